"""`lvf msag` and `lvf ali`: exporting an MSAG, and comparing a provider's records with the map."""

from pathlib import Path
from typing import Annotated

import typer

from addressing.msag.ali_comparison import compare_ali
from addressing.msag.comparison_results import ProviderComparison
from addressing.msag.msag_comparison import compare_msag
from addressing.msag.msag_export import build_msag_rows
from addressing.msag.provider_files import read_provider_records
from index.errors import InputError
from index.plurals import format_count
from loaders.tables.table_writer import Cell, write_table
from lvf.commands.command_output import exit_with_answer, print_json, print_line, warn
from lvf.commands.help_pages import DocumentedCommand, DocumentedGroup
from lvf.commands.shared_arguments import (
    EncodingOption,
    JsonOption,
    SnapshotArgument,
    open_engine,
    refuse_overwriting,
)

MAX_DIFFERENCES_SHOWN = 40
_ADVICE = {
    "zone": "Fix the zone",
    "ali": "Fix the ALI record",
    "site": "Fix the address point",
    "centerline": "Fix the centerline",
}

msag = typer.Typer(
    cls=DocumentedGroup,
    help="""Export or compare a Master Street Address Guide (MSAG).

    Examples:
        lvf msag export store -o msag.csv
        lvf msag compare store provider-msag.csv
    """,
)
ali = typer.Typer(
    cls=DocumentedGroup,
    help="""Compare Automatic Location Identification (ALI) records with the map.

    Examples:
        lvf ali compare store ali.csv
    """,
)

FileArgument = Annotated[
    Path, typer.Argument(help="The provider's records, as a CSV, Excel or fixed-width file.", metavar="FILE")
]
LayoutOption = Annotated[
    Path | None,
    typer.Option(
        help="A TOML file that gives the position of each field in a fixed-width record.", metavar="FILE"
    ),
]
OutputOption = Annotated[
    Path | None,
    typer.Option("-o", "--output", help="Write the result to this .csv or .xlsx file.", metavar="FILE"),
]


@msag.command("export", cls=DocumentedCommand)
def export(snapshot: SnapshotArgument, output: OutputOption = None, as_json: JsonOption = False) -> None:
    """Make a Master Street Address Guide (MSAG) from the road centerlines.

    By default, CSV goes to standard output.

    Examples:
        lvf msag export store -o msag.csv
    """
    refuse_overwriting(output, snapshot)
    header, *rows = build_msag_rows(open_engine(snapshot))
    if not rows:
        raise InputError(
            f"{snapshot} has no centerlines with ranges, so there is nothing to make an MSAG from."
        )
    if output or not as_json:
        write_table(output, [header, *rows])
    if as_json:
        print_json({"columns": header, "rows": rows})
    elif output:
        file_format = "an Excel workbook" if output.suffix.lower() == ".xlsx" else "CSV"
        warn(f"Wrote {format_count(len(rows), 'MSAG row')} to {output}, as {file_format}.")


@msag.command("compare", cls=DocumentedCommand)
def compare_with_msag(
    snapshot: SnapshotArgument,
    file: FileArgument,
    layout: LayoutOption = None,
    encoding: EncodingOption = None,
    output: OutputOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare a provider's Master Street Address Guide (MSAG) with the road centerlines.

    The exit status is 1 if less than 98% matches.

    Examples:
        lvf msag compare store provider-msag.csv -o differences.csv
    """
    refuse_overwriting(output, snapshot, file)
    engine = open_engine(snapshot)
    records = read_provider_records("msag", file, layout, encoding, engine.snapshot, warn)
    _report_comparison(compare_msag(engine, records), output, as_json=as_json)


@ali.command("compare", cls=DocumentedCommand)
def compare_with_ali(
    snapshot: SnapshotArgument,
    file: FileArgument,
    layout: LayoutOption = None,
    encoding: EncodingOption = None,
    output: OutputOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare Automatic Location Identification (ALI) records with the address points and centerlines.

    The exit status is 1 if less than 98% of the records match.

    Examples:
        lvf ali compare store ali.csv -o differences.csv
        lvf ali compare store ali.txt --layout layout.toml
    """
    refuse_overwriting(output, snapshot, file)
    engine = open_engine(snapshot)
    records = read_provider_records("ali", file, layout, encoding, engine.snapshot, warn)
    _report_comparison(compare_ali(engine, records), output, as_json=as_json)


def _report_comparison(result: ProviderComparison, output: Path | None, *, as_json: bool) -> None:
    """Print a comparison, write any output file, and exit with 1 if the match rate is too low."""
    if output:
        write_table(output, _list_difference_rows(result))
    if as_json:
        print_json(result)
    else:
        _print_comparison(result)
    exit_with_answer(yes=result.passes)


def _list_difference_rows(result: ProviderComparison) -> list[tuple[Cell, ...]]:
    rows: list[tuple[Cell, ...]] = [("row", "kind", "message", "correction", "mend")]
    for difference in result.differences + result.centerline_differences:
        rows.append(
            (difference.row, difference.kind, difference.message, difference.correction, difference.mend)
        )
    for row in result.range_only:
        rows.append(
            (
                row,
                "range_only",
                "The number is in a road's address range, but has no address point.",
                None,
                None,
            )
        )
    return rows


def _print_comparison(result: ProviderComparison) -> None:
    differences = result.differences + result.centerline_differences
    for difference in differences[:MAX_DIFFERENCES_SHOWN]:
        where = f"Row {difference.row}" if difference.row else "Map"
        line = f"{where} ({difference.kind}): {difference.message}"
        if difference.correction and difference.row:
            advice = _ADVICE.get(difference.mend or "", "Likely correction")
            line += f" {advice}: {difference.correction}"
        print_line(line)
    if len(differences) > MAX_DIFFERENCES_SHOWN:
        print_line(
            f"and {len(differences) - MAX_DIFFERENCES_SHOWN:,} more. To list them all, add `-o differences.csv`."
        )
    print_line(
        f"On the map but not in the file: {format_count(len(result.only_in_gis), 'entry')}. Not counted, as deletions or pseudo-streets: {format_count(result.set_apart, 'row')}."
    )
    if result.range_only:
        print_line(
            f"In a road's address range, but with no address point: {format_count(len(result.range_only), 'row')}."
        )
    print_line(
        f"Match rate {result.match_rate:.2%}: {result.matched:,} of {result.rows:,} ({result.formula}). NENA recommends at least 98%."
    )
