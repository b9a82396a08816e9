"""The costliest single queries that the limits admit, as far as we have found."""

from heapq import nlargest
from urllib.parse import urlencode

from index.engine import Engine
from index.query import MAX_CANDIDATES, MAX_LINE_LENGTH, MAX_LINE_WORDS
from loadtests.request_mix import PlannedRequest, validating
from service.ng911.pidf.xml_markup import LOST_NAMESPACE, NAMESPACE_DECLARATIONS


def hard_calls(engine: Engine) -> dict[str, PlannedRequest]:
    snapshot = engine.snapshot
    west, south, east, north = snapshot.header.bounds
    lat, lon = (south + north) / 2, (west + east) / 2
    streets = range(len(snapshot.streets.spelling))
    common, second = map(
        snapshot.street_text, nlargest(2, streets, key=lambda s: len(snapshot.streets.places[s]))
    )
    lines = {
        "a number on the commonest street": f"201 {common}",
        "a number that the commonest street lacks": f"99999 {common}",
        "its name alone": common,
        "a typo of it": f"201 {common[:2]}x{common[2:]}",
        "a wrong town for it": f"201 {common}, Nowhere, AK 99999",
        "its crossing": f"{common} & N 1st",
        "a crossing of the two commonest streets": f"{common} & {second}",
        "a misspelled crossing": f"{common[:2]}x{common[2:]} & N 1st Avx",
        "a block of the commonest street": f"200 block {common}",
        "a mile marker": "MM 1",
        "a near landmark": "Town Hal",
        "the most words": "1 " + " ".join(["north main st and"] * 10).rsplit(" ", 1)[0],
        "the most separators": " & ".join(["Main"] * (MAX_LINE_WORDS // 2)),
        "the most unknown words": "1 "
        + " ".join(f"mar{letter}ton" for letter in "abcdefghijklmnopqrstuvwxyz"),
        "the most units": "201 Main St " + " ".join(["apt 1"] * 18),
        "the longest word": "1 " + "abcde" * (MAX_LINE_LENGTH // 5 - 1),
    }
    calls = {name: validating(name, line) for name, line in lines.items()}
    most, here = {"limit": MAX_CANDIDATES}, {"lat": lat, "lon": lon}
    routes: dict[str, tuple[str, dict[str, object]]] = {
        "the most candidates": ("geocode", {"q": lines["a typo of it"], **most}),
        "the most neighbours": ("reverse", {**here, **most}),
        "suggestions for one digit": ("suggest", {"q": "1", **here, **most}),
        "suggestions for one letter": ("suggest", {"q": "m", **here, **most}),
        "suggestions for a rare number": ("suggest", {"q": "98765 s", **here, **most}),
    }
    calls |= {
        name: PlannedRequest(name, f"/v1/{route}?{urlencode(query)}")
        for name, (route, query) in routes.items()
    }
    circle = (
        f'<findService xmlns="{LOST_NAMESPACE}"{NAMESPACE_DECLARATIONS} serviceBoundary="value"><location id="1" profile="geodetic-2d">'
        f'<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>{lat} {lon}</gml:pos>'
        '<gs:radius uom="urn:ogc:def:uom:EPSG::9001">RADIUS</gs:radius></gs:Circle></location></findService>'
    )
    circle = circle.replace("RADIUS", "50000")
    asking = {
        "a LoST circle of 100 km": circle,
        "the fire agency of a LoST circle of 100 km": circle.replace(
            "</location>", "</location><service>urn:service:sos.fire</service>"
        ),
        "the services of a LoST circle of 100 km": circle.replace("findService", "listServicesByLocation"),
    }
    calls |= {
        name: PlannedRequest("lost", "/lost", (b"Response",), body.encode()) for name, body in asking.items()
    }
    return calls
