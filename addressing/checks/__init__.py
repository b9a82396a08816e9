"""`lvf check`: every check in turn, with the records' exception codes honoured."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import msgspec

from addressing.checks import (
    courses,
    directions,
    drives,
    names,
    places,
    ranges,
    records,
    sites,
    topology,
    zones,
)
from addressing.checks.subject import Fault, NotRunError, Subject, UnnamedRoads, some
from addressing.profiles import Profile
from index.engine import Engine
from index.records import KINDS, Kind
from index.snapshot.header import Note
from index.snapshot.repeats import MESSAGE, repeats_in

READY_AT = 0.98  # NENA's figure for data that is fit for NG9-1-1

CHECKS: tuple[Callable[[Subject], Iterator[Fault]], ...] = (
    records.missing_value, records.duplicate_id, records.bad_domain, records.broken_reference,
    ranges.range_overlap, directions.range_reversed, ranges.range_mixed_parity, ranges.range_same_parity,
    ranges.range_zero, ranges.range_gap, ranges.range_starts_at_zero, directions.sides_run_opposite,
    directions.segment_flipped, topology.short_segment, topology.dangle, topology.unsplit_at_intersection,
    topology.unsplit_at_boundary, topology.side_esn_mismatch, topology.edge_mismatch, drives.split_at_driveway,
    drives.road_needs_name, courses.numbered_from_wrong_end, courses.road_forks, courses.road_in_pieces,
    courses.ramp_with_range, places.site_community_mismatch,
    sites.duplicate_address, sites.site_street_unknown, sites.site_out_of_range, sites.site_wrong_side,
    sites.site_out_of_sequence, sites.site_far_from_road, sites.site_esn_mismatch, sites.site_outside_zones,
    sites.number_form, zones.zone_gap, zones.zone_overlap, zones.zone_missing_agency, zones.esn_inconsistent,
    names.name_duplicate, names.name_sounds_alike, names.name_form,
)  # fmt: skip
# What loading noted, as a check, whether it is an error, and its mend.
_NOTES = {
    "missing_value": ("missing_value", True, "Fill it in."),
    "missing_table": ("missing_value", True, "Add it to the delivery."),
    "missing_file": ("missing_value", False, "Add it to the delivery."),
    "bad_geometry": ("bad_geometry", True, "Redraw it."),
    "wrong_crs": ("bad_geometry", False, "Reproject the layer."),
    "repaired_geometry": ("bad_geometry", False, "Repair it in the source."),
    "multipart_line": ("bad_geometry", False, "Make each part a segment, or join them."),
    "duplicate_id": ("duplicate_id", True, "Give each row its own id."),
    "repeated_rows": (
        "repeated_rows",
        True,
        "Export each row once, or map the column that tells them apart.",
    ),
    "doubtful_flip": ("segment_flipped", True, "Clear the flag, or correct the sites' sides."),
    "bad_domain": ("bad_domain", True, "Correct the value."),
    "unknown_type": ("bad_domain", False, "Use a standard type where there is one."),
    "missing_detail": ("missing_value", False, "Fill it in."),
    "unknown_use": ("bad_domain", False, "Correct the code."),
    "full_name_mismatch": ("full_name_mismatch", False, "Make the whole name and its parts agree."),
    "broken_reference": ("broken_reference", True, "Correct the id, or restore the row that it names."),
}
_BETWEEN_RECORDS = frozenset({
    "range_overlap", "range_gap", "dangle", "unsplit_at_intersection", "edge_mismatch", "zone_gap",
    "zone_overlap", "name_duplicate", "name_sounds_alike", "road_forks", "road_in_pieces", "split_at_driveway",
    "numbered_from_wrong_end",
})  # fmt: skip
_MOST_SINGLY = 10  # rows with one fault in one layer; more are one finding


class Finding(msgspec.Struct):
    check: str
    severity: Literal["error", "notice"]
    layer: str
    ids: list[str]
    message: str
    mend: str
    lat: float | None
    lon: float | None
    area_m2: float | None = None


class Readiness(msgspec.Struct):
    records: int
    with_errors: int
    rate: float
    ready: bool


class Report(msgspec.Struct):
    name: str
    profile: str
    errors: int
    notices: int
    findings: list[Finding]
    set_aside: dict[str, int]  # by check: findings that exception codes excuse
    not_run: dict[str, str]  # by check: what the data lacks
    readiness: dict[str, Readiness]


def run_checks(
    engine: Engine, profile: Profile, more_notes: Sequence[Note] = (), unnamed_roads: UnnamedRoads = ()
) -> Report:
    subject, snapshot = Subject(engine, profile, unnamed_roads), engine.snapshot
    repeats = [
        Note(
            "repeated_rows",
            snapshot.header.sources[layer].name,
            MESSAGE.format(copies=copies, rows=rows, kind=kind),
            count=copies,
        )
        for kind, layer, copies, rows in repeats_in(snapshot)
    ]
    findings = list(_from_notes(subject, [*snapshot.header.notes, *more_notes, *repeats]))
    set_aside = Counter[str]()
    not_run = (
        {"every other check": "the snapshot repeats its rows. Check its source instead"} if repeats else {}
    )
    faulty: dict[str, set[int]] = defaultdict(set)
    for check in () if repeats else CHECKS:
        try:
            for fault in check(subject):
                if finding := _finding(subject, fault):
                    findings.append(finding)
                    faulty[fault.kind].update(fault.rows if finding.severity == "error" else ())
                else:
                    set_aside[fault.check] += 1
        except NotRunError as reason:
            not_run[check.__name__] = str(reason)
    findings.sort(key=lambda finding: finding.severity)
    errors = sum(finding.severity == "error" for finding in findings)
    readiness: dict[str, Readiness] = {
        kind: _readiness(subject, kind, len(faulty[kind]), repeats)
        for kind in KINDS
        if snapshot.header.counts[kind]
    }
    return Report(
        snapshot.settings.name,
        profile.name,
        errors,
        len(findings) - errors,
        findings,
        dict(set_aside),
        not_run,
        readiness,
    )


def _readiness(subject: Subject, kind: Kind, faulty: int, repeats: list[Note]) -> Readiness:
    header = subject.snapshot.header
    layers = {layer.name for layer in header.sources if layer.kind == kind}
    unusable = sum(n.count for n in header.notes if n.skipped and n.code in _NOTES and n.layer in layers)
    faulty += sum(note.count for note in repeats if note.layer in layers)
    total = header.counts[kind] + unusable
    rate = 1 - (faulty + unusable) / total
    return Readiness(total, faulty + unusable, round(rate, 4), rate >= READY_AT)


def _identity(subject: Subject, kind: Kind, row: int) -> tuple[str, list[str]]:
    """A record's id, and its exception codes."""
    snapshot = subject.snapshot
    if kind == "zones":
        zone = snapshot.zone(row)
        name, codes = zone.id or (zone.esn and f"ESN {zone.esn}") or f"row {zone.row}", zone.exception
    else:
        table = snapshot.sites if kind == "sites" else snapshot.segments
        name, codes = table.id[row] or f"row {table.row[row]}", snapshot.words[table.exception[row]]
    return name, re.findall(r"\w+", codes)


def _finding(subject: Subject, fault: Fault) -> Finding | None:
    profile = subject.profile
    records = {row: _identity(subject, fault.kind, row) for row in fault.rows}
    rows = [
        row
        for row, (_, codes) in records.items()
        if not any(fault.check in profile.exceptions.get(code, ()) for code in codes)
    ]
    # A fault between two records is excused by either; one that lists many, only for those so marked.
    is_between = fault.check in _BETWEEN_RECORDS
    if not rows or (
        is_between and len(rows) < len(records) and (len(rows) < 2 or fault.check != "range_overlap")
    ):
        return None
    pending = [profile.pending_review in records[row][1] for row in rows]
    is_error = fault.is_error and not (any(pending) if is_between else all(pending))
    lon, lat = fault.at or subject.place_of(fault.kind, rows[0]) or (None, None)
    ids = list(dict.fromkeys(records[row][0] for row in rows))
    return Finding(
        fault.check,
        "error" if is_error else "notice",
        fault.kind,
        ids,
        fault.message,
        fault.mend,
        lat and round(lat, 7),
        lon and round(lon, 7),
        fault.area_m2,
    )


def _fate(note: Note) -> str:
    if note.code == "repeated_rows":
        return " The other checks take one of each." if note.skipped else ""
    return " It was not loaded." if note.skipped else ""


def _from_notes(subject: Subject, notes: list[Note]) -> Iterator[Finding]:
    kinds = {layer.name: layer.kind for layer in reversed(subject.snapshot.header.sources)}
    groups = defaultdict(list)
    for note in notes:
        if note.code in _NOTES:
            groups[note.code, note.layer, re.sub(r"'.*?'|\d+", "", note.message)].append(note)
    for (code, layer, _), alike in groups.items():
        check, is_error, mend = _NOTES[code]
        for group in [alike] if len(alike) > _MOST_SINGLY else [[note] for note in alike]:
            first, ids = group[0], [note.id or f"row {note.row}" for note in group if note.id or note.row]
            message = f"{layer}{f', {some(ids)}' * bool(ids)}: {first.message}{_fate(first)}"
            yield Finding(
                check,
                "error" if is_error else "notice",
                kinds.get(layer, layer),
                ids,
                message,
                mend,
                first.lat,
                first.lon,
            )
