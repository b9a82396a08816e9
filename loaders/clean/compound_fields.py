"""Turn fields that a layer spreads over several columns into the plain fields that the build uses."""

import numpy as np

from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import STREET_PARTS
from index.record_tables import SIDES, Array, TextColumn, combine_columns, find_distinct_rows
from index.snapshot.row_types import Parity, esn_key
from loaders.clean import cell_values
from loaders.clean.draft_layer import DraftLayer

_SIDES_WITH_OPPOSITES = (SIDES, SIDES[::-1])


def join_words(*words: str) -> str:
    """Join the words that are not blank with spaces."""
    return " ".join(filter(None, words))


def merge_alias_and_former_parts(draft: DraftLayer) -> None:
    """Merge `alias_parts`, `former_street_parts` and `former_number` into the draft's lists of other names.

    A former number makes a former address, on the former street or else on today's. A former street alone is
    an earlier name for the same numbers.
    """
    columns = draft.columns
    if "alias_parts" in columns:
        _append_names(draft, "aliases", columns.pop("alias_parts"))
    if "former_street_parts" not in columns and "former_number" not in columns:
        return
    former_street = draft["former_street_parts"]
    former_number = _changed_former_numbers(draft)
    renamed = combine_columns(lambda number, street: "" if number else street, former_number, former_street)
    _append_names(draft, "former_streets", renamed)
    if draft.kind == "sites":
        joined_parts = combine_columns(join_words, *(draft[part] for part in STREET_PARTS))
        current_street = draft["street"].fill_blanks(joined_parts)
        former_address = combine_columns(
            lambda number, street: join_words(number, street) if number else "",
            former_number,
            former_street.fill_blanks(current_street),
        )
        _append_names(draft, "former_address", former_address)
    columns.pop("former_street_parts", None)
    columns.pop("former_number", None)


def _changed_former_numbers(draft: DraftLayer) -> TextColumn:
    """Return each row's former number, or blank if it is today's or a placeholder such as 0 or -1."""
    numbers = draft["former_number"].map(cell_values.clean_cell)
    numbers = numbers.map(lambda text: "" if text.startswith(("0", "-")) else text)
    return combine_columns(
        lambda former, current: "" if former == cell_values.clean_cell(current) else former,
        numbers,
        draft["number"],
    )


def _append_names(draft: DraftLayer, field: str, names: TextColumn) -> None:
    """Add a name to each row's list field, on both sides of a centerline."""
    targets = [f"{field}_{side}" for side in SIDES] if draft.kind == "centerlines" else [field]
    for target in targets:
        draft.columns[target] = combine_columns(cell_values.join_names, draft[target], names)


def assign_odd_even_fields(draft: DraftLayer) -> None:
    """Turn fields such as `esn_odd` and `esn_even` into `esn_left` and `esn_right`, by each side's parity.

    The ranges must have been cleaned already.
    """
    pairs = {
        field: [draft[f"{field}_{parity}"].map(cell_values.clean_cell) for parity in ("odd", "even")]
        for field in (*PLACE_PARTS, "esn")
        if f"{field}_odd" in draft.columns or f"{field}_even" in draft.columns
    }
    if not pairs:
        return
    differing = {
        field: combine_columns(lambda odd, even: "differ" if odd != even else "", *pair).is_filled()
        for field, pair in pairs.items()
    }
    _split_mixed_ranges(draft, np.any(list(differing.values()), axis=0))
    for field, (odd, even) in pairs.items():
        _assign_to_sides(draft, field, odd, even, differing[field])
    if "esn" in pairs:
        for column in {"esn_left", "esn_right"} & draft.columns.keys():
            draft.columns[column] = draft[column].map(cell_values.clean_esn)


def _assign_to_sides(
    draft: DraftLayer, field: str, odd: TextColumn, even: TextColumn, differing: Array
) -> None:
    """Give each side the value for its own numbers. A side with no range is the opposite of the other."""
    for side, opposite in _SIDES_WITH_OPPOSITES:
        parity, opposite_parity = _parities(draft, side), _parities(draft, opposite)
        is_odd = (parity == Parity.ODD) | ((parity == Parity.NONE) & (opposite_parity == Parity.EVEN))
        is_mixed = (parity == Parity.BOTH) & differing
        draft.note_rows(
            is_mixed,
            "bad_domain",
            f"Its {side} side has both odd and even numbers, whose `{field}` differs, so neither value is used.",
        )
        draft.set_where(is_odd & odd.is_filled(), f"{field}_{side}", odd)
        draft.set_where(~is_odd & ~is_mixed & even.is_filled(), f"{field}_{side}", even)
    draft.columns.pop(f"{field}_odd", None)
    draft.columns.pop(f"{field}_even", None)


def _parities(draft: DraftLayer, side: str) -> Array:
    return draft[f"parity_{side}"].to_array(int, np.int8)


def _split_mixed_ranges(draft: DraftLayer, differing: Array) -> None:
    """Split a segment's only range into an odd one and an even one, where the two have different values.

    Neither range then has a known side of the road.
    """
    for side, opposite in _SIDES_WITH_OPPOSITES:
        is_only_range = _parities(draft, opposite) == Parity.NONE
        is_split = differing & is_only_range & (_parities(draft, side) == Parity.BOTH)
        for field in ("from", "to", "number_prefix", "valid"):
            draft.set_where(is_split, f"{field}_{opposite}", draft[f"{field}_{side}"])
        new_values = {f"parity_{side}": Parity.ODD, f"parity_{opposite}": Parity.EVEN, "sided": 0}
        for field, value in new_values.items():
            draft.set_where(is_split, field, TextColumn.constant(str(int(value)), len(draft)))


def build_esn_table(sites: DraftLayer, services: list[str]) -> DraftLayer:
    """Return a table of zones made from the agencies that sites name beside their ESN.

    An ESN whose sites name two agencies for one service gets neither, and a note says so.
    """
    first_rows, agencies = _collect_agencies(sites, services)
    kept_rows = np.array(first_rows, int)
    columns = {field: sites[field].take(kept_rows) for field in ("esn", "county")}
    for service, names_by_zone in agencies.items():
        conflicts = {esn: sorted(names) for (esn, _), names in names_by_zone.items() if len(names) > 1}
        for esn, conflicting in conflicts.items():
            sites.note_layer(
                "bad_domain",
                f"The address points with ESN {esn} name different {service} agencies ({', '.join(conflicting)}), so none of those is used.",
            )
        columns[service] = TextColumn.from_values(
            next(iter(names)) if len(names) == 1 else "" for names in names_by_zone.values()
        )
    return DraftLayer("zones", sites.title, columns, np.full(len(kept_rows), None), sites.rows[kept_rows])


_ZoneKey = tuple[str, str]  # an ESN's key and its county


def _collect_agencies(
    sites: DraftLayer, services: list[str]
) -> tuple[list[int], dict[str, dict[_ZoneKey, set[str]]]]:
    """Return a row for each zone that has agencies, and each service's agency names by zone, in that order."""
    cleaned = [sites[field].map(cell_values.clean_cell) for field in ("esn", "county", *services)]
    codes, distinct_rows = find_distinct_rows(cleaned)
    positions = np.unique(codes, return_index=True)[1].tolist()
    first_rows: dict[_ZoneKey, int] = {}
    agencies: dict[str, dict[_ZoneKey, set[str]]] = {service: {} for service in services}
    for position, (esn, county, *names) in zip(positions, distinct_rows, strict=True):
        if esn and any(names):
            zone = esn_key(esn), county
            first_rows.setdefault(zone, position)
            for service, name in zip(services, names, strict=True):
                agencies[service].setdefault(zone, set()).update({name} - {""})
    return list(first_rows.values()), agencies
