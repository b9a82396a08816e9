"""The routes of Esri's GeocodeServer. Errors come in HTTP 200, as Esri's clients expect.

`locator` is the service name in the URL. Any name is accepted.
"""

import contextlib
from itertools import islice
from typing import Any

from flask import Blueprint, Response, request

from index.answer_types import Suggestion
from index.engine import build_query, match_and_candidates
from index.errors import QueryError
from index.query import MAX_CANDIDATES, ReverseQuery, SuggestQuery, convert_query
from service.esri import esri_fields, feature_types
from service.esri.esri_filters import ResultFilter, parse_filter
from service.esri.esri_messages import esri_response, read_parameters
from service.esri.esri_results import EsriResultWriter, filter_matches
from service.esri.spatial_references import WGS84, parse_point, parse_spatial_reference
from service.place_filters import split_commas
from service.runtime.service_limits import MAX_BATCH_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import no_key_required
from service.runtime.web.request_context import current_context

blueprint = Blueprint("esri", __name__, url_prefix="/arcgis/rest")
MAX_BATCH_RECORDS = 1000
SUGGESTED_BATCH_RECORDS = 150
DEFAULT_RESULTS = 5
MAX_COUNT_DIGITS = 9
ARCGIS_VERSION = 10.81
_SERVER_PATH, _METHODS = "/services/<path:locator>/GeocodeServer", ["GET", "POST"]


@blueprint.url_value_preprocessor
def _allow_batch_size(endpoint: str | None, _values: Any) -> None:
    """Raise the limit on the body's size for the batch route."""
    if endpoint == "esri.geocode_addresses":
        request.max_content_length = request.max_form_memory_size = MAX_BATCH_BODY_BYTES


def _parse_count(parameters: dict[str, str], name: str, default: int) -> int:
    """Return a parameter such as maxLocations. Blank or 0 gives the default, and a large one is capped."""
    text = parameters.get(name.lower(), "").strip() or str(default)
    if not (text.isascii() and text.isdecimal() and len(text) <= MAX_COUNT_DIGITS):
        raise QueryError(f"`{name}` must be a whole number, such as {default}.")
    return min(int(text) or default, MAX_CANDIDATES)


def _make_writer(locator: str, parameters: dict[str, str]) -> EsriResultWriter:
    reference = parse_spatial_reference(parameters.get("outsr"))
    return EsriResultWriter(locator, reference, parameters.get("outfields", ""))


@blueprint.route("/info", methods=_METHODS, strict_slashes=False)
@no_key_required
def info() -> Response:
    """Describe the server, as clients ask before anything else."""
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
    """List the locator as "World", the name that clients most often assume. It answers under any name."""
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
    """Describe the locator: its input fields, output fields and limits."""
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
    """Geocode one address."""
    parameters = read_parameters()
    writer = _make_writer(locator, parameters)
    limit = _parse_count(parameters, "maxLocations", DEFAULT_RESULTS)
    result_filter = parse_filter(parameters, "sourcecountry")
    query = build_query({"q": "", **_read_address(parameters), **result_filter.caller_position()})
    # The filter applies before the limit, so it needs every candidate to choose from.
    verdict = current_context().validate(query, MAX_CANDIDATES if result_filter.is_restrictive else limit)
    matches = islice(filter_matches(verdict, result_filter, locator), limit)
    candidates = [writer.write_candidate(match, attributes) for match, attributes in matches]
    return esri_response({"spatialReference": writer.reference.esri_json, "candidates": candidates})


def _read_address(parameters: dict[str, str]) -> dict[str, str]:
    """Return the address elements of a request.

    A magicKey encodes the whole suggestion that the user picked, so it wins over any typed text.
    """
    elements = esri_fields.read_elements(parameters)
    with contextlib.suppress(ValueError):
        if label := bytes.fromhex(parameters.get("magickey", "")).decode():
            return {"q": label}
    if parameters.get("magickey") and "q" not in elements:
        raise QueryError("`magicKey` is not valid. Send it exactly as the suggest operation returned it.")
    return elements


@blueprint.route(f"{_SERVER_PATH}/reverseGeocode", methods=_METHODS)
def reverse_geocode(locator: str) -> Response:
    """Find the best place of the requested types near a point."""
    context, parameters = current_context(), read_parameters()
    lon, lat, _ = parse_point(parameters.get("location", ""), parse_spatial_reference(parameters.get("insr")))
    types = feature_types.parse_feature_types(split_commas(parameters.get("featuretypes", "")))
    if parameters.get("returnintersection", "").lower() == "true":
        types = ["StreetInt"]
    writer = _make_writer(locator, parameters)
    query = ReverseQuery(lat, lon, feature_types.MAX_SITES_SEARCHED if types else 1)
    try:
        max_distance_m = float(parameters.get("distance") or "inf")
    except ValueError:
        raise QueryError("`distance` must be a number of meters, such as 100.") from None
    answer = context.served.engine.reverse(query)
    context.audit(query, esn=answer.esn)
    for place, address_type in feature_types.rank_places(answer, types):
        if place.distance_m <= max_distance_m:
            return esri_response(writer.write_reverse_result(answer, place, address_type))
    raise QueryError(
        "Unable to find address for the specified location."
    )  # Esri's words, which clients test for


@blueprint.route(f"{_SERVER_PATH}/suggest", methods=_METHODS)
def suggest(locator: str) -> Response:
    """Suggest ways to complete a partly typed address. Each one's magicKey is its own text, in hex."""
    parameters, engine = read_parameters(), current_context().served.engine
    result_filter = parse_filter(parameters, "countrycode", "sourcecountry")
    limit = _parse_count(parameters, "maxSuggestions", DEFAULT_RESULTS)
    near = {name: value for name, value in result_filter.caller_position().items() if name != "radius_m"}
    engine_limit = MAX_CANDIDATES if result_filter.is_restrictive else limit
    query = convert_query({"q": parameters.get("text", ""), "limit": engine_limit, **near}, SuggestQuery)
    labels = (
        suggestion.label
        for suggestion in engine.suggest(query).suggestions
        if not result_filter.is_restrictive or _passes_filter(suggestion, result_filter)
    )
    suggestions = [
        {"text": label, "magicKey": label.encode().hex(), "isCollection": False}
        for label in islice(labels, limit)
    ]
    return esri_response({"suggestions": suggestions})


def _passes_filter(suggestion: Suggestion, result_filter: ResultFilter) -> bool:
    """Return whether the place that a suggestion leads to passes the filter."""
    verdict = current_context().served.engine.validate(
        build_query({"q": suggestion.label, **result_filter.caller_position()}), 1
    )
    return any(map(result_filter.accepted_type, match_and_candidates(verdict)[:1]))


@blueprint.route(f"{_SERVER_PATH}/geocodeAddresses", methods=_METHODS)
def geocode_addresses(locator: str) -> Response:
    """Geocode a batch of records. Each result's ResultID is its record's OBJECTID, or else its position."""
    context = current_context()
    context.enter_batch_pool_if_large()
    parameters = read_parameters()
    writer = _make_writer(locator, parameters)
    result_filter = parse_filter(parameters, "sourcecountry", "countrycode")
    results = []
    for position, record in enumerate(_parse_records(parameters.get("addresses", "")), 1):
        verdict = context.validate_batch_item(esri_fields.read_elements(record))
        result = writer.write_batch_result(verdict, result_filter)
        object_ids = (value for name, value in record.items() if name.lower() == "objectid")
        result["attributes"]["ResultID"] = next(object_ids, position)
        results.append(result)
    return esri_response({"spatialReference": writer.reference.esri_json, "locations": results})


def _parse_records(text: str) -> list[dict[str, Any]]:
    """Return the attributes of each record in the `addresses` parameter."""
    try:
        records = [
            dict(record["attributes"])
            for record in wire_format.decode_json(text.encode(errors="replace"), dict)["records"]
        ]
    except (KeyError, TypeError, ValueError, QueryError):
        raise QueryError(
            '`addresses` must be JSON in the form {"records": [{"attributes": {...}}]}.'
        ) from None
    if len(records) > MAX_BATCH_RECORDS:
        raise QueryError(
            f"The batch has {len(records):,} records, and the limit is {MAX_BATCH_RECORDS:,}. "
            "Split it into smaller batches."
        )
    return records
