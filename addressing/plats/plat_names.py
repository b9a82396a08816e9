"""A plat's road names, held against the county's and against one another."""

from collections.abc import Iterator
from itertools import product

from addressing.naming.name_review import NameQuery, NameReview, review_name
from addressing.naming.name_rules import are_distinguishable, root_keys
from addressing.naming.sound_alikes import sound_alike
from addressing.plats.plat_drawing import PlatDrawing, ProposedRoad
from addressing.profiles import Profile
from addressing.profiles.rule_objections import Objection, build_objection
from index.engine import Engine
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import split_street
from index.query import convert_query


def review_road_name(
    engine: Engine, profile: Profile, drawing: PlatDrawing, road: ProposedRoad
) -> NameReview:
    lon, lat = drawing.to_lon_lat(road.lines[0].interpolate(0.5, normalized=True))
    review = review_name(
        engine, profile, convert_query({"name": road.name, "lat": lat, "lon": lon}, NameQuery)
    )
    review.objections += _clashes(road, drawing.roads, profile, engine.snapshot.normalizer)
    return review


def _clashes(
    road: ProposedRoad, roads: list[ProposedRoad], profile: Profile, speller: NameNormalizer
) -> Iterator[Objection]:
    own = split_street(road.name, speller)
    for other in roads:
        if other is not road:
            theirs = split_street(other.name, speller)
            pairs = list(product(root_keys(own, speller), root_keys(theirs, speller)))
            if any(one == another for one, another in pairs):
                is_allowed = are_distinguishable(own, theirs, profile.names, speller) or not profile.citation(
                    "duplicate"
                )
                yield build_objection(
                    profile,
                    "duplicate",
                    f"{other.name}, in this plat, has this name too.",
                    advisory=is_allowed,
                )
            elif any(sound_alike(*pair) for pair in pairs):
                yield build_objection(
                    profile,
                    "sounds_alike",
                    f"{other.name}, in this plat, sounds like it.",
                    advisory=not profile.citation("sounds_alike"),
                )
