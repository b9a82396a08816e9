"""Reads the related tables of a West Virginia (WVSAMS) delivery: its street names and its look-up tables."""

from collections import defaultdict
from typing import NamedTuple

from index.errors import MissingColumnError
from index.snapshot.header import LoadNote
from loaders.clean.cell_values import clean_cell, join_names
from loaders.schemas.related_tables import RelatedTables, TableRow, read_table_rows
from loaders.sources.base_layer import Layer

_NAME_PART_COLUMNS = {
    "pre_directional": "PREFIX_DIR",
    "name": "NAME",
    "post_type": "SUFFIX_TYP",
    "post_directional": "SUFFIX_DIR",
}
OFFICIAL_NAME_FIELDS = ("street", *_NAME_PART_COLUMNS)
# The specification does not name the columns of its look-up tables. These names are tried first.
_ID_COLUMNS = ("POST_ID", "MSAG_ID", "MSAG_LLC", "LLC_ID", "ID", "CODE")
_NAME_COLUMNS = ("NAME", "COMMUNITY", "LLC", "LLC_NAME", "CITY", "COUNTY_NAME", "DESCRIPTIO")


class SideNames(NamedTuple):
    """The official name of one side of a street, and its other names. Each attribute is one of our fields."""

    street: str = ""
    pre_directional: str = ""
    name: str = ""
    post_type: str = ""
    post_directional: str = ""
    aliases: str = ""
    former_streets: str = ""


def is_deleted(row: TableRow) -> bool:
    """Return whether a row is flagged as deleted. It must have been read with the DELREC column."""
    return row["DELREC"].upper() == "D"


def drop_deleted(rows: list[TableRow]) -> list[TableRow]:
    """Return the rows that are not flagged as deleted."""
    return [row for row in rows if not is_deleted(row)]


def read_names_by_side(
    streets: list[TableRow], related: RelatedTables
) -> tuple[dict[tuple[str, str], SideNames], list[LoadNote]]:
    """Return the names for each STREET_ID and side ("L" or "R"), and a note for each broken join."""
    name_rows = read_table_rows(
        related.require("STREET_NAME"),
        ["NAME_ID", "NAME"],
        ["PREFIX_DIR", "SUFFIX_TYP", "SUFFIX_DIR", "UNPARSED"],
    )
    names = {row["NAME_ID"]: row for row in name_rows}
    join_table = related.require("STREET_NAME_JOIN")
    joins = read_table_rows(
        join_table, ["NAME_ID", "STREET_ID"], ["NAME_ORDER", "HISTORIC", "SIDE", "DELREC"]
    )
    joins_by_street, notes = defaultdict(list), []
    for row_number, join in enumerate(joins, 1):
        if join["NAME_ID"] not in names:
            message = f"STREET_NAME has no row {join['NAME_ID']}."
            notes.append(
                LoadNote("broken_reference", join_table.title, message, row_number, join["STREET_ID"])
            )
        elif not is_deleted(join):
            joins_by_street[join["STREET_ID"]].append(join)

    names_by_side = {}
    for street in streets:
        all_joins = joins_by_street[street["STREET_ID"]]
        for side, other_side in (("L", "R"), ("R", "L")):
            # A join with no SIDE applies to both.
            side_joins = [join for join in all_joins if join["SIDE"].upper() != other_side]
            names_by_side[street["STREET_ID"], side] = _choose_side_names(
                street, side_joins, all_joins, names
            )
    return names_by_side, notes


def _choose_side_names(
    street: TableRow, side_joins: list[TableRow], all_joins: list[TableRow], names: dict[str, TableRow]
) -> SideNames:
    """Sort a side's names into its official name, its aliases and its former names."""
    official_id = _choose_official_name(street, side_joins, all_joins, names)
    aliases, former_names = [], []
    for join in side_joins:
        if _is_historic(join):
            former_names.append(_format_name(names[join["NAME_ID"]]))
        elif join["NAME_ID"] != official_id:
            aliases.append(_format_name(names[join["NAME_ID"]]))
    other_names = SideNames(aliases=join_names(*aliases), former_streets=join_names(*former_names))
    if official_id is None:
        return other_names._replace(street="" if all_joins else street["LABEL"])
    official = names[official_id]
    parts = {field: official[column] for field, column in _NAME_PART_COLUMNS.items()}
    return other_names._replace(street=_format_name(official), **parts)


def _choose_official_name(
    street: TableRow, side_joins: list[TableRow], all_joins: list[TableRow], names: dict[str, TableRow]
) -> str | None:
    """Return the NAME_ID of the side's primary name, or else the street's label, or else the other side's.

    The label is not used if this side has it as a secondary or historic name.
    """
    label_id = street["LABEL_ID"]

    def find_primary(joins: list[TableRow]) -> str | None:
        ids = {
            join["NAME_ID"] for join in joins if join["NAME_ORDER"].upper() != "S" and not _is_historic(join)
        }
        return min(ids, key=lambda name_id: (name_id != label_id, _format_name(names[name_id])), default=None)

    primary_id = find_primary(side_joins)
    if primary_id is not None:
        return primary_id
    if label_id in names and all(join["NAME_ID"] != label_id for join in side_joins):
        return label_id
    return find_primary(all_joins)


def _is_historic(join: TableRow) -> bool:
    return join["HISTORIC"].upper() not in ("", "0", "F", "N", "FALSE")


def _format_name(name: TableRow) -> str:
    """Return the full text of a STREET_NAME row."""
    if not name["NAME"]:
        return name["UNPARSED"]
    return " ".join(name[column] for column in _NAME_PART_COLUMNS.values() if name[column])


def read_lookup_table(table: Layer) -> dict[str, str]:
    """Return the name for each id in a look-up table. The two columns are told apart by their values."""
    columns = table.read(table.column_names).columns
    cells = {name: column.map(clean_cell).tolist() for name, column in columns.items()}
    id_columns = [name for name, values in cells.items() if _are_unique_integers(values)]
    name_columns = [name for name, values in cells.items() if _are_mostly_words(values)]
    ids = cells[_choose_column(table, id_columns, _ID_COLUMNS, "unique IDs")]
    names = cells[_choose_column(table, name_columns, _NAME_COLUMNS, "names")]
    return dict(zip(ids, names, strict=True))


def _are_unique_integers(values: list[str]) -> bool:
    return all(value.lstrip("-").isdecimal() for value in values) and len(set(values)) == len(values)


def _are_mostly_words(values: list[str]) -> bool:
    return sum(len(value) > 2 and value[0].isalpha() for value in values) * 2 > len(values)


def _choose_column(table: Layer, suitable: list[str], preferred: tuple[str, ...], content: str) -> str:
    """Return a suitable column, with a preferred name if possible. Raises InputError if there is none."""
    if not suitable:
        raise MissingColumnError(
            f"{table.title} has no column of {content}. Add one that is named {preferred[0]}."
        )
    for column in map(table.find_column, preferred):
        if column is not None and column in suitable:
            return column
    return suitable[0]
