"""Recognize a county that is listed in [[counties]] under a new name."""

from collections.abc import Sequence

import shapely

from index.snapshot.header import CountyEntry

MIN_SHARED_EXTENT = 0.8  # of the area that either one's bounding box covers


def find_renamed_counties(old: Sequence[CountyEntry], new: Sequence[CountyEntry]) -> dict[str, str]:
    """Return the new name of each old county whose name is gone, but whose data or extent a new county has."""
    old_names, new_names = ({county.name for county in counties} for counties in (old, new))
    added = [county for county in new if county.name not in old_names]
    renames = {}
    for county in old:
        matches = [other for other in added if _is_same_county(county, other)]
        if county.name not in new_names and len(matches) == 1:
            renames[county.name] = matches[0].name
            added.remove(matches[0])
    return renames


def _is_same_county(old: CountyEntry, new: CountyEntry) -> bool:
    old_box, new_box = shapely.box(*old.bounds), shapely.box(*new.bounds)
    return old.digest == new.digest or (old_box & new_box).area > MIN_SHARED_EXTENT * (old_box | new_box).area
