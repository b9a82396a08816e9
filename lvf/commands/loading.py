"""`lvf sample`, `init`, `build` and `info`."""

import contextlib
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from index.engine import Engine
from index.errors import InputError
from index.files import replacing
from index.snapshot import container
from index.snapshot.header import Note
from index.snapshot.overlaps import describe_overlap, overlapping_ranges
from index.snapshot.summary import summarise
from index.snapshot.views import Snapshot
from index.view import range_label, site_label
from lvf.commands.output import (
    AsJson,
    SnapshotArgument,
    SourceArgument,
    progress_bar,
    refuse_overwriting,
    say,
    say_json,
    say_table,
    warn,
)
from publishing.storing.store import open_snapshot

if TYPE_CHECKING:
    from loaders.reading.catalog import Catalog
    from loaders.source import Source

SHOWN_OF_A_KIND = 5
EXAMPLES = 6
DOUBTS_OF_A_MAPPING = ("unmapped_column", "doubtful_column", "doubtful_mapping", "own_type")


def sample(
    folder: Annotated[Path, typer.Argument(help="Where to write it.", metavar="DIR")],
    sites: Annotated[int, typer.Option(help="How many address sites.")] = 8000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same county.")] = 1,
    schema: Annotated[str, typer.Option(help="nena, wvsams, michigan or nscaf.")] = "nena",
    as_json: AsJson = False,
) -> None:
    """Write a made-up county's source files and its lvf.toml."""
    from loaders.sample import write_sample

    county = write_sample(folder, sites, seed, schema)
    if as_json:
        say_json(
            {"source": str(folder / "lvf.toml"), "sites": len(county.sites), "centerlines": len(county.roads)}
        )
    else:
        say(
            f"Wrote {len(county.sites):,} sites and {len(county.roads):,} centerlines. Next: lvf build {folder / 'lvf.toml'} -o sample.lvf"
        )


def compile_source(
    source: "Source",
    catalog: "Catalog",
    output: Path,
    parts_folder: Path | None = None,
    *,
    each_row_once: bool = False,
) -> Snapshot:
    from loaders.build import parts_for, read_records, step_count, write_snapshot
    from loaders.repeats import without_repeats

    parts = parts_for(source, parts_folder, warn)
    with progress_bar(step_count(source)) as step:
        records = read_records(source, catalog, parts, step)
        write_snapshot(without_repeats(records) if each_row_once else records, output, parts, step)
    parts.drop_the_unused()
    return Snapshot(container.map_shared(output, verify=False))


@contextlib.contextmanager
def found_source(path: str) -> Iterator[tuple["Source", "Catalog"]]:
    """A source, with its mapping printed if it had to be recognised."""
    from loaders.build import find_source
    from loaders.reading.catalog import Catalog

    with Catalog(warn) as catalog:
        source, mapping = find_source(path, catalog)
        if mapping:
            warn(
                f"There is no lvf.toml, so this mapping was recognised. `lvf init` writes it to a file that you can change.\n\n{mapping}"
            )
        yield source, catalog


def scratch_engine(source: "Source", catalog: "Catalog") -> Engine:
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
    as_json: AsJson = False,
) -> None:
    """Compile a county's files into a snapshot."""
    if output.is_dir():
        raise InputError(f"{output} is a folder. Give -o a file's name, such as {output / 'county.lvf'}.")
    with found_source(source) as (found, catalog):
        inputs = (
            Path(source),
            *(found.folder / spec.path for _, spec in found.layers if spec.path),
            *(found.folder / county.path for county in found.counties),
            found.folder / "lvf.toml",
        )
        refuse_overwriting(output, *inputs)
        snapshot = compile_source(found, catalog, output, parts or output.with_name(f"{output.name}.parts"))
    _report(snapshot, as_json=as_json, shown=SHOWN_OF_A_KIND, where=output)


def info(snapshot: SnapshotArgument, as_json: AsJson = False) -> None:
    """Show a snapshot's id, format, sources and counts, the evidence for its mapping, and the rows that were skipped."""
    _report(open_snapshot(snapshot), as_json=as_json, shown=None, where=snapshot)


def _report(snapshot: Snapshot, *, as_json: bool, shown: int | None, where: Path) -> None:
    summary, sources = summarise(snapshot), snapshot.header.sources
    overlaps = [
        Note(
            "range_overlap",
            sources[snapshot.segments.layer[overlap.side >> 1]].name,
            describe_overlap(snapshot, overlap),
        )
        for overlap in overlapping_ranges(snapshot)
    ]
    skipped = [note for note in snapshot.header.notes if note.skipped]
    warnings = [note for note in snapshot.header.notes if not note.skipped] + overlaps
    if as_json:
        say_json(
            {"id": snapshot.id, **msgspec.structs.asdict(summary), "skipped": skipped, "warnings": warnings}
        )
        return
    say(
        f"{summary.name or where}: snapshot {summary.snapshot}, format version {summary.format_version}, built {summary.built}, {summary.size_bytes / 1e6:.1f} MB"
    )
    say("  " + ", ".join(f"{count:,} {name}" for name, count in summary.counts.items()))
    say(f"  The data last changed at {summary.data_changed}")
    if summary.counties:
        say("Counties")
        say_table(
            (
                each.name,
                f"read {each.read}",
                f"changed {each.data_changed}",
                f"{each.counts['sites']:,} sites",
            )
            for each in summary.counties
        )
    say("Sources")
    say_table(
        (layer.kind, layer.name, f"{layer.loaded:,} of {layer.rows:,} rows", layer.schema, layer.crs)
        for layer in sources
    )
    for source in sources if shown is None else ():
        if source.evidence:
            say(f"Evidence for {source.name}" + "".join(f"\n  {line}" for line in source.evidence))
    for title, notes in (("Skipped", skipped), ("Warnings", warnings)):
        by_kind = defaultdict(list)
        for note in notes:
            by_kind[note.layer, note.code].append(note)
        for (layer, code), alike in by_kind.items():
            say(f"{title}: {len(alike):,} in {layer} ({code})")
            most = None if code in DOUBTS_OF_A_MAPPING else shown
            for note in alike[:most]:
                say(
                    f"  {f'row {note.row}' * bool(note.row)}{f' ({note.id})' * bool(note.id)}{': ' * bool(note.row or note.id)}{note.message}"
                )
            if most and len(alike) > most:
                say(f"  and {len(alike) - most:,} more, which `lvf info {where}` lists")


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
    as_json: AsJson = False,
) -> None:
    """Look at a county's files and write an lvf.toml for them."""
    from loaders.guessing.survey import survey
    from loaders.reading.catalog import Catalog

    if output.exists() and not force:
        raise InputError(f"{output} exists already. Give another name with -o, or replace it with --force.")
    output.parent.mkdir(parents=True, exist_ok=True)
    with Catalog(warn) as catalog:
        found = survey(paths, output.parent, catalog)
        with replacing(output) as file:
            file.write(found.toml().encode())
        if not as_json:
            say(f"{found.toml()}\nWrote {output}.")
        if found.questions:
            raise InputError(
                "\n".join(found.questions) + f"\nSettle this in {output}, where it is marked QUESTION."
            )
        snapshot = scratch_engine(found.source, catalog).snapshot
    examples = example_addresses(snapshot)
    doubts = [note for note in snapshot.header.notes if note.code in DOUBTS_OF_A_MAPPING]
    if as_json:
        layers = [{"kind": kind, **msgspec.structs.asdict(spec)} for kind, spec in found.source.layers]
        evidence = {layer.name: layer.evidence for layer in snapshot.header.sources if layer.evidence}
        say_json(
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
                    say(f"{layer.name}: {line}")
        for note in doubts:
            warn(f"Warning: {note.layer}: {note.message}")
        say(
            "Check these addresses by eye:\n"
            + "".join(f"  {label}\n" for label in examples)
            + f"Next: lvf build {output} -o county.lvf"
        )


def example_addresses(snapshot: Snapshot) -> list[str]:
    """A spread of sites, then of ranges."""
    sites, sides = range(len(snapshot.sites.number)), snapshot.streets.ranges.flat
    count = EXAMPLES // max(bool(sites) + bool(sides), 1)
    labels = [
        site_label(snapshot, site) for site in sites[len(sites) // (2 * count) :: len(sites) // count + 1]
    ]
    return labels + [
        range_label(snapshot, side, snapshot.sides.extent(side)[0])
        for side in sides[len(sides) // (2 * count) :: len(sides) // count + 1]
    ]
