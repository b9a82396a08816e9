"""Rules 5 and 7 for the sites that share one address: which unit is meant, and whether they are one place."""

from collections import defaultdict
from itertools import combinations

from msgspec.structs import replace

from index.find.records import Finding, Site
from index.geo.measure import metres
from index.judge.case import Case, Choice
from index.judge.precedence import bears_the_landmark
from index.words.text import words_of
from index.words.units import (
    ANY_UNIT,
    NOTHING_WITHIN,
    PLAIN_UNIT,
    WITHIN_PARTS,
    Within,
    as_one_unit,
    designator_of,
)

MOST_COMPARED = 200  # of the sites that share one address and unit


def places_at_one_address(case: Case, everyone: list[Finding]) -> list[Choice]:
    typed = everyone[0].parse.aside.within
    if len(everyone) == 1 and typed == NOTHING_WITHIN:
        return [as_itself(case, everyone[0])]
    ways = _ways_to_part(case, everyone, typed)
    found = [_places_with(case, _as_if_typed(everyone, way)) for way in ways]
    if len(found) > 1 and ways[0] == typed and len(found[0]) == 1:
        rivals = (choice.finding for places in found[1:] for choice in places)
        return [replace(found[0][0], alike=(*found[0][0].alike, *rivals))]
    return [choice for places in found for choice in places] or _places_with(case, everyone)


def _ways_to_part(case: Case, everyone: list[Finding], typed: Within) -> list[Within]:
    """APT C-101 may be unit 101 in building C, and the other way round. As typed comes first, if a site has that."""
    if not (typed.building or typed.unit):
        return []
    whole, held = as_one_unit(typed).unit, dict.fromkeys(map(case.within_of, everyone))
    ways = {
        typed._replace(building=own.building, unit=own.unit): None
        for own in held
        if own.unit and as_one_unit(own).unit == whole and (typed.unit or own.building)
    }
    if any(own.building == typed.building and typed.unit in ("", own.unit) for own in held) or (
        not typed.building and any(own.unit == typed.unit for own in held)
    ):
        return list({typed: None} | ways)
    return list(ways)


def _as_if_typed(everyone: list[Finding], within: Within) -> list[Finding]:
    parse = everyone[0].parse
    if within == parse.aside.within:
        return everyone
    parse = replace(parse, aside=replace(parse.aside, within=within))
    return [replace(finding, parse=parse) for finding in everyone]


def _places_with(case: Case, everyone: list[Finding]) -> list[Choice]:
    typed = everyone[0].parse.aside.within
    fitting, unknown, is_contradictory = _with_the_typed_parts(case, everyone, typed)
    alike: list[Finding] = []
    is_a_guess = False
    if typed.unit and "unit" not in unknown:
        fitting, alike, is_a_guess = _with_the_designator(case, fitting)
    if is_a_guess:
        unknown = (*unknown, "unit")
    if (is_contradictory or is_a_guess) and not _share_responders(case, everyone):
        fitting = list({id(finding): finding for finding in (*fitting, *everyone)}.values())
    if not (_share_responders(case, fitting) and _lie_together(case, fitting)):
        return [
            replace(as_itself(case, finding), unknown=unknown) for finding in _varied_first(case, fitting)
        ]
    choice = _one_of(case, fitting, unknown, is_a_guess=is_a_guess)
    alike += [f for f in fitting if typed.unit and _designator(case, f) != _designator(case, choice.finding)]
    return [replace(choice, alike=tuple(alike))] if "unit" not in unknown else [choice]


def as_itself(case: Case, finding: Finding) -> Choice:
    return Choice(finding, case.snapshot.sites.within_of(_row(finding)))


def _row(finding: Finding) -> int:
    assert isinstance(finding.record, Site)
    return finding.record.row


def _with_the_typed_parts(
    case: Case, everyone: list[Finding], typed: Within
) -> tuple[list[Finding], tuple[str, ...], bool]:
    """The sites with each part that any has, the parts that none has, and whether the parts contradict."""
    fitting, unknown, is_contradictory = everyone, [], False
    for position, (part, key) in enumerate(zip(WITHIN_PARTS, typed, strict=True)):
        if not key:
            continue
        if having := [finding for finding in fitting if case.within_of(finding)[position] == key]:
            fitting = having
        else:
            unknown.append(part)
            # The unit is in another building, or the building is none of those that are known.
            held = {case.within_of(finding)[position] for finding in everyone} - {""}
            is_contradictory |= key in held or (bool(held) and part == "building")
    return fitting, tuple(unknown), is_contradictory


def _designator(case: Case, finding: Finding) -> str:
    own = designator_of(words_of(case.snapshot.sites.within_of(_row(finding)).unit))
    return PLAIN_UNIT if own in ("", ANY_UNIT) else own


def _with_the_designator(case: Case, fitting: list[Finding]) -> tuple[list[Finding], list[Finding], bool]:
    """The sites with the designator typed, those that it could equally stand for, and whether it is a guess."""
    typed = fitting[0].parse.aside.designator
    same = [finding for finding in fitting if _designator(case, finding) == typed]
    if same:
        return same, [finding for finding in fitting if typed == PLAIN_UNIT and finding not in same], False
    if typed in ("", ANY_UNIT, PLAIN_UNIT):
        return fitting, [], False
    if all(_designator(case, finding) != PLAIN_UNIT for finding in fitting):
        return fitting, [], True
    accepted = (PLAIN_UNIT, *typed.split())  # APT/SUITE 1 fits APT 1 as well as it fits a plain 1
    return [finding for finding in fitting if _designator(case, finding) in accepted], [], False


def _share_responders(case: Case, findings: list[Finding]) -> bool:
    first = case.responders(findings[0])
    return all(case.responders(finding).same_as(first) for finding in findings[1:])


def _lie_together(case: Case, findings: list[Finding]) -> bool:
    """Sites that differ by unit may lie any distance apart."""
    sites, reach = case.snapshot.sites, case.snapshot.distances.same_place_m
    by_unit = defaultdict(set)
    for row in map(_row, findings):
        by_unit[sites.within_key_of(row)].add((sites.lon[row], sites.lat[row]))
    return all(len(points) == 1 or _are_within(points, reach) for points in by_unit.values())


def _are_within(points: set[tuple[float, float]], reach_m: float) -> bool:
    lons, lats = zip(*points, strict=True)
    if metres(min(lons), min(lats), max(lons), max(lats)) <= reach_m:
        return True
    return len(points) <= MOST_COMPARED and all(metres(*a, *b) <= reach_m for a, b in combinations(points, 2))


def _varied_first(case: Case, findings: list[Finding]) -> list[Finding]:
    """One site for each set of responders comes first, so that a short list shows them all."""
    firsts: dict[object, Finding] = {}
    for finding in findings:
        firsts.setdefault(case.responders(finding)[:2], finding)
    return list({finding.record: finding for finding in (*firsts.values(), *findings)}.values())


def _one_of(case: Case, fitting: list[Finding], unknown: tuple[str, ...], *, is_a_guess: bool) -> Choice:
    """The site with no unit beyond what was typed, else the most central, which then stands for the building."""
    typed = fitting[0].parse.aside.within
    plain = [
        f
        for f in fitting
        if all(held in ("", key) for held, key in zip(case.within_of(f), typed, strict=True))
    ]
    chosen = _most_central(
        case, [f for f in plain or fitting if bears_the_landmark(case, f)] or plain or fitting
    )
    if plain or is_a_guess or not (unknown or len(set(map(case.within_of, fitting))) > 1):
        return replace(as_itself(case, chosen), unknown=unknown)
    written, keys = case.snapshot.sites.within_of(_row(chosen)), case.within_of(chosen)
    shown = Within(
        *(text if key == asked else "" for text, key, asked in zip(written, keys, typed, strict=True))
    )
    return Choice(chosen, shown, unknown, is_whole_building=True)


def _most_central(case: Case, findings: list[Finding]) -> Finding:
    if len(findings) == 1:
        return findings[0]
    lon, lat, rows = case.snapshot.sites.lon, case.snapshot.sites.lat, list(map(_row, findings))
    middle = sum(lon[row] for row in rows) / len(rows), sum(lat[row] for row in rows) / len(rows)
    return min(findings, key=lambda f: (round(metres(lon[_row(f)], lat[_row(f)], *middle), 2), _row(f)))
