"""Finds and reads the tables that were delivered with a layer, for the schemas that join them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from index.errors import InputError
from loaders.clean.cell_values import clean_cell
from loaders.sources.base_layer import Layer
from loaders.sources.layer_catalog import HOW_TO_EXPORT, LayerCatalog
from loaders.tables.table_reader import column_name_key

TableRow = dict[str, str]


@dataclass
class RelatedTables:
    """The other layers and tables that lie beside `layer`."""

    layer: Layer
    catalog: LayerCatalog

    def find(self, *names: str) -> Layer | None:
        """Return the table that has any of these names, if there is one. The least deeply nested wins."""
        keys = set(map(column_name_key, names))
        siblings = self.catalog.list_sibling_layers(self.layer)
        matches = [table for table in siblings if column_name_key(table.name) in keys]
        return min(matches, key=lambda table: table.path.count("/"), default=None)

    def require(self, name: str) -> Layer:
        """Return the table of that name, or raise InputError."""
        table = self.find(name)
        if table is None:
            raise InputError(
                f"{self.layer.title} needs the table {name}, which was not found beside it. {HOW_TO_EXPORT}"
            )
        return table


def find_any_column(layer: Layer, names: Iterable[str]) -> str | None:
    """Return the layer's column for the first of the names that it has."""
    return next(filter(None, map(layer.find_column, names)), None)


def read_table_rows(
    table: Layer | None, required: Sequence[str], optional: Sequence[str] = ()
) -> list[TableRow]:
    """Return a table's rows with only the named columns. A missing table has no rows.

    A missing optional column is blank. The name "A|B" accepts either column, and its key in a row is "A".
    """
    if table is None or not table.size:
        return []
    columns: dict[str, str | None] = {}
    for entry in (*required, *optional):
        names = entry.split("|")
        column = find_any_column(table, names)
        if not column and entry in required:
            column = table.require_column(names[0], "joining it to another table")
        columns[names[0]] = column
    contents = table.read(list(dict.fromkeys(filter(None, columns.values()))))
    cells = [
        contents.columns[column].map(clean_cell).tolist() if column else [""] * contents.size
        for column in columns.values()
    ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]
