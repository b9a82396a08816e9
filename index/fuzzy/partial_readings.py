"""Search for the place that part of a line names, when other words hide it from the parser.

The line is parsed again without its unknown words, and then without more and more of its first words. The words
that were set aside become leftover words, so each candidate is still compared with them.
"""

from collections.abc import Iterator
from itertools import islice

from msgspec.structs import replace
from rapidfuzz import process
from rapidfuzz.distance import OSA

from index.find.hit_finder import find_hits
from index.fuzzy import weights
from index.fuzzy.candidate_ranking import CandidateCollector, ScoredCandidate, as_similar_street
from index.fuzzy.line_clues import ClueKind, has_leftover_words
from index.fuzzy.similar_streets import SimilarStreet
from index.normalize.house_numbers import HouseNumber, ParsedNumber
from index.parse.parse_types import Parse, ParseKind, WordRole, merge_roles
from index.validate.lookup_state import Lookup
from index.validate.parse_evidence import list_whole_names
from index.validate.unknown_words import look_up_without, request_without, resembles_street_name
from index.validate.validation_rules import keep_real_addresses, validate_hits

MAX_LEADING_WORDS_DROPPED = 8
MAX_PARSES_SEARCHED = 12
MAX_JOINED_DIGITS = 5
_NAME_ROLES = (WordRole.NUMBER, WordRole.STREET, WordRole.LANDMARK, WordRole.MARKER)


def add_partial_readings(
    lookup: Lookup, collector: CandidateCollector, ranked: list[ScoredCandidate]
) -> bool:
    """Add the places that part of the line names, unless the first of the `ranked` candidates explains it all.

    Return whether the candidates need to be ranked again.
    """
    first = next(iter(ranked), None)
    is_sure = first and first.score >= weights.SURE_SCORE and not collector.list_conflicts(first)
    if lookup.request.street_span or (first and is_sure and _uses_every_word(collector, first)):
        return False
    if prefer_places_of_known_words(lookup, collector, ranked):
        return True
    if is_sure:
        return False
    unknown = collector.clue_reader.unknown_positions
    parses = list(islice(_list_partial_parses(lookup, unknown), MAX_PARSES_SEARCHED))
    for parse in parses:
        _search(lookup, collector, parse, unknown)
    return bool(parses)


def _uses_every_word(collector: CandidateCollector, candidate: ScoredCandidate) -> bool:
    if has_leftover_words(candidate.place.hit.parse):
        return False
    return candidate.is_as_typed or collector.respells_unknown_word(candidate)


def prefer_places_of_known_words(
    lookup: Lookup, collector: CandidateCollector, ranked: list[ScoredCandidate]
) -> bool:
    """Validate the line without its unknown words, and put its places first. Return whether it has any."""
    unknown = collector.clue_reader.unknown_positions
    if not unknown or lookup.request.street_span or _has_misspelled_town(lookup, unknown):
        return False
    known = look_up_without(lookup, unknown)
    places = [
        replace(place, hit=replace(place.hit, parse=_put_words_back(lookup, place.hit.parse, unknown)))
        for place in validate_hits(known).places
    ]
    if not places:
        return False
    if ranked and any(place.hit.record == ranked[0].place.hit.record for place in places):
        return True
    parse, parses = places[0].hit.parse, [_put_words_back(lookup, other, unknown) for other in known.parses]
    similarity, differences = _price_unknown_words(lookup, parse, unknown)
    if differences or _takes_town_for_street(parse, parses):
        return False
    collector.prefer(places, similarity)
    return True


def _has_misspelled_town(lookup: Lookup, unknown: frozenset[int]) -> bool:
    """Return whether an unknown word, alone or with a neighbor, is like a town. It must not be ignored then."""
    words, names = lookup.request.line.words, lookup.parser.names
    spans = [
        words[max(start, 0) : end]
        for at in unknown
        for start, end in ((at, at + 1), (at - 1, at + 1), (at, at + 2))
    ]
    keys = list(set(map(names.normalizer.key_for_words, spans)))
    similarities = process.cdist(
        keys, list(names.towns), scorer=OSA.normalized_similarity, score_cutoff=weights.TOWN_SIMILARITY
    )
    return bool(similarities.any())


def _list_partial_parses(lookup: Lookup, unknown: frozenset[int]) -> Iterator[Parse]:
    """Yield the parses of ever shorter lines, until one of them starts with a whole name."""
    words = lookup.request.line.words
    known = [position for position in range(len(words)) if position not in unknown]
    for count in range(min(MAX_LEADING_WORDS_DROPPED + 1, len(known))):
        parses = _parse_without(lookup, unknown.union(known[:count]))
        if count == 1:
            yield from _join_split_number(parses, known[0])
        yield from filter(has_leftover_words, parses)
        if any(_has_whole_name(lookup, parse) for parse in parses):
            return


def _parse_without(lookup: Lookup, dropped: frozenset[int]) -> list[Parse]:
    """Return the parses of the line without some words, other than those that name only a street."""
    parses = lookup.parser.list_parses(request_without(lookup, dropped)) if dropped else lookup.parses
    parses = [_put_words_back(lookup, parse, dropped) for parse in parses]
    return [
        parse
        for parse in parses
        if not (parse.kind is ParseKind.STREET or parse.lacks_street or _takes_town_for_street(parse, parses))
    ]


def _put_words_back(lookup: Lookup, parse: Parse, dropped: frozenset[int]) -> Parse:
    """Return a parse of a shortened line as one of the whole line, in which the dropped words are unexplained."""
    roles = merge_roles(dict.fromkeys(dropped, WordRole.UNEXPLAINED), parse.roles)
    return replace(parse, words=lookup.request.line.words, roles=roles)


def _takes_town_for_street(parse: Parse, others: list[Parse]) -> bool:
    """Return whether the dropped words may be the street itself: "25 ZORK, ASHBY" is not 25 ASHBY ST."""
    town_starts = (
        other.roles.index(WordRole.PLACE)
        for other in others
        if other.kind is parse.kind and other.lacks_street
    )
    return any(
        parse.roles[start - 1 : start + 1] == (WordRole.UNEXPLAINED, WordRole.STREET) for start in town_starts
    )


def _join_split_number(parses: list[Parse], position: int) -> Iterator[Parse]:
    """Yield 42 RICHDALE AVE for "4 2 RICHDALE AVE", from the parses that dropped the 4 at `position`."""
    for parse in parses:
        digits = "".join(parse.words[position : position + 2])
        is_split = parse.kind is ParseKind.ADDRESS and parse.roles[position + 1] is WordRole.NUMBER
        if is_split and digits.isdecimal() and len(digits) <= MAX_JOINED_DIGITS:
            number = ParsedNumber(HouseNumber(int(digits)), position + 2, is_guess=True)
            roles = (*parse.roles[:position], WordRole.NUMBER, *parse.roles[position + 1 :])
            yield replace(parse, roles=roles, number=number, house_number=number.number)


def _has_whole_name(lookup: Lookup, parse: Parse) -> bool:
    if parse.streets:
        return bool(list_whole_names(lookup, parse))
    return not parse.qualifiers.has_unknown_words


def _takes_number_for_street(collector: CandidateCollector, parse: Parse) -> bool:
    """Return whether a parse's street is a bare number that a whole street name follows: 4 2 RICHDALE AVE."""
    if len(parse.streets) != 1 or not parse.streets[0].text.isdecimal():
        return False
    following = parse.roles.index(WordRole.STREET) + 1
    return any(
        clue.kind is ClueKind.STREET and not clue.is_weak and clue.positions[0] == following
        for clue in collector.clue_reader.read(parse).clues
    )


def _search(lookup: Lookup, collector: CandidateCollector, parse: Parse, unknown: frozenset[int]) -> None:
    """Add the places that a parse names as it stands, at a cost for the words that it sets aside."""
    if (parse.number and parse.number.has_doubtful_suffix) or _takes_number_for_street(collector, parse):
        return
    similarity, differences = _price_unknown_words(lookup, parse, unknown)
    if not parse.streets or parse.kind is ParseKind.FORMER_ADDRESS:
        collector.add(keep_real_addresses(lookup, find_hits(lookup.search, [parse])), similarity, differences)
        return
    first, *others = [list(map(as_similar_street, street.matches)) for street in parse.streets]
    discounted = [
        SimilarStreet(street.street, street.similarity * similarity, street.differences + differences)
        for street in first
    ]
    collector.search_streets(parse, [discounted, *others])


def _price_unknown_words(
    lookup: Lookup, parse: Parse, unknown: frozenset[int]
) -> tuple[float, tuple[str, ...]]:
    """Return the similarity of a parse that sets words aside. Its name differs if one may be a misspelled part."""
    name_positions = [position for position, role in enumerate(parse.roles) if role in _NAME_ROLES]
    inside = [
        parse.words[position]
        for position in unknown
        if name_positions and name_positions[0] < position < name_positions[-1]
    ]
    # Where the parser took the words for a town, they have their cost already.
    similarity = 1.0 if parse.qualifiers.has_unknown_words else 1 - weights.UNKNOWN_WORDS
    if inside:
        similarity *= 1 - weights.INTERRUPTED_NAME
    differences = ("name",) if any(resembles_street_name(lookup.snapshot, word) for word in inside) else ()
    return similarity, differences
