"""Work out why a line is not valid, and what the caller may have meant."""

from typing import NamedTuple

from msgspec.structs import replace

from index.answer_types import Elements
from index.find.hits import CoordinatePoint, Hit, MatchedBy
from index.fuzzy import weights
from index.fuzzy.candidate_ranking import CandidateCollector, ScoredCandidate
from index.fuzzy.candidate_search import (
    add_exact_names,
    add_similar_streets,
    list_likeliest_guesses,
)
from index.fuzzy.invalid_reason import InvalidReason, add_next_step, blame_element
from index.fuzzy.partial_readings import add_partial_readings, prefer_places_of_known_words
from index.fuzzy.reason_rules import REASON_RULES, FailedLookup, describe_parse
from index.fuzzy.similar_landmarks import add_abbreviated_landmarks, add_similar_landmarks
from index.normalize.street_names import STREET_PARTS
from index.parse.parse_types import Parse, ParseKind, WordRole
from index.validate import precedence, requirements
from index.validate.lookup_state import Lookup, RejectedHit
from index.validate.parse_evidence import has_doubtful_number, is_in_requested_place, list_whole_names
from index.validate.validation_rules import keep_real_addresses

MAX_WORDS_QUOTED = 6  # of those that were not understood
# A parse of one of these kinds shows that the line is more than a street name.
_MORE_THAN_A_STREET = (
    ParseKind.MARKER,
    ParseKind.EXIT,
    ParseKind.BLOCK,
    ParseKind.INTERSECTION,
    ParseKind.STRETCH,
)
# The order in which guesses are tried, to name the street that is unknown.
_LIKELIEST_FIRST = (
    ParseKind.MARKER,
    ParseKind.EXIT,
    ParseKind.BLOCK,
    ParseKind.STRETCH,
    ParseKind.ADDRESS,
    ParseKind.INTERSECTION,
)


class InvalidLineDiagnosis(NamedTuple):
    """The reason that a line is not valid, and its candidates, best first."""

    reason: InvalidReason
    candidates: list[ScoredCandidate]


def diagnose_invalid_line(lookup: Lookup, rejected: list[RejectedHit], limit: int) -> InvalidLineDiagnosis:
    """Return the diagnosis of a line that validation rejected, with up to `limit` candidates."""
    reason, candidates = _diagnose(lookup, rejected, limit)
    failure = FailedLookup(lookup, rejected, candidates)
    return InvalidLineDiagnosis(add_next_step(reason, lambda: failure.best_label), candidates)


def _diagnose(lookup: Lookup, rejected: list[RejectedHit], limit: int) -> InvalidLineDiagnosis:
    if not lookup.request.line.words:
        if lookup.request.elements:
            message = "The address needs a house number and a street."
            return InvalidLineDiagnosis(InvalidReason("incomplete", message, Elements()), [])
        return InvalidLineDiagnosis(InvalidReason("unparsed", "No address was given.", Elements()), [])
    collector = CandidateCollector(lookup, limit)
    if diagnosis := _diagnose_coordinates(lookup, collector):
        return diagnosis
    if diagnosis := _diagnose_bare_street(lookup, rejected, collector):
        has_more = prefer_places_of_known_words(lookup, collector, diagnosis.candidates)
    else:
        diagnosis = _diagnose_former_address(lookup, rejected, collector)
        diagnosis = diagnosis or _diagnose_by_fuzzy_match(lookup, rejected, collector)
        has_more = add_partial_readings(lookup, collector, diagnosis.candidates)
    return _rank_again(lookup, collector, diagnosis) if has_more else diagnosis


def _rank_again(
    lookup: Lookup, collector: CandidateCollector, diagnosis: InvalidLineDiagnosis
) -> InvalidLineDiagnosis:
    """Return a diagnosis with the candidates that were added since. A new first one needs a new reason."""
    failure = FailedLookup(lookup, [], collector.rank())
    best, first = failure.best_hit, next(iter(diagnosis.candidates), None)
    if best is None or (first and first.place.hit.record == best.record):
        return InvalidLineDiagnosis(diagnosis.reason, failure.candidates)
    return InvalidLineDiagnosis(_explain_partial_reading(best.parse, diagnosis.reason), failure.candidates)


def _explain_partial_reading(parse: Parse, reason: InvalidReason) -> InvalidReason:
    """Return the reason for a line whose first candidate comes from a parse of only some of its words."""
    has_words_before_number = parse.number and parse.roles[0] is WordRole.UNEXPLAINED
    if reason.code in ("street_unknown", "landmark_unknown") and not has_words_before_number:
        return reason
    words = parse.words_with_role(WordRole.UNEXPLAINED)
    subject = f"{' '.join(words)} was" if 0 < len(words) <= MAX_WORDS_QUOTED else "Some words were"
    return InvalidReason("unparsed", f"{subject} not understood.", Elements())


def _diagnose_coordinates(lookup: Lookup, collector: CandidateCollector) -> InvalidLineDiagnosis | None:
    """Diagnose coordinates outside the data. Offer the point with its sign or order fixed, if that helps."""
    points = [(hit, hit.record) for hit in lookup.hits if isinstance(hit.record, CoordinatePoint)]
    if not points:
        return None
    inside = [hit for hit, point in points if requirements.is_in_coverage_area(lookup, point)]
    if not inside and any(
        parse.streets and not parse.qualifiers.has_unknown_words for parse in lookup.parses
    ):
        return None  # the line is more likely an address
    as_typed, _ = points[0]
    collector.add(
        inside or [as_typed], 1 - weights.WRONG_DIRECTIONAL, ("location",), number_exists=bool(inside)
    )
    failure = FailedLookup(lookup, [], collector.rank())
    advice = f"Did you mean {failure.best_label}?" if inside else "Check the latitude and longitude."
    message = f"Those coordinates are far outside the map. {advice}"
    return InvalidLineDiagnosis(InvalidReason("outside_coverage", message, Elements()), failure.candidates)


def _diagnose_bare_street(
    lookup: Lookup, rejected: list[RejectedHit], collector: CandidateCollector
) -> InvalidLineDiagnosis | None:
    """Diagnose a street with no number. Offer the street, then any house that its name could be.

    "THREE OAKS DR" offers that street first, and then 3 OAKS DR.
    """
    houses = [rejection.hit for rejection in rejected if rejection.rule is precedence.whole_name_wins]
    parse = next(
        (parse for parse in lookup.parses if _is_bare_street(lookup, parse, has_won=bool(houses))), None
    )
    if parse is None:
        return None
    add_exact_names(replace(lookup, hits=[]), collector, [parse])
    collector.add(houses, 1 - weights.STREET_ONLY, ("name",), number_exists=False)
    message = f"{describe_parse(parse)} needs a house number or a cross street."
    return InvalidLineDiagnosis(
        InvalidReason("incomplete", message, Elements(["name"], [], [])), collector.rank()
    )


def _is_bare_street(lookup: Lookup, parse: Parse, *, has_won: bool) -> bool:
    """Return whether the line is only a street. `has_won` says that `whole_name_wins` chose it."""
    if parse.kind is not ParseKind.STREET:
        return False
    words = parse.streets[0].words
    could_be_house = len(words) == 1 or (parse.has_bare_unit and not has_won)  # 12 ASHBY, or 5 AVENUE B
    if words[0].isdecimal() and could_be_house:
        return False
    return bool(list_whole_names(lookup, parse)) and (has_won or not _has_fuller_parse(lookup, parse))


def _has_fuller_parse(lookup: Lookup, street: Parse) -> bool:
    """Return whether another parse explains the line as one place, such as an intersection or a landmark."""
    for parse in lookup.parses:
        if parse.qualifiers.has_unknown_words or parse.lacks_street:
            continue
        if parse.kind in _MORE_THAN_A_STREET or (parse.house_number and street.qualifiers.has_unknown_words):
            return True
        if parse.kind is ParseKind.LANDMARK and not _is_landmark_elsewhere(lookup, parse, street):
            return True
    return False


def _is_landmark_elsewhere(lookup: Lookup, landmark: Parse, street: Parse) -> bool:
    """Return whether the requested town has the street, but not the landmark of the same name."""
    in_town = [hit.parse for hit in lookup.hits if not hit.place_fit.invalid]
    return street in in_town and landmark not in in_town


def _diagnose_former_address(
    lookup: Lookup, rejected: list[RejectedHit], collector: CandidateCollector
) -> InvalidLineDiagnosis | None:
    """Diagnose a former address, and offer the site's current one.

    A site in another town counts if the requested town lacks the street, since a town's name can change along
    with its addresses.
    """
    formers = keep_real_addresses(
        lookup, [hit for hit in lookup.hits if hit.matched_by is MatchedBy.FORMER_ADDRESS]
    )
    if not formers:
        return None
    if not any(rejection.rule is precedence.former_address_beats_a_range for rejection in rejected):
        has_street = any(
            parse.kind is ParseKind.ADDRESS and is_in_requested_place(lookup, parse)
            for parse in lookup.parses
        )
        formers = [hit for hit in formers if not has_street or (hit.is_exact and not hit.place_fit.invalid)]
    if not formers:
        return None
    collector.add(formers, 1.0, ())
    failure = FailedLookup(lookup, rejected, collector.rank())
    message = f"That is a former address. It is now {failure.best_label}."
    return InvalidLineDiagnosis(
        InvalidReason("former_address", message, Elements([], ["number", "name"], [])), failure.candidates
    )


def _diagnose_by_fuzzy_match(
    lookup: Lookup, rejected: list[RejectedHit], collector: CandidateCollector
) -> InvalidLineDiagnosis:
    """Diagnose any other line: collect its candidates, and then give the first reason that applies."""
    parses = [
        parse for parse in lookup.parses if parse.kind is not ParseKind.STREET and not parse.lacks_street
    ]
    parses.sort(key=lambda parse: (parse.roles[0] is WordRole.UNEXPLAINED, -parse.name_length))
    guesses = _collect_candidates(lookup, collector, parses)
    failure = FailedLookup(lookup, rejected, collector.rank())

    reason = (
        _explain_guessed_landmark(failure, parses)
        or _explain_known_names(failure, parses)
        or _explain_guessed_number(failure, parses)
    )
    if reason:
        return InvalidLineDiagnosis(reason, failure.candidates)
    guesses = guesses or list_likeliest_guesses(lookup)
    if guess := _pick_street_guess(failure, guesses):
        return InvalidLineDiagnosis(_explain_unknown_street(failure, guess), failure.candidates)
    return _diagnose_bare_name(lookup, collector, guesses)


def _collect_candidates(lookup: Lookup, collector: CandidateCollector, parses: list[Parse]) -> list[Parse]:
    """Add candidates for the typed names, then for similar ones. Return the guesses, if any were needed."""
    explained = _keep_explained(parses)
    names_a_street = any(list_whole_names(lookup, parse) for parse in explained)
    add_exact_names(lookup, collector, explained if names_a_street else parses)
    if collector.best_similarity >= weights.GOOD_ENOUGH:
        return []
    guesses = list_likeliest_guesses(lookup)
    add_similar_streets(
        lookup, collector, [guess for guess in guesses if guess.kind is not ParseKind.STREET], parses
    )
    add_abbreviated_landmarks(lookup, collector, _filter_by_kind(guesses, ParseKind.LANDMARK))
    return guesses


def _keep_explained(parses: list[Parse]) -> list[Parse]:
    return [parse for parse in parses if not parse.qualifiers.has_unknown_words]


def _is_from_guess(hit: Hit, parses: list[Parse]) -> bool:
    """Return whether a hit came from a guess, and not from one of the line's own parses."""
    return not any(hit.parse is parse for parse in parses)


def _explain_guessed_landmark(failure: FailedLookup, parses: list[Parse]) -> InvalidReason | None:
    best = failure.best_hit
    if best and best.parse.kind is ParseKind.LANDMARK and _is_from_guess(best, parses):
        return _explain_unknown_landmark()
    return None


def _explain_known_names(failure: FailedLookup, parses: list[Parse]) -> InvalidReason | None:
    """Return the first of `REASON_RULES` that applies, trying the parses that explain every word first.

    A parse with unknown words is trusted to have the right street only if the best candidate keeps it.
    """
    if not parses:
        return None
    best = failure.best_hit
    changes_street = (
        best
        and _is_from_guess(best, parses)
        and not _is_named_apart(failure.lookup, best)
        and not set(failure.candidates[0].differences).isdisjoint(STREET_PARTS)
    )
    for group in (_keep_explained(parses), [] if changes_street else parses):
        for rule in REASON_RULES:
            for parse in group:
                if not has_doubtful_number(parse) and (reason := rule(failure, parse)):
                    return reason
    return None


def _is_named_apart(lookup: Lookup, best: Hit) -> bool:
    """Return whether the line has a hit's name apart from its unknown words: 25 MILL ST, N BRILL.

    It does if the guess took the same words for the street as a parse that found the same record.
    """
    return any(
        hit.parse.roles == best.parse.roles or (hit.is_exact and not hit.parse.qualifiers.could_continue_name)
        for hit in lookup.hits
        if hit.record == best.record
    )


def _explain_guessed_number(failure: FailedLookup, parses: list[Parse]) -> InvalidReason | None:
    """Explain a line whose best candidate needs another reading of its number, such as 1200 for 12OO."""
    best = failure.best_hit
    if best and best.parse.number and best.parse.number.is_guess and not _is_from_guess(best, parses):
        return blame_element("number", "unparsed", "The house number is not clear as typed.")
    return None


def _pick_street_guess(failure: FailedLookup, guesses: list[Parse]) -> Parse | None:
    """Return the guess that best shows which street is unknown, or None if the line may have no street."""
    ordered = [guess for kind in _LIKELIEST_FIRST for guess in guesses if guess.kind is kind]
    if not ordered:
        return None
    if best := failure.best_hit:
        alike = [guess for guess in ordered if guess.kind is best.parse.kind] or ordered
        return next((guess for guess in alike if guess.roles == best.parse.roles), alike[0])
    starts_with_digits = failure.lookup.request.line.words[0].isdecimal()
    return ordered[0] if ordered[0].kind is not ParseKind.ADDRESS or starts_with_digits else None


def _filter_by_kind(parses: list[Parse], kind: ParseKind) -> list[Parse]:
    return [parse for parse in parses if parse.kind is kind]


def _explain_unknown_landmark() -> InvalidReason:
    return blame_element("landmark", "landmark_unknown", "No landmark has exactly that name.")


def _explain_unknown_street(failure: FailedLookup, guess: Parse) -> InvalidReason:
    """Explain that a street does not exist, and blame the element that it was sent in."""
    if guess.lacks_street:
        return InvalidReason("incomplete", f"{describe_parse(guess)} needs a street name.", Elements())
    typed = next((street for street in guess.streets if not street.matches), guess.streets[-1])
    invalid = (
        [part for part in failure.candidates[0].differences if part in STREET_PARTS]
        if failure.candidates
        else []
    )
    if len(guess.streets) > 1:
        invalid = ["name" if typed is guess.streets[0] else "cross_street"]
    elif sent := failure.lookup.request.elements.keys() & {"street", "address"}:
        invalid = sorted(sent)
    elements = Elements([], invalid or ["name"], ["number"] if guess.number else [])
    return InvalidReason("street_unknown", f"There is no street named {typed.text}.", elements)


def _diagnose_bare_name(
    lookup: Lookup, collector: CandidateCollector, guesses: list[Parse]
) -> InvalidLineDiagnosis:
    """Diagnose a line with no number: a misspelled landmark or street, or no address at all."""
    words, span = lookup.request.line.words, lookup.request.street_span
    if words[0].isdecimal() and not collector.rank():
        return InvalidLineDiagnosis(
            InvalidReason("incomplete", "The address needs a street as well as a house number.", Elements()),
            [],
        )
    add_similar_streets(lookup, collector, _filter_by_kind(guesses, ParseKind.STREET), [])
    collector.rank()  # adds the whole streets now, before any landmark raises the bar for them
    has_landmarks = add_similar_landmarks(lookup, collector, _filter_by_kind(guesses, ParseKind.LANDMARK))
    failure = FailedLookup(lookup, [], collector.rank())
    if has_landmarks:
        reason = _explain_unknown_landmark()
    elif failure.candidates:
        reason = blame_element("name", "street_unknown", "There is no street with that name.")
    elif span and span[0]:  # the query's elements put words before the street, as its number
        reason = blame_element("number", "unparsed", "The house number was not understood.")
    elif span:
        reason = blame_element("name", "street_unknown", f"There is no street named {' '.join(words)}.")
    else:
        reason = InvalidReason("unparsed", "Nothing on the map matches that.", Elements())
    return InvalidLineDiagnosis(reason, failure.candidates)
