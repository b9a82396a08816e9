"""`lvf batch` and `lvf lookup`."""

import csv
import io
import zipfile

import pyogrio.raw
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from tests.support import run, shared


@pytest.fixture
def snapshot(county):
    county.street("N OAK ST", community="ASHBY", state="MA", postal_code="01730")
    county.zone(esn="101", fire="Station 4", box=(0, -99, 999, 99))
    return county.snapshot()


def batch(snapshot, text, *options):
    (snapshot.parent / "in.csv").write_text(text)
    return run("batch", snapshot, snapshot.parent / "in.csv", *options)


def output_rows(ran):
    assert ran.status == 0, ran.err
    return list(csv.DictReader(io.StringIO(ran.out)))


def test_every_row_and_column_is_kept_in_order_with_the_verdict_beside_it(snapshot):
    ran = batch(snapshot, f'Id,Address,Note\n007,12 N Oak St,"a, b"\n2,12 N Oka St,\n3,,x\n4,{"9" * 400},\n')
    rows = output_rows(ran)
    assert [(row["Id"], row["Note"], row["status"], row["reason"]) for row in rows] == [
        ("007", "a, b", "valid", ""), ("2", "", "invalid", "street_unknown"), ("3", "x", "invalid", "unparsed"), ("4", "", "invalid", "bad_query"),
    ]  # fmt: skip
    assert [rows[0][name] for name in ("official_address", "method", "esn", "fire")] == [
        "12 N OAK ST, ASHBY, MA 01730",
        "range",
        "101",
        "Station 4",
    ]
    assert (rows[1]["suggestion"], rows[1]["lat"], rows[1]["fire"]) == (rows[0]["official_address"], "", "")
    assert "Match rate 25.0%" in ran.err


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Street Address;City;State;Zip\n12 N Oak St;Ashby;MA;1730\n12 N Oak St;Brill;MA;1730", ()),
        ("House #,Dir,Street Name,Type,Town\n12.0,N,Oak,St,Ashby\n12,S,Oak,St,Ashby", ()),
        ("Address,Street\n12,N Oak St\n400,N Oak St", ()),
        ("Calls in March\n\nWhere,When\n12 N Oak St,1\n\n400 N Oak St,2", ()),
        ("12 N Oak St, Ashby\n12 N Oak St, Brill", ()),
        ("address\n12 N Oak St, Ashby\n12 N Oak St, Brill", ()),
        (
            "A,B,C\n12,N Oak St,Ashby\n12,N Oak St,Brill",
            ("--address", "a", "--address", "b", "--column", "city=C"),
        ),
    ],
)
def test_the_address_columns_are_found_or_given(snapshot, text, options):
    assert [row["status"] for row in output_rows(batch(snapshot, text, *options))] == ["valid", "invalid"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Home,Work\n12 N Oak St,14 N Oak St", "--address COLUMN"),
        ("Id,Count\n1,2", "no column of addresses"),
        ("Id,Address\n1,12 N Oak St, Ashby", "quotation marks"),
        ('Id,Address\n1,"12 N Oak St\n2,14 N Oak St\n', "never closed"),
        ("", "is empty"),
    ],
)
def test_a_table_that_is_unclear_is_refused(snapshot, text, message):
    ran = batch(snapshot, text)
    assert (ran.status, message in ran.err) == (2, True)


def test_an_added_column_never_takes_the_name_of_one_of_the_users(snapshot):
    row = output_rows(batch(snapshot, "address,Status\n12 N Oak St,open"))[0]
    assert (row["Status"], row["lvf_status"]) == ("open", "valid")


def test_a_cell_that_begins_with_an_equals_sign_stays_text(snapshot):
    text, workbook = "address,note,n\n12 N Oak St,=1+1,-5", snapshot.parent / "out.xlsx"
    assert [output_rows(batch(snapshot, text))[0][name] for name in ("note", "n")] == ["'=1+1", "-5"]
    batch(snapshot, text, "-o", workbook)
    assert CalamineWorkbook.from_path(workbook).get_sheet_by_index(0).to_python()[1][:4] == [
        "12 N Oak St",
        "=1+1",
        "-5",
        "valid",
    ]
    assert b"<f>" not in zipfile.ZipFile(workbook).read("xl/worksheets/sheet1.xml")
    assert output_rows(run("batch", snapshot, workbook))[0]["lvf_status"] == "valid"


def test_a_geopackage_keeps_the_rows_that_have_no_point(snapshot):
    batch(snapshot, "fid,address\n5,12 N Oak St\n5,nowhere", "-o", snapshot.parent / "out.gpkg")
    meta, _, points, arrays = pyogrio.raw.read(snapshot.parent / "out.gpkg")
    assert [point is not None for point in points] == [True, False]
    assert list(dict(zip(meta["fields"], arrays, strict=True))["fid_"]) == ["5", "5"]


def test_the_input_is_never_overwritten(snapshot):
    assert batch(snapshot, "address\n12 N Oak St", "-o", snapshot.parent / "in.csv").status == 2


def test_lookup_exits_by_its_answer(snapshot):
    valid, typo = run("lookup", snapshot, "12 N Oak St"), run("lookup", snapshot, "12 N Oka St", "--explain")
    assert (valid.status, typo.status, run("lookup", "missing.lvf", "12 Oak St").status) == (0, 1, 2)
    assert "Station 4" in valid.out
    assert "candidates: 12 N OAK ST" in typo.out
    assert run("lookup", snapshot, "12 N Oak St", "--json").json["match"]["esn"] == "101"


def test_a_sites_own_town_is_checked_and_another_column_of_towns_is_mentioned(county, tmp_path):
    county.street("OAK ST", community="ASHBY")
    (tmp_path / "in.csv").write_text("Address,Situs City,Owner City\n12 Oak St,Brill,Ashby\n")
    ran = run("batch", county.snapshot(), tmp_path / "in.csv")
    assert ("place_mismatch" in ran.out, "Not checked: Owner City" in ran.err) == (True, True)


def test_lookup_and_batch_show_who_else_may_respond(county):
    county.street("OAK ST")
    county.zone((-99, -99, 110, 99), esn="1", fire="West Fire")
    county.zone((110, -99, 999, 99), esn="2", fire="East Fire")
    snapshot = county.snapshot()
    (row,) = output_rows(batch(snapshot, "Address,other_responders\n49 Oak St,mine\n"))
    assert (row["fire"], row["other_responders"]) == ("West Fire", "mine")
    assert (row["lvf_warning_codes"], row["lvf_other_responders"]) == (
        "responders_uncertain",
        "ESN 2, East Fire",
    )
    message = run("lookup", snapshot, "49 Oak St").out
    assert "Warning (responders_uncertain)" in message
    assert "ESN 2, East Fire" in message


def test_a_suffix_is_read_so_that_an_absent_one_is_not_valid(county):
    county.site(10, "OAK ST")
    ran = batch(county.snapshot(), "civicnum,civsuffix,strname,strsuffix\n10,,Oak,St\n10,Z,Oak,St\n")
    assert [row["status"] for row in output_rows(ran)] == ["valid", "invalid"]
    assert "number_suffix = civsuffix" in ran.err


def test_the_snapshots_own_towns_show_which_column_is_the_town(snapshot):
    ran = batch(snapshot, "A,B\n" + "12 N Oak St,Ashby\n" * 3 + "14 N Oak St,Brill\n")
    assert [row["status"] for row in output_rows(ran)] == ["valid"] * 3 + ["invalid"]


def test_a_row_of_totals_is_left_out_and_the_user_is_told(snapshot):
    ran = batch(snapshot, "Address,Calls\n12 N Oak St,3\n14 N Oak St,4\nTotal,7\n")
    assert (len(output_rows(ran)), "total" in ran.err) == (2, True)


def test_ditto_marks_do_not_swallow_rows(snapshot):
    ran = batch(
        snapshot, 'Address,City,Note\n12 N Oak St,Ashby,"\n999 N Oak St,Ashby,x\n14 N Oak St,Ashby,"\n'
    )
    assert (ran.status, "line 2" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("name", "message"),
    [("ditto.csv", "line 3"), ("stray-Z1048576.xlsx", "stray"), ("stray-CA1048576.xlsx", "stray")],
)
def test_an_awkward_file_is_refused_for_its_cause(snapshot, name, message):
    ran = run("batch", snapshot, shared(f"data/awkward-files/{name}"))
    assert (ran.status, message in ran.err.partition(name)[2]) == (2, True)


def test_a_stray_cell_is_refused_before_the_grid_is_filled(snapshot):
    with xlsxwriter.Workbook(snapshot.parent / "in.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column("A1", ["Address", "12 N Oak St"])
        sheet.write("Z1048576", "x")
    assert "row 1,048,576" in run("batch", snapshot, snapshot.parent / "in.xlsx").err


def test_a_column_of_mostly_bad_numbers_is_still_the_number(snapshot):
    ran = batch(snapshot, "House Number,Street Name\n12,N Oak St\nTBD,N Oak St\nTBD,N Oak St\n")
    assert [row["status"] for row in output_rows(ran)] == ["valid", "invalid", "invalid"]
