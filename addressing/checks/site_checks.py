"""Checks on the sites: against one another, their roads, the zones and the profile."""

from collections.abc import Iterator

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    cached_per_context,
    group_rows,
)
from addressing.checks.community_checks import find_duplicates_across_towns
from addressing.checks.direction_checks import find_flipped_segments
from addressing.profiles.rule_objections import Objection, check_number_format, check_unit_format
from index.geo.interpolation import read_block_face
from index.geo.measurement import Array, distance_m
from index.normalize.tokenizer import tokenize
from index.respond.match_builder import SIDE_NAMES
from index.snapshot.row_types import Parity, esn_key

FAR_M, FAR_TIMES_USUAL = 200.0, 8.0
ON_CENTERLINE_M = 3.0  # nearer than this a point has no side
OUT_OF_SEQUENCE_M = 10.0


def _numbered(subject: CheckContext) -> Array:
    numbered: Array = subject.live_sites & (subject["site.number"] >= 0) & (subject.site_street > 0)
    return numbered


def _town_and_street(subject: CheckContext, site: int) -> tuple[int, int]:
    return subject.town_codes[subject["site.place"][site]], subject.site_street[site]


def duplicate_address(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("sites")
    sites, same = subject.snapshot.sites, np.diff(subject["site.key"]) == 0
    repeated = np.flatnonzero((np.append(same, False) | np.append(False, same)) & _numbered(subject))
    groups = group_rows(
        repeated,
        lambda s: (
            *_town_and_street(subject, s),
            sites.number[s],
            sites.number_form(s)[:3],
            sites.get_subaddress_key(s),
        ),
    )
    for rows in groups.values():
        if len(rows) > 1:
            apart = max(
                distance_m(sites.lon[rows[0]], sites.lat[rows[0]], sites.lon[s], sites.lat[s]) for s in rows
            )
            message = f"{len(rows)} sites are {subject.describe_sites(rows[:1])}, up to {apart:.0f} m apart."
            yield Violation(
                "duplicate_address",
                True,
                "sites",
                rows,
                message,
                "Remove the copy, or give each its own number or unit.",
            )
    yield from find_duplicates_across_towns(subject, repeated)


def _on_a_known_street(subject: CheckContext) -> Array:
    known: Array = (np.diff(subject["street.sides.starts"]) > 0)[subject.site_street]
    return known


def site_street_unknown(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("sites", "centerlines")
    snapshot = subject.snapshot
    for street, rows in group_rows(
        np.flatnonzero(_numbered(subject) & ~_on_a_known_street(subject)), subject.site_street.item
    ).items():
        name, sites = snapshot.street_text(street), snapshot.sites
        nears = sorted(
            (n for circle in subject.engine.reader.find_similar_streets(tokenize(name)) for n in circle),
            key=lambda near: -near.similarity,
        )
        beside = (
            near.street
            for near in nears
            for side in snapshot.streets.sides[near.street][:200]
            if abs(
                snapshot.segments.centerline(side >> 1).project(sites.lon[rows[0]], sites.lat[rows[0]]).offset
            )
            < FAR_M / 2
            and snapshot.sides.parity[side]
            and snapshot.sides.number_bounds(side)[0]
            <= sites.number[rows[0]]
            <= snapshot.sides.number_bounds(side)[1]
        )
        meant = next(beside, None)
        mend = (
            f"It may be {snapshot.street_text(meant)}, which has that number beside it."
            if meant
            else "Draw the road, or correct the name."
        )
        message = f"No centerline is named {name}, which {len(rows)} site{'s have' if rows[1:] else ' has'}."
        yield Violation("site_street_unknown", meant is not None, "sites", rows, message, mend)


@cached_per_context
def _unlinked(subject: CheckContext) -> tuple[list[int], list[int]]:
    """Of the sites that no range near them holds: those that none in their town does, and the rest."""
    snapshot, view = subject.snapshot, subject.engine.reader
    outside, astray = list[int](), list[int]()
    for site in np.flatnonzero(
        _numbered(subject) & _on_a_known_street(subject) & (subject["site.in_range"] == 0)
    ).tolist():
        place, holding = (
            snapshot.place(snapshot.sites.place[site]),
            view.find_sides_with_number(snapshot.street_of_site(site), view.house_number(site), subject.now),
        )
        (
            astray
            if any(
                not place.is_different_town(snapshot.place(snapshot.sides.place[side])) for side in holding
            )
            else outside
        ).append(site)
    return outside, astray


def site_out_of_range(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("sites", "ranges")
    sites = subject.snapshot.sites
    for (*_, segment), rows in group_rows(
        _unlinked(subject)[0], lambda s: (*_town_and_street(subject, s), sites.side[s] >> 1)
    ).items():
        ranges = " and ".join(
            subject.describe_range(side)
            for side in (2 * segment, 2 * segment + 1)
            if segment >= 0 and subject.side_has_range[side]
        )
        beside = (
            f" The nearest segment, {subject.describe_segment(segment)}, has {ranges or 'none'}."
            if segment >= 0
            else ""
        )
        yield Violation(
            "site_out_of_range",
            True,
            "sites",
            rows,
            f"No range holds {subject.describe_sites(rows)}.{beside}",
            "Extend the range, or correct the number.",
        )


@cached_per_context
def _distances(subject: CheckContext) -> Array:
    along, length = subject["site.along"], np.append(subject["segment.length"], 0)[subject["site.side"] >> 1]
    distances: Array = np.hypot(subject["site.offset"], np.maximum(np.maximum(-along, along - length), 0))
    return distances


def _far_m(subject: CheckContext) -> float:
    return max(FAR_M, FAR_TIMES_USUAL * (subject.snapshot.header.calibration.setback_m or 0))


def site_far_from_road(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("sites", "ranges")
    distances, sides = _distances(subject), subject["site.side"]
    far = np.flatnonzero(subject.live_sites & (subject["site.in_range"] > 0) & (distances > _far_m(subject)))
    for segment, rows in group_rows(far, lambda site: sides[site] >> 1).items():
        message = f"{subject.describe_sites(rows)}: {distances[rows].max():.0f} m from {subject.describe_segment(segment)}, whose range holds the number."
        yield Violation(
            "site_far_from_road",
            False,
            "sites",
            rows,
            message,
            "Unless it has a long driveway, move the point or correct the address.",
        )
    for rows in group_rows(_unlinked(subject)[1], lambda site: _town_and_street(subject, site)).values():
        message = f"{subject.describe_sites(rows)}: nowhere near the segment whose range holds the number."
        yield Violation(
            "site_far_from_road", True, "sites", rows, message, "Move the point, or correct the address."
        )


@cached_per_context
def _well_placed(subject: CheckContext) -> Array:
    """Sites whose point says where their own door is, beside a range that runs one way."""
    is_mixed = (subject["side.parity"] == Parity.BOTH)[subject["site.side"]]  # as around a court
    on_a_flipped = np.isin(subject["site.side"] >> 1, list(find_flipped_segments(subject)))
    placed: Array = (
        subject.live_sites
        & (subject["site.in_range"] > 0)
        & (_distances(subject) <= _far_m(subject))
        & subject.has_own_point
        & ~is_mixed
        & ~on_a_flipped
    )
    return placed


def _across_the_road(subject: CheckContext) -> Array:
    side, along, offset = subject["site.side"], subject["site.along"], subject["site.offset"]
    alongside = (
        (along > 0)
        & (along < subject["segment.length"][side >> 1])
        & (subject["segment.sided"][side >> 1] > 0)
    )
    across: Array = (
        _well_placed(subject) & alongside & (np.abs(offset) > ON_CENTERLINE_M) & ((offset < 0) != (side & 1))
    )
    return across


def site_wrong_side(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("sites", "ranges")
    for side, rows in group_rows(
        np.flatnonzero(_across_the_road(subject)), subject["site.side"].item
    ).items():
        message = f"{subject.describe_sites(rows)}: on the {SIDE_NAMES[~side & 1]} of {subject.describe_segment(side >> 1)}, whose {SIDE_NAMES[side & 1]} has {subject.describe_range(side)}."
        yield Violation(
            "site_wrong_side",
            True,
            "sites",
            rows,
            message,
            "Move the point across the road, or correct the number's parity.",
        )


def site_out_of_sequence(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("sites", "ranges")
    snapshot, sites = subject.snapshot, subject.snapshot.sites
    anchors = snapshot.sides.anchors
    trusted = (
        np.repeat(np.arange(len(anchors)), np.diff(anchors.offsets)).astype(np.int64) << 32 | anchors.items
    )
    own = subject["site.side"].astype(np.int64) << 32 | subject["site.number"]
    suspects = np.flatnonzero(_well_placed(subject) & ~_across_the_road(subject) & ~np.isin(own, trusted))
    for side, rows in group_rows(suspects, subject["site.side"].item).items():
        block, astray, neighbour = read_block_face(snapshot, side), [], 0
        heading = 1 if block.first <= block.last else -1
        for site in rows:
            ahead = [
                (
                    heading * (a.along - sites.along[site]) * (1 if a.number < sites.number[site] else -1),
                    a.number,
                )
                for a in block.anchors
            ]
            if ahead and max(ahead)[0] > OUT_OF_SEQUENCE_M:
                astray.append(site)
                neighbour = max(ahead)[1]
        if astray:
            message = f"{subject.describe_sites(astray)}: out of order along {subject.describe_segment(side >> 1)}, on the wrong side of number {neighbour}."
            yield Violation(
                "site_out_of_sequence",
                False,
                "sites",
                astray,
                message,
                "Check the point and the number; two may have been swapped.",
            )


def site_esn_mismatch(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("sites")
    snapshot, has_zones = subject.snapshot, "esn" in subject.snapshot.header.zone_layers
    if not subject["site.esn"].any() or not (has_zones or subject["side.esn"].any()):
        raise CheckNotRunError("it needs ESNs on the sites, and on the zones or centerlines")
    theirs = (
        subject["site.cover"]
        if has_zones
        else np.append(subject["side.esn"], 0)[subject["site.side"]] * subject["site.in_range"]
    )
    pairs, which = np.unique(subject["site.esn"].astype(np.int64) << 32 | theirs, return_inverse=True)
    clashes = {}
    for at, pair in enumerate(pairs.tolist()):
        held = pair & 0xFFFFFFFF
        there = (
            [subject.zones[z].esn for z in snapshot.zones.covers[held] if z in subject.zones]
            if has_zones
            else [snapshot.short_strings[held]]
        )
        own, others = esn_key(snapshot.short_strings[pair >> 32]), set(map(esn_key, there)) - {""}
        if own and others and own not in others:
            clashes[at] = own, " or ".join(sorted(others))
    rows = np.flatnonzero(np.isin(which, list(clashes)) & subject.live_sites)
    for ((own, other), _), sites in group_rows(
        rows, lambda site: (clashes[which[site]], subject.site_street[site])
    ).items():
        message = f"{subject.describe_sites(sites)}: ESN {own}, but the {'zone' if has_zones else 'road'} there has ESN {other}."
        yield Violation(
            "site_esn_mismatch",
            True,
            "sites",
            sites,
            message,
            f"Change the ESN to {other}, or move the point.",
        )


def site_outside_zones(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("sites")
    subject.require_polygons()
    snapshot, dispatch = subject.snapshot, subject.engine.reader.responder_finder
    layers = [set(subject.zones_in_layer(layer)) for layer in snapshot.header.zone_layers]
    uncovered = np.array(
        [
            any(layer.isdisjoint(snapshot.zones.covers[c]) for layer in layers)
            for c in range(len(snapshot.zones.covers))
        ]
    )
    warned = {}
    for site in np.flatnonzero(uncovered[subject["site.cover"]] & subject.live_sites).tolist():
        codes = {warning.code for warning in dispatch.at_site(site, subject.now).warnings}
        if not codes.isdisjoint(("outside_coverage", "near_zone")):
            warned[site] = "outside_coverage" in codes
    for (is_far, _), sites in group_rows(
        warned, lambda site: (warned[site], subject.site_street[site])
    ).items():
        outcome = "an agency is left blank" if is_far else "the nearest one is given, with a warning"
        message = f"{subject.describe_sites(sites)}: outside a layer's every zone, so {outcome}."
        yield Violation(
            "site_outside_zones",
            is_far,
            "sites",
            sites,
            message,
            "Extend the zone, or give the site exception code 5 if it is a neighbour's.",
        )


def number_form(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("sites")
    snapshot, profile = subject.snapshot, subject.profile
    unusual = (
        (subject["site.form"] > 0)
        | (subject["site.within"] > 0)
        | (subject["site.number"] >= 10**profile.numbers.most_digits)
    )
    broken: dict[str, tuple[Objection, list[int]]] = {}
    for site in np.flatnonzero(_numbered(subject) & unusual).tolist():
        objections = check_number_format(profile, subject.engine.reader.house_number(site), is_new=False)
        unit = snapshot.sites.get_subaddress_key(site).unit and snapshot.sites.get_subaddress(site).unit
        for found in objections + check_unit_format(profile, unit):
            broken.setdefault(found.code, (found, []))[1].append(site)
    for found, sites in broken.values():
        message = f"{found.message} {len(sites)} site{'s break' if sites[1:] else ' breaks'} this: {subject.describe_sites(sites[:4])}. ({found.rule})"
        yield Violation(
            "number_form",
            False,
            "sites",
            sites,
            message,
            "Renumber them, or give them exception code 3 as legacy addresses.",
        )
