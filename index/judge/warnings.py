"""What a call taker must be told of a match. Each rule looks at the match, and gives its warning if it has one."""

from collections.abc import Iterator

from index.answers import Notice
from index.find.records import Block, Overpass, RangeNumber, Site, Stretch
from index.judge import caller
from index.judge.case import Case, Choice
from index.judge.cross_streets import Nearness, is_another_kind_of_route, nearness_of
from index.judge.elements import unused_elements
from index.judge.requirements import heading_at
from index.locate.strays import metres_astray
from index.parse.parses import Role


def completed(case: Case, match: Choice) -> Iterator[Notice]:
    """Rule 4."""
    if match.finding.left_out:
        yield Notice("completed", f"Part of the address was left out. It is {case.label(match)}.")


def only_an_estimate(case: Case, match: Choice) -> Iterator[Notice]:
    """Rules 5 and 6."""
    record = match.finding.record
    if isinstance(record, Block | Stretch):
        yield Notice("block", "This is a whole block. The point is its middle, not a house.")
    elif isinstance(record, RangeNumber):
        if case.snapshot.streets.has_sites(case.snapshot.street_of_side(record.side)):
            yield Notice("no_site", "The number is in the street's range, but no site is known to have it.")
        if suffix := record.number.suffix:
            yield Notice("suffix_unchecked", f"The suffix {suffix} could not be checked against a range.")


def unit_unknown(case: Case, match: Choice) -> Iterator[Notice]:
    """Rule 5."""
    aside = match.finding.parse.aside
    for part in match.unknown:
        key = getattr(aside.within, part)
        if getattr(match.shown, part):
            yield Notice(
                "unit_unknown", f"No {aside.designator} {key} is known. It may be {case.label(match)}."
            )
        else:
            yield Notice("unit_unknown", f"No {part} {key} is known at {case.label(match)}.")


def similar_address(case: Case, match: Choice, rival: Choice) -> Notice:
    """Rule 10."""
    label = case.label(rival)
    if label.partition(",")[0].upper() != case.label(match).partition(",")[0].upper():
        return Notice("similar_address", f"There is also a {label}.")
    away = case.spot(rival.finding).metres_to(case.spot(match.finding))
    return Notice("similar_address", f"There is also a {label} in another place, {away / 1000:.1f} km away.")


def record_in_doubt(case: Case, match: Choice) -> Iterator[Notice]:
    """Rule 10."""
    record = match.finding.record
    if isinstance(record, Site) and (away := metres_astray(case.snapshot, record.row)):
        message = f"This site's point is {away / 1000:.1f} km from where its street and number would put it."
        yield Notice("data_doubtful", message)


def place_unchecked(case: Case, match: Choice) -> Iterator[Notice]:
    """Rules 3 and 9."""
    fit = match.finding.fit
    if not fit.unchecked:
        return
    if fit.road_postal_code:
        message = f"This site has no ZIP code of its own, and its road's is {fit.road_postal_code}."
        yield Notice("postal_code_differs", message)
    if lacking := [
        element for element in fit.unchecked if element != "postal_code" or not fit.road_postal_code
    ]:
        elements = " or ".join(lacking).replace("postal_code", "ZIP code").replace("_", " ")
        typed = [
            *match.finding.parse.words_as(Role.PLACE),
            *filter(None, map(case.request.given.get, lacking)),
        ]
        yield Notice(
            "place_unchecked", f"The data gives no {elements} here to check {' '.join(typed)} against."
        )


def words_unused(case: Case, match: Choice) -> Iterator[Notice]:
    """Rule 9."""
    finding, given = match.finding, case.request.given
    parse, unused = finding.parse, []
    if Role.REMARK in parse.roles:
        unused.append(" ".join(parse.words_as(Role.REMARK)))
    if parse.heading and not heading_at(case, finding):
        unused.append(" ".join(parse.words_as(Role.HEADING)))
    if parse.is_an_overpass and not isinstance(finding.record, Overpass):
        unused.append(f"{' '.join(parse.words_as(Role.JOINER))}, since the data shows that these roads meet")
    for street in filter(is_another_kind_of_route, parse.aside.cross_streets):
        unused.append(f"{street.text}, since the data has no road of just that name")
    if given:
        unused += [f"{name.replace('_', ' ')} {given[name]}" for name in unused_elements(case, finding)]
    if unused:
        yield Notice("words_unused", f"This could not be checked, and was not used: {'; '.join(unused)}.")


def cross_street_far(case: Case, match: Choice) -> Iterator[Notice]:
    """Rule 9."""
    for street in match.finding.parse.aside.cross_streets:
        if nearness_of(case, match.finding, street) is Nearness.FAR:
            reach = case.snapshot.distances.cross_street_m
            yield Notice(
                "cross_street_far",
                f"{street.text} does not come within {reach:.0f} m of {case.label(match)}.",
            )


def roads_do_not_meet(case: Case, choice: Choice) -> Iterator[Notice]:
    if isinstance(choice.finding.record, Overpass):
        yield Notice("roads_do_not_meet", "These roads cross here, but do not meet. Ask which one it is on.")


def far_from_caller(case: Case, choice: Choice) -> Iterator[Notice]:
    if case.request.caller:
        yield from caller.far_from_caller(case, choice.finding, case.label(choice))
