"""Ask the user for a line of text or a numbered choice."""

import sys
from collections.abc import Sequence

from index.errors import InputError
from lvf.commands.command_output import print_line


def is_interactive() -> bool:
    """Return whether there is a user at a terminal, who can both see a question and answer it."""
    return bool(sys.stdin) and sys.stdin.isatty() and sys.stdout.isatty()


def ask_text(question: str, default: str = "") -> str:
    """Return what the user types, or the default for an empty line."""
    prompt = f"{question} [{default}]: " if default else f"{question}: "
    try:
        return _keep_printable(input(_keep_printable(prompt))).strip() or default
    except EOFError:
        print_line()
        raise InputError(
            "The input ended before every question was answered. Run `lvf init` again."
        ) from None


def _keep_printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def ask_choice(choices: Sequence[str]) -> int | None:
    """Show numbered choices, and return the position of the chosen one, or None to decide later."""
    numbers = [str(number) for number in range(1, len(choices) + 1)]
    for number, choice in zip(numbers, choices, strict=True):
        print_line(f"  {number}. {choice}")
    while answer := ask_text("Type a number, or press Enter to decide later"):
        if answer in numbers:
            return numbers.index(answer)
        print_line(f"'{answer}' is not one of the numbers above.")
    return None
