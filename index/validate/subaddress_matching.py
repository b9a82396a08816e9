"""Rules 5 and 7 for the sites that share one address: which unit is meant, and whether they are one place."""

from collections import defaultdict
from itertools import combinations

from msgspec.structs import replace

from index.find.hits import Hit, Site
from index.geo.measurement import distance_m
from index.normalize.subaddresses import (
    ANY_UNIT,
    NO_SUBADDRESS,
    PLAIN_UNIT,
    SUBADDRESS_PARTS,
    Subaddress,
    find_unit_designator,
    join_building_and_unit,
)
from index.normalize.tokenizer import tokenize
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.precedence import has_landmark_name

MAX_POINTS_COMPARED = 200  # of the sites that share one address and unit


def resolve_subaddress(case: Lookup, everyone: list[Hit]) -> list[ResolvedPlace]:
    typed = everyone[0].parse.qualifiers.subaddress
    if len(everyone) == 1 and typed == NO_SUBADDRESS:
        return [resolve_site(case, everyone[0])]
    ways = _list_building_unit_splits(case, everyone, typed)
    found = [_resolve_typed_subaddress(case, _with_typed_subaddress(everyone, way)) for way in ways]
    if len(found) > 1 and ways[0] == typed and len(found[0]) == 1:
        rivals = (choice.hit for places in found[1:] for choice in places)
        return [replace(found[0][0], similar_units=(*found[0][0].similar_units, *rivals))]
    return [choice for places in found for choice in places] or _resolve_typed_subaddress(case, everyone)


def _list_building_unit_splits(case: Lookup, everyone: list[Hit], typed: Subaddress) -> list[Subaddress]:
    """APT C-101 may be unit 101 in building C, and the other way round. As typed comes first, if a site has that."""
    if not (typed.building or typed.unit):
        return []
    whole, held = join_building_and_unit(typed).unit, dict.fromkeys(map(case.subaddress_keys, everyone))
    ways = {
        typed._replace(building=own.building, unit=own.unit): None
        for own in held
        if own.unit and join_building_and_unit(own).unit == whole and (typed.unit or own.building)
    }
    if any(own.building == typed.building and typed.unit in ("", own.unit) for own in held) or (
        not typed.building and any(own.unit == typed.unit for own in held)
    ):
        return list({typed: None} | ways)
    return list(ways)


def _with_typed_subaddress(everyone: list[Hit], within: Subaddress) -> list[Hit]:
    parse = everyone[0].parse
    if within == parse.qualifiers.subaddress:
        return everyone
    parse = replace(parse, qualifiers=replace(parse.qualifiers, subaddress=within))
    return [replace(finding, parse=parse) for finding in everyone]


def _resolve_typed_subaddress(case: Lookup, everyone: list[Hit]) -> list[ResolvedPlace]:
    typed = everyone[0].parse.qualifiers.subaddress
    fitting, unknown, is_contradictory = _filter_by_typed_parts(case, everyone, typed)
    alike: list[Hit] = []
    is_a_guess = False
    if typed.unit and "unit" not in unknown:
        fitting, alike, is_a_guess = _filter_by_designator(case, fitting)
    if is_a_guess:
        unknown = (*unknown, "unit")
    if (is_contradictory or is_a_guess) and not _share_responders(case, everyone):
        fitting = list({id(finding): finding for finding in (*fitting, *everyone)}.values())
    if not (_share_responders(case, fitting) and _are_close_together(case, fitting)):
        return [
            replace(resolve_site(case, finding), unknown_parts=unknown)
            for finding in _order_by_distinct_responders(case, fitting)
        ]
    choice = _pick_representative(case, fitting, unknown, is_a_guess=is_a_guess)
    alike += [
        f for f in fitting if typed.unit and _site_designator(case, f) != _site_designator(case, choice.hit)
    ]
    return [replace(choice, similar_units=tuple(alike))] if "unit" not in unknown else [choice]


def resolve_site(case: Lookup, finding: Hit) -> ResolvedPlace:
    return ResolvedPlace(finding, case.snapshot.sites.get_subaddress(_site_row(finding)))


def _site_row(finding: Hit) -> int:
    assert isinstance(finding.record, Site)
    return finding.record.row


def _filter_by_typed_parts(
    case: Lookup, everyone: list[Hit], typed: Subaddress
) -> tuple[list[Hit], tuple[str, ...], bool]:
    """The sites with each part that any has, the parts that none has, and whether the parts contradict."""
    fitting, unknown, is_contradictory = everyone, [], False
    for position, (part, key) in enumerate(zip(SUBADDRESS_PARTS, typed, strict=True)):
        if not key:
            continue
        if having := [finding for finding in fitting if case.subaddress_keys(finding)[position] == key]:
            fitting = having
        else:
            unknown.append(part)
            # The unit is in another building, or the building is none of those that are known.
            held = {case.subaddress_keys(finding)[position] for finding in everyone} - {""}
            is_contradictory |= key in held or (bool(held) and part == "building")
    return fitting, tuple(unknown), is_contradictory


def _site_designator(case: Lookup, finding: Hit) -> str:
    own = find_unit_designator(tokenize(case.snapshot.sites.get_subaddress(_site_row(finding)).unit))
    return PLAIN_UNIT if own in ("", ANY_UNIT) else own


def _filter_by_designator(case: Lookup, fitting: list[Hit]) -> tuple[list[Hit], list[Hit], bool]:
    """The sites with the designator typed, those that it could equally stand for, and whether it is a guess."""
    typed = fitting[0].parse.qualifiers.designator
    same = [finding for finding in fitting if _site_designator(case, finding) == typed]
    if same:
        return same, [finding for finding in fitting if typed == PLAIN_UNIT and finding not in same], False
    if typed in ("", ANY_UNIT, PLAIN_UNIT):
        return fitting, [], False
    if all(_site_designator(case, finding) != PLAIN_UNIT for finding in fitting):
        return fitting, [], True
    accepted = (PLAIN_UNIT, *typed.split())  # APT/SUITE 1 fits APT 1 as well as it fits a plain 1
    return [finding for finding in fitting if _site_designator(case, finding) in accepted], [], False


def _share_responders(case: Lookup, findings: list[Hit]) -> bool:
    first = case.responders(findings[0])
    return all(case.responders(finding).is_same_as(first) for finding in findings[1:])


def _are_close_together(case: Lookup, findings: list[Hit]) -> bool:
    """Sites that differ by unit may lie any distance apart."""
    sites, reach = case.snapshot.sites, case.snapshot.distances.same_place_m
    by_unit = defaultdict(set)
    for row in map(_site_row, findings):
        by_unit[sites.get_subaddress_key(row)].add((sites.lon[row], sites.lat[row]))
    return all(len(points) == 1 or _are_within(points, reach) for points in by_unit.values())


def _are_within(points: set[tuple[float, float]], reach_m: float) -> bool:
    lons, lats = zip(*points, strict=True)
    if distance_m(min(lons), min(lats), max(lons), max(lats)) <= reach_m:
        return True
    return len(points) <= MAX_POINTS_COMPARED and all(
        distance_m(*a, *b) <= reach_m for a, b in combinations(points, 2)
    )


def _order_by_distinct_responders(case: Lookup, findings: list[Hit]) -> list[Hit]:
    """One site for each set of responders comes first, so that a short list shows them all."""
    firsts: dict[object, Hit] = {}
    for finding in findings:
        firsts.setdefault(case.responders(finding)[:2], finding)
    return list({finding.record: finding for finding in (*firsts.values(), *findings)}.values())


def _pick_representative(
    case: Lookup, fitting: list[Hit], unknown: tuple[str, ...], *, is_a_guess: bool
) -> ResolvedPlace:
    """The site with no unit beyond what was typed, else the most central, which then stands for the building."""
    typed = fitting[0].parse.qualifiers.subaddress
    plain = [
        f
        for f in fitting
        if all(held in ("", key) for held, key in zip(case.subaddress_keys(f), typed, strict=True))
    ]
    chosen = _pick_most_central(
        case, [f for f in plain or fitting if has_landmark_name(case, f)] or plain or fitting
    )
    if plain or is_a_guess or not (unknown or len(set(map(case.subaddress_keys, fitting))) > 1):
        return replace(resolve_site(case, chosen), unknown_parts=unknown)
    written, keys = case.snapshot.sites.get_subaddress(_site_row(chosen)), case.subaddress_keys(chosen)
    shown = Subaddress(
        *(text if key == asked else "" for text, key, asked in zip(written, keys, typed, strict=True))
    )
    return ResolvedPlace(chosen, shown, unknown, is_whole_building=True)


def _pick_most_central(case: Lookup, findings: list[Hit]) -> Hit:
    if len(findings) == 1:
        return findings[0]
    lon, lat, rows = case.snapshot.sites.lon, case.snapshot.sites.lat, list(map(_site_row, findings))
    middle = sum(lon[row] for row in rows) / len(rows), sum(lat[row] for row in rows) / len(rows)
    return min(
        findings,
        key=lambda f: (round(distance_m(lon[_site_row(f)], lat[_site_row(f)], *middle), 2), _site_row(f)),
    )
