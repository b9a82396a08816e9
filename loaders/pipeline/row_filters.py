"""Decides which of a layer's rows to load: those that `where` selects, and not retired or proposed ones."""

from collections.abc import Container, Mapping

import numpy as np

from index.normalize.tokenizer import to_alphanumeric
from index.plurals import format_count
from index.record_tables import Array, TextColumn
from loaders.clean import cell_values
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.verify.mapping_warnings import describe_fix, format_toml_value
from loaders.sources.base_layer import Layer
from loaders.sources.layer_config import LayerConfig

# These can only describe the address or road itself. INACTIVE might describe a meter or a permit.
_ADDRESS_ONLY_STATUSES = frozenset({"RETIRED", "PROPOSED"})
_MAX_VALUES_SHOWN = 10
_MAX_STATUSES_SHOWN, _MAX_STATUS_LENGTH_SHOWN = 3, 40


def find_filter_columns(layer: Layer, config: LayerConfig, mapped_columns: Container[str]) -> list[str]:
    """Return the columns that `where` names, and any unmapped one that may say whether a row is in use."""
    where_columns = [layer.require_column(column, "`where`") for column in config.where]
    ignored_columns = [layer.require_column(column, "`ignore`") for column in config.ignore]
    return where_columns + [
        column
        for column, sample in layer.sample.items()
        if column not in (*where_columns, *ignored_columns)
        and column not in mapped_columns
        and (
            column_names.name_suggests(column, "status", "in_use", "not_in_use", "end_date")
            or value_patterns.holds_statuses(sample)
        )
    ]


def filter_rows(
    draft: DraftLayer, layer: Layer, config: LayerConfig, columns: Mapping[str, TextColumn]
) -> None:
    """Skip the rows that the filter columns rule out, and warn where a column's meaning is unclear.

    `columns` has those from `find_filter_columns`, with a cell for every row of the source layer.
    """
    where = {layer.require_column(column, "`where`"): wanted for column, wanted in config.where.items()}
    for name, column in columns.items():
        codes = column.take(draft.rows - 1).map(cell_values.clean_cell)
        values = layer.decode_domain(name, codes)
        if name in where:
            wanted = where[name]
            wanted_texts = [str(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
            _filter_by_where(draft, name, codes, values, wanted_texts)
        elif column_names.name_suggests(name, "in_use", "not_in_use"):
            _filter_by_flag(draft, name, values)
        elif column_names.name_suggests(name, "end_date"):
            _warn_of_end_dates(draft, name, values)
        else:
            _filter_by_status(draft, name, values)


def _filter_by_where(
    draft: DraftLayer, name: str, codes: TextColumn, values: TextColumn, wanted: list[str]
) -> None:
    """Keep the rows whose code or decoded value is wanted. Warn of a wanted value that no row has."""

    def match_any(texts: list[str]) -> Array:
        keys = {cell_values.code_key(text) for text in texts}
        by_code, by_value = (
            column.to_array(lambda text: cell_values.code_key(text) in keys, bool)
            for column in (codes, values)
        )
        matches: Array = by_code | by_value
        return matches

    for text in wanted:
        if not match_any([text]).any():
            examples = ", ".join(f"'{value}'" for value in values.sorted().values[:_MAX_VALUES_SHOWN])
            draft.note_layer(
                "doubtful_column",
                f"`where` asks for rows whose {name} is '{text}', but there are none. The column has {examples}. Check the value in lvf.toml.",
            )
    reasons = values.map(lambda text: f"Its {name} is '{text}', which `where` in lvf.toml does not select.")
    draft.skip_rows(~match_any(wanted), "left_out", reasons)


def _filter_by_flag(draft: DraftLayer, name: str, flags: TextColumn) -> None:
    """Skip the rows that a yes-or-no column, such as ACTIVE or RETIRED, marks as not in use."""
    inactive_value = column_names.name_suggests(name, "not_in_use")
    is_inactive = flags.to_array(
        lambda text: bool(text) and cell_values.parse_flag(text) is inactive_value, bool
    )
    if not is_inactive.all():  # a flag that rules out every row is one that nobody maintains
        _skip_inactive(draft, is_inactive, name, flags)


def _skip_inactive(draft: DraftLayer, is_inactive: Array, name: str, values: TextColumn) -> None:
    reasons = values.map(
        lambda text: (
            f"Its {name} is '{text}', so it is not in use. To load it anyway, set `where` in lvf.toml."
        )
    )
    draft.skip_rows(is_inactive, "not_in_use", reasons)


def _warn_of_end_dates(draft: DraftLayer, name: str, values: TextColumn) -> None:
    """Warn if an unmapped column has dates on which rows may have gone out of use."""
    dates = ColumnSample(values.map(lambda text: text if cell_values.parse_timestamp(text) else ""))
    if dates.filled_count:
        advice = describe_fix(name, f"fields = {{ expire = {format_toml_value(name)} }}")
        draft.note_layer(
            "unmapped_column",
            f"{name} ({dates.examples}; {format_count(dates.filled_count, 'row')}) is not read, but may say "
            f"when a row went out of use. {advice}",
        )


def _filter_by_status(draft: DraftLayer, name: str, statuses: TextColumn) -> None:
    """Skip the rows with an inactive status, if the column is clearly about the row. Warn of unclear ones."""
    distinct = statuses.sorted().values
    inactive = [text for text in distinct if value_patterns.is_inactive_status(text)]
    active = [
        text for text in distinct if not text or to_alphanumeric(text) in value_patterns.ACTIVE_STATUSES
    ]
    understood = set(active)
    if _is_row_status(name, inactive):
        understood.update(inactive)
        is_inactive = statuses.to_array(inactive.__contains__, bool)
        _skip_inactive(draft, is_inactive, name, statuses)
        statuses = statuses.take(np.flatnonzero(~is_inactive))
    # A number means nothing without its domain, and a column with only one value singles out no row.
    unclear = [text for text in distinct if text not in understood and not text.isdecimal()]
    if unclear and len(distinct) > 1:
        _warn_of_unclear_statuses(draft, name, statuses, unclear, active)


def _is_row_status(name: str, inactive_statuses: list[str]) -> bool:
    """Return whether a column gives the status of the address or road itself, and not of something else."""
    if column_names.name_suggests(name, "status"):
        return True
    is_about_addresses = not _ADDRESS_ONLY_STATUSES.isdisjoint(map(to_alphanumeric, inactive_statuses))
    return is_about_addresses and not column_names.has_unrelated_name(name)


def _warn_of_unclear_statuses(
    draft: DraftLayer, name: str, statuses: TextColumn, unclear: list[str], active: list[str]
) -> None:
    row_count = int(statuses.to_array(unclear.__contains__, bool).sum())
    examples = ", ".join(f"'{text[:_MAX_STATUS_LENGTH_SHOWN]}'" for text in unclear[:_MAX_STATUSES_SHOWN])
    suggested = format_toml_value(active or ColumnSample(statuses).most_common(1))
    advice = describe_fix(name, f"where = {{ {format_toml_value(name)} = {suggested} }}")
    draft.note_layer(
        "doubtful_column",
        f"{name} ({examples}; {format_count(row_count, 'row')}) may mark rows that are not in use. Those rows "
        f"were loaded. {advice}",
    )
