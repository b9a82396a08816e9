"""`findService`: a location in, a mapping and any validation out."""

import time
from datetime import UTC, datetime

from flask import Response

from index.answers import Agency, Elements, Verdict
from index.snapshot.summary import iso_time
from service.calls import current
from service.lost import responses
from service.lost.civic import Civic, write_civic
from service.lost.markup import LostError, attribute, tag
from service.lost.placing import Placed, place
from service.lost.requests import Request
from service.ng911.mappings import Route
from service.ng911.services import SOS, Service, service_named
from service.ng911.strict import as_the_verdict_has_it

CACHED_FOR_S = 86400  # the data is reloaded nightly
MOST_SIMILAR = 5


def find_service(request: Request) -> Response:
    served, urn = current().served, request.service or SOS
    service = service_named(urn)
    if service is None:
        request.location()
        raise LostError("serviceNotImplemented", f"{urn} is not an emergency service.")
    placed = place(request, service)
    location = placed.location
    validation = (
        _validation(request, location.civic, placed)
        if location.civic and request.flag("validateLocation")
        else ""
    )
    route = _route(request, placed, service, must_answer=bool(validation))
    notices = {}
    if route.substitute:
        lacking = f"No one agency is known for {urn}" if route.is_default else f"There is no {urn}"
        notices["serviceSubstitution"] = f"{lacking} here, so {route.substitute} is given."
    if route.is_default:
        reason = placed.verdict and placed.verdict.reason
        notices["defaultMappingReturned"] = reason.message if reason else "The data names no agency here."
    is_future = request.as_of is not None and request.now > time.time()
    expires = min(request.now + CACHED_FOR_S, served.changes.next_at_all(request.now) or float("inf"))
    # No boundary goes with a civic address: no set of civic elements is sure to have one answer.
    has_a_boundary = location.shape is not None and route.zone is not None
    number = served.snapshot.zone(route.zone).service_number if route.zone is not None else ""
    mapping = responses.mapping(
        route.agency,
        route.substitute or urn,
        updated=iso_time(served.router.date_of(route, has_a_boundary=has_a_boundary)),
        expires="NO-CACHE" if is_future or route.is_default else iso_time(expires),
        boundary=served.boundaries.around(
            route.zone, location.shape, request.now, for_itself=route.is_by_name
        )
        if location.shape and route.zone is not None
        else None,
        by_value=has_a_boundary and attribute(request.root, "serviceBoundary") == "value",
        number=number or "911" * service.is_a_call,
    )
    as_of = tag("pc:asOf", _to_the_fraction(request.now)) if is_future else ""
    ending = (
        responses.warnings(notices)
        + responses.path(request.path)
        + as_of
        + responses.location_used(location.id)
    )
    return responses.document("findServiceResponse", mapping + validation + ending)


def _to_the_fraction(moment: float) -> str:
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%S.%f}".rstrip("0").rstrip(".") + "Z"


def _route(request: Request, placed: Placed, service: Service, *, must_answer: bool) -> Route:
    served, route = current().served, placed.route(service, request.now)
    if route and not route.is_provided:
        raise LostError("serviceNotImplemented", "That service is not provided here.")
    if route:
        return route
    if must_answer:  # only a response with a mapping can carry the validation
        return Route(Agency(served.snapshot.settings.name or responses.own_name()), is_default=True)
    kinds, is_a_guide = served.router.kinds, not served.router.kinds and served.snapshot.settings.neighbours
    if service.kind not in kinds and not (service.is_a_call and ("psap" in kinds or is_a_guide)):
        raise LostError("serviceNotImplemented", "The data has no agency for that service.")
    raise placed.not_found()


def _validation(request: Request, civic: Civic, placed: Placed) -> str:
    call, verdict = current(), placed.verdict
    assert verdict is not None
    assert placed.query is not None
    if call.service.options.lost_relaxed:
        elements = as_the_verdict_has_it(civic.given, verdict)
    else:
        elements = call.served.strict.judge(civic.given, verdict, request.as_of)
    lists = {"valid": elements.valid, "invalid": elements.invalid, "unchecked": elements.unchecked}
    tokens = {name: list(map(civic.token, listed)) for name, listed in lists.items()}
    tokens["unchecked"] += civic.others
    content = "".join(f"<{name}>{' '.join(listed)}</{name}>" for name, listed in tokens.items() if listed)
    change = call.served.changes.next_for(placed.query, verdict, request.now)
    revalidate = tag("pc:revalidateAfter", iso_time(change) if change else "NO-EXPIRATION")
    return f"<locationValidation>{content}{_locations(request, verdict, elements)}{revalidate}</locationValidation>"


def _locations(request: Request, verdict: Verdict, elements: Elements) -> str:
    kind = "similar" if elements.invalid else "complete"
    if attribute(request.root, "returnAdditionalLocation") not in (kind, "any"):
        return ""
    matches = [verdict.match] if verdict.match else []
    matches += [c for c in verdict.candidates if c.type != "street"] if elements.invalid else []
    forms = (current().served.strict.location_of(match, request.as_of) for match in matches[:MOST_SIMILAR])
    addresses = dict.fromkeys(write_civic(form) for form in forms if form)
    return "".join(
        f'<rli:{kind}Location profile="civic">{address}</rli:{kind}Location>' for address in addresses
    )
