"""Turn the notes that were made while loading the source into findings."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from addressing.checks.check_context import list_briefly
from addressing.checks.check_results import Finding
from index.snapshot.header import LoadNote
from index.snapshot.open_snapshot import Snapshot

_MAX_LISTED_SEPARATELY = 10  # more rows than this with one problem in one layer become a single finding


class _NoteRule(NamedTuple):
    check: str
    severity: Literal["error", "notice"]
    fix: str


# A note whose code is not here is not a finding.
RULES_BY_NOTE_CODE = {
    "missing_value": _NoteRule("missing_value", "error", "Fill it in."),
    "missing_table": _NoteRule("missing_value", "error", "Add it to the delivery."),
    "missing_file": _NoteRule("missing_value", "notice", "Add it to the delivery."),
    "bad_geometry": _NoteRule("bad_geometry", "error", "Redraw it."),
    "wrong_crs": _NoteRule("bad_geometry", "notice", "Reproject the layer."),
    "repaired_geometry": _NoteRule("bad_geometry", "notice", "Repair it in the source."),
    "multipart_line": _NoteRule("bad_geometry", "notice", "Make each part a segment, or join them."),
    "duplicate_id": _NoteRule("duplicate_id", "error", "Give each row its own id."),
    "repeated_rows": _NoteRule(
        "repeated_rows", "error", "Export each row once, or map the column that tells them apart."
    ),
    "doubtful_flip": _NoteRule("segment_flipped", "error", "Clear the flag, or correct the sites' sides."),
    "bad_domain": _NoteRule("bad_domain", "error", "Correct the value."),
    "unknown_type": _NoteRule("bad_domain", "notice", "Use a standard type where there is one."),
    "missing_detail": _NoteRule("missing_value", "notice", "Fill it in."),
    "unknown_use": _NoteRule("bad_domain", "notice", "Correct the code."),
    "full_name_mismatch": _NoteRule(
        "full_name_mismatch", "notice", "Make the whole name and its parts agree."
    ),
    "broken_reference": _NoteRule(
        "broken_reference", "error", "Correct the id, or restore the row that it names."
    ),
}


def build_note_findings(snapshot: Snapshot, notes: list[LoadNote]) -> Iterator[Finding]:
    """Yield a finding for each note, or one for a large group that differ only in quoted values and numbers."""
    kind_by_layer = {layer.name: layer.kind for layer in reversed(snapshot.header.sources)}
    groups = defaultdict(list)
    for note in notes:
        if note.code in RULES_BY_NOTE_CODE:
            groups[note.code, note.layer, re.sub(r"'.*?'|\d+", "", note.message)].append(note)
    for (_, layer, _), similar in groups.items():
        kind = kind_by_layer.get(layer, layer)
        if len(similar) > _MAX_LISTED_SEPARATELY:
            yield _build_finding(similar, kind)
        else:
            yield from (_build_finding([note], kind) for note in similar)


def _build_finding(notes: list[LoadNote], kind: str) -> Finding:
    first = notes[0]
    rule = RULES_BY_NOTE_CODE[first.code]
    ids = [note.id or f"row {note.row}" for note in notes if note.id or note.row]
    records = f"{first.layer}, {list_briefly(ids)}" if ids else first.layer
    message = f"{records}: {first.message}"
    if first.skipped:
        message += (
            " The other checks take one of each." if first.code == "repeated_rows" else " It was not loaded."
        )
    return Finding(rule.check, rule.severity, kind, ids, message, rule.fix, first.lat, first.lon)
