"""Verifying a mapping against the data, including one that was written by hand."""

import re

import pytest

from index.snapshot.open_snapshot import Snapshot
from loaders.pipeline.layer_detection import detect_layers
from loaders.sources.layer_catalog import LayerCatalog
from tests import gis_fixtures
from tests.loaders.build_helpers import Built, built, roads, sites
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
MAPPED = '[[sites]]\npath = "sites.gpkg"\n{more}\n[sites.fields]\nnumber = "NUM"\nname = "NAME"\npost_type = "TYPE"\n'


@pytest.mark.parametrize("folder", ["cambridge-ma", "henry-tn", None])
def test_a_clean_county_gets_no_warning(tmp_path, sample_folder, folder):
    assert Built(shared(f"data/{folder}") if folder else sample_folder, tmp_path / "out.lvf").doubts == []


@pytest.mark.parametrize(
    ("column", "cells", "field"),
    [
        ("CITY", ["ASHBY", "BRILL", "BRILL"], "community"),
        ("X1", ["ASHBY", "BRILL", "BRILL"], "community"),
        ("X1", ["25301", "25302", "25302"], "postal_code"),
        ("X1", ["1", "2", ""], "unit"),
        ("X1", ["", "A", ""], "number_suffix"),
        ("X1", ["N", "S", ""], "post_directional"),
        ("ESN", ["101", "102", "102"], "esn"),
    ],
)
def test_an_unread_column_is_named_with_the_line_that_settles_it(tmp_path, column, cells, field):
    rows = (
        f"{address}|{cell}" for address, cell in zip(("5|OAK|ST", "5|OAK|ST", "7|ELM|RD"), cells, strict=True)
    )
    sites(tmp_path, "\n".join([f"NUM|NAME|TYPE|{column}", *rows]))
    (warning,) = [
        warning for warning in built(tmp_path, MAPPED.format(more="")).doubts if warning.startswith(column)
    ]
    assert re.search(rf"'{cells[1]}'.*\d of 3 rows.* {field} = \"{column}\"", warning)
    for settled in (
        MAPPED.format(more=f'ignore = ["{column}"]'),
        MAPPED.format(more="") + f'{field} = "{column}"',
    ):
        assert not [warning for warning in built(tmp_path, settled).doubts if warning.startswith(column)]


def test_the_sources_own_full_addresses_are_looked_up(tmp_path):
    rows = (f"{n}|{n + 500}|OAK|ST|{n + 500} OAK ST" for n in range(1, 9))
    sites(tmp_path, "\n".join(["NUM|X1|NAME|TYPE|FULLADDR", *rows]))
    warnings = built(tmp_path, MAPPED.format(more="")).doubts
    assert 'number = "X1"' in warnings[0]
    assert warnings[1].startswith("Only 0 of 8 sampled addresses from FULLADDR validate at their own points")


def remapped(tmp_path, folder, swaps):
    """Build a real county with some text in its lvf.toml replaced."""
    source = shared(f"data/{folder}")
    text = re.sub("|".join(swaps), lambda found: swaps[found[0]], (source / "lvf.toml").read_text())
    return built(tmp_path, text.replace('path = "', f'path = "{source}/'))


def test_ranges_on_the_wrong_sides_are_shown_by_the_sites(tmp_path):
    warnings = remapped(tmp_path, "cambridge-ma", {'"L_': '"R_', '"R_': '"L_'}).doubts
    assert "may be swapped" in warnings[-1]


def test_esns_on_the_wrong_sides_are_shown_by_the_map(tmp_path):
    warnings = remapped(tmp_path, "henry-tn", {'"esn_l"': '"esn_r"', '"esn_r"': '"esn_l"'}).doubts
    assert 'esn_left = "esn_l", esn_right = "esn_r"' in warnings[0]


def test_a_wrong_column_of_esns_is_shown_by_the_zones(tmp_path):
    rows = [{"ADDRESS": f"{n} OAK ST", "ESN": "202"} for n in range(1, 6)]
    gis_fixtures.write(tmp_path / "sites.gpkg", rows, [gis_fixtures.point(30 * n, 20) for n in range(5)])
    gis_fixtures.write(
        tmp_path / "esn.gpkg",
        [{"ESN": "101"}, {"ESN": "202"}],
        [gis_fixtures.box(-99, 0, 999, 99), gis_fixtures.box(-99, 900, 999, 999)],
    )
    assert built(tmp_path).doubts[0].startswith("Only 0 of 5 address points have the ESN of the zone")


def test_init_shows_the_evidence(tmp_path):
    sites(tmp_path, "A|B|FULLADDR\n1|OAK ST|1 OAK ST\n2|ELM RD|2 ELM RD")
    ran = run("init", tmp_path, "-o", tmp_path / "lvf.toml")
    assert 'number = "A"  # it matches part of FULLADDR' in ran.out
    assert "2 of 2 sampled addresses from FULLADDR validate at their own points" in ran.out


@pytest.mark.parametrize(
    ("fields", "fix"),
    [
        ('esn_left = "ESN_R", esn_right = "ESN_L", from_right = "RF", to_right = "RT"', 'esn_left = "ESN_L"'),
        ('esn_left = "ESN_L", esn_right = "ESN_R", from_right = "RT", to_right = "RF"', 'from_right = "RF"'),
        ('esn_left = "ESN_L", esn_right = "ESN_R"', 'from_right = "RF"'),
    ],
)
def test_swapped_or_omitted_columns_get_a_warning_with_the_fix(tmp_path, fields, fix):
    roads(tmp_path, "STREET|LF|LT|RF|RT|ESN_L|ESN_R\nOAK ST|1|99|2|98|101|202")
    toml = f'[[centerlines]]\npath = "roads.gpkg"\nfields = {{ street = "STREET", from_left = "LF", to_left = "LT", {fields} }}'
    assert fix in built(tmp_path, toml).doubts[0]


def test_agencies_that_cannot_be_read_are_named(tmp_path):
    roads(tmp_path, "STREET|LF|LT|RF|RT|FIRE_L|FIRE_R\nOAK ST|1|99|2|98|ASHBY FD|BRILL FD")
    assert built(tmp_path).doubts[0].startswith("FIRE_L")


@pytest.mark.parametrize(
    ("column", "cell", "code"),
    [
        ("CITY", "ASHBY", "unmapped_column"),  # detected, but left out of the mapping
        ("ZIP", "SEE MAP 7", "unmapped_column"),  # named for a field that its values do not fit
        ("COUNTY", "155", "doubtful_column"),  # holds codes
    ],
)
def test_a_warnings_code_says_whether_its_column_is_unmapped_or_doubtful(tmp_path, column, cell, code):
    sites(tmp_path, f"NUM|NAME|TYPE|{column}\n5|OAK|ST|{cell}\n7|ELM|RD|{cell}")
    warnings = built(tmp_path, MAPPED.format(more="")).ran.json["warnings"]
    assert {warning["code"] for warning in warnings if warning["message"].startswith(column)} == {code}


def test_a_detected_source_knows_which_lines_of_evidence_are_its_fields_reasons(tmp_path):
    sites(tmp_path, "A|B|FULLADDR\n1|OAK ST|1 OAK ST\n2|ELM RD|2 ELM RD")
    with LayerCatalog() as catalog:
        reasons = detect_layers([str(tmp_path)], tmp_path, catalog).field_reasons
    evidence = Snapshot.open(built(tmp_path).path).header.sources[0].evidence
    assert [line for line in evidence if line not in reasons] == [
        "2 of 2 sampled addresses from FULLADDR validate at their own points"
    ]
