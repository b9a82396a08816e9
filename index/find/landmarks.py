"""The sites that a landmark's name leads to."""

from typing import NamedTuple

from index.find.records import Finding, Via, site_record
from index.find.search import Search
from index.geo.measure import metres
from index.parse.parses import Parse, Role
from index.snapshot.views import Snapshot
from index.words.text import squeeze

MOST_LONGER_NAMES = 20


class LandmarkSites(NamedTuple):
    named: frozenset[int]  # those that bear the name
    every: dict[int, None]  # those, then what lies within them: a park's lots, or a building's rooms


def find_landmarks(search: Search, parse: Parse) -> list[Finding]:
    """The sites with that name and what lies within them; then those for which it is another or a shorter name."""
    snapshot, words = search.snapshot, parse.words_as(Role.LANDMARK)
    own, prefixes = sites_of_landmark(snapshot, parse.key).every, snapshot.sites.landmark_prefixes
    others = [*snapshot.sites.landmark_names.names[squeeze(snapshot.speller.key(words))]]
    for row in prefixes.starting_with(" ".join(words) + " ")[:MOST_LONGER_NAMES]:
        others += prefixes.lists[row][:1]
    return [
        Finding(parse, site_record(snapshot, site), search.places.of_site(site, parse.aside.asked), (), via)
        for sites, via in (
            (own, Via.OFFICIAL_NAME),
            (dict.fromkeys(s for s in others if s not in own), Via.ALIAS),
        )
        for site in sites
    ]


def sites_of_landmark(snapshot: Snapshot, key: str) -> LandmarkSites:
    if known := snapshot.landmark_sites.get(key):
        return LandmarkSites(*known)
    sites, named = snapshot.sites, snapshot.sites.landmarks[key]
    every = dict.fromkeys(named)
    wholes = {
        (sites.key[site], sites.place[site], sites.within_key_of(site).building): site
        for site in reversed(named)
    }
    for site in wholes.values():
        if sites.number[site] >= 0:
            neighbours = snapshot.sites_numbered(snapshot.street_of_site(site), sites.number[site])
            every |= dict.fromkeys(other for other in neighbours if _lies_within(snapshot, other, site))
    return LandmarkSites(*snapshot.landmark_sites.keep(key, (frozenset(named), every)))


def _lies_within(snapshot: Snapshot, site: int, whole: int) -> bool:
    sites = snapshot.sites
    own, shared = sites.within_key_of(site), sites.within_key_of(whole)
    return (
        own != shared
        and all(part == whole_part for part, whole_part in zip(own, shared, strict=True) if whole_part)
        and sites.form_of(site)[:3] == sites.form_of(whole)[:3]
        and not snapshot.place(sites.place[site]).is_another_town(snapshot.place(sites.place[whole]))
        and _is_near(snapshot, site, whole)
    )


def _is_near(snapshot: Snapshot, site: int, whole: int) -> bool:
    """A unit with the same address may be on another road of that name."""
    sites, distances = snapshot.sites, snapshot.distances
    reach = (
        distances.far_from_road_m if sites.spelling[site] == sites.spelling[whole] else distances.same_place_m
    )
    return metres(sites.lon[site], sites.lat[site], sites.lon[whole], sites.lat[whole]) <= reach
