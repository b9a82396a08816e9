"""The streets that some words may have meant: misspelt, misheard, or with a wrong part."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import OSA

from index.correct import weights as w
from index.correct.near_people import near_people
from index.snapshot.names import LONGEST_NAME, NearNames
from index.snapshot.views import Snapshot
from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.streets import ComparedParts, StreetName, compared_parts, name_forms, split_street
from index.words.text import words_of

_COMMON_TYPES = sorted(v.PLAIN_TYPES)
_COMPASS_WORDS = tuple(sorted(v.COMPASS.values()))


class Near(NamedTuple):
    street: int
    likeness: float
    differences: tuple[str, ...]


def near_names(names: NearNames, text: str, speller: Speller, *, widely: bool) -> dict[int, float]:
    """The rows of names like some text, and the likeness of each."""
    found: dict[int, float] = {}

    def offer(row: int, likeness: float) -> None:
        if likeness >= w.LEAST_LIKENESS and likeness > found.get(row, 0):
            found[row] = likeness

    for form in sorted(name_forms(text, speller)):
        if len(form) > LONGEST_NAME:
            continue
        for row, edits in (names.further_from(form) if widely else names.close_to(form)).items():
            offer(row, w.name_likeness(form, names.names.keys[row], edits))
        for row in () if widely else names.said_like(form):
            offer(row, 1 - w.SAID_ALIKE)
        if widely:
            for row in names.sounding_like(form):
                offer(row, max(1 - w.SOUNDS_ALIKE * _unlike(form, names.names.keys[row]), 0))
    words = words_of(text)
    if widely and 0 < len(words) <= 4:
        wholes = [speller.whole(word) for word in words]
        for row in set.intersection(*(set(names.with_word(word)) for word in wholes)):
            offer(row, 1 - w.ONE_WORD_OF_NAME)
        for word in wholes if len(words) > 1 else ():
            if (row := names.names.find(word)) >= 0:
                offer(row, 1 - w.ONE_WORD_OF_NAME - w.PART_LEFT_OUT)
    return found


def _unlike(typed: str, official: str) -> float:
    """1 for names that share half their letters or more, rising to 2 for those that share none."""
    return max(1.0, 2 * OSA.normalized_distance(typed, official))


def near_streets(snapshot: Snapshot, words: Sequence[str]) -> Iterator[list[Near]]:
    """Streets like the words, in widening circles, so that a caller may stop at any."""
    speller = snapshot.speller
    typed = split_street(" ".join(words), speller)
    splits = [(typed, 1.0, ()), *_respaced(typed)]
    yield [near for split in splits for near in _like(snapshot, *split, widely=False)]
    others = list(_other_splits(typed))
    yield [near for split in others for near in _like(snapshot, *split, widely=False)]
    yield [near for split in [(typed, 1.0, ()), *others[:1]] for near in _like(snapshot, *split, widely=True)]


def _respaced(typed: StreetName) -> Iterator[tuple[StreetName, float, tuple[str, ...]]]:
    """W LAKE for WESTLAKE, and the other way round."""
    changed = ("name", "pre_directional")
    if word := v.COMPASS.get(v.DIRECTIONS.get(typed.pre_directional, "")):
        yield typed._replace(pre_directional="", name=word + typed.name), 1 - w.RESPACED, changed
    elif typed.name.startswith(_COMPASS_WORDS):
        for word in _COMPASS_WORDS:
            if len(rest := typed.name.removeprefix(word).strip()) in range(3, len(typed.name)):
                yield typed._replace(pre_directional=word, name=rest), 1 - w.MISSPELT_PART, changed


def _other_splits(typed: StreetName) -> Iterator[tuple[StreetName, float, tuple[str, ...]]]:
    """The county may count a type or a directional as part of the name, and either may be misspelt."""

    def joined(*parts: str) -> StreetName:
        name = " ".join(getattr(typed, part) for part in StreetName._fields if part in (*parts, "name"))
        return typed._replace(name=name.strip(), **dict.fromkeys(parts, ""))

    words = typed.name.split()
    if not (typed.post_type or typed.pre_type) and len(words) > 1:
        kind = min(_COMMON_TYPES, key=lambda kind: _type_distance(words[-1], kind))
        if _type_distance(words[-1], kind) <= 1 + (len(kind) > 5 and len(words[-1]) > 4):
            misspelt = typed._replace(name=" ".join(words[:-1]), post_type=kind)
            yield misspelt, 1 - w.MISSPELT_PART, ("post_type",)
    if not typed.pre_directional and len(words) > 1:
        compass = min(_COMPASS_WORDS, key=lambda compass: OSA.distance(words[0], compass))
        if OSA.distance(words[0], compass) == 1:
            misspelt = typed._replace(name=" ".join(words[1:]), pre_directional=compass)
            yield misspelt, 1 - w.MISSPELT_PART, ("pre_directional",)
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
    return min(OSA.distance(word, form) for form in (kind, v.STANDARD_ABBREVIATION.get(kind, kind)))


def _like(
    snapshot: Snapshot, typed: StreetName, start: float, differences: tuple[str, ...], *, widely: bool
) -> list[Near]:
    names, spellings = snapshot.streets.names, snapshot.spellings
    parts = compared_parts(typed, snapshot.speller)
    found = []
    rows = near_names(names, typed.name, snapshot.speller, widely=widely)
    for row, likeness in () if widely else near_people(snapshot, typed.name).items():
        rows[row] = max(likeness, rows.get(row, 0))
    for row, of_name in rows.items():
        for spelling in names.names.lists[row]:
            of_parts, changed = _compare(parts, spellings.compared_parts(spelling))
            likeness = start * of_name * of_parts
            if likeness >= w.LEAST_LIKENESS:
                changed = (*["name"] * (of_name < 1), *differences, *changed)
                found.append(Near(spellings.street[spelling], likeness, tuple(dict.fromkeys(changed))))
    return found


def _compare(typed: ComparedParts, official: ComparedParts) -> tuple[float, tuple[str, ...]]:
    if typed == official:
        return 1.0, ()
    likeness, changed = 1.0, []
    if typed.pre_directional != typed.post_directional and (
        typed.pre_directional == official.post_directional
        and typed.post_directional == official.pre_directional
    ):
        likeness, changed = 1 - w.MOVED_DIRECTIONAL, ["pre_directional", "post_directional"]
    for part, mine, theirs in zip(ComparedParts._fields, typed, official, strict=True):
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
