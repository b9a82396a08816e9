"""The Nominatim routes: search, reverse and status.

A Nominatim client takes the first result as the answer, and cannot show a doubt. So a search returns only the
match of a valid address, unless it asks for candidates. The docstrings of the views appear in /openapi.json.
"""

from datetime import UTC, datetime
from importlib.metadata import version
from itertools import islice

from flask import Blueprint, Response

from index.engine import build_query
from index.normalize.regions import country_key
from index.query import DEFAULT_CANDIDATES, MAX_CANDIDATES, ReverseQuery
from service.nominatim.nominatim_formats import NominatimWriter
from service.nominatim.nominatim_requests import (
    MAX_RESULTS,
    NominatimReverse,
    NominatimSearch,
    NominatimStatusQuery,
    parse_viewbox,
    read_address,
    read_nominatim_parameters,
)
from service.nominatim.nominatim_results import NominatimResult, build_reverse_result, list_search_results
from service.nominatim.nominatim_types import (
    NominatimError,
    NominatimErrorDetail,
    NominatimFeatures,
    NominatimNoResult,
    NominatimPlace,
    NominatimStatus,
)
from service.place_filters import is_within, position_to_rank_from, split_commas
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import documented
from service.runtime.web.request_context import current_context

blueprint = Blueprint("nominatim", __name__, url_prefix="/nominatim")
NO_DATABASE = 700  # Nominatim's status code
_SOFTWARE_VERSION = version("civic-lvf")
_PLAIN_TEXT = "text/plain; charset=utf-8"


@blueprint.get("/search", strict_slashes=False)
@documented(
    [list[NominatimPlace], NominatimFeatures],
    query=[NominatimSearch],
    error=NominatimError,
    allows_empty_parameters=True,
)
def nominatim_search() -> Response:
    """Find an address, for a Nominatim client.

    A valid address gives one result, and an ambiguous or invalid address gives none. With `candidates=1`, the
    answer also lists the places that may have been meant, each marked as not validated.
    """
    search = read_nominatim_parameters(NominatimSearch)
    address = read_address(search)
    results, writer = _find_results(search, address), _make_writer(search)
    if writer.is_geojson:
        return wire_format.json_response(writer.write_features(results, ", ".join(address.values())))
    return wire_format.json_response([writer.write_place(result) for result in results])


def _find_results(search: NominatimSearch, address: dict[str, str]) -> list[NominatimResult]:
    """Validate an address, and return the results that pass the search's filters, up to its limit."""
    viewbox, limit = parse_viewbox(search.viewbox), min(max(search.limit, 1), MAX_RESULTS)
    extent, excluded = viewbox if search.bounded else None, split_commas(search.exclude_place_ids)
    countries = frozenset(map(country_key, split_commas(search.countrycodes)))
    is_filtered = bool(extent or countries or excluded)
    if search.candidates:
        # The filters apply before the limit, so they need every candidate to choose from.
        query = build_query({**address, **position_to_rank_from(viewbox)})
        verdict = current_context().validate(query, MAX_CANDIDATES if is_filtered else limit)
    else:
        verdict = current_context().validate(build_query(address), DEFAULT_CANDIDATES)
    results = list_search_results(verdict, with_candidates=search.candidates)
    if is_filtered:
        results = (
            result
            for result in results
            if is_within(result.match, extent, countries) and str(result.place_id) not in excluded
        )
    return list(islice(results, limit))


@blueprint.get("/reverse", strict_slashes=False)
@documented(
    [NominatimPlace, NominatimFeatures, NominatimNoResult],
    query=[NominatimReverse],
    error=NominatimError,
    allows_empty_parameters=True,
)
def nominatim_reverse() -> Response:
    """Find the address nearest to a point, for a Nominatim client.

    The responders in `extratags` are those of the point, which may be across a boundary from the address.
    """
    context, reverse = current_context(), read_nominatim_parameters(NominatimReverse)
    query = ReverseQuery(reverse.lat, reverse.lon, 1)
    answer = context.served.engine.reverse(query)
    context.audit(query, esn=answer.esn)
    places = answer.best_addresses() or answer.candidates
    if not places:
        return wire_format.json_response(NominatimNoResult("Unable to geocode"))
    result, writer = build_reverse_result(answer, places[0]), _make_writer(reverse)
    if writer.is_geojson:
        return wire_format.json_response(writer.write_features([result], f"{reverse.lat},{reverse.lon}"))
    return wire_format.json_response(writer.write_place(result))


def _make_writer(request: NominatimSearch | NominatimReverse) -> NominatimWriter:
    return NominatimWriter(request, current_context().served.snapshot.header.settings.name)


@blueprint.get("/status", strict_slashes=False)
@documented(
    None,
    query=[NominatimStatusQuery],
    also={"text/plain": str, "application/json": NominatimStatus},
    error=NominatimError,
    allows_empty_parameters=True,
)
def nominatim_status() -> Response:
    """Report whether a snapshot is in service, for a Nominatim client.

    With no snapshot, the text format gives HTTP 500, and the JSON format gives the status 700 in HTTP 200.
    """
    context, query = current_context(), read_nominatim_parameters(NominatimStatusQuery)
    if context.is_ready:
        snapshot = context.served.snapshot
        changed = datetime.fromtimestamp(snapshot.dates.changed, UTC).isoformat(timespec="seconds")
        status = NominatimStatus(0, "OK", changed, _SOFTWARE_VERSION, snapshot.id)
    else:
        status = NominatimStatus(NO_DATABASE, "No snapshot is in service yet.")
    if query.format == "json":
        return wire_format.json_response(status)
    if status.status:
        return Response(f"ERROR: {status.message}", 500, content_type=_PLAIN_TEXT)
    return Response(status.message, content_type=_PLAIN_TEXT)


def nominatim_error_response(status: int, detail: str) -> Response:
    """Return an error in Nominatim's form."""
    error = NominatimError(NominatimErrorDetail(status, detail.encode(errors="replace").decode()))
    return Response(wire_format.encode_json(error), status, content_type="application/json")
