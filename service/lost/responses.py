"""LoST's responses, written strictly."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from flask import Response

from index.answers import Agency
from service.calls import current
from service.lost.markup import DECLARATION, DECLARED, LOST, escaped, tag
from service.lost.shapes import write_polygon
from service.ng911.boundaries import Boundary
from service.wire import Answer

MEDIA_TYPE = "application/lost+xml; charset=utf-8"
_ABSOLUTE_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:(?:[\w.~:/?@!$&'()*+,;=-]|%[0-9A-Fa-f]{2})+", re.ASCII)


def own_name() -> str:
    return current().service.options.lost_name


def document(root: str, content: str, attributes: str = "") -> Response:
    text = f'{DECLARATION}<{root} xmlns="{LOST}"{DECLARED}{attributes}>{content}</{root}>\n'
    return Answer(text.encode(), MEDIA_TYPE)


def _notice(kind: str, message: str, attributes: str = "") -> str:
    return f'<{kind}{attributes} message="{escaped(" ".join(message.split()))}" xml:lang="en"/>'


def errors(kind: str, message: str, attributes: str = "") -> Response:
    return document("errors", _notice(kind, message, attributes), f' source="{own_name()}"')


def redirect(target: str) -> Response:
    message = ' message="That location lies in a neighbour\'s area." xml:lang="en"'
    return document("redirect", "", f' target="{target}" source="{own_name()}"{message}')


def warnings(notices: Mapping[str, str]) -> str:
    content = "".join(_notice(kind, message) for kind, message in notices.items())
    return f'<warnings source="{own_name()}">{content}</warnings>' if notices else ""


def path(vias: Iterable[str]) -> str:
    return "<path>" + "".join(f'<via source="{source}"/>' for source in (*vias, own_name())) + "</path>"


def location_used(identifier: str) -> str:
    return f'<locationUsed id="{escaped(identifier)}"/>' if identifier else ""


@lru_cache(maxsize=16)
def service_boundary(boundary: Boundary) -> str:
    return f'<serviceBoundary profile="geodetic-2d">{write_polygon(boundary.polygon)}</serviceBoundary>'


@lru_cache(maxsize=4096)
def _agency_parts(agency: Agency, service: str, number: str, boundary_key: str) -> tuple[str, str, str]:
    """The id changes whenever anything in the mapping does, and only then."""
    content = agency.name, agency.uri, service.lower(), number, boundary_key
    uri = tag("uri", agency.uri) if agency.uri and _ABSOLUTE_URI.fullmatch(agency.uri) else ""
    return (
        hashlib.sha256(repr(content).encode()).hexdigest()[:24],
        f'<displayName xml:lang="en">{escaped(agency.name)}</displayName>{tag("service", service)}',
        uri + (tag("serviceNumber", number) if re.fullmatch(r"[0-9*#]+", number) else ""),
    )


def mapping(
    agency: Agency,
    service: str,
    *,
    updated: str,
    expires: str,
    boundary: Boundary | None,
    by_value: bool,
    number: str,
) -> str:
    source_id, named, reached = _agency_parts(agency, service, number, boundary.key if boundary else "")
    area = ""
    if boundary:
        area = (
            service_boundary(boundary)
            if by_value
            else f'<serviceBoundaryReference source="{own_name()}" key="{boundary.key}"/>'
        )
    attributes = f'expires="{expires}" lastUpdated="{updated}" source="{own_name()}" sourceId="{source_id}"'
    return f"<mapping {attributes}>{named}{area}{reached}</mapping>"
