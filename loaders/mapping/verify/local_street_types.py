"""A county's own forms of street types, such as TL and BV: what the data shows them to stand for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from index.normalize import vocabulary as v
from index.normalize.name_keys import NameNormalizer
from index.normalize.tokenizer import to_alphanumeric, tokenize
from index.record_tables import TextColumn, combine_columns, find_distinct_rows
from index.snapshot.header import LoadNote
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns

MAX_ABBREVIATION_LENGTH = 4  # letters


class LocalStreetTypes:
    def __init__(self, abbreviations: Mapping[str, str]) -> None:
        self._speller = NameNormalizer(abbreviations)
        self._unknown: dict[
            str, tuple[DraftLayer, set[str], int]
        ] = {}  # form -> a layer, the names with it, its rows
        self._written: list[TextColumn] = []  # every way in which the county writes whole streets
        self._in_parts: list[tuple[TextColumn, TextColumn]] = []  # and names with their types

    def add_layer(self, draft: DraftLayer) -> None:
        ending = "_left" if draft.kind == "centerlines" else ""
        names, types = draft["name" + ending], draft["post_type" + ending].map(to_alphanumeric)
        self._written += [draft["street" + ending]]
        is_unknown = types.to_array(self._is_unknown, bool)
        self._in_parts.append((names, types))
        for form in Counter(types.take(np.flatnonzero(is_unknown)).tolist()).items():
            rows = np.flatnonzero(types.to_array(form[0].__eq__, bool))
            _, held, count = self._unknown.get(form[0], (draft, set(), 0))
            own = {self._speller.key_for_name(name) for (name,) in find_distinct_rows([names.take(rows)])[1]}
            self._unknown[form[0]] = draft, held | own, count + form[1]

    def add_full_column(self, reading: ColumnMapping) -> None:
        if reading.full_column:
            self._written.append(reading.sample[reading.full_column].column)

    def _is_unknown(self, form: str) -> bool:
        is_known = (
            form in self._speller.street_types
            or form in self._speller.local_abbreviations
            or form in v.DIRECTIONALS
        )
        return (
            form.isalpha()
            and 1 < len(form) <= MAX_ABBREVIATION_LENGTH
            and not is_known
            and bool(value_patterns.guess_street_types(form))
        )

    def learn_abbreviations(self) -> dict[str, str]:
        """Each form for which the same names are written elsewhere with one standard type."""
        seen: dict[str, set[str]] = defaultdict(set)
        if self._unknown:
            self._written += [
                combine_columns(lambda name, kind: f"{name} {kind}", *parts) for parts in self._in_parts
            ]
            for name, kind in self._names_and_types(
                text for column in self._written for text in column.values
            ):
                for form, (_, names, _) in self._unknown.items():
                    if name in names and value_patterns.could_abbreviate(form, kind):
                        seen[form].add(f"{name} {kind}")
        found = {}
        for form, streets in seen.items():
            (kind, count), *others = Counter(street.rpartition(" ")[2] for street in streets).most_common()
            if count > 3 * sum(n for _, n in others) and 2 * count >= len(self._unknown[form][1]):
                found[form] = kind
        return found

    def _names_and_types(self, texts: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Every run of words before a type, since a number or a directional may stand before the name."""
        for text in {text.lstrip("0123456789 ").partition(",")[0] for text in texts}:
            words = tokenize(text)
            for at in range(1, len(words)):
                if kind := v.STREET_TYPES.get(words[at]):
                    yield from (
                        (self._speller.key_for_words(words[start:at]), kind) for start in range(min(at, 2))
                    )

    def notes(self, learned: Mapping[str, str]) -> Iterator[LoadNote]:
        for form, (draft, _, rows) in sorted(self._unknown.items()):
            if form not in learned and (likely := value_patterns.guess_street_types(form)):
                others = f" It could also be {' or '.join(likely[1:3])}." * (len(likely) > 1)
                yield LoadNote(
                    "own_type",
                    draft.title,
                    f"The street type {form} ({rows:,} rows) is not a standard one, so it matches only as written. "
                    f'If it means {likely[0]}, say so in lvf.toml with {form} = "{likely[0]}" under [abbreviations].{others}',
                )
