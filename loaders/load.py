"""Reading a source's layers into record tables."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import shapely
from msgspec.structs import replace

from index.errors import InputError
from index.geo.measure import box_gap
from index.records import KINDS, SERVICES, Array, Column, Kind, Records, Table
from index.settings import Settings
from index.snapshot.dates import Dates
from index.snapshot.header import SourceLayer
from index.words.text import squeeze
from loaders import assembling, cleaning, crs, geometry, values
from loaders.draft import Draft
from loaders.ids import framed
from loaders.keeping import columns_to_keep, kept_cells
from loaders.mapping import fields_of, kept_as_codes, read_draft, recognised, require_fields
from loaders.proving.layers import Loaded, Mapped, prove_mappings
from loaders.reading.catalog import Catalog
from loaders.reading.layers import Layer
from loaders.reading.sheet_files import SheetLayer
from loaders.schemas import Delivery, recognise, schema_named
from loaders.selecting import select, selecting_columns
from loaders.source import LayerSource, Source
from recognising.reading import Reading

Progress = Callable[[str], None]
SHAPES: dict[Kind, tuple[str, ...]] = {"centerlines": ("line",), "sites": ("point",), "zones": ("polygon",)}
FURTHEST_APART_M = 25_000  # layers of one county that lie further apart cannot both be right


def load(source: Source, catalog: Catalog, progress: Progress = lambda _: None) -> Records:
    loaded: list[Loaded] = []
    for position, (kind, spec) in enumerate(source.layers):
        progress(f"Reading {spec.title}")
        loaded += _load_layer(kind, spec, source, catalog, source.readings.get(position))
    loaded += _tables_of_esns(loaded)
    drafts, layers = [each.draft for each in loaded], [each.summary for each in loaded]
    areas = [_load_area(name, spec, source, catalog) for name, spec in source.areas]
    _refuse_strays(drafts + [each.draft for each in areas], layers + [each.summary for each in areas])
    tables = [_as_table(draft, at) for at, draft in enumerate(drafts)]
    centerlines, sites, zones = (
        Table.concatenate(kind, [t for t, d in zip(tables, drafts, strict=True) if d.kind == kind])
        for kind in KINDS
    )
    findings = prove_mappings(loaded, source.settings.abbreviations)
    settings = _with_boundaries(source, catalog)
    return Records(
        centerlines,
        sites,
        zones,
        replace(settings, abbreviations=settings.abbreviations | findings.abbreviations),
        layers + [each.summary for each in areas],
        [note for each in (*loaded, *areas) for note in each.draft.notes] + findings.notes,
        {"": source.agencies},
        findings.own_addresses,
        areas=Table.concatenate("zones", [_as_table(each.draft, 0) for each in areas]),
        dates=Dates(
            catalog.last_changed(),
            layers=[each.draft.changed or catalog.last_changed() for each in (*loaded, *areas)],
        ),
    )


def _as_table(draft: Draft, layer: int) -> Table:
    if draft.kind != "zones":
        draft.columns |= framed(draft["id"])
    columns = {name: column for name, column in draft.columns.items() if name[0] != "_"}
    return Table(columns, draft.geometry, draft.rows, np.full(len(draft), layer, np.int16))


def _load_area(name: str, spec: LayerSource, source: Source, catalog: Catalog) -> Loaded:
    layer = catalog.named_by(source.folder, spec, SHAPES["zones"])
    layer.encoding = spec.encoding
    if layer.shape != "polygon" or not layer.size:
        raise InputError(f"{layer.title} must hold polygons, to be the [[areas]] named {name}.")
    fields = fields_of(layer, "zones", spec, None)
    draft, selectors = read_draft("zones", layer, fields, selecting_columns(layer, spec, fields["value"]))
    size = len(draft)
    select(draft, layer, spec, selectors)
    draft.columns = {"value": draft["value"].map(values.whole), "name": Column.constant(name, len(draft))}
    draft.skip(~draft["value"].filled(), "no_value", f"It has no {fields['value'][0]}.")
    crs_title = _place(draft, layer, spec) if len(draft) else ""
    if not len(draft):
        raise InputError(
            f"{layer.title} has no polygon with a {fields['value'][0]}, so it is as good as empty."
        )
    return Loaded(draft, SourceLayer("areas", layer.title, crs_title, "", size, len(draft), [name]), None)


def _tables_of_esns(loaded: list[Loaded]) -> list[Loaded]:
    """Sites' own agencies count only for a service that no layer of zones gives."""
    zones = [each.draft for each in loaded if each.draft.kind == "zones"]
    lacking = [service for service in SERVICES if not any(draft[service].filled().any() for draft in zones)]
    tables = []
    for sites, summary, _ in loaded:
        services = [service for service in lacking if service in sites.columns]
        if sites.kind == "sites" and services and len(table := assembling.table_of_esns(sites, services)):
            cleaning.clean(table)
            tables.append(
                Loaded(
                    table,
                    SourceLayer("zones", summary.name, "", "", len(table), len(table), ["esn", *services]),
                    None,
                )
            )
    return tables


def _with_boundaries(source: Source, catalog: Catalog) -> Settings:
    neighbours = list(source.settings.neighbours)
    for position, spec in source.boundaries.items():
        layer = catalog.one(source.folder, spec.path, spec.layer, SHAPES["zones"])
        if layer.shape != "polygon":
            raise InputError(f"{layer.title} must hold polygons, to give a neighbour its area.")
        draft, _ = read_draft("zones", layer, {})
        _place(draft, layer, spec)
        if not (draft.placed and len(draft)):
            raise InputError(f"{layer.title} has no polygon to give {neighbours[position].server} its area.")
        neighbours[position] = replace(
            neighbours[position], boundary=shapely.union_all(draft.geometry).wkb_hex
        )
    return replace(source.settings, neighbours=neighbours)


def _load_layer(
    kind: Kind, spec: LayerSource, source: Source, catalog: Catalog, reading: Reading | None
) -> Iterator[Loaded]:
    """`reading` is how the layer's columns were recognised, if they were."""
    layer = catalog.named_by(source.folder, spec, SHAPES[kind])
    layer.encoding = spec.encoding
    if not layer.size:
        raise InputError(f"{layer.title} is empty: it has no rows. Export it again, or leave it out.")
    if layer.shape not in (*SHAPES[kind], "table", "", *["polygon"] * (kind == "sites")):
        raise InputError(f"{layer.title} holds {layer.shape}s, but {kind} must be {SHAPES[kind][0]}s.")
    schema = schema_named(spec.schema) if spec.schema else None if spec.fields else recognise(layer, kind)
    if not (schema or spec.fields):
        reading = recognised(layer, kind)
    fields = fields_of(layer, kind, spec, schema) or (reading.fields if reading else {})
    mapped = {column for columns in fields.values() for column in columns}
    selecting = selecting_columns(
        layer, spec, layer.column_names if schema and schema.reads_every_column else mapped
    )
    kept = columns_to_keep(layer, kind, spec)
    draft, read = read_draft(
        kind, layer, fields, [*selecting, *kept.values()], keeps_codes=kept_as_codes(source, schema)
    )
    if kept:
        draft.columns["kept"] = kept_cells(layer, kept, read)
    size, defaults = len(draft), source.defaults | {k: str(v) for k, v in spec.defaults.items()}
    select(draft, layer, spec, {column: read[column] for column in selecting})
    derived = schema.adapt(draft, Delivery(layer, catalog)) if schema and len(draft) else []
    layer.forget()
    require_fields(draft, layer)
    defaults = schema.defaults | defaults if schema else defaults
    for each, rows in ((draft, size), *((other, len(other)) for other in derived)):
        each.changed = catalog.last_changed_of(layer)
        supplied = sorted(name for name in each.columns if name[0] != "_" and name != "kept")
        cleaning.apply_defaults(each, defaults)
        crs_title = _place(each, layer, spec) if len(each) else ""
        if len(each):
            cleaning.clean(each)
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
            yield Loaded(
                each, summary, Mapped(layer, fields, spec, defaults, reading) if is_provable else None
            )


def _place(draft: Draft, layer: Layer, spec: LayerSource) -> str:
    """Reproject and settle the geometry, and return the name of the CRS that was used."""
    if draft.kind == "zones" and layer.shape == "table":
        return ""
    used = crs.chosen_crs(
        draft, spec.crs or layer.crs, is_table=layer.shape == "table" or isinstance(layer, SheetLayer)
    )
    crs.place(draft, used)
    if draft.kind != "sites" and len(draft):
        (geometry.settle_lines if draft.kind == "centerlines" else geometry.settle_polygons)(draft)
    return crs.crs_title(used)


def _refuse_strays(drafts: list[Draft], layers: list[SourceLayer]) -> None:
    """A wrong CRS can give believable points, but not ones beside the county's other layers."""
    boxes: Mapping[int, Array] = {at: _box_of(d) for at, d in enumerate(drafts) if d.placed}

    def near(one: int, other: int) -> bool:
        west, south, east, north = boxes[one]
        lon, lat = np.clip(boxes[other][:2], (west, south), (east, north))
        return bool(box_gap(boxes[other][None], lon, lat)[0] <= FURTHEST_APART_M)

    def alone(at: int, kinds: tuple[str, ...]) -> bool:
        return not any(near(at, other) for other in boxes if drafts[other].kind in kinds)

    for at in boxes:
        draft, partner = drafts[at], None
        if draft.kind == "zones" and alone(at, ("centerlines", "sites")):
            partner = next((other for other in boxes if drafts[other].kind != "zones"), None)
        elif draft.kind == "sites" and alone(at, ("centerlines",)):
            roads = (o for o in boxes if drafts[o].kind == "centerlines" and alone(o, ("sites",)))
            partner = next((other for other in roads if _share_names(draft, drafts[other])), None)
        if partner is not None:
            one, other = (
                f"{layers[n].name} lies near {boxes[n][1]:.2f}, {boxes[n][0]:.2f} by {layers[n].crs}"
                for n in (at, partner)
            )
            raise InputError(f"{one}, but {other}. One of them has the wrong CRS: give `crs` in lvf.toml.")


def _box_of(draft: Draft) -> Array:
    boxes = np.tile(draft.geometry, 2) if draft.kind == "sites" else shapely.bounds(draft.geometry)
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def _share_names(sites: Draft, roads: Draft) -> bool:
    def longest_words(draft: Draft, ending: str) -> set[str]:
        names = (*draft["name" + ending].values, *draft["street" + ending].values)
        return {squeeze(max(name.split(), key=len)) for name in names if name}

    ours = longest_words(sites, "")
    return len(ours & longest_words(roads, "_left")) * 2 > len(ours)
