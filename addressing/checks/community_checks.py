"""Checks on the sites' communities. They run only where the profile asks for them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    group_rows,
    group_same_number,
    list_briefly,
)
from index.geo.measurement import Array
from index.record_tables import factorize
from index.snapshot.row_types import esn_key


def site_community_mismatch(context: CheckContext) -> Iterator[Violation]:
    """Find sites whose community differs from that of their side of the road."""
    context.require_data("sites", "ranges")
    snapshot = context.snapshot
    communities = [snapshot.place(row).msag_community for row in range(len(snapshot.place_rows))]
    if not any(communities):
        raise CheckNotRunError("the data has no communities")
    # The blank comes first so that it gets the code 0.
    codes = factorize(["", *map(snapshot.normalizer.key_for_name, communities)])[0][1:]
    site_places, site_sides = context["site.place"], context["site.side"]
    site_codes, road_codes = codes[site_places], codes[context["side.place"][site_sides]]
    differs = (site_codes != road_codes) & (site_codes > 0) & (road_codes > 0)
    mismatched = np.flatnonzero(differs & context.live_sites & (context["site.in_range"] > 0))
    groups = group_rows(mismatched, lambda site: (communities[site_places[site]], int(site_sides[site])))
    for (community, side), sites in groups.items():
        road_community = communities[snapshot.sides.place[side]]
        message = (
            f"{context.describe_sites(sites, 'is')} in {community}, but that side of {context.describe_segment(side >> 1)}"
            f" is in {road_community}. ({context.profile.citation('road_community')})"
        )
        fix = f"Change the community to {road_community}, or split the road at the boundary."
        yield Violation("site_community_mismatch", "sites", sites, message, fix, is_error=True)


def find_duplicates_across_towns(context: CheckContext, repeated: Array) -> Iterator[Violation]:
    """Find addresses that occur in several towns within one ZIP code or ESN, if the profile forbids that.

    `repeated` is the sites that share a street and a number with another site.
    """
    snapshot, sites, profile = context.snapshot, context.snapshot.sites, context.profile
    if not profile.numbers.unique_in:
        return
    same_address = group_same_number(
        context, repeated, lambda site: (sites.number_form(site)[:3], sites.get_subaddress_key(site))
    )
    for rows in same_address:
        shared_areas = {
            area: members
            for (area, _), members in _group_by_unique_area(context, rows).items()
            if len({context.town_codes[sites.place[site]] for site in members}) > 1
        }
        if shared_areas:
            duplicates = sorted({site for members in shared_areas.values() for site in members})
            towns = list_briefly(snapshot.place(sites.place[site]).town for site in duplicates)
            message = (
                f"{context.describe_sites(duplicates[:1])} exists in {towns}, which share"
                f" {' and '.join(shared_areas)}. ({profile.citation('unused') or profile.title})"
            )
            fix = "Renumber one of the addresses, or rename its road."
            yield Violation("duplicate_address", "sites", duplicates, message, fix, is_error=True)


def _group_by_unique_area(context: CheckContext, sites: list[int]) -> dict[tuple[str, str], list[int]]:
    """Group sites by each area in which an address must be unique. An ESN's key includes its county."""
    snapshot, scopes = context.snapshot, context.profile.numbers.unique_in
    by_area = defaultdict(list)
    for site in sites:
        names = snapshot.place(snapshot.sites.place[site]).names
        esn = esn_key(context.engine.reader.responder_finder.at_site(site, context.now).esn or "")
        if "postal_code" in scopes and names.postal_code:
            by_area[f"ZIP {names.postal_code}", ""].append(site)
        if "esn" in scopes and esn:
            by_area[f"ESN {esn}", names.county].append(site)
    return by_area
