"""`lvf reports`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from addressing.feedback.report_database import CORRECTED, RESOLUTIONS, DiscrepancyReport, ReportDatabase
from index.errors import InputError
from index.normalize.name_keys import NameNormalizer
from index.normalize.tokenizer import clean_whitespace
from index.snapshot.snapshot_summary import format_iso_time
from loaders.tables.table_writer import Cell, write_table
from lvf.commands.command_output import (
    JsonOption,
    print_json,
    print_line,
    print_table,
    refuse_overwriting,
    warn,
)

_COLUMNS = (
    "id", "status", "received", "street", "line", "note", "kind", "problem", "reporter", "their_id", "answer", "lat", "lon",
    "resolution", "comments", "delivery",
)  # fmt: skip
_MAP_SUFFIXES, _TABLE_SUFFIXES = (".gpkg", ".geojson"), (".csv", ".xlsx")


def reports(
    file: Annotated[Path, typer.Argument(help="The file that `lvf serve --reports` writes.", metavar="FILE")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="Export them: .gpkg or .geojson for QGIS, or .csv or .xlsx."),
    ] = None,
    only_open: Annotated[bool, typer.Option("--open", help="Leave out those that are resolved.")] = False,
    resolve: Annotated[
        int | None, typer.Option(help="Close the report with this id.", metavar="ID", min=1, max=2**62)
    ] = None,
    resolution: Annotated[str, typer.Option(help=f"How it ended: {', '.join(RESOLUTIONS)}.")] = CORRECTED,
    comment: Annotated[str, typer.Option(help="What to tell whoever sent it.")] = "",
    as_json: JsonOption = False,
) -> None:
    """List by street the reports that the map is wrong; export them, or close one."""
    refuse_overwriting(output, file)
    if output and output.suffix.lower() not in (*_MAP_SUFFIXES, *_TABLE_SUFFIXES):
        raise InputError(f"Cannot write {output}: its name must end in .gpkg, .geojson, .csv or .xlsx.")
    if resolution not in RESOLUTIONS:
        raise InputError(f"--resolution must be one of {', '.join(RESOLUTIONS)}.")
    kept = ReportDatabase(file)
    if resolve is not None:
        if not kept.resolve(resolve, resolution, clean_whitespace(comment)):
            raise InputError(f"{file} has no open report {resolve}.")
        warn(f"Report {resolve} is resolved as {resolution}.")
    streets = _group_by_street(kept.list_reports(resolved_too=not only_open))
    rows = [row for own in streets.values() for row in own]
    if output:
        _export(output, rows)
    if as_json:
        print_json({"streets": [{"street": street, "reports": own} for street, own in streets.items()]})
    elif not output and resolve is None:
        for street, own in streets.items():
            print_line(street)
            print_table(
                [
                    clean_whitespace(str(row[name]))[:120]
                    for name in ("id", "status", "received", "line", "problem", "note")
                ]
                for row in own
            )
    warn(f"{sum(row['status'] == 'open' for row in rows):,} of {len(rows):,} reports are open.")


def _group_by_street(every: list[DiscrepancyReport]) -> dict[str, list[dict[str, Cell]]]:
    """The street with the most open reports first."""
    groups, speller = defaultdict(list), NameNormalizer()
    for report in every:
        groups[speller.key_for_name(report.street)].append(report)
    ordered = sorted(
        groups.values(), key=lambda own: (-sum(not each.resolution for each in own), own[0].street)
    )
    return {clean_whitespace(own[0].street) or "(no street)": list(map(_report_row, own)) for own in ordered}


def _report_row(report: DiscrepancyReport) -> dict[str, Cell]:
    made = {
        "status": "resolved" if report.resolution else "open",
        "received": format_iso_time(report.received),
        "reporter": report.agency or report.holder,
    }
    return {name: made[name] if name in made else getattr(report, name) for name in _COLUMNS}


def _export(output: Path, rows: list[dict[str, Cell]]) -> None:
    if output.suffix.lower() in _TABLE_SUFFIXES:
        write_table(
            output,
            [
                _COLUMNS,
                *(
                    [clean_whitespace(cell) if isinstance(cell, str) else cell for cell in row.values()]
                    for row in rows
                ),
            ],
        )
        return
    import numpy as np
    import shapely

    from loaders.sources.gis_writing import OutputLayer, write_layers

    points = [None if row["lat"] is None else shapely.Point(row["lon"], row["lat"]) for row in rows]
    columns = {name: [row[name] for row in rows] for name in _COLUMNS}
    write_layers(output, [OutputLayer("reports", columns, "Point", np.array(points, object))])
