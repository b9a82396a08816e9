"""A county's own forms of street types, such as TL and BV: what the data shows them to stand for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from index.records import Column, combine, distinct_rows
from index.snapshot.header import Note
from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.text import squeeze, words_of
from loaders.draft import Draft
from recognising import looks
from recognising.reading import Reading

LONGEST_FORM = 4  # letters


class OwnTypes:
    def __init__(self, abbreviations: Mapping[str, str]) -> None:
        self._speller = Speller(abbreviations)
        self._unknown: dict[
            str, tuple[Draft, set[str], int]
        ] = {}  # form -> a layer, the names with it, its rows
        self._written: list[Column] = []  # every way in which the county writes whole streets
        self._in_parts: list[tuple[Column, Column]] = []  # and names with their types

    def look_at(self, draft: Draft) -> None:
        ending = "_left" if draft.kind == "centerlines" else ""
        names, types = draft["name" + ending], draft["post_type" + ending].map(squeeze)
        self._written += [draft["street" + ending]]
        is_unknown = types.array(self._is_unknown, bool)
        self._in_parts.append((names, types))
        for form in Counter(types.take(np.flatnonzero(is_unknown)).tolist()).items():
            rows = np.flatnonzero(types.array(form[0].__eq__, bool))
            _, held, count = self._unknown.get(form[0], (draft, set(), 0))
            own = {self._speller.name_key(name) for (name,) in distinct_rows([names.take(rows)])[1]}
            self._unknown[form[0]] = draft, held | own, count + form[1]

    def look_at_wholes(self, reading: Reading) -> None:
        if reading.whole:
            self._written.append(reading.sample[reading.whole].column)

    def _is_unknown(self, form: str) -> bool:
        is_known = form in self._speller.types or form in self._speller.local or form in v.DIRECTIONS
        return (
            form.isalpha() and 1 < len(form) <= LONGEST_FORM and not is_known and bool(looks.types_like(form))
        )

    def learned(self) -> dict[str, str]:
        """Each form for which the same names are written elsewhere with one standard type."""
        seen: dict[str, set[str]] = defaultdict(set)
        if self._unknown:
            self._written += [
                combine(lambda name, kind: f"{name} {kind}", *parts) for parts in self._in_parts
            ]
            for name, kind in self._names_and_types(
                text for column in self._written for text in column.values
            ):
                for form, (_, names, _) in self._unknown.items():
                    if name in names and looks.abbreviates(form, kind):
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
            words = words_of(text)
            for at in range(1, len(words)):
                if kind := v.TYPES.get(words[at]):
                    yield from ((self._speller.key(words[start:at]), kind) for start in range(min(at, 2)))

    def notes(self, learned: Mapping[str, str]) -> Iterator[Note]:
        for form, (draft, _, rows) in sorted(self._unknown.items()):
            if form not in learned and (likely := looks.types_like(form)):
                others = f" It could also be {' or '.join(likely[1:3])}." * (len(likely) > 1)
                yield Note(
                    "own_type",
                    draft.title,
                    f"The street type {form} ({rows:,} rows) is not a standard one, so it matches only as written. "
                    f'If it means {likely[0]}, say so in lvf.toml with {form} = "{likely[0]}" under [abbreviations].{others}',
                )
