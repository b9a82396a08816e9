"""The other tables that came with a layer, for the schemas that join them."""

from collections.abc import Sequence
from dataclasses import dataclass

from index.errors import InputError
from loaders.reading.catalog import HOW_TO_EXPORT, Catalog
from loaders.reading.layers import Layer
from loaders.values import whole
from sheets.reading import heading_key

Row = dict[str, str]


@dataclass
class Delivery:
    layer: Layer
    catalog: Catalog

    def find(self, *names: str) -> Layer | None:
        wanted = set(map(heading_key, names))
        found = [other for other in self.catalog.beside(self.layer) if heading_key(other.name) in wanted]
        return min(found, key=lambda other: other.path.count("/"), default=None)

    def need(self, name: str) -> Layer:
        found = self.find(name)
        if found is None:
            raise InputError(
                f"{self.layer.title} needs the table {name} beside it, which was not found. {HOW_TO_EXPORT}"
            )
        return found


def rows_of(table: Layer | None, needed: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """A table's rows with only the columns named; a missing optional one is blank. A|B is either."""
    if table is None or not table.size:
        return []
    columns = {
        name.split("|")[0]: next(filter(None, map(table.find, name.split("|"))), None)
        for name in (*needed, *optional)
    }
    for name in needed:
        columns[name.split("|")[0]] = columns[name.split("|")[0]] or table.need(
            name.split("|")[0], "its join"
        )
    read = table.read(list(dict.fromkeys(filter(None, columns.values()))))
    cells = [
        read.columns[column].map(whole).tolist() if column else [""] * read.size
        for column in columns.values()
    ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]
