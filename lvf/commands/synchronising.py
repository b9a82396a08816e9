"""`lvf msag` and `lvf ali`."""

from pathlib import Path
from typing import Annotated

import typer

from addressing.sync.ali import compare_ali
from addressing.sync.files import read_records
from addressing.sync.guide import msag_rows
from addressing.sync.msag import compare_msag
from addressing.sync.results import Comparison
from index.errors import InputError
from lvf.commands.output import (
    AsJson,
    EncodingOption,
    SnapshotArgument,
    answer,
    open_engine,
    refuse_overwriting,
    say,
    say_json,
    warn,
)
from sheets.writing import write_table

SHOWN = 40
_MENDS = {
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
Output = Annotated[Path | None, typer.Option("-o", "--output", help="A .csv or .xlsx file to write.")]


@msag.command("export")
def export(snapshot: SnapshotArgument, output: Output = None, as_json: AsJson = False) -> None:
    """Derive the MSAG from the centerlines. CSV goes to standard output by default."""
    refuse_overwriting(output, snapshot)
    header, *rows = msag_rows(open_engine(snapshot))
    if not rows:
        raise InputError(f"{snapshot} has no centerlines with ranges, which an MSAG is derived from.")
    if output or not as_json:
        write_table(output, [header, *rows])
    if as_json:
        say_json({"columns": header, "rows": rows})


@msag.command("compare")
def compare_with_msag(
    snapshot: SnapshotArgument,
    file: FileArgument,
    layout: LayoutOption = None,
    encoding: EncodingOption = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Compare a provider's MSAG with the centerlines. It exits with 1 below a 98% match."""
    refuse_overwriting(output, snapshot, file)
    engine = open_engine(snapshot)
    records = read_records("msag", file, layout, encoding, engine.snapshot, warn)
    _conclude(compare_msag(engine, records), output, as_json=as_json)


@ali.command("compare")
def compare_with_ali(
    snapshot: SnapshotArgument,
    file: FileArgument,
    layout: LayoutOption = None,
    encoding: EncodingOption = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Compare ALI records with the sites and centerlines. It exits with 1 below a 98% match."""
    refuse_overwriting(output, snapshot, file)
    engine = open_engine(snapshot)
    records = read_records("ali", file, layout, encoding, engine.snapshot, warn)
    _conclude(compare_ali(engine, records), output, as_json=as_json)


def _conclude(result: Comparison, output: Path | None, *, as_json: bool) -> None:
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
        say_json(result)
    else:
        for difference in listed[:SHOWN]:
            advice = _MENDS.get(difference.mend or "", "Likely")
            likely = f" {advice}: {difference.correction}" if difference.correction and difference.row else ""
            say(
                f"{f'Row {difference.row}' if difference.row else 'Map'} ({difference.kind}): {difference.message}{likely}"
            )
        if len(listed) > SHOWN:
            say(f"and {len(listed) - SHOWN:,} more. `-o differences.csv` lists every one.")
        say(
            f"{len(result.only_in_gis):,} entries are on the map alone, and {result.set_apart:,} rows were set apart."
        )
        if result.range_only:
            say(f"{len(result.range_only):,} rows agree with a range, but have no site.")
        say(
            f"Match rate {result.match_rate:.2%}: {result.matched:,} of {result.rows:,} ({result.formula}). NENA asks for 98%."
        )
    answer(yes=result.passes)
