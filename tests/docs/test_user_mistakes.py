"""A mistake on the command line gets a message that names its true cause, in the help page's own terms."""

import shlex

import pytest

from tests.county_builder import CountyBuilder
from tests.support import run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("mistakes"))
    county.street("Oak St")
    assert run("publish", county.snapshot(), county.folder / "store").status == 0
    (county.folder / "calls.csv").write_text("address\n1 Oak St\n")
    (county.folder / "roads.gpkg").write_bytes(b"SQLite format 3\0\xa5\x81")
    (county.folder / "pathless.toml").write_text('[[sites]]\nlayer = "points"\n')
    (county.folder / "both.toml").write_text('[[sites]]\npath = "a.shp"\nurl = "https://gis.example/0"\n')
    return county.folder


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("lookup store 1 Oak St", "too many arguments, starting at 'Oak'. Put quotation marks"),
        ("lookup store Oak --radius-m 500ft", "'--radius-m': Give a plain number"),
        ("publish county.lvf store --keep 1,000", "'--keep': Give a whole number"),
        ("publish county.lvf store --replicas 0", "'--replicas': It must be at least 1."),
        ("zones lvf.toml -o z.gpkg --first-esn 100000", "It must be at most 99999."),
        ("diff store store --letters out --effective 7/1/2030", "Write the date as year-month-day"),
        ("lookup store Oak --as-of soon", "--as-of must be an ISO 8601 date"),
        ("lookup store Oak --lat 43", "needs both --lat and --lon."),
        ("road name store ''", "NAME must have at least 1 character."),
        ("road ranges 'LINESTRING(1200000 700000, 1200500 700000)'", "LINE must be in degrees"),
        ("build county.lvf -o new.lvf", "county.lvf is a snapshot, which is already built."),
        ("reload county.lvf store --nice 0", "county.lvf is a snapshot, which is already built."),
        ("check store", "store is a store. Give the county's lvf.toml"),
        ("reload store lvf.toml", "lvf.toml is a file, but a store is a folder."),
        ("rollback county.lvf", "county.lvf is a file, but a store is a folder."),
        ("batch store calls.csv -o calls.csv/out.csv", "is a file, where a folder is needed."),
        ("batch store missing.csv", "Check the path."),
        ("batch store roads.gpkg", "roads.gpkg is not a table."),
        ("plat store calls.csv -o plat", "Give a GIS file, or a table with columns named lon and lat."),
        ("check pathless.toml", "`path` is missing in [[sites]]"),
        ("check both.toml", "but not both."),
    ],
)
def test_a_mistake_is_named(folder, monkeypatch, command, message):
    monkeypatch.chdir(folder)
    result = run(*shlex.split(command))
    assert result.status == 2 and message in result.err, result.err


def test_a_source_folder_that_is_also_a_store_is_still_a_source(county):
    county.street("Oak St")
    assert run("publish", county.snapshot(), county.folder).status == 0
    assert run("build", county.folder, "-o", county.folder / "again.lvf").status == 0


def test_an_export_says_what_it_wrote(folder):
    result = run("msag", "export", folder / "store", "-o", folder / "msag.pdf")
    assert (result.out, result.err) == ("", f"Wrote 1 MSAG row to {folder / 'msag.pdf'}, as CSV.\n")
