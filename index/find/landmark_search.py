"""The sites that a landmark's name leads to."""

from typing import NamedTuple

from index.find.hits import Hit, MatchedBy, site_record
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m
from index.normalize.tokenizer import to_alphanumeric
from index.parse.parse_types import Parse, WordRole
from index.snapshot.open_snapshot import Snapshot

MAX_LONGER_NAMES = 20


class LandmarkSites(NamedTuple):
    named: frozenset[int]  # those that bear the name
    with_subaddresses: dict[
        int, None
    ]  # those, then what lies within them: a park's lots, or a building's rooms


def find_landmarks(search: SearchContext, parse: Parse) -> list[Hit]:
    """The sites with that name and what lies within them; then those for which it is another or a shorter name."""
    snapshot, words = search.snapshot, parse.words_with_role(WordRole.LANDMARK)
    own, prefixes = (
        find_landmark_sites(snapshot, parse.key).with_subaddresses,
        snapshot.sites.landmark_prefixes,
    )
    others = [*snapshot.sites.landmark_names.names[to_alphanumeric(snapshot.normalizer.key_for_words(words))]]
    for row in prefixes.starting_with(" ".join(words) + " ")[:MAX_LONGER_NAMES]:
        others += prefixes.lists[row][:1]
    return [
        Hit(
            parse,
            site_record(snapshot, site),
            search.place_matcher.compare_site(site, parse.qualifiers.place_filter),
            (),
            via,
        )
        for sites, via in (
            (own, MatchedBy.OFFICIAL_NAME),
            (dict.fromkeys(s for s in others if s not in own), MatchedBy.ALIAS),
        )
        for site in sites
    ]


def find_landmark_sites(snapshot: Snapshot, key: str) -> LandmarkSites:
    if known := snapshot.landmark_site_cache.get(key):
        return LandmarkSites(*known)
    sites, named = snapshot.sites, snapshot.sites.landmarks[key]
    every = dict.fromkeys(named)
    wholes = {
        (sites.key[site], sites.place[site], sites.get_subaddress_key(site).building): site
        for site in reversed(named)
    }
    for site in wholes.values():
        if sites.number[site] >= 0:
            neighbours = snapshot.find_sites_by_number(snapshot.street_of_site(site), sites.number[site])
            every |= dict.fromkeys(other for other in neighbours if _is_subaddress_of(snapshot, other, site))
    return LandmarkSites(*snapshot.landmark_site_cache.put(key, (frozenset(named), every)))


def _is_subaddress_of(snapshot: Snapshot, site: int, whole: int) -> bool:
    sites = snapshot.sites
    own, shared = sites.get_subaddress_key(site), sites.get_subaddress_key(whole)
    return (
        own != shared
        and all(part == whole_part for part, whole_part in zip(own, shared, strict=True) if whole_part)
        and sites.number_form(site)[:3] == sites.number_form(whole)[:3]
        and not snapshot.place(sites.place[site]).is_different_town(snapshot.place(sites.place[whole]))
        and _is_near(snapshot, site, whole)
    )


def _is_near(snapshot: Snapshot, site: int, whole: int) -> bool:
    """A unit with the same address may be on another road of that name."""
    sites, distances = snapshot.sites, snapshot.distances
    reach = (
        distances.far_from_road_m if sites.spelling[site] == sites.spelling[whole] else distances.same_place_m
    )
    return distance_m(sites.lon[site], sites.lat[site], sites.lon[whole], sites.lat[whole]) <= reach
