"""Run every check on a snapshot, applying the records' exception codes."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from addressing.checks import (
    attribute_checks,
    boundary_checks,
    community_checks,
    direction_checks,
    driveway_checks,
    facing_checks,
    range_checks,
    site_checks,
    street_name_checks,
    topology_checks,
    whole_road_checks,
    zone_checks,
)
from addressing.checks.check_context import CheckContext, CheckNotRunError, Violation, split_exception_codes
from addressing.checks.check_descriptions import CHECK_DESCRIPTIONS
from addressing.checks.check_results import (
    CheckReport,
    Finding,
    LayerReadiness,
    LocatedFinding,
    round_location,
)
from addressing.checks.load_note_findings import (
    RULES_BY_NOTE_CODE,
    build_note_findings,
    drop_repeated_notes,
    list_open_warnings,
)
from addressing.profiles.profile_settings import Profile
from index.engine import Engine
from index.freed_memory import release_freed_memory
from index.record_tables import LAYER_KINDS, LayerKind
from index.snapshot.duplicate_detection import DUPLICATE_ROWS_MESSAGE, find_duplicated_layers
from index.snapshot.header import LoadNote
from index.snapshot.open_snapshot import Snapshot

CHECKS: tuple[Callable[[CheckContext], Iterator[Violation]], ...] = (
    attribute_checks.missing_value,
    attribute_checks.duplicate_id,
    attribute_checks.bad_domain,
    attribute_checks.broken_reference,
    range_checks.range_overlap,
    direction_checks.range_reversed,
    range_checks.range_mixed_parity,
    range_checks.range_same_parity,
    range_checks.range_zero,
    range_checks.range_gap,
    range_checks.range_starts_at_zero,
    direction_checks.sides_run_opposite,
    facing_checks.sides_out_of_step,
    direction_checks.segment_flipped,
    topology_checks.short_segment,
    topology_checks.dangle,
    topology_checks.unsplit_at_intersection,
    boundary_checks.unsplit_at_boundary,
    boundary_checks.side_esn_mismatch,
    topology_checks.edge_mismatch,
    driveway_checks.split_at_driveway,
    driveway_checks.road_needs_name,
    attribute_checks.road_unnamed,
    whole_road_checks.numbered_from_wrong_end,
    whole_road_checks.road_forks,
    whole_road_checks.road_in_pieces,
    whole_road_checks.ramp_with_range,
    community_checks.site_community_mismatch,
    site_checks.duplicate_address,
    site_checks.site_street_unknown,
    site_checks.site_out_of_range,
    site_checks.site_wrong_side,
    site_checks.site_out_of_sequence,
    site_checks.site_far_from_road,
    site_checks.site_esn_mismatch,
    site_checks.site_outside_zones,
    site_checks.number_form,
    zone_checks.zone_gap,
    zone_checks.zone_overlap,
    zone_checks.zone_missing_agency,
    zone_checks.esn_inconsistent,
    street_name_checks.name_duplicate,
    street_name_checks.name_sounds_alike,
    street_name_checks.name_form,
)
# These checks find a conflict between records, so an exception code on any one of the records excuses it.
# The other checks list records that are each wrong, and a code excuses only the record that has it.
_CHECKS_BETWEEN_RECORDS = frozenset({
    "range_overlap", "range_gap", "dangle", "unsplit_at_intersection", "edge_mismatch", "zone_gap",
    "zone_overlap", "name_duplicate", "name_sounds_alike", "road_forks", "road_in_pieces", "split_at_driveway",
    "numbered_from_wrong_end",
})  # fmt: skip


class CheckRun(NamedTuple):
    """A report, with what is needed to draw it. `located` is in the order of the report's findings."""

    report: CheckReport
    located: list[LocatedFinding]
    context: CheckContext


def run_checks(engine: Engine, profile: Profile) -> CheckReport:
    """Run every check on a snapshot, and report the findings with errors first."""
    return check_and_locate(CheckContext(engine, profile)).report


def check_and_locate(context: CheckContext, more_notes: Sequence[LoadNote] = ()) -> CheckRun:
    """Run every check, and keep each finding's records. `more_notes` come from the source, if the caller has it.

    A snapshot that repeats its rows gets no other check, because the copies would cause countless findings.
    """
    snapshot = context.snapshot
    repeats = _note_repeated_rows(snapshot)
    located = list(build_note_findings(context, [*snapshot.header.notes, *more_notes, *repeats]))
    set_aside = Counter[str]()
    not_run = {}
    if repeats:
        not_run["every other check"] = "the snapshot has repeated rows, so run `lvf check` on its source data"
    if not context.boundaries and any(layer.kind == "boundaries" for layer in snapshot.header.sources):
        not_run["splits at community boundaries"] = (
            "a snapshot does not keep the boundary polygons, so run `lvf check` on its source data"
        )
    for check in () if repeats else CHECKS:
        snapshot.release_pages()
        release_freed_memory()
        try:
            context.require_rule(*CHECK_DESCRIPTIONS[check.__name__].rules)
            for violation in check(context):
                if found := _build_finding(context, violation):
                    located.append(found)
                else:
                    set_aside[violation.check] += 1
        except CheckNotRunError as reason:
            not_run[check.__name__] = str(reason)
    located.sort(key=lambda found: found.finding.severity)
    errors = [found for found in located if found.finding.severity == "error"]
    report = CheckReport(
        name=snapshot.settings.name,
        profile=context.profile.name,
        errors=len(errors),
        notices=len(located) - len(errors),
        findings=[found.finding for found in located],
        set_aside=dict(set_aside),
        not_run=not_run,
        readiness={
            kind: _measure_readiness(snapshot, kind, errors, repeats)
            for kind in LAYER_KINDS
            if snapshot.header.counts[kind]
        },
        warnings=list_open_warnings(snapshot),
    )
    return CheckRun(report, located, context)


def _note_repeated_rows(snapshot: Snapshot) -> list[LoadNote]:
    return [
        LoadNote(
            "repeated_rows",
            snapshot.header.sources[layer].name,
            DUPLICATE_ROWS_MESSAGE.format(copies=copies, rows=rows, kind=kind),
            count=copies,
        )
        for kind, layer, copies, rows in find_duplicated_layers(snapshot)
    ]


def _measure_readiness(
    snapshot: Snapshot, kind: LayerKind, errors: list[LocatedFinding], repeats: list[LoadNote]
) -> LayerReadiness:
    """Measure a layer's readiness. Repeated rows, and rows that could not be loaded, count as errors."""
    header, own_errors = snapshot.header, [error for error in errors if error.kind == kind]
    layers = {layer.name for layer in header.sources if layer.kind == kind}
    all_notes = drop_repeated_notes([*header.notes, *repeats])
    notes = [note for note in all_notes if note.code in RULES_BY_NOTE_CODE and note.layer in layers]
    total = header.counts[kind] + sum(note.count for note in notes if note.skipped)
    unnamed = sum(map(_count_unnamed_errors, notes))
    named = len({row for error in own_errors for row in error.rows})
    with_errors = min(total, named + unnamed or len(own_errors))  # an error that names no record still counts
    rate = (total - with_errors) * 10_000 // total / 10_000  # rounded down, so that only a clean layer is 1
    return LayerReadiness(total, with_errors, rate, not with_errors)


def _count_unnamed_errors(note: LoadNote) -> int:
    """Count a note's faulty rows that no finding can name, because they were skipped or were too many to list."""
    is_summary = note.count > 1 and RULES_BY_NOTE_CODE[note.code].severity == "error"
    return note.count if note.skipped or is_summary else 0


class _RecordIdentity(NamedTuple):
    id: str
    exception_codes: str


def _identify_record(snapshot: Snapshot, kind: LayerKind, row: int) -> _RecordIdentity:
    if kind == "zones":
        zone = snapshot.zone(row)
        record_id = zone.id or (f"ESN {zone.esn}" if zone.esn else f"row {zone.row}")
        codes = zone.exception
    else:
        table = snapshot.sites if kind == "sites" else snapshot.segments
        record_id = table.id[row] or f"row {table.row[row]}"
        codes = snapshot.short_strings[table.exception[row]]
    return _RecordIdentity(record_id, codes)


def _find_unexcused_rows(context: CheckContext, check: str, records: dict[int, _RecordIdentity]) -> list[int]:
    """Return the rows that are still at fault once their exception codes are applied."""
    rows = [row for row, record in records.items() if not context.is_excused(check, record.exception_codes)]
    if check in _CHECKS_BETWEEN_RECORDS and len(rows) < len(records):
        # An overlap may involve many segments, and stands while two of them have no excuse.
        return rows if check == "range_overlap" and len(rows) >= 2 else []
    return rows


def _build_finding(context: CheckContext, violation: Violation) -> LocatedFinding | None:
    """Turn a violation into a finding, or return None if exception codes excuse it."""
    profile = context.profile
    records = {row: _identify_record(context.snapshot, violation.kind, row) for row in violation.rows}
    rows = _find_unexcused_rows(context, violation.check, records)
    if not rows:
        return None
    pending = [profile.pending_review in split_exception_codes(records[row].exception_codes) for row in rows]
    is_pending = any(pending) if violation.check in _CHECKS_BETWEEN_RECORDS else all(pending)
    lon, lat = round_location(violation.location or context.locate_record(violation.kind, rows[0]))
    finding = Finding(
        check=violation.check,
        severity="error" if violation.is_error and not is_pending else "notice",
        layer=violation.kind,
        ids=list(dict.fromkeys(records[row].id for row in rows)),
        message=violation.message[0].upper() + violation.message[1:],
        mend=violation.fix,
        lat=lat,
        lon=lon,
        area_m2=violation.area_m2 and float(violation.area_m2),
    )
    return LocatedFinding(finding, violation.kind, rows, violation.area)
