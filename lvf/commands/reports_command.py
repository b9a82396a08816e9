"""`lvf reports`: listing, exporting and resolving the discrepancy reports that the service has received."""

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
from lvf.commands.command_output import print_json, print_line, print_table, to_point_array, warn
from lvf.commands.shared_arguments import JsonOption, refuse_overwriting

_COLUMNS = (
    "id", "status", "received", "street", "line", "note", "kind", "problem", "reporter", "their_id", "answer", "lat", "lon",
    "resolution", "comments", "delivery",
)  # fmt: skip
_PRINTED_COLUMNS = ("id", "status", "received", "line", "problem", "note")
MAX_PRINTED_CELL_LENGTH = 120
_MAP_SUFFIXES = (".gpkg", ".geojson")
_TABLE_SUFFIXES = (".csv", ".xlsx")

ReportRow = dict[str, Cell]


def reports(
    file: Annotated[Path, typer.Argument(help="The file that `lvf serve --reports` writes.", metavar="FILE")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            help="Export the reports to this .gpkg, .geojson, .csv or .xlsx file.",
            metavar="FILE",
        ),
    ] = None,
    only_open: Annotated[
        bool, typer.Option("--open", help="List only the reports that are still open.")
    ] = False,
    resolve: Annotated[
        int | None, typer.Option(help="Close the report with this ID.", metavar="ID", min=1, max=2**62)
    ] = None,
    resolution: Annotated[
        str,
        typer.Option(help=f"With --resolve, the outcome. One of {', '.join(RESOLUTIONS)}.", metavar="NAME"),
    ] = CORRECTED,
    comment: Annotated[
        str, typer.Option(help="With --resolve, a message for whoever sent the report.", metavar="TEXT")
    ] = "",
    as_json: JsonOption = False,
) -> None:
    """List, export or close the reports of map errors that the service has received.

    The reports are grouped by street.

    Examples:
        lvf reports reports.db --open -o reports.gpkg
        lvf reports reports.db --resolve 12 --comment "Added the address point."
    """
    refuse_overwriting(output, file)
    if output and output.suffix.lower() not in (*_MAP_SUFFIXES, *_TABLE_SUFFIXES):
        raise InputError(f"Cannot write {output}: its name must end in .gpkg, .geojson, .csv or .xlsx.")
    if resolution not in RESOLUTIONS:
        raise InputError(f"--resolution must be one of {', '.join(RESOLUTIONS)}.")
    database = ReportDatabase(file)
    if resolve is not None:
        if not database.resolve(resolve, resolution, clean_whitespace(comment)):
            raise InputError(f"{file} has no open report {resolve}.")
        warn(f"Report {resolve} is resolved as {resolution}.")
    by_street = _group_by_street(database.list_reports(resolved_too=not only_open))
    rows = [row for street_rows in by_street.values() for row in street_rows]
    if output:
        _export(output, rows)
    if as_json:
        print_json({"streets": [{"street": street, "reports": group} for street, group in by_street.items()]})
    elif not output and resolve is None:
        _print_reports(by_street)
    warn(f"Open reports: {sum(row['status'] == 'open' for row in rows):,} of {len(rows):,}.")


def _group_by_street(all_reports: list[DiscrepancyReport]) -> dict[str, list[ReportRow]]:
    """Return each street's rows, starting with the street that has the most open reports."""
    normalizer = NameNormalizer()
    groups = defaultdict(list)
    for report in all_reports:
        groups[normalizer.key_for_name(report.street)].append(report)

    def most_open_first(group: list[DiscrepancyReport]) -> tuple[int, str]:
        return -sum(not report.resolution for report in group), group[0].street

    return {
        clean_whitespace(group[0].street) or "(no street)": list(map(_report_row, group))
        for group in sorted(groups.values(), key=most_open_first)
    }


def _report_row(report: DiscrepancyReport) -> ReportRow:
    return {
        "id": report.id,
        "status": "resolved" if report.resolution else "open",
        "received": format_iso_time(report.received),
        "street": report.street,
        "line": report.line,
        "note": report.note,
        "kind": report.kind,
        "problem": report.problem,
        "reporter": report.agency or report.holder,
        "their_id": report.their_id,
        "answer": report.answer,
        "lat": report.lat,
        "lon": report.lon,
        "resolution": report.resolution,
        "comments": report.comments,
        "delivery": report.delivery,
    }


def _print_reports(by_street: dict[str, list[ReportRow]]) -> None:
    for street, rows in by_street.items():
        print_line(street)
        print_table(
            [clean_whitespace(str(row[name]))[:MAX_PRINTED_CELL_LENGTH] for name in _PRINTED_COLUMNS]
            for row in rows
        )


def _export(output: Path, rows: list[ReportRow]) -> None:
    if output.suffix.lower() in _TABLE_SUFFIXES:
        _export_table(output, rows)
    else:
        _export_map(output, rows)


def _export_table(output: Path, rows: list[ReportRow]) -> None:
    def clean(cell: Cell) -> Cell:
        return clean_whitespace(cell) if isinstance(cell, str) else cell

    write_table(output, [_COLUMNS, *([clean(row[name]) for name in _COLUMNS] for row in rows)])


def _export_map(output: Path, rows: list[ReportRow]) -> None:
    from loaders.sources.gis_writing import OutputLayer, write_layers

    columns = {name: [row[name] for row in rows] for name in _COLUMNS}
    points = to_point_array((row["lon"], row["lat"]) for row in rows)
    write_layers(output, [OutputLayer("reports", columns, "Point", points)])
