import pytest

from index.normalize.route_names import (
    STANDARD_ROUTE_TYPES,
    RouteSystem,
    list_similar_routes,
    list_state_route_types,
    read_route,
)


def route(text):
    return read_route(text.split())


def joined(spellings):
    return [" ".join(words) for words in spellings]


@pytest.mark.parametrize(
    ("text", "route_type", "system", "state"),
    [
        ("HWY 21", "HIGHWAY", RouteSystem.ANY, ""),
        ("RTE 21", "ROUTE", RouteSystem.ANY, ""),
        ("SR 21", "STATE ROUTE", RouteSystem.STATE, ""),
        ("PROVINCIAL HWY 21", "PROVINCIAL HIGHWAY", RouteSystem.STATE, ""),
        ("CO HWY 21", "COUNTY HIGHWAY", RouteSystem.COUNTY, ""),
        ("US 21", "US HIGHWAY", RouteSystem.OTHER, ""),
        ("F M 21", "FARM TO MARKET", RouteSystem.OTHER, ""),
        ("RANCH RD 21", "RANCH TO MARKET", RouteSystem.OTHER, ""),
        ("M 21", "M", RouteSystem.STATE, "MI"),
        ("M21", "M", RouteSystem.STATE, "MI"),
        ("N 21", "N", RouteSystem.STATE, "NE"),
        ("CO 21", "CO", RouteSystem.STATE, "CO"),
        ("TEX 21", "TEX", RouteSystem.STATE, "TX"),
        ("CALIF 21", "CALIF", RouteSystem.STATE, "CA"),
        ("NORTH CAROLINA STATE HWY 21", "NORTH CAROLINA STATE HIGHWAY", RouteSystem.STATE, "NC"),
        ("TRUNK HWY 21", "TRUNK HIGHWAY", RouteSystem.STATE, "MN"),
    ],
)
def test_a_route_type_belongs_to_a_route_system(text, route_type, system, state):
    assert route(text) == ((tuple(route_type.split()), system, state), "21", "", (), ())


@pytest.mark.parametrize(
    "pair",
    "ALA=AL ARIZ=AZ ARK=AR COLO=CO DEL=DE IND=IN KAN=KS MISS=MS MONT=MT NEB=NE NEV=NV OKLA=OK ORE=OR "
    "PENN=PA WASH=WA WYO=WY".split(),
)
def test_an_old_abbreviation_of_a_state_names_its_routes(pair):
    abbreviation, state = pair.split("=")
    assert route(f"{abbreviation} 21")[0] == ((abbreviation,), RouteSystem.STATE, state)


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
    assert (found.route_type and " ".join(found.route_type.words)) == route_type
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
    assert joined(route(text).spellings_with_type(route(written_as).route_type)) == spellings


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
    assert joined(list_similar_routes(text.split())) == similar


def test_a_state_has_route_types_under_each_of_its_names():
    names = joined(route_type.words for route_type in list_state_route_types("MI"))
    assert {name.split()[0] for name in names} == {"MICHIGAN", "MI", "MICH", "M"}
    assert [name.removeprefix("MICH ") for name in names if name.startswith("MICH ")] == [
        "HIGHWAY", "ROUTE", "STATE HIGHWAY", "STATE ROUTE", "STATE ROAD", "SR", "SH",
    ]  # fmt: skip
    assert {route_type.words[0] for route_type in list_state_route_types("HI")} == {"HAWAII", "HI"}
    assert len(list_state_route_types("HI")) == 16
    assert ("CO", "HIGHWAY") not in [route_type.words for route_type in list_state_route_types("CO")]


def test_the_standard_route_types_belong_to_no_state():
    assert {route_type.state for route_type in STANDARD_ROUTE_TYPES} == {""}
    assert joined(route_type.words for route_type in STANDARD_ROUTE_TYPES if route_type.system is RouteSystem.STATE) == [
        "STATE ROUTE", "STATE HIGHWAY", "STATE ROAD", "PROVINCIAL HIGHWAY", "PROVINCIAL ROUTE",
    ]  # fmt: skip
