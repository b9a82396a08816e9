"""`lvf lookup` and `lvf batch`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from addressing.batch.address_table import RESULT_COLUMNS, AddressTable, read_address_sheet
from index.answer_types import Nearby, Verdict
from index.engine import build_query
from index.errors import InputError
from index.record_tables import SERVICES
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.table_writer import Cell, write_table
from lvf.commands.command_output import (
    EncodingOption,
    JsonOption,
    SnapshotArgument,
    exit_with_answer,
    open_engine,
    print_json,
    print_line,
    print_table,
    progress_bar,
    refuse_overwriting,
    warn,
)

_OUTPUT_SUFFIXES = (".csv", ".txt", ".xlsx", ".gpkg")


def lookup(
    snapshot: SnapshotArgument,
    address: Annotated[
        str,
        typer.Argument(help="An address, intersection, landmark, mile marker or point.", metavar="ADDRESS"),
    ],
    explain: Annotated[
        bool, typer.Option("--explain", help="Show what each stage of the engine made of it.")
    ] = False,
    as_of: Annotated[str | None, typer.Option(help="Ask about a future date or time (ISO 8601).")] = None,
    lat: Annotated[float | None, typer.Option(help="The caller's latitude.")] = None,
    lon: Annotated[float | None, typer.Option(help="The caller's longitude.")] = None,
    radius_m: Annotated[
        float | None, typer.Option(help="How far from there the caller may be, in metres.")
    ] = None,
    units: Annotated[bool, typer.Option("--units", help="List its buildings, floors and units too.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Validate one address."""
    engine = open_engine(snapshot)
    query = build_query({"q": address, "as_of": as_of, "lat": lat, "lon": lon, "radius_m": radius_m})
    (verdict, steps), within = engine.explain(query), engine.units(query) if units else None
    if as_json:
        more = ({"explanation": steps} if explain else {}) | ({"units": within} if within else {})
        print_json(msgspec.structs.asdict(verdict) | more)
    else:
        _print_verdict(verdict)
        if within:
            print_line(f"Units: {within.total:,}")
            print_table((unit.label, f"ESN {unit.esn}" if unit.esn else "") for unit in within.units)
        if explain:
            print_line("How it was read\n" + "\n".join(f"  {step}" for step in steps))
    exit_with_answer(yes=verdict.status == "valid")


def _print_verdict(verdict: Verdict) -> None:
    if match := verdict.match:
        at, crossing = match.location, match.cross_streets
        print_line(f"valid: {match.label}")
        rows = [
            (
                "Point",
                f"{at.lat:.6f}, {at.lon:.6f} ({at.method}{f', within {at.accuracy_m} m' * bool(at.accuracy_m)})",
            ),
            ("Side", match.side),
            ("Cross streets", " and ".join(filter(None, map(" / ".join, (crossing.low, crossing.high))))),
            ("To find it", match.address.location_info),
            ("ESN", match.esn),
            *(
                (s.upper() if s in ("psap", "ems") else s.title(), a.name)
                for s in SERVICES
                if (a := getattr(match.agencies, s))
            ),
            *(("Or else", str(other)) for other in match.other_responders),
            ("Numbers", ", ".join(f"{each.low} to {each.high}" for each in match.ranges)),
            *match.areas.items(),
            *match.attributes.items(),
            ("Unchecked", ", ".join(verdict.elements.unchecked)),
            ("Record", match.source_id),
        ]
        print_table(row for row in rows if row[1])
    elif verdict.reason:
        print_line(f"{verdict.status} ({verdict.reason.code}): {verdict.reason.message}")
    for warning in verdict.warnings:
        print_line(f"Warning ({warning.code}): {warning.message}")
    if verdict.candidates:
        print_line("Candidates")
        print_table(
            (
                f"{c.score:.2f}",
                c.label,
                f"{c.distance_m:.0f} m away" if isinstance(c, Nearby) else ", ".join(c.differences),
            )
            for c in verdict.candidates
        )


def batch(
    snapshot: SnapshotArgument,
    file: Annotated[Path, typer.Argument(help="A CSV or xlsx file of addresses.", metavar="FILE")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", help="A .csv, .xlsx or .gpkg file. CSV goes to standard output by default."
        ),
    ] = None,
    address: Annotated[
        list[str] | None,
        typer.Option(
            help="The address column. Repeat it for columns that join into one line.", metavar="COLUMN"
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            help="The column for an element, such as city=Town, or for the caller's lat, lon or radius_m.",
            metavar="ELEMENT=COLUMN",
        ),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet.")] = None,
    encoding: EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    """Validate a table of addresses, keeping every row and column."""
    refuse_overwriting(output, file, snapshot)
    if output and output.suffix.lower() not in _OUTPUT_SUFFIXES:
        raise InputError(f"Cannot write {output}: its name must end in .csv, .xlsx or .gpkg.")
    if any("=" not in pair for pair in column or ()):
        raise InputError("--column takes ELEMENT=COLUMN, such as city=Town.")
    engine, elements = open_engine(snapshot), dict(pair.split("=", 1) for pair in column or ())
    table = AddressTable(
        read_address_sheet(read_file_bytes(file), str(file), sheet, encoding),
        address or (),
        elements,
        engine.snapshot,
    )
    warn(f"Reading {table.describe_mapping()}")
    rows, statuses = [table.result_header()], Counter[str]()
    with progress_bar(len(table.sheet.rows), "Validating") as step:
        for row, query in zip(table.sheet.rows, table.queries(), strict=True):
            verdict = engine.validate_batch_item(query)[1]
            rows.append([*row, *table.result_cells(verdict)])
            statuses[verdict.status] += 1
            step("")
    if output and output.suffix.lower() == ".gpkg":
        _write_points(output, rows, len(table.sheet.header))
    elif output or not as_json:
        write_table(output, rows)
    total, rate = statuses.total(), statuses["valid"] / max(statuses.total(), 1)
    if as_json:
        results = {} if output else {"columns": rows[0], "results": rows[1:]}
        print_json(
            {
                "rows": total,
                **{s: statuses[s] for s in ("valid", "ambiguous", "invalid")},
                "match_rate": rate,
                **results,
            }
        )
    warn(
        f"Match rate {rate:.1%}: {statuses['valid']:,} of {total:,} rows are valid, {statuses['ambiguous']:,} ambiguous and {statuses['invalid']:,} invalid."
    )


def _write_points(output: Path, rows: list[list[Cell]], own_columns: int) -> None:
    import numpy as np
    import shapely

    from loaders.sources.gis_writing import OutputLayer, write_layers

    columns: dict[str, list[Cell]] = {}
    for position, heading in enumerate(map(str, rows[0])):
        name = heading
        while name.lower() in ("fid", "geom", *map(str.lower, columns)):  # a GeoPackage's own, or a repeat
            name += "_"
        columns[name] = [row[position] for row in rows[1:]]
    lat, lon = (own_columns + RESULT_COLUMNS.index(axis) for axis in ("lat", "lon"))
    points = np.array(
        [
            None if row[lat] is None else shapely.Point(float(row[lon] or 0), float(row[lat] or 0))
            for row in rows[1:]
        ],
        object,
    )
    write_layers(output, [OutputLayer("addresses", columns, "Point", points)])
