"""Find the words of a line that mean nothing in this county, such as the name of a business."""

from msgspec.structs import replace

from index.normalize import cue_phrases, vocabulary
from index.normalize.number_words import NUMBER_WORDS
from index.normalize.place_names import COUNTY_WORDS, TOWN_TYPES
from index.normalize.regions import COUNTRY_CODES, STATE_CODES
from index.normalize.subaddresses import DESIGNATORS, STANDALONE_DESIGNATORS
from index.parse.lookup_request import LookupRequest
from index.parse.parse_types import WordRole
from index.snapshot.open_snapshot import Snapshot
from index.validate.lookup_state import Lookup

MIN_MISSPELLED_LETTERS = 4  # a shorter word is one typo away from too many names
# The words that only introduce or join the parts of a line.
JOINING_WORDS = frozenset(word for phrase in cue_phrases.CROSS_STREET_PHRASES for word in phrase)
_ADDRESS_VOCABULARY = JOINING_WORDS.union(
    vocabulary.DIRECTIONALS,
    vocabulary.PRE_MODIFIERS,
    vocabulary.POST_MODIFIERS,
    vocabulary.DIGITS_BY_ORDINAL,
    *vocabulary.ROUTE_TYPES,
    cue_phrases.OVERPASS_WORDS,
    cue_phrases.ROUTE_MODIFIERS,
    NUMBER_WORDS,
    DESIGNATORS,
    STANDALONE_DESIGNATORS,
    COUNTY_WORDS,
    TOWN_TYPES,
    STATE_CODES,
    COUNTRY_CODES,
)
_UNCHECKED_ROLES = (WordRole.UNEXPLAINED, WordRole.REMARK, WordRole.RELATION, WordRole.PLACE)


def find_unknown_words(lookup: Lookup) -> frozenset[int]:
    """Return the positions of the words that are in none of the county's names, and are no address word."""
    words, snapshot = lookup.request.line.words, lookup.snapshot
    unknown = {position for position, word in enumerate(words) if not _is_known(lookup, word)}
    for position in sorted(unknown):
        pairs = (words[start : start + 2] for start in (position - 1, position) if start >= 0)
        # The BAY of BAY VIEW is known if the county has a BAYVIEW.
        if any(_is_name(snapshot, "".join(pair)) for pair in pairs) or any(
            parse.roles[position] not in _UNCHECKED_ROLES for parse in lookup.parses
        ):
            unknown.remove(position)
    return frozenset(unknown)


def _is_known(lookup: Lookup, word: str) -> bool:
    snapshot = lookup.snapshot
    expanded = snapshot.normalizer.expand_word(word)
    return (
        len(word) == 1
        or cue_phrases.could_change_location(word)
        or word in snapshot.normalizer.street_types
        or not _ADDRESS_VOCABULARY.isdisjoint((word, expanded))
        or expanded in lookup.search.place_matcher.place_words
        or word in snapshot.normalizer.place_codes
        or word in lookup.parser.names.units
        or _is_name(snapshot, expanded)
        or _is_word_of_a_name(snapshot, expanded)
    )


def _is_name(snapshot: Snapshot, key: str) -> bool:
    """Return whether a key is the whole name of a town or a landmark, or a street's base name."""
    return (
        key in snapshot.place_keys["city"]
        or snapshot.streets.names.names.find(key) >= 0
        or bool(snapshot.sites.landmarks[key])
    )


def _is_word_of_a_name(snapshot: Snapshot, word: str) -> bool:
    return bool(snapshot.streets.names.find_by_word(word) or snapshot.sites.landmark_names.find_by_word(word))


def request_without(lookup: Lookup, dropped: frozenset[int]) -> LookupRequest:
    """Return the same query without the words at some positions."""
    return replace(lookup.request, line=lookup.request.line.without_words(dropped), points=())


def look_up_without(lookup: Lookup, dropped: frozenset[int]) -> Lookup:
    """Return the look-up of the same query without the words at some positions."""
    return lookup.look_up(request_without(lookup, dropped))


def resembles_street_name(snapshot: Snapshot, word: str) -> bool:
    """Return whether a word is one typo away from a street's base name."""
    return (
        len(word) >= MIN_MISSPELLED_LETTERS
        and 1 in snapshot.streets.names.find_close_spellings(word).values()
    )
