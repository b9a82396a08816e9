"""Describe a snapshot, for `lvf build` and `lvf info`."""

from collections import defaultdict
from pathlib import Path

import msgspec

from index.plurals import format_count
from index.snapshot.header import LoadNote
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.range_overlaps import describe_overlap, find_range_overlaps
from index.snapshot.snapshot_summary import Summary, summarize_snapshot
from lvf.commands.command_output import print_json, print_line, print_section, print_table, warn

MAX_NOTES_PER_KIND = 5
# The codes of the warnings that a column may be mapped wrongly. These are always printed in full.
MAPPING_WARNINGS = (
    "unmapped_column",
    "doubtful_column",
    "doubtful_mapping",
    "own_type",
    "no_town",
    "layer_not_used",
)


def print_snapshot_info(snapshot: Snapshot, path: Path, *, as_json: bool, in_full: bool) -> None:
    """Print a snapshot's counts, sources, skipped rows and warnings.

    `in_full` adds the evidence for each layer's mapping, and lists every note instead of the first few.
    """
    summary = summarize_snapshot(snapshot)
    skipped = [note for note in snapshot.header.notes if note.skipped]
    warnings = [note for note in snapshot.header.notes if not note.skipped] + _list_range_overlaps(snapshot)
    if as_json:
        print_json(
            {"id": snapshot.id, **msgspec.structs.asdict(summary), "skipped": skipped, "warnings": warnings}
        )
        return
    _print_summary(summary, path)
    _print_sources(snapshot, with_evidence=in_full)
    _print_notes("Skipped", skipped, path, in_full=in_full)
    _print_notes("Warnings", warnings, path, in_full=in_full)


def print_mapping_warnings(snapshot: Snapshot) -> None:
    """Print a snapshot's warnings about how its source was read."""
    for note in snapshot.header.notes:
        if note.code in MAPPING_WARNINGS:
            warn(f"Warning: {note.layer}: {note.message}")


def _list_range_overlaps(snapshot: Snapshot) -> list[LoadNote]:
    notes = []
    for overlap in find_range_overlaps(snapshot):
        layer = snapshot.header.sources[snapshot.segments.layer[overlap.side >> 1]]
        notes.append(LoadNote("range_overlap", layer.name, describe_overlap(snapshot, overlap)))
    return notes


def _print_summary(summary: Summary, path: Path) -> None:
    print_line(
        f"{summary.name or path}: snapshot {summary.snapshot}, format version {summary.format_version}, built {summary.built}, {summary.size_bytes / 1e6:.1f} MB"
    )
    print_line("  " + ", ".join(f"{count:,} {name}" for name, count in summary.counts.items()))
    print_line(f"  The data last changed at {summary.data_changed}")
    if summary.counties:
        print_line("Counties")
        print_table(
            (
                county.name,
                f"read {county.read}",
                f"changed {county.data_changed}",
                format_count(county.counts["sites"], "address point"),
            )
            for county in summary.counties
        )


def _print_sources(snapshot: Snapshot, *, with_evidence: bool) -> None:
    layers = snapshot.header.sources
    print_line("Sources")
    print_table(
        (layer.kind, layer.name, f"{layer.loaded:,} of {layer.rows:,} rows", layer.schema, layer.crs)
        for layer in layers
    )
    for layer in layers:
        if with_evidence and layer.evidence:
            print_section(f"Evidence for {layer.name}", layer.evidence)


def _print_notes(title: str, notes: list[LoadNote], path: Path, *, in_full: bool) -> None:
    """Print notes, grouped by layer and code."""
    by_kind = defaultdict(list)
    for note in notes:
        by_kind[note.layer, note.code].append(note)
    for (layer, code), group in by_kind.items():
        print_line(f"{title}: {len(group):,} in {layer} ({code})")
        shown = group if in_full or code in MAPPING_WARNINGS else group[:MAX_NOTES_PER_KIND]
        for note in shown:
            print_line(f"  {_describe_note(note)}")
        if len(group) > len(shown):
            print_line(f"  and {len(group) - len(shown):,} more. To list them all, run `lvf info {path}`.")


def _describe_note(note: LoadNote) -> str:
    """Return a note's message, after its row number and record id if it has them."""
    where = f"row {note.row}" if note.row else ""
    if note.id:
        where += f" ({note.id})"
    return f"{where}: {note.message}" if where else note.message
