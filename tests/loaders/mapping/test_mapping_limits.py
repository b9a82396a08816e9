"""The manual's limits on sampling a table and on trial look-ups, just under and just over each threshold."""

import pytest

from index.snapshot.open_snapshot import Snapshot
from loaders.sources.layer_catalog import LayerCatalog
from tests import gis_fixtures
from tests.loaders.build_helpers import built

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def sampled_row_numbers(folder, row_count):
    (folder / "rows.csv").write_text("ROW\n" + "\n".join(map(str, range(row_count))))
    with LayerCatalog() as catalog:
        (layer,) = catalog.list_layers(folder, "rows.csv")
        return [int(text) for text in layer.sample["ROW"].column.tolist()]


def test_a_table_of_25_000_rows_is_examined_whole(tmp_path):
    assert sampled_row_numbers(tmp_path, 25_000) == list(range(25_000))


def test_a_larger_table_is_examined_in_four_runs_of_2_500_rows(tmp_path):
    starts = (0, 7_500, 15_000, 22_501)
    assert sampled_row_numbers(tmp_path, 25_001) == [start + row for start in starts for row in range(2_500)]


def write_sites(folder, rows):
    """Write the sites 10 m apart, 20 m north of Oak St."""
    gis_fixtures.write(
        folder / "sites.gpkg", rows, [gis_fixtures.point(10 + 10 * index, 20) for index in range(len(rows))]
    )


def write_streets(folder):
    """Write Oak St, with odd numbers on its north side, and Pine St, which lies beyond the sites."""
    rows = [{"STREET": street, "LF": 1, "LT": 199, "RF": 2, "RT": 198} for street in ("OAK ST", "PINE ST")]
    gis_fixtures.write(folder / "roads.gpkg", rows, [gis_fixtures.line((0, y), (1000, y)) for y in (0, 500)])


def failed_trials(county):
    warnings = county.ran.json["warnings"]
    return [note["message"].partition(".")[0] for note in warnings if note["code"] == "doubtful_mapping"]


@pytest.mark.parametrize(("site_count", "tried"), [(49, 49), (50, 50), (500, 50)])
@pytest.mark.parametrize("has_full_address", [True, False])
def test_up_to_50_of_a_layers_own_addresses_are_tried(tmp_path, site_count, tried, has_full_address):
    numbers = range(1, 2 * site_count, 2)
    if has_full_address:
        write_sites(tmp_path, [{"ADDRESS": f"{number} OAK ST"} for number in numbers])
    else:
        write_sites(tmp_path, [{"HOUSE_NUM": number, "STREET": "OAK ST"} for number in numbers])
    evidence = Snapshot.open(built(tmp_path).path).header.sources[0].evidence
    assert any(line.startswith(f"{tried} of {tried} sampled addresses") for line in evidence)


@pytest.mark.parametrize(
    ("wrong", "expected"),
    [(10, []), (11, ["Only 39 of 50 address points have the ESN of the zone that they lie in"])],
)
def test_a_trial_is_warned_of_when_over_a_fifth_of_it_fails(tmp_path, wrong, expected):
    esns = ["202"] * wrong + ["101"] * (50 - wrong)
    write_sites(tmp_path, [{"ADDRESS": f"{number} OAK ST", "ESN": esn} for number, esn in enumerate(esns, 1)])
    gis_fixtures.write(
        tmp_path / "esn.gpkg",
        [{"ESN": "101"}, {"ESN": "202"}],
        [gis_fixtures.box(-99, 0, 999, 99), gis_fixtures.box(-99, 900, 999, 999)],
    )
    assert failed_trials(built(tmp_path)) == expected


@pytest.mark.parametrize(
    ("on_oak", "expected"),
    [(25, []), (24, ["Only 24 of 50 address points are on a street that the centerlines have"])],
)
def test_at_least_half_of_the_sites_must_be_on_a_street_that_the_centerlines_have(tmp_path, on_oak, expected):
    streets = ["OAK ST"] * on_oak + ["ELM RD"] * (50 - on_oak)
    write_sites(tmp_path, [{"ADDRESS": f"{2 * index + 1} {street}"} for index, street in enumerate(streets)])
    write_streets(tmp_path)
    assert failed_trials(built(tmp_path)) == expected


@pytest.mark.parametrize(
    ("wrong", "expected"),
    [
        (10, []),
        (11, ["Only 39 of 50 address points beside a road are on the side whose range includes them"]),
    ],
)
def test_over_a_fifth_of_the_sites_on_the_wrong_side_of_the_road_is_warned_of(tmp_path, wrong, expected):
    numbers = [2 * index + (2 if index < wrong else 1) for index in range(50)]
    write_sites(tmp_path, [{"ADDRESS": f"{number} OAK ST"} for number in numbers])
    write_streets(tmp_path)
    assert failed_trials(built(tmp_path)) == expected
