"""`lvf sample`, `build` and `info`: from a county's files to a snapshot."""

from pathlib import Path
from typing import Annotated

import typer

from index.errors import InputError
from lvf.commands.command_output import print_json, print_line
from lvf.commands.shared_arguments import JsonOption, SnapshotArgument, SourceArgument, refuse_overwriting
from lvf.commands.snapshot_info import print_snapshot_info
from lvf.commands.source_building import compile_source, open_source
from publishing.store.store_reader import open_snapshot


def sample(
    folder: Annotated[Path, typer.Argument(help="Where to write it.", metavar="DIR")],
    sites: Annotated[int, typer.Option(help="How many address sites.")] = 8000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same county.")] = 1,
    schema: Annotated[str, typer.Option(help="nena, wvsams, michigan or nscaf.")] = "nena",
    as_json: JsonOption = False,
) -> None:
    """Write a made-up county's source files and its lvf.toml."""
    from loaders.sample.sample_folder import write_sample

    county = write_sample(folder, sites, seed, schema)
    if as_json:
        print_json(
            {"source": str(folder / "lvf.toml"), "sites": len(county.sites), "centerlines": len(county.roads)}
        )
    else:
        print_line(
            f"Wrote {len(county.sites):,} sites and {len(county.roads):,} centerlines. Next: lvf build {folder / 'lvf.toml'} -o sample.lvf"
        )


def build(
    source: SourceArgument,
    output: Annotated[Path, typer.Option("-o", "--output", help="The snapshot to write.", metavar="FILE")],
    parts: Annotated[
        Path | None,
        typer.Option(
            help="Where [[counties]] keep their work for the next build; by default FILE.parts.",
            metavar="DIR",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Compile a county's files into a snapshot."""
    if output.is_dir():
        raise InputError(f"{output} is a folder. Give -o a file's name, such as {output / 'county.lvf'}.")
    with open_source(source) as (config, catalog):
        inputs = (
            Path(source),
            *(config.folder / spec.path for _, spec in config.layers if spec.path),
            *(config.folder / county.path for county in config.counties),
            config.folder / "lvf.toml",
        )
        refuse_overwriting(output, *inputs)
        snapshot = compile_source(config, catalog, output, parts or output.with_name(f"{output.name}.parts"))
    print_snapshot_info(snapshot, output, as_json=as_json, in_full=False)


def info(snapshot: SnapshotArgument, as_json: JsonOption = False) -> None:
    """Show a snapshot's id, format, sources and counts, the evidence for its mapping, and the rows that were skipped."""
    print_snapshot_info(open_snapshot(snapshot), snapshot, as_json=as_json, in_full=True)
