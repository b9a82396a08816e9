"""The columns that `keep` passes through to answers."""

import re
from collections.abc import Mapping

from index.errors import InputError
from index.record_tables import LayerKind, TextColumn, combine_columns
from index.snapshot.areas_and_attributes import pack_attributes
from loaders.clean import cell_values
from loaders.source_config import LayerConfig
from loaders.sources.base_layer import Layer
from loaders.tables.table_reader import column_name_key

# On a site, these are a resident's: the headings that an ALI file gives its names and telephone numbers.
_PERSONAL_COLUMN_NAME = re.compile(
    r"customer|custn|subscr|occupant|tenant|resident(?!ial)|res(first|last)?n(a?me|m)|(first|last|sur)name|phone|calling|email"
    r"|^(tn|tel|cell|mobile|npa|nxx)(no|num|number)?$"
)


def find_kept_columns(layer: Layer, kind: LayerKind, spec: LayerConfig) -> dict[str, str]:
    """Each name as lvf.toml writes it, and the layer's column."""
    found = {name: layer.require_column(name, "`keep`") for name in spec.keep}
    for name, column in found.items():
        if kind == "sites" and _PERSONAL_COLUMN_NAME.search(column_name_key(column)):
            raise InputError(
                f"{layer.title}: the column '{name}' is personal, and is never loaded. Take it out of `keep`."
            )
    return found


def pack_kept_cells(layer: Layer, kept: Mapping[str, str], read: Mapping[str, TextColumn]) -> TextColumn:
    columns = (
        layer.decode_domain(column, read[column].map(cell_values.clean_cell)) for column in kept.values()
    )
    return combine_columns(lambda *row: pack_attributes(dict(zip(kept, row, strict=True))), *columns)
