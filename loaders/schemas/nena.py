"""NENA's joins: the alias and landmark tables, the legacy fields, and each boundary's service."""

from collections import defaultdict
from collections.abc import Mapping

from index.records import Column, combine
from index.snapshot.header import Note
from index.words.numbers import parse_number
from index.words.vocabulary import TYPES
from loaders import values
from loaders.cleaning import service_of
from loaders.draft import MOST_LISTED, Draft
from loaders.guessing.zones import service_in_name
from loaders.schemas.delivery import Delivery, rows_of

_ALIAS_PARTS = ("PreMod", "PreDir", "PreTyp", "PreSep", "Name", "PosTyp", "PosDir", "PosMod")
_LEGACY = ("_legacy_pre_directional", "_legacy_name", "_legacy_type", "_legacy_post_directional")
_SITE_ID = "SSAP_NGUID|Site_NGUID"


def adapt(draft: Draft, delivery: Delivery) -> list[Draft]:
    if draft.kind == "zones":
        _name_the_service(draft, service_in_name(delivery.layer.name))
        return []
    if "_legacy_name" in draft.columns:
        # The legacy name is the MSAG's. It never validates, but it leads to the official one.
        legacy = combine(
            lambda *parts: " ".join(filter(None, parts)) if parts[1] else "", *(draft[n] for n in _LEGACY)
        )
        draft.columns.setdefault("msag_street", legacy)
        _add(draft, "aliases", legacy)
    _remark_on_unknown_types(draft)
    if draft.kind == "centerlines":
        _add_by_id(draft, "aliases", _street_aliases(delivery))
    else:
        _adapt_sites(draft, delivery)
    return []


def _add(draft: Draft, name: str, more: Column) -> None:
    draft.columns[name] = combine(values.joined, draft[name], more)


def _add_by_id(draft: Draft, name: str, by_id: Mapping[str, list[str]]) -> None:
    if by_id:
        for unknown in sorted(set(by_id).difference(draft["id"].values))[:MOST_LISTED]:
            draft.notes.append(
                Note(
                    "broken_reference",
                    draft.title,
                    f"The alias {by_id[unknown][0]} belongs to {unknown}, which is not in this layer.",
                    id=unknown,
                )
            )
        _add(draft, name, draft["id"].translate({own: values.joined(*names) for own, names in by_id.items()}))


def _name_the_service(draft: Draft, by_layer_name: str) -> None:
    """The layer's name decides where the URN is blank, or names another of the four services."""

    def service(urn: str) -> str:
        return by_layer_name if by_layer_name and (not urn or service_of(urn) != by_layer_name) else urn

    draft.columns["service"] = draft["service"].map(service)


def _remark_on_unknown_types(draft: Draft) -> None:
    kinds = draft["post_type"].sorted().values
    if unknown := [kind for kind in kinds if kind and kind.upper().split()[-1].strip(".") not in TYPES]:
        draft.remark(
            "unknown_type",
            f"These street types are unusual, and match only as written: {', '.join(unknown[:20])}.",
        )


def _street_aliases(delivery: Delivery) -> dict[str, list[str]]:
    table = delivery.find("StreetNameAliasTable", "Street Name Alias", "Street Name Aliases")
    parts = [f"ASt_{part}" for part in _ALIAS_PARTS]
    aliases = defaultdict(list)
    for row in rows_of(table, ["RCL_NGUID", "ASt_Name"], [p for p in parts if p != "ASt_Name"]):
        aliases[row["RCL_NGUID"]].append(" ".join(filter(None, map(row.get, parts))))
    return aliases


def _adapt_sites(draft: Draft, delivery: Delivery) -> None:
    columns = draft.columns
    if "_marker_unit" in columns:
        columns["milepost"] = combine(_marker, draft["milepost"], draft["_marker_unit"])
    if "_whole_number" in columns:
        columns["number"] = combine(_as_posted, draft["number"], draft["_whole_number"])
    if "_unit_value" in columns:
        parted = combine(
            lambda kind, value: f"{kind} {value}".strip(), draft["_unit_type"], draft["_unit_value"]
        )
        columns["unit"] = parted.otherwise(draft["unit"])
    if "_subsite" in columns:
        columns["building"] = draft["building"].otherwise(draft["_subsite"])
    names: dict[str, list[tuple[float, str]]] = defaultdict(list)
    table = delivery.find("LandmarkNamePartTable", "Landmark Name Part")
    for row in rows_of(table, [_SITE_ID, "LMNamePart", "LMNP_Order"], ["CLNA_NGUID|ACLMNNGUID"]):
        if not row["CLNA_NGUID"] and row["LMNP_Order"].isdecimal():
            names[row["SSAP_NGUID"]].append((int(row["LMNP_Order"]), row["LMNamePart"]))
    if names:
        from_parts = draft["id"].map(lambda own: " ".join(part for _, part in sorted(names.get(own, ()))))
        columns["landmark"] = draft["landmark"].otherwise(from_parts)
    aliases = defaultdict(list)
    table = delivery.find("LandmarkNameCompleteAliasTable", "Complete Landmark Name Alias")
    for row in rows_of(table, [_SITE_ID, "CLNAlias|ACLandmark"]):
        aliases[row["SSAP_NGUID"]].append(row["CLNAlias"])
    _add_by_id(draft, "landmark_aliases", aliases)


def _marker(value: str, unit: str) -> str:
    word = {"K": "KM", "M": "MM"}.get(unit[:1].upper(), "")
    return f"{word} {values.whole(value)}".strip() if value else ""


def _as_posted(number: str, posted: str) -> str:
    """Only the whole number keeps a leading zero."""
    parsed = parse_number(posted)
    if parsed and parsed.zeros and str(parsed.value) == values.whole(number):
        return "0" * parsed.zeros + str(parsed.value)
    return number or posted
