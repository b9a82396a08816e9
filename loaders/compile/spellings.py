"""All that can be worked out from one way of writing a street's name, with no other name in view."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import combinations

import msgspec

from index.records import SEPARATOR
from index.snapshot.names import INITIALS
from index.snapshot.rows import RESPACED
from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.numerals import CARDINALS, in_digits
from index.words.people import initials_of, own_names
from index.words.streets import (
    NAME,
    STREET_PARTS,
    StreetName,
    abbreviated,
    compared_parts,
    name_forms,
    split_street,
    street_key,
)
from index.words.text import words_of

NAME_COLUMNS = ("street", *STREET_PARTS, "msag_street")
_PRE_TYPE, _SEPARATOR = STREET_PARTS.index("pre_type"), STREET_PARTS.index("pre_separator")
_POST_TYPE = STREET_PARTS.index("post_type")
# People put these on either side of the part that follows: N OLD MAIN ST, and BIG RUN SOUTH RD.
_SWAPPED = (STREET_PARTS.index("pre_modifier"), _POST_TYPE)


class Indexed(msgspec.Struct, array_like=True, gc=False):
    """How a name is looked for: by any of its forms, and by each of its words or its initials."""

    forms: tuple[str, ...]
    words: tuple[str, ...]


class Spelling(msgspec.Struct, array_like=True, gc=False):
    text: str
    msag: str
    parts: str  # these and the next are joined by SEPARATOR
    compared: str
    wording: str
    is_whole: bool  # it came in one piece, and the parts are our own split
    key: str
    key_of_a_twin: str  # which it takes instead, if the county gives that name in parts
    key_in_digits: str  # blank unless it has a number in words
    partial_keys: tuple[tuple[str, int], ...]  # each with the parts left out
    names: tuple[Indexed, ...]
    prefixes: tuple[str, ...]


def spellings_of(rows: list[tuple[str, ...]], abbreviations: dict[str, str]) -> list[Spelling]:
    """Each row has the NAME_COLUMNS."""
    speller = Speller(abbreviations)
    index, spellings = cache(partial(indexed, speller=speller)), []
    for whole, *given, msag in rows:
        name = split_street(whole, speller) if whole else StreetName(*given)
        parts, text = [words_of(part) if part else [] for part in name], whole or name.text
        # A type that is the county's own, such as YARD, is taken for part of the name when it is typed.
        is_unknown = bool(parts[_POST_TYPE]) and parts[_POST_TYPE][-1] not in speller.types
        spellings.append(
            Spelling(
                text,
                msag or abbreviated(name, speller).text,
                SEPARATOR.join(name),
                SEPARATOR.join(compared_parts(name, speller)),
                speller.wording(words_of(text)),
                bool(whole),
                street_key(name, speller),
                _key_of_a_twin(words_of(whole), parts, speller),
                _key_in_digits(parts, speller),
                tuple(_partial_keys(parts, speller)),
                tuple(map(index, (name.name, *[f"{name.name} {name.post_type}"] * is_unknown))),
                tuple(_prefixes(parts)),
            )
        )
    return spellings


def _key_of_a_twin(whole: list[str], parts: list[list[str]], speller: Speller) -> str:
    has_a_direction = any(len(word) > 2 and word in v.DIRECTIONS for word in whole)
    return speller.key(whole) if has_a_direction and parts[NAME] and parts[NAME][0] in v.DIRECTIONS else ""


def _key_in_digits(parts: list[list[str]], speller: Speller) -> str:
    if CARDINALS.keys().isdisjoint(parts[NAME]):
        return ""
    return street_key([" ".join(in_digits(words)) for words in parts], speller)


def _prefixes(parts: list[list[str]]) -> Iterator[str]:
    for start in sorted({0, *(at for at in (_PRE_TYPE, NAME) if any(parts[:at]))}):
        if words := [word for part in parts[start:] for word in part]:
            yield from ways_to_type(words)


def _partial_keys(parts: list[list[str]], speller: Speller) -> Iterator[tuple[str, int]]:
    """A key for each choice of parts to leave out, and which those are."""
    key, name = speller.key, parts[NAME]
    is_literal = len(name) == 1 and (name[0] in v.DIRECTIONS or name[0] == "O")
    optional = [at for at, words in enumerate(parts) if words and at != NAME]
    for count in range(len(optional) + 1):
        for left_out in combinations(optional, count):
            if _PRE_TYPE in left_out and parts[_SEPARATOR] and _SEPARATOR not in left_out:
                continue
            omitted = sum(1 << at for at in left_out)
            kept = [[] if at in left_out else words for at, words in enumerate(parts)]
            words, start = [word for part in kept for word in part], sum(map(len, kept[:NAME]))
            if count:
                yield key(words, start if is_literal else -1), omitted
            if len(name) > 1 and len(name[0]) > 2 and name[0] in v.DIRECTIONS:
                yield key(words, start), omitted | RESPACED  # WESTEND for WEST END
            for at in _SWAPPED:
                if kept[at] and kept[at + 1] and not is_literal:
                    swapped = [*kept[:at], kept[at + 1], kept[at], *kept[at + 2 :]]
                    yield key([word for part in swapped for word in part]), omitted | RESPACED
            route = kept[_PRE_TYPE] and v.ROUTES.get(tuple(map(speller.whole, kept[_PRE_TYPE])))
            if route and route.split()[-1] in v.TYPES:  # HWY 79 for US HIGHWAY 79
                kept[_PRE_TYPE] = route.split()[-1:]
                yield key([word for part in kept for word in part]), omitted | 1 << _PRE_TYPE


def indexed(name: str, speller: Speller) -> Indexed:
    if not (words := words_of(name)):
        return Indexed((), ())
    forms, number = name_forms(name, speller), speller.key(words)
    if number.isdecimal() and int(number) in v.ORDINAL_WORDS and not name.isdecimal():
        forms |= {v.ORDINAL_WORDS[int(number)], v.ordinal(int(number))}
    if len(words) == 1 or not forms:
        return Indexed(tuple(sorted(forms)), ())
    initials = initials_of(own_names(words))
    return Indexed(
        tuple(sorted(forms)), (*map(speller.whole, words), *[INITIALS + initials] * bool(initials))
    )


def ways_to_type(words: list[str]) -> set[str]:
    """A name as written, in full, and as abbreviated as it can be."""
    whole = [v.COMPASS.get(word) or v.ANYWHERE.get(word, word) for word in words]
    short = [v.DIRECTIONS.get(word) or v.STANDARD_ABBREVIATION.get(word, word) for word in whole]
    ways = {" ".join(words), " ".join(whole), " ".join(short)}
    if len(words) > 1 and words[0] in ("ST", "SAINT"):
        ways |= {" ".join([saint, *words[1:]]) for saint in ("ST", "SAINT")}
    if (number := int(v.ORDINALS.get(words[0], 0))) in v.ORDINAL_WORDS:
        ways |= {" ".join([form, *words[1:]]) for form in (v.ordinal(number), v.ORDINAL_WORDS[number])}
    return ways
