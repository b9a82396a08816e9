"""Looking over a county's files: which layer is which."""

import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePath

from index.errors import InputError
from index.record_tables import LAYER_KINDS, SERVICES, LayerKind
from loaders.mapping.evidence.column_names import split_name
from loaders.mapping.evidence.county_evidence import CountyEvidence
from loaders.mapping.fields.zone_columns import ESN_LAYER_NAME, find_service_in_layer_name
from loaders.mapping.layer_columns import detect_layer_columns
from loaders.pipeline.detected_layers import DetectedLayer, DetectedSource
from loaders.schemas.builtin_schemas import detect_schema
from loaders.sources.base_layer import Layer
from loaders.sources.layer_catalog import LayerCatalog, require_local_path
from loaders.sources.remote_layer import is_url, strip_secrets
from loaders.tables.table_reader import column_name_key

_KINDS_BY_SHAPE: dict[str, tuple[LayerKind, ...]] = {
    "line": ("centerlines",),
    "point": ("sites",),
    "polygon": ("zones", "sites"),
    "table": ("sites", "zones"),
}
_READ_FIRST = ("polygon", "table", "point", "line", "")
_NAMED_AS = {
    "centerlines": "(?<!rail)road|street|cent(er|re)line|rcl",
    "sites": "address|ssap|civic|structure|^sites?$",
    "zones": ESN_LAYER_NAME,
}
_NOT_A_RESPONSE_ZONE = (
    "hydrant|station|hazard|risk|flood|parcel|mutual|autoaid|backup|jury|tax|levy|vot(e|ing)|board"
)
_NOT_SITES = "hydrant|meter|valve|pole|signs?$|culvert|manhole|permit|incident|crash|complaint"
_NOT_CURRENT = frozenset(
    "old retired archive archived historic historical former deleted backup bak draft proposed obsolete".split()
)


def detect_layers(sources: Sequence[str], folder: Path, catalog: LayerCatalog) -> DetectedSource:
    """Each source is a path or a URL. Paths in the result are relative to `folder`."""
    layers = [layer for source in sources for layer in _layers_in(source, folder, catalog)]
    unused = dict(catalog.skipped_files)
    choices = [choice for layer in layers if (choice := _by_schema(layer, unused))]
    known = {id(choice.layer): choice for choice in choices}
    county = CountyEvidence([layer for layer in layers if layer.title not in unused])
    # Zones are keys for the records' ESNs, and sites for the roads' sides.
    for layer in sorted(county.layers, key=lambda layer: _READ_FIRST.index(layer.shape)):
        if choice := known.get(id(layer)):
            _read_beside_its_schema(choice, county)
        elif schema := next(
            (c.schema for c in choices if c.schema and c.schema.is_supporting_layer(layer)), None
        ):
            unused[layer.title] = f"part of the {schema.name} delivery, read through its layers if needed"
        elif choice := _by_guessing(layer, county):
            choices.append(choice)
        else:
            unused[layer.title] = _why_unused(layer, county)
        if choice and choice.mapping and not choice.questions:
            county.add_mapping(choice.mapping)
    choices = [_with_the_roads(choice, county) for choice in choices]
    choices.sort(key=lambda choice: layers.index(choice.layer))
    choices = _without_doubles(_only_current(choices, unused), unused)
    shown = [strip_secrets(source) for source in sources]
    if all(choice.kind == "zones" for choice in choices):
        found = "".join(f"\n  {title}: {why}" for title, why in list(unused.items())[:20])
        raise InputError(f"No road centerlines or address sites were found in {', '.join(shown)}.{found}")
    choices.sort(key=lambda choice: LAYER_KINDS.index(choice.kind))
    return DetectedSource(folder, _name_of(shown[0]), choices, unused)


def _layers_in(source: str, folder: Path, catalog: LayerCatalog) -> list[Layer]:
    if is_url(source):
        return catalog.list_remote_layers(source)
    require_local_path(source)
    return catalog.list_layers(folder, os.path.relpath(Path(source).resolve(), folder.resolve()))


def _name_of(source: str) -> str:
    if is_url(source):
        return re.split(r"(?i)/(?:Feature|Map)Server|\?", source)[0].rpartition("/")[2]
    return Path(source).resolve().name.split(".")[0]


def _why_unused(layer: Layer, county: CountyEvidence) -> str:
    if layer.shape == "table":
        if detect_layer_columns(layer, county.evidence_for_layer(layer, "centerlines")).has("from"):
            return "it has streets with ranges, but no geometry. Give them as a layer of lines, or with a column of WKT"
        if detect_layer_columns(layer, county.evidence_for_layer(layer, "sites")).has("number", "address"):
            return "it has addresses, but no x and y columns of plain numbers"
    return "it has no addresses, ranges, ESNs or agencies"


def _by_schema(layer: Layer, unused: dict[str, str]) -> DetectedLayer | None:
    try:
        if not layer.size:
            unused[layer.title] = "it is empty"
            return None
    except InputError as error:
        if not layer.path.lower().endswith(".txt"):
            raise
        unused[layer.title] = str(error)
        return None
    for kind in _KINDS_BY_SHAPE.get(layer.shape, ()):
        if (schema := detect_schema(layer, kind)) and not schema.is_supporting_layer(layer):
            fields = schema.map_fields(layer, kind)
            if layer.shape != "table" or kind == "zones" or {"x", "y"} <= fields.keys():
                return DetectedLayer(layer, kind, fields, None, schema)
    return None


def _read_beside_its_schema(choice: DetectedLayer, county: CountyEvidence) -> None:
    """A state or a county adds columns of its own to a schema. They may fill its gaps, but not change it."""
    assert choice.schema is not None
    if not choice.schema.reads_every_column:
        layer, ground = choice.layer, county.evidence_for_layer(choice.layer, choice.kind)
        reading = detect_layer_columns(layer, ground, choice.fields)
        if all(reading.fields.get(name) == columns for name, columns in choice.fields.items()):
            reading.reasons = {
                name: why for name, why in reading.reasons.items() if name not in choice.fields
            }
            choice.fields, choice.mapping = reading.fields, reading


def _with_the_roads(choice: DetectedLayer, county: CountyEvidence) -> DetectedLayer:
    """Sites in doubt are read again, now that the roads' names are known."""
    reading = choice.mapping
    if choice.kind != "sites" or choice.schema or not reading or not (reading.questions or reading.warnings):
        return choice
    roads = CountyEvidence(county.layers)
    for ground, other in county.mapped_layers:
        if ground.kind != "sites":
            roads.add_mapping(other)
    return _by_guessing(choice.layer, roads) or choice


def _by_guessing(layer: Layer, county: CountyEvidence) -> DetectedLayer | None:
    """A layer is taken if its columns are clear, and asked about if only its name or some columns are."""
    name, doubtful = column_name_key(layer.name), None
    for kind in _KINDS_BY_SHAPE.get(layer.shape, ()):
        if kind == "sites" and re.search(_NOT_SITES, name) and not re.search(_NAMED_AS[kind], name):
            continue
        reading = detect_layer_columns(layer, county.evidence_for_layer(layer, kind))
        fields, questions = (
            reading.fields,
            [f"{layer.title}: {question.text}" for question in reading.questions],
        )
        choice = DetectedLayer(layer, kind, fields, reading, None, questions)
        if kind == "zones":
            is_addressed = any(re.search("addr|situs|house", column_name_key(c)) for c in layer.column_names)
            is_table_of_esns = "esn" in fields and len(fields.keys() & {"psap", "law", "fire", "ems"}) > 0
            if (
                is_addressed
                or re.search(_NOT_A_RESPONSE_ZONE, name)
                or (layer.shape == "table" and not is_table_of_esns)
            ):
                continue
            if layer.shape == "table" and any(
                re.search("street|low|high", column_name_key(c)) for c in layer.column_names
            ):
                continue  # an MSAG
        if not questions:
            return choice
        has_a_range = any(field.startswith(("from_", "to_")) and "level" not in field for field in fields)
        is_named = re.search(_NAMED_AS[kind], name) or (
            kind == "zones" and find_service_in_layer_name(layer.name)
        )
        is_placed = layer.shape in ("line", "point") or kind == "zones" or {"x", "y"} <= fields.keys()
        if is_placed and (is_named or has_a_range or any("could be" in question for question in questions)):
            doubtful = doubtful or choice
    return doubtful


def _only_current(choices: list[DetectedLayer], unused: dict[str, str]) -> list[DetectedLayer]:
    """A layer named as old gives way to another for the same purpose. With none, it is asked about."""
    marks = {id(c): _NOT_CURRENT.intersection(split_name(c.layer.name)) for c in choices}
    kept = []
    for choice in choices:
        if not (words := marks[id(choice)]):
            kept.append(choice)
        elif any(other.kind == choice.kind and not marks[id(other)] for other in choices):
            unused[choice.layer.title] = f"its name says '{min(words)}'"
        else:
            choice.questions.append(
                f"{choice.layer.title} is named '{min(words)}'. Does it hold today's {choice.kind}?"
            )
            kept.append(choice)
    return kept


def _duties(choice: DetectedLayer) -> set[str]:
    """What a layer of zones decides: the ESN, or else its services. A schema's rows say for themselves."""
    if choice.schema or choice.layer.shape == "table":
        return set()
    return {"esn"} & choice.fields.keys() or set(SERVICES) & choice.fields.keys()


def _overlap(one: Layer, other: Layer) -> bool:
    """Whether two layers may cover the same ground. Neighbouring counties' boxes share only a margin."""
    if one.crs != other.crs or not one.bounds or not other.bounds:
        return PurePath(one.path).parent == PurePath(other.path).parent and (
            one.size == other.size or one.shape != other.shape
        )
    a, b = one.bounds, other.bounds
    wide, high = min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])
    smaller = min((box[2] - box[0]) * (box[3] - box[1]) for box in (a, b))
    return min(wide, high) >= 0 and wide * high >= 0.7 * smaller


def _is_coextensive(one: Layer, other: Layer) -> bool:
    if one.crs != other.crs or not one.bounds or not other.bounds:
        return False
    smaller, larger = sorted((box[2] - box[0]) * (box[3] - box[1]) for box in (one.bounds, other.bounds))
    return smaller >= 0.7 * larger and _overlap(one, other)


def _without_doubles(choices: list[DetectedLayer], unused: dict[str, str]) -> list[DetectedLayer]:
    """Address points beat parcels and outlines of the same ground; other doubles are asked about."""
    kept: list[DetectedLayer] = []

    def preference(choice: DetectedLayer) -> tuple[bool, ...]:
        is_named = bool(
            choice.schema or re.search(_NAMED_AS[choice.kind], column_name_key(choice.layer.name))
        )
        return bool(choice.questions), choice.layer.shape == "polygon", not is_named

    for choice in sorted(choices, key=preference):
        is_addressed = choice.kind != "zones" and bool(
            choice.fields.keys() - {"milepost", "street", "id", "_marker_unit"}
        )
        twin = next(
            (
                k
                for k in kept
                if is_addressed
                and k.kind == choice.kind
                and "_marker_unit" not in k.fields
                and _overlap(k.layer, choice.layer)
            ),
            None,
        )
        if choice.kind == "zones":
            # A town's districts drawn over the county's are two layers; two of one extent are doubles.
            twin = next(
                (
                    k
                    for k in kept
                    if k.kind == "zones"
                    and _duties(k) & _duties(choice)
                    and _is_coextensive(k.layer, choice.layer)
                ),
                None,
            )
        elif twin and preference(choice) != preference(twin):
            unused[choice.layer.title] = f"{twin.layer.title} covers the same ground"
            continue
        if twin:
            choice.questions.append(
                f"{choice.layer.title} and {twin.layer.title} cover the same ground. Which holds the {choice.kind}?"
            )
        kept.append(choice)
    return kept
