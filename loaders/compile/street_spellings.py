"""Analyzes one spelling of a street name: its parts, its keys, and the ways in which it may be typed.

Nothing here depends on any other name in the data, so the results can be kept in the build cache.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import combinations

import msgspec

from index.normalize import vocabulary
from index.normalize.name_keys import NameNormalizer
from index.normalize.number_words import CARDINALS, number_words_to_digits
from index.normalize.person_names import strip_titles, to_initials
from index.normalize.street_names import (
    NAME_POSITION,
    STREET_PARTS,
    StreetName,
    abbreviate_street,
    fuzzy_match_forms,
    split_street,
    standardize_parts,
    street_key,
)
from index.normalize.tokenizer import tokenize
from index.record_tables import SEPARATOR
from index.snapshot.fuzzy_name_index import INITIALS_PREFIX
from index.snapshot.row_types import RESPACED_BIT

NAME_COLUMNS = ("street", *STREET_PARTS, "msag_street")
_PRE_TYPE = STREET_PARTS.index("pre_type")
_PRE_SEPARATOR = STREET_PARTS.index("pre_separator")
_POST_TYPE = STREET_PARTS.index("post_type")
# People swap each of these with the part that follows it, as in N OLD MAIN ST and BIG RUN SOUTH RD.
_SWAPPABLE_PARTS = (STREET_PARTS.index("pre_modifier"), _POST_TYPE)

NameRow = tuple[str, ...]  # a cell for each of NAME_COLUMNS
TokenizedParts = list[list[str]]  # the words in each of STREET_PARTS


class FuzzyIndexEntry(msgspec.Struct, array_like=True, gc=False):
    """What a fuzzy search finds a name by: any of its full forms, each of its words, or its initials."""

    forms: tuple[str, ...]
    words: tuple[str, ...]


class AnalyzedSpelling(msgspec.Struct, array_like=True, gc=False):
    """Everything that the street indexes need to know about one spelling."""

    text: str
    msag: str  # the name as the MSAG writes it
    parts: str  # joined by SEPARATOR
    standard_parts: str  # the same, in the standard form in which parts are compared
    is_unparsed: bool  # whether it came as one string, so that the parts are our own split
    key: str
    twin_key: str  # see `_make_twin_key`
    key_in_digits: str  # blank unless the name has a spelled-out number
    partial_keys: tuple[tuple[str, int], ...]  # each with bits for the parts that it omits
    fuzzy_entries: tuple[FuzzyIndexEntry, ...]
    typed_forms: tuple[str, ...]  # for suggestions


def analyze_spellings(rows: list[NameRow], abbreviations: dict[str, str]) -> list[AnalyzedSpelling]:
    """Analyze each row's street name. A full name in `street` is used in preference to the parts."""
    normalizer = NameNormalizer(abbreviations)
    make_entry = cache(partial(make_fuzzy_entry, normalizer=normalizer))
    spellings = []
    for full_name, *given_parts, msag in rows:
        name = split_street(full_name, normalizer) if full_name else StreetName(*given_parts)
        parts = [tokenize(part) if part else [] for part in name]
        fuzzy_names = [name.name]
        # A street type that only this county uses, such as YARD, is parsed as part of the name when typed.
        if parts[_POST_TYPE] and parts[_POST_TYPE][-1] not in normalizer.street_types:
            fuzzy_names.append(f"{name.name} {name.post_type}")
        spellings.append(
            AnalyzedSpelling(
                text=full_name or name.text,
                msag=msag or abbreviate_street(name, normalizer).text,
                parts=SEPARATOR.join(name),
                standard_parts=SEPARATOR.join(standardize_parts(name, normalizer)),
                is_unparsed=bool(full_name),
                key=street_key(name, normalizer),
                twin_key=_make_twin_key(tokenize(full_name), parts, normalizer),
                key_in_digits=_make_key_in_digits(parts, normalizer),
                partial_keys=tuple(_list_partial_keys(parts, normalizer)),
                fuzzy_entries=tuple(map(make_entry, fuzzy_names)),
                typed_forms=tuple(_list_suggestion_forms(parts)),
            )
        )
    return spellings


def _flatten(parts: TokenizedParts) -> list[str]:
    return [word for part in parts for word in part]


def _is_spelled_out_directional(word: str) -> bool:
    return len(word) > 2 and word in vocabulary.DIRECTIONALS


def _make_twin_key(full_name: list[str], parts: TokenizedParts, normalizer: NameNormalizer) -> str:
    """Return the other key that an unparsed name could have, or a blank if our split is not in doubt.

    Where we took a directional for the name itself, as in NORTH AVE, the county may have split the same
    words differently in another layer. The name then takes that twin's key.
    """
    name = parts[NAME_POSITION]
    if name and name[0] in vocabulary.DIRECTIONALS and any(map(_is_spelled_out_directional, full_name)):
        return normalizer.key_for_words(full_name)
    return ""


def _make_key_in_digits(parts: TokenizedParts, normalizer: NameNormalizer) -> str:
    """Return the key with spelled-out numbers as digits, or a blank if the name has none."""
    if CARDINALS.keys().isdisjoint(parts[NAME_POSITION]):
        return ""
    return street_key([" ".join(number_words_to_digits(words)) for words in parts], normalizer)


def _list_suggestion_forms(parts: TokenizedParts) -> Iterator[str]:
    """Yield the ways to type a name, starting from its first word, its pre-type or the name proper."""
    later_starts = (position for position in (_PRE_TYPE, NAME_POSITION) if any(parts[:position]))
    for start in sorted({0, *later_starts}):
        if words := _flatten(parts[start:]):
            yield from list_typed_forms(words)


def _list_partial_keys(parts: TokenizedParts, normalizer: NameNormalizer) -> Iterator[tuple[str, int]]:
    """Yield a key for each way to shorten or rearrange a name, with bits for the parts that it omits."""
    name = parts[NAME_POSITION]
    # In E ST or NORTH AVE, the name proper only looks like a directional. O is the French for W.
    is_literal = len(name) == 1 and (name[0] in vocabulary.DIRECTIONALS or name[0] == "O")
    starts_with_directional = len(name) > 1 and _is_spelled_out_directional(name[0])
    for omitted in _list_omissions(parts):
        omitted_bits = sum(1 << position for position in omitted)
        kept = [[] if position in omitted else words for position, words in enumerate(parts)]
        words, name_start = _flatten(kept), sum(map(len, kept[:NAME_POSITION]))
        if omitted:
            yield normalizer.key_for_words(words, name_start if is_literal else -1), omitted_bits
        if starts_with_directional:  # WESTEND for WEST END
            yield normalizer.key_for_words(words, name_start), omitted_bits | RESPACED_BIT
        if not is_literal:
            for swapped_words in _list_swaps(kept):
                yield normalizer.key_for_words(swapped_words), omitted_bits | RESPACED_BIT
        if route_words := _shorten_route_type(kept, normalizer):
            yield normalizer.key_for_words(route_words), omitted_bits | 1 << _PRE_TYPE


def _list_omissions(parts: TokenizedParts) -> Iterator[tuple[int, ...]]:
    """Yield each set of parts that may be left out, starting with the empty set.

    The name proper always stays. A separator, as in AVENUE OF THE AMERICAS, never stays without its type.
    """
    optional = [position for position, words in enumerate(parts) if words and position != NAME_POSITION]
    for count in range(len(optional) + 1):
        for omitted in combinations(optional, count):
            strands_separator = (
                _PRE_TYPE in omitted and parts[_PRE_SEPARATOR] and _PRE_SEPARATOR not in omitted
            )
            if not strands_separator:
                yield omitted


def _list_swaps(parts: TokenizedParts) -> Iterator[list[str]]:
    """Yield the name's words with each swappable part and the next one exchanged."""
    for position in _SWAPPABLE_PARTS:
        first, second = parts[position], parts[position + 1]
        if first and second:
            yield _flatten([*parts[:position], second, first, *parts[position + 2 :]])


def _shorten_route_type(parts: TokenizedParts, normalizer: NameNormalizer) -> list[str]:
    """Return a route's words with only the last word of its type, such as HIGHWAY 79 for US HIGHWAY 79.

    The list is empty if the name is not a route, or if that word is not a street type.
    """
    if not parts[_PRE_TYPE]:
        return []
    route_type = vocabulary.ROUTE_TYPES.get(tuple(map(normalizer.expand_word, parts[_PRE_TYPE])))
    if not route_type or route_type.split()[-1] not in vocabulary.STREET_TYPES:
        return []
    return _flatten([*parts[:_PRE_TYPE], route_type.split()[-1:], *parts[_PRE_TYPE + 1 :]])


def make_fuzzy_entry(name: str, normalizer: NameNormalizer) -> FuzzyIndexEntry:
    """Return the forms and words under which a street or landmark name goes in the fuzzy index."""
    words = tokenize(name)
    if not words:
        return FuzzyIndexEntry((), ())
    forms, key = fuzzy_match_forms(name, normalizer), normalizer.key_for_words(words)
    if key.isdecimal() and int(key) in vocabulary.ORDINAL_WORDS and not name.isdecimal():
        forms |= {vocabulary.ORDINAL_WORDS[int(key)], vocabulary.format_ordinal(int(key))}
    if len(words) == 1 or not forms:
        return FuzzyIndexEntry(tuple(sorted(forms)), ())
    indexed_words = [normalizer.expand_word(word) for word in words]
    if initials := to_initials(strip_titles(words)):
        indexed_words.append(INITIALS_PREFIX + initials)
    return FuzzyIndexEntry(tuple(sorted(forms)), tuple(indexed_words))


def list_typed_forms(words: list[str]) -> set[str]:
    """Return a name as written, spelled out, and fully abbreviated.

    A leading ST or SAINT, or a leading ordinal such as 2ND or SECOND, is given both ways.
    """
    spelled_out = [
        vocabulary.COMPASS_NAMES.get(word) or vocabulary.UNAMBIGUOUS_ABBREVIATIONS.get(word, word)
        for word in words
    ]
    abbreviated = [
        vocabulary.DIRECTIONALS.get(word) or vocabulary.STANDARD_ABBREVIATIONS.get(word, word)
        for word in spelled_out
    ]
    forms = {" ".join(words), " ".join(spelled_out), " ".join(abbreviated)}
    first_word, *rest = words
    if rest and first_word in ("ST", "SAINT"):
        forms |= {" ".join([saint, *rest]) for saint in ("ST", "SAINT")}
    number = int(vocabulary.DIGITS_BY_ORDINAL.get(first_word, 0))
    if number in vocabulary.ORDINAL_WORDS:
        ordinals = vocabulary.format_ordinal(number), vocabulary.ORDINAL_WORDS[number]
        forms |= {" ".join([ordinal, *rest]) for ordinal in ordinals}
    return forms
