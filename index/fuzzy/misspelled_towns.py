"""Find the places that a misspelled town may mean, so that they are offered before the other towns."""

from rapidfuzz import process
from rapidfuzz.distance import OSA

from index.find.town_filter import TOWN_ELEMENTS
from index.fuzzy import weights
from index.geo.measurement import Array
from index.normalize.place_names import TYPED_CITY
from index.parse.parse_types import Parse
from index.validate.lookup_state import Lookup


def rate_misspelled_town(lookup: Lookup, parse: Parse) -> Array | None:
    """Return how like a parse's unknown town each place's is, from 0 to 1, or None if no town is like it."""
    towns = lookup.parser.names.towns
    similarities = {
        town: similarity
        for element, key in parse.qualifiers.place_filter
        if key not in towns and (element == TYPED_CITY or element in TOWN_ELEMENTS)
        for town, similarity, _ in process.extract(
            key, towns, scorer=OSA.normalized_similarity, score_cutoff=weights.TOWN_SIMILARITY, limit=None
        )
    }
    return lookup.search.place_matcher.town_filter.rate_places(similarities) if similarities else None
