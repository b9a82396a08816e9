"""Looks up typed words among the county's names, which tells the parsers where a name starts and ends."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property, lru_cache, partial

from rapidfuzz import process
from rapidfuzz.distance import OSA

from index.bounded_cache import BoundedCache
from index.normalize import vocabulary
from index.normalize.alternate_spellings import list_alternate_spellings
from index.normalize.former_address_keys import former_address_key
from index.normalize.number_words import NUMBER_WORDS, WORDS_BY_NUMBER, respell_numbers
from index.normalize.place_names import place_key
from index.normalize.route_names import list_similar_routes
from index.normalize.tokenizer import word_at
from index.parse.parse_types import StreetMatch
from index.parse.route_matcher import RouteMatcher
from index.record_tables import SEPARATOR
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import KeyIndex
from index.snapshot.row_types import PART_BITS, PARTS_LEFT_OUT, RESPACED_BIT, NumberForm

MIN_MISSPELLED_TOWN_LENGTH = 4  # letters
_STREET_CACHE_SIZE = 20_000
_PART_MASK = (1 << PART_BITS) - 1
_NUMBER_AND_REST = re.compile(r"(\d+)(\D.*)")
_GENERIC_ROUTE_TYPES = ("HIGHWAY", "ROUTE")


class KnownNames:
    """The street, landmark, town, county and unit names in one snapshot."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.normalizer = snapshot.normalizer
        self.place_key = lru_cache(maxsize=8192)(partial(place_key, normalizer=snapshot.normalizer))
        self.towns = snapshot.place_keys["city"]
        self.counties = snapshot.place_keys["county"]
        self.has_states = bool(snapshot.place_keys["state"])
        self.has_former_addresses = len(snapshot.sites.former_addresses.keys) > 0
        subaddresses, forms = snapshot.sites.subaddress_keys, snapshot.sites.forms
        # The key of every building, floor, unit and room, and every suffix of a house number.
        self.units = {key for row in range(len(subaddresses)) for key in subaddresses[row].split(SEPARATOR)}
        self.suffixes = {NumberForm(*forms[row].split(SEPARATOR)).suffix for row in range(len(forms))}
        self._numbered_starts = _collect_numbered_starts(snapshot.streets.keys)
        self._numbered_starts |= _collect_numbered_starts(snapshot.sites.landmarks)
        self._match_by_key = partial(_match_streets_by_key, snapshot)
        self._route_matcher = RouteMatcher(snapshot, self._match_by_key)
        self._street_cache = BoundedCache[tuple[str, ...], list[StreetMatch]](_STREET_CACHE_SIZE)

    def match_streets(self, words: Sequence[str]) -> list[StreetMatch]:
        """Return every street that the words name, in full or with parts left out, officially or not."""
        key = tuple(words)
        matches = self._street_cache.get(key)
        return self._street_cache.put(key, self._find_street_matches(words)) if matches is None else matches

    def _find_street_matches(self, words: Sequence[str]) -> list[StreetMatch]:
        """Try each way of matching, from the closest to the loosest, and keep the first match for each
        street.
        """
        by_street = {match.street: match for match in self._match_by_key(words)}
        for spelling in list_alternate_spellings(words):
            for match in self._match_by_key(spelling):
                by_street.setdefault(match.street, match._replace(respelled=True))
        for match in (*self._route_matcher.match_routes(words), *self._match_lettered_routes(words)):
            by_street.setdefault(match.street, match)
        if not by_street or words[0] == "CO":  # CO 21 may be Colorado's even if a county road matches
            for similar in list_similar_routes(words):
                for match in (*self._match_by_key(similar), *self._route_matcher.match_routes(similar)):
                    by_street.setdefault(match.street, match._replace(is_loose=True))
        return list(by_street.values())

    def _match_lettered_routes(self, words: Sequence[str]) -> list[StreetMatch]:
        """Match HWY M loosely to ROUTE M and the reverse, as `RouteMatcher` does for routes with numbers."""
        if (
            len(words) < 2
            or self.normalizer.expand_word(words[0]) not in _GENERIC_ROUTE_TYPES
            or not vocabulary.is_route_id(words[1])
        ):
            return []
        return [
            match._replace(is_loose=True)
            for route_type in _GENERIC_ROUTE_TYPES
            for match in self._match_by_key([route_type, *words[1:]])
        ]

    def find_landmark_key(self, words: Sequence[str]) -> str:
        """Return the key of the landmark that the words name, or an empty string."""
        landmarks = self._snapshot.sites.landmarks
        if len(words) > 1 and words[0] == "THE":  # a landmark is also indexed without its article
            words = words[1:]
        key = self.normalizer.key_for_words(words)
        if landmarks[key]:
            return key
        respelled = respell_numbers(words)
        if not respelled:
            return ""
        key = self.normalizer.key_for_words(respelled)
        return key if landmarks[key] else ""

    def could_start_landmark(self, word: str) -> bool:
        """Return False if no landmark's name starts with this word.

        This is a shortcut, so True proves nothing.
        """
        if not word.isalpha() or word == "THE" or len(word) < 3 or word in NUMBER_WORDS:
            return True
        expanded = self.normalizer.expand_word(word)
        prefixes = {word, expanded, vocabulary.TYPE_BY_TITLE.get(expanded, expanded)}
        return any(map(self._snapshot.sites.landmarks.starting_with, prefixes))

    def find_former_address_key(self, words: Sequence[str]) -> str:
        """Return the key of the former address that the words name, or an empty string."""
        key = former_address_key(words, self.normalizer)
        return key if self._snapshot.sites.former_addresses[key] else ""

    def could_start_name(self, words: Sequence[str]) -> bool:
        """Return False if a line starts with a number that starts no street's or landmark's name.

        This is a shortcut, so True proves nothing.
        """
        number, following = words[0], word_at(words, 1)
        if not number.isdecimal():
            return True
        if number + following in vocabulary.DIGITS_BY_ORDINAL:  # 22 ND AVE
            return True
        if number not in self._numbered_starts:
            return False
        # What could come next in the key. A space precedes another number, and = precedes the S of S ST.
        expanded = self.normalizer.expand_word(following)
        if len(following) < 3 or not following.isalpha():  # the keys of CO RD and I70 differ after one letter
            continuations = (" ", "=", following[:1], expanded[:1])
        else:
            as_title = vocabulary.TYPE_BY_TITLE.get(expanded, expanded)
            continuations = (" ", following[:3], expanded[:3], as_title[:3])
        return not self._numbered_starts.isdisjoint([number + rest for rest in continuations])

    def resembles_town(self, key: str) -> bool:
        """Return whether a key is at most one typo away from a town's."""
        if len(key) < MIN_MISSPELLED_TOWN_LENGTH:
            return False
        lengths = range(len(key) - 1, len(key) + 2)
        towns = [
            town
            for length in lengths
            for end in _list_ends(key)
            for town in self._towns_by_end.get((length, end), ())
        ]
        return process.extractOne(key, towns, scorer=OSA.distance, score_cutoff=1) is not None

    @cached_property
    def towns_by_initial(self) -> dict[str, list[str]]:
        """The towns' keys by the first letter of their own name, which is A for CITY OF ASHBY."""
        by_initial = defaultdict(list)
        for town in self.towns:
            by_initial[town.rpartition(" OF ")[2][:1]].append(town)
        return dict(by_initial)

    @cached_property
    def _towns_by_end(self) -> dict[tuple[int, str], list[str]]:
        """The towns' keys by their length and by each of their ends. One typo leaves one end as it was."""
        by_end = defaultdict(list)
        for town in self.towns:
            for end in _list_ends(town):
                by_end[len(town), end].append(town)
        return by_end


def _list_ends(key: str) -> tuple[str, str]:
    return f"{key[:1]}-", f"-{key[-1:]}"


def _match_streets_by_key(snapshot: Snapshot, words: Sequence[str]) -> list[StreetMatch]:
    """Return the streets that are indexed under one of the words' keys."""
    by_street: dict[int, StreetMatch] = {}
    for rank, key in enumerate(snapshot.normalizer.possible_keys(words)):
        for entry in snapshot.streets.keys[key]:
            street, left_out = entry >> PART_BITS, PARTS_LEFT_OUT[entry & _PART_MASK]
            if street in by_street:
                continue
            if "pre_type" in left_out and _is_ordinal_for_route_number(_base_name(snapshot, street), words):
                continue
            # Each key after the first takes a directional as part of the name. NORTH FIELD RD may be
            # NORTHFIELD RD, but N FIELD RD is the closer match.
            joins_directional = rank > 0 and not _is_directional(_base_name(snapshot, street))
            respelled = joins_directional or bool(entry & RESPACED_BIT)
            by_street[street] = StreetMatch(street, left_out, respelled)
    return list(by_street.values())


def _base_name(snapshot: Snapshot, street: int) -> str:
    """Return a street's name without its other parts: OAK for N OAK ST."""
    return snapshot.spellings.name(snapshot.streets.spelling[street]).name


def _is_ordinal_for_route_number(name: str, words: Sequence[str]) -> bool:
    """Return whether an ordinal was typed for a route's number.

    7TH is not COUNTY ROAD 7 with its type left out.
    """
    return name.isdecimal() and any(word in vocabulary.DIGITS_BY_ORDINAL for word in words)


def _is_directional(name: str) -> bool:
    letters = name.upper().strip(".")
    return letters in vocabulary.DIRECTIONALS or letters == "O"


def _collect_numbered_starts(index: KeyIndex) -> set[str]:
    """Return the start of each key that begins with a number: its digits alone, with one more character, and
    with three.
    """
    splits = _split_keys_in_digits(index)
    # A caller's 21ST may be typed as 20 1ST.
    splits += [(number[0] + "0", number[1]) for number, _ in splits if len(number) == 2]
    for number, words in WORDS_BY_NUMBER.items():
        spelled = "".join(words)
        splits += [(number, index.keys[row].removeprefix(spelled)) for row in index.starting_with(spelled)]
    return {number + rest[:length] for number, rest in splits if rest for length in (0, 1, 3)}


def _split_keys_in_digits(index: KeyIndex) -> list[tuple[str, str]]:
    """Return each key that begins with digits, split into those digits and the rest."""
    keys = (index.keys[row] for digit in "0123456789" for row in index.starting_with(digit))
    return [(match[1], match[2]) for match in map(_NUMBER_AND_REST.match, keys) if match]
