"""Markdown tables for the generated pages."""

from collections.abc import Iterable, Sequence


def format_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table. Line breaks in a cell become spaces, and `|` is escaped."""
    return "\n".join([_format_row(header), "|---" * len(header) + "|", *map(_format_row, rows)])


def _format_row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"
