"""The routes of NENA's Geocode Conversion Service.

They convert a PIDF-LO location object with a civic address to one with a point, and back.
"""

import re

import shapely
from flask import Blueprint, Response, request
from lxml import etree

from index.errors import QueryError
from index.query import ReverseQuery
from index.settings import NeighborServer
from service.ng911.interface_versions import versions_response
from service.ng911.ng911_context import current_ng911_data
from service.ng911.pidf.civic_addresses import (
    find_civic_address,
    read_civic_address,
    write_civic_address,
)
from service.ng911.pidf.gml_shapes import find_shape, read_shape, write_point
from service.ng911.pidf.xml_markup import (
    NAMESPACE_DECLARATIONS,
    XML_DECLARATION,
    XmlElement,
    escape_text,
    get_attribute,
    parse_xml,
    parse_xml_text,
    write_element,
)
from service.ng911.validation.strict_validation import build_civic_query
from service.runtime.service_limits import MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.request_context import current_context

blueprint = Blueprint("gcs", __name__)
UNSPECIFIED_ERROR = "454 Unspecified Error"
NO_ADDRESS_FOUND = "468 No Address Found"
UNKNOWN_GCS = "469 Unknown MCS/GCS"
_ENTITY = re.compile(r"[A-Za-z][\w+.-]*:[\w.~:/@!$&'()*+,;=-]+", re.ASCII)


def gcs_error_response(status: int, detail: str) -> Response:
    """Return an error response. A bad request and an internal error both get NENA's status 454."""
    return (
        wire_format.i3_problem_response(UNSPECIFIED_ERROR, detail)
        if status in (400, 500)
        else wire_format.problem_response(status, detail)
    )


def _read_pidf() -> tuple[XmlElement, bool]:
    """Return the request's PIDF-LO, and whether it was sent as a JSON string instead of as XML."""
    data = wire_format.read_body(MAX_BODY_BYTES)
    if not data.lstrip().startswith(b'"'):
        return parse_xml(data), False
    text: str = wire_format.decode_json(data, str)
    return parse_xml_text(text), True


def _build_response(root: XmlElement, sent_json: bool, wrapper: str, member: str, location: str) -> Response:
    """Return a PIDF-LO that holds `location`, in the format that the client accepts, or else that it sent.

    `member` names the PIDF-LO in the response, and `wrapper` is the root element of an XML response.
    """
    entity = get_attribute(root, "entity")
    pidf = (
        f'{XML_DECLARATION}<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"{NAMESPACE_DECLARATIONS}'
        f' entity="{escape_text(entity) if _ENTITY.fullmatch(entity) else "pres:anonymous@anonymous.invalid"}">'
        f'<tuple id="location"><status><gp:geopriv><gp:location-info>{location}</gp:location-info>'
        f"{_copy_usage_rules(root)}<gp:method>Derived</gp:method></gp:geopriv></status></tuple></presence>"
    )
    media_types = (
        ["application/json", "application/xml"] if sent_json else ["application/xml", "application/json"]
    )
    if request.accept_mimetypes.best_match(media_types, media_types[0]) == "application/json":
        return wire_format.json_response({member: pidf})
    return Response(
        f"{XML_DECLARATION}<{wrapper}>{write_element(member, pidf)}</{wrapper}>\n",
        content_type="application/xml; charset=utf-8",
    )


def _copy_usage_rules(root: XmlElement) -> str:
    """Return the request's usage rules, which also apply to a location that is derived from it."""
    rules = next(root.iter("{*}usage-rules"), None)
    return (
        "<gp:usage-rules/>" if rules is None else etree.tostring(rules, encoding="unicode", with_tail=False)
    )


def _refer_to_neighbor(neighbor: NeighborServer) -> Response:
    """Redirect the client to a neighbor's Geocode service, or say that it has none that we know of."""
    if not neighbor.gcs_url:
        return wire_format.i3_problem_response(
            UNKNOWN_GCS,
            f"The location is in the area of {neighbor.server}, and no Geocode service is configured for "
            "that neighbor. Ask its operator where to send the request.",
        )
    return Response(
        status=307, headers={"Location": f"{neighbor.gcs_url.rstrip('/')}/{request.path.rpartition('/')[2]}"}
    )


@blueprint.get("/Gcs/Versions")
def versions() -> Response:
    """List the versions of the interface that we support."""
    return versions_response()


@blueprint.post("/Gcs/v1/Geocode")
def geocode() -> Response:
    """Convert a civic address to a point. Only a valid address is converted."""
    root, sent_json = _read_pidf()
    address = find_civic_address(root)
    if address is None:
        raise QueryError("The PIDF-LO has no <civicAddress> element. Send the address to geocode in one.")
    elements = read_civic_address(address).elements
    verdict = current_context().validate(build_civic_query(elements, None))
    if verdict.match:
        return _build_response(
            root,
            sent_json,
            "GeodeticData",
            "pidfLoGeo",
            write_point(verdict.match.location.lon, verdict.match.location.lat),
        )
    if neighbor := current_ng911_data().neighbors.find_for_address(elements, verdict):
        return _refer_to_neighbor(neighbor)
    return wire_format.i3_problem_response(NO_ADDRESS_FOUND, verdict.reason.message if verdict.reason else "")


@blueprint.post("/Gcs/v1/ReverseGeocode")
def reverse_geocode() -> Response:
    """Convert a shape to the best civic address near its center that will validate."""
    root, sent_json = _read_pidf()
    element = find_shape(root)
    if element is None:
        raise QueryError(
            "The PIDF-LO has no shape. Send the location as a GML Point, Circle or other RFC 5491 shape."
        )
    shape = read_shape(element)
    center = shape.centroid if shape.intersects(shape.centroid) else shapely.point_on_surface(shape)
    context, data = current_context(), current_ng911_data()
    query = ReverseQuery(center.y, center.x, 1)
    answer = context.served.engine.reverse(query)
    context.audit(query, esn=answer.esn)
    if not answer.candidates or any(warning.code == "outside_coverage" for warning in answer.warnings):
        neighbor = data.neighbors.find_for_shape(center)
        if not neighbor and not answer.candidates:
            neighbor = data.neighbors.parent
        if neighbor:
            return _refer_to_neighbor(neighbor)
    for candidate in answer.best_addresses():
        if form := data.validator.build_valid_location(candidate, None):
            return _build_response(
                root, sent_json, "CivicAddress", "pidfLoAddress", write_civic_address(form)
            )
    return wire_format.i3_problem_response(NO_ADDRESS_FOUND, "No address was found near that location.")
