import pytest

from index.words.routes import STANDARD_KINDS, Keeper, kinds_in, near_routes, read_route


def route(text):
    return read_route(text.split())


def joined(spellings):
    return [" ".join(words) for words in spellings]


@pytest.mark.parametrize(
    ("text", "route_type", "system", "state"),
    [
        ("HWY 21", "HIGHWAY", Keeper.ANY, ""),
        ("RTE 21", "ROUTE", Keeper.ANY, ""),
        ("SR 21", "STATE ROUTE", Keeper.STATE, ""),
        ("PROVINCIAL HWY 21", "PROVINCIAL HIGHWAY", Keeper.STATE, ""),
        ("CO HWY 21", "COUNTY HIGHWAY", Keeper.COUNTY, ""),
        ("US 21", "US HIGHWAY", Keeper.OTHER, ""),
        ("F M 21", "FARM TO MARKET", Keeper.OTHER, ""),
        ("RANCH RD 21", "RANCH TO MARKET", Keeper.OTHER, ""),
        ("M 21", "M", Keeper.STATE, "MI"),
        ("M21", "M", Keeper.STATE, "MI"),
        ("N 21", "N", Keeper.STATE, "NE"),
        ("CO 21", "CO", Keeper.STATE, "CO"),
        ("TEX 21", "TEX", Keeper.STATE, "TX"),
        ("CALIF 21", "CALIF", Keeper.STATE, "CA"),
        ("NORTH CAROLINA STATE HWY 21", "NORTH CAROLINA STATE HIGHWAY", Keeper.STATE, "NC"),
        ("TRUNK HWY 21", "TRUNK HIGHWAY", Keeper.STATE, "MN"),
    ],
)
def test_a_route_type_belongs_to_a_route_system(text, route_type, system, state):
    assert route(text) == ((tuple(route_type.split()), system, state), "21", "", (), ())


@pytest.mark.parametrize(
    ("text", "route_type", "number", "modifier", "before", "after"),
    [
        ("HWY # 9W", "HIGHWAY", "9W", "", "", ""),
        ("HWY NO 1234", "HIGHWAY", "1234", "", "", ""),
        ("SR A1A", "STATE ROUTE", "A1A", "", "", ""),
        ("NC 54 HWY", "NC", "54", "", "", ""),
        ("NC 54 HIGHWAY W", "NC", "54", "", "", "W"),
        ("N US 31 E", "US HIGHWAY", "31", "", "N", "E"),
        ("WEST M21", "M", "21", "", "WEST", ""),
        ("US 31 BUS", "US HIGHWAY", "31", "BUSINESS", "", ""),
        ("ALT US 31", "US HIGHWAY", "31", "ALTERNATE", "", ""),
        ("S US BYP 31 N", "US HIGHWAY", "31", "BYPASS", "S", "N"),
        ("BUSINESS LOOP I 94", "INTERSTATE", "94", "BUSINESS", "", ""),
        ("BUSINESS LOOP 94", None, "94", "BUSINESS", "", ""),
        ("W TRUCK 31", None, "31", "TRUCK", "W", ""),
        ("31 SPUR", None, "31", "SPUR", "", ""),
        ("CONN 31", "CONN", "31", "", "", ""),
        ("CONN 31 BL", "CONN", "31", "BUSINESS", "", ""),
    ],
)
def test_a_route_name_is_split_into_its_parts(text, route_type, number, modifier, before, after):
    found = route(text)
    assert (found.kind and " ".join(found.kind.words)) == route_type
    assert found[1:] == (number, modifier, tuple(before.split()), tuple(after.split()))


@pytest.mark.parametrize(
    "text",
    "OAK ST; HWY #; 31; 31 N; W 31; OAK 31; HWY 12345; HWY 31AB; HWY 31 OAK; BUS OAK 31; BUS US 31 ALT; US LOOP 31; 31 HWY BUS".split(";"),
)  # fmt: skip
def test_other_words_are_not_a_route_name(text):
    assert route(text) is None


@pytest.mark.parametrize(
    ("text", "written_as", "spellings"),
    [
        ("N HWY 5 E", "SR 1", ["N STATE ROUTE 5 E"]),
        ("N HWY 5 E", "NC 1", ["N NC 5 E", "N NC 5 HIGHWAY E"]),
        ("S SPUR 5 E", "NC 1", ["S NC 5 SPUR E", "S SPUR NC 5 E", "S NC SPUR 5 E"]),
        (
            "ALT 5",
            "M 1",
            ["M 5 ALTERNATE", "ALTERNATE M 5", "M ALTERNATE 5", "M 5 ALT", "ALT M 5", "M ALT 5"],
        ),
    ],
)
def test_a_route_is_respelled_with_another_type(text, written_as, spellings):
    assert joined(route(text).written_with(route(written_as).kind)) == spellings


@pytest.mark.parametrize(
    ("text", "similar"),
    [
        ("STATE LOOP 12", ["LOOP 12"]),
        ("STATE HWY SPUR 12", ["SPUR 12"]),
        ("NEW MEXICO LOOP 12", ["LOOP 12"]),
        ("OAK LOOP 12", []),
        ("LOOP 12", []),
        ("STATE HWY 12", []),
        ("N US 31 BUS", ["N US HIGHWAY 31"]),
        ("HWY 99 E", ["HIGHWAY 99E"]),
        ("CO 21", ["COLORADO 21"]),
        ("BUS 31", []),
    ],
)
def test_a_route_that_is_not_found_suggests_similar_ones(text, similar):
    assert joined(near_routes(text.split())) == similar


def test_a_state_has_route_types_under_each_of_its_names():
    names = joined(route_type.words for route_type in kinds_in("MI"))
    assert {name.split()[0] for name in names} == {"MICHIGAN", "MI", "MICH", "M"}
    assert [name.removeprefix("MICH ") for name in names if name.startswith("MICH ")] == [
        "HIGHWAY", "ROUTE", "STATE HIGHWAY", "STATE ROUTE", "STATE ROAD", "SR", "SH",
    ]  # fmt: skip
    assert {route_type.words[0] for route_type in kinds_in("HI")} == {"HAWAII", "HI"}
    assert len(kinds_in("HI")) == 16
    assert ("CO", "HIGHWAY") not in [route_type.words for route_type in kinds_in("CO")]


def test_the_standard_route_types_belong_to_no_state():
    assert {route_type.state for route_type in STANDARD_KINDS} == {""}
    assert joined(route_type.words for route_type in STANDARD_KINDS if route_type.keeper is Keeper.STATE) == [
        "STATE ROUTE", "STATE HIGHWAY", "STATE ROAD", "PROVINCIAL HIGHWAY", "PROVINCIAL ROUTE",
    ]  # fmt: skip
