"""Parses of a line that is one name: a landmark, a former address, a street alone, or a point."""

from collections.abc import Iterator

from index.parse.clauses import LONGEST_STREET, CrossStreets
from index.parse.parses import Aside, Kind, Parse, Role
from index.parse.streets import Cutter

LONGEST_LANDMARK = 20  # words


def landmarks(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    if cutter.guessing:
        yield from _guessed_landmarks(cutter, lead)
    if lead.landmark or cutter.guessing or not cutter.names.could_start_a_landmark(words[start]):
        return
    is_longest = True
    for end in range(min(len(words), start + LONGEST_LANDMARK), start, -1):
        if key := cutter.names.landmark_key(words[start:end]):
            respelled = not cutter.names.speller.key(words[start:end]).endswith(key)
            for tail in _after_a_landmark(cutter, start, end, or_unknown=is_longest):
                roles = lead.roles + (Role.LANDMARK,) * (end - start) + tail.roles
                yield Parse(
                    Kind.LANDMARK, words, roles, cutter.around(lead, tail), key=key, respelled=respelled
                )
            is_longest = False


def _after_a_landmark(cutter: Cutter, start: int, end: int, *, or_unknown: bool) -> list[Aside]:
    """HARVARD SQUARE & BRATTLE ST is a crossing, where a street has the landmark's name."""
    is_a_street = (
        end < len(cutter.words) and end not in cutter.line.commas and cutter.street(start, end).named
    )
    return cutter.tails(
        end, or_unknown=or_unknown, cross_streets=CrossStreets.NEVER if is_a_street else CrossStreets.ALWAYS
    )


def _guessed_landmarks(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    for end in range(start + 1, min(len(words), start + LONGEST_LANDMARK) + 1):
        for tail in _after_a_landmark(cutter, start, end, or_unknown=end in cutter.line.commas)[:1]:
            roles = lead.roles + (Role.LANDMARK,) * (end - start) + tail.roles
            yield Parse(Kind.LANDMARK, words, roles, cutter.around(lead, tail))


def points(cutter: Cutter) -> list[Parse]:
    roles, aside = (Role.POINT,) * len(cutter.words), cutter.request.aside
    return [Parse(Kind.POINT, cutter.words, roles, aside, point=point) for point in cutter.request.points]


def former_addresses(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    if not cutter.names.has_former_addresses or cutter.guessing:
        return
    for end in range(min(len(words), start + LONGEST_STREET), start + 1, -1):
        if key := cutter.names.former_address_key(words[start:end]):
            for tail in cutter.tails(end):
                if not (tail.has_unknown_words and tail.runs_on):
                    roles = lead.roles + (Role.FORMER_ADDRESS,) * (end - start) + tail.roles
                    yield Parse(Kind.FORMER_ADDRESS, words, roles, cutter.around(lead, tail), key=key)


def streets_alone(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    start, never = len(lead.roles), CrossStreets.NEVER
    for street, end, tail in (
        cutter.guessed_cuts(start, cross_streets=never)
        if cutter.guessing
        else cutter.known_cuts(start, may_run_on=False, cross_streets=never)
    ):
        roles = lead.roles + (Role.STREET,) * (end - start) + tail.roles
        yield Parse(Kind.STREET, cutter.words, roles, cutter.around(lead, tail), (street,))
