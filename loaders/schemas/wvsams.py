"""West Virginia's joins. A street's names, and a site's street, units and old addresses, are all in other tables."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from index.errors import InputError
from index.records import SEPARATOR, SERVICES, SIDES, Array, Column, combine
from index.snapshot.header import Note
from index.words.numbers import parse_number
from loaders import values
from loaders.draft import Draft
from loaders.geometry import shapes_from
from loaders.reading.layers import Layer
from loaders.schemas.delivery import Delivery, Row, rows_of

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
_LOOKUPS = {"community": "MSAG_LLC", "postal_community": "POSTAL_LLC", "county": "COUNTY"}
_ID_COLUMNS = ("POST_ID", "MSAG_ID", "MSAG_LLC", "LLC_ID", "ID", "CODE")
_NAME_COLUMNS = ("NAME", "COMMUNITY", "LLC", "LLC_NAME", "CITY", "COUNTY_NAME", "DESCRIPTIO")


class Names(NamedTuple):
    """One side's official name, and its others."""

    street: str = ""
    pre_directional: str = ""
    name: str = ""
    post_type: str = ""
    post_directional: str = ""
    aliases: str = ""
    former_streets: str = ""


def adapt(draft: Draft, delivery: Delivery) -> list[Draft]:
    for name in draft.columns:
        draft.columns[name] = draft[name].map(values.whole)
    draft.skip(_is(draft["_deleted"], "D"), "deleted", "It is marked as deleted.")
    {"centerlines": _streets, "sites": _sites, "zones": _zones}[draft.kind](draft, delivery)
    for field, table in _LOOKUPS.items():
        _look_up(draft, field, table, delivery)
    return []


def _is(column: Column, *codes: str) -> Array:
    return column.array(lambda value: value.upper() in codes, bool)


def _live(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["DELREC"].upper() != "D"]


def _look_up(draft: Draft, field: str, name: str, delivery: Delivery) -> None:
    columns = [
        c for c in (field, f"{field}_left", f"{field}_right") if draft[c].map(values.esn).filled().any()
    ]
    if not columns:
        return
    table = delivery.find(name)
    words = _words_of(table) if table and table.size else {}
    for column in columns:
        codes = draft[column]
        draft.columns[column] = codes.map(lambda code: words.get(code, code if values.esn(code) else ""))
        if field != "county":  # its codes are built in
            unknown = draft[column].array(lambda text: text.lstrip("-").isdecimal(), bool)
            if table:
                draft.note(unknown, "broken_reference", codes.map(lambda code: f"{name} has no row {code}."))
            elif unknown.any():
                draft.remark(
                    "missing_table",
                    f"There is no {name} table, so its communities cannot be named or checked.",
                )
            draft.blank(unknown, column)


def _words_of(table: Layer) -> dict[str, str]:
    read = table.read(table.column_names).columns
    cells = {name: column.map(values.whole).tolist() for name, column in read.items()}
    numeric = [
        n for n, c in cells.items() if all(v.lstrip("-").isdecimal() for v in c) and len(set(c)) == len(c)
    ]
    wordy = [n for n, c in cells.items() if sum(len(v) > 2 and v[0].isalpha() for v in c) * 2 > len(c)]

    def first(preferred: tuple[str, ...], suited: list[str], what: str) -> list[str]:
        found = [name for name in map(table.find, preferred) if name in suited] or suited
        if not found:
            raise InputError(f"{table.title} has no column of {what}. Name one {preferred[0]}.")
        return cells[found[0] or ""]

    return dict(
        zip(first(_ID_COLUMNS, numeric, "unique ids"), first(_NAME_COLUMNS, wordy, "names"), strict=True)
    )


def _names_by_side(streets: list[Row], delivery: Delivery, notes: list[Note]) -> dict[tuple[str, str], Names]:
    rows = rows_of(
        delivery.need("STREET_NAME"),
        ["NAME_ID", "NAME"],
        ["PREFIX_DIR", "SUFFIX_TYP", "SUFFIX_DIR", "UNPARSED"],
    )
    names = {row["NAME_ID"]: row for row in rows}
    table, joins = delivery.need("STREET_NAME_JOIN"), defaultdict(list)
    for number, row in enumerate(
        rows_of(table, ["NAME_ID", "STREET_ID"], ["NAME_ORDER", "HISTORIC", "SIDE", "DELREC"]), 1
    ):
        if row["NAME_ID"] not in names:
            notes.append(
                Note(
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
        (street["STREET_ID"], side): _names_of_side(
            street,
            [j for j in joins[street["STREET_ID"]] if j["SIDE"].upper() != other],
            joins[street["STREET_ID"]],
            names,
        )
        for street in streets
        for side, other in ("LR", "RL")
    }


def _names_of_side(street: Row, own: list[Row], both: list[Row], names: dict[str, Row]) -> Names:
    def text(name_id: str) -> str:
        row = names[name_id]
        return " ".join(filter(None, map(row.get, _NAME_PARTS.values()))) if row["NAME"] else row["UNPARSED"]

    def is_historic(join: Row) -> bool:
        return join["HISTORIC"].upper() not in ("", "0", "F", "N", "FALSE")

    def primary(joins: list[Row]) -> list[str]:
        found = {j["NAME_ID"] for j in joins if j["NAME_ORDER"].upper() != "S" and not is_historic(j)}
        return sorted(found, key=lambda name_id: (name_id != street["LABEL_ID"], text(name_id)))

    labelled = [street["LABEL_ID"]] * (
        street["LABEL_ID"] in names and all(j["NAME_ID"] != street["LABEL_ID"] for j in own)
    )
    official = next(iter(primary(own) or labelled or primary(both)), None)
    others = Names(
        aliases=values.joined(
            *(text(j["NAME_ID"]) for j in own if not is_historic(j) and j["NAME_ID"] != official)
        ),
        former_streets=values.joined(*(text(j["NAME_ID"]) for j in own if is_historic(j))),
    )
    if official is None:
        return others._replace(street="" if both else street["LABEL"])
    row = names[official]
    return others._replace(
        street=text(official), **{part: row[column] for part, column in _NAME_PARTS.items()}
    )


def _set_names(draft: Draft, names: list[Names], ending: str, fields: tuple[str, ...]) -> None:
    for field in fields:
        draft.columns.setdefault(field + ending, Column.of(getattr(found, field) for found in names))


def _route_name(street_type: str, number: str, subnumber: str) -> str:
    """COUNTY ROUTE 857/2. A numbered road of no other kind of route is the county's."""
    number, subnumber = number.lstrip("0"), subnumber.lstrip("0")
    return number and f"{_ROUTE_WORDS.get(street_type, 'COUNTY ROUTE')} {number}" + f"/{subnumber}" * bool(
        subnumber
    )


def _streets(draft: Draft, delivery: Delivery) -> None:
    ids = draft["id"].tolist()
    cells = zip(ids, draft["_label_id"].tolist(), draft["_label"].tolist(), strict=True)
    streets = [dict(zip(("STREET_ID", "LABEL_ID", "LABEL"), row, strict=True)) for row in cells]
    names = _names_by_side(streets, delivery, draft.notes)
    routes = combine(_route_name, draft["road_class"], draft["_route"], draft["_subroute"])
    for side, parities in zip(SIDES, ({"1": "O", "0": "E"}, {"1": "E", "0": "O"}), strict=True):
        _set_names(draft, [names[street, side[0].upper()] for street in ids], f"_{side}", Names._fields)
        draft.columns.setdefault(f"parity_{side}", draft["_left_is_odd"].translate(parities))
        draft.columns[f"aliases_{side}"] = combine(values.joined, draft[f"aliases_{side}"], routes)
    flipped = _is(draft["_flip"], "F")
    draft.geometry[flipped] = shapely.reverse(draft.geometry[flipped])


def _sites(draft: Draft, delivery: Delivery) -> None:
    draft.skip(
        _is(draft["_addressable"], "0", "F", "FALSE"), "not_addressable", "It is marked as not addressable."
    )
    table = delivery.need("STREET")
    every = rows_of(table, ["STREET_ID"], ["LABEL_ID", "LABEL", "STREET_TYP", "FLIP_FLAG", "DELREC"])
    streets = {street["STREET_ID"]: street for street in _live(every)}
    unknown = draft["_street_id"].array(lambda street: street not in streets, bool)
    draft.skip(
        unknown,
        "broken_reference",
        draft["_street_id"].map(lambda street: f"Its street, '{street}', is not in STREET or is deleted."),
    )
    never = [own for own, street in streets.items() if street["STREET_TYP"] in NEVER_VALID_TYPES]
    draft.skip(_is(draft["_street_id"], *never), "not_addressable", "Its street is proposed or abandoned.")
    names = _names_by_side(list(streets.values()), delivery, [])
    unsure = combine(
        lambda street, side: (
            "?" * (side.upper() not in ("L", "R") and names[street, "L"].street != names[street, "R"].street)
        ),
        draft["_street_id"],
        draft["_side"],
    )
    draft.skip(
        unsure.filled(), "missing_value", "It has no SIDE, and its street has a different name on each."
    )
    sides = ["R" if side.upper() == "R" else "L" for side in draft["_side"].tolist()]
    _set_names(
        draft,
        [names[key] for key in zip(draft["_street_id"].tolist(), sides, strict=True)],
        "",
        Names._fields[:5],
    )
    draft.columns["number"] = combine(_number, draft["number"], draft["_label"])
    _doubt_flips(draft, table, every)
    _add_units_and_old_addresses(draft, delivery)


def _number(number: str, label: str) -> str:
    """The label has any letter, as in A215. A number of 0 with no label is how a DBF leaves it blank."""
    parsed = parse_number(label)
    if parsed and (str(parsed.value) == number or number in ("", "0")):
        return label
    return "" if number == "0" else number


def _doubt_flips(draft: Draft, table: Layer, streets: list[Row]) -> None:
    flipped = {
        street["STREET_ID"]: row for row, street in enumerate(streets) if street["FLIP_FLAG"].upper() == "F"
    }
    wkb = table.read([], geometry=True).wkb if flipped else None
    votes: dict[str, int] = defaultdict(int)
    for at in np.flatnonzero(_is(draft["_street_id"], *flipped) & _is(draft["_side"], "L", "R")).tolist():
        street, point = draft["_street_id"][at], draft.geometry[at]
        line = None if wkb is None else shapes_from(wkb[[flipped[street]]])[0]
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
        draft.notes.append(Note("doubtful_flip", table.title, message, flipped[street] + 1, street))


def _old_addresses(row: Row) -> str:
    street = row["STREET"]
    forms = (
        f"{row['NUM']} {street}" if row["NUM"] and street else "",
        f"{street} BOX {row['BOX']}" if row["BOX"] and street else "",
        f"PO BOX {row['PO_BOX']}" if row["PO_BOX"] else "",
        row["UNPARSEDAD"],
    )
    return SEPARATOR.join(filter(None, forms))


def _add_units_and_old_addresses(draft: Draft, delivery: Delivery) -> None:
    position = {site: at for at, site in enumerate(draft["id"].tolist())}
    rows, units, infos = list(range(len(draft))), [""] * len(draft), [""] * len(draft)
    row_of_unit = {}
    for unit in _live(
        rows_of(delivery.find("UNIT"), ["SITE_ID", "UNIT_ID"], ["UNIT_NUM", "LOC_INFO", "DELREC"])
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
    for old in _live(rows_of(delivery.find("OLD_ADDRESS"), ["SITE_ID"], optional)):
        at = row_of_unit.get((old["SITE_ID"], old["UNIT_ID"]), position.get(old["SITE_ID"]))
        if at is not None:
            former[at] = values.joined(former[at], _old_addresses(old))
    draft.keep(np.array(rows, int))
    for name, cells in (("unit", units), ("location_info", infos), ("former_address", former)):
        draft.columns.setdefault(name, Column.of(cells))


def _zones(draft: Draft, delivery: Delivery) -> None:
    rows = _live(rows_of(delivery.need("AGENCY"), ["AGENCY_ID", "AGENCY_NAM"], ["DELREC"]))
    agencies = {row["AGENCY_ID"]: row["AGENCY_NAM"] for row in rows}
    draft.columns.setdefault("id", draft["esn"])
    for service in SERVICES:
        codes = draft[service]
        unknown = codes.array(lambda code: code not in agencies and code not in ("", "0"), bool)
        draft.note(
            unknown,
            "broken_reference",
            codes.map(lambda code: f"Its agency, {code}, is not in AGENCY or is deleted."),
        )
        draft.columns[service] = codes.translate(agencies)
