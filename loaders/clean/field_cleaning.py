"""Turns a layer's mapped columns into the clean fields that the compiler reads.

This module has the steps that several kinds of layer share: defaults, dates, street names and places.
The rest are in `centerline_cleaning`, `site_cleaning` and `zone_cleaning`.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
import shapely

from index.errors import InputError
from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import CITY_PARTS, PLACE_PARTS
from index.normalize.street_names import NAME_POSITION, STREET_PARTS, split_street
from index.normalize.tokenizer import clean_whitespace
from index.record_tables import PER_SIDE_FIELDS, SIDES, TextColumn, combine_columns
from loaders.clean import cell_values, compound_fields
from loaders.clean.centerline_cleaning import clean_centerlines
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.site_cleaning import clean_sites
from loaders.clean.zone_cleaning import clean_zones

_NORMALIZER = NameNormalizer()
# The west, south, east and north of each region whose ZIP codes may start with this many zeros.
_ZIP_ZERO_REGIONS = {
    1: (-75.6, 38.8, -66.8, 47.5),  # New England and New Jersey
    2: (-68, 17, -64, 19),  # Puerto Rico and the Virgin Islands
}


def apply_defaults(draft: DraftLayer, defaults: Mapping[str, str]) -> None:
    """Give each side of a centerline its own fields, and fill in blank place elements and ESNs."""
    if draft.kind == "centerlines":
        _copy_fields_to_sides(draft)
    fields = ("county",) if draft.kind == "zones" else (*PLACE_PARTS, "esn")
    for field in fields:
        clean = cell_values.clean_esn if field == "esn" else cell_values.blank_if_null
        for suffix in _side_suffixes(draft):
            name = field + suffix
            if name in draft.columns:
                draft.columns[name] = draft[name].map(clean)
            if field in defaults:
                default = TextColumn.constant(clean_whitespace(defaults[field]), len(draft))
                draft.columns[name] = draft[name].fill_blanks(default)


def _copy_fields_to_sides(draft: DraftLayer) -> None:
    """Replace a field such as `county` with `county_left` and `county_right`, where those are blank."""
    for field in PER_SIDE_FIELDS:
        both_sides = draft.columns.pop(field, None)
        if both_sides is not None:
            for side in SIDES:
                draft.columns[f"{field}_{side}"] = draft[f"{field}_{side}"].fill_blanks(both_sides)


def _side_suffixes(draft: DraftLayer) -> tuple[str, ...]:
    """Return the endings of the layer's street and place fields. Only centerlines have them by side."""
    return ("_left", "_right") if draft.kind == "centerlines" else ("",)


def clean_fields(draft: DraftLayer) -> None:
    """Clean every field, and skip the rows that cannot be used.

    The geometry must already be in WGS 84, and any full addresses split.
    """
    for field in ("effective", "expire"):
        draft.columns[field] = parse_dates(draft, field)
    for field in ("id", "exception"):
        draft.columns[field] = cell_values.clean_cells(draft[field])
    if draft.kind == "zones":
        clean_zones(draft)
        return
    compound_fields.merge_alias_and_former_parts(draft)
    for suffix in _side_suffixes(draft):
        _clean_street(draft, suffix)
    if draft.kind == "centerlines":
        clean_centerlines(draft)
        compound_fields.assign_odd_even_fields(draft)
    for suffix in _side_suffixes(draft):
        _clean_towns(draft, suffix)
        _clean_postal_code(draft, suffix)
    if draft.kind == "sites":
        clean_sites(draft)


def parse_dates(draft: DraftLayer, field: str) -> TextColumn:
    """Return a field's dates as epoch seconds, or blank for none. Raise InputError if one cannot be read."""
    dates = draft[field].map(cell_values.parse_timestamp)
    if cell_values.UNREADABLE not in dates.values:
        return dates
    unreadable = np.flatnonzero(dates.to_array(cell_values.UNREADABLE.__eq__, bool))
    if not len(unreadable):
        return dates.sorted()  # which drops the value, left over from a row that was skipped
    written = draft[field][unreadable[0]]
    moments = cell_values.list_possible_moments(cell_values.clean_cell(written))
    meanings = " or ".join(f"{moment:%B} {moment.day}" for moment in moments)
    problem = f"could mean {meanings}" if moments else "is not a complete date with a four-digit year"
    raise InputError(
        f"{draft.title}, row {draft.rows[unreadable[0]]}: the `{field}` date '{written}' {problem}. "
        "Write it as year-month-day, such as 2030-07-01."
    )


def _clean_street(draft: DraftLayer, suffix: str) -> None:
    """Leave each row with either the parts of its street name or the full name in `street`, but not both."""
    columns = draft.columns
    for part in STREET_PARTS:
        if part != "name" and part + suffix in columns:
            columns[part + suffix] = columns[part + suffix].map(cell_values.blank_if_null)
    has_type_column = "pre_type" + suffix in columns or "post_type" + suffix in columns
    if has_type_column and "name" + suffix in columns:
        _prefer_street_parts(draft, suffix)
    else:
        _join_street_parts(draft, suffix)


def _prefer_street_parts(draft: DraftLayer, suffix: str) -> None:
    """Use the parts in rows that have a `name`, and the full name in the rest.

    Note where the two disagree.
    """
    has_name = draft["name" + suffix].is_filled()
    part_fields = [part + suffix for part in STREET_PARTS]
    if "street" + suffix in draft.columns and suffix != "_right":  # one note is enough for a centerline
        mismatches = combine_columns(
            _describe_name_mismatch, draft["street" + suffix], *(draft[field] for field in part_fields)
        )
        draft.note_rows(mismatches.is_filled() & has_name, "full_name_mismatch", mismatches)
    draft.clear_where(has_name, "street" + suffix)
    draft.clear_where(~has_name, *part_fields)


def _describe_name_mismatch(full_name: str, *parts: str) -> str:
    """Return a message if the parts make a different street than the full name, and otherwise a blank."""
    joined = " ".join(filter(None, parts))
    if full_name in ("", joined) or _NORMALIZER.key_for_name(full_name) == _NORMALIZER.key_for_name(joined):
        return ""
    return f"Its full street name is '{full_name}', but its parts make '{joined}'. The parts are used."


def _join_street_parts(draft: DraftLayer, suffix: str) -> None:
    """Join the parts into a full name, for the compiler to split.

    With no column of its own, the street type is somewhere in the name, so the given parts are incomplete.
    """
    has_name_column = "name" + suffix in draft.columns

    def join(street: str, *parts: str) -> str:
        if street and has_name_column:
            return street
        name = street or parts[NAME_POSITION]
        if street and any(parts):  # some full names may have the directional or the type already
            own_parts = zip(parts, split_street(street, _NORMALIZER), strict=True)
            parts = tuple("" if part.upper() == own.upper() else part for part, own in own_parts)
        words = (*parts[:NAME_POSITION], name, *parts[NAME_POSITION + 1 :])
        return " ".join(filter(None, words)) if name else ""

    draft.columns["street" + suffix] = combine_columns(
        join, draft["street" + suffix], *(draft[part + suffix] for part in STREET_PARTS)
    )
    for part in STREET_PARTS:
        draft.columns.pop(part + suffix, None)


def _clean_towns(draft: DraftLayer, suffix: str) -> None:
    for field in (town + suffix for town in CITY_PARTS):
        draft.clear_where(draft[field].to_array(cell_values.is_unincorporated, bool), field)


def _clean_postal_code(draft: DraftLayer, suffix: str) -> None:
    """Standardize the postal codes, and clear those that cannot be right, with a note."""
    field = "postal_code" + suffix
    if field not in draft.columns:
        return
    written = draft[field]
    clean = partial(cell_values.clean_postal_code, regional_zeros=_count_regional_zip_zeros(draft))
    draft.columns[field] = combine_columns(clean, written, draft["state" + suffix])
    is_unreadable = draft[field].to_array(lambda code: code == cell_values.UNREADABLE, bool)
    messages = written.map(
        lambda code: (
            f"'{code}' is not a valid ZIP or postal code for its state or province, so it was left out."
        )
    )
    draft.note_rows(is_unreadable, "bad_domain", messages)
    draft.clear_where(is_unreadable, field)


def _count_regional_zip_zeros(draft: DraftLayer) -> int:
    """Return how many zeros a ZIP code may start with in the region where the layer lies."""
    points = draft.geometry if draft.kind == "sites" else shapely.bounds(draft.geometry)[:, :2]
    lon, lat = np.median(points, axis=0)
    for zeros, (west, south, east, north) in _ZIP_ZERO_REGIONS.items():
        if west < lon < east and south < lat < north:
            return zeros
    return 0
