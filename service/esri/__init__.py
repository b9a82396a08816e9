"""Esri's GeocodeServer. Errors come in HTTP 200, as its clients expect."""

import contextlib
from collections.abc import Iterator
from typing import Any

from flask import Blueprint, Response, request

from index.answers import Match, Suggestion, Verdict
from index.engine import as_query, candidates_of
from index.errors import QueryError
from index.geo.measure import metres
from index.query import MOST_CANDIDATES, ReverseQuery, SuggestQuery, checked
from service import wire
from service.calls import current
from service.esri import fields, reverse
from service.esri.filters import Filter, filter_of, listed
from service.esri.references import WGS84, Reference, point, reference
from service.esri.replies import parameters, refusal, reply
from service.openapi import is_open
from service.options import LARGEST_BATCH_BODY

__all__ = ["blueprint", "refusal"]

blueprint = Blueprint("esri", __name__, url_prefix="/arcgis/rest")
MOST_IN_A_BATCH, SUGGESTED_BATCH = 1000, 150
VERSION = 10.81
_SERVER, _METHODS = "/services/<path:locator>/GeocodeServer", ["GET", "POST"]


@blueprint.url_value_preprocessor
def _allow_a_batch(endpoint: str | None, _values: Any) -> None:
    if endpoint == "esri.geocode_addresses":
        request.max_content_length = request.max_form_memory_size = LARGEST_BATCH_BODY


def _count(given: dict[str, str], name: str, default: int) -> int:
    text = given.get(name.lower(), "").strip() or str(default)
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise QueryError(f"{name} must be a whole number.")
    return min(int(text) or default, MOST_CANDIDATES)


def _location(match: Match, out: Reference) -> dict[str, Any]:
    return dict(zip("xy", out.from_wgs84(match.location.lon, match.location.lat), strict=True))


@blueprint.route("/info", methods=_METHODS, strict_slashes=False)
@is_open
def info() -> Response:
    parameters()
    return reply(
        {"currentVersion": VERSION, "fullVersion": "10.8.1", "authInfo": {"isTokenBasedSecurity": False}}
    )


@blueprint.route("/services", methods=_METHODS, strict_slashes=False)
def services() -> Response:
    """The locator answers under any name. This is the one that clients most often assume."""
    parameters()
    return reply(
        {"currentVersion": VERSION, "folders": [], "services": [{"name": "World", "type": "GeocodeServer"}]}
    )


@blueprint.route(f"{_SERVER}/", methods=_METHODS, strict_slashes=False)
def description(locator: str) -> Response:
    parameters()
    properties = {
        "MaxBatchSize": MOST_IN_A_BATCH,
        "SuggestedBatchSize": SUGGESTED_BATCH,
        "IntersectionConnectors": "& @ / and at",
    }
    return reply({
        "currentVersion": VERSION,
        "serviceDescription": current().served.snapshot.settings.name or locator,
        "addressFields": [fields.field(name) for name in fields.ADDRESS_FIELDS],
        "singleLineAddressField": fields.field("SingleLine"),
        "candidateFields": fields.candidate_fields(),
        "spatialReference": WGS84.described,
        "locatorProperties": properties | {"MinimumMatchScore": fields.VALID_SCORE},
        "capabilities": "Geocode,ReverseGeocode,Suggest",
    })  # fmt: skip


@blueprint.route(f"{_SERVER}/findAddressCandidates", methods=_METHODS)
def find_address_candidates(locator: str) -> Response:
    given = parameters()
    out, limit, wanted = (
        reference(given.get("outsr")),
        _count(given, "maxLocations", 5),
        filter_of(given, "sourcecountry"),
    )
    query = as_query({"q": "", **_address_of(given), **wanted.position()})
    verdict, candidates = current().validate(query, MOST_CANDIDATES if wanted.narrows else limit), []
    for match, attributes in list(_found(verdict, wanted, locator))[:limit]:
        corners = [out.from_wgs84(attributes[f"X{end}"], attributes[f"Y{end}"]) for end in ("min", "max")]
        candidates.append({
            "address": match.label,
            "location": _location(match, out),
            "score": attributes["Score"],
            "attributes": fields.only(attributes, given.get("outfields", "")),
            "extent": dict(zip(("xmin", "ymin", "xmax", "ymax"), (*corners[0], *corners[1]), strict=True)),
        })  # fmt: skip
    return reply({"spatialReference": out.described, "candidates": candidates})


def _address_of(given: dict[str, str]) -> dict[str, str]:
    """A magicKey is the whole label that was picked, so it wins over whatever had been typed."""
    elements = fields.elements_of(given)
    with contextlib.suppress(ValueError):
        if label := bytes.fromhex(given.get("magickey", "")).decode():
            return {"q": label}
    if given.get("magickey") and "q" not in elements:
        raise QueryError("That magicKey is not one that suggest gave.")
    return elements


def _found(verdict: Verdict, wanted: Filter, locator: str) -> Iterator[tuple[Match, dict[str, Any]]]:
    """The match and then the candidates that pass the filter, with their attributes. `location` is no caller's phone."""
    warnings = [warning for warning in verdict.warnings if warning.code != "far_from_caller"]
    scored: list[tuple[Match, float, str]] = (
        [(verdict.match, fields.VALID_SCORE, "M")] if verdict.match else []
    )
    status = "T" if verdict.status == "ambiguous" else "U"
    scored += [(each, round(each.score * fields.BEST_GUESS_SCORE, 2), status) for each in verdict.candidates]
    for match, score, status in scored:
        if kind := wanted.type_for(match):
            attributes = fields.attributes_of(
                match, kind, score, status, locator, warnings if status == "M" else ()
            )
            attributes["Reason"] = verdict.reason.message if verdict.reason else ""
            if wanted.near:
                attributes["Distance"] = round(
                    metres(*wanted.near, match.location.lon, match.location.lat), 1
                )
            yield match, attributes


@blueprint.route(f"{_SERVER}/reverseGeocode", methods=_METHODS)
def reverse_geocode(locator: str) -> Response:
    call, given = current(), parameters()
    lon, lat, _ = point(given.get("location", ""), reference(given.get("insr")))
    types = reverse.feature_types(listed(given.get("featuretypes", "")))
    types = ["StreetInt"] if given.get("returnintersection", "").lower() == "true" else types
    out, query = reference(given.get("outsr")), ReverseQuery(lat, lon, reverse.MOST_SITES if types else 1)
    try:
        reach = float(given.get("distance") or "inf")
    except ValueError:
        raise QueryError("distance must be a number of metres.") from None
    answer = call.served.engine.reverse(query)
    call.audit(query, esn=answer.esn)
    for found, kind in (each for each in reverse.places_of(answer, types) if each[0].distance_m <= reach):
        address = fields.attributes_of(found, kind, fields.VALID_SCORE, "M", locator, answer.warnings)
        # The responders are those of the point asked about, which may be across a boundary from the address.
        address |= fields.responder_attributes(answer.esn, answer.agencies) | {"Distance": found.distance_m}
        address["OtherResponders"] = "; ".join(map(str, answer.other_responders))
        del address["Score"], address["Status"]
        location = _location(found, out) | {"spatialReference": out.described}
        return reply({"address": fields.only(address, given.get("outfields", "")), "location": location})
    raise QueryError("Unable to find address for the specified location.")


@blueprint.route(f"{_SERVER}/suggest", methods=_METHODS)
def suggest(locator: str) -> Response:
    given, engine = parameters(), current().served.engine
    wanted, limit = filter_of(given, "countrycode", "sourcecountry"), _count(given, "maxSuggestions", 5)
    near = {name: value for name, value in wanted.position().items() if name != "radius_m"}
    query = checked(
        {"q": given.get("text", ""), "limit": MOST_CANDIDATES if wanted.narrows else limit, **near},
        SuggestQuery,
    )
    found = (
        each for each in engine.suggest(query).suggestions if not wanted.narrows or _passes(each, wanted)
    )
    labels = [each.label for _, each in zip(range(limit), found, strict=False)]
    return reply(
        {
            "suggestions": [
                {"text": label, "magicKey": label.encode().hex(), "isCollection": False} for label in labels
            ]
        }
    )


def _passes(suggestion: Suggestion, wanted: Filter) -> bool:
    verdict = current().served.engine.validate(as_query({"q": suggestion.label, **wanted.position()}), 1)
    return any(map(wanted.type_for, candidates_of(verdict)[:1]))


@blueprint.route(f"{_SERVER}/geocodeAddresses", methods=_METHODS)
def geocode_addresses(locator: str) -> Response:
    current().as_a_batch()
    call, given = current(), parameters()
    out, wanted = reference(given.get("outsr")), filter_of(given, "sourcecountry", "countrycode")
    locations = []
    for position, record in enumerate(_records(given.get("addresses", "")), 1):
        verdict = call.validate_one_of_many(fields.elements_of(record))
        found = _result(verdict, wanted, locator, out, given.get("outfields", ""))
        found["attributes"]["ResultID"] = next(
            (value for name, value in record.items() if name.lower() == "objectid"), position
        )
        locations.append(found)
    return reply({"spatialReference": out.described, "locations": locations})


def _result(
    verdict: Verdict, wanted: Filter, locator: str, out: Reference, out_fields: str
) -> dict[str, Any]:
    """A batch has nobody to choose among guesses, so only a match is given."""
    match, attributes = next(_found(verdict, wanted, locator), (None, {})) if verdict.match else (None, {})
    if match and match is verdict.match:
        shown = fields.only(attributes, out_fields)
        return {
            "address": match.label,
            "location": _location(match, out),
            "score": fields.VALID_SCORE,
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
    return {"address": "", "score": 0, "attributes": fields.only(unmatched, out_fields)}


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
