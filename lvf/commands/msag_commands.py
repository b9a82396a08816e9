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
from loaders.tables.table_writer import Cell, write_table
from lvf.commands.command_output import exit_with_answer, print_json, print_line, warn
from lvf.commands.shared_arguments import (
    EncodingOption,
    JsonOption,
    SnapshotArgument,
    open_engine,
    refuse_overwriting,
)

MAX_DIFFERENCES_SHOWN = 40
_ADVICE = {
    "zone": "Mend the zone",
    "ali": "Mend the ALI record",
    "site": "Mend the site",
    "centerline": "Mend the centerline",
}

msag = typer.Typer(help="Export an MSAG, or compare one with the centerlines.")
ali = typer.Typer(help="Compare an ALI extract with the map.")

FileArgument = Annotated[Path, typer.Argument(help="CSV, xlsx or fixed-width records.", metavar="FILE")]
LayoutOption = Annotated[
    Path | None, typer.Option(help="A TOML file of the fields' positions in a fixed-width record.")
]
OutputOption = Annotated[Path | None, typer.Option("-o", "--output", help="A .csv or .xlsx file to write.")]


@msag.command("export")
def export(snapshot: SnapshotArgument, output: OutputOption = None, as_json: JsonOption = False) -> None:
    """Derive the MSAG from the centerlines. CSV goes to standard output by default."""
    refuse_overwriting(output, snapshot)
    header, *rows = build_msag_rows(open_engine(snapshot))
    if not rows:
        raise InputError(f"{snapshot} has no centerlines with ranges, which an MSAG is derived from.")
    if output or not as_json:
        write_table(output, [header, *rows])
    if as_json:
        print_json({"columns": header, "rows": rows})


@msag.command("compare")
def compare_with_msag(
    snapshot: SnapshotArgument,
    file: FileArgument,
    layout: LayoutOption = None,
    encoding: EncodingOption = None,
    output: OutputOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare a provider's MSAG with the centerlines. It exits with 1 below a 98% match."""
    refuse_overwriting(output, snapshot, file)
    engine = open_engine(snapshot)
    records = read_provider_records("msag", file, layout, encoding, engine.snapshot, warn)
    _report_comparison(compare_msag(engine, records), output, as_json=as_json)


@ali.command("compare")
def compare_with_ali(
    snapshot: SnapshotArgument,
    file: FileArgument,
    layout: LayoutOption = None,
    encoding: EncodingOption = None,
    output: OutputOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare ALI records with the sites and centerlines. It exits with 1 below a 98% match."""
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
        rows.append((row, "range_only", "Only a range holds it: there is no site.", None, None))
    return rows


def _print_comparison(result: ProviderComparison) -> None:
    differences = result.differences + result.centerline_differences
    for difference in differences[:MAX_DIFFERENCES_SHOWN]:
        where = f"Row {difference.row}" if difference.row else "Map"
        line = f"{where} ({difference.kind}): {difference.message}"
        if difference.correction and difference.row:
            advice = _ADVICE.get(difference.mend or "", "Likely")
            line += f" {advice}: {difference.correction}"
        print_line(line)
    if len(differences) > MAX_DIFFERENCES_SHOWN:
        print_line(
            f"and {len(differences) - MAX_DIFFERENCES_SHOWN:,} more. `-o differences.csv` lists every one."
        )
    print_line(
        f"{len(result.only_in_gis):,} entries are on the map alone, and {result.set_apart:,} rows were set apart."
    )
    if result.range_only:
        print_line(f"{len(result.range_only):,} rows agree with a range, but have no site.")
    print_line(
        f"Match rate {result.match_rate:.2%}: {result.matched:,} of {result.rows:,} ({result.formula}). NENA asks for 98%."
    )
