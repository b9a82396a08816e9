"""From an invalid ruling to its reason and its candidates."""

from typing import NamedTuple

from msgspec.structs import replace

from index.answer_types import Elements
from index.find.hits import CoordinatePoint, MatchedBy
from index.fuzzy import weights as w
from index.fuzzy.candidate_ranking import CandidateCollector, ScoredCandidate
from index.fuzzy.candidate_search import Guesses, add_exact_names, add_similar_streets, pick_likeliest_guesses
from index.fuzzy.invalid_reason import InvalidReason, blame_element
from index.fuzzy.reason_rules import REASON_RULES, FailedLookup, describe_parse
from index.fuzzy.similar_landmarks import add_abbreviated_landmarks, add_similar_landmarks
from index.normalize.street_names import STREET_PARTS
from index.parse.parse_types import Parse, ParseKind, WordRole
from index.validate import precedence, requirements
from index.validate.lookup_state import Lookup, RejectedHit
from index.validate.parse_evidence import has_doubtful_number, is_in_requested_place, list_whole_names
from index.validate.validation_rules import keep_real_addresses

_LIKELIEST_FIRST = (
    ParseKind.MARKER,
    ParseKind.EXIT,
    ParseKind.BLOCK,
    ParseKind.STRETCH,
    ParseKind.ADDRESS,
    ParseKind.CROSSING,
)


class InvalidLineDiagnosis(NamedTuple):
    reason: InvalidReason
    candidates: list[ScoredCandidate]


def diagnose_invalid_line(
    case: Lookup, set_aside: list[RejectedHit], guesses: Guesses, limit: int
) -> InvalidLineDiagnosis:
    if not case.request.line.words:
        code = "incomplete" if case.request.elements else "unparsed"
        return InvalidLineDiagnosis(
            InvalidReason(code, "There is no address here: give a number and a street.", Elements()), []
        )
    return (
        _diagnose_coordinates(case, limit)
        or _diagnose_bare_street(case, set_aside, limit)
        or _diagnose_former_address(case, set_aside, limit)
        or _diagnose_by_fuzzy_match(case, set_aside, guesses, limit)
    )


def _diagnose_coordinates(case: Lookup, limit: int) -> InvalidLineDiagnosis | None:
    """What was meant, if that lies here; else the point as it was typed."""
    points = [
        (finding, finding.record) for finding in case.hits if isinstance(finding.record, CoordinatePoint)
    ]
    here = [finding for finding, point in points if requirements.is_in_coverage_area(case, point)]
    if not points or (
        not here and any(not parse.qualifiers.has_unknown_words and parse.streets for parse in case.parses)
    ):
        return None
    offers = CandidateCollector(case, limit)
    offers.add(here or [points[0][0]], 1 - w.WRONG_DIRECTIONAL, ("location",), number_exists=bool(here))
    miss = FailedLookup(case, [], offers.rank())
    message = "That point is far from all of the data." + f" Did you mean {miss.best_label}?" * bool(here)
    return InvalidLineDiagnosis(InvalidReason("outside_coverage", message, Elements()), miss.candidates)


def _diagnose_bare_street(
    case: Lookup, set_aside: list[RejectedHit], limit: int
) -> InvalidLineDiagnosis | None:
    """The street comes first, and then any house that the start of its name could be."""
    houses = [each.hit for each in set_aside if each.rule is precedence.whole_name_wins]
    parse = next((parse for parse in case.parses if _is_bare_street(case, parse, has_won=bool(houses))), None)
    if parse is None:
        return None
    offers = CandidateCollector(case, limit)
    add_exact_names(replace(case, hits=[]), offers, [parse])
    offers.add(houses, 1 - w.STREET_ONLY, ("name",), number_exists=False)
    message = f"{describe_parse(parse)} needs a house number or a cross street."
    return InvalidLineDiagnosis(
        InvalidReason("incomplete", message, Elements(["name"], [], [])), offers.rank()
    )


def _is_bare_street(case: Lookup, parse: Parse, *, has_won: bool) -> bool:
    if parse.kind is not ParseKind.STREET:
        return False
    words = parse.streets[0].words
    could_be_a_house = len(words) == 1 or (parse.has_bare_unit and not has_won)  # 12 ASHBY, and 5 AVENUE B
    if words[0].isdecimal() and could_be_a_house:
        return False
    longer = (
        p
        for p in case.parses
        if p.kind is not ParseKind.STREET and not p.qualifiers.has_unknown_words and not p.lacks_street
    )
    is_more = any(
        p.kind in (ParseKind.MARKER, ParseKind.EXIT, ParseKind.BLOCK, ParseKind.CROSSING, ParseKind.STRETCH)
        or (p.kind is ParseKind.LANDMARK and not _is_landmark_elsewhere(case, p, parse))
        for p in longer
    )
    return bool(list_whole_names(case, parse)) and (has_won or not is_more)


def _is_landmark_elsewhere(case: Lookup, landmark: Parse, street: Parse) -> bool:
    """Whether the town asked for has the street, and not the landmark of the same name."""
    in_town = [finding.parse for finding in case.hits if not finding.place_fit.invalid]
    return street in in_town and landmark not in in_town


def _diagnose_former_address(
    case: Lookup, set_aside: list[RejectedHit], limit: int
) -> InvalidLineDiagnosis | None:
    """One from another town counts where the street is not in this one, since towns are renamed with addresses."""
    formers = keep_real_addresses(
        case, [finding for finding in case.hits if finding.matched_by is MatchedBy.FORMER_ADDRESS]
    )
    if not formers:
        return None
    if not any(each.rule is precedence.former_address_beats_a_range for each in set_aside):
        has_the_street = any(
            parse.kind is ParseKind.ADDRESS and is_in_requested_place(case, parse) for parse in case.parses
        )
        formers = [f for f in formers if not has_the_street or (f.is_exact and not f.place_fit.invalid)]
    if not formers:
        return None
    offers = CandidateCollector(case, limit)
    offers.add(formers, 1.0, ())
    miss = FailedLookup(case, set_aside, offers.rank())
    message = f"That is a former address. It is now {miss.best_label}."
    return InvalidLineDiagnosis(
        InvalidReason("former_address", message, Elements([], ["number", "name"], [])), miss.candidates
    )


def _diagnose_by_fuzzy_match(
    case: Lookup, set_aside: list[RejectedHit], guesses: Guesses, limit: int
) -> InvalidLineDiagnosis:
    parses = [parse for parse in case.parses if parse.kind is not ParseKind.STREET and not parse.lacks_street]
    parses.sort(key=lambda parse: (parse.roles[0] is WordRole.UNEXPLAINED, -parse.name_length))
    explained = [parse for parse in parses if not parse.qualifiers.has_unknown_words]
    offers, guessed = CandidateCollector(case, limit), list[Parse]()
    add_exact_names(
        case, offers, explained if any(p.streets and list_whole_names(case, p) for p in explained) else parses
    )
    if offers.best_similarity < w.GOOD_ENOUGH:
        guessed = pick_likeliest_guesses(guesses())
        add_similar_streets(
            case, offers, [guess for guess in guessed if guess.kind is not ParseKind.STREET], parses
        )
        add_abbreviated_landmarks(case, offers, _filter_by_kind(guessed, ParseKind.LANDMARK))
    miss = FailedLookup(case, set_aside, offers.rank())
    # With unknown words, the street is known only if no candidate needs it changed.
    best = miss.candidates[0] if miss.candidates else None
    is_a_guess = best is not None and not any(best.place.hit.parse is parse for parse in parses)
    if best and is_a_guess and best.place.hit.parse.kind is ParseKind.LANDMARK:
        return InvalidLineDiagnosis(_explain_unknown_landmark(miss), miss.candidates)
    changes_the_street = best and is_a_guess and not set(best.differences).isdisjoint(STREET_PARTS)
    for group in (explained, [] if changes_the_street else parses):
        for give_reason in REASON_RULES:
            for parse in group:
                if not has_doubtful_number(parse) and (reason := give_reason(miss, parse)):
                    return InvalidLineDiagnosis(reason, miss.candidates)
    if best and not is_a_guess and (number := best.place.hit.parse.number) and number.is_guess:
        message = f"That is not one house number as it stands. Did you mean {miss.best_label}?"
        return InvalidLineDiagnosis(blame_element("number", "unparsed", message), miss.candidates)
    guessed = guessed or pick_likeliest_guesses(guesses())
    by_kind = [guess for kind in _LIKELIEST_FIRST for guess in guessed if guess.kind is kind]
    if by_kind and (
        miss.candidates or by_kind[0].kind is not ParseKind.ADDRESS or case.request.line.words[0].isdecimal()
    ):
        kind = best.place.hit.parse.kind if best else None
        return InvalidLineDiagnosis(
            _explain_unknown_street(miss, next((g for g in by_kind if g.kind is kind), by_kind[0])),
            miss.candidates,
        )
    return _diagnose_bare_name(case, offers, guessed)


def _filter_by_kind(parses: list[Parse], kind: ParseKind) -> list[Parse]:
    return [parse for parse in parses if parse.kind is kind]


def _explain_unknown_landmark(miss: FailedLookup) -> InvalidReason:
    return blame_element(
        "landmark", "landmark_unknown", f"No landmark has that official name. Did you mean {miss.best_label}?"
    )


def _explain_unknown_street(miss: FailedLookup, guess: Parse) -> InvalidReason:
    if guess.lacks_street:
        return InvalidReason("incomplete", f"{describe_parse(guess)} needs the name of its road.", Elements())
    typed = next((street for street in guess.streets if not street.matches), guess.streets[-1])
    wrong = (
        [part for part in miss.candidates[0].differences if part in STREET_PARTS] if miss.candidates else []
    )
    if len(guess.streets) > 1:
        wrong = ["name" if typed is guess.streets[0] else "cross_street"]
    elif sent := miss.lookup.request.elements.keys() & {"street", "address"}:
        wrong = list(sent)
    instead = f" Did you mean {miss.best_label}?" if miss.candidates else ""
    elements = Elements([], wrong or ["name"], ["number"] * bool(guess.number))
    return InvalidReason("street_unknown", f"There is no street named {typed.text}.{instead}", elements)


def _diagnose_bare_name(
    case: Lookup, offers: CandidateCollector, guesses: list[Parse]
) -> InvalidLineDiagnosis:
    """A line with no number: a misspelt landmark or street, or no address at all."""
    words, span = case.request.line.words, case.request.street_span
    if words[0].isdecimal() and not offers.rank():
        return InvalidLineDiagnosis(
            InvalidReason("incomplete", "The address needs a street as well as a number.", Elements()), []
        )
    add_similar_streets(case, offers, _filter_by_kind(guesses, ParseKind.STREET), [])
    offers.rank()
    has_landmarks = add_similar_landmarks(case, offers, _filter_by_kind(guesses, ParseKind.LANDMARK))
    miss = FailedLookup(case, [], offers.rank())
    if has_landmarks:
        reason = _explain_unknown_landmark(miss)
    elif miss.candidates:
        reason = blame_element(
            "name", "street_unknown", f"There is no street of that name. Did you mean {miss.best_label}?"
        )
    elif span and span[0]:
        reason = blame_element("number", "unparsed", "That is not a house number.")
    elif span:
        reason = blame_element("name", "street_unknown", f"There is no street named {' '.join(words)}.")
    else:
        reason = InvalidReason(
            "unparsed", "That is no address, intersection or landmark that is known here.", Elements()
        )
    return InvalidLineDiagnosis(reason, miss.candidates)
