"""Service URNs, the IETF's and NENA's, and which of our agencies each one asks for."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

SOS_URN = "urn:service:sos"
IETF_URNS = {
    "psap": SOS_URN,
    "law": f"{SOS_URN}.police",
    "fire": f"{SOS_URN}.fire",
    "ems": f"{SOS_URN}.ambulance",
}
NOT_IMPLEMENTED_URN = "urn:emergency:servicenotimplemented"
_NENA_PREFIX = "urn:emergency:service:"
_URN = re.compile(r"urn:(?:service:(?:test\.)?|(?:emergency|nena):service:)([\w-]+)((?:\.[\w-]+)*)")
_SYNONYMS = {
    "police": "law", "ambulance": "ems", "poison": "poison_control", "mountain": "mountain_rescue", "marine": "coast_guard",
}  # fmt: skip
_IETF_LABELS = {ours: theirs for theirs, ours in _SYNONYMS.items()}
_IETF_LABELS |= {kind: kind for kind in ("fire", "animal-control", "gas", "physician")}
_IETF_ONLY_KINDS = frozenset({"animal-control", "gas", "physician"})
_NENA_SOS_KINDS = frozenset({"level_2_esrp", "level_3_esrp", "call_taker"})
# Top-level services that are no call for help, so that no PSAP stands in for them.
_NON_EMERGENCY_URNS = {
    "additionaldata": f"{_NENA_PREFIX}additionalData",
    "serviceagencylocator": f"{_NENA_PREFIX}serviceAgencyLocator",
    "counseling": "urn:service:counseling",
}
_REGISTERED_SPELLINGS = {label.lower(): label for label in ("countyParish", "stateProvincial")}


class RequestedService(NamedTuple):
    kind: str  # psap, law, fire, ems, or another such as poison_control
    detail: str = ""  # sheriff, in responder.police.sheriff

    @property
    def is_emergency_call(self) -> bool:
        return self.kind not in _NON_EMERGENCY_URNS

    def with_parents(self) -> Iterator["RequestedService"]:
        """Itself, and then with one label dropped at a time."""
        yield self
        if self.detail:
            yield from RequestedService(self.kind, self.detail.rpartition(".")[0]).with_parents()

    def urns(self) -> list[str]:
        """As the registries spell it, NENA's first."""
        kind, labels = self.kind, self.detail.split(".") if self.detail else []
        detail = "".join(f".{_REGISTERED_SPELLINGS.get(label, label)}" for label in labels)
        if kind in _NON_EMERGENCY_URNS:
            return [_NON_EMERGENCY_URNS[kind] + detail]
        if kind == "psap":
            names = ("sos.psap", "responder.psap", "psap")
            return [
                *(_NENA_PREFIX + name + detail for name in names),
                *([] if detail else [f"{_NENA_PREFIX}sos", f"{_NENA_PREFIX}responder", SOS_URN]),
            ]
        nena = f"{_NENA_PREFIX}{'sos' if kind in _NENA_SOS_KINDS else 'responder'}.{'police' if kind == 'law' else kind}{detail}"
        ietf = f"{SOS_URN}.{_IETF_LABELS.get(kind)}{detail}"
        return (
            [ietf]
            if kind in _IETF_ONLY_KINDS
            else [nena, ietf]
            if kind in _IETF_LABELS and not detail
            else [nena]
        )


def parse_service_urn(urn: str) -> RequestedService | None:
    """None for a URN that is in no registry's tree."""
    found = _URN.fullmatch(urn.lower())
    if not found:
        return None
    if found[1] in ("psap", *_NON_EMERGENCY_URNS):
        return RequestedService(found[1], found[2][1:])
    kind, _, detail = found[2][1:].partition(".")
    return (
        RequestedService(_SYNONYMS.get(kind, kind or "psap"), detail)
        if found[1] in ("sos", "responder")
        else None
    )


def list_child_urns(parent: str, services: Iterable[RequestedService]) -> list[str]:
    """The direct ones, or the top-level services. Where a child has no agency, its own children stand for it."""
    start = parent and parent.lower().replace("urn:nena:", "urn:emergency:") + "."
    below = {urn for service in services for urn in service.urns() if urn.lower().startswith(start)}
    return sorted(urn for urn in below if not any(urn.startswith(f"{other}.") for other in below))
