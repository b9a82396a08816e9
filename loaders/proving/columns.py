"""What a mapping leaves unread or misreads, as warnings that say how to settle each."""

import json
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np
import shapely

from index.records import SERVICES, Array
from index.snapshot.header import Note
from index.words.places import CITY_PARTS, place_key
from index.words.streets import STREET_PARTS
from index.words.text import squeeze
from index.words.units import WITHIN_PARTS
from loaders import geometry
from loaders.draft import Draft
from loaders.guessing.columns import read_columns
from loaders.guessing.county import County, LayerGround
from loaders.guessing.ranges import RANGE_ENDS, heading_pattern
from loaders.guessing.zones import speaks_of
from loaders.reading.layers import Layer
from loaders.source import MANY_COLUMNS, LayerSource
from recognising import headings
from recognising.answer_keys import NUMBER_PARTS
from recognising.looks import SPELLER
from recognising.reading import Doubt, Fields, Reading, kind_of
from recognising.sample import Cells

# The fields whose loss changes whether an address is valid, or who responds.
_MATTERING = (
    "address", *NUMBER_PARTS, "street", *STREET_PARTS, *WITHIN_PARTS, "landmark", "former_number", "former_address",
    *CITY_PARTS[:3], "postal_community", "postal_code", "county", "state", "esn", *SERVICES, "from", "to", "valid", "effective", "expire",
)  # fmt: skip


def hold_mapping(
    layer: Layer, draft: Draft, fields: Fields, spec: LayerSource, defaults: Mapping[str, str], county: County
) -> Reading:
    """The layer read beside its mapping. Whatever matters, and is read otherwise than the mapping says, is a doubt."""
    ground = LayerGround(county, draft.kind, lambda: _sampled_shapes(layer, draft))
    declined = [name for name, column in spec.fields.items() if not column]
    ignored = [layer.need(column, "`ignore`") for column in (*spec.ignore, *spec.where)]
    reading = read_columns(layer, ground, fields, declined, ignored)
    _doubt_swaps(reading, fields)
    mapped = {column for columns in fields.values() for column in columns}
    for name, (column, *_) in reading.fields.items():
        if (
            kind_of(name) in _MATTERING
            and fields.get(name, [""])[0] != column
            and _is_news(reading, name, fields)
        ):
            fate = "is read as another field" if column in mapped else "is not read"
            reading.doubts = [doubt for doubt in reading.doubts if doubt.column != column]
            reading.doubt(column, f"{fate}, but looks like the {name}: {reading.evidence[name]}", name)
    reading.doubts = [
        doubt
        for doubt in reading.doubts
        if doubt.column not in ignored
        and not any(_repeats_a_default(layer.sample[doubt.column], name, defaults) for name in doubt.mend)
    ]
    return reading


def _is_headed_as(column: str, name: str) -> bool:
    kind, keys = kind_of(name), headings.keys_of(column)
    if name in RANGE_ENDS:
        return headings.fits(keys, heading_pattern(name))
    half = (headings.SIDE_WORDS | headings.PARITY_WORDS).get(name.removeprefix(f"{kind}_"))
    rest = headings.keys_without(column, half) if half else keys
    return any(headings.fits(rest, pattern) for pattern in headings.PATTERNS.get(kind, []))


def _doubt_swaps(reading: Reading, fields: Fields) -> None:
    """Two columns, each headed as what the other is read as. Or an agency with another service's words."""
    misheaded = {
        name: c[0] for name, c in fields.items() if c[0] in reading.sample and not _is_headed_as(c[0], name)
    }
    for (one, ours), (other, theirs) in combinations(misheaded.items(), 2):
        are_swapped = _is_headed_as(ours, other) and _is_headed_as(theirs, one)
        if {one, other} <= set(SERVICES) and not are_swapped:
            are_swapped = (
                min(speaks_of(reading.sample[ours], other), speaks_of(reading.sample[theirs], one)) > 0.5
            )
        if are_swapped and not any(doubt.column in (ours, theirs) for doubt in reading.doubts):
            reading.doubt(
                ours,
                f"is read as the {one} and {theirs} as the {other}, which looks the wrong way round",
                {one: theirs, other: ours},
            )


def _repeats_a_default(cells: Cells, name: str, defaults: Mapping[str, str]) -> bool:
    kind = kind_of(name)
    keys = {place_key(kind, defaults[each], SPELLER) for each in _kin_of(kind) if each in defaults}
    return bool(keys) and all(place_key(kind, text, SPELLER) in keys for text in cells.commonest(5))


def _kin_of(kind: str) -> tuple[str, ...]:
    return CITY_PARTS if kind in CITY_PARTS else (kind,)


def _is_news(reading: Reading, name: str, fields: Fields) -> bool:
    """False for a column that only repeats what the mapping reads already."""
    cells, kind = reading.sample[reading.fields[name][0]], kind_of(name)
    if kind in ("name", "street") and reading.fields[name] in (fields.get("name"), fields.get("street")):
        return False
    others = (
        reading.sample.get(columns[0]) for field, columns in fields.items() if kind_of(field) in _kin_of(kind)
    )
    return not any(
        other and not (cells.differs_from(other, squeeze) & cells.filled).any() for other in others
    )


def sampled_in_draft(layer: Layer, draft: Draft, among: Array) -> Array:
    """Where each sampled row is in the draft; -1 if it was skipped, or is outside the mask."""
    at = np.full(layer.size + 1, -1)
    at[draft.rows[among]] = np.flatnonzero(among)
    positions: Array = at[layer.sampled_rows + 1]
    return positions


def _sampled_shapes(layer: Layer, draft: Draft) -> Array | None:
    if not draft.placed:
        return None
    rows = sampled_in_draft(layer, draft, np.ones(len(draft), bool))
    shapes = shapely.points(draft.geometry[rows]) if draft.kind == "sites" else draft.geometry[rows]
    return geometry.only(rows >= 0, shapes)


def evidence_of(reading: Reading) -> list[str]:
    return [f"{name} = {', '.join(reading.fields[name])}: {why}" for name, why in reading.evidence.items()]


def describe(doubt: Doubt, reading: Reading, layer: Layer) -> str:
    """The column, some of its values, its rows, and the line of lvf.toml that settles it."""
    cells = reading.sample[doubt.column]
    is_estimate = cells.size < layer.size
    rows = f"{'about ' * is_estimate}{round(cells.fullness * layer.size):,} of {layer.size:,} rows"
    lines = ", ".join(f"{name} = {_as_toml(name, column)}" for name, column in doubt.mend.items())
    mend = f"fields = {{ {lines} }}, or " * bool(lines) + f"ignore = {_as_toml('aliases', doubt.column)}"
    return f"{doubt.column} ({cells.examples}; {rows}) {doubt.text}. Settle it in lvf.toml with {mend}."


def _as_toml(name: str, column: str) -> str:
    return json.dumps([column] if name.startswith(MANY_COLUMNS) else column, ensure_ascii=False)


def notes_of(reading: Reading, layer: Layer) -> Iterator[Note]:
    for doubt in reading.doubts:
        yield Note(
            "unmapped_column" if doubt.text.startswith("is not read") else "doubtful_column",
            layer.title,
            describe(doubt, reading, layer),
        )
