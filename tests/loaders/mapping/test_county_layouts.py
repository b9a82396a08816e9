"""Column layouts that counties in the United States and Canada publish, each beside a tempting wrong reading."""

import pytest
import shapely

from tests import gis_fixtures
from tests.loaders.build_helpers import built, roads, sites, table
from tests.support import run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
RANGES = "L_F_ADD|L_T_ADD|R_F_ADD|R_T_ADD"


def first_words(county):
    return [warning.split()[0] for warning in county.doubts]


@pytest.mark.parametrize(
    ("text", "label", "warned"),
    [
        ("NUM|NAME|TYPE|DIR\n1|KING|ST|W\n2|ELM|RD|", "1 KING ST W", ["DIR"]),
        ("NUM|DIR|NAME|TYPE\n1|W|KING|ST\n2||ELM|RD", "1 W KING ST", []),
        ("NUM|NAME|TYPE|PREDIR\n1|KING|ST|W\n2|ELM|RD|", "1 W KING ST", []),
        ("NO_CIVIQUE|GENERIQUE|LIEN|SPECIFIQUE\n1|chemin|du|Lac\n2|rue||Principale", "1 chemin du Lac", []),
        ("SITE_NO|ADDRESS|STREET\n7001|12|OAK ST\n7002|30|ELM RD", "12 OAK ST", []),
        ("HSE_NBR|STREET|X1\n00012|OAK ST|1\n00012|OAK ST|2\n00014|OAK ST|", "12 OAK ST UNIT 2", []),
        ("NUM|STREET|Apt/Lot\n12|OAK ST|2\n14|OAK ST|", "12 OAK ST UNIT 2", []),
    ],
    ids=["DIR last", "DIR first", "a clear name", "French", "a site's id", "padded numbers", "apt or lot"],
)
def test_each_part_is_read_in_its_place(tmp_path, text, label, warned):
    sites(tmp_path, text)
    county = built(tmp_path)
    assert (county.outcomes(label), first_words(county)) == ([label], warned)


@pytest.mark.parametrize(
    ("text", "warned"),
    [("STREET|{}\nKING ST W|1|9|2|8", []), ("NAME|TYPE|DIR|{}\nKING|ST|W|1|9|2|8", ["DIR", "DIR"])],
)
def test_only_a_layer_that_is_sure_confirms_where_a_directional_goes(tmp_path, text, warned):
    sites(tmp_path, "NUM|NAME|TYPE|DIR\n1|KING|ST|W\n2|ELM|RD|")
    roads(tmp_path, text.format(RANGES))
    county = built(tmp_path)
    assert (county.outcomes("1 King St W"), first_words(county)) == (["1 KING ST W"], warned)


def test_a_directional_before_the_street_is_in_doubt_in_canada(tmp_path):
    gis_fixtures.write(
        tmp_path / "sites.gpkg",
        table("NUM|DIR|STREET\n1|W|KING ST\n2||ELM RD"),
        [shapely.Point(-79.9, 44.2), shapely.Point(-79.91, 44.2)],
        crs="EPSG:4326",
    )
    assert first_words(built(tmp_path)) == ["DIR"]


def test_a_road_number_that_is_named_like_a_house_number_gets_a_warning(tmp_path):
    names = "OAK ELM ASH FIR YEW PINE BIRCH CEDAR".split()
    rows = (f"{100 + road}|{house}|{name} ST" for road, name in enumerate(names) for house in (road + 1, 50))
    sites(tmp_path, "\n".join(["ST_NO|HOUSE|STREET", *rows]))
    assert "ST_NO" in first_words(built(tmp_path))


@pytest.mark.parametrize(
    ("header", "others"),
    [
        ("SITUS_CITY|CITY", "Tampa Ashby Tampa Brill"),
        ("PHY_CITY|OWN_CITY", "Tampa Ashby Tampa Brill"),
        ("TOWNSHIP|JURISDICTION", "State County Private State"),
        ("CITY|JURISDICTION", "State County Private State"),
        ("MUN_NAME|X1", "Brill Brill Brill Brill"),
    ],
    ids=["an owner's town", "physical", "a township", "who maintains it", "a county named like a town"],
)
def test_an_address_is_valid_only_in_its_own_town(tmp_path, header, others):
    towns = zip(("Ashby", "Ashby", "Brill", "Brill"), others.split(), strict=True)
    rows = (f"{10 + 2 * row}|OAK ST|{town}|{other}" for row, (town, other) in enumerate(towns))
    sites(tmp_path, "\n".join([f"NUM|STREET|{header}", *rows]))
    county = built(tmp_path)
    assert county.match("10 Oak St, Ashby")
    assert not county.match(f"10 Oak St, {others.split()[0]}")
    assert not county.match("10 Oak St, Brill")


@pytest.mark.parametrize("ending", ["{}, West Virginia, 25001", "{}, WV 25001, USA", "{}", "{} WV 25001"])
def test_the_town_in_a_full_address_is_read(tmp_path, ending):
    comma = "" if ending == "{} WV 25001" else ","
    rows = [("12 OAK ST", "Ashby"), ("14 OAK ST", "Brill"), ("7 BROADWAY", "Brill")]
    sites(
        tmp_path, "\n".join(["ADDRESS", *(f"{start}{comma} {ending.format(town)}" for start, town in rows)])
    )
    county = built(tmp_path)
    lines = ("12 Oak St, Ashby", "7 Broadway, Brill", "12 Oak St, Brill")
    assert [bool(county.match(line)) for line in lines] == [True, True, False]


def test_a_letter_is_a_suffix_if_only_the_roads_have_the_street(tmp_path):
    sites(tmp_path, "ADDRESS\n20 A OAK ST\n5 J SMITH RD\n9 ELM RD")
    names = ("Oak Street", "SMITH RD", "J SMITH RD")
    roads(tmp_path, "\n".join([f"STREET|{RANGES}", *(f"{name}|1|9|2|8" for name in names)]))
    county = built(tmp_path)
    assert county.outcomes("20A Oak St", "5 J Smith Rd") == ["20A OAK ST", "5 J SMITH RD"]
    assert [doubt.partition(".")[0] for doubt in county.doubts] == ["'20 A OAK ST' is read as 20A on OAK ST"]


def test_a_unit_needs_no_label_after_a_known_street(tmp_path):
    streets = ["3 OLD HIGHWAY", "3 OLD HIGHWAY 50", "4 MILL RD", "6 MILL RD 2", "8 MILL RD 2", "4 OAK ST N"]
    units = ["12 OAK ST", "20 OAK ST 1", "20 OAK ST 2B", "30 OAK ST 7", "Unit 4, 40 OAK ST"]
    sites(tmp_path, "\n".join(["ADDRESS", *streets, *units]))
    county = built(tmp_path)
    assert county.outcomes(*streets) == streets
    found = county.outcomes("20 Oak St Apt 2B", "30 Oak St #7", "40 Oak St #4")
    assert found == ["20 OAK ST UNIT 2B", "30 OAK ST UNIT 7", "40 OAK ST Unit 4"]
    assert [doubt.partition(".")[0] for doubt in county.doubts] == [
        "'30 OAK ST 7' is read as unit 7 on OAK ST"
    ]


@pytest.mark.parametrize(
    ("code", "numbers", "is_unit", "doubts"),
    [
        ("L0M 1B0", "1-165 2-165", True, 0),
        ("L0M 1B0", "2-165 2-166", False, 1),
        ("L0M 1B0", "1-165 2-165 20-22", False, 1),
        ("25001", "1-165 2-165", False, 0),
    ],
    ids=["Canada", "units last", "beside a range", "United States"],
)
def test_a_canadian_unit_comes_before_the_number(tmp_path, code, numbers, is_unit, doubts):
    rows = (f"{number} KING ST|{code}" for number in numbers.split())
    sites(tmp_path, "\n".join(["ADDRESS|POSTAL_CODE", *rows, f"12-14 ELM RD|{code}"]))
    county = built(tmp_path)
    assert (county.outcomes("165 King St Apt 2") == [f"165 KING ST UNIT 2, {code}"]) == is_unit
    assert county.match("2-165 King St")
    assert (county.outcomes("12-14 Elm Rd"), len(county.doubts)) == ([f"12-14 ELM RD, {code}"], doubts)


def test_a_constant_is_not_a_parity(tmp_path):
    rows = (f"{name} ST|1|9|2|8|E" for name in "OAK ELM ASH FIR YEW".split())
    roads(tmp_path, "\n".join([f"STREET|{RANGES}|CARDINAL", *rows]))
    assert run("init", tmp_path, "-o", tmp_path / "lvf.toml").status == 0
    assert "parity" not in (tmp_path / "lvf.toml").read_text()


def test_a_refusal_names_the_part_that_was_not_found(tmp_path):
    (tmp_path / "a.csv").write_text("NUM,X1,LON,LAT\n12,KING,-81.2,38.4\n14,ELM,-81.3,38.4\n")
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert "no column was found for the street name" in ran.err
