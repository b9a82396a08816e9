"""Parses of a line that is one name: a landmark, a former address, a street alone, or a point."""

from collections.abc import Iterator

from index.parse.line_splitter import LineSplitter
from index.parse.parse_types import Parse, ParseKind, Qualifiers, WordRole
from index.parse.trailing_clauses import MAX_STREET_WORDS, CrossStreetPolicy

MAX_LANDMARK_WORDS = 20  # words


def parse_landmarks(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    if cutter.guessing:
        yield from _guess_landmarks(cutter, lead)
    if lead.landmark or cutter.guessing or not cutter.names.could_start_landmark(words[start]):
        return
    is_longest = True
    for end in range(min(len(words), start + MAX_LANDMARK_WORDS), start, -1):
        if key := cutter.names.find_landmark_key(words[start:end]):
            respelled = not cutter.names.normalizer.key_for_words(words[start:end]).endswith(key)
            for tail in _read_after_landmark(cutter, start, end, or_unknown=is_longest):
                roles = lead.roles + (WordRole.LANDMARK,) * (end - start) + tail.roles
                yield Parse(
                    ParseKind.LANDMARK,
                    words,
                    roles,
                    cutter.combine_qualifiers(lead, tail),
                    key=key,
                    respelled=respelled,
                )
            is_longest = False


def _read_after_landmark(cutter: LineSplitter, start: int, end: int, *, or_unknown: bool) -> list[Qualifiers]:
    """HARVARD SQUARE & BRATTLE ST is a crossing, where a street has the landmark's name."""
    is_a_street = (
        end < len(cutter.words) and end not in cutter.line.commas and cutter.read_street(start, end).matches
    )
    return cutter.read_trailing_words(
        end,
        or_unknown=or_unknown,
        cross_streets=CrossStreetPolicy.NEVER if is_a_street else CrossStreetPolicy.ALWAYS,
    )


def _guess_landmarks(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    for end in range(start + 1, min(len(words), start + MAX_LANDMARK_WORDS) + 1):
        for tail in _read_after_landmark(cutter, start, end, or_unknown=end in cutter.line.commas)[:1]:
            roles = lead.roles + (WordRole.LANDMARK,) * (end - start) + tail.roles
            yield Parse(ParseKind.LANDMARK, words, roles, cutter.combine_qualifiers(lead, tail))


def parse_points(cutter: LineSplitter) -> list[Parse]:
    roles, aside = (WordRole.POINT,) * len(cutter.words), cutter.request.qualifiers
    return [
        Parse(ParseKind.POINT, cutter.words, roles, aside, point=point) for point in cutter.request.points
    ]


def parse_former_addresses(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    if not cutter.names.has_former_addresses or cutter.guessing:
        return
    for end in range(min(len(words), start + MAX_STREET_WORDS), start + 1, -1):
        if key := cutter.names.find_former_address_key(words[start:end]):
            for tail in cutter.read_trailing_words(end):
                if not (tail.has_unknown_words and tail.could_continue_name):
                    roles = lead.roles + (WordRole.FORMER_ADDRESS,) * (end - start) + tail.roles
                    yield Parse(
                        ParseKind.FORMER_ADDRESS, words, roles, cutter.combine_qualifiers(lead, tail), key=key
                    )


def parse_bare_streets(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    start, never = len(lead.roles), CrossStreetPolicy.NEVER
    for street, end, tail in (
        cutter.list_guessed_splits(start, cross_streets=never)
        if cutter.guessing
        else cutter.list_known_splits(start, may_run_on=False, cross_streets=never)
    ):
        roles = lead.roles + (WordRole.STREET,) * (end - start) + tail.roles
        yield Parse(ParseKind.STREET, cutter.words, roles, cutter.combine_qualifiers(lead, tail), (street,))
