"""The `lvf` command, with its commands grouped by who uses them."""

import os
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from index.errors import InputError, describe_file_error
from lvf.commands import (
    build_commands,
    check_commands,
    diff_command,
    init_command,
    letter_commands,
    lookup_commands,
    msag_commands,
    numbering_commands,
    plat_command,
    publish_commands,
    reports_command,
    serve_commands,
)
from lvf.commands.command_output import warn
from lvf.commands.help_pages import DocumentedCommand, DocumentedGroup

UNUSABLE_INPUT = 2  # the exit status

_HELP = """Validate and geocode addresses for 9-1-1.

New here? Run `lvf demo`. To put a county into service, run init, check, reload and serve, in that order. For
more about one command, run `lvf COMMAND --help`.

The exit status is 0 if the command succeeded, 1 if its answer is no (such as an invalid address or a refused
reload), and 2 if its input cannot be used.

Examples:
    lvf demo
    lvf reload lvf.toml store
"""

app = typer.Typer(
    cls=DocumentedGroup,
    help=_HELP,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
_COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Getting started": (serve_commands.demo, build_commands.sample),
    "Looking up addresses": (lookup_commands.lookup, lookup_commands.batch),
    "Operators": (
        publish_commands.reload,
        serve_commands.serve,
        publish_commands.rollback,
        build_commands.build,
        publish_commands.publish,
        build_commands.info,
        diff_command.diff,
    ),
    "GIS coordinators": (
        init_command.init,
        check_commands.check,
        check_commands.zones,
        check_commands.misses,
        reports_command.reports,
        plat_command.plat,
        letter_commands.template,
    ),
}
_GROUPS = {
    "msag": msag_commands.msag,
    "ali": msag_commands.ali,
    "number": numbering_commands.number,
    "road": numbering_commands.road,
}
for panel, commands in _COMMANDS.items():
    for command in commands:
        app.command(cls=DocumentedCommand, rich_help_panel=panel)(command)
for name, group in _GROUPS.items():
    app.add_typer(group, name=name, rich_help_panel="GIS coordinators", no_args_is_help=True)


def _print_version(is_requested: bool) -> None:
    if is_requested:
        print(f"civic-lvf {version('civic-lvf')}")
        raise typer.Exit


@app.callback()
def _global_options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line. Bad input ends in one message and exit status 2, never in a traceback."""
    for stream in (sys.stdout, sys.stderr):
        # Windows would write redirected output in its own code page, but JSON and CSV must be UTF-8. It would
        # also add a second carriage return to each row of CSV.
        encoding = "utf-8" if sys.platform == "win32" else None
        stream.reconfigure(encoding=encoding, errors="backslashreplace", newline="\n")  # type: ignore[union-attr]
    try:
        try:
            app(prog_name="lvf")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # as when piped to `head`; stop Python from failing again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except InputError as error:
        warn(f"Error: {error}")
        sys.exit(UNUSABLE_INPUT)
    except OSError as error:
        file = f"{error.filename}: " if error.filename else ""
        warn(f"Error: {file}{describe_file_error(error)}")
        sys.exit(UNUSABLE_INPUT)
