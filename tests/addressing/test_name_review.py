"""Every road name that the five documents give as an example, under the section that gives it."""

from itertools import product

import pytest

from addressing.naming.name_review import NameQuery, review_name
from addressing.naming.name_rules import standardize_name
from addressing.naming.sound_alikes import sound_alike
from addressing.profiles.profile_loading import load_profile
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import split_street
from tests.county_builder import CountyBuilder, degrees
from tests.support import run

STREETS = """PINE RD; BEECH LN; SMITH RD; BAY VIEW DR; W MAIN ST; 1ST AVE; GREEN ST; PECAN VALLEY; QUAIL RUN; OTTER CREEK CT; BARNARD ST;
ALLEN RD; WHITE RD; GRAY RD; PALM CT; LEE RD; WRIGHT RD; COUNTY ROAD 300; PLAIN AVE; CEDAR LN"""
# For each profile and section, each name and the objection that it must get. A blank means none.
EXAMPLES = {
    "michigan 1.2.1.3, unique names": {"Green Ave": "duplicate", "Green St": "duplicate", "Greene St": "sounds_alike"},
    "michigan 1.2.1.3, standardization": {
        "2nd St": "", "Second St": "numbered", "Second Mile Rd": "", "M 35": "", "M-35": "punctuation", "US-23": "punctuation",
        "US 23": "", "St. Paul Rd": "abbreviation", "Saint Paul Rd": "", "County Road 15": "", "CO RD 15": "abbreviation",
        "County Rd 15": "abbreviation", "Main Street Ext": "", "Main St Ext": "abbreviation", "Deer Path Ln": "",
        "E Main/1st": "", "E Main St/1st Ave": "type_not_listed", "Mining Co Rd": "abbreviation", "Mine No 2 Rd": "abbreviation",
    },
    "michigan 1.2.1.2": {"Hidden Ln": ""},
    "kaufman I.A": {"Great Blue Heron Nesting Road": "length", "Ponderosa Dr": ""},
    "kaufman I.A.3": {"North Star Rd": "directional_spelled_out", "N Star Rd": "", "True North Rd": "directional_in_name"},
    "kaufman I.A.5": {"Five Par Dr": "numbered", "Twenty Oaks Dr": "numbered", "Thousand Oaks Dr": "numbered", "5th St": ""},
    "kaufman I.A.6": {"Pecan Valley Ct": "duplicate", "Quail Run St": "duplicate", "Otter Creek": "duplicate", "E Main St": "duplicate", "Quail Hollow St": ""},
    "kaufman I.A.7": {"Ponderosa": "type_missing", "County Road 209": "", "FM 4": "", "NE Loop 67": "", "US Highway 287": "", "FM 300": ""},
    "kaufman I.B.4": {"Lea Rd": "sounds_alike", "Leigh Ln": "sounds_alike", "Rite Rd": "sounds_alike", "Seeder Ln": "sounds_alike", "Cedars Ln": "sounds_alike", "Low Rd": "", "Rate Rd": ""},
    "mercer 2, standard 1": {"E Main St": "", "N Pine Rd": "", "E Main Rd": "duplicate", "W Main St": "duplicate", "White Dr": "duplicate"},
    "mercer 2, standard 2": {
        "Bayview Dr": "duplicate", "Bernard St": "sounds_alike", "Brainard St": "sounds_alike", "Smythe Rd": "sounds_alike",
        "Smyth Rd": "sounds_alike", "Alan Rd": "sounds_alike",
    },
    "mercer 2, standard 4": {"2nd Street": "numbered", "Third Street": ""},
    "mercer 2, standard 5": dict.fromkeys(
        ("Oak Grv Rd", "Mt Heron Rd", "Sandy Lake N Lebanon Rd", "Mine No Two Rd", "Cold Spgs Rd", "Town Sq Dr", "St Paul Rd"), "abbreviation"
    ),
    "mercer 2, standard 10": dict.fromkeys(("S East Rd", "N West Ave", "N Heron Road W"), "two_directionals"),
    "mercer 2, standards 11 and 13": {"Heron Lane Road": "two_types", "O'Hara Rd": "punctuation", "Oak/Elm Rd": "punctuation"},
    "mercer 2, composition": {
        "N Main St": "", "Fairgrounds Rd S": "", "Fairgrounds Rd SW": "two_directionals", "North East State Street": "two_directionals",
        "NE State St": "two_directionals", "Sandy Lake New Lebanon Rd": "", "Heron Cove": "type_not_listed",
    },
    "mercer 2, extension": {"W Main Street Ext": "", "Elm St Ext": "abbreviation"},
    "wv naming 5 and 18": dict.fromkeys(("Pine Ln", "N Palm Ct", "Palm St", "Palm Ave"), "duplicate"),
    "wv naming 6": dict.fromkeys(("Beach Ln", "Maine Ln", "Plane Ln", "Grey Rd", "Lea Ln", "Leigh Ln", "Rite Ln"), "sounds_alike"),
    "wv naming 12 and 13": {"Great Blue Heron Nesting Ln": "length", "Heron's Ln": "punctuation", "Tom & Jerry Ln": "punctuation"},
    "wv naming 14": dict.fromkeys(("North Ave", "Court St", "Southeast Blvd", "SW Rd", "N Ave", "N.E. Ln", "Ct St", "Ridge Rd", "Rd"), "type_as_name"),
    "wv naming 14, longer names": dict.fromkeys(("Northgate Ave", "Courthouse St", "SW Heron Rd"), ""),
    "wv naming 15": dict.fromkeys(("US Highway 290", "1st St", "Third Ave", "Twenty Oaks Dr"), "numbered"),
    "wv naming 16 and 17": {"Heron": "type_missing", "North Star Rd": "directional_spelled_out", "NE Star Rd": "", "Heron Lane": ""},
    "wv naming 19": dict.fromkeys(("Stonewall Plz", "Miller Ctr"), "type_not_listed"),
    "wv naming 20": dict.fromkeys(("Twin Branch Ln", "Carver Run Rd"), "two_types"),
    "nova-scotia 1.5": {"Pine Rd": "duplicate"},
    "nova-scotia 1.8.1 and 1.9.1": dict.fromkeys(("Highway 104 ETA 12", "Hwy 104 WB Exit 4 Off", "Hwy 102 SB Exit 15 On"), ""),
    "general practice": {"Pine Ln": "duplicate", "O'Hara's 2nd Rd": "", "E Main St": ""},
}  # fmt: skip


@pytest.fixture(scope="module")
def county(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("names"))
    for row, street in enumerate(STREETS.split(";")):
        county.street(street.strip(), y=100 * row)
    return county


@pytest.mark.parametrize(
    ("section", "name"), [(section, name) for section, names in EXAMPLES.items() for name in names]
)
def test_a_name_gets_its_documents_verdict(county, section, name):
    review = review_name(county.engine, load_profile(section.split()[0]), NameQuery(name))
    codes, expected = (
        [objection.code for objection in review.objections if not objection.advisory],
        EXAMPLES[section][name],
    )
    assert expected in codes if expected else codes == []
    assert review.acceptable == (not expected)


@pytest.mark.parametrize(
    "pair",
    [
        "LEE LOW",
        "LEA LAY",
        "WRIGHT RAT",
        "OAK OAKS",
        "FOREST FIRST",
        "ASH ICE",
        "MILL MOLE",
        "C K",
        "Q K",
        "S Z",
        "C CC",
        "C KAY",
        "CB KB",
    ],
)
def test_short_names_with_other_vowels_do_not_sound_alike(pair):
    assert not sound_alike(*pair.split())


def test_the_command_gives_the_rule_the_profile_and_the_form_to_record(county):
    refused, accepted = (
        run("road", "name", county.snapshot(), name, "--profile", "mercer")
        for name in ("Elm St Ext", "West Main Street Extension")
    )
    assert (refused.status, accepted.status) == (1, 0)
    assert "naming standard 5" in refused.out
    assert "under the profile mercer" in accepted.out
    assert "recorded as W MAIN STREET EXT" in accepted.out


@pytest.mark.parametrize("pair", ["K KAY", "C SEA", "J JAY", "B BEA", "CANE KANE"])
def test_a_letter_sounds_like_its_spoken_name(pair):
    assert sound_alike(*pair.split())


def standardize(text):
    return standardize_name(split_street(text, NameNormalizer()), NameNormalizer())


@pytest.mark.parametrize(
    ("name", "standard"),
    [
        ("Heron Ext", "HERON EXT"),
        ("Heron Extension", "HERON EXT"),
        ("Heron St Extension", "HERON STREET EXT"),
        ("Route 5 Extension", "ROUTE 5 EXT"),
    ],
)
def test_ext_is_recorded_once(name, standard):
    assert standardize(name) == standard


def test_standardizing_a_standard_name_never_changes_it():
    parts = (
        ("", "N", "North", "Southwest", "Old"),
        ("Heron", "Park", "West", "Blue Heron", "St Paul", "2nd", "County Road 15", "Avenue B", "Côte"),
        ("", "St", "Road", "Cove", "Ext", "Extension", "Bypass", "Way"),
        ("", "E", "South"),
        ("", "Ext", "Extension", "Bypass"),
    )
    standards = {standardize(" ".join(filter(None, words))) for words in product(*parts)}
    assert {name: standardize(name) for name in standards if standardize(name) != name} == {}


@pytest.mark.parametrize(("profile", "says_best"), [("wv", True), ("mercer", False)])
def test_wv_naming_4_a_name_is_best_unique_in_the_county(tmp_path, profile, says_best):
    county = CountyBuilder(tmp_path)
    county.street("OAK ST", postal_code="26726")
    county.street("ELM ST", y=5000, postal_code="26717")
    review = review_name(county.engine, load_profile(profile), NameQuery("Elm Ln", *degrees(50, 20)[::-1]))
    (advice,) = review.objections
    assert (review.acceptable, "unique in the whole county" in advice.message) == (True, says_best)


def test_a_type_that_is_refused_as_a_name_is_named(county):
    review = review_name(county.engine, load_profile("wv"), NameQuery("Ridge Rd"))
    assert "RIDGE is a street type" in review.objections[0].message
