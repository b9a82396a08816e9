"""The streets and landmarks that some words begin, nearest first."""

import numpy as np

from index.geo.measurement import meters_per_degree
from index.normalize import vocabulary as v
from index.normalize.tokenizer import tokenize
from index.pipeline import Pipeline
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import Array, KeyIndex

MAX_STREETS_PER_PREFIX = 4000  # that one prefix is tried on
MAX_NAMES_TRIED = 60  # streets or landmarks looked into for one answer

Point = tuple[float, float]


def find_by_prefix(lexicon: KeyIndex, words: list[str]) -> Array:
    """The items whose names start with the words, as typed or with the finished ones in full."""
    lists, spans = lexicon.lists, []
    whole = [v.COMPASS_NAMES.get(w) or v.UNAMBIGUOUS_ABBREVIATIONS.get(w, w) for w in words[:-1]] + words[-1:]
    for prefix in dict.fromkeys((" ".join(words), " ".join(whole))):
        if rows := lexicon.starting_with(prefix):
            start, stop = lists.span(rows[0])[0], lists.span(rows[-1])[1]
            spans.append(lists.items[start : min(stop, start + MAX_STREETS_PER_PREFIX)])
    return spans[0] if len(spans) == 1 else np.concatenate([lists.items[:0], *spans])


def find_streets_by_prefix(stages: Pipeline, words: list[str]) -> tuple[Array, list[str]]:
    """Streets that the words begin; else those that they name, and the words left over."""
    streets = find_by_prefix(stages.snapshot.streets.prefixes, words)
    if len(streets):
        return streets, []
    for end in range(min(len(words), 8), 0, -1):
        if named := stages.parser.names.match_streets(words[:end]):
            named.sort(key=lambda each: (len(each.left_out), each.respelled))
            return np.array([each.street for each in named]), words[end:]
    return streets, []


def sort_streets_by_distance(snapshot: Snapshot, streets: Array, near: Point | None) -> list[int]:
    if near and len(streets) > 1:
        table = snapshot.streets
        starts, stops = table.places.offsets[streets], table.places.offsets[streets + 1]
        streets, starts, sizes = (
            streets[stops > starts],
            starts[stops > starts],
            (stops - starts)[stops > starts],
        )
        firsts = np.cumsum(sizes) - sizes
        at = np.arange(sizes.sum()) + np.repeat(starts - firsts, sizes)
        away = meters_from(near, table.place_lon[at], table.place_lat[at])
        if len(streets):
            streets = streets[np.argsort(np.minimum.reduceat(away, firsts), kind="stable")]
    return list(dict.fromkeys(streets[: 2 * MAX_NAMES_TRIED].tolist()))[:MAX_NAMES_TRIED]


def meters_from(near: Point, lon: Array, lat: Array) -> Array:
    across, up = meters_per_degree(near[1])
    away: Array = np.hypot((lon - near[0]) * across, (lat - near[1]) * up)
    return away


def is_prefix_of_any(rest: list[str], *texts: str) -> bool:
    """Whether the words typed after the street begin one of the texts."""
    typed = " ".join(rest)
    return not typed or any(" ".join(tokenize(text)).startswith(typed) for text in texts)
