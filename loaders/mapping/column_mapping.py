"""A table's reading as it is worked out: each field's columns, the evidence for them, and what is in doubt."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from index.record_tables import LIST_FIELDS
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, TableSample
from loaders.mapping.evidence.outside_evidence import OutsideEvidence
from loaders.tables.table_reader import column_name_key

FieldColumns = dict[str, list[str]]  # our name -> its columns
REASON_COLUMN_NAME = "its heading, and values that suit"
_FIELD_SUFFIXES = ("", "_left", "_right", "_odd", "_even")


class MappingQuestion(NamedTuple):
    """A needed field that the values cannot decide."""

    field: str
    columns: list[str]
    text: str


class MappingWarning(NamedTuple):
    column: str
    text: str  # what is wrong with the column, or may be
    fix: Mapping[str, str]  # the fields that would settle it


def base_field(field: str) -> str:
    """esn for esn_left."""
    return next((field.removesuffix(half) for half in _FIELD_SUFFIXES[1:] if field.endswith(half)), field)


class ColumnMapping:
    def __init__(
        self,
        sample: TableSample,
        ground: OutsideEvidence,
        given: FieldColumns | None = None,
        settled: Iterable[str] = (),
    ) -> None:
        """`given` is what is known already, and `settled` names the fields that need no column."""
        self.sample, self.outside, self.declined = sample, ground, set(settled)
        self.fields: FieldColumns = {name: list(columns) for name, columns in (given or {}).items()}
        self.reasons: dict[str, str] = {}
        self.questions: list[MappingQuestion] = []
        self.ties: list[MappingQuestion] = []  # for fields that can be done without
        self.warnings: list[MappingWarning] = []
        self.full_column: str | None = None  # the column of whole addresses or names that the parts rebuild
        self._name_variants = {column: column_names.name_variants(column) for column in sample}
        used = {column for columns in self.fields.values() for column in columns}
        self.unassigned = [
            column for column, cells in sample.items() if cells.filled_count and column not in used
        ]
        # Beside an owner or a situs, a mailing address is the owner's, who may live anywhere.
        if any(
            re.match("own|situs|taxpay|(mail(ing)?|pstl)(addr|st)", column_name_key(column))
            for column in sample
        ):
            self.unassigned = [
                c for c in self.unassigned if not re.match("own|taxpay|mail|pstl", column_name_key(c))
            ]

    def has(self, *fields: str) -> bool:
        return any(
            field + half in self.fields or field + half in self.declined
            for field in fields
            for half in _FIELD_SUFFIXES
        )

    def column(self, *fields: str) -> str | None:
        """The column of the first of these fields that has one."""
        names = (field + half for field in fields for half in _FIELD_SUFFIXES)
        return next(
            (self.fields[n][0] for n in names if n in self.fields and self.fields[n][0] in self.sample), None
        )

    def field_sample(self, *fields: str) -> ColumnSample | None:
        column = self.column(*fields)
        return None if column is None else self.sample[column]

    def assigned_field(self, column: str) -> str | None:
        return next((field for field, columns in self.fields.items() if column in columns), None)

    def find_by_name(self, field: str, patterns: Iterable[str] | None = None, half: str = "") -> list[str]:
        """The free columns that fit the first pattern which any fits, by heading and by values.

        `half` is a pattern for the side or the parity that the heading must also name.
        """
        keys = {
            c: column_names.name_variants_without(c, half) if half else self._name_variants[c]
            for c in self.unassigned
        }
        for pattern in column_names.NAME_PATTERNS[field] if patterns is None else patterns:
            found = [
                column
                for column in self.unassigned
                if column_names.matches_pattern(keys[column], pattern)
                and value_patterns.values_fit_field(field, self.sample[column])
            ]
            if found:
                return found
        return []

    def find_by_name_only(self, field: str) -> list[str]:
        """The free or empty columns with a field's plainest heading, whatever their values."""
        columns = (
            column for column, cells in self.sample.items() if column in self.unassigned or not cells.size
        )
        return [
            column
            for column in columns
            if column_names.matches_pattern(self._name_variants[column], column_names.NAME_PATTERNS[field][0])
        ]

    def find_by_values(self, test: Callable[[ColumnSample], object]) -> list[str]:
        """The free columns that pass a test, and whose headings do not say that they are something else."""
        return [c for c in self.unassigned if not column_names.has_unrelated_name(c) and test(self.sample[c])]

    def try_assign(
        self, field: str, columns: Sequence[str], why: str = REASON_COLUMN_NAME, *, needed: bool = False
    ) -> bool:
        """Give a field its column, unless it has one or the columns differ. A list field takes them all."""
        if not columns or field in self.fields or not self.declined.isdisjoint((field, base_field(field))):
            return False
        first = self.sample[columns[0]]
        if field not in LIST_FIELDS and any(first.differs_from(self.sample[c]).any() for c in columns[1:]):
            rivals = " or ".join(columns)
            if needed:
                self.ask(field, f"the field '{field}' could be {rivals}.", columns)
            else:
                self.ties.append(MappingQuestion(field, list(columns), ""))
                self.warn(
                    columns[0],
                    f"or {' or '.join(columns[1:])} could be the {field}, so neither is read",
                    field,
                )
            self.unassigned = [column for column in self.unassigned if needed or column not in columns]
            return False
        self.assign(field, columns if field in LIST_FIELDS else columns[:1], why)
        self.unassigned = [column for column in self.unassigned if column not in columns]
        return True

    def assign(self, field: str, columns: Sequence[str], why: str) -> None:
        """Give a field its columns, whatever it had and whatever had them."""
        for other in filter(None, (field, *map(self.assigned_field, columns))):
            self.unassign(other)
        self.fields[field], self.reasons[field] = list(columns), why
        self.unassigned = [column for column in self.unassigned if column not in columns]
        self.questions = [question for question in self.questions if question.field != field]
        self.warnings = [doubt for doubt in self.warnings if doubt.column not in columns]

    def unassign(self, *fields: str) -> None:
        for field in fields:
            self.unassigned += [column for column in self.fields.pop(field, []) if column in self.sample]
            self.reasons.pop(field, None)

    def discard(self, *fields: str) -> None:
        """Leave the fields' columns unread, and free for no other field."""
        columns = [column for field in fields for column in self.fields.get(field, [])]
        self.unassign(*fields)
        self.unassigned = [column for column in self.unassigned if column not in columns]

    def assign_by_name(self, fields: Iterable[str], *, needed: bool = False) -> None:
        for field in fields:
            if field not in self.fields:
                self.try_assign(field, self.find_by_name(field), needed=needed)

    def assign_pair_by_name(self, field: str, words: Mapping[str, str], *, needed: bool = False) -> None:
        for half, word in words.items():
            if f"{field}_{half}" not in self.fields:
                self.try_assign(f"{field}_{half}", self.find_by_name(field, half=word), needed=needed)

    def ask(self, field: str, text: str, columns: Sequence[str] = ()) -> None:
        self.questions.append(MappingQuestion(field, list(columns), text))

    def warn(self, column: str, text: str, field: str | Mapping[str, str]) -> None:
        self.warnings.append(
            MappingWarning(column, text, {field: column} if isinstance(field, str) else field)
        )
