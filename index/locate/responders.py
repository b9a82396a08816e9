"""A set of responders: an ESN (emergency service number), its agencies, and any uncertainty about them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from index.answer_types import Agencies, Level, Notice, OtherResponders
from index.record_tables import SERVICE_LABELS, SERVICES
from index.snapshot.row_types import esn_key

NO_AGENCIES = Agencies()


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

    def level_of_doubt(self, others: Sequence["Responders"]) -> Level:
        """Return the level of a warning that the other sets may be the right ones.

        It is only info if they differ in nothing but the ESN, and law, fire and EMS are all known.
        """
        agencies = self.agencies
        is_known = bool(others and agencies.law and agencies.fire and agencies.ems)
        return "info" if is_known and all(other.agencies == agencies for other in others) else "caution"

    def with_uncertainty(self, code: str, message: str, others: Sequence["Responders"]) -> "Responders":
        """Return a copy that lists more possible responders, with one warning of this code.

        An earlier warning of the code stays, unless it is only info and this one is a caution.
        """
        warning = Notice(code, message, self.level_of_doubt(others))
        warnings = self.warnings
        if warning.level == "caution":
            warnings = tuple(kept for kept in warnings if (kept.code, kept.level) != (code, "info"))
        if all(existing.code != code for existing in warnings):
            warnings = (*warnings, warning)
        return self._replace(warnings=warnings, others=tuple(self.pick_different((*self.others, *others))))

    def other_responders(self) -> list[OtherResponders]:
        """Return `others` in the form that an answer has."""
        return [OtherResponders(other.esn, other.agencies) for other in self.others]


NO_RESPONDERS = Responders()


def merge_agencies(preferred: Agencies, fallback: Agencies) -> Agencies:
    """Return the preferred agency for each service, or the fallback's where there is none."""
    return Agencies(*(getattr(preferred, service) or getattr(fallback, service) for service in SERVICES))
