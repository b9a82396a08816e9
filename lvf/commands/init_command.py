"""`lvf init`: write an lvf.toml for a county's files."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from index.atomic_files import write_atomically
from index.errors import InputError
from index.snapshot.open_snapshot import Snapshot
from lvf.commands.command_output import print_json, print_line, warn
from lvf.commands.shared_arguments import JsonOption
from lvf.commands.snapshot_info import MAPPING_WARNINGS, print_mapping_warnings
from lvf.commands.source_building import build_temporary_engine
from lvf.commands.terminal_prompts import is_interactive

if TYPE_CHECKING:
    from loaders.pipeline.detected_layers import DetectedSource
    from loaders.sources.layer_catalog import LayerCatalog


def init(
    paths: Annotated[
        list[str],
        typer.Argument(
            help="The folders, zip files or GIS files of one or more counties, or the URL of an ArcGIS feature service or a PostGIS database.",
            metavar="PATH...",
        ),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", help="The file to write.", metavar="FILE")] = Path(
        "lvf.toml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    token_url: Annotated[
        str,
        typer.Option(
            help="The URL at which to sign in to a feature service, if it is on another host.", metavar="URL"
        ),
    ] = "",
    as_json: JsonOption = False,
) -> None:
    """Write an lvf.toml that describes a county's GIS files.

    This detects what each layer and column holds. In a terminal, it asks you about anything that is
    unclear.

    Examples:
        lvf init county
        lvf init roads.shp points.shp zones.shp -o county.toml
    """
    from loaders.pipeline.layer_detection import detect_layers
    from loaders.sources.layer_catalog import LayerCatalog

    if output.exists() and not force:
        raise InputError(f"{output} already exists. Give another name with -o, or replace it with --force.")
    output.parent.mkdir(parents=True, exist_ok=True)
    with LayerCatalog(warn) as catalog:
        detected = detect_layers(paths, output.parent, catalog, token_url)
        if is_interactive() and not as_json:
            snapshot = _ask_and_build(detected, catalog, output)
        else:
            if not as_json:
                print_line(detected.to_toml())
            _write_config(detected, output)
            snapshot = build_temporary_engine(detected.source, catalog).snapshot
        if as_json:
            _print_as_json(snapshot, detected, output)
        else:
            _print_result(snapshot, detected, output)


def _write_config(detected: "DetectedSource", output: Path) -> None:
    """Write lvf.toml. Raises InputError afterward if it still has open questions."""
    with write_atomically(output) as file:
        file.write(detected.to_toml().encode())
    if detected.questions:
        raise InputError(
            "\n".join(detected.questions)
            + f"\nAnswer this by editing {output}, where it is marked QUESTION, or run this command again on a terminal, with --force."
        )


def _ask_and_build(detected: "DetectedSource", catalog: "LayerCatalog", output: Path) -> Snapshot:
    """Ask about what detection found, and then about what a build of the written lvf.toml warns of."""
    from loaders.source_config import read_source_config
    from lvf.commands.init_questions import ask_about_source, ask_about_warnings

    def write_and_build() -> Snapshot:
        _write_config(detected, output)
        return build_temporary_engine(read_source_config(output), catalog).snapshot

    print_line(
        "Found " + ", ".join(f"{found.layer.title} ({found.kind})" for found in detected.layers) + ".\n"
    )
    ask_about_source(detected)
    snapshot = write_and_build()
    return write_and_build() if ask_about_warnings(detected, snapshot.header.notes) else snapshot


def _print_as_json(snapshot: Snapshot, detected: "DetectedSource", output: Path) -> None:
    from lvf.commands.source_examples import choose_example_rows

    examples = choose_example_rows(snapshot, detected)
    layers = [*detected.source.layers, *(("boundaries", layer) for layer in detected.source.boundaries)]
    print_json(
        {
            "source": str(output),
            "layers": [{"kind": kind, **msgspec.structs.asdict(layer)} for kind, layer in layers],
            "unused": detected.unused,
            "examples": [example.address for example in examples],
            "rows": [example._asdict() for example in examples],
            "evidence": {layer.name: layer.evidence for layer in snapshot.header.sources if layer.evidence},
            "warnings": [note for note in snapshot.header.notes if note.code in MAPPING_WARNINGS],
        }
    )


def _print_result(snapshot: Snapshot, detected: "DetectedSource", output: Path) -> None:
    """Print the evidence about each layer as a whole, the warnings, and the example rows."""
    from lvf.commands.source_examples import choose_example_rows, print_example_rows

    print_line()
    for layer in snapshot.header.sources:
        for line in layer.evidence:
            if line not in detected.field_reasons:  # those are written beside their fields in lvf.toml
                print_line(f"{layer.name}: {line}")
    print_mapping_warnings(snapshot)
    print_example_rows(choose_example_rows(snapshot, detected))
    print_line(f"\nWrote {output}. Next: lvf check {shlex.quote(str(output))} --report report")
