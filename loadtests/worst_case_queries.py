"""The most expensive single queries that the limits allow, as far as we have found."""

import string
from heapq import nlargest
from urllib.parse import urlencode

from index.engine import Engine
from index.query import MAX_CANDIDATES, MAX_LINE_LENGTH, MAX_LINE_WORDS
from loadtests.request_mix import PlannedRequest, plan_validation
from service.ng911.pidf.xml_markup import LOST_NAMESPACE, NAMESPACE_DECLARATIONS

LOST_CIRCLE_RADIUS_M = 50_000


def plan_worst_cases(engine: Engine) -> dict[str, PlannedRequest]:
    """Return the expensive requests for a snapshot, by description."""
    snapshot = engine.snapshot
    west, south, east, north = snapshot.header.bounds
    lat, lon = (south + north) / 2, (west + east) / 2
    # The commonest street name is the one that the most towns have.
    streets = range(len(snapshot.streets.spelling))
    commonest = nlargest(2, streets, key=lambda street: len(snapshot.streets.places[street]))
    street, second_street = map(snapshot.street_text, commonest)
    misspelled = f"{street[:2]}x{street[2:]}"
    return (
        _plan_validations(street, misspelled, second_street)
        | _plan_longest_lists(misspelled, lat, lon)
        | _plan_lost_circles(lat, lon)
    )


def _plan_validations(street: str, misspelled: str, second_street: str) -> dict[str, PlannedRequest]:
    lines = {
        "a number on the commonest street": f"201 {street}",
        "a number that the commonest street lacks": f"99999 {street}",
        "its name alone": street,
        "a typo of it": f"201 {misspelled}",
        "a wrong town for it": f"201 {street}, Nowhere, AK 99999",
        "its crossing": f"{street} & N 1st",
        "a crossing of the two commonest streets": f"{street} & {second_street}",
        "a misspelled crossing": f"{misspelled} & N 1st Avx",
        "a block of the commonest street": f"200 block {street}",
        "a mile marker": "MM 1",
        "a near landmark": "Town Hal",
        "the most words": "1 " + " and ".join(["north main st"] * 10),
        "the most separators": " & ".join(["Main"] * (MAX_LINE_WORDS // 2)),
        "the most unknown words": "1 " + " ".join(f"mar{letter}ton" for letter in string.ascii_lowercase),
        "the most units": "201 Main St " + " ".join(["apt 1"] * 18),
        "the longest word": "1 " + "abcde" * (MAX_LINE_LENGTH // 5 - 1),
    }
    return {name: plan_validation(name, line) for name, line in lines.items()}


def _plan_longest_lists(misspelled: str, lat: float, lon: float) -> dict[str, PlannedRequest]:
    """Return requests for as many candidates or suggestions as are allowed."""
    queries: dict[str, tuple[str, dict[str, object]]] = {
        "the most candidates": ("geocode", {"q": f"201 {misspelled}"}),
        "the most neighbours": ("reverse", {"lat": lat, "lon": lon}),
        "suggestions for one digit": ("suggest", {"q": "1", "lat": lat, "lon": lon}),
        "suggestions for one letter": ("suggest", {"q": "m", "lat": lat, "lon": lon}),
        "suggestions for a rare number": ("suggest", {"q": "98765 s", "lat": lat, "lon": lon}),
    }
    return {
        name: PlannedRequest(name, f"/v1/{route}?{urlencode(query | {'limit': MAX_CANDIDATES})}")
        for name, (route, query) in queries.items()
    }


def _plan_lost_circles(lat: float, lon: float) -> dict[str, PlannedRequest]:
    """Return LoST requests for a circle that covers many zones."""
    find_service = (
        f'<findService xmlns="{LOST_NAMESPACE}"{NAMESPACE_DECLARATIONS} serviceBoundary="value">'
        '<location id="1" profile="geodetic-2d">'
        f'<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>{lat} {lon}</gml:pos>'
        f'<gs:radius uom="urn:ogc:def:uom:EPSG::9001">{LOST_CIRCLE_RADIUS_M}</gs:radius>'
        "</gs:Circle></location></findService>"
    )
    bodies = {
        "a LoST circle of 100 km": find_service,
        "the fire agency of a LoST circle of 100 km": find_service.replace(
            "</location>", "</location><service>urn:service:sos.fire</service>"
        ),
        "the services of a LoST circle of 100 km": find_service.replace(
            "findService", "listServicesByLocation"
        ),
    }
    return {
        name: PlannedRequest("lost", "/lost", (b"Response",), body.encode()) for name, body in bodies.items()
    }
