"""Work out which of a county's layers are its centerlines, sites and zones, when it has no `lvf.toml`.

A layer is recognized by a built-in schema, or else by the columns that `loaders/mapping/` detects in it. Old
copies and duplicates are then left out or asked about.
"""

import re
from collections.abc import Sequence
from pathlib import Path, PurePath

from index.errors import InputError
from index.geo.measurement import Box
from index.portable_paths import path_from
from index.record_tables import LAYER_KINDS, SERVICES, LayerKind
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns
from loaders.mapping.evidence.column_names import split_name
from loaders.mapping.evidence.county_evidence import CountyEvidence
from loaders.mapping.fields.zone_columns import ESN_LAYER_NAME, find_service_in_layer_name
from loaders.mapping.layer_columns import detect_layer_columns
from loaders.pipeline.detected_layers import DetectedBoundary, DetectedLayer, DetectedSource
from loaders.pipeline.place_boundaries import detect_nena_boundary_fields
from loaders.schemas.builtin_schemas import BuiltinSchema, detect_schema
from loaders.sources.arcgis_tokens import SignInOptions
from loaders.sources.base_layer import Layer
from loaders.sources.layer_catalog import LayerCatalog, require_local_path
from loaders.sources.postgis_layers import UnreadableTableError
from loaders.sources.remote_layer import is_url, strip_secrets
from loaders.tables.table_reader import column_name_key

MIN_OVERLAP_SHARE = 0.7  # of a bounding box. Neighboring counties' boxes share only a margin
MAX_UNUSED_LISTED = 20

_KINDS_BY_SHAPE: dict[str, tuple[LayerKind, ...]] = {
    "line": ("centerlines",),
    "point": ("sites",),
    "polygon": ("zones", "sites"),
    "table": ("sites", "zones"),
}
# Zones are evidence for the ESNs of sites and roads, and sites are evidence for the sides of roads.
_DETECTION_ORDER = ("polygon", "table", "point", "line", "")
_USUAL_LAYER_NAMES = {
    "centerlines": "(?<!rail)road|street|cent(er|re)line|rcl",
    "sites": "address|ssap|civic|structure|^sites?$",
    "zones": ESN_LAYER_NAME,
}
_OTHER_ZONE_NAMES = (
    "hydrant|station|hazard|risk|flood|parcel|mutual|autoaid|backup|jury|tax|levy|vot(e|ing)|board"
)
_OTHER_POINT_NAMES = "hydrant|meter|valve|pole|signs?$|culvert|manhole|permit|incident|crash|complaint"
_OUTDATED_WORDS = frozenset(
    "old retired archive archived historic historical former deleted backup bak draft proposed obsolete".split()
)
_MILE_MARKER_FIELDS = {"milepost", "street", "id", "_marker_unit"}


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
    detected = _drop_duplicate_layers(_drop_outdated_layers(detected, unused), unused)
    _accept_roads_without_ranges(detected)
    safe_sources = [strip_secrets(source) for source in sources]
    if all(candidate.kind == "zones" for candidate in detected):
        reasons = "".join(
            f"\n  {title}: {reason}" for title, reason in list(unused.items())[:MAX_UNUSED_LISTED]
        )
        raise InputError(
            f"No road centerlines or address sites were found in {', '.join(safe_sources)}.{reasons}"
        )
    detected.sort(key=lambda candidate: LAYER_KINDS.index(candidate.kind))
    return DetectedSource(
        folder,
        name_source(safe_sources[0]),
        detected,
        unused,
        _drop_outdated_boundaries(boundaries, unused),
        polygons,
    )


def _drop_outdated_boundaries(
    boundaries: dict[Layer, FieldColumns], unused: dict[str, str]
) -> list[DetectedBoundary]:
    for layer in boundaries:
        if word := _find_outdated_word(layer):
            unused[layer.title] = f"its name says '{word}'"
    return [DetectedBoundary(*entry) for entry in boundaries.items() if entry[0].title not in unused]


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
            unused[layer.title] = f"part of the {schema.name} delivery, read through its layers if needed"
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
        if (
            kind == "sites"
            and _has_name(layer, _OTHER_POINT_NAMES)
            and not _has_name(layer, _USUAL_LAYER_NAMES[kind])
        ):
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


def _has_name(layer: Layer, pattern: str) -> bool:
    return bool(re.search(pattern, column_name_key(layer.name)))


def _has_column(layer: Layer, pattern: str) -> bool:
    return any(re.search(pattern, column_name_key(column)) for column in layer.column_names)


def _could_be_response_zones(layer: Layer, mapping: ColumnMapping) -> bool:
    """Return False for parcels, flood zones and the like, and for any table but one of ESNs with their
    agencies.
    """
    if _has_column(layer, "addr|situs|house") or _has_name(layer, _OTHER_ZONE_NAMES):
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
    has_usual_name = _has_name(layer, _USUAL_LAYER_NAMES[kind]) or (
        kind == "zones" and bool(find_service_in_layer_name(layer.name))
    )
    has_range = any(field.startswith(("from_", "to_")) and "level" not in field for field in fields)
    has_tie = candidate.mapping is not None and candidate.mapping.has_needed_tie()
    return has_location and (has_usual_name or has_range or has_tie)


def _explain_unused(layer: Layer, county: CountyEvidence) -> str:
    if layer.shape == "table":
        if _detect_columns(layer, "centerlines", county).has("from"):
            return "it has streets with ranges, but no geometry. Give them as a layer of lines, or with a column of WKT"
        if _detect_columns(layer, "sites", county).has("number", "address"):
            return "it has addresses, but no x and y columns of plain numbers"
    return "it has no addresses, ranges, ESNs or agencies"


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


def _find_outdated_word(layer: Layer) -> str | None:
    return min(_OUTDATED_WORDS.intersection(split_name(layer.name)), default=None)


def _drop_outdated_layers(detected: list[DetectedLayer], unused: dict[str, str]) -> list[DetectedLayer]:
    """Leave out a layer that is named as old if there is another of its kind. Otherwise ask about it."""
    current_kinds = {candidate.kind for candidate in detected if not _find_outdated_word(candidate.layer)}
    kept = []
    for candidate in detected:
        word, title = _find_outdated_word(candidate.layer), candidate.layer.title
        if word and candidate.kind in current_kinds:
            unused[title] = f"its name says '{word}'"
            continue
        if word:
            candidate.questions.append(f"{title} is named '{word}'. Does it hold today's {candidate.kind}?")
        kept.append(candidate)
    return kept


def _drop_duplicate_layers(detected: list[DetectedLayer], unused: dict[str, str]) -> list[DetectedLayer]:
    """Leave out roads or sites that a better layer covers, as address points do parcels.

    Ask about other duplicates.
    """
    kept: list[DetectedLayer] = []
    for candidate in sorted(detected, key=_rank):
        title = candidate.layer.title
        original = next((other for other in kept if _is_duplicate(candidate, other)), None)
        if original and candidate.kind != "zones" and _rank(candidate) != _rank(original):
            unused[title] = f"{original.layer.title} covers the same ground"
            continue
        if original:
            candidate.duplicate_of = original
            candidate.questions.append(
                f"{title} and {original.layer.title} cover the same ground. Which holds the {candidate.kind}?"
            )
        kept.append(candidate)
    return kept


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


def _rank(candidate: DetectedLayer) -> tuple[bool, ...]:
    """Return a sort key that prefers a layer with no questions, then points, then a schema or a usual name."""
    is_recognized = bool(candidate.schema) or _has_name(candidate.layer, _USUAL_LAYER_NAMES[candidate.kind])
    return bool(candidate.questions), candidate.layer.shape == "polygon", not is_recognized


def _is_duplicate(candidate: DetectedLayer, other: DetectedLayer) -> bool:
    """Return whether two layers do the same job for the same area."""
    if candidate.kind != other.kind:
        return False
    if candidate.kind == "zones":
        # A town's districts that are drawn over the county's are no duplicate, so the extents must match.
        return bool(_decided_fields(candidate) & _decided_fields(other)) and _have_same_extent(
            other.layer, candidate.layer
        )
    involves_mile_markers = candidate.fields.keys() <= _MILE_MARKER_FIELDS or "_marker_unit" in other.fields
    return not involves_mile_markers and _may_overlap(other.layer, candidate.layer)


def _decided_fields(zones: DetectedLayer) -> set[str]:
    """Return what a layer of zones decides: the ESN, or else its services.

    A schema's rows each say that themselves.
    """
    if zones.schema or zones.layer.shape == "table":
        return set()
    return {"esn"} if "esn" in zones.fields else zones.fields.keys() & set(SERVICES)


def _area(box: Box) -> float:
    west, south, east, north = box
    return (east - west) * (north - south)


def _may_overlap(one: Layer, other: Layer) -> bool:
    """Return whether two layers may cover the same area.

    If their boxes cannot be compared, layers in one folder do, unless they have the same shape and differ in
    size.
    """
    if one.crs != other.crs or not one.bounds or not other.bounds:
        share_folder = PurePath(one.path).parent == PurePath(other.path).parent
        return share_folder and (one.size == other.size or one.shape != other.shape)
    wests, souths, easts, norths = zip(one.bounds, other.bounds, strict=True)
    width, height = min(easts) - max(wests), min(norths) - max(souths)
    smaller_area = min(_area(one.bounds), _area(other.bounds))
    return min(width, height) >= 0 and width * height >= MIN_OVERLAP_SHARE * smaller_area


def _have_same_extent(one: Layer, other: Layer) -> bool:
    if one.crs != other.crs or not one.bounds or not other.bounds:
        return False
    smaller, larger = sorted((_area(one.bounds), _area(other.bounds)))
    return smaller >= MIN_OVERLAP_SHARE * larger and _may_overlap(one, other)
