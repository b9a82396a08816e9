"""Fields that a layer spreads over several columns: by odd and even, or as the parts of another name."""

import numpy as np

from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import STREET_PARTS
from index.record_tables import SIDES, Array, TextColumn, combine_columns, find_distinct_rows
from index.snapshot.row_types import Parity, esn_key
from loaders.clean import cell_values
from loaders.clean.draft_layer import DraftLayer


def join_words(*words: str) -> str:
    return " ".join(filter(None, words))


def merge_alias_and_former_parts(draft: DraftLayer) -> None:
    """An old number makes a former address. An old street alone was the name of the same numbers."""
    columns = draft.columns

    def add(name: str, more: TextColumn) -> None:
        for column in [f"{name}_{side}" for side in SIDES] if draft.kind == "centerlines" else [name]:
            columns[column] = combine_columns(cell_values.join_names, draft[column], more)

    if "alias_parts" in columns:
        add("aliases", columns.pop("alias_parts"))
    if not {"former_street_parts", "former_number"} & columns.keys():
        return
    street = draft["former_street_parts"]
    number = (
        draft["former_number"].map(cell_values.clean_cell).map(lambda text: "" if text[:1] in "0-" else text)
    )
    renumbered = combine_columns(
        lambda old, new: old * (old != cell_values.clean_cell(new)), number, draft["number"]
    )
    today = draft["street"].fill_blanks(combine_columns(join_words, *(draft[part] for part in STREET_PARTS)))
    address = combine_columns(
        lambda old, name: join_words(old, name) * bool(old), renumbered, street.fill_blanks(today)
    )
    renamed = combine_columns(lambda old, name: "" if old else name, renumbered, street)
    add("former_streets", renamed)
    if draft.kind == "sites":
        add("former_address", address)
    columns.pop("former_street_parts", None)
    columns.pop("former_number", None)


def assign_odd_even_fields(draft: DraftLayer) -> None:
    """Give each side the ESN and the place of its own numbers, once the ranges have been read."""
    names = [n for n in (*PLACE_PARTS, "esn") if {f"{n}_odd", f"{n}_even"} & draft.columns.keys()]
    halves = {
        name: [draft[f"{name}_{half}"].map(cell_values.clean_cell) for half in ("odd", "even")]
        for name in names
    }
    differing = {
        name: combine_columns(lambda odd, even: "x" * (odd != even), *halves[name]).is_filled()
        for name in names
    }
    if names:
        _cut_into_odd_and_even(draft, np.any(list(differing.values()), axis=0))
    for name, (odd, even) in halves.items():
        for side, other in (SIDES, SIDES[::-1]):
            own, across, column = _parities(draft, side), _parities(draft, other), f"{name}_{side}"
            is_odd = (own == Parity.ODD) | ((own == Parity.NONE) & (across == Parity.EVEN))
            is_mixed = (own == Parity.BOTH) & differing[name]
            draft.note_rows(
                is_mixed,
                "bad_domain",
                f"Its {side} side has odd and even numbers, so its {name} is left out.",
            )
            draft.set_where(is_odd & odd.is_filled(), column, odd)
            draft.set_where(~is_odd & ~is_mixed & even.is_filled(), column, even)
        draft.columns.pop(f"{name}_odd", None)
        draft.columns.pop(f"{name}_even", None)
    for column in {"esn_left", "esn_right"} & draft.columns.keys() if "esn" in names else ():
        draft.columns[column] = draft[column].map(cell_values.clean_esn)


def _parities(draft: DraftLayer, side: str) -> Array:
    return draft[f"parity_{side}"].to_array(int, np.int8)


def _cut_into_odd_and_even(draft: DraftLayer, differing: Array) -> None:
    """A segment's only range, with both kinds of number, becomes two. Neither then has a known side."""
    for side, other in (SIDES, SIDES[::-1]):
        cut = differing & (_parities(draft, side) == Parity.BOTH) & (_parities(draft, other) == Parity.NONE)
        for name in ("from", "to", "number_prefix", "valid"):
            draft.set_where(cut, f"{name}_{other}", draft[f"{name}_{side}"])
        for name, value in ((f"parity_{side}", Parity.ODD), (f"parity_{other}", Parity.EVEN), ("sided", 0)):
            draft.set_where(cut, name, TextColumn.constant(str(int(value)), len(draft)))


def build_esn_table(sites: DraftLayer, services: list[str]) -> DraftLayer:
    """The agencies that sites name beside their ESN, as a table. An ESN with two of one service gets neither."""
    names = ("esn", "county", *services)
    codes, rows = find_distinct_rows([sites[name].map(cell_values.clean_cell) for name in names])
    said: dict[tuple[str, str], list[set[str]]] = {}
    first: dict[tuple[str, str], int] = {}
    for at, (esn, county, *agencies) in zip(
        np.unique(codes, return_index=True)[1].tolist(), rows, strict=True
    ):
        if esn and any(agencies):
            first.setdefault((esn_key(esn), county), at)
            for held, agency in zip(
                said.setdefault((esn_key(esn), county), [set() for _ in services]), agencies, strict=True
            ):
                held |= {agency} - {""}
    kept = np.array(list(first.values()), int)
    columns = {name: sites[name].take(kept) for name in ("esn", "county")}
    for position, service in enumerate(services):
        options = {esn: sorted(held[position]) for (esn, _), held in said.items() if len(held[position]) > 1}
        for esn, agencies in options.items():
            sites.note_layer(
                "bad_domain",
                f"Sites with the ESN {esn} name {' and '.join(agencies)} for {service}, so neither is given.",
            )
        columns[service] = TextColumn.from_values(
            "".join(held[position]) * (len(held[position]) == 1) for held in said.values()
        )
    return DraftLayer("zones", sites.title, columns, np.full(len(kept), None), sites.rows[kept])
