"""Parses, compares and formats subaddresses: the building, floor, unit and room within an address."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from index.normalize.tokenizer import TokenizedLine, word_at
from index.normalize.vocabulary import COMMON_TYPES, COMPASS_NAMES, DIGITS_BY_ORDINAL, STREET_TYPES


class Subaddress(NamedTuple):
    """The parts of a subaddress, either as written or as keys."""

    building: str = ""
    floor: str = ""
    unit: str = ""
    room: str = ""


NO_SUBADDRESS = Subaddress()
SUBADDRESS_PARTS = Subaddress._fields
_MAX_PARSES = 12  # the search for ways to read a subaddress stops once it has this many
_MAX_ROOM_NAME_WORDS = 3  # before the word ROOM

# USPS Publication 28's designators (appendix C2), and others in common use.
_DESIGNATORS_BY_PART = {
    "building": "BUILDING BLDG BLD BLG",
    "floor": "FLOOR FL FLR ETAGE",
    "room": "ROOM RM",
    "unit": "# APARTMENT APT APP APPARTEMENT BUREAU CONDO DEPARTMENT DEPT FLAT HANGAR HANGER HNGR KEY LOT"
    " NO NUM NUMBER OFFICE OFC PENTHOUSE PH PIER SLIP SPACE SPC STOP SUITE STE TRAILER TRLR UNIT UNITE",
}
# Each designator, and the part of a subaddress that it introduces.
DESIGNATORS = {word: part for part, words in _DESIGNATORS_BY_PART.items() for word in words.split()}


def _map_to_first_word(groups: str) -> dict[str, str]:
    """Map each word to the first word of its group. Semicolons separate the groups."""
    return {word: group.split()[0] for group in groups.split(";") for word in group.split()}


# Designators that need no number, and the full word for each.
STANDALONE_DESIGNATORS = _map_to_first_word(
    "BASEMENT BSMT; FRONT FRNT; LOBBY LBBY; LOWER LOWR; OFFICE OFC; PENTHOUSE PH; REAR; SIDE; UPPER UPPR"
)
ANY_UNIT, PLAIN_UNIT = "#", "UNIT"  # designators that match any other
# Each unit designator, and the one that stands for all that mean the same.
_STANDARD_DESIGNATORS = {word: word for word, part in DESIGNATORS.items() if part == "unit"}
_STANDARD_DESIGNATORS |= _map_to_first_word(
    """# NO NUM NUMBER; UNIT UNITE; APT APARTMENT APP APPARTEMENT FLAT; LOT SPACE SPC TRAILER TRLR; SUITE STE BUREAU;
    DEPT DEPARTMENT; HANGAR HANGER HNGR; OFFICE OFC; PENTHOUSE PH"""
)
_STANDARD_DESIGNATORS["ST"] = "SUITE"  # when it is typed after the street's own type
_FORM_LABELS = frozenset({"UNIT", "APT", "SUITE"})  # these may be copied from a form with nothing after them
_FLOOR_NAMES = frozenset({"GROUND", "MAIN", "TOP", "LOWER", "UPPER"})
# A designator with no space before its number, such as APT12. Two letters, as in PH2, may be part of the number.
JOINED_DESIGNATOR = re.compile(
    rf"\b({'|'.join(word for word in DESIGNATORS if len(word) > 2 or word == 'RM')})(\d+[A-Z]?)\b"
)


class ParsedSubaddress(NamedTuple):
    """One way to read the words at some position as a subaddress."""

    subaddress: Subaddress  # as keys
    end: int  # the position after its last word
    is_labeled: bool  # it begins with a designator and a number, so it cannot be part of a street's name
    designator: str = ""  # the unit's, if it has one


class _ParsedPart(NamedTuple):
    """One part of a subaddress, such as BLDG 2 or APT 4."""

    name: str  # one of SUBADDRESS_PARTS
    key: str
    end: int
    is_labeled: bool


def read_subaddresses(line: TokenizedLine, start: int) -> list[ParsedSubaddress]:
    """Return every way to read a subaddress of one or more parts that begins at word `start`."""
    found: list[ParsedSubaddress] = []
    to_extend = [ParsedSubaddress(NO_SUBADDRESS, start, False)]
    while to_extend and len(found) < _MAX_PARSES:
        so_far = to_extend.pop()
        if so_far.end >= len(line.words):
            continue
        is_first = so_far.end == start
        # A unit with no designator may come first, or after a building, as in BLDG 2 101.
        may_be_bare = is_first or so_far.subaddress == Subaddress(building=so_far.subaddress.building)
        for part in _read_parts(line, so_far.end, is_first=is_first, may_be_bare=may_be_bare):
            key = f"{getattr(so_far.subaddress, part.name)} {part.key}".strip()
            designator = so_far.designator
            if not designator and part.name == "unit":
                designator = find_unit_designator(line.words[so_far.end : part.end])
            is_labeled = part.is_labeled if is_first else so_far.is_labeled
            subaddress = so_far.subaddress._replace(**{part.name: key})
            parsed = ParsedSubaddress(subaddress, part.end, is_labeled, designator)
            found.append(parsed)
            to_extend.append(parsed)
    return found


def _read_parts(line: TokenizedLine, start: int, *, is_first: bool, may_be_bare: bool) -> list[_ParsedPart]:
    """Return every way to read one part of a subaddress that begins at word `start`."""
    words = line.words
    word, following = words[start], word_at(words, start + 1)
    parts = _read_after_designator(line, start) if word in DESIGNATORS else []
    if word == "ST" and _is_suite_abbreviation(words, start):
        parts.append(_ParsedPart("unit", *_read_identifier(line, start + 1), is_labeled=False))
    if not is_first and (end := _find_named_room_end(line, start)):
        parts.append(_ParsedPart("room", _identifier_key(words[start : end - 1]), end, is_labeled=True))
    if _is_floor(word, following):
        parts.append(_ParsedPart("floor", _identifier_key([word]), start + 2, is_labeled=True))
    elif word in STANDALONE_DESIGNATORS:
        parts.append(_ParsedPart("unit", STANDALONE_DESIGNATORS[word], start + 1, is_labeled=False))
    elif may_be_bare and _is_bare_unit(word, is_hyphenated=start + 1 in line.hyphens):
        parts.append(_ParsedPart("unit", *_read_identifier(line, start), is_labeled=False))
    return parts


def _read_after_designator(line: TokenizedLine, start: int) -> list[_ParsedPart]:
    """Read a part that begins with a designator. Any further unit designators are skipped, as in APT # 4."""
    words = line.words
    name, position = DESIGNATORS[words[start]], start + 1
    while position < len(words) - 1 and DESIGNATORS.get(words[position]) == "unit":
        position += 1
    if position == len(words) or not _looks_like_identifier(words[position]):
        return [_ParsedPart(name, "", start + 1, is_labeled=False)] if words[start] in _FORM_LABELS else []
    key, end = _read_identifier(line, position)
    parts = [_ParsedPart(name, key, end, is_labeled=True)]
    if end < len(words) and end not in line.commas and _continues_identifier(key, words[end]):
        parts.append(_ParsedPart(name, key + words[end], end + 1, is_labeled=True))
    return parts


def _is_suite_abbreviation(words: list[str], position: int) -> bool:
    """Return whether an ST stands for STE, between a street type and a number: OAK AVE ST 400."""
    follows_type = position > 0 and STREET_TYPES.get(words[position - 1]) in COMMON_TYPES
    return follows_type and word_at(words, position + 1)[:1].isdigit()


def _is_floor(word: str, following: str) -> bool:
    """Return whether two words name a floor with its designator last: 2ND FL or GROUND LEVEL."""
    if DESIGNATORS.get(following) != "floor" and following != "LEVEL":
        return False
    return word in DIGITS_BY_ORDINAL or word.isdecimal() or word in _FLOOR_NAMES


def _is_bare_unit(word: str, *, is_hyphenated: bool) -> bool:
    """Return whether a word could be a unit with no designator, such as 9B or the J of J-4.

    A directional, a ZIP code and the 5TH of a cross street could not.
    """
    if word.isalpha():
        return len(word) == 1 and (is_hyphenated or word not in COMPASS_NAMES)
    max_length = 4 if word.isdecimal() else 5
    return word.isalnum() and len(word) <= max_length and word not in DIGITS_BY_ORDINAL


def _find_named_room_end(line: TokenizedLine, start: int) -> int:
    """Return the position after a room's name such as EAST CONFERENCE ROOM, or 0 if none begins at `start`."""
    for position in range(start + 1, min(start + 1 + _MAX_ROOM_NAME_WORDS, len(line.words))):
        if position in line.commas or not line.words[position - 1].isalpha():
            break
        if line.words[position] == "ROOM":
            return position + 1
    return 0


def _looks_like_identifier(word: str) -> bool:
    return not word.isalpha() or len(word) <= 2 or word in DIGITS_BY_ORDINAL or word in STANDALONE_DESIGNATORS


def _read_identifier(line: TokenizedLine, start: int) -> tuple[str, int]:
    """Return the key of the word at `start` and any words hyphenated to it, and the position after them."""
    end = start + 1
    while end < len(line.words) and end in line.hyphens:
        end += 1
    return _identifier_key(line.words[start:end]), end


def _continues_identifier(key: str, word: str) -> bool:
    """Return whether a word could be the rest of an identifier, as in APT 4 B and APT B 4."""
    if key.isdecimal():
        return len(word) == 1 and word.isalpha()
    return len(key) == 1 and key.isalpha() and word.isdecimal() and len(word) < 5


def _identifier_key(words: Sequence[str]) -> str:
    """Run words together without zero padding or ordinal endings. A hyphen stays between digits."""
    key = ""
    for word in words:
        word = DIGITS_BY_ORDINAL.get(word) or STANDALONE_DESIGNATORS.get(word) or word.lstrip("0") or "0"
        if key[-1:].isdigit() and word[0].isdigit():
            key += "-"
        key += word
    return key


def find_unit_designator(words: Sequence[str]) -> str:
    """Return the standard designator before a unit's last word, such as APT for APARTMENT #4.

    It may be empty.

    UNIT and # count only if there is no more specific designator.
    """
    designators = [_STANDARD_DESIGNATORS[word] for word in words[:-1] if word in _STANDARD_DESIGNATORS]
    specific = dict.fromkeys(word for word in designators if word not in (ANY_UNIT, PLAIN_UNIT))
    return " ".join(specific) or max(designators, default="")  # UNIT sorts after #


def subaddress_key(written: Subaddress) -> Subaddress:
    """Return the keys for a subaddress whose parts are in separate fields.

    A unit written "2nd Floor" is a floor.
    """
    keys: dict[str, str] = {}
    for part, text in zip(SUBADDRESS_PARTS, written, strict=True):
        line = TokenizedLine(text)
        if not line.words:
            continue
        labeled = _parse_labeled_field(line) if part == "unit" else None
        if labeled is None:
            keys[part] = free_text_unit_key(line.words)
        else:
            keys = {name: key for name, key in labeled._asdict().items() if key} | keys
    return Subaddress(**keys)


def _parse_labeled_field(line: TokenizedLine) -> Subaddress | None:
    """Return the keys of a field that is wholly a subaddress with a designator, or else None."""
    for parsed in read_subaddresses(line, 0):
        if parsed.is_labeled and parsed.end == len(line.words):
            return parsed.subaddress
    return None


def free_text_unit_key(words: Sequence[str]) -> str:
    """Return the key of a value that follows no pattern, such as CARRIAGE HOUSE."""
    return _identifier_key([word for word in words if word not in DESIGNATORS] or words)


def merge_subaddresses(first: Subaddress, second: Subaddress) -> Subaddress:
    """Combine two subaddresses. Where they differ in a part, both values are kept, with a space between."""
    if second == NO_SUBADDRESS:
        return first
    return Subaddress._make(
        f"{one} {other}" if one and other and one != other else one or other
        for one, other in zip(first, second, strict=True)
    )


def join_building_and_unit(subaddress: Subaddress) -> Subaddress:
    """Return the subaddress with building C and unit 101 written as unit C101."""
    unit = _identifier_key([part for part in (subaddress.building, subaddress.unit) if part])
    return subaddress._replace(building="", unit=unit)


def format_subaddress(written: Subaddress) -> str:
    """Return a label such as BLDG 2 FL 3 UNIT 4. A part that has its own designator keeps it."""
    labels = []
    for designator, text in zip(("BLDG", "FL", "UNIT", "RM"), written, strict=True):
        if text:
            words = TokenizedLine(text).words
            has_designator = any(word in DESIGNATORS or word in STANDALONE_DESIGNATORS for word in words)
            labels.append(text if has_designator else f"{designator} {text}")
    return " ".join(labels)
