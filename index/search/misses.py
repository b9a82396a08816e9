"""Why an address is not valid, in a call taker's words, and what may have been meant."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice

from index.answers import Candidate, Elements, Verdict
from index.search import verdicts, weights
from index.search.address import Search, parts_left_out, parts_typed
from index.search.ask import Ask
from index.search.hits import hits_on, place_of, sides_holding, sites_at
from index.search.near_streets import Near, near_streets
from index.search.offers import MOST_SCANNED, Offer, Offers, Wanted
from index.search.places import Fit
from index.search.readings import (
    Named,
    Opening,
    Reading,
    fitting,
    openings,
    readings,
    spans,
    street_ends,
    streets_named,
)
from index.search.tails import Tail, merged
from index.snapshot.rows import AliasKind
from index.words import vocabulary as v
from index.words.numbers import HouseNumber, is_a_numeric_tail
from index.words.places import Asked
from index.words.streets import STREET_PARTS
from index.words.units import WITHIN_PARTS

MOST_GUESSES = 3  # ways to cut a line whose street is unknown

Guess = tuple[list[str], Wanted]


def as_near(named: Named) -> Near:
    left_out = parts_left_out(named.omitted)
    return Near(named.street, (1 - weights.PART_LEFT_OUT) ** len(left_out), tuple(left_out))


def _could_end_a_street(ask: Ask, words: list[str], end: int, tail: Tail) -> bool:
    if not (tail.stray or tail.needs_whole_street) or end in ask.line.commas:
        return True
    types, following = ask.index.snapshot.speller.types, ask.line.words[end]
    ending = words[-2] if words[-1] in v.DIRECTIONS and len(words) > 2 else words[-1]
    goes_on = following in v.DIRECTIONS or types.get(following) in v.PLAIN_TYPES
    return len(words) > 1 and types.get(ending) in v.PLAIN_TYPES and not goes_on


def _guesses(ask: Ask, starts: list[Opening]) -> Iterator[Guess]:
    """Where the street may end when the county's names do not say."""
    for opening in starts[:2]:
        for words, end in spans(ask, opening):
            tail = ask.tails(end)[0]
            if _could_end_a_street(ask, words, end, tail):
                within = merged(opening.within, tail.within)
                yield words, Wanted(opening.number.number, tail.asked, within)
                if tail.asked and not tail.stray and end in ask.line.commas:
                    break


def widen(ask: Ask, offers: Offers, guesses: list[Guess], least: float = 0.0) -> None:
    searches = [(near_streets(ask.index.snapshot, words), wanted) for words, wanted in guesses]
    for _ in range(3):
        for circles, wanted in searches:
            offers.add(next(circles), wanted, least)
            if offers.best_likeness >= weights.GOOD_ENOUGH:
                return


def explain_miss(ask: Ask, starts: list[Opening], known: list[Reading], result: Search) -> Verdict:
    offers = Offers(ask)
    clean = [reading for reading in known if not reading.tail.stray]
    for reading in clean or known:
        wanted = Wanted(reading.opening.number.number, reading.tail.asked, reading.within)
        nears = [as_near(named) for named in reading.named]
        if reading.opening.number.unit:
            nears = [Near(n.street, n.likeness * (1 - weights.WRONG_TYPE), ("number",)) for n in nears]
        if not reading.tail.stray or not reading.tail.needs_whole_street or reading.tail.could_be_a_town:
            offers.add(nears, wanted)
    in_place = result.reading if result.reading and not result.reading.tail.stray else None
    guesses = list(islice(_guesses(ask, starts), MOST_GUESSES))
    if offers.best_likeness < weights.GOOD_ENOUGH:
        widen(ask, offers, guesses, weights.LEAST_LIKENESS_OF_A_RIVAL if in_place else 0.0)
    ranked = offers.ranked()
    candidates = offers.candidates(ranked)
    for candidate in candidates if ask.trace is not None else ():
        ask.note(f"candidate {candidate.label}: {candidate.score}, differs in {candidate.differences}")
    if in_place:
        return _number_miss(ask, in_place, result, candidates)
    if alias := _alias_miss(ask, clean, ranked, candidates):
        return alias
    # With stray words, the street is known only if no candidate needs it changed.
    changes_street = bool(ranked) and not set(ranked[0].differences).isdisjoint(STREET_PARTS)
    for reading in clean or ([] if changes_street else known):
        if verdict := _place_miss(ask, reading, candidates):
            return verdict
    typed = guesses[0][0] if guesses else ask.line.words[starts[0].number.end :]
    return _street_miss(ask, typed, ranked, candidates)


def _alias_miss(
    ask: Ask, known: list[Reading], ranked: list[Offer], candidates: list[Candidate]
) -> Verdict | None:
    snapshot, streets = ask.index.snapshot, ask.index.snapshot.streets
    for reading in known:
        for named in reading.named:
            for at in range(*streets.aliases.span(named.street)):
                official = streets.aliases.flat[at]
                if ask.index.places.has_street(official, reading.tail.asked):
                    by_alias = bool(ranked) and ranked[0].alias is not None
                    kind = ranked[0].alias if by_alias else streets.alias_kind[at]
                    name = candidates[0].address.street if by_alias else snapshot.street_text(official)
                    how = "a former name" if kind == AliasKind.FORMER else "another name"
                    message = f"{' '.join(reading.words)} is {how} for {name}."
                    elements = Elements([], ["name"], ["number"])
                    return verdicts.invalid(ask, "alias", message, elements, candidates)
    return None


def _place_miss(ask: Ask, reading: Reading, candidates: list[Candidate]) -> Verdict | None:
    snapshot, tail = ask.index.snapshot, reading.tail
    for named in sorted(reading.named, key=lambda named: named.omitted):
        if best := ask.index.places.best_of_street(named.street, tail.asked):
            hits = hits_on(ask, named.street, reading.opening.number.number, tail.asked)
            fit = min((hit.fit for hit in hits), key=lambda fit: len(fit.invalid), default=best[1])
            what = snapshot.street_text(named.street)
            if not fit.invalid:
                message = f"{' '.join(tail.stray)} was not understood after {what}."
                return verdicts.invalid(ask, "unparsed", message, None, candidates)
            verdict = verdicts.place_mismatch(ask, what, fit, candidates)
            verdict.elements.valid += parts_typed(ask, snapshot.streets.spelling[named.street], named.omitted)
            verdict.elements.unchecked += ["number"] * ("number" not in verdict.elements.unchecked)
            verdict.elements.unchecked = [
                e for e in verdict.elements.unchecked if e not in verdict.elements.valid
            ]
            return verdict
    return None


def _street_miss(ask: Ask, typed: list[str], ranked: list[Offer], candidates: list[Candidate]) -> Verdict:
    if not typed:
        return verdicts.invalid(ask, "incomplete", "The address needs a street as well as a number.")
    wrong = [part for part in ranked[0].differences if part in STREET_PARTS] if ranked else []
    if "street" in ask.given or "address" in ask.given:
        wrong = ["street" if "street" in ask.given else "address"]
    instead = f" Did you mean {candidates[0].label}?" if candidates else ""
    message = f"There is no street named {' '.join(typed)}.{instead}"
    elements = Elements([], wrong or ["name"], ["number"])
    return verdicts.invalid(ask, "street_unknown", message, elements, candidates)


def _number_miss(ask: Ask, reading: Reading, result: Search, candidates: list[Candidate]) -> Verdict:
    snapshot, asked = ask.index.snapshot, reading.tail.asked
    number = reading.opening.number.number
    reasons = [(*_number_reason(ask, named.street, number, asked), named) for named in result.streets]
    code, message, fit, named = min(reasons, key=lambda reason: reason[0] == "number_out_of_range")
    elements = Elements(list(fit.valid), list(fit.invalid), list(fit.unchecked))
    elements.valid += parts_typed(ask, snapshot.streets.spelling[named.street], named.omitted)
    blamed = {"place_mismatch": [], "suffix_unknown": ["number_suffix"], "landmark_mismatch": ["landmark"]}
    elements.invalid += blamed.get(code, ["number"])
    elements.unchecked += ["number"] * (code in blamed)
    elements.unchecked += [part for part, key in zip(WITHIN_PARTS, reading.within, strict=True) if key]
    return verdicts.invalid(ask, code, message, elements, candidates)


def _number_reason(ask: Ask, street: int, number: HouseNumber, asked: Asked) -> tuple[str, str, Fit]:
    snapshot, judge = ask.index.snapshot, ask.index.places
    best = judge.best_of_street(street, asked)
    assert best is not None
    place, fit = snapshot.place(snapshot.streets.places.flat[best[0]]), best[1]
    name = snapshot.street_text(street)
    address = f"{number.text} {name}"
    here = [
        s for s in sides_holding(ask, street, number) if not judge.of(snapshot.sides.place[s], asked).invalid
    ]
    for hit in hits_on(ask, street, number, asked):
        held = snapshot.place(place_of(snapshot, hit))
        if not hit.fit.invalid:
            return "landmark_mismatch", f"That landmark is not at {address}.", hit.fit
        if here or (hit.fit.invalid == ("postal_code",) and not held.is_another_town(place)):
            return "place_mismatch", f"{address} is in{held.label[1:] or ' another place'}.", hit.fit
    if when := _when_in_effect(ask, street, number, asked):
        return "not_in_effect", f"{address} {when}.", fit
    if number.suffix and any(not judge.of_site(s, asked).invalid for s in sites_at(ask, street, number)):
        return "suffix_unknown", f"{name} has a number {number.value}, but no {number.text}.", fit
    if here and (is_a_numeric_tail(number.suffix) or number.suffix in v.COMPASS):
        return "suffix_unknown", f"{name} has no number {number.text}.", fit
    if here:
        return "no_site", f"No site is known at {address}, and only sites are valid there.", fit
    for side in snapshot.streets.sides_spanning(street, number.value):
        if not snapshot.sides.admits(side, number.value) and _counts(ask, side, asked, number):
            low, high = snapshot.sides.extent(side)
            kind = "even" if number.value % 2 else "odd"
            return "wrong_parity", f"{name} has only {kind} numbers from {low} to {high}.", fit
    where = f" in {place.town}" if place.town and (asked or len(snapshot.streets.places[street]) == 1) else ""
    return "number_out_of_range", f"{name}{where} {_extent(ask, street, number, asked)}.", fit


def _counts(ask: Ask, side: int, asked: Asked, number: HouseNumber) -> bool:
    snapshot = ask.index.snapshot
    return (
        not ask.index.places.of(snapshot.sides.place[side], asked).invalid
        and snapshot.in_effect(snapshot.segments.period[side >> 1], ask.now)
        and snapshot.words[snapshot.sides.prefix[side]] == number.prefix
    )


def _when_in_effect(ask: Ask, street: int, number: HouseNumber, asked: Asked) -> str:
    """When a record that holds the number starts or ended, if that is all that is wrong."""
    snapshot, judge = ask.index.snapshot, ask.index.places
    if not snapshot.header.changes:
        return ""
    periods = [
        snapshot.sites.period[site]
        for site in snapshot.sites_numbered(street, number.value)
        if snapshot.sites.form_of(site)[:2] == number[1:3] and not judge.of_site(site, asked).invalid
    ] + [
        snapshot.segments.period[side >> 1]
        for side in snapshot.streets.sides_spanning(street, number.value)
        if snapshot.sides.admits(side, number.value)
        and not judge.of(snapshot.sides.place[side], asked).invalid
    ]
    for period in periods:
        if not snapshot.in_effect(period, ask.now):
            coming = snapshot.period_start[period] > ask.now
            seconds = (snapshot.period_start if coming else snapshot.period_end)[period]
            day = datetime.fromtimestamp(seconds, UTC).date()
            return f"takes effect on {day}" if coming else f"expired on {day}"
    return ""


def _extent(ask: Ask, street: int, number: HouseNumber, asked: Asked) -> str:
    snapshot = ask.index.snapshot
    numbers = [
        end
        for side in snapshot.streets.ranges[street]
        if _counts(ask, side, asked, number)
        for end in snapshot.sides.extent(side)
    ]
    rows = range(*snapshot.streets.first_site[street : street + 2])
    for ends in (rows[:MOST_SCANNED], rows[::-1][:MOST_SCANNED]):
        in_place = (s for s in ends if not ask.index.places.of_site(s, asked).invalid)
        numbers += islice((n for s in in_place if (n := snapshot.sites.number[s]) >= 0), 1)
    if not numbers:
        return f"has no number {number.text}"
    low, high = min(numbers), max(numbers)
    if low == high:
        return f"has no number {number.text}; its only number is {low}"
    if low <= number.value <= high or number.prefix:
        return f"runs from {low} to {high}, but has no number {number.text}"
    return f"runs from {low} to {high}"


def street_as_typed(ask: Ask) -> str:
    """The words of a query that were meant as its street, for a log of what was not found."""
    starts = openings(ask)
    guesses = [reading.words for reading in readings(ask, starts) if not reading.tail.stray]
    guesses += [words for words, _ in (islice(_guesses(ask, starts), 1) if starts else guesses_from(ask, 0))]
    return " ".join(guesses[0]) if guesses else ""


def street_alone(ask: Ask, start: int = 0) -> tuple[list[str], list[Named], Tail] | None:
    """The longest street that the line names from word `start`, with only a place after it."""
    snapshot = ask.index.snapshot
    for end in reversed([end for end in street_ends(ask, start) if end > start]):
        words, tail = ask.line.words[start:end], None
        if named := streets_named(snapshot, words):
            tails = ask.tails(end)
            judge = ask.index.places
            placed = (t for t in tails if any(judge.has_street(n.street, t.asked) for n in named))
            tail = next(placed, tails[0])
        if not tail or (tail.stray and tail.needs_whole_street):
            continue
        if named := fitting(ask, named, words, tail):
            return words, named, tail
    return None


def guesses_from(ask: Ask, start: int, number: HouseNumber | None = None) -> list[Guess]:
    found = []
    for end in street_ends(ask, start):
        words, tail = ask.line.words[start:end], ask.tails(end)[0]
        if words and _could_end_a_street(ask, words, end, tail):
            found.append((words, Wanted(number, tail.asked)))
    return found[:MOST_GUESSES]
