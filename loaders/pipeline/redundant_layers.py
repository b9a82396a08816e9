"""Leave out the detected layers that are old copies or duplicates, or add a question about them.

Each function notes in `unused` why it left a layer out.
"""

from pathlib import PurePath

from index.geo.measurement import Box
from index.record_tables import SERVICES
from loaders.mapping.column_mapping import FieldColumns
from loaders.pipeline.detected_layers import DetectedBoundary, DetectedLayer
from loaders.pipeline.layer_names import find_outdated_word, has_usual_layer_name
from loaders.sources.base_layer import Layer

MIN_OVERLAP_SHARE = 0.7  # of a bounding box. Neighboring counties' boxes share only a margin
_MILE_MARKER_FIELDS = {"milepost", "street", "id", "_marker_unit"}


def drop_redundant_layers(detected: list[DetectedLayer], unused: dict[str, str]) -> list[DetectedLayer]:
    """Return the layers without old copies and duplicates."""
    return _drop_duplicate_layers(_drop_outdated_layers(detected, unused), unused)


def drop_outdated_boundaries(
    boundaries: dict[Layer, FieldColumns], unused: dict[str, str]
) -> list[DetectedBoundary]:
    """Return the boundary layers that are not named as old copies."""
    for layer in boundaries:
        if word := find_outdated_word(layer):
            unused[layer.title] = f"its name includes '{word}'"
    return [DetectedBoundary(*entry) for entry in boundaries.items() if entry[0].title not in unused]


def _drop_outdated_layers(detected: list[DetectedLayer], unused: dict[str, str]) -> list[DetectedLayer]:
    """Leave out a layer that is named as old if there is another of its kind. Otherwise ask about it."""
    current_kinds = {candidate.kind for candidate in detected if not find_outdated_word(candidate.layer)}
    kept = []
    for candidate in detected:
        word, title = find_outdated_word(candidate.layer), candidate.layer.title
        if word and candidate.kind in current_kinds:
            unused[title] = f"its name includes '{word}'"
            continue
        if word:
            candidate.questions.append(
                f"{title} has '{word}' in its name. Does it have the current {candidate.kind}?"
            )
        kept.append(candidate)
    return kept


def _drop_duplicate_layers(detected: list[DetectedLayer], unused: dict[str, str]) -> list[DetectedLayer]:
    """Leave out roads or sites that a better layer covers, as address points do parcels.

    Ask about other duplicates.
    """
    kept: list[DetectedLayer] = []
    for candidate in sorted(detected, key=_rank):
        title = candidate.layer.title
        original = next((other for other in kept if _is_duplicate(candidate, other)), None)
        if original and candidate.kind != "zones" and _rank(candidate) != _rank(original):
            unused[title] = f"{original.layer.title} covers the same area"
            continue
        if original:
            candidate.duplicate_of = original
            candidate.questions.append(
                f"{title} and {original.layer.title} cover the same area. Which has the current {candidate.kind}?"
            )
        kept.append(candidate)
    return kept


def _rank(candidate: DetectedLayer) -> tuple[bool, ...]:
    """Return a sort key that prefers a layer with no questions, then points, then a schema or a usual name."""
    is_recognized = bool(candidate.schema) or has_usual_layer_name(candidate.layer, candidate.kind)
    return bool(candidate.questions), candidate.layer.shape == "polygon", not is_recognized


def _is_duplicate(candidate: DetectedLayer, other: DetectedLayer) -> bool:
    """Return whether two layers do the same job for the same area."""
    if candidate.kind != other.kind:
        return False
    if candidate.kind == "zones":
        # A town's districts that are drawn over the county's are no duplicate, so the extents must match.
        return bool(_decided_fields(candidate) & _decided_fields(other)) and _have_same_extent(
            other.layer, candidate.layer
        )
    involves_mile_markers = candidate.fields.keys() <= _MILE_MARKER_FIELDS or "_marker_unit" in other.fields
    return not involves_mile_markers and _may_overlap(other.layer, candidate.layer)


def _decided_fields(zones: DetectedLayer) -> set[str]:
    """Return what a layer of zones decides: the ESN, or else its services.

    A schema's rows each say that themselves.
    """
    if zones.schema or zones.layer.shape == "table":
        return set()
    return {"esn"} if "esn" in zones.fields else zones.fields.keys() & set(SERVICES)


def _area(box: Box) -> float:
    west, south, east, north = box
    return (east - west) * (north - south)


def _may_overlap(one: Layer, other: Layer) -> bool:
    """Return whether two layers may cover the same area.

    If their boxes cannot be compared, layers in one folder do, unless they have the same shape and differ in
    size.
    """
    if one.crs != other.crs or not one.bounds or not other.bounds:
        share_folder = PurePath(one.path).parent == PurePath(other.path).parent
        return share_folder and (one.size == other.size or one.shape != other.shape)
    wests, souths, easts, norths = zip(one.bounds, other.bounds, strict=True)
    width, height = min(easts) - max(wests), min(norths) - max(souths)
    smaller_area = min(_area(one.bounds), _area(other.bounds))
    return min(width, height) >= 0 and width * height >= MIN_OVERLAP_SHARE * smaller_area


def _have_same_extent(one: Layer, other: Layer) -> bool:
    if one.crs != other.crs or not one.bounds or not other.bounds:
        return False
    smaller, larger = sorted((_area(one.bounds), _area(other.bounds)))
    return smaller >= MIN_OVERLAP_SHARE * larger and _may_overlap(one, other)
