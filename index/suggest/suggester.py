"""The kinds of suggestion, in the order in which they are offered."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from index.answers import Suggestion
from index.find.crossings import crossings_of
from index.locate.labels import label_of, site_label
from index.parse.request import Request
from index.stages import Stages
from index.suggest.addresses import addresses
from index.suggest.prefixes import (
    MOST_STREETS,
    MOST_TRIED,
    Point,
    goes_on_with,
    metres_from,
    nearest_first,
    starting,
    streets_starting,
)
from index.words.cues import CONNECTORS

MOST_TOWNS = 3  # for one street
MOST_CORRECTIONS = 3


def suggest(stages: Stages, request: Request, near: Point | None, limit: int) -> list[Suggestion]:
    if not request.line.words:
        return []
    found: dict[str, Suggestion] = {}
    for source in (addresses, _intersections, _streets_and_landmarks):
        for suggestion in source(stages, request, near, limit):
            found.setdefault(suggestion.label, suggestion)
            if len(found) == limit:
                return list(found.values())
    return list((found or {each.label: each for each in _corrections(stages, request)}).values())[:limit]


def _intersections(stages: Stages, request: Request, near: Point | None, limit: int) -> Iterator[Suggestion]:
    snapshot, words = stages.snapshot, request.line.words
    at = next((at for at in range(1, len(words)) if words[at] in CONNECTORS), 0)
    if not at:
        return
    wanted = set(streets_starting(stages, words[at + 1 :])[0].tolist()) if words[at + 1 :] else None
    for named in stages.parser.names.streets(words[:at]):
        meeting = {
            snapshot.street_of_side(2 * segment)
            for node in snapshot.streets.junctions[named.street][:MOST_STREETS]
            for segment in snapshot.nodes.segments[node]
        } - {0}
        others = np.array(sorted(meeting if wanted is None else meeting & wanted), np.int64)
        for other in nearest_first(snapshot, others, near):
            for crossing, _ in crossings_of(stages.search_at(request.now), named.street, other)[:limit]:
                if stages.is_valid(label := label_of(snapshot, crossing), request.now):
                    yield Suggestion(label, "intersection")


def _streets_and_landmarks(
    stages: Stages, request: Request, near: Point | None, limit: int
) -> Iterator[Suggestion]:
    streets, landmarks = _streets(stages, request, near), _landmarks(stages, request, near)
    return chain(islice(streets, (limit + 1) // 2), islice(landmarks, limit // 2), streets, landmarks)


def _streets(stages: Stages, request: Request, near: Point | None) -> Iterator[Suggestion]:
    snapshot, table = stages.snapshot, stages.snapshot.streets
    streets, rest = streets_starting(stages, request.line.words)
    for street in nearest_first(snapshot, streets, near):
        places = np.arange(*table.places.span(street))
        if near:
            places = places[
                np.argsort(metres_from(near, table.place_lon[places], table.place_lat[places]), kind="stable")
            ]
        towns = (snapshot.place(table.places.flat[at]) for at in places.tolist())
        labels = (f", {place.town}" * bool(place.town) for place in towns if goes_on_with(rest, place.label))
        for label in islice(labels, MOST_TOWNS):
            yield Suggestion(snapshot.street_text(street) + label, "street")


def _landmarks(stages: Stages, request: Request, near: Point | None) -> Iterator[Suggestion]:
    snapshot, sites = stages.snapshot, stages.snapshot.sites
    rows = starting(sites.landmark_prefixes, request.line.words)
    if near and len(rows) > 1:
        rows = rows[
            np.argsort(
                metres_from(near, np.asarray(sites.lon)[rows], np.asarray(sites.lat)[rows]), kind="stable"
            )
        ]
    named: set[tuple[str, int]] = set()
    for site in rows[:MOST_TRIED].tolist():
        name = sites.details_of(site).landmark
        if name and (name, sites.place[site]) not in named:
            named.add((name, sites.place[site]))
            label = site_label(snapshot, site)
            label = label if label.startswith(name) and sites.number[site] < 0 else f"{name}, {label}"
            if stages.is_valid(label, request.now):
                yield Suggestion(label, "landmark")


def _corrections(stages: Stages, request: Request) -> Iterator[Suggestion]:
    """Where nothing starts with the line: what it validates as, or may have meant."""
    if len(request.line.words[-1]) < 3 and len(request.line.words) < 3:
        return
    verdict = stages.validate(request, MOST_CORRECTIONS)
    for found in (verdict.match, *verdict.candidates):
        if found and found.type == "street":
            yield Suggestion(found.label, "street")
        elif found and stages.is_valid(found.label, request.now):
            yield Suggestion(found.label, "address")
