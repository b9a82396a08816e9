"""`lvf lookup` and `lvf batch`: validating one address, or a table of them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from addressing.batch.address_table import AddressColumnError, AddressTable, read_address_sheet
from addressing.batch.result_columns import RESULT_COLUMNS
from index.answer_types import Candidate, Match, Nearby, Verdict
from index.engine import Engine, build_query
from index.errors import InputError
from index.geo.distance_text import DistanceUnits, format_distance
from index.record_tables import SERVICES
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.table_writer import Cell, write_table
from lvf.commands.command_output import (
    exit_with_answer,
    print_json,
    print_line,
    print_table,
    progress_bar,
    to_point_array,
    warn,
)
from lvf.commands.shared_arguments import (
    EncodingOption,
    JsonOption,
    SnapshotArgument,
    open_engine,
    refuse_overwriting,
)

_OUTPUT_SUFFIXES = (".csv", ".txt", ".xlsx", ".gpkg")
_GEOPACKAGE_COLUMNS = ("fid", "geom")  # names that a GeoPackage keeps for itself


def lookup(
    snapshot: SnapshotArgument,
    address: Annotated[
        str,
        typer.Argument(
            help="An address, intersection, landmark, mile marker or pair of coordinates, in quotes.",
            metavar="ADDRESS",
        ),
    ],
    explain: Annotated[
        bool, typer.Option("--explain", help="Show how the address was parsed and matched, step by step.")
    ] = False,
    as_of: Annotated[
        str | None,
        typer.Option(help="Answer as of a future date or time, such as 2030-07-01.", metavar="DATE"),
    ] = None,
    lat: Annotated[float | None, typer.Option(help="The caller's latitude.", metavar="DEGREES")] = None,
    lon: Annotated[float | None, typer.Option(help="The caller's longitude.", metavar="DEGREES")] = None,
    radius_m: Annotated[
        float | None, typer.Option(help="How far the caller may be from --lat and --lon.", metavar="METERS")
    ] = None,
    units: Annotated[
        bool, typer.Option("--units", help="Also list the buildings, floors and units at the address.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Validate one address, and show where it is and who responds.

    The exit status is 1 if the address is invalid or ambiguous.

    Examples:
        lvf lookup store "201 Main St, Ashby"
        lvf lookup county.lvf "Main & N 3rd, Ashby" --json
    """
    engine = open_engine(snapshot)
    query = build_query({"q": address, "as_of": as_of, "lat": lat, "lon": lon, "radius_m": radius_m})
    verdict, steps = engine.explain(query)
    unit_list = engine.units(query) if units else None
    if as_json:
        answer = msgspec.to_builtins(verdict)
        if explain:
            answer["explanation"] = steps
        if unit_list:
            answer["units"] = unit_list
        print_json(answer)
    else:
        _print_verdict(verdict, engine.snapshot.distance_units)
        if unit_list:
            print_line(f"Units: {unit_list.total:,}")
            print_table((unit.label, f"ESN {unit.esn}" if unit.esn else "") for unit in unit_list.units)
        if explain:
            print_line("How it was read\n" + "\n".join(f"  {step}" for step in steps))
    exit_with_answer(yes=verdict.status == "valid")


def _print_verdict(verdict: Verdict, units: DistanceUnits) -> None:
    if verdict.match:
        print_line(f"valid: {verdict.match.label}")
        rows = _list_match_rows(verdict.match, verdict.elements.unchecked, units)
        print_table((title, value) for title, value in rows if value)
    elif verdict.reason:
        print_line(f"{verdict.status} ({verdict.reason.code}): {verdict.reason.message}")
    if verdict.ask:
        print_line(f"Ask: {verdict.ask.message}")
    for warning in verdict.warnings:
        print_line(f"Warning ({warning.code}): {warning.message} [{warning.level}]")
    if verdict.candidates:
        print_line("Candidates")
        print_table(_candidate_cells(candidate, units) for candidate in verdict.candidates)


def _list_match_rows(
    match: Match, unchecked: Iterable[str], units: DistanceUnits
) -> Iterator[tuple[str, str | None]]:
    """Yield a title and a value, which may be blank, for each fact about a match."""
    location = match.location
    accuracy = f", within {format_distance(location.accuracy_m, units)}" if location.accuracy_m else ""
    yield "Point", f"{location.lat:.6f}, {location.lon:.6f} ({location.method}{accuracy})"
    yield "Side", match.side
    ends = (" / ".join(streets) for streets in (match.cross_streets.low, match.cross_streets.high))
    yield "Cross streets", " and ".join(filter(None, ends))
    yield "Location notes", match.address.location_info
    yield "ESN", match.esn
    for service in SERVICES:
        if agency := getattr(match.agencies, service):
            yield service.upper() if service in ("psap", "ems") else service.title(), agency.name
    for other in match.other_responders:
        yield "Other responders", str(other)
    yield "Numbers", ", ".join(f"{numbers.low} to {numbers.high}" for numbers in match.ranges)
    yield from match.areas.items()
    yield from match.attributes.items()
    yield "Unchecked", ", ".join(unchecked)
    yield "Record", match.source_id


def _candidate_cells(candidate: Candidate, units: DistanceUnits) -> tuple[str, str, str]:
    if isinstance(candidate, Nearby):
        remark = f"{format_distance(candidate.distance_m, units)} away"
    else:
        remark = ", ".join(candidate.differences)
    return f"{candidate.score:.2f}", candidate.label, remark


def batch(
    snapshot: SnapshotArgument,
    file: Annotated[Path, typer.Argument(help="A CSV or Excel (.xlsx) file of addresses.", metavar="FILE")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            help="Write the results to this .csv, .xlsx or .gpkg file. By default, CSV goes to standard output.",
            metavar="FILE",
        ),
    ] = None,
    address: Annotated[
        list[str] | None,
        typer.Option(
            help="The column that holds the address. Repeat it to join several columns into one line.",
            metavar="COLUMN",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            help="The column for one part of the address, such as city=Town, or for the caller's lat, lon or radius_m. Repeat it for several parts.",
            metavar="ELEMENT=COLUMN",
        ),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(help="The sheet to read from an Excel file.", metavar="NAME")
    ] = None,
    encoding: EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    """Validate every address in a CSV or Excel file.

    The output keeps every row and column of the file, and adds columns for the results. The address columns
    are detected unless you name them.

    Examples:
        lvf batch store calls.csv -o results.csv
        lvf batch store calls.xlsx --address Location --column city=Town -o results.xlsx
    """
    refuse_overwriting(output, file, snapshot)
    if output and output.suffix.lower() not in _OUTPUT_SUFFIXES:
        raise InputError(f"Cannot write {output}: its name must end in .csv, .xlsx or .gpkg.")
    element_columns = _parse_column_options(column or [])
    engine = open_engine(snapshot)
    address_sheet = read_address_sheet(read_file_bytes(file), str(file), sheet, encoding)
    try:
        table = AddressTable(address_sheet, address or (), element_columns, engine.snapshot)
    except AddressColumnError as error:
        flag = "--address COLUMN" if error.element == "address" else f"--column {error.element}=COLUMN"
        raise InputError(f"{error.problem} Choose the column with {flag}.") from None
    warn(
        f"Reading {table.describe_mapping(' (to check one, use --column city=COLUMN or --column postal_code=COLUMN)')}"
    )
    rows, statuses = _validate_table(engine, table)
    if output and output.suffix.lower() == ".gpkg":
        _write_points(output, rows, len(table.sheet.header))
    elif output or not as_json:
        write_table(output, rows)
    total = statuses.total()
    rate = statuses["valid"] / max(total, 1)
    if as_json:
        counts = {status: statuses[status] for status in ("valid", "ambiguous", "invalid")}
        results = {} if output else {"columns": rows[0], "results": rows[1:]}
        print_json({"rows": total, **counts, "match_rate": rate, **results})
    warn(
        f"Match rate {rate:.1%}: {statuses['valid']:,} of {total:,} rows are valid, {statuses['ambiguous']:,} ambiguous and {statuses['invalid']:,} invalid."
    )


def _parse_column_options(pairs: list[str]) -> dict[str, str]:
    """Return the column for each element, from options such as `--column city=Town`."""
    if any("=" not in pair for pair in pairs):
        raise InputError("--column takes ELEMENT=COLUMN, such as city=Town.")
    return dict(pair.split("=", 1) for pair in pairs)


def _validate_table(engine: Engine, table: AddressTable) -> tuple[list[list[Cell]], Counter[str]]:
    """Return the header and the rows, with the result columns added, and how many rows have each status."""
    rows, statuses = [table.result_header()], Counter[str]()
    with progress_bar(len(table.sheet.rows), "Validating") as step:
        for row, query in zip(table.sheet.rows, table.queries(), strict=True):
            _, verdict = engine.validate_batch_item(query)
            rows.append([*row, *table.result_cells(verdict)])
            statuses[verdict.status] += 1
            step("")
    return rows, statuses


def _write_points(output: Path, table: list[list[Cell]], input_column_count: int) -> None:
    """Write a table of results as a GeoPackage.

    A column whose name is reserved or repeated gets underscores.
    """
    from loaders.sources.gis_writing import OutputLayer, write_layers

    header, *rows = table
    columns: dict[str, list[Cell]] = {}
    for index, column_name in enumerate(header):
        name = str(column_name)
        while name.lower() in (*_GEOPACKAGE_COLUMNS, *map(str.lower, columns)):
            name += "_"
        columns[name] = [row[index] for row in rows]
    lon_index = input_column_count + RESULT_COLUMNS.index("lon")
    lat_index = input_column_count + RESULT_COLUMNS.index("lat")
    points = to_point_array((row[lon_index], row[lat_index]) for row in rows)
    write_layers(output, [OutputLayer("addresses", columns, "Point", points)])
