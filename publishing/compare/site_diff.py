"""List the changes to sites (address points) between two snapshots."""

import functools
from collections.abc import Iterator

import numpy as np

from index.geo.measurement import Array, meters_per_degree_array
from index.snapshot.open_snapshot import Snapshot
from publishing.compare.comparison_keys import combine_keys
from publishing.compare.keyed_snapshot import KeyedSnapshot, StreetKey
from publishing.compare.record_changes import (
    COORDINATE_DECIMALS,
    MIN_MOVE_M,
    RecordChange,
    StreetRenames,
    describe_edits,
)
from publishing.compare.row_pairing import RowPairing


def diff_sites(old: KeyedSnapshot, new: KeyedSnapshot, renames: StreetRenames) -> Iterator[RecordChange]:
    """Yield every change to a site, and count in `renames` the sites that moved to another street or town."""
    pairing = _pair_sites(old, new)
    old_sites, new_sites = pairing.pairs[:, np.argsort(pairing.pairs[0])]
    distances = _measure_moves(old.snapshot, new.snapshot, old_sites, new_sites)
    old_responders = old.group_by_responders(old_sites)
    new_responders = new.group_by_responders(new_sites)
    is_rerouted = old_responders.hashes() != new_responders.hashes()
    is_edited = _hash_fields(old)[old_sites] != _hash_fields(new)[new_sites]
    has_new_address = old.site_address[old_sites] != new.site_address[new_sites]

    for pair in np.flatnonzero(has_new_address | (distances > MIN_MOVE_M) | is_rerouted | is_edited).tolist():
        old_site, new_site = int(old_sites[pair]), int(new_sites[pair])
        before, after = old.site_label(old_site), new.site_label(new_site)
        change = functools.partial(_site_change, new.snapshot, new_site)
        if old.site_road[old_site] != new.site_road[new_site]:
            renames[_street_key(old, old_site)][_street_key(new, new_site)] += 1
            yield change("renamed", before, after)
        elif is_edited[pair] and (
            edits := describe_edits(_site_fields(old, old_site), _site_fields(new, new_site))
        ):
            yield change("edited", f"{before}: {edits[0]}", f"{after}: {edits[1]}")
        if old.site_number[old_site] != new.site_number[new_site]:
            yield change("renumbered", before, after)
        if distances[pair] > MIN_MOVE_M:
            yield change("moved", before, after, round(float(distances[pair]), 1))
        if is_rerouted[pair]:
            yield change(
                "responders",
                f"{before}: {old_responders.describe(pair)}",
                f"{after}: {new_responders.describe(pair)}",
            )

    for site in pairing.unpaired_old.tolist():
        yield _site_change(old.snapshot, site, "retired", old.site_label(site), None)
    for site in pairing.unpaired_new.tolist():
        yield _site_change(new.snapshot, site, "added", None, new.site_label(site))


def _pair_sites(old: KeyedSnapshot, new: KeyedSnapshot) -> RowPairing:
    """Pair sites by both address and point, then by id, then by point alone, and then by address alone."""

    def is_plausible(old_sites: Array, new_sites: Array) -> Array:
        """Some counties' ids are row numbers, so an id pairs only sites that are near or share an address."""
        distances = _measure_moves(old.snapshot, new.snapshot, old_sites, new_sites)
        is_near: Array = distances <= old.snapshot.distances.same_place_m
        has_same_address: Array = old.site_address[old_sites] == new.site_address[new_sites]
        return is_near | has_same_address

    pairing = RowPairing(old.current_sites, new.current_sites)
    pairing.pair_by_column(
        combine_keys(old.site_address, old.site_point), combine_keys(new.site_address, new.site_point)
    )
    pairing.pair_by(
        old.hash_site_ids(pairing.unpaired_old), new.hash_site_ids(pairing.unpaired_new), is_plausible
    )
    # The point comes first: a house that stays put and takes its neighbor's number is renumbered, not moved.
    pairing.pair_by_column(old.site_point, new.site_point)
    pairing.pair_by_column(old.site_address, new.site_address)
    return pairing


def _measure_moves(old: Snapshot, new: Snapshot, old_sites: Array, new_sites: Array) -> Array:
    """Return the distance in meters between the sites of each pair."""
    meters_per_lon, meters_per_lat = meters_per_degree_array(old.columns["site.lat"][old_sites])
    lon_change = old.columns["site.lon"][old_sites] - new.columns["site.lon"][new_sites]
    lat_change = old.columns["site.lat"][old_sites] - new.columns["site.lat"][new_sites]
    distances: Array = np.hypot(lon_change * meters_per_lon, lat_change * meters_per_lat)
    return distances


def _hash_fields(keyed: KeyedSnapshot) -> Array:
    """Return, for every site, a key for the fields that `_site_fields` gives."""
    return combine_keys(
        keyed.place_hashes[keyed.columns["site.place"]], keyed.detail_hashes[keyed.columns["site.details"]]
    )


def _site_fields(keyed: KeyedSnapshot, site: int) -> dict[str, str]:
    sites = keyed.snapshot.sites
    return keyed.snapshot.place(sites.place[site]).names._asdict() | sites.get_details(site)._asdict()


def _street_key(keyed: KeyedSnapshot, site: int) -> StreetKey:
    return keyed.street_key(keyed.snapshot.street_of_site(site), keyed.snapshot.sites.place[site])


def _site_change(
    snapshot: Snapshot, site: int, change: str, old: str | None, new: str | None, moved_m: float | None = None
) -> RecordChange:
    """Return a change that carries a site's id and point."""
    sites = snapshot.sites
    lat, lon = round(sites.lat[site], COORDINATE_DECIMALS), round(sites.lon[site], COORDINATE_DECIMALS)
    return RecordChange("address", change, old, new, moved_m, sites.id[site] or None, lat, lon)
