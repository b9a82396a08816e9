"""Lay out the help pages. The manual's command reference is made from the same descriptions.

A command's docstring is its help: a one-line summary, any further paragraphs, and then "Examples:" with one
command on each line. An option's `metavar` is its placeholder, and its `rich_help_panel` is its section.
Typer's own pages would show Python's types, such as `<list[str]>`, and would rewrap the examples.
"""

import inspect
from collections import defaultdict
from typing import Any, NamedTuple

from typer import BadParameter
from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption

from index.errors import QueryError
from lvf.commands.usage_errors import describe_extra_arguments, name_command_parameters, reword_value_problem


class CommandHelp(NamedTuple):
    """The parts of a command's docstring."""

    paragraphs: list[str]  # the first is the summary
    examples: list[str]


class ParameterHelp(NamedTuple):
    """The description of one argument or option."""

    name: str  # such as "SNAPSHOT" or "-o, --output FILE"
    text: str
    default: str  # blank if there is none to show
    variable: str  # the environment variable that also sets it, or a blank


def describe_command(command: TyperCommand | TyperGroup) -> CommandHelp:
    """Split a command's help into its paragraphs and its examples."""
    prose, _, examples = inspect.cleandoc(command.help or "").partition("\n\nExamples:\n")
    paragraphs = [" ".join(paragraph.split()) for paragraph in prose.split("\n\n")]
    return CommandHelp(paragraphs, [line.strip() for line in examples.splitlines()])


def describe_parameters(command: TyperCommand | TyperGroup) -> dict[str, list[ParameterHelp]]:
    """Return a command's arguments and options, by the title of their section."""
    sections = defaultdict(list)
    for parameter in command.params:
        if isinstance(parameter, TyperArgument):
            sections["Arguments"].append(
                ParameterHelp(parameter.metavar or "", parameter.help or "", "", str(parameter.envvar or ""))
            )
        elif isinstance(parameter, TyperOption):
            sections[parameter.rich_help_panel or "Options"].append(_describe_option(parameter))
    return sections


def _describe_option(option: TyperOption) -> ParameterHelp:
    flags = ", ".join([*sorted(option.opts, key=lambda flag: flag.startswith("--")), *option.secondary_opts])
    text = f"{option.help} Required." if option.required else option.help or ""
    name = f"{flags} {option.metavar or ''}".strip()
    return ParameterHelp(name, text, _format_default(option.default), str(option.envvar or ""))


def _format_default(value: object) -> str:
    if value is None or isinstance(value, bool):
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value)


def list_usage_words(command: TyperCommand) -> list[str]:
    """Return what follows a command's name in its usage line: the arguments, and the required options."""
    required = [
        f"{parameter.opts[0]} {parameter.metavar}"
        for parameter in command.params
        if isinstance(parameter, TyperOption) and parameter.required
    ]
    return [
        *(argument.name for argument in describe_parameters(command)["Arguments"]),
        *required,
        "[OPTIONS]",
    ]


class DocumentedCommand(TyperCommand):
    """A command whose help page has plain placeholders and examples, and whose errors use the same names."""

    allow_extra_args = True  # so that `parse_args` can word the refusal

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            extra = super().parse_args(ctx, args)
        except BadParameter as error:
            error.message = reword_value_problem(error.message)
            raise
        if extra:
            ctx.fail(describe_extra_arguments(extra))
        return extra

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except QueryError as error:
            raise QueryError(name_command_parameters(str(error), self)) from None

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return list_usage_words(self)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_page(self, ctx, formatter, {})


class DocumentedGroup(TyperGroup):
    """A group of commands, whose help page lists them by section."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for name, command in self.commands.items():
            assert isinstance(command, TyperCommand | TyperGroup)
            sections[command.rich_help_panel or "Commands"].append(
                (name, describe_command(command).paragraphs[0])
            )
        _write_page(self, ctx, formatter, sections)


def _write_page(
    command: TyperCommand | TyperGroup, ctx: Any, formatter: Any, commands: dict[str, list[tuple[str, str]]]
) -> None:
    paragraphs, examples = describe_command(command)
    command.format_usage(ctx, formatter)
    for paragraph in paragraphs:
        formatter.write_paragraph()
        formatter.write_text(paragraph)
    with formatter.section("Examples"):
        formatter.write("".join(f"  {example}\n" for example in examples))
    sections = commands | {
        title: [(parameter.name, _explain_parameter(parameter)) for parameter in parameters]
        for title, parameters in describe_parameters(command).items()
    }
    sections.setdefault("Options", []).append(("-h, --help", "Show this help."))
    for title, rows in sections.items():
        with formatter.section(title):
            formatter.write_dl(rows)


def _explain_parameter(parameter: ParameterHelp) -> str:
    default = f" Default: {parameter.default}." if parameter.default else ""
    variable = f" Variable: {parameter.variable}." if parameter.variable else ""
    return parameter.text + default + variable
