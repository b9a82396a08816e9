"""`lvf msag` and `lvf ali`."""

from pathlib import Path
from typing import Annotated

import typer

from addressing.msag.ali_comparison import compare_ali
from addressing.msag.comparison_results import ProviderComparison
from addressing.msag.msag_comparison import compare_msag
from addressing.msag.msag_export import build_msag_rows
from addressing.msag.provider_files import read_provider_records
from index.errors import InputError
from loaders.tables.table_writer import write_table
from lvf.commands.command_output import (
    EncodingOption,
    JsonOption,
    SnapshotArgument,
    exit_with_answer,
    open_engine,
    print_json,
    print_line,
    refuse_overwriting,
    warn,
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
    listed = result.differences + result.centerline_differences
    if output:
        write_table(
            output,
            [
                ("row", "kind", "message", "correction", "mend"),
                *((d.row, d.kind, d.message, d.correction, d.mend) for d in listed),
                *(
                    (row, "range_only", "Only a range holds it: there is no site.", None, None)
                    for row in result.range_only
                ),
            ],
        )
    if as_json:
        print_json(result)
    else:
        for difference in listed[:MAX_DIFFERENCES_SHOWN]:
            advice = _ADVICE.get(difference.mend or "", "Likely")
            likely = f" {advice}: {difference.correction}" if difference.correction and difference.row else ""
            print_line(
                f"{f'Row {difference.row}' if difference.row else 'Map'} ({difference.kind}): {difference.message}{likely}"
            )
        if len(listed) > MAX_DIFFERENCES_SHOWN:
            print_line(
                f"and {len(listed) - MAX_DIFFERENCES_SHOWN:,} more. `-o differences.csv` lists every one."
            )
        print_line(
            f"{len(result.only_in_gis):,} entries are on the map alone, and {result.set_apart:,} rows were set apart."
        )
        if result.range_only:
            print_line(f"{len(result.range_only):,} rows agree with a range, but have no site.")
        print_line(
            f"Match rate {result.match_rate:.2%}: {result.matched:,} of {result.rows:,} ({result.formula}). NENA asks for 98%."
        )
    exit_with_answer(yes=result.passes)
