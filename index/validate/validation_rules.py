"""The list of every validation rule, in the order applied, and the one function that can say valid."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from msgspec.structs import replace

from index.answer_types import Elements, Notice
from index.find.hits import Hit, RangeNumber
from index.locate.responder_uncertainty import add_responder_uncertainty
from index.normalize.house_numbers import is_common_suffix
from index.parse.parse_types import WordRole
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
from index.validate.unknown_words import find_unknown_words, look_up_without

Requirement = Callable[[Lookup, Hit], bool]
PrecedenceRule = tuple[Callable[[Lookup, list[Hit]], list[Hit]], IsShown]

# A hit that fails any requirement is rejected. These are about how the line was read.
PARSE_REQUIREMENTS: tuple[Requirement, ...] = (
    requirements.name_is_read_whole,
    requirements.number_is_read_as_typed,
    requirements.place_agrees,
)
# These say whether the record is a real address now.
RECORD_REQUIREMENTS: tuple[Requirement, ...] = (
    requirements.parity_agrees,
    requirements.suffix_agrees,
    requirements.is_in_effect,
    requirements.range_has_no_site,
    requirements.side_validates,
)
# These compare the record with everything else in the query.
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
    requirements.number_is_a_house_number,
    requirements.esn_agrees,
    requirements.both_numbers_agree,
)
REQUIREMENTS = (*PARSE_REQUIREMENTS, *RECORD_REQUIREMENTS, *CONTEXT_REQUIREMENTS)

# Each precedence rule is paired with the condition under which its losers are shown beside the match.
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
# If there is no match, these warnings are given for the first candidate.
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


def validate_hits(lookup: Lookup) -> ValidationResult:
    """Apply every rule to a look-up's hits. The line is valid if exactly one place is left."""
    remaining, failed = _apply_requirements(lookup, lookup.hits, REQUIREMENTS)
    remaining, losers = _apply_precedence(lookup, remaining, PRECEDENCE)
    rejected = failed + [loser for loser, _ in losers]
    if not remaining:
        return ValidationResult("invalid", [], rejected, Elements())

    places = resolve_places(lookup, remaining)
    if len(places) == 1 and places[0].unknown_parts:
        places = add_suffixed_siblings(lookup, places[0])
    match = places[0]
    if not known_words_agree(lookup, match.hit):
        rejected += [RejectedHit(hit, known_words_agree) for hit in remaining]
        return ValidationResult("invalid", [], rejected, Elements())
    elements = classify_elements(lookup, match)
    if len(places) > 1:
        return ValidationResult("ambiguous", places, rejected, elements)

    placement = add_responder_uncertainty(
        lookup.locator, match.hit.record, lookup.locate(match.hit), lookup.search.now
    )
    warnings = [warning for rule in WARNINGS for warning in rule(lookup, match)]
    losers += _find_failed_competitors(lookup, failed)
    competitors = find_competing_matches(lookup, match, placement, losers)
    if competitors:
        warnings.append(match_warnings.warn_similar_address(lookup, match, competitors[0].place))
    warnings += placement.responders.warnings
    return ValidationResult("valid", places, rejected, elements, placement, competitors, tuple(warnings))


def choose_hits(lookup: Lookup) -> list[Hit]:
    """Return the hits that meet every requirement and lose by no precedence rule."""
    remaining, _ = _apply_requirements(lookup, lookup.hits, REQUIREMENTS)
    remaining, _ = _apply_precedence(lookup, remaining, PRECEDENCE)
    return remaining


def known_words_agree(lookup: Lookup, hit: Hit) -> bool:
    """Require that a hit's unchecked words hide no part of another address.

    "12 N ZORK ST NE" is not 12 AVENUE N in a town called ZORK ST NE, where there is a 12 N ST NE.
    """
    if not _has_unchecked_words(hit) or not (unknown := find_unknown_words(lookup)):
        return True
    unchecked = (
        (WordRole.REMARK, WordRole.PLACE) if hit.parse.qualifiers.has_unknown_words else (WordRole.REMARK,)
    )
    if unknown.issuperset(position for position, role in enumerate(hit.parse.roles) if role in unchecked):
        return True
    known = look_up_without(lookup, unknown)
    return _allows(known, hit) or (known.has_more_places and _allows(known.in_every_town(), hit))


def _allows(known: Lookup, hit: Hit) -> bool:
    """Return whether a line without its unknown words leads to a hit's record, or surely to no other."""
    places = validate_hits(known).places
    return not places or any(
        place.hit.record == hit.record or _has_unchecked_words(place.hit) for place in places
    )


def _has_unchecked_words(hit: Hit) -> bool:
    return hit.parse.qualifiers.has_unknown_words or WordRole.REMARK in hit.parse.roles


def list_candidate_warnings(lookup: Lookup, place: ResolvedPlace) -> list[Notice]:
    """Return the warnings for the first candidate of a line that has no match."""
    return [warning for rule in CANDIDATE_WARNINGS for warning in rule(lookup, place)]


def _find_failed_competitors(
    lookup: Lookup, failed: list[RejectedHit]
) -> Iterator[tuple[RejectedHit, IsShown]]:
    """Yield the hits that failed a requirement but may still be what the caller meant."""
    for failure in failed:
        hit, rule = failure
        if rule is requirements.side_validates:
            yield failure, if_others_respond
        if rule is requirements.suffix_agrees and _could_range_have_suffix(lookup, hit):
            yield failure, if_others_respond_or_far
        if rule is requirements.number_is_read_as_typed and _is_good_number_guess(lookup, failure):
            yield failure, if_others_respond_or_far
        if rule is requirements.number_is_a_house_number and _fails_only(lookup, failure):
            yield failure, if_others_respond_or_far
        # The N ST of "7 N REAR", where the match is on AVENUE N.
        if (
            rule is requirements.name_is_read_whole
            and hit.parse.has_bare_unit
            and _fails_only(lookup, failure)
        ):
            yield failure, if_others_respond_or_far


def _fails_only(lookup: Lookup, failure: RejectedHit) -> bool:
    """Return whether a rejected hit meets every requirement but the one that rejected it."""
    return all(rule(lookup, failure.hit) for rule in REQUIREMENTS if rule is not failure.rule)


def _is_good_number_guess(lookup: Lookup, failure: RejectedHit) -> bool:
    """Return whether a guessed number is a hit's only fault: 20 NINE MILE RD for "TWENTY NINE MILE RD"."""
    number = failure.hit.parse.number
    return bool(number and number.is_guess and failure.hit.is_exact) and _fails_only(lookup, failure)


def _could_range_have_suffix(lookup: Lookup, hit: Hit) -> bool:
    """Return whether 5A could be on this range, though another road of that name has a site for it."""
    return (
        isinstance(hit.record, RangeNumber)
        and not hit.sites_on_range
        and is_common_suffix(hit.record.number.suffix)
        and requirements.is_in_effect(lookup, hit)
    )


def keep_real_addresses(lookup: Lookup, hits: list[Hit]) -> list[Hit]:
    """Return the hits that are real addresses now, whatever the line says about their name and place.

    Fuzzy matching and type-ahead use this to vet what they offer.
    """
    if not hits:
        return []
    lookup = replace(lookup, hits=hits)
    remaining, _ = _apply_requirements(lookup, hits, RECORD_REQUIREMENTS)
    remaining, _ = _apply_precedence(lookup, remaining, NUMBER_PRECEDENCE)
    return remaining


def _apply_requirements(
    lookup: Lookup, hits: list[Hit], rules: Sequence[Requirement]
) -> tuple[list[Hit], list[RejectedHit]]:
    """Return the hits that meet every rule, and each of the others with the first rule that it fails."""
    remaining, failed = [], []
    for hit in hits:
        for rule in rules:
            if not rule(lookup, hit):
                failed.append(RejectedHit(hit, rule))
                break
        else:
            remaining.append(hit)
    return remaining, failed


def _apply_precedence(
    lookup: Lookup, remaining: list[Hit], rules: Sequence[PrecedenceRule]
) -> tuple[list[Hit], list[tuple[RejectedHit, IsShown]]]:
    """Apply each rule to the hits that the earlier ones left. Return the remaining hits and the losers."""
    if not remaining or precedence.is_unopposed(lookup):
        return remaining, []
    losers = []
    for rule, is_shown in rules:
        if remaining and (lost := rule(lookup, remaining)):
            lost_by_id = {id(hit): hit for hit in lost}
            losers += [(RejectedHit(hit, rule), is_shown) for hit in lost_by_id.values()]
            remaining = [hit for hit in remaining if id(hit) not in lost_by_id]
    return remaining, losers
