"""A table's column mapping while it is being detected: the fields, their reasons, and what is in doubt."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from index.normalize.place_names import CITY_PARTS
from index.record_tables import LIST_FIELDS, combine_columns
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, TableSample
from loaders.mapping.evidence.outside_evidence import OutsideEvidence
from loaders.tables.table_reader import column_name_key

FieldColumns = dict[str, list[str]]  # our field name -> the source's columns for it

MAX_BAD_ROW_SHARE = 0.02  # columns that disagree in no more rows than this only have bad rows
MIN_RIVAL_FILL_SHARE = 0.1  # of the best-filled candidate's rows

REASON_COLUMN_NAME = "its name and values fit"
DOUBTFUL_COLUMN = "doubtful_column"
UNMAPPED_COLUMN = "unmapped_column"

# A road's field may come as a pair of columns: one for each side, or one for each parity.
_PAIR_SUFFIXES = ("_left", "_right", "_odd", "_even")
_PARCEL_TABLE_COLUMN = re.compile("own|situs|taxpay|(mail(ing)?|pstl)(addr|st)")
_OWNER_COLUMN = re.compile("own|taxpay|mail|pstl")


class MappingQuestion(NamedTuple):
    """A field that the evidence cannot decide, and the columns that could hold it."""

    field: str
    columns: list[str]
    text: str


class MappingWarning(NamedTuple):
    """A column that may be misread or wrongly left out."""

    column: str
    text: str  # the rest of a sentence that starts with the column's name
    fix: Mapping[str, str]  # the `fields` entries of lvf.toml that would settle it
    code: str  # DOUBTFUL_COLUMN or UNMAPPED_COLUMN
    example: str  # a cell that shows the problem, kept apart from the text because it may be personal


def base_field(field: str) -> str:
    """Return a field's name without its side or parity: `esn` for `esn_left`."""
    return next((field.removesuffix(suffix) for suffix in _PAIR_SUFFIXES if field.endswith(suffix)), field)


def _with_pair_suffixes(fields: Iterable[str]) -> list[str]:
    return [field + suffix for field in fields for suffix in ("", *_PAIR_SUFFIXES)]


def _count_conflicts(one: ColumnSample, other: ColumnSample) -> int:
    """Return how many rows differ by more than spelling, a blank, or an ending such as the +4 of a ZIP code."""

    def mark_conflict(*texts: str) -> str:
        pairs = zip(*map(value_patterns.split_words, texts), strict=False)
        return "conflict" if any(word != other_word for word, other_word in pairs) else ""

    return int(combine_columns(mark_conflict, one.column, other.column).is_filled().sum())


class ColumnMapping:
    """Which columns of one table hold which fields. The detectors in `fields/` fill it in."""

    def __init__(
        self,
        sample: TableSample,
        outside: OutsideEvidence,
        given: FieldColumns | None = None,
        declined: Iterable[str] = (),
    ) -> None:
        """Start from the `given` fields. The `declined` fields are those that the user says have no column."""
        self.sample = sample
        self.outside = outside
        self.declined = set(declined)
        self.fields: FieldColumns = {field: list(columns) for field, columns in (given or {}).items()}
        self.given = set(self.fields)
        self.discarded: dict[str, str] = {}  # each column that was mapped and then left unread, and its field
        self.reasons: dict[str, str] = {}  # for each field that was detected rather than given
        self.questions: list[MappingQuestion] = []  # undecided fields that are needed
        self.ties: list[MappingQuestion] = []  # undecided fields that are optional
        self.warnings: list[MappingWarning] = []
        # The column of full addresses or street names that the mapped parts add up to.
        self.full_column: str | None = None
        self.unassigned = self._find_assignable_columns()

    def _find_assignable_columns(self) -> list[str]:
        used = {column for columns in self.fields.values() for column in columns}
        columns = [
            column for column, cells in self.sample.items() if cells.filled_count and column not in used
        ]
        # In a parcel table, a mailing address is the owner's, and the owner may live anywhere.
        if any(_PARCEL_TABLE_COLUMN.match(column_name_key(column)) for column in self.sample):
            return [column for column in columns if not _OWNER_COLUMN.match(column_name_key(column))]
        return columns

    # What has been mapped so far

    def has(self, *fields: str) -> bool:
        """Return whether any of the fields is mapped or declined, alone or for a side or parity."""
        return any(field in self.fields or field in self.declined for field in _with_pair_suffixes(fields))

    def lacks(self, field: str) -> bool:
        """Return whether a field is still open: not mapped, not declined, and not the subject of a warning."""
        return not self.has(field) and not any(field in warning.fix for warning in self.warnings)

    def has_question_about(self, *fields: str) -> bool:
        """Return whether the user will be asked about any of the fields."""
        return any(question.field in fields for question in self.questions)

    def has_needed_tie(self) -> bool:
        """Return whether the user will be asked to choose between columns that all fit a needed field."""
        return any(len(question.columns) > 1 for question in self.questions)

    def column(self, *fields: str) -> str | None:
        """Return the column of the first of these fields that has one."""
        for field in _with_pair_suffixes(fields):
            if field in self.fields and self.fields[field][0] in self.sample:
                return self.fields[field][0]
        return None

    def field_sample(self, *fields: str) -> ColumnSample | None:
        """Return the sampled cells of the first of these fields that has a column."""
        column = self.column(*fields)
        return None if column is None else self.sample[column]

    def assigned_field(self, column: str) -> str | None:
        """Return the field that a column is mapped to."""
        return next((field for field, columns in self.fields.items() if column in columns), None)

    # Finding candidate columns

    def find_by_name(
        self, field: str, patterns: Iterable[str] | None = None, qualifier: str = ""
    ) -> list[str]:
        """Return the unassigned columns whose names suggest a field and whose values fit it.

        The name patterns are tried in order, and only the matches of the first one that has any are returned.
        `qualifier` is a pattern for a side or a parity that the name must also have.
        """
        for pattern in column_names.NAME_PATTERNS[field] if patterns is None else patterns:
            found = [
                column
                for column in self.unassigned
                if column_names.matches_pattern(column, pattern, qualifier)
                and value_patterns.values_fit_field(field, self.sample[column])
            ]
            if found:
                return found
        return []

    def find_by_name_only(self, field: str) -> list[str]:
        """Return the unassigned columns that have a field's most usual name, whatever their values.

        In a table with no rows, every column counts as unassigned.
        """
        return [
            column
            for column, cells in self.sample.items()
            if (column in self.unassigned or not cells.size) and column_names.has_usual_name(column, field)
        ]

    def find_by_values(self, test: Callable[[ColumnSample], object] = lambda _: True) -> list[str]:
        """Return the unassigned columns that pass a test.

        Ids, columns that are named for something else, and copies of a column that is read do not count.
        """
        read = [self.sample[column] for column in self.sample if self.assigned_field(column)]
        return [
            column
            for column in self.unassigned
            if not column_names.has_unrelated_name(column)
            and test(self.sample[column])
            and not any(map(self.sample[column].is_copy_of, read))
        ]

    # Changing the mapping

    def try_assign(
        self, field: str, columns: Sequence[str], reason: str = REASON_COLUMN_NAME, *, needed: bool = False
    ) -> bool:
        """Map a field that has no column yet to the best candidate, and return whether that was done.

        Rivals whose values differ are a tie, and none is taken: that is a question if the field is `needed`,
        and otherwise a warning. A list field, such as `aliases`, takes all the candidates.
        """
        if not columns or field in self.fields or not self.declined.isdisjoint((field, base_field(field))):
            return False
        chosen = columns if field in LIST_FIELDS or len(columns) == 1 else self._find_rivals(field, columns)
        if len(chosen) > 1 and field not in LIST_FIELDS:
            self._record_tie(field, chosen, needed=needed)
            return False
        self.assign(field, chosen, reason)
        self._set_aside(columns)
        return True

    def _find_rivals(self, field: str, columns: Sequence[str]) -> list[str]:
        """Return the best candidate and its rivals. One that is nearly empty, constant or a repeat is no rival."""
        sample = self.sample
        min_filled = MIN_RIVAL_FILL_SHARE * max(sample[column].filled_count for column in columns)
        filled = [column for column in columns if sample[column].filled_count >= min_filled]
        varied = [column for column in filled if not sample[column].is_constant] or filled
        if field in (*CITY_PARTS, "postal_code", "state"):  # beside SITUS_CITY, a plain CITY is the owner's
            varied = list(filter(column_names.is_named_for_site, filled)) or varied
        # Of two that agree, the one with more words has the number's suffix, or the street's type.
        shares = {
            name: sample[name].share(lambda text: value_patterns.split_words(text)[1:]) for name in varied
        }
        best = max(varied, key=lambda name: (round(sample[name].fill_rate, 1), shares[name]))
        # One wrong ESN sends the wrong responders.
        allowed = 0 if base_field(field) == "esn" else MAX_BAD_ROW_SHARE * sample[best].filled_count
        return [
            name for name in varied if name == best or _count_conflicts(sample[best], sample[name]) > allowed
        ]

    def _record_tie(self, field: str, columns: Sequence[str], *, needed: bool) -> None:
        if needed:
            self.ask(field, f"the field '{field}' could be {' or '.join(columns)}.", columns)
            return
        self.ties.append(MappingQuestion(field, list(columns), ""))
        self.warn(columns[0], f"or {' or '.join(columns[1:])} could be `{field}`, so neither is read", field)
        self._set_aside(columns)

    def _set_aside(self, columns: Sequence[str]) -> None:
        """Keep columns from being offered to any later detector."""
        self.unassigned = [column for column in self.unassigned if column not in columns]

    def assign(self, field: str, columns: Sequence[str], reason: str) -> None:
        """Map a field to columns, replacing any earlier mapping, question or warning about either."""
        for replaced in filter(None, (field, *map(self.assigned_field, columns))):
            self.unassign(replaced)
        self.fields[field] = list(columns)
        self.reasons[field] = reason
        self._set_aside(columns)
        self.drop_questions(field)
        self.drop_warnings(*columns)

    def unassign(self, *fields: str) -> None:
        """Unmap the fields, and offer their columns to later detectors again."""
        for field in fields:
            self.unassigned += [column for column in self.fields.pop(field, []) if column in self.sample]
            self.reasons.pop(field, None)

    def discard(self, *fields: str) -> None:
        """Unmap the fields, and leave their columns unread."""
        self.discarded |= {column: field for field in fields for column in self.fields.get(field, [])}
        self.unassign(*fields)
        self._set_aside(list(self.discarded))

    def reject(self, field: str, problem: str, *, warn: bool = False) -> None:
        """Leave a detected field unread, and optionally `warn` of that. One that the user gave only gets a warning."""
        column = self.fields[field][0]
        if field in self.given:
            self.warn(column, f"is read as `{field}`, but {problem}", {field: ""})
            return
        self.discard(field)
        if warn:
            self.warn(column, f"is not read as `{field}`, because {problem}", {field: ""})

    def assign_by_name(self, fields: Iterable[str], *, needed: bool = False) -> None:
        """Map each field to the column whose name suggests it, if the values fit."""
        for field in fields:
            self.try_assign(field, self.find_by_name(field), needed=needed)

    def assign_pair_by_name(self, field: str, qualifiers: Mapping[str, str], *, needed: bool = False) -> None:
        """Map a field's left and right columns by name, or its odd and even ones.

        `qualifiers` is `SIDE_WORDS` or `PARITY_WORDS`.
        """
        for suffix, qualifier in qualifiers.items():
            self.try_assign(f"{field}_{suffix}", self.find_by_name(field, qualifier=qualifier), needed=needed)

    # Questions and warnings

    def ask(self, field: str, text: str, columns: Sequence[str] = ()) -> None:
        """Add a question, which stops the build unless a later detector maps the field."""
        self.questions.append(MappingQuestion(field, list(columns), text))

    def warn(
        self,
        column: str,
        text: str,
        fix: str | Mapping[str, str],
        code: str = DOUBTFUL_COLUMN,
        example: str = "",
    ) -> None:
        """Add a warning about a column.

        `fix` is the field to map it to, or several fields with their columns.
        """
        entries = {fix: column} if isinstance(fix, str) else fix
        self.warnings.append(MappingWarning(column, text, entries, code, example))

    def drop_questions(self, *fields: str) -> None:
        """Withdraw any questions about the fields."""
        self.questions = [question for question in self.questions if question.field not in fields]

    def drop_warnings(self, *columns: str) -> None:
        """Withdraw any warnings about the columns."""
        self.warnings = [warning for warning in self.warnings if warning.column not in columns]
