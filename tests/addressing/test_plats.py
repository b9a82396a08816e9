"""A whole plat, from its file to numbers, letters and a published snapshot."""

import csv
import re
import shutil

import pytest
import shapely

import lvf
from tests import gis_fixtures
from tests.accessibility import accessibility_problems
from tests.county_builder import degrees
from tests.support import run

AGENCIES = {"law": "Sheriff", "fire": "Station 1", "ems": "Medic 1"}


@pytest.fixture
def county(county):
    """MAIN ST runs east, and there is room for a plat to its north."""
    county.settings = 'name = "Ash County"\nstate = "TX"\ncommunity = "ASHBY"\n'
    county.road("MAIN ST", (-1000, 0), (1000, 0), left=(1, 1243), right=(2, 1244), esn="1")
    county.site(101, "MAIN ST", (-840, 20))
    county.zone(esn="1", box=(-2000, -2000, 2000, 310), **AGENCIES)
    county.zone(esn="2", box=(-2000, 310, 2000, 2000), **AGENCIES | {"fire": "Station 2"})
    return county


def to_degrees(shape):
    return shapely.transform(shape, degrees, interleaved=False)


def write_plat(folder, roads=None, lots=None, driveways=None):
    file = folder / "Heron_Drive_Estates.gpkg"
    layers = {
        "roads": ("STREET", {name: shapely.LineString(points) for name, points in (roads or {}).items()}),
        "lots": ("LOT", lots or {}),
        "driveways": ("LOT", driveways or {}),
    }
    for layer, (column, shapes) in layers.items():
        if shapes:
            rows = [{column: str(name).strip()} for name in shapes]
            gis_fixtures.write(
                file, rows, [to_degrees(shape) for shape in shapes.values()], "EPSG:4326", layer=layer
            )
    return file


def lots_along(x, count, width=20, first_y=60):
    """On both sides of a road that runs north."""
    boxes = (
        shapely.box(x + 9 * side, first_y + width * index, x + 45 * side, first_y + width * (index + 1))
        for index in range(count)
        for side in (-1, 1)
    )
    return {f"{x}-{number}": box for number, box in enumerate(boxes, 1)}


def run_plat(county, file, *options):
    return run("plat", county.snapshot(), file, "-o", file.parent / "out", "--json", *options)


def labels(ran):
    return {
        lot["lot"].removeprefix("Lot "): [address["label"].partition(",")[0] for address in lot["addresses"]]
        for lot in ran.json["lots"]
    }


def blocking_codes(ran, part):
    return sorted(
        objection["code"]
        for item in ran.json[part]
        for objection in item["objections"]
        if not objection["advisory"]
    )


def test_kaufman_iii_b_a_plat_of_200_lots_is_numbered_lettered_and_published(county, tmp_path):
    names = dict(
        zip(
            (0, 100, 200, 300), ("Heron Lane", "Juniper Drive", "Kestrel Way", "Larkspur Street"), strict=True
        )
    )
    roads = {name: [(x, 570), (x, 0)] for x, name in names.items()}
    lots = {name: lot for x in names for name, lot in lots_along(x, 25).items()}
    ran, out = (
        run_plat(county, write_plat(tmp_path, roads, lots), "--profile", "kaufman", "--name", "Birdsong"),
        tmp_path / "out",
    )
    addresses = [address for lot in ran.json["lots"] for address in lot["addresses"]]
    assert (ran.status, len({address["label"] for address in addresses})) == (0, 200)
    assert [labels(ran)[lot] for lot in ("0-1", "0-2", "0-50")] == [
        ["43 HERON LN"],
        ["44 HERON LN"],
        ["342 HERON LN"],
    ]
    assert (out / "letters.html").read_text().count("<article>") == 200
    assert len((out / "post-office.csv").read_text().splitlines()) == 201
    assert "insert,,HERON LN,,1,19" in (out / "msag-changes.csv").read_text()

    assert run("reload", county.source(), tmp_path / "store").status == 0
    shutil.copy(out / "plat.gpkg", county.folder)
    county.tables = (out / "layers.toml").read_text()
    assert run("reload", county.source(), tmp_path / "store").status == 0
    assert run("build", out / "plat.gpkg", "-o", tmp_path / "alone.lvf").status == 0
    published, alone = lvf.open(tmp_path / "store"), lvf.open(tmp_path / "alone.lvf")
    for address in addresses:
        verdict = published.validate(address["label"])
        assert (verdict.match.type, verdict.match.esn, verdict.warnings) == ("site", address["esn"], [])
        assert alone.validate(address["label"]).status == "valid"
    findings = run("check", county.source(), "--profile", "kaufman", "--json").json["findings"]
    assert {finding["check"] for finding in findings} <= {"unsplit_at_intersection"}


@pytest.mark.parametrize(
    ("profile", "driveway", "streets"),
    [
        ("kaufman", None, ["HERON LN"]),
        ("wv", None, ["HERON LN", "MAIN ST"]),
        ("mercer", shapely.Point(40, 8), ["MAIN ST"]),
        ("michigan", shapely.LineString([(40, 20), (40, 0)]), ["MAIN ST"]),
    ],
    ids=["kaufman III.D.3", "wv numbering 16", "mercer 3, corner lots", "michigan 3"],
)
def test_a_corner_lot_goes_by_the_profiles_rule(county, tmp_path, profile, driveway, streets):
    file = write_plat(
        tmp_path,
        {"Heron Lane": [(0, 0), (0, 200)]},
        {1: shapely.box(9, 9, 60, 34)},
        driveway and {1: driveway},
    )
    found = [label.split(" ", 1) for label in labels(run_plat(county, file, "--profile", profile))["1"]]
    assert [(int(number) % 2, street) for number, street in found] == [
        (street == "MAIN ST", street) for street in streets
    ]


def test_kaufman_ii_i_odd_and_even_meet_at_the_far_end_of_a_cul_de_sac(county, tmp_path):
    rim = shapely.Point(0, 200).buffer(60).difference(shapely.Point(0, 200).buffer(16))
    wedges = {
        f"{side}{index}": rim & shapely.Polygon([(0, 200), *((sign * x, 200 + y) for x, y in corners)])
        for side, sign in (("W", -1), ("E", 1))
        for index, corners in enumerate((((99, 0), (99, 99)), ((99, 99), (0, 99))), 1)
    }
    found = labels(
        run_plat(
            county, write_plat(tmp_path, {"Heron Court": [(0, 200), (0, 0)]}, wedges), "--profile", "kaufman"
        )
    )
    assert [found[lot][0].split()[0] for lot in ("W1", "W2", "E1", "E2")] == ["123", "125", "124", "126"]


def test_lots_too_close_for_the_interval_get_a_shorter_one_and_say_so(county, tmp_path):
    ran = run_plat(
        county,
        write_plat(tmp_path, {"Heron Lane": [(0, 0), (0, 280)]}, lots_along(0, 20, 10)),
        "--profile",
        "mercer",
    )
    numbers = [int(addresses[0].split()[0]) for addresses in labels(ran).values()]
    assert (ran.status, len(set(numbers)), numbers[::2]) == (0, 40, sorted(numbers[::2]))
    assert [objection["code"] for objection in ran.json["roads"][0]["objections"]] == ["interval"]


def test_names_are_compared_with_the_county_and_each_other_and_nothing_stale_is_left(county, tmp_path):
    assert run_plat(county, write_plat(tmp_path, {"Heron Lane": [(0, 0), (0, 200)]})).status == 0
    roads = {
        name: [(100 * index, 0), (100 * index, 200)]
        for index, name in enumerate(("Main Lane", "Beech Lane", "Beach Road"))
    }
    file = write_plat(tmp_path, roads)
    ran = run_plat(county, file)
    assert (ran.status, blocking_codes(ran, "roads")) == (1, ["duplicate", "sounds_alike", "sounds_alike"])
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["map.html"]
    assert run_plat(county, file, "--despite-objections").status == 1
    assert (tmp_path / "out/plat.gpkg").exists()


def test_kaufman_iii_d_2_an_addressed_lot_keeps_its_number_and_nova_scotia_2_15_a_back_lot_gets_none(
    county, tmp_path
):
    lots = {index: shapely.box(-860 + 40 * index, 9, -820 + 40 * index, 30) for index in range(3)} | {
        3: shapely.box(-820, 30, -780, 70)
    }
    ran = run_plat(county, write_plat(tmp_path, lots=lots))
    assert labels(ran) == {"0": [], "1": ["127 MAIN ST"], "2": ["151 MAIN ST"], "3": []}
    assert (ran.json["lots"][0]["keeps"], blocking_codes(ran, "lots")) == (
        "101 MAIN ST, ASHBY, TX",
        ["no_frontage"],
    )


@pytest.mark.parametrize(("profile", "first"), [("kaufman", 1245), ("wv", 1301)])
def test_a_road_that_continues_another_takes_the_next_numbers(county, tmp_path, profile, first):
    ran = run_plat(
        county, write_plat(tmp_path, {"Main Street": [(1200, 0), (1000, 0)]}), "--profile", profile
    )
    assert (ran.status, ran.json["roads"][0]["segments"][0]["from_left"]) == (0, first)


def test_a_road_off_a_new_road_begins_there_and_splits_it(county, tmp_path):
    ran = run_plat(
        county,
        write_plat(tmp_path, {"Alder Court": [(150, 100), (0, 100)], "Heron Lane": [(0, 200), (0, 0)]}),
    )
    heron, alder = ran.json["roads"]
    assert (len(heron["segments"]), alder["segments"][0]["line"][0]) == (2, pytest.approx(degrees(0, 100)))


@pytest.mark.parametrize(
    ("roads", "words"),
    [
        ({"": [(0, 0), (0, 200)]}, "row 1 is a road with no name"),
        ({"Far Lane": [(0, 90_000), (0, 90_200)]}, "Check its CRS"),
    ],
)
def test_a_plat_that_cannot_be_used_says_why(county, tmp_path, roads, words):
    ran = run_plat(county, write_plat(tmp_path, roads))
    assert (ran.status, words in ran.err) == (2, True)


HERON = {"Heron Lane": [(0, 0), (0, 400)]}
FLAG = shapely.Polygon([(9, 100), (9, 106), (50, 106), (50, 160), (100, 160), (100, 100)])


@pytest.mark.parametrize(
    ("lots", "driveway", "numbers"),
    [
        (
            [FLAG, shapely.box(9, 106, 50, 160)],
            shapely.LineString([(0, 103), (55, 103), (60, 130)]),
            [64, 84],
        ),
        ([shapely.box(-50, 100, -9, 130)], shapely.Point(12, 115), [73, 72]),
        ([shapely.box(9, 100, 50, 130)], shapely.Point(12, 160), [72, 100]),
        ([shapely.box(9, 100, 50, 130)], shapely.Point(3, 104), [64]),
        (
            [shapely.box(9, 100, 60, 160), shapely.box(60, 100, 110, 160)],
            shapely.LineString([(0, 103), (70, 103)]),
            [82, 64],
        ),
    ],
    ids=["a flag lot", "across the road", "next door", "on the verge", "a back lot"],
)
def test_a_driveway_decides_only_for_its_own_lot(county, tmp_path, lots, driveway, numbers):
    ran = run_plat(county, write_plat(tmp_path, HERON, dict(enumerate(lots)), {"Driveway": driveway}))
    found = [lot["addresses"][0]["number"] for lot in ran.json["lots"]]
    assert (found, [number % 2 for number in found]) == (
        pytest.approx(numbers, abs=2),
        [number % 2 for number in numbers],
    )


def test_what_a_plat_shows_beside_its_own_roads_and_lots_is_not_numbered(county, tmp_path):
    lots = {
        1: shapely.box(9, 100, 50, 130),
        "Tract A": shapely.box(-9, 9, 9, 400),
        2: shapely.box(9, 100, 50, 131),
        3: shapely.box(200, 9, 230, 40),
    }
    ran = run_plat(county, write_plat(tmp_path, HERON | {"Main Street": [(-100, 1), (300, 1)]}, lots))
    assert [road["street"] for road in ran.json["roads"]] == ["HERON LN"]
    assert ([len(addresses) for addresses in labels(ran).values()], blocking_codes(ran, "lots")) == (
        [1, 0, 0, 1],
        ["overlap"],
    )
    assert blocking_codes(
        run_plat(county, write_plat(tmp_path / "other", {"Plover Lane": [(0, 0), (300, 0)]})), "roads"
    ) == ["duplicate"]


def test_a_lot_in_another_esn_than_its_frontage_is_remarked_on(county, tmp_path):
    deep = shapely.Polygon([(-9, 280), (-9, 300), (-40, 300), (-40, 380), (-100, 380), (-100, 280)])
    (lot,) = run_plat(county, write_plat(tmp_path, HERON, {1: deep})).json["lots"]
    assert "esn_conflict" in [objection["code"] for objection in lot["objections"]]


def test_a_turning_circle_has_odd_on_one_side_and_even_on_the_other(county, tmp_path):
    line = [(0, 0), (0, 188), (12, 200), (0, 212), (-12, 200), (0, 188)]
    ran = run_plat(
        county,
        write_plat(
            tmp_path,
            {"Heron Court": line},
            {1: shapely.box(-60, 190, -20, 215), 2: shapely.box(20, 190, 60, 215)},
        ),
    )
    assert [lot["addresses"][0]["number"] % 2 for lot in ran.json["lots"]] == [1, 0]


def test_a_house_that_takes_its_neighbors_number_gets_a_letter(county, tmp_path):
    snapshots = []
    for numbers in ((11, 13), (13, 15)):
        county.layers["sites", "site"].clear()
        for number, x in zip(numbers, (-980, -960), strict=True):
            county.site(number, "MAIN ST", (x, 20), id="")
        snapshots.append(county.snapshot(f"{numbers[0]}.lvf"))
    run("diff", *snapshots, "--letters", tmp_path)
    assert (tmp_path / "post-office.csv").read_text().count("\nchanged,") == 2


def test_driveways_may_come_as_a_table(county, tmp_path):
    (tmp_path / "drives.csv").write_text(
        "lot,lon,lat\n<b>7,{},{}\n8,{},{}\n".format(*degrees(0, -5), *degrees(100, 0))
    )
    ran = run_plat(county, tmp_path / "drives.csv")
    assert (list(labels(ran).values()), blocking_codes(ran, "lots")) == ([["622 MAIN ST"], []], ["no_side"])
    assert "<b>7" not in (tmp_path / "out/map.html").read_text()


def test_michigan_appendices_5_to_7_a_diff_gives_letters_and_lists(county, tmp_path):
    county.site(201, "MAIN ST", (-680, 20))
    old = county.snapshot("old.lvf")
    county.layers["sites", "site"][0]["properties"]["number"] = "103"
    county.layers["sites", "site"].pop()
    county.street("<I>ELM ST", 200)
    county.site(5, "<I>ELM ST", (10, 220), id="new")
    command = (
        "diff",
        old,
        county.snapshot(),
        "--letters",
        tmp_path / "out",
        "--effective",
        "2031-03-04",
        "--profile",
        "wv",
    )
    progress = run(*command, "--reason", "Out of sequence.").err
    assert "Wrote 2 letters" in progress and "the profile wv" in progress
    page = (tmp_path / "out/letters.html").read_text()
    for words in (
        "101 MAIN ST",
        "103 MAIN ST",
        "Out of sequence.",
        "March 4, 2031",
        "4 inches",
        "5 &lt;I&gt;ELM ST",
    ):
        assert words in page
    rows = csv.DictReader((tmp_path / "out/post-office.csv").read_text("utf-8-sig").splitlines())
    assert sorted(row["change"] for row in rows) == ["changed", "new", "retired"]
    assert [row[:6] for row in (tmp_path / "out/msag-changes.csv").read_text().splitlines()[1:]] == ["insert"]

    template = tmp_path / "ours.html"
    template.write_text(run("template").out.replace("Show your number", "Post it"))
    assert run(*command, "--template", template).status == 0
    assert "Post it" in (tmp_path / "out/letters.html").read_text()
    for mistake in ("{{ nmae }}", "{% for %}", "{{ county.__class__.__mro__ }}"):
        template.write_text(mistake)
        assert run(*command, "--template", template).status == 2


def test_the_map_shows_each_lots_street_and_ext_is_recorded_once(browser, county, tmp_path):
    roads = {"Heron Ext": [(0, 0), (0, 200)], "Egret Dr": [(90, 0), (90, 200)]}
    ran = run_plat(county, write_plat(tmp_path, roads, lots_along(0, 1) | lots_along(90, 1)))
    tab = browser.new_page()
    tab.goto((tmp_path / "out/map.html").as_uri())
    numbers, streets = (tab.locator(f"svg .{part}").all_text_contents() for part in ("number", "street"))
    assert [[" ".join(parts)] for parts in zip(numbers, streets, strict=True)] == list(labels(ran).values())
    assert streets == ["HERON EXT", "HERON EXT", "EGRET DR", "EGRET DR"]
    assert accessibility_problems(tab) == []
    for file in ("letters.html", "msag-changes.csv"):
        text = (tmp_path / "out" / file).read_text()
        assert "HERON" in text and "EXTENSION" not in text
    assert "Add [office] to lvf.toml" in ran.err


def test_the_labels_of_lots_that_lean_either_way_all_read_upward(county):
    lots = {
        str(index): shapely.Polygon([(x, 9), (x + 15, 9), (x + 15 + lean, 60), (x + lean, 60)])
        for index, (x, lean) in enumerate([(0, -1), (20, 0), (40, 1)], 1)
    }
    file = write_plat(county.folder, lots=lots)
    run_plat(county, file)
    page = (file.parent / "out" / "map.html").read_text("utf-8")
    angles = [int(angle) for angle in re.findall(r"rotate\((-?\d+)[^>]*>Lot ", page)]
    assert len(angles) == 3 and all(-95 < angle < -85 for angle in angles)
