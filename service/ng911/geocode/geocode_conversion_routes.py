"""NENA's Geocode Conversion Service: a PIDF-LO with an address to one with a point, and back."""

import re

import shapely
from flask import Blueprint, Response, request
from lxml import etree

from index.errors import QueryError
from index.query import ReverseQuery
from index.settings import NeighborServer
from service.ng911.lost.planned_change_routes import VERSIONS
from service.ng911.pidf.civic_addresses import is_civic_address, read_civic_address, write_civic_address
from service.ng911.pidf.gml_shapes import FLAT_SHAPES, SOLID_SHAPES, read_shape, write_point
from service.ng911.pidf.xml_markup import (
    NAMESPACE_DECLARATIONS,
    XML_DECLARATION,
    XmlElement,
    escape_text,
    get_attribute,
    local_name,
    parse_xml,
    parse_xml_text,
    write_element,
)
from service.ng911.validation.strict_validation import build_civic_query
from service.runtime.service_options import MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.request_context import current_context

blueprint = Blueprint("gcs", __name__)
UNSPECIFIED_ERROR, NO_ADDRESS_FOUND, UNKNOWN_GCS = (
    "454 Unspecified Error",
    "468 No Address Found",
    "469 Unknown MCS/GCS",
)
_ENTITY = re.compile(r"[A-Za-z][\w+.-]*:[\w.~:/@!$&'()*+,;=-]+", re.ASCII)


def gcs_error_response(status: int, detail: str) -> Response:
    return (
        wire_format.i3_problem_response(UNSPECIFIED_ERROR, detail)
        if status in (400, 500)
        else wire_format.problem_response(status, detail)
    )


def _read_pidf() -> tuple[XmlElement, bool]:
    """The PIDF-LO, sent as XML or as a JSON string, and whether it was JSON."""
    data = wire_format.read_body(MAX_BODY_BYTES)
    if not data.lstrip().startswith(b'"'):
        return parse_xml(data), False
    text: str = wire_format.decode_json(data, str)
    return parse_xml_text(text), True


def _build_response(root: XmlElement, sent_json: bool, holder: str, member: str, location: str) -> Response:
    entity = get_attribute(root, "entity")
    pidf = (
        f'{XML_DECLARATION}<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"{NAMESPACE_DECLARATIONS}'
        f' entity="{escape_text(entity) if _ENTITY.fullmatch(entity) else "pres:anonymous@anonymous.invalid"}">'
        f'<tuple id="location"><status><gp:geopriv><gp:location-info>{location}</gp:location-info>'
        f"{_copy_usage_rules(root)}<gp:method>Derived</gp:method></gp:geopriv></status></tuple></presence>"
    )
    offers = ["application/json", "application/xml"][:: 1 if sent_json else -1]
    if request.accept_mimetypes.best_match(offers, offers[0]) == "application/json":
        return wire_format.json_response({member: pidf})
    return Response(
        f"{XML_DECLARATION}<{holder}>{write_element(member, pidf)}</{holder}>\n",
        content_type="application/xml; charset=utf-8",
    )


def _copy_usage_rules(root: XmlElement) -> str:
    """What the caller allowed for the location still holds for one that is made from it."""
    rules = next(root.iter("{*}usage-rules"), None)
    return (
        "<gp:usage-rules/>" if rules is None else etree.tostring(rules, encoding="unicode", with_tail=False)
    )


def _refer_to_neighbor(neighbour: NeighborServer) -> Response:
    if not neighbour.gcs_url:
        return wire_format.i3_problem_response(
            UNKNOWN_GCS, f"That location is {neighbour.server}'s, whose Geocode service is not known."
        )
    return Response(
        status=307, headers={"Location": f"{neighbour.gcs_url.rstrip('/')}/{request.path.rpartition('/')[2]}"}
    )


@blueprint.get("/Gcs/Versions")
def versions() -> Response:
    return wire_format.json_response(VERSIONS)


@blueprint.post("/Gcs/v1/Geocode")
def geocode() -> Response:
    call, (root, sent_json) = current_context(), _read_pidf()
    address = next(filter(is_civic_address, root.iter()), None)
    if address is None:
        raise QueryError("The PIDF-LO holds no civicAddress.")
    given = read_civic_address(address).elements
    verdict = call.validate(build_civic_query(given, None))
    if verdict.match:
        return _build_response(
            root,
            sent_json,
            "GeodeticData",
            "pidfLoGeo",
            write_point(verdict.match.location.lon, verdict.match.location.lat),
        )
    if neighbour := call.served.neighbors.find_for_address(given, verdict):
        return _refer_to_neighbor(neighbour)
    return wire_format.i3_problem_response(NO_ADDRESS_FOUND, verdict.reason.message if verdict.reason else "")


@blueprint.post("/Gcs/v1/ReverseGeocode")
def reverse_geocode() -> Response:
    call, (root, sent_json) = current_context(), _read_pidf()
    element = next((e for e in root.iter() if local_name(e) in (*FLAT_SHAPES, *SOLID_SHAPES)), None)
    if element is None:
        raise QueryError("The PIDF-LO holds no shape.")
    shape = read_shape(element)
    middle = shape.centroid if shape.intersects(shape.centroid) else shapely.point_on_surface(shape)
    query = ReverseQuery(middle.y, middle.x, 1)
    answer = call.served.engine.reverse(query)
    call.audit(query, esn=answer.esn)
    is_outside = (
        any(warning.code == "outside_coverage" for warning in answer.warnings) or not answer.candidates
    )
    if is_outside and (
        neighbour := call.served.neighbors.find_for_shape(middle)
        or (None if answer.candidates else call.served.neighbors.parent)
    ):
        return _refer_to_neighbor(neighbour)
    for candidate in answer.best_addresses():
        if form := call.served.strict.build_valid_location(candidate, None):
            return _build_response(
                root, sent_json, "CivicAddress", "pidfLoAddress", write_civic_address(form)
            )
    return wire_format.i3_problem_response(NO_ADDRESS_FOUND, "There is no address near that location.")
