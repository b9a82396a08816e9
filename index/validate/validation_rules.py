"""Every rule, in the order in which it is applied, and the one function that can say valid."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from msgspec.structs import replace

from index.answer_types import Elements, Notice
from index.find.hits import Hit, RangeNumber
from index.locate.responder_uncertainty import add_responder_uncertainty
from index.normalize.house_numbers import is_common_suffix
from index.validate import match_warnings, precedence, requirements
from index.validate.competing_matches import (
    IsShown,
    add_suffixed_siblings,
    always,
    find_competing_matches,
    if_others_respond,
    if_others_respond_or_far,
    never,
    unless_ruled_out_by_the_cross_street,
)
from index.validate.distinct_places import resolve_places
from index.validate.element_status import classify_elements
from index.validate.lookup_state import Lookup, RejectedHit, ResolvedPlace, ValidationResult

Requirement = Callable[[Lookup, Hit], bool]
PrecedenceRule = tuple[Callable[[Lookup, list[Hit]], list[Hit]], IsShown]

# A finding that fails any of these is refused.
PARSE_REQUIREMENTS: tuple[Requirement, ...] = (
    requirements.name_is_read_whole,
    requirements.number_is_read_as_typed,
    requirements.place_agrees,
)
RECORD_REQUIREMENTS: tuple[Requirement, ...] = (
    requirements.parity_agrees,
    requirements.suffix_agrees,
    requirements.is_in_effect,
    requirements.range_has_no_site,
    requirements.side_validates,
)
CONTEXT_REQUIREMENTS: tuple[Requirement, ...] = (
    requirements.is_one_place,
    requirements.unit_of_distance_agrees,
    requirements.heading_agrees,
    requirements.roads_meet,
    requirements.point_is_as_typed_and_here,
    requirements.landmark_agrees,
    requirements.landmark_is_on_its_street,
    requirements.bare_unit_could_be_nothing_else,
    requirements.every_word_counts,
    requirements.esn_agrees,
    requirements.both_numbers_agree,
)
REQUIREMENTS = (*PARSE_REQUIREMENTS, *RECORD_REQUIREMENTS, *CONTEXT_REQUIREMENTS)

# A finding that loses by one of these is a rival, and is shown beside the match when its test says so.
NAME_PRECEDENCE: tuple[PrecedenceRule, ...] = (
    (precedence.official_name_wins, if_others_respond),
    (precedence.typed_spelling_wins, always),
    (precedence.exact_name_wins, always),
    (precedence.longer_name_wins, if_others_respond_or_far),
    (precedence.checked_region_wins, if_others_respond_or_far),
    (precedence.whole_name_wins, if_others_respond),
    (precedence.town_is_no_street, if_others_respond),
    (precedence.exact_reading_wins, if_others_respond_or_far),
    (precedence.former_address_beats_a_range, if_others_respond),
    (precedence.roads_zip_decides, never),
    (precedence.cross_street_decides, unless_ruled_out_by_the_cross_street),
    (precedence.traffic_keeps_right, if_others_respond),
    (precedence.landmarks_own_site_wins, if_others_respond),
)
NUMBER_PRECEDENCE: tuple[PrecedenceRule, ...] = (
    (precedence.site_beats_a_range_elsewhere, if_others_respond_or_far),
    (precedence.plain_number_wins, never),
    (precedence.suffixed_site_stands_for_its_number, never),
)
PRECEDENCE = (*NUMBER_PRECEDENCE, *NAME_PRECEDENCE)

WarningRule = Callable[[Lookup, ResolvedPlace], Iterable[Notice]]
# These are said of the first candidate too, where there is no match.
CANDIDATE_WARNINGS: tuple[WarningRule, ...] = (
    match_warnings.warn_roads_do_not_meet,
    match_warnings.warn_far_from_caller,
)
WARNINGS: tuple[WarningRule, ...] = (
    match_warnings.warn_completed,
    match_warnings.warn_estimate,
    match_warnings.warn_unit_unknown,
    match_warnings.warn_data_doubtful,
    match_warnings.warn_place_unchecked,
    match_warnings.warn_words_unused,
    match_warnings.warn_cross_street_far,
    *CANDIDATE_WARNINGS,
)


def validate_hits(case: Lookup) -> ValidationResult:
    """Valid means that exactly one place is left."""
    standing, refused = _apply_requirements(case, case.hits, REQUIREMENTS)
    standing, gave_way = _apply_precedence(case, standing, PRECEDENCE)
    set_aside = refused + [lost for lost, _ in gave_way]
    if not standing:
        return ValidationResult("invalid", [], set_aside, Elements())
    places = resolve_places(case, standing)
    if len(places) == 1 and places[0].unknown_parts:
        places = add_suffixed_siblings(case, places[0])
    match, elements = places[0], classify_elements(case, places[0])
    if len(places) > 1:
        return ValidationResult("ambiguous", places, set_aside, elements)
    spot = add_responder_uncertainty(case.locator, match.hit.record, case.locate(match.hit), case.search.now)
    notices = [notice for warning in WARNINGS for notice in warning(case, match)]
    if rivals := find_competing_matches(
        case, match, spot, [*gave_way, *_find_failed_competitors(case, refused)]
    ):
        notices.append(match_warnings.warn_similar_address(case, match, rivals[0].place))
    return ValidationResult(
        "valid", places, set_aside, elements, spot, rivals, (*notices, *spot.responders.warnings)
    )


def list_candidate_warnings(case: Lookup, choice: ResolvedPlace) -> list[Notice]:
    return [notice for warning in CANDIDATE_WARNINGS for notice in warning(case, choice)]


def _find_failed_competitors(
    case: Lookup, refused: list[RejectedHit]
) -> Iterator[tuple[RejectedHit, IsShown]]:
    """Never valid, yet maybe what was meant: a side that does not validate, or the 20 of TWENTY NINE MILE RD."""
    for each in refused:
        if each.rule is requirements.side_validates:
            yield each, if_others_respond
        elif each.rule is requirements.suffix_agrees and _could_range_have_suffix(case, each.hit):
            yield each, if_others_respond_or_far
        elif each.rule is requirements.number_is_read_as_typed and (number := each.hit.parse.number):
            others = [rule for rule in REQUIREMENTS if rule is not each.rule]
            if number.is_guess and each.hit.is_exact and _apply_requirements(case, [each.hit], others)[0]:
                yield each, if_others_respond_or_far


def _could_range_have_suffix(case: Lookup, finding: Hit) -> bool:
    """5A may be on a range that has no 5, though another road of that name has a site for it."""
    record = finding.record
    is_free = (
        isinstance(record, RangeNumber)
        and not finding.sites_on_range
        and is_common_suffix(record.number.suffix)
    )
    return is_free and requirements.is_in_effect(case, finding)


def keep_real_addresses(case: Lookup, findings: list[Hit]) -> list[Hit]:
    """The findings that are real addresses today, whatever the line says of their name and place."""
    if not findings:
        return []
    case = replace(case, hits=findings)
    return _apply_precedence(
        case, _apply_requirements(case, findings, RECORD_REQUIREMENTS)[0], NUMBER_PRECEDENCE
    )[0]


def _apply_requirements(
    case: Lookup, findings: list[Hit], rules: Sequence[Requirement]
) -> tuple[list[Hit], list[RejectedHit]]:
    standing, refused = [], []
    for finding in findings:
        for rule in rules:
            if not rule(case, finding):
                refused.append(RejectedHit(finding, rule))
                break
        else:
            standing.append(finding)
    return standing, refused


def _apply_precedence(
    case: Lookup, standing: list[Hit], rules: Sequence[PrecedenceRule]
) -> tuple[list[Hit], list[tuple[RejectedHit, IsShown]]]:
    if precedence.is_unopposed(case):
        return standing, []
    gave_way = []
    for rule, is_shown in rules:
        if standing and (lost := rule(case, standing)):
            losers = {id(finding): finding for finding in lost}
            gave_way += [(RejectedHit(finding, rule), is_shown) for finding in losers.values()]
            standing = [finding for finding in standing if id(finding) not in losers]
    return standing, gave_way
