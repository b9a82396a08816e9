"""Nova Scotia's street prefix, which is a directional or a type, and its building use codes."""

import re

from index.normalize.street_names import standardize_directional
from loaders.clean.draft_layer import DraftLayer
from loaders.schemas.related_tables import RelatedTables

# Each pair of letters narrows the use. The guide gives only these; it prints Forestry as OF, which may be a slip for FO.
_BUILDING_USES = {
    "AG": "Agriculture", "FI": "Fishery", "OF": "Forestry", "FO": "Forestry", "IT": "In transition", "MA": "Manufacturing",
    "MI": "Mining", "PL": "Protected and limited use", "RC": "Recreation, culture and entertainment", "RS": "Residential",
    "SA": "Sales", "SE": "Service", "TR": "Transportation, transmission and storage",
    "RSSI": "single unit dwelling", "RSTW": "duplex",
}  # fmt: skip


def adapt(draft: DraftLayer, delivery: RelatedTables) -> list[DraftLayer]:
    columns = draft.columns
    if "_prefix" in columns:
        prefix = draft["_prefix"]
        columns.setdefault(
            "pre_directional", prefix.map(lambda text: text if standardize_directional(text) else "")
        )
        columns.setdefault("pre_type", prefix.map(lambda text: "" if standardize_directional(text) else text))
    if "site_type" in columns:
        codes, uses = draft["site_type"], draft["site_type"].map(_describe_use)
        draft.note_rows(~codes.is_filled(), "missing_detail", "It has no building use.")
        draft.note_rows(
            codes.is_filled() & ~uses.is_filled(),
            "unknown_use",
            codes.map(lambda code: f"'{code}' is not a building use code."),
        )
        columns["site_type"] = uses.fill_blanks(codes)
    return []


def _describe_use(text: str) -> str:
    """In words, with the whole code after them. Blank if it is neither a code nor a use's own words."""
    code = text.upper()
    if code in map(str.upper, _BUILDING_USES.values()):
        return text
    if not (re.fullmatch(r"([A-Z]{2}){1,4}", code) and code[:2] in _BUILDING_USES):
        return ""
    return (
        ": ".join(
            _BUILDING_USES[part] for part in dict.fromkeys((code[:2], code[:4])) if part in _BUILDING_USES
        )
        + f" ({code})"
    )
