"""Validating a user's table of addresses, keeping every row and column."""

import re
from collections.abc import Iterator, Mapping, Sequence

from index.answer_types import Verdict
from index.errors import InputError, did_you_mean
from index.normalize.place_names import CITY_PARTS
from index.normalize.street_names import STREET_PARTS
from index.query import Query
from index.record_tables import SERVICES
from index.snapshot.open_snapshot import Snapshot
from loaders.mapping.column_mapping import REASON_COLUMN_NAME
from loaders.mapping.evidence.column_names import has_unrelated_name, name_suggests
from loaders.mapping.evidence.value_patterns import is_full_address
from loaders.mapping.fields.full_address_columns import NUMBER_PARTS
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

_FIRST_ADDED = (
    "status",
    "reason",
    "official_address",
    "lat",
    "lon",
    "method",
    "accuracy_m",
    "esn",
    *SERVICES,
    "suggestion",
    "message",
)
# A user's column with one of these names renames only these, so that scripts still find the first.
_LAST_ADDED = ("warning_codes", "other_responders")
RESULT_COLUMNS = (*_FIRST_ADDED, *_LAST_ADDED)
_PARTS = (*NUMBER_PARTS, *STREET_PARTS)
_PLACE = ("unit", "city", "county", "state", "postal_code")
_MOSTLY = 0.6


def read_address_sheet(
    data: bytes,
    name: str,
    sheet: str | None = None,
    encoding: str | None = None,
    most_bytes: int = MAX_TABLE_BYTES,
) -> Sheet:
    def is_header(row: list[str]) -> bool:
        if any(
            cell.strip().isdecimal() and not 1900 < float(cell) < 2100 for cell in row
        ):  # a year may head a column
            return False
        return has_column_name_for(row, "address") or any(
            name_suggests(cell, "name", "street") and column_name_key(cell) != "name" for cell in row
        )

    table = parse_sheet(
        data, name, sheet=sheet, encoding=encoding, is_header=is_header, most_bytes=most_bytes
    )
    if not is_header(table.header) and any(map(is_full_address, table.header)):  # it has no headings
        rows = [table.header, *table.rows]
        return Sheet(name, [f"column {n}" for n in range(1, len(table.header) + 1)], rows, table.delimiter)
    return table


class AddressTable:
    def __init__(
        self,
        sheet: Sheet,
        line_columns: Sequence[str] = (),
        elements: Mapping[str, str] | None = None,
        snapshot: Snapshot | None = None,
    ) -> None:
        """`line_columns` and `elements` are what the user chose. The rest is recognised."""
        self.sheet, self._headings = sheet, unique_column_names(sheet)
        self._areas, self._kept = (snapshot.header.areas, snapshot.header.kept) if snapshot else ([], [])
        for element in elements or ():
            if element not in Query.__struct_fields__:
                raise InputError(
                    f"'{element}' is not an address element. {did_you_mean(element, Query.__struct_fields__)}"
                )
        self._line = [sheet.column_index(heading) for heading in line_columns]
        self._elements = {
            element: sheet.column_index(heading) for element, heading in (elements or {}).items()
        }
        self._reading = reading = start_table_mapping(sheet, snapshot)
        chosen = [self._headings[at] for at in (*self._line, *self._elements.values())]
        reading.unassigned = [column for column in reading.unassigned if column not in chosen]
        if not self._line and self._elements.keys().isdisjoint(
            ("q", "address", "street", "name", "landmark")
        ):
            self._recognise()
        elif len(self._line) == 1:
            reading.assign("address", chosen[:1], "it was chosen")
            detect_address_columns(reading, numbered=True)
            self._take(_PLACE)

    def _take(self, fields: Sequence[str]) -> None:
        found = element_columns(self._reading, fields)
        self._elements = {
            name: self._headings.index(column) for name, column in found.items()
        } | self._elements

    def _recognise(self) -> None:
        reading = self._reading
        lines = self._lines()
        detect_address_columns(reading, numbered=True)
        has_parts = (reading.has("number") or "number" in self._elements) and reading.has("name", "street")
        # A whole address is taken as it was typed, unless the parts say more than it does.
        whole = reading.column("address") or (reading.full_column if reading.full_column in lines else None)
        if has_parts and (
            not whole
            or (reading.has("number_suffix") and reading.reasons["number_suffix"] == REASON_COLUMN_NAME)
        ):
            self._refuse_doubts((*_PARTS, "street"))
            self._take(_PARTS)
        else:
            lines = [whole] if whole and len(lines) < 2 else lines or self._anything_like_lines()
            if len(lines) > 1:
                raise self._either(lines, "address", "--address COLUMN")
            self._line = [self._headings.index(lines[0])]
        self._refuse_doubts((*_PLACE, *CITY_PARTS))
        self._take(_PLACE)
        self._elements = {name: at for name, at in self._elements.items() if at not in self._line}
        if (
            self.sheet.header[0] == "column 1" and self._line
        ):  # with no headings, what follows an address is its town
            self._line, self._elements = list(range(self._line[0], len(self._headings))), {}

    def _lines(self) -> list[str]:
        """The columns of whole addresses: those headed so, if any are."""
        reading = self._reading
        found = [
            column
            for column in reading.unassigned
            if reading.sample[column].share(is_full_address) >= _MOSTLY
        ]
        found = [column for column in found if not has_unrelated_name(column)] or found
        return find_site_address_columns(
            reading, sorted(found, key=lambda column: not name_suggests(column, "address"))
        )

    def _anything_like_lines(self) -> list[str]:
        """Intersections and landmarks have no numbers, so then only a heading can say."""
        street = self._reading.column("name", "street")
        found = [column for column in self._headings if name_suggests(column, "address")]
        if not found and street and column_name_key(street) != "name":
            found = [street]
        found = found or self._headings * (len(self._headings) == 1)
        if not found:
            raise InputError(
                f"{self.sheet.name}: no column of addresses was found among {', '.join(self.sheet.header)}. Name it with --address."
            )
        return found

    def _refuse_doubts(self, fields: Sequence[str]) -> None:
        for field, columns, _ in (*self._reading.questions, *self._reading.ties):
            element = {"street": "name"}.get(field, "city" if field in CITY_PARTS else field)
            if field in fields and element not in self._elements:
                raise self._either(columns, element, f"--column {element}=COLUMN")

    def _either(self, columns: Sequence[str], element: str, option: str) -> InputError:
        return InputError(
            f"{self.sheet.name}: {' and '.join(columns)} could each be the {element}. Choose with {option}."
        )

    def describe_mapping(self) -> str:
        header, used = self.sheet.header, {*self._line, *self._elements.values()}
        columns = [f"address = {header[at]}" for at in self._line]
        places = [
            h for at, h in enumerate(header) if at not in used and re.search("city|town|zip", h.lower())
        ]
        passed_over = f". Not checked: {', '.join(places)} (--column city=COLUMN would)" * bool(places)
        read = describe_mapping(self._reading, {name: header[at] for name, at in self._elements.items()})
        total = ". Its last row is a total, and was left out" * self.sheet.dropped_totals_row
        return ", ".join(columns) + ", " * bool(columns and self._elements) + read + passed_over + total

    def queries(self) -> Iterator[dict[str, str]]:
        for row in self.sheet.rows:
            query = extract_cells(row, self._elements)
            if re.fullmatch(r"\d{3,4}", query.get("postal_code", "")):  # a spreadsheet dropped its zeros
                query["postal_code"] = query["postal_code"].zfill(5)
            if self._line:
                query["q"] = re.sub(
                    r"^(\d+),", r"\1", ", ".join(filter(None, (row[at].strip() for at in self._line)))
                )
            yield query or {"q": ""}

    def result_header(self) -> list[Cell]:
        header = list(self.sheet.header)
        for names in (_FIRST_ADDED, _LAST_ADDED, self._areas, self._kept):
            taken = {heading.lower() for heading in header}
            prefixes = ("lvf_" * n for n in range(len(taken) + 1))
            prefix = next(p for p in prefixes if taken.isdisjoint(p + name.lower() for name in names))
            header += [prefix + name for name in names]
        return [*header]

    def result_cells(self, verdict: Verdict) -> list[Cell]:
        areas, kept = (verdict.match.areas, verdict.match.attributes) if verdict.match else ({}, {})
        return [*_verdict_cells(verdict), *map(areas.get, self._areas), *map(kept.get, self._kept)]


def _verdict_cells(verdict: Verdict) -> list[Cell]:
    match, reason = verdict.match, verdict.reason
    cells: dict[str, Cell] = {"status": verdict.status}
    if reason:
        suggestion = verdict.candidates[0].label if verdict.candidates else None
        cells |= {"reason": reason.code, "suggestion": suggestion}
    if match:
        at = match.location
        cells |= {"official_address": match.label, "lat": at.lat, "lon": at.lon, "method": at.method}
        cells |= {
            service: agency.name for service in SERVICES if (agency := getattr(match.agencies, service))
        }
        cells |= {
            "accuracy_m": at.accuracy_m,
            "esn": match.esn,
            "other_responders": "; ".join(map(str, match.other_responders)) or None,
        }
    cells["message"] = " ".join(each.message for each in (reason, *verdict.warnings) if each) or None
    cells["warning_codes"] = " ".join(warning.code for warning in verdict.warnings) or None
    return list(map(cells.get, RESULT_COLUMNS))
