"""Adapts the Nova Scotia Civic Address File (NSCAF): its street prefixes and its building use codes."""

import re

from index.normalize.street_names import standardize_directional
from loaders.clean.draft_layer import DraftLayer
from loaders.schemas.related_tables import RelatedTables

# A code is up to four pairs of letters, each of which narrows the use. The guide gives only these.
_USE_CODE = re.compile(r"([A-Z]{2}){1,4}")
_BUILDING_USES = {
    "AG": "Agriculture",
    "FI": "Fishery",
    "OF": "Forestry",  # as the guide prints it, which may be a mistake for FO
    "FO": "Forestry",
    "IT": "In transition",
    "MA": "Manufacturing",
    "MI": "Mining",
    "PL": "Protected and limited use",
    "RC": "Recreation, culture and entertainment",
    "RS": "Residential",
    "SA": "Sales",
    "SE": "Service",
    "TR": "Transportation, transmission and storage",
    "RSSI": "single unit dwelling",
    "RSTW": "duplex",
}


def adapt(draft: DraftLayer, related: RelatedTables) -> list[DraftLayer]:
    """Split the street prefix, and decode the building use."""
    if "_prefix" in draft.columns:
        _split_prefix(draft)
    if "site_type" in draft.columns:
        _decode_building_use(draft)
    return []


def _split_prefix(draft: DraftLayer) -> None:
    """Use each prefix as a directional if it is one, and otherwise as a street type, such as Chemin."""
    prefixes = draft["_prefix"]
    directionals = prefixes.map(lambda text: text if standardize_directional(text) else "")
    street_types = prefixes.map(lambda text: "" if standardize_directional(text) else text)
    draft.columns.setdefault("pre_directional", directionals)
    draft.columns.setdefault("pre_type", street_types)


def _decode_building_use(draft: DraftLayer) -> None:
    """Replace each use code with its description, and note the missing and unknown ones."""
    codes = draft["site_type"]
    descriptions = codes.map(_describe_use)
    draft.note_rows(~codes.is_filled(), "missing_detail", "It has no building use.")
    draft.note_rows(
        codes.is_filled() & ~descriptions.is_filled(),
        "unknown_use",
        codes.map(lambda code: f"'{code}' is not a building use code."),
    )
    draft.columns["site_type"] = descriptions.fill_blanks(codes)


def _describe_use(text: str) -> str:
    """Return "Residential: duplex (RSTW)" for RSTW.

    A description is kept, and an unknown code gives a blank.
    """
    code = text.upper()
    if code in map(str.upper, _BUILDING_USES.values()):
        return text
    if not (_USE_CODE.fullmatch(code) and code[:2] in _BUILDING_USES):
        return ""
    description = _BUILDING_USES[code[:2]]
    if len(code) > 2 and code[:4] in _BUILDING_USES:
        description += f": {_BUILDING_USES[code[:4]]}"
    return f"{description} ({code})"
