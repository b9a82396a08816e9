"""The limits that the manual states for a build, each just under and just over its threshold."""

import numpy as np
import pytest

from index.engine import Engine
from index.errors import InputError
from loaders.build_cache import BuildCache
from loaders.compile import street_name_table
from loaders.compile.estimate_calibration import _measure_radii
from loaders.pipeline.snapshot_build import (
    build,
    count_build_steps,
    drain_into_snapshot,
    read_records,
)
from loaders.pipeline.source_finding import read_source
from loaders.sources.layer_catalog import LayerCatalog
from tests.support import run


def notes_with_code(county, code):
    return [note for note in county.engine.snapshot.header.notes if note.code == code]


@pytest.mark.parametrize(
    ("bad_rows", "summary"),
    [(2000, []), (2001, ["1 more row has a problem like this one: 'TBD' is not a house number."])],
)
def test_up_to_2000_skipped_rows_are_listed_for_one_cause(county, bad_rows, summary):
    county.site(1, "OAK ST")
    for _ in range(bad_rows):
        county.site("TBD", "OAK ST")

    notes = notes_with_code(county, "bad_domain")
    assert len([note for note in notes if note.row]) == 2000
    assert [note.message for note in notes if not note.row] == summary
    assert county.engine.snapshot.header.counts["skipped"] == bad_rows


def test_zones_over_25_km_from_every_road_and_site_are_refused(county):
    county.street("OAK ST")
    county.zone(esn="1", box=(0, 24_800, 200, 26_000), layer="near")
    assert county.engine.snapshot.header.counts["zones"] == 1

    county.zone(esn="2", box=(0, 25_200, 200, 26_000), layer="far")
    with pytest.raises(InputError, match=r"far\.geojson lies near .* wrong CRS"):
        county.snapshot()


@pytest.mark.parametrize(
    ("street", "distance_m", "is_refused"),
    [("OAK ST", 24_800, False), ("OAK ST", 25_200, True), ("WILLOW ST", 25_200, False)],
)
def test_sites_over_25_km_from_the_roads_that_they_name_are_refused(county, street, distance_m, is_refused):
    county.street("OAK ST")
    county.site(1, street, (50, distance_m))

    ran = run("build", county.source(), "-o", county.folder / "out.lvf")
    assert (ran.status, "wrong CRS" in ran.err) == (2 if is_refused else 0, is_refused)


@pytest.mark.parametrize(
    ("zeros", "layer_size", "skipped"),
    [(2, 10, 0), (3, 10, 3), (3, 150, 0), (3, 149, 3)],
)
def test_zeros_are_placeholders_if_there_are_three_and_they_are_over_2_percent(
    county, zeros, layer_size, skipped
):
    for row, street in enumerate(["OAK ST", "ELM ST", "ASH ST"][:zeros]):
        county.site(0, street, (0, 500 * row))
    for number in range(1, layer_size - zeros + 1):
        county.site(number, "MAIN ST", (10 * number, -100))

    assert county.engine.snapshot.header.counts["skipped"] == skipped
    assert (county.validate("0 Oak St").status == "valid") == (skipped == 0)


@pytest.mark.parametrize(("zeros", "skipped"), [(5, 5), (6, 0)])
def test_zeros_are_placeholders_if_a_fifth_repeat_an_address_at_another_point(county, zeros, skipped):
    for row, street in enumerate(["OAK ST", "OAK ST", "ELM ST", "ASH ST", "FIR ST", "YEW ST"][:zeros]):
        county.site(0, street, (0, 500 * row))
    for number in range(1, 301):  # enough that the zeros are under 2% of the layer
        county.site(number, "MAIN ST", (10 * number, -100))

    assert county.engine.snapshot.header.counts["skipped"] == skipped


@pytest.mark.parametrize(("sites_in_alder", "expected"), [(12, ""), (13, "ALDER")])
def test_a_zone_with_a_shared_esn_takes_the_county_of_over_60_percent_of_its_records(
    county, sites_in_alder, expected
):
    county.zone(esn="101", fire="North", box=(0, 0, 1000, 100))
    county.zone(esn="101", fire="South", box=(0, -200, 1000, -100))
    for number in range(1, 21):
        county.site(
            number, "OAK ST", (20 * number, 50), county="Alder" if number <= sites_in_alder else "Birch"
        )

    assert county.engine.snapshot.zone(0).county == expected


@pytest.mark.parametrize(("gap_m", "intersections"), [(0.9, 1), (1.1, 0)])
def test_a_line_end_joins_another_line_within_1_meter(county, gap_m, intersections):
    county.street("OAK ST")
    county.road("ELM ST", (100, gap_m), (100, 200), left=(1, 99))

    assert county.engine.snapshot.header.counts["intersections"] == intersections


def test_a_calibrated_radius_covers_just_over_nine_in_ten_trials():
    errors_m = np.arange(1.0, 101.0)
    [(_, radius_m)] = _measure_radii(np.column_stack([np.full(100, 50.0), errors_m]))
    assert 90 <= radius_m <= 92


def test_street_names_are_cached_in_128_buckets(tmp_path):
    rows = [(f"ROAD {number * number} RD", *street_name_table._NO_NAME[1:]) for number in range(1200)]
    street_name_table._analyze_with_cache(rows, {}, BuildCache(tmp_path))
    assert len(list(tmp_path.iterdir())) == 128


@pytest.mark.parametrize("sites", [0, 2_000_001])
def test_a_sample_of_no_sites_or_over_2_million_is_refused(tmp_path, sites):
    ran = run("sample", tmp_path, "--sites", sites)
    assert (ran.status, "from 1 to 2,000,000" in ran.err) == (2, True)


def test_a_sample_may_have_a_single_site(tmp_path):
    assert run("sample", tmp_path, "--sites", 1).status == 0
    build(tmp_path, tmp_path / "one.lvf")
    assert Engine.open(tmp_path / "one.lvf").snapshot.header.counts["sites"] == 1


def test_compiling_drains_the_records_and_reports_each_step(county):
    county.street("OAK ST")
    county.site(1, "OAK ST")
    steps = []
    with LayerCatalog() as catalog:
        source, _ = read_source(str(county.source()), catalog)
        records = read_records(source, catalog, BuildCache(), steps.append)
    drain_into_snapshot(records, county.folder / "out.lvf", BuildCache(), steps.append)

    assert (len(records.centerlines), len(records.sites)) == (0, 0)
    assert len(steps) == count_build_steps(source)
