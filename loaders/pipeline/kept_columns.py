"""Reads the columns that `keep` in lvf.toml passes through to answers, and refuses personal ones."""

import re
from collections.abc import Mapping

from index.errors import InputError
from index.record_tables import LayerKind, TextColumn, combine_columns
from index.snapshot.areas_and_attributes import pack_attributes
from loaders.clean import cell_values
from loaders.sources.base_layer import Layer
from loaders.sources.layer_config import LayerConfig
from loaders.tables.table_reader import column_name_key

# The column names that ALI (automatic location identification) files use for a resident's name and contacts.
_PERSONAL_COLUMN_NAME = re.compile(
    r"customer|custn|subscr|occupant|tenant|resident(?!ial)|res(first|last)?n(a?me|m)|(first|last|sur)name"
    r"|phone|calling|email|^(tn|tel|cell|mobile|npa|nxx)(no|num|number)?$"
)


def find_kept_columns(layer: Layer, kind: LayerKind, config: LayerConfig) -> dict[str, str]:
    """Return the layer's column for each name in `keep`. Raises InputError for a personal column of sites."""
    columns = {name: layer.require_column(name, "`keep`") for name in config.keep}
    for name, column in columns.items():
        if kind == "sites" and _PERSONAL_COLUMN_NAME.search(column_name_key(column)):
            raise InputError(
                f"{layer.title}: the column '{name}' may hold personal data, so it is never loaded. Remove it from `keep`."
            )
    return columns


def pack_kept_cells(layer: Layer, kept: Mapping[str, str], cells: Mapping[str, TextColumn]) -> TextColumn:
    """Pack each row's kept values into one cell. `kept` is from `find_kept_columns`."""
    columns = (
        layer.decode_domain(column, cells[column].map(cell_values.clean_cell)) for column in kept.values()
    )
    return combine_columns(lambda *row: pack_attributes(dict(zip(kept, row, strict=True))), *columns)
