"""Checks on any layer's records: values that are missing or unknown, and ids used twice."""

import re
from collections.abc import Iterator

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    group_rows,
    list_briefly,
)
from index.normalize.street_names import standardize_directional
from index.record_tables import LayerKind
from index.snapshot.row_types import esn_key

MIN_FILLED_SHARE = 0.5  # a field that fewer of a layer's rows fill is not one that the county keeps
_TABLES: dict[LayerKind, str] = {"centerlines": "segment", "sites": "site"}


def missing_value(subject: CheckContext) -> Iterator[Violation]:
    snapshot = subject.snapshot
    has_town = np.array([bool(snapshot.place(row).town) for row in range(len(snapshot.place_rows))])
    tables: tuple[tuple[LayerKind, str, int], ...] = (("centerlines", "side", 1), ("sites", "site", 0))
    for kind, prefix, shift in tables:
        rows = np.flatnonzero(
            subject.side_has_range if shift else subject.live_sites & (subject["site.number"] >= 0)
        )
        layers = subject[f"{_TABLES[kind]}.layer"][rows >> shift]
        for what, filled in (
            ("ESN", subject[f"{prefix}.esn"][rows] > 0),
            ("community", has_town[subject[f"{prefix}.place"][rows]]),
        ):
            for layer in np.unique(layers):
                own = layers == layer
                if (
                    (0 if subject.profile.citation("esn_and_community") else MIN_FILLED_SHARE)
                    <= filled[own].mean()
                    < 1
                ):
                    lacking = np.unique(rows[own & ~filled] >> shift).tolist()
                    named = (
                        list_briefly(map(subject.describe_segment, lacking[:50]))
                        if shift
                        else subject.describe_sites(lacking[:50])
                    )
                    yield Violation(
                        "missing_value",
                        True,
                        kind,
                        lacking,
                        f"{len(lacking)} of the {kind} have no {what}: {named}.",
                        f"Fill in the {what}.",
                    )
    yield from _missing_ids(subject)
    halves = np.flatnonzero(
        ((subject["side.first"] > 0) & (subject["side.last"] < 0))
        | ((subject["side.first"] < 0) & (subject["side.last"] > 0))
    )
    for segment in np.unique(halves >> 1).tolist():
        message = f"{subject.describe_segment(segment)} has only one end of a range, so that side holds no addresses."
        yield Violation("missing_value", True, "centerlines", [segment], message, "Fill in the other end.")


def _missing_ids(subject: CheckContext) -> Iterator[Violation]:
    if rule := subject.profile.citation("centerline_id"):
        lacking = np.flatnonzero(
            subject.live_segments & (np.diff(subject["segment.id.offsets"]) == 0)
        ).tolist()
        if lacking:
            message = f"{len(lacking)} of the centerlines have no id: {list_briefly(map(subject.describe_segment, lacking[:50]))}. ({rule})"
            yield Violation("missing_value", True, "centerlines", lacking, message, "Give each its own id.")


def duplicate_id(subject: CheckContext) -> Iterator[Violation]:
    snapshot, sources = subject.snapshot, subject.snapshot.header.sources
    if not any("id" in layer.fields for layer in sources):
        raise CheckNotRunError("no layer has an id")
    zones = subject.zones
    tables: dict[LayerKind, Iterator[tuple[int, int, str, int]]] = {
        "centerlines": (
            (r, snapshot.segments.layer[r], snapshot.segments.id[r], snapshot.segments.row[r])
            for r in np.flatnonzero(subject.live_segments).tolist()
        ),
        "sites": (
            (r, snapshot.sites.layer[r], snapshot.sites.id[r], snapshot.sites.row[r])
            for r in np.flatnonzero(subject.live_sites).tolist()
        ),
        "zones": ((r, zone.layer, zone.id, zone.row) for r, zone in zones.items()),
    }
    for kind, records in tables.items():
        first: dict[tuple[int, str], tuple[int, int]] = {}
        repeated: dict[tuple[int, str], list[int]] = {}
        for record, layer, name, row in records:
            earlier, earlier_row = first.setdefault((layer, name), (record, row))
            # TIGER repeats an edge for each of its names and ranges.
            if name and earlier_row != row and sources[layer].schema != "tiger":
                repeated.setdefault((layer, name), [earlier]).append(record)
        for (_, name), rows in repeated.items():
            yield Violation(
                "duplicate_id",
                kind == "centerlines" and bool(subject.profile.citation("centerline_id")),
                kind,
                rows,
                f"{len(rows)} {kind} have the id {name}.",
                "Give each its own id.",
            )


def _unknown_exceptions(subject: CheckContext) -> Iterator[Violation]:
    profile, words = subject.profile, subject.snapshot.short_strings
    known = sorted({*profile.exceptions, profile.pending_review})
    for kind, table in _TABLES.items():
        column = subject[f"{table}.exception"]
        for word, rows in group_rows(np.flatnonzero(column), column.item).items():
            if unknown := sorted({*re.findall(r"\w+", words[word])} - {*known, "0"}):
                message = f"{len(rows)} of the {kind} have the exception code {' and '.join(unknown)}, which sets nothing aside."
                yield Violation(
                    "bad_domain",
                    bool(profile.citation("exception_code")),
                    kind,
                    rows,
                    message,
                    f"Use one of {', '.join(known)}.",
                )


def bad_domain(subject: CheckContext) -> Iterator[Violation]:
    yield from _unknown_exceptions(subject)
    spellings = subject.snapshot.spellings
    wrong = np.zeros(len(spellings.street), bool)
    for spelling in range(1, len(wrong)):
        name = spellings.name(spelling)
        wrong[spelling] = any(
            part and not standardize_directional(part)
            for part in (name.pre_directional, name.post_directional)
        )
    tables: tuple[tuple[LayerKind, str, int], ...] = (
        ("centerlines", "side.spelling", 1),
        ("sites", "site.spelling", 0),
    )
    for kind, column, shift in tables:
        for spelling, rows in group_rows(
            np.flatnonzero(wrong[subject[column]]), subject[column].item
        ).items():
            message = f"{spellings.text[spelling]} has a directional that is not a compass point."
            yield Violation(
                "bad_domain",
                True,
                kind,
                sorted({row >> shift for row in rows}),
                message,
                "Use N, S, E, W, NE, NW, SE or SW, or move it into the name.",
            )


def broken_reference(subject: CheckContext) -> Iterator[Violation]:
    """Where ESNs have polygons, the checks against those find an unknown ESN, and can name the right one."""
    snapshot = subject.snapshot
    listed = {esn_key(zone.esn) for zone in subject.zones.values() if zone.esn}
    if not listed or "esn" in snapshot.header.zone_layers:
        return
    unknown = np.array(
        [
            bool(word := snapshot.short_strings[at]) and esn_key(word) not in listed
            for at in range(len(snapshot.short_strings))
        ]
    )
    tables: tuple[tuple[LayerKind, str, int], ...] = (
        ("centerlines", "side.esn", 1),
        ("sites", "site.esn", 0),
    )
    for kind, column, shift in tables:
        for esn, rows in group_rows(np.flatnonzero(unknown[subject[column]]), subject[column].item).items():
            records = sorted({row >> shift for row in rows})
            message = f"ESN {snapshot.short_strings[esn]}, which {len(records)} of the {kind} have, is not in the table of ESNs."
            yield Violation(
                "broken_reference",
                True,
                kind,
                records,
                message,
                "Add the ESN and its agencies, or correct the records.",
            )
