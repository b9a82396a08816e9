"""`lvf lookup` and `lvf batch`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from addressing.batch import ADDED, AddressTable, read_addresses, result_cells
from index.answers import Verdict
from index.engine import as_query
from index.errors import InputError
from index.records import SERVICES
from lvf.commands.output import (
    AsJson,
    EncodingOption,
    SnapshotArgument,
    answer,
    open_engine,
    progress_bar,
    refuse_overwriting,
    say,
    say_json,
    say_table,
    warn,
)
from sheets.reading import read_bytes
from sheets.writing import Cell, write_table

_OUTPUTS = (".csv", ".txt", ".xlsx", ".gpkg")


def lookup(
    snapshot: SnapshotArgument,
    address: Annotated[
        str, typer.Argument(help="An address, intersection, landmark or mile marker.", metavar="ADDRESS")
    ],
    explain: Annotated[
        bool, typer.Option("--explain", help="Show what each stage of the engine made of it.")
    ] = False,
    as_of: Annotated[str | None, typer.Option(help="Ask about a future date or time (ISO 8601).")] = None,
    as_json: AsJson = False,
) -> None:
    """Validate one address."""
    verdict, steps = open_engine(snapshot).explain(as_query({"q": address, "as_of": as_of}))
    if as_json:
        say_json({**msgspec.structs.asdict(verdict), "explanation": steps} if explain else verdict)
    else:
        _say_verdict(verdict)
        if explain:
            say("How it was read\n" + "\n".join(f"  {step}" for step in steps))
    answer(yes=verdict.status == "valid")


def _say_verdict(verdict: Verdict) -> None:
    if match := verdict.match:
        at, crossing = match.location, match.cross_streets
        say(f"valid: {match.label}")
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
            ("Unchecked", ", ".join(verdict.elements.unchecked)),
            ("Record", match.source_id),
        ]
        say_table(row for row in rows if row[1])
    elif verdict.reason:
        say(f"{verdict.status} ({verdict.reason.code}): {verdict.reason.message}")
    for warning in verdict.warnings:
        say(f"Warning ({warning.code}): {warning.message}")
    if verdict.candidates:
        say("Candidates")
        say_table((f"{c.score:.2f}", c.label, ", ".join(c.differences)) for c in verdict.candidates)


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
        typer.Option(help="The column for an element, such as city=Town.", metavar="ELEMENT=COLUMN"),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet.")] = None,
    encoding: EncodingOption = None,
    as_json: AsJson = False,
) -> None:
    """Validate a table of addresses, keeping every row and column."""
    refuse_overwriting(output, file, snapshot)
    if output and output.suffix.lower() not in _OUTPUTS:
        raise InputError(f"Cannot write {output}: its name must end in .csv, .xlsx or .gpkg.")
    if any("=" not in pair for pair in column or ()):
        raise InputError("--column takes ELEMENT=COLUMN, such as city=Town.")
    engine, elements = open_engine(snapshot), dict(pair.split("=", 1) for pair in column or ())
    table = AddressTable(
        read_addresses(read_bytes(file), str(file), sheet, encoding), address or (), elements, engine.snapshot
    )
    warn(f"Reading {table.mapping()}")
    rows, statuses = [table.header()], Counter[str]()
    with progress_bar(len(table.sheet.rows), "Validating") as step:
        for row, query in zip(table.sheet.rows, table.queries(), strict=True):
            verdict = engine.validate_one_of_many(query)[1]
            rows.append([*row, *result_cells(verdict)])
            statuses[verdict.status] += 1
            step("")
    if output and output.suffix.lower() == ".gpkg":
        _write_points(output, rows)
    elif output or not as_json:
        write_table(output, rows)
    total, rate = statuses.total(), statuses["valid"] / max(statuses.total(), 1)
    if as_json:
        results = {} if output else {"columns": rows[0], "results": rows[1:]}
        say_json(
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


def _write_points(output: Path, rows: list[list[Cell]]) -> None:
    import numpy as np
    import shapely

    from loaders.writing import NewLayer, write_layers

    columns: dict[str, list[Cell]] = {}
    for position, heading in enumerate(map(str, rows[0])):
        name = heading
        while name.lower() in ("fid", "geom", *map(str.lower, columns)):  # a GeoPackage's own, or a repeat
            name += "_"
        columns[name] = [row[position] for row in rows[1:]]
    lat, lon = (ADDED.index(axis) - len(ADDED) for axis in ("lat", "lon"))
    points = np.array(
        [
            None if row[lat] is None else shapely.Point(float(row[lon] or 0), float(row[lat] or 0))
            for row in rows[1:]
        ],
        object,
    )
    write_layers(output, [NewLayer("addresses", columns, "Point", points)])
