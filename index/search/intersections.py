"""Where two streets meet."""

from collections.abc import Iterator
from itertools import chain, islice, product
from typing import NamedTuple

from index.answers import Candidate, CrossStreets, Elements, Notice, Verdict
from index.geo.measure import metres
from index.geo.network import is_twin
from index.geo.responders import Responders
from index.search import verdicts, weights
from index.search.ask import Ask
from index.search.describe import Described, as_candidate, describe_side, located
from index.search.misses import as_near, guesses_from, street_alone
from index.search.near_streets import Near, near_streets
from index.search.offers import Offers, Wanted, place_likeness
from index.search.places import Fit
from index.search.readings import Named, streets_named
from index.snapshot.rows import RESPACED
from index.words.places import Asked

CONNECTORS = frozenset({"&", "/", "@", "AND", "AT"})
MOST_CONNECTORS = 3  # tried in one line, since a street's own name may hold one
MOST_NEAR_STREETS = 8
_OPENERS = (("CORNER", "OF"), ("INTERSECTION", "OF"), ("THE", "CORNER", "OF"))


class Crossing(NamedTuple):
    nodes: list[int]
    sides: tuple[list[int], list[int]]  # of each street, at those nodes
    fit: Fit
    place: int


def crossings(ask: Ask, one: int, other: int, asked: Asked) -> list[Crossing]:
    """Each place where two streets join. The junctions of a divided road count once."""
    snapshot, nodes = ask.index.snapshot, ask.index.snapshot.nodes
    one, other = sorted((one, other))
    shared = set(snapshot.streets.junctions[one]).intersection(snapshot.streets.junctions[other])
    found: list[Crossing] = []
    for node in sorted(shared) if one != other else ():
        crossing = crossing_at(ask, node, one, other, asked)
        if crossing is None:
            continue
        for position, earlier in enumerate(found):
            reach = snapshot.distances.same_junction_m
            if any(
                metres(nodes.lon[n], nodes.lat[n], nodes.lon[node], nodes.lat[node]) <= reach
                for n in earlier.nodes
            ):
                earlier.nodes.append(node)
                if len(crossing.fit.invalid) < len(earlier.fit.invalid):
                    found[position] = crossing._replace(nodes=earlier.nodes)
                break
        else:
            found.append(crossing)
    return found


def crossing_at(ask: Ask, node: int, one: int, other: int, asked: Asked = ()) -> Crossing | None:
    snapshot = ask.index.snapshot
    sides = [
        side
        for segment in snapshot.nodes.segments[node]
        if snapshot.in_effect(snapshot.segments.period[segment], ask.now)
        for side in (2 * segment, 2 * segment + 1)
    ]
    first, second = ([s for s in sides if snapshot.street_of_side(s) == street] for street in (one, other))
    if not first or not second:
        return None
    # A road that has two names does not cross itself, except where the names part company.
    if all(
        is_twin(snapshot, a >> 1, [b >> 1 for b in theirs])
        for ours, theirs in ((first, second), (second, first))
        for a in ours
    ):
        return None
    fits = [
        (ask.index.places.of(snapshot.sides.place[s], asked), snapshot.sides.place[s]) for s in first + second
    ]
    fit, place = min(fits, key=lambda pair: (len(pair[0].invalid), len(pair[0].unchecked)))
    return Crossing([node], (first, second), fit, place)


def crossing_label(ask: Ask, crossing: Crossing) -> str:
    snapshot = ask.index.snapshot
    names = sorted(snapshot.spellings.text[snapshot.sides.spelling[s[0]]] for s in crossing.sides)
    return " & ".join(names) + snapshot.place(crossing.place).label


def describe_crossing(ask: Ask, crossing: Crossing) -> Described:
    snapshot, nodes = ask.index.snapshot, ask.index.snapshot.nodes
    lon = sum(nodes.lon[node] for node in crossing.nodes) / len(crossing.nodes)
    lat = sum(nodes.lat[node] for node in crossing.nodes) / len(crossing.nodes)
    first, second = sorted(
        crossing.sides, key=lambda s: snapshot.spellings.text[snapshot.sides.spelling[s[0]]]
    )
    side = next((s for s in first if snapshot.sides.place[s] == crossing.place), first[0])
    found = describe_side(
        ask,
        side,
        "intersection",
        crossing_label(ask, crossing),
        located(lon, lat, "geometry"),
        _responders(ask, crossing, lon, lat),
    )
    address = found.match.address
    for part, text in snapshot.place(crossing.place).names._asdict().items():
        setattr(address, part, text or None)
    address.cross_street = snapshot.spellings.text[snapshot.sides.spelling[second[0]]]
    found.match.cross_streets = CrossStreets()
    return found


def _responders(ask: Ask, crossing: Crossing, lon: float, lat: float) -> Responders:
    """The point decides. Where no zone gives an ESN, the roads' own does if they all agree."""
    snapshot, dispatch = ask.index.snapshot, ask.index.dispatch
    responders = dispatch.at_point(lon, lat, ask.now)
    by_esn = {snapshot.sides.esn[s]: s for s in chain(*crossing.sides) if snapshot.sides.esn[s]}
    if responders.esn is None and len(by_esn) == 1:
        return dispatch.at_estimate(next(iter(by_esn.values())), lon, lat, ask.now)
    if len(by_esn) > 1:
        esns = " and ".join(sorted(snapshot.words[esn] for esn in by_esn))
        boundary = Notice("on_boundary", f"The roads here lie in ESNs {esns}.")
        return responders._replace(warnings=(*responders.warnings, boundary))
    return responders


def _cuts(ask: Ask) -> Iterator[tuple[list[str], int]]:
    """The first street's words, and where the second starts."""
    words = ask.line.words
    start = next((len(opener) for opener in _OPENERS if tuple(words[: len(opener)]) == opener), 0)
    at_connectors = (at for at in range(start + 1, len(words) - 1) if words[at] in CONNECTORS)
    for at in islice(at_connectors, MOST_CONNECTORS):
        yield words[start:at], at + 1


def search_intersection(ask: Ask) -> Verdict | None:
    snapshot, cuts = ask.index.snapshot, list(_cuts(ask))
    known = None
    for words, start in cuts:
        first, second = streets_named(snapshot, words), street_alone(ask, start)
        if first and second:
            known = words, start
            other_words, other, tail = second
            ask.note(f"intersection of {' '.join(words)} and {' '.join(other_words)}")
            if not tail.stray or tail.could_be_a_town:
                what = f"{' '.join(words)} & {' '.join(other_words)}"
                if verdict := _meeting(ask, what, first, other, tail.asked):
                    return verdict
    return _miss(ask, *(known or cuts[0]), both_known=bool(known)) if cuts else None


def _meant(ask: Ask, named: list[Named], asked: Asked) -> list[Named]:
    exact = [n for n in named if not n.omitted and ask.index.places.has_street(n.street, asked)]
    return exact or named


def _meeting(ask: Ask, what: str, first: list[Named], second: list[Named], asked: Asked) -> Verdict | None:
    found: dict[tuple[int, ...], tuple[Crossing, bool]] = {}
    for one, other in product(_meant(ask, first, asked), _meant(ask, second, asked)):
        for crossing in crossings(ask, one.street, other.street, asked):
            if not crossing.fit.invalid:
                completed = bool((one.omitted | other.omitted) & ~RESPACED)
                found.setdefault(tuple(crossing.nodes), (crossing, completed))
    if not found:
        return None
    places = [found[nodes] for nodes in sorted(found)]
    elements = Elements(["name", "cross_street"], [], [])
    if len(places) > 1:
        shown = [(describe_crossing(ask, crossing), list[str]()) for crossing, _ in places[: ask.limit]]
        return verdicts.ambiguous(ask, what, shown, len(places), elements)
    crossing, completed = places[0]
    described = describe_crossing(ask, crossing)
    message = f"Part of a name was left out. It is {described.match.label}."
    return verdicts.valid(ask, described, elements, crossing.fit, [Notice("completed", message)] * completed)


def _streets_like(ask: Ask, words: list[str]) -> list[Near]:
    snapshot = ask.index.snapshot
    nears = [as_near(named) for named in streets_named(snapshot, words)]
    for circle in near_streets(snapshot, words):
        nears += circle
        if nears:
            break
    nears += [
        Near(official, near.likeness * (1 - weights.ALIAS), ("name",))
        for near in nears
        for official in set(snapshot.streets.aliases[near.street])
    ]
    best: dict[int, Near] = {}
    for near in sorted(nears, key=lambda near: (-near.likeness, near.street)):
        best.setdefault(near.street, near)
    return list(best.values())[:MOST_NEAR_STREETS]


def _miss(ask: Ask, words: list[str], start: int, *, both_known: bool) -> Verdict | None:
    alone, guesses = street_alone(ask, start), guesses_from(ask, start)
    if alone:
        other_words, asked = alone[0], alone[2].asked
    elif guesses:
        other_words, asked = guesses[0][0], guesses[0][1].asked
    else:
        return None
    first, second = _streets_like(ask, words), _streets_like(ask, other_words)
    scored = []
    for one, other in product(first, second):
        for crossing in crossings(ask, one.street, other.street, asked):
            likeness = (
                one.likeness * other.likeness * place_likeness(ask, crossing.place, crossing.fit, asked)
            )
            differences = [
                *one.differences,
                *["cross_street"] * bool(other.differences),
                *crossing.fit.invalid,
            ]
            scored.append((min(likeness, 1 - weights.RESPACED), differences, crossing))
    scored.sort(key=lambda item: -item[0])
    candidates: list[Candidate] = [
        as_candidate(
            describe_crossing(ask, crossing).match, weights.score(likeness, number_exists=True), changed
        )
        for likeness, changed, crossing in scored[: ask.limit]
    ]
    if not candidates:
        offers = Offers(ask)
        offers.add(first[:2] + second[:2], Wanted(None, asked))
        candidates = offers.candidates(offers.ranked())
    candidates = verdicts.best_first(candidates, ask.limit)
    names = " ".join(words), " ".join(other_words)
    if not both_known:
        is_first = not streets_named(ask.index.snapshot, words)
        elements = Elements([], ["name" if is_first else "cross_street"], [])
        message = f"There is no street named {names[not is_first]}."
        return verdicts.invalid(ask, "street_unknown", message, elements, candidates)
    if scored and scored[0][2].fit.invalid:
        return verdicts.place_mismatch(ask, " & ".join(names), scored[0][2].fit, candidates)
    for name, typed in zip(names, (words, other_words), strict=True):
        streets = ask.index.snapshot.streets
        if not any(streets.places[n.street] for n in streets_named(ask.index.snapshot, typed)):
            message = f"{name} is not that street's official name."
            return verdicts.invalid(ask, "alias", message, Elements([], ["name"], []), candidates)
    elements = Elements(["name"], ["cross_street"], [])
    return verdicts.invalid(
        ask, "no_intersection", f"{names[0]} and {names[1]} do not meet.", elements, candidates
    )
