"""Reads a LoST request."""

import re
from typing import NamedTuple

import shapely

from index.query import resolve_as_of
from index.settings import SERVER_NAME_PATTERN
from service.ng911.pidf.civic_addresses import CivicAddress, is_civic_address, read_civic_address
from service.ng911.pidf.gml_shapes import FLAT_SHAPES, read_shape
from service.ng911.pidf.xml_markup import (
    LOST_NAMESPACE,
    LostError,
    XmlElement,
    element_text,
    escape_text,
    find_child,
    find_children,
    get_attribute,
    local_name,
)

REQUEST_KINDS = ("findService", "getServiceBoundary", "listServices", "listServicesByLocation")
_URN = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:[\w:.-]{1,200}", re.ASCII)
MAX_SERVER_NAME_LENGTH = 255
MAX_TIME_LENGTH = 40
_TOKEN = re.compile(r"[\w.:-]+", re.ASCII)


class LostLocation(NamedTuple):
    """A request's location, which is either a civic address or a shape."""

    id: str
    civic: CivicAddress | None
    shape: shapely.Geometry | None


class LostRequest(NamedTuple):
    """A LoST request. `path` lists the servers that it has visited, and `now` is the time that it asks about."""

    kind: str
    root: XmlElement
    service: str
    path: list[str]
    as_of: str | None
    now: float
    must_answer_locally: bool = False  # the neighbor that it belongs to could not answer

    def has_flag(self, name: str) -> bool:
        """Return whether a boolean attribute of the request is true."""
        return get_attribute(self.root, name).lower() in ("true", "1")

    def has_visited(self, server: str) -> bool:
        """Return whether a server is already in the request's path."""
        return server.lower() in map(str.lower, self.path)

    def call_ids(self) -> dict[str, str]:
        """Return i3's ids of the call and the incident, under their names in a log event."""
        ids = find_child(self.root, "emergencyCallIncidentId")
        names = {"callId": "callId", "incidentId": "incidentTrackingId"}
        return {
            member: value
            for member, attribute in names.items()
            if ids is not None and (value := get_attribute(ids, attribute))
        }

    def read_location(self) -> LostLocation:
        """Return the first location whose profile we know. One with no profile is known by what it holds."""
        locations, profiles = list(find_children(self.root, "location")), []
        if not locations:
            raise LostError("badRequest", f"{self.kind} needs a <location> element.")
        for location in locations:
            profile = get_attribute(location, "profile")
            identifier = " ".join(get_attribute(location, "id").split())
            content = next(
                (child for child in location if is_civic_address(child) or local_name(child) in FLAT_SHAPES),
                None,
            )
            if profile in ("civic", "geodetic-2d") or (not profile and content is not None):
                if content is None or (profile and is_civic_address(content) != (profile == "civic")):
                    expected = "<civicAddress>" if profile == "civic" else f"shape ({', '.join(FLAT_SHAPES)})"
                    raise LostError(
                        "locationInvalid",
                        f"The location's profile is {profile}, but it contains no {expected}.",
                    )
                if is_civic_address(content):
                    return LostLocation(identifier, read_civic_address(content), None)
                return LostLocation(identifier, None, read_shape(content))
            profiles.append(profile if _TOKEN.fullmatch(profile) else "unknown")
        unsupported = f' unsupportedProfiles="{escape_text(" ".join(profiles))}"'
        raise LostError(
            "locationProfileUnrecognized",
            "The location's profile is not supported. Use civic or geodetic-2d.",
            unsupported,
        )


def read_lost_request(root: XmlElement) -> LostRequest:
    """Return the request in an XML document, or raise LostError. Its location is read later."""
    kind = local_name(root)
    if kind not in REQUEST_KINDS or root.tag not in (f"{{{LOST_NAMESPACE}}}{kind}", kind):
        raise LostError(
            "badRequest",
            f"The request must be one of {', '.join(REQUEST_KINDS)}, in the namespace {LOST_NAMESPACE}.",
        )
    service = element_text(find_child(root, "service"))
    if service and not _URN.fullmatch(service):
        raise LostError("badRequest", "<service> must be a URN, such as urn:service:sos.")
    path = [
        get_attribute(via, "source")
        for path_element in find_children(root, "path")
        for via in find_children(path_element, "via")
    ]
    if not all(
        len(source) <= MAX_SERVER_NAME_LENGTH and re.match(SERVER_NAME_PATTERN, source) for source in path
    ):
        raise LostError(
            "badRequest", "The source of each <via> must be a DNS-style name, such as lvf.example.org."
        )
    as_of = element_text(find_child(root, "asOf"))[:MAX_TIME_LENGTH] or None
    return LostRequest(kind, root, service, path, as_of, resolve_as_of(as_of))
