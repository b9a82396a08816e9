"""What a layer's name suggests about its content."""

import re

from index.record_tables import LayerKind
from loaders.mapping.evidence.column_names import split_name
from loaders.mapping.fields.zone_columns import ESN_LAYER_NAME
from loaders.sources.base_layer import Layer
from loaders.tables.table_reader import column_name_key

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


def has_usual_layer_name(layer: Layer, kind: LayerKind) -> bool:
    """Return whether a layer is named as layers of that kind usually are."""
    return _has_name(layer, _USUAL_LAYER_NAMES[kind])


def is_named_for_other_zones(layer: Layer) -> bool:
    """Return whether a layer is named for areas that do not decide who responds, such as flood zones."""
    return _has_name(layer, _OTHER_ZONE_NAMES)


def is_named_for_other_points(layer: Layer) -> bool:
    """Return whether a layer is named for things that have an address but are not one, such as hydrants."""
    return _has_name(layer, _OTHER_POINT_NAMES) and not has_usual_layer_name(layer, "sites")


def find_outdated_word(layer: Layer) -> str | None:
    """Return a word in a layer's name, such as "old" or "draft", that says it is not the current data."""
    return min(_OUTDATED_WORDS.intersection(split_name(layer.name)), default=None)


def _has_name(layer: Layer, pattern: str) -> bool:
    return bool(re.search(pattern, column_name_key(layer.name)))
