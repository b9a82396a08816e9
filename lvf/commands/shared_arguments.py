"""The arguments and options that several commands take, and helpers for their values."""

from pathlib import Path
from typing import Annotated

import typer

from index.engine import Engine
from index.errors import InputError
from publishing.store.store_reader import open_snapshot

JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
SnapshotArgument = Annotated[
    Path, typer.Argument(help="A snapshot, or a store for its current one.", metavar="SNAPSHOT")
]
SourceArgument = Annotated[
    str, typer.Argument(help="An lvf.toml, or a folder, zip, GeoPackage or geodatabase.", metavar="SOURCE")
]
ProfileOption = Annotated[
    str | None,
    typer.Option(help="general, wv, mercer, kaufman, nova-scotia, michigan, or your own .toml file."),
]
EncodingOption = Annotated[
    str | None, typer.Option(help="The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252.")
]


def open_engine(path: Path) -> Engine:
    """Open a snapshot, or a store's current one, for look-ups."""
    return Engine(open_snapshot(path))


def refuse_overwriting(output: Path | None, *inputs: Path | None) -> None:
    """Raise InputError if the output is the same file as one of the inputs."""
    if (
        output
        and output.exists()
        and any(path and path.exists() and output.samefile(path) for path in inputs)
    ):
        raise InputError(f"{output} is an input, and would be overwritten. Give another name with -o.")
