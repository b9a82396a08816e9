"""Turn the notes that were made while loading the source into findings."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from addressing.checks.check_context import CheckContext, group_rows, list_briefly
from addressing.checks.check_results import Finding, LocatedFinding, round_location
from index.record_tables import LAYER_KINDS, LayerKind
from index.snapshot.header import LoadNote
from index.snapshot.open_snapshot import Snapshot

_MAX_LISTED_SEPARATELY = 10  # more rows than this with one problem in one layer become a single finding


class _NoteRule(NamedTuple):
    check: str
    severity: Literal["error", "notice"]
    fix: str


# A note whose code is not here is not a finding.
RULES_BY_NOTE_CODE = {
    "missing_value": _NoteRule("missing_value", "error", "Fill in the missing value."),
    "missing_table": _NoteRule("missing_value", "error", "Add what is missing to the source data."),
    "missing_file": _NoteRule("missing_value", "notice", "Add what is missing to the source data."),
    "bad_geometry": _NoteRule("bad_geometry", "error", "Redraw the feature."),
    "wrong_crs": _NoteRule("bad_geometry", "notice", "Reproject the layer."),
    "repaired_geometry": _NoteRule("bad_geometry", "notice", "Repair the geometry in the source data."),
    "multipart_line": _NoteRule(
        "bad_geometry", "notice", "Make each part its own segment, or join the parts into one line."
    ),
    "duplicate_id": _NoteRule("duplicate_id", "error", "Give each record a unique ID."),
    "repeated_rows": _NoteRule(
        "repeated_rows",
        "error",
        "Export each row once, or name the column that tells them apart in lvf.toml.",
    ),
    "doubtful_flip": _NoteRule(
        "segment_flipped",
        "error",
        "Clear the flip flag, or correct the side of the road on the address points.",
    ),
    "bad_domain": _NoteRule("bad_domain", "error", "Correct the value."),
    "unknown_type": _NoteRule("bad_domain", "notice", "Use a standard type if one fits."),
    "missing_detail": _NoteRule("missing_value", "notice", "Fill in the missing value."),
    "doubtful_agency": _NoteRule(
        "bad_domain", "notice", "Correct the agency ID, unless that agency really provides the service."
    ),
    "unknown_use": _NoteRule("bad_domain", "notice", "Correct the code."),
    "full_name_mismatch": _NoteRule(
        "full_name_mismatch",
        "notice",
        "Correct either the full street name or its parts, so that they agree.",
    ),
    "broken_reference": _NoteRule(
        "broken_reference", "error", "Correct the ID, or restore the row that it refers to."
    ),
}


def list_open_warnings(snapshot: Snapshot) -> list[LoadNote]:
    """Return the warnings about a whole layer that are not findings, such as a column that was not read."""
    return [
        note
        for note in snapshot.header.notes
        if note.code not in RULES_BY_NOTE_CODE and note.row is None and not note.skipped
    ]


def build_note_findings(context: CheckContext, notes: list[LoadNote]) -> Iterator[LocatedFinding]:
    """Yield a finding for each note, or one for a large group that differ only in quoted values and numbers.

    A source row that became several records, as a site with units does, has the same note for each. Those count once.
    """
    kind_by_layer = {layer.name: layer.kind for layer in reversed(context.snapshot.header.sources)}
    groups = defaultdict(list)
    for note in drop_repeated_notes(notes):
        if note.code in RULES_BY_NOTE_CODE:
            groups[note.code, note.layer, re.sub(r"'.*?'|\d+", "", note.message)].append(note)
    for (_, layer, _), similar in groups.items():
        yield from _locate_similar_notes(context, similar, kind_by_layer.get(layer, layer))


def _locate_similar_notes(
    context: CheckContext, similar: list[LoadNote], layer: str
) -> Iterator[LocatedFinding]:
    """Yield the findings for one group of notes. `layer` is a kind of layer, or else the name of a related table."""
    kind = next((kind for kind in LAYER_KINDS if kind == layer), None)
    rows_by_source_row = _find_records(context, kind, similar) if kind else {}
    for batch in [similar] if len(similar) > _MAX_LISTED_SEPARATELY else [[note] for note in similar]:
        finding = _build_finding(batch, layer)
        rows = sorted({row for note in batch for row in rows_by_source_row.get(note.row, ())})
        if kind and rows and batch[0].row and finding.lat is None:
            finding.lon, finding.lat = round_location(context.locate_record(kind, rows[0]))
        yield LocatedFinding(finding, kind, rows)


def drop_repeated_notes(notes: list[LoadNote]) -> list[LoadNote]:
    """Keep one of the notes that say the same thing about the same source row."""
    return list({(note.code, note.layer, note.row, note.id, note.message): note for note in notes}.values())


def _find_records(
    context: CheckContext, kind: LayerKind, notes: list[LoadNote]
) -> dict[int | None, list[int]]:
    """Return the records that similar notes are about, by source row. The key None has those of a note on a whole layer."""
    if kind == "zones":
        zones = map(context.snapshot.zone, range(len(context.snapshot.zones.records)))
        layers, source_rows = np.array([(zone.layer, zone.row) for zone in zones], int).reshape(-1, 2).T
    else:
        table = "site" if kind == "sites" else "segment"
        layers, source_rows = context[f"{table}.layer"], context[f"{table}.row"]
    sources = context.snapshot.header.sources
    in_layer = np.isin(layers, [index for index, layer in enumerate(sources) if layer.name == notes[0].layer])
    if notes[0].code == "missing_table":  # every record lacks the field, or what the table would give it
        return {None: np.flatnonzero(in_layer).tolist()}
    noted = [note.row for note in notes if note.row and not note.skipped]
    return group_rows(np.flatnonzero(in_layer & np.isin(source_rows, noted)), source_rows.item)


def _build_finding(notes: list[LoadNote], kind: str) -> Finding:
    first = notes[0]
    rule = RULES_BY_NOTE_CODE[first.code]
    ids = list(dict.fromkeys(note.id or f"row {note.row}" for note in notes if note.id or note.row))
    records = f"{first.layer}, {list_briefly(ids)}" if ids else first.layer
    message = f"{records}: {first.message}"
    if first.skipped:
        message += (
            " The other checks ignore the copies."
            if first.code == "repeated_rows"
            else " The record was not loaded."
        )
    return Finding(rule.check, rule.severity, kind, ids, message, rule.fix, first.lat, first.lon)
