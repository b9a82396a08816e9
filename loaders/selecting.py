"""Which of a layer's rows are loaded: those that `where` keeps, and those that are not retired or proposed."""

import json
from collections.abc import Container, Mapping

import numpy as np

from index.records import Column
from index.words.text import squeeze
from loaders import values
from loaders.draft import Draft
from loaders.reading.layers import Layer
from loaders.source import LayerSource
from recognising import headings, looks
from recognising.sample import Cells

_SURELY_OF_AN_ADDRESS = frozenset({"RETIRED", "PROPOSED"})  # a meter or a permit may be inactive too
_NEAR_ENOUGH = 10


def selecting_columns(layer: Layer, spec: LayerSource, mapped: Container[str]) -> list[str]:
    """Those that `where` names, and any other that holds a status."""
    named = [layer.need(column, "`where`") for column in spec.where]
    ignored = [layer.need(column, "`ignore`") for column in spec.ignore]
    return named + [
        column
        for column, cells in layer.sample.items()
        if column not in (*named, *ignored)
        and column not in mapped
        and (
            headings.hints_at(column, "status", "in_use", "not_in_use", "end_date")
            or looks.are_statuses(cells)
        )
    ]


def select(draft: Draft, layer: Layer, spec: LayerSource, columns: Mapping[str, Column]) -> None:
    """`columns` holds the selecting columns, for every row of the layer."""
    wanted = {layer.need(column, "`where`"): given for column, given in spec.where.items()}
    for name, stored in columns.items():
        codes = stored.take(draft.rows - 1).map(values.whole)
        words = layer.in_words(name, codes)
        if name in wanted:
            given = wanted[name]
            _keep(draft, name, codes, words, list(map(str, given if isinstance(given, list) else [given])))
        elif headings.hints_at(name, "in_use", "not_in_use"):
            _by_a_flag(draft, name, words)
        elif headings.hints_at(name, "end_date"):
            _doubt_end_dates(draft, name, words)
        else:
            _by_status(draft, name, words)


def _keep(draft: Draft, name: str, codes: Column, words: Column, wanted: list[str]) -> None:
    def is_among(column: Column, texts: list[str]) -> np.ndarray:
        keys = {values.code_key(text) for text in texts}
        return column.array(lambda text: values.code_key(text) in keys, bool)

    for text in wanted:
        if not (is_among(codes, [text]) | is_among(words, [text])).any():
            held = ", ".join(f"'{value}'" for value in words.sorted().values[:_NEAR_ENOUGH])
            draft.remark(
                "doubtful_column", f"No row has the {name} '{text}' that `where` asks for. It has {held}."
            )
    is_kept = is_among(codes, wanted) | is_among(words, wanted)
    draft.skip(
        ~is_kept, "left_out", words.map(lambda text: f"Its {name} is '{text}', which `where` does not keep.")
    )


def _by_a_flag(draft: Draft, name: str, words: Column) -> None:
    when_gone = headings.hints_at(name, "not_in_use")
    is_gone = words.array(lambda text: bool(text) and values.flag(text) is when_gone, bool)
    if not is_gone.all():  # then it is a flag that nobody has set
        draft.skip(is_gone, "not_in_use", _reasons(name, words))


def _reasons(name: str, words: Column) -> Column:
    return words.map(lambda text: f"Its {name} is '{text}'. A `where` on {name} in lvf.toml overrides this.")


def _doubt_end_dates(draft: Draft, name: str, dates: Column) -> None:
    if (cells := Cells(dates.map(lambda text: text * bool(values.moment(text))))).count:
        draft.remark(
            "unmapped_column",
            f"{name} ({cells.examples}; {cells.count:,} rows) may say when a row went out of use, but is not read. Settle it "
            f"in lvf.toml with fields = {{ expire = {json.dumps(name)} }}, or ignore = {json.dumps([name])}.",
        )


def _by_status(draft: Draft, name: str, words: Column) -> None:
    held = words.sorted().values
    gone = [text for text in held if looks.is_not_in_use(text)]
    is_about_the_row = headings.hints_at(name, "status") or (
        not headings.says_otherwise(name) and not _SURELY_OF_AN_ADDRESS.isdisjoint(map(squeeze, gone))
    )
    in_use = [text for text in held if not text or squeeze(text) in looks.IN_USE]
    if is_about_the_row:
        is_gone = words.array(gone.__contains__, bool)
        draft.skip(is_gone, "not_in_use", _reasons(name, words))
        words = words.take(np.flatnonzero(~is_gone))
    # A number says nothing without its domain, and one value for every row sets none apart.
    unclear = [
        text
        for text in held
        if text not in in_use and not text.isdecimal() and not (is_about_the_row and text in gone)
    ]
    if unclear and len([text for text in held if text]) > 1:
        rows = int(words.array(unclear.__contains__, bool).sum())
        shown = ", ".join(f"'{text[:40]}'" for text in unclear[:3])
        kept = json.dumps(in_use or Cells(words).commonest(1), ensure_ascii=False)
        draft.remark(
            "doubtful_column",
            f"{name} ({shown}; {rows:,} rows) may mark rows that are not in use, but they are loaded. Settle it in lvf.toml "
            f"with where = {{ {json.dumps(name)} = {kept} }}, or ignore = {json.dumps([name])}.",
        )
