"""The plausible readings of a line. The county's own streets choose among them afterwards."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from index.search.ask import Ask
from index.search.places import TYPED_CITY
from index.search.tails import Tail, merged
from index.snapshot.rows import PART_BITS, RESPACED
from index.snapshot.views import Snapshot
from index.words import vocabulary as v
from index.words.numbers import NumberReading, read_numbers
from index.words.streets import STREET_PARTS
from index.words.units import DESIGNATORS, NOTHING_WITHIN, Within, read_within

LONGEST_STREET = 10  # words
POST_TYPE = 1 << STREET_PARTS.index("post_type")
_PRE_TYPE = 1 << STREET_PARTS.index("pre_type")
_PART_MASK = (1 << PART_BITS) - 1


class Named(NamedTuple):
    """A street that some words name."""

    street: int
    omitted: int  # a bit for each of its parts that the words leave out


class Opening(NamedTuple):
    """A line up to its street."""

    number: NumberReading
    within: Within = NOTHING_WITHIN
    lead: tuple[str, ...] = ()  # a landmark or a business, before the number


class Reading(NamedTuple):
    opening: Opening
    words: list[str]
    named: list[Named]
    tail: Tail

    @property
    def weight(self) -> float:
        """Of two readings, the one that makes more of the line a street is the likelier."""
        return len(self.words) - 1.5 * bool(self.opening.number.directional)

    @property
    def within(self) -> Within:
        return merged(self.opening.within, self.tail.within)

    def __str__(self) -> str:
        number = self.opening.number
        parts = [f"number {number.number.text}", f"street {' '.join(self.words)}"]
        parts += [f"unit {number.unit}"] * bool(number.unit)
        parts += [f"{part} {key}" for part, key in self.within._asdict().items() if key]
        parts += [f"{element.replace('typed_', '')} {key}" for element, key in self.tail.asked]
        return ", ".join(parts)


def streets_named(snapshot: Snapshot, words: Sequence[str]) -> list[Named]:
    table = snapshot.streets.keys
    found: dict[int, int] = {}
    for position, key in enumerate(snapshot.speller.keys(words)):
        for entry in table[key]:
            street, omitted = entry >> PART_BITS, entry & _PART_MASK
            if omitted & _PRE_TYPE and _is_an_ordinal_for_a_route(snapshot, street, words):
                continue
            # NORTH FIELD RD may be NORTHFIELD RD, but it is N FIELD RD first.
            if position and not _is_named_for_a_direction(snapshot, street):
                omitted |= RESPACED
            found.setdefault(street, omitted)
    return list(map(Named._make, found.items()))


def _is_an_ordinal_for_a_route(snapshot: Snapshot, street: int, words: Sequence[str]) -> bool:
    """7TH is not COUNTY ROAD 7 with its type left out."""
    is_numbered = snapshot.spellings.name(snapshot.streets.spelling[street]).name.isdecimal()
    return is_numbered and any(word in v.ORDINALS and not word.isdecimal() for word in words)


def _is_named_for_a_direction(snapshot: Snapshot, street: int) -> bool:
    name = snapshot.spellings.name(snapshot.streets.spelling[street]).name.upper().strip(".")
    return name in v.DIRECTIONS or name == "O"


def is_whole(named: Named, words: Sequence[str], snapshot: Snapshot) -> bool:
    """Whether the words end the street, so that what follows cannot be a wrong type for it."""
    return not named.omitted & POST_TYPE or snapshot.speller.types.get(words[-1]) in v.PLAIN_TYPES


def street_ends(ask: Ask, start: int) -> Iterator[int]:
    """Each position at which a street that starts at word `start` could end."""
    line, words = ask.line, ask.line.words
    if ask.street_span:
        yield ask.street_span[1]
        return
    size = len(words)
    for end in range(start + 1, min(start + LONGEST_STREET, size) + 1):
        if end not in line.hyphens or end == size:
            yield end
        if end in line.commas and end < size and not _continues_past_a_comma(ask, end):
            return


def _continues_past_a_comma(ask: Ask, at: int) -> bool:
    """GARDEN WALK, SW and KING, JR BLVD; but not OAK ST, W SALEM where that is a town."""
    word = ask.line.words[at]
    if word not in v.DIRECTIONS:
        return word in ("JR", "SR")
    tail = ask.tails(at)[0]
    return bool(tail.stray) or all(element != TYPED_CITY for element, _ in tail.asked)


def openings(ask: Ask) -> list[Opening]:
    line, words = ask.line, ask.line.words
    if not words:
        return []
    found = [Opening(number) for number in read_numbers(line, 0)]
    if ask.street_span:
        return [o for o in found if o.number.end == ask.street_span[0] and not o.number.directional]
    if words[0].isdecimal():
        if len(words) > 3 and words[1] in DESIGNATORS:  # 18 #4 Oak St
            found += [
                Opening(found[0].number._replace(end=r.end), r.within)
                for r in read_within(line, 1)
                if r.labelled
            ]
        return found
    starts = [(r.end, r.within, 0) for r in read_within(line, 0) if r.labelled]
    if DESIGNATORS.get(words[0]) == "unit":  # #4-123 Main St
        starts.append((1, NOTHING_WITHIN, 0))
    starts += [(end, NOTHING_WITHIN, end) for end in _lead_ends(ask)]
    for start, within, lead in starts:
        if start < len(words):
            numbers = read_numbers(line, start)
            if start == 1 and not lead and words[0] != "#":
                numbers = [number for number in numbers if number.unit]
            found += [Opening(number, within, tuple(words[:lead])) for number in numbers]
    return found


def _lead_ends(ask: Ask) -> Iterator[int]:
    """Where a name before the number may end: any name before a comma, else a known landmark."""
    snapshot, words = ask.index.snapshot, ask.line.words
    for end in range(1, min(len(words) - 1, LONGEST_STREET)):
        if words[end][0].isdigit():
            lead = words[:end]
            is_a_name = end in ask.line.commas and all(map(str.isalpha, lead))
            if snapshot.sites.landmarks[snapshot.speller.key(lead)] or (
                is_a_name and not streets_named(snapshot, lead)
            ):
                yield end


def spans(ask: Ask, opening: Opening) -> Iterator[tuple[list[str], int]]:
    """The words that could be the street after an opening, and the position after them."""
    number = opening.number
    before = [number.directional] if number.directional else []
    for end in street_ends(ask, number.end):
        if end > number.end:
            yield before + ask.line.words[number.end : end], end


def readings(ask: Ask, starts: list[Opening]) -> list[Reading]:
    """The readings that name a street which the county has, the likeliest first."""
    snapshot, found = ask.index.snapshot, []
    for opening in starts:
        named_by_span = [
            (words, end, named)
            for words, end in spans(ask, opening)
            if (named := streets_named(snapshot, words))
        ]
        for words, end, named in named_by_span:
            # Stray words after a street that goes on are the rest of that street.
            tails = ask.tails(end, strays=end == named_by_span[-1][1])
            if _has_a_directional_for_a_suffix(ask, opening):
                named = [street for street in named if _has_the_suffix(snapshot, street, opening)]
            for tail in tails:
                if kept := fitting(ask, named, words, tail):
                    found.append(Reading(opening, words, kept, tail))
    if len(found) > 1:
        found.sort(key=lambda reading: (bool(reading.tail.stray), -reading.weight))
    return found


def _has_a_directional_for_a_suffix(ask: Ask, opening: Opening) -> bool:
    """As when 12 S OAK ST is read as 12S, which only a real site can bear out."""
    last = opening.number.end - 1
    is_detached = ask.line.words[last] == opening.number.number.suffix and last not in ask.line.hyphens
    return is_detached and ask.line.words[last] in v.COMPASS and not ask.street_span


def _has_the_suffix(snapshot: Snapshot, named: Named, opening: Opening) -> bool:
    number = opening.number.number
    sites = snapshot.sites_numbered(named.street, number.value)
    return not named.omitted and any(snapshot.sites.form_of(site).suffix == number.suffix for site in sites)


def fitting(ask: Ask, named: list[Named], words: Sequence[str], tail: Tail) -> list[Named]:
    """The streets that the words can mean, given what follows them."""
    if tail.needs_whole_street and not tail.stray:
        return [street for street in named if is_whole(street, words, ask.index.snapshot)]
    if "post_type" in ask.given:
        return [street for street in named if not street.omitted & POST_TYPE]
    return named
