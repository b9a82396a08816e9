"""Find streets and landmarks by the start of their names, and sort them by distance."""

import numpy as np

from index.geo.measurement import meters_per_degree
from index.normalize import vocabulary
from index.normalize.tokenizer import tokenize
from index.pipeline import Pipeline
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import Array, KeyIndex

MAX_STREETS_PER_PREFIX = 4000
MAX_NAMES_TRIED = 60  # streets or landmarks that are examined for one answer
MAX_STREET_WORDS = 8

Point = tuple[float, float]


def find_by_prefix(index: KeyIndex, words: list[str]) -> Array:
    """Return the items whose names start with the words, as typed or with abbreviations expanded.

    The last word may be unfinished, so it is never expanded.
    """
    lists, spans = index.lists, []
    expanded = [
        vocabulary.COMPASS_NAMES.get(word) or vocabulary.UNAMBIGUOUS_ABBREVIATIONS.get(word, word)
        for word in words[:-1]
    ] + words[-1:]
    for prefix in dict.fromkeys((" ".join(words), " ".join(expanded))):
        if rows := index.starting_with(prefix):
            start, stop = lists.span(rows[0])[0], lists.span(rows[-1])[1]
            spans.append(lists.items[start : min(stop, start + MAX_STREETS_PER_PREFIX)])
    return spans[0] if len(spans) == 1 else np.concatenate([lists.items[:0], *spans])


def find_streets_by_prefix(pipeline: Pipeline, words: list[str]) -> tuple[Array, list[str]]:
    """Return the streets whose names start with the words, and [].

    If there are none, return the streets that the first words name, and the words left over.
    """
    streets = find_by_prefix(pipeline.snapshot.streets.prefixes, words)
    if len(streets):
        return streets, []
    for end in range(min(len(words), MAX_STREET_WORDS), 0, -1):
        if matches := pipeline.parser.names.match_streets(words[:end]):
            matches = sorted(matches, key=lambda match: (len(match.left_out), match.respelled))
            return np.array([match.street for match in matches]), words[end:]
    return streets, []


def sort_streets_by_distance(snapshot: Snapshot, streets: Array, near: Point | None) -> list[int]:
    """Return the first few distinct streets. With `near`, they are sorted by the nearest of their places."""
    if near and len(streets) > 1:
        table, offsets = snapshot.streets, snapshot.streets.places.offsets
        has_places = offsets[streets + 1] > offsets[streets]  # a name that is only an alias has none
        streets = streets[has_places]
        starts, sizes = offsets[streets], offsets[streets + 1] - offsets[streets]
        # Lay the places of all the streets end to end, and take the least distance within each street's run.
        run_starts = np.cumsum(sizes) - sizes
        positions = np.arange(sizes.sum()) + np.repeat(starts - run_starts, sizes)
        distances = meters_from(near, table.place_lon[positions], table.place_lat[positions])
        if len(streets):
            streets = streets[np.argsort(np.minimum.reduceat(distances, run_starts), kind="stable")]
    return list(dict.fromkeys(streets[: 2 * MAX_NAMES_TRIED].tolist()))[:MAX_NAMES_TRIED]


def meters_from(near: Point, lon: Array, lat: Array) -> Array:
    """Return the distance from one point to each of many."""
    meters_per_lon, meters_per_lat = meters_per_degree(near[1])
    distances: Array = np.hypot((lon - near[0]) * meters_per_lon, (lat - near[1]) * meters_per_lat)
    return distances


def is_prefix_of_any(rest: list[str], *texts: str) -> bool:
    """Return whether one of the texts starts with the words that were typed after the street."""
    typed = " ".join(rest)
    return not typed or any(" ".join(tokenize(text)).startswith(typed) for text in texts)
