"""Name keys. Snapshots store them, so changing an expected key here changes the file format."""

import pytest

from index.normalize.name_keys import NameNormalizer
from index.normalize.tokenizer import tokenize

NORMALIZER = NameNormalizer()

KEYS = {
    "": "",
    "Oak St.": "OAKSTREET",
    "Ft Smith Rd": "FORTSMITHROAD",
    "E Wood St": "<E>WOODSTREET",
    "Oak St Northwest": "OAKSTREET<NW>",
    "North East Oak St": "<NE>OAKSTREET",
    "Oak St S W": "OAKSTREET<SW>",
    "E N Oak St": "<E><N>OAKSTREET",
    "N W": "<NW>",
    "Smith and Jones Twp": "SMITH&JONESTOWNSHIP",
    "Oak St Extended": "OAKSTREETEXTENSION",
    "King Jr Blvd": "KINGJUNIORBOULEVARD",
    # A spelling that could be a name is a street type only in the type's position.
    "Rose Gardn": "ROSEGARDEN",
    "Rose Gardn N": "ROSEGARDEN<N>",
    "Rose Gardn N E": "ROSEGARDEN<NE>",
    "Old Rose Gardn": "OLDROSEGARDEN",
    "Gardn St": "GARDNSTREET",
    "Gardn N": "GARDN<N>",
    "Gardn": "GARDN",
    "Fry Rd": "FRYROAD",
    "Cpe Rd": "CAPEROAD",
    "Wy Rd": "WYROAD",
    "Bch Rd": "BEACHROAD",
    "Blfs Rd": "BLUFFSROAD",
    "Clif Rd": "CLIFROAD",
    "Crst Rd": "CRSTROAD",
    # Numbers
    "Third Ave": "3AVENUE",
    "3rd Ave": "3AVENUE",
    "Twenty-First St": "21STREET",
    "Ninety 9th St": "99STREET",
    "Twenty 10th St": "TWENTY10STREET",
    "Twenty A St": "TWENTYASTREET",
    "Fortieth St": "40STREET",
    "Fortyninth St": "49STREET",
    "1999th St": "1999STREET",
    "2000th St": "2000THSTREET",
    "0th St": "0THSTREET",
    "Hwy 007": "HIGHWAY7",
    "Hwy 00": "HIGHWAY0",
    "Hwy 100": "HIGHWAY100",
    "12 1/2 St": "12 1/2STREET",
    "Rd 2A 3": "ROAD2A3",
    "Rd A2 3A": "ROADA2 3A",
    # Titles
    "Saint Anne St": "STREETANNESTREET",
    "Doctor King Dr": "DRIVEKINGDRIVE",
    "Saint Rd": "SAINTROAD",
    "All Saint": "ALLSAINT",
    "Ste Anne": "SAINTEANNE",
    # Routes
    "CR 21-3": "COUNTYROAD21 3",
    "CR 213": "COUNTYROAD213",
    "CR213": "COUNTYROAD213",
    "CR12A": "COUNTYROAD12A",
    "Co Rd # 12": "COUNTYROAD12",
    "Co Rd No 12": "COUNTYROAD12",
    "Route # 9": "ROUTE9",
    "Old Co Rd KK": "OLDCOUNTYROADKK",
    "Co Rd M": "COUNTYROADM",
    "Co Rd ABC": "COROADABC",
    "Co Rd Ct": "COROADCOURT",
    "Co Rd Wy": "COROADWAY",
    "Co Rd Wy Ext": "COROADWYEXTENSION",
    "Co Rd #": "COROAD#",
    "Pier No 9": "PIERNO9",
    "Rd Pier # 9": "ROADPIER#9",
    "No 9 Rd": "NO9ROAD",
    "I70": "INTERSTATE70",
    "N I70": "<N>INTERSTATE70",
    "I-70 W": "INTERSTATE70<W>",
    "Hwy9W": "HIGHWAY9W",
    "US 31 Bus": "USHIGHWAY31BUSINESS",
    "US 1 Alt N": "USHIGHWAY1ALTERNATE<N>",
    "US 31A Bus": "USHIGHWAY31ABUS",
    "Bus US 31": "BUSUSHIGHWAY31",
    "St Rt 7": "STATEROUTE7",
    "Farm to Market Rd 1960": "FARMTOMARKET1960",
    "Old Farm to Market Rd 1960": "OLDFARMTOMARKET1960",
    # French
    "48e Rue": "48RUE",
    "2ieme Av O": "2AVENUE<W>",
    "48e": "48E",
    "48e Oak Rue": "48EOAKRUE",
    "1re Av": "1AVENUE",
    "Rue King O": "RUEKING<W>",
    "Rue King Est": "RUEKING<E>",
    "Rue King NO": "RUEKING<NW>",
    "Rue King SO": "RUEKING<SW>",
    "Rue King Nord-Est": "RUEKING<NE>",
    "Rue King Sud-Ouest": "RUEKING<SW>",
    "King Nord": "KING<N>",
    "King Sud": "KINGSUD",
    "Nord": "NORD",
    "Rue O": "RUEO",
    "Oak Hill Est": "OAKHILLESTATE",
    "Old Oak Av O": "OLDOAKAVENUEO",
}


@pytest.mark.parametrize(("name", "key"), KEYS.items())
def test_a_name_has_its_stored_key(name, key):
    assert NORMALIZER.key_for_words(tokenize(name)) == NORMALIZER.key_for_name(name) == key


@pytest.mark.parametrize(
    "spellings",
    [
        "Bay View Dr; BAYVIEW DRIVE; bay-view drv.",
        "O'Brien St; OBrien St; O’Brien Street",
        "Saint Anne St; St. Anne Street",
        "Mt Hope Av; Mount Hope Avenue",
        "County Road 12; CR 12; Co Rd 12; Cnty Rd 12; Cty Rd 12; County Rte 12; Co Rt 12; C R 12; CR 012",
        "County Highway M; CTH M; Co Hwy M; Cnty Hwy M; Cty Hwy M",
        "State Route 7; SR 7; State Rd 7; St Rd 7; SR7",
        "State Highway 7; SH 7; STH 7; St Hwy 7; SH7",
        "US Highway 1; US 1; U.S. 1; USH 1; US Rte 1; United States Highway 1; US1",
        "Interstate 5; I 5; IH 5; IH5; Interstate Hwy 5; I Hwy 5",
        "Farm to Market 2; FM 2; FM2; FM Rd 2; Farm Rd 2",
        "Ranch to Market 2; RM 2; Ranch to Market Rd 2",
        "Township Road 4; TR 4; Twp Rd 4",
        "Forest Road 4; FR 4; Forest Service Rd 4",
        "Route 9; RT9; RTE9",
        "1st Av; First Av; 1er Av; 1ere Av; 1 Av",
    ],
)
def test_spellings_of_one_name_share_a_key(spellings):
    assert len({NORMALIZER.key_for_name(name) for name in spellings.split(";")}) == 1


@pytest.mark.parametrize(
    "names",
    [
        "CR 21-3; CR 213; CR 2-13; CR 21",
        "1 1st St; 11th St; 1st St",
        "E Wood St; Eastwood St; Ewood St; Wood St E; W Wood St; Wood St",
        "Oak St; Oak Ave; Oaks St; Oak",
        "CR 7; CTH 7; SR 7; SH 7; US 7; I 7; FM 7; RM 7; TR 7; FR 7; Hwy 7; Rte 7",
        "US 31; US 31 Bus; US 31 Alt; US 31A",
        "Gardn St; Garden St; Gardens St",
    ],
)
def test_different_names_have_different_keys(names):
    keys = [NORMALIZER.key_for_name(name) for name in names.split(";")]
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("Oak St", ["OAKSTREET"]),
        ("S St", ["<S>STREET", "=S=STREET"]),
        ("NE St", ["<NE>STREET", "=NE=STREET"]),
        ("South St", ["<S>STREET", "SOUTHSTREET"]),
        ("N Ave E", ["<N>AVENUE<E>", "=N=AVENUE<E>", "<N>AVENUE=E="]),
        ("Co Rd N", ["COROAD<N>", "COUNTYROAD=N="]),
        ("Rue King O", ["RUEKING<W>", "RUEKING=O="]),
        ("Rue King Est", ["RUEKING<E>", "RUEKINGEST"]),
        ("N N N N N", ["<N><N><N><N><N>", "=N=<N><N><N><N>", "<N>=N=<N><N><N>", "<N><N>=N=<N><N>", "<N><N><N>=N=<N>"]),
    ],
)  # fmt: skip
def test_each_directional_may_also_be_the_name(name, keys):
    assert NORMALIZER.possible_keys(tokenize(name)) == keys


@pytest.mark.parametrize(
    ("name", "wording"),
    [
        ("Bay View Dr", " BAY VIEW DRIVE "),
        ("Bayview Drive", " BAYVIEW DRIVE "),
        ("N Nine Mile Rd", " <N> 'NINE MILE ROAD "),
        ("Third St", " 'THIRD STREET "),
        ("3rd St", " '3RD STREET "),
        ("I70", " INTERSTATE 70 "),
    ],
)
def test_the_wording_key_keeps_spacing_and_the_form_of_numbers(name, wording):
    assert NORMALIZER.wording_key(tokenize(name)) == wording


def test_a_county_may_add_its_own_abbreviations():
    local = NameNormalizer({"Pk.": "Park", "T L": "Trl", "OM": "Old Mill", "RF": "Road Fifth", "XX": "Xenia"})
    keys = [local.key_for_name(name) for name in ("Pk Rd", "Oak TL", "OM Rd", "RF", "XX Rd")]
    assert keys == ["PARKROAD", "OAKTRAIL", "OLDMILLROAD", "ROAD5", "XENIAROAD"]
    assert [local.street_types.get(word) for word in ("PK", "TL", "OM", "RF", "XX")] == [
        "PARK",
        "TRAIL",
        None,
        None,
        None,
    ]
    assert NORMALIZER.key_for_name("Oak TL") == "OAKTL"
