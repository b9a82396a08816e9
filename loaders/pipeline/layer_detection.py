"""Work out which of a county's layers are its centerlines, sites and zones, when it has no `lvf.toml`.

A layer is recognized by a built-in schema, or else by the columns that `loaders/mapping/` detects in it.
`redundant_layers.py` then deals with old copies and duplicates.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from index.errors import InputError
from index.portable_paths import path_from
from index.record_tables import LAYER_KINDS, SERVICES, LayerKind
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_names import name_suggests
from loaders.mapping.evidence.county_evidence import CountyEvidence
from loaders.mapping.evidence.value_patterns import values_fit_field
from loaders.mapping.fields.zone_columns import find_service_in_layer_name
from loaders.mapping.layer_columns import detect_layer_columns
from loaders.pipeline.detected_layers import DetectedLayer, DetectedSource
from loaders.pipeline.layer_names import (
    has_usual_layer_name,
    is_named_for_other_points,
    is_named_for_other_zones,
)
from loaders.pipeline.place_boundaries import detect_nena_boundary_fields
from loaders.pipeline.redundant_layers import drop_outdated_boundaries, drop_redundant_layers
from loaders.schemas.builtin_schemas import BuiltinSchema, detect_schema
from loaders.sources.arcgis_tokens import SignInOptions
from loaders.sources.base_layer import Layer
from loaders.sources.layer_catalog import LayerCatalog, require_local_path
from loaders.sources.postgis_layers import UnreadableTableError
from loaders.sources.remote_layer import is_url, strip_secrets
from loaders.tables.table_reader import column_name_key

MAX_UNUSED_LISTED = 20

_KINDS_BY_SHAPE: dict[str, tuple[LayerKind, ...]] = {
    "line": ("centerlines",),
    "point": ("sites",),
    "polygon": ("zones", "sites"),
    "table": ("sites", "zones"),
}
# Zones are evidence for the ESNs of sites and roads, and sites are evidence for the sides of roads.
_DETECTION_ORDER = ("polygon", "table", "point", "line", "")


def detect_layers(
    sources: Sequence[str], folder: Path, catalog: LayerCatalog, token_url: str = ""
) -> DetectedSource:
    """Return the layers to load from some paths or URLs. The paths in the result are relative to `folder`."""
    layers = [layer for source in sources for layer in list_source_layers(source, folder, catalog, token_url)]
    unused = dict(catalog.skipped_files)
    layers = _drop_empty_layers(layers, unused)
    boundaries = {layer: fields for layer in layers if (fields := detect_nena_boundary_fields(layer))}
    detected = _detect_each_layer([layer for layer in layers if layer not in boundaries], unused)
    polygons = [layer for layer in layers if layer.shape == "polygon" and layer.title in unused]
    detected.sort(key=lambda candidate: layers.index(candidate.layer))
    detected = drop_redundant_layers(detected, unused)
    _accept_roads_without_ranges(detected)
    safe_sources = [strip_secrets(source) for source in sources]
    if all(candidate.kind == "zones" for candidate in detected):
        reasons = "".join(
            f"\n  {title}: {reason}" for title, reason in list(unused.items())[:MAX_UNUSED_LISTED]
        )
        raise InputError(
            f"No road centerlines or address points were found in {', '.join(safe_sources)}.{reasons}"
        )
    detected.sort(key=lambda candidate: LAYER_KINDS.index(candidate.kind))
    return DetectedSource(
        folder,
        name_source(safe_sources[0]),
        detected,
        unused,
        drop_outdated_boundaries(boundaries, unused),
        polygons,
    )


def list_source_layers(source: str, folder: Path, catalog: LayerCatalog, token_url: str = "") -> list[Layer]:
    """Return every layer at a path or URL. Their paths are relative to `folder`."""
    if is_url(source):
        return catalog.list_remote_layers(source, SignInOptions(token_url=token_url))
    require_local_path(source)
    return catalog.list_layers(folder, path_from(folder, Path(source)))


def name_source(source: str) -> str:
    """Return a default name for the county: that of its folder, file, service or database."""
    if is_url(source):
        return re.split(r"(?i)/(?:Feature|Map)Server|\?", source)[0].rpartition("/")[2]
    return Path(source).resolve().name.split(".")[0]


def _drop_empty_layers(layers: list[Layer], unused: dict[str, str]) -> list[Layer]:
    """Return the layers that have rows.

    A .txt file that is not a table is left out too, as it may be a README. So is a database view that fails.
    """
    for layer in layers:
        try:
            if not layer.size:
                unused[layer.title] = "it is empty"
        except InputError as error:
            if not (isinstance(error, UnreadableTableError) or layer.path.lower().endswith(".txt")):
                raise
            unused[layer.title] = str(error)
    return [layer for layer in layers if layer.title not in unused]


def _detect_each_layer(layers: list[Layer], unused: dict[str, str]) -> list[DetectedLayer]:
    """Return the layers that could be loaded, and note in `unused` why each of the others cannot."""
    by_schema = [(layer, _detect_by_schema(layer)) for layer in layers]
    schemas = [candidate.schema for _, candidate in by_schema if candidate and candidate.schema]
    county, detected = CountyEvidence(layers), []
    for layer, candidate in sorted(by_schema, key=lambda pair: _DETECTION_ORDER.index(pair[0].shape)):
        if candidate:
            _detect_columns_beside_schema(candidate, county)
        elif schema := _find_supported_schema(layer, schemas):
            unused[layer.title] = f"it supports the {schema.name} layers, which read it if they need it"
            continue
        else:
            candidate = _detect_by_columns(layer, county)
        if candidate is None:
            unused[layer.title] = _explain_unused(layer, county)
            continue
        detected.append(candidate)
        if candidate.mapping and not candidate.questions:
            county.add_mapping(candidate.mapping)
    return [_retry_sites_with_roads(candidate, county) for candidate in detected]


def _find_supported_schema(layer: Layer, schemas: list[BuiltinSchema]) -> BuiltinSchema | None:
    """Return the schema for which this is a supporting table, such as NENA's table of aliases."""
    return next((schema for schema in schemas if schema.is_supporting_layer(layer)), None)


def _detect_by_schema(layer: Layer) -> DetectedLayer | None:
    for kind in _KINDS_BY_SHAPE.get(layer.shape, ()):
        schema = detect_schema(layer, kind)
        if schema and not schema.is_supporting_layer(layer):
            fields = schema.map_fields(layer, kind)
            if layer.shape != "table" or kind == "zones" or {"x", "y"} <= fields.keys():
                return DetectedLayer(layer, kind, fields, None, schema)
    return None


def _detect_columns_beside_schema(candidate: DetectedLayer, county: CountyEvidence) -> None:
    """Map the columns that a state or county has added to a schema.

    They may fill its gaps, but not change it.
    """
    assert candidate.schema is not None
    if candidate.schema.reads_every_column:
        return
    layer, schema_fields = candidate.layer, candidate.fields
    mapping = detect_layer_columns(layer, county.evidence_for_layer(layer, candidate.kind), schema_fields)
    if all(mapping.fields.get(field) == columns for field, columns in schema_fields.items()):
        mapping.reasons = {
            field: reason for field, reason in mapping.reasons.items() if field not in schema_fields
        }
        candidate.fields, candidate.mapping = mapping.fields, mapping


def _detect_columns(layer: Layer, kind: LayerKind, county: CountyEvidence) -> ColumnMapping:
    return detect_layer_columns(layer, county.evidence_for_layer(layer, kind))


def _detect_by_columns(layer: Layer, county: CountyEvidence) -> DetectedLayer | None:
    """Return the layer as the first kind whose columns are clear, or else as the first that is worth asking
    about.
    """
    doubtful = None
    for kind in _KINDS_BY_SHAPE.get(layer.shape, ()):
        if kind == "sites" and is_named_for_other_points(layer):
            continue
        mapping = _detect_columns(layer, kind, county)
        if kind == "zones" and not _could_be_response_zones(layer, mapping):
            continue
        questions = [f"{layer.title}: {question.text}" for question in mapping.questions]
        candidate = DetectedLayer(layer, kind, mapping.fields, mapping, None, questions)
        if not questions:
            return candidate
        if doubtful is None and _is_worth_asking_about(candidate):
            doubtful = candidate
    return doubtful


def _has_column(layer: Layer, pattern: str) -> bool:
    return any(re.search(pattern, column_name_key(column)) for column in layer.column_names)


def _could_be_response_zones(layer: Layer, mapping: ColumnMapping) -> bool:
    """Return False for parcels, flood zones and the like, and for any table but one of ESNs with their
    agencies.
    """
    if _has_column(layer, "addr|situs|house") or is_named_for_other_zones(layer):
        return False
    if layer.shape != "table":
        return True
    is_msag = _has_column(layer, "street|low|high")
    return "esn" in mapping.fields and not mapping.fields.keys().isdisjoint(SERVICES) and not is_msag


def _is_worth_asking_about(candidate: DetectedLayer) -> bool:
    """Return whether a layer with undecided columns is likely to be one of ours, by its name or its other
    columns.
    """
    layer, kind, fields = candidate.layer, candidate.kind, candidate.fields
    has_location = layer.shape in ("line", "point") or kind == "zones" or {"x", "y"} <= fields.keys()
    has_usual_name = has_usual_layer_name(layer, kind) or (
        kind == "zones" and bool(find_service_in_layer_name(layer.name))
    )
    has_range = any(field.startswith(("from_", "to_")) and "level" not in field for field in fields)
    has_tie = candidate.mapping is not None and candidate.mapping.has_needed_tie()
    return has_location and (has_usual_name or has_range or has_tie)


def _explain_unused(layer: Layer, county: CountyEvidence) -> str:
    """Return what a layer lacks. One that has part of an address is not said to have none."""
    if layer.shape == "table" and _detect_columns(layer, "centerlines", county).has("from"):
        return "it has streets with ranges, but no geometry. Use a line layer, or add a column of well-known text (WKT)"
    if layer.shape in ("table", "point", "line"):
        mapping = _detect_columns(layer, "centerlines" if layer.shape == "line" else "sites", county)
        if mapping.has("number", "address") and mapping.has_question_about("x", "y"):
            return f"it has addresses, but {_explain_missing_coordinates(layer)}"
        if column := mapping.column("address", "number", "name", "street"):
            problem = (
                mapping.questions[0].text if mapping.questions else "its name is not one for address points."
            )
            return f"{column} could be part of an address, but {problem} To load it, list it in lvf.toml with its `fields`"
    return "it has no addresses, ranges, ESNs or agencies"


def _explain_missing_coordinates(layer: Layer) -> str:
    for column, cells in layer.sample.items():
        if name_suggests(column, "x", "y") and cells.filled_count and not values_fit_field("x", cells):
            return f"too many values in {column} are not decimal numbers. It has {cells.examples}"
    return "no x and y columns with decimal coordinates"


def _retry_sites_with_roads(candidate: DetectedLayer, county: CountyEvidence) -> DetectedLayer:
    """Detect a doubtful layer of sites again, now that the roads' names are known."""
    mapping = candidate.mapping
    if (
        candidate.kind != "sites"
        or candidate.schema
        or not mapping
        or not (mapping.questions or mapping.warnings)
    ):
        return candidate
    without_sites = CountyEvidence(county.layers)
    for outside, other_mapping in county.mapped_layers:
        if outside.kind != "sites":
            without_sites.add_mapping(other_mapping)
    return _detect_by_columns(candidate.layer, without_sites) or candidate


def _accept_roads_without_ranges(detected: list[DetectedLayer]) -> None:
    """Load roads that have names but no ranges, if there are sites. They give intersections and sides."""
    if not any(candidate.kind == "sites" for candidate in detected):
        return
    for candidate in detected:
        mapping = candidate.mapping
        if candidate.kind != "centerlines" or not mapping or mapping.has("from", "to"):
            continue
        for question in list(mapping.questions):
            if question.field == "from_left" and not question.columns:
                candidate.questions.remove(f"{candidate.layer.title}: {question.text}")
                mapping.questions.remove(question)
