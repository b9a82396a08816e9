"""Choosing a table's answer key, and taking from it the parts that it proves."""

import numpy as np

from index.words.streets import STREET_PARTS
from recognising import headings, looks
from recognising.reading import Reading
from recognising.sample import Cells
from recognising.wholes import Key, Rebuilt

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
_OF_THE_ADDRESS = (*NUMBER_PARTS, "street", *STREET_PARTS)
MOST_KEYS = 3
FEW_STRAYS = 0.02  # the share of rows in which a whole may say more than a part's own column does


def share_of_known_streets(reading: Reading, cells: Cells) -> float:
    known = reading.ground.known.streets
    return cells.share(lambda text: looks.SPELLER.name_key(text) in known) if known else 0.0


def columns_of_wholes(reading: Reading, kind: str) -> list[str]:
    """The columns of whole addresses or of whole streets, the likeliest to be today's first."""
    sample = reading.sample

    def is_whole(cells: Cells) -> bool:
        if cells.fullness <= 0.5:
            return False
        return looks.suits("address", cells) if kind == "address" else looks.are_whole_streets(cells)

    found = dict.fromkeys(
        [*filter(lambda c: is_whole(sample[c]), reading.headed(kind)), *reading.unheaded(is_whole)]
    )
    return sorted(
        found,
        key=lambda c: (
            not headings.hints_at(c, kind),
            -round(share_of_known_streets(reading, sample[c]), 2),
            -sample[c].count,
        ),
    )


def by_an_answer_key(reading: Reading, *, numbered: bool) -> bool:
    own = reading.column("name", "street")
    taken = [
        reading.fields[field][0]
        for field in _OF_THE_ADDRESS
        if reading.column(field) and field in reading.fields
    ]
    for kind in ("address", "street") if numbered else ("street",):
        for whole in columns_of_wholes(reading, kind)[:MOST_KEYS]:
            others = [column for column in reading.free if not headings.says_otherwise(column)]
            key = Key(reading.sample, whole, [*taken, *others], numbered=kind == "address")
            cores = key.cores()
            if own and key.has(own):
                cores = [own, *(core for core in cores if core != own)]
            elif own and not headings.hints_at(whole, kind):
                continue
            if cores:
                _settle(reading, key, _best_way(reading, key, cores[:MOST_KEYS]), kind)
                return True
            if own and reading.sample[own].agreement(reading.sample[whole], looks.SPELLER.name_key) < 0.5:
                reading.doubt(whole, f"does not have the street that {own} gives", kind)
    return False


def _lacking(reading: Reading, rebuilt: Rebuilt) -> list[str]:
    """The parts that the whole has and the columns have not, beyond a few rows of bad data."""
    size, held = reading.sample[rebuilt.whole].count, {*rebuilt.parts.values()}
    return [
        part
        for part, rows in rebuilt.missing.most_common()
        if part != "place"
        and not (part == "unit" and reading.headed("unit") + reading.fields.get("unit", []))
        and (rows > FEW_STRAYS * size or not (part in held or part == "pre_type" or reading.column(part)))
    ]


def _best_way(reading: Reading, key: Key, cores: list[str]) -> Rebuilt:
    """The first that rebuilds the whole, or else the first."""
    ways = []
    for core in cores:
        ways.append(key.rebuild(core))
        if not set(_lacking(reading, ways[-1])) - {"unit"}:
            return ways[-1]
    return ways[0]


def _settle(reading: Reading, key: Key, rebuilt: Rebuilt, kind: str) -> None:
    """Take the parts. If they fall short of the whole, take the whole itself."""
    whole, lacking, sample = rebuilt.whole, _lacking(reading, rebuilt), reading.sample
    reading.whole, why = whole, f"it rebuilds {whole}"
    is_bare = "post_type" in rebuilt.parts.values() or (
        reading.field_of(rebuilt.core) == "name" and reading.has("post_type", "pre_type")
    )
    reading.release("street" if is_bare else "name")
    reading.questions = [
        question for question in reading.questions if question.field not in ("name", "street")
    ]
    reading.put("name" if is_bare else "street", [rebuilt.core], why)
    for column, part in rebuilt.parts.items():
        is_vouched_for = part in _OF_THE_ADDRESS and not headings.hints_at(column, "unit")
        if is_vouched_for or (part and not reading.has(part) and not _has_a_heading(column, part)):
            reading.put(part, [column], why)
    for part in ("pre_directional", "post_directional"):
        # Some counties leave the directional out of the whole, so only a vague heading is doubted.
        if (read := reading.column(part)) and not key.has(read) and "dir" not in read.lower()[1:]:
            reading.doubt(read, f"is read as the {part}, but {whole} does not have it", part)
    if kind == "address" and not key.number and not reading.has("number"):
        lacking.append("number")
    if kind == "street" and _has_underscores(sample[rebuilt.core]) and not _has_underscores(sample[whole]):
        reading.discard("street", *STREET_PARTS)
        reading.put(kind, [whole], f"{rebuilt.core} has its words, but joined with underscores")
        return
    if not lacking:
        only_whole = Cells(sample[whole].column.take(np.flatnonzero(~sample[rebuilt.core].filled)))
        if kind == "address" and only_whole.share(looks.is_an_address) > 0.5:
            reading.put(kind, [whole], f"it has {only_whole.count:,} addresses whose parts are blank")
        return
    part = lacking[0]
    shown = f"it has a {part} that no other column has"
    if part in rebuilt.examples:
        shown += f", as in '{rebuilt.examples[part]}' ({rebuilt.missing[part]:,} rows)"
    is_usable = rebuilt.missing["place"] <= FEW_STRAYS * sample[whole].count
    if not is_usable or sample[whole].count < (1 - FEW_STRAYS) * sample[rebuilt.core].count:
        reading.doubt(whole, shown.removeprefix("it "), kind)
        return
    if set(lacking) - {"unit", "number"}:
        reading.discard("street", *STREET_PARTS)
    if "number_suffix" in lacking:
        reading.discard(*NUMBER_PARTS)
    reading.put(kind, [whole], shown)


def _has_underscores(cells: Cells) -> bool:
    return any("_" in text for text in cells.column.values)


def _has_a_heading(column: str, part: str) -> bool:
    """Whether the heading will say better than the whole can which kind of town or unit this is."""
    kinds = headings.GROUPS["place"] if part == "community" else ("unit", "building", "floor", "room")
    return headings.hints_at(column, *kinds)
