"""Gather suggestions in order: addresses, intersections, streets and landmarks, or else corrections."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from index.answer_types import Suggestion
from index.find.intersection_search import list_intersections
from index.locate.record_labels import record_label
from index.normalize.cue_phrases import INTERSECTION_CONNECTORS
from index.parse.lookup_request import LookupRequest
from index.pipeline import Pipeline
from index.snapshot.open_snapshot import Snapshot
from index.suggest.address_suggestions import suggest_addresses
from index.suggest.landmark_suggestions import suggest_landmarks
from index.suggest.prefix_search import (
    MAX_STREETS_PER_PREFIX,
    Point,
    find_streets_by_prefix,
    is_prefix_of_any,
    meters_from,
    sort_streets_by_distance,
)

MAX_TOWNS_PER_STREET = 3
MAX_CORRECTIONS = 3
# A line is long enough to correct if it has this many words, or its last word has this many letters.
MIN_WORDS_TO_CORRECT = 3
MIN_LETTERS_TO_CORRECT = 3


def suggest(pipeline: Pipeline, request: LookupRequest, near: Point | None, limit: int) -> list[Suggestion]:
    """Return up to `limit` ways to finish a line, with those closest to `near` first within each kind."""
    if not request.line.words:
        return []
    found: dict[str, Suggestion] = {}
    for source in (suggest_addresses, _suggest_intersections, _suggest_streets_and_landmarks):
        for suggestion in source(pipeline, request, near, limit):
            found.setdefault(suggestion.label, suggestion)
            if len(found) == limit:
                return list(found.values())
    if not found:
        found = {suggestion.label: suggestion for suggestion in _suggest_corrections(pipeline, request)}
    return list(found.values())[:limit]


def _suggest_intersections(
    pipeline: Pipeline, request: LookupRequest, near: Point | None, limit: int
) -> Iterator[Suggestion]:
    """Yield the valid intersections for a line such as "MAIN ST & EL"."""
    words = request.line.words
    connector = next(
        (position for position in range(1, len(words)) if words[position] in INTERSECTION_CONNECTORS), None
    )
    if connector is None:
        return
    before, after = words[:connector], words[connector + 1 :]
    wanted = set(find_streets_by_prefix(pipeline, after)[0].tolist()) if after else None
    search = pipeline.start_search(request.now)
    for match in pipeline.parser.names.match_streets(before):
        others = _list_meeting_streets(pipeline.snapshot, match.street)
        if wanted is not None:
            others &= wanted
        for other in sort_streets_by_distance(pipeline.snapshot, np.array(sorted(others), np.int64), near):
            for intersection, _ in list_intersections(search, match.street, other, limit=limit):
                label = record_label(pipeline.snapshot, intersection)
                if pipeline.is_valid(label, request.now):
                    yield Suggestion(label, "intersection")


def _list_meeting_streets(snapshot: Snapshot, street: int) -> set[int]:
    """Return the named streets that share a node with a street."""
    nodes = snapshot.streets.intersections[street][:MAX_STREETS_PER_PREFIX]
    segments = (segment for node in nodes for segment in snapshot.nodes.segments[node])
    return {snapshot.street_of_side(2 * segment) for segment in segments} - {0}


def _suggest_streets_and_landmarks(
    pipeline: Pipeline, request: LookupRequest, near: Point | None, limit: int
) -> Iterator[Suggestion]:
    """Give streets and landmarks half of the list each, and let either fill what the other leaves."""
    streets = _suggest_streets(pipeline, request, near)
    landmarks = suggest_landmarks(pipeline, request, near)
    return chain(islice(streets, (limit + 1) // 2), islice(landmarks, limit // 2), streets, landmarks)


def _suggest_streets(pipeline: Pipeline, request: LookupRequest, near: Point | None) -> Iterator[Suggestion]:
    """Yield each street that the line starts to name, in the first few of its towns."""
    snapshot, table = pipeline.snapshot, pipeline.snapshot.streets
    streets, rest = find_streets_by_prefix(pipeline, request.line.words)
    for street in sort_streets_by_distance(snapshot, streets, near):
        rows = table.places[street]
        if near:
            span = slice(*table.places.span(street))
            distances = meters_from(near, table.place_lon[span], table.place_lat[span])
            rows = table.places.as_array(street)[np.argsort(distances, kind="stable")].tolist()
        places = map(snapshot.place, rows)
        towns = (place.town for place in places if not rest or is_prefix_of_any(rest, place.label))
        name = snapshot.street_text(street)
        for town in islice(towns, MAX_TOWNS_PER_STREET):
            yield Suggestion(f"{name}, {town}" if town else name, "street")


def _suggest_corrections(pipeline: Pipeline, request: LookupRequest) -> Iterator[Suggestion]:
    """Yield the line's match or its candidates, for when no name starts with what was typed."""
    words = request.line.words
    if len(words[-1]) < MIN_LETTERS_TO_CORRECT and len(words) < MIN_WORDS_TO_CORRECT:
        return
    verdict = pipeline.validate(request, MAX_CORRECTIONS)
    for found in (verdict.match, *verdict.candidates):
        if found and found.type == "street":
            yield Suggestion(found.label, "street")
        elif found and pipeline.is_valid(found.label, request.now):
            yield Suggestion(found.label, "address")
