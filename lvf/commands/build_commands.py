"""`lvf sample`, `init`, `build` and `info`."""

import contextlib
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from index.atomic_files import write_atomically
from index.engine import Engine
from index.errors import InputError
from index.locate.record_labels import range_label, site_label
from index.snapshot import file_format
from index.snapshot.header import LoadNote
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.range_overlaps import describe_overlap, find_range_overlaps
from index.snapshot.snapshot_summary import summarize_snapshot
from lvf.commands.command_output import (
    JsonOption,
    SnapshotArgument,
    SourceArgument,
    print_json,
    print_line,
    print_table,
    progress_bar,
    refuse_overwriting,
    warn,
)
from publishing.store.store_reader import open_snapshot

if TYPE_CHECKING:
    from loaders.source_config import SourceConfig
    from loaders.sources.layer_catalog import LayerCatalog

MAX_NOTES_PER_KIND = 5
EXAMPLE_COUNT = 6
MAPPING_WARNINGS = ("unmapped_column", "doubtful_column", "doubtful_mapping", "own_type")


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


def compile_source(
    source: "SourceConfig",
    catalog: "LayerCatalog",
    output: Path,
    parts_folder: Path | None = None,
    *,
    each_row_once: bool = False,
) -> Snapshot:
    from loaders.clean.repeated_rows import drop_repeated_rows
    from loaders.pipeline.snapshot_build import (
        count_build_steps,
        drain_into_snapshot,
        open_build_cache,
        read_records,
    )

    parts = open_build_cache(source, parts_folder, warn)
    with progress_bar(count_build_steps(source)) as step:
        records = read_records(source, catalog, parts, step)
        drain_into_snapshot(drop_repeated_rows(records) if each_row_once else records, output, parts, step)
    parts.remove_unused_entries()
    return Snapshot(file_format.map_snapshot(output, verify=False))


@contextlib.contextmanager
def open_source(path: str) -> Iterator[tuple["SourceConfig", "LayerCatalog"]]:
    """A source, with its mapping printed if it had to be recognised."""
    from loaders.pipeline.snapshot_build import find_source
    from loaders.sources.layer_catalog import LayerCatalog

    with LayerCatalog(warn) as catalog:
        source, mapping = find_source(path, catalog)
        if mapping:
            warn(
                f"There is no lvf.toml, so this mapping was recognised. `lvf init` writes it to a file that you can change.\n\n{mapping}"
            )
        yield source, catalog


def build_temporary_engine(source: "SourceConfig", catalog: "LayerCatalog") -> Engine:
    with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
        return Engine(compile_source(source, catalog, Path(scratch, "snapshot"), each_row_once=True))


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
    with open_source(source) as (found, catalog):
        inputs = (
            Path(source),
            *(found.folder / spec.path for _, spec in found.layers if spec.path),
            *(found.folder / county.path for county in found.counties),
            found.folder / "lvf.toml",
        )
        refuse_overwriting(output, *inputs)
        snapshot = compile_source(found, catalog, output, parts or output.with_name(f"{output.name}.parts"))
    _print_snapshot_info(snapshot, as_json=as_json, shown=MAX_NOTES_PER_KIND, where=output)


def info(snapshot: SnapshotArgument, as_json: JsonOption = False) -> None:
    """Show a snapshot's id, format, sources and counts, the evidence for its mapping, and the rows that were skipped."""
    _print_snapshot_info(open_snapshot(snapshot), as_json=as_json, shown=None, where=snapshot)


def _print_snapshot_info(snapshot: Snapshot, *, as_json: bool, shown: int | None, where: Path) -> None:
    summary, sources = summarize_snapshot(snapshot), snapshot.header.sources
    overlaps = [
        LoadNote(
            "range_overlap",
            sources[snapshot.segments.layer[overlap.side >> 1]].name,
            describe_overlap(snapshot, overlap),
        )
        for overlap in find_range_overlaps(snapshot)
    ]
    skipped = [note for note in snapshot.header.notes if note.skipped]
    warnings = [note for note in snapshot.header.notes if not note.skipped] + overlaps
    if as_json:
        print_json(
            {"id": snapshot.id, **msgspec.structs.asdict(summary), "skipped": skipped, "warnings": warnings}
        )
        return
    print_line(
        f"{summary.name or where}: snapshot {summary.snapshot}, format version {summary.format_version}, built {summary.built}, {summary.size_bytes / 1e6:.1f} MB"
    )
    print_line("  " + ", ".join(f"{count:,} {name}" for name, count in summary.counts.items()))
    print_line(f"  The data last changed at {summary.data_changed}")
    if summary.counties:
        print_line("Counties")
        print_table(
            (
                each.name,
                f"read {each.read}",
                f"changed {each.data_changed}",
                f"{each.counts['sites']:,} sites",
            )
            for each in summary.counties
        )
    print_line("Sources")
    print_table(
        (layer.kind, layer.name, f"{layer.loaded:,} of {layer.rows:,} rows", layer.schema, layer.crs)
        for layer in sources
    )
    for source in sources if shown is None else ():
        if source.evidence:
            print_line(f"Evidence for {source.name}" + "".join(f"\n  {line}" for line in source.evidence))
    for title, notes in (("Skipped", skipped), ("Warnings", warnings)):
        by_kind = defaultdict(list)
        for note in notes:
            by_kind[note.layer, note.code].append(note)
        for (layer, code), alike in by_kind.items():
            print_line(f"{title}: {len(alike):,} in {layer} ({code})")
            most = None if code in MAPPING_WARNINGS else shown
            for note in alike[:most]:
                print_line(
                    f"  {f'row {note.row}' * bool(note.row)}{f' ({note.id})' * bool(note.id)}{': ' * bool(note.row or note.id)}{note.message}"
                )
            if most and len(alike) > most:
                print_line(f"  and {len(alike) - most:,} more, which `lvf info {where}` lists")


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
        found = detect_layers(paths, output.parent, catalog)
        with write_atomically(output) as file:
            file.write(found.to_toml().encode())
        if not as_json:
            print_line(f"{found.to_toml()}\nWrote {output}.")
        if found.questions:
            raise InputError(
                "\n".join(found.questions) + f"\nSettle this in {output}, where it is marked QUESTION."
            )
        snapshot = build_temporary_engine(found.source, catalog).snapshot
    examples = example_addresses(snapshot)
    doubts = [note for note in snapshot.header.notes if note.code in MAPPING_WARNINGS]
    if as_json:
        layers = [{"kind": kind, **msgspec.structs.asdict(spec)} for kind, spec in found.source.layers]
        evidence = {layer.name: layer.evidence for layer in snapshot.header.sources if layer.evidence}
        print_json(
            {
                "source": str(output),
                "layers": layers,
                "unused": found.unused,
                "examples": examples,
                "evidence": evidence,
                "warnings": doubts,
            }
        )
    else:
        for layer in snapshot.header.sources:
            for line in layer.evidence:
                if " = " not in line:  # the fields' own evidence stands beside them
                    print_line(f"{layer.name}: {line}")
        for note in doubts:
            warn(f"Warning: {note.layer}: {note.message}")
        print_line(
            "Check these addresses by eye:\n"
            + "".join(f"  {label}\n" for label in examples)
            + f"Next: lvf build {output} -o county.lvf"
        )


def example_addresses(snapshot: Snapshot) -> list[str]:
    """A spread of sites, then of ranges."""
    sites, sides = range(len(snapshot.sites.number)), snapshot.streets.ranges.flat
    count = EXAMPLE_COUNT // max(bool(sites) + bool(sides), 1)
    labels = [
        site_label(snapshot, site) for site in sites[len(sites) // (2 * count) :: len(sites) // count + 1]
    ]
    return labels + [
        range_label(snapshot, side, snapshot.sides.number_bounds(side)[0])
        for side in sides[len(sides) // (2 * count) :: len(sides) // count + 1]
    ]
