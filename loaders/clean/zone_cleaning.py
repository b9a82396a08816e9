"""Cleans the fields of zones: the emergency service number (ESN), the services and their agencies."""

import re

import shapely

from index.record_tables import SERVICES
from loaders.clean import cell_values
from loaders.clean.draft_layer import DraftLayer

_SERVICE_WORDS = {
    "police": "law",
    "law": "law",
    "fire": "fire",
    "ems": "ems",
    "ambulance": "ems",
    "psap": "psap",
}
_SERVICE_URN = re.compile(
    r"urn:(?:service|(?:emergency|nena):service):(?:(?:sos|responder)(?:\.([\w-]+).*)?|psap)"
)


def parse_service(text: str) -> str:
    """Return psap, law, fire or ems for a service's name or URN, and a blank for any other service."""
    text = text.lower()
    if urn := _SERVICE_URN.fullmatch(text):
        text = urn[1] or "psap"
    return _SERVICE_WORDS.get(text, "")


def clean_zones(draft: DraftLayer) -> None:
    """Clean the zones' own fields, and skip the rows that have neither an ESN nor a service.

    A row whose `service` is psap, law, fire or ems has its `agency` moved to that service's field.
    Afterward `services` lists which of those four each row is for.
    """
    draft.columns["esn"] = draft["esn"].map(cell_values.clean_esn)
    mapped_services = {name for name in SERVICES if name in draft.columns or f"{name}_uri" in draft.columns}
    row_service = draft["service"].map(parse_service)
    for service in SERVICES:
        is_this_service = row_service.to_array(service.__eq__, bool)
        for suffix in ("", "_uri"):
            draft.set_where(is_this_service, service + suffix, draft["agency" + suffix])
            draft.columns[service + suffix] = draft[service + suffix].map(cell_values.clean_cell)
    draft.columns["services"] = row_service.map(
        lambda name: " ".join(sorted({*mapped_services, name} - {""}))
    )
    draft.clear_where(row_service.is_filled(), "agency", "agency_uri")

    is_table_row = shapely.is_missing(draft.geometry)
    draft.skip_rows(is_table_row & ~draft["esn"].is_filled(), "missing_value", "It has no ESN.")
    is_usable = draft["esn"].is_filled() | draft["services"].is_filled() | draft["service"].is_filled()
    draft.skip_rows(~is_usable, "missing_value", "It has no ESN and no service.")
