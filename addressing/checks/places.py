"""Checks on the sites' towns, where a profile asks for them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from addressing.checks.subject import Fault, NotRunError, Subject, grouped, some
from index.geo.measure import Array
from index.records import encode
from index.snapshot.rows import esn_key


def site_community_mismatch(subject: Subject) -> Iterator[Fault]:
    subject.need_rule("road_community")
    subject.need("sites", "ranges")
    snapshot = subject.snapshot
    names = [snapshot.place(row).msag_community for row in range(len(snapshot.place_rows))]
    if not any(names):
        raise NotRunError("the data has no communities")
    codes = encode(["", *map(snapshot.speller.name_key, names)])[0][1:]
    own, roads = subject["site.place"], subject["side.place"][subject["site.side"]]
    differs = (codes[own] != codes[roads]) & (codes[own] > 0) & (codes[roads] > 0)
    for (town, side), sites in grouped(
        np.flatnonzero(differs & subject.live_sites & (subject["site.in_range"] > 0)),
        lambda site: (names[own[site]], int(subject["site.side"][site])),
    ).items():
        theirs = names[snapshot.sides.place[side]]
        message = f"{subject.addresses(sites)}: in {town}, but that side of {subject.road(side >> 1)} is in {theirs}. ({subject.profile.cites('road_community')})"
        yield Fault(
            "site_community_mismatch",
            True,
            "sites",
            sites,
            message,
            f"Change the community to {theirs}, or split the road at the boundary.",
        )


def repeated_across_towns(subject: Subject, repeated: Array) -> Iterator[Fault]:
    """Of the sites that share a street and a number, those in several towns that share a ZIP or an ESN too."""
    snapshot, sites, scopes = subject.snapshot, subject.snapshot.sites, subject.profile.numbers.unique_in
    alike = grouped(
        repeated if scopes else (),
        lambda site: (sites.key[site], sites.form_of(site)[:3], sites.within_key_of(site)),
    )
    for rows in alike.values():
        by_area = defaultdict(list)
        for site in rows:
            names, esn = (
                snapshot.place(sites.place[site]).names,
                subject.engine.view.dispatch.at_site(site, subject.now).esn,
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
            if len({subject.towns[sites.place[site]] for site in own}) > 1
        }
        if shared:
            found = sorted({site for own in shared.values() for site in own})
            towns = some(snapshot.place(sites.place[site]).town for site in found)
            message = f"{subject.addresses(found[:1])} is in each of {towns}, which share {' and '.join(shared)}. ({subject.profile.cites('unused') or subject.profile.title})"
            yield Fault(
                "duplicate_address", True, "sites", found, message, "Renumber one, or rename its road."
            )
