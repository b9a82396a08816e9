"""A LoST request, read."""

import re
from typing import NamedTuple

import shapely

from index.query import moment
from index.settings import SERVER_NAME
from service.lost.civic import Civic, is_civic, read_civic
from service.lost.markup import (
    LOST,
    Element,
    LostError,
    attribute,
    child,
    children,
    escaped,
    name_of,
    text_of,
)
from service.lost.shapes import FLAT_SHAPES, read_shape

KINDS = ("findService", "getServiceBoundary", "listServices", "listServicesByLocation")
_URN = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:[\w:.-]{1,200}", re.ASCII)
_TOKEN = re.compile(r"[\w.:-]+", re.ASCII)


class Location(NamedTuple):
    id: str
    civic: Civic | None
    shape: shapely.Geometry | None


class Request(NamedTuple):
    kind: str
    root: Element
    service: str
    path: list[str]
    as_of: str | None
    now: float
    stays_here: bool = False  # its neighbour could not answer

    def flag(self, name: str) -> bool:
        return attribute(self.root, name).lower() in ("true", "1")

    def has_been_to(self, server: str) -> bool:
        return server.lower() in map(str.lower, self.path)

    def call_ids(self) -> dict[str, str]:
        """i3's ids of the call and the incident, by their names in a log event."""
        ids = child(self.root, "emergencyCallIncidentId")
        names = {"callId": "callId", "incidentId": "incidentTrackingId"}
        return {
            ours: value
            for ours, theirs in names.items()
            if ids is not None and (value := attribute(ids, theirs))
        }

    def location(self) -> Location:
        """The first location whose profile is known; one with no profile is known by what it holds."""
        locations, profiles = list(children(self.root, "location")), []
        if not locations:
            raise LostError("badRequest", f"{self.kind} needs a location.")
        for location in locations:
            profile, identifier = attribute(location, "profile"), " ".join(attribute(location, "id").split())
            content = next((e for e in location if is_civic(e) or name_of(e) in FLAT_SHAPES), None)
            if profile in ("civic", "geodetic-2d") or (not profile and content is not None):
                if content is None or (profile and is_civic(content) != (profile == "civic")):
                    raise LostError(
                        "locationInvalid", f"The location holds nothing of the {profile} profile."
                    )
                if is_civic(content):
                    return Location(identifier, read_civic(content), None)
                return Location(identifier, None, read_shape(content))
            profiles.append(profile if _TOKEN.fullmatch(profile) else "unknown")
        unsupported = f' unsupportedProfiles="{escaped(" ".join(profiles))}"'
        raise LostError(
            "locationProfileUnrecognized", "The profiles understood are civic and geodetic-2d.", unsupported
        )


def read_request(root: Element) -> Request:
    kind = name_of(root)
    if kind not in KINDS or root.tag not in (f"{{{LOST}}}{kind}", kind):
        raise LostError(
            "badRequest", f"The request must be one of {', '.join(KINDS)}, in the namespace {LOST}."
        )
    service = text_of(child(root, "service"))
    if service and not _URN.fullmatch(service):
        raise LostError("badRequest", "The service is not a URN.")
    path = [attribute(via, "source") for holder in children(root, "path") for via in children(holder, "via")]
    if not all(len(source) < 256 and re.match(SERVER_NAME, source) for source in path):
        raise LostError("badRequest", "A via's source must be a DNS-style name.")
    as_of = text_of(child(root, "asOf"))[:40] or None
    return Request(kind, root, service, path, as_of, moment(as_of))
