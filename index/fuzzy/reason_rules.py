"""The reason for a line whose names the county has. The first of `REASONS` that applies is given."""

from collections.abc import Callable
from typing import NamedTuple

from index.answer_types import Elements
from index.find.hits import Hit, IntersectionOffset, MatchedBy, PlaceFit, record_spelling
from index.fuzzy.candidate_ranking import ScoredCandidate
from index.fuzzy.invalid_reason import InvalidReason, blame_element, place_elements
from index.fuzzy.number_reasons import explain_number
from index.parse.parse_types import Parse, ParseKind, WordRole
from index.snapshot.row_types import AliasKind
from index.validate import precedence, requirements
from index.validate.element_status import list_typed_parts
from index.validate.lookup_state import Lookup, RejectedHit, ResolvedPlace
from index.validate.parse_evidence import could_name_be_longer, find_intended_streets, list_whole_names


class FailedLookup(NamedTuple):
    """What is known of a line that is not valid."""

    lookup: Lookup
    rejected: list[RejectedHit]
    candidates: list[ScoredCandidate]

    @property
    def best_label(self) -> str:
        return self.lookup.label(self.candidates[0].place) if self.candidates else ""

    def rejected_for(self, parse: Parse) -> list[RejectedHit]:
        return [each for each in self.rejected if each.hit.parse is parse]


def describe_parse(parse: Parse) -> str:
    """What a parse asks for, in its own words."""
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


def explain_conflicting_word(miss: FailedLookup, parse: Parse) -> InvalidReason | None:
    """The place is there, and something else in the line speaks against it."""
    for finding, rule in miss.rejected_for(parse):
        is_meant = finding.matched_by is MatchedBy.OFFICIAL_NAME and not precedence.exact_name_wins(
            miss.lookup, [finding]
        )
        if is_meant and (reason := _explain_rule(miss.lookup, finding, rule)):
            return reason
    return None


def _explain_rule(case: Lookup, finding: Hit, rule: object) -> InvalidReason | None:
    parse, given, label = finding.parse, case.request.elements, case.label(ResolvedPlace(finding))
    if rule is requirements.unit_of_distance_agrees:
        unit = "miles" if parse.marker and parse.marker.unit == "km" else "kilometres"
        return blame_element(
            "milepost", "milepost_out_of_range", f"The markers on {parse.streets[0].text} are in {unit}."
        )
    if rule is requirements.roads_meet:
        message = (
            f"{' and '.join(street.text for street in parse.streets)} do not meet: one passes over the other."
        )
        return InvalidReason("no_intersection", message, Elements(["name"], ["cross_street"], []))
    if rule is requirements.landmark_is_on_its_street:
        streets = " and ".join(street.text for street in parse.qualifiers.cross_streets)
        return blame_element(
            "cross_street",
            "landmark_mismatch",
            f"{describe_parse(parse)} is not near {streets}. It is at {label}.",
        )
    if rule is requirements.landmark_agrees:
        return blame_element(
            "landmark",
            "landmark_mismatch",
            f"That landmark is not at {label}.",
            unchecked=("number",) * bool(parse.number),
        )
    if rule is requirements.bare_unit_could_be_nothing_else and not could_name_be_longer(case, parse):
        return blame_element(
            "unit",
            "unparsed",
            f"{' '.join(parse.words_with_role(WordRole.SUBADDRESS))} is no known unit at {label}, and may be part of a name.",
        )
    if rule is requirements.every_word_counts and WordRole.RELATION in parse.roles:
        how = "may be" if isinstance(finding.record, IntersectionOffset) else "is only relative to"
        return InvalidReason("relative_place", f"The place {how} {label}.", Elements())
    if rule is requirements.every_word_counts:
        return InvalidReason(
            "unparsed",
            f"{' '.join(parse.words_with_role(WordRole.UNEXPLAINED))} was not understood beside {label}.",
            Elements(),
        )
    if rule is requirements.esn_agrees:
        return blame_element(
            "esn", "place_mismatch", f"{label} is in ESN {case.responders(finding).esn}, not {given['esn']}."
        )
    if rule is requirements.both_numbers_agree:
        return blame_element(
            "number", "unparsed", f"The number is given as both {given['number']} and {given['number_text']}."
        )
    if rule is precedence.town_is_no_street:
        return InvalidReason(
            "incomplete", f"{parse.streets[-1].text} names the place, so a street may be missing.", Elements()
        )
    if rule is requirements.is_in_effect and parse.kind is ParseKind.LANDMARK:
        return blame_element("landmark", "not_in_effect", f"{label} is not in effect.")
    return None


def explain_wrong_number(miss: FailedLookup, parse: Parse) -> InvalidReason | None:
    """The street is in the place asked for."""
    streets = find_intended_streets(miss.lookup, parse, list_whole_names(miss.lookup, parse))
    is_cut_short = parse.has_bare_unit and could_name_be_longer(miss.lookup, parse)
    if (
        not streets
        or is_cut_short
        or (parse.qualifiers.has_unknown_words and WordRole.UNEXPLAINED in parse.roles)
    ):
        return None
    if parse.kind is ParseKind.ADDRESS:
        return explain_number(miss.lookup, parse, streets, miss.rejected)
    if parse.kind is ParseKind.BLOCK:
        return InvalidReason(
            "number_out_of_range",
            f"{describe_parse(parse)} is not known there.",
            Elements(["name"], ["number"], []),
        )
    if parse.kind is ParseKind.MARKER:
        heading = "".join(f" {word}" for word in parse.words_with_role(WordRole.HEADING))
        return blame_element(
            "milepost", "milepost_out_of_range", f"{describe_parse(parse)}{heading} is not known there."
        )
    return None


def explain_unknown_exit(miss: FailedLookup, parse: Parse) -> InvalidReason | None:
    if parse.kind is not ParseKind.EXIT or (
        parse.streets and not find_intended_streets(miss.lookup, parse, list_whole_names(miss.lookup, parse))
    ):
        return None
    is_by_the_mile = (
        bool(miss.candidates) and miss.candidates[0].place.hit.matched_by is MatchedBy.MILE_OF_AN_EXIT
    )
    instead = f" Where exits are numbered by the mile, it is near {miss.best_label}." * is_by_the_mile
    return blame_element(
        "landmark", "exit_unknown", f"The data has no {describe_parse(parse)} there.{instead}"
    )


def explain_alias(miss: FailedLookup, parse: Parse) -> InvalidReason | None:
    case, streets = miss.lookup, miss.lookup.snapshot.streets
    for typed in parse.streets:
        for named in () if find_intended_streets(case, parse, typed.matches) else typed.matches:
            for at in range(*streets.aliases.span(named.street)):
                if case.search.place_matcher.has_street(
                    streets.aliases.flat[at], parse.qualifiers.place_filter
                ):
                    name, is_former = (
                        case.snapshot.street_text(streets.aliases.flat[at]),
                        streets.alias_kind[at] == AliasKind.FORMER,
                    )
                    best = (
                        miss.candidates[0].place.hit if miss.candidates and len(parse.streets) == 1 else None
                    )
                    if best and best.matched_by in (MatchedBy.ALIAS, MatchedBy.FORMER_NAME):
                        name, is_former = (
                            case.snapshot.spellings.text[record_spelling(case.snapshot, best.record)],
                            best.matched_by is MatchedBy.FORMER_NAME,
                        )
                    message = (
                        f"{typed.text} is {'a former name' if is_former else 'another name'} for {name}."
                    )
                    return blame_element("name", "alias", message, unchecked=("number",) * bool(parse.number))
    return None


def explain_wrong_place(miss: FailedLookup, parse: Parse) -> InvalidReason | None:
    """The name is the county's, but not in the place asked for."""
    case, snapshot = miss.lookup, miss.lookup.snapshot
    if (
        parse.qualifiers.has_unknown_words
        and (words := parse.words_with_role(WordRole.UNEXPLAINED))
        and parse.streets
    ):
        return (
            InvalidReason(
                "unparsed", f"{' '.join(words)} was not understood after {describe_parse(parse)}.", Elements()
            )
            if list_whole_names(case, parse)
            else None
        )
    fits = [
        each.hit.place_fit
        for each in miss.rejected_for(parse)
        if each.rule is requirements.place_agrees and each.hit.matched_by is MatchedBy.OFFICIAL_NAME
    ]
    if len(parse.streets) != 1:
        return _build_place_mismatch(miss, describe_parse(parse), fits) if fits else None
    for named in sorted(list_whole_names(case, parse), key=lambda named: not named.is_exact):
        if (
            best := case.search.place_matcher.find_best_place(named.street, parse.qualifiers.place_filter)
        ) and best[1].invalid:
            reason = _build_place_mismatch(miss, snapshot.street_text(named.street), fits or [best[1]])
            reason.elements.valid += list_typed_parts(
                snapshot, snapshot.streets.spelling[named.street], named
            )
            reason.elements.unchecked += ["number"] * bool(parse.number)
            return reason
    return None


def _build_place_mismatch(miss: FailedLookup, what: str, fits: list[PlaceFit]) -> InvalidReason:
    fit = min(fits, key=lambda fit: len(fit.invalid))
    wrong = " or ".join(fit.invalid).replace("postal_code", "ZIP code").replace("_", " ")
    instead = f" The nearest is {miss.best_label}." if miss.candidates else ""
    return InvalidReason("place_mismatch", f"{what} is not in that {wrong}.{instead}", place_elements(fit))


def explain_no_intersection(miss: FailedLookup, parse: Parse) -> InvalidReason | None:
    if len(parse.streets) < 2 or not list_whole_names(miss.lookup, parse):
        return None
    first, *others = (street.text for street in parse.streets)
    message = (
        f"{first} and {others[0]} do not meet."
        if len(others) == 1
        else f"{first} does not run from {' to '.join(others)}."
    )
    return InvalidReason("no_intersection", message, Elements(["name"], ["cross_street"], []))


REASON_RULES: tuple[Callable[[FailedLookup, Parse], InvalidReason | None], ...] = (
    explain_conflicting_word,
    explain_wrong_number,
    explain_unknown_exit,
    explain_alias,
    explain_wrong_place,
    explain_no_intersection,
)
