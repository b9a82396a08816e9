"""The postal form of an address, which may have a different town from its 9-1-1 label."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from index.geo.measurement import distance_m
from index.normalize.place_names import PlaceNames
from index.snapshot.open_snapshot import Snapshot
from index.snapshot_reader import site_label


class MailingAddress(NamedTuple):
    """An address as it goes on an envelope. Counties' own letter templates read these fields."""

    street: str = ""  # with the number and any unit
    town: str = ""
    state: str = ""
    postal_code: str = ""

    @property
    def last_line(self) -> str:
        """The town, state and ZIP code, in the capitals that the post office prefers."""
        return " ".join(filter(None, (self.town, self.state, self.postal_code))).upper()

    @property
    def missing(self) -> str:
        """What the post office would need and the data lacks, such as "town and ZIP code"."""
        parts = {"town": self.town, "state": self.state, "ZIP code": self.postal_code}
        return " and ".join(name for name, value in parts.items() if not value)


def build_mailing_address(street: str, *places: PlaceNames) -> MailingAddress:
    """Take each part from the first place that has it. A postal town is preferred to any other."""

    def first(*parts: str) -> str:
        return next((text for part in parts for place in places if (text := getattr(place, part))), "")

    town = first("postal_community", "community", "municipality", "unincorporated_community")
    return MailingAddress(street, town, first("state"), first("postal_code"))


class MailingAddressFinder:
    """Finds the mailing addresses of a snapshot's sites, given their labels."""

    def __init__(self, snapshot: Snapshot, labels: Iterable[str]) -> None:
        self._snapshot, wanted = snapshot, set(labels)
        # Making every site's label is slow, so only the sites that have one of the labels' numbers are tried.
        numbers = {
            int(digits) for label in wanted for digits in re.findall(r"\d{1,9}", label.partition(",")[0])
        }
        self._sites_by_label = defaultdict(list)
        for site in np.flatnonzero(np.isin(snapshot.columns["site.number"], [-1, *numbers])).tolist():
            if (label := site_label(snapshot, site, snapshot.sites.get_subaddress(site))) in wanted:
                self._sites_by_label[label].append(site)

    def find(self, label: str, lon: float, lat: float) -> MailingAddress:
        """Return the address of the nearest site that has a label. What the site lacks comes from its side of the road."""
        snapshot, sites = self._snapshot, self._snapshot.sites
        if label not in self._sites_by_label:
            return MailingAddress(label)
        site = min(
            self._sites_by_label[label],
            key=lambda site: distance_m(lon, lat, sites.lon[site], sites.lat[site]),
        )
        place = snapshot.place(sites.place[site])
        street = label.removesuffix(place.label)
        if sites.side[site] >= 0:
            road = snapshot.place(snapshot.sides.place[sites.side[site]])
            if not place.contradicts(road):
                return build_mailing_address(street, place.names, road.names)
        return build_mailing_address(street, place.names)
