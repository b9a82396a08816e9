"""What the commands share: results on standard output, progress and warnings on standard error."""

import contextlib
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated

import msgspec
import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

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
_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def print_line(text: str = "") -> None:
    print(_CONTROL_CHARACTERS.sub(" ", text))


def warn(text: str) -> None:
    print(_CONTROL_CHARACTERS.sub(" ", text), file=sys.stderr)


def print_json(value: object) -> None:
    print(msgspec.json.format(msgspec.json.encode(value)).decode())


def print_table(rows: Iterable[Sequence[object]], indent: str = "  ") -> None:
    cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print_line(
            (indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))).rstrip()
        )


def exit_with_answer(*, yes: bool) -> None:
    """Exit with 1 if the answer is no."""
    if not yes:
        raise typer.Exit(1)


def open_engine(path: Path) -> Engine:
    return Engine(open_snapshot(path))


def refuse_overwriting(output: Path | None, *inputs: Path) -> None:
    if output and output.exists() and any(given.exists() and output.samefile(given) for given in inputs):
        raise InputError(f"{output} is an input, and would be overwritten. Give another name with -o.")


@contextlib.contextmanager
def progress_bar(total: int, title: str = "") -> Iterator[Callable[[str], None]]:
    """Call the result at each step. Off a terminal, it prints a line as each titled step starts."""
    console = Console(stderr=True)
    if not console.is_terminal:
        done = iter(range(1, sys.maxsize))

        def plainly(text: str) -> None:
            step = next(done)
            if text or (total >= 10_000 and step % (total // 10) == 0):
                warn(f"[{step}/{total}] {text or title}")

        yield plainly
        return
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda text: bar.update(task, advance=1, description=text or title)
