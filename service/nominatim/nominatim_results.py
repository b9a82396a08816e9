"""Turns the engine's answers into Nominatim results: what each one is called, and what is said about it."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from index.answer_types import Address, Match, Nearby, Notice, Reversed, Verdict
from index.normalize.regions import STATE_NAMES, state_key
from index.record_tables import SERVICES
from service.place_filters import country_code, town_name

NOT_VALIDATED = "NOT VALIDATED"
MAX_CANDIDATE_IMPORTANCE = 0.79  # a candidate that differs in nothing is still not a valid address
_COUNTRY_NAMES = {"US": "United States", "CA": "Canada"}


class NominatimResult(NamedTuple):
    """A place with what is said about it, ready to be written in any format."""

    match: Match
    display_name: str
    importance: float
    tags: dict[str, str]

    @property
    def place_id(self) -> int:
        """A positive 32-bit number that is the same for the same place on every replica."""
        location = self.match.location
        return zlib.crc32(self.match.label.encode() + struct.pack("<dd", location.lat, location.lon)) >> 1


def list_search_results(verdict: Verdict, *, with_candidates: bool) -> Iterator[NominatimResult]:
    """Yield the match if there is one, and then the candidates if they are wanted."""
    # A viewbox is only where a map is looking, so being far from it is no warning.
    warnings = [warning for warning in verdict.warnings if warning.code != "far_from_caller"]
    if match := verdict.match:
        tags = {"status": "valid", "validated": "yes"} | _describe(match, match, warnings)
        yield NominatimResult(match, _add_cautions(match.label, warnings), 1.0, tags)
        warnings = []
    if not with_candidates:
        return
    for candidate in verdict.candidates:
        tags = {"status": "alternative" if match else verdict.status, "validated": "no"}
        if verdict.reason:
            tags |= {"reason_code": verdict.reason.code, "reason": verdict.reason.message}
        if verdict.ask:
            tags["ask"] = verdict.ask.message
        yield NominatimResult(
            candidate,
            _add_cautions(f"{NOT_VALIDATED}: {candidate.label}", warnings),
            round(candidate.score * MAX_CANDIDATE_IMPORTANCE, 4),
            tags | _describe(candidate, candidate, warnings),
        )
        warnings = []  # they are about the first result only


def build_reverse_result(answer: Reversed, place: Nearby) -> NominatimResult:
    """Return the place nearest to a point. Its responders are the point's, which may be across a boundary."""
    tags = {"status": "nearest", "validated": "no", "distance_m": f"{place.distance_m:.0f}"}
    return NominatimResult(
        place,
        _add_cautions(place.label, answer.warnings),
        round(place.score * MAX_CANDIDATE_IMPORTANCE, 4),
        tags | _describe(place, answer, answer.warnings),
    )


def _add_cautions(label: str, warnings: Sequence[Notice]) -> str:
    cautions = [warning.message for warning in warnings if warning.level == "caution"]
    return f"{label} (CAUTION: {' '.join(cautions)})" if cautions else label


def _describe(place: Match, responders: Match | Reversed, warnings: Sequence[Notice]) -> dict[str, str]:
    """Return the tags for a place, its responders and its warnings. A tag with no value is left out."""
    tags: dict[str, str] = {"match_type": place.type, "location_method": place.location.method}
    if responders.esn:
        tags["esn"] = responders.esn
    for service in SERVICES:
        if agency := getattr(responders.agencies, service):
            tags[service] = agency.name
    if responders.other_responders:
        tags["other_responders"] = "; ".join(map(str, responders.other_responders))
    if warnings:
        tags["warning_codes"] = ";".join(warning.code for warning in warnings)
        tags["warnings"] = " ".join(warning.message for warning in warnings)
    return tags


def list_address_parts(address: Address) -> dict[str, str]:
    """Return an address under Nominatim's names for its parts. A part that the data lacks is left out."""
    parts = {
        "amenity": address.landmark,
        "house_number": address.number_text or (None if address.number is None else str(address.number)),
        "road": address.street,
        "building": address.building,
        "floor": address.floor,
        "unit": address.unit,
        "room": address.room,
        "neighbourhood": address.neighborhood,
        "city": town_name(address),
        "municipality": address.municipality,
        "county": address.county,
        "postcode": address.postal_code,
    }
    local_parts = {name: text for name, text in parts.items() if text}
    return local_parts | _list_region_parts(address.state, address.country)


@lru_cache(maxsize=256)
def _list_region_parts(state: str | None, country: str | None) -> dict[str, str]:
    """Return the parts for a state and a country, with their names written out."""
    state_code, code = state_key(state or ""), country_code(Address(state=state, country=country))
    parts = {
        "state": STATE_NAMES.get(state_code, state),
        "ISO3166-2-lvl4": f"{code}-{state_code}" if state_code in STATE_NAMES else None,
        "country": _COUNTRY_NAMES.get(code, country),
        "country_code": code.lower(),
    }
    return {name: text for name, text in parts.items() if text}
