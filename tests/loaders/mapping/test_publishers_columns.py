"""Columns as real publishers have them: a clear name wins, and the finished addresses are checked."""

import pytest

from tests import gis_fixtures
from tests.loaders.build_helpers import Built, built, roads, sites, table
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
NAMES = "OAK ELM ASH FIR YEW PINE BIRCH CEDAR MAPLE ALDER".split()


def doubted_columns(county):
    return [warning.split()[0] for warning in county.doubts]


def write_csv(folder, text):
    header, *rows = text.split()[0].split(","), *text.splitlines()[1:]
    lines = [f"{row},{-81.5 + index / 100},39.2" for index, row in enumerate(rows)]
    (folder / "addresses.csv").write_text("\n".join([",".join([*header, "LON", "LAT"]), *lines]))


@pytest.mark.parametrize(
    "text",
    [
        "NUM|STREET|RD_TYPE\n1|ELM RD E|ROAD\n2|OAK ST|ROAD",
        "NUM|ST_NAME|RD_TYPE|FULLNAME\n1|ELM|ROAD|ELM RD E\n2|OAK|ROAD|OAK ST\n3|ASH|ROAD|ASH LN",
        "NUM|STREET|RD_TYPE|POSTDIR\n1|ELM|RD|E\n2|OAK|ST|",
    ],
    ids=["full names", "contradicted by a full name", "a real type"],
)
def test_a_street_gets_only_its_own_type(tmp_path, text):
    sites(tmp_path, text)
    county = built(tmp_path)
    assert (county.outcomes("1 Elm Rd E", "2 Oak St"), county.doubts) == (["1 ELM RD E", "2 OAK ST"], [])


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("ST_NAME|ST_TYPE|STREET\n1|MILL RD|RD|MILL RD\n2|OAK|ST|OAK ST\n3|ELM|ST|ELM ST", "1 MILL RD"),
        ("PRETYPE|ST_NAME|RD_TYPE\n1|HWY|79|HWY", "1 HWY 79"),
        ("ST_NAME|MODE|NOM_RUE\n1|OAK|AVE|av OAK\n2|ELM|AVE|av ELM", "1 OAK AVE"),
        ("ST_NAME|TYPE|NOM_RUE\n1|OAK|RUE|RUE OAK\n2|ELM|CH|CH ELM", "1 RUE OAK"),
        ("ST_NAME|RD_TYPE|MODE\n1|OAK|ROAD|ST\n2|ELM|ROAD|AVE\n3|ASH|ROAD|LN", "1 OAK ST"),
        (
            "PRETYPE|ST_NAME|RD_TYPE|TYPE\n1|HWY|69|ROAD|\n2|HWY|77|ROAD|\n3||OAK|ROAD|DR\n4||ELM|ROAD|RD",
            "1 HWY 69",
        ),
        ("STREET_EN|NOM_RUE\n1|South 8th Avenue|av 8th\n2|North 9th Avenue|av 9th", "1 South 8th Avenue"),
        ("STNAME_F|CAD_NAME\n1|ch Oak|OAK RD\n2|rue Elm|ELM ST", "1 OAK RD"),
    ],
    ids=[
        "doubled in one row",
        "a route",
        "English",
        "French",
        "a constant",
        "sparse types",
        "both languages",
        "named in French",
    ],
)
def test_the_type_is_read_once_and_in_its_place(tmp_path, text, label):
    sites(tmp_path, f"NUM|{text}")
    assert built(tmp_path).outcomes(label) == [label]


@pytest.mark.parametrize(
    ("column", "cell", "warned"),
    [("ADDR_ST", "Street", True), ("MODE", "Avenue", True), ("MODE", "Rd", False)],
)
def test_two_constant_types_that_disagree_get_a_warning(tmp_path, column, cell, warned):
    rows = [f"{number}|{NAMES[number % 3]}|ROAD|{cell}" for number in range(11, 70, 2)]
    sites(tmp_path, "\n".join([f"NUM|ST_NAME|RD_TYPE|{column}", *rows]))
    assert doubted_columns(built(tmp_path)) == ([column] if warned else [])


@pytest.mark.parametrize(("street", "warned"), [("BROADWAY", ["RD_TYPE"]), ("BROADWAY ROAD", [])])
def test_a_constant_type_is_read_only_if_the_full_address_has_it(tmp_path, street, warned):
    rows = (f"{number}|BROADWAY|ROAD|{number} {street}" for number in (11, 25, 32, 40))
    sites(tmp_path, "\n".join(["NUM|ST_NAME|RD_TYPE|FULLADDR", *rows]))
    county = built(tmp_path)
    assert (county.outcomes(f"25 {street}"), doubted_columns(county)) == ([f"25 {street}"], warned)


def test_a_second_type_in_a_written_mapping_gets_a_warning(tmp_path):
    sites(tmp_path, "NUM|STREET|RD_TYPE\n1|ELM RD E|ROAD\n2|OAK ST|ROAD")
    toml = '[[sites]]\npath = "sites.gpkg"\nfields = { number = "NUM", street = "STREET", post_type = "RD_TYPE" }'
    assert doubted_columns(built(tmp_path, toml)) == ["RD_TYPE"]


@pytest.mark.parametrize("number", ["FULL_NUM", "X1"])
def test_an_id_is_not_the_house_number(tmp_path, number):
    write_csv(tmp_path, f"{number},STREET,pt_id\n7,OAK RD,1\n210,ELM RD,5\n44R,ELM RD,5")
    county = built(tmp_path)
    assert county.outcomes("7 Oak Rd", "210 Elm Rd", "44R Elm Rd") == ["7 OAK RD", "210 ELM RD", "44R ELM RD"]
    assert (county.match("1 Oak Rd"), county.doubts) == (None, [])


def test_the_numbers_that_include_their_suffixes_are_preferred(tmp_path):
    sites(tmp_path, "ADD_NUM|FULL_NUM|STREET\n7|7|OAK RD\n44|44R|ELM RD")
    assert built(tmp_path).outcomes("44R Elm Rd") == ["44R ELM RD"]


@pytest.mark.parametrize(
    "header",
    ["STREET_EN|STREET_FR", "STREET|ST_NAME", "STNAME_A|STNAME_B", "X1|X2"],
)
def test_a_name_in_a_second_language_is_an_alias(tmp_path, header):
    rows = "1|Birch Rd|ch Birch|Rd\n2|Oak St|rue Oak|St\n3|Elm Ave|av Elm|Ave"
    sites(tmp_path, f"CIVIC_NUM|{header}|ST_TYPE\n{rows}")
    county = built(tmp_path)
    assert county.outcomes("1 Birch Rd", "1 ch Birch") == ["1 Birch Rd", "alias"]
    assert county.doubts == []


@pytest.mark.parametrize(("cell", "warned"), [("A", ["X1"]), ("Y", []), ("see map", [])])
def test_a_letter_in_a_few_rows_could_be_a_suffix(tmp_path, cell, warned):
    sites(tmp_path, "\n".join([f"NUM|STREET|X1\n22|OAK ST|{cell}", *(f"{n}|OAK ST|" for n in range(1, 20))]))
    assert doubted_columns(built(tmp_path)) == warned


@pytest.mark.parametrize(
    ("header", "first_row", "warned"),
    [
        ("NUM|STREET|NUM_SUF", "22|OAK ST|B", ["X1"]),
        ("NUM|STREET|NUM_SUF", "22|OAK ST|a", []),
        ("NUM|STREET|UNIT", "22|OAK ST|APT A", []),
        ("ADDRESS|X2|X3", "22 OAK ST||", ["X1"]),
        ("ADDRESS|X2|X3", "22A OAK ST||", []),
    ],
)
def test_a_second_column_of_letters_gets_a_warning_unless_it_is_a_repeat(tmp_path, header, first_row, warned):
    others = (f"{n}|OAK ST||" if header.startswith("NUM") else f"{n} OAK ST|||" for n in range(1, 20))
    sites(tmp_path, "\n".join([f"{header}|X1", f"{first_row}|A", *others]))
    assert doubted_columns(built(tmp_path)) == warned


def test_a_street_that_is_set_to_no_column_is_not_detected(tmp_path):
    sites(tmp_path, "ADDRESS|X1\n1 N OAK ST|N\n2 S ELM RD|S\n3 ASH LN|")
    toml = '[[sites]]\npath = "sites.gpkg"\nfields = { address = "ADDRESS", street = "" }'
    assert built(tmp_path, toml).outcomes("1 N Oak St") == ["1 N OAK ST"]


@pytest.mark.parametrize(
    ("cells", "label"),
    [(("NORTH", "SOUTH"), "1 North OAK ST"), (("N", ""), "1 North OAK ST"), (("W", "E"), "1 North OAK ST W")],
)
def test_a_directional_in_another_spelling_is_not_read_twice(tmp_path, cells, label):
    rows = f"1|North|OAK|ST|{cells[0]}\n2|South|ELM|RD|{cells[1]}\n3||ASH|LN|"
    sites(tmp_path, f"NUM|PREDIR|ST_NAME|ST_TYPE|X1\n{rows}")
    assert built(tmp_path).outcomes(label) == [label]


@pytest.mark.parametrize(("cells", "label"), [(("St", "Rd"), "1 OAK ST"), (("A", "B"), "1A OAK ST")])
def test_michigans_suffix_column_is_no_number_suffix_if_it_holds_street_types(tmp_path, cells, label):
    sites(
        tmp_path,
        f"HSE_NO|SUFFIX|PREFIX|ROADNAME|ROADTYPE|COMMUNITY|ESN\n1|{cells[0]}||OAK|ST||\n2|{cells[1]}||ELM|RD||",
    )
    county = built(tmp_path)
    assert 'schema = "michigan"' in county.ran.err
    assert (county.outcomes(label), county.doubts) == ([label], [])


def test_a_directional_is_not_a_number_suffix(tmp_path):
    sites(tmp_path, "NUM|NUM_SUF|STREET\n14|N|OAK ST\n14|S|OAK ST\n7||ELM RD")
    county = built(tmp_path)
    assert (county.outcomes("14 N Oak St"), doubted_columns(county)) == (["14 N OAK ST"], ["NUM_SUF"])


@pytest.mark.parametrize("column", ["SUBTYPE", "UNIT", "FLOOR"])
def test_a_zero_that_means_none_is_no_unit(tmp_path, column):
    sites(tmp_path, f"NUM|STREET|{column}\n10|OAK RD|0\n12|OAK RD|\n14|OAK RD|0")
    county = built(tmp_path)
    assert (county.outcomes("10 Oak Rd"), county.doubts) == (["10 OAK RD"], [])


@pytest.mark.parametrize(("column", "cell"), [("UNIT", "00"), ("UNIT", "-9999"), ("FLOOR", "-1")])
def test_other_numbers_that_mean_none_are_no_unit(tmp_path, column, cell):
    sites(tmp_path, f"NUM|STREET|{column}\n10|OAK RD|{cell}\n12|OAK RD|2\n14|OAK RD|{cell}")
    assert built(tmp_path).outcomes("10 Oak Rd") == ["10 OAK RD"]


def test_a_basement_is_kept(tmp_path):
    sites(tmp_path, "NUM|STREET|FLOOR\n10|OAK RD|-1\n12|OAK RD|\n14|OAK RD|")
    assert built(tmp_path).match("10 Oak Rd").address.floor == "-1"


def test_a_letter_after_the_number_in_a_full_address_is_its_suffix(tmp_path):
    suffixed = ["20 OAK ST", "20 A OAK ST", "22 A OAK ST", "22 B OAK ST"]
    plain = ["20 N OAK ST", "5 SMITH RD", "5 J SMITH RD", "7 J SMITH RD", "9 A ST", "9 B ST"]
    sites(tmp_path, "\n".join(["ADDRESS", *suffixed, *plain]))
    county = built(tmp_path)
    assert county.outcomes("20A Oak St", "20 A Oak St", "22B Oak St") == [
        "20A OAK ST",
        "20A OAK ST",
        "22B OAK ST",
    ]
    assert (county.outcomes(*plain), county.doubts) == (plain, [])


def test_a_lone_letter_before_a_known_street_is_a_suffix_with_a_warning(tmp_path):
    suffixed = ["20 A OAK ST", "34 A OAK ST", "7 C OAK ST"]
    plain = ["12 OAK ST", "3 J SMITH RD", "9 A ST"]
    sites(tmp_path, "\n".join(["ADDRESS", *suffixed, *plain]))
    county = built(tmp_path)
    assert county.outcomes("20A Oak St", "34A Oak St", "7C Oak St", *plain) == [
        "20A OAK ST",
        "34A OAK ST",
        "7C OAK ST",
        *plain,
    ]
    assert [doubt.partition(".")[0] for doubt in county.doubts] == [
        "'20 A OAK ST' is read as 20A on OAK ST",
        "'7 C OAK ST' is read as 7C on OAK ST",
    ]


def test_a_named_suffix_is_read_though_its_letter_could_be_a_flag(tmp_path):
    sites(tmp_path, "NUM|HN_ALPHA|STREET\n22|F|OAK ST\n24||OAK ST")
    assert built(tmp_path).outcomes("22F Oak St") == ["22F OAK ST"]


def test_other_ways_to_say_that_there_is_no_town(tmp_path):
    no_towns = ["UNINCORPOR", "Unincorporate", "Unicorporated", "COUNTY", "Outside City Limits"]
    towns = ["County Line", "Rural Hall", "Unicoi"]
    sites(
        tmp_path,
        "\n".join(["NUM|STREET|CITY", *(f"{n}0|OAK ST|{x}" for n, x in enumerate(no_towns + towns, 1))]),
    )
    labels = built(tmp_path).outcomes(*(f"{n}0 Oak St" for n in range(1, 9)))
    assert [label.partition(", ")[2] for label in labels] == ["" for _ in no_towns] + towns


def test_a_unit_0_among_other_units_is_kept(tmp_path):
    sites(tmp_path, "NUM|STREET|UNIT\n10|OAK RD|0\n10|OAK RD|1\n10|OAK RD|2")
    assert built(tmp_path).match("10 Oak Rd Unit 0").address.unit == "0"


@pytest.mark.parametrize("header", ["PREDIR|ST_NAME|ST_TYPE|CAD_NAME", "X1|X2|ST_TYPE|STREET"])
def test_a_cad_name_without_some_directionals_is_an_alias(tmp_path, header):
    rows = "1|N|OAK|ST|OAK ST\n2|S|ELM|RD|S ELM RD\n3||ASH|LN|ASH LN EXT\n4|W|FIR|ST|W FIR ST"
    sites(tmp_path, f"NUM|{header}\n{rows}")
    county = built(tmp_path)
    assert county.outcomes("1 N Oak St", "1 Oak St", "2 S Elm Rd") == [
        "1 N OAK ST",
        "1 N OAK ST",
        "2 S ELM RD",
    ]
    assert f'aliases = ["{header.rpartition("|")[2]}"]' in county.ran.err


def test_a_directional_that_a_full_name_has_in_some_rows_is_written_once(tmp_path):
    sites(tmp_path, "NUM|PREDIR|STREET\n1|N|N OAK ST\n2|S|ELM RD\n3|W|ASH LN")
    assert built(tmp_path).outcomes("1 N Oak St", "2 S Elm Rd") == ["1 N OAK ST", "2 S ELM RD"]


def test_an_unread_part_that_the_addresses_lack_gets_a_warning(tmp_path):
    sites(tmp_path, "ADDRESS|PREDIR\n1 N OAK ST|N\n2 ELM RD|S\n3 ASH LN|")
    assert doubted_columns(built(tmp_path)) == ["PREDIR"]


@pytest.mark.parametrize(("second", "warned"), [("2 ELM RD", []), ("2 Elm Road", []), ("20 ELM RD", ["X1"])])
def test_every_column_of_full_addresses_is_compared(tmp_path, second, warned):
    sites(tmp_path, f"NUM|STREET|FULLADDR|X1\n1|OAK ST|1 OAK ST|1 Oak St\n2|ELM RD|2 ELM RD|{second}")
    assert doubted_columns(built(tmp_path)) == warned


def test_one_word_on_every_street_gets_a_warning(tmp_path):
    sites(tmp_path, "\n".join(["NUM|STREET|DIR", *(f"1|{name} ST|N" for name in NAMES)]))
    assert doubted_columns(built(tmp_path)) == ["DIR"]


@pytest.mark.parametrize(
    ("cell", "label"),
    [
        ("14 N. OAK ST", "14 N OAK ST"),
        ("14 1/2 S.W. OAK ST", "14 1/2 SW OAK ST"),
        ("14N OAK ST", "14N OAK ST"),
    ],
)
def test_a_directional_with_a_period_is_no_suffix(tmp_path, cell, label):
    sites(tmp_path, f"ADDRESS\n{cell}")
    assert built(tmp_path).outcomes(label)[0].replace(".", "") == label


@pytest.mark.parametrize(("others", "warned"), [("", ["Status"]), ("Preliminary", [])])
def test_one_unclear_status_among_blanks_gets_a_warning(tmp_path, others, warned):
    sites(tmp_path, f"ADDRESS|Status\n1 OAK ST|{others}\n2 OAK ST|Preliminary\n3 OAK ST|{others}")
    assert doubted_columns(built(tmp_path)) == warned


@pytest.mark.parametrize(
    "header",
    [
        "LF_POT|LT_POT|RF_POT|RT_POT|LF_ACT|LT_ACT|RF_ACT|RT_ACT",
        "THEOLFROM|THEOLTO|THEORFROM|THEORTO|L_ACT_FROM|L_ACT_TO|R_ACT_FROM|R_ACT_TO",
        "LF_POT|LT_POT|RF_POT|RT_POT|LF_ADDR|LT_ADDR|RF_ADDR|RT_ADDR",
    ],
)
def test_one_set_of_ranges_is_read_and_filled_from_the_other(tmp_path, header):
    rows = "OAK ST|1|99|2|98|11|21|0|0\nELM RD|1|99|2|98|0|0|0|0\nASH LN|||||1|9|2|8"
    roads(tmp_path, f"STREET|{header}\n{rows}")
    county = built(tmp_path)
    lines = ("15 Oak St", "51 Oak St", "12 Oak St", "51 Elm Rd", "52 Elm Rd", "4 Ash Ln")
    sides = [match and match.side for match in map(county.match, lines)]
    assert sides == ["left", None, None, "left", "right", "right"]
    assert doubted_columns(county) == [header.split("|")[0]]
    assert run("init", tmp_path, "-o", tmp_path / "lvf.toml").status == 0
    assert built(tmp_path).match("52 Elm Rd")


def test_old_ranges_do_not_fill_todays(tmp_path):
    roads(tmp_path, "STREET|LF|LT|RF|RT|OLD_LF|OLD_LT|OLD_RF|OLD_RT\nOAK ST|1|9|2|8||||\nELM RD|||||1|9|2|8")
    assert not built(tmp_path).match("5 Elm Rd")


@pytest.mark.parametrize(
    "text",
    [
        "PREV_ADDRESS|PREV_NAME|PREV_TYPE\n100|CANAL ST|12|MILL|RD",
        "OLD_HOUSE_|OLD_STREET\n100|CANAL ST|12|MILL RD",
        "PREVIOUS_A\n100|CANAL ST|12 MILL RD",
        "OLD_ADDRES\n100|CANAL ST|12 MILL RD",
        "PREV_NUMBE|PREV_STREE\n100|CANAL ST|12|MILL RD",
    ],
    ids=lambda text: text.split()[0],
)
def test_a_former_address_leads_to_todays(tmp_path, text):
    sites(tmp_path, f"NUM|STREET|{text}")
    verdict = built(tmp_path).locator.validate("12 Mill Rd")
    assert (verdict.status, verdict.candidates[0].label) == ("invalid", "100 CANAL ST")


@pytest.mark.parametrize(
    ("column", "field"),
    [
        *(
            (name, "aliases")
            for name in ("ALTERNATE_", "ALT_STREET", "ALIAS_NAME", "ALT_ST_NAM", "NAME_ALT1")
        ),
        *((name, "former_streets") for name in ("FORMER_NAM", "OLDSTREETN", "HISTORICAL", "PREVIOUSNA")),
    ],
)
def test_other_names_are_read_under_names_cut_to_ten_letters(tmp_path, column, field):
    roads(tmp_path, f"STREET|LF|LT|RF|RT|{column}\nCANAL ST|1|99|2|98|MILL RD")
    assert f'{field} = ["{column}"]' in built(tmp_path).ran.err


@pytest.mark.parametrize(
    ("first", "second", "ending", "warned"),
    [
        ("ZIP", "ZIPCODE", "", []),
        ("ZIP", "ZIPCODE", "-1234", []),
        ("ZIP_CODE", "X1", "", []),
        ("ZIP", "X1", None, ["X1"]),
    ],
)
def test_a_second_column_of_zip_codes_is_no_esn(tmp_path, first, second, ending, warned):
    rows = [
        f"1|{name}{half} ST|2610{half}|{f'10{half}' if ending is None else f'2610{half}{ending}'}"
        for half in (1, 2)
        for name in NAMES
    ]
    sites(tmp_path, "\n".join([f"NUM|STREET|{first}|{second}", *rows]))
    county = built(tmp_path)
    assert (county.match("1 Oak1 St").address.postal_code, doubted_columns(county)) == ("26101", warned)


@pytest.mark.parametrize("rival", [["ASHBY"] * 20, ["CORK"] + [""] * 19, ["Ashby", "Brill"] * 10])
def test_a_constant_a_nearly_empty_column_or_a_repeat_is_no_rival(tmp_path, rival):
    rows = (f"{n + 1} OAK ST|{rival[n]}|{('ASHBY', 'BRILL')[n % 2]}" for n in range(20))
    sites(tmp_path, "\n".join(["ADDRESS|TOWN|CITY", *rows]))
    county = built(tmp_path)
    assert (county.outcomes("2 Oak St")[0].upper(), county.doubts) == ("2 OAK ST, BRILL", [])


@pytest.mark.parametrize("column", ["CITY", "MUNICIPALITY", "POSTAL_CITY"])
def test_unincorporated_is_no_town(tmp_path, column):
    sites(
        tmp_path,
        f"ADDRESS|{column}\n12 Oak Rd|Unincorporated\n14 Oak Rd|Union City\n16 Oak Rd|UNINCORPORATED AREA",
    )
    assert built(tmp_path).outcomes("12 Oak Rd", "14 Oak Rd", "16 Oak Rd") == [
        "12 Oak Rd",
        "14 Oak Rd, Union City",
        "16 Oak Rd",
    ]


@pytest.mark.parametrize(
    ("name", "warned"), [("lvf.toml.txt", True), ("LVF.TOML", True), ("lvf.toml.bak", False)]
)
def test_a_misnamed_lvf_toml_is_not_ignored_silently(tmp_path, name, warned):
    sites(tmp_path, "NUM|STREET\n10|OAK RD")
    (tmp_path / name).write_text('name = "Alder"')
    if (tmp_path / "lvf.toml").exists():
        pytest.skip("this file system ignores letter case")
    assert (f"{name} is not used" in built(tmp_path).ran.err) == warned


def test_cambridges_pk_is_proposed_as_park(tmp_path):
    (warning,) = Built(shared("data/cambridge-ma/address_points.gpkg"), tmp_path / "out.lvf").doubts
    assert 'PK = "PARK"' in warning
    assert "PIKE" not in warning


@pytest.mark.parametrize(("agreeing", "status"), [(8, 2), (10, 0)])
def test_a_flag_for_the_odd_side_decides_left_and_right_only_if_it_is_clear(tmp_path, agreeing, status):
    lines = (
        f"{name} ST|{100 * n + 1}|{100 * n + 99}|{100 * n + 2}|{100 * n + 98}|{'L' if n < agreeing else 'R'}"
        for n, name in enumerate(NAMES)
    )
    rows = table("\n".join(["STREET|X1|X2|X3|X4|X5", *lines]))
    if agreeing == len(rows):
        rows.append(dict(zip(rows[0], ("LAST ST", "2", "98", "1", "99", "R"), strict=True)))
    shapes = [gis_fixtures.line((0, 300 * n), (200, 300 * n)) for n in range(len(rows))]
    gis_fixtures.write(tmp_path / "roads.shp", rows, shapes)
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, "Which is on the left" in ran.err) == (status, bool(status))
