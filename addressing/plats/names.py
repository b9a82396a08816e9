"""A plat's road names, held against the county's and against one another."""

from collections.abc import Iterator
from itertools import product

from addressing.forms import Objection, objection
from addressing.name_forms import are_told_apart, roots_of
from addressing.naming import NameQuery, NameReview, review_name
from addressing.plats.drawing import Drawing, DrawnRoad
from addressing.profiles import Profile
from addressing.sounds import sound_alike
from index.engine import Engine
from index.query import checked
from index.words.keys import Speller
from index.words.streets import split_street


def review_road(engine: Engine, profile: Profile, drawing: Drawing, road: DrawnRoad) -> NameReview:
    lon, lat = drawing.degrees(road.lines[0].interpolate(0.5, normalized=True))
    review = review_name(engine, profile, checked({"name": road.name, "lat": lat, "lon": lon}, NameQuery))
    review.objections += _clashes(road, drawing.roads, profile, engine.snapshot.speller)
    return review


def _clashes(
    road: DrawnRoad, roads: list[DrawnRoad], profile: Profile, speller: Speller
) -> Iterator[Objection]:
    own = split_street(road.name, speller)
    for other in roads:
        if other is not road:
            theirs = split_street(other.name, speller)
            pairs = list(product(roots_of(own, speller), roots_of(theirs, speller)))
            if any(one == another for one, another in pairs):
                is_allowed = are_told_apart(own, theirs, profile.names, speller) or not profile.cites(
                    "duplicate"
                )
                yield objection(
                    profile,
                    "duplicate",
                    f"{other.name}, in this plat, has this name too.",
                    advisory=is_allowed,
                )
            elif any(sound_alike(*pair) for pair in pairs):
                yield objection(
                    profile,
                    "sounds_alike",
                    f"{other.name}, in this plat, sounds like it.",
                    advisory=not profile.cites("sounds_alike"),
                )
