"""The MSAG and ALI, with the worked examples of Michigan's tables 9, 10, 13 and 14."""

from collections import defaultdict
from itertools import combinations
from typing import get_args

import pytest

from addressing.msag.comparison_results import DIFFERENCE_DESCRIPTIONS, DifferenceKind
from index.snapshot.range_overlaps import find_range_overlaps
from tests.support import run

ALMOND = [(1501, 1547), (1549, 1677), (1679, 1859), (1861, 1903), (1905, 1999)]
MSAG = """DIR,STREET NAME,POST,LOW,HIGH,MSAG COMMUNITY,ST,E/O/B,ESN
W,ALMOND RD,,1500,1898,MUNI B,MI,E,456
W,ALMOND RD,,1501,1899,MUNI A,MI,O,123
N,BARTON RD,N,100,999,MUNI A,MI,B,987
,BETTY ST,,1,246,MUNI D,MI,B,123
,WIRELESS CALLER,,,,MUNI A,MI,B,999
"""
ALI = [
    ("1725", "W", "ALMOND", "RD", "", "MUNI A", "123"),
    ("100", "", "BARTON", "RD", "N", "MUNI C", "987"),
    ("135", "", "BETTY", "ST", "", "MUNI D", "654"),
]


@pytest.fixture
def county(county):
    county.settings = 'state = "MI"'
    sides = {"community_left": "MUNI A", "community_right": "MUNI B", "esn_left": "123", "esn_right": "456"}
    for index, (low, high) in enumerate(ALMOND):
        evens = low + 1 - 2 * (low in (1501, 1905)), high + 1 - 2 * (high > 1900)
        county.road(
            "W ALMOND RD", (200 * index, 0), (200 * index + 200, 0), left=(low, high), right=evens, **sides
        )
    county.road(
        "BARTON RD N", (0, 300), (400, 300), left=(101, 941), right=(100, 940), community="MUNI C", esn="987"
    )
    county.road(
        "BARTON RD N",
        (400, 300),
        (500, 300),
        left=(943, 999),
        right=(942, 998),
        community="MUNI C",
        esn="987",
    )
    county.road(
        "BETTY ST", (0, 600), (200, 600), left=(1, 245), right=(2, 246), community="MUNI D", esn="654"
    )
    return county


def export_rows(snapshot):
    return run("msag", "export", snapshot, "--json").json["rows"]


def differences(ran):
    return [(d["row"], d["kind"], d["correction"]) for d in ran.json["differences"]]


def test_a_row_is_one_unbroken_run_of_a_street(county):
    assert export_rows(county.snapshot()) == [
        ["", "BARTON RD", "N", 100, 999, "MUNI C", "MI", "B", "987"],
        ["", "BETTY ST", "", 1, 246, "MUNI D", "MI", "B", "654"],
        ["W", "ALMOND RD", "", 1501, 1999, "MUNI A", "MI", "O", "123"],
        ["W", "ALMOND RD", "", 1500, 1998, "MUNI B", "MI", "E", "456"],
    ]


def test_a_road_that_leaves_a_zone_and_comes_back_gets_two_rows(county):
    for index, esn in enumerate("121"):
        county.road(
            "ELM ST",
            (200 * index, 900),
            (200 * index + 200, 900),
            left=(100 * index + 1, 100 * index + 99),
            esn=esn,
        )
    assert [(r[3], r[4], r[8]) for r in export_rows(county.snapshot()) if r[1] == "ELM ST"] == [
        (1, 99, "1"),
        (101, 199, "2"),
        (201, 299, "1"),
    ]


def test_the_uncorrected_msag_gets_its_corrections(county, tmp_path):
    (tmp_path / "msag.csv").write_text(MSAG)
    ran = run("msag", "compare", county.snapshot(), tmp_path / "msag.csv", "--json")
    assert (ran.status, ran.json["rows"], ran.json["matched"], ran.json["set_apart"]) == (1, 4, 0, 1)
    assert differences(ran) == [
        (1, "range", "1500-1998 E"), (2, "range", "1501-1999 O"), (3, "street", "BARTON RD N"), (3, "community", "MUNI C"), (4, "esn", "654"),
    ]  # fmt: skip


def test_differences_are_found_in_both_directions_in_any_layout(county, tmp_path):
    (tmp_path / "layout.toml").write_text(
        "[fields]\nstreet = [1, 12]\nlow = [13, 17]\nhigh = [18, 22]\nparity = [23, 23]\n"
    )
    (tmp_path / "msag.txt").write_text(
        "BETTY ST    0000100246B\nNOWHERE LN  0000100099B\nW ALMOND RD 0150001998E\n"
    )
    ran = run(
        "msag",
        "compare",
        county.snapshot(),
        tmp_path / "msag.txt",
        "--layout",
        tmp_path / "layout.toml",
        "--json",
    )
    assert [(row, kind) for row, kind, _ in differences(ran)] == [
        (2, "street"),
        (None, "street"),
        (None, "range"),
    ]


@pytest.mark.parametrize(("name", "suffix"), [("henry", "csv"), ("cambridge", "xlsx"), ("sample", "csv")])
def test_an_export_compares_at_100_percent(request, tmp_path, name, suffix):
    snapshot, file = request.getfixturevalue(f"{name}_path"), tmp_path / f"msag.{suffix}"
    run("msag", "export", snapshot, "-o", file)
    ran = run("msag", "compare", snapshot, file, "--json")
    assert (ran.status, ran.json["match_rate"], ran.json["differences"]) == (0, 1, [])


def test_henrys_rows_overlap_only_where_its_centerlines_do(henry, henry_path):
    snapshot, by_road = henry.snapshot, defaultdict(list)
    excused = {
        snapshot.spellings.msag[snapshot.sides.spelling[overlap.side]]
        for overlap in find_range_overlaps(snapshot)
    }
    for before, name, after, low, high, community, _, parity, _ in export_rows(henry_path):
        numbers = {n for n in range(low, high + 1) if parity in ("B", "EO"[n % 2])}
        by_road[f"{before} {name} {after}".strip(), community].append(numbers)
    overlapping = {
        name for (name, _), rows in by_road.items() if any(a & b for a, b in combinations(rows, 2))
    }
    assert (len(by_road) > 300, overlapping - excused) == (True, set())


def ali_table():
    rows = (
        f"5550123,{n:0>10},{pre},{name},{kind},{post},{town},DOE JANE,{esn:0>5}"
        for n, pre, name, kind, post, town, esn in ALI
    )
    return "\n".join(
        [
            "Phone,House Nbr,Prefix Dir,Street Name,Street Suffix,Post Dir,Community Name,Customer Name,ESN",
            *rows,
        ]
    )


def ali_records():
    rows = (
        f"I5555550123{n:0>10}    {pre:2}{name:60}{kind:4}{post:2}{town:32}MI{'':60}{'DOE JANE':38}{esn:0>5}"
        for n, pre, name, kind, post, town, esn in ALI
    )
    return "\r\n".join(f"{row:511}*" for row in rows)


@pytest.mark.parametrize("text", [ali_table(), ali_records()], ids=["table", "fixed width"])
def test_ali_records_are_compared_with_the_structures(county, tmp_path, text):
    (tmp_path / "ali.txt").write_text(text)
    assert run("ali", "compare", county.snapshot(), tmp_path / "ali.txt").status == 0
    county.site(1725, "W ALMOND ST", (450, 20), community="MUNI A", esn="123")
    county.site(100, "BARTON RD N", (10, 280), community="MUNI B", esn="987")
    county.site(135, "BETTY ST", (110, 620), community="MUNI D", esn="456")
    ran = run("ali", "compare", county.snapshot(), tmp_path / "ali.txt", "--json")
    assert (ran.status, differences(ran)) == (
        1,
        [(1, "street", "W ALMOND RD"), (2, "community", "MUNI C"), (3, "esn", "654")],
    )
    assert [difference["mend"] for difference in ran.json["differences"]] == ["site"] * 3
    assert not any(personal in ran.out + ran.err for personal in ("DOE", "5550123"))


@pytest.mark.parametrize(
    ("ali", "site", "expected"),
    [
        ("MUNI B,456", ("MUNI D", "654"), [("community", "MUNI D", "ali"), ("esn", "654", "ali")]),
        ("MUNI D,1", ("MUNI D", "2"), [("esn", None, None)]),
        ("MUNI D,654", ("MUNI D", "654"), []),
    ],
)
def test_michigan_4_2_any_of_the_three_sources_may_be_the_wrong_one(county, tmp_path, ali, site, expected):
    county.site(135, "BETTY ST", (110, 620), community=site[0], esn=site[1])
    (tmp_path / "ali.csv").write_text(f"House Nbr,Street Name,Community Name,ESN\n135,BETTY ST,{ali}\n")
    found = run("ali", "compare", county.snapshot(), tmp_path / "ali.csv", "--json").json["differences"]
    assert [
        (difference["kind"], difference["correction"], difference["mend"]) for difference in found
    ] == expected


def test_michigan_3_a_row_that_only_a_range_includes_is_counted_apart(county, tmp_path):
    county.site(135, "BETTY ST", (110, 620), community="MUNI D", esn="456")
    (tmp_path / "ali.csv").write_text(
        "House Nbr,Street Name,Community Name,ESN\n135,BETTY ST,MUNI D,456\n31,BETTY ST,MUNI D,654\n"
    )
    found = run("ali", "compare", county.snapshot(), tmp_path / "ali.csv", "--json").json
    assert [found[name] for name in ("rows", "matched", "range_only", "differences")] == [2, 1, [2], []]
    assert [
        (difference["row"], difference["correction"]) for difference in found["centerline_differences"]
    ] == [(1, "456")]


@pytest.mark.parametrize(("low", "high"), [("1,500", "1 998"), ("1.500", "1,998.00"), ("1.50E+03", "1998.0")])
def test_numbers_may_come_in_a_spreadsheets_formats(county, tmp_path, low, high):
    (tmp_path / "msag.csv").write_text(f"STREET NAME;LOW;HIGH;E/O/B\nW ALMOND RD;{low};{high};E\n")
    assert run("msag", "compare", county.snapshot(), tmp_path / "msag.csv", "--json").json["matched"] == 1


@pytest.mark.parametrize(
    "text",
    [
        "TYPE,DIR,STREET NAME,LOW,HIGH,COMMUNITY,OEB,ESN\nM,W,ALMOND RD,1501,1999,MUNI A,O,123\nM,,BARTON RD N,100,999,MUNI C,B,987",
        "DIR,STREET NAME,SUFFIX,LOW,HIGH,COMMUNITY,OEB,ESN\nW,ALMOND RD,,1501,1999,MUNI A,O,123\n,BARTON RD,N,100,999,MUNI C,B,987",
        "PD,STREET,TYP,SD,LOW,HIGH,X1,X2,X3\nW,ALMOND,RD,,1501,1999,MUNI A,O,123\n,BARTON,RD,N,100,999,MUNI C,B,987",
    ],
    ids=["a kind of record", "a directional suffix", "opaque"],
)
def test_an_msags_columns_are_detected_by_their_values(county, text):
    (county.folder / "msag.csv").write_text(text)
    ran = run("msag", "compare", county.snapshot(), county.folder / "msag.csv", "--json")
    assert (ran.json["matched"], "city = " in ran.err, "esn = " in ran.err) == (2, True, True)


def test_odd_and_even_esns_are_each_compared(county):
    (county.folder / "msag.csv").write_text("STREET,LOW,HIGH,ESN_ODD,ESN_EVEN\nBARTON RD N,100,940,987,777")
    ran = run("msag", "compare", county.snapshot(), county.folder / "msag.csv", "--json")
    assert [difference["kind"] for difference in ran.json["differences"] if difference["row"]][:1] == ["esn"]
    assert "communities, so they are not compared" in ran.err


def test_every_kind_of_discrepancy_has_a_description():
    assert DIFFERENCE_DESCRIPTIONS.keys() == {*get_args(DifferenceKind), "range_only"}
