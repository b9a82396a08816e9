"""Parses a line that is a single name: a landmark, a former address, a street with no number, or coordinates."""

from collections.abc import Iterator

from index.parse.line_splitter import LineSplitter
from index.parse.parse_types import Parse, ParseKind, Qualifiers, WordRole
from index.parse.trailing_clauses import MAX_STREET_WORDS, CrossStreetPolicy

MAX_LANDMARK_WORDS = 20


def parse_landmarks(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    """Yield a parse for each landmark whose name follows the leading words, with the longest name first."""
    if splitter.guessing:
        yield from _guess_landmarks(splitter, leading)
        return
    words, names, start = splitter.words, splitter.names, len(leading.roles)
    if leading.landmark or not names.could_start_landmark(words[start]):
        return
    is_longest = True
    for end in range(min(len(words), start + MAX_LANDMARK_WORDS), start, -1):
        if key := names.find_landmark_key(words[start:end]):
            respelled = not names.normalizer.key_for_words(words[start:end]).endswith(key)
            for trailing in _read_after_landmark(splitter, start, end, allow_unknown=is_longest):
                roles = leading.roles + (WordRole.LANDMARK,) * (end - start) + trailing.roles
                qualifiers = splitter.combine_qualifiers(leading, trailing)
                yield Parse(ParseKind.LANDMARK, words, roles, qualifiers, key=key, respelled=respelled)
            is_longest = False


def _guess_landmarks(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    """Yield one parse for each position at which an unknown landmark's name could end."""
    words, start = splitter.words, len(leading.roles)
    for end in range(start + 1, min(len(words), start + MAX_LANDMARK_WORDS) + 1):
        if options := _read_after_landmark(splitter, start, end, allow_unknown=end in splitter.line.commas):
            trailing = options[0]
            roles = leading.roles + (WordRole.LANDMARK,) * (end - start) + trailing.roles
            yield Parse(ParseKind.LANDMARK, words, roles, splitter.combine_qualifiers(leading, trailing))


def _read_after_landmark(
    splitter: LineSplitter, start: int, end: int, *, allow_unknown: bool
) -> list[Qualifiers]:
    """Read the words after a landmark, which may give its street.

    They may not if a street has the landmark's name: HARVARD SQUARE & BRATTLE ST is then an intersection.
    """
    continues = end < len(splitter.words) and end not in splitter.line.commas
    is_street_too = continues and splitter.read_street(start, end).matches
    cross_streets = CrossStreetPolicy.NEVER if is_street_too else CrossStreetPolicy.ALWAYS
    return splitter.read_trailing_words(end, allow_unknown=allow_unknown, cross_streets=cross_streets)


def parse_points(splitter: LineSplitter) -> list[Parse]:
    """Return a parse for each point that the whole line could be."""
    words, request = splitter.words, splitter.request
    roles = (WordRole.POINT,) * len(words)
    return [Parse(ParseKind.POINT, words, roles, request.qualifiers, point=point) for point in request.points]


def parse_former_addresses(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    """Yield a parse for each former address that follows the leading words, with the longest first."""
    words, start = splitter.words, len(leading.roles)
    if not splitter.names.has_former_addresses or splitter.guessing:
        return
    for end in range(min(len(words), start + MAX_STREET_WORDS), start + 1, -1):
        if key := splitter.names.find_former_address_key(words[start:end]):
            for trailing in splitter.read_trailing_words(end):
                if not (trailing.has_unknown_words and trailing.could_continue_name):
                    roles = leading.roles + (WordRole.FORMER_ADDRESS,) * (end - start) + trailing.roles
                    qualifiers = splitter.combine_qualifiers(leading, trailing)
                    yield Parse(ParseKind.FORMER_ADDRESS, words, roles, qualifiers, key=key)


def parse_bare_streets(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    """Yield a parse for each street that follows the leading words with no house number."""
    start, never = len(leading.roles), CrossStreetPolicy.NEVER
    if splitter.guessing:
        splits = splitter.list_guessed_splits(start, cross_streets=never)
    else:
        splits = splitter.list_known_splits(start, unknown_needs_comma=True, cross_streets=never)
    for street, end, trailing in splits:
        roles = leading.roles + (WordRole.STREET,) * (end - start) + trailing.roles
        qualifiers = splitter.combine_qualifiers(leading, trailing)
        yield Parse(ParseKind.STREET, splitter.words, roles, qualifiers, (street,))
