"""Checks on the attributes of any layer: missing values, unknown values and duplicate ids."""

import re
from collections.abc import Iterator

import numpy as np

from addressing.checks.check_context import (
    RECORD_NOUNS,
    CheckContext,
    CheckNotRunError,
    Violation,
    by_segment,
    each_row,
    group_rows,
    split_exception_codes,
)
from index.geo.measurement import Array
from index.normalize.street_names import standardize_directional
from index.plurals import format_count
from index.record_tables import LayerKind
from index.snapshot.packed_tables import find_repeated
from index.snapshot.row_types import RoadClass, esn_key

MIN_FILLED_SHARE = 0.5  # if fewer of a layer's rows fill a field, the county does not maintain that field
# The classes of road that need no name. A5 to A10 are Michigan's codes for them.
_UNNAMED_CLASSES = re.compile(
    r"DRIVEWAY|PRIVATE DRIVE|TRAILS?\b|PATH|WALK|STAIR|PEDESTRIAN|\bALLEY|PARKING|\bRAIL|FERRY"
    r"|(NON|UN|NOT)\W?ADDRESSABLE|^A([5-9]|10)$",
    re.IGNORECASE,
)
_RECORD_TABLES: dict[LayerKind, str] = {"centerlines": "segment", "sites": "site"}
# A street, an ESN and a community belong to one side of a centerline, or to a site.
_ADDRESS_TABLES: dict[LayerKind, str] = {"centerlines": "side", "sites": "site"}


def missing_value(context: CheckContext) -> Iterator[Violation]:
    """Find records with no ESN, no community or no id, and ranges with only one end."""
    yield from _find_missing_esns_and_communities(context)
    yield from _find_missing_ids(context)
    yield from _find_half_ranges(context)


def _to_record_rows(kind: LayerKind, address_rows: Array) -> Array:
    """Convert sides to their segments. Sites are records already."""
    return address_rows >> 1 if kind == "centerlines" else address_rows


def _find_missing_esns_and_communities(context: CheckContext) -> Iterator[Violation]:
    snapshot = context.snapshot
    has_town = np.array([bool(snapshot.place(row).town) for row in range(len(snapshot.place_rows))])
    min_share = 0 if context.profile.citation("esn_and_community") else MIN_FILLED_SHARE
    for kind, table in _ADDRESS_TABLES.items():
        rows = np.flatnonzero(context.site_has_number if kind == "sites" else context.side_has_range)
        records = _to_record_rows(kind, rows)
        layers = context[f"{_RECORD_TABLES[kind]}.layer"][records]
        describe = context.describe_sites if kind == "sites" else context.describe_segments
        filled_by_field = {
            "ESN": context[f"{table}.esn"][rows] > 0,
            "community": has_town[context[f"{table}.place"][rows]],
        }
        for field, is_filled in filled_by_field.items():
            for layer in np.unique(layers):
                in_layer = layers == layer
                if min_share <= is_filled[in_layer].mean() < 1:
                    lacking = np.unique(records[in_layer & ~is_filled]).tolist()
                    message = f"{format_count(len(lacking), RECORD_NOUNS[kind], 'has')} no {field}: {describe(lacking)}."
                    yield Violation(
                        "missing_value", kind, lacking, message, f"Fill in the {field}.", is_error=True
                    )


def _find_missing_ids(context: CheckContext) -> Iterator[Violation]:
    citation = context.profile.citation("centerline_id")
    if not citation:
        return
    has_no_id = np.diff(context["segment.id.offsets"]) == 0
    if lacking := np.flatnonzero(context.live_segments & has_no_id).tolist():
        examples = context.describe_segments(lacking)
        message = f"{format_count(len(lacking), 'road segment', 'has')} no ID: {examples}. ({citation})"
        yield Violation(
            "missing_value", "centerlines", lacking, message, "Give each record a unique ID.", is_error=True
        )


def _find_half_ranges(context: CheckContext) -> Iterator[Violation]:
    first, last = context["side.first"], context["side.last"]  # a blank is negative
    sides = np.flatnonzero(((first > 0) & (last < 0)) | ((first < 0) & (last > 0)))
    for segment in np.unique(sides >> 1).tolist():
        message = f"{context.describe_segment(segment)} has a range with only a From or a To number, so that side's range cannot be used."
        fix = "Fill in the missing number."
        yield Violation("missing_value", "centerlines", [segment], message, fix, is_error=True)


def road_unnamed(context: CheckContext) -> Iterator[Violation]:
    """Find segments that have no name and no range, though their class says that they are roads.

    One that has no class is taken for a driveway. Loading reports one that has a range.
    """
    context.require_data("centerlines")
    strings, classes = context.snapshot.short_strings, context["segment.road_type"]
    texts = (strings[row] for row in range(len(strings)))
    is_road_class = np.array([bool(text) and not _UNNAMED_CLASSES.search(text) for text in texts])
    is_blank = (context.side_street == 0) & (context["side.parity"] == 0)
    unnamed = np.flatnonzero(
        context.live_segments
        & by_segment(is_blank).all(axis=1)
        & is_road_class[classes]
        & (context["segment.road_class"] != RoadClass.UNADDRESSABLE)
    )
    for road_class, segments in group_rows(unnamed, classes.item).items():
        message = (
            f"{context.describe_segments(segments, 2, 'has')} no name and no range, although the road class is"
            f" '{strings[road_class]}'. ({context.profile.citation('street_name')})"
        )
        fix = "Add a name and ranges, or change the class to a driveway or a non-addressable road."
        yield Violation("road_unnamed", "centerlines", segments, message, fix, is_error=False)


def duplicate_id(context: CheckContext) -> Iterator[Violation]:
    """Find ids that several rows of one source layer share."""
    sources = context.snapshot.header.sources
    if not any("id" in layer.fields for layer in sources):
        raise CheckNotRunError("no layer has an ID field")
    kinds: tuple[LayerKind, ...] = ("centerlines", "sites", "zones")
    for kind in kinds:
        first_seen: dict[tuple[int, str], tuple[int, int]] = {}
        repeated: dict[tuple[int, str], list[int]] = {}
        for row, layer, record_id, source_row in _list_ids(context, kind):
            first_row, first_source_row = first_seen.setdefault((layer, record_id), (row, source_row))
            # TIGER repeats an edge for each of its names and ranges.
            if record_id and first_source_row != source_row and sources[layer].schema != "tiger":
                repeated.setdefault((layer, record_id), [first_row]).append(row)
        is_error = kind == "centerlines" and bool(context.profile.citation("centerline_id"))
        for (_, record_id), rows in repeated.items():
            message = f"{format_count(len(rows), RECORD_NOUNS[kind])} share the ID {record_id}."
            yield Violation(
                "duplicate_id", kind, rows, message, "Give each record a unique ID.", is_error=is_error
            )


def _list_ids(context: CheckContext, kind: LayerKind) -> Iterator[tuple[int, int, str, int]]:
    """Yield the row, source layer, id and row in that layer of each record whose id may be repeated."""
    if kind == "zones":
        return ((row, zone.layer, zone.id, zone.row) for row, zone in context.zones.items())
    table = context.snapshot.sites if kind == "sites" else context.snapshot.segments
    has_id = np.diff(context[f"{_RECORD_TABLES[kind]}.id.offsets"]) > 0
    rows = np.flatnonzero(has_id & (context.live_sites if kind == "sites" else context.live_segments))
    hashes = (hash((table.layer[row], table.id[row])) for row in each_row(rows))
    repeated = rows[find_repeated(np.fromiter(hashes, np.int64, len(rows)))].tolist()
    return ((row, table.layer[row], table.id[row], table.row[row]) for row in repeated)


def bad_domain(context: CheckContext) -> Iterator[Violation]:
    """Find exception codes that the profile does not know, and directionals that are not compass points."""
    yield from _find_unknown_exception_codes(context)
    yield from _find_bad_directionals(context)


def _find_unknown_exception_codes(context: CheckContext) -> Iterator[Violation]:
    profile, strings = context.profile, context.snapshot.short_strings
    known = sorted({*profile.exceptions, profile.pending_review})
    is_error = bool(profile.citation("exception_code"))
    for kind, table in _RECORD_TABLES.items():
        column = context[f"{table}.exception"]
        for value, rows in group_rows(np.flatnonzero(column), column.item).items():
            if unknown := sorted({*split_exception_codes(strings[value])} - {*known, "0"}):
                message = f"{format_count(len(rows), RECORD_NOUNS[kind], 'has')} an exception code that the profile does not define: {', '.join(unknown)}."
                fix = f"Use one of the codes {', '.join(known)}, or leave the field blank."
                yield Violation("bad_domain", kind, rows, message, fix, is_error=is_error)


def _group_by_bad_value(
    context: CheckContext, field: str, is_bad: Array
) -> Iterator[tuple[LayerKind, int, list[int]]]:
    """Yield each bad value of a field, with the centerlines, and then the sites, that have it."""
    for kind, table in _ADDRESS_TABLES.items():
        column = context[f"{table}.{field}"]
        for value, rows in group_rows(np.flatnonzero(is_bad[column]), column.item).items():
            yield kind, value, np.unique(_to_record_rows(kind, np.array(rows))).tolist()


def _find_bad_directionals(context: CheckContext) -> Iterator[Violation]:
    spellings = context.snapshot.spellings
    is_bad = np.zeros(len(spellings.street), bool)
    for spelling in range(1, len(is_bad)):
        name = spellings.name(spelling)
        directionals = name.pre_directional, name.post_directional
        is_bad[spelling] = any(part and not standardize_directional(part) for part in directionals)
    for kind, spelling, records in _group_by_bad_value(context, "spelling", is_bad):
        message = f"{spellings.text[spelling]} has a directional that is not a compass point."
        fix = "Use N, S, E, W, NE, NW, SE or SW, or move the word into the street name field."
        yield Violation("bad_domain", kind, records, message, fix, is_error=True)


def broken_reference(context: CheckContext) -> Iterator[Violation]:
    """Find ESNs that are missing from the table of ESNs.

    Where ESNs have polygons, the checks against those find an unknown ESN instead, and can name the right one.
    """
    strings = context.snapshot.short_strings
    listed = {esn_key(zone.esn) for zone in context.zones.values() if zone.esn}
    if not listed or "esn" in context.snapshot.header.zone_layers:
        return
    texts = (strings[row] for row in range(len(strings)))
    is_unlisted = np.array([bool(text) and esn_key(text) not in listed for text in texts])
    for kind, esn, records in _group_by_bad_value(context, "esn", is_unlisted):
        message = f"{format_count(len(records), RECORD_NOUNS[kind], 'has')} ESN {strings[esn]}, which is not in the ESN table."
        fix = "Add the ESN and its agencies to the table, or correct the ESN on the records."
        yield Violation("broken_reference", kind, records, message, fix, is_error=True)
