"""Answers LoST's `findService`: a mapping for a location, and its validation if that was asked for."""

import time
from datetime import UTC, datetime

from flask import Response

from index.answer_types import Agency, Elements, Verdict
from index.snapshot.snapshot_summary import format_iso_time
from service.ng911.lost import lost_responses
from service.ng911.lost.location_resolution import ResolvedLocation, resolve_location
from service.ng911.lost.lost_requests import LostRequest
from service.ng911.ng911_context import current_ng911_data
from service.ng911.pidf.civic_addresses import CivicAddress, write_civic_address
from service.ng911.pidf.xml_markup import LostError, get_attribute, write_element
from service.ng911.routing.agency_router import AgencyRoute
from service.ng911.routing.service_urns import SOS_URN, RequestedService, parse_service_urn
from service.ng911.validation.strict_validation import classify_relaxed
from service.runtime.web.request_context import current_context

MAPPING_LIFETIME_S = 86400  # the data is reloaded nightly
MAX_SIMILAR_LOCATIONS = 5
EMERGENCY_NUMBER = "911"


def answer_find_service(request: LostRequest) -> Response:
    """Return the mapping for the request's service and location. Raise LostError if there is none."""
    data, urn = current_ng911_data(), request.service or SOS_URN
    service = parse_service_urn(urn)
    if service is None:
        request.read_location()  # an error in the location is reported first
        raise LostError(
            "serviceNotImplemented",
            f"{urn} is not an emergency service that this server knows. Use listServices to see them.",
        )
    resolved = resolve_location(request, service)
    location = resolved.location
    validation = ""
    if location.civic and request.has_flag("validateLocation"):
        validation = _write_validation(request, location.civic, resolved)
    route = _choose_route(request, resolved, service, must_answer=bool(validation))
    is_future = request.as_of is not None and request.now > time.time()
    # A civic address gets no boundary, because no set of civic elements is sure to have one answer.
    has_boundary = location.shape is not None and route.zone is not None
    boundary = None
    if location.shape and route.zone is not None:
        boundary = data.boundaries.find_around(
            route.zone, location.shape, request.now, by_urn=route.is_by_urn
        )
    mapping = lost_responses.write_mapping(
        route.agency,
        route.substitute_urn or urn,
        updated=format_iso_time(data.router.last_updated(route, has_boundary=has_boundary)),
        expires="NO-CACHE" if is_future or route.is_default else _format_expiry(request.now),
        boundary=boundary,
        by_value=has_boundary and get_attribute(request.root, "serviceBoundary") == "value",
        number=_find_service_number(route, service),
    )
    parts = (
        mapping,
        validation,
        lost_responses.write_warnings(_list_warnings(urn, route, resolved.verdict)),
        lost_responses.write_path(request.path),
        write_element("pc:asOf", _format_precise_time(request.now)) if is_future else "",
        lost_responses.write_location_used(location.id),
    )
    return lost_responses.build_response("findServiceResponse", "".join(parts))


def _list_warnings(urn: str, route: AgencyRoute, verdict: Verdict | None) -> dict[str, str]:
    """Return the message of each LoST warning that a route calls for."""
    warnings = {}
    if route.substitute_urn:
        problem = "No single agency can be chosen" if route.is_default else "The data has no agency"
        warnings["serviceSubstitution"] = (
            f"{problem} for {urn} here, so the mapping is for {route.substitute_urn} instead."
        )
    if route.is_default:
        reason = verdict and verdict.reason
        warnings["defaultMappingReturned"] = (
            reason.message if reason else "The data has no agency for this location."
        )
    return warnings


def _find_service_number(route: AgencyRoute, service: RequestedService) -> str:
    """Return the number to dial for a service: its zone's own, or else 911 for an emergency call."""
    if route.zone is not None and (number := current_ng911_data().snapshot.zone(route.zone).service_number):
        return number
    return EMERGENCY_NUMBER if service.is_emergency_call else ""


def _format_expiry(now: float) -> str:
    """Return when a mapping expires: in a day, or at the next planned change if that is sooner."""
    next_change = current_ng911_data().changes.next_change(now)
    return format_iso_time(min(now + MAPPING_LIFETIME_S, next_change or float("inf")))


def _format_precise_time(moment: float) -> str:
    """Return an ISO 8601 time that keeps any fraction of a second."""
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%S.%f}".rstrip("0").rstrip(".") + "Z"


def _choose_route(
    request: LostRequest, resolved: ResolvedLocation, service: RequestedService, *, must_answer: bool
) -> AgencyRoute:
    """Return the route for a service at a location, or raise the LostError that says why there is none."""
    data = current_ng911_data()
    settings = data.snapshot.settings
    if route := resolved.find_route(service, request.now):
        if not route.is_provided:
            raise LostError(
                "serviceNotImplemented", "The data says that this service is not provided at this location."
            )
        return route
    if must_answer:  # only a response with a mapping can carry the validation
        return AgencyRoute(Agency(settings.name or lost_responses.own_server_name()), is_default=True)
    kinds = data.router.service_kinds
    has_only_neighbors = not kinds and settings.neighbours
    takes_any_call = "psap" in kinds or has_only_neighbors
    if service.kind not in kinds and not (service.is_emergency_call and takes_any_call):
        raise LostError(
            "serviceNotImplemented",
            "The data has no agency for that service. Use listServices to see which it has.",
        )
    raise resolved.not_found_error()


def _write_validation(request: LostRequest, civic: CivicAddress, resolved: ResolvedLocation) -> str:
    """Return the locationValidation element for a civic address."""
    data, verdict = current_ng911_data(), resolved.verdict
    assert verdict is not None
    assert resolved.query is not None
    if current_context().service.options.lost_relaxed:
        elements = classify_relaxed(civic.elements, verdict)
    else:
        elements = data.validator.classify_elements(civic.elements, verdict, request.as_of)
    lists = {"valid": elements.valid, "invalid": elements.invalid, "unchecked": elements.unchecked}
    tokens = {name: list(map(civic.token, listed)) for name, listed in lists.items()}
    tokens["unchecked"] += civic.unchecked_tokens
    content = "".join(f"<{name}>{' '.join(listed)}</{name}>" for name, listed in tokens.items() if listed)
    change = data.changes.next_change_for_address(resolved.query, verdict, request.now)
    revalidate = write_element("pc:revalidateAfter", format_iso_time(change) if change else "NO-EXPIRATION")
    locations = _write_additional_locations(request, verdict, elements)
    return f"<locationValidation>{content}{locations}{revalidate}</locationValidation>"


def _write_additional_locations(request: LostRequest, verdict: Verdict, elements: Elements) -> str:
    """Return the complete form of a valid address, or addresses similar to an invalid one, if asked for."""
    kind = "similar" if elements.invalid else "complete"
    if get_attribute(request.root, "returnAdditionalLocation") not in (kind, "any"):
        return ""
    matches = [verdict.match] if verdict.match else []
    if elements.invalid:
        matches += [candidate for candidate in verdict.candidates if candidate.type != "street"]
    forms = (
        current_ng911_data().validator.build_valid_location(match, request.as_of)
        for match in matches[:MAX_SIMILAR_LOCATIONS]
    )
    addresses = dict.fromkeys(write_civic_address(form) for form in forms if form)
    return "".join(
        f'<rli:{kind}Location profile="civic">{address}</rli:{kind}Location>' for address in addresses
    )
