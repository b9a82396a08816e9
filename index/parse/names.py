"""The county's own names, which say how a line can be cut."""

import re
from collections.abc import Sequence
from functools import lru_cache, partial

from rapidfuzz import process
from rapidfuzz.distance import OSA

from index.parse.parses import Named
from index.parse.routes import Routes
from index.records import SEPARATOR
from index.remembered import Remembered
from index.snapshot.rows import PART_BITS, PARTS_LEFT_OUT, RESPACED, NumberForm
from index.snapshot.tables import Lexicon
from index.snapshot.views import Snapshot
from index.words import vocabulary as v
from index.words.markers import former_key
from index.words.numerals import NUMBER_WORDS, SPELLED, with_numbers_respelled
from index.words.places import place_key
from index.words.respellings import respellings
from index.words.routes import near_routes

_PART_MASK = (1 << PART_BITS) - 1
_NUMBER_AND_MORE = re.compile(r"(\d+)(\D.*)")
_MOST_REMEMBERED = 20_000
SHORTEST_MISSPELT_TOWN = 4  # letters


class Names:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self.speller = snapshot, snapshot.speller
        self.place_key = lru_cache(maxsize=8192)(partial(place_key, speller=snapshot.speller))
        self.towns = snapshot.place_keys["city"]
        self.counties = snapshot.place_keys["county"]
        self.has_states = bool(snapshot.place_keys["state"])
        self.has_former_addresses = len(snapshot.sites.former_addresses.keys) > 0
        rows, forms = snapshot.sites.within_keys, snapshot.sites.forms
        self.units = {key for row in range(len(rows)) for key in rows[row].split(SEPARATOR)}
        self.suffixes = {NumberForm(*forms[row].split(SEPARATOR)).suffix for row in range(len(forms))}
        lexicons = (snapshot.streets.keys, snapshot.sites.landmarks)
        self._numbered = {start for lexicon in lexicons for start in _numbered_starts(lexicon)}
        self._keyed = partial(_keyed, snapshot)
        self._routes = Routes(snapshot, self._keyed)
        self._remembered = Remembered[tuple[str, ...], list[Named]](_MOST_REMEMBERED)

    def streets(self, words: Sequence[str]) -> list[Named]:
        """Every street that the words name, in full or with parts left out, officially or not."""
        key = tuple(words)
        named = self._remembered.get(key)
        if named is None:
            found = {each.street: each for each in self._keyed(words)}
            for other in respellings(words):
                for each in self._keyed(other):
                    found.setdefault(each.street, each._replace(respelled=True))
            for each in self._routes.named_by(words):
                found.setdefault(each.street, each)
            for each in self._lettered_routes(words):
                found.setdefault(each.street, each)
            for other in () if found and words[0] != "CO" else near_routes(words):
                for each in (*self._keyed(other), *self._routes.named_by(other)):
                    found.setdefault(each.street, each._replace(is_loose=True))
            named = self._remembered.keep(key, list(found.values()))
        return named

    def _lettered_routes(self, words: Sequence[str]) -> list[Named]:
        """A caller's HWY and ROUTE each mean any such road, as they do where it has a number."""
        if (
            len(words) < 2
            or self.speller.whole(words[0]) not in ("HIGHWAY", "ROUTE")
            or not v.is_route_id(words[1])
        ):
            return []
        others = (named for kind in ("HIGHWAY", "ROUTE") for named in self._keyed([kind, *words[1:]]))
        return [named._replace(is_loose=True) for named in others]

    def landmark_key(self, words: Sequence[str]) -> str:
        """The key of the landmark that the words name; blank if they name none."""
        landmarks = self._snapshot.sites.landmarks
        if len(words) > 1 and words[0] == "THE":  # a landmark is entered without its article too
            words = words[1:]
        if landmarks[key := self.speller.key(words)]:
            return key
        other = with_numbers_respelled(words)
        return key if other and landmarks[key := self.speller.key(other)] else ""

    def could_start_a_landmark(self, word: str) -> bool:
        if not word.isalpha() or word == "THE" or len(word) < 3 or word in NUMBER_WORDS:
            return True
        whole = self.speller.whole(word)
        return any(
            map(self._snapshot.sites.landmarks.starting_with, {word, whole, v.TITLES.get(whole, whole)})
        )

    def former_address_key(self, words: Sequence[str]) -> str:
        key = former_key(words, self.speller)
        return key if self._snapshot.sites.former_addresses[key] else ""

    def could_start_a_name(self, words: Sequence[str]) -> bool:
        """False only if no street's or landmark's name starts with the number that starts a line."""
        number, following = words[0], words[1] if len(words) > 1 else ""
        if not number.isdecimal():
            return True
        if number + following in v.ORDINALS:  # 22 ND AVE
            return True
        if number not in self._numbered:
            return False
        whole = self.speller.whole(following)
        if len(following) < 3 or not following.isalpha():  # CO RD and I70 are keyed by more than themselves
            starts = (" ", "=", following[:1], whole[:1])
        else:
            starts = (" ", following[:3], whole[:3], v.TITLES.get(whole, whole)[:3])
        return not self._numbered.isdisjoint([number + start for start in starts])

    def is_like_a_town(self, key: str) -> bool:
        if len(key) < SHORTEST_MISSPELT_TOWN:
            return False
        return process.extractOne(key, self.towns, scorer=OSA.distance, score_cutoff=1) is not None


def _keyed(snapshot: Snapshot, words: Sequence[str]) -> list[Named]:
    """The streets that some words name as they stand."""
    found: dict[int, Named] = {}
    for position, key in enumerate(snapshot.speller.keys(words)):
        for entry in snapshot.streets.keys[key]:
            street, left_out = entry >> PART_BITS, PARTS_LEFT_OUT[entry & _PART_MASK]
            if street in found or (
                "pre_type" in left_out and _is_no_route(_name_of(snapshot, street), words)
            ):
                continue
            # NORTH FIELD RD may be NORTHFIELD RD, but it is N FIELD RD first.
            joins_a_direction = position > 0 and not _is_a_direction(_name_of(snapshot, street))
            found[street] = Named(street, left_out, joins_a_direction or bool(entry & RESPACED))
    return list(found.values())


def _name_of(snapshot: Snapshot, street: int) -> str:
    return snapshot.spellings.name(snapshot.streets.spelling[street]).name


def _is_no_route(name: str, words: Sequence[str]) -> bool:
    """7TH is not COUNTY ROAD 7 with its type left out."""
    return name.isdecimal() and any(word in v.ORDINALS for word in words)


def _is_a_direction(name: str) -> bool:
    letters = name.upper().strip(".")
    return letters in v.DIRECTIONS or letters == "O"


def _numbered_starts(lexicon: Lexicon) -> set[str]:
    """The number that starts each key, in digits: alone, with one character more, and with three."""
    keys = (lexicon.keys[row] for digit in "0123456789" for row in lexicon.starting_with(digit))
    cut = [(found[1], found[2]) for key in keys if (found := _NUMBER_AND_MORE.match(key))]
    cut += [(number[0] + "0", number[1]) for number, _ in cut if len(number) == 2]  # 20 1ST is 21ST, spoken
    for number, words in SPELLED.items():
        spelled = "".join(words)
        cut += [(number, lexicon.keys[row].removeprefix(spelled)) for row in lexicon.starting_with(spelled)]
    return {number + more[:length] for number, more in cut if more for length in (0, 1, 3)}
