"""Records a detected mapping in the snapshot, so that later reloads of its store read the data the same way.

The record is JSON, in `Settings.detected_layers`. That makes `KeptLayer` part of the snapshot format.
"""

import re
from pathlib import Path

import msgspec
from msgspec.structs import replace

from index.errors import InputError, MissingColumnError
from index.record_tables import LayerKind
from index.settings import Settings
from loaders.mapping.evidence.column_names import name_suggests
from loaders.pipeline.detected_layers import DetectedSource, locate_layer
from loaders.pipeline.row_filters import find_filter_columns
from loaders.source_config import SourceConfig
from loaders.sources.base_layer import Layer
from loaders.sources.layer_config import LayerConfig


class KeptLayer(msgspec.Struct):
    """How one layer was read."""

    kind: LayerKind | None  # None for [[boundaries]]
    config: LayerConfig
    shape: str
    columns: list[str]  # all that were read, including a schema's and any that say whether a row is in use


def list_kept_layers(detected: DetectedSource) -> list[KeptLayer]:
    """Return what must be remembered in order to read a source in the same way again."""
    kept = []
    for found in detected.layers:
        mapped = {column for columns in found.fields.values() for column in columns}
        filters = find_filter_columns(found.layer, found.config, mapped)
        statuses = {column for column in filters if not name_suggests(column, "end_date")}
        kept.append(KeptLayer(found.kind, found.config, found.layer.shape, sorted(mapped | statuses)))
    for boundary in detected.boundaries:
        columns = sorted(columns[0] for columns in boundary.fields.values())
        kept.append(KeptLayer(None, boundary.config, boundary.layer.shape, columns))
    return kept


def encode_kept_layers(kept: list[KeptLayer]) -> str:
    """Return the text that a snapshot stores."""
    return msgspec.json.encode(kept, order="deterministic").decode()


def match_kept_layers(text: str, layers: list[Layer], path: str) -> list[KeptLayer]:
    """Return a stored mapping, pointed at the layers of a new delivery.

    Raises InputError if a layer or a column that it reads is gone.
    """
    kept = msgspec.json.decode(text, type=list[KeptLayer])
    by_title = {locate_layer(layer).title: layer for layer in layers}
    known_titles = {entry.config.title for entry in kept}
    unclaimed = [layer for title, layer in by_title.items() if title not in known_titles]
    advice = f"Restore it. If the change is intended, run `lvf init {path}` and reload from the lvf.toml that it writes."
    matched = []
    for entry in kept:
        layer = by_title.get(entry.config.title) or _claim_renamed_layer(entry, unclaimed)
        if layer is None:
            raise InputError(
                f"The layer {entry.config.title}, which this store's data is read from, is no longer in "
                f"{path}. {advice}"
            )
        if missing := _find_missing_columns(entry, layer):
            raise MissingColumnError(
                f"{layer.title} no longer has the column {' or '.join(missing)}, which this store's data is "
                f"read from. {advice}"
            )
        location = locate_layer(layer)
        matched.append(replace(entry, config=replace(entry.config, path=location.path, layer=location.layer)))
    return matched


def _find_missing_columns(entry: KeptLayer, layer: Layer) -> list[str]:
    return [column for column in entry.columns if not layer.find_column(column)]


def _claim_renamed_layer(entry: KeptLayer, unclaimed: list[Layer]) -> Layer | None:
    """Remove and return the layer whose name differs only in its digits, as with a date.

    Failing that, take the only one that has the same shape and columns.
    """

    def drop_digits(config: LayerConfig) -> str:
        return re.sub(r"[\d\W_]+", "", config.title.casefold())

    same_shape = [layer for layer in unclaimed if layer.shape == entry.shape]
    same_name = [
        layer for layer in same_shape if drop_digits(locate_layer(layer)) == drop_digits(entry.config)
    ]
    candidates = same_name or [layer for layer in same_shape if not _find_missing_columns(entry, layer)]
    if len(candidates) != 1:
        return None
    unclaimed.remove(candidates[0])
    return candidates[0]


def make_kept_source(kept: list[KeptLayer], folder: Path, name: str) -> SourceConfig:
    """Return the source that a kept mapping describes."""
    return SourceConfig(
        folder,
        [(entry.kind, entry.config) for entry in kept if entry.kind],
        Settings(name, detected_layers=encode_kept_layers(kept)),
        boundaries=[entry.config for entry in kept if not entry.kind],
    )
