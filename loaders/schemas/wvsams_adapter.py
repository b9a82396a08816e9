"""Adapts a delivery in West Virginia's statewide addressing format (WVSAMS).

The format is relational. A street's names, a site's street, units and old addresses, and a zone's
agencies are all in other tables, which this module joins to the layer.
"""

from collections import defaultdict

import numpy as np
import shapely

from index.normalize.house_numbers import parse_house_number
from index.record_tables import SEPARATOR, SERVICES, Array, TextColumn, combine_columns
from index.snapshot.header import LoadNote
from loaders.clean import cell_values
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.geometry_cleaning import parse_wkb
from loaders.schemas.related_tables import RelatedTables, TableRow, read_table_rows
from loaders.schemas.wvsams_tables import (
    OFFICIAL_NAME_FIELDS,
    SideNames,
    drop_deleted,
    read_lookup_table,
    read_names_by_side,
)
from loaders.sources.base_layer import Layer

NEVER_VALID_TYPES = ("23", "25")  # the STREET_TYP of proposed and abandoned streets
_ROUTE_WORDS = {  # by STREET_TYP; any other numbered road is a county route
    "12": "FOREST ROAD",
    "13": "FOREST ROAD",
    "20": "STATE ROUTE",
    "21": "US HIGHWAY",
    "22": "INTERSTATE",
}
_PARITY_BY_LEFT_IS_ODD = {"left": {"1": "O", "0": "E"}, "right": {"1": "E", "0": "O"}}
_LOOKUP_TABLES = {"community": "MSAG_LLC", "postal_community": "POSTAL_LLC", "county": "COUNTY"}
_TANGENT_FRACTION = 0.01  # of a line's length, each way, over which its direction at a point is measured


def adapt(draft: DraftLayer, related: RelatedTables) -> list[DraftLayer]:
    """Skip deleted rows, join the related tables, and replace place codes with names."""
    for field in draft.columns:
        draft.columns[field] = draft[field].map(cell_values.clean_cell)
    draft.skip_rows(_has_code(draft["_deleted"], "D"), "deleted", "It is marked as deleted.")
    if draft.kind == "centerlines":
        _adapt_streets(draft, related)
    elif draft.kind == "sites":
        _adapt_sites(draft, related)
    else:
        _adapt_zones(draft, related)
    for field, table_name in _LOOKUP_TABLES.items():
        _decode_place_field(draft, field, table_name, related)
    return []


def _has_code(column: TextColumn, *codes: str) -> Array:
    return column.to_array(lambda value: value.upper() in codes, bool)


def _is_given(code: str) -> bool:
    """Return whether a place code has a value. As with an ESN, zero and negative numbers mean none."""
    return bool(cell_values.clean_esn(code))


def _decode_place_field(draft: DraftLayer, field: str, table_name: str, related: RelatedTables) -> None:
    """Replace a place field's codes with the names in its look-up table."""
    names = [
        name
        for name in (field, f"{field}_left", f"{field}_right")
        if draft[name].to_array(_is_given, bool).any()
    ]
    if not names:
        return
    table = related.find(table_name)
    place_by_code = read_lookup_table(table) if table and table.size else {}
    for name in names:
        codes = draft[name]
        draft.columns[name] = codes.map(lambda code: place_by_code.get(code, code if _is_given(code) else ""))
        if field != "county":  # the schema's TOML file has the county codes
            _clear_unknown_codes(draft, name, codes, table_name, has_table=bool(table))


def _clear_unknown_codes(
    draft: DraftLayer, field: str, codes: TextColumn, table_name: str, *, has_table: bool
) -> None:
    """Clear the cells that are still numbers after decoding, with a note."""
    is_unknown = draft[field].to_array(lambda text: text.lstrip("-").isdecimal(), bool)
    if has_table:
        draft.note_rows(
            is_unknown, "broken_reference", codes.map(lambda code: f"{table_name} has no row {code}.")
        )
    elif is_unknown.any():
        draft.note_layer(
            "missing_table",
            f"There is no {table_name} table, so the names of its communities are unknown. Export that table too.",
        )
    draft.clear_where(is_unknown, field)


def _set_names(draft: DraftLayer, names: list[SideNames], fields: tuple[str, ...], suffix: str = "") -> None:
    """Set name fields from a list with an item for each row, unless lvf.toml has mapped those fields."""
    for field in fields:
        draft.columns.setdefault(field + suffix, TextColumn.from_values(getattr(row, field) for row in names))


def _adapt_streets(draft: DraftLayer, related: RelatedTables) -> None:
    """Add each side's names and parity, add the route number as an alias, and reverse flipped lines."""
    street_ids = draft["id"].tolist()
    streets = [
        {"STREET_ID": street_id, "LABEL_ID": label_id, "LABEL": label}
        for street_id, label_id, label in zip(
            street_ids, draft["_label_id"].tolist(), draft["_label"].tolist(), strict=True
        )
    ]
    names_by_side, notes = read_names_by_side(streets, related)
    draft.notes += notes
    routes = combine_columns(_format_route_name, draft["road_class"], draft["_route"], draft["_subroute"])
    for side, letter in (("left", "L"), ("right", "R")):
        names = [names_by_side[street_id, letter] for street_id in street_ids]
        _set_names(draft, names, SideNames._fields, f"_{side}")
        draft.columns.setdefault(
            f"parity_{side}", draft["_left_is_odd"].translate(_PARITY_BY_LEFT_IS_ODD[side])
        )
        draft.columns[f"aliases_{side}"] = combine_columns(
            cell_values.join_names, draft[f"aliases_{side}"], routes
        )
    is_flipped = _has_code(draft["_flip"], "F")
    draft.geometry[is_flipped] = shapely.reverse(draft.geometry[is_flipped])


def _format_route_name(street_type: str, number: str, subnumber: str) -> str:
    """Return a name such as COUNTY ROUTE 857/2, or a blank if the street has no route number."""
    number, subnumber = number.lstrip("0"), subnumber.lstrip("0")
    if not number:
        return ""
    name = f"{_ROUTE_WORDS.get(street_type, 'COUNTY ROUTE')} {number}"
    return f"{name}/{subnumber}" if subnumber else name


def _adapt_sites(draft: DraftLayer, related: RelatedTables) -> None:
    """Skip the sites that must not validate, and add each one's street name, units and old addresses."""
    is_unaddressable = _has_code(draft["_addressable"], "0", "F", "FALSE")
    draft.skip_rows(is_unaddressable, "not_addressable", "It is marked as not addressable.")
    street_table = related.require("STREET")
    street_rows = read_table_rows(
        street_table, ["STREET_ID"], ["LABEL_ID", "LABEL", "STREET_TYP", "FLIP_FLAG", "DELREC"]
    )
    streets = {street["STREET_ID"]: street for street in drop_deleted(street_rows)}
    _skip_sites_on_unusable_streets(draft, streets)
    names_by_side, _ = read_names_by_side(list(streets.values()), related)  # the streets layer has the notes
    _add_site_street_names(draft, names_by_side)
    draft.columns["number"] = combine_columns(_choose_house_number, draft["number"], draft["_label"])
    _note_doubtful_flips(draft, street_table, street_rows)
    _add_units_and_old_addresses(draft, related)


def _skip_sites_on_unusable_streets(draft: DraftLayer, streets: dict[str, TableRow]) -> None:
    draft.skip_rows(
        draft["_street_id"].to_array(lambda street_id: street_id not in streets, bool),
        "broken_reference",
        draft["_street_id"].map(
            lambda street_id: f"Its street, '{street_id}', is not in STREET or is deleted."
        ),
    )
    never_valid = [
        street_id for street_id, street in streets.items() if street["STREET_TYP"] in NEVER_VALID_TYPES
    ]
    draft.skip_rows(
        _has_code(draft["_street_id"], *never_valid),
        "not_addressable",
        "Its street is proposed or abandoned.",
    )


def _add_site_street_names(draft: DraftLayer, names_by_side: dict[tuple[str, str], SideNames]) -> None:
    """Give each site the name of its side of the street. Skip it if that name cannot be known."""

    def explain_if_ambiguous(street_id: str, side: str) -> str:
        if (
            side.upper() in ("L", "R")
            or names_by_side[street_id, "L"].street == names_by_side[street_id, "R"].street
        ):
            return ""
        return "It has no SIDE, and its street has a different name on each side."

    reasons = combine_columns(explain_if_ambiguous, draft["_street_id"], draft["_side"])
    draft.skip_rows(reasons.is_filled(), "missing_value", reasons)
    names = [
        names_by_side[street_id, "R" if side.upper() == "R" else "L"]
        for street_id, side in zip(draft["_street_id"].tolist(), draft["_side"].tolist(), strict=True)
    ]
    _set_names(draft, names, OFFICIAL_NAME_FIELDS)


def _choose_house_number(number: str, label: str) -> str:
    """Return the label if it agrees with the number, since only the label has letters, as in A215.

    A DBF file stores a blank number as 0.
    """
    parsed = parse_house_number(label)
    if parsed and (str(parsed.value) == number or number in ("", "0")):
        return label
    return "" if number == "0" else number


def _note_doubtful_flips(draft: DraftLayer, street_table: Layer, streets: list[TableRow]) -> None:
    """Note each flipped street on which most sites lie opposite the SIDE that they give."""
    flipped_rows = {
        street["STREET_ID"]: row for row, street in enumerate(streets) if street["FLIP_FLAG"].upper() == "F"
    }
    wkb = street_table.read([], geometry=True).wkb if flipped_rows else None
    if wkb is None:
        return
    votes: dict[str, int] = defaultdict(int)
    can_vote = _has_code(draft["_street_id"], *flipped_rows) & _has_code(draft["_side"], "L", "R")
    for site in np.flatnonzero(can_vote).tolist():
        street_id = draft["_street_id"][site]
        side = _find_side_after_flip(parse_wkb(wkb[[flipped_rows[street_id]]])[0], draft.geometry[site])
        if side:
            votes[street_id] += 1 if side == draft["_side"][site].upper() else -1
    message = "FLIP_FLAG reverses this line, which puts its address points on the opposite side from their SIDE. Check the flag."
    for street_id in sorted(votes):
        if votes[street_id] < 0:
            row_number = flipped_rows[street_id] + 1
            draft.notes.append(LoadNote("doubtful_flip", street_table.title, message, row_number, street_id))


def _find_side_after_flip(line: shapely.Geometry | None, point: Array) -> str:
    """Return "L" or "R" for the side of the reversed line that a point is on, or a blank for bad geometry."""
    if not (
        isinstance(line, shapely.LineString | shapely.MultiLineString)
        and line.length
        and np.isfinite(point).all()
    ):
        return ""
    fraction = line.project(shapely.Point(point), normalized=True)
    fractions = np.clip([fraction - _TANGENT_FRACTION, fraction + _TANGENT_FRACTION], 0, 1)
    ahead, behind = shapely.get_coordinates(shapely.line_interpolate_point(line, fractions, normalized=True))
    heading, to_point = ahead - behind, point - behind
    return "L" if heading[0] * to_point[1] - heading[1] * to_point[0] > 0 else "R"


def _add_units_and_old_addresses(draft: DraftLayer, related: RelatedTables) -> None:
    """Add a copy of a site for each numbered unit, and give sites and units their former addresses."""
    row_by_site = {site_id: row for row, site_id in enumerate(draft["id"].tolist())}
    row_by_unit: dict[tuple[str, str], int] = {}
    # These lists have an item for each site, followed by one for each unit.
    site_rows, unit_numbers, location_infos = list(range(len(draft))), [""] * len(draft), [""] * len(draft)
    units = read_table_rows(related.find("UNIT"), ["SITE_ID", "UNIT_ID"], ["UNIT_NUM", "LOC_INFO", "DELREC"])
    for unit in drop_deleted(units):
        site_row = row_by_site.get(unit["SITE_ID"])
        if site_row is None:
            continue
        if unit["UNIT_NUM"]:
            row_by_unit[unit["SITE_ID"], unit["UNIT_ID"]] = len(site_rows)
            site_rows.append(site_row)
            unit_numbers.append(unit["UNIT_NUM"])
            location_infos.append(unit["LOC_INFO"])
        else:  # a house has one unit, with no number
            location_infos[site_row] = location_infos[site_row] or unit["LOC_INFO"]

    former_addresses = [""] * len(site_rows)
    optional = ["UNIT_ID", "NUM", "STREET", "BOX", "PO_BOX", "UNPARSEDAD", "DELREC"]
    for old in drop_deleted(read_table_rows(related.find("OLD_ADDRESS"), ["SITE_ID"], optional)):
        row = row_by_unit.get((old["SITE_ID"], old["UNIT_ID"]), row_by_site.get(old["SITE_ID"]))
        if row is not None:
            former_addresses[row] = cell_values.join_names(former_addresses[row], _format_old_addresses(old))

    draft.keep_rows(np.array(site_rows, int))
    draft.columns.setdefault("unit", TextColumn.from_values(unit_numbers))
    draft.columns.setdefault("location_info", TextColumn.from_values(location_infos))
    draft.columns.setdefault("former_address", TextColumn.from_values(former_addresses))


def _format_old_addresses(row: TableRow) -> str:
    """Return each address in an OLD_ADDRESS row, joined by SEPARATOR."""
    street = row["STREET"]
    addresses = (
        f"{row['NUM']} {street}" if row["NUM"] and street else "",
        f"{street} BOX {row['BOX']}" if row["BOX"] and street else "",
        f"PO BOX {row['PO_BOX']}" if row["PO_BOX"] else "",
        row["UNPARSEDAD"],
    )
    return SEPARATOR.join(filter(None, addresses))


def _adapt_zones(draft: DraftLayer, related: RelatedTables) -> None:
    """Replace each service's agency id with the agency's name."""
    agencies = read_table_rows(related.require("AGENCY"), ["AGENCY_ID", "AGENCY_NAM"], ["DELREC"])
    name_by_id = {agency["AGENCY_ID"]: agency["AGENCY_NAM"] for agency in drop_deleted(agencies)}
    draft.columns.setdefault("id", draft["esn"])
    for service in SERVICES:
        codes = draft[service]
        draft.note_rows(
            codes.to_array(lambda code: code not in name_by_id and code not in ("", "0"), bool),
            "broken_reference",
            codes.map(lambda code: f"Its agency, {code}, is not in AGENCY or is deleted."),
        )
        draft.columns[service] = codes.translate(name_by_id)
