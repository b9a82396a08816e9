"""Compare the layers that a county delivered, for evidence of why its answers changed."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from index.snapshot.header import SourceLayer

MIN_TRUNCATED_SHARE = 0.1  # a kind of layer that loses this share of its rows may have been cut short


class LayerChanges(NamedTuple):
    """How one county's layers differ from the live ones. The keys are kinds of layer, such as "sites"."""

    shrunk: Mapping[str, tuple[int, int]] = {}  # the old and the new number of rows
    missing_fields: Mapping[str, list[str]] = {}  # the fields that no column supplies anymore


def compare_layers(
    old: Sequence[SourceLayer], new: Sequence[SourceLayer], renames: Mapping[str, str]
) -> dict[str, LayerChanges]:
    """Return the changes for each county, under its new name."""
    changes = {}
    for county in {layer.county for layer in old}:
        name = renames.get(county, county)
        (old_rows, old_fields), (new_rows, new_fields) = (
            _total_by_kind(old, county),
            _total_by_kind(new, name),
        )
        changes[name] = LayerChanges(
            shrunk={
                kind: (rows, new_rows[kind])
                for kind, rows in old_rows.items()
                if rows - new_rows[kind] >= max(MIN_TRUNCATED_SHARE * rows, 1)
            },
            missing_fields={
                kind: sorted(fields - new_fields[kind])
                for kind, fields in old_fields.items()
                if new_rows[kind] and fields - new_fields[kind]
            },
        )
    return changes


def _total_by_kind(layers: Sequence[SourceLayer], county: str) -> tuple[Counter[str], dict[str, set[str]]]:
    """Return how many rows a county has in each kind of layer, and which fields they supply."""
    rows: Counter[str] = Counter()
    fields = defaultdict(set)
    for layer in layers:
        if layer.county == county:
            rows[layer.kind] += layer.rows
            fields[layer.kind].update(layer.fields)
    return rows, fields
