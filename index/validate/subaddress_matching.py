"""Choose among the sites that share one address, by the typed building, floor, unit and room."""

from collections import defaultdict
from itertools import combinations

from msgspec.structs import replace

from index.find.hits import Hit, Site
from index.geo.measurement import distance_m
from index.normalize.subaddresses import (
    ANY_UNIT,
    JOINED_DESIGNATOR,
    NO_SUBADDRESS,
    PLAIN_UNIT,
    SUBADDRESS_PARTS,
    Subaddress,
    find_unit_designator,
    join_building_and_unit,
    merge_subaddresses,
    read_subaddresses,
)
from index.normalize.tokenizer import TokenizedLine, tokenize
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.precedence import has_landmark_name
from index.validate.unit_ranges import range_includes_unit

MAX_POINTS_COMPARED = 200  # beyond this, scattered sites are taken to be several places


def list_subaddress_parts(subaddress: Subaddress) -> tuple[str, ...]:
    """Return the names of the parts that a subaddress has, such as ("building", "unit")."""
    if subaddress == NO_SUBADDRESS:
        return ()
    return tuple(part for part, key in zip(SUBADDRESS_PARTS, subaddress, strict=True) if key)


def resolve_subaddress(lookup: Lookup, hits: list[Hit]) -> list[ResolvedPlace]:
    """Return the distinct places that the typed subaddress could mean, among site hits with one address."""
    typed = hits[0].parse.qualifiers.subaddress
    if len(hits) == 1 and typed == NO_SUBADDRESS:
        return [resolve_site(lookup, hits[0])]
    splits = _list_building_unit_splits(lookup, hits, typed)
    if not splits:
        return _resolve_typed_subaddress(lookup, _split_joined_designator(hits))
    first, *others = [
        _resolve_typed_subaddress(lookup, _with_typed_subaddress(hits, split)) for split in splits
    ]
    other_places = [place for places in others for place in places]
    if others and splits[0] == typed and len(first) == 1:
        # The subaddress as typed wins, and the other splits are shown beside it.
        similar_units = (*first[0].similar_units, *(place.hit for place in other_places))
        return [replace(first[0], similar_units=similar_units)]
    return first + other_places


def _list_building_unit_splits(lookup: Lookup, hits: list[Hit], typed: Subaddress) -> list[Subaddress]:
    """Return the ways to divide the typed text into a building and a unit that some site has.

    APT C-101 may be unit 101 in building C, and the other way around. The typed way comes first.
    """
    if not (typed.building or typed.unit):
        return []
    joined = join_building_and_unit(typed).unit
    known = dict.fromkeys(map(lookup.subaddress_keys, hits))
    splits = [
        typed._replace(building=keys.building, unit=keys.unit)
        for keys in known
        if keys.unit and join_building_and_unit(keys).unit == joined and (typed.unit or keys.building)
    ]
    if any(_has_typed_building_and_unit(keys, typed) for keys in known):
        splits.insert(0, typed)
    return list(dict.fromkeys(splits))


def _split_joined_designator(hits: list[Hit]) -> list[Hit]:
    """Return the hits as they would be if a unit such as APT12 had been typed with its space."""
    parse = hits[0].parse
    typed = parse.qualifiers.subaddress
    joined = JOINED_DESIGNATOR.fullmatch(typed.unit)
    if joined is None:
        return hits
    spaced = read_subaddresses(TokenizedLine(" ".join(joined.groups())), 0)[0]
    subaddress = merge_subaddresses(typed._replace(unit=""), spaced.subaddress)
    qualifiers = replace(parse.qualifiers, subaddress=subaddress, designator=spaced.designator)
    parse = replace(parse, qualifiers=qualifiers)
    return [replace(hit, parse=parse) for hit in hits]


def _has_typed_building_and_unit(keys: Subaddress, typed: Subaddress) -> bool:
    if typed.building:
        return keys.building == typed.building and typed.unit in ("", keys.unit)
    return keys.unit == typed.unit


def _with_typed_subaddress(hits: list[Hit], subaddress: Subaddress) -> list[Hit]:
    """Return the hits as they would be if this subaddress had been typed."""
    parse = hits[0].parse
    if subaddress == parse.qualifiers.subaddress:
        return hits
    parse = replace(parse, qualifiers=replace(parse.qualifiers, subaddress=subaddress))
    return [replace(hit, parse=parse) for hit in hits]


def _resolve_typed_subaddress(lookup: Lookup, hits: list[Hit]) -> list[ResolvedPlace]:
    """Return the places that fit the parse's subaddress: one, if the sites are close and served alike."""
    typed = hits[0].parse.qualifiers.subaddress
    fitting, unknown, is_contradictory = _filter_by_typed_parts(lookup, hits, typed)
    fitting, similar_units, is_guess = _filter_by_unit(lookup, fitting, typed.unit, unknown)
    if is_guess:
        unknown = tuple(dict.fromkeys((*unknown, "unit")))
    if (is_contradictory or is_guess) and not _share_responders(lookup, hits):
        # A doubtful unit must not choose the responders, so every site at the address is offered.
        fitting = list({id(hit): hit for hit in (*fitting, *hits)}.values())
    if not (_share_responders(lookup, fitting) and _are_close_together(lookup, fitting)):
        ordered = _order_by_distinct_responders(lookup, fitting)
        return [replace(resolve_site(lookup, hit), unknown_parts=unknown) for hit in ordered]
    place = _pick_representative(lookup, fitting, unknown, is_guess=is_guess)
    if "unit" in unknown or not typed.unit:
        return [place]
    designator = _site_designator(lookup, place.hit)
    similar_units += [hit for hit in fitting if _site_designator(lookup, hit) != designator]
    return [replace(place, similar_units=tuple(similar_units))]


def resolve_site(lookup: Lookup, hit: Hit) -> ResolvedPlace:
    """Return a site hit as a place of its own, labeled with its full subaddress."""
    return ResolvedPlace(hit, lookup.snapshot.sites.get_subaddress(_site_row(hit)))


def _site_row(hit: Hit) -> int:
    assert isinstance(hit.record, Site)
    return hit.record.row


def _filter_by_typed_parts(
    lookup: Lookup, hits: list[Hit], typed: Subaddress
) -> tuple[list[Hit], tuple[str, ...], bool]:
    """Narrow the hits by each typed part in turn, skipping a part that none of them has.

    Return the remaining hits, the names of the skipped parts, and whether those contradict the data.
    """
    fitting, unknown, is_contradictory = hits, [], False
    for position, (part, key) in enumerate(zip(SUBADDRESS_PARTS, typed, strict=True)):
        if not key:
            continue
        if matching := [hit for hit in fitting if lookup.subaddress_keys(hit)[position] == key]:
            fitting = matching
        else:
            unknown.append(part)
            # The unit is in another building, or the building is none of those that are known.
            known_keys = {lookup.subaddress_keys(hit)[position] for hit in hits} - {""}
            is_contradictory |= key in known_keys or (bool(known_keys) and part == "building")
    return fitting, tuple(unknown), is_contradictory


def _filter_by_unit(
    lookup: Lookup, fitting: list[Hit], unit: str, unknown: tuple[str, ...]
) -> tuple[list[Hit], list[Hit], bool]:
    """Narrow the hits by a known unit's designator, or else to the ranges of units that include it.

    Return the same as `_filter_by_designator`. A unit within a range is only a guess.
    """
    if unit and "unit" not in unknown:
        return _filter_by_designator(lookup, fitting)
    if unit and (in_range := _filter_by_unit_range(lookup, fitting, unit)):
        return in_range, [], True
    return fitting, [], False


def _filter_by_unit_range(lookup: Lookup, hits: list[Hit], unit: str) -> list[Hit]:
    """Return the sites that may stand for a unit among others, as APT 10-20 does for APT 14."""
    get_subaddress = lookup.snapshot.sites.get_subaddress
    return [hit for hit in hits if range_includes_unit(get_subaddress(_site_row(hit)).unit, unit)]


def _site_designator(lookup: Lookup, hit: Hit) -> str:
    """Return the designator of a site's unit, such as APT, or `PLAIN_UNIT` if it has no specific one."""
    designator = find_unit_designator(tokenize(lookup.snapshot.sites.get_subaddress(_site_row(hit)).unit))
    return PLAIN_UNIT if designator in ("", ANY_UNIT) else designator


def _filter_by_designator(lookup: Lookup, fitting: list[Hit]) -> tuple[list[Hit], list[Hit], bool]:
    """Narrow the hits, which all have the typed unit number, by the typed designator.

    Return the hits that fit, the others that a plain UNIT could equally mean, and whether the fit is only a
    guess, as APT 1 is for "LOT 1".
    """
    typed = fitting[0].parse.qualifiers.designator
    same = [hit for hit in fitting if _site_designator(lookup, hit) == typed]
    if same:
        return same, [hit for hit in fitting if typed == PLAIN_UNIT and hit not in same], False
    if typed in ("", ANY_UNIT, PLAIN_UNIT):
        return fitting, [], False
    if all(_site_designator(lookup, hit) != PLAIN_UNIT for hit in fitting):
        return fitting, [], True
    accepted = (PLAIN_UNIT, *typed.split())  # APT/SUITE 1 fits APT 1 as well as it fits a plain 1
    return [hit for hit in fitting if _site_designator(lookup, hit) in accepted], [], False


def _share_responders(lookup: Lookup, hits: list[Hit]) -> bool:
    first = lookup.responders(hits[0])
    return all(lookup.responders(hit).is_same_as(first) for hit in hits[1:])


def _are_close_together(lookup: Lookup, hits: list[Hit]) -> bool:
    """Return whether sites with the same subaddress are close. Different units may be any distance apart."""
    sites, radius_m = lookup.snapshot.sites, lookup.snapshot.distances.same_place_m
    by_unit = defaultdict(set)
    for row in map(_site_row, hits):
        by_unit[sites.get_subaddress_key(row)].add((sites.lon[row], sites.lat[row]))
    return all(len(points) == 1 or _are_within(points, radius_m) for points in by_unit.values())


def _are_within(points: set[tuple[float, float]], limit_m: float) -> bool:
    """Return whether every two points are within a distance of each other."""
    lons, lats = zip(*points, strict=True)
    if distance_m(min(lons), min(lats), max(lons), max(lats)) <= limit_m:
        return True
    return len(points) <= MAX_POINTS_COMPARED and all(
        distance_m(*one, *other) <= limit_m for one, other in combinations(points, 2)
    )


def _order_by_distinct_responders(lookup: Lookup, hits: list[Hit]) -> list[Hit]:
    """Put one hit for each set of responders first, so that a short list shows every set."""
    firsts: dict[object, Hit] = {}
    for hit in hits:
        responders = lookup.responders(hit)
        firsts.setdefault((responders.esn, responders.agencies), hit)
    return list({hit.record: hit for hit in (*firsts.values(), *hits)}.values())


def _pick_representative(
    lookup: Lookup, fitting: list[Hit], unknown: tuple[str, ...], *, is_guess: bool
) -> ResolvedPlace:
    """Return the one place that represents several sites.

    A site with no subaddress beyond what was typed is preferred. Otherwise the most central site
    represents the whole building, and its label shows only the parts that were typed.
    """
    typed = fitting[0].parse.qualifiers.subaddress
    plain = [hit for hit in fitting if _has_only_typed_parts(lookup.subaddress_keys(hit), typed)]
    eligible = plain or fitting
    landmarks = [hit for hit in eligible if has_landmark_name(lookup, hit)]
    chosen = _pick_most_central(lookup, landmarks or eligible)
    if plain or is_guess or (not unknown and len(set(map(lookup.subaddress_keys, fitting))) == 1):
        return replace(resolve_site(lookup, chosen), unknown_parts=unknown)
    written = lookup.snapshot.sites.get_subaddress(_site_row(chosen))
    parts = zip(written, lookup.subaddress_keys(chosen), typed, strict=True)
    shown = Subaddress(*(text if key == typed_key else "" for text, key, typed_key in parts))
    return ResolvedPlace(chosen, shown, unknown, is_whole_building=True)


def _has_only_typed_parts(keys: Subaddress, typed: Subaddress) -> bool:
    return all(key in ("", typed_key) for key, typed_key in zip(keys, typed, strict=True))


def _pick_most_central(lookup: Lookup, hits: list[Hit]) -> Hit:
    """Return the site nearest the sites' centroid, to the centimeter. The lowest row breaks a tie."""
    if len(hits) == 1:
        return hits[0]
    lon, lat = lookup.snapshot.sites.lon, lookup.snapshot.sites.lat
    rows = list(map(_site_row, hits))
    centroid = sum(lon[row] for row in rows) / len(rows), sum(lat[row] for row in rows) / len(rows)
    central_row = min(rows, key=lambda row: (round(distance_m(lon[row], lat[row], *centroid), 2), row))
    return hits[rows.index(central_row)]
