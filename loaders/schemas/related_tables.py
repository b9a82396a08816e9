"""The other tables that came with a layer, for the schemas that join them."""

from collections.abc import Sequence
from dataclasses import dataclass

from index.errors import InputError
from loaders.clean.cell_values import clean_cell
from loaders.sources.base_layer import Layer
from loaders.sources.layer_catalog import HOW_TO_EXPORT, LayerCatalog
from loaders.tables.table_reader import column_name_key

TableRow = dict[str, str]


@dataclass
class RelatedTables:
    layer: Layer
    catalog: LayerCatalog

    def find(self, *names: str) -> Layer | None:
        wanted = set(map(column_name_key, names))
        found = [
            other
            for other in self.catalog.list_sibling_layers(self.layer)
            if column_name_key(other.name) in wanted
        ]
        return min(found, key=lambda other: other.path.count("/"), default=None)

    def require(self, name: str) -> Layer:
        found = self.find(name)
        if found is None:
            raise InputError(
                f"{self.layer.title} needs the table {name} beside it, which was not found. {HOW_TO_EXPORT}"
            )
        return found


def read_table_rows(
    table: Layer | None, needed: Sequence[str], optional: Sequence[str] = ()
) -> list[TableRow]:
    """A table's rows with only the columns named; a missing optional one is blank. A|B is either."""
    if table is None or not table.size:
        return []
    columns = {
        name.split("|")[0]: next(filter(None, map(table.find_column, name.split("|"))), None)
        for name in (*needed, *optional)
    }
    for name in needed:
        columns[name.split("|")[0]] = columns[name.split("|")[0]] or table.require_column(
            name.split("|")[0], "its join"
        )
    read = table.read(list(dict.fromkeys(filter(None, columns.values()))))
    cells = [
        read.columns[column].map(clean_cell).tolist() if column else [""] * read.size
        for column in columns.values()
    ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]
