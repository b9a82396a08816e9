"""Reading a source's layers into record tables."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import shapely
from msgspec.structs import replace

from index.errors import InputError
from index.geo.measure import box_gap
from index.records import KINDS, LIST_FIELDS, Array, Column, Kind, Records, Table, combine
from index.settings import Settings
from index.snapshot.header import Note, SourceLayer
from index.words.text import squeeze
from loaders import cleaning, crs, geometry, values
from loaders.draft import Draft
from loaders.guessing.columns import guess_fields, unmapped_name_parts
from loaders.reading.catalog import Catalog
from loaders.reading.layers import Layer
from loaders.reading.sheet_files import SheetLayer
from loaders.schemas import Delivery, Fields, recognise, schema_named
from loaders.source import LayerSource, Source

Progress = Callable[[str], None]
SHAPES: dict[Kind, tuple[str, ...]] = {"centerlines": ("line",), "sites": ("point",), "zones": ("polygon",)}
FURTHEST_APART_M = 25_000  # layers of one county that lie further apart cannot both be right


def load(source: Source, catalog: Catalog, progress: Progress = lambda _: None) -> Records:
    drafts: list[Draft] = []
    layers: list[SourceLayer] = []
    for kind, spec in source.layers:
        progress(f"Reading {spec.title}")
        for draft, layer in _load_layer(kind, spec, source, catalog):
            drafts.append(draft)
            layers.append(layer)
    _refuse_strays(drafts, layers)
    tables = [
        Table(
            {n: c for n, c in d.columns.items() if n[0] != "_"},
            d.geometry,
            d.rows,
            np.full(len(d), at, np.int16),
        )
        for at, d in enumerate(drafts)
    ]
    centerlines, sites, zones = (
        Table.concatenate(kind, [t for t, d in zip(tables, drafts, strict=True) if d.kind == kind])
        for kind in KINDS
    )
    notes: list[Note] = [note for draft in drafts for note in draft.notes]
    return Records(
        centerlines, sites, zones, _with_boundaries(source, catalog), layers, notes, source.agencies
    )


def _with_boundaries(source: Source, catalog: Catalog) -> Settings:
    neighbours = list(source.settings.neighbours)
    for position, spec in source.boundaries.items():
        layer = catalog.one(source.folder, spec.path, spec.layer, SHAPES["zones"])
        if layer.shape != "polygon":
            raise InputError(f"{layer.title} must hold polygons, to give a neighbour its area.")
        draft = _read("zones", layer, {})
        _place(draft, layer, spec)
        if not (draft.placed and len(draft)):
            raise InputError(f"{layer.title} has no polygon to give {neighbours[position].server} its area.")
        neighbours[position] = replace(
            neighbours[position], boundary=shapely.union_all(draft.geometry).wkb_hex
        )
    return replace(source.settings, neighbours=neighbours)


def _load_layer(
    kind: Kind, spec: LayerSource, source: Source, catalog: Catalog
) -> Iterator[tuple[Draft, SourceLayer]]:
    layer = catalog.named_by(source.folder, spec, SHAPES[kind])
    layer.encoding = spec.encoding
    if not layer.size:
        raise InputError(f"{layer.title} is empty: it has no rows. Export it again, or leave it out.")
    if layer.shape not in (*SHAPES[kind], "table", "", *["polygon"] * (kind == "sites")):
        raise InputError(f"{layer.title} holds {layer.shape}s, but {kind} must be {SHAPES[kind][0]}s.")
    schema = schema_named(spec.schema) if spec.schema else None if spec.fields else recognise(layer, kind)
    fields = schema.fields_of(layer, kind, spec.fields) if schema else {}
    if not (schema or spec.fields):
        fields = guess_fields(layer, kind).sure()
    for name, given in spec.fields.items():
        wanted = [given] if isinstance(given, str) else given
        fields[name] = [layer.need(column, f"the field '{name}'") for column in wanted if column]
    if "street" in spec.fields and "name" not in spec.fields and schema:
        fields = {name: columns for name, columns in fields.items() if name not in cleaning.NAMING[1:9]}
    draft = _read(kind, layer, {name: columns for name, columns in fields.items() if columns})
    size, defaults = len(draft), source.defaults | {k: str(v) for k, v in spec.defaults.items()}
    derived = schema.adapt(draft, Delivery(layer, catalog)) if schema else []
    if not schema and (columns := unmapped_name_parts(layer, kind, fields)):
        draft.remark(
            "unmapped_column",
            f"These columns look like parts of the street's name, but are not mapped: {', '.join(columns)}.",
        )
    _require_fields(draft, layer)
    for each, rows in ((draft, size), *((other, len(other)) for other in derived)):
        supplied = sorted(name for name in each.columns if name[0] != "_")
        cleaning.apply_defaults(each, schema.defaults | defaults if schema else defaults)
        crs_title = _place(each, layer, spec)
        if len(each):
            cleaning.clean(each)
        if not len(draft):
            why = next(note.message for note in draft.notes if note.skipped)
            raise InputError(f"{layer.title} has no usable row, so it is as good as empty. The first: {why}")
        loaded = len(np.unique(each.rows))
        if loaded:
            yield (
                each,
                SourceLayer(
                    each.kind, layer.title, crs_title, schema.name if schema else "", rows, loaded, supplied
                ),
            )


def _read(kind: Kind, layer: Layer, fields: Fields) -> Draft:
    has_xy = layer.shape == "table" and "x" in fields and "y" in fields
    if layer.shape == "table" and kind != "zones" and not (kind == "sites" and has_xy):
        mend = (
            "Map its coordinate columns as the fields x and y."
            if kind == "sites"
            else "Give a layer of lines."
        )
        raise InputError(f"{layer.title} has no geometry. {mend}")
    names = list(dict.fromkeys(column for columns in fields.values() for column in columns))
    rows = layer.read(names, geometry=True)
    columns: dict[str, Column] = {}
    for name, sources in fields.items():
        read = [rows.columns[column] for column in sources]
        if name.startswith((*LIST_FIELDS, "landmark_aliases")):
            columns[name] = combine(values.listed, *read)
        else:
            columns[name] = read[0] if len(read) == 1 else combine(values.joined, *read)
    shapes: Array
    if has_xy:
        shapes = np.column_stack([geometry.coordinates_from(columns.pop(a), layer.title, a) for a in "xy"])
    elif rows.wkb is None:
        shapes = np.full(rows.size, None)
    else:
        shapes = (geometry.points_from if kind == "sites" else geometry.shapes_from)(rows.wkb)
    return Draft(kind, layer.title, columns, shapes, np.arange(1, rows.size + 1, dtype=np.int32))


def _require_fields(draft: Draft, layer: Layer) -> None:
    def has(*names: str) -> bool:
        return any(name in draft.columns for name in names)

    missing = ""
    if draft.kind == "centerlines":
        pairs = (("from", "to"), ("from_left", "to_left"), ("from_right", "to_right"))
        missing = next((f"both {a} and {b}" for a, b in pairs if has(a) != has(b)), "")
        if not has("street", "name", "street_left", "name_left"):
            missing = "street, or name"
    elif draft.kind == "sites":
        if not (has("address", "landmark") or (has("street", "name") and has("number", "milepost"))):
            missing = "number with street or name; or address"
    elif layer.shape == "table" and not has("esn"):
        missing = "esn, since it has no polygons"
    elif not has("esn", "service", *(s + e for s in ("psap", "law", "fire", "ems") for e in ("", "_uri"))):
        missing = "esn, psap, law, fire or ems"
    if missing:
        raise InputError(
            f"{layer.title} needs the field {missing}. Its columns are: {', '.join(layer.column_names)}."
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
            partner = next(other for other in boxes if drafts[other].kind != "zones")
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
