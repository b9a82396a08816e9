import pytest

from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import (
    PlaceNames,
    RecordPlace,
    inherit_place_names,
    parse_town_name,
    place_key,
)

NORMALIZER = NameNormalizer()


def place(**names):
    return RecordPlace(PlaceNames(**names), NORMALIZER)


@pytest.mark.parametrize(
    ("element", "text", "key"),
    [
        ("postal_code", "02139-1234", "02139"),
        ("postal_code", "0213912", "0213912"),
        ("postal_code", "ABCDEFGHI", "ABCDEFGHI"),
        ("postal_code", "k1a 0b1", "K1A0B1"),
        ("state", "West Virginia", "WV"),
        ("state", "Québec", "QC"),
        ("state", "Mass.", "MA"),
        ("state", "Atlantis", "ATLANTIS"),
        ("country", "U.S.A.", "US"),
        ("country", "Canada", "CA"),
        ("country", "Mexico", "MEXICO"),
        ("county", "Henry Co.", "HENRY"),
        ("county", "Saint Mary Parish", "STREETMARY"),
        ("county", "County of Henry", "HENRY"),
        ("county", "County of", "COUNTYOF"),
        ("county", "County Line Oak", "COUNTYLINEOAK"),
        ("county", "Isle of Wight", "ISLEOFWIGHT"),
        ("county", "Parish", "PARISH"),
        ("city", "Henry County", "HENRYCOUNTY"),
    ],
)
def test_a_place_element_has_its_stored_key(element, text, key):
    assert place_key(element, text, NORMALIZER) == key


AS_A_CITY = "NILES CITYOFNILES NILESCITY"
AS_A_TOWNSHIP = "NILES TOWNSHIPOFNILES NILESTOWNSHIP CHARTERTOWNSHIPOFNILES NILESCHARTERTOWNSHIP"


@pytest.mark.parametrize(
    ("text", "town_type", "match_keys", "identity_keys"),
    [
        ("City of Niles", "CITY", AS_A_CITY, {"NILES CITY", "CITY OF NILES"}),
        ("Niles, City of", "CITY", AS_A_CITY + " NILESCITYOF", {"NILES CITY", "CITY OF NILES"}),
        ("Niles City", "CITY", AS_A_CITY, {"NILES CITY"}),
        ("Niles Twp", "TOWNSHIP", AS_A_TOWNSHIP, {"NILES TOWNSHIP"}),
        ("Niles Charter Twp", "TOWNSHIP", AS_A_TOWNSHIP, {"NILES TOWNSHIP"}),
        ("Charter Township of Niles", "TOWNSHIP", AS_A_TOWNSHIP, {"NILES TOWNSHIP", "TOWNSHIP OF NILES"}),
        ("Niles", "", "NILES", {"NILES", "CITY OF NILES", "TOWN OF NILES", "VILLAGE OF NILES", "BOROUGH OF NILES", "MUNICIPALITY OF NILES"}),
    ],
)  # fmt: skip
def test_a_town_name_is_split_from_its_type(text, town_type, match_keys, identity_keys):
    assert parse_town_name(text, NORMALIZER) == ("NILES", town_type, set(match_keys.split()), identity_keys)


@pytest.mark.parametrize(
    "text",
    ["West Village", "Village", "City of", "Town Line Hill", "Isle of Palms", "Big Town Hill", "Big Isle of"],
)
def test_a_word_such_as_village_may_be_part_of_the_name(text):
    assert parse_town_name(text, NORMALIZER)[:2] == (NORMALIZER.key_for_name(text), "")


@pytest.mark.parametrize(
    ("site", "inherits"),
    [
        ({}, True),
        ({"community": "Ashby Twp", "state": "OH"}, True),
        ({"county": "Henry"}, True),
        ({"community": "Brill"}, False),
        ({"municipality": "Brill"}, False),
        ({"county": "Clare"}, False),
    ],
)
def test_a_site_inherits_all_but_the_zip_code_from_a_road_in_its_own_town(site, inherits):
    road = {"community": "Ashby", "municipality": "Ashby", "county": "Henry County", "state": "WV"}
    names = inherit_place_names(PlaceNames(**site), PlaceNames(**road, postal_code="25001"))
    assert names == PlaceNames(**(road | site if inherits else site))


def test_a_place_has_keys_for_each_of_its_names():
    found = place(
        community="Ashby", municipality="Brill", county="Henry Co", state="Ohio", postal_code="45001"
    )
    assert found.keys == {
        "community": {"ASHBY"}, "municipality": {"BRILL", "CITYOFBRILL"}, "city": {"ASHBY", "BRILL", "CITYOFBRILL"},
        "county": {"HENRY"}, "state": {"OH"}, "country": {"US"}, "postal_code": {"45001"},
    }  # fmt: skip
    assert found.base_names == {"community": "ASHBY", "municipality": "BRILL"}
    assert found.names_or_none == ("Ashby", "Brill", None, None, None, "45001", "Henry Co", "Ohio", None)
    assert (found.town, found.msag_community, found.label) == ("Ashby", "ASHBY", ", Ashby, Ohio 45001")
    assert [found.find_matching_part(key) for key in ("ASHBY", "BRILL", "HENRY")] == [
        "community",
        "municipality",
        "city",
    ]
    assert [
        found.keys_to_compare(element) for element in ("community", "postal_community", "neighborhood")
    ] == [
        {"ASHBY"},
        found.keys["city"],
        None,
    ]


def test_a_plain_town_name_matches_city_of_unless_the_record_gives_another_type():
    assert place(community="Niles").keys["city"] == {"NILES", "CITYOFNILES"}
    assert place(postal_community="Niles").keys["city"] == {"NILES"}
    assert "CITYOFNILES" not in place(municipality="Niles", community="Niles Twp").keys["city"]


def test_the_label_uses_the_best_town_name_that_the_record_has():
    names = {"community": "A", "postal_community": "B", "municipality": "C", "unincorporated_community": "D"}
    labels = [place(**dict(list(names.items())[first:])).label for first in range(5)]
    assert labels == [", A", ", B", ", C", ", D", ""]


@pytest.mark.parametrize(
    ("names", "country", "in_canada"),
    [
        ({}, None, False),
        ({"state": "Atlantis"}, None, False),
        ({"state": "CA"}, {"US"}, False),
        ({"state": "ON"}, {"CA"}, True),
        ({"state": "OH", "country": "Canada"}, {"CA"}, True),
        ({"postal_code": "K1A 0B1"}, None, True),
    ],
)
def test_the_country_follows_from_the_state_or_province(names, country, in_canada):
    assert (place(**names).keys.get("country"), place(**names).in_canada) == (country, in_canada)


@pytest.mark.parametrize(
    ("one", "other", "different_town", "different_place", "contradicts", "contradicts_without_zip"),
    [
        ({"community": "Ashby"}, {}, False, False, False, False),
        ({"community": "Ashby"}, {"community": "City of Ashby"}, False, False, False, False),
        ({"community": "Ashby"}, {"community": "Ashby Twp"}, True, True, True, True),
        ({"community": "Ashby"}, {"municipality": "Brill"}, True, True, False, False),
        ({"county": "Henry"}, {"county": "Clare"}, True, True, True, True),
        ({"state": "OH"}, {"state": "WV"}, True, True, True, True),
        ({"postal_code": "25001"}, {"postal_code": "25002"}, False, True, True, False),
    ],
)
def test_two_places_are_compared_by_the_names_that_both_have(
    one, other, different_town, different_place, contradicts, contradicts_without_zip
):
    for first, second in ((place(**one), place(**other)), (place(**other), place(**one))):
        assert first.is_different_town(second) == different_town
        assert first.is_different_place(second) == different_place
        assert first.contradicts(second) == contradicts
        assert first.contradicts(second, by_zip=False) == contradicts_without_zip
