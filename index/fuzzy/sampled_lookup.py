"""Find a line's hits in a sample of the towns, if that is sure to give the same status, match and warnings."""

from msgspec.structs import replace

from index.find.hit_finder import find_hits
from index.find.hits import Hit
from index.fuzzy.town_sampler import SkippedRecords, TownSampler
from index.normalize.place_names import RecordPlace
from index.normalize.subaddresses import NO_SUBADDRESS
from index.parse.parse_types import Parse, WordRole
from index.validate.cross_street_proximity import Proximity, cross_street_proximity
from index.validate.lookup_state import Lookup
from index.validate.number_evidence import belongs_to_previous_words
from index.validate.parse_evidence import list_whole_names
from index.validate.proximity_bounds import mark_far_hits
from index.validate.validation_rules import choose_hits


def find_hits_in_sample(lookup: Lookup, limit: int) -> Lookup:
    """Return a look-up with its hits, which are enough for `limit` candidates. Later searches are sampled too."""
    sampler = TownSampler(lookup, limit)
    search = replace(lookup.search, sampler=sampler)
    lookup = replace(lookup, search=search, hits=find_hits(search, lookup.parses))
    if not sampler.skipped:
        return lookup
    lookup = replace(lookup, skipped_places=[skipped.places for skipped in sampler.skipped])
    in_place = [skipped for skipped in sampler.skipped if skipped.proximity is not None]
    if not in_place:
        return lookup
    remaining = choose_hits(lookup)
    contenders = [skipped for skipped in in_place if _could_be_valid(lookup, skipped.parse)]
    if not remaining and all(skipped.lack_suffix for skipped in contenders):
        return lookup  # the line is invalid in every town
    if ambiguous := _keep_if_ambiguous(lookup, remaining, contenders, limit):
        return ambiguous
    lookup = lookup.in_every_town()
    mark_far_hits(lookup)
    return lookup


def _could_be_valid(lookup: Lookup, parse: Parse) -> bool:
    """Return False if a parse's own words make every one of its hits fail a requirement."""
    return not (
        WordRole.UNEXPLAINED in parse.roles
        or WordRole.RELATION in parse.roles
        or (parse.streets and not list_whole_names(lookup, parse))
        or (parse.number and parse.number.is_guess)
        or (parse.house_number and belongs_to_previous_words(lookup, parse))
    )


def _keep_if_ambiguous(
    lookup: Lookup, remaining: list[Hit], contenders: list[SkippedRecords], limit: int
) -> Lookup | None:
    """Return the look-up if it has two places that no skipped record could beat, and enough of them to show."""
    parses = [hit.parse for hit in remaining] + [skipped.parse for skipped in contenders]
    if len({parse.kind for parse in parses}) > 1:
        return None  # a skipped record could decide which kind of place is meant
    closest = min(
        (skipped.proximity or Proximity.AT_BLOCK_END for skipped in contenders), default=Proximity.FAR
    )
    places = _list_unbeaten_places(lookup, remaining, closest)
    if not any(place.is_different_town(places[0]) for place in places):
        return None
    if not contenders or _does_cross_street_decide(lookup, remaining, parses, closest):
        return lookup
    return replace(lookup, has_more_places=True) if len(places) > limit else None


def _list_unbeaten_places(lookup: Lookup, remaining: list[Hit], closest: Proximity) -> list[RecordPlace]:
    """Return the places of the hits that would not lose to a record with a proximity of `closest`."""
    rows = {
        hit.record.place
        for hit in remaining
        if cross_street_proximity(lookup, hit) <= closest and _is_place_confirmed(lookup, hit)
    }
    return list(map(lookup.snapshot.place, rows))


def _does_cross_street_decide(
    lookup: Lookup, remaining: list[Hit], parses: list[Parse], closest: Proximity
) -> bool:
    """Return whether a record with a proximity of `closest` is sure to lose. One with a typed unit might not."""
    return any(cross_street_proximity(lookup, hit) < closest for hit in remaining) and all(
        parse.qualifiers.subaddress == NO_SUBADDRESS for parse in parses
    )


def _is_place_confirmed(lookup: Lookup, hit: Hit) -> bool:
    """Return whether no other hit could win by having a typed state, country or ZIP code that this one lacks."""
    has_regions = not {"state", "country"}.isdisjoint(lookup.snapshot.header.place_elements)
    lacks_region = not {"state", "country"}.isdisjoint(hit.place_fit.unchecked)
    return not (hit.place_fit.road_postal_code or (has_regions and lacks_region))
