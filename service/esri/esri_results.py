"""Turns the engine's answers into the results of Esri's geocoding operations."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from index.answer_types import Match, Nearby, Reversed, Verdict
from index.geo.measurement import distance_m
from service.esri import esri_fields
from service.esri.esri_filters import ResultFilter
from service.esri.spatial_references import SpatialReference

MATCHED, TIED, UNMATCHED = "M", "T", "U"  # the values of Esri's Status attribute

Attributes = dict[str, Any]


class EsriResultWriter(NamedTuple):
    """Writes results as one request asked for them: in its spatial reference, with its `outFields`."""

    locator: str
    reference: SpatialReference
    out_fields: str

    def write_candidate(self, match: Match, attributes: Attributes) -> dict[str, Any]:
        """Return one candidate of `findAddressCandidates`."""
        xmin, ymin = self.reference.from_wgs84(attributes["Xmin"], attributes["Ymin"])
        xmax, ymax = self.reference.from_wgs84(attributes["Xmax"], attributes["Ymax"])
        extent = {"xmin": xmin, "ymin": ymin, "xmax": xmax, "ymax": ymax}
        return self._write_match(match, attributes) | {"extent": extent}

    def write_batch_result(self, verdict: Verdict, result_filter: ResultFilter) -> dict[str, Any]:
        """Return one result of `geocodeAddresses`.

        Nobody is there to choose among candidates in a batch, so only a valid address is given a location.
        """
        if verdict.match:
            best = next(filter_matches(verdict, result_filter, self.locator), None)
            if best and best[0] is verdict.match:
                return self._write_match(*best)
        if verdict.reason:
            reason = verdict.reason.message
        else:
            reason = "The address is valid, but is outside the requested extent, country or category."
        attributes = {"Status": _candidate_status(verdict), "Score": 0, "Match_addr": "", "Reason": reason}
        return {"address": "", "score": 0, "attributes": self._select(attributes)}

    def write_reverse_result(self, answer: Reversed, place: Nearby, address_type: str) -> dict[str, Any]:
        """Return the response of `reverseGeocode` for one of the places near the point."""
        address = esri_fields.build_attributes(
            place, address_type, esri_fields.VALID_SCORE, MATCHED, self.locator, answer.warnings
        )
        # The responders are those of the point asked about, which may be across a boundary from the address.
        address |= esri_fields.responder_attributes(answer.esn, answer.agencies)
        address["Distance"] = place.distance_m
        address["OtherResponders"] = "; ".join(map(str, answer.other_responders))
        del address["Score"], address["Status"]
        location = self._project(place) | {"spatialReference": self.reference.esri_json}
        return {"address": self._select(address), "location": location}

    def _write_match(self, match: Match, attributes: Attributes) -> dict[str, Any]:
        return {
            "address": match.label,
            "location": self._project(match),
            "score": attributes["Score"],
            "attributes": self._select(attributes),
        }

    def _project(self, match: Match) -> dict[str, Any]:
        x, y = self.reference.from_wgs84(match.location.lon, match.location.lat)
        return {"x": x, "y": y}

    def _select(self, attributes: Attributes) -> Attributes:
        return esri_fields.select_out_fields(attributes, self.out_fields)


def filter_matches(
    verdict: Verdict, result_filter: ResultFilter, locator: str
) -> Iterator[tuple[Match, Attributes]]:
    """Yield the match and then the candidates that pass the filter, each with its attributes."""
    # Esri's `location` is a point to sort from, not a caller's position, so being far from it is no warning.
    warnings = [warning for warning in verdict.warnings if warning.code != "far_from_caller"]
    for match, score, status in _score_matches(verdict):
        if address_type := result_filter.accepted_type(match):
            attributes = esri_fields.build_attributes(
                match, address_type, score, status, locator, warnings if status == MATCHED else ()
            )
            attributes["Reason"] = verdict.reason.message if verdict.reason else ""
            if result_filter.near:
                distance = distance_m(*result_filter.near, match.location.lon, match.location.lat)
                attributes["Distance"] = round(distance, 1)
            yield match, attributes


def _score_matches(verdict: Verdict) -> Iterator[tuple[Match, float, str]]:
    """Yield the match and the candidates, each with its Esri score and status."""
    if verdict.match:
        yield verdict.match, esri_fields.VALID_SCORE, MATCHED
    for candidate in verdict.candidates:
        score = round(candidate.score * esri_fields.MAX_CANDIDATE_SCORE, 2)
        yield candidate, score, _candidate_status(verdict)


def _candidate_status(verdict: Verdict) -> str:
    return TIED if verdict.status == "ambiguous" else UNMATCHED
