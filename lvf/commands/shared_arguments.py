"""The arguments and options that several commands take, and helpers for their values."""

from pathlib import Path
from typing import Annotated

import typer

from index.engine import Engine
from index.errors import InputError
from publishing.store.store_reader import open_snapshot

JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
SnapshotArgument = Annotated[
    Path,
    typer.Argument(help="A snapshot file, or a store, whose current snapshot is used.", metavar="SNAPSHOT"),
]
SourceArgument = Annotated[
    str,
    typer.Argument(
        help="The county's data: an lvf.toml file, or a folder, zip file, GeoPackage or geodatabase.",
        metavar="SOURCE",
    ),
]
ProfileOption = Annotated[
    str | None,
    typer.Option(
        help="The addressing rules to apply: general, wv, mercer, kaufman, nova-scotia, michigan, or the path of your own .toml file.",
        metavar="PROFILE",
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(
        help="The file's text encoding, if it is not UTF-8, UTF-16 or Windows-1252.", metavar="NAME"
    ),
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
        raise InputError(f"{output} is an input, and would be overwritten. Write the output somewhere else.")
