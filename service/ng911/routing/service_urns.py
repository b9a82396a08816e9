"""The IETF's and NENA's service URNs, and which of our agencies each one asks for."""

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
_IETF_LABELS = {kind: label for label, kind in _SYNONYMS.items()}
_IETF_LABELS |= {kind: kind for kind in ("fire", "animal-control", "gas", "physician")}
_IETF_ONLY_KINDS = frozenset({"animal-control", "gas", "physician"})
_NENA_SOS_KINDS = frozenset({"level_2_esrp", "level_3_esrp", "call_taker"})
# Top-level services that are not calls for help, so no PSAP stands in for them.
_NON_EMERGENCY_URNS = {
    "additionaldata": f"{_NENA_PREFIX}additionalData",
    "serviceagencylocator": f"{_NENA_PREFIX}serviceAgencyLocator",
    "counseling": "urn:service:counseling",
}
_REGISTERED_SPELLINGS = {label.lower(): label for label in ("countyParish", "stateProvincial")}


class RequestedService(NamedTuple):
    """A service, independent of which registry's URN names it."""

    kind: str  # psap, law, fire, ems, or another such as poison_control
    detail: str = ""  # sheriff, in responder.police.sheriff

    @property
    def is_emergency_call(self) -> bool:
        """Whether it is a call for help, which a PSAP may take when the service has no agency."""
        return self.kind not in _NON_EMERGENCY_URNS

    def with_parents(self) -> Iterator["RequestedService"]:
        """Yield this service and then each more general one, dropping one label at a time."""
        yield self
        if self.detail:
            yield from RequestedService(self.kind, self.detail.rpartition(".")[0]).with_parents()

    def urns(self) -> list[str]:
        """Return the URNs that name this service, as the registries spell them. NENA's come first."""
        kind = self.kind
        labels = self.detail.split(".") if self.detail else []
        detail = "".join(f".{_REGISTERED_SPELLINGS.get(label, label)}" for label in labels)
        if kind in _NON_EMERGENCY_URNS:
            return [_NON_EMERGENCY_URNS[kind] + detail]
        if kind == "psap":
            urns = [_NENA_PREFIX + name + detail for name in ("sos.psap", "responder.psap", "psap")]
            return urns if detail else [*urns, f"{_NENA_PREFIX}sos", f"{_NENA_PREFIX}responder", SOS_URN]
        ietf_urn = f"{SOS_URN}.{_IETF_LABELS.get(kind)}{detail}"
        if kind in _IETF_ONLY_KINDS:
            return [ietf_urn]
        branch = "sos" if kind in _NENA_SOS_KINDS else "responder"
        nena_urn = f"{_NENA_PREFIX}{branch}.{'police' if kind == 'law' else kind}{detail}"
        return [nena_urn, ietf_urn] if kind in _IETF_LABELS and not detail else [nena_urn]


def parse_service_urn(urn: str) -> RequestedService | None:
    """Return the service that a URN names, or None if it is in neither registry's tree."""
    parsed = _URN.fullmatch(urn.lower())
    if not parsed:
        return None
    top_level, labels = parsed[1], parsed[2].removeprefix(".")
    if top_level in ("psap", *_NON_EMERGENCY_URNS):
        return RequestedService(top_level, labels)
    if top_level not in ("sos", "responder"):
        return None
    kind, _, detail = labels.partition(".")
    return RequestedService(_SYNONYMS.get(kind, kind or "psap"), detail)


def list_child_urns(parent: str, services: Iterable[RequestedService]) -> list[str]:
    """Return the URNs directly under `parent`, or the top-level ones if it is blank.

    A child that has no agency is replaced by its own children.
    """
    start = parent and parent.lower().replace("urn:nena:", "urn:emergency:") + "."
    below = {urn for service in services for urn in service.urns() if urn.lower().startswith(start)}
    return sorted(urn for urn in below if not any(urn.startswith(f"{other}.") for other in below))
