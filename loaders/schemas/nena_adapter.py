"""Adapts NENA's NG9-1-1 data model: its alias and landmark tables, legacy names and service boundaries."""

from collections import defaultdict
from collections.abc import Mapping

from index.normalize.house_numbers import parse_house_number
from index.normalize.vocabulary import STREET_TYPES
from index.record_tables import TextColumn, combine_columns
from index.snapshot.header import LoadNote
from loaders.clean import cell_values
from loaders.clean.draft_layer import MAX_ROWS_LISTED, DraftLayer
from loaders.clean.zone_cleaning import parse_service
from loaders.mapping.fields.zone_columns import find_service_in_layer_name
from loaders.schemas.related_tables import RelatedTables, read_table_rows

_ALIAS_COLUMNS = tuple(
    f"ASt_{part}" for part in ("PreMod", "PreDir", "PreTyp", "PreSep", "Name", "PosTyp", "PosDir", "PosMod")
)
_LEGACY_NAME_FIELDS = ("_legacy_pre_directional", "_legacy_name", "_legacy_type", "_legacy_post_directional")
_SITE_ID_COLUMN = "SSAP_NGUID|Site_NGUID"
_MAX_TYPES_SHOWN = 20


def adapt(draft: DraftLayer, related: RelatedTables) -> list[DraftLayer]:
    """Add what the related tables and the schema's working columns say to the draft."""
    if draft.kind == "zones":
        _set_service(draft, find_service_in_layer_name(related.layer.name))
        return []
    _add_legacy_names(draft)
    _note_unknown_types(draft)
    if draft.kind == "centerlines":
        _add_names_by_id(draft, "aliases", _read_street_aliases(related))
    else:
        _combine_site_fields(draft)
        _add_landmark_names(draft, related)
        _add_names_by_id(draft, "landmark_aliases", _read_landmark_aliases(related))
    return []


def _set_service(draft: DraftLayer, layer_service: str) -> None:
    """Set each boundary's service. If the layer's name gives one, it overrides a blank or different URN."""

    def choose_service(urn: str) -> str:
        return layer_service if layer_service and parse_service(urn) != layer_service else urn

    draft.columns["service"] = draft["service"].map(choose_service)


def _add_legacy_names(draft: DraftLayer) -> None:
    """Use the legacy name as the MSAG name, and as an alias that leads to the official name."""
    if "_legacy_name" not in draft.columns:
        return

    def join(pre_directional: str, name: str, street_type: str, post_directional: str) -> str:
        return " ".join(filter(None, (pre_directional, name, street_type, post_directional))) if name else ""

    legacy_names = combine_columns(join, *(draft[field] for field in _LEGACY_NAME_FIELDS))
    draft.columns.setdefault("msag_street", legacy_names)
    _add_names(draft, "aliases", legacy_names)


def _add_names(draft: DraftLayer, field: str, names: TextColumn) -> None:
    draft.columns[field] = combine_columns(cell_values.join_names, draft[field], names)


def _add_names_by_id(draft: DraftLayer, field: str, names_by_id: Mapping[str, list[str]]) -> None:
    """Add names from a related table to a list field, and note those whose record does not exist."""
    if not names_by_id:
        return
    for unknown_id in sorted(set(names_by_id).difference(draft["id"].values))[:MAX_ROWS_LISTED]:
        message = f"The alias {names_by_id[unknown_id][0]} refers to the road {unknown_id}, which is not in this layer."
        draft.notes.append(LoadNote("broken_reference", draft.title, message, id=unknown_id))
    cell_by_id = {record_id: cell_values.join_names(*names) for record_id, names in names_by_id.items()}
    _add_names(draft, field, draft["id"].translate(cell_by_id))


def _note_unknown_types(draft: DraftLayer) -> None:
    unknown = [
        street_type
        for street_type in draft["post_type"].sorted().values
        if street_type and street_type.upper().split()[-1].strip(".") not in STREET_TYPES
    ]
    if unknown:
        draft.note_layer(
            "unknown_type",
            f"These street types are not standard, so they match only as written: {', '.join(unknown[:_MAX_TYPES_SHOWN])}.",
        )


def _read_street_aliases(related: RelatedTables) -> dict[str, list[str]]:
    """Return the aliases of each centerline, by its id."""
    table = related.find("StreetNameAliasTable", "Street Name Alias", "Street Name Aliases")
    optional = [column for column in _ALIAS_COLUMNS if column != "ASt_Name"]
    aliases = defaultdict(list)
    for row in read_table_rows(table, ["RCL_NGUID", "ASt_Name"], optional):
        aliases[row["RCL_NGUID"]].append(" ".join(row[column] for column in _ALIAS_COLUMNS if row[column]))
    return aliases


def _combine_site_fields(draft: DraftLayer) -> None:
    """Merge the working columns, which only some versions of the model have, into our own fields."""
    columns = draft.columns
    if "_marker_unit" in columns:
        columns["milepost"] = combine_columns(_format_marker, draft["milepost"], draft["_marker_unit"])
    if "_whole_number" in columns:
        columns["number"] = combine_columns(_restore_leading_zeros, draft["number"], draft["_whole_number"])
    if "_unit_value" in columns:
        units = combine_columns(
            lambda unit_type, value: f"{unit_type} {value}".strip(), draft["_unit_type"], draft["_unit_value"]
        )
        columns["unit"] = units.fill_blanks(draft["unit"])
    if "_subsite" in columns:
        columns["building"] = draft["building"].fill_blanks(draft["_subsite"])


def _format_marker(value: str, unit: str) -> str:
    """Return a marker such as "MM 3" or "KM 3", from its value and its unit of distance."""
    word = {"K": "KM", "M": "MM"}.get(unit[:1].upper(), "")
    return f"{word} {cell_values.clean_cell(value)}".strip() if value else ""


def _restore_leading_zeros(number: str, complete_number: str) -> str:
    """Return the house number with any leading zeros, which only the complete number's text column keeps."""
    parsed = parse_house_number(complete_number)
    if parsed and parsed.leading_zeros and str(parsed.value) == cell_values.clean_cell(number):
        return "0" * parsed.leading_zeros + str(parsed.value)
    return number or complete_number


def _add_landmark_names(draft: DraftLayer, related: RelatedTables) -> None:
    """Fill in blank landmark names from the table of name parts, ignoring the parts of aliases."""
    table = related.find("LandmarkNamePartTable", "Landmark Name Part")
    parts_by_site: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for row in read_table_rows(
        table, [_SITE_ID_COLUMN, "LMNamePart", "LMNP_Order"], ["CLNA_NGUID|ACLMNNGUID"]
    ):
        if not row["CLNA_NGUID"] and row["LMNP_Order"].isdecimal():
            parts_by_site[row["SSAP_NGUID"]].append((int(row["LMNP_Order"]), row["LMNamePart"]))
    if parts_by_site:
        names = draft["id"].map(
            lambda site: " ".join(part for _, part in sorted(parts_by_site.get(site, ())))
        )
        draft.columns["landmark"] = draft["landmark"].fill_blanks(names)


def _read_landmark_aliases(related: RelatedTables) -> dict[str, list[str]]:
    """Return the landmark aliases of each site, by its id."""
    table = related.find("LandmarkNameCompleteAliasTable", "Complete Landmark Name Alias")
    aliases = defaultdict(list)
    for row in read_table_rows(table, [_SITE_ID_COLUMN, "CLNAlias|ACLandmark"]):
        aliases[row["SSAP_NGUID"]].append(row["CLNAlias"])
    return aliases
