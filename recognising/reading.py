"""A table's reading as it is worked out: each field's columns, the evidence for them, and what is in doubt."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from index.records import LIST_FIELDS
from recognising import headings, looks
from recognising.ground import Ground
from recognising.sample import Cells, Sample
from sheets.reading import heading_key

Fields = dict[str, list[str]]  # our name -> its columns
BY_HEADING = "its heading, and values that suit"
_HALVES = ("", "_left", "_right", "_odd", "_even")


class Question(NamedTuple):
    """A needed field that the values cannot decide."""

    field: str
    columns: list[str]
    text: str


class Doubt(NamedTuple):
    column: str
    text: str  # what is wrong with the column, or may be
    mend: Mapping[str, str]  # the fields that would settle it


def kind_of(field: str) -> str:
    """esn for esn_left."""
    return next((field.removesuffix(half) for half in _HALVES[1:] if field.endswith(half)), field)


class Reading:
    def __init__(
        self, sample: Sample, ground: Ground, given: Fields | None = None, settled: Iterable[str] = ()
    ) -> None:
        """`given` is what is known already, and `settled` names the fields that need no column."""
        self.sample, self.ground, self.settled = sample, ground, set(settled)
        self.fields: Fields = {name: list(columns) for name, columns in (given or {}).items()}
        self.evidence: dict[str, str] = {}
        self.questions: list[Question] = []
        self.ties: list[Question] = []  # for fields that can be done without
        self.doubts: list[Doubt] = []
        self.whole: str | None = None  # the column of whole addresses or names that the parts rebuild
        self._keys = {column: headings.keys_of(column) for column in sample}
        used = {column for columns in self.fields.values() for column in columns}
        self.free = [column for column, cells in sample.items() if cells.count and column not in used]
        # Beside an owner or a situs, a mailing address is the owner's, who may live anywhere.
        if any(
            re.match("own|situs|taxpay|(mail(ing)?|pstl)(addr|st)", heading_key(column)) for column in sample
        ):
            self.free = [c for c in self.free if not re.match("own|taxpay|mail|pstl", heading_key(c))]

    def has(self, *fields: str) -> bool:
        return any(
            field + half in self.fields or field + half in self.settled
            for field in fields
            for half in _HALVES
        )

    def column(self, *fields: str) -> str | None:
        """The column of the first of these fields that has one."""
        names = (field + half for field in fields for half in _HALVES)
        return next(
            (self.fields[n][0] for n in names if n in self.fields and self.fields[n][0] in self.sample), None
        )

    def cells(self, *fields: str) -> Cells | None:
        column = self.column(*fields)
        return None if column is None else self.sample[column]

    def field_of(self, column: str) -> str | None:
        return next((field for field, columns in self.fields.items() if column in columns), None)

    def headed(self, field: str, patterns: Iterable[str] | None = None, half: str = "") -> list[str]:
        """The free columns that fit the first pattern which any fits, by heading and by values.

        `half` is a pattern for the side or the parity that the heading must also name.
        """
        keys = {c: headings.keys_without(c, half) if half else self._keys[c] for c in self.free}
        for pattern in headings.PATTERNS[field] if patterns is None else patterns:
            found = [
                column
                for column in self.free
                if headings.fits(keys[column], pattern) and looks.suits(field, self.sample[column])
            ]
            if found:
                return found
        return []

    def headed_only(self, field: str) -> list[str]:
        """The free or empty columns with a field's plainest heading, whatever their values."""
        columns = (column for column, cells in self.sample.items() if column in self.free or not cells.size)
        return [
            column for column in columns if headings.fits(self._keys[column], headings.PATTERNS[field][0])
        ]

    def unheaded(self, test: Callable[[Cells], object]) -> list[str]:
        """The free columns that pass a test, and whose headings do not say that they are something else."""
        return [c for c in self.free if not headings.says_otherwise(c) and test(self.sample[c])]

    def take(
        self, field: str, columns: Sequence[str], why: str = BY_HEADING, *, needed: bool = False
    ) -> bool:
        """Give a field its column, unless it has one or the columns differ. A list field takes them all."""
        if not columns or field in self.fields or not self.settled.isdisjoint((field, kind_of(field))):
            return False
        first = self.sample[columns[0]]
        if field not in LIST_FIELDS and any(first.differs_from(self.sample[c]).any() for c in columns[1:]):
            rivals = " or ".join(columns)
            if needed:
                self.ask(field, f"the field '{field}' could be {rivals}.", columns)
            else:
                self.ties.append(Question(field, list(columns), ""))
                self.doubt(
                    columns[0],
                    f"or {' or '.join(columns[1:])} could be the {field}, so neither is read",
                    field,
                )
            self.free = [column for column in self.free if needed or column not in columns]
            return False
        self.put(field, columns if field in LIST_FIELDS else columns[:1], why)
        self.free = [column for column in self.free if column not in columns]
        return True

    def put(self, field: str, columns: Sequence[str], why: str) -> None:
        """Give a field its columns, whatever it had and whatever had them."""
        for other in filter(None, (field, *map(self.field_of, columns))):
            self.release(other)
        self.fields[field], self.evidence[field] = list(columns), why
        self.free = [column for column in self.free if column not in columns]
        self.questions = [question for question in self.questions if question.field != field]
        self.doubts = [doubt for doubt in self.doubts if doubt.column not in columns]

    def release(self, *fields: str) -> None:
        for field in fields:
            self.free += [column for column in self.fields.pop(field, []) if column in self.sample]
            self.evidence.pop(field, None)

    def discard(self, *fields: str) -> None:
        """Leave the fields' columns unread, and free for no other field."""
        columns = [column for field in fields for column in self.fields.get(field, [])]
        self.release(*fields)
        self.free = [column for column in self.free if column not in columns]

    def take_by_heading(self, fields: Iterable[str], *, needed: bool = False) -> None:
        for field in fields:
            if field not in self.fields:
                self.take(field, self.headed(field), needed=needed)

    def take_halves_by_heading(self, field: str, words: Mapping[str, str], *, needed: bool = False) -> None:
        for half, word in words.items():
            if f"{field}_{half}" not in self.fields:
                self.take(f"{field}_{half}", self.headed(field, half=word), needed=needed)

    def ask(self, field: str, text: str, columns: Sequence[str] = ()) -> None:
        self.questions.append(Question(field, list(columns), text))

    def doubt(self, column: str, text: str, field: str | Mapping[str, str]) -> None:
        self.doubts.append(Doubt(column, text, {field: column} if isinstance(field, str) else field))
