"""Looks up a line as it stands and, if that finds no place, as each thing that it could mean in CAD shorthand.

The rewriters in `parse/` turn shorthand into readings: lines in words that the parsers know. Each reading goes
through the earlier stages, so every validation rule applies to it. This module then chooses among the readings.
It can withhold "valid" from one that is a guess, and can never grant it.
"""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from functools import partial
from itertools import combinations
from typing import NamedTuple

from msgspec.structs import replace

from index.answer_types import Elements
from index.find.hits import Hit, WholeStreet
from index.find.road_ends_and_ramps import ConnectingRamp, find_connecting_ramps, find_dead_ends
from index.fuzzy import weights
from index.fuzzy.candidate_ranking import ScoredCandidate
from index.fuzzy.diagnosis import InvalidLineDiagnosis
from index.fuzzy.invalid_reason import blame_element
from index.normalize.place_names import CITY_PARTS
from index.normalize.tokenizer import fold_text, tokenize
from index.normalize.typed_coordinates import parse_coordinates, split_off_coordinates
from index.parse import shorthand_forms
from index.parse.known_names import KnownNames
from index.parse.lookup_request import CallerPosition, LookupRequest, rewrite_request
from index.parse.parse_types import Parse, ParseKind, WordRole
from index.parse.shorthand_cues import has_shorthand_cue
from index.parse.shorthand_readings import Doubt, Reading, Rewriter, SpecialPlace
from index.parse.street_shorthand import StreetShorthand
from index.parse.town_shorthand import TownShorthand, describe_code_doubt
from index.snapshot.open_snapshot import Snapshot
from index.validate.caller_distance import meters_from_caller
from index.validate.distinct_places import resolve_places
from index.validate.lookup_state import Lookup, ResolvedPlace, ValidationResult
from index.validate.parse_evidence import is_in_requested_place
from index.validate.unknown_words import find_unknown_words, look_up_without
from index.validate.validation_rules import keep_real_addresses, validate_hits

MAX_READINGS = 16  # that are looked up for one line
MAX_SHORTHAND_WORDS = 24  # a longer line is taken only as it stands

_ALSO_AS_TYPED = Doubt("name", "unparsed", "That address can be read in more than one way.")
_WORDS_BESIDE_POINT = Doubt(
    "location_info", "unparsed", "The words next to the coordinates were not checked."
)


class _Fit(IntEnum):
    """How much of a line the county's data bears out."""

    NOTHING = 0
    NAMES = 1  # every word is explained, but there is no such place
    RECORD = 2  # there is such a place, though it is not valid
    PLACE = 3  # the line is valid or ambiguous


class Resolution(NamedTuple):
    """The look-up that answers a line, and its result.

    With a `doubt`, the result is invalid, and `guesses` has the places that may have been meant, best first.
    """

    lookup: Lookup
    result: ValidationResult
    doubt: Doubt | None = None
    guesses: Sequence[ResolvedPlace] = ()
    as_typed: Lookup | None = None  # the line as it stands, if there are guesses


class _Attempt(NamedTuple):
    """One reading's look-up."""

    lookup: Lookup
    result: ValidationResult
    doubt: Doubt | None = None

    @property
    def fit(self) -> _Fit:
        if self.result.status != "invalid":
            return _Fit.PLACE
        hits = (hit for hit in self.lookup.hits if not isinstance(hit.record, WholeStreet))
        if any(_is_explained(hit.parse) and not hit.place_fit.invalid for hit in hits):
            return _Fit.RECORD
        parses = (parse for parse in self.lookup.parses if parse.kind is not ParseKind.STREET)
        return _Fit.NAMES if any(map(_is_explained, parses)) else _Fit.NOTHING

    def has_same_places(self, other: "_Attempt") -> bool:
        """Return whether two readings lead to the same records."""
        if not (self.lookup.has_more_places or other.lookup.has_more_places):
            return _list_records(self.result) == _list_records(other.result)
        # Two samples of the same towns may differ, so every town is searched unless the readings plainly differ.
        if self.result.status != other.result.status or _list_names(self.result).isdisjoint(
            _list_names(other.result)
        ):
            return False
        if self._is_in_several_towns() != other._is_in_several_towns():
            return False
        first, second = (validate_hits(attempt.lookup.in_every_town()) for attempt in (self, other))
        return _list_records(first) == _list_records(second)

    def _is_in_several_towns(self) -> bool:
        places = map(self.lookup.snapshot.place, {place.hit.record.place for place in self.result.places})
        return any(one.is_different_town(other) for one, other in combinations(places, 2))


def _list_records(result: ValidationResult) -> set[object]:
    return {place.hit.record for place in result.places}


def _list_names(result: ValidationResult) -> set[object]:
    return {frozenset(name.street for name in place.hit.names) for place in result.places}


LookUp = Callable[[LookupRequest], Lookup]


class ShorthandSearch:
    """Resolves requests against one snapshot, with CAD shorthand as the fallback. Threads may share it."""

    def __init__(self, snapshot: Snapshot, names: KnownNames) -> None:
        self.names = names
        self.streets = StreetShorthand(snapshot, names)
        self.towns = TownShorthand(snapshot, names)

    def resolve(self, request: LookupRequest, look_up: LookUp) -> Resolution:
        """Return the look-up that answers a request. A line that is plainly valid costs nothing more."""
        lookup = look_up(request)
        result = validate_hits(lookup)
        if _is_settled(result) or len(request.line.words) > MAX_SHORTHAND_WORDS:
            return Resolution(lookup, result)
        return _ReadingSearch(self, look_up, _Attempt(lookup, result)).resolve()


def diagnose_guesses(resolution: Resolution, limit: int) -> InvalidLineDiagnosis:
    """Return the diagnosis of a line whose places are only guesses, with up to `limit` candidates."""
    lookup, _, doubt, places, as_typed = resolution
    assert doubt is not None
    assert as_typed is not None
    if lookup.request.caller:
        places = sorted(places, key=lambda place: meters_from_caller(lookup, place.hit))
    guess_score = weights.score(1 - weights.OTHER_WORDS, number_exists=True)
    candidates = [ScoredCandidate(guess_score, (doubt.element,), place) for place in places[:limit]]
    other_score = weights.score(1 - weights.WRONG_TOWN, number_exists=True)
    for place in _list_other_places(as_typed, places, limit - len(candidates)):
        candidates.append(ScoredCandidate(other_score, (doubt.element,), place))
    message = f"{doubt.message} Did you mean {lookup.label(places[0])}?"
    return InvalidLineDiagnosis(blame_element(doubt.element, doubt.code, message), candidates)


class _ReadingSearch:
    """Tries the readings of one line."""

    def __init__(self, shorthand: ShorthandSearch, look_up: LookUp, as_typed: _Attempt) -> None:
        self._shorthand, self._find, self._as_typed = shorthand, look_up, as_typed
        self._request = as_typed.lookup.request
        self._text = " ".join(fold_text(self._request.text.replace("\n", ",")).split())
        self._tried = {self._text}
        self._has_untried_readings = False

    def resolve(self) -> Resolution:
        start = self._as_typed
        if start.result.status == "invalid":
            if not self._could_be_shorthand():
                return Resolution(start.lookup, start.result)
            if resolution := self._resolve_coordinates():
                return resolution
            start = self._rewrite_plain_forms()
        attempts = [*self._explore(start, self._list_rewriters()), *self._guess_town_element(start)]
        best = _keep_best(attempts)
        if _hides_place_of_known_words(best[0], start):
            best = [start]
        lookup, result, _ = first = best[0]
        if first.fit < _Fit.PLACE or first is start:
            return Resolution(lookup, result)
        doubts = [attempt.doubt for attempt in best if attempt is first or not attempt.has_same_places(first)]
        doubt = next(filter(None, doubts), None)
        if doubt is None and (len(doubts) > 1 or start.fit > _Fit.NOTHING or self._has_untried_readings):
            doubt = _ALSO_AS_TYPED
        return self._offer_guesses(best, doubt) if doubt else Resolution(lookup, result)

    def _could_be_shorthand(self) -> bool:
        """Return False if no rewriter could read the line, as with most typos.

        This is a shortcut. It tries only the rewriters that need no cue.
        """
        text, streets, towns = self._text, self._shorthand.streets, self._shorthand.towns
        return (
            bool(self._request.elements)
            or has_shorthand_cue(text)
            or any(streets.read_streets_without_connector(text))
            or any(streets.read_number_as_mile(text))
            or any(streets.read_number_after_street(text))
            or (not self._has_known_town() and any(towns.read_town_code(set, text)))
        )

    def _offer_guesses(self, attempts: list[_Attempt], doubt: Doubt) -> Resolution:
        places: dict[object, ResolvedPlace] = {}
        # A street that is named in full comes before one that needs completing, whichever reading found it.
        found = (place for attempt in attempts for place in attempt.result.places)
        for place in sorted(found, key=lambda place: bool(place.hit.left_out)):
            places.setdefault(place.hit.record, place)
        lookup, result, _ = attempts[0]
        invalid = ValidationResult("invalid", [], result.rejected, Elements())
        return Resolution(lookup, invalid, doubt, list(places.values()), self._as_typed.lookup)

    def _look_up(self, request: LookupRequest, doubt: Doubt | None = None) -> _Attempt:
        lookup = self._find(request)
        return _Attempt(lookup, validate_hits(lookup), doubt)

    def _rewrite_plain_forms(self) -> _Attempt:
        """Return the look-up of the line with its unmistakable shorthand spelled out."""
        text = self._shorthand.streets.expand_standard_types(self._text)
        if not self._request.street_span:
            text = shorthand_forms.rewrite_plain_forms(text)
            text = shorthand_forms.set_off_town(self._shorthand.towns.is_only_a_town, text)
            text = self._shorthand.towns.move_town_after_street(text)
        if text == self._text:
            return self._as_typed
        self._text = text
        plain = self._look_up(rewrite_request(self._request, text))
        return plain if plain.fit or not self._as_typed.fit else self._as_typed

    def _list_rewriters(self) -> list[Rewriter]:
        """Return the rewriters in the order in which they may be combined."""
        streets = self._shorthand.streets
        if self._request.street_span:
            return [streets.read_short_type, streets.read_service_road]
        return [
            shorthand_forms.read_joined_number,
            shorthand_forms.read_joined_directional,
            partial(shorthand_forms.read_business_and_unit, self._is_landmark),
            partial(shorthand_forms.read_dash_as_connector, self._shorthand.towns.is_only_a_town),
            shorthand_forms.read_direction_of,
            streets.read_mile_before_its_word,
            streets.read_joined_heading,
            shorthand_forms.read_short_exit,
            streets.read_route_after_service_road,
            *self._list_corrections(),
            streets.read_short_type,  # again, for the second street of an intersection
            self._shorthand.towns.read_town_after_each_street,
            streets.read_streets_without_connector,
            streets.read_number_as_mile,
            streets.read_number_after_street,
            shorthand_forms.read_dead_end,
            shorthand_forms.read_ramp,
        ]

    def _list_corrections(self) -> list[Rewriter]:
        """Return the rewriters for words that a valid line may have passed over, as BRL in BRL 25 MILL ST."""
        streets, towns = self._shorthand.streets, self._shorthand.towns
        corrections: list[Rewriter] = [streets.read_short_type, streets.read_service_road]
        if not self._has_known_town():
            corrections.append(partial(towns.read_town_code, self._find_likely_towns))
        return corrections

    def _is_landmark(self, name: str) -> bool:
        words = tokenize(name)
        return bool(words and self._shorthand.names.find_landmark_key(words))

    def _has_known_town(self) -> bool:
        lookup = self._as_typed.lookup
        towns = lookup.snapshot.place_keys["city"]
        parsed = [key for parse in lookup.parses for _, key in parse.qualifiers.place_filter]
        after_commas = map(lookup.snapshot.normalizer.key_for_name, self._text.split(",")[1:])
        return not (towns.isdisjoint(parsed) and towns.isdisjoint(after_commas))

    def _find_likely_towns(self) -> set[str]:
        """Return the keys of the towns in which the line, as it stands, found anything."""
        lookup = self._as_typed.lookup
        places = map(lookup.snapshot.place, lookup.list_hit_places())
        return {key for place in places for key in place.keys.get("city", ())}

    def _explore(
        self, attempt: _Attempt, rewriters: Sequence[Rewriter], text: str = ""
    ) -> Iterator[_Attempt]:
        """Yield an attempt and, unless it found a place, those that later rewriters make from it."""
        text = text or self._text
        if attempt.result.status != "invalid":
            yield from self._correct(attempt, text)
            return
        yield attempt
        for position, rewrite in enumerate(rewriters):
            for reading in rewrite(text):
                child = self._try(reading, attempt.doubt)
                if child and _is_worth_keeping(reading, child, attempt):
                    later = () if reading.special_place else rewriters[position + 1 :]
                    yield from self._explore(child, later, reading.text)

    def _correct(self, attempt: _Attempt, text: str) -> list[_Attempt]:
        """Return an attempt that found a place, or else the readings in which its unchecked words mean another."""
        if _is_settled(attempt.result) or self._request.street_span:
            return [attempt]
        readings = [reading for rewrite in self._list_corrections() for reading in rewrite(text)]
        others = [
            self._look_up(rewrite_request(self._request, reading.text), reading.doubt or _ALSO_AS_TYPED)
            for reading in readings[:MAX_READINGS]
        ]
        others = [other for other in others if other.fit]
        agrees = any(map(attempt.has_same_places, others))
        return [attempt] if agrees or not others else others

    def _try(self, reading: Reading, earlier_doubt: Doubt | None) -> _Attempt | None:
        """Look up a reading, unless it has been tried or too many have."""
        if reading.text in self._tried:
            return None
        if len(self._tried) > MAX_READINGS:
            self._has_untried_readings = True
            return None
        self._tried.add(reading.text)
        request = rewrite_request(self._request, reading.text)
        if reading.special_place:
            return self._find_special_places(self._look_up(request, reading.doubt), reading.special_place)
        return self._look_up(request, earlier_doubt or reading.doubt)

    def _find_special_places(self, attempt: _Attempt, kind: SpecialPlace) -> _Attempt | None:
        """Return the attempt with its dead ends or ramps as its places.

        Where the data has no ramp, the place at which its two roads cross is the nearest thing.
        """
        lookup = attempt.lookup
        hits: list[Hit] = []
        for parse in filter(_is_explained, lookup.parses):
            if kind is SpecialPlace.DEAD_END and parse.kind is ParseKind.STREET:
                hits += find_dead_ends(lookup.search, parse)
            elif kind is SpecialPlace.RAMP and parse.kind is ParseKind.INTERSECTION:
                hits += find_connecting_ramps(lookup.search, parse)
        if kind is SpecialPlace.RAMP and not hits:
            hits = [hit for hit in lookup.hits if hit.parse.kind is ParseKind.INTERSECTION]
            hits.sort(key=lambda hit: (not hit.is_exact, -lookup.meters_to_the_right(hit)))
        hits.sort(key=lambda hit: not self._has_label_of(hit))
        by_point: dict[object, ResolvedPlace] = {}
        for hit in hits:
            if not hit.place_fit.invalid:
                by_point.setdefault(getattr(hit.record, "nodes", hit.record), ResolvedPlace(hit))
        if not by_point or self._names_a_street():
            return None
        return attempt._replace(result=ValidationResult("ambiguous", list(by_point.values()), [], Elements()))

    def _has_label_of(self, hit: Hit) -> bool:
        """Return whether the line is a ramp's own label, which tells it from others between the same roads."""
        return isinstance(hit.record, ConnectingRamp) and self._text.startswith(fold_text(hit.record.name))

    def _names_a_street(self) -> bool:
        """Return whether the line as it stands is the name of a street, as a ramp's may be."""
        parses = self._as_typed.lookup.parses
        return any(parse.kind is ParseKind.STREET and _is_explained(parse) for parse in parses)

    def _guess_town_element(self, start: _Attempt) -> Iterator[_Attempt]:
        """Yield an attempt for each town that an element such as `city=BRL` could be a code for."""
        request, names = start.lookup.request, self._shorthand.names
        if start.result.status != "invalid":
            return
        for element in sorted(request.elements.keys() & {"city", *CITY_PARTS})[:1]:
            code = fold_text(request.elements[element])
            for town in self._shorthand.towns.guess_towns(code, self._find_likely_towns):
                keys = dict(request.qualifiers.place_filter) | {element: names.place_key(element, town)}
                qualifiers = replace(request.qualifiers, place_filter=tuple(keys.items()))
                yield self._look_up(replace(request, qualifiers=qualifiers), describe_code_doubt(code))

    def _resolve_coordinates(self) -> Resolution | None:
        """Resolve a line with coordinates inside it.

        If the rest of it names a place, they are the caller's position. Otherwise they are the place. EST marks
        the rest as only the CAD system's estimate.
        """
        split = None if self._request.points else split_off_coordinates(self._text)
        if split is None:
            return None
        coordinates, rest = split
        at_point = self._look_up(rewrite_request(self._request, coordinates))
        if not rest:
            return Resolution(at_point.lookup, at_point.result)
        if not rest.startswith("EST "):
            point = parse_coordinates(coordinates)[0]
            caller = self._request.caller or CallerPosition(point.lon, point.lat, 0.0)
            named = self._shorthand.resolve(
                replace(rewrite_request(self._request, rest), caller=caller), self._find
            )
            if named.result.places or named.guesses:
                return named
        if at_point.fit < _Fit.PLACE:
            return Resolution(at_point.lookup, at_point.result)
        return self._offer_guesses([at_point], _WORDS_BESIDE_POINT)


def _keep_best(attempts: list[_Attempt]) -> list[_Attempt]:
    """Return the attempts that the county's data bears out best."""
    best_fit = max(attempt.fit for attempt in attempts)
    best = [attempt for attempt in attempts if attempt.fit == best_fit]
    return best if best_fit else [_choose_partial_reading(best)]


def _choose_partial_reading(attempts: list[_Attempt]) -> _Attempt:
    """Return the attempt to diagnose when none explains the whole line, as in 25MILL ST SE SECTOR.

    That is the first, unless another finds a new record with the same house number and leaves fewer words
    over. A guess among several towns or street types is left to the ranking, which lists them all.
    """
    known = {hit.record for hit in attempts[0].lookup.hits}
    numbers = {hit.parse.house_number for hit in attempts[0].lookup.hits if hit.parse.house_number}

    def count_words_left(attempt: _Attempt) -> int:
        hits = [hit for hit in attempt.lookup.hits if not isinstance(hit.record, WholeStreet)]
        if attempt is not attempts[0]:
            hits = [hit for hit in hits if hit.record not in known]
            hits = [hit for hit in hits if not numbers or hit.parse.house_number in numbers]
        return min((_count_unexplained(hit.parse) for hit in hits), default=MAX_SHORTHAND_WORDS)

    others = [other for other in attempts[1:] if not other.doubt or other.doubt.element in ("name", "number")]
    return min([attempts[0], *others], key=count_words_left)


def _hides_place_of_known_words(reading: _Attempt, start: _Attempt) -> bool:
    """Return whether a reading is at best a guess and explains no unknown word, while the known words find a place.

    ZORK NO FRONT ST 100 BLOCK is on NO FRONT ST, and is not north of anything.
    """
    is_guess = reading.doubt and start.fit < _Fit.PLACE
    if reading is start or (reading.fit is _Fit.PLACE and not is_guess):
        return False
    words, unknown = start.lookup.request.line.words, find_unknown_words(start.lookup)
    if not unknown or any(words[position] not in reading.lookup.request.line.words for position in unknown):
        return False
    return bool(validate_hits(look_up_without(start.lookup, unknown)).places)


def _count_unexplained(parse: Parse) -> int:
    unknown_place = parse.roles.count(WordRole.PLACE) if parse.qualifiers.has_unknown_words else 0
    return unknown_place + parse.roles.count(WordRole.UNEXPLAINED) + parse.roles.count(WordRole.REMARK)


def _is_worth_keeping(reading: Reading, attempt: _Attempt, before: _Attempt) -> bool:
    """Return False for a guess that the county's data speaks against.

    A guessed town must have the street, and guessed cross streets must meet. A guess about a number must find a place, unless other words are in
    the way and the line found nothing before. It never moves a number past a real house number: 9 MILE RD 12
    may be unit 12 at 9 on MILE RD.
    """
    element, lookup = reading.doubt and reading.doubt.element, attempt.lookup
    if element == "city" and attempt.fit is _Fit.NAMES:
        return any(not parse.streets or is_in_requested_place(lookup, parse) for parse in lookup.parses)
    if element == "cross_street" and not reading.special_place:
        return attempt.fit > _Fit.NAMES
    if not reading.doubt or element != "number":
        return True
    if attempt.fit is _Fit.NOTHING:
        return bool(lookup.hits) and not any(_has_typed_number(hit.parse) for hit in before.lookup.hits)
    is_moved = reading.doubt.code == "incomplete"
    return attempt.fit is _Fit.PLACE and not (is_moved and before.fit >= _Fit.RECORD)


def _has_typed_number(parse: Parse) -> bool:
    """Return whether a parse that starts with the line's first word uses a number, if only as in HWY 25."""
    if parse.kind is ParseKind.STREET:
        return parse.streets[0].words[-1].isdecimal()
    return parse.roles[0] is not WordRole.UNEXPLAINED


def _is_explained(parse: Parse) -> bool:
    """Return whether a parse gives every word a meaning."""
    return not (
        parse.qualifiers.has_unknown_words or parse.lacks_street or WordRole.UNEXPLAINED in parse.roles
    )


def _is_settled(result: ValidationResult) -> bool:
    """Return whether a line found a place, with no word that could be shorthand for another one."""
    if not result.places:
        return False
    hit = result.places[0].hit
    if WordRole.REMARK in hit.parse.roles:
        return not {"city", *CITY_PARTS}.isdisjoint(hit.place_fit.valid)
    unchecked = hit.place_fit.unchecked  # the LA of 25 OAK LA may be a type, and not a state
    return not unchecked or not ("city" in unchecked or hit.left_out)


def _list_other_places(as_typed: Lookup, guesses: Sequence[ResolvedPlace], limit: int) -> list[ResolvedPlace]:
    """Return up to `limit` real places that the line found as it stands, and that are not among the guesses."""
    guessed = {place.hit.record for place in guesses}
    hits = [hit for hit in as_typed.hits if hit.parse.house_number and hit.record not in guessed]
    hits = keep_real_addresses(as_typed, hits[: MAX_READINGS * limit])
    return resolve_places(as_typed, hits)[:limit] if hits else []
