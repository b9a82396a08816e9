"""A set of responders: an ESN (emergency service number), its agencies, and any uncertainty about them."""

from collections.abc import Iterable
from typing import NamedTuple

from index.answer_types import Agencies, Notice, OtherResponders
from index.record_tables import SERVICES
from index.snapshot.row_types import esn_key

NO_AGENCIES = Agencies()
SERVICE_LABELS = {"esn": "ESN", "psap": "PSAP", "law": "law", "fire": "fire", "ems": "EMS"}


class Responders(NamedTuple):
    """Who responds at one place, with the warnings that go with that answer."""

    esn: str | None = None
    agencies: Agencies = NO_AGENCIES
    warnings: tuple[Notice, ...] = ()
    zones: tuple[int | None, ...] = (None,) * len(SERVICES)  # the polygon behind each agency
    others: tuple["Responders", ...] = ()  # other sets that may be the right one

    def is_same_as(self, other: "Responders") -> bool:
        """Return whether two sets have the same ESN and agencies. Leading zeros in an ESN do not count."""
        return other is self or (
            self.agencies == other.agencies and esn_key(self.esn or "") == esn_key(other.esn or "")
        )

    def describe_difference(self, other: "Responders") -> str:
        """Return what this set has that the other lacks, such as "ESN 2, fire: Station 2", if anything."""
        differences = []
        if esn_key(self.esn or "") not in ("", esn_key(other.esn or "")):
            differences.append(f"ESN {self.esn}")
        for service in SERVICES:
            agency = getattr(self.agencies, service)
            if agency and agency != getattr(other.agencies, service):
                differences.append(f"{SERVICE_LABELS[service]}: {agency.name}")
        return ", ".join(differences)

    def pick_different(self, others: Iterable["Responders"]) -> list["Responders"]:
        """Return the other sets that name a different ESN or agency, without repeats."""
        by_difference = {other.describe_difference(self): other for other in others}
        by_difference.pop("", None)
        return list(by_difference.values())

    def with_uncertainty(self, warning: Notice, others: Iterable["Responders"]) -> "Responders":
        """Return a copy that lists more possible responders, and has the warning if its code is new."""
        warnings = self.warnings
        if all(existing.code != warning.code for existing in warnings):
            warnings = (*warnings, warning)
        return self._replace(warnings=warnings, others=tuple(self.pick_different((*self.others, *others))))

    def other_responders(self) -> list[OtherResponders]:
        """Return `others` in the form that an answer has."""
        return [OtherResponders(other.esn, other.agencies) for other in self.others]


NO_RESPONDERS = Responders()


def merge_agencies(preferred: Agencies, fallback: Agencies) -> Agencies:
    """Return the preferred agency for each service, or the fallback's where there is none."""
    return Agencies(*(getattr(preferred, service) or getattr(fallback, service) for service in SERVICES))
