"""Esri's GeocodeServer. Errors come in HTTP 200, as its clients expect."""

from typing import Any

from flask import Blueprint, Response, request

from index.answers import Match, Notice
from index.engine import as_query
from index.errors import QueryError
from index.geo.measure import box_around
from index.query import MOST_CANDIDATES, ReverseQuery, SuggestQuery, checked
from service import wire
from service.calls import current
from service.esri import fields
from service.esri.references import WGS84, Reference, envelope, point, reference
from service.options import LARGEST_BATCH_BODY

blueprint = Blueprint("esri", __name__, url_prefix="/arcgis/rest/services/<path:locator>/GeocodeServer")
MOST_IN_A_BATCH, SUGGESTED_BATCH = 1000, 150
EXTENT_M = 100.0  # each way from a candidate, for a client to zoom to
_METHODS = ["GET", "POST"]


@blueprint.url_value_preprocessor
def _allow_a_batch(endpoint: str | None, _values: Any) -> None:
    if endpoint == "esri.geocode_addresses":
        request.max_content_length = request.max_form_memory_size = LARGEST_BATCH_BODY


def refusal(status: int, detail: str) -> Response:
    code = (499 if detail.startswith("Send") else 498) if status == 401 else status
    message = {498: "Invalid Token", 499: "Token Required"}.get(code, "Unable to complete operation.")
    return wire.json_response(
        {"error": {"code": code, "message": message, "details": [detail.encode(errors="replace").decode()]}}
    )


def _parameters() -> dict[str, str]:
    return {name.lower(): value for name, value in request.values.items()}


def _count(given: dict[str, str], name: str, default: int) -> int:
    text = given.get(name.lower(), "").strip() or str(default)
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise QueryError(f"{name} must be a whole number.")
    return min(int(text) or default, MOST_CANDIDATES)


def _location(match: Match, out: Reference) -> dict[str, Any]:
    return dict(zip("xy", out.from_wgs84(match.location.lon, match.location.lat), strict=True))


def _candidate(
    match: Match, score: float, status: str, locator: str, out: Reference, wanted: str, warnings: list[Notice]
) -> dict[str, Any]:
    attributes = fields.attributes_of(match, score, status, locator, warnings if status == "M" else ())
    names = {name.strip().lower() for name in wanted.split(",")}
    if wanted.strip() and "*" not in names:
        attributes = {name: value for name, value in attributes.items() if name.lower() in names}
    west, south, east, north = box_around(match.location.lon, match.location.lat, EXTENT_M)
    extent = dict(
        zip(
            ("xmin", "ymin", "xmax", "ymax"),
            (*out.from_wgs84(west, south), *out.from_wgs84(east, north)),
            strict=True,
        )
    )
    return {
        "address": match.label,
        "location": _location(match, out),
        "score": score,
        "attributes": attributes,
        "extent": extent,
    }


@blueprint.route("", methods=_METHODS, strict_slashes=False)
def description(locator: str) -> Response:
    properties = {
        "MaxBatchSize": MOST_IN_A_BATCH,
        "SuggestedBatchSize": SUGGESTED_BATCH,
        "IntersectionConnectors": "& @ / and at",
    }
    return wire.json_response({
        "currentVersion": 10.81,
        "serviceDescription": current().served.snapshot.settings.name or locator,
        "addressFields": [fields.field(name) for name in fields.ADDRESS_FIELDS],
        "singleLineAddressField": fields.field("SingleLine"),
        "candidateFields": fields.candidate_fields(),
        "spatialReference": WGS84.described,
        "locatorProperties": properties | {"MinimumMatchScore": fields.VALID_SCORE},
        "capabilities": "Geocode,ReverseGeocode,Suggest",
    })  # fmt: skip


@blueprint.route("/findAddressCandidates", methods=_METHODS)
def find_address_candidates(locator: str) -> Response:
    given = _parameters()
    out, limit, elements = (
        reference(given.get("outsr")),
        _count(given, "maxLocations", 5),
        fields.elements_of(given),
    )
    if "q" not in elements and (key := given.get("magickey")):
        try:
            elements["q"] = bytes.fromhex(key).decode()
        except ValueError:
            raise QueryError("That magicKey is not one that suggest gave.") from None
    verdict = current().validate(as_query(elements or ""), limit)
    scored: list[tuple[Match, float, str]] = (
        [(verdict.match, fields.VALID_SCORE, "M")] if verdict.match else []
    )
    status = "T" if verdict.status == "ambiguous" else "U"
    scored += [(c, round(c.score * fields.BEST_GUESS_SCORE, 2), status) for c in verdict.candidates]
    if given.get("searchextent"):
        west, south, east, north = envelope(given["searchextent"])
        scored = [
            s for s in scored if west <= s[0].location.lon <= east and south <= s[0].location.lat <= north
        ]
    candidates = [
        _candidate(*found, locator, out, given.get("outfields", ""), verdict.warnings)
        for found in scored[:limit]
    ]
    return wire.json_response({"spatialReference": out.described, "candidates": candidates})


@blueprint.route("/reverseGeocode", methods=_METHODS)
def reverse_geocode(locator: str) -> Response:
    call, given = current(), _parameters()
    lon, lat, _ = point(given.get("location", ""), reference(given.get("insr")))
    out, query = reference(given.get("outsr")), ReverseQuery(lat, lon, 1)
    try:
        reach = float(given.get("distance") or "inf")
    except ValueError:
        raise QueryError("distance must be a number of metres.") from None
    answer = call.served.engine.reverse(query)
    call.audit(query, esn=answer.esn)
    wants_a_corner = (
        given.get("returnintersection", "").lower() == "true"
        or given.get("featuretypes", "").lower() == "streetint"
    )
    options = (
        [c for c in answer.candidates if c.type == "intersection"]
        if wants_a_corner
        else answer.best_addresses()
    )
    found = next((candidate for candidate in options if candidate.distance_m <= reach), None)
    if found is None:
        raise QueryError("Unable to find address for the specified location.")
    attributes = fields.attributes_of(found, fields.VALID_SCORE, "M", locator)
    address = {name: value for name, value in attributes.items() if name not in ("Score", "Status")}
    # The responders are those of the point asked about, which may be across a boundary from the address.
    address |= {
        "Address": attributes["StAddr"],
        "CountryCode": attributes["Country"],
    } | fields.responder_attributes(answer.esn, answer.agencies)
    return wire.json_response(
        {"address": address, "location": _location(found, out) | {"spatialReference": out.described}}
    )


@blueprint.route("/suggest", methods=_METHODS)
def suggest(locator: str) -> Response:
    given = _parameters()
    near = dict(zip(("lon", "lat"), point(given["location"]), strict=False)) if given.get("location") else {}
    query = checked(
        {"q": given.get("text", ""), "limit": _count(given, "maxSuggestions", 5), **near}, SuggestQuery
    )
    found = current().served.engine.suggest(query).suggestions
    return wire.json_response(
        {
            "suggestions": [
                {"text": s.label, "magicKey": s.label.encode().hex(), "isCollection": False} for s in found
            ]
        }
    )


@blueprint.route("/geocodeAddresses", methods=_METHODS)
def geocode_addresses(locator: str) -> Response:
    current().as_a_batch()
    call, given = current(), _parameters()
    out, records = reference(given.get("outsr")), _records(given.get("addresses", ""))
    locations = []
    for position, record in enumerate(records, 1):
        result_id = next((value for name, value in record.items() if name.lower() == "objectid"), position)
        verdict = call.validate_one_of_many(fields.elements_of(record))
        if verdict.match:
            found = _candidate(verdict.match, fields.VALID_SCORE, "M", locator, out, "*", verdict.warnings)
            del found["extent"]
        else:  # a batch has nobody to choose among guesses
            status, why = (
                "T" if verdict.status == "ambiguous" else "U",
                verdict.reason and verdict.reason.message,
            )
            found = {
                "address": "",
                "score": 0,
                "attributes": {"Status": status, "Score": 0, "Match_addr": "", "Reason": why},
            }
        found["attributes"]["ResultID"] = result_id
        locations.append(found)
    return wire.json_response({"spatialReference": out.described, "locations": locations})


def _records(text: str) -> list[dict[str, Any]]:
    try:
        records = [
            dict(record["attributes"])
            for record in wire.decoded(text.encode(errors="replace"), dict)["records"]
        ]
    except (KeyError, TypeError, ValueError):
        raise QueryError('addresses must be {"records": [{"attributes": {...}}]}.') from None
    if len(records) > MOST_IN_A_BATCH:
        raise QueryError(f"A batch may hold {MOST_IN_A_BATCH:,} records.")
    return records
