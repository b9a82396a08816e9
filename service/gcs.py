"""NENA's Geocode Conversion Service: a PIDF-LO with an address to one with a point, and back."""

import re

import shapely
from flask import Blueprint, Response, request
from lxml import etree

from index.errors import QueryError
from index.query import ReverseQuery
from index.settings import Neighbour
from service import wire
from service.calls import current
from service.lost.civic import is_civic, read_civic, write_civic
from service.lost.markup import (
    DECLARATION,
    DECLARED,
    Element,
    attribute,
    escaped,
    name_of,
    parse,
    parse_text,
    tag,
)
from service.lost.planned import VERSIONS
from service.lost.shapes import FLAT_SHAPES, SOLID_SHAPES, read_shape, write_point
from service.ng911.strict import query_of
from service.options import LARGEST_BODY

blueprint = Blueprint("gcs", __name__)
UNSPECIFIED_ERROR, NO_ADDRESS_FOUND, UNKNOWN_GCS = (
    "454 Unspecified Error",
    "468 No Address Found",
    "469 Unknown MCS/GCS",
)
_ENTITY = re.compile(r"[A-Za-z][\w+.-]*:[\w.~:/@!$&'()*+,;=-]+", re.ASCII)


def refusal(status: int, detail: str) -> Response:
    return (
        wire.i3_problem(UNSPECIFIED_ERROR, detail) if status in (400, 500) else wire.problem(status, detail)
    )


def _document() -> tuple[Element, bool]:
    """The PIDF-LO, sent as XML or as a JSON string, and whether it was JSON."""
    data = wire.body(LARGEST_BODY)
    if not data.lstrip().startswith(b'"'):
        return parse(data), False
    text: str = wire.decoded(data, str)
    return parse_text(text), True


def _answer(root: Element, sent_json: bool, holder: str, member: str, location: str) -> Response:
    entity = attribute(root, "entity")
    pidf = (
        f'{DECLARATION}<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"{DECLARED}'
        f' entity="{escaped(entity) if _ENTITY.fullmatch(entity) else "pres:anonymous@anonymous.invalid"}">'
        f'<tuple id="location"><status><gp:geopriv><gp:location-info>{location}</gp:location-info>'
        f"{_usage_rules(root)}<gp:method>Derived</gp:method></gp:geopriv></status></tuple></presence>"
    )
    offers = ["application/json", "application/xml"][:: 1 if sent_json else -1]
    if request.accept_mimetypes.best_match(offers, offers[0]) == "application/json":
        return wire.json_response({member: pidf})
    return Response(
        f"{DECLARATION}<{holder}>{tag(member, pidf)}</{holder}>\n",
        content_type="application/xml; charset=utf-8",
    )


def _usage_rules(root: Element) -> str:
    """What the caller allowed for the location still holds for one that is made from it."""
    rules = next(root.iter("{*}usage-rules"), None)
    return (
        "<gp:usage-rules/>" if rules is None else etree.tostring(rules, encoding="unicode", with_tail=False)
    )


def _referral(neighbour: Neighbour) -> Response:
    if not neighbour.gcs_url:
        return wire.i3_problem(
            UNKNOWN_GCS, f"That location is {neighbour.server}'s, whose Geocode service is not known."
        )
    return Response(
        status=307, headers={"Location": f"{neighbour.gcs_url.rstrip('/')}/{request.path.rpartition('/')[2]}"}
    )


@blueprint.get("/Gcs/Versions")
def versions() -> Response:
    return wire.json_response(VERSIONS)


@blueprint.post("/Gcs/v1/Geocode")
def geocode() -> Response:
    call, (root, sent_json) = current(), _document()
    address = next(filter(is_civic, root.iter()), None)
    if address is None:
        raise QueryError("The PIDF-LO holds no civicAddress.")
    given = read_civic(address).given
    verdict = call.validate(query_of(given, None))
    if verdict.match:
        return _answer(
            root,
            sent_json,
            "GeodeticData",
            "pidfLoGeo",
            write_point(verdict.match.location.lon, verdict.match.location.lat),
        )
    if neighbour := call.served.neighbours.for_an_address(given, verdict):
        return _referral(neighbour)
    return wire.i3_problem(NO_ADDRESS_FOUND, verdict.reason.message if verdict.reason else "")


@blueprint.post("/Gcs/v1/ReverseGeocode")
def reverse_geocode() -> Response:
    call, (root, sent_json) = current(), _document()
    element = next((e for e in root.iter() if name_of(e) in (*FLAT_SHAPES, *SOLID_SHAPES)), None)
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
        neighbour := call.served.neighbours.over(middle)
        or (None if answer.candidates else call.served.neighbours.parent)
    ):
        return _referral(neighbour)
    for candidate in answer.best_addresses():
        if form := call.served.strict.location_of(candidate, None):
            return _answer(root, sent_json, "CivicAddress", "pidfLoAddress", write_civic(form))
    return wire.i3_problem(NO_ADDRESS_FOUND, "There is no address near that location.")
