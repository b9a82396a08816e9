"""Generate the command reference from the command line's own help."""

import re
from collections.abc import Iterator

from typer.core import TyperCommand, TyperGroup
from typer.main import get_group

from lvf.cli import app
from lvf.commands.help_pages import ParameterHelp, describe_command, describe_parameters, list_usage_words
from tools.manual.markdown_tables import format_table

PAGE = "docs/reference/commands.md"

_INTRODUCTION = """\
# Commands

This page lists every `lvf` command. `lvf COMMAND --help` prints the same text. To put a county into service,
run `lvf init`, `lvf check`, `lvf reload` and `lvf serve`, in that order, as in
[Load a county](../tutorials/load-a-county.md).

- A **source** is a county's GIS data, usually described by an [`lvf.toml`](configuration.md) file.
- A **snapshot** is one file, built from a source, that holds everything the service needs.
- A **store** is a folder that holds the current snapshot and a few earlier ones.

Results go to standard output, and progress and warnings go to standard error. `lvf --version` prints the version.

| Exit status | Meaning |
|---|---|
| 0 | The command succeeded. |
| 1 | The answer is no. For example, an address is invalid, or a reload was refused. |
| 2 | The input cannot be used. The message says why. |"""

# A code span, or a word that Markdown would misread or that the reader may want to copy.
_CODE = re.compile(r"`[^`]*`|(?<![\w-])--[a-z][a-z-]*|\[\[\w+\]\]|\*|\w+://(?:\S*[^\s.,])?")


def list_commands() -> Iterator[tuple[str, TyperCommand]]:
    """Yield each command that can be run, with its full name, such as "lvf msag export"."""
    return _walk("lvf", get_group(app))


def _walk(name: str, group: TyperGroup) -> Iterator[tuple[str, TyperCommand]]:
    for word, command in group.commands.items():
        if isinstance(command, TyperGroup):
            yield from _walk(f"{name} {word}", command)
        elif isinstance(command, TyperCommand):
            yield f"{name} {word}", command


def render() -> str:
    """Return the page."""
    commands = dict(list_commands())
    contents = [
        (f"[`{name}`](#{name.replace(' ', '-')})", describe_command(command).paragraphs[0])
        for name, command in commands.items()
    ]
    blocks = [_INTRODUCTION, format_table(("Command", "What it does"), contents)]
    for name, command in commands.items():
        blocks += _render_command(name, command)
    return "\n\n".join(blocks)


def _render_command(name: str, command: TyperCommand) -> Iterator[str]:
    paragraphs, examples = describe_command(command)
    yield f"## {name}"
    yield from map(_mark_code, paragraphs)
    yield "\n".join(["```sh", *examples, "```"])
    yield f"Usage: `{' '.join([name, *list_usage_words(command)])}`"
    for title, parameters in describe_parameters(command).items():
        yield _render_parameters(title, parameters)


def _render_parameters(title: str, parameters: list[ParameterHelp]) -> str:
    """Return a table, without the columns that would be empty."""
    columns = {
        title: [f"`{each.name}`" for each in parameters],
        "Description": [_mark_code(each.text) for each in parameters],
        "Default": [each.default and f"`{each.default}`" for each in parameters],
        "Environment variable": [each.variable and f"`{each.variable}`" for each in parameters],
    }
    filled = {header: cells for header, cells in columns.items() if any(cells)}
    return format_table(list(filled), zip(*filled.values(), strict=True))


def _mark_code(text: str) -> str:
    return _CODE.sub(lambda match: f"`{match[0].strip('`')}`", text)
