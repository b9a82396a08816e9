"""The code paths that only a large county takes give the same results as the ordinary ones."""

import contextlib
import sqlite3

import numpy as np
import pyogrio.raw
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from index.engine import Engine, build_query
from index.locate.record_labels import range_label, site_label
from index.record_tables import RecordTable, TextColumn
from index.snapshot.packed_tables import KeyIndex
from loaders.clean.record_ids import restore_ids, split_id_frame
from loaders.pipeline.snapshot_build import build
from loaders.sources.layer_catalog import LayerCatalog
from tests import gis_fixtures
from tests.support import run, shared

CELLS = {
    "text": np.array(["Église", None, " a  b ", "", "12:30"], object),
    "nothing": np.array([None] * 5, object),
    "same": np.array(["WV"] * 5, object),
    "whole": np.array([1, 2, 3, 1, 2_000_000_000], np.int32),
    "long": np.array([1, 2, 2**40, 1, -5]),
    "real": np.array([12.0, np.nan, 0.1, 27.5, -0.0]),
    "single": np.array([12.1, 3, np.nan, 0.5, 12.1], np.float32),
    "flag": np.array([True, False, True, True, False]),
    "day": np.array(["2030-07-01", "NaT", "2031-01-02", "NaT", "NaT"], "datetime64[D]"),
}


def treat_layers_as_large(monkeypatch):
    monkeypatch.setattr("loaders.sources.gis_files.MAX_UNSAMPLED_ROWS", 0)


def read_all_cells(path):
    with LayerCatalog() as catalog:
        found = {}
        for layer in catalog.list_layers(path.parent, path.name):
            rows = layer.read(layer.column_names, geometry=True)
            found[layer.name] = {name: column.tolist() for name, column in rows.columns.items()}
            found[layer.name]["its shapes"] = None if rows.wkb is None else rows.wkb.tolist()
        return found


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("suffix", "options"),
    [("gpkg", {}), ("shp", {}), ("shp", {"encoding": "cp1252"}), ("gdb", {"driver": "OpenFileGDB"})],
)
def test_batches_give_the_cells_of_an_ordinary_read(tmp_path, monkeypatch, suffix, options):
    path, points = tmp_path / f"sites.{suffix}", shapely.to_wkb([gis_fixtures.point(x, 0) for x in range(5)])
    masks = [np.array([0, 0, name in ("whole", "long"), 0, 0], bool) for name in CELLS]
    pyogrio.raw.write(
        path,
        points,
        list(CELLS.values()),
        list(CELLS),
        masks,
        geometry_type="Point",
        crs=gis_fixtures.UTM,
        **options,
    )
    plain = read_all_cells(path)
    treat_layers_as_large(monkeypatch)
    monkeypatch.setattr("loaders.sources.arrow_batches.ROWS_PER_BATCH", 2)
    assert read_all_cells(path) == plain
    assert plain["sites"]["text"] == ["Église", "", "a b", "", "12:30"]


@pytest.mark.parametrize("name", ["cambridge-ma", "henry-tn"])
def test_batches_give_the_cells_of_an_ordinary_read_for_real_files(monkeypatch, name):
    plain = read_all_cells(shared(f"data/{name}"))
    treat_layers_as_large(monkeypatch)
    assert read_all_cells(shared(f"data/{name}")) == plain


def test_both_reads_choose_the_same_of_two_columns_with_one_name(tmp_path, monkeypatch):
    gis_fixtures.write(
        path := tmp_path / "sites.shp",
        [{"STREETNAME": "OAK", "STREETNAM2": "ELM"}] * 3,
        [gis_fixtures.point(0, 0)] * 3,
    )
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"STREETNAM2", b"STREETNAME"))

    def streets():
        with LayerCatalog() as catalog:
            return (
                catalog.open_file_layer(tmp_path, path.name, None, ())
                .read(["STREETNAME"])
                .columns["STREETNAME"]
                .tolist()
            )

    plain = streets()
    treat_layers_as_large(monkeypatch)
    assert streets() == plain


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("UPDATE sites SET FullName = CAST(x'C9474C495345' AS TEXT)", "not UTF-8"),
        ("UPDATE sites SET Add_Number = 70000", "too large for its column"),
        ("UPDATE gpkg_ogr_contents SET feature_count = 1", "has 2 rows, but says that it has 1"),
    ],
)
def test_a_geopackage_that_would_be_misread_is_refused(tmp_path, monkeypatch, damage, message, is_large):
    columns = {"Add_Number": np.array([5, 7], np.int16), "FullName": np.array(["OAK ST"] * 2, object)}
    points = shapely.to_wkb([gis_fixtures.point(0, 0)] * 2)
    pyogrio.raw.write(
        tmp_path / "sites.gpkg",
        points,
        list(columns.values()),
        list(columns),
        geometry_type="Point",
        crs=gis_fixtures.UTM,
        SPATIAL_INDEX="NO",
    )
    with contextlib.closing(sqlite3.connect(tmp_path / "sites.gpkg")) as database:
        database.executescript(damage)
    (tmp_path / "lvf.toml").write_text(
        '[[sites]]\npath = "sites.gpkg"\nfields = { number = "Add_Number", street = "FullName" }'
    )
    if is_large:
        treat_layers_as_large(monkeypatch)
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, message in ran.err) == (2, True), ran.err


def test_a_county_compiled_in_small_partitions_gives_the_same_answers(
    tmp_path, monkeypatch, sample_folder, sample
):
    for name, value in {
        "county_partitions.MAX_PARTITION_SITES": 700,
        "site_linking._TILES_PER_DEGREE": 100,
        "site_linking._PAIRS_PER_BATCH": 50,
        "site_anchors._SITES_PER_BATCH": 300,
    }.items():
        monkeypatch.setattr(f"loaders.compile.{name}", value)
    build(sample_folder, tmp_path / "partitioned.lvf")
    other, snapshot = Engine.open(tmp_path / "partitioned.lvf"), sample.snapshot
    differing = {
        n for n, column in snapshot.columns.items() if not np.array_equal(column, other.snapshot.columns[n])
    }
    assert all("cover" in name or name == "segment.clearance" for name in differing), differing
    lines = [site_label(snapshot, site) for site in range(0, len(snapshot.sites.number), 7)]
    lines += [
        range_label(snapshot, side, snapshot.sides.number_bounds(side)[1])
        for side in snapshot.streets.ranges.flat[::3]
    ]
    for query in map(build_query, lines):
        expected, actual = sample.validate(query), other.validate(query)
        assert (expected.match, expected.warnings) == (actual.match, actual.warnings)


@given(
    st.lists(st.text("ab:é", max_size=3)),
    st.sampled_from(["", "urn:a:", "ab"]),
    st.sampled_from(["", ":b.example"]),
)
def test_an_id_comes_back_whole(middles, start, end):
    ids = ["" if middle == "b" else start + middle + end for middle in middles]
    rows = np.arange(len(ids))
    columns = split_id_frame(TextColumn.from_values(ids))
    assert restore_ids(RecordTable(columns, rows, rows, rows), rows).tolist() == ids
    assert columns["id"].is_filled().tolist() == list(map(bool, ids))


@given(st.sets(st.text("abé", max_size=5)))
def test_a_lexicon_finds_its_own_keys_and_no_others(keys):
    entries = {key: [len(key), 0] for key in keys}
    lexicon = KeyIndex(KeyIndex.pack("words", entries), "words")
    assert {key: list(lexicon[key]) for key in keys} == {
        key: sorted(set(own)) for key, own in entries.items()
    }
    assert [lexicon.find(key + "!") for key in keys] == [-1] * len(keys)
