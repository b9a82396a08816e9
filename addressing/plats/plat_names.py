"""Review a plat's road names against the county's names and against each other."""

from collections.abc import Iterator
from itertools import product

from addressing.naming.name_review import NameQuery, NameReview, review_name
from addressing.naming.name_rules import are_distinguishable, root_keys
from addressing.naming.sound_alikes import sound_alike
from addressing.plats.plat_drawing import PlatDrawing, ProposedRoad
from addressing.profiles.profile_settings import Profile
from addressing.profiles.rule_objections import Objection, build_objection
from index.engine import Engine
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import split_street
from index.query import convert_query


def review_road_name(
    engine: Engine, profile: Profile, drawing: PlatDrawing, road: ProposedRoad
) -> NameReview:
    """Review one road's name at the road's midpoint, and add its conflicts with the plat's other roads."""
    lon, lat = drawing.to_lon_lat(road.lines[0].interpolate(0.5, normalized=True))
    review = review_name(
        engine, profile, convert_query({"name": road.name, "lat": lat, "lon": lon}, NameQuery)
    )
    review.objections += _find_conflicts_in_plat(road, drawing.roads, profile, engine.snapshot.normalizer)
    return review


def _find_conflicts_in_plat(
    road: ProposedRoad, roads: list[ProposedRoad], profile: Profile, normalizer: NameNormalizer
) -> Iterator[Objection]:
    name = split_street(road.name, normalizer)
    roots = root_keys(name, normalizer)
    for other in roads:
        if other is road:
            continue
        other_name = split_street(other.name, normalizer)
        other_roots = root_keys(other_name, normalizer)
        if roots & other_roots:
            is_allowed = are_distinguishable(
                name, other_name, profile.names, normalizer
            ) or not profile.citation("duplicate")
            message = f"{other.name}, another road in this plat, has the same name."
            yield build_objection(profile, "duplicate", message, advisory=is_allowed)
        elif any(sound_alike(*pair) for pair in product(roots, other_roots)):
            message = f"{other.name}, another road in this plat, sounds like this name."
            yield build_objection(
                profile, "sounds_alike", message, advisory=not profile.citation("sounds_alike")
            )
