"""`lvf sample`, `build` and `info`: from a county's files to a snapshot."""

from pathlib import Path
from typing import Annotated

import typer

from index.errors import InputError
from index.plurals import format_count
from lvf.commands.command_output import print_json, print_line, print_next_step
from lvf.commands.shared_arguments import JsonOption, SnapshotArgument, SourceArgument, refuse_overwriting
from lvf.commands.snapshot_info import print_snapshot_info
from lvf.commands.source_building import compile_source, open_source
from publishing.store.store_reader import open_snapshot


def sample(
    folder: Annotated[Path, typer.Argument(help="The folder to write the files to.", metavar="DIR")],
    sites: Annotated[int, typer.Option(help="How many address points to make.", metavar="N")] = 8000,
    seed: Annotated[
        int, typer.Option(help="The random seed. The same seed gives the same county.", metavar="N")
    ] = 1,
    schema: Annotated[
        str, typer.Option(help="The layout of the files: nena, wvsams, michigan or nscaf.", metavar="NAME")
    ] = "nena",
    as_json: JsonOption = False,
) -> None:
    """Write the GIS files of a made-up county, to practice on.

    The folder also gets an lvf.toml that describes the files.

    Examples:
        lvf sample county
        lvf sample large-county --sites 100000
    """
    from loaders.sample.sample_folder import write_sample

    county = write_sample(folder, sites, seed, schema)
    if as_json:
        print_json(
            {"source": str(folder / "lvf.toml"), "sites": len(county.sites), "centerlines": len(county.roads)}
        )
    else:
        sites_text = format_count(len(county.sites), "address point")
        print_line(
            f"Wrote {sites_text} and {format_count(len(county.roads), 'road centerline')} to {folder}."
        )
        print_next_step("init", folder)


def build(
    source: SourceArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The snapshot file to write.", metavar="FILE")
    ],
    parts: Annotated[
        Path | None,
        typer.Option(
            help="The folder for the build cache, which speeds up the next build of a source with [[counties]]. The default is the output's name plus .parts.",
            metavar="DIR",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Build a snapshot file from a county's data.

    A snapshot is one file that holds everything the service needs. `lvf reload` builds and publishes one in
    a single step, so use this command only when you want the file itself.

    Examples:
        lvf build lvf.toml -o county.lvf
    """
    if output.is_dir():
        raise InputError(f"{output} is a folder. Give -o a file name, such as {output / 'county.lvf'}.")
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
    if not as_json:
        print_next_step("serve", output)


def info(snapshot: SnapshotArgument, as_json: JsonOption = False) -> None:
    """Show what a snapshot contains, and how it was built.

    This lists its ID, sources and record counts, the reasons that each column was chosen, and every warning
    and skipped row.

    Examples:
        lvf info county.lvf
        lvf info store --json
    """
    print_snapshot_info(open_snapshot(snapshot), snapshot, as_json=as_json, in_full=True)
