"""Esri's GeocodeServer. Errors come in HTTP 200, as its clients expect."""

import contextlib
from collections.abc import Iterator
from typing import Any

from flask import Blueprint, Response, request

from index.answer_types import Match, Suggestion, Verdict
from index.engine import build_query, match_and_candidates
from index.errors import QueryError
from index.geo.measurement import distance_m
from index.query import MAX_CANDIDATES, ReverseQuery, SuggestQuery, convert_query
from service.esri import esri_fields, feature_types
from service.esri.esri_filters import ResultFilter, parse_filter, split_commas
from service.esri.esri_messages import esri_response, read_parameters
from service.esri.spatial_references import WGS84, SpatialReference, parse_point, parse_spatial_reference
from service.runtime.service_options import MAX_BATCH_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import no_key_required
from service.runtime.web.request_context import current_context

blueprint = Blueprint("esri", __name__, url_prefix="/arcgis/rest")
MAX_BATCH_RECORDS, SUGGESTED_BATCH_RECORDS = 1000, 150
ARCGIS_VERSION = 10.81
_SERVER_PATH, _METHODS = "/services/<path:locator>/GeocodeServer", ["GET", "POST"]


@blueprint.url_value_preprocessor
def _allow_batch_size(endpoint: str | None, _values: Any) -> None:
    if endpoint == "esri.geocode_addresses":
        request.max_content_length = request.max_form_memory_size = MAX_BATCH_BODY_BYTES


def _parse_count(given: dict[str, str], name: str, default: int) -> int:
    text = given.get(name.lower(), "").strip() or str(default)
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise QueryError(f"{name} must be a whole number.")
    return min(int(text) or default, MAX_CANDIDATES)


def _project_location(match: Match, out: SpatialReference) -> dict[str, Any]:
    return dict(zip("xy", out.from_wgs84(match.location.lon, match.location.lat), strict=True))


@blueprint.route("/info", methods=_METHODS, strict_slashes=False)
@no_key_required
def info() -> Response:
    read_parameters()
    return esri_response(
        {
            "currentVersion": ARCGIS_VERSION,
            "fullVersion": "10.8.1",
            "authInfo": {"isTokenBasedSecurity": False},
        }
    )


@blueprint.route("/services", methods=_METHODS, strict_slashes=False)
def services() -> Response:
    """The locator answers under any name. This is the one that clients most often assume."""
    read_parameters()
    return esri_response(
        {
            "currentVersion": ARCGIS_VERSION,
            "folders": [],
            "services": [{"name": "World", "type": "GeocodeServer"}],
        }
    )


@blueprint.route(f"{_SERVER_PATH}/", methods=_METHODS, strict_slashes=False)
def description(locator: str) -> Response:
    read_parameters()
    properties = {
        "MaxBatchSize": MAX_BATCH_RECORDS,
        "SuggestedBatchSize": SUGGESTED_BATCH_RECORDS,
        "IntersectionConnectors": "& @ / and at",
    }
    return esri_response({
        "currentVersion": ARCGIS_VERSION,
        "serviceDescription": current_context().served.snapshot.settings.name or locator,
        "addressFields": [esri_fields.describe_field(name) for name in esri_fields.ADDRESS_FIELDS],
        "singleLineAddressField": esri_fields.describe_field("SingleLine"),
        "candidateFields": esri_fields.describe_candidate_fields(),
        "spatialReference": WGS84.esri_json,
        "locatorProperties": properties | {"MinimumMatchScore": esri_fields.VALID_SCORE},
        "capabilities": "Geocode,ReverseGeocode,Suggest",
    })  # fmt: skip


@blueprint.route(f"{_SERVER_PATH}/findAddressCandidates", methods=_METHODS)
def find_address_candidates(locator: str) -> Response:
    given = read_parameters()
    out, limit, wanted = (
        parse_spatial_reference(given.get("outsr")),
        _parse_count(given, "maxLocations", 5),
        parse_filter(given, "sourcecountry"),
    )
    query = build_query({"q": "", **_read_address(given), **wanted.caller_position()})
    verdict, candidates = (
        current_context().validate(query, MAX_CANDIDATES if wanted.is_restrictive else limit),
        [],
    )
    for match, attributes in list(_filter_matches(verdict, wanted, locator))[:limit]:
        corners = [out.from_wgs84(attributes[f"X{end}"], attributes[f"Y{end}"]) for end in ("min", "max")]
        candidates.append({
            "address": match.label,
            "location": _project_location(match, out),
            "score": attributes["Score"],
            "attributes": esri_fields.select_out_fields(attributes, given.get("outfields", "")),
            "extent": dict(zip(("xmin", "ymin", "xmax", "ymax"), (*corners[0], *corners[1]), strict=True)),
        })  # fmt: skip
    return esri_response({"spatialReference": out.esri_json, "candidates": candidates})


def _read_address(given: dict[str, str]) -> dict[str, str]:
    """A magicKey is the whole label that was picked, so it wins over whatever had been typed."""
    elements = esri_fields.read_elements(given)
    with contextlib.suppress(ValueError):
        if label := bytes.fromhex(given.get("magickey", "")).decode():
            return {"q": label}
    if given.get("magickey") and "q" not in elements:
        raise QueryError("That magicKey is not one that suggest gave.")
    return elements


def _filter_matches(
    verdict: Verdict, wanted: ResultFilter, locator: str
) -> Iterator[tuple[Match, dict[str, Any]]]:
    """The match and then the candidates that pass the filter, with their attributes. `location` is no caller's phone."""
    warnings = [warning for warning in verdict.warnings if warning.code != "far_from_caller"]
    scored: list[tuple[Match, float, str]] = (
        [(verdict.match, esri_fields.VALID_SCORE, "M")] if verdict.match else []
    )
    status = "T" if verdict.status == "ambiguous" else "U"
    scored += [
        (each, round(each.score * esri_fields.MAX_CANDIDATE_SCORE, 2), status) for each in verdict.candidates
    ]
    for match, score, status in scored:
        if kind := wanted.accepted_type(match):
            attributes = esri_fields.build_attributes(
                match, kind, score, status, locator, warnings if status == "M" else ()
            )
            attributes["Reason"] = verdict.reason.message if verdict.reason else ""
            if wanted.near:
                attributes["Distance"] = round(
                    distance_m(*wanted.near, match.location.lon, match.location.lat), 1
                )
            yield match, attributes


@blueprint.route(f"{_SERVER_PATH}/reverseGeocode", methods=_METHODS)
def reverse_geocode(locator: str) -> Response:
    call, given = current_context(), read_parameters()
    lon, lat, _ = parse_point(given.get("location", ""), parse_spatial_reference(given.get("insr")))
    types = feature_types.parse_feature_types(split_commas(given.get("featuretypes", "")))
    types = ["StreetInt"] if given.get("returnintersection", "").lower() == "true" else types
    out, query = (
        parse_spatial_reference(given.get("outsr")),
        ReverseQuery(lat, lon, feature_types.MAX_SITES_SEARCHED if types else 1),
    )
    try:
        reach = float(given.get("distance") or "inf")
    except ValueError:
        raise QueryError("distance must be a number of metres.") from None
    answer = call.served.engine.reverse(query)
    call.audit(query, esn=answer.esn)
    for found, kind in (
        each for each in feature_types.rank_places(answer, types) if each[0].distance_m <= reach
    ):
        address = esri_fields.build_attributes(
            found, kind, esri_fields.VALID_SCORE, "M", locator, answer.warnings
        )
        # The responders are those of the point asked about, which may be across a boundary from the address.
        address |= esri_fields.responder_attributes(answer.esn, answer.agencies) | {
            "Distance": found.distance_m
        }
        address["OtherResponders"] = "; ".join(map(str, answer.other_responders))
        del address["Score"], address["Status"]
        location = _project_location(found, out) | {"spatialReference": out.esri_json}
        return esri_response(
            {
                "address": esri_fields.select_out_fields(address, given.get("outfields", "")),
                "location": location,
            }
        )
    raise QueryError("Unable to find address for the specified location.")


@blueprint.route(f"{_SERVER_PATH}/suggest", methods=_METHODS)
def suggest(locator: str) -> Response:
    given, engine = read_parameters(), current_context().served.engine
    wanted, limit = (
        parse_filter(given, "countrycode", "sourcecountry"),
        _parse_count(given, "maxSuggestions", 5),
    )
    near = {name: value for name, value in wanted.caller_position().items() if name != "radius_m"}
    query = convert_query(
        {"q": given.get("text", ""), "limit": MAX_CANDIDATES if wanted.is_restrictive else limit, **near},
        SuggestQuery,
    )
    found = (
        each
        for each in engine.suggest(query).suggestions
        if not wanted.is_restrictive or _passes_filter(each, wanted)
    )
    labels = [each.label for _, each in zip(range(limit), found, strict=False)]
    return esri_response(
        {
            "suggestions": [
                {"text": label, "magicKey": label.encode().hex(), "isCollection": False} for label in labels
            ]
        }
    )


def _passes_filter(suggestion: Suggestion, wanted: ResultFilter) -> bool:
    verdict = current_context().served.engine.validate(
        build_query({"q": suggestion.label, **wanted.caller_position()}), 1
    )
    return any(map(wanted.accepted_type, match_and_candidates(verdict)[:1]))


@blueprint.route(f"{_SERVER_PATH}/geocodeAddresses", methods=_METHODS)
def geocode_addresses(locator: str) -> Response:
    current_context().enter_batch_pool_if_large()
    call, given = current_context(), read_parameters()
    out, wanted = (
        parse_spatial_reference(given.get("outsr")),
        parse_filter(given, "sourcecountry", "countrycode"),
    )
    locations = []
    for position, record in enumerate(_parse_records(given.get("addresses", "")), 1):
        verdict = call.validate_batch_item(esri_fields.read_elements(record))
        found = _build_batch_result(verdict, wanted, locator, out, given.get("outfields", ""))
        found["attributes"]["ResultID"] = next(
            (value for name, value in record.items() if name.lower() == "objectid"), position
        )
        locations.append(found)
    return esri_response({"spatialReference": out.esri_json, "locations": locations})


def _build_batch_result(
    verdict: Verdict, wanted: ResultFilter, locator: str, out: SpatialReference, out_fields: str
) -> dict[str, Any]:
    """A batch has nobody to choose among guesses, so only a match is given."""
    match, attributes = (
        next(_filter_matches(verdict, wanted, locator), (None, {})) if verdict.match else (None, {})
    )
    if match and match is verdict.match:
        shown = esri_fields.select_out_fields(attributes, out_fields)
        return {
            "address": match.label,
            "location": _project_location(match, out),
            "score": esri_fields.VALID_SCORE,
            "attributes": shown,
        }
    why = (
        verdict.reason.message
        if verdict.reason
        else "It is outside the extent, the country or the category asked for."
    )
    unmatched = {
        "Status": "T" if verdict.status == "ambiguous" else "U",
        "Score": 0,
        "Match_addr": "",
        "Reason": why,
    }
    return {"address": "", "score": 0, "attributes": esri_fields.select_out_fields(unmatched, out_fields)}


def _parse_records(text: str) -> list[dict[str, Any]]:
    try:
        records = [
            dict(record["attributes"])
            for record in wire_format.decode_json(text.encode(errors="replace"), dict)["records"]
        ]
    except (KeyError, TypeError, ValueError):
        raise QueryError('addresses must be {"records": [{"attributes": {...}}]}.') from None
    if len(records) > MAX_BATCH_RECORDS:
        raise QueryError(f"A batch may hold {MAX_BATCH_RECORDS:,} records.")
    return records
