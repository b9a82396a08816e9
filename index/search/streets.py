"""A street with no number, and a hundred-block of one."""

import re

from index.answers import CrossStreets, Elements, Notice, Verdict
from index.geo.measure import metres
from index.search import verdicts
from index.search.address import parts_typed
from index.search.ask import Ask
from index.search.describe import Described, describe, located
from index.search.hits import Hit, place_of, site_hit, spelling_of
from index.search.misses import as_near, guesses_from, street_alone, widen
from index.search.offers import Offers, Wanted
from index.search.readings import Named
from index.words.numbers import HouseNumber
from index.words.places import Asked

BLOCK = 100
MOST_IN_A_BLOCK = 40  # records looked at
LONGEST_BLOCK_M = 2000.0  # records further apart than this are two blocks with the same numbers
_BLOCK = re.compile(r"(THE )?(?P<number>\d{1,7}) (BLOCK|BLK)( OF)?(?= )")


def search_street(ask: Ask) -> Verdict | None:
    """Never valid: a street is no one place."""
    offers, alone = Offers(ask), street_alone(ask)
    if alone:
        words, named, tail = alone
        offers.add(map(as_near, named), Wanted(None, tail.asked))
    else:
        widen(ask, offers, guesses_from(ask, 0))
    candidates = offers.candidates(offers.ranked())
    if alone:
        message = f"{' '.join(words)} needs a house number or a cross street."
        return verdicts.invalid(ask, "incomplete", message, Elements(["name"], [], []), candidates)
    if not candidates:
        return None
    message = f"There is no street of that name. Did you mean {candidates[0].label}?"
    return verdicts.invalid(ask, "street_unknown", message, Elements([], ["name"], []), candidates)


def search_block(ask: Ask) -> Verdict | None:
    found = _BLOCK.match(" ".join(ask.line.words))
    if not found:
        return None
    first, start = int(found["number"]), len(found[0].split())
    what = f"The {first} block"
    alone = street_alone(ask, start)
    offers = Offers(ask)
    if alone is None:
        widen(ask, offers, guesses_from(ask, start, HouseNumber(max(first, 1))))
        candidates = offers.candidates(offers.ranked())
        elements = Elements([], ["name"], ["number"])
        return verdicts.invalid(ask, "street_unknown", f"{what} is on no known street.", elements, candidates)
    words, named, tail = alone
    here = [street for street in named if ask.index.places.has_street(street.street, tail.asked)]
    here = [street for street in here if not street.omitted] or here
    usable = not tail.stray or tail.could_be_a_town
    groups = [
        g for street in here if usable for g in _by_place(ask, _records(ask, street, first, tail.asked))
    ]
    what += f" of {' '.join(words)}"
    if not groups:
        offers.add(map(as_near, named), Wanted(HouseNumber(max(first, 1)), tail.asked))
        candidates = offers.candidates(offers.ranked())
        code = "number_out_of_range" if here else "place_mismatch"
        elements = Elements(["name"], ["number" if here else "city"], [])
        return verdicts.invalid(ask, code, f"{what} is not known there.", elements, candidates)
    hit = groups[0][0][0]
    elements = Elements(parts_typed(ask, spelling_of(ask.index.snapshot, hit), hit.omitted), [], ["number"])
    blocks = [_as_block(ask, group, first) for group in groups[: ask.limit]]
    if len(groups) > 1:
        return verdicts.ambiguous(ask, what, [(block, []) for block in blocks], len(groups), elements)
    warnings = [Notice("block", "This is a whole block. The point is its middle, not a house.")]
    return verdicts.valid(ask, blocks[0], elements, hit.fit, warnings)


def _records(ask: Ask, named: Named, first: int, asked: Asked) -> list[Hit]:
    """The ends of each range within a block; where there is no range, its sites."""
    snapshot, judge = ask.index.snapshot, ask.index.places
    sides, last = snapshot.sides, (first // BLOCK + 1) * BLOCK - 1
    hits = []
    for side in () if snapshot.settings.require_site else snapshot.streets.ranges[named.street]:
        low, high = sides.extent(side)
        low, high = max(low, first), min(high, last)
        ends = {low + (not sides.admits(side, low)), high - (not sides.admits(side, high))}
        if (
            low <= high
            and sides.validates[side]
            and not sides.prefix[side]
            and snapshot.in_effect(snapshot.segments.period[side >> 1], ask.now)
        ):
            fit = judge.of(sides.place[side], asked)
            hits += [Hit(-1, side, HouseNumber(end), fit) for end in sorted(ends) if low <= end <= high]
    if all(hit.fit.invalid for hit in hits):
        rows = range(*(snapshot.sites_numbered(named.street, end).start for end in (first, last + 1)))
        current = (s for s in rows if snapshot.in_effect(snapshot.sites.period[s], ask.now))
        hits = [site_hit(snapshot, site, judge.of_site(site, asked)) for site in current]
    hits = sorted((hit for hit in hits if not hit.fit.invalid), key=lambda hit: hit.number)
    for hit in hits:
        hit.omitted = named.omitted
    return hits[: -1 : len(hits) // MOST_IN_A_BLOCK + 1] + hits[-1:]


def _by_place(ask: Ask, hits: list[Hit]) -> list[list[tuple[Hit, Described]]]:
    """A block is one place only if all of it has one town and one set of responders."""
    snapshot = ask.index.snapshot
    groups: list[list[tuple[Hit, Described]]] = []
    for hit in hits:
        found, place = describe(ask, hit), snapshot.place(place_of(snapshot, hit))
        for group in groups:
            leader, lead = group[0]
            a, b = found.match.location, lead.match.location
            if (
                found.responders.same_as(lead.responders)
                and not place.is_another_town(snapshot.place(place_of(snapshot, leader)))
                and metres(a.lon, a.lat, b.lon, b.lat) <= LONGEST_BLOCK_M
            ):
                group.append((hit, found))
                break
        else:
            groups.append([(hit, found)])
    return groups


def _as_block(ask: Ask, group: list[tuple[Hit, Described]], first: int) -> Described:
    snapshot = ask.index.snapshot
    (hit, found), matches = group[0], [described.match for _, described in group]
    points = [(match.location.lon, match.location.lat) for match in matches]
    lon, lat = (sum(axis) / len(points) for axis in zip(*points, strict=True))
    if lines := [snapshot.segments.line(hit.side >> 1) for hit, _ in group if hit.side >= 0]:
        line = min(lines, key=lambda line: abs(line.foot(lon, lat).offset))
        lon, lat = line.at(line.foot(lon, lat).along)
    match, address = found.match, found.match.address
    radius = max(metres(lon, lat, *point) for point in points) + snapshot.distances.side_offset_m
    match.type, match.location = "range", located(lon, lat, "range", round(radius))
    match.label = f"{first} BLOCK OF {address.street}{snapshot.place(place_of(snapshot, hit)).label}"
    match.cross_streets = CrossStreets(matches[0].cross_streets.low, matches[-1].cross_streets.high)
    match.side = match.side if len({other.side for other in matches}) == 1 else None
    address.number = address.number_text = address.number_suffix = address.landmark = None
    address.building = address.floor = address.unit = address.room = address.location_info = None
    return found
