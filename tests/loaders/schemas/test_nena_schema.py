"""Loading NENA's data model, tested on copies of NENA's own templates."""

import shutil
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely

from tests import gis_fixtures
from tests.county_builder import outcome
from tests.delivery_helpers import build_and_open
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def add_rows(template, layer, rows, shapes=None):
    """Add rows to a template's own layer, under whichever of the given columns it has."""
    info = pyogrio.read_info(template, layer=layer)
    required = {
        "DiscrpAgID": "gis.example",
        "DateUpdate": "2026-01-01T00:00:00Z",
        "Country": "US",
        "Country_L": "US",
        "Country_R": "US",
        "Agency_ID": "a.example",
        "AVcard_URI": "https://a.example",
    }
    names = [name for name in info["fields"] if any(name in required | row for row in rows)]
    kinds = dict(zip(info["fields"], info["dtypes"], strict=True))
    arrays = [
        np.array([(required | row).get(name) for row in rows], float if kinds[name][0] in "if" else object)
        for name in names
    ]
    wkb = shapes and shapely.to_wkb(shapely.force_3d(shapes) if "Z" in info["geometry_type"] else shapes)
    driver = "OpenFileGDB" if template.is_dir() else "GPKG"
    pyogrio.raw.write(
        template,
        wkb,
        arrays,
        names,
        layer=layer,
        driver=driver,
        geometry_type=info["geometry_type"],
        crs=info["crs"],
        append=True,
    )


def on_both_sides(**fields):
    return {f"{name}_{side}": value for name, value in fields.items() for side in "LR"}


OAK = {
    "St_PreDir": "North",
    "St_Name": "Oak",
    "St_PosTyp": "Street",
    "LSt_Name": "OAKE",
    "LSt_Typ": "ST",
    "LSt_Type": "ST",
}
NENA_ROAD = OAK | on_both_sides(
    State="MI", A1="MI", County="Ash County", A2="Ash County", IncMuni="Ashby", A3="Ashby", ESN="00123"
)
NENA_SITE = OAK | {
    "NGUID": "site-1",
    "State": "MI",
    "A1": "MI",
    "County": "Ash County",
    "A2": "Ash County",
    "Inc_Muni": "Ashby",
    "A3": "Ashby",
    "Add_Number": 12,
}
NENA_ROAD |= {
    "NGUID": "road-1",
    "FromAddr_L": 1,
    "ToAddr_L": 99,
    "FromAddr_R": 2,
    "ToAddr_R": 98,
    "Parity_L": "O",
    "Parity_R": "E",
    "Valid_R": "N",
}
NENA_LINE, NENA_POINT = shapely.LineString([(-84.7, 43.1), (-84.698, 43.1)]), shapely.Point(-84.6995, 43.0998)
NENA_AREA = shapely.MultiPolygon([shapely.box(-84.71, 43.09, -84.69, 43.11)])


def boundary(name, urn):
    return {
        "NGUID": name,
        "State": "MI",
        "DsplayName": name,
        "ServiceURI": f"sip:{name}@ash.example",
        "ServiceURN": urn,
        "ServiceNum": "911",
    }


@pytest.mark.parametrize("name", ["v2.0a.gdb.zip", "v3.0.gdb.zip", "v3.0.gpkg"])
def test_each_official_template_loads(tmp_path, name):
    original = shared(f"data/nena-templates/NG911_GISDataModelTemplate_{name}")
    if name.endswith("zip"):
        zipfile.ZipFile(original).extractall(tmp_path)
        template = next(tmp_path.glob("*.gdb"))
    else:
        template = shutil.copyfile(original, tmp_path / name)
    add_rows(template, "RoadCenterLine", [NENA_ROAD], [shapely.MultiLineString([NENA_LINE])])
    unit = {
        "NGUID": "site-2",
        "Unit": "Apartment 4",
        "UnitPreTyp": "Apartment",
        "UnitValue": "4",
        "LandmkName": "Ash Court",
        "Site": "Ash Court",
    }
    later = {"NGUID": "site-3", "Add_Number": 14, "Effective": "2090-01-01T00:00:00Z"}
    add_rows(
        template,
        "SiteStructureAddressPoint",
        [NENA_SITE, NENA_SITE | unit, NENA_SITE | later],
        [NENA_POINT] * 3,
    )
    add_rows(template, "PsapPolygon", [boundary("psap", "urn:emergency:service:sos.psap")], [NENA_AREA])
    if "v2" in name:
        add_rows(
            template, "FirePolygon", [boundary("fire", "urn:emergency:service:responder.fire")], [NENA_AREA]
        )
        add_rows(
            template,
            "StreetNameAliasTable",
            [{"NGUID": "a", "RCL_NGUID": "road-1", "ASt_PreTyp": "County Road", "ASt_Name": "5"}],
        )
    else:
        add_rows(
            template,
            "ServiceBoundaryPolygon",
            [boundary("fire", "urn:emergency:service:responder.fire")],
            [NENA_AREA],
        )
        add_rows(
            template,
            "DistanceMarkerPoint",
            [{"NGUID": "m", "DM_Unit": "miles", "DM_Value": 3, "DM_Rte": "North Oak Street", "DM_Ind": "P"}],
            [NENA_POINT],
        )
    locator = build_and_open(template, tmp_path)
    match = locator.validate("11 N Oak St, Ashby, Ash County, MI").match
    assert (match.esn, match.agencies.psap.uri, match.agencies.fire.name, match.msag.street) == (
        "00123",
        "sip:psap@ash.example",
        "fire",
        "OAKE ST",
    )
    assert (
        locator.validate("12 N Oak St Apt 4").match.source_id
        == locator.validate("Ash Court").match.source_id
        == "site-2"
    )
    assert [outcome(locator.validate(q)) for q in ("16 N Oak St", "14 N Oak St", "11 Oake St")] == [
        "no_site",
        "not_in_effect",
        "alias",
    ]
    assert locator.validate("14 N Oak St", as_of="2090-06-01").match.source_id == "site-3"
    line, expected = (
        ("11 CR 5", "alias") if "v2" in name else ("N Oak St MM 3", "North Oak Street MM 3, Ashby, MI")
    )
    assert outcome(locator.validate(line)) == expected


def test_version_one_of_the_model_loads(tmp_path):
    road = {
        name: value
        for name, value in NENA_ROAD.items()
        if not name.startswith(("A1", "A2", "A3", "NGUID")) and name != "LSt_Typ"
    }
    path = gis_fixtures.write(
        tmp_path / "v1.gpkg",
        [road | {"RCL_NGUID": "1@ash.example", "St_PosTyp": "Link"}],
        [NENA_LINE],
        "EPSG:4326",
        layer="Road Centerlines",
    )
    site = {
        "Site_NGUID": "2@ash.example",
        "St_Name": "Oak",
        "St_PosTyp": "Strand",
        "Add_Number": None,
        "Mile_Post": "Milepost 7",
    }
    gis_fixtures.write(path, [site], [NENA_POINT], "EPSG:4326", layer="Site Structure Address Points")
    areas = [
        boundary("police", "urn:nena:service:responder.police"),
        boundary("poison", "urn:nena:service:responder.poison_control"),
    ]
    gis_fixtures.write(path, areas, [NENA_AREA] * 2, "EPSG:4326", layer="Emergency Service Boundary")
    locator = build_and_open(path, tmp_path)
    match = locator.validate("11 N Oak Link").match
    assert (match.source_id, match.msag.street, match.agencies.law.name, match.agencies.fire) == (
        "1@ash.example",
        "OAKE ST",
        "police",
        None,
    )
    assert locator.validate("Oak Strand MP 7").match.source_id == "2@ash.example"
    assert "Strand" in run("info", tmp_path / "built.lvf").out
