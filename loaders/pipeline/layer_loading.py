"""Loads a source's layers into record tables: opens, maps, filters, reprojects, cleans and verifies each."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np
import shapely
from msgspec.structs import replace

from index.errors import InputError
from index.normalize.place_names import CITY_PARTS
from index.record_tables import LAYER_KINDS, SERVICES, LayerKind, RecordSet, RecordTable, TextColumn
from index.settings import Settings
from index.snapshot.data_dates import DataDates
from index.snapshot.header import LoadNote, SourceLayer
from loaders.clean import cell_values, compound_fields, field_cleaning
from loaders.clean.draft_layer import MAX_ROWS_LISTED, DraftLayer
from loaders.clean.record_ids import split_id_frame
from loaders.clean.site_cleaning import split_address_column
from loaders.mapping.apply_mapping import (
    detect_columns_or_fail,
    make_keep_codes_test,
    read_draft,
    require_fields,
    resolve_field_columns,
)
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns
from loaders.mapping.verify.layer_verification import LoadedLayer, MappedLayer, verify_mappings
from loaders.pipeline.kept_columns import find_kept_columns, pack_kept_cells
from loaders.pipeline.layer_geometry import prepare_geometry, refuse_distant_layers
from loaders.pipeline.place_boundaries import BoundaryLayer, fill_places_from_boundaries, load_boundaries
from loaders.pipeline.row_filters import filter_rows, find_filter_columns
from loaders.schemas.builtin_schemas import BuiltinSchema, detect_schema, load_schema
from loaders.schemas.related_tables import RelatedTables
from loaders.source_config import SourceConfig
from loaders.sources.base_layer import Layer
from loaders.sources.layer_catalog import LayerCatalog
from loaders.sources.layer_config import LayerConfig
from loaders.sources.remote_layer import is_database_url

ProgressCallback = Callable[[str], None]  # called with the name of each step as it starts
SHAPE_BY_KIND: dict[LayerKind, str] = {"centerlines": "line", "sites": "point", "zones": "polygon"}


class _LayerPlan(NamedTuple):
    """An open layer, and how it is to be read."""

    kind: LayerKind
    layer: Layer
    config: LayerConfig
    schema: BuiltinSchema | None
    fields: FieldColumns
    detected: ColumnMapping | None  # the evidence for `fields`, if they were detected and not given

    @property
    def schema_reads_every_column(self) -> bool:
        return bool(self.schema and self.schema.reads_every_column)


def load_layers(
    source: SourceConfig, catalog: LayerCatalog, progress: ProgressCallback = lambda _: None
) -> RecordSet:
    """Return the records of the source's own layers and areas. Its [[counties]] are read separately."""
    loaded: list[LoadedLayer] = []
    _lock_database_tables(source, catalog)
    boundaries = [] if source.counties else load_boundaries(source, catalog)  # each county reads the state's
    for position, (kind, config) in enumerate(source.layers):
        progress(f"Reading {config.title}")
        layer = _open_layer(kind, config, source, catalog)
        plan = _plan_layer(kind, layer, config, source.column_mappings.get(position))
        roads = [earlier.draft for earlier in loaded if earlier.draft.kind == "centerlines"]
        loaded += _load_layer(plan, source, catalog, boundaries, roads)
    loaded += _derive_esn_tables(loaded)
    areas = [_load_area(name, config, source, catalog) for name, config in source.areas]
    layers_and_areas = loaded + areas + [LoadedLayer(*boundary, None) for boundary in boundaries]
    refuse_distant_layers(layers_and_areas)

    centerlines, sites, zones = (_concatenate_layers(kind, loaded) for kind in LAYER_KINDS)
    verified = verify_mappings(loaded, source.settings.abbreviations)
    settings = _load_neighbor_boundaries(source, catalog)
    return RecordSet(
        centerlines,
        sites,
        zones,
        settings=replace(settings, abbreviations=settings.abbreviations | verified.abbreviations),
        layers=[layer.summary for layer in layers_and_areas],
        notes=[note for layer in layers_and_areas for note in layer.draft.notes]
        + verified.notes
        + _note_gaps(source, loaded),
        agencies={"": source.agencies},
        source_addresses=verified.own_addresses,
        areas=RecordTable.concatenate("zones", [_to_record_table(area.draft, 0) for area in areas]),
        dates=DataDates(
            catalog.last_changed(),
            layers=[layer.draft.modified_at or catalog.last_changed() for layer in layers_and_areas],
        ),
    )


def _lock_database_tables(source: SourceConfig, catalog: LayerCatalog) -> None:
    """Open all the layers of a database before reading any, so that none can be refilled in between."""
    for kind, config in source.layers:
        if is_database_url(config.url):
            _open_layer(kind, config, source, catalog)


def _note_gaps(source: SourceConfig, loaded: list[LoadedLayer]) -> list[LoadNote]:
    """Return a warning for each new layer that is left out, and one if no address has a town."""
    message = "This layer is new, and was not loaded. To load it, run `lvf init` and reload from the lvf.toml that it writes."
    notes = [LoadNote("layer_not_used", title, message) for title in source.new_layers]
    drafts = [layer.draft for layer in loaded if layer.draft.kind != "zones"]
    towns = (
        column for draft in drafts for name, column in draft.columns.items() if name.startswith(CITY_PARTS)
    )
    if drafts and not any(column.is_filled().any() for column in towns):
        message = (
            "The data has no towns, so the town in a request cannot be checked, and an address may be valid in the wrong "
            'one. In lvf.toml, map a column of towns, add [[boundaries]], or set municipality = "NAME" if all '
            "of the data lies in one town."
        )
        notes.append(LoadNote("no_town", drafts[0].title, message))
    return notes


def _open_layer(kind: LayerKind, config: LayerConfig, source: SourceConfig, catalog: LayerCatalog) -> Layer:
    """Open a layer, and refuse it if it is empty or has the wrong geometry type."""
    shape = SHAPE_BY_KIND[kind]
    layer = catalog.open_layer(source.folder, config, (shape,))
    layer.encoding = config.encoding
    if not layer.size:
        raise InputError(f"{layer.title} is empty: it has no rows. Export it again, or leave it out.")
    has_building_outlines = kind == "sites" and layer.shape == "polygon"
    if layer.shape not in (shape, "table", "") and not has_building_outlines:
        raise InputError(
            f"{layer.title} holds {layer.shape}s, but [[{kind}]] must be {shape}s. Check its `path` and `layer` in lvf.toml."
        )
    return layer


def _plan_layer(
    kind: LayerKind, layer: Layer, config: LayerConfig, detected: ColumnMapping | None
) -> _LayerPlan:
    """Decide which column is which field: from lvf.toml, or else a built-in schema, or else by detection."""
    schema = None
    if config.schema:
        schema = load_schema(config.schema)
    elif not config.fields:
        schema = detect_schema(layer, kind)
        if schema is None:
            detected = detect_columns_or_fail(layer, kind)
    fields = resolve_field_columns(layer, kind, config, schema)
    if detected and not fields:
        fields = detected.fields
    return _LayerPlan(kind, layer, config, schema, fields, detected)


def _load_layer(
    plan: _LayerPlan,
    source: SourceConfig,
    catalog: LayerCatalog,
    boundaries: list[BoundaryLayer],
    roads: list[DraftLayer],
) -> Iterator[LoadedLayer]:
    """Yield the cleaned layer, and then any that its schema derives from it, such as mile markers."""
    layer, schema = plan.layer, plan.schema
    draft, source_row_count = _read_rows(plan, source)
    derived_drafts = schema.adapt(draft, RelatedTables(layer, catalog)) if schema and len(draft) else []
    layer.clear_cache()
    require_fields(draft, layer)

    defaults = _merge_defaults(plan, source)
    summary = _clean_draft(draft, source_row_count, plan, defaults, catalog, boundaries, roads)
    if not len(draft):
        reason = next(note.message for note in draft.notes if note.skipped)
        raise InputError(f"{layer.title} has no usable rows. The first was skipped for this reason: {reason}")
    # Where a schema joins tables of its own, there is no simple mapping to verify.
    mapped = MappedLayer(layer, plan.fields, plan.config, defaults, plan.detected)
    yield LoadedLayer(draft, summary, None if plan.schema_reads_every_column else mapped)

    for derived in derived_drafts:
        summary = _clean_draft(derived, len(derived), plan, defaults, catalog, boundaries, roads)
        if len(derived):
            yield LoadedLayer(derived, summary, None)


def _read_rows(plan: _LayerPlan, source: SourceConfig) -> tuple[DraftLayer, int]:
    """Read the mapped and kept columns, and filter the rows. Also return the row count before filtering."""
    layer, config = plan.layer, plan.config
    if plan.schema_reads_every_column:
        mapped_columns = set(layer.column_names)
    else:
        mapped_columns = {column for columns in plan.fields.values() for column in columns}
    filter_columns = find_filter_columns(layer, config, mapped_columns)
    kept_columns = find_kept_columns(layer, plan.kind, config)
    draft, cells = read_draft(
        plan.kind,
        layer,
        plan.fields,
        [*filter_columns, *kept_columns.values()],
        keeps_codes=make_keep_codes_test(source.agencies, plan.schema),
    )
    if kept_columns:
        draft.columns["kept"] = pack_kept_cells(layer, kept_columns, cells)
    source_row_count = len(draft) + len(layer.unreadable_rows)
    for row, reason in islice(layer.unreadable_rows.items(), MAX_ROWS_LISTED):
        draft.notes.append(LoadNote("bad_domain", layer.title, reason, row, skipped=True))
    filter_rows(draft, layer, config, {column: cells[column] for column in filter_columns})
    return draft, source_row_count


def _merge_defaults(plan: _LayerPlan, source: SourceConfig) -> dict[str, str]:
    """Return the layer's default values. Its own override the source's, which override the schema's."""
    schema_defaults = plan.schema.defaults if plan.schema else {}
    layer_defaults = {field: str(value) for field, value in plan.config.defaults.items()}
    return schema_defaults | source.defaults | layer_defaults


def _clean_draft(
    draft: DraftLayer,
    source_row_count: int,
    plan: _LayerPlan,
    defaults: Mapping[str, str],
    catalog: LayerCatalog,
    boundaries: list[BoundaryLayer],
    roads: list[DraftLayer],
) -> SourceLayer:
    """Clean the geometry and fields, and fill in blanks. Return the layer's summary for the header."""
    draft.modified_at = catalog.layer_last_changed(plan.layer)
    supplied_fields = sorted(name for name in draft.columns if not name.startswith("_") and name != "kept")
    # A boundary's name wins over a default, but cannot be looked up until the layer is in WGS 84.
    bounded = {field for boundary in boundaries for field in boundary.place_fields}
    field_cleaning.apply_defaults(
        draft, {name: text for name, text in defaults.items() if name not in bounded}
    )
    crs_title = prepare_geometry(draft, plan.layer, plan.config.crs) if len(draft) else ""
    if len(draft):
        split_address_column(draft, roads)  # before the boundaries, since a town in it is the site's own
    if len(draft) and boundaries:
        fill_places_from_boundaries(draft, boundaries)
        field_cleaning.apply_defaults(draft, defaults)
    if len(draft):
        field_cleaning.clean_fields(draft)
    return SourceLayer(
        draft.kind,
        plan.layer.title,
        crs_title,
        plan.schema.name if plan.schema else "",
        source_row_count,
        len(np.unique(draft.rows)),  # one source row may have become several records
        supplied_fields,
        kept=list(dict.fromkeys(plan.config.keep)),
    )


def _derive_esn_tables(loaded: list[LoadedLayer]) -> list[LoadedLayer]:
    """Return tables of ESNs made from the sites' own agency fields, for services that no zone layer has."""
    zones = [layer.draft for layer in loaded if layer.draft.kind == "zones"]
    missing_services = [
        service for service in SERVICES if not any(draft[service].is_filled().any() for draft in zones)
    ]
    tables = []
    for draft, summary, _ in loaded:
        services = [service for service in missing_services if service in draft.columns]
        if draft.kind != "sites" or not services:
            continue
        table = compound_fields.build_esn_table(draft, services)
        if len(table):
            field_cleaning.clean_fields(table)
            table_summary = SourceLayer(
                "zones", summary.name, "", "", len(table), len(table), ["esn", *services]
            )
            tables.append(LoadedLayer(table, table_summary, None))
    return tables


def _load_area(name: str, config: LayerConfig, source: SourceConfig, catalog: LayerCatalog) -> LoadedLayer:
    """Load an entry of [[areas]], as polygons that have the fields `name` and `value`."""
    layer = catalog.open_layer(source.folder, config, ("polygon",))
    layer.encoding = config.encoding
    if layer.shape != "polygon" or not layer.size:
        raise InputError(f"{layer.title} has no polygons, so it cannot be the [[areas]] layer '{name}'.")
    fields = resolve_field_columns(layer, "zones", config, None)
    value_column = fields["value"][0]
    draft, filter_cells = read_draft(
        "zones", layer, fields, find_filter_columns(layer, config, [value_column])
    )
    source_row_count = len(draft)
    filter_rows(draft, layer, config, filter_cells)
    draft.columns = {
        "value": draft["value"].map(cell_values.clean_cell),
        "name": TextColumn.constant(name, len(draft)),
    }
    draft.skip_rows(~draft["value"].is_filled(), "no_value", f"It has no {value_column}.")
    crs_title = prepare_geometry(draft, layer, config.crs) if len(draft) else ""
    if not len(draft):
        raise InputError(
            f"{layer.title} has no polygon with a value in {value_column}. Check `fields` in lvf.toml."
        )
    summary = SourceLayer("areas", layer.title, crs_title, "", source_row_count, len(draft), [name])
    return LoadedLayer(draft, summary, None)


def _load_neighbor_boundaries(source: SourceConfig, catalog: LayerCatalog) -> Settings:
    """Return the source's settings, with each neighbor's boundary read from its polygon layer."""
    neighbors = list(source.settings.neighbours)
    for position, config in source.neighbor_boundaries.items():
        layer = catalog.open_file_layer(source.folder, config.path, config.layer, ("polygon",))
        if layer.shape != "polygon":
            raise InputError(
                f"{layer.title} has no polygons, so it cannot be the area of a [[neighbors]] entry."
            )
        draft, _ = read_draft("zones", layer, {})
        prepare_geometry(draft, layer, config.crs)
        if not (draft.is_wgs84 and len(draft)):
            raise InputError(
                f"{layer.title} has no usable polygon for the area of {neighbors[position].server}. Export it again."
            )
        neighbors[position] = replace(neighbors[position], boundary=shapely.union_all(draft.geometry).wkb_hex)
    return replace(source.settings, neighbours=neighbors)


def _concatenate_layers(kind: LayerKind, loaded: list[LoadedLayer]) -> RecordTable:
    """Return one table of all the layers of a kind. Each row remembers its layer's position in `loaded`."""
    tables = [
        _to_record_table(layer.draft, position)
        for position, layer in enumerate(loaded)
        if layer.draft.kind == kind
    ]
    return RecordTable.concatenate(kind, tables)


def _to_record_table(draft: DraftLayer, layer_position: int) -> RecordTable:
    """Convert a draft, shortening its ids and leaving out a schema's working columns."""
    if draft.kind != "zones":
        draft.columns |= split_id_frame(draft["id"])
    columns = {name: column for name, column in draft.columns.items() if not name.startswith("_")}
    return RecordTable(columns, draft.geometry, draft.rows, np.full(len(draft), layer_position, np.int16))
