"""Service URNs, the IETF's and NENA's, and which of our agencies each one asks for."""

import re
from typing import NamedTuple

SOS = "urn:service:sos"
IETF_URNS = {"psap": SOS, "law": f"{SOS}.police", "fire": f"{SOS}.fire", "ems": f"{SOS}.ambulance"}
_NENA = "urn:emergency:service:"
NENA_URNS = {"psap": f"{_NENA}sos.psap"} | {
    s: f"{_NENA}responder.{w}" for s, w in (("law", "police"), ("fire", "fire"), ("ems", "ems"))
}
NOT_IMPLEMENTED = "urn:emergency:servicenotimplemented"
_URN = re.compile(r"urn:(?:service:(?:test\.)?|(?:emergency|nena):service:)(?:sos|responder)((?:\.[\w-]+)*)")
_SYNONYMS = {
    "police": "law",
    "ambulance": "ems",
    "poison": "poison_control",
    "mountain": "mountain_rescue",
    "marine": "coast_guard",
}


class Service(NamedTuple):
    kind: str  # psap, law, fire, ems, or another such as poison_control
    detail: str = ""  # sheriff, in responder.police.sheriff


def service_named(urn: str) -> Service | None:
    """None for a URN that is no emergency service."""
    found = _URN.fullmatch(urn.lower())
    if not found:
        return None
    kind, _, detail = found[1][1:].partition(".")
    return Service(_SYNONYMS.get(kind, kind or "psap"), detail)
