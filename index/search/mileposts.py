"""Mile markers: at a known one, or along the road between two."""

from dataclasses import replace
from typing import NamedTuple

from index.answers import Elements, Notice, Verdict
from index.geo.measure import metres
from index.geo.network import part_way, walk
from index.search import verdicts, weights
from index.search.ask import Ask
from index.search.describe import (
    Described,
    as_candidate,
    describe_side,
    describe_site,
    located,
)
from index.search.distinct import distinct_places
from index.search.hits import Hit, site_hit
from index.search.misses import as_near, guesses_from, street_alone
from index.search.near_streets import Near, near_streets
from index.search.places import Fit
from index.search.readings import streets_named
from index.words.markers import MARKER, Marker, parse_marker
from index.words.places import Asked
from index.words.text import Line, fold

METRES = {"mi": 1609.344, "km": 1000.0}
WIDEST_GAP = 10.0  # miles or kilometres between two markers that an estimate may lie between
SLACK = 1.5  # how much further apart than their numbers say two markers may stand
DOUBT_SHARE, DOUBT_M = 0.1, 30.0  # an estimate's radius: a share of the gap, and a fixed part
_TRAVEL = frozenset("NB SB EB WB NORTHBOUND SOUTHBOUND EASTBOUND WESTBOUND".split())
_FILLERS = frozenset({"AT", "ON", "OF", "NEAR", "@"})


class Post(NamedTuple):
    value: float
    hit: Hit


def search_milepost(ask: Ask) -> Verdict | None:
    text = fold(ask.text)
    found = MARKER.search(text)
    marker = found and parse_marker(found[0])
    if not found or not marker:
        return None
    before, after = Line(text[: found.start()]).words, text[found.end() :].lstrip(" ,")
    heading = [word[0] for word in before if word in _TRAVEL]
    before = [word for word in before if word not in _TRAVEL | _FILLERS]
    if before and streets_named(ask.index.snapshot, before + heading):  # carriageways named I 75 N and I 75 S
        before += heading
    first, _, rest = after.partition(" ")
    after = rest if first.strip(",") in _TRAVEL | _FILLERS else after
    road = f"{' '.join(before)}, {after}" if before else after
    return _verdict(replace(ask, line=Line(road), street_span=None), marker)


def _verdict(ask: Ask, marker: Marker) -> Verdict | None:
    name = f"{'KM' if marker.unit == 'km' else 'MM'} {marker.value:g}"
    alone = street_alone(ask) if ask.line.words else None
    if alone is None:
        for words, wanted in guesses_from(ask, 0)[:1]:
            nears = next((circle for circle in near_streets(ask.index.snapshot, words) if circle), [])
            return _miss(
                ask,
                "street_unknown",
                f"There is no road named {' '.join(words)}.",
                nears,
                marker,
                wanted.asked,
            )
        return verdicts.invalid(ask, "incomplete", f"{name} needs the name of its road.")
    words, named, tail = alone
    what = f"{' '.join(words)} {name}"
    ask.note(f"mile marker {what}")
    here = [street for street in named if ask.index.places.has_street(street.street, tail.asked)]
    here = [street for street in here if not street.omitted] or here
    if tail.stray and not tail.could_be_a_town:
        here = []
    found = [place for street in here for place in _places(ask, street.street, marker, tail.asked)]
    found = [(described, fit) for described, fit in found if not fit.invalid]
    if len(here) > 1 and all(_is_same(ask, found[0][0], other) for other, _ in found):
        del found[1:]
    if not found:
        nears = [as_near(street) for street in named]
        streets = ask.index.snapshot.streets
        officials = {official for street in named for official in streets.aliases[street.street]}
        nears += [Near(official, 1 - weights.ALIAS, ("name",)) for official in sorted(officials)]
        code = "milepost_out_of_range" if here else "alias" if officials else "place_mismatch"
        return _miss(ask, code, f"{what} is not known there.", nears, marker, tail.asked)
    is_known = found[0][0].match.location.method == "site"
    elements = Elements(["name", "milepost"], [], []) if is_known else Elements(["name"], [], ["milepost"])
    if len(found) > 1:
        return verdicts.ambiguous(ask, what, [(d, []) for d, _ in found[: ask.limit]], len(found), elements)
    described, fit = found[0]
    message = f"Part of the road's name was left out. It is {described.match.label}."
    warnings = [Notice("completed", message)] * any(street.omitted for street in here)
    return verdicts.valid(ask, described, elements, fit, warnings)


def _posts(ask: Ask, street: int, marker: Marker, asked: Asked) -> list[Post]:
    snapshot = ask.index.snapshot
    streets, sites = snapshot.streets, snapshot.sites
    posts = []
    for at in range(*streets.markers.span(street)):
        site, value = streets.markers.flat[at], streets.marker_value[at]
        if abs(value - marker.value) <= WIDEST_GAP and snapshot.in_effect(sites.period[site], ask.now):
            written = parse_marker(sites.details_of(site).milepost)
            if written and written.unit in ("", marker.unit):
                posts.append(Post(value, site_hit(snapshot, site, ask.index.places.of_site(site, asked))))
    return posts


def _at_post(ask: Ask, hit: Hit) -> Described:
    found = describe_site(ask, hit)
    found.match.type = "milepost"
    return found


def _places(ask: Ask, street: int, marker: Marker, asked: Asked) -> list[tuple[Described, Fit]]:
    posts = _posts(ask, street, marker, asked)
    if exact := [post.hit for post in posts if post.value == marker.value]:
        exact = [hit for hit in exact if not hit.fit.invalid] or exact
        return [(_at_post(ask, hit), hit.fit) for hit in distinct_places(ask, exact)]
    below = [post for post in posts if post.value < marker.value]
    above = [post for post in posts if post.value > marker.value]
    found: list[tuple[Described, Fit]] = []
    for low in (post for post in below if post.value == below[-1].value):
        highs = [post for post in above if post.value == above[0].value]
        high = min(highs, key=lambda post: _apart(ask, low, post), default=None)
        between = high and _between(ask, street, low, high, marker, asked)
        if between and not any(_is_same(ask, between[0], other) for other, _ in found):
            found.append(between)
    return found


def _apart(ask: Ask, one: Post, other: Post) -> float:
    lon, lat = ask.index.snapshot.sites.lon, ask.index.snapshot.sites.lat
    return metres(lon[one.hit.site], lat[one.hit.site], lon[other.hit.site], lat[other.hit.site])


def _is_same(ask: Ask, one: Described, other: Described) -> bool:
    """As on the two carriageways of a divided highway."""
    a, b = one.match.location, other.match.location
    near = metres(a.lon, a.lat, b.lon, b.lat) <= ask.index.snapshot.distances.same_place_m
    return near and one.responders.same_as(other.responders)


def _between(
    ask: Ask, street: int, low: Post, high: Post, marker: Marker, asked: Asked
) -> tuple[Described, Fit] | None:
    snapshot, sites = ask.index.snapshot, ask.index.snapshot.sites
    gap = high.value - low.value
    gap_m, share = gap * METRES[marker.unit], (marker.value - low.value) / gap
    if gap > WIDEST_GAP or _apart(ask, low, high) > gap_m * SLACK + snapshot.distances.same_place_m:
        return None
    a, b = low.hit.site, high.hit.site
    ends = [(sites.side[site] >> 1, float(sites.along[site])) for site in (a, b)]
    legs = walk(snapshot, street, *ends) if min(sites.side[a], sites.side[b]) >= 0 else []
    nearer = low.hit if share <= 0.5 else high.hit
    radius = round(DOUBT_M + gap_m * DOUBT_SHARE * (1 if legs else 2))
    if legs:
        segment, along = part_way(legs, share)
        lon, lat = snapshot.segments.line(segment).at(along)
    else:
        lon = sites.lon[a] + share * (sites.lon[b] - sites.lon[a])
        lat = sites.lat[a] + share * (sites.lat[b] - sites.lat[a])
    location = located(lon, lat, "between_sites", radius)
    responders = ask.index.dispatch.at_point(lon, lat, ask.now)
    if legs:
        side = min(
            (2 * segment, 2 * segment + 1),
            key=lambda side: len(ask.index.places.of(snapshot.sides.place[side], asked).invalid),
        )
        place = snapshot.sides.place[side]
        if responders.esn is None:
            responders = ask.index.dispatch.at_estimate(side, lon, lat, ask.now)
        found = describe_side(ask, side, "milepost", "", location, responders)
    else:
        place, found = sites.place[nearer.site], Described(_at_post(ask, nearer).match, responders)
        match = found.match
        match.location, match.esn, match.agencies = location, responders.esn, responders.agencies
        match.source_id = match.msag = match.address.number = None
    found.match.address.milepost = name = f"{'KM' if marker.unit == 'km' else 'MM'} {marker.value:g}"
    found.match.label = f"{found.match.address.street} {name}{snapshot.place(place).label}"
    return found, ask.index.places.of(place, asked)


def _miss(ask: Ask, code: str, message: str, nears: list[Near], marker: Marker, asked: Asked) -> Verdict:
    snapshot, streets = ask.index.snapshot, ask.index.snapshot.streets
    candidates = []
    for near in sorted(nears, key=lambda near: -near.likeness)[: ask.limit]:
        places = _places(ask, near.street, marker, asked)
        for found, fit in places:
            likeness = near.likeness * (1 - weights.WRONG_TOWN) ** len(fit.invalid)
            score = weights.score(min(likeness, 1 - weights.RESPACED), number_exists=True)
            candidates.append(as_candidate(found.match, score, [*near.differences, *fit.invalid]))
        span = range(*streets.markers.span(near.street))
        if span and not places:
            at = min(span, key=lambda at: abs(streets.marker_value[at] - marker.value))
            found = _at_post(ask, site_hit(snapshot, streets.markers.flat[at]))
            score = weights.score(near.likeness * (1 - weights.NEAR_NUMBER), number_exists=False)
            candidates.append(as_candidate(found.match, score, [*near.differences, "milepost"]))
    blamed = {"milepost_out_of_range": "milepost", "place_mismatch": "city"}.get(code, "name")
    best = verdicts.best_first(candidates, ask.limit)
    return verdicts.invalid(ask, code, message, Elements([], [blamed], []), best)
