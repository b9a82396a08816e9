"""`findService`: a location in, a mapping and any validation out."""

import time
from datetime import UTC, datetime

from flask import Response

from index.answer_types import Agency, Elements, Verdict
from index.snapshot.snapshot_summary import format_iso_time
from service.ng911.lost import lost_responses
from service.ng911.lost.location_resolution import ResolvedLocation, resolve_location
from service.ng911.lost.lost_requests import LostRequest
from service.ng911.pidf.civic_addresses import CivicAddress, write_civic_address
from service.ng911.pidf.xml_markup import LostError, get_attribute, write_element
from service.ng911.routing.agency_router import AgencyRoute
from service.ng911.routing.service_urns import SOS_URN, RequestedService, parse_service_urn
from service.ng911.validation.strict_validation import classify_relaxed
from service.runtime.web.request_context import current_context

MAPPING_LIFETIME_S = 86400  # the data is reloaded nightly
MAX_SIMILAR_LOCATIONS = 5


def answer_find_service(request: LostRequest) -> Response:
    served, urn = current_context().served, request.service or SOS_URN
    service = parse_service_urn(urn)
    if service is None:
        request.read_location()
        raise LostError("serviceNotImplemented", f"{urn} is not an emergency service.")
    placed = resolve_location(request, service)
    location = placed.location
    validation = (
        _write_validation(request, location.civic, placed)
        if location.civic and request.has_flag("validateLocation")
        else ""
    )
    route = _choose_route(request, placed, service, must_answer=bool(validation))
    notices = {}
    if route.substitute_urn:
        lacking = f"No one agency is known for {urn}" if route.is_default else f"There is no {urn}"
        notices["serviceSubstitution"] = f"{lacking} here, so {route.substitute_urn} is given."
    if route.is_default:
        reason = placed.verdict and placed.verdict.reason
        notices["defaultMappingReturned"] = reason.message if reason else "The data names no agency here."
    is_future = request.as_of is not None and request.now > time.time()
    expires = min(request.now + MAPPING_LIFETIME_S, served.changes.next_change(request.now) or float("inf"))
    # No boundary goes with a civic address: no set of civic elements is sure to have one answer.
    has_a_boundary = location.shape is not None and route.zone is not None
    number = served.snapshot.zone(route.zone).service_number if route.zone is not None else ""
    mapping = lost_responses.write_mapping(
        route.agency,
        route.substitute_urn or urn,
        updated=format_iso_time(served.router.last_updated(route, has_a_boundary=has_a_boundary)),
        expires="NO-CACHE" if is_future or route.is_default else format_iso_time(expires),
        boundary=served.boundaries.find_around(
            route.zone, location.shape, request.now, for_itself=route.is_by_urn
        )
        if location.shape and route.zone is not None
        else None,
        by_value=has_a_boundary and get_attribute(request.root, "serviceBoundary") == "value",
        number=number or "911" * service.is_emergency_call,
    )
    as_of = write_element("pc:asOf", _format_precise_time(request.now)) if is_future else ""
    ending = (
        lost_responses.write_warnings(notices)
        + lost_responses.write_path(request.path)
        + as_of
        + lost_responses.write_location_used(location.id)
    )
    return lost_responses.build_response("findServiceResponse", mapping + validation + ending)


def _format_precise_time(moment: float) -> str:
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%S.%f}".rstrip("0").rstrip(".") + "Z"


def _choose_route(
    request: LostRequest, placed: ResolvedLocation, service: RequestedService, *, must_answer: bool
) -> AgencyRoute:
    served, route = current_context().served, placed.find_route(service, request.now)
    if route and not route.is_provided:
        raise LostError("serviceNotImplemented", "That service is not provided here.")
    if route:
        return route
    if must_answer:  # only a response with a mapping can carry the validation
        return AgencyRoute(
            Agency(served.snapshot.settings.name or lost_responses.own_server_name()), is_default=True
        )
    kinds, is_a_guide = (
        served.router.service_kinds,
        not served.router.service_kinds and served.snapshot.settings.neighbours,
    )
    if service.kind not in kinds and not (service.is_emergency_call and ("psap" in kinds or is_a_guide)):
        raise LostError("serviceNotImplemented", "The data has no agency for that service.")
    raise placed.not_found_error()


def _write_validation(request: LostRequest, civic: CivicAddress, placed: ResolvedLocation) -> str:
    call, verdict = current_context(), placed.verdict
    assert verdict is not None
    assert placed.query is not None
    if call.service.options.lost_relaxed:
        elements = classify_relaxed(civic.elements, verdict)
    else:
        elements = call.served.strict.classify_elements(civic.elements, verdict, request.as_of)
    lists = {"valid": elements.valid, "invalid": elements.invalid, "unchecked": elements.unchecked}
    tokens = {name: list(map(civic.token, listed)) for name, listed in lists.items()}
    tokens["unchecked"] += civic.unchecked_tokens
    content = "".join(f"<{name}>{' '.join(listed)}</{name}>" for name, listed in tokens.items() if listed)
    change = call.served.changes.next_change_for_address(placed.query, verdict, request.now)
    revalidate = write_element("pc:revalidateAfter", format_iso_time(change) if change else "NO-EXPIRATION")
    return f"<locationValidation>{content}{_write_additional_locations(request, verdict, elements)}{revalidate}</locationValidation>"


def _write_additional_locations(request: LostRequest, verdict: Verdict, elements: Elements) -> str:
    kind = "similar" if elements.invalid else "complete"
    if get_attribute(request.root, "returnAdditionalLocation") not in (kind, "any"):
        return ""
    matches = [verdict.match] if verdict.match else []
    matches += [c for c in verdict.candidates if c.type != "street"] if elements.invalid else []
    forms = (
        current_context().served.strict.build_valid_location(match, request.as_of)
        for match in matches[:MAX_SIMILAR_LOCATIONS]
    )
    addresses = dict.fromkeys(write_civic_address(form) for form in forms if form)
    return "".join(
        f'<rli:{kind}Location profile="civic">{address}</rli:{kind}Location>' for address in addresses
    )
