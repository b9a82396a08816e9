"""Explain why a line is not valid although the county has its names.

Each rule returns a reason for one parse, or None. The first of `REASON_RULES` that applies is given.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from index.answer_types import Elements
from index.find.hits import (
    Hit,
    IntersectionOffset,
    MatchedBy,
    NearIntersection,
    PlaceFit,
    Site,
    record_spelling,
)
from index.fuzzy.candidate_ranking import ScoredCandidate
from index.fuzzy.invalid_reason import InvalidReason, blame_element, place_elements
from index.fuzzy.number_reasons import explain_number
from index.geo.distance_text import format_distance
from index.parse.parse_types import Parse, ParseKind, TypedStreet, WordRole
from index.snapshot.row_types import AliasKind
from index.validate import precedence, requirements
from index.validate.element_status import list_typed_parts
from index.validate.lookup_state import Lookup, RejectedHit, ResolvedPlace
from index.validate.match_warnings import describe_place_elements
from index.validate.parse_evidence import could_name_be_longer, find_intended_streets, list_whole_names


class FailedLookup(NamedTuple):
    """A look-up that found no match, with its rejected hits and its ranked candidates."""

    lookup: Lookup
    rejected: list[RejectedHit]
    candidates: list[ScoredCandidate]

    @property
    def best_hit(self) -> Hit | None:
        """The hit of the first candidate, if there is one."""
        return self.candidates[0].place.hit if self.candidates else None

    @property
    def best_label(self) -> str:
        """The label of the first candidate, led by its name if it was found as a landmark, or "" if there is none."""
        if not self.candidates:
            return ""
        place = self.candidates[0].place
        label, record = self.lookup.label(place), place.hit.record
        if place.hit.parse.kind is ParseKind.LANDMARK and isinstance(record, Site):
            name = self.lookup.snapshot.sites.get_details(record.row).landmark
            return label if label.startswith(name) else f"{name}, {label}"
        return label

    def rejected_for(self, parse: Parse) -> list[RejectedHit]:
        """Return the rejected hits of one parse."""
        return [rejection for rejection in self.rejected if rejection.hit.parse is parse]


def describe_parse(parse: Parse) -> str:
    """Return what a parse asks for, in the caller's own words, for use in a message."""
    streets = " & ".join(street.text for street in parse.streets)
    if parse.kind is ParseKind.LANDMARK:
        return " ".join(parse.words_with_role(WordRole.LANDMARK))
    if parse.point:
        return parse.point.label
    if parse.kind is ParseKind.EXIT:
        return f"{streets} EXIT {parse.key}".strip()
    if parse.kind is ParseKind.STRETCH:
        return "{} BETWEEN {} AND {}".format(*(street.text for street in parse.streets))
    if parse.marker:
        return f"{streets} {parse.marker.text}".strip()
    if parse.number:
        number = parse.number.number.text
        return f"The {number} block of {streets}" if parse.kind is ParseKind.BLOCK else f"{number} {streets}"
    return streets


def explain_conflicting_word(failure: FailedLookup, parse: Parse) -> InvalidReason | None:
    """Explain a place that exists, but that something else in the query contradicts."""
    lookup = failure.lookup
    for hit, rule in failure.rejected_for(parse):
        if hit.matched_by is not MatchedBy.OFFICIAL_NAME or precedence.exact_name_wins(lookup, [hit]):
            continue
        label = lookup.label(ResolvedPlace(hit))
        if reason := _explain_contradiction(lookup, hit, rule, label) or _explain_stray_words(
            lookup, hit, rule, label
        ):
            return reason
    return None


def _explain_contradiction(lookup: Lookup, hit: Hit, rule: object, label: str) -> InvalidReason | None:
    """Return the reason for a rule that found part of the query to be wrong about the record."""
    parse, sent = hit.parse, lookup.request.elements
    if rule is requirements.unit_of_distance_agrees:
        unit = "miles" if parse.marker and parse.marker.unit == "km" else "kilometers"
        message = f"The markers on {parse.streets[0].text} are in {unit}."
        return blame_element("milepost", "milepost_out_of_range", message)
    if rule is requirements.roads_meet:
        message = f"{_join_names(parse.streets)} do not meet: one passes over the other."
        return InvalidReason("no_intersection", message, Elements(["name"], ["cross_street"], []))
    if rule is requirements.landmark_is_on_its_street:
        streets = _join_names(parse.qualifiers.cross_streets)
        message = f"{describe_parse(parse)} is not near {streets}. It is at {label}."
        return blame_element("cross_street", "landmark_mismatch", message)
    if rule is requirements.landmark_agrees:
        message = f"That landmark is not at {label}."
        return blame_element("landmark", "landmark_mismatch", message, unchecked=_unchecked_number(parse))
    if rule is requirements.esn_agrees:
        message = f"{label} is in ESN {lookup.responders(hit).esn}, not {sent['esn']}."
        return blame_element("esn", "place_mismatch", message)
    if rule is requirements.both_numbers_agree:
        message = f"The number is given as both {sent['number']} and {sent['number_text']}."
        return blame_element("number", "unparsed", message)
    if rule is requirements.number_is_a_house_number:
        number = " ".join(parse.words_with_role(WordRole.NUMBER))
        meaning = "be a mile marker" if "." in number else "belong to the word before it"
        return blame_element(
            "number", "unparsed", f"{number} may {meaning}, so it may not be a house number."
        )
    if rule is requirements.is_in_effect and parse.kind is ParseKind.LANDMARK:
        return blame_element("landmark", "not_in_effect", f"{label} has expired or is not yet in effect.")
    return None


def _explain_stray_words(lookup: Lookup, hit: Hit, rule: object, label: str) -> InvalidReason | None:
    """Return the reason for a rule that found words that could mean another place."""
    parse = hit.parse
    if rule is requirements.bare_unit_could_be_nothing_else and not could_name_be_longer(lookup, parse):
        words = " ".join(parse.words_with_role(WordRole.SUBADDRESS))
        message = f"{words} is not a known unit at that address, and may be part of the street's name."
        return blame_element("unit", "unparsed", message)
    if rule is requirements.every_word_counts and WordRole.RELATION in parse.roles:
        verb = (
            "is estimated to be"
            if isinstance(hit.record, IntersectionOffset)
            else "is only described as near"
        )
        return InvalidReason("relative_place", f"The location {verb} {label}.", Elements())
    if rule is requirements.every_word_counts:
        words = " ".join(parse.words_with_role(WordRole.UNEXPLAINED))
        return InvalidReason("unparsed", f"{words} was not understood.", Elements())
    if rule is precedence.town_is_no_street:
        message = f"{parse.streets[-1].text} is the name of a town or area, so the street may be missing. Confirm the street."
        return InvalidReason("incomplete", message, Elements())
    return None


def _join_names(streets: Iterable[TypedStreet]) -> str:
    return " and ".join(street.text for street in streets)


def _in_that_place(parse: Parse) -> str:
    return " in that area" if parse.qualifiers.place_filter else ""


def _unchecked_number(parse: Parse) -> tuple[str, ...]:
    return ("number",) if parse.number else ()


def explain_wrong_number(failure: FailedLookup, parse: Parse) -> InvalidReason | None:
    """Explain a house number, block or marker that is missing from a street in the requested place."""
    streets = find_intended_streets(failure.lookup, parse, list_whole_names(failure.lookup, parse))
    is_cut_short = parse.has_bare_unit and could_name_be_longer(failure.lookup, parse)
    if (
        not streets
        or is_cut_short
        or (parse.qualifiers.has_unknown_words and WordRole.UNEXPLAINED in parse.roles)
    ):
        return None
    if parse.kind is ParseKind.ADDRESS:
        return explain_number(failure.lookup, parse, streets, failure.rejected)
    if parse.kind is ParseKind.BLOCK:
        return InvalidReason(
            "number_out_of_range",
            f"{describe_parse(parse)} is not on the map{_in_that_place(parse)}.",
            Elements(["name"], ["number"], []),
        )
    if parse.kind is ParseKind.MARKER:
        heading = "".join(f" {word}" for word in parse.words_with_role(WordRole.HEADING))
        return blame_element(
            "milepost",
            "milepost_out_of_range",
            f"{describe_parse(parse)}{heading} is not on the map{_in_that_place(parse)}.",
        )
    return None


def explain_unknown_exit(failure: FailedLookup, parse: Parse) -> InvalidReason | None:
    """Explain an exit that the data lacks, and point to its mile marker if that is the best candidate."""
    lookup = failure.lookup
    if parse.kind is not ParseKind.EXIT:
        return None
    if parse.streets and not find_intended_streets(lookup, parse, list_whole_names(lookup, parse)):
        return None
    message = f"{describe_parse(parse)} is not on the map{_in_that_place(parse)}."
    if failure.best_hit and failure.best_hit.matched_by is MatchedBy.MILE_OF_AN_EXIT:
        message += f" If exits are numbered by the mile, it is near {failure.best_label}."
    return blame_element("landmark", "exit_unknown", message)


def explain_alias(failure: FailedLookup, parse: Parse) -> InvalidReason | None:
    """Explain a typed street that is only an alias or a former name in the requested place."""
    lookup = failure.lookup
    for typed in parse.streets:
        if find_intended_streets(lookup, parse, typed.matches):
            continue
        official = _find_official_name(lookup, parse, typed)
        if official is None:
            continue
        name, is_former = official
        best = failure.best_hit
        if best and len(parse.streets) == 1 and best.matched_by in (MatchedBy.ALIAS, MatchedBy.FORMER_NAME):
            # An alias may stand for several streets, so name the one that has the number.
            name = lookup.snapshot.spellings.text[record_spelling(lookup.snapshot, best.record)]
            is_former = best.matched_by is MatchedBy.FORMER_NAME
        message = f"{typed.text} is {'a former name' if is_former else 'another name'} for {name}."
        return blame_element("name", "alias", message, unchecked=_unchecked_number(parse))
    return None


def _find_official_name(lookup: Lookup, parse: Parse, typed: TypedStreet) -> tuple[str, bool] | None:
    """Return a street in the requested place that has the typed alias, and whether that is a former name."""
    streets = lookup.snapshot.streets
    for match in typed.matches:
        for position in range(*streets.aliases.span(match.street)):
            street = streets.aliases.flat[position]
            if lookup.search.place_matcher.has_street(street, parse.qualifiers.place_filter):
                return lookup.snapshot.street_text(street), streets.alias_kind[position] == AliasKind.FORMER
    return None


def explain_wrong_place(failure: FailedLookup, parse: Parse) -> InvalidReason | None:
    """Explain a name that the county has, but not in the requested place, or before unknown words."""
    unexplained = " ".join(parse.words_with_role(WordRole.UNEXPLAINED))
    if parse.qualifiers.has_unknown_words and unexplained and parse.streets:
        if not list_whole_names(failure.lookup, parse):
            return None
        message = f"{unexplained} was not understood after {describe_parse(parse)}."
        return InvalidReason("unparsed", message, Elements())
    fits = [
        hit.place_fit
        for hit, rule in failure.rejected_for(parse)
        if rule is requirements.place_agrees and hit.matched_by is MatchedBy.OFFICIAL_NAME
    ]
    if len(parse.streets) == 1:
        return _explain_street_elsewhere(failure, parse, fits)
    return _build_place_mismatch(parse, describe_parse(parse), fits) if fits else None


def _explain_street_elsewhere(
    failure: FailedLookup, parse: Parse, fits: list[PlaceFit]
) -> InvalidReason | None:
    """Explain a street that is only in other places. `fits` are those of the records that have the number."""
    lookup, snapshot = failure.lookup, failure.lookup.snapshot
    matches, has_street = list_whole_names(lookup, parse), lookup.search.place_matcher.has_street
    if any(match.is_loose and has_street(match.street, parse.qualifiers.place_filter) for match in matches):
        matches = [match for match in matches if match.is_exact]  # RT 15 may be the route that the town has
    for match in sorted(matches, key=lambda match: not match.is_exact):
        best = lookup.search.place_matcher.find_best_place(match.street, parse.qualifiers.place_filter)
        if best is None:
            continue
        _, street_fit = best
        if street_fit.invalid:
            reason = _build_place_mismatch(parse, snapshot.street_text(match.street), fits or [street_fit])
            spelling = snapshot.streets.spelling[match.street]
            reason.elements.valid += list_typed_parts(snapshot, spelling, match)
            reason.elements.unchecked += _unchecked_number(parse)
            return reason
    return None


def _build_place_mismatch(parse: Parse, subject: str, fits: list[PlaceFit]) -> InvalidReason:
    fit = min(fits, key=lambda fit: len(fit.invalid))
    place_words = " ".join(parse.words_with_role(WordRole.PLACE))
    if parse.qualifiers.has_unknown_words and place_words and "city" in fit.invalid:
        message = f"{place_words} is not a town on the map."
    else:
        message = f"{subject} is not in that {describe_place_elements(fit.invalid)}."
    return InvalidReason("place_mismatch", message, place_elements(fit))


def explain_no_intersection(failure: FailedLookup, parse: Parse) -> InvalidReason | None:
    """Explain known streets that do not meet, or that do not bound a stretch."""
    if len(parse.streets) < 2 or not list_whole_names(failure.lookup, parse):
        return None
    first, *others = (street.text for street in parse.streets)
    message = (
        f"{first} and {others[0]} do not meet."
        if len(others) == 1
        else f"{first} does not run from {' to '.join(others)}."
    )
    if failure.best_hit and isinstance(failure.best_hit.record, NearIntersection):
        gap = format_distance(failure.best_hit.record.gap_m, failure.lookup.snapshot.distance_units)
        message += f" They come within {gap} of each other."
    return InvalidReason("no_intersection", message, Elements(["name"], ["cross_street"], []))


REASON_RULES: tuple[Callable[[FailedLookup, Parse], InvalidReason | None], ...] = (
    explain_conflicting_word,
    explain_wrong_number,
    explain_unknown_exit,
    explain_alias,
    explain_wrong_place,
    explain_no_intersection,
)
