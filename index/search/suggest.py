"""Type-ahead: ways to finish a line, from its first few characters."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from index.answers import Suggestion
from index.geo.measure import metres, scale_at
from index.search.address import search
from index.search.ask import Ask
from index.search.crossings import crossing_label, crossings
from index.search.describe import range_label, site_label
from index.search.former import formerly_here
from index.search.hits import Hit, first_sites, hits_on, place_of
from index.search.intersections import CONNECTORS
from index.search.readings import openings, readings, streets_named
from index.search.validate import validate
from index.snapshot.tables import Array, Lexicon
from index.snapshot.views import Snapshot
from index.words import vocabulary as v
from index.words.numbers import LARGEST_NUMBER, HouseNumber, read_numbers
from index.words.text import Line, words_of
from index.words.units import NOTHING_WITHIN, within_label

MOST_STREETS = 4000  # that one prefix is tried on
MOST_TRIED = 60  # streets or landmarks looked into for one answer

Point = tuple[float, float]


def suggest(ask: Ask, near: Point | None) -> list[Suggestion]:
    if not ask.line.words:
        return []
    found: dict[str, Suggestion] = {}
    sources = (_addresses, _intersections, _streets_and_landmarks, _corrections)
    for source in sources:
        if source is _corrections and found:
            break
        for suggestion in source(ask, near):
            found.setdefault(suggestion.label, suggestion)
            if len(found) == ask.limit:
                return list(found.values())
    return list(found.values())


def _starting(lexicon: Lexicon, snapshot: Snapshot, words: list[str]) -> Array:
    """The items whose names start with the words, as typed or with the finished ones in full."""
    lists, spans = lexicon.lists, []
    whole = [v.COMPASS.get(w) or v.ANYWHERE.get(w, w) for w in words[:-1]] + words[-1:]
    for prefix in dict.fromkeys((" ".join(words), " ".join(whole))):
        if rows := lexicon.starting_with(prefix):
            start, stop = lists.span(rows[0])[0], lists.span(rows[-1])[1]
            spans.append(lists.items[start : min(stop, start + MOST_STREETS)])
    return spans[0] if len(spans) == 1 else np.concatenate([lists.items[:0], *spans])


def _streets_starting(snapshot: Snapshot, words: list[str]) -> tuple[Array, list[str]]:
    """Streets that the words begin; else those that they name, and the words left over."""
    streets = _starting(snapshot.streets.prefixes, snapshot, words)
    if len(streets):
        return streets, []
    for end in range(min(len(words), 8), 0, -1):
        if named := streets_named(snapshot, words[:end]):
            named.sort(key=lambda street: street.omitted)
            return np.array([street.street for street in named]), words[end:]
    return streets, []


def _nearest_first(snapshot: Snapshot, streets: Array, near: Point | None) -> list[int]:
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
        across, up = scale_at(near[1])
        away = np.hypot((table.place_lon[at] - near[0]) * across, (table.place_lat[at] - near[1]) * up)
        if len(streets):
            streets = streets[np.argsort(np.minimum.reduceat(away, firsts), kind="stable")]
    return list(dict.fromkeys(streets[: 2 * MOST_TRIED].tolist()))[:MOST_TRIED]


def _goes_on_with(rest: list[str], *texts: str) -> bool:
    """Whether the words typed after the street begin one of the texts."""
    typed = " ".join(rest)
    return not typed or any(" ".join(words_of(text)).startswith(typed) for text in texts)


def _addresses(ask: Ask, near: Point | None) -> Iterator[Suggestion]:
    snapshot = ask.index.snapshot
    for reading in read_numbers(ask.line, 0)[:2]:
        number, words = reading.number, ask.line.words[reading.end :]
        if reading.unit or reading.directional or number.value > LARGEST_NUMBER:
            continue
        streets, rest = _streets_starting(snapshot, words)
        keys, wanted = snapshot.sites.key, streets.astype(np.int64) << 32 | number.value + 1
        has_site = np.zeros(len(streets), bool)
        if len(keys):
            has_site = keys[np.minimum(keys.searchsorted(wanted), len(keys) - 1)] == wanted
        yield from _on_streets(ask, streets[has_site], number, rest, near)
        others = streets[~has_site]
        spanned = (snapshot.streets.lowest[others] <= number.value) & (
            snapshot.streets.highest[others] >= number.value
        )
        yield from _on_streets(ask, others[spanned], number, rest, near)


def _on_streets(
    ask: Ask, streets: Array, number: HouseNumber, rest: list[str], near: Point | None
) -> Iterator[Suggestion]:
    snapshot = ask.index.snapshot
    for street in _nearest_first(snapshot, streets, near):
        hits = ([] if near or rest else first_sites(ask, street, number)) or hits_on(ask, street, number, ())
        if near and len(hits) > 1:
            hits.sort(key=lambda hit: metres(*near, *_roughly_at(snapshot, hit)))
        tried, places = {""}, Counter([place_of(snapshot, hit) for hit in hits])
        for hit in hits:
            if (hit.site >= 0 or not number.suffix) and (label := _label(snapshot, hit, rest)) not in tried:
                tried.add(label)
                if _stands_alone(ask, street, hit, places) or _validates(ask, label):
                    yield Suggestion(label, "address")
                if len(tried) > ask.limit:
                    break


def _stands_alone(ask: Ask, street: int, hit: Hit, places: Counter[int]) -> bool:
    """Whether a hit's label can lead nowhere else, so that it need not be read back to be sure."""
    snapshot = ask.index.snapshot
    if hit.suffix_completed or (hit.site < 0 and len(snapshot.sites.former_addresses.keys)):
        return False
    place = place_of(snapshot, hit)
    return places[place] == 1 and (len(places) == 1 or ask.index.places.towns.is_alone(place, street))


def _roughly_at(snapshot: Snapshot, hit: Hit) -> Point:
    if hit.site >= 0:
        return snapshot.sites.lon[hit.site], snapshot.sites.lat[hit.site]
    node = snapshot.segments.from_node[hit.side >> 1]
    return snapshot.nodes.lon[node], snapshot.nodes.lat[node]


def _label(snapshot: Snapshot, hit: Hit, rest: list[str]) -> str:
    """A hit's label, with its unit once the line goes on to one; blank if the line leads elsewhere."""
    place = snapshot.place(place_of(snapshot, hit))
    if not rest or _goes_on_with(
        rest,
        place.label,
        *(f"{name} {place.names.state} {place.names.postal_code}" for name in place.names if name),
    ):
        return (
            site_label(snapshot, hit.site)
            if hit.site >= 0
            else range_label(snapshot, hit.side, hit.number.value)
        )
    within = snapshot.sites.within_of(hit.site) if hit.site >= 0 else NOTHING_WITHIN
    key = snapshot.sites.within_key_of(hit.site).unit if hit.site >= 0 else ""
    ways = (
        within_label(within) + place.label,
        *(f"{word} {key}" for word in ("APT", "UNIT", "STE", "#", "")),
    )
    return (
        site_label(snapshot, hit.site, within)
        if within != NOTHING_WITHIN and _goes_on_with(rest, *ways)
        else ""
    )


def _validates(ask: Ask, label: str) -> bool:
    ask = replace(ask, text=label, line=Line(label), limit=1)
    found = search(ask, readings(ask, openings(ask))).findings
    if len(found) == 1:
        return found[0].hit.site >= 0 or not formerly_here(ask, found[0].hit)
    return not found and validate(ask).status == "valid"


def _intersections(ask: Ask, near: Point | None) -> Iterator[Suggestion]:
    snapshot, words = ask.index.snapshot, ask.line.words
    at = next((at for at in range(1, len(words)) if words[at] in CONNECTORS), 0)
    if not at:
        return
    wanted = set(_streets_starting(snapshot, words[at + 1 :])[0].tolist()) if words[at + 1 :] else None
    for named in streets_named(snapshot, words[:at]):
        meeting = {
            snapshot.street_of_side(2 * segment)
            for node in snapshot.streets.junctions[named.street][:MOST_STREETS]
            for segment in snapshot.nodes.segments[node]
        } - {0}
        others = np.array(sorted(meeting if wanted is None else meeting & wanted), np.int64)
        for other in _nearest_first(snapshot, others, near):
            for crossing in crossings(ask, named.street, other, ())[: ask.limit]:
                if _validates(ask, label := crossing_label(ask, crossing)):
                    yield Suggestion(label, "intersection")


def _streets_and_landmarks(ask: Ask, near: Point | None) -> Iterator[Suggestion]:
    streets, landmarks = _streets(ask, near), _landmarks(ask, near)
    return chain(islice(streets, (ask.limit + 1) // 2), islice(landmarks, ask.limit // 2), streets, landmarks)


def _streets(ask: Ask, near: Point | None) -> Iterator[Suggestion]:
    snapshot, table = ask.index.snapshot, ask.index.snapshot.streets
    streets, rest = _streets_starting(snapshot, ask.line.words)
    for street in _nearest_first(snapshot, streets, near):
        places = list(range(*table.places.span(street)))
        if near:
            places.sort(key=_distance_from(near, table.place_lon, table.place_lat))
        towns = (snapshot.place(table.places.flat[at]) for at in places)
        labels = (f", {place.town}" * bool(place.town) for place in towns if _goes_on_with(rest, place.label))
        for label in islice(labels, 3):
            yield Suggestion(snapshot.street_text(street) + label, "street")


def _distance_from(near: Point, lon: Array, lat: Array) -> Callable[[int], float]:
    return lambda row: metres(*near, lon[row], lat[row])


def _landmarks(ask: Ask, near: Point | None) -> Iterator[Suggestion]:
    snapshot, sites = ask.index.snapshot, ask.index.snapshot.sites
    rows = _starting(sites.landmark_prefixes, snapshot, ask.line.words)
    if near and len(rows) > 1:
        across, up = scale_at(near[1])
        lon, lat = np.asarray(sites.lon)[rows], np.asarray(sites.lat)[rows]
        rows = rows[np.argsort(np.hypot((lon - near[0]) * across, (lat - near[1]) * up), kind="stable")]
    named: set[tuple[str, int]] = set()
    for site in rows[:MOST_TRIED].tolist():
        name = sites.details_of(site).landmark
        if name and (name, sites.place[site]) not in named:
            named.add((name, sites.place[site]))
            label = site_label(snapshot, site)
            label = label if label.startswith(name) else f"{name}, {label}"
            if _validates(ask, label):
                yield Suggestion(label, "landmark")


def _corrections(ask: Ask, near: Point | None) -> Iterator[Suggestion]:
    """Where nothing starts with the line: what it validates as, or may have meant."""
    if len(ask.line.words[-1]) < 3 and len(ask.line.words) < 3:
        return
    verdict = validate(replace(ask, limit=3))
    if verdict.match:
        yield Suggestion(verdict.match.label, "address")
    for candidate in verdict.candidates:
        if candidate.type == "street":
            yield Suggestion(candidate.label, "street")
        elif _validates(ask, candidate.label):
            yield Suggestion(candidate.label, "address")
