"""Reword errors about a command's arguments in the terms that its help page uses."""

import re

from typer.core import TyperArgument, TyperCommand

# Typer checks values with pydantic, whose messages speak of Python's types.
_VALUE_PROBLEMS = (
    (r"Input should be a valid integer.*", "Give a whole number, with no commas or units."),
    (r"Input should be a valid number.*", "Give a plain number, with no commas, units or percent sign."),
    (r"Input should be a valid boolean.*", "Give true or false."),
    (r"Input should be greater than or equal to (.*)", r"It must be at least \1."),
    (r"Input should be less than or equal to (.*)", r"It must be at most \1."),
    (r".* does not match the formats? '%Y-%m-%d'.*", "Write the date as year-month-day, such as 2030-07-01."),
)


def reword_value_problem(message: str) -> str:
    """Return Typer's complaint about an option's value in plain words. Any other message is unchanged."""
    for pattern, replacement in _VALUE_PROBLEMS:
        if found := re.fullmatch(pattern, message):
            return found.expand(replacement)
    return message


def describe_extra_arguments(extra: list[str]) -> str:
    """Return the message for words that are left over, usually because an address was not quoted."""
    return (
        f"There are too many arguments, starting at '{extra[0]}'. "
        "Put quotation marks around an address, name or path that has spaces."
    )


def name_command_parameters(message: str, command: TyperCommand) -> str:
    """Replace the JSON API's field names in a message, such as `as_of`, with the command's own, such as --as-of."""
    for parameter in command.params:
        if isinstance(parameter, TyperArgument):
            placeholder = parameter.metavar or ""
            message = message.replace(f"`{placeholder.lower()}`", placeholder)
        else:
            message = message.replace(f"`{parameter.name}`", parameter.opts[-1])
    return message
