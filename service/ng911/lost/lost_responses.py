"""Writes LoST responses, exactly as the schemas define them."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from flask import Response

from index.answer_types import Agency
from service.ng911.pidf.gml_shapes import write_polygon
from service.ng911.pidf.xml_markup import (
    LOST_NAMESPACE,
    NAMESPACE_DECLARATIONS,
    XML_DECLARATION,
    escape_text,
    write_element,
)
from service.ng911.routing.service_boundaries import ServiceBoundary
from service.runtime.web.request_context import current_context
from service.runtime.web.wire_format import FastResponse

MEDIA_TYPE = "application/lost+xml; charset=utf-8"
_ABSOLUTE_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:(?:[\w.~:/?@!$&'()*+,;=-]|%[0-9A-Fa-f]{2})+", re.ASCII)


def own_server_name() -> str:
    """Return this server's name, as given with --lost-name."""
    return current_context().service.options.lost_name


def build_response(root: str, content: str, attributes: str = "") -> Response:
    """Return a response whose root element holds the given markup."""
    text = f'{XML_DECLARATION}<{root} xmlns="{LOST_NAMESPACE}"{NAMESPACE_DECLARATIONS}{attributes}>{content}</{root}>\n'
    return FastResponse(text.encode(), MEDIA_TYPE)


def _write_notice(kind: str, message: str, attributes: str = "") -> str:
    """Return one error or warning element."""
    return f'<{kind}{attributes} message="{escape_text(" ".join(message.split()))}" xml:lang="en"/>'


def error_response(kind: str, message: str, attributes: str = "") -> Response:
    """Return an `errors` response that holds one error."""
    return build_response(
        "errors", _write_notice(kind, message, attributes), f' source="{own_server_name()}"'
    )


def redirect_response(target: str) -> Response:
    """Return a response that sends the client to another server."""
    message = ' message="The location is outside our area. Send the request to the target." xml:lang="en"'
    return build_response("redirect", "", f' target="{target}" source="{own_server_name()}"{message}')


def write_warnings(notices: Mapping[str, str]) -> str:
    """Return the warnings element for a message of each kind, or blank if there are none."""
    content = "".join(_write_notice(kind, message) for kind, message in notices.items())
    return f'<warnings source="{own_server_name()}">{content}</warnings>' if notices else ""


def write_path(vias: Iterable[str]) -> str:
    """Return the path element: the servers that the request has visited, and then this one."""
    return (
        "<path>" + "".join(f'<via source="{source}"/>' for source in (*vias, own_server_name())) + "</path>"
    )


def write_location_used(identifier: str) -> str:
    """Return the locationUsed element, or blank if the location had no id."""
    return f'<locationUsed id="{escape_text(identifier)}"/>' if identifier else ""


@lru_cache(maxsize=16)
def write_service_boundary(boundary: ServiceBoundary) -> str:
    """Return the serviceBoundary element, with its polygon."""
    return f'<serviceBoundary profile="geodetic-2d">{write_polygon(boundary.polygon)}</serviceBoundary>'


@lru_cache(maxsize=4096)
def _write_mapping_parts(
    agency: Agency, service: str, number: str, boundary_key: str
) -> tuple[str, str, str]:
    """Return a mapping's sourceId, and its markup before and after the boundary.

    The id changes whenever anything in the mapping does, and only then.
    """
    content = agency.name, agency.uri, service.lower(), number, boundary_key
    uri = write_element("uri", agency.uri) if agency.uri and _ABSOLUTE_URI.fullmatch(agency.uri) else ""
    return (
        hashlib.sha256(repr(content).encode()).hexdigest()[:24],
        f'<displayName xml:lang="en">{escape_text(agency.name)}</displayName>{write_element("service", service)}',
        uri + (write_element("serviceNumber", number) if re.fullmatch(r"[0-9*#]+", number) else ""),
    )


def write_mapping(
    agency: Agency,
    service: str,
    *,
    updated: str,
    expires: str,
    boundary: ServiceBoundary | None,
    by_value: bool,
    number: str,
) -> str:
    """Return the mapping element. Its boundary is written out if `by_value`, and otherwise referred to."""
    source_id, name_and_service, uri_and_number = _write_mapping_parts(
        agency, service, number, boundary.key if boundary else ""
    )
    boundary_markup = ""
    if boundary:
        boundary_markup = (
            write_service_boundary(boundary)
            if by_value
            else f'<serviceBoundaryReference source="{own_server_name()}" key="{boundary.key}"/>'
        )
    attributes = (
        f'expires="{expires}" lastUpdated="{updated}" source="{own_server_name()}" sourceId="{source_id}"'
    )
    return f"<mapping {attributes}>{name_and_service}{boundary_markup}{uri_and_number}</mapping>"
