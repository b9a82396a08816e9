"""Read a user's table of addresses, find its address columns, and turn each row into a query."""

import re
from collections.abc import Iterator, Mapping, Sequence

from addressing.batch.result_columns import build_advice_cells, build_verdict_cells, extend_header
from index.answer_types import Verdict
from index.errors import InputError, did_you_mean
from index.normalize.place_names import CITY_PARTS
from index.normalize.street_names import STREET_PARTS
from index.plurals import join_with_and
from index.query import Query
from index.snapshot.open_snapshot import Snapshot
from loaders.mapping.column_mapping import REASON_COLUMN_NAME
from loaders.mapping.evidence.column_names import has_unrelated_name, name_suggests
from loaders.mapping.evidence.full_values import NUMBER_PARTS
from loaders.mapping.evidence.value_patterns import is_full_address
from loaders.mapping.fields.owner_address_columns import find_site_address_columns
from loaders.mapping.table_columns import (
    describe_mapping,
    detect_address_columns,
    element_columns,
    extract_cells,
    has_column_name_for,
    start_table_mapping,
    unique_column_names,
)
from loaders.tables.table_reader import MAX_TABLE_BYTES, Sheet, column_name_key, parse_sheet
from loaders.tables.table_writer import Cell

_ADDRESS_PARTS = (*NUMBER_PARTS, *STREET_PARTS)
_UNIT_AND_PLACE = ("unit", "city", "county", "state", "postal_code")
_MIN_FULL_ADDRESS_SHARE = 0.6  # of a column's values


class AddressColumnError(InputError):
    """It is not clear which column holds a part of the address.

    The message advises a change to the file. A command that has flags for choosing columns can advise those.
    """

    def __init__(self, problem: str, element: str, advice: str) -> None:
        super().__init__(f"{problem} {advice}")
        self.problem = problem
        self.element = element  # "address" for the whole address


def read_address_sheet(
    data: bytes,
    name: str,
    sheet: str | None = None,
    encoding: str | None = None,
    most_bytes: int = MAX_TABLE_BYTES,
) -> Sheet:
    """Parse a CSV file or a workbook. If it has no header row, its columns are named "column 1" and so on."""
    table = parse_sheet(
        data, name, sheet=sheet, encoding=encoding, is_header=_is_header, most_bytes=most_bytes
    )
    if not _is_header(table.header) and any(map(is_full_address, table.header)):
        header = [f"column {number}" for number in range(1, len(table.header) + 1)]
        return Sheet(name, header, [table.header, *table.rows], table.delimiter)
    return table


def _is_header(row: list[str]) -> bool:
    # A number marks a row of data, unless it is a year, which may name a column.
    if any(cell.strip().isdecimal() and not 1900 < float(cell) < 2100 for cell in row):
        return False
    return has_column_name_for(row, "address") or any(
        name_suggests(cell, "name", "street") and column_name_key(cell) != "name" for cell in row
    )


class AddressTable:
    """A user's table, with the columns that hold each row's address."""

    def __init__(
        self,
        sheet: Sheet,
        line_columns: Sequence[str] = (),
        elements: Mapping[str, str] | None = None,
        snapshot: Snapshot | None = None,
    ) -> None:
        """Use the columns that the user chose, and detect the rest.

        `line_columns` are joined into a one-line address. `elements` maps query fields to column names.
        """
        elements = elements or {}
        self.sheet, self._column_names = sheet, unique_column_names(sheet)
        self._area_names = snapshot.header.areas if snapshot else []
        self._attribute_names = snapshot.header.kept if snapshot else []
        for element in elements:
            if element not in Query.__struct_fields__:
                raise InputError(
                    f"'{element}' is not an address element. {did_you_mean(element, Query.__struct_fields__)}"
                )
        self._line_indexes = [sheet.column_index(name) for name in line_columns]
        self._element_indexes = {element: sheet.column_index(name) for element, name in elements.items()}
        self._mapping = mapping = start_table_mapping(sheet, snapshot)
        chosen = [
            self._column_names[index] for index in (*self._line_indexes, *self._element_indexes.values())
        ]
        mapping.unassigned = [column for column in mapping.unassigned if column not in chosen]
        if not line_columns and elements.keys().isdisjoint(("q", "address", "street", "name", "landmark")):
            self._detect_columns()
        elif len(line_columns) == 1:
            mapping.assign("address", chosen[:1], "it was chosen")
            detect_address_columns(mapping, numbered=True)
            self._use_detected(_UNIT_AND_PLACE)

    def _use_detected(self, fields: Sequence[str]) -> None:
        """Use the detected column for each of these fields, unless the user chose one."""
        detected = element_columns(self._mapping, fields)
        indexes = {field: self._column_names.index(column) for field, column in detected.items()}
        self._element_indexes = indexes | self._element_indexes

    def _detect_columns(self) -> None:
        mapping = self._mapping
        full_columns = self._find_full_address_columns()
        detect_address_columns(mapping, numbered=True)
        best_full = mapping.column("address") or (
            mapping.full_column if mapping.full_column in full_columns else None
        )
        if self._should_use_parts(has_full_address=bool(best_full)):
            self._require_unambiguous((*_ADDRESS_PARTS, "street"))
            self._use_detected(_ADDRESS_PARTS)
        elif len(full_columns) > 1:
            raise self._ambiguity_error(full_columns, "address")
        else:
            column = best_full or (full_columns[0] if full_columns else self._find_address_column_by_name())
            self._line_indexes = [self._column_names.index(column)]
        self._require_unambiguous((*_UNIT_AND_PLACE, *CITY_PARTS))
        self._use_detected(_UNIT_AND_PLACE)
        self._element_indexes = {
            element: index
            for element, index in self._element_indexes.items()
            if index not in self._line_indexes
        }
        if self.sheet.header[0] == "column 1" and self._line_indexes:
            # With no header row, whatever follows the address is taken for its town.
            self._line_indexes = list(range(self._line_indexes[0], len(self._column_names)))
            self._element_indexes = {}

    def _should_use_parts(self, *, has_full_address: bool) -> bool:
        """Return whether to read separate number and street columns. A full address is preferred, unless the parts add a suffix."""
        mapping = self._mapping
        has_parts = (mapping.has("number") or "number" in self._element_indexes) and mapping.has(
            "name", "street"
        )
        has_suffix = mapping.has("number_suffix") and mapping.reasons["number_suffix"] == REASON_COLUMN_NAME
        return has_parts and (has_suffix or not has_full_address)

    def _find_full_address_columns(self) -> list[str]:
        """Return the columns whose values are full addresses. Those whose names say so come first."""
        mapping = self._mapping
        columns = [
            column
            for column in mapping.unassigned
            if mapping.sample[column].share(is_full_address) >= _MIN_FULL_ADDRESS_SHARE
        ]
        columns = [column for column in columns if not has_unrelated_name(column)] or columns
        columns.sort(key=lambda column: not name_suggests(column, "address"))
        return find_site_address_columns(mapping, columns)

    def _find_address_column_by_name(self) -> str:
        """Find the address column by its name alone, since intersections and landmarks do not look like addresses."""
        named = [column for column in self._column_names if name_suggests(column, "address")]
        if len(named) > 1:
            raise self._ambiguity_error(named, "address")
        if named:
            return named[0]
        street = self._mapping.column("name", "street")
        if street and column_name_key(street) != "name":
            return street
        if len(self._column_names) == 1:
            return self._column_names[0]
        raise AddressColumnError(
            f"{self.sheet.name} has no column of addresses. Its columns are: {', '.join(self.sheet.header)}.",
            "address",
            "Rename the column that has them to Address.",
        )

    def _require_unambiguous(self, fields: Sequence[str]) -> None:
        """Raise an error if several columns could be one of these fields, and the user chose none."""
        for field, columns, _ in (*self._mapping.questions, *self._mapping.ties):
            element = {"street": "name"}.get(field, "city" if field in CITY_PARTS else field)
            if field in fields and element not in self._element_indexes:
                raise self._ambiguity_error(columns, element)

    def _ambiguity_error(self, columns: Sequence[str], element: str) -> AddressColumnError:
        return AddressColumnError(
            f"{self.sheet.name}: the columns {join_with_and(columns)} could each be the {'street name' if element == 'name' else element}.",
            element,
            "Keep the right column, and delete the rest of these.",
        )

    def describe_mapping(self, unchecked_advice: str = "") -> str:
        """Tell the user which column is read as what, and which columns of towns or ZIP codes are not checked."""
        header, used = self.sheet.header, {*self._line_indexes, *self._element_indexes.values()}
        text = ", ".join(f"address = {header[index]}" for index in self._line_indexes)
        if self._line_indexes and self._element_indexes:
            text += ", "
        text += describe_mapping(
            self._mapping, {element: header[index] for element, index in self._element_indexes.items()}
        )
        unused = (name for index, name in enumerate(header) if index not in used)
        if unchecked := [name for name in unused if re.search("city|town|zip", name.lower())]:
            text += f". Not checked: {', '.join(unchecked)}{unchecked_advice}"
        if self.sheet.dropped_totals_row:
            text += ". The last row looks like a total, so it was left out"
        return text

    def queries(self) -> Iterator[dict[str, str]]:
        """Yield the query fields of each row. A blank row gets an empty line, so that it still gets a verdict."""
        for row in self.sheet.rows:
            query = extract_cells(row, self._element_indexes)
            if re.fullmatch(r"\d{3,4}", query.get("postal_code", "")):  # a spreadsheet dropped its zeros
                query["postal_code"] = query["postal_code"].zfill(5)
            if self._line_indexes:
                line = ", ".join(filter(None, (row[index].strip() for index in self._line_indexes)))
                query["q"] = re.sub(r"^(\d+),", r"\1", line)  # the number had its own column
            yield query or {"q": ""}

    def result_header(self) -> list[Cell]:
        """Return the user's header, followed by the names of the columns that `result_cells` fills."""
        return extend_header(self.sheet.header, self._area_names, self._attribute_names)

    def result_cells(self, verdict: Verdict) -> list[Cell]:
        """Return the cells to append to a row: its verdict, areas, kept attributes and advice."""
        areas, attributes = (verdict.match.areas, verdict.match.attributes) if verdict.match else ({}, {})
        return [
            *build_verdict_cells(verdict),
            *map(areas.get, self._area_names),
            *map(attributes.get, self._attribute_names),
            *build_advice_cells(verdict),
        ]
