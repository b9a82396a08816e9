"""The county's own names, which say how a line can be cut."""

import re
from collections.abc import Sequence
from functools import lru_cache, partial

from rapidfuzz import process
from rapidfuzz.distance import OSA

from index.bounded_cache import BoundedCache
from index.normalize import vocabulary as v
from index.normalize.alternate_spellings import list_alternate_spellings
from index.normalize.mile_markers import former_address_key
from index.normalize.number_words import NUMBER_WORDS, WORDS_BY_NUMBER, respell_numbers
from index.normalize.place_names import place_key
from index.normalize.route_names import list_similar_routes
from index.parse.parse_types import StreetMatch
from index.parse.route_matcher import RouteMatcher
from index.record_tables import SEPARATOR
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import KeyIndex
from index.snapshot.row_types import PART_BITS, PARTS_LEFT_OUT, RESPACED_BIT, NumberForm

_PART_MASK = (1 << PART_BITS) - 1
_NUMBER_AND_MORE = re.compile(r"(\d+)(\D.*)")
_STREET_CACHE_SIZE = 20_000
MIN_MISSPELLED_TOWN_LENGTH = 4  # letters


class KnownNames:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self.normalizer = snapshot, snapshot.normalizer
        self.place_key = lru_cache(maxsize=8192)(partial(place_key, speller=snapshot.normalizer))
        self.towns = snapshot.place_keys["city"]
        self.counties = snapshot.place_keys["county"]
        self.has_states = bool(snapshot.place_keys["state"])
        self.has_former_addresses = len(snapshot.sites.former_addresses.keys) > 0
        rows, forms = snapshot.sites.within_keys, snapshot.sites.forms
        self.units = {key for row in range(len(rows)) for key in rows[row].split(SEPARATOR)}
        self.suffixes = {NumberForm(*forms[row].split(SEPARATOR)).suffix for row in range(len(forms))}
        lexicons = (snapshot.streets.keys, snapshot.sites.landmarks)
        self._numbered_starts = {start for lexicon in lexicons for start in _collect_numbered_starts(lexicon)}
        self._match_by_key = partial(_match_streets_by_key, snapshot)
        self._route_matcher = RouteMatcher(snapshot, self._match_by_key)
        self._street_cache = BoundedCache[tuple[str, ...], list[StreetMatch]](_STREET_CACHE_SIZE)

    def match_streets(self, words: Sequence[str]) -> list[StreetMatch]:
        """Every street that the words name, in full or with parts left out, officially or not."""
        key = tuple(words)
        named = self._street_cache.get(key)
        if named is None:
            found = {each.street: each for each in self._match_by_key(words)}
            for other in list_alternate_spellings(words):
                for each in self._match_by_key(other):
                    found.setdefault(each.street, each._replace(respelled=True))
            for each in self._route_matcher.match_routes(words):
                found.setdefault(each.street, each)
            for each in self._match_lettered_routes(words):
                found.setdefault(each.street, each)
            for other in () if found and words[0] != "CO" else list_similar_routes(words):
                for each in (*self._match_by_key(other), *self._route_matcher.match_routes(other)):
                    found.setdefault(each.street, each._replace(is_loose=True))
            named = self._street_cache.put(key, list(found.values()))
        return named

    def _match_lettered_routes(self, words: Sequence[str]) -> list[StreetMatch]:
        """A caller's HWY and ROUTE each mean any such road, as they do where it has a number."""
        if (
            len(words) < 2
            or self.normalizer.expand_word(words[0]) not in ("HIGHWAY", "ROUTE")
            or not v.is_route_id(words[1])
        ):
            return []
        others = (named for kind in ("HIGHWAY", "ROUTE") for named in self._match_by_key([kind, *words[1:]]))
        return [named._replace(is_loose=True) for named in others]

    def find_landmark_key(self, words: Sequence[str]) -> str:
        """The key of the landmark that the words name; blank if they name none."""
        landmarks = self._snapshot.sites.landmarks
        if len(words) > 1 and words[0] == "THE":  # a landmark is entered without its article too
            words = words[1:]
        if landmarks[key := self.normalizer.key_for_words(words)]:
            return key
        other = respell_numbers(words)
        return key if other and landmarks[key := self.normalizer.key_for_words(other)] else ""

    def could_start_landmark(self, word: str) -> bool:
        if not word.isalpha() or word == "THE" or len(word) < 3 or word in NUMBER_WORDS:
            return True
        whole = self.normalizer.expand_word(word)
        return any(
            map(
                self._snapshot.sites.landmarks.starting_with, {word, whole, v.TYPE_BY_TITLE.get(whole, whole)}
            )
        )

    def find_former_address_key(self, words: Sequence[str]) -> str:
        key = former_address_key(words, self.normalizer)
        return key if self._snapshot.sites.former_addresses[key] else ""

    def could_start_name(self, words: Sequence[str]) -> bool:
        """False only if no street's or landmark's name starts with the number that starts a line."""
        number, following = words[0], words[1] if len(words) > 1 else ""
        if not number.isdecimal():
            return True
        if number + following in v.DIGITS_BY_ORDINAL:  # 22 ND AVE
            return True
        if number not in self._numbered_starts:
            return False
        whole = self.normalizer.expand_word(following)
        if len(following) < 3 or not following.isalpha():  # CO RD and I70 are keyed by more than themselves
            starts = (" ", "=", following[:1], whole[:1])
        else:
            starts = (" ", following[:3], whole[:3], v.TYPE_BY_TITLE.get(whole, whole)[:3])
        return not self._numbered_starts.isdisjoint([number + start for start in starts])

    def resembles_town(self, key: str) -> bool:
        if len(key) < MIN_MISSPELLED_TOWN_LENGTH:
            return False
        return process.extractOne(key, self.towns, scorer=OSA.distance, score_cutoff=1) is not None


def _match_streets_by_key(snapshot: Snapshot, words: Sequence[str]) -> list[StreetMatch]:
    """The streets that some words name as they stand."""
    found: dict[int, StreetMatch] = {}
    for position, key in enumerate(snapshot.normalizer.possible_keys(words)):
        for entry in snapshot.streets.keys[key]:
            street, left_out = entry >> PART_BITS, PARTS_LEFT_OUT[entry & _PART_MASK]
            if street in found or (
                "pre_type" in left_out and _is_ordinal_for_route_number(_base_name(snapshot, street), words)
            ):
                continue
            # NORTH FIELD RD may be NORTHFIELD RD, but it is N FIELD RD first.
            joins_a_direction = position > 0 and not _is_directional(_base_name(snapshot, street))
            found[street] = StreetMatch(street, left_out, joins_a_direction or bool(entry & RESPACED_BIT))
    return list(found.values())


def _base_name(snapshot: Snapshot, street: int) -> str:
    return snapshot.spellings.name(snapshot.streets.spelling[street]).name


def _is_ordinal_for_route_number(name: str, words: Sequence[str]) -> bool:
    """7TH is not COUNTY ROAD 7 with its type left out."""
    return name.isdecimal() and any(word in v.DIGITS_BY_ORDINAL for word in words)


def _is_directional(name: str) -> bool:
    letters = name.upper().strip(".")
    return letters in v.DIRECTIONALS or letters == "O"


def _collect_numbered_starts(lexicon: KeyIndex) -> set[str]:
    """The number that starts each key, in digits: alone, with one character more, and with three."""
    keys = (lexicon.keys[row] for digit in "0123456789" for row in lexicon.starting_with(digit))
    cut = [(found[1], found[2]) for key in keys if (found := _NUMBER_AND_MORE.match(key))]
    cut += [(number[0] + "0", number[1]) for number, _ in cut if len(number) == 2]  # 20 1ST is 21ST, spoken
    for number, words in WORDS_BY_NUMBER.items():
        spelled = "".join(words)
        cut += [(number, lexicon.keys[row].removeprefix(spelled)) for row in lexicon.starting_with(spelled)]
    return {number + more[:length] for number, more in cut if more for length in (0, 1, 3)}
