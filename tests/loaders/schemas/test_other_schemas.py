"""Loading the Michigan, Nova Scotia and TIGER schemas, and the sample county in every schema."""

import pyogrio.raw
import pytest
import shapely

import lvf
from index.locate.record_labels import site_label
from loaders.sample.sample_folder import SAMPLE_SCHEMAS
from tests import gis_fixtures
from tests.county_builder import outcome
from tests.delivery_helpers import build_and_open, parse_text_table
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def test_michigans_classes_and_mile_markers(tmp_path):
    rows = parse_text_table("""
    RCLID|RDCLASS|PRD|STN     |STS|POD|LLO|LHI|RLO|RHI|MSAG_L|MSAG_R|ESN_L|ESN_R|EXCEPTION
    a    |A3     |W  |MAIN    |ST |   |101|159|100|158|MUNI A|MUNI B|123  |456  |
    b    |A1     |   |I 75    |   |N  |160|160|0  |0  |MUNI A|MUNI A|123  |123  |1
    c    |A6     |   |DRIVEWAY|   |   |1  |9  |2  |8  |MUNI A|MUNI A|123  |123  |2""")
    gis_fixtures.write(
        tmp_path / "centerlines.shp",
        rows,
        [
            gis_fixtures.line((0, 0), (200, 0)),
            gis_fixtures.line((0, 500), (20, 500)),
            gis_fixtures.line((100, 0), (100, 50)),
        ],
    )
    locator = build_and_open(tmp_path, tmp_path)
    assert (outcome(locator.validate("102 W Main St")), locator.validate("102 W Main St").match.esn) == (
        "102 W MAIN ST, MUNI B",
        "456",
    )
    assert outcome(locator.validate("I-75 NB MM 160")) == "I 75 N MM 160, MUNI A"
    assert {locator.validate(q).status for q in ("160 I 75 N", "3 Driveway", "Main & Driveway")} == {
        "invalid"
    }


def test_michigans_low_and_high_ranges_have_no_side(tmp_path):
    gis_fixtures.write(
        tmp_path / "roads.shp",
        parse_text_table("FULLSTN|LOWRANGE|HIGHRANGE\nW MAIN ST|100|159"),
        [gis_fixtures.line((0, 0), (200, 0))],
    )
    match = build_and_open(tmp_path, tmp_path).validate("101 W Main St").match
    assert (match.side, match.address.pre_directional) == (None, "W")


def test_michigans_alternative_column_names_load(tmp_path):
    rows = parse_text_table(
        "PRD|NAME|SUFFIX|POD|FRADDL|TOADDL|FRADDR|TOADDR|COMM_L|COMM_R|ESN_L|ESN_R\n|BARTON|RD|N|101|941|100|940|MUNI C|MUNI C|987|987"
    )
    gis_fixtures.write(tmp_path / "roads.shp", rows, [gis_fixtures.line((0, 0), (200, 0))])
    rows = parse_text_table(
        "HSE_NO|SUFFIX|PREFIX|ROADNAME|ROADTYPE|POST DIRECTION|COMMUNITY|ESN\n100|R||BARTON|RD|N|MUNI C|987"
    )
    gis_fixtures.write(tmp_path / "structures.shp", rows, [gis_fixtures.point(10, -20)])
    locator = build_and_open(tmp_path, tmp_path)
    assert [outcome(locator.validate(f"{n} Barton Rd N")) for n in ("100R", 101)] == [
        "100R BARTON RD N, MUNI C",
        "101 BARTON RD N, MUNI C",
    ]


def test_michigans_road_classes_and_full_names_are_checked(tmp_path):
    rows = parse_text_table(
        "RCLID|RDCLASS|PRD|STN|STS|FULLSTN|LLO|LHI|RLO|RHI\n1|Z9|W|MAIN|ST|West Main Street|1|99|2|98\n2|A3||OAK|ST|OAK AVE|1|99|2|98"
    )
    gis_fixtures.write(tmp_path / "roads.shp", rows, [gis_fixtures.line((0, y), (200, y)) for y in (0, 300)])
    findings = run("check", tmp_path, "--json").json["findings"]
    assert [
        (finding["check"], finding["severity"], finding["ids"])
        for finding in findings
        if finding["check"] != "missing_value"
    ] == [
        ("bad_domain", "error", ["1"]),
        ("full_name_mismatch", "notice", ["2"]),
    ]


def test_nova_scotias_building_use_is_decoded_and_keeps_its_code(tmp_path):
    rows = (
        f"{number},{number},Shore,Rd,Truro,45.36,-63.2{number},{use}\n"
        for number, use in enumerate(("RSTW", "SEEDUN", "ZZ", ""), 1)
    )
    (tmp_path / "civic.csv").write_text(
        "pntid,civicnum,strname,strsuffix,comm,lat,long,bldguse\n" + "".join(rows)
    )
    locator = build_and_open(tmp_path, tmp_path)
    assert [locator.validate(f"{number} Shore Rd").match.address.site_type for number in (1, 2, 3)] == [
        "Residential: duplex (RSTW)",
        "Service (SEEDUN)",
        "ZZ",
    ]
    findings = run("check", tmp_path, "--json").json["findings"]
    assert sorted((finding["check"], *finding["ids"]) for finding in findings) == [
        ("bad_domain", "3"),
        ("missing_value", "4"),
    ]


def test_nova_scotias_open_data(tmp_path):
    road = parse_text_table(
        "street|froml|tol|fromr|tor|roadclass|mun|comml|commr\nJackson St|301|399|0|0|Local|Colchester|Truro|Bible Hill"
    )
    gis_fixtures.write(
        tmp_path / "roads.geojson",
        road,
        [shapely.LineString([(-63.28, 45.36), (-63.277, 45.36)])],
        "EPSG:4326",
    )
    (tmp_path / "civic.csv").write_text(
        "pntid,segid,civicnum,civsuffix,unit_num,add_loc,strprefix,strname,strsuffix,strdir,comm,mun,county,lat,long,bldguse\n"
        "1,5,345,,4,Rear,,Jackson,St,,Salmon River,Colchester,Colchester County,45.3602,-63.279,RSSI\n"
        "2,6,8,A,,,Chemin,du Lac,,,Truro,Colchester,Colchester County,45.37,-63.279,\n"
    )
    locator = build_and_open(tmp_path, tmp_path)
    match = locator.validate("4-345 Jackson St, Salmon River NS").match
    assert (match.label, match.address.site_type, match.address.location_info) == (
        "345 Jackson St UNIT 4, Salmon River, NS",
        "Residential: single unit dwelling (RSSI)",
        "Rear",
    )
    assert [outcome(locator.validate(q)) for q in ("347 Jackson St", "346 Jackson St", "8A ch du Lac")] == [
        "347 Jackson St, Truro, NS",
        "wrong_parity",
        "8A Chemin du Lac, Truro, NS",
    ]


@pytest.mark.parametrize(
    ("name", "ends", "state"), [("tl_2024_30059_addrfeat", "HN", "MT"), ("tl_2020_37143_edges", "ADD", "NC")]
)
def test_every_tiger_range_is_found_on_its_own_side(tmp_path, name, ends, state):
    path = shared(f"data/tiger/{name}.shp")
    locator, (meta, _, _, arrays) = build_and_open(path, tmp_path), pyogrio.raw.read(path)
    rows = [dict(zip(meta["fields"], row, strict=True)) for row in zip(*arrays, strict=True)]
    spans = [
        (row, side, [row[f"{side[0].upper()}{end}{ends}"] for end in ("FROM", "TO")])
        for row in rows
        for side in ("left", "right")
    ]
    asked = [
        (row, side, max(span, key=lambda n: (len(n), n)))
        for row, side, span in spans
        if row["FULLNAME"] and all(span)
    ]
    for row, side, number in asked:
        found = locator.geocode(f"{number} {row['FULLNAME']}, {state}", limit=20)
        assert (str(row["TLID"]), side) in [(c.source_id, c.side) for c in found if not c.differences], row
    assert len(asked) > 800


@pytest.mark.parametrize("schema", SAMPLE_SCHEMAS[1:])
def test_the_sample_county_gives_the_same_answers_in_every_schema(tmp_path, sample, sample_path, schema):
    assert run("sample", tmp_path, "--sites", 5000, "--schema", schema).status == 0
    other, nena = build_and_open(tmp_path / "lvf.toml", tmp_path), lvf.open(sample_path)
    labels = [
        site_label(sample.snapshot, site).rpartition(",")[0]
        for site in range(0, 5000, 17)
        if sample.snapshot.sites.number[site] > 0
    ]
    lines = [
        *labels,
        *(f"{n} Main St, Ashby" for n in range(95, 130)),
        "201 Main St",
        "Main & N 3rd, Ashby",
        "101 Mian St, Brill",
    ]

    def answer(locator, q):
        verdict = locator.validate(q)
        found = verdict.match or verdict.candidates[0]
        return (
            verdict.status,
            found.type,
            found.side,
            found.agencies,
            found.type != "intersection" and found.esn,
            round(found.location.lat, 6),
            round(found.location.lon, 6),
        )

    assert [answer(other, q) for q in lines] == [answer(nena, q) for q in lines]
    assert run("check", tmp_path / "lvf.toml").status == 0


def test_the_sample_is_seeded_has_the_sites_asked_for_and_overwrites_no_other_data(tmp_path, county):
    def build_sample(name, seed):
        run("sample", tmp_path / name, "--sites", 321, "--seed", seed)
        return run("build", tmp_path / name, "-o", tmp_path / "out.lvf", "--json").json

    first, again, other = build_sample("a", 1), build_sample("a", 1), build_sample("b", 2)
    assert first["id"] == again["id"] != other["id"]
    assert first["counts"]["sites"] == 321
    county.street("OAK ST")
    assert run("sample", county.source().parent).status == 2
