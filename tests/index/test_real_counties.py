import json

import pyogrio.raw
import pytest
import shapely

from index.engine import build_query
from index.geo.measurement import to_local_meters
from index.query import ReverseQuery
from tests.county_builder import outcome, warning_codes
from tests.support import serving, shared


def test_city_hall_over_http(cambridge_path, tmp_path):
    with serving(tmp_path, cambridge_path) as server:
        verdict = server.json("/v1/validate?q=795+Massachusetts+Ave,+Cambridge,+MA")
    match = verdict["match"]
    assert verdict["status"] == "valid"
    assert (match["location"]["lat"], match["location"]["lon"]) == pytest.approx(
        (42.36713, -71.10565), abs=1e-5
    )
    assert (match["agencies"]["fire"]["name"], match["agencies"]["law"]["name"]) == (
        "Engine 2",
        "Cambridge Police, Sector 2",
    )


def districts(file, column):
    features = json.loads(shared(f"data/cambridge-ma/{file}").read_text())["features"]
    return {str(f["properties"][column]): shapely.geometry.shape(f["geometry"]) for f in features}


def test_every_cambridge_site_validates_to_its_own_point_and_districts(cambridge):
    _, _, wkb, (addresses,) = pyogrio.raw.read(
        shared("data/cambridge-ma/address_points.gpkg"), columns=["full_address"]
    )
    layers = {
        "fire": districts("PUBLICSAFETY_FireEngineDistricts.geojson", "ENGINE"),
        "law": districts("PUBLICSAFETY_PoliceSectors.geojson", "SECTOR"),
    }
    shapely.prepare([shape for layer in layers.values() for shape in layer.values()])
    outside = set()
    for address, point in zip(addresses, shapely.from_wkb(wkb), strict=True):
        verdict = cambridge.validate(build_query(address))
        match = verdict.match
        assert match, address
        assert abs(match.location.lon - point.x) + abs(match.location.lat - point.y) < 2e-7, address
        for service, layer in layers.items():
            covering = [name for name, shape in layer.items() if shape.covers(point)]
            if not covering:
                outside.add(address)
                away = {
                    name: to_local_meters(shape, point.x, point.y).distance(shapely.Point(0, 0))
                    for name, shape in layer.items()
                }
                covering = [
                    name for name in layer if away[name] < min(away.values()) + 0.01
                ]  # one is nearest to a shared corner
                assert "near_zone" in warning_codes(verdict), address
            assert (
                getattr(match.agencies, service).name.removeprefix("Cambridge Police, Sector ") in covering
            ), address
    assert (len(addresses), len(outside)) == (20461, 32)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("1 Canal Park", "1 CANAL PK, Cambridge, MA"),
        ("12-1 Andrew St", "12-1 ANDREW ST, Cambridge, MA"),
        ("795 Massachusetts Ave, Boston", "place_mismatch"),
        ("795 Massachusetts Ave 90210", "place_mismatch"),
        ("12-14 Andrew St", "number_out_of_range"),
        ("795 Mass Ave", "alias"),
        ("City Hall", "City Hall, 795 MASSACHUSETTS AVE, Cambridge, MA"),
        ("Massachusetts Ave & Inman St", "Inman St & Massachusetts Ave, Cambridge, MA 02139"),
    ],
)
def test_cambridge(cambridge, typed, expected):
    assert outcome(cambridge.validate(build_query(typed))) == expected


def test_elm_street_warns_of_elm_street_north(cambridge):
    verdict = cambridge.validate(build_query("128 Elm St"))
    assert (warning_codes(verdict), verdict.candidates[0].label) == (
        ["similar_address"],
        "128 ELM ST N, Cambridge, MA",
    )


def test_hobby_road(henry):
    odd, even, beyond = (
        henry.validate(build_query(f"{number} Hobby Rd, Paris TN")) for number in (101, 102, 5001)
    )
    assert (odd.match.side, odd.match.source_id, odd.match.esn) == ("left", "HENRY_2105", "122")
    assert (odd.match.agencies.fire.name, odd.match.agencies.ems.name) == ("122-PARIS FD", "HENRY COUNTY EMS")
    assert (even.match.side, beyond.reason.code) == ("right", "number_out_of_range")


def test_an_esn_with_no_zone_gets_its_polygons(henry):
    verdict = henry.validate(build_query("411 Mockingbird Ln"))
    at = verdict.match.location
    zone = henry.reverse(ReverseQuery(at.lat, at.lon))
    assert warning_codes(verdict) == ["esn_conflict"]
    assert zone.esn
    assert (verdict.match.esn, verdict.match.agencies) == (zone.esn, zone.agencies)


def test_a_point_in_another_state_gets_no_agency(henry):
    answer = henry.reverse(ReverseQuery(42.36, -71.1))
    assert (answer.esn, answer.agencies.fire, answer.candidates, warning_codes(answer)) == (
        None,
        None,
        [],
        ["outside_coverage"],
    )
