"""Find sites by the name of a landmark or a building."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from index.find.hits import Hit, MatchedBy
from index.find.record_arrays import describe_sites
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m
from index.normalize.subaddresses import NO_SUBADDRESS, find_unit_designator
from index.normalize.tokenizer import to_alphanumeric, tokenize
from index.parse.parse_types import Parse, WordRole
from index.snapshot.open_snapshot import Snapshot

MAX_LONGER_NAMES = 20  # names that start with the typed one, such as WALMART SUPERCENTER for WALMART


class LandmarkSites(NamedTuple):
    """The sites that belong to one landmark name."""

    named: frozenset[int]  # the sites that have the name themselves
    # An ordered set of those sites, followed by what lies within them: a park's lots, or a building's rooms.
    with_subaddresses: dict[int, None]


def find_landmarks(search: SearchContext, parse: Parse) -> list[Hit]:
    """Return hits for the landmark's own sites, and then, as aliases, for sites with a similar name.

    A similar name is an alias in the data, or a longer name that starts with the typed one.
    """
    snapshot, words = search.snapshot, parse.words_with_role(WordRole.LANDMARK)
    official = find_landmark_sites(snapshot, parse.key).with_subaddresses
    name_key = to_alphanumeric(snapshot.normalizer.key_for_words(words))
    similar = [*snapshot.sites.landmark_names.names[name_key]]
    prefixes = snapshot.sites.landmark_prefixes
    for row in prefixes.starting_with(" ".join(words) + " ")[:MAX_LONGER_NAMES]:
        similar += prefixes.lists[row][:1]
    return [
        search.build_site_hit(
            parse, site, (), MatchedBy.OFFICIAL_NAME if site in official else MatchedBy.ALIAS
        )
        for site in sample_sites(search, parse, list(official | dict.fromkeys(similar)))
    ]


def sample_sites(search: SearchContext, parse: Parse, sites: Sequence[int]) -> Sequence[int]:
    """Return the sites in the places that the search's sampler chooses, or all of them."""
    sampler = search.sampler_for(len(sites))
    if sampler is None:
        return sites
    records = describe_sites(search.snapshot, np.array(sites))
    chosen: list[int] = records.site[sampler.choose_places(parse, records)[records.place]].tolist()
    return chosen


def find_landmark_sites(snapshot: Snapshot, key: str) -> LandmarkSites:
    """Return the sites that have a landmark's name, and the units within them. The result is cached."""
    if cached := snapshot.landmark_site_cache.get(key):
        return LandmarkSites(*cached)
    sites, named = snapshot.sites, snapshot.sites.landmarks[key]
    with_subaddresses = dict.fromkeys(named)
    one_per_building = {
        (sites.key[site], sites.place[site], sites.get_subaddress_key(site).building): site
        for site in reversed(named)
    }
    for site in one_per_building.values():
        if sites.number[site] >= 0:
            same_number = snapshot.find_sites_by_number(snapshot.street_of_site(site), sites.number[site])
            with_subaddresses |= dict.fromkeys(
                other for other in same_number if _is_subaddress_of(snapshot, other, site)
            )
    return LandmarkSites(*snapshot.landmark_site_cache.put(key, (frozenset(named), with_subaddresses)))


def _is_subaddress_of(snapshot: Snapshot, site: int, parent: int) -> bool:
    """Return whether a site is a building, floor, unit or room within the site `parent`."""
    sites = snapshot.sites
    keys, parent_keys = sites.get_subaddress_key(site), sites.get_subaddress_key(parent)
    if keys.unit and parent_keys.unit and _shares_parents_name(snapshot, site, parent):
        parent_keys = NO_SUBADDRESS
    return (
        keys != parent_keys
        and all(
            part == parent_part for part, parent_part in zip(keys, parent_keys, strict=True) if parent_part
        )
        and sites.number_form(site)[:3] == sites.number_form(parent)[:3]  # prefix, suffix and leading zeros
        and not snapshot.place(sites.place[site]).is_different_town(snapshot.place(sites.place[parent]))
        and _is_near(snapshot, site, parent)
    )


def _shares_parents_name(snapshot: Snapshot, site: int, parent: int) -> bool:
    """Return whether a site is like LOT 7 of a park whose name is on its office, STE 1, or on LOT 1.

    STE 2 is not, since it is as likely to be a neighboring business.
    """
    sites = snapshot.sites
    kind, parent_kind = (
        find_unit_designator(tokenize(sites.get_subaddress(row).unit)) for row in (site, parent)
    )
    is_office = sites.get_subaddress_key(parent).unit == "OFFICE"
    is_home = kind in ("APT", "LOT")
    return (is_office or is_home or kind != parent_kind) and not sites.get_details(site).landmark


def _is_near(snapshot: Snapshot, site: int, parent: int) -> bool:
    """Return whether a site is near its parent. One with the same address may be on another road."""
    sites, distances = snapshot.sites, snapshot.distances
    radius_m = (
        distances.far_from_road_m
        if sites.spelling[site] == sites.spelling[parent]
        else distances.same_place_m
    )
    return distance_m(sites.lon[site], sites.lat[site], sites.lon[parent], sites.lat[parent]) <= radius_m
