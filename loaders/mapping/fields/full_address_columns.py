"""Choosing a table's answer key, and taking from it the parts that it proves."""

import numpy as np

from index.normalize.street_names import STREET_PARTS
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.address_alignment import AddressAligner, Alignment
from loaders.mapping.evidence.column_sample import ColumnSample

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
_ADDRESS_FIELDS = (*NUMBER_PARTS, "street", *STREET_PARTS)
MAX_COLUMNS_TRIED = 3
MAX_BAD_ROW_SHARE = 0.02  # the share of rows in which a whole may say more than a part's own column does


def share_of_known_streets(reading: ColumnMapping, cells: ColumnSample) -> float:
    known = reading.outside.known.streets
    return cells.share(lambda text: value_patterns.NORMALIZER.key_for_name(text) in known) if known else 0.0


def find_full_columns(reading: ColumnMapping, kind: str) -> list[str]:
    """The columns of whole addresses or of whole streets, the likeliest to be today's first."""
    sample = reading.sample

    def is_whole(cells: ColumnSample) -> bool:
        if cells.fill_rate <= 0.5:
            return False
        return (
            value_patterns.values_fit_field("address", cells)
            if kind == "address"
            else value_patterns.holds_full_street_names(cells)
        )

    found = dict.fromkeys(
        [
            *filter(lambda c: is_whole(sample[c]), reading.find_by_name(kind)),
            *reading.find_by_values(is_whole),
        ]
    )
    return sorted(
        found,
        key=lambda c: (
            not column_names.name_suggests(c, kind),
            -round(share_of_known_streets(reading, sample[c]), 2),
            -sample[c].filled_count,
        ),
    )


def detect_parts_from_full_column(reading: ColumnMapping, *, numbered: bool) -> bool:
    own = reading.column("name", "street")
    taken = [
        reading.fields[field][0]
        for field in _ADDRESS_FIELDS
        if reading.column(field) and field in reading.fields
    ]
    for kind in ("address", "street") if numbered else ("street",):
        for whole in find_full_columns(reading, kind)[:MAX_COLUMNS_TRIED]:
            others = [column for column in reading.unassigned if not column_names.has_unrelated_name(column)]
            key = AddressAligner(reading.sample, whole, [*taken, *others], numbered=kind == "address")
            cores = key.find_name_columns()
            if own and key.contains(own):
                cores = [own, *(core for core in cores if core != own)]
            elif own and not column_names.name_suggests(whole, kind):
                continue
            if cores:
                _settle(reading, key, _best_way(reading, key, cores[:MAX_COLUMNS_TRIED]), kind)
                return True
            if (
                own
                and reading.sample[own].agreement(
                    reading.sample[whole], value_patterns.NORMALIZER.key_for_name
                )
                < 0.5
            ):
                reading.warn(whole, f"does not have the street that {own} gives", kind)
    return False


def _lacking(reading: ColumnMapping, rebuilt: Alignment) -> list[str]:
    """The parts that the whole has and the columns have not, beyond a few rows of bad data."""
    size, held = reading.sample[rebuilt.full_column].filled_count, {*rebuilt.parts.values()}
    return [
        part
        for part, rows in rebuilt.missing.most_common()
        if part != "place"
        and not (part == "unit" and reading.find_by_name("unit") + reading.fields.get("unit", []))
        and (
            rows > MAX_BAD_ROW_SHARE * size
            or not (part in held or part == "pre_type" or reading.column(part))
        )
    ]


def _best_way(reading: ColumnMapping, key: AddressAligner, cores: list[str]) -> Alignment:
    """The first that rebuilds the whole, or else the first."""
    ways = []
    for core in cores:
        ways.append(key.align(core))
        if not set(_lacking(reading, ways[-1])) - {"unit"}:
            return ways[-1]
    return ways[0]


def _settle(reading: ColumnMapping, key: AddressAligner, rebuilt: Alignment, kind: str) -> None:
    """Take the parts. If they fall short of the whole, take the whole itself."""
    whole, lacking, sample = rebuilt.full_column, _lacking(reading, rebuilt), reading.sample
    reading.full_column, why = whole, f"it rebuilds {whole}"
    is_bare = "post_type" in rebuilt.parts.values() or (
        reading.assigned_field(rebuilt.name_column) == "name" and reading.has("post_type", "pre_type")
    )
    reading.unassign("street" if is_bare else "name")
    reading.questions = [
        question for question in reading.questions if question.field not in ("name", "street")
    ]
    reading.assign("name" if is_bare else "street", [rebuilt.name_column], why)
    for column, part in rebuilt.parts.items():
        is_vouched_for = part in _ADDRESS_FIELDS and not column_names.name_suggests(column, "unit")
        if is_vouched_for or (part and not reading.has(part) and not _has_a_heading(column, part)):
            reading.assign(part, [column], why)
    for part in ("pre_directional", "post_directional"):
        # Some counties leave the directional out of the whole, so only a vague heading is doubted.
        if (read := reading.column(part)) and not key.contains(read) and "dir" not in read.lower()[1:]:
            reading.warn(read, f"is read as the {part}, but {whole} does not have it", part)
    if kind == "address" and not key.number_column and not reading.has("number"):
        lacking.append("number")
    if (
        kind == "street"
        and _has_underscores(sample[rebuilt.name_column])
        and not _has_underscores(sample[whole])
    ):
        reading.discard("street", *STREET_PARTS)
        reading.assign(kind, [whole], f"{rebuilt.name_column} has its words, but joined with underscores")
        return
    if not lacking:
        only_whole = ColumnSample(
            sample[whole].column.take(np.flatnonzero(~sample[rebuilt.name_column].filled))
        )
        if kind == "address" and only_whole.share(value_patterns.is_full_address) > 0.5:
            reading.assign(
                kind, [whole], f"it has {only_whole.filled_count:,} addresses whose parts are blank"
            )
        return
    part = lacking[0]
    shown = f"it has a {part} that no other column has"
    if part in rebuilt.examples:
        shown += f", as in '{rebuilt.examples[part]}' ({rebuilt.missing[part]:,} rows)"
    is_usable = rebuilt.missing["place"] <= MAX_BAD_ROW_SHARE * sample[whole].filled_count
    if (
        not is_usable
        or sample[whole].filled_count < (1 - MAX_BAD_ROW_SHARE) * sample[rebuilt.name_column].filled_count
    ):
        reading.warn(whole, shown.removeprefix("it "), kind)
        return
    if set(lacking) - {"unit", "number"}:
        reading.discard("street", *STREET_PARTS)
    if "number_suffix" in lacking:
        reading.discard(*NUMBER_PARTS)
    reading.assign(kind, [whole], shown)


def _has_underscores(cells: ColumnSample) -> bool:
    return any("_" in text for text in cells.column.values)


def _has_a_heading(column: str, part: str) -> bool:
    """Whether the heading will say better than the whole can which kind of town or unit this is."""
    kinds = (
        column_names.PATTERN_GROUPS["place"] if part == "community" else ("unit", "building", "floor", "room")
    )
    return column_names.name_suggests(column, *kinds)
