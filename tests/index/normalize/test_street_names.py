"""Street names in NENA's eight parts. Here the parts are written in order, with | between them."""

import pytest

from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import (
    StreetName,
    abbreviate_street,
    fuzzy_match_forms,
    list_shortened_names,
    spell_out_street,
    split_street,
    standardize_directional,
    standardize_parts,
    standardize_street_type,
    street_key,
)

NORMALIZER = NameNormalizer()


def street(parts):
    return StreetName._make(parts.split("|"))


PARTS = {
    "": "|||||||",
    "Broadway": "||||Broadway|||",
    "Park": "||||Park|||",
    "North": "||||North|||",
    "N. Oak Hill St. SW": "|N.|||Oak Hill|St.|SW|",
    "North St": "||||North|St||",
    "N St": "||||N|St||",
    "N Park": "|N|||Park|||",
    "North Park": "||||North|Park||",
    "North Broadway": "|North|||Broadway|||",
    "N Park St": "|N|||Park|St||",
    "Broadway E": "||||Broadway||E|",
    "Broadway East": "||||Broadway||East|",
    "South St E": "||||South|St|E|",
    "N St E": "||||N|St|E|",
    "N E": "||||N||E|",
    "Avenue N": "||Avenue||N|||",
    "Avenue NE": "||Avenue||NE|||",
    "S Avenue N": "|S|Avenue||N|||",
    "S Avenue NE": "||||S|Avenue|NE|",
    "Hwy N": "||Hwy||N|||",
    "Route E": "||Route||E|||",
    "Co Rd N": "||Co Rd||N|||",
    "Oak Ave N": "||||Oak|Ave|N|",
    "Old N Main St": "Old|N|||Main|St||",
    "Old N St": "||||Old N|St||",
    "Old North Main St": "||||Old North Main|St||",
    "Big N Main St": "||||Big N Main|St||",
    "Oak St Ext": "||||Oak|St||Ext",
    "Oak St N Ext": "||||Oak|St|N|Ext",
    "US 31 Bus": "||US||31|||Bus",
    "Oak Hill Ext": "||||Oak Hill|Ext||",
    "Lane Ext": "||||Lane|Ext||",
    "I-70 W": "||I||70||W|",
    "Hwy9W": "||Hwy||9W|||",
    "CR 21-3": "||CR||21-3|||",
    "Farm to Market Rd 1960": "||Farm to Market Rd||1960|||",
    "County Road Hill": "||||County Road|Hill||",
    "County Road": "||||County|Road||",
    "Avenue of the Americas": "||Avenue|of the|Americas|||",
    "Avenue of the": "||Avenue|of|the|||",
    "Avenue Hill": "||||Avenue|Hill||",
    "Avenue B Hill": "||Avenue||B Hill|||",
    "St James": "||||St James|||",
    "St 5": "||St||5|||",
    "Avenue B Oak Hill": "||Avenue||B Oak Hill|||",
    "Calle Vista": "||Calle||Vista|||",
    "Camino Real Dr": "||||Camino Real|Dr||",
    "Rue de la Gare Ouest": "||Rue|de la|Gare||Ouest|",
    "Rue King O": "||Rue||King||O|",
    "Rue Nord": "||Rue||Nord|||",
    "Rue": "||||Rue|||",
}


@pytest.mark.parametrize(("text", "parts"), PARTS.items())
def test_a_street_name_is_split_into_its_parts(text, parts):
    assert split_street(text, NORMALIZER) == street(parts)


@pytest.mark.parametrize(
    ("parts", "text"),
    [
        ("Old|N|||Main|St|E|Ext", "Old N Main St E Ext"),
        ("||Rue|de l'|Eglise|||", "Rue de l'Eglise"),
        ("||Rue d’||Youville|||", "Rue d’Youville"),
        ("|||L'|L' Anse|||", "L'L' Anse"),
    ],
)
def test_the_parts_are_joined_with_spaces_except_after_a_french_elision(parts, text):
    assert street(parts).text == text


@pytest.mark.parametrize(
    ("parts", "key"),
    [
        ("|||||||", ""),
        ("Old|N|||Main|St|E|Ext", "OLD<N>MAINSTREET<E>EXTENSION"),
        ("||||S|St||", "=S=STREET"),
        ("||||South|St||", "SOUTHSTREET"),
        ("|N|||S|St||", "<N>=S=STREET"),
        ("||||South Oak|St||", "<S>OAKSTREET"),
        ("||||A|St||", "ASTREET"),
        ("||||O|St||", "=O=STREET"),
        ("||Av|de|O|||", "AVENUEDE=O="),
        ("||CR||21-3|||", "COUNTYROAD21 3"),
    ],
)
def test_a_street_with_known_parts_has_its_stored_key(parts, key):
    assert street_key(street(parts), NORMALIZER) == key


def test_directionals_and_types_are_standardized():
    directionals = {
        "North": "N",
        "s.w.": "SW",
        "South East": "SE",
        "Nord-Ouest": "NW",
        "N S": "",
        "N Oak": "",
        "": "",
    }
    assert {text: standardize_directional(text) for text in directionals} == directionals
    types = {"Rd.": "ROAD", "CR": "COUNTY ROAD", "Co Rd": "COUNTY ROAD", "Old Rd": "OLD ROAD", "": ""}
    assert {text: standardize_street_type(text, NORMALIZER) for text in types} == types


@pytest.mark.parametrize(
    ("parts", "standardized"),
    [
        ("Old|North|CR|de|7|Rd|s|Ext", ("N", "COUNTY ROAD", "ROAD", "S", "OLDEXTENSION")),
        ("||||Oak|||", ("", "", "", "", "")),
    ],
)
def test_the_parts_around_the_name_are_standardized_for_comparing(parts, standardized):
    assert standardize_parts(street(parts), NORMALIZER) == standardized


def test_fuzzy_matching_uses_a_name_as_written_and_as_standardized():
    assert fuzzy_match_forms("Mt Hope", NORMALIZER) == {"MTHOPE", "MOUNTHOPE"}
    assert fuzzy_match_forms("", NORMALIZER) == set()


@pytest.mark.parametrize(
    ("parts", "shortened"),
    [("|N|||Oak|St|E|", ["Oak St", "N Oak E", "Oak"]), ("||||Oak|St||", ["Oak"]), ("||||Oak|||", [])],
)
def test_a_name_is_shortened_by_its_directionals_and_its_type(parts, shortened):
    assert list_shortened_names(street(parts)) == shortened


@pytest.mark.parametrize(
    ("parts", "msag"),
    [
        ("Old|North|||Côte|Avenue|Southwest|", "OLD|N|||COTE|AVE|SW|"),
        ("|Upper|||Oak|Run|Lower|", "|UPPER|||OAK|RUN|LOWER|"),
    ],
)
def test_the_msag_form_is_abbreviated_and_in_capitals(parts, msag):
    assert abbreviate_street(street(parts), NORMALIZER) == street(msag)


@pytest.mark.parametrize(
    ("part", "written", "in_full"),
    [
        ("pre_directional", "n.e.", "Northeast"),
        ("post_directional", "O", "Ouest"),
        ("post_directional", "NO", "Nord-Ouest"),
        ("post_directional", "SO", "Sud-Ouest"),
        ("post_directional", "Est", "Est"),
        ("post_directional", "NORTH", "NORTH"),
        ("post_type", "AVE", "Avenue"),
        ("post_type", "AVENUE", "AVENUE"),
        ("post_type", "WAY", "WAY"),
        ("post_type", "XYZ", "Xyz"),
        ("post_type", "WXYZ", "WXYZ"),
        ("post_type", "CENTRE", "CENTRE"),
        ("post_type", "Harbour", "Harbour"),
        ("post_type", "Via", "Viaduct"),
        ("post_type", "CR", "Cr"),
        ("post_type", "US HIGHWAY", "US HIGHWAY"),
        ("pre_type", "Via", "Via"),
        ("pre_type", "Hwy", "Highway"),
        ("pre_type", "CR", "County Road"),
        ("pre_type", "Co Rd", "County Road"),
        ("pre_type", "Cnty Rd", "County Road"),
        ("pre_type", "State Rd", "State Road"),
        ("pre_type", "FM", "Farm to Market"),
        ("pre_type", "US", "United States Highway"),
        ("pre_type", "US Highway", "United States Highway"),
        ("pre_type", "COUNTY ROUTE", "COUNTY ROUTE"),
    ],
)
def test_the_ng911_form_spells_out_types_and_directionals(part, written, in_full):
    assert spell_out_street(StreetName(name="Oak", **{part: written}), NORMALIZER) == StreetName(
        name="Oak", **{part: in_full}
    )
