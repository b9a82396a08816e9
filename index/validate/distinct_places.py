"""Rule 7: how many places some findings amount to."""

from collections import defaultdict
from itertools import combinations, groupby

from msgspec.structs import replace

from index.find.hits import Hit, HundredBlock, RangeNumber, Site
from index.locate.record_locator import Placement
from index.normalize.subaddresses import NO_SUBADDRESS, SUBADDRESS_PARTS
from index.parse.parse_types import ParseKind
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.subaddress_matching import resolve_subaddress

MAX_BLOCK_LENGTH_M = 2000.0  # records further apart than this are two blocks with the same numbers
MAX_BLOCK_RECORDS = 60  # records looked at, where towns alone already make it several places


def resolve_places(case: Lookup, findings: list[Hit]) -> list[ResolvedPlace]:
    """Where two parses lead to one place, the earlier stands for it."""
    if len(findings) == 1:
        return _resolve_one_parse(case, findings)
    places: list[ResolvedPlace] = []
    for _, alike in groupby(findings, lambda finding: id(finding.parse)):
        found = _resolve_one_parse(case, list(alike))
        places += _drop_known_places(case, found, places) if places else found
    return places


def _drop_known_places(
    case: Lookup, found: list[ResolvedPlace], places: list[ResolvedPlace]
) -> list[ResolvedPlace]:
    records, kind = {choice.hit.record for choice in places}, found[0].hit.parse.kind
    of_other_kinds = [choice.hit for choice in places if choice.hit.parse.kind is not kind]
    return [
        choice
        for choice in found
        if choice.hit.record not in records
        and not any(case.are_same_place(choice.hit, other) for other in of_other_kinds)
    ]


def _resolve_one_parse(case: Lookup, findings: list[Hit]) -> list[ResolvedPlace]:
    parse = findings[0].parse
    if parse.kind is ParseKind.BLOCK:
        findings = _group_into_blocks(case, findings)
    elif len(findings) == 1 and isinstance(findings[0].record, Site):
        return resolve_subaddress(case, findings)
    typed = parse.qualifiers.subaddress
    unknown = (
        ()
        if typed == NO_SUBADDRESS
        else tuple(p for p, key in zip(SUBADDRESS_PARTS, typed, strict=True) if key)
    )
    others = {finding.record: finding for finding in findings if not isinstance(finding.record, Site)}
    places = [ResolvedPlace(finding, unknown_parts=unknown) for finding in others.values()]
    for group in _group_by_address(
        case, [finding for finding in findings if isinstance(finding.record, Site)]
    ):
        places += resolve_subaddress(case, group)
    is_on_a_highway = parse.kind in (ParseKind.MARKER, ParseKind.EXIT, ParseKind.STRETCH) or parse.is_overpass
    return _merge_carriageways(case, places) if is_on_a_highway else places


def _group_by_address(case: Lookup, findings: list[Hit]) -> list[list[Hit]]:
    """The sites that share a street, a whole number and a town."""
    if len(findings) < 2:
        return [findings] if findings else []
    snapshot = case.snapshot
    by_number: dict[object, dict[int, list[Hit]]] = defaultdict(lambda: defaultdict(list))
    for finding in findings:
        site = finding.record
        assert isinstance(site, Site)
        by_number[snapshot.street_of_site(site.row), site.number][site.place].append(finding)
    groups: list[list[Hit]] = []
    for by_place in by_number.values():
        if any(one.is_different_town(other) for one, other in combinations(map(snapshot.place, by_place), 2)):
            groups += by_place.values()
        else:
            groups.append([finding for group in by_place.values() for finding in group])
    return groups


def _merge_carriageways(case: Lookup, places: list[ResolvedPlace]) -> list[ResolvedPlace]:
    """A marker on both halves of a divided highway is one place, if they share their responders."""
    kept: list[ResolvedPlace] = []
    places = sorted(places, key=lambda choice: -case.meters_to_the_right(choice.hit))
    for choice in sorted(places, key=lambda choice: not isinstance(choice.hit.record, Site)):
        if not any(case.are_same_place(choice.hit, other.hit) for other in kept):
            kept.append(choice)
    return kept


def _group_into_blocks(case: Lookup, findings: list[Hit]) -> list[Hit]:
    """A block is one place only if all of it has one town and one set of responders."""
    if len({finding.record.place for finding in findings}) > MAX_BLOCK_RECORDS:
        findings = findings[:: len(findings) // MAX_BLOCK_RECORDS]
    groups: list[tuple[Placement, list[Hit]]] = []
    for finding in findings:
        spot, place = case.locate(finding), case.snapshot.place(finding.record.place)
        for first, group in groups:
            if (
                group[0].names == finding.names
                and spot.responders.is_same_as(first.responders)
                and not place.is_different_town(case.snapshot.place(group[0].record.place))
                and spot.meters_to(first) <= MAX_BLOCK_LENGTH_M
            ):
                group.append(finding)
                break
        else:
            groups.append((spot, [finding]))
    return [_build_block_hit(group) for _, group in groups]


def _build_block_hit(group: list[Hit]) -> Hit:
    """Its ranges give a block its extent. Its sites do where it has none."""
    ends = [finding.record for finding in group if isinstance(finding.record, RangeNumber)]
    sites = [finding.record for finding in group if isinstance(finding.record, Site)]
    members: list[Site | RangeNumber] = [*(ends or sites)]
    members.sort(key=lambda member: member.number)
    assert group[0].parse.number is not None
    return replace(
        group[0], record=HundredBlock(group[0].parse.number.number.value, members[0].place, tuple(members))
    )
