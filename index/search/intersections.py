"""Searching for an intersection."""

from collections.abc import Iterator
from itertools import islice, product

from index.answers import Candidate, Elements, Notice, Verdict
from index.search import verdicts, weights
from index.search.ask import Ask
from index.search.crossings import (
    Crossing,
    crossings,
    describe_crossing,
)
from index.search.describe import as_candidate
from index.search.misses import as_near, guesses_from, street_alone
from index.search.near_streets import Near, near_streets
from index.search.offers import Offers, Wanted, place_likeness
from index.search.readings import Named, streets_named
from index.snapshot.rows import RESPACED
from index.words.places import Asked

CONNECTORS = frozenset({"&", "/", "@", "AND", "AT"})
MOST_CONNECTORS = 3  # tried in one line, since a street's own name may hold one
MOST_NEAR_STREETS = 8
_OPENERS = (("CORNER", "OF"), ("INTERSECTION", "OF"), ("THE", "CORNER", "OF"))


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
