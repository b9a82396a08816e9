"""Rule 7: how many places some findings amount to."""

from collections import defaultdict
from itertools import combinations, groupby

from msgspec.structs import replace

from index.find.records import Block, Finding, RangeNumber, Site
from index.judge.case import Case, Choice
from index.judge.units import places_at_one_address
from index.locate.spots import Spot
from index.parse.parses import Kind
from index.words.units import NOTHING_WITHIN, WITHIN_PARTS

LONGEST_BLOCK_M = 2000.0  # records further apart than this are two blocks with the same numbers
MOST_IN_A_BLOCK = 60  # records looked at, where towns alone already make it several places


def distinct_places(case: Case, findings: list[Finding]) -> list[Choice]:
    """Where two parses lead to one place, the earlier stands for it."""
    if len(findings) == 1:
        return _places_of_one_parse(case, findings)
    places: list[Choice] = []
    for _, alike in groupby(findings, lambda finding: id(finding.parse)):
        found = _places_of_one_parse(case, list(alike))
        places += _not_among(case, found, places) if places else found
    return places


def _not_among(case: Case, found: list[Choice], places: list[Choice]) -> list[Choice]:
    records, kind = {choice.finding.record for choice in places}, found[0].finding.parse.kind
    of_other_kinds = [choice.finding for choice in places if choice.finding.parse.kind is not kind]
    return [
        choice
        for choice in found
        if choice.finding.record not in records
        and not any(case.lie_together(choice.finding, other) for other in of_other_kinds)
    ]


def _places_of_one_parse(case: Case, findings: list[Finding]) -> list[Choice]:
    parse = findings[0].parse
    if parse.kind is Kind.BLOCK:
        findings = _as_blocks(case, findings)
    elif len(findings) == 1 and isinstance(findings[0].record, Site):
        return places_at_one_address(case, findings)
    typed = parse.aside.within
    unknown = (
        () if typed == NOTHING_WITHIN else tuple(p for p, key in zip(WITHIN_PARTS, typed, strict=True) if key)
    )
    others = {finding.record: finding for finding in findings if not isinstance(finding.record, Site)}
    places = [Choice(finding, unknown=unknown) for finding in others.values()]
    for group in _by_address(case, [finding for finding in findings if isinstance(finding.record, Site)]):
        places += places_at_one_address(case, group)
    is_on_a_highway = parse.kind in (Kind.MARKER, Kind.EXIT, Kind.STRETCH) or parse.is_an_overpass
    return _without_other_carriageways(case, places) if is_on_a_highway else places


def _by_address(case: Case, findings: list[Finding]) -> list[list[Finding]]:
    """The sites that share a street, a whole number and a town."""
    if len(findings) < 2:
        return [findings] if findings else []
    snapshot = case.snapshot
    by_number: dict[object, dict[int, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    for finding in findings:
        site = finding.record
        assert isinstance(site, Site)
        by_number[snapshot.street_of_site(site.row), site.number][site.place].append(finding)
    groups: list[list[Finding]] = []
    for by_place in by_number.values():
        if any(one.is_another_town(other) for one, other in combinations(map(snapshot.place, by_place), 2)):
            groups += by_place.values()
        else:
            groups.append([finding for group in by_place.values() for finding in group])
    return groups


def _without_other_carriageways(case: Case, places: list[Choice]) -> list[Choice]:
    """A marker on both halves of a divided highway is one place, if they share their responders."""
    kept: list[Choice] = []
    places = sorted(places, key=lambda choice: -case.how_far_right(choice.finding))
    for choice in sorted(places, key=lambda choice: not isinstance(choice.finding.record, Site)):
        if not any(case.lie_together(choice.finding, other.finding) for other in kept):
            kept.append(choice)
    return kept


def _as_blocks(case: Case, findings: list[Finding]) -> list[Finding]:
    """A block is one place only if all of it has one town and one set of responders."""
    if len({finding.record.place for finding in findings}) > MOST_IN_A_BLOCK:
        findings = findings[:: len(findings) // MOST_IN_A_BLOCK]
    groups: list[tuple[Spot, list[Finding]]] = []
    for finding in findings:
        spot, place = case.spot(finding), case.snapshot.place(finding.record.place)
        for first, group in groups:
            if (
                group[0].names == finding.names
                and spot.responders.same_as(first.responders)
                and not place.is_another_town(case.snapshot.place(group[0].record.place))
                and spot.metres_to(first) <= LONGEST_BLOCK_M
            ):
                group.append(finding)
                break
        else:
            groups.append((spot, [finding]))
    return [_as_block(group) for _, group in groups]


def _as_block(group: list[Finding]) -> Finding:
    """Its ranges give a block its extent. Its sites do where it has none."""
    ends = [finding.record for finding in group if isinstance(finding.record, RangeNumber)]
    sites = [finding.record for finding in group if isinstance(finding.record, Site)]
    members: list[Site | RangeNumber] = [*(ends or sites)]
    members.sort(key=lambda member: member.number)
    assert group[0].parse.number is not None
    return replace(
        group[0], record=Block(group[0].parse.number.number.value, members[0].place, tuple(members))
    )
