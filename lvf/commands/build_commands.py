"""`lvf sample`, `init`, `build` and `info`: from a county's files to a snapshot."""

from pathlib import Path
from typing import Annotated

import msgspec
import typer

from index.atomic_files import write_atomically
from index.errors import InputError
from index.snapshot.header import LoadNote
from index.snapshot.open_snapshot import Snapshot
from index.snapshot_reader import range_label, site_label
from lvf.commands.command_output import print_json, print_line, print_section, warn
from lvf.commands.shared_arguments import JsonOption, SnapshotArgument, SourceArgument, refuse_overwriting
from lvf.commands.snapshot_info import MAPPING_WARNINGS, print_snapshot_info
from lvf.commands.source_building import build_temporary_engine, compile_source, open_source
from publishing.store.store_reader import open_snapshot

EXAMPLE_COUNT = 6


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


def init(
    paths: Annotated[
        list[str],
        typer.Argument(
            help="Folders, zips or files of one or more counties; or a feature service's or a database's URL.",
            metavar="PATH...",
        ),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", help="The file to write.", metavar="FILE")] = Path(
        "lvf.toml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Look at a county's files and write an lvf.toml for them."""
    from loaders.pipeline.layer_detection import detect_layers
    from loaders.sources.layer_catalog import LayerCatalog

    if output.exists() and not force:
        raise InputError(f"{output} exists already. Give another name with -o, or replace it with --force.")
    output.parent.mkdir(parents=True, exist_ok=True)
    with LayerCatalog(warn) as catalog:
        detected = detect_layers(paths, output.parent, catalog)
        with write_atomically(output) as file:
            file.write(detected.to_toml().encode())
        if not as_json:
            print_line(f"{detected.to_toml()}\nWrote {output}.")
        if detected.questions:
            raise InputError(
                "\n".join(detected.questions) + f"\nSettle this in {output}, where it is marked QUESTION."
            )
        snapshot = build_temporary_engine(detected.source, catalog).snapshot
    examples = _choose_example_addresses(snapshot)
    warnings = [note for note in snapshot.header.notes if note.code in MAPPING_WARNINGS]
    if as_json:
        print_json(
            {
                "source": str(output),
                "layers": [
                    {"kind": kind, **msgspec.structs.asdict(spec)} for kind, spec in detected.source.layers
                ],
                "unused": detected.unused,
                "examples": examples,
                "evidence": {
                    layer.name: layer.evidence for layer in snapshot.header.sources if layer.evidence
                },
                "warnings": warnings,
            }
        )
    else:
        _print_mapping_notes(snapshot, warnings, detected.field_reasons)
        print_section("Check these addresses by eye:", examples)
        print_line(f"Next: lvf build {output} -o county.lvf")


def _print_mapping_notes(snapshot: Snapshot, warnings: list[LoadNote], field_reasons: set[str]) -> None:
    """Print the evidence about each layer as a whole, and the warnings about its mapping."""
    for layer in snapshot.header.sources:
        for line in layer.evidence:
            if line not in field_reasons:  # those are written beside their fields in lvf.toml
                print_line(f"{layer.name}: {line}")
    for note in warnings:
        warn(f"Warning: {note.layer}: {note.message}")


def _choose_example_addresses(snapshot: Snapshot) -> list[str]:
    """Return a few addresses from all over a snapshot: sites first, and then numbers on ranges."""
    sites, sides = range(len(snapshot.sites.number)), snapshot.streets.ranges.flat
    count = EXAMPLE_COUNT // 2 if sites and sides else EXAMPLE_COUNT
    site_labels = [site_label(snapshot, site) for site in sites[_evenly_spaced(len(sites), count)]]
    range_labels = [
        range_label(snapshot, side, snapshot.sides.number_bounds(side)[0])
        for side in sides[_evenly_spaced(len(sides), count)]
    ]
    return site_labels + range_labels


def _evenly_spaced(length: int, count: int) -> slice:
    """Return a slice that picks at most `count` items from all along a sequence."""
    return slice(length // (2 * count), None, length // count + 1)
