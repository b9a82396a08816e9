"""One set of responders: an ESN and its agencies, with whatever doubt there is about them."""

from collections.abc import Iterable
from typing import NamedTuple

from index.answer_types import Agencies, Notice, OtherResponders
from index.record_tables import SERVICES
from index.snapshot.row_types import esn_key

NO_AGENCIES = Agencies()
SERVICE_LABELS = {"esn": "ESN", "psap": "PSAP", "law": "law", "fire": "fire", "ems": "EMS"}


class Responders(NamedTuple):
    esn: str | None = None
    agencies: Agencies = NO_AGENCIES
    warnings: tuple[Notice, ...] = ()
    zones: tuple[int | None, ...] = (None,) * len(SERVICES)  # the polygon behind each agency
    others: tuple["Responders", ...] = ()  # who else may be the right ones

    def is_same_as(self, other: "Responders") -> bool:
        return other is self or (
            self.agencies == other.agencies and esn_key(self.esn or "") == esn_key(other.esn or "")
        )

    def describe_difference(self, other: "Responders") -> str:
        """What these have that the others have not, in words; blank if nothing."""
        esn = [f"ESN {self.esn}"] * (esn_key(self.esn or "") not in ("", esn_key(other.esn or "")))
        agencies = [
            f"{SERVICE_LABELS[service]}: {agency.name}"
            for service in SERVICES
            if (agency := getattr(self.agencies, service)) and agency != getattr(other.agencies, service)
        ]
        return ", ".join(esn + agencies)

    def pick_different(self, others: Iterable["Responders"]) -> list["Responders"]:
        """Each of the others that names someone else, once."""
        return list({said: other for other in others if (said := other.describe_difference(self))}.values())

    def with_uncertainty(self, warning: Notice, others: Iterable["Responders"]) -> "Responders":
        warnings = (
            self.warnings if any(w.code == warning.code for w in self.warnings) else (*self.warnings, warning)
        )
        return self._replace(warnings=warnings, others=tuple(self.pick_different((*self.others, *others))))

    def other_responders(self) -> list[OtherResponders]:
        return [OtherResponders(other.esn, other.agencies) for other in self.others]


NO_RESPONDERS = Responders()
