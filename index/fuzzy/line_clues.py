"""Recognize the towns, landmarks, streets, directionals and units among the words that a parse leaves over.

In "25 MILL ST BRILL RR 2: @ACME DELI", the parser explains only the number and the street. BRILL is a clue to
which 25 MILL ST is meant, wherever it stands and whatever is around it.
"""

from collections.abc import Collection, Iterator
from enum import Enum, auto
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from msgspec.structs import replace

from index.normalize.cue_phrases import HEADINGS
from index.normalize.place_names import CITY_PARTS, TYPED_CITY, PlaceFilter
from index.normalize.regions import STATE_CODES
from index.normalize.subaddresses import NO_SUBADDRESS, read_subaddresses
from index.normalize.tokenizer import TokenizedLine, word_at
from index.normalize.vocabulary import DIRECTIONALS
from index.parse.parse_types import NO_QUALIFIERS, Parse, Qualifiers, TypedStreet, WordRole
from index.parse.place_parser import PlaceParser
from index.parse.town_shorthand import list_towns_for_code
from index.validate.lookup_state import Lookup
from index.validate.unknown_words import JOINING_WORDS, MIN_MISSPELLED_LETTERS, find_unknown_words

MAX_CLUE_WORDS = 6
MAX_CLUES = 6  # bounds the work for each candidate
MAX_MISSPELLED_TOWN_WORDS = 3
_LEFTOVER_ROLES = (WordRole.UNEXPLAINED, WordRole.REMARK, WordRole.RELATION, WordRole.PLACE)
_CROSS_STREET_LABELS = frozenset({"X", "XS", "XST", "CROSS"})
# A directional before one of these is not part of a street's name: SE SECTOR.
_AREA_WORDS = frozenset(
    """SECTOR SECT SEC SIDE END CORNER COR OF ZONE DISTRICT DIST QUAD QUADRANT AREA BEAT PRECINCT DIVISION WING
    ENTRANCE DOOR GATE LOT TOWER""".split()
)


class ClueKind(Enum):
    """What some leftover words name."""

    TOWN = auto()
    TOWN_CODE = auto()  # an unknown word that could be an unlisted code for a town
    REGION = auto()  # a county, a state or a ZIP code
    LANDMARK = auto()
    STREET = auto()  # a cross street, or another name for the place's own street
    DIRECTIONAL = auto()
    SUBADDRESS = auto()


class Clue(NamedTuple):
    """Some leftover words, and what they say."""

    kind: ClueKind
    positions: tuple[int, ...]
    meaning: Qualifiers = NO_QUALIFIERS
    is_weak: bool = False  # the words may well be part of another name, like the NORTH of NORTH STAR DELI


class ParseClues(NamedTuple):
    """Everything that was recognized among one parse's leftover words."""

    parse: Parse  # with the town, region, landmark and unit that were recognized
    clues: tuple[Clue, ...] = ()  # those that the parse cannot hold, which are compared with each candidate
    stray_words: tuple[str, ...] = ()  # known words that are part of no clue
    replaces_unknown_town: bool = False  # the parser had read all of the words as a town that the data lacks


def has_leftover_words(parse: Parse) -> bool:
    """Return whether a parse has words that it compares with nothing."""
    roles = parse.roles
    return (
        parse.qualifiers.has_unknown_words
        or WordRole.UNEXPLAINED in roles
        or WordRole.REMARK in roles
        or (WordRole.RELATION in roles and not parse.qualifiers.offset)
    )


def cuts_town_short(parse: Parse, towns: Collection[str]) -> bool:
    """Return whether a parse's unknown town is the start of one of these, as in a field of fixed width."""
    key = dict(parse.qualifiers.place_filter).get(TYPED_CITY, "")
    return (
        parse.qualifiers.has_unknown_words
        and WordRole.UNEXPLAINED not in parse.roles
        and len(key) >= MIN_MISSPELLED_LETTERS
        and key not in towns
        and any(town.startswith(key) for town in towns)
    )


class ClueReader:
    """Reads the clues of each parse of one line, and remembers them."""

    def __init__(self, lookup: Lookup) -> None:
        self._lookup, self._line, self._names = lookup, lookup.request.line, lookup.parser.names
        # Each entry holds the parse whose id is its key, so that no other object can take that id.
        self._by_parse_id: dict[int, tuple[Parse, ParseClues]] = {}
        self._by_run: dict[tuple[int, ...], list[Clue]] = {}

    @cached_property
    def unknown_positions(self) -> frozenset[int]:
        """The positions of the words that mean nothing in this county."""
        return find_unknown_words(self._lookup)

    def read(self, parse: Parse) -> ParseClues:
        """Return the clues of a parse. The parse in the result gives the same result."""
        if id(parse) not in self._by_parse_id:
            found = self._read_leftovers(parse) if has_leftover_words(parse) else ParseClues(parse)
            if (key := parse.qualifiers.landmark) and self._lookup.snapshot.sites.landmarks[key]:
                landmark = Clue(
                    ClueKind.LANDMARK, _find_role(parse, WordRole.LANDMARK), Qualifiers(landmark=key)
                )
                found = found._replace(clues=(landmark, *found.clues))
            self._by_parse_id[id(parse)] = self._by_parse_id[id(found.parse)] = parse, found
        return self._by_parse_id[id(parse)][1]

    def original(self, parse: Parse) -> Parse:
        """Return a parse as it was before `read` added its clues to it."""
        return self._by_parse_id[id(parse)][0]

    def _read_leftovers(self, parse: Parse) -> ParseClues:
        runs = list(self._list_runs(parse))
        clues = [self._grade(parse, clue) for run in runs for clue in self._scan(run)]
        stray_words = self._list_stray_words(parse, runs, clues)
        towns = sorted((clue for clue in clues if clue.kind is ClueKind.TOWN), key=self._town_doubts)
        towns = towns or self._find_misspelled_towns(parse, runs)
        has_town_element = not self._lookup.request.elements.keys().isdisjoint(("city", *CITY_PARTS))
        main_towns = [] if has_town_element else towns[:1]
        compared = [
            clue for clue in clues if clue.kind in (ClueKind.LANDMARK, ClueKind.STREET, ClueKind.DIRECTIONAL)
        ]
        compared += [town._replace(is_weak=True) for town in towns[len(main_towns) :]]
        compared += self._find_town_codes(parse, towns)
        compared.sort(key=lambda clue: clue.is_weak)
        refined = _add_to_parse(self._without_false_state(parse, clues), main_towns, clues)
        replaces_unknown_town = bool(self._unknown_towns(parse) and not self._unknown_towns(refined))
        return ParseClues(refined, tuple(compared[:MAX_CLUES]), stray_words, replaces_unknown_town)

    def _find_town_codes(self, parse: Parse, towns: list[Clue]) -> list[Clue]:
        """Return the word right after the street, if it could be a town's code and the line names no town."""
        after = max(_find_role(parse, WordRole.STREET), default=len(parse.words)) + 1
        if towns or after not in self.unknown_positions:
            return []
        is_code = bool(list_towns_for_code(self._names, parse.words[after]))
        return [Clue(ClueKind.TOWN_CODE, (after,), is_weak=True)] if is_code else []

    def _list_stray_words(
        self, parse: Parse, runs: list[tuple[int, ...]], clues: list[Clue]
    ) -> tuple[str, ...]:
        used = self.unknown_positions.union(*(clue.positions for clue in clues))
        return tuple(
            parse.words[position]
            for run in runs
            for position in run
            if position not in used and _could_be_stray(parse, position)
        )

    def _without_false_state(self, parse: Parse, clues: list[Clue]) -> Parse:
        """Return a parse without a state that is really the end of a name, as in (ASH LN/ASH CT) or @ACME CO."""
        last, qualifiers = len(parse.words) - 1, parse.qualifiers
        follows_unexplained = parse.roles[last - 1] is WordRole.UNEXPLAINED and last not in self._line.commas
        ends_name = any(
            last in clue.positions for clue in clues if clue.kind in (ClueKind.STREET, ClueKind.LANDMARK)
        )
        if parse.roles[last] is not WordRole.PLACE or not (follows_unexplained or ends_name):
            return parse
        false_state = ("state", STATE_CODES.get(parse.words[last]))
        place_filter = tuple(pair for pair in qualifiers.place_filter if pair != false_state)
        return replace(parse, qualifiers=replace(qualifiers, place_filter=place_filter))

    def _unknown_towns(self, parse: Parse) -> list[str]:
        typed = (key for element, key in parse.qualifiers.place_filter if element == TYPED_CITY)
        return [key for key in typed if key not in self._names.towns]

    def _list_runs(self, parse: Parse) -> Iterator[tuple[int, ...]]:
        """Yield the positions of each unbroken series of leftover words."""
        is_cut_short = cuts_town_short(parse, self._names.towns)  # WESTON HEIG is no clue to WESTON
        is_leftover = [
            role in _LEFTOVER_ROLES and not (is_cut_short and role is WordRole.PLACE) for role in parse.roles
        ]
        for is_run, positions in groupby(range(len(is_leftover)), is_leftover.__getitem__):
            if is_run:
                yield tuple(positions)

    def _scan(self, run: tuple[int, ...]) -> list[Clue]:
        """Return the clues in a run, taking the longest at each word. Unknown words never split a name."""
        if run not in self._by_run:
            known = [position for position in run if position not in self.unknown_positions]
            line = self._line.without_words(set(range(len(self._line.words))).difference(known))
            clues, start = [], 0
            while start < len(known):
                options = self._list_meanings(line, start)
                kind, end, meaning = max(
                    options, key=lambda option: option[1], default=(None, start + 1, None)
                )
                if kind and meaning:
                    clues.append(Clue(kind, tuple(known[start:end]), meaning))
                start = end
            self._by_run[run] = clues
        return self._by_run[run]

    def _list_meanings(self, line: TokenizedLine, start: int) -> Iterator[tuple[ClueKind, int, Qualifiers]]:
        """Yield what the words from `start` could name, and where that ends. The likelier kinds come first."""
        words = line.words
        ends = range(start + 1, min(start + MAX_CLUE_WORDS, line.next_comma(start)) + 1)
        streets = [
            (ClueKind.STREET, end, Qualifiers(cross_streets=(TypedStreet(words[start:end], matches),)))
            for end in ends
            if _could_name_street(words[start:end])
            and (matches := self._names.match_streets(words[start:end]))
        ]
        if start and words[start - 1] in _CROSS_STREET_LABELS:
            yield from streets
        for place_filter, end in PlaceParser(self._names, line, start).read_sequences(start):
            if len(place_filter) == 1 and (kind := self._classify_place(*place_filter[0])):
                yield kind, end, Qualifiers(place_filter=place_filter)
        for parsed in read_subaddresses(line, start):
            if parsed.is_labeled:
                yield ClueKind.SUBADDRESS, parsed.end, Qualifiers((), parsed.subaddress, parsed.designator)
        yield from self._list_landmarks(line, start)
        yield from streets
        if words[start] in DIRECTIONALS or words[start] in HEADINGS:
            yield ClueKind.DIRECTIONAL, start + 1, NO_QUALIFIERS

    def _list_landmarks(self, line: TokenizedLine, start: int) -> Iterator[tuple[ClueKind, int, Qualifiers]]:
        words = line.words
        if self._names.could_start_landmark(words[start]):
            for end in range(start + 1, line.next_comma(start) + 1):
                if key := self._names.find_landmark_key(words[start:end]):
                    yield ClueKind.LANDMARK, end, Qualifiers(landmark=key)

    def _classify_place(self, element: str, key: str) -> ClueKind | None:
        """Return the kind of clue that a place is, or None if no record is in it. OR is seldom Oregon."""
        if element == TYPED_CITY:
            return ClueKind.TOWN
        return ClueKind.REGION if key in self._lookup.snapshot.place_keys.get(element, ()) else None

    def _grade(self, parse: Parse, clue: Clue) -> Clue:
        """Return a clue, marked as weak if it is a street with no type or a directional far from the name."""
        if clue.kind is ClueKind.STREET:
            matches = clue.meaning.cross_streets[0].matches
            return clue._replace(is_weak=all("post_type" in match.left_out for match in matches))
        if clue.kind is ClueKind.DIRECTIONAL:
            position = clue.positions[0]
            names_area = word_at(parse.words, position + 1) in _AREA_WORDS
            return clue._replace(is_weak=names_area or not self._is_beside_name(parse, position))
        return clue

    def _is_beside_name(self, parse: Parse, position: int) -> bool:
        """Return whether only unknown words stand between a word and the parse's number or street."""
        for others in (range(position - 1, -1, -1), range(position + 1, len(parse.words))):
            neighbor = next((other for other in others if other not in self.unknown_positions), position)
            if parse.roles[neighbor] in (WordRole.NUMBER, WordRole.STREET, WordRole.MARKER):
                return not self._follows_at_sign(position)
        return False

    def _follows_at_sign(self, position: int) -> bool:
        """Return whether a word is in a name that a CAD system has marked with @."""
        start = max((comma for comma in self._line.commas if comma <= position), default=0)
        return "@" in self._line.words[start:position]

    def _town_doubts(self, town: Clue) -> tuple[bool, bool, bool]:
        """Return the reasons to think that a town's name is only part of another, as in @BRILL HARDWARE."""
        following = town.positions[-1] + 1
        starts_name = following in self.unknown_positions and following not in self._line.commas
        return self._follows_at_sign(town.positions[0]), starts_name, town.positions[0] == 0

    def _find_misspelled_towns(self, parse: Parse, runs: list[tuple[int, ...]]) -> list[Clue]:
        """Return the longest words that are one typo away from a town, unless the parse has them as its town."""
        spans = (
            run[start : start + length]
            for length in range(MAX_MISSPELLED_TOWN_WORDS, 0, -1)
            for run in runs
            for start in range(len(run) - length + 1)
        )
        for span in spans:
            key = self._names.normalizer.key_for_words([parse.words[position] for position in span])
            if len(key) < MIN_MISSPELLED_LETTERS or self.unknown_positions.isdisjoint(span):
                continue
            if self._names.resembles_town(key):
                is_new = key not in self._unknown_towns(parse)
                return (
                    [Clue(ClueKind.TOWN, span, Qualifiers(place_filter=((TYPED_CITY, key),)))]
                    if is_new
                    else []
                )
        return []


def _find_role(parse: Parse, role: WordRole) -> tuple[int, ...]:
    return tuple(position for position, other in enumerate(parse.roles) if other is role)


def _could_name_street(words: list[str]) -> bool:
    """Return False for one word that is a directional, a number or a letter, like the 2 of RR 2."""
    first = words[0]
    return len(words) > 1 or not (first in DIRECTIONALS or first.isdecimal() or len(first) == 1)


def _could_be_stray(parse: Parse, position: int) -> bool:
    """Return whether a known word that is in no clue could be a part of the address that the parse missed."""
    role, word = parse.roles[position], parse.words[position]
    is_unknown_town = role is WordRole.PLACE and parse.qualifiers.has_unknown_words and word.isalpha()
    return (role is WordRole.UNEXPLAINED or is_unknown_town) and word not in JOINING_WORDS - {"ST", "STREET"}


def _add_to_parse(parse: Parse, main_towns: list[Clue], clues: list[Clue]) -> Parse:
    """Return a parse with the clues that searches can use: its town, its region, a landmark and a unit."""
    qualifiers = replace(parse.qualifiers, place_filter=_merge_places(parse, main_towns, clues))
    for clue in clues:
        is_new_unit = clue.kind is ClueKind.SUBADDRESS and qualifiers.subaddress == NO_SUBADDRESS
        if is_new_unit or clue.kind is ClueKind.LANDMARK:
            qualifiers = qualifiers.followed_by(clue.meaning)
    return parse if qualifiers == parse.qualifiers else replace(parse, qualifiers=qualifiers)


def _merge_places(parse: Parse, main_towns: list[Clue], clues: list[Clue]) -> PlaceFilter:
    """Return the place that a line asks for. The parser's town gives way if the clues explain its words."""
    is_explained = main_towns or any(
        clue.kind in (ClueKind.TOWN, ClueKind.LANDMARK, ClueKind.STREET) and not clue.is_weak
        for clue in clues
    )
    kept = [pair for pair in parse.qualifiers.place_filter if not (is_explained and pair[0] == TYPED_CITY)]
    regions = [clue for clue in clues if clue.kind is ClueKind.REGION]
    towns = [pair for clue in main_towns for pair in clue.meaning.place_filter]
    added = {element: key for clue in regions for element, key in clue.meaning.place_filter}
    return (*towns, *kept, *(pair for pair in added.items() if pair[0] not in dict(kept)))
