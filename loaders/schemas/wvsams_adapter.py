"""West Virginia's joins. A street's names, and a site's street, units and old addresses, are all in other tables."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from index.errors import InputError
from index.normalize.house_numbers import parse_house_number
from index.record_tables import SEPARATOR, SERVICES, SIDES, Array, TextColumn, combine_columns
from index.snapshot.header import LoadNote
from loaders.clean import cell_values
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.geometry_cleaning import parse_wkb
from loaders.schemas.related_tables import RelatedTables, TableRow, read_table_rows
from loaders.sources.base_layer import Layer

NEVER_VALID_TYPES = ("23", "25")  # proposed and abandoned
_ROUTE_WORDS = {
    "12": "FOREST ROAD",
    "13": "FOREST ROAD",
    "20": "STATE ROUTE",
    "21": "US HIGHWAY",
    "22": "INTERSTATE",
}
_NAME_PARTS = {
    "pre_directional": "PREFIX_DIR",
    "name": "NAME",
    "post_type": "SUFFIX_TYP",
    "post_directional": "SUFFIX_DIR",
}
# The specification leaves the columns of its look-up tables open.
_LOOKUP_TABLES = {"community": "MSAG_LLC", "postal_community": "POSTAL_LLC", "county": "COUNTY"}
_ID_COLUMNS = ("POST_ID", "MSAG_ID", "MSAG_LLC", "LLC_ID", "ID", "CODE")
_NAME_COLUMNS = ("NAME", "COMMUNITY", "LLC", "LLC_NAME", "CITY", "COUNTY_NAME", "DESCRIPTIO")


class SideNames(NamedTuple):
    """One side's official name, and its others."""

    street: str = ""
    pre_directional: str = ""
    name: str = ""
    post_type: str = ""
    post_directional: str = ""
    aliases: str = ""
    former_streets: str = ""


def adapt(draft: DraftLayer, delivery: RelatedTables) -> list[DraftLayer]:
    for name in draft.columns:
        draft.columns[name] = draft[name].map(cell_values.clean_cell)
    draft.skip_rows(_has_code(draft["_deleted"], "D"), "deleted", "It is marked as deleted.")
    {"centerlines": _adapt_streets, "sites": _adapt_sites, "zones": _adapt_zones}[draft.kind](draft, delivery)
    for field, table in _LOOKUP_TABLES.items():
        _decode_field(draft, field, table, delivery)
    return []


def _has_code(column: TextColumn, *codes: str) -> Array:
    return column.to_array(lambda value: value.upper() in codes, bool)


def _drop_deleted(rows: list[TableRow]) -> list[TableRow]:
    return [row for row in rows if row["DELREC"].upper() != "D"]


def _decode_field(draft: DraftLayer, field: str, name: str, delivery: RelatedTables) -> None:
    columns = [
        c
        for c in (field, f"{field}_left", f"{field}_right")
        if draft[c].map(cell_values.clean_esn).is_filled().any()
    ]
    if not columns:
        return
    table = delivery.find(name)
    words = _read_lookup_table(table) if table and table.size else {}
    for column in columns:
        codes = draft[column]
        draft.columns[column] = codes.map(
            lambda code: words.get(code, code if cell_values.clean_esn(code) else "")
        )
        if field != "county":  # its codes are built in
            unknown = draft[column].to_array(lambda text: text.lstrip("-").isdecimal(), bool)
            if table:
                draft.note_rows(
                    unknown, "broken_reference", codes.map(lambda code: f"{name} has no row {code}.")
                )
            elif unknown.any():
                draft.note_layer(
                    "missing_table",
                    f"There is no {name} table, so its communities cannot be named or checked.",
                )
            draft.clear_where(unknown, column)


def _read_lookup_table(table: Layer) -> dict[str, str]:
    read = table.read(table.column_names).columns
    cells = {name: column.map(cell_values.clean_cell).tolist() for name, column in read.items()}
    numeric = [
        n for n, c in cells.items() if all(v.lstrip("-").isdecimal() for v in c) and len(set(c)) == len(c)
    ]
    wordy = [n for n, c in cells.items() if sum(len(v) > 2 and v[0].isalpha() for v in c) * 2 > len(c)]

    def first(preferred: tuple[str, ...], suited: list[str], what: str) -> list[str]:
        found = [name for name in map(table.find_column, preferred) if name in suited] or suited
        if not found:
            raise InputError(f"{table.title} has no column of {what}. Name one {preferred[0]}.")
        return cells[found[0] or ""]

    return dict(
        zip(first(_ID_COLUMNS, numeric, "unique ids"), first(_NAME_COLUMNS, wordy, "names"), strict=True)
    )


def _read_names_by_side(
    streets: list[TableRow], delivery: RelatedTables, notes: list[LoadNote]
) -> dict[tuple[str, str], SideNames]:
    rows = read_table_rows(
        delivery.require("STREET_NAME"),
        ["NAME_ID", "NAME"],
        ["PREFIX_DIR", "SUFFIX_TYP", "SUFFIX_DIR", "UNPARSED"],
    )
    names = {row["NAME_ID"]: row for row in rows}
    table, joins = delivery.require("STREET_NAME_JOIN"), defaultdict(list)
    for number, row in enumerate(
        read_table_rows(table, ["NAME_ID", "STREET_ID"], ["NAME_ORDER", "HISTORIC", "SIDE", "DELREC"]), 1
    ):
        if row["NAME_ID"] not in names:
            notes.append(
                LoadNote(
                    "broken_reference",
                    table.title,
                    f"STREET_NAME has no row {row['NAME_ID']}.",
                    number,
                    row["STREET_ID"],
                )
            )
        elif row["DELREC"].upper() != "D":
            joins[row["STREET_ID"]].append(row)
    return {
        (street["STREET_ID"], side): _choose_side_names(
            street,
            [j for j in joins[street["STREET_ID"]] if j["SIDE"].upper() != other],
            joins[street["STREET_ID"]],
            names,
        )
        for street in streets
        for side, other in ("LR", "RL")
    }


def _choose_side_names(
    street: TableRow, own: list[TableRow], both: list[TableRow], names: dict[str, TableRow]
) -> SideNames:
    def text(name_id: str) -> str:
        row = names[name_id]
        return " ".join(filter(None, map(row.get, _NAME_PARTS.values()))) if row["NAME"] else row["UNPARSED"]

    def is_historic(join: TableRow) -> bool:
        return join["HISTORIC"].upper() not in ("", "0", "F", "N", "FALSE")

    def primary(joins: list[TableRow]) -> list[str]:
        found = {j["NAME_ID"] for j in joins if j["NAME_ORDER"].upper() != "S" and not is_historic(j)}
        return sorted(found, key=lambda name_id: (name_id != street["LABEL_ID"], text(name_id)))

    labelled = [street["LABEL_ID"]] * (
        street["LABEL_ID"] in names and all(j["NAME_ID"] != street["LABEL_ID"] for j in own)
    )
    official = next(iter(primary(own) or labelled or primary(both)), None)
    others = SideNames(
        aliases=cell_values.join_names(
            *(text(j["NAME_ID"]) for j in own if not is_historic(j) and j["NAME_ID"] != official)
        ),
        former_streets=cell_values.join_names(*(text(j["NAME_ID"]) for j in own if is_historic(j))),
    )
    if official is None:
        return others._replace(street="" if both else street["LABEL"])
    row = names[official]
    return others._replace(
        street=text(official), **{part: row[column] for part, column in _NAME_PARTS.items()}
    )


def _set_names(draft: DraftLayer, names: list[SideNames], ending: str, fields: tuple[str, ...]) -> None:
    for field in fields:
        draft.columns.setdefault(
            field + ending, TextColumn.from_values(getattr(found, field) for found in names)
        )


def _format_route_name(street_type: str, number: str, subnumber: str) -> str:
    """COUNTY ROUTE 857/2. A numbered road of no other kind of route is the county's."""
    number, subnumber = number.lstrip("0"), subnumber.lstrip("0")
    return number and f"{_ROUTE_WORDS.get(street_type, 'COUNTY ROUTE')} {number}" + f"/{subnumber}" * bool(
        subnumber
    )


def _adapt_streets(draft: DraftLayer, delivery: RelatedTables) -> None:
    ids = draft["id"].tolist()
    cells = zip(ids, draft["_label_id"].tolist(), draft["_label"].tolist(), strict=True)
    streets = [dict(zip(("STREET_ID", "LABEL_ID", "LABEL"), row, strict=True)) for row in cells]
    names = _read_names_by_side(streets, delivery, draft.notes)
    routes = combine_columns(_format_route_name, draft["road_class"], draft["_route"], draft["_subroute"])
    for side, parities in zip(SIDES, ({"1": "O", "0": "E"}, {"1": "E", "0": "O"}), strict=True):
        _set_names(draft, [names[street, side[0].upper()] for street in ids], f"_{side}", SideNames._fields)
        draft.columns.setdefault(f"parity_{side}", draft["_left_is_odd"].translate(parities))
        draft.columns[f"aliases_{side}"] = combine_columns(
            cell_values.join_names, draft[f"aliases_{side}"], routes
        )
    flipped = _has_code(draft["_flip"], "F")
    draft.geometry[flipped] = shapely.reverse(draft.geometry[flipped])


def _adapt_sites(draft: DraftLayer, delivery: RelatedTables) -> None:
    draft.skip_rows(
        _has_code(draft["_addressable"], "0", "F", "FALSE"),
        "not_addressable",
        "It is marked as not addressable.",
    )
    table = delivery.require("STREET")
    every = read_table_rows(table, ["STREET_ID"], ["LABEL_ID", "LABEL", "STREET_TYP", "FLIP_FLAG", "DELREC"])
    streets = {street["STREET_ID"]: street for street in _drop_deleted(every)}
    unknown = draft["_street_id"].to_array(lambda street: street not in streets, bool)
    draft.skip_rows(
        unknown,
        "broken_reference",
        draft["_street_id"].map(lambda street: f"Its street, '{street}', is not in STREET or is deleted."),
    )
    never = [own for own, street in streets.items() if street["STREET_TYP"] in NEVER_VALID_TYPES]
    draft.skip_rows(
        _has_code(draft["_street_id"], *never), "not_addressable", "Its street is proposed or abandoned."
    )
    names = _read_names_by_side(list(streets.values()), delivery, [])
    unsure = combine_columns(
        lambda street, side: (
            "?" * (side.upper() not in ("L", "R") and names[street, "L"].street != names[street, "R"].street)
        ),
        draft["_street_id"],
        draft["_side"],
    )
    draft.skip_rows(
        unsure.is_filled(), "missing_value", "It has no SIDE, and its street has a different name on each."
    )
    sides = ["R" if side.upper() == "R" else "L" for side in draft["_side"].tolist()]
    _set_names(
        draft,
        [names[key] for key in zip(draft["_street_id"].tolist(), sides, strict=True)],
        "",
        SideNames._fields[:5],
    )
    draft.columns["number"] = combine_columns(_choose_house_number, draft["number"], draft["_label"])
    _note_doubtful_flips(draft, table, every)
    _add_units_and_old_addresses(draft, delivery)


def _choose_house_number(number: str, label: str) -> str:
    """The label has any letter, as in A215. A number of 0 with no label is how a DBF leaves it blank."""
    parsed = parse_house_number(label)
    if parsed and (str(parsed.value) == number or number in ("", "0")):
        return label
    return "" if number == "0" else number


def _note_doubtful_flips(draft: DraftLayer, table: Layer, streets: list[TableRow]) -> None:
    flipped = {
        street["STREET_ID"]: row for row, street in enumerate(streets) if street["FLIP_FLAG"].upper() == "F"
    }
    wkb = table.read([], geometry=True).wkb if flipped else None
    votes: dict[str, int] = defaultdict(int)
    for at in np.flatnonzero(
        _has_code(draft["_street_id"], *flipped) & _has_code(draft["_side"], "L", "R")
    ).tolist():
        street, point = draft["_street_id"][at], draft.geometry[at]
        line = None if wkb is None else parse_wkb(wkb[[flipped[street]]])[0]
        if (
            isinstance(line, shapely.LineString | shapely.MultiLineString)
            and np.isfinite(point).all()
            and line.length
        ):
            share = line.project(shapely.Point(point), normalized=True)
            ahead, behind = shapely.get_coordinates(
                shapely.line_interpolate_point(
                    line, np.clip([share - 0.01, share + 0.01], 0, 1), normalized=True
                )
            )
            heading, toward = ahead - behind, point - behind
            is_left = heading[0] * toward[1] - heading[1] * toward[0] > 0
            votes[street] += 1 if is_left == (draft["_side"][at].upper() == "L") else -1
    for street in sorted(street for street, vote in votes.items() if vote < 0):
        message = "FLIP_FLAG reverses this line, but its sites' SIDE then puts them on the wrong side. Check the flag."
        draft.notes.append(LoadNote("doubtful_flip", table.title, message, flipped[street] + 1, street))


def _format_old_addresses(row: TableRow) -> str:
    street = row["STREET"]
    forms = (
        f"{row['NUM']} {street}" if row["NUM"] and street else "",
        f"{street} BOX {row['BOX']}" if row["BOX"] and street else "",
        f"PO BOX {row['PO_BOX']}" if row["PO_BOX"] else "",
        row["UNPARSEDAD"],
    )
    return SEPARATOR.join(filter(None, forms))


def _add_units_and_old_addresses(draft: DraftLayer, delivery: RelatedTables) -> None:
    position = {site: at for at, site in enumerate(draft["id"].tolist())}
    rows, units, infos = list(range(len(draft))), [""] * len(draft), [""] * len(draft)
    row_of_unit = {}
    for unit in _drop_deleted(
        read_table_rows(delivery.find("UNIT"), ["SITE_ID", "UNIT_ID"], ["UNIT_NUM", "LOC_INFO", "DELREC"])
    ):
        site = position.get(unit["SITE_ID"])
        if site is not None and unit["UNIT_NUM"]:
            row_of_unit[unit["SITE_ID"], unit["UNIT_ID"]] = len(rows)
            rows.append(site)
            units.append(unit["UNIT_NUM"])
            infos.append(unit["LOC_INFO"])
        elif site is not None:  # a house has one unit, with no number
            infos[site] = infos[site] or unit["LOC_INFO"]
    former = [""] * len(rows)
    optional = ["UNIT_ID", "NUM", "STREET", "BOX", "PO_BOX", "UNPARSEDAD", "DELREC"]
    for old in _drop_deleted(read_table_rows(delivery.find("OLD_ADDRESS"), ["SITE_ID"], optional)):
        at = row_of_unit.get((old["SITE_ID"], old["UNIT_ID"]), position.get(old["SITE_ID"]))
        if at is not None:
            former[at] = cell_values.join_names(former[at], _format_old_addresses(old))
    draft.keep_rows(np.array(rows, int))
    for name, cells in (("unit", units), ("location_info", infos), ("former_address", former)):
        draft.columns.setdefault(name, TextColumn.from_values(cells))


def _adapt_zones(draft: DraftLayer, delivery: RelatedTables) -> None:
    rows = _drop_deleted(read_table_rows(delivery.require("AGENCY"), ["AGENCY_ID", "AGENCY_NAM"], ["DELREC"]))
    agencies = {row["AGENCY_ID"]: row["AGENCY_NAM"] for row in rows}
    draft.columns.setdefault("id", draft["esn"])
    for service in SERVICES:
        codes = draft[service]
        unknown = codes.to_array(lambda code: code not in agencies and code not in ("", "0"), bool)
        draft.note_rows(
            unknown,
            "broken_reference",
            codes.map(lambda code: f"Its agency, {code}, is not in AGENCY or is deleted."),
        )
        draft.columns[service] = codes.translate(agencies)
