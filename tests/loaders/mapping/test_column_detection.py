"""Detecting columns by their values, and by how they agree with the rest of the data."""

import contextlib
import json
import sqlite3

import pytest
import shapely

from index.snapshot.open_snapshot import Snapshot
from loaders.sources.layer_catalog import LayerCatalog
from tests import gis_fixtures
from tests.loaders.build_helpers import Built, built, roads, sites, table
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def build_published_county(tmp_path, name):
    return Built(shared(f"data/other-schemas/{name}"), tmp_path / "out.lvf")


def test_san_franciscos_suffix_is_read(tmp_path):
    county = build_published_county(tmp_path, "san-francisco")
    assert county.match("745A Clementina St").address.number_suffix == "A"
    assert county.doubts == []


def test_new_jerseys_landmarks_and_postal_town_are_read(tmp_path):
    county = build_published_county(tmp_path, "new-jersey")
    assert county.match("245 Atlantic Avenue, Long Branch").address.postal_community.upper() == "LONG BRANCH"
    assert county.outcomes("245 Atlantic Avenue, Oceanport") == ["place_mismatch"]
    assert county.locator.validate("Riveredge Mall").candidates[0].address.landmark


def test_virginias_postal_town_county_and_psap_are_read(tmp_path):
    match = build_published_county(tmp_path, "virginia").match("393 Poplar Ln, Grayson County, VA 24348")
    assert (match.address.postal_community, match.esn, match.agencies.psap.name) == (
        "INDEPENDENCE",
        "834",
        "7215",
    )


def test_trumbulls_zeros_are_skipped_and_its_county_code_is_no_name(tmp_path):
    county = build_published_county(tmp_path, "trumbull-oh")
    assert not county.match("0 W Market St")
    assert any(
        "is 0, which this layer uses to mean none" in note["message"] for note in county.ran.json["skipped"]
    )
    assert county.match("141 W Market St, Warren, Trumbull County") or county.match(
        "141 E Market St, Warren, Trumbull County"
    )


def test_parts_with_meaningless_names_are_detected_from_the_full_address(tmp_path):
    sites(
        tmp_path,
        """F5|F1|FULLADDR|F2|F3|F4|F6
        ST|10|10 N OAK ST|N|OAK||
        ST|12|12 S OAK ST|S|OAK||
        RD|7|7A ELM RD NW||ELM|A|NW
        AVE|9|9 PINE AVE||PINE||""",
    )
    county = built(tmp_path)
    assert county.outcomes("10 N Oak St", "7A Elm Rd NW", "12 N Oak St")[:2] == [
        "10 N OAK ST",
        "7A ELM RD NW",
    ]
    assert [warning.code for warning in county.locator.validate("10 Oak St").warnings] == ["completed"]
    assert 'pre_directional = "F2"  # it matches part of FULLADDR' in county.ran.err
    assert "pre_directional = F2: it matches part of FULLADDR" in run("info", county.path).out
    assert county.doubts == []


@pytest.mark.parametrize("full_address", ["10 N OAK ST", "10A OAK ST", "10 OAK ST SW", "10 OAK ST APT 4"])
def test_a_part_that_no_column_has_is_taken_from_the_full_address(tmp_path, full_address):
    sites(
        tmp_path,
        f"HOUSE_NUM|ST_NAME|ST_TYPE|FULLADDR\n10|OAK|ST|{full_address}\n7|ELM|RD|7 ELM RD\n9|ASH|RD|9 ASH RD",
    )
    assert built(tmp_path).outcomes(full_address) == [full_address]


LOCAL_TYPE_ROWS = [
    *(f"{n}|OAK|ST" for n in range(1, 9)),
    *(f"{n}|DEER|TL" for n in (1, 2, 3)),
    *(f"{n}|GRAND|BLD" for n in (1, 2, 3)),
]


def test_a_countys_local_street_types_are_kept_and_an_abbreviation_is_proposed(tmp_path):
    sites(tmp_path, "\n".join(["HOUSE_NUM|ST_NAME|ST_TYPE", *LOCAL_TYPE_ROWS]))
    county = built(tmp_path)
    assert county.outcomes("2 Deer Tl", "2 Oak St") == ["2 DEER TL", "2 OAK ST"]
    assert ['BLD = "BOULEVARD"' in county.doubts[0], 'TL = "TRAIL"' in county.doubts[1]] == [True, True]


def test_local_street_types_are_learned_from_the_roads(tmp_path):
    sites(tmp_path, "\n".join(["HOUSE_NUM|ST_NAME|ST_TYPE", *LOCAL_TYPE_ROWS]))
    roads(tmp_path, "STREET|LF|LT|RF|RT\nDEER TRAIL|11|99|12|98\nGRAND BLVD|11|99|12|98\nOAK ST|11|99|12|98")
    county = built(tmp_path)
    assert [county.match(line).type for line in ("2 Deer Trail", "2 Grand Boulevard", "21 Deer Tl")] == [
        "site",
        "site",
        "range",
    ]
    assert county.doubts == []


def test_learned_street_types_are_stored_in_a_fixed_order_so_that_the_snapshot_id_is_stable(tmp_path):
    streets = [
        ("DEER", "TL", "TRAIL"),
        ("GRAND", "BLD", "BLVD"),
        ("MILL", "TRC", "TERRACE"),
        ("LAKE", "PW", "PKWY"),
        ("ASH", "CRL", "CIRCLE"),
    ]
    site_rows = [f"{number}|OAK|ST" for number in range(1, 30)] + [
        f"1|{name}|{local}" for name, local, _ in streets
    ]
    sites(tmp_path, "\n".join(["HOUSE_NUM|ST_NAME|ST_TYPE", *site_rows]))
    roads(
        tmp_path,
        "\n".join(
            ["STREET|LF|LT|RF|RT", *(f"{name} {standard}|11|99|12|98" for name, _, standard in streets)]
        ),
    )
    evidence = Snapshot.open(built(tmp_path).path).header.sources[0].evidence
    assert [line.split()[0] for line in evidence if "stands for" in line] == ["BLD", "CRL", "PW", "TL", "TRC"]


@pytest.mark.parametrize(
    "layout",
    ["LF|LT|RF|RT\n1|99|2|98", "LF|LT|RF|RT\n2|98|1|99", "LOW|HIGH\n1|100"],
    ids=["odd left", "odd right", "no sides"],
)
def test_odd_and_even_columns_go_by_parity(tmp_path, layout):
    header, row = layout.split("\n")
    roads(tmp_path, f"STREET|ESN_ODD|ESN_EVEN|CITY_ODD|CITY_EVEN|{header}\nOAK ST|101|202|ASHBY|BRILL|{row}")
    county = built(tmp_path)
    assert [county.match(line).esn for line in ("11 Oak St", "12 Oak St")] == ["101", "202"]
    assert county.outcomes("11 Oak St Ashby", "12 Oak St Brill") == ["11 OAK ST, ASHBY", "12 OAK ST, BRILL"]
    assert not county.match("12 Oak St Ashby")


def test_an_old_address_in_parts_leads_to_its_own_house(tmp_path):
    sites(
        tmp_path,
        """HOUSE_NUM|ST_NAME|ST_TYPE|OLD_NUM|OLD_NAME|OLD_TYPE
        100|CANAL|ST|12|MILL|RD
        12|CANAL|ST|7|MILL|RD
        300|ELM|ST|30||
        40|ASH|ST||BIRCH|LN""",
    )
    locator = built(tmp_path).locator
    verdicts = [locator.validate(line) for line in ("12 Mill Rd", "30 Elm St", "40 Birch Ln")]
    assert [(v.status, v.candidates[0].label) for v in verdicts] == [
        ("invalid", "100 CANAL ST"), ("invalid", "300 ELM ST"), ("invalid", "40 ASH ST"),
    ]  # fmt: skip


STATUSES = "ADDRESS|{}\n1 OAK ST|Active\n2 OAK ST|Retired\n3 OAK ST|PROPOSED\n4 OAK ST|"
MAPPED = '[[sites]]\npath = "sites.gpkg"\nfields = { address = "ADDRESS" }\n'


def valid_numbers(county):
    return [number for number in range(1, 5) if county.match(f"{number} Oak St")]


@pytest.mark.parametrize(("column", "toml"), [("STATUS", None), ("F9", None), ("Lifecycle", MAPPED)])
def test_retired_and_proposed_rows_are_left_out_and_counted(tmp_path, column, toml):
    sites(tmp_path, STATUSES.format(column))
    county = built(tmp_path, toml)
    assert valid_numbers(county) == [1, 4]
    assert [(note["code"], note["row"]) for note in county.ran.json["skipped"]] == [
        ("not_in_use", 2),
        ("not_in_use", 3),
    ]


@pytest.mark.parametrize(
    ("line", "numbers"),
    [('where = { status = ["active", "Proposed"] }', [1, 3]), ('ignore = ["STATUS"]', [1, 2, 3, 4])],
)
def test_the_source_file_overrides_a_status(tmp_path, line, numbers):
    sites(tmp_path, STATUSES.format("STATUS"))
    assert valid_numbers(built(tmp_path, MAPPED + line)) == numbers


def test_an_unclear_status_and_a_misspelled_where_are_warned_of(tmp_path):
    sites(tmp_path, "ADDRESS|STATUS\n1 OAK ST|A\n2 OAK ST|R")
    assert "where = " in built(tmp_path).doubts[0]
    assert (
        "rows whose STATUS is 'X', but there are none"
        in built(tmp_path, MAPPED + 'where = { STATUS = ["A", "X"] }').doubts[0]
    )


@pytest.mark.parametrize(
    ("schema", "text"),
    [
        ("nad", "Add_Number,AddNum_Suf,St_PreDir,St_Name,St_PosTyp,Unit,County,Inc_Muni,Post_City,State,Zip_Code,Longitude,Latitude\n"
         "12,A,North,Oak,Street,4,Wood,Unincorporated,Ashby,WV,26101,-81.5,39.2"),
        ("nad", "State,County,Inc_Muni,Post_Comm,Zip_Code,StN_PreDir,StreetName,StN_PosTyp,Add_Number,AddNum_Suf,Unit,Longitude,Latitude\n"
         "WV,Wood,,Ashby,26101,North,Oak,Street,12,A,4,-81.5,39.2"),
        ("openaddresses", "LON,LAT,NUMBER,STREET,UNIT,CITY,DISTRICT,REGION,POSTCODE,ID,HASH\n-81.5,39.2,12A,N OAK ST,4,ASHBY,WOOD,WV,26101,,f00d"),
        ("osm", "@id,@lon,@lat,addr:housenumber,addr:street,addr:unit,addr:city,addr:state,addr:postcode\n"
         "7,-81.5,39.2,12A,North Oak Street,4,Ashby,WV,26101"),
    ],
)  # fmt: skip
def test_national_and_open_schemas_keep_the_town_zip_and_state(tmp_path, schema, text):
    (tmp_path / "addresses.csv").write_text(text)
    county = built(tmp_path)
    verdict = county.locator.validate("12A N Oak St #4, Ashby, WV 26101")
    assert (verdict.status, verdict.warnings, county.ran.json["sources"][0]["schema"]) == (
        "valid",
        [],
        schema,
    )
    assert (
        county.outcomes("12A N Oak St, Brill", "12A N Oak St 26102", "12A N Oak St, Ashby, OH")
        == ["place_mismatch"] * 3
    )


def test_a_geopackages_coded_values_are_read_as_their_words(tmp_path):
    path = sites(tmp_path, "HOUSE_NUM|ST_NAME|ST_TYPE|CITY|STATUS|ESN\n12|OAK|1|7|1|101\n14|OAK|1|7|2|101")
    domains = {
        "ST_TYPE": {"1": "Street"},
        "CITY": {"7": "Ashby"},
        "STATUS": {"1": "Active", "2": "Retired"},
        "ESN": {"101": "North"},
    }
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "CREATE TABLE gpkg_data_columns (table_name, column_name, name, title, description, mime_type, constraint_name)"
        )
        database.execute(
            "CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value, min, min_is_inclusive, max, max_is_inclusive, description)"
        )
        for column, words in domains.items():
            database.execute(
                "INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name) VALUES ('sites', ?, ?)",
                (column, column),
            )
            database.executemany(
                "INSERT INTO gpkg_data_column_constraints (constraint_name, constraint_type, value, description) VALUES (?, 'enum', ?, ?)",
                [(column, *pair) for pair in words.items()],
            )
    county = built(tmp_path)
    assert (county.outcomes("12 Oak St, Ashby"), county.match("12 Oak St").esn) == (
        ["12 OAK Street, Ashby"],
        "101",
    )
    assert not county.match("14 Oak St")


def test_a_geodatabases_domains_are_found():
    with LayerCatalog() as catalog:
        layers = catalog.list_layers(
            shared("data/nena-templates"), "NG911_GISDataModelTemplate_v2.0a.gdb.zip"
        )
        assert (
            next(layer for layer in layers if layer.name == "RoadCenterLine").domains["Parity_L"]["O"]
            == "Odd"
        )


def test_a_table_with_wkt_is_a_layer(tmp_path):
    (tmp_path / "roads.csv").write_text(
        'STREET,LF,LT,RF,RT,WKT\nOAK ST,1,99,2,98,"LINESTRING (-81.5 39.2, -81.498 39.2)"\n'
    )
    assert built(tmp_path).match("51 Oak St").side == "left"


def test_ranges_with_no_geometry_are_refused_for_that_reason(tmp_path):
    (tmp_path / "roads.csv").write_text("STREET,LF,LT,RF,RT\nOAK ST,1,99,2,98\n")
    assert "ranges, but no geometry" in run("build", tmp_path, "-o", tmp_path / "out.lvf").err


def test_a_unit_that_looks_like_a_time_stays_text(tmp_path):
    point = {"type": "Point", "coordinates": [-81.5, 39.2]}
    features = [
        {"type": "Feature", "geometry": point, "properties": row}
        for row in table("ADDRESS|UNIT\n1 OAK ST|12:30")
    ]
    (tmp_path / "sites.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert built(tmp_path).match("1 Oak St Unit 12:30").address.unit == "12:30"


def test_data_outside_its_state_is_refused_with_the_likely_crs(tmp_path):
    sites(tmp_path, "ADDRESS|STATE\n1 OAK ST|WV", crs="EPSG:26915")
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, "EPSG:26917" in ran.err) == (2, True)


@pytest.mark.parametrize("state", ["MI", "AK", "ME", "TX", "ON"])
def test_data_outside_its_state_gets_a_warning_if_no_other_crs_fits(tmp_path, state):
    gis_fixtures.write(
        tmp_path / "sites.shp", table(f"ADDRESS|STATE\n1 OAK ST|{state}"), [gis_fixtures.point(0, 0)]
    )
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert "puts it outside" in ran.out + ran.err


def test_a_datum_with_no_shift_is_warned_of(tmp_path):
    gis_fixtures.write(
        tmp_path / "sites.gpkg",
        table("ADDRESS|CITY\n1 OAK ST|Ashby"),
        [shapely.Point(5_572_000, 4_945_000)],
        crs="EPSG:2295",
    )
    (warning,) = built(tmp_path).ran.json["warnings"]
    assert (warning["code"], "5 m" in warning["message"]) == ("no_datum_shift", True)


PARCELS = "\n".join(
    [
        "A B|900 BROAD ST|CHARLESTON|25301|1 OAK ST",
        *(f"A B|{n} OAK ST|ELKINS|26241|{n} OAK ST" for n in (3, 5, 7)),
    ]
)


@pytest.mark.parametrize(
    "header",
    [
        "OWNER|ADDRESS|CITY|ZIP|SITUS",
        "X|MAIL_ADDR|CITY|ZIP|PROP_LOC",
        "X|PSTLADDRESS|PSTLCITY|PSTLZIP5|SITEADDRESS",
    ],
)
def test_an_owners_address_town_and_zip_are_not_the_sites(tmp_path, header):
    sites(tmp_path, f"{header}\n{PARCELS}")
    assert built(tmp_path).outcomes("1 Oak St", "900 Broad St") == ["1 OAK ST", "street_unknown"]


def test_two_addresses_that_differ_are_asked_about(tmp_path):
    sites(tmp_path, "ADDRESS|NEW_ADDRESS\n1101 OAK ST|101 OAK ST\n1103 OAK ST|103 OAK ST")
    assert "could be ADDRESS or NEW_ADDRESS" in run("build", tmp_path, "-o", tmp_path / "out.lvf").err


@pytest.mark.parametrize(
    ("cell", "label"),
    [
        ("12 OAK AVE ELKINS WV 26241", "12 OAK AVE, ELKINS, WV 26241"),
        ("12 OAK AVE N APT 4 MILL CREEK WV", "12 OAK AVE N APT 4, MILL CREEK, WV"),
        ("12 OAK AVE, APT 4, ELKINS, WV 26241-1234", "12 OAK AVE APT 4, ELKINS, WV 26241"),
        ("12 OAK CT", "12 OAK CT"),
        ("12 OAK ST NE", "12 OAK ST NE"),
        ("12 OAK ST NE 26241", "12 OAK ST NE, 26241"),
        ("12 COUNTY ROAD MM", "12 COUNTY ROAD MM"),
        ("12 COUNTY ROAD 26241", "12 COUNTY ROAD 26241"),
    ],
)
def test_a_full_address_may_end_with_its_place(tmp_path, cell, label):
    sites(tmp_path, f"ADDRESS\n{cell}")
    assert built(tmp_path).outcomes(cell) == [label]


def test_a_site_with_several_numbers_has_each(tmp_path):
    sites(tmp_path, "HOUSE_NUM|STREET\n125,127|OAK ST\n2;4|OAK ST\n1,250|OAK ST")
    county = built(tmp_path)
    assert [bool(county.match(f"{n} Oak St")) for n in (125, 127, 4, 1250, 125127)] == [True] * 4 + [False]


@pytest.mark.parametrize(
    ("column", "live", "retired"),
    [("ACTIVE", "Y", "N"), ("Deleted", "0", "1"), ("RETIRE_DATE", "", "2020-01-01")],
)
def test_a_flag_or_a_date_retires_a_row_too(tmp_path, column, live, retired):
    sites(tmp_path, f"ADDRESS|{column}\n1 OAK ST|{live}\n2 OAK ST|{retired}")
    assert valid_numbers(built(tmp_path)) == [1]


@pytest.mark.parametrize(
    "ends", ["L_HNUMF|L_HNUML|R_HNUMF|R_HNUML|X|Y", "LF_ADDR|LT_ADDR|RF_ADDR|RT_ADDR|LOW_ADDR|HIGH_ADDR"]
)
def test_the_range_columns_of_canada_and_texas_are_detected(tmp_path, ends):
    roads(tmp_path, f"STREET|{ends}\nOAK ST|1|99|2|98|1|99")
    assert built(tmp_path).match("98 Oak St").side == "right"


def test_each_side_may_have_its_own_name(tmp_path):
    roads(tmp_path, "L_STNAME_C|R_STNAME_C|LF|LT|RF|RT\nOAK ST|COUNTY LINE RD|1|99|2|98")
    assert built(tmp_path).outcomes("5 Oak St", "6 County Line Rd") == ["5 OAK ST", "6 COUNTY LINE RD"]


def test_a_usual_column_name_with_values_that_do_not_fit_gets_a_warning(tmp_path):
    sites(tmp_path, "ADDRESS|ZIP\n1 OAK ST|ASHBY\n2 OAK ST|ASHBY")
    assert any(warning.startswith("ZIP") for warning in built(tmp_path).doubts)
