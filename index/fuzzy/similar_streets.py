"""The streets that some words may have meant: misspelt, misheard, or with a wrong part."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import OSA

from index.fuzzy import weights as w
from index.fuzzy.similar_person_names import find_similar_person_names
from index.normalize import vocabulary as v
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

_COMMON_TYPES = sorted(v.COMMON_TYPES)
_COMPASS_WORDS = tuple(sorted(v.COMPASS_NAMES.values()))


class SimilarStreet(NamedTuple):
    street: int
    similarity: float
    differences: tuple[str, ...]


def find_similar_names(
    names: FuzzyNameIndex, text: str, speller: NameNormalizer, *, widely: bool
) -> dict[int, float]:
    """The rows of names like some text, and the likeness of each."""
    found: dict[int, float] = {}

    def offer(row: int, likeness: float) -> None:
        if likeness >= w.MIN_SIMILARITY and likeness > found.get(row, 0):
            found[row] = likeness

    for form in sorted(fuzzy_match_forms(text, speller)):
        if len(form) > MAX_COMPARED_LETTERS:
            continue
        for row, edits in (
            names.find_distant_spellings(form) if widely else names.find_close_spellings(form)
        ).items():
            offer(row, w.name_similarity(form, names.names.keys[row], edits))
        for row in () if widely else names.find_by_pronunciation(form):
            offer(row, 1 - w.SAID_ALIKE)
        if widely:
            for row in names.find_by_metaphone(form):
                offer(row, max(1 - w.SOUNDS_ALIKE * _spelling_penalty(form, names.names.keys[row]), 0))
    words = tokenize(text)
    if widely and 0 < len(words) <= 4:
        wholes = [speller.expand_word(word) for word in words]
        for row in set.intersection(*(set(names.find_by_word(word)) for word in wholes)):
            offer(row, 1 - w.ONE_WORD_OF_NAME)
        for word in wholes if len(words) > 1 else ():
            if (row := names.names.find(word)) >= 0:
                offer(row, 1 - w.ONE_WORD_OF_NAME - w.PART_LEFT_OUT)
    return found


def _spelling_penalty(typed: str, official: str) -> float:
    """1 for names that share half their letters or more, rising to 2 for those that share none."""
    return max(1.0, 2 * OSA.normalized_distance(typed, official))


def find_similar_streets(snapshot: Snapshot, words: Sequence[str]) -> Iterator[list[SimilarStreet]]:
    """Streets like the words, in widening circles, so that a caller may stop at any."""
    speller = snapshot.normalizer
    typed = split_street(" ".join(words), speller)
    splits = [(typed, 1.0, ()), *_respace_directional(typed)]
    yield [near for split in splits for near in _find_streets_like(snapshot, *split, widely=False)]
    others = list(_list_other_splits(typed))
    yield [near for split in others for near in _find_streets_like(snapshot, *split, widely=False)]
    yield [
        near
        for split in [(typed, 1.0, ()), *others[:1]]
        for near in _find_streets_like(snapshot, *split, widely=True)
    ]


def _respace_directional(typed: StreetName) -> Iterator[tuple[StreetName, float, tuple[str, ...]]]:
    """W LAKE for WESTLAKE, and the other way round."""
    changed = ("name", "pre_directional")
    if word := v.COMPASS_NAMES.get(v.DIRECTIONALS.get(typed.pre_directional, "")):
        yield typed._replace(pre_directional="", name=word + typed.name), 1 - w.RESPACED, changed
    elif typed.name.startswith(_COMPASS_WORDS):
        for word in _COMPASS_WORDS:
            if len(rest := typed.name.removeprefix(word).strip()) in range(3, len(typed.name)):
                yield typed._replace(pre_directional=word, name=rest), 1 - w.MISSPELLED_PART, changed


def _list_other_splits(typed: StreetName) -> Iterator[tuple[StreetName, float, tuple[str, ...]]]:
    """The county may count a type or a directional as part of the name, and either may be misspelt."""

    def joined(*parts: str) -> StreetName:
        name = " ".join(getattr(typed, part) for part in StreetName._fields if part in (*parts, "name"))
        return typed._replace(name=name.strip(), **dict.fromkeys(parts, ""))

    words = typed.name.split()
    if not (typed.post_type or typed.pre_type) and len(words) > 1:
        kind = min(_COMMON_TYPES, key=lambda kind: _type_distance(words[-1], kind))
        if _type_distance(words[-1], kind) <= 1 + (len(kind) > 5 and len(words[-1]) > 4):
            misspelt = typed._replace(name=" ".join(words[:-1]), post_type=kind)
            yield misspelt, 1 - w.MISSPELLED_PART, ("post_type",)
    if not typed.pre_directional and len(words) > 1:
        compass = min(_COMPASS_WORDS, key=lambda compass: OSA.distance(words[0], compass))
        if OSA.distance(words[0], compass) == 1:
            misspelt = typed._replace(name=" ".join(words[1:]), pre_directional=compass)
            yield misspelt, 1 - w.MISSPELLED_PART, ("pre_directional",)
    present = [part for part in StreetName._fields if part != "name" and getattr(typed, part)]
    for part in present:
        yield joined(part), 1.0, ()
    if len(present) > 1:
        yield joined(*present), 1.0, ()
    for kind in ("STREET", "AVENUE", "ROAD", "DRIVE", "LANE", "AVE", "ST", "RD", "DR", "LN"):
        if not typed.post_type and typed.name.endswith(kind) and len(typed.name) > len(kind) + 2:
            yield typed._replace(name=typed.name[: -len(kind)], post_type=kind), 1 - w.RESPACED, ("name",)
            break


def _type_distance(word: str, kind: str) -> int:
    return min(OSA.distance(word, form) for form in (kind, v.STANDARD_ABBREVIATIONS.get(kind, kind)))


def _find_streets_like(
    snapshot: Snapshot, typed: StreetName, start: float, differences: tuple[str, ...], *, widely: bool
) -> list[SimilarStreet]:
    names, spellings = snapshot.streets.names, snapshot.spellings
    parts = standardize_parts(typed, snapshot.normalizer)
    found = []
    rows = find_similar_names(names, typed.name, snapshot.normalizer, widely=widely)
    for row, likeness in () if widely else find_similar_person_names(snapshot, typed.name).items():
        rows[row] = max(likeness, rows.get(row, 0))
    for row, of_name in rows.items():
        for spelling in names.names.lists[row]:
            of_parts, changed = _compare_parts(parts, spellings.standardized_parts(spelling))
            likeness = start * of_name * of_parts
            if likeness >= w.MIN_SIMILARITY:
                changed = (*["name"] * (of_name < 1), *differences, *changed)
                found.append(
                    SimilarStreet(spellings.street[spelling], likeness, tuple(dict.fromkeys(changed)))
                )
    return found


def _compare_parts(typed: StandardizedParts, official: StandardizedParts) -> tuple[float, tuple[str, ...]]:
    if typed == official:
        return 1.0, ()
    likeness, changed = 1.0, []
    if typed.pre_directional != typed.post_directional and (
        typed.pre_directional == official.post_directional
        and typed.post_directional == official.pre_directional
    ):
        likeness, changed = 1 - w.MOVED_DIRECTIONAL, ["pre_directional", "post_directional"]
    for part, mine, theirs in zip(StandardizedParts._fields, typed, official, strict=True):
        if mine == theirs or part in changed:
            continue
        if not mine:
            cost = w.PART_LEFT_OUT
        elif part.endswith("directional"):
            cost = w.WRONG_DIRECTIONAL if theirs else w.EXTRA_DIRECTIONAL
        else:
            cost = w.WRONG_MODIFIER if part == "modifiers" else w.WRONG_TYPE
        likeness *= 1 - cost
        changed.append("post_modifier" if part == "modifiers" else part)
    return likeness, tuple(changed)
