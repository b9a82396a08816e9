"""The reason for a line whose names the county has. The first of `REASONS` that applies is given."""

from collections.abc import Callable
from typing import NamedTuple

from index.answers import Elements
from index.correct.number_reasons import number_reason
from index.correct.offers import Offer
from index.correct.reason import Reason, blaming, elements_for
from index.find.records import Finding, Fit, FromACrossing, Via, spelling_of
from index.judge import precedence, requirements
from index.judge.case import Case, Choice, SetAside
from index.judge.elements import parts_typed
from index.judge.readings import could_go_on, streets_meant, whole_names
from index.parse.parses import Kind, Parse, Role
from index.snapshot.rows import AliasKind


class Miss(NamedTuple):
    """What is known of a line that is not valid."""

    case: Case
    set_aside: list[SetAside]
    offers: list[Offer]

    @property
    def best_label(self) -> str:
        return self.case.label(self.offers[0].choice) if self.offers else ""

    def findings_of(self, parse: Parse) -> list[SetAside]:
        return [each for each in self.set_aside if each.finding.parse is parse]


def title(parse: Parse) -> str:
    """What a parse asks for, in its own words."""
    streets = " & ".join(street.text for street in parse.streets)
    if parse.kind is Kind.LANDMARK:
        return " ".join(parse.words_as(Role.LANDMARK))
    if parse.point:
        return parse.point.label
    if parse.kind is Kind.EXIT:
        return f"{streets} EXIT {parse.key}".strip()
    if parse.kind is Kind.STRETCH:
        return "{} BETWEEN {} AND {}".format(*(street.text for street in parse.streets))
    if parse.marker:
        return f"{streets} {parse.marker.text}".strip()
    if parse.number:
        number = parse.number.number.text
        return f"The {number} block of {streets}" if parse.kind is Kind.BLOCK else f"{number} {streets}"
    return streets


def another_word_is_wrong(miss: Miss, parse: Parse) -> Reason | None:
    """The place is there, and something else in the line speaks against it."""
    for finding, rule in miss.findings_of(parse):
        is_meant = finding.via is Via.OFFICIAL_NAME and not precedence.exact_name_wins(miss.case, [finding])
        if is_meant and (reason := _for_the_rule(miss.case, finding, rule)):
            return reason
    return None


def _for_the_rule(case: Case, finding: Finding, rule: object) -> Reason | None:
    parse, given, label = finding.parse, case.request.given, case.label(Choice(finding))
    if rule is requirements.unit_of_distance_agrees:
        unit = "miles" if parse.marker and parse.marker.unit == "km" else "kilometres"
        return blaming(
            "milepost", "milepost_out_of_range", f"The markers on {parse.streets[0].text} are in {unit}."
        )
    if rule is requirements.roads_meet:
        message = (
            f"{' and '.join(street.text for street in parse.streets)} do not meet: one passes over the other."
        )
        return Reason("no_intersection", message, Elements(["name"], ["cross_street"], []))
    if rule is requirements.landmark_is_on_its_street:
        streets = " and ".join(street.text for street in parse.aside.cross_streets)
        return blaming(
            "cross_street", "landmark_mismatch", f"{title(parse)} is not near {streets}. It is at {label}."
        )
    if rule is requirements.landmark_agrees:
        return blaming(
            "landmark",
            "landmark_mismatch",
            f"That landmark is not at {label}.",
            unchecked=("number",) * bool(parse.number),
        )
    if rule is requirements.bare_unit_could_be_nothing_else and not could_go_on(case, parse):
        return blaming(
            "unit",
            "unparsed",
            f"{' '.join(parse.words_as(Role.SUBADDRESS))} is no known unit at {label}, and may be part of a name.",
        )
    if rule is requirements.every_word_counts and Role.RELATION in parse.roles:
        how = "may be" if isinstance(finding.record, FromACrossing) else "is only relative to"
        return Reason("relative_place", f"The place {how} {label}.", Elements())
    if rule is requirements.every_word_counts:
        return Reason(
            "unparsed",
            f"{' '.join(parse.words_as(Role.UNEXPLAINED))} was not understood beside {label}.",
            Elements(),
        )
    if rule is requirements.esn_agrees:
        return blaming(
            "esn", "place_mismatch", f"{label} is in ESN {case.responders(finding).esn}, not {given['esn']}."
        )
    if rule is requirements.both_numbers_agree:
        return blaming(
            "number", "unparsed", f"The number is given as both {given['number']} and {given['number_text']}."
        )
    if rule is precedence.town_is_no_street:
        return Reason(
            "incomplete", f"{parse.streets[-1].text} names the place, so a street may be missing.", Elements()
        )
    if rule is requirements.is_in_effect and parse.kind is Kind.LANDMARK:
        return blaming("landmark", "not_in_effect", f"{label} is not in effect.")
    return None


def number_is_wrong(miss: Miss, parse: Parse) -> Reason | None:
    """The street is in the place asked for."""
    streets = streets_meant(miss.case, parse, whole_names(miss.case, parse))
    is_cut_short = parse.has_a_bare_unit and could_go_on(miss.case, parse)
    if not streets or is_cut_short or (parse.aside.has_unknown_words and Role.UNEXPLAINED in parse.roles):
        return None
    if parse.kind is Kind.ADDRESS:
        return number_reason(miss.case, parse, streets, miss.set_aside)
    if parse.kind is Kind.BLOCK:
        return Reason(
            "number_out_of_range", f"{title(parse)} is not known there.", Elements(["name"], ["number"], [])
        )
    if parse.kind is Kind.MARKER:
        heading = "".join(f" {word}" for word in parse.words_as(Role.HEADING))
        return blaming("milepost", "milepost_out_of_range", f"{title(parse)}{heading} is not known there.")
    return None


def exit_is_unknown(miss: Miss, parse: Parse) -> Reason | None:
    if parse.kind is not Kind.EXIT or (
        parse.streets and not streets_meant(miss.case, parse, whole_names(miss.case, parse))
    ):
        return None
    is_by_the_mile = bool(miss.offers) and miss.offers[0].choice.finding.via is Via.MILE_OF_AN_EXIT
    instead = f" Where exits are numbered by the mile, it is near {miss.best_label}." * is_by_the_mile
    return blaming("landmark", "exit_unknown", f"The data has no {title(parse)} there.{instead}")


def name_is_an_alias(miss: Miss, parse: Parse) -> Reason | None:
    case, streets = miss.case, miss.case.snapshot.streets
    for typed in parse.streets:
        for named in () if streets_meant(case, parse, typed.named) else typed.named:
            for at in range(*streets.aliases.span(named.street)):
                if case.search.places.has_street(streets.aliases.flat[at], parse.aside.asked):
                    name, is_former = (
                        case.snapshot.street_text(streets.aliases.flat[at]),
                        streets.alias_kind[at] == AliasKind.FORMER,
                    )
                    best = miss.offers[0].choice.finding if miss.offers and len(parse.streets) == 1 else None
                    if best and best.via in (Via.ALIAS, Via.FORMER_NAME):
                        name, is_former = (
                            case.snapshot.spellings.text[spelling_of(case.snapshot, best.record)],
                            best.via is Via.FORMER_NAME,
                        )
                    message = (
                        f"{typed.text} is {'a former name' if is_former else 'another name'} for {name}."
                    )
                    return blaming("name", "alias", message, unchecked=("number",) * bool(parse.number))
    return None


def place_is_wrong(miss: Miss, parse: Parse) -> Reason | None:
    """The name is the county's, but not in the place asked for."""
    case, snapshot = miss.case, miss.case.snapshot
    if parse.aside.has_unknown_words and (words := parse.words_as(Role.UNEXPLAINED)) and parse.streets:
        return (
            Reason("unparsed", f"{' '.join(words)} was not understood after {title(parse)}.", Elements())
            if whole_names(case, parse)
            else None
        )
    fits = [
        each.finding.fit
        for each in miss.findings_of(parse)
        if each.rule is requirements.place_agrees and each.finding.via is Via.OFFICIAL_NAME
    ]
    if len(parse.streets) != 1:
        return _mismatch(miss, title(parse), fits) if fits else None
    for named in sorted(whole_names(case, parse), key=lambda named: not named.is_exact):
        if (best := case.search.places.best_of_street(named.street, parse.aside.asked)) and best[1].invalid:
            reason = _mismatch(miss, snapshot.street_text(named.street), fits or [best[1]])
            reason.elements.valid += parts_typed(snapshot, snapshot.streets.spelling[named.street], named)
            reason.elements.unchecked += ["number"] * bool(parse.number)
            return reason
    return None


def _mismatch(miss: Miss, what: str, fits: list[Fit]) -> Reason:
    fit = min(fits, key=lambda fit: len(fit.invalid))
    wrong = " or ".join(fit.invalid).replace("postal_code", "ZIP code").replace("_", " ")
    instead = f" The nearest is {miss.best_label}." if miss.offers else ""
    return Reason("place_mismatch", f"{what} is not in that {wrong}.{instead}", elements_for(fit))


def streets_do_not_meet(miss: Miss, parse: Parse) -> Reason | None:
    if len(parse.streets) < 2 or not whole_names(miss.case, parse):
        return None
    first, *others = (street.text for street in parse.streets)
    message = (
        f"{first} and {others[0]} do not meet."
        if len(others) == 1
        else f"{first} does not run from {' to '.join(others)}."
    )
    return Reason("no_intersection", message, Elements(["name"], ["cross_street"], []))


REASONS: tuple[Callable[[Miss, Parse], Reason | None], ...] = (
    another_word_is_wrong,
    number_is_wrong,
    exit_is_unknown,
    name_is_an_alias,
    place_is_wrong,
    streets_do_not_meet,
)
