"""Summarize the service's log of failed addresses by street, to show what the data may lack."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

import msgspec

from index.errors import InputError, describe_file_error
from index.normalize.name_keys import NameNormalizer

_MAX_EXAMPLES = 3


class _MissLogEntry(msgspec.Struct):
    street: str
    reason: str
    query: dict[str, object]
    suggestion: str | None = None


class MissedStreet(msgspec.Struct):
    """The failed lookups on one street."""

    street: str
    misses: int
    reasons: dict[str, int]
    examples: list[str]
    suggestion: str | None


def summarize_misses(paths: Iterable[Path]) -> tuple[list[MissedStreet], int]:
    """Return the streets, most missed first, and the number of lines that could not be read."""
    normalizer, by_street, unreadable = NameNormalizer(), defaultdict(list), 0
    for path in paths:
        try:
            lines = [line for line in path.read_bytes().splitlines() if line.strip()]
        except OSError as error:
            raise InputError(f"Cannot read {path}: {describe_file_error(error)}") from None
        for line in lines:
            try:
                entry = msgspec.json.decode(line, type=_MissLogEntry)
                by_street[normalizer.key_for_name(entry.street)].append(entry)
            except (msgspec.DecodeError, UnicodeError):
                unreadable += 1
    if unreadable and not by_street:
        raise InputError(
            "No line could be read as a failed lookup. Give a log file that `lvf serve --miss-log` wrote."
        )
    streets = map(_summarize_street, by_street.values())
    return sorted(streets, key=lambda street: (-street.misses, street.street)), unreadable


def _summarize_street(entries: list[_MissLogEntry]) -> MissedStreet:
    spellings = _most_common((entry.street for entry in entries), 1)
    suggestions = _most_common((entry.suggestion for entry in entries), 1)
    return MissedStreet(
        street=spellings[0] if spellings else "(no street)",
        misses=len(entries),
        reasons=dict(Counter(entry.reason for entry in entries).most_common()),
        examples=_most_common((" ".join(map(str, entry.query.values())) for entry in entries), _MAX_EXAMPLES),
        suggestion=suggestions[0] if suggestions else None,
    )


def _most_common(values: Iterable[str | None], count: int) -> list[str]:
    return [value for value, _ in Counter(filter(None, values)).most_common(count)]
