"""Every rule, in the order in which it is applied, and the one function that can say valid."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from msgspec.structs import replace

from index.answers import Elements, Notice
from index.find.records import Finding, RangeNumber
from index.judge import precedence, requirements, warnings
from index.judge.case import Case, Choice, Ruling, SetAside
from index.judge.elements import elements_of
from index.judge.places import distinct_places
from index.judge.rivals import (
    IsShown,
    always,
    if_others_respond,
    if_others_respond_or_far,
    never,
    rivals_of,
    unless_ruled_out_by_the_cross_street,
    with_suffixed_siblings,
)
from index.locate.doubts import with_doubts
from index.words.numbers import could_be_any_houses_suffix

Requirement = Callable[[Case, Finding], bool]
Precedence = tuple[Callable[[Case, list[Finding]], list[Finding]], IsShown]

# A finding that fails any of these is refused.
OF_THE_READING: tuple[Requirement, ...] = (
    requirements.name_is_read_whole,
    requirements.number_is_read_as_typed,
    requirements.place_agrees,
)
OF_THE_RECORD: tuple[Requirement, ...] = (
    requirements.parity_agrees,
    requirements.suffix_agrees,
    requirements.is_in_effect,
    requirements.range_has_no_site,
    requirements.side_validates,
)
OF_THE_OTHER_WORDS: tuple[Requirement, ...] = (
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
REQUIREMENTS = (*OF_THE_READING, *OF_THE_RECORD, *OF_THE_OTHER_WORDS)

# A finding that loses by one of these is a rival, and is shown beside the match when its test says so.
BETWEEN_NAMES: tuple[Precedence, ...] = (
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
BETWEEN_NUMBERS: tuple[Precedence, ...] = (
    (precedence.site_beats_a_range_elsewhere, if_others_respond_or_far),
    (precedence.plain_number_wins, never),
    (precedence.suffixed_site_stands_for_its_number, never),
)
PRECEDENCE = (*BETWEEN_NUMBERS, *BETWEEN_NAMES)

Warn = Callable[[Case, Choice], Iterable[Notice]]
# These are said of the first candidate too, where there is no match.
OF_THE_PLACE: tuple[Warn, ...] = (warnings.roads_do_not_meet, warnings.far_from_caller)
WARNINGS: tuple[Warn, ...] = (
    warnings.completed,
    warnings.only_an_estimate,
    warnings.unit_unknown,
    warnings.record_in_doubt,
    warnings.place_unchecked,
    warnings.words_unused,
    warnings.cross_street_far,
    *OF_THE_PLACE,
)


def judge(case: Case) -> Ruling:
    """Valid means that exactly one place is left."""
    standing, refused = _meeting(case, case.findings, REQUIREMENTS)
    standing, gave_way = _prevailing(case, standing, PRECEDENCE)
    set_aside = refused + [lost for lost, _ in gave_way]
    if not standing:
        return Ruling("invalid", [], set_aside, Elements())
    places = distinct_places(case, standing)
    if len(places) == 1 and places[0].unknown:
        places = with_suffixed_siblings(case, places[0])
    match, elements = places[0], elements_of(case, places[0])
    if len(places) > 1:
        return Ruling("ambiguous", places, set_aside, elements)
    spot = with_doubts(case.locator, match.finding.record, case.spot(match.finding), case.search.now)
    notices = [notice for warning in WARNINGS for notice in warning(case, match)]
    if rivals := rivals_of(case, match, spot, [*gave_way, *_refused_rivals(case, refused)]):
        notices.append(warnings.similar_address(case, match, rivals[0].choice))
    return Ruling("valid", places, set_aside, elements, spot, rivals, (*notices, *spot.responders.warnings))


def warnings_of_a_candidate(case: Case, choice: Choice) -> list[Notice]:
    return [notice for warning in OF_THE_PLACE for notice in warning(case, choice)]


def _refused_rivals(case: Case, refused: list[SetAside]) -> Iterator[tuple[SetAside, IsShown]]:
    """Never valid, yet maybe what was meant: a side that does not validate, or the 20 of TWENTY NINE MILE RD."""
    for each in refused:
        if each.rule is requirements.side_validates:
            yield each, if_others_respond
        elif each.rule is requirements.suffix_agrees and _is_a_range_that_could_have_it(case, each.finding):
            yield each, if_others_respond_or_far
        elif each.rule is requirements.number_is_read_as_typed and (number := each.finding.parse.number):
            others = [rule for rule in REQUIREMENTS if rule is not each.rule]
            if number.is_a_guess and each.finding.is_exact and _meeting(case, [each.finding], others)[0]:
                yield each, if_others_respond_or_far


def _is_a_range_that_could_have_it(case: Case, finding: Finding) -> bool:
    """5A may be on a range that has no 5, though another road of that name has a site for it."""
    record = finding.record
    is_free = (
        isinstance(record, RangeNumber)
        and not finding.own_sites
        and could_be_any_houses_suffix(record.number.suffix)
    )
    return is_free and requirements.is_in_effect(case, finding)


def real_places(case: Case, findings: list[Finding]) -> list[Finding]:
    """The findings that are real addresses today, whatever the line says of their name and place."""
    if not findings:
        return []
    case = replace(case, findings=findings)
    return _prevailing(case, _meeting(case, findings, OF_THE_RECORD)[0], BETWEEN_NUMBERS)[0]


def _meeting(
    case: Case, findings: list[Finding], rules: Sequence[Requirement]
) -> tuple[list[Finding], list[SetAside]]:
    standing, refused = [], []
    for finding in findings:
        for rule in rules:
            if not rule(case, finding):
                refused.append(SetAside(finding, rule))
                break
        else:
            standing.append(finding)
    return standing, refused


def _prevailing(
    case: Case, standing: list[Finding], rules: Sequence[Precedence]
) -> tuple[list[Finding], list[tuple[SetAside, IsShown]]]:
    if precedence.is_unopposed(case):
        return standing, []
    gave_way = []
    for rule, is_shown in rules:
        if standing and (lost := rule(case, standing)):
            losers = {id(finding): finding for finding in lost}
            gave_way += [(SetAside(finding, rule), is_shown) for finding in losers.values()]
            standing = [finding for finding in standing if id(finding) not in losers]
    return standing, gave_way
