"""Find the streets that some words may have meant: misspelled, misheard, or with a wrong part."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import OSA

from index.fuzzy import weights
from index.fuzzy.similar_person_names import find_similar_person_names
from index.normalize import vocabulary
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import (
    StandardizedParts,
    StreetName,
    fuzzy_match_forms,
    split_street,
    standardize_parts,
)
from index.normalize.tokenizer import tokenize
from index.snapshot.fuzzy_name_index import MAX_COMPARED_LETTERS, FuzzyNameIndex
from index.snapshot.open_snapshot import Snapshot

_COMMON_TYPES = sorted(vocabulary.COMMON_TYPES)
_COMPASS_WORDS = tuple(sorted(vocabulary.COMPASS_NAMES.values()))
_DIRECTIONAL_PARTS = ("pre_directional", "post_directional")
# The types that are looked for at the end of a name with no space before them, as in OAKST.
_RUN_ON_TYPES = ("STREET", "AVENUE", "ROAD", "DRIVE", "LANE", "AVE", "ST", "RD", "DR", "LN")
_MIN_NAME_LETTERS = 3  # that must remain when a directional or a type is cut off a name
_MAX_COMPLETIONS = 10  # of a name that was cut short
_MAX_WORDS_MATCHED = 4  # a longer name is not searched for word by word
# A street type may have two typos if both it and the typed word are at least this long. Otherwise, one.
_LONG_TYPE_LETTERS = 6
_LONG_WORD_LETTERS = 5

SimilarNames = dict[int, float]  # the similarity of each row of a `FuzzyNameIndex`


class SimilarStreet(NamedTuple):
    """A street, how similar it is to what was typed (0 to 1), and the parts that differ."""

    street: int
    similarity: float
    differences: tuple[str, ...]


class _NameSplit(NamedTuple):
    """One way to divide the typed words into the parts of a street name, and what that division costs."""

    parts: StreetName
    similarity: float = 1.0
    differences: tuple[str, ...] = ()


def find_similar_names(
    names: FuzzyNameIndex, text: str, normalizer: NameNormalizer, *, widely: bool
) -> SimilarNames:
    """Return the names that are like some text. With `widely`, search for the less similar ones instead."""
    forms = [
        form for form in sorted(fuzzy_match_forms(text, normalizer)) if len(form) <= MAX_COMPARED_LETTERS
    ]
    if widely:
        matches = [*_match_loosely(names, forms), *_match_by_words(names, tokenize(text), normalizer)]
    else:
        matches = list(_match_closely(names, forms))
    found: SimilarNames = {}
    for row, similarity in matches:
        if similarity >= weights.MIN_SIMILARITY and similarity > found.get(row, 0):
            found[row] = similarity
    return found


def _match_closely(names: FuzzyNameIndex, forms: list[str]) -> Iterator[tuple[int, float]]:
    """Yield the names that are spelled nearly the same, or pronounced the same."""
    for form in forms:
        for row, edits in names.find_close_spellings(form).items():
            yield row, weights.name_similarity(form, names.names.keys[row], edits)
        for row in names.find_by_pronunciation(form):
            yield row, 1 - weights.SAID_ALIKE


def _match_loosely(names: FuzzyNameIndex, forms: list[str]) -> Iterator[tuple[int, float]]:
    """Yield the names that are several edits away, or that sound roughly alike."""
    for form in forms:
        for row, edits in names.find_distant_spellings(form).items():
            yield row, weights.name_similarity(form, names.names.keys[row], edits)
        for row in names.find_by_metaphone(form):
            yield row, max(1 - weights.SOUNDS_ALIKE * _spelling_penalty(form, names.names.keys[row]), 0)


def _match_by_words(
    names: FuzzyNameIndex, words: list[str], normalizer: NameNormalizer
) -> Iterator[tuple[int, float]]:
    """Yield the names that contain all of the typed words, or that are just one of them."""
    if not 0 < len(words) <= _MAX_WORDS_MATCHED:
        return
    expanded = [normalizer.expand_word(word) for word in words]
    for row in set.intersection(*(set(names.find_by_word(word)) for word in expanded)):
        yield row, 1 - weights.ONE_WORD_OF_NAME
    if len(words) > 1:
        # The 2 of "4 2 RICHDALE AVE" is more of the house number, and not SECOND ST.
        for word in expanded[1:] if words[0].isdecimal() else expanded:
            if (row := names.names.find(word)) >= 0:
                yield row, 1 - weights.ONE_WORD_OF_NAME - weights.PART_LEFT_OUT


def _spelling_penalty(typed: str, official: str) -> float:
    """Return 1 for names that share at least half of their letters, rising to 2 if they share none."""
    return max(1.0, 2 * OSA.normalized_distance(typed, official))


def find_similar_streets(snapshot: Snapshot, words: Sequence[str]) -> Iterator[list[SimilarStreet]]:
    """Yield three lists of streets like the words, each from a looser search that runs only on demand."""

    def search(splits: list[_NameSplit], *, widely: bool) -> list[SimilarStreet]:
        return [street for split in splits for street in _find_streets_like(snapshot, split, widely=widely)]

    typed = split_street(" ".join(words), snapshot.normalizer)
    yield search([_NameSplit(typed), *_respace_directional(typed)], widely=False)
    others = [*_fix_misspelled_parts(typed), *_merge_parts_into_name(typed), *_split_run_on_type(typed)]
    yield search(others, widely=False)
    yield search([_NameSplit(typed), *others[:1]], widely=True)


def _respace_directional(typed: StreetName) -> Iterator[_NameSplit]:
    """Yield WESTLAKE for W LAKE, and the other way around."""
    changed = ("name", "pre_directional")
    if word := vocabulary.COMPASS_NAMES.get(vocabulary.DIRECTIONALS.get(typed.pre_directional, "")):
        yield _NameSplit(
            typed._replace(pre_directional="", name=word + typed.name), 1 - weights.RESPACED, changed
        )
    elif typed.name.startswith(_COMPASS_WORDS):
        for word in _COMPASS_WORDS:
            rest = typed.name.removeprefix(word).strip()
            if _MIN_NAME_LETTERS <= len(rest) < len(typed.name):
                parts = typed._replace(pre_directional=word, name=rest)
                yield _NameSplit(parts, 1 - weights.MISSPELLED_PART, changed)


def _fix_misspelled_parts(typed: StreetName) -> Iterator[_NameSplit]:
    """Yield the name with its last word read as a misspelled type, or its first as a directional."""
    words = typed.name.split()
    if len(words) < 2:
        return
    first, last = words[0], words[-1]
    if not (typed.post_type or typed.pre_type):
        street_type = min(_COMMON_TYPES, key=lambda street_type: _type_distance(last, street_type))
        is_long = len(street_type) >= _LONG_TYPE_LETTERS and len(last) >= _LONG_WORD_LETTERS
        if _type_distance(last, street_type) <= (2 if is_long else 1):
            parts = typed._replace(name=" ".join(words[:-1]), post_type=street_type)
            yield _NameSplit(parts, 1 - weights.MISSPELLED_PART, ("post_type",))
    if not typed.pre_directional:
        compass = min(_COMPASS_WORDS, key=lambda compass: OSA.distance(first, compass))
        if OSA.distance(first, compass) == 1:
            parts = typed._replace(name=" ".join(words[1:]), pre_directional=compass)
            yield _NameSplit(parts, 1 - weights.MISSPELLED_PART, ("pre_directional",))


def _merge_parts_into_name(typed: StreetName) -> Iterator[_NameSplit]:
    """Yield the name with each other part, and then all, counted as part of it, as some counties do."""

    def merge(*parts: str) -> _NameSplit:
        name = " ".join(getattr(typed, part) for part in StreetName._fields if part in (*parts, "name"))
        return _NameSplit(typed._replace(name=name.strip(), **dict.fromkeys(parts, "")))

    present = [part for part in StreetName._fields if part != "name" and getattr(typed, part)]
    yield from map(merge, present)
    if len(present) > 1:
        yield merge(*present)


def _split_run_on_type(typed: StreetName) -> Iterator[_NameSplit]:
    """Yield OAK ST for OAKST."""
    if typed.post_type:
        return
    for street_type in _RUN_ON_TYPES:
        name = typed.name.removesuffix(street_type)
        if _MIN_NAME_LETTERS <= len(name) < len(typed.name):
            yield _NameSplit(
                typed._replace(name=name, post_type=street_type), 1 - weights.RESPACED, ("name",)
            )
            return


def _type_distance(word: str, street_type: str) -> int:
    """Return the number of edits from a word to a street type, written in full or abbreviated."""
    return min(
        OSA.distance(word, form)
        for form in (street_type, vocabulary.STANDARD_ABBREVIATIONS.get(street_type, street_type))
    )


def _find_completions(snapshot: Snapshot, name: str) -> SimilarNames:
    """Return the street names that start with one typed word, as MEMORIAL does with MEM."""
    if len(name) < _MIN_NAME_LETTERS or not name.isalpha() or name in snapshot.normalizer.street_types:
        return {}
    rows = snapshot.streets.names.names.starting_with(name)
    return dict.fromkeys(rows[:_MAX_COMPLETIONS], 1 - weights.CUT_SHORT)


def _find_streets_like(snapshot: Snapshot, split: _NameSplit, *, widely: bool) -> list[SimilarStreet]:
    """Return the streets whose base name is like a split's, scored by that name and by their other parts."""
    index, spellings, typed = snapshot.streets.names, snapshot.spellings, split.parts
    typed_parts = standardize_parts(typed, snapshot.normalizer)
    names = find_similar_names(index, typed.name, snapshot.normalizer, widely=widely)
    find_others = _find_completions if widely else find_similar_person_names
    for row, similarity in find_others(snapshot, typed.name).items():
        names[row] = max(similarity, names.get(row, 0))
    found = []
    could_have_run_on = not typed.pre_directional and typed.name[:1] in vocabulary.COMPASS_NAMES
    for row, name_similarity in names.items():
        differences = ("name", *split.differences) if name_similarity < 1 else split.differences
        # The W of WLINCOLN AVE is the directional of W LINCOLN AVE.
        has_run_on = could_have_run_on and index.names.keys[row] == typed.name[1:]
        for spelling in index.names.lists[row]:
            official = spellings.standardized_parts(spelling)
            if has_run_on and official.pre_directional == typed.name[0]:
                official = official._replace(pre_directional="")
            parts_similarity, changed = _compare_parts(typed_parts, official)
            similarity = split.similarity * name_similarity * parts_similarity
            if similarity >= weights.MIN_SIMILARITY:
                all_differences = tuple(dict.fromkeys(differences + changed))
                found.append(SimilarStreet(spellings.street[spelling], similarity, all_differences))
    return found


def _compare_parts(typed: StandardizedParts, official: StandardizedParts) -> tuple[float, tuple[str, ...]]:
    """Return the similarity of two streets' directionals, types and modifiers, and those that differ."""
    if typed == official:
        return 1.0, ()
    similarity, changed = 1.0, []
    if typed.pre_directional != typed.post_directional and (
        typed.pre_directional == official.post_directional
        and typed.post_directional == official.pre_directional
    ):
        similarity, changed = 1 - weights.MOVED_DIRECTIONAL, list(_DIRECTIONAL_PARTS)
    for part, typed_text, official_text in zip(StandardizedParts._fields, typed, official, strict=True):
        if typed_text == official_text or part in changed:
            continue
        if not typed_text:
            cost = weights.PART_LEFT_OUT
        elif part in _DIRECTIONAL_PARTS:
            cost = weights.WRONG_DIRECTIONAL if official_text else weights.EXTRA_DIRECTIONAL
        else:
            cost = weights.WRONG_MODIFIER if part == "modifiers" else weights.WRONG_TYPE
        similarity *= 1 - cost
        changed.append("post_modifier" if part == "modifiers" else part)
    return similarity, tuple(changed)
