"""Rank roads by importance. A new road that joins two others is numbered from the more important one."""

import re

from addressing.profiles.profile_settings import Profile
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import StreetName, standardize_street_type

# Kaufman County's and Nova Scotia's ranks of roads, highest first, by the words in a route's name or a road's class.
_RANK_PATTERNS = (
    r"INTERSTATE|LIMITED ACCESS|FREEWAY|EXPRESSWAY|TRANS CANADA",
    r"\bUS\b|PRIMARY",
    r"\bSTATE\b|^(PROVINCIAL |100 SERIES )?HIGHWAY",
    r"TRUNK|ARTERIAL|SECONDARY",
    r"FARM TO MARKET|RANCH TO MARKET|^(PROVINCIAL )?ROUTE|COLLECTOR",
    r"COUNTY",
)
LOCAL_RANK, PRIVATE_RANK = len(_RANK_PATTERNS), len(_RANK_PATTERNS) + 1
# The routes whose kind is not a pre-type: TRUNK 7, NO 7 HWY and TRANS CANADA HWY.
_OTHER_ROUTES = re.compile(
    r"(TRUNK)(?: HIGHWAY)? (?:NO )?\d.*|(?:NO )?\d+ (HIGHWAY|TRUNK)|(TRANS CANADA) HIGHWAY.*"
)


def rank_road(name: StreetName, road_class: str, profile: Profile, normalizer: NameNormalizer) -> int:
    """Rank a road by its route type, or else by its class. An interstate is 0, and a private road comes last."""
    texts = _find_route_type(name, profile, normalizer), road_class.upper().replace("-", " ")
    if any("PRIVATE" in text for text in texts):
        return PRIVATE_RANK
    for text in texts:
        if re.search(r"\bLOCAL\b", text):  # even a LOCAL ARTERIAL ranks below every numbered road
            break
        for rank, pattern in enumerate(_RANK_PATTERNS):
            if re.search(pattern, text):
                return rank
    return LOCAL_RANK


def _find_route_type(name: StreetName, profile: Profile, normalizer: NameNormalizer) -> str:
    """Return the kind of route that a name gives, or a blank.

    Nova Scotia calls every numbered road a highway, so there the number decides: HIGHWAY 7 is a trunk.
    """
    route_type = standardize_street_type(name.pre_type, normalizer)
    words = standardize_street_type(f"{name.name} {name.post_type}", normalizer)
    if not route_type and (other := _OTHER_ROUTES.fullmatch(words)):
        route_type = "".join(other.groups(""))
    if route_type == "HIGHWAY" and (number := re.search(r"\d+", words)):
        series = [
            (first, kind) for kind, first in profile.roads.highway_series.items() if first <= int(number[0])
        ]
        return max(series)[1].upper() if series else route_type
    return route_type
