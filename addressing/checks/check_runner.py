"""`lvf check`: every check in turn, with the records' exception codes honoured."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import msgspec

from addressing.checks import (
    attribute_checks,
    community_checks,
    direction_checks,
    driveway_checks,
    range_checks,
    site_checks,
    street_name_checks,
    topology_checks,
    whole_road_checks,
    zone_checks,
)
from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    UnnamedRoads,
    Violation,
    list_briefly,
)
from addressing.profiles import Profile
from index.engine import Engine
from index.record_tables import LAYER_KINDS, LayerKind
from index.snapshot.duplicate_detection import DUPLICATE_ROWS_MESSAGE, find_duplicated_layers
from index.snapshot.header import LoadNote

NENA_MATCH_RATE = 0.98  # NENA's figure for data that is fit for NG9-1-1

CHECKS: tuple[Callable[[CheckContext], Iterator[Violation]], ...] = (
    attribute_checks.missing_value, attribute_checks.duplicate_id, attribute_checks.bad_domain, attribute_checks.broken_reference,
    range_checks.range_overlap, direction_checks.range_reversed, range_checks.range_mixed_parity, range_checks.range_same_parity,
    range_checks.range_zero, range_checks.range_gap, range_checks.range_starts_at_zero, direction_checks.sides_run_opposite,
    direction_checks.segment_flipped, topology_checks.short_segment, topology_checks.dangle, topology_checks.unsplit_at_intersection,
    topology_checks.unsplit_at_boundary, topology_checks.side_esn_mismatch, topology_checks.edge_mismatch, driveway_checks.split_at_driveway,
    driveway_checks.road_needs_name, whole_road_checks.numbered_from_wrong_end, whole_road_checks.road_forks, whole_road_checks.road_in_pieces,
    whole_road_checks.ramp_with_range, community_checks.site_community_mismatch,
    site_checks.duplicate_address, site_checks.site_street_unknown, site_checks.site_out_of_range, site_checks.site_wrong_side,
    site_checks.site_out_of_sequence, site_checks.site_far_from_road, site_checks.site_esn_mismatch, site_checks.site_outside_zones,
    site_checks.number_form, zone_checks.zone_gap, zone_checks.zone_overlap, zone_checks.zone_missing_agency, zone_checks.esn_inconsistent,
    street_name_checks.name_duplicate, street_name_checks.name_sounds_alike, street_name_checks.name_form,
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


class LayerReadiness(msgspec.Struct):
    records: int
    with_errors: int
    rate: float
    ready: bool


class CheckReport(msgspec.Struct):
    name: str
    profile: str
    errors: int
    notices: int
    findings: list[Finding]
    set_aside: dict[str, int]  # by check: findings that exception codes excuse
    not_run: dict[str, str]  # by check: what the data lacks
    readiness: dict[str, LayerReadiness]


def run_checks(
    engine: Engine, profile: Profile, more_notes: Sequence[LoadNote] = (), unnamed_roads: UnnamedRoads = ()
) -> CheckReport:
    subject, snapshot = CheckContext(engine, profile, unnamed_roads), engine.snapshot
    repeats = [
        LoadNote(
            "repeated_rows",
            snapshot.header.sources[layer].name,
            DUPLICATE_ROWS_MESSAGE.format(copies=copies, rows=rows, kind=kind),
            count=copies,
        )
        for kind, layer, copies, rows in find_duplicated_layers(snapshot)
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
        except CheckNotRunError as reason:
            not_run[check.__name__] = str(reason)
    findings.sort(key=lambda finding: finding.severity)
    errors = sum(finding.severity == "error" for finding in findings)
    readiness: dict[str, LayerReadiness] = {
        kind: _readiness(subject, kind, len(faulty[kind]), repeats)
        for kind in LAYER_KINDS
        if snapshot.header.counts[kind]
    }
    return CheckReport(
        snapshot.settings.name,
        profile.name,
        errors,
        len(findings) - errors,
        findings,
        dict(set_aside),
        not_run,
        readiness,
    )


def _readiness(
    subject: CheckContext, kind: LayerKind, faulty: int, repeats: list[LoadNote]
) -> LayerReadiness:
    header = subject.snapshot.header
    layers = {layer.name for layer in header.sources if layer.kind == kind}
    unusable = sum(n.count for n in header.notes if n.skipped and n.code in _NOTES and n.layer in layers)
    faulty += sum(note.count for note in repeats if note.layer in layers)
    total = header.counts[kind] + unusable
    rate = 1 - (faulty + unusable) / total
    return LayerReadiness(total, faulty + unusable, round(rate, 4), rate >= NENA_MATCH_RATE)


def _identity(subject: CheckContext, kind: LayerKind, row: int) -> tuple[str, list[str]]:
    """A record's id, and its exception codes."""
    snapshot = subject.snapshot
    if kind == "zones":
        zone = snapshot.zone(row)
        name, codes = zone.id or (zone.esn and f"ESN {zone.esn}") or f"row {zone.row}", zone.exception
    else:
        table = snapshot.sites if kind == "sites" else snapshot.segments
        name, codes = table.id[row] or f"row {table.row[row]}", snapshot.short_strings[table.exception[row]]
    return name, re.findall(r"\w+", codes)


def _finding(subject: CheckContext, fault: Violation) -> Finding | None:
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
    lon, lat = fault.location or subject.locate_record(fault.kind, rows[0]) or (None, None)
    ids = list(dict.fromkeys(records[row][0] for row in rows))
    return Finding(
        fault.check,
        "error" if is_error else "notice",
        fault.kind,
        ids,
        fault.message,
        fault.fix,
        lat and round(lat, 7),
        lon and round(lon, 7),
        fault.area_m2,
    )


def _fate(note: LoadNote) -> str:
    if note.code == "repeated_rows":
        return " The other checks take one of each." if note.skipped else ""
    return " It was not loaded." if note.skipped else ""


def _from_notes(subject: CheckContext, notes: list[LoadNote]) -> Iterator[Finding]:
    kinds = {layer.name: layer.kind for layer in reversed(subject.snapshot.header.sources)}
    groups = defaultdict(list)
    for note in notes:
        if note.code in _NOTES:
            groups[note.code, note.layer, re.sub(r"'.*?'|\d+", "", note.message)].append(note)
    for (code, layer, _), alike in groups.items():
        check, is_error, mend = _NOTES[code]
        for group in [alike] if len(alike) > _MOST_SINGLY else [[note] for note in alike]:
            first, ids = group[0], [note.id or f"row {note.row}" for note in group if note.id or note.row]
            message = f"{layer}{f', {list_briefly(ids)}' * bool(ids)}: {first.message}{_fate(first)}"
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
