"""The columns that `keep` passes through to answers."""

import re
from collections.abc import Mapping

from index.errors import InputError
from index.records import Column, Kind, combine
from index.snapshot.extras import as_cell
from loaders import values
from loaders.reading.layers import Layer
from loaders.source import LayerSource
from sheets.reading import heading_key

# On a site, these are a resident's: the headings that an ALI file gives its names and telephone numbers.
_OF_A_RESIDENT = re.compile(
    r"customer|custn|subscr|occupant|tenant|resident(?!ial)|res(first|last)?n(a?me|m)|(first|last|sur)name|phone|calling|email"
    r"|^(tn|tel|cell|mobile|npa|nxx)(no|num|number)?$"
)


def columns_to_keep(layer: Layer, kind: Kind, spec: LayerSource) -> dict[str, str]:
    """Each name as lvf.toml writes it, and the layer's column."""
    found = {name: layer.need(name, "`keep`") for name in spec.keep}
    for name, column in found.items():
        if kind == "sites" and _OF_A_RESIDENT.search(heading_key(column)):
            raise InputError(
                f"{layer.title}: the column '{name}' is personal, and is never loaded. Take it out of `keep`."
            )
    return found


def kept_cells(layer: Layer, kept: Mapping[str, str], read: Mapping[str, Column]) -> Column:
    columns = (layer.in_words(column, read[column].map(values.whole)) for column in kept.values())
    return combine(lambda *row: as_cell(dict(zip(kept, row, strict=True))), *columns)
