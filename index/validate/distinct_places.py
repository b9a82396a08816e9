"""Merge hits into distinct places. A line is valid only if its hits amount to exactly one."""

from collections import defaultdict
from itertools import combinations, groupby

from msgspec.structs import replace

from index.find.hits import Hit, HundredBlock, RangeNumber, Site
from index.locate.record_locator import Placement
from index.parse.parse_types import ParseKind
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.subaddress_matching import list_subaddress_parts, resolve_subaddress

MAX_BLOCK_LENGTH_M = 2000.0  # records farther apart are two blocks that have the same numbers
MAX_BLOCK_RECORDS = 60  # a block in more towns is plainly ambiguous, so only a sample is examined


def resolve_places(lookup: Lookup, hits: list[Hit]) -> list[ResolvedPlace]:
    """Return the distinct places among some hits. If two parses lead to one place, the first is kept."""
    if len(hits) == 1:
        return _resolve_one_parse(lookup, hits)
    places: list[ResolvedPlace] = []
    for _, hits_of_parse in groupby(hits, lambda hit: id(hit.parse)):
        found = _resolve_one_parse(lookup, list(hits_of_parse))
        places += _drop_known_places(lookup, found, places) if places else found
    return places


def _drop_known_places(
    lookup: Lookup, found: list[ResolvedPlace], places: list[ResolvedPlace]
) -> list[ResolvedPlace]:
    """Return the newly found places that are not already in `places`.

    Parses of different kinds, such as a landmark and an address, can reach one place through two records.
    """
    records, kind = {place.hit.record for place in places}, found[0].hit.parse.kind
    of_other_kinds = [place.hit for place in places if place.hit.parse.kind is not kind]
    return [
        place
        for place in found
        if place.hit.record not in records
        and not any(lookup.are_same_place(place.hit, other) for other in of_other_kinds)
    ]


def _resolve_one_parse(lookup: Lookup, hits: list[Hit]) -> list[ResolvedPlace]:
    """Return the distinct places among the hits of a single parse."""
    parse = hits[0].parse
    if parse.kind is ParseKind.BLOCK:
        hits = _group_into_blocks(lookup, hits)
    elif len(hits) == 1 and isinstance(hits[0].record, Site):
        return resolve_subaddress(lookup, hits)
    # Only a site can confirm a building, floor, unit or room.
    unknown = list_subaddress_parts(parse.qualifiers.subaddress)
    others = {hit.record: hit for hit in hits if not isinstance(hit.record, Site)}
    places = [ResolvedPlace(hit, unknown_parts=unknown) for hit in others.values()]
    site_hits = [hit for hit in hits if isinstance(hit.record, Site)]
    for group in _group_by_address(lookup, site_hits):
        places += resolve_subaddress(lookup, group)
    if parse.kind in (ParseKind.MARKER, ParseKind.EXIT, ParseKind.STRETCH) or parse.is_overpass:
        return _merge_carriageways(lookup, places)
    return places


def _group_by_address(lookup: Lookup, hits: list[Hit]) -> list[list[Hit]]:
    """Group site hits by street, complete house number and town."""
    if len(hits) < 2:
        return [hits] if hits else []
    snapshot = lookup.snapshot
    by_number: dict[object, dict[int, list[Hit]]] = defaultdict(lambda: defaultdict(list))
    for hit in hits:
        site = hit.record
        assert isinstance(site, Site)
        by_number[snapshot.street_of_site(site.row), site.number][site.place].append(hit)
    groups: list[list[Hit]] = []
    for by_place in by_number.values():
        if any(one.is_different_town(other) for one, other in combinations(map(snapshot.place, by_place), 2)):
            groups += by_place.values()
        else:
            groups.append([hit for group in by_place.values() for hit in group])
    return groups


def _merge_carriageways(lookup: Lookup, places: list[ResolvedPlace]) -> list[ResolvedPlace]:
    """Merge the places on the two halves of a divided highway, if they have the same responders.

    A real site is kept before an estimate, and then the place on the driver's right.
    """
    kept: list[ResolvedPlace] = []
    places = sorted(places, key=lambda place: -lookup.meters_to_the_right(place.hit))
    for place in sorted(places, key=lambda place: not isinstance(place.hit.record, Site)):
        if not any(lookup.are_same_place(place.hit, other.hit) for other in kept):
            kept.append(place)
    return kept


def _group_into_blocks(lookup: Lookup, hits: list[Hit]) -> list[Hit]:
    """Combine the records of a hundred block into one hit for each town and set of responders."""
    if len({hit.record.place for hit in hits}) > MAX_BLOCK_RECORDS:
        blocks = _merge_block_hits(lookup, hits[:: len(hits) // MAX_BLOCK_RECORDS])
        if len(blocks) > 1:  # a sample can show that there are several, but never that there is only one
            return blocks
    return _merge_block_hits(lookup, hits)


def _merge_block_hits(lookup: Lookup, hits: list[Hit]) -> list[Hit]:
    groups: list[tuple[Placement, list[Hit]]] = []
    for hit in hits:
        placement, place = lookup.locate(hit), lookup.snapshot.place(hit.record.place)
        for first_placement, group in groups:
            if (
                group[0].names == hit.names
                and placement.responders.is_same_as(first_placement.responders)
                and not place.is_different_town(lookup.snapshot.place(group[0].record.place))
                and placement.meters_to(first_placement) <= MAX_BLOCK_LENGTH_M
            ):
                group.append(hit)
                break
        else:
            groups.append((placement, [hit]))
    return [_build_block_hit(group) for _, group in groups]


def _build_block_hit(group: list[Hit]) -> Hit:
    """Return one hit for a block. Its extent comes from its ranges, or from its sites if it has no range."""
    range_ends = [hit.record for hit in group if isinstance(hit.record, RangeNumber)]
    sites = [hit.record for hit in group if isinstance(hit.record, Site)]
    members: list[Site | RangeNumber] = [*(range_ends or sites)]
    members.sort(key=lambda member: member.number)
    typed = group[0].parse.number
    assert typed is not None
    return replace(group[0], record=HundredBlock(typed.number.value, members[0].place, tuple(members)))
