"""Rewrites the CAD shorthand for towns: a code that is not in [place_codes], and a town after each street."""

import re
from collections.abc import Callable, Collection, Iterator
from functools import cached_property

from index.normalize import vocabulary
from index.normalize.cue_phrases import CROSS_STREET_PHRASES, HEADINGS, RELATIVE_WORDS
from index.normalize.place_names import CITY_PARTS, TYPED_CITY
from index.normalize.subaddresses import DESIGNATORS, STANDALONE_DESIGNATORS
from index.normalize.tokenizer import TokenizedLine, tokenize
from index.parse.known_names import KnownNames
from index.parse.place_parser import PlaceParser
from index.parse.shorthand_readings import Doubt, Reading
from index.snapshot.open_snapshot import Snapshot

MAX_TOWNS_GUESSED = 4  # for one code

_CODE = r"[A-Z]{2,5}"
_LEADING_CODE = re.compile(rf"(?:^|\b(?=[^AEIOU\W]+\b))({_CODE})(?=[\s,:;-]+\d)|^({_CODE})(?=\s*[,:;])")
_TRAILING_CODE = re.compile(
    rf"(?P<previous>\w+)\.?(?P<mark>[\s,;:(\[-]+)(?=(?P<code>{_CODE})(?P<type> (?:TWP|BORO))?"
    r"(?:[)\]]?\s*(?:$|[,;:/&@#])| (?:APT|UNIT|STE|LOT|XS|XST|X|[A-Z]{2}(?= \d{5}|$)|\d{5})\b))"
)
_TOWN_THEN_STREET = re.compile(r"(?P<town>[A-Z .]+?)(?: ?[,:;] ?| -+ )(?P<street>[^,:;]+)")
_CONNECTOR = re.compile(r"\s*(?:[/&@]|\bAND\b|\bAT\b)\s*")
_NEVER_CODES = frozenset(
    {*vocabulary.DIRECTIONALS, *HEADINGS, *DESIGNATORS, *STANDALONE_DESIGNATORS, *RELATIVE_WORDS}
    | {"AT", "ON", "OF", "THE", "AND", "MM", "MP", "KM", "US", "EXIT", "BLK", "BLOCK", "MILE", "BOX", "CITY"}
)
_CROSS_STREET_CUES = frozenset(phrase[0] for phrase in CROSS_STREET_PHRASES)
_TWO_TOWNS = Doubt("city", "place_mismatch", "The two streets are given in different towns.")

ListTownKeys = Callable[[], Collection[str]]


class TownShorthand:
    """Reads shorthand for towns against one snapshot's names."""

    def __init__(self, snapshot: Snapshot, names: KnownNames) -> None:
        self._snapshot, self._names = snapshot, names

    @cached_property
    def _towns_by_initial(self) -> dict[str, list[str]]:
        places = map(self._snapshot.place, range(len(self._snapshot.place_rows)))
        texts = {getattr(place.names, part) for place in places for part in CITY_PARTS}
        by_initial: dict[str, list[str]] = {}
        for town in sorted({" ".join(tokenize(text)) for text in texts} - {""}):
            by_initial.setdefault(town.rpartition(" OF ")[2][0], []).append(town)
        return by_initial

    def guess_towns(self, code: str, list_likely: ListTownKeys) -> list[str]:
        """Return the towns that a code could stand for: those with its first letter, and the rest in order.

        Towns with a key from `list_likely` come first, and then those whose name or initials start with the code.
        """
        names = self._names
        key = names.place_key("city", code)
        is_other_word = (
            code in _NEVER_CODES
            or key in names.towns
            or code in names.normalizer.place_codes
            or code in self._snapshot.place_keys["state"]
            or vocabulary.STREET_TYPES.get(code) in vocabulary.COMMON_TYPES
        )
        if is_other_word or not re.fullmatch(_CODE, code):
            return []

        likely_keys = list_likely()

        def rank(town: str) -> tuple[bool, bool]:
            initials = "".join(word[0] for word in town.split())
            is_start = town.replace(" ", "").startswith(code) or initials.startswith(code)
            return names.place_key("city", town) not in likely_keys, not is_start

        towns = [town for town in self._towns_by_initial.get(code[0], ()) if could_be_code_for(code, town)]
        return sorted(towns, key=rank)[:MAX_TOWNS_GUESSED]

    def read_town_code(self, list_likely: ListTownKeys, text: str) -> Iterator[Reading]:
        """Read the first word that could be a town's code as each town that it could stand for."""
        for code, written in self._find_possible_codes(text):
            towns = self.guess_towns(code, list_likely)
            for town in towns:
                rewritten = re.sub(rf"\b{written}\b", f"{town}," if text.startswith(written) else town, text)
                yield Reading(rewritten, describe_code_doubt(code))
            if towns:
                return

    def _find_possible_codes(self, text: str) -> Iterator[tuple[str, str]]:
        """Yield each short word that stands where a town would, alone and with any TWP after it."""
        for match in _TRAILING_CODE.finditer(text):
            code, types = match["code"], self._names.normalizer.street_types
            could_end_street = code in types and match["previous"] not in types and match["mark"] == " "
            starts_street = match.start() == 0 and match["previous"].isdecimal()
            is_street = could_end_street or starts_street or self._is_cross_street(match)
            if not (is_street or self._names.resembles_town(code)):  # one typo is left to fuzzy matching
                yield code, code + (match["type"] or "")
        if leading := _LEADING_CODE.search(text):
            code = leading[1] or leading[2]
            yield code, code

    def _is_cross_street(self, match: re.Match[str]) -> bool:
        """Return whether a possible code names a street, and stands where a cross street does: (ASH/FIR)."""
        after = match.string[match.end("code") :].lstrip()
        starts_pair = match.string[0].isdigit() and after[:1] in ("/", "&")
        has_cue = starts_pair or "(" in match["mark"] or match["previous"] in _CROSS_STREET_CUES
        return has_cue and bool(self._names.match_streets([match["code"]]))

    def read_town_after_each_street(self, text: str) -> Iterator[Reading]:
        """Read OAK ST, ASHBY / ELM ST, ASHBY. With two different towns, it may be on their boundary."""
        connector = _CONNECTOR.search(text)
        if connector is None:
            return
        first, first_place, first_keys = self._split_off_place(text[: connector.start()])
        second, second_place, second_keys = self._split_off_place(text[connector.end() :])
        if not first_keys:
            return
        if second_keys <= first_keys:
            yield Reading(f"{first} & {second}, {first_place}")
        elif first_keys < second_keys:
            yield Reading(f"{first} & {second}, {second_place}")
        else:
            yield Reading(f"{first} & {second}, {first_place}", _TWO_TOWNS)
            yield Reading(f"{first} & {second}, {second_place}", _TWO_TOWNS)

    def move_town_after_street(self, text: str) -> str:
        """Return ELM ST, DOVER for DOVER - ELM ST. Any line but a town and then a street is unchanged."""
        match = _TOWN_THEN_STREET.fullmatch(text)
        if match is None or not self.is_only_a_town(match["town"]) or self.is_only_a_town(match["street"]):
            return text
        words = tokenize(match["street"])
        is_street = words and not words[0].isdecimal() and self._names.match_streets(words)
        return f"{match['street']}, {match['town']}" if is_street else text

    def is_only_a_town(self, text: str) -> bool:
        """Return whether some text is one town and no more, apart from its county, state or ZIP code."""
        line = TokenizedLine(text)
        return any(
            end == len(line.words) and [element for element, _ in place].count(TYPED_CITY) == 1
            for place, end in PlaceParser(self._names, line, 0).read_sequences(0)
        )

    def _split_off_place(self, text: str) -> tuple[str, str, set[tuple[str, str]]]:
        """Return the words before the longest place with a town that ends some text, that place, and its keys."""
        line = TokenizedLine(text)
        for start in range(1, len(line.words)):
            for place, end in PlaceParser(self._names, line, start).read_sequences(start):
                if end == len(line.words) and TYPED_CITY in dict(place):
                    return " ".join(line.words[:start]), " ".join(line.words[start:]), set(place)
        return text, "", set()


def describe_code_doubt(code: str) -> Doubt:
    """Return the doubt about a town that was guessed from a code."""
    return Doubt("city", "place_mismatch", f"{code} is not a town or a listed town code.")


def list_towns_for_code(names: KnownNames, code: str) -> list[str]:
    """Return the keys of the towns that a word could be a code for."""
    return [town for town in names.towns_by_initial.get(code[0], ()) if could_be_code_for(code, town)]


def could_be_code_for(code: str, town: str) -> bool:
    """Return whether a word is a short run of a town's letters, in order from the first."""
    name = town.rpartition(" OF ")[2]
    letters = iter(town)
    return (
        name.startswith(code[0])
        and all(letter in letters for letter in code)
        and bool(re.fullmatch(_CODE, code))
    )
