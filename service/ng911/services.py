"""Service URNs, the IETF's and NENA's, and which of our agencies each one asks for."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

SOS = "urn:service:sos"
IETF_URNS = {"psap": SOS, "law": f"{SOS}.police", "fire": f"{SOS}.fire", "ems": f"{SOS}.ambulance"}
NOT_IMPLEMENTED = "urn:emergency:servicenotimplemented"
_NENA = "urn:emergency:service:"
_URN = re.compile(r"urn:(?:service:(?:test\.)?|(?:emergency|nena):service:)([\w-]+)((?:\.[\w-]+)*)")
_SYNONYMS = {
    "police": "law", "ambulance": "ems", "poison": "poison_control", "mountain": "mountain_rescue", "marine": "coast_guard",
}  # fmt: skip
_IN_THE_IETFS = {ours: theirs for theirs, ours in _SYNONYMS.items()}
_IN_THE_IETFS |= {kind: kind for kind in ("fire", "animal-control", "gas", "physician")}
_ONLY_THE_IETFS = frozenset({"animal-control", "gas", "physician"})
_UNDER_NENAS_SOS = frozenset({"level_2_esrp", "level_3_esrp", "call_taker"})
# Top-level services that are no call for help, so that no PSAP stands in for them.
_NO_CALL = {
    "additionaldata": f"{_NENA}additionalData",
    "serviceagencylocator": f"{_NENA}serviceAgencyLocator",
    "counseling": "urn:service:counseling",
}
_AS_REGISTERED = {label.lower(): label for label in ("countyParish", "stateProvincial")}


class Service(NamedTuple):
    kind: str  # psap, law, fire, ems, or another such as poison_control
    detail: str = ""  # sheriff, in responder.police.sheriff

    @property
    def is_a_call(self) -> bool:
        return self.kind not in _NO_CALL

    def ever_more_general(self) -> Iterator["Service"]:
        """Itself, and then with one label dropped at a time."""
        yield self
        if self.detail:
            yield from Service(self.kind, self.detail.rpartition(".")[0]).ever_more_general()

    def urns(self) -> list[str]:
        """As the registries spell it, NENA's first."""
        kind, labels = self.kind, self.detail.split(".") if self.detail else []
        detail = "".join(f".{_AS_REGISTERED.get(label, label)}" for label in labels)
        if kind in _NO_CALL:
            return [_NO_CALL[kind] + detail]
        if kind == "psap":
            names = ("sos.psap", "responder.psap", "psap")
            return [
                *(_NENA + name + detail for name in names),
                *([] if detail else [f"{_NENA}sos", f"{_NENA}responder", SOS]),
            ]
        nena = f"{_NENA}{'sos' if kind in _UNDER_NENAS_SOS else 'responder'}.{'police' if kind == 'law' else kind}{detail}"
        ietf = f"{SOS}.{_IN_THE_IETFS.get(kind)}{detail}"
        return (
            [ietf]
            if kind in _ONLY_THE_IETFS
            else [nena, ietf]
            if kind in _IN_THE_IETFS and not detail
            else [nena]
        )


def service_named(urn: str) -> Service | None:
    """None for a URN that is in no registry's tree."""
    found = _URN.fullmatch(urn.lower())
    if not found:
        return None
    if found[1] in ("psap", *_NO_CALL):
        return Service(found[1], found[2][1:])
    kind, _, detail = found[2][1:].partition(".")
    return Service(_SYNONYMS.get(kind, kind or "psap"), detail) if found[1] in ("sos", "responder") else None


def children_of(parent: str, services: Iterable[Service]) -> list[str]:
    """The direct ones, or the top-level services. Where a child has no agency, its own children stand for it."""
    start = parent and parent.lower().replace("urn:nena:", "urn:emergency:") + "."
    below = {urn for service in services for urn in service.urns() if urn.lower().startswith(start)}
    return sorted(urn for urn in below if not any(urn.startswith(f"{other}.") for other in below))
