"""Describe responders as one line of text, which is both compared and shown to the operator.

This text is a format, not a message. Stores keep it in accepted causes, and accept codes are made from it.
"""

from index.answer_types import Agencies, Match
from index.record_tables import SERVICES
from index.snapshot.row_types import Zone, esn_key
from index.snapshot_reader import Responders


def describe_responders(responders: Responders | Match) -> str:
    """Return the ESN and the agencies with their routing URIs, such as `ESN 101; fire Station 1`."""
    parts = [f"ESN {esn_key(responders.esn)}"] if responders.esn else []
    for service in SERVICES:
        if agency := getattr(responders.agencies, service):
            uri = f" <{agency.uri}>" if agency.uri else ""
            parts.append(f"{service} {agency.name}{uri}")
    return "; ".join(parts) or "nobody"


def is_other_service(zone: Zone) -> bool:
    """Return whether a zone is for a service other than PSAP, law, fire and EMS. Only LoST gives those."""
    return bool(zone.agency) and zone.agencies == Agencies()


def describe_zone(zone: Zone) -> str:
    """Return a zone's responders. A zone for another service is described by its URN and its agency."""
    if zone.agency and is_other_service(zone):
        return f"{zone.urn} {zone.agency.name} {zone.agency.uri or ''}".strip()
    return describe_responders(Responders(zone.esn, zone.agencies))
