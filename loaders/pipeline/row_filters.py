"""Which of a layer's rows are loaded: those that `where` keeps, and those that are not retired or proposed."""

import json
from collections.abc import Container, Mapping

import numpy as np

from index.normalize.tokenizer import to_alphanumeric
from index.record_tables import TextColumn
from loaders.clean import cell_values
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.source_config import LayerConfig
from loaders.sources.base_layer import Layer

_ADDRESS_ONLY_STATUSES = frozenset({"RETIRED", "PROPOSED"})  # a meter or a permit may be inactive too
_MAX_VALUES_SHOWN = 10


def find_filter_columns(layer: Layer, spec: LayerConfig, mapped: Container[str]) -> list[str]:
    """Those that `where` names, and any other that holds a status."""
    named = [layer.require_column(column, "`where`") for column in spec.where]
    ignored = [layer.require_column(column, "`ignore`") for column in spec.ignore]
    return named + [
        column
        for column, cells in layer.sample.items()
        if column not in (*named, *ignored)
        and column not in mapped
        and (
            column_names.name_suggests(column, "status", "in_use", "not_in_use", "end_date")
            or value_patterns.holds_statuses(cells)
        )
    ]


def filter_rows(
    draft: DraftLayer, layer: Layer, spec: LayerConfig, columns: Mapping[str, TextColumn]
) -> None:
    """`columns` holds the selecting columns, for every row of the layer."""
    wanted = {layer.require_column(column, "`where`"): given for column, given in spec.where.items()}
    for name, stored in columns.items():
        codes = stored.take(draft.rows - 1).map(cell_values.clean_cell)
        words = layer.decode_domain(name, codes)
        if name in wanted:
            given = wanted[name]
            _filter_by_where(
                draft, name, codes, words, list(map(str, given if isinstance(given, list) else [given]))
            )
        elif column_names.name_suggests(name, "in_use", "not_in_use"):
            _filter_by_flag(draft, name, words)
        elif column_names.name_suggests(name, "end_date"):
            _warn_of_end_dates(draft, name, words)
        else:
            _filter_by_status(draft, name, words)


def _filter_by_where(
    draft: DraftLayer, name: str, codes: TextColumn, words: TextColumn, wanted: list[str]
) -> None:
    def is_among(column: TextColumn, texts: list[str]) -> np.ndarray:
        keys = {cell_values.code_key(text) for text in texts}
        return column.to_array(lambda text: cell_values.code_key(text) in keys, bool)

    for text in wanted:
        if not (is_among(codes, [text]) | is_among(words, [text])).any():
            held = ", ".join(f"'{value}'" for value in words.sorted().values[:_MAX_VALUES_SHOWN])
            draft.note_layer(
                "doubtful_column", f"No row has the {name} '{text}' that `where` asks for. It has {held}."
            )
    is_kept = is_among(codes, wanted) | is_among(words, wanted)
    draft.skip_rows(
        ~is_kept, "left_out", words.map(lambda text: f"Its {name} is '{text}', which `where` does not keep.")
    )


def _filter_by_flag(draft: DraftLayer, name: str, words: TextColumn) -> None:
    when_gone = column_names.name_suggests(name, "not_in_use")
    is_gone = words.to_array(lambda text: bool(text) and cell_values.parse_flag(text) is when_gone, bool)
    if not is_gone.all():  # then it is a flag that nobody has set
        draft.skip_rows(is_gone, "not_in_use", _skip_reasons(name, words))


def _skip_reasons(name: str, words: TextColumn) -> TextColumn:
    return words.map(lambda text: f"Its {name} is '{text}'. A `where` on {name} in lvf.toml overrides this.")


def _warn_of_end_dates(draft: DraftLayer, name: str, dates: TextColumn) -> None:
    if (
        cells := ColumnSample(dates.map(lambda text: text * bool(cell_values.parse_timestamp(text))))
    ).filled_count:
        draft.note_layer(
            "unmapped_column",
            f"{name} ({cells.examples}; {cells.filled_count:,} rows) may say when a row went out of use, but is not read. Settle it "
            f"in lvf.toml with fields = {{ expire = {json.dumps(name)} }}, or ignore = {json.dumps([name])}.",
        )


def _filter_by_status(draft: DraftLayer, name: str, words: TextColumn) -> None:
    held = words.sorted().values
    gone = [text for text in held if value_patterns.is_inactive_status(text)]
    is_about_the_row = column_names.name_suggests(name, "status") or (
        not column_names.has_unrelated_name(name)
        and not _ADDRESS_ONLY_STATUSES.isdisjoint(map(to_alphanumeric, gone))
    )
    in_use = [text for text in held if not text or to_alphanumeric(text) in value_patterns.ACTIVE_STATUSES]
    if is_about_the_row:
        is_gone = words.to_array(gone.__contains__, bool)
        draft.skip_rows(is_gone, "not_in_use", _skip_reasons(name, words))
        words = words.take(np.flatnonzero(~is_gone))
    # A number says nothing without its domain, and one value for every row sets none apart.
    unclear = [
        text
        for text in held
        if text not in in_use and not text.isdecimal() and not (is_about_the_row and text in gone)
    ]
    if unclear and len([text for text in held if text]) > 1:
        rows = int(words.to_array(unclear.__contains__, bool).sum())
        shown = ", ".join(f"'{text[:40]}'" for text in unclear[:3])
        kept = json.dumps(in_use or ColumnSample(words).most_common(1), ensure_ascii=False)
        draft.note_layer(
            "doubtful_column",
            f"{name} ({shown}; {rows:,} rows) may mark rows that are not in use, but they are loaded. Settle it in lvf.toml "
            f"with where = {{ {json.dumps(name)} = {kept} }}, or ignore = {json.dumps([name])}.",
        )
