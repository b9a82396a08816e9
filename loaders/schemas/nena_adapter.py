"""NENA's joins: the alias and landmark tables, the legacy fields, and each boundary's service."""

from collections import defaultdict
from collections.abc import Mapping

from index.normalize.house_numbers import parse_house_number
from index.normalize.vocabulary import STREET_TYPES
from index.record_tables import TextColumn, combine_columns
from index.snapshot.header import LoadNote
from loaders.clean import cell_values
from loaders.clean.draft_layer import MAX_ROWS_LISTED, DraftLayer
from loaders.clean.field_cleaning import parse_service
from loaders.mapping.fields.zone_columns import find_service_in_layer_name
from loaders.schemas.related_tables import RelatedTables, read_table_rows

_ALIAS_PARTS = ("PreMod", "PreDir", "PreTyp", "PreSep", "Name", "PosTyp", "PosDir", "PosMod")
_LEGACY_NAME_FIELDS = ("_legacy_pre_directional", "_legacy_name", "_legacy_type", "_legacy_post_directional")
_SITE_ID = "SSAP_NGUID|Site_NGUID"


def adapt(draft: DraftLayer, delivery: RelatedTables) -> list[DraftLayer]:
    if draft.kind == "zones":
        _set_service(draft, find_service_in_layer_name(delivery.layer.name))
        return []
    if "_legacy_name" in draft.columns:
        # The legacy name is the MSAG's. It never validates, but it leads to the official one.
        legacy = combine_columns(
            lambda *parts: " ".join(filter(None, parts)) if parts[1] else "",
            *(draft[n] for n in _LEGACY_NAME_FIELDS),
        )
        draft.columns.setdefault("msag_street", legacy)
        _add_names(draft, "aliases", legacy)
    _note_unknown_types(draft)
    if draft.kind == "centerlines":
        _add_names_by_id(draft, "aliases", _read_street_aliases(delivery))
    else:
        _adapt_sites(draft, delivery)
    return []


def _add_names(draft: DraftLayer, name: str, more: TextColumn) -> None:
    draft.columns[name] = combine_columns(cell_values.join_names, draft[name], more)


def _add_names_by_id(draft: DraftLayer, name: str, by_id: Mapping[str, list[str]]) -> None:
    if by_id:
        for unknown in sorted(set(by_id).difference(draft["id"].values))[:MAX_ROWS_LISTED]:
            draft.notes.append(
                LoadNote(
                    "broken_reference",
                    draft.title,
                    f"The alias {by_id[unknown][0]} belongs to {unknown}, which is not in this layer.",
                    id=unknown,
                )
            )
        _add_names(
            draft,
            name,
            draft["id"].translate({own: cell_values.join_names(*names) for own, names in by_id.items()}),
        )


def _set_service(draft: DraftLayer, by_layer_name: str) -> None:
    """The layer's name decides where the URN is blank, or names another of the four services."""

    def service(urn: str) -> str:
        return by_layer_name if by_layer_name and (not urn or parse_service(urn) != by_layer_name) else urn

    draft.columns["service"] = draft["service"].map(service)


def _note_unknown_types(draft: DraftLayer) -> None:
    kinds = draft["post_type"].sorted().values
    if unknown := [
        kind for kind in kinds if kind and kind.upper().split()[-1].strip(".") not in STREET_TYPES
    ]:
        draft.note_layer(
            "unknown_type",
            f"These street types are unusual, and match only as written: {', '.join(unknown[:20])}.",
        )


def _read_street_aliases(delivery: RelatedTables) -> dict[str, list[str]]:
    table = delivery.find("StreetNameAliasTable", "Street Name Alias", "Street Name Aliases")
    parts = [f"ASt_{part}" for part in _ALIAS_PARTS]
    aliases = defaultdict(list)
    for row in read_table_rows(table, ["RCL_NGUID", "ASt_Name"], [p for p in parts if p != "ASt_Name"]):
        aliases[row["RCL_NGUID"]].append(" ".join(filter(None, map(row.get, parts))))
    return aliases


def _adapt_sites(draft: DraftLayer, delivery: RelatedTables) -> None:
    columns = draft.columns
    if "_marker_unit" in columns:
        columns["milepost"] = combine_columns(_format_marker, draft["milepost"], draft["_marker_unit"])
    if "_whole_number" in columns:
        columns["number"] = combine_columns(_restore_leading_zeros, draft["number"], draft["_whole_number"])
    if "_unit_value" in columns:
        parted = combine_columns(
            lambda kind, value: f"{kind} {value}".strip(), draft["_unit_type"], draft["_unit_value"]
        )
        columns["unit"] = parted.fill_blanks(draft["unit"])
    if "_subsite" in columns:
        columns["building"] = draft["building"].fill_blanks(draft["_subsite"])
    names: dict[str, list[tuple[float, str]]] = defaultdict(list)
    table = delivery.find("LandmarkNamePartTable", "Landmark Name Part")
    for row in read_table_rows(table, [_SITE_ID, "LMNamePart", "LMNP_Order"], ["CLNA_NGUID|ACLMNNGUID"]):
        if not row["CLNA_NGUID"] and row["LMNP_Order"].isdecimal():
            names[row["SSAP_NGUID"]].append((int(row["LMNP_Order"]), row["LMNamePart"]))
    if names:
        from_parts = draft["id"].map(lambda own: " ".join(part for _, part in sorted(names.get(own, ()))))
        columns["landmark"] = draft["landmark"].fill_blanks(from_parts)
    aliases = defaultdict(list)
    table = delivery.find("LandmarkNameCompleteAliasTable", "Complete Landmark Name Alias")
    for row in read_table_rows(table, [_SITE_ID, "CLNAlias|ACLandmark"]):
        aliases[row["SSAP_NGUID"]].append(row["CLNAlias"])
    _add_names_by_id(draft, "landmark_aliases", aliases)


def _format_marker(value: str, unit: str) -> str:
    word = {"K": "KM", "M": "MM"}.get(unit[:1].upper(), "")
    return f"{word} {cell_values.clean_cell(value)}".strip() if value else ""


def _restore_leading_zeros(number: str, posted: str) -> str:
    """Only the whole number keeps a leading zero."""
    parsed = parse_house_number(posted)
    if parsed and parsed.leading_zeros and str(parsed.value) == cell_values.clean_cell(number):
        return "0" * parsed.leading_zeros + str(parsed.value)
    return number or posted
