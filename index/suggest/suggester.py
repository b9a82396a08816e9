"""The kinds of suggestion, in the order in which they are offered."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from index.answer_types import Suggestion
from index.find.intersection_search import list_intersections
from index.locate.record_labels import record_label, site_label
from index.normalize.cue_phrases import INTERSECTION_CONNECTORS
from index.parse.lookup_request import LookupRequest
from index.pipeline import Pipeline
from index.suggest.address_suggestions import suggest_addresses
from index.suggest.prefix_search import (
    MAX_NAMES_TRIED,
    MAX_STREETS_PER_PREFIX,
    Point,
    find_by_prefix,
    find_streets_by_prefix,
    is_prefix_of_any,
    meters_from,
    sort_streets_by_distance,
)

MAX_TOWNS_PER_STREET = 3  # for one street
MAX_CORRECTIONS = 3


def suggest(stages: Pipeline, request: LookupRequest, near: Point | None, limit: int) -> list[Suggestion]:
    if not request.line.words:
        return []
    found: dict[str, Suggestion] = {}
    for source in (suggest_addresses, _suggest_intersections, _suggest_streets_and_landmarks):
        for suggestion in source(stages, request, near, limit):
            found.setdefault(suggestion.label, suggestion)
            if len(found) == limit:
                return list(found.values())
    return list((found or {each.label: each for each in _suggest_corrections(stages, request)}).values())[
        :limit
    ]


def _suggest_intersections(
    stages: Pipeline, request: LookupRequest, near: Point | None, limit: int
) -> Iterator[Suggestion]:
    snapshot, words = stages.snapshot, request.line.words
    at = next((at for at in range(1, len(words)) if words[at] in INTERSECTION_CONNECTORS), 0)
    if not at:
        return
    wanted = set(find_streets_by_prefix(stages, words[at + 1 :])[0].tolist()) if words[at + 1 :] else None
    for named in stages.parser.names.match_streets(words[:at]):
        meeting = {
            snapshot.street_of_side(2 * segment)
            for node in snapshot.streets.junctions[named.street][:MAX_STREETS_PER_PREFIX]
            for segment in snapshot.nodes.segments[node]
        } - {0}
        others = np.array(sorted(meeting if wanted is None else meeting & wanted), np.int64)
        for other in sort_streets_by_distance(snapshot, others, near):
            for crossing, _ in list_intersections(stages.start_search(request.now), named.street, other)[
                :limit
            ]:
                if stages.is_valid(label := record_label(snapshot, crossing), request.now):
                    yield Suggestion(label, "intersection")


def _suggest_streets_and_landmarks(
    stages: Pipeline, request: LookupRequest, near: Point | None, limit: int
) -> Iterator[Suggestion]:
    streets, landmarks = _suggest_streets(stages, request, near), _suggest_landmarks(stages, request, near)
    return chain(islice(streets, (limit + 1) // 2), islice(landmarks, limit // 2), streets, landmarks)


def _suggest_streets(stages: Pipeline, request: LookupRequest, near: Point | None) -> Iterator[Suggestion]:
    snapshot, table = stages.snapshot, stages.snapshot.streets
    streets, rest = find_streets_by_prefix(stages, request.line.words)
    for street in sort_streets_by_distance(snapshot, streets, near):
        places = np.arange(*table.places.span(street))
        if near:
            places = places[
                np.argsort(meters_from(near, table.place_lon[places], table.place_lat[places]), kind="stable")
            ]
        towns = (snapshot.place(table.places.flat[at]) for at in places.tolist())
        labels = (
            f", {place.town}" * bool(place.town) for place in towns if is_prefix_of_any(rest, place.label)
        )
        for label in islice(labels, MAX_TOWNS_PER_STREET):
            yield Suggestion(snapshot.street_text(street) + label, "street")


def _suggest_landmarks(stages: Pipeline, request: LookupRequest, near: Point | None) -> Iterator[Suggestion]:
    snapshot, sites = stages.snapshot, stages.snapshot.sites
    rows = find_by_prefix(sites.landmark_prefixes, request.line.words)
    if near and len(rows) > 1:
        rows = rows[
            np.argsort(
                meters_from(near, np.asarray(sites.lon)[rows], np.asarray(sites.lat)[rows]), kind="stable"
            )
        ]
    named: set[tuple[str, int]] = set()
    for site in rows[:MAX_NAMES_TRIED].tolist():
        name = sites.get_details(site).landmark
        if name and (name, sites.place[site]) not in named:
            named.add((name, sites.place[site]))
            label = site_label(snapshot, site)
            label = label if label.startswith(name) and sites.number[site] < 0 else f"{name}, {label}"
            if stages.is_valid(label, request.now):
                yield Suggestion(label, "landmark")


def _suggest_corrections(stages: Pipeline, request: LookupRequest) -> Iterator[Suggestion]:
    """Where nothing starts with the line: what it validates as, or may have meant."""
    if len(request.line.words[-1]) < 3 and len(request.line.words) < 3:
        return
    verdict = stages.validate(request, MAX_CORRECTIONS)
    for found in (verdict.match, *verdict.candidates):
        if found and found.type == "street":
            yield Suggestion(found.label, "street")
        elif found and stages.is_valid(found.label, request.now):
            yield Suggestion(found.label, "address")
