"""Detect the columns of a GIS layer: the list of detectors for centerlines, sites and zones, in order."""

from collections.abc import Iterable

from index.record_tables import SERVICES
from loaders.mapping.column_mapping import UNMAPPED_COLUMN, ColumnMapping, FieldColumns
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.county_evidence import LayerEvidence, layer_evidence
from loaders.mapping.fields.alias_columns import detect_alias_columns
from loaders.mapping.fields.house_number_columns import ask_if_number_is_row_counter
from loaders.mapping.fields.id_columns import detect_id_column
from loaders.mapping.fields.landmark_columns import detect_landmark_columns
from loaders.mapping.fields.place_columns import detect_place_columns
from loaders.mapping.fields.range_columns import (
    assign_ranges_by_name,
    detect_parity_columns,
    detect_range_columns,
)
from loaders.mapping.fields.street_columns import detect_street_columns
from loaders.mapping.fields.unit_columns import (
    detect_columns_that_separate_duplicates,
    detect_unit_columns,
    warn_about_possible_suffixes,
)
from loaders.mapping.fields.zone_columns import detect_zone_columns
from loaders.mapping.verify.finished_addresses import check_finished_addresses
from loaders.sources.base_layer import Layer

_FIELDS_CHECKED_FOR_BAD_VALUES = (
    "esn postal_code number_suffix pre_directional post_directional post_type".split()
)


def detect_layer_columns(
    layer: Layer,
    outside: LayerEvidence,
    given: FieldColumns | None = None,
    declined: Iterable[str] = (),
    ignored: Iterable[str] = (),
) -> ColumnMapping:
    """Return a layer's column mapping, for the kind of layer that `outside` says it is.

    `given` is a mapping from a schema or lvf.toml. It is compared with the values, and the other columns are
    detected beside it. `declined` lists fields that need no column, and `ignored` lists columns to leave
    alone.
    """
    mapping = ColumnMapping(layer.sample, outside, given, declined)
    mapping.unassigned = [column for column in mapping.unassigned if column not in ignored]
    if outside.kind == "zones":
        detect_zone_columns(mapping, layer)
    elif outside.kind == "centerlines":
        _detect_centerline_columns(mapping, is_given=bool(given))
    else:
        _detect_site_columns(mapping, layer, is_given=bool(given))
    mapping.assign_by_name(column_names.PATTERN_GROUPS["any"])
    _warn_about_values_that_do_not_fit(mapping)
    if not given:
        detect_id_column(mapping)
    return mapping


def _detect_centerline_columns(mapping: ColumnMapping, *, is_given: bool) -> None:
    detect_street_columns(mapping, numbered=False)
    if not mapping.has("name", "street") and not mapping.questions:
        mapping.ask("street", "no column was found for the street name.")
    if not is_given:
        detect_range_columns(mapping)
    elif mapping.fields.keys().isdisjoint(("from", "to")):
        assign_ranges_by_name(mapping, needed=False)
    detect_alias_columns(mapping, numbered=False)
    check_finished_addresses(mapping, numbered=False)
    detect_place_columns(mapping)
    for field in column_names.PATTERN_GROUPS["centerlines"]:
        mapping.assign_pair_by_name(field, column_names.SIDE_WORDS)
        # Without a side, only the first pattern counts: L_SIDE may be a parity, but SIDE is not.
        mapping.try_assign(field, mapping.find_by_name(field, column_names.NAME_PATTERNS[field][:1]))
    detect_parity_columns(mapping)
    _warn_about_unread_agencies(mapping, "agencies are not read from centerlines")


def _detect_site_columns(mapping: ColumnMapping, layer: Layer, *, is_given: bool) -> None:
    if layer.shape == "table":
        mapping.assign_by_name(("x", "y"), needed=True)
        if not (mapping.has("x") and mapping.has("y")):
            mapping.ask("x", "no columns were found for the coordinates (x and y).")
    if not is_given or mapping.has("number", "address"):
        detect_street_columns(mapping, numbered=True)
        ask_if_number_is_row_counter(mapping)
    _ask_if_address_is_missing(mapping)
    detect_alias_columns(mapping, numbered=True)
    detect_unit_columns(mapping)
    check_finished_addresses(mapping, numbered=True)
    detect_place_columns(mapping)
    detect_landmark_columns(mapping)
    detect_columns_that_separate_duplicates(mapping)
    warn_about_possible_suffixes(mapping)
    if mapping.has("esn"):
        for service in SERVICES:
            mapping.try_assign(service, mapping.find_by_name(service)[:1])
    _warn_about_unread_agencies(mapping, "address points need an ESN for that to be read")


def _ask_if_address_is_missing(mapping: ColumnMapping) -> None:
    has_address = mapping.has("address") or (mapping.has("number") and mapping.has("name", "street"))
    is_already_asked = any(question.field != "x" for question in mapping.questions)
    if not has_address and not is_already_asked:
        missing = "street name" if mapping.has("number") else "house number or the full address"
        mapping.ask("address", f"no column was found for the {missing}.")


def _warn_about_values_that_do_not_fit(mapping: ColumnMapping) -> None:
    """Warn about an unread column that has a field's usual name, since the delivery may be damaged."""
    for field in _FIELDS_CHECKED_FOR_BAD_VALUES:
        if mapping.has(field):
            continue
        for column in mapping.find_by_name_only(field):
            cells = mapping.sample[column]
            if not value_patterns.values_fit_field(field, cells) and cells.share(
                lambda text: text.strip("0-")
            ):
                text = f"is not read: its name suggests `{field}`, but its values do not fit"
                mapping.warn(column, text, field, UNMAPPED_COLUMN)


def _warn_about_unread_agencies(mapping: ColumnMapping, reason: str) -> None:
    """Warn about a column that seems to name an agency, unless a layer of zones gives that service anyway."""
    zones = [zone_mapping for _, zone_mapping in layer_evidence(mapping).county.mapped_zones]
    for service in SERVICES:
        if mapping.has(service) or any(zone_mapping.has(service, "service") for zone_mapping in zones):
            continue
        for column in (
            mapping.find_by_name(service, qualifier="l|r|left|right")[:1] or mapping.find_by_name(service)[:1]
        ):
            if service == "psap" or mapping.sample[column].share(lambda text: len(text) > 2) > 0.5:
                advice = "Put the agencies in a [[zones]] layer or table"
                mapping.warn(column, f"may name the {service} agency, but {reason}. {advice}", {})
