"""All that can be worked out from one way of writing a street's name, with no other name in view."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import combinations

import msgspec

from index.normalize import vocabulary as v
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
_PRE_TYPE, _SEPARATOR = STREET_PARTS.index("pre_type"), STREET_PARTS.index("pre_separator")
_POST_TYPE = STREET_PARTS.index("post_type")
# People put these on either side of the part that follows: N OLD MAIN ST, and BIG RUN SOUTH RD.
_SWAPPABLE_PARTS = (STREET_PARTS.index("pre_modifier"), _POST_TYPE)


class FuzzyIndexEntry(msgspec.Struct, array_like=True, gc=False):
    """How a name is looked for: by any of its forms, and by each of its words or its initials."""

    forms: tuple[str, ...]
    words: tuple[str, ...]


class AnalyzedSpelling(msgspec.Struct, array_like=True, gc=False):
    text: str
    msag: str
    parts: str  # these and the next are joined by SEPARATOR
    compared: str
    wording: str
    is_unparsed: bool  # it came in one piece, and the parts are our own split
    key: str
    twin_key: str  # which it takes instead, if the county gives that name in parts
    key_in_digits: str  # blank unless it has a number in words
    partial_keys: tuple[tuple[str, int], ...]  # each with the parts left out
    names: tuple[FuzzyIndexEntry, ...]
    prefixes: tuple[str, ...]


def analyze_spellings(rows: list[tuple[str, ...]], abbreviations: dict[str, str]) -> list[AnalyzedSpelling]:
    """Each row has the NAME_COLUMNS."""
    speller = NameNormalizer(abbreviations)
    index, spellings = cache(partial(make_fuzzy_entry, speller=speller)), []
    for whole, *given, msag in rows:
        name = split_street(whole, speller) if whole else StreetName(*given)
        parts, text = [tokenize(part) if part else [] for part in name], whole or name.text
        # A type that is the county's own, such as YARD, is taken for part of the name when it is typed.
        is_unknown = bool(parts[_POST_TYPE]) and parts[_POST_TYPE][-1] not in speller.street_types
        spellings.append(
            AnalyzedSpelling(
                text,
                msag or abbreviate_street(name, speller).text,
                SEPARATOR.join(name),
                SEPARATOR.join(standardize_parts(name, speller)),
                speller.wording_key(tokenize(text)),
                bool(whole),
                street_key(name, speller),
                _make_twin_key(tokenize(whole), parts, speller),
                _make_key_in_digits(parts, speller),
                tuple(_list_partial_keys(parts, speller)),
                tuple(map(index, (name.name, *[f"{name.name} {name.post_type}"] * is_unknown))),
                tuple(_list_prefixes(parts)),
            )
        )
    return spellings


def _make_twin_key(whole: list[str], parts: list[list[str]], speller: NameNormalizer) -> str:
    has_a_direction = any(len(word) > 2 and word in v.DIRECTIONALS for word in whole)
    return (
        speller.key_for_words(whole)
        if has_a_direction and parts[NAME_POSITION] and parts[NAME_POSITION][0] in v.DIRECTIONALS
        else ""
    )


def _make_key_in_digits(parts: list[list[str]], speller: NameNormalizer) -> str:
    if CARDINALS.keys().isdisjoint(parts[NAME_POSITION]):
        return ""
    return street_key([" ".join(number_words_to_digits(words)) for words in parts], speller)


def _list_prefixes(parts: list[list[str]]) -> Iterator[str]:
    for start in sorted({0, *(at for at in (_PRE_TYPE, NAME_POSITION) if any(parts[:at]))}):
        if words := [word for part in parts[start:] for word in part]:
            yield from list_typed_forms(words)


def _list_partial_keys(parts: list[list[str]], speller: NameNormalizer) -> Iterator[tuple[str, int]]:
    """A key for each choice of parts to leave out, and which those are."""
    key, name = speller.key_for_words, parts[NAME_POSITION]
    is_literal = len(name) == 1 and (name[0] in v.DIRECTIONALS or name[0] == "O")
    optional = [at for at, words in enumerate(parts) if words and at != NAME_POSITION]
    for count in range(len(optional) + 1):
        for left_out in combinations(optional, count):
            if _PRE_TYPE in left_out and parts[_SEPARATOR] and _SEPARATOR not in left_out:
                continue
            omitted = sum(1 << at for at in left_out)
            kept = [[] if at in left_out else words for at, words in enumerate(parts)]
            words, start = [word for part in kept for word in part], sum(map(len, kept[:NAME_POSITION]))
            if count:
                yield key(words, start if is_literal else -1), omitted
            if len(name) > 1 and len(name[0]) > 2 and name[0] in v.DIRECTIONALS:
                yield key(words, start), omitted | RESPACED_BIT  # WESTEND for WEST END
            for at in _SWAPPABLE_PARTS:
                if kept[at] and kept[at + 1] and not is_literal:
                    swapped = [*kept[:at], kept[at + 1], kept[at], *kept[at + 2 :]]
                    yield key([word for part in swapped for word in part]), omitted | RESPACED_BIT
            route = kept[_PRE_TYPE] and v.ROUTE_TYPES.get(tuple(map(speller.expand_word, kept[_PRE_TYPE])))
            if route and route.split()[-1] in v.STREET_TYPES:  # HWY 79 for US HIGHWAY 79
                kept[_PRE_TYPE] = route.split()[-1:]
                yield key([word for part in kept for word in part]), omitted | 1 << _PRE_TYPE


def make_fuzzy_entry(name: str, speller: NameNormalizer) -> FuzzyIndexEntry:
    if not (words := tokenize(name)):
        return FuzzyIndexEntry((), ())
    forms, number = fuzzy_match_forms(name, speller), speller.key_for_words(words)
    if number.isdecimal() and int(number) in v.ORDINAL_WORDS and not name.isdecimal():
        forms |= {v.ORDINAL_WORDS[int(number)], v.format_ordinal(int(number))}
    if len(words) == 1 or not forms:
        return FuzzyIndexEntry(tuple(sorted(forms)), ())
    initials = to_initials(strip_titles(words))
    return FuzzyIndexEntry(
        tuple(sorted(forms)),
        (*map(speller.expand_word, words), *[INITIALS_PREFIX + initials] * bool(initials)),
    )


def list_typed_forms(words: list[str]) -> set[str]:
    """A name as written, in full, and as abbreviated as it can be."""
    whole = [v.COMPASS_NAMES.get(word) or v.UNAMBIGUOUS_ABBREVIATIONS.get(word, word) for word in words]
    short = [v.DIRECTIONALS.get(word) or v.STANDARD_ABBREVIATIONS.get(word, word) for word in whole]
    ways = {" ".join(words), " ".join(whole), " ".join(short)}
    if len(words) > 1 and words[0] in ("ST", "SAINT"):
        ways |= {" ".join([saint, *words[1:]]) for saint in ("ST", "SAINT")}
    if (number := int(v.DIGITS_BY_ORDINAL.get(words[0], 0))) in v.ORDINAL_WORDS:
        ways |= {" ".join([form, *words[1:]]) for form in (v.format_ordinal(number), v.ORDINAL_WORDS[number])}
    return ways
