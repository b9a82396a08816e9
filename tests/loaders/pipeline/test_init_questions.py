"""The questions that `lvf init` asks on a terminal, and the rows that it shows at the end."""

import sys
import tomllib
from unittest import mock

import pytest

from tests import gis_fixtures
from tests.loaders.build_helpers import built, roads, sites
from tests.support import run

PLACE = ("Alder", "wv", "Alder County")
ADDRESSES = "HOUSE_NUM|STREET|CITY\n10|OAK ST|Ashby\n24|ELM ST|Ashby\n37|ASH ST|Brill"


def init(folder, *answers, status=0):
    """Run `lvf init` as if on a terminal. An answer such as "#text" picks the choice that has that text."""
    pending = list(answers)

    def answer(prompt):
        shown = sys.stdout.buffer.getvalue().decode()
        print(prompt)
        if not pending:
            raise EOFError
        if pending[0].startswith("#"):
            wanted = pending.pop(0)[1:]
            return next(line for line in shown.splitlines()[::-1] if wanted in line).split(".")[0]
        return pending.pop(0)

    with (
        mock.patch("lvf.commands.init_command.is_interactive", lambda: True),
        mock.patch("builtins.input", answer),
    ):
        ran = run("init", folder, "-o", folder / "lvf.toml")
    assert (ran.status, pending) == (status, []), ran.out + ran.err
    return ran


def config(folder):
    return tomllib.loads((folder / "lvf.toml").read_text())


def test_it_asks_again_for_a_generic_name_or_an_unknown_state_and_not_for_a_town_that_the_data_has(tmp_path):
    sites(tmp_path / "county", ADDRESSES)
    init(tmp_path / "county", "", 'Alder "North"', "Narnia", "West Virginia", "")
    assert {key: value for key, value in config(tmp_path / "county").items() if key != "sites"} == {
        "name": 'Alder "North"',
        "state": "WV",
    }


def test_the_towns_may_be_a_layer_of_polygons(tmp_path):
    sites(tmp_path, "HOUSE_NUM|STREET\n10|OAK ST\n24|ELM ST")
    gis_fixtures.write(
        tmp_path / "limits.gpkg", [{"KIND": "city", "LABEL": "Ashby"}], [gis_fixtures.box(-9, 0, 500, 50)]
    )
    init(tmp_path, *PLACE, "9", "#polygons in limits", "#LABEL")
    assert built(tmp_path).outcomes("10 Oak St") == ["10 OAK ST, Ashby, WV"]


@pytest.mark.parametrize(("choice", "is_loaded"), [("#Use where", False), ("#Load every row", True)])
def test_a_warning_is_shown_with_sample_rows_and_settled(tmp_path, choice, is_loaded):
    sites(tmp_path, "HOUSE_NUM|STREET|CITY|STATUS\n10|OAK ST|Ashby|Active\n24|ELM ST|Ashby|Pending")
    asked = init(tmp_path, *PLACE, choice).out.partition("Type a number")[0]
    county = built(tmp_path)
    assert ("ELM ST" in asked, county.doubts, bool(county.match("24 Elm St"))) == (True, [], is_loaded)


def test_a_local_street_type_can_be_explained(tmp_path):
    sites(tmp_path, "HOUSE_NUM|ST_NAME|ST_TYPE|CITY\n10|OAK|ST|Ashby\n24|ELM|TL|Ashby\n37|ASH|RD|Ashby")
    init(tmp_path, *PLACE, "#TRAIL")
    county = built(tmp_path)
    assert (county.doubts, county.match("24 Elm Trail") is not None) == ([], True)


def test_the_ranges_can_be_chosen_when_none_were_found(tmp_path):
    roads(tmp_path, "STREET|CITY|A|B|C|D\nOAK ST|Ashby|1|99|2|98\nELM ST|Ashby|101|199|102|198")
    init(tmp_path, *PLACE, "#Load roads", "#C (", "#D (", "#A (", "#B (")
    fields = config(tmp_path)["centerlines"][0]["fields"]
    assert [fields[end] for end in ("from_left", "to_left", "from_right", "to_right")] == list("CDAB")


def test_the_left_range_can_be_chosen(tmp_path):
    rows = [
        {"STREET": "OAK ST", "CITY": "Ashby", "A": low + 1, "B": low + 99, "C": low + 2, "D": low + 98}
        for low in range(100, 3100, 100)
    ]
    lines = [gis_fixtures.line((row["A"], 0), (row["A"] + 100, 0)) for row in rows]
    gis_fixtures.write(tmp_path / "roads.gpkg", rows, lines)
    init(tmp_path, *PLACE, "#Load roads", "#C to D")
    assert built(tmp_path).match("102 Oak St").side == "left"


def test_one_of_two_layers_can_be_chosen_and_an_open_question_stays_in_the_file(tmp_path):
    for name in ("address_a.gpkg", "address_b.gpkg"):
        sites(tmp_path, ADDRESSES, name)
    init(tmp_path, *PLACE, "", status=2)
    assert "QUESTION" in (tmp_path / "lvf.toml").read_text()
    (tmp_path / "lvf.toml").unlink()
    init(tmp_path, *PLACE, "#in place of")
    assert [layer["path"] for layer in config(tmp_path)["sites"]] == ["address_b.gpkg"]


def test_ending_the_input_writes_nothing(tmp_path):
    sites(tmp_path, ADDRESSES)
    assert "input ended" in init(tmp_path, "Alder", status=2).err
    assert not (tmp_path / "lvf.toml").exists()


def test_with_no_terminal_it_asks_nothing_and_ends_with_ten_rows_beside_their_addresses(tmp_path):
    sites(tmp_path, "\n".join(["HOUSE_NUM|STREET", *(f"{row * row + 3}|OAK ST" for row in range(1, 31))]))
    ran = run("init", tmp_path, "-o", tmp_path / "lvf.toml")
    rows = [line.split() for line in ran.out.splitlines() if " -> " in line]
    assert (ran.status, len(rows), "has no town" in ran.err) == (0, 10, True)
    for row, number, *rest in rows:
        assert (int(number), rest) == (int(row) ** 2 + 3, ["OAK", "ST", "->", number, "OAK", "ST"])
