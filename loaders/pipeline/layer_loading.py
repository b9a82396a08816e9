"""Reading a source's layers into record tables."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import shapely
from msgspec.structs import replace

from index.errors import InputError
from index.geo.measurement import distance_to_boxes_m
from index.normalize.tokenizer import to_alphanumeric
from index.record_tables import LAYER_KINDS, SERVICES, Array, LayerKind, RecordSet, RecordTable, TextColumn
from index.settings import Settings
from index.snapshot.data_dates import DataDates
from index.snapshot.header import SourceLayer
from loaders.clean import cell_values, field_cleaning, geometry_cleaning, reprojection
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.record_ids import split_id_frame
from loaders.mapping import compound_fields
from loaders.mapping.apply_mapping import (
    detect_columns_or_fail,
    make_keep_codes_test,
    read_draft,
    require_fields,
    resolve_field_columns,
)
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.verify.layer_verification import LoadedLayer, MappedLayer, verify_mappings
from loaders.pipeline.kept_columns import find_kept_columns, pack_kept_cells
from loaders.pipeline.row_filters import filter_rows, find_filter_columns
from loaders.schemas.builtin_schemas import detect_schema, load_schema
from loaders.schemas.related_tables import RelatedTables
from loaders.source_config import LayerConfig, SourceConfig
from loaders.sources.base_layer import Layer
from loaders.sources.layer_catalog import LayerCatalog
from loaders.sources.sheet_layers import SheetLayer

ProgressCallback = Callable[[str], None]
SHAPES_BY_KIND: dict[LayerKind, tuple[str, ...]] = {
    "centerlines": ("line",),
    "sites": ("point",),
    "zones": ("polygon",),
}
MAX_LAYER_GAP_M = 25_000  # layers of one county that lie further apart cannot both be right


def load_layers(
    source: SourceConfig, catalog: LayerCatalog, progress: ProgressCallback = lambda _: None
) -> RecordSet:
    loaded: list[LoadedLayer] = []
    for position, (kind, spec) in enumerate(source.layers):
        progress(f"Reading {spec.title}")
        loaded += _load_layer(kind, spec, source, catalog, source.column_mappings.get(position))
    loaded += _derive_esn_tables(loaded)
    drafts, layers = [each.draft for each in loaded], [each.summary for each in loaded]
    areas = [_load_area(name, spec, source, catalog) for name, spec in source.areas]
    _refuse_distant_layers(drafts + [each.draft for each in areas], layers + [each.summary for each in areas])
    tables = [_to_record_table(draft, at) for at, draft in enumerate(drafts)]
    centerlines, sites, zones = (
        RecordTable.concatenate(kind, [t for t, d in zip(tables, drafts, strict=True) if d.kind == kind])
        for kind in LAYER_KINDS
    )
    findings = verify_mappings(loaded, source.settings.abbreviations)
    settings = _load_neighbor_boundaries(source, catalog)
    return RecordSet(
        centerlines,
        sites,
        zones,
        replace(settings, abbreviations=settings.abbreviations | findings.abbreviations),
        layers + [each.summary for each in areas],
        [note for each in (*loaded, *areas) for note in each.draft.notes] + findings.notes,
        {"": source.agencies},
        findings.own_addresses,
        areas=RecordTable.concatenate("zones", [_to_record_table(each.draft, 0) for each in areas]),
        dates=DataDates(
            catalog.last_changed(),
            layers=[each.draft.modified_at or catalog.last_changed() for each in (*loaded, *areas)],
        ),
    )


def _to_record_table(draft: DraftLayer, layer: int) -> RecordTable:
    if draft.kind != "zones":
        draft.columns |= split_id_frame(draft["id"])
    columns = {name: column for name, column in draft.columns.items() if name[0] != "_"}
    return RecordTable(columns, draft.geometry, draft.rows, np.full(len(draft), layer, np.int16))


def _load_area(name: str, spec: LayerConfig, source: SourceConfig, catalog: LayerCatalog) -> LoadedLayer:
    layer = catalog.open_layer(source.folder, spec, SHAPES_BY_KIND["zones"])
    layer.encoding = spec.encoding
    if layer.shape != "polygon" or not layer.size:
        raise InputError(f"{layer.title} must hold polygons, to be the [[areas]] named {name}.")
    fields = resolve_field_columns(layer, "zones", spec, None)
    draft, selectors = read_draft("zones", layer, fields, find_filter_columns(layer, spec, fields["value"]))
    size = len(draft)
    filter_rows(draft, layer, spec, selectors)
    draft.columns = {
        "value": draft["value"].map(cell_values.clean_cell),
        "name": TextColumn.constant(name, len(draft)),
    }
    draft.skip_rows(~draft["value"].is_filled(), "no_value", f"It has no {fields['value'][0]}.")
    crs_title = _prepare_geometry(draft, layer, spec) if len(draft) else ""
    if not len(draft):
        raise InputError(
            f"{layer.title} has no polygon with a {fields['value'][0]}, so it is as good as empty."
        )
    return LoadedLayer(
        draft, SourceLayer("areas", layer.title, crs_title, "", size, len(draft), [name]), None
    )


def _derive_esn_tables(loaded: list[LoadedLayer]) -> list[LoadedLayer]:
    """Sites' own agencies count only for a service that no layer of zones gives."""
    zones = [each.draft for each in loaded if each.draft.kind == "zones"]
    lacking = [
        service for service in SERVICES if not any(draft[service].is_filled().any() for draft in zones)
    ]
    tables = []
    for sites, summary, _ in loaded:
        services = [service for service in lacking if service in sites.columns]
        if (
            sites.kind == "sites"
            and services
            and len(table := compound_fields.build_esn_table(sites, services))
        ):
            field_cleaning.clean_fields(table)
            tables.append(
                LoadedLayer(
                    table,
                    SourceLayer("zones", summary.name, "", "", len(table), len(table), ["esn", *services]),
                    None,
                )
            )
    return tables


def _load_neighbor_boundaries(source: SourceConfig, catalog: LayerCatalog) -> Settings:
    neighbours = list(source.settings.neighbours)
    for position, spec in source.neighbor_boundaries.items():
        layer = catalog.open_file_layer(source.folder, spec.path, spec.layer, SHAPES_BY_KIND["zones"])
        if layer.shape != "polygon":
            raise InputError(f"{layer.title} must hold polygons, to give a neighbour its area.")
        draft, _ = read_draft("zones", layer, {})
        _prepare_geometry(draft, layer, spec)
        if not (draft.is_wgs84 and len(draft)):
            raise InputError(f"{layer.title} has no polygon to give {neighbours[position].server} its area.")
        neighbours[position] = replace(
            neighbours[position], boundary=shapely.union_all(draft.geometry).wkb_hex
        )
    return replace(source.settings, neighbours=neighbours)


def _load_layer(
    kind: LayerKind,
    spec: LayerConfig,
    source: SourceConfig,
    catalog: LayerCatalog,
    reading: ColumnMapping | None,
) -> Iterator[LoadedLayer]:
    """`reading` is how the layer's columns were recognised, if they were."""
    layer = catalog.open_layer(source.folder, spec, SHAPES_BY_KIND[kind])
    layer.encoding = spec.encoding
    if not layer.size:
        raise InputError(f"{layer.title} is empty: it has no rows. Export it again, or leave it out.")
    if layer.shape not in (*SHAPES_BY_KIND[kind], "table", "", *["polygon"] * (kind == "sites")):
        raise InputError(
            f"{layer.title} holds {layer.shape}s, but {kind} must be {SHAPES_BY_KIND[kind][0]}s."
        )
    schema = load_schema(spec.schema) if spec.schema else None if spec.fields else detect_schema(layer, kind)
    if not (schema or spec.fields):
        reading = detect_columns_or_fail(layer, kind)
    fields = resolve_field_columns(layer, kind, spec, schema) or (reading.fields if reading else {})
    mapped = {column for columns in fields.values() for column in columns}
    selecting = find_filter_columns(
        layer, spec, layer.column_names if schema and schema.reads_every_column else mapped
    )
    kept = find_kept_columns(layer, kind, spec)
    draft, read = read_draft(
        kind, layer, fields, [*selecting, *kept.values()], keeps_codes=make_keep_codes_test(source, schema)
    )
    if kept:
        draft.columns["kept"] = pack_kept_cells(layer, kept, read)
    size, defaults = len(draft), source.defaults | {k: str(v) for k, v in spec.defaults.items()}
    filter_rows(draft, layer, spec, {column: read[column] for column in selecting})
    derived = schema.adapt(draft, RelatedTables(layer, catalog)) if schema and len(draft) else []
    layer.clear_cache()
    require_fields(draft, layer)
    defaults = schema.defaults | defaults if schema else defaults
    for each, rows in ((draft, size), *((other, len(other)) for other in derived)):
        each.modified_at = catalog.layer_last_changed(layer)
        supplied = sorted(name for name in each.columns if name[0] != "_" and name != "kept")
        field_cleaning.apply_defaults(each, defaults)
        crs_title = _prepare_geometry(each, layer, spec) if len(each) else ""
        if len(each):
            field_cleaning.clean_fields(each)
        if not len(draft):
            why = next(note.message for note in draft.notes if note.skipped)
            raise InputError(f"{layer.title} has no usable row, so it is as good as empty. The first: {why}")
        if loaded := len(np.unique(each.rows)):
            summary = SourceLayer(
                each.kind,
                layer.title,
                crs_title,
                schema.name if schema else "",
                rows,
                loaded,
                supplied,
                kept=[*kept],
            )
            is_provable = each is draft and not (schema and schema.reads_every_column)
            yield LoadedLayer(
                each, summary, MappedLayer(layer, fields, spec, defaults, reading) if is_provable else None
            )


def _prepare_geometry(draft: DraftLayer, layer: Layer, spec: LayerConfig) -> str:
    """Reproject and settle the geometry, and return the name of the CRS that was used."""
    if draft.kind == "zones" and layer.shape == "table":
        return ""
    used = reprojection.choose_crs(
        draft, spec.crs or layer.crs, is_table=layer.shape == "table" or isinstance(layer, SheetLayer)
    )
    reprojection.reproject(draft, used)
    if draft.kind != "sites" and len(draft):
        (geometry_cleaning.clean_lines if draft.kind == "centerlines" else geometry_cleaning.clean_polygons)(
            draft
        )
    return reprojection.describe_crs(used)


def _refuse_distant_layers(drafts: list[DraftLayer], layers: list[SourceLayer]) -> None:
    """A wrong CRS can give believable points, but not ones beside the county's other layers."""
    boxes: Mapping[int, Array] = {at: _bounding_box(d) for at, d in enumerate(drafts) if d.is_wgs84}

    def near(one: int, other: int) -> bool:
        west, south, east, north = boxes[one]
        lon, lat = np.clip(boxes[other][:2], (west, south), (east, north))
        return bool(distance_to_boxes_m(boxes[other][None], lon, lat)[0] <= MAX_LAYER_GAP_M)

    def alone(at: int, kinds: tuple[str, ...]) -> bool:
        return not any(near(at, other) for other in boxes if drafts[other].kind in kinds)

    for at in boxes:
        draft, partner = drafts[at], None
        if draft.kind == "zones" and alone(at, ("centerlines", "sites")):
            partner = next((other for other in boxes if drafts[other].kind != "zones"), None)
        elif draft.kind == "sites" and alone(at, ("centerlines",)):
            roads = (o for o in boxes if drafts[o].kind == "centerlines" and alone(o, ("sites",)))
            partner = next((other for other in roads if _have_same_street_names(draft, drafts[other])), None)
        if partner is not None:
            one, other = (
                f"{layers[n].name} lies near {boxes[n][1]:.2f}, {boxes[n][0]:.2f} by {layers[n].crs}"
                for n in (at, partner)
            )
            raise InputError(f"{one}, but {other}. One of them has the wrong CRS: give `crs` in lvf.toml.")


def _bounding_box(draft: DraftLayer) -> Array:
    boxes = np.tile(draft.geometry, 2) if draft.kind == "sites" else shapely.bounds(draft.geometry)
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def _have_same_street_names(sites: DraftLayer, roads: DraftLayer) -> bool:
    def longest_words(draft: DraftLayer, ending: str) -> set[str]:
        names = (*draft["name" + ending].values, *draft["street" + ending].values)
        return {to_alphanumeric(max(name.split(), key=len)) for name in names if name}

    ours = longest_words(sites, "")
    return len(ours & longest_words(roads, "_left")) * 2 > len(ours)
