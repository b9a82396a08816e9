"""Checks that compare the sites with each other, their roads, the zones and the profile."""

from collections.abc import Hashable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    both_sides,
    cached_per_context,
    each_row,
    group_rows,
    group_same_number,
    in_batches,
)
from addressing.checks.community_checks import find_duplicates_across_towns
from addressing.checks.direction_checks import find_flipped_segments
from addressing.numbering.number_rules import check_number_format, check_unit_format
from addressing.profiles.rule_objections import Objection
from index.geo.interpolation import read_block_face
from index.geo.measurement import Array, distance_m
from index.normalize.tokenizer import tokenize
from index.plurals import format_count
from index.snapshot.row_types import Parity, esn_key
from index.snapshot_reader import SIDE_NAMES

# A site is far from its road beyond both this distance and this multiple of the county's usual setback.
FAR_M, FAR_TIMES_USUAL = 200.0, 8.0
ON_CENTERLINE_M = 3.0  # a point that is nearer than this to the centerline is on neither side
OUT_OF_SEQUENCE_M = 10.0
_MAX_SIDES_SEARCHED = 200  # of each similarly named street


def _has_address(context: CheckContext) -> Array:
    has_address: Array = context.site_has_number & (context.site_street > 0)
    return has_address


def _has_centerline(context: CheckContext) -> Array:
    """Return whether each site's street has a centerline."""
    has_centerline: Array = (np.diff(context["street.sides.starts"]) > 0)[context.site_street]
    return has_centerline


def _town_and_street(context: CheckContext, site: int) -> tuple[int, int]:
    return context.town_codes[context["site.place"][site]], context.site_street[site]


def duplicate_address(context: CheckContext) -> Iterator[Violation]:
    """Find sites with the same town, street, number and unit."""
    context.require_data("sites")
    sites = context.snapshot.sites

    def rest_of_address(site: int) -> Hashable:
        town = context.town_codes[sites.place[site]]
        return town, sites.number_form(site)[:3], sites.get_subaddress_key(site)

    # Sites are sorted by their key, which is their street and number.
    equals_next = np.diff(context["site.key"]) == 0
    shares_key = np.append(equals_next, False) | np.append(False, equals_next)
    repeated = np.flatnonzero(shares_key & _has_address(context))
    for rows in group_same_number(context, repeated, rest_of_address):
        lon, lat = sites.lon[rows[0]], sites.lat[rows[0]]
        apart_m = max(distance_m(lon, lat, sites.lon[site], sites.lat[site]) for site in rows)
        spread = f"up to {context.describe_distance(apart_m)} apart" if apart_m else "at the same location"
        message = f"{len(rows):,} address points, {spread}, have the address {context.describe_sites(rows[:1], with_units=True)}."
        fix = "Delete the duplicates, or give each point its own number or unit."
        yield Violation("duplicate_address", "sites", rows, message, fix, is_error=True)
    yield from find_duplicates_across_towns(context, repeated)


def site_street_unknown(context: CheckContext) -> Iterator[Violation]:
    """Find sites on a street that has no centerline. It is an error if the name looks like a misspelling."""
    context.require_data("sites", "centerlines")
    snapshot = context.snapshot
    unknown = np.flatnonzero(_has_address(context) & ~_has_centerline(context))
    for street, rows in group_rows(unknown, context.site_street.item).items():
        name = snapshot.street_text(street)
        intended = _find_intended_street(context, name, rows[0])
        if intended:
            fix = f"Check whether the name should be {snapshot.street_text(intended)}, which is nearby and has a matching range."
        else:
            fix = "Add the road's centerline, or correct the street name."
        message = (
            f"{format_count(len(rows), 'address point', 'is')} on {name}, but no centerline has that name."
        )
        yield Violation("site_street_unknown", "sites", rows, message, fix, is_error=intended is not None)


def _find_intended_street(context: CheckContext, name: str, site: int) -> int | None:
    """Return the most similarly named street that passes the site with a range that includes its number."""
    snapshot, sites = context.snapshot, context.snapshot.sites
    similar = chain.from_iterable(context.engine.reader.find_similar_streets(tokenize(name)))
    for candidate in sorted(similar, key=lambda candidate: -candidate.similarity):
        for side in snapshot.streets.sides[candidate.street][:_MAX_SIDES_SEARCHED]:
            offset = snapshot.segments.centerline(side >> 1).project(sites.lon[site], sites.lat[site]).offset
            if abs(offset) < FAR_M / 2 and snapshot.sides.parity[side]:
                low, high = snapshot.sides.number_bounds(side)
                if low <= sites.number[site] <= high:
                    return candidate.street
    return None


class _UnlinkedSites(NamedTuple):
    """The sites whose numbers are in no range near them."""

    in_no_range: list[int]  # no range in the town includes the number
    in_distant_range: list[int]


@cached_per_context
def _find_unlinked_sites(context: CheckContext) -> _UnlinkedSites:
    snapshot, reader = context.snapshot, context.engine.reader
    is_unlinked = _has_address(context) & _has_centerline(context) & (context["site.in_range"] == 0)
    unlinked = _UnlinkedSites([], [])
    for site in np.flatnonzero(is_unlinked).tolist():
        place = snapshot.place(snapshot.sites.place[site])
        sides = reader.find_sides_with_number(
            snapshot.street_of_site(site), reader.house_number(site), context.now
        )
        if all(place.is_different_town(snapshot.place(snapshot.sides.place[side])) for side in sides):
            unlinked.in_no_range.append(site)
        else:
            unlinked.in_distant_range.append(site)
    return unlinked


def site_out_of_range(context: CheckContext) -> Iterator[Violation]:
    """Find sites whose number is in no range of their street in their town."""
    context.require_data("sites", "ranges")
    nearest_side = context.snapshot.sites.side  # negative if there is none
    groups = group_rows(
        _find_unlinked_sites(context).in_no_range,
        lambda site: (_town_and_street(context, site), nearest_side[site] >> 1),
    )
    for (_, segment), rows in groups.items():
        message = f"{context.describe_sites(rows, 'is')} outside every address range."
        if segment >= 0:
            ranges = [
                context.describe_range(side) for side in both_sides(segment) if context.side_has_range[side]
            ]
            message += f" The nearest part of the street, {context.describe_segment(segment)}, has {' and '.join(ranges) or 'no range'}."
        fix = "Extend the range, or correct the house number."
        yield Violation("site_out_of_range", "sites", rows, message, fix, is_error=True)


@cached_per_context
def _measure_distances_to_road(context: CheckContext) -> Array:
    """Return the meters from each site to its segment. A site may lie past either end."""
    along = context["site.along"]
    length = np.append(context["segment.length"], 0)[context["site.side"] >> 1]
    past_end = np.maximum(np.maximum(-along, along - length), 0)
    distances: Array = np.hypot(context["site.offset"], past_end)
    return distances


def _far_threshold_m(context: CheckContext) -> float:
    return max(FAR_M, FAR_TIMES_USUAL * (context.snapshot.header.calibration.setback_m or 0))


def site_far_from_road(context: CheckContext) -> Iterator[Violation]:
    """Find sites that are far from the segment whose range includes their number."""
    context.require_data("sites", "ranges")
    distances, sides = _measure_distances_to_road(context), context["site.side"]
    is_far = context.live_sites & (context["site.in_range"] > 0) & (distances > _far_threshold_m(context))
    for segment, rows in group_rows(np.flatnonzero(is_far), lambda site: sides[site] >> 1).items():
        message = (
            f"{context.describe_sites(rows, 'is')} as far as {context.describe_distance(distances[rows].max())} from"
            f" {context.describe_segment(segment)}, which has the matching range."
        )
        fix = "Unless it has a long driveway, move the point or correct the address."
        yield Violation("site_far_from_road", "sites", rows, message, fix, is_error=False)
    distant = _find_unlinked_sites(context).in_distant_range
    for rows in group_rows(distant, lambda site: _town_and_street(context, site)).values():
        message = (
            f"{context.describe_sites(rows, 'is')} nowhere near the road segment that has the matching range."
        )
        fix = "Move the point, or correct the address."
        yield Violation("site_far_from_road", "sites", rows, message, fix, is_error=True)


@cached_per_context
def is_well_placed(context: CheckContext) -> Array:
    """Return whether each site has its own point near a range that runs one way, so that its position means something."""
    has_mixed_parity = (context["side.parity"] == Parity.BOTH)[context["site.side"]]  # as around a court
    is_on_flipped_segment = np.isin(context["site.side"] >> 1, list(find_flipped_segments(context)))
    well_placed: Array = (
        context.live_sites
        & (context["site.in_range"] > 0)
        & (_measure_distances_to_road(context) <= _far_threshold_m(context))
        & context.has_own_point
        & ~has_mixed_parity
        & ~is_on_flipped_segment
    )
    return well_placed


def _is_across_road(context: CheckContext) -> Array:
    side, along, offset = context["site.side"], context["site.along"], context["site.offset"]
    is_alongside = (
        (along > 0)
        & (along < context["segment.length"][side >> 1])
        & (context["segment.sided"][side >> 1] > 0)
    )
    is_opposite = (np.abs(offset) > ON_CENTERLINE_M) & ((offset < 0) != (side & 1))
    is_across: Array = is_well_placed(context) & is_alongside & is_opposite
    return is_across


def site_wrong_side(context: CheckContext) -> Iterator[Violation]:
    """Find sites that stand across the road from the side whose range includes their number."""
    context.require_data("sites", "ranges")
    for side, rows in group_rows(np.flatnonzero(_is_across_road(context)), context["site.side"].item).items():
        message = (
            f"{context.describe_sites(rows, 'is')} on the {SIDE_NAMES[~side & 1]} side of {context.describe_segment(side >> 1)},"
            f" but the range {context.describe_range(side)} is on the {SIDE_NAMES[side & 1]}."
        )
        fix = "Move the point across the road, or correct the house number."
        yield Violation("site_wrong_side", "sites", rows, message, fix, is_error=True)


def _drop_anchors(context: CheckContext, sites: Array) -> Array:
    """Return the sites that interpolation does not rely on. The build chose the others for being in order."""
    anchors = context.snapshot.sides.anchors
    anchor_keys = np.sort(np.repeat(np.arange(len(anchors)) << 32, np.diff(anchors.offsets)) | anchors.items)
    others = []
    for batch in in_batches(sites):
        keys = context["site.side"][batch].astype(np.int64) << 32 | context["site.number"][batch]
        others.append(batch[anchor_keys.searchsorted(keys) == anchor_keys.searchsorted(keys, "right")])
    return np.concatenate(others)


def site_out_of_sequence(context: CheckContext) -> Iterator[Violation]:
    """Find sites that stand past a higher number, or before a lower one, on their side of the block."""
    context.require_data("sites", "ranges")
    sites = context.snapshot.sites
    suspects = _drop_anchors(context, np.flatnonzero(is_well_placed(context) & ~_is_across_road(context)))
    for side, rows in group_rows(suspects, context["site.side"].item).items():
        block = read_block_face(context.snapshot, side)
        direction = 1 if block.first <= block.last else -1
        misplaced, passed_number = [], 0
        for site in rows:
            # How far the site is on the wrong side of each anchor.
            overshoots = [
                (
                    direction
                    * (anchor.along - sites.along[site])
                    * (1 if anchor.number < sites.number[site] else -1),
                    anchor.number,
                )
                for anchor in block.anchors
            ]
            overshoot_m, number = max(overshoots, default=(0.0, 0))
            if overshoot_m > OUT_OF_SEQUENCE_M:
                misplaced.append(site)
                passed_number = number
        if misplaced:
            message = (
                f"{context.describe_sites(misplaced, 'is')} out of order along {context.describe_segment(side >> 1)},"
                f" compared with number {passed_number}."
            )
            fix = "Check the point's location and house number. Two addresses may have been swapped."
            yield Violation("site_out_of_sequence", "sites", misplaced, message, fix, is_error=False)


def site_esn_mismatch(context: CheckContext) -> Iterator[Violation]:
    """Find sites whose ESN differs from their zone's, or from their road's if there are no ESN polygons."""
    context.require_data("sites")
    snapshot, strings = context.snapshot, context.snapshot.short_strings
    has_zones = "esn" in snapshot.header.zone_layers
    if not context["site.esn"].any() or not (has_zones or context["side.esn"].any()):
        raise CheckNotRunError(
            "it needs ESNs on the address points, and also on the zones or the centerlines"
        )
    # A site's reference is the set of zones that cover it, or else its road's ESN.
    if has_zones:
        references = context["site.cover"]
    else:
        references = np.append(context["side.esn"], 0)[context["site.side"]] * context["site.in_range"]

    def reference_esns(reference: int) -> list[str]:
        if has_zones:
            return [
                context.zones[row].esn for row in snapshot.zones.covers[reference] if row in context.zones
            ]
        return [strings[reference]]

    # Each distinct pair of an ESN and a reference is compared only once.
    pairs, site_pairs = np.unique(
        context["site.esn"].astype(np.int64) << 32 | references, return_inverse=True
    )
    conflicts = {}
    for index, pair in enumerate(pairs.tolist()):
        esn = esn_key(strings[pair >> 32])
        expected = set(map(esn_key, reference_esns(pair & 0xFFFFFFFF))) - {""}
        if esn and expected and esn not in expected:
            conflicts[index] = esn, " or ".join(sorted(expected))
    mismatched = np.flatnonzero(np.isin(site_pairs, list(conflicts)) & context.live_sites)
    groups = group_rows(mismatched, lambda site: (conflicts[site_pairs[site]], context.site_street[site]))
    for ((esn, correct_esn), _), sites in groups.items():
        message = f"{context.describe_sites(sites, 'has')} ESN {esn}, but the {'zone' if has_zones else 'road'} there has ESN {correct_esn}."
        fix = f"Change the ESN to {correct_esn}, or move the point."
        yield Violation("site_esn_mismatch", "sites", sites, message, fix, is_error=True)


def site_outside_zones(context: CheckContext) -> Iterator[Violation]:
    """Find sites that some zone layer does not cover. It is an error if no zone is near enough to answer."""
    context.require_data("sites")
    context.require_polygons()
    covers, responder_finder = context.snapshot.zones.covers, context.engine.reader.responder_finder
    layers = [set(context.zones_in_layer(layer)) for layer in context.snapshot.header.zone_layers]
    lacks_layer = np.array(
        [any(layer.isdisjoint(covers[row]) for layer in layers) for row in range(len(covers))]
    )
    is_far_by_site = {}
    for site in np.flatnonzero(lacks_layer[context["site.cover"]] & context.live_sites).tolist():
        codes = {warning.code for warning in responder_finder.at_site(site, context.now).warnings}
        if not codes.isdisjoint(("outside_coverage", "near_zone")):
            is_far_by_site[site] = "outside_coverage" in codes
    groups = group_rows(is_far_by_site, lambda site: (is_far_by_site[site], context.site_street[site]))
    for (is_far, _), sites in groups.items():
        outcome = (
            "will name no agency from that layer" if is_far else "will use the nearest zone, with a warning"
        )
        message = f"{context.describe_sites(sites, 'is')} outside every zone in one of the zone layers. A lookup {outcome}."
        fix = "Extend a zone to cover the location. For a neighboring county's address, use exception code 5 (outside the jurisdiction)."
        yield Violation("site_outside_zones", "sites", sites, message, fix, is_error=is_far)


def number_form(context: CheckContext) -> Iterator[Violation]:
    """Find house numbers and units that are written in a way that the profile forbids."""
    context.require_data("sites")
    sites, profile = context.snapshot.sites, context.profile
    # The build drops most leading zeros. It adds this column only if there were any.
    was_padded = context.snapshot.columns.get("site.was_padded", np.zeros_like(context.live_sites)) > 0
    is_unusual = (
        was_padded
        | (context["site.form"] > 0)
        | (context["site.within"] > 0)
        | (context["site.number"] >= 10**profile.numbers.most_digits)
    )
    by_code: dict[str, tuple[Objection, list[int]]] = {}
    for site in each_row(np.flatnonzero(_has_address(context) & is_unusual)):
        number = context.engine.reader.house_number(site)
        if was_padded[site]:
            number = number._replace(leading_zeros=1)
        unit = sites.get_subaddress(site).unit if sites.get_subaddress_key(site).unit else ""
        for objection in check_number_format(profile, number, is_new=False) + check_unit_format(
            profile, unit
        ):
            by_code.setdefault(objection.code, (objection, []))[1].append(site)
    for objection, rows in by_code.values():
        listed = context.describe_sites(rows, with_units=objection.code == "unit")
        if objection.code == "leading_zero" and was_padded[rows].any():
            listed += " (the zeros are in the source data, and are removed when it is loaded)"
        message = (
            f"{objection.message} {format_count(len(rows), 'address point', 'breaks')} this rule:"
            f" {listed}. ({objection.rule})"
        )
        fix = "Correct the number or unit, or use exception code 3 (legacy addressing)."
        yield Violation("number_form", "sites", rows, message, fix, is_error=False)
