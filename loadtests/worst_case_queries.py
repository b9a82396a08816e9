"""Generate the most expensive queries that the limits allow, from a snapshot's commonest names."""

import time
from heapq import nlargest
from itertools import product
from typing import NamedTuple
from urllib.parse import urlencode

from index.engine import Engine, build_query
from index.query import MAX_CANDIDATES
from index.snapshot.open_snapshot import Snapshot
from loadtests.common_names import list_common_names
from loadtests.line_forms import LINE_FORMS, LONGEST_LINES
from loadtests.request_mix import PlannedRequest
from service.ng911.pidf.xml_markup import LOST_NAMESPACE, NAMESPACE_DECLARATIONS

COMMON_STREETS = 3
SLOWEST_LINES_KEPT = 10
LOST_CIRCLE_RADIUS_M = 50_000


class GeneratedLine(NamedTuple):
    """A line to validate, and where its caller is."""

    form: str
    text: str
    caller: tuple[float, float] | None = None  # latitude and longitude

    @property
    def parameters(self) -> dict[str, object]:
        """The parameters of its query."""
        return {"q": self.text, **dict(zip(("lat", "lon"), self.caller or (), strict=False))}

    @property
    def description(self) -> str:
        """Its form and its text, for a measurement's detail."""
        return f"{self.form}, `{self.text}`" + (", with the caller's position" if self.caller else "")


def generate_lines(snapshot: Snapshot, street_count: int = COMMON_STREETS) -> list[GeneratedLine]:
    """Return every form of line on the commonest streets, with and without a town and a caller's position."""
    lines = [GeneratedLine(form, text) for form, text in LONGEST_LINES.items()]
    for names in list_common_names(snapshot, street_count):
        endings, callers = ("", f", {names.town}"), (None, (names.lat, names.lon))
        lines += [
            GeneratedLine(form, template.format_map(names._asdict()) + ending, caller)
            for form, templates in LINE_FORMS.items()
            for template, ending, caller in product(templates, endings, callers)
        ]
    return list(dict.fromkeys(lines))


def time_line(engine: Engine, line: GeneratedLine) -> float:
    """Return the CPU seconds that it takes to validate a line."""
    started = time.process_time()
    engine.validate(build_query(line.parameters))
    return time.process_time() - started


def find_slowest_lines(engine: Engine) -> list[GeneratedLine]:
    """Return the slowest of the generated lines. Each is timed twice, since a first use may build an index."""
    return nlargest(
        SLOWEST_LINES_KEPT,
        generate_lines(engine.snapshot),
        key=lambda line: min(time_line(engine, line), time_line(engine, line)),
    )


def plan_worst_cases(engine: Engine, lines: list[GeneratedLine]) -> dict[str, PlannedRequest]:
    """Return requests for some lines, and the most expensive requests of the other kinds, by description."""
    (names,) = list_common_names(engine.snapshot, 1)
    validations = {
        line.description: PlannedRequest(line.form, f"/v1/validate?{urlencode(line.parameters)}")
        for line in lines
    }
    return (
        validations
        | _plan_longest_lists(names.typo, names.lat, names.lon)
        | _plan_lost_circles(names.lat, names.lon)
    )


def _plan_longest_lists(misspelled: str, lat: float, lon: float) -> dict[str, PlannedRequest]:
    """Return requests for as many candidates or suggestions as are allowed."""
    queries: dict[str, tuple[str, dict[str, object]]] = {
        "the most candidates": ("geocode", {"q": f"201 {misspelled}"}),
        "the most neighbors": ("reverse", {"lat": lat, "lon": lon}),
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
