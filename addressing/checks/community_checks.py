"""Checks on the sites' towns, where a profile asks for them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    group_rows,
    list_briefly,
)
from index.geo.measurement import Array
from index.record_tables import factorize
from index.snapshot.row_types import esn_key


def site_community_mismatch(subject: CheckContext) -> Iterator[Violation]:
    subject.require_rule("road_community")
    subject.require_data("sites", "ranges")
    snapshot = subject.snapshot
    names = [snapshot.place(row).msag_community for row in range(len(snapshot.place_rows))]
    if not any(names):
        raise CheckNotRunError("the data has no communities")
    codes = factorize(["", *map(snapshot.normalizer.key_for_name, names)])[0][1:]
    own, roads = subject["site.place"], subject["side.place"][subject["site.side"]]
    differs = (codes[own] != codes[roads]) & (codes[own] > 0) & (codes[roads] > 0)
    for (town, side), sites in group_rows(
        np.flatnonzero(differs & subject.live_sites & (subject["site.in_range"] > 0)),
        lambda site: (names[own[site]], int(subject["site.side"][site])),
    ).items():
        theirs = names[snapshot.sides.place[side]]
        message = f"{subject.describe_sites(sites)}: in {town}, but that side of {subject.describe_segment(side >> 1)} is in {theirs}. ({subject.profile.citation('road_community')})"
        yield Violation(
            "site_community_mismatch",
            True,
            "sites",
            sites,
            message,
            f"Change the community to {theirs}, or split the road at the boundary.",
        )


def find_duplicates_across_towns(subject: CheckContext, repeated: Array) -> Iterator[Violation]:
    """Of the sites that share a street and a number, those in several towns that share a ZIP or an ESN too."""
    snapshot, sites, scopes = subject.snapshot, subject.snapshot.sites, subject.profile.numbers.unique_in
    alike = group_rows(
        repeated if scopes else (),
        lambda site: (sites.key[site], sites.number_form(site)[:3], sites.get_subaddress_key(site)),
    )
    for rows in alike.values():
        by_area = defaultdict(list)
        for site in rows:
            names, esn = (
                snapshot.place(sites.place[site]).names,
                subject.engine.reader.responder_finder.at_site(site, subject.now).esn,
            )
            for scope, title, value in (
                ("postal_code", "ZIP", names.postal_code),
                ("esn", "ESN", esn_key(esn or "")),
            ):
                if scope in scopes and value:
                    by_area[f"{title} {value}", names.county * (scope == "esn")].append(site)
        shared = {
            area: own
            for (area, _), own in by_area.items()
            if len({subject.town_codes[sites.place[site]] for site in own}) > 1
        }
        if shared:
            found = sorted({site for own in shared.values() for site in own})
            towns = list_briefly(snapshot.place(sites.place[site]).town for site in found)
            message = f"{subject.describe_sites(found[:1])} is in each of {towns}, which share {' and '.join(shared)}. ({subject.profile.citation('unused') or subject.profile.title})"
            yield Violation(
                "duplicate_address", True, "sites", found, message, "Renumber one, or rename its road."
            )
