"""Detect the ESN of a road or a site by its values. A zone's own ESN is in `zone_columns.py`."""

from index.snapshot.row_types import esn_key
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.outside_evidence import OutsideEvidence
from loaders.mapping.evidence.value_patterns import MOSTLY, VAST_MAJORITY, could_be_esn
from loaders.mapping.fields.region_columns import is_regional
from loaders.mapping.fields.side_pairs import assign_best_group, find_column_groups
from loaders.mapping.fields.zip_code_columns import holds_local_zip_codes

MAX_ESNS = 500  # in one layer
_USUAL_ESN_LENGTHS = (3, 5)


def detect_esn_by_values(mapping: ColumnMapping) -> None:
    """Map `esn`, if it is still open, to a column that the zones confirm.

    A wrong ESN gives the wrong responders, so a column that only looks like one gets a warning and is not
    read.
    """
    reason = "its values are the ESNs of the zones that its rows lie in"
    assign_best_group(mapping, "esn", lambda cells: _matches_zones(mapping.outside, cells), reason)
    if not mapping.lacks("esn"):
        return
    for column, *_ in find_column_groups(mapping, _looks_like_esns):
        cells = mapping.sample[column]
        is_zip_code = "zip" in column.lower() or holds_local_zip_codes(mapping, cells)
        if not is_zip_code and is_regional(mapping, cells):
            mapping.warn(column, "is not read, but divides the map into zones as an ESN would", "esn")


def _matches_zones(outside: OutsideEvidence, cells: ColumnSample) -> bool:
    """Return whether the values are the county's ESNs, and those of the zones that the rows lie in."""
    if cells.share(lambda text: could_be_esn(text) and esn_key(text) in outside.known.esns) < MOSTLY:
        return False
    if outside.points is None:  # with no map to check, one or two digits could match by chance
        return cells.share(lambda text: len(text) > 2) >= MOSTLY
    return outside.share_matching_zone_esn(cells) >= MOSTLY


def _looks_like_esns(cells: ColumnSample) -> bool:
    return (
        cells.fill_rate > 0.5
        and cells.share(could_be_esn) >= VAST_MAJORITY
        and 2 * cells.distinct_count < cells.filled_count
        and cells.distinct_count <= MAX_ESNS
        and cells.share(lambda text: len(text) in _USUAL_ESN_LENGTHS) >= MOSTLY
    )
