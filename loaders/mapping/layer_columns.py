"""Reading a layer's columns, for each kind of layer."""

import re
from collections.abc import Iterable

from index.normalize.tokenizer import to_alphanumeric
from index.record_tables import SERVICES, LayerKind
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.county_evidence import LayerEvidence
from loaders.mapping.fields.alias_columns import detect_alias_columns
from loaders.mapping.fields.place_columns import detect_place_columns
from loaders.mapping.fields.range_columns import (
    assign_ranges_by_name,
    detect_parity_columns,
    detect_range_columns,
)
from loaders.mapping.fields.street_columns import ask_if_number_is_row_counter, detect_street_columns
from loaders.mapping.fields.unit_columns import (
    detect_columns_that_separate_duplicates,
    detect_landmark_columns,
    detect_unit_columns,
)
from loaders.mapping.fields.zone_columns import detect_zone_columns
from loaders.sources.base_layer import Layer
from loaders.tables.table_reader import column_name_key

_GUID = re.compile(r"\{?[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\}?", re.IGNORECASE)


def detect_layer_columns(
    layer: Layer,
    ground: LayerEvidence,
    given: FieldColumns | None = None,
    settled: Iterable[str] = (),
    ignored: Iterable[str] = (),
) -> ColumnMapping:
    """With `given`, a mapping is held against the values, and the rest of the columns are read beside it."""
    reading = ColumnMapping(layer.sample, ground, given, settled)
    reading.unassigned = [column for column in reading.unassigned if column not in ignored]
    kind: LayerKind = ground.kind
    if kind == "zones":
        detect_zone_columns(reading, layer)
    elif kind == "centerlines":
        _centerlines(reading, is_given=bool(given))
    else:
        _sites(reading, layer, is_given=bool(given))
    reading.assign_by_name(column_names.PATTERN_GROUPS["any"])
    _doubt_misfits(reading)
    if not given:
        _take_id(reading)
    return reading


def _doubt_misfits(reading: ColumnMapping) -> None:
    """A plain heading over values that do not suit it may be a bad night's data."""
    for field in ("esn", "postal_code", "number_suffix", "pre_directional", "post_directional", "post_type"):
        for column in () if reading.has(field) else reading.find_by_name_only(field):
            cells = reading.sample[column]
            if not value_patterns.values_fit_field(field, cells) and cells.share(
                lambda text: text.strip("0-")
            ):
                reading.warn(
                    column, f"is not read: it is headed as the {field}, but its values do not suit", field
                )


def _centerlines(reading: ColumnMapping, *, is_given: bool) -> None:
    detect_street_columns(reading, numbered=False)
    if not reading.has("name", "street") and not reading.questions:
        reading.ask("street", "no column was found for the street's name.")
    if not is_given:
        detect_range_columns(reading)
    elif reading.fields.keys().isdisjoint(("from", "to")):
        assign_ranges_by_name(reading, needed=False)
    detect_alias_columns(reading, numbered=False)
    detect_place_columns(reading)
    for field in column_names.PATTERN_GROUPS["centerlines"]:
        reading.assign_pair_by_name(field, column_names.SIDE_WORDS)
        # Alone, SIDE is no parity.
        reading.try_assign(field, reading.find_by_name(field, column_names.NAME_PATTERNS[field][:1]))
    detect_parity_columns(reading)
    classes = reading.find_by_values(
        lambda cells: (
            1 < cells.distinct_count <= 14
            and all(to_alphanumeric(t) in value_patterns.NENA_ROAD_CLASSES for t in cells.most_common(14))
        )
    )
    reading.try_assign("road_class", classes[:1], "its values are NENA's road classes")
    _doubt_unread_agencies(reading, "agencies are not read from centerlines")


def _sites(reading: ColumnMapping, layer: Layer, *, is_given: bool) -> None:
    if layer.shape == "table":
        reading.assign_by_name("xy", needed=True)
        if not (reading.has("x") and reading.has("y")):
            reading.ask("x", "no columns were found for the coordinates x and y.")
    if not is_given or reading.has("number", "address"):
        detect_street_columns(reading, numbered=True)
        ask_if_number_is_row_counter(reading)
    is_whole = reading.has("address") or (reading.has("number") and reading.has("name", "street"))
    if not is_whole and not any(question.field != "x" for question in reading.questions):
        what = "street's name" if reading.has("number") else "house number or the address"
        reading.ask("address", f"no column was found for the {what}.")
    detect_alias_columns(reading, numbered=True)
    detect_unit_columns(reading)
    detect_place_columns(reading)
    detect_landmark_columns(reading)
    detect_columns_that_separate_duplicates(reading)
    if reading.has("esn"):
        for service in SERVICES:
            reading.try_assign(service, reading.find_by_name(service)[:1])
    _doubt_unread_agencies(reading, "a site's agencies are read only beside its ESN")


def _doubt_unread_agencies(reading: ColumnMapping, why: str) -> None:
    """Unless a layer of zones gives that service anyway."""
    assert isinstance(reading.outside, LayerEvidence)
    zones = [other for ground, other in reading.outside.county.mapped_layers if ground.kind == "zones"]
    for service in SERVICES:
        if not reading.has(service) and not any(other.has(service, "service") for other in zones):
            patterns = [
                f"[lr]?(?:{pattern})(?:[lr]|left|right)?" for pattern in column_names.NAME_PATTERNS[service]
            ]
            for column in reading.find_by_name(service, ["|".join(patterns)])[:1]:
                if service == "psap" or reading.sample[column].share(lambda text: len(text) > 2) > 0.5:
                    reading.warn(
                        column,
                        f"may name the {service} agency, but {why}. Give them in a layer or table of [[zones]]",
                        {},
                    )


def _take_id(reading: ColumnMapping) -> None:
    """A column that names each row once; one with letters is likelier to last than a counter."""
    sample = reading.sample

    def rank(column: str) -> tuple[bool, ...]:
        key, cells = column_name_key(column), sample[column]
        is_made = key in ("objectid", "fid", "ogcfid", "gid", "globalid")
        is_lettered = cells.share(str.isdecimal) < 1 and (
            key.endswith("id") or not cells.share(_GUID.fullmatch)
        )
        is_numbered = cells.share(lambda text: re.search(r"[_:-]\d+", text)) > 0.9 and not cells.share(
            _GUID.fullmatch
        )
        return (
            is_made,
            not key.endswith("id"),
            "nguid" not in key,
            not is_lettered,
            not (is_numbered or key.endswith("id")),
        )

    def names_each_row(cells: ColumnSample) -> bool:
        return cells.distinct_count >= 0.98 * cells.size

    def looks_like_ids(cells: ColumnSample) -> bool:
        return (
            cells.size > 20
            and cells.share(lambda text: re.fullmatch(r"[^\s.]*\d[^\s.]*|urn:\S+", text)) >= 0.9
        )

    found = [
        column
        for column in reading.unassigned
        if names_each_row(sample[column])
        and (
            column_name_key(column).endswith("id")
            or (looks_like_ids(sample[column]) and not column_names.has_unrelated_name(column))
        )
    ]
    reading.try_assign(
        "id", sorted(found, key=lambda column: (rank(column), len(column)))[:1], "it names each row once"
    )
