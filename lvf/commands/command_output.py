"""Output for the commands. Results go to standard output, and progress and warnings to standard error."""

import contextlib
import itertools
import re
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import msgspec
import numpy as np
import shapely
import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from index.geo.measurement import Array

MIN_STEPS_FOR_PROGRESS_LINES = 10_000  # a longer job prints a line for each tenth, when there is no terminal

# Text from a county's data must not be able to control the terminal.
_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def print_line(text: str = "") -> None:
    """Print a result, with any control characters replaced by spaces."""
    print(_CONTROL_CHARACTERS.sub(" ", text))


def warn(text: str) -> None:
    """Print a warning or a progress message on standard error."""
    print(_CONTROL_CHARACTERS.sub(" ", text), file=sys.stderr)


def print_json(value: object) -> None:
    """Print a result as indented JSON."""
    print(msgspec.json.format(msgspec.json.encode(value)).decode())


def print_table(rows: Iterable[Sequence[object]], indent: str = "  ") -> None:
    """Print rows with their columns aligned. None is printed as a blank, and a line break as a space."""
    texts = [["" if cell is None else " ".join(str(cell).splitlines()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        padded = (text.ljust(width) for text, width in zip(row, widths, strict=True))
        print_line((indent + "  ".join(padded)).rstrip())


def print_section(title: str, lines: Iterable[str]) -> None:
    """Print a title, with lines indented below it."""
    print_line("\n  ".join([title, *lines]))


def print_next_step(*arguments: object) -> None:
    """Print the `lvf` command to run next, quoted for the shell."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    print_line(f"Next: lvf {join(map(str, arguments))}")


def exit_with_answer(*, yes: bool) -> None:
    """Exit with status 1 if the command's answer is no. Otherwise return."""
    if not yes:
        raise typer.Exit(1)


@contextlib.contextmanager
def progress_bar(total: int, title: str = "") -> Iterator[Callable[[str], None]]:
    """Yield a function to call at each step, with the step's title or a blank.

    On a terminal it advances a progress bar. Otherwise it prints plain lines.
    """
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _make_progress_printer(total, title)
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


def _make_progress_printer(total: int, title: str) -> Callable[[str], None]:
    """Return a function that prints a line for each titled step, and for each tenth of a long job."""
    steps = itertools.count(1)

    def print_step(text: str) -> None:
        step = next(steps)
        if text or (total >= MIN_STEPS_FOR_PROGRESS_LINES and step % (total // 10) == 0):
            warn(f"[{step}/{total}] {text or title}")

    return print_step


def to_point_array(coordinates: Iterable[tuple[Any, Any]]) -> Array:
    """Return the geometry of a GIS layer, given each row's longitude and latitude.

    A row with none gets None.
    """
    points = [
        None if lon is None or lat is None else shapely.Point(float(lon), float(lat))
        for lon, lat in coordinates
    ]
    return np.array(points, object)
