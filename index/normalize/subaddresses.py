"""What lies within an address: building, floor, unit and room."""

from collections.abc import Sequence
from typing import NamedTuple

from index.normalize.tokenizer import TokenizedLine
from index.normalize.vocabulary import COMMON_TYPES, COMPASS_NAMES, DIGITS_BY_ORDINAL, STREET_TYPES


class Subaddress(NamedTuple):
    building: str = ""
    floor: str = ""
    unit: str = ""
    room: str = ""


NO_SUBADDRESS = Subaddress()
SUBADDRESS_PARTS = Subaddress._fields

# USPS Publication 28's designators (appendix C2), and others in common use.
_DESIGNATORS = {
    "building": "BUILDING BLDG BLD BLG",
    "floor": "FLOOR FL FLR ETAGE",
    "room": "ROOM RM",
    "unit": "# APARTMENT APT APP APPARTEMENT BUREAU CONDO DEPARTMENT DEPT FLAT HANGAR HANGER HNGR KEY LOT"
    " NO NUM NUMBER OFFICE OFC PENTHOUSE PH PIER SLIP SPACE SPC STOP SUITE STE TRAILER TRLR UNIT UNITE",
}
DESIGNATORS = {word: part for part, words in _DESIGNATORS.items() for word in words.split()}
_STANDALONE_SPELLINGS = (
    "BASEMENT BSMT; FRONT FRNT; LOBBY LBBY; LOWER LOWR; OFFICE OFC; PENTHOUSE PH; REAR; SIDE; UPPER UPPR"
)
# Designators that need no number, and the whole word for each.
STANDALONE_DESIGNATORS = {
    word: forms.split()[0] for forms in _STANDALONE_SPELLINGS.split(";") for word in forms.split()
}
ANY_UNIT, PLAIN_UNIT = "#", "UNIT"  # designators that stand for any other
_EQUIVALENT_DESIGNATORS = """# NO NUM NUMBER; UNIT UNITE; APT APARTMENT APP APPARTEMENT FLAT; LOT SPACE SPC TRAILER TRLR; SUITE STE BUREAU;
DEPT DEPARTMENT; HANGAR HANGER HNGR; OFFICE OFC; PENTHOUSE PH"""
_STANDARD_DESIGNATORS = {word: word for word, part in DESIGNATORS.items() if part == "unit"}
_STANDARD_DESIGNATORS |= {
    word: forms.split()[0] for forms in _EQUIVALENT_DESIGNATORS.split(";") for word in forms.split()
}
_STANDARD_DESIGNATORS["ST"] = "SUITE"  # as typed after a street's own type
_FORM_LABELS = frozenset({"UNIT", "APT", "SUITE"})  # a form's label, with nothing filled in after it
_FLOOR_NAMES = frozenset({"GROUND", "MAIN", "TOP", "LOWER", "UPPER"})


class ParsedSubaddress(NamedTuple):
    subaddress: Subaddress
    end: int
    is_labeled: bool  # begins with a designator that has a number, so it cannot be part of a street
    designator: str = ""  # of the unit, if it has one


def merge_subaddresses(first: Subaddress, second: Subaddress) -> Subaddress:
    if second == NO_SUBADDRESS:
        return first
    return Subaddress(
        *(f"{a} {b}" if a and b and a != b else a or b for a, b in zip(first, second, strict=True))
    )


def find_unit_designator(words: Sequence[str]) -> str:
    """The designator before a unit's last word: APT for APARTMENT #4. Blank if none."""
    said = [_STANDARD_DESIGNATORS[word] for word in words[:-1] if word in _STANDARD_DESIGNATORS]
    telling = dict.fromkeys(word for word in said if word not in (ANY_UNIT, PLAIN_UNIT))
    return " ".join(telling) or max(said, default="")


def _read_identifier(line: TokenizedLine, at: int) -> tuple[str, int]:
    """The key of the word at `at` and any hyphenated to it, and the position after them."""
    words, end = line.words, at + 1
    while end < len(words) and end in line.hyphens:
        end += 1
    return _identifier_key(words[at:end]), end


def _identifier_key(words: Sequence[str]) -> str:
    key = ""
    for word in words:
        word = DIGITS_BY_ORDINAL.get(word) or STANDALONE_DESIGNATORS.get(word) or word.lstrip("0") or "0"
        key += "-" + word if key[-1:].isdigit() and word[0].isdigit() else word
    return key


def _looks_like_an_identifier(word: str) -> bool:
    return not word.isalpha() or len(word) <= 2 or word in DIGITS_BY_ORDINAL or word in STANDALONE_DESIGNATORS


def _read_items(
    line: TokenizedLine, at: int, first: bool, *, may_be_bare: bool
) -> list[tuple[str, str, int, bool]]:
    """Ways to read one item at `at`: its part, key, end, and whether it is labelled."""
    words = line.words
    word, following = words[at], words[at + 1] if at + 1 < len(words) else ""
    found = []
    if part := DESIGNATORS.get(word):
        start = at + 1
        while start < len(words) - 1 and DESIGNATORS.get(words[start]) == "unit":
            start += 1
        if start < len(words) and _looks_like_an_identifier(words[start]):
            key, end = _read_identifier(line, start)
            found.append((part, key, end, True))
            if end < len(words) and end not in line.commas and _continues_identifier(key, words[end]):
                found.append((part, key + words[end], end + 1, True))
        elif word in _FORM_LABELS:
            found.append((part, "", at + 1, False))
    if word == "ST" and following[:1].isdigit() and at and STREET_TYPES.get(words[at - 1]) in COMMON_TYPES:
        found.append(("unit", *_read_identifier(line, at + 1), False))  # OAK AVE ST 400, for STE
    if not first and (end := _find_named_room_end(line, at)):
        found.append(("room", _identifier_key(words[at : end - 1]), end, True))
    is_floor = word in DIGITS_BY_ORDINAL or word.isdecimal() or word in _FLOOR_NAMES
    if is_floor and (DESIGNATORS.get(following) == "floor" or following == "LEVEL"):
        found.append(("floor", _identifier_key([word]), at + 2, True))
    elif word in STANDALONE_DESIGNATORS:
        found.append(("unit", STANDALONE_DESIGNATORS[word], at + 1, False))
    elif _is_bare_unit(word, at + 1 in line.hyphens) and may_be_bare:
        found.append(("unit", *_read_identifier(line, at), False))
    return found


def _find_named_room_end(line: TokenizedLine, at: int) -> int:
    """After a floor or a unit: the end of a name such as EAST CONFERENCE ROOM, or 0."""
    for end in range(at + 1, min(at + 4, len(line.words))):
        if end in line.commas or not line.words[end - 1].isalpha():
            break
        if line.words[end] == "ROOM":
            return end + 1
    return 0


def _continues_identifier(key: str, word: str) -> bool:
    """APT 4 B, APT B 4."""
    return (key.isdecimal() and len(word) == 1 and word.isalpha()) or (
        len(key) == 1 and key.isalpha() and word.isdecimal() and len(word) < 5
    )


def _is_bare_unit(word: str, hyphenated: bool) -> bool:
    """9B or J-4, but not a directional, a ZIP code or the 5TH of a cross street."""
    if word.isalpha():
        return len(word) == 1 and (hyphenated or word not in COMPASS_NAMES)
    return word.isalnum() and len(word) <= (4 if word.isdecimal() else 5) and word not in DIGITS_BY_ORDINAL


def read_subaddresses(line: TokenizedLine, at: int) -> list[ParsedSubaddress]:
    """Every way to read one or more items from word `at` on."""
    found: list[ParsedSubaddress] = []
    frontier = [ParsedSubaddress(NO_SUBADDRESS, at, False)]
    while frontier and len(found) < 12:
        so_far = frontier.pop()
        if so_far.end >= len(line.words):
            continue
        first = so_far.end == at
        may_be_bare = first or so_far.subaddress == Subaddress(so_far.subaddress.building)  # BLDG 2 101
        for part, key, end, labelled in _read_items(line, so_far.end, first, may_be_bare=may_be_bare):
            held: str = getattr(so_far.subaddress, part)
            within = so_far.subaddress._replace(**{part: f"{held} {key}".strip()})
            designator = so_far.designator or find_unit_designator(line.words[so_far.end : end]) * (
                part == "unit"
            )
            reading = ParsedSubaddress(within, end, labelled if first else so_far.is_labeled, designator)
            found.append(reading)
            frontier.append(reading)
    return found


def subaddress_key(written: Subaddress) -> Subaddress:
    """Keys for values from their own columns. A unit written "2nd Floor" is a floor."""
    keys: dict[str, str] = {}
    for part, text in zip(SUBADDRESS_PARTS, written, strict=True):
        line = TokenizedLine(text)
        if not line.words:
            continue
        whole = [r for r in read_subaddresses(line, 0) if r.is_labeled and r.end == len(line.words)]
        if whole and part == "unit":
            keys = {k: v for k, v in whole[0].subaddress._asdict().items() if v} | keys
        else:
            keys[part] = free_text_unit_key(line.words)
    return Subaddress(**keys)


def join_building_and_unit(within: Subaddress) -> Subaddress:
    """Building C and unit 101 as unit C101."""
    both = _identifier_key([part for part in (within.building, within.unit) if part])
    return within._replace(building="", unit=both)


def free_text_unit_key(words: Sequence[str]) -> str:
    """The key of a value that follows no pattern, such as CARRIAGE HOUSE."""
    return _identifier_key([word for word in words if word not in DESIGNATORS] or words)


def format_subaddress(written: Subaddress) -> str:
    """BLDG 2 FL 3 UNIT 4, with the county's own designators where it wrote them."""
    labels = []
    for designator, text in zip(("BLDG", "FL", "UNIT", "RM"), written, strict=True):
        if text:
            words = TokenizedLine(text).words
            said = any(word in DESIGNATORS or word in STANDALONE_DESIGNATORS for word in words)
            labels.append(text if said else f"{designator} {text}")
    return " ".join(labels)
