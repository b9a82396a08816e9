"""Validating a user's table of addresses, keeping every row and column."""

import re
from collections.abc import Iterator, Mapping, Sequence

from addressing.tables import cells_of, find_columns
from index.answers import Verdict
from index.errors import InputError, nearest_name
from index.query import Query
from index.records import SERVICES
from sheets.headings import is_an_address, share
from sheets.reading import LARGEST_TABLE_BYTES, Sheet, parse_sheet
from sheets.writing import Cell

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
ADDED = (*_FIRST_ADDED, *_LAST_ADDED)
_STREET = ("pre_directional", "name", "post_type", "post_directional")
_PLACE = ("unit", "city", "county", "state", "postal_code")
_WANTED = ("q", "number", "number_suffix", *_STREET, *_PLACE)
_MOSTLY = 0.6


def read_addresses(
    data: bytes,
    name: str,
    sheet: str | None = None,
    encoding: str | None = None,
    most_bytes: int = LARGEST_TABLE_BYTES,
) -> Sheet:
    def is_header(row: list[str]) -> bool:
        return not {"q", "name"}.isdisjoint(find_columns(row, _WANTED))

    table = parse_sheet(
        data, name, sheet=sheet, encoding=encoding, is_header=is_header, most_bytes=most_bytes
    )
    if not is_header(table.header) and any(map(is_an_address, table.header)):  # it has no headings
        rows = [table.header, *table.rows]
        return Sheet(name, [f"column {n}" for n in range(1, len(table.header) + 1)], rows, table.delimiter)
    return table


class AddressTable:
    def __init__(
        self, sheet: Sheet, line_columns: Sequence[str] = (), elements: Mapping[str, str] | None = None
    ) -> None:
        self.sheet = sheet
        for element in elements or ():
            if element not in Query.__struct_fields__:
                raise InputError(
                    f"'{element}' is not an address element. {nearest_name(element, Query.__struct_fields__)}"
                )
        self._line = [sheet.column(heading) for heading in line_columns]
        self._elements = {element: sheet.column(heading) for element, heading in (elements or {}).items()}
        if not self._line and self._elements.keys().isdisjoint(
            ("q", "address", "street", "name", "landmark")
        ):
            self._recognise()
        elif len(self._line) == 1:
            found = find_columns(sheet.header, _PLACE)
            self._elements = {
                n: at[0] for n, at in found.items() if len(at) == 1 and at != self._line
            } | self._elements

    def _recognise(self) -> None:
        sheet, found = self.sheet, find_columns(self.sheet.header, _WANTED)

        def holds_addresses(position: int) -> bool:
            return share((row[position] for row in sheet.rows[:2000]), is_an_address) >= _MOSTLY

        lines = found.pop("q", [])
        if (
            lines
            and "name" in found
            and "number" not in found
            and share((row[lines[0]] for row in sheet.rows), str.isdecimal) >= _MOSTLY
        ):
            found["number"], lines = lines, []
        if not lines and not (
            "number" in found and "name" in found and not holds_addresses(found["name"][0])
        ):
            lines = [position for position in range(len(sheet.header)) if holds_addresses(position)]
            lines = lines or found.get("name", []) or [0] * (len(sheet.header) == 1)
            if not lines:
                raise InputError(
                    f"{sheet.name}: no column of addresses was found among {', '.join(sheet.header)}. Name it with --address."
                )
        if len(lines) > 1:
            lines = [position for position in lines if holds_addresses(position)] or lines
        for name, positions in ({"address": lines} | found).items():
            if len(positions) > 1 and (name == "address" or name in _PLACE or not lines):
                headings = " and ".join(sheet.header[position] for position in positions)
                option = "--address COLUMN" if name == "address" else f"--column {name}=COLUMN"
                if name not in self._elements:
                    raise InputError(
                        f"{sheet.name}: {headings} could each be the {name}. Choose with {option}."
                    )
        self._line = lines
        if sheet.header[0] == "column 1" and lines:  # with no headings, what follows an address is its town
            self._line = list(range(lines[0], len(sheet.header)))
        self._elements = {
            name: at[0] for name, at in found.items() if name in _PLACE or not lines
        } | self._elements

    def mapping(self) -> str:
        columns = [f"address = {self.sheet.header[at]}" for at in self._line]
        used = {*self._line, *self._elements.values()}
        places = [
            h
            for at, h in enumerate(self.sheet.header)
            if at not in used and re.search("city|town|zip", h.lower())
        ]
        passed_over = f". Not checked: {', '.join(places)} (--column city=COLUMN would)" * bool(places)
        return (
            ", ".join(columns + [f"{name} = {self.sheet.header[at]}" for name, at in self._elements.items()])
            + passed_over
        )

    def queries(self) -> Iterator[dict[str, str]]:
        for row in self.sheet.rows:
            query = cells_of(row, self._elements)
            if re.fullmatch(r"\d{3,4}", query.get("postal_code", "")):  # a spreadsheet dropped its zeros
                query["postal_code"] = query["postal_code"].zfill(5)
            if self._line:
                query["q"] = re.sub(
                    r"^(\d+),", r"\1", ", ".join(filter(None, (row[at].strip() for at in self._line)))
                )
            yield query or {"q": ""}

    def header(self) -> list[Cell]:
        header = list(self.sheet.header)
        for names in (_FIRST_ADDED, _LAST_ADDED):
            taken = {heading.lower() for heading in header}
            prefixes = ("lvf_" * n for n in range(len(taken) + 1))
            prefix = next(p for p in prefixes if taken.isdisjoint(p + name for name in names))
            header += [prefix + name for name in names]
        return [*header]


def result_cells(verdict: Verdict) -> list[Cell]:
    match, reason = verdict.match, verdict.reason
    cells: dict[str, Cell] = {"status": verdict.status}
    if reason:
        suggestion = verdict.candidates[0].label if verdict.candidates else None
        cells |= {"reason": reason.code, "suggestion": suggestion, "message": reason.message}
    if match:
        at = match.location
        cells |= {"official_address": match.label, "lat": at.lat, "lon": at.lon, "method": at.method}
        cells |= {
            service: agency.name for service in SERVICES if (agency := getattr(match.agencies, service))
        }
        cells |= {
            "accuracy_m": at.accuracy_m,
            "esn": match.esn,
            "message": " ".join(warning.message for warning in verdict.warnings) or None,
            "warning_codes": " ".join(warning.code for warning in verdict.warnings) or None,
            "other_responders": "; ".join(map(str, match.other_responders)) or None,
        }
    return list(map(cells.get, ADDED))
