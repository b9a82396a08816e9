"""The service's log of addresses that failed, by street: what the data may lack."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

import msgspec

from index.errors import InputError
from index.normalize.name_keys import NameNormalizer


class _MissLogEntry(msgspec.Struct):
    street: str
    reason: str
    query: dict[str, object]
    suggestion: str | None = None


class MissedStreet(msgspec.Struct):
    street: str
    misses: int
    reasons: dict[str, int]
    examples: list[str]
    suggestion: str | None


def summarize_misses(paths: Iterable[Path]) -> tuple[list[MissedStreet], int]:
    """The streets, most missed first, and how many lines could not be read."""
    speller, by_street, unread = NameNormalizer(), defaultdict(list), 0
    for path in paths:
        try:
            lines = [line for line in path.read_bytes().splitlines() if line.strip()]
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        for line in lines:
            try:
                entry = msgspec.json.decode(line, type=_MissLogEntry)
                by_street[speller.key_for_name(entry.street)].append(entry)
            except (msgspec.DecodeError, UnicodeError):
                unread += 1
    if unread and not by_street:
        raise InputError("That is not a log that `lvf serve --miss-log` wrote.")
    return sorted(
        map(_summary, by_street.values()), key=lambda missed: (-missed.misses, missed.street)
    ), unread


def _summary(entries: list[_MissLogEntry]) -> MissedStreet:
    def commonest(values: Iterable[str | None], count: int) -> list[str]:
        return [value for value, _ in Counter(filter(None, values)).most_common(count)]

    return MissedStreet(
        next(iter(commonest((entry.street for entry in entries), 1)), "(no street)"),
        len(entries),
        dict(Counter(entry.reason for entry in entries).most_common()),
        commonest((" ".join(map(str, entry.query.values())) for entry in entries), 3),
        next(iter(commonest((entry.suggestion for entry in entries), 1)), None),
    )
