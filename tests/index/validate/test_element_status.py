"""Which elements a match confirms, and what the warnings say about the others."""

import pytest

from tests.county_builder import CountyBuilder, degrees
from tests.index.validate.outcomes import draw_two_zones, messages, result

OAK_11 = {"number": 11, "street": "Oak St"}
ADDRESS = ["name", "post_type", "number"]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    county = draw_two_zones(CountyBuilder(tmp_path_factory.mktemp("elements")))
    county.street("OAK ST", postal_code="48800")
    county.street("N PINE ST", y=-2000, postal_code="48801")
    county.road("ELM ST", (0, -90), (0, 90))
    county.road("ASH ST", (200, -90), (200, 90))
    county.road("US 31", (-50, -90), (-50, 90))
    county.site(
        11, "OAK ST", landmark="Town Hall", site_type="Office", location_info="Red door", milepost="MM 3",
        former_address="RR 2 BOX 45",
    )  # fmt: skip
    county.site("15A", "OAK ST", (60, 20))
    county.site(17, "OAK ST", (70, 20), building="A", floor="2", unit="APT 4", room="7")
    county.site(123, "FIR ST", (0, -4000), number_prefix="N45W")
    county.road("I 70", (0, -6000), (3200, -6000))
    county.site(None, "I 70", (0, -6000), milepost="MM 1")
    county.site(None, "I 70", (1600, -6000), milepost="MM 2")
    county.site(None, "I 70", (3000, -6020), landmark="Exit 9")
    county.site(1, "FAR RD", (20_000, 0))
    return county


@pytest.mark.parametrize(
    ("line", "valid", "unchecked"),
    [
        ("11 Oak St", ADDRESS, []),
        ("13 Oak St", ["name", "post_type"], ["number"]),
        ("13 Pine", ["name"], ["number"]),
        ("15A Oak St", [*ADDRESS, "number_suffix"], []),
        ("N45W123 Fir St", [*ADDRESS, "number_prefix"], []),
        ("17 Oak St Apt 4", [*ADDRESS, "unit"], []),
        ("17 Oak St Bldg A Fl 2 Apt 4 Rm 9", [*ADDRESS, "building", "floor", "unit"], ["room"]),
        ("13 Oak St Apt 4", ["name", "post_type"], ["number", "unit"]),
        ("Town Hall", ["landmark"], []),
        ("Town Hall, 11 Oak St", [*ADDRESS, "landmark"], []),
        ("Joes Diner, 11 Oak St", ADDRESS, ["landmark"]),
        ("11 Oak St at Elm St", [*ADDRESS, "cross_street"], []),
        ("11 Oak St at Business US 31", ADDRESS, ["cross_street"]),
        ("11 Oak St 48800", [*ADDRESS, "postal_code"], []),
        ("Oak St & Elm St", ["name", "cross_street"], []),
        ("Oak St between Elm St and Ash St", ["name", "cross_street"], []),
        ("I 70 MM 1", ["name", "milepost"], []),
        ("I 70 MM 1.5", ["name"], ["milepost"]),
        ("I 70 Exit 9", ["name", "landmark"], []),
        ("{1:.6f}, {0:.6f}".format(*degrees(50, 50)), [], []),
    ],
)
def test_each_part_of_a_line_is_valid_or_unchecked(town, line, valid, unchecked):
    verdict = town.validate(line)
    assert (verdict.status, verdict.elements.valid, verdict.elements.unchecked) == ("valid", valid, unchecked)


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("landmark", "Town Hall", "Nowhere Hall"),
        ("site_type", "office", "school"),
        ("location_info", "red door", "blue door"),
        ("former_address", "RR 2 Box 45", "RR 2 Box 46"),
        ("milepost", "3", "4"),
        ("milepost", "MM 3", "KM 3"),
        ("milepost", "3", "none"),
        ("cross_street", "Elm St", "Yew St"),
    ],
)
def test_an_extra_element_is_valid_only_if_the_site_has_it(town, name, right, wrong):
    confirmed, unused = (town.validate(**OAK_11, **{name: text}) for text in (right, wrong))
    assert (name in confirmed.elements.valid, confirmed.elements.unchecked, confirmed.warnings) == (
        True,
        [],
        [],
    )
    assert (name in unused.elements.valid, unused.elements.unchecked) == (False, [name])
    assert [warning.code for warning in unused.warnings] == ["words_unused"]


@pytest.mark.parametrize("name", ["site_type", "milepost", "former_address"])
def test_a_range_confirms_no_element_of_a_site(town, name):
    assert town.validate(number=13, street="Oak St", **{name: "3"}).elements.unchecked == ["number", name]


def test_the_elements_that_found_the_match_are_not_unused(town):
    assert result(town, street="I 70", milepost="1.5") == ("I 70 MM 1.5",)
    assert result(town, street="Oak St", cross_street="Elm St") == ("ELM ST & OAK ST",)
    assert result(town, landmark="Town Hall")[1:] == ()


def test_number_text_is_reported_as_the_parts_of_the_number(town):
    elements = town.validate(number_text="15A", street="Oak St").elements
    assert elements.valid == [*ADDRESS, "number_suffix", "street"]


def test_an_esn_is_unchecked_where_the_place_has_none(town):
    assert town.validate(**OAK_11, esn="1").elements.unchecked == []
    assert town.validate(number=1, street="Far Rd", esn="1").elements.unchecked == ["esn"]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (
            {"q": "17 Oak St Lot 4"},
            "The map has no LOT 4 here. It may be 17 OAK ST BLDG A FL 2 APT 4 RM 7. Confirm the unit.",
        ),
        ({"q": "11 Oak St Apt 9"}, "The map has no unit 9 at 11 OAK ST."),
        (
            {"q": "11 Oak St 48801"},
            "The map has no ZIP code for this address, but its street is in 48800. Confirm the ZIP code.",
        ),
        ({"q": "1 Oak St, MI"}, "MI could not be fully checked, because the map has no state here."),
        (
            OAK_11 | {"county": "Alder"},
            "Alder could not be fully checked, because the map has no county here. Confirm the county.",
        ),
        (
            {"q": "N45W123 Fir St 48800"},
            "48800 could not be fully checked, because the map has no ZIP code here.",
        ),
        (OAK_11 | {"site_type": "barn"}, "Not checked, and not used to find this place: site type barn."),
        (
            {"q": "13B Oak St"},
            "The suffix B could not be checked, because the map has only a range of numbers here.",
        ),
        (
            {"q": "Oak St over Elm St"},
            "Not checked, and not used to find this place: OVER (the map shows that these roads meet). Confirm the location.",
        ),
    ],
)
def test_a_warning_names_what_could_not_be_checked(town, query, expected):
    assert messages(town, **query)[-1] == expected


def test_a_roads_zip_code_does_not_hide_another_unchecked_element(town):
    assert result(town, "11 Oak St, MI 48801")[1:] == ("postal_code_differs", "place_unchecked")
    assert messages(town, "11 Oak St, MI 48801")[1].endswith("the map has no state here.")


def test_a_route_that_the_data_has_is_a_used_cross_street(town):
    assert result(town, "11 Oak St at US 31") == result(town, "11 Oak St at Hwy 31") == ("11 OAK ST",)


def test_a_business_route_that_the_data_has_confirms_an_address(county):
    county.site(11, "OAK ST")
    county.road("US 31 BUS", (0, 0), (0, 90))
    assert result(county, "11 Oak St at Business US 31") == ("11 OAK ST",)


def test_a_landmark_that_the_data_lacks_is_never_valid(town):
    assert "landmark" not in town.validate("11 Oak St", landmark="Nowhere Hall").elements.valid
    assert "landmark" not in town.validate("Nowhere Hall, 11 Oak St").elements.valid
