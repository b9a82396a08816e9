"""The limits and defaults that the manual gives for queries, typed places and snapshots."""

import msgspec
import numpy as np
import pytest

from index.errors import QueryError
from index.geo.interpolation import Interpolator, PositionEstimate
from index.normalize.relative_offsets import read_offset
from index.normalize.typed_coordinates import parse_coordinates
from index.parse.lookup_request import build_line_request
from index.query import Query, ReverseQuery, SuggestQuery, convert_query
from index.settings import Distances, Settings
from index.snapshot.duplicate_detection import flag_duplicate_rows
from index.snapshot.header import Calibration

POSITION = {"lat": 43.0, "lon": -85.0}


@pytest.mark.parametrize(
    ("query_type", "others", "name", "allowed", "too_much"),
    [
        (Query, {}, "q", "a" * 300, "a" * 301),
        (SuggestQuery, {}, "q", "a" * 300, "a" * 301),
        (Query, {}, "street", "a" * 254, "a" * 255),
        (Query, {}, "number", "1" * 254, "1" * 255),
        (Query, POSITION, "radius_m", 100_000, 100_000.1),
        (ReverseQuery, POSITION, "radius_m", 100_000, 100_000.1),
        (ReverseQuery, POSITION, "limit", 50, 51),
        (SuggestQuery, {"q": "a"}, "limit", 50, 51),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_parameter_is_accepted_at_its_limit_and_refused_past_it(
    query_type, others, name, allowed, too_much
):
    assert getattr(convert_query({**others, name: allowed}, query_type), name) == allowed
    with pytest.raises(QueryError, match=f"`{name}`"):
        convert_query({**others, name: too_much}, query_type)


def test_a_line_may_have_40_words():
    assert len(build_line_request("a " * 40, 0).line.words) == 40
    with pytest.raises(QueryError, match="40 words"):
        build_line_request("a " * 41, 0)


def test_the_default_settings_are_those_in_the_manual():
    assert not Settings().require_site
    assert msgspec.structs.asdict(Settings().distances) == {
        "end_setback_m": 15, "side_offset_m": 15, "same_place_m": 250, "far_from_road_m": 1000, "esn_zone_m": 250,
        "near_zone_m": 30, "snap_m": 1, "same_junction_m": 50, "reverse_m": 1000, "cross_street_m": 400,
        "far_from_caller_m": 500,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("distance", "meters", "blocks"),
    [
        ("20000 M", 20_000, 0),
        ("20001 M", 0, 0),
        ("20 KM", 20_000, 0),
        ("20 BLOCKS", 0, 20),
        ("21 BLOCKS", 0, 0),
    ],
)
def test_a_distance_over_20_km_or_20_blocks_keeps_only_its_direction(distance, meters, blocks):
    offset, _ = read_offset(f"{distance} EAST OF MAIN".split(), 0)
    assert (offset.direction, offset.meters, offset.blocks) == ("E", meters, blocks)


@pytest.mark.parametrize(
    ("text", "size_m"),
    [
        ("43.02, -84.99", 1110),
        ("43.025, -84.99", 1110),
        ("N 43 01 W 84 59", 1850),
        ("43.025, -84.999", None),
        ("N 43 01.5 W 84 59.9", None),
        ("16T FN 630 650", 100),
    ],
)
def test_degrees_have_an_accuracy_only_if_their_last_digit_is_a_kilometer_or_more(text, size_m):
    assert parse_coordinates(text)[0].size_m == size_m


@pytest.mark.parametrize(("length_m", "accuracy_m"), [(0, 30), (1000, 430)])
def test_with_no_sites_accuracy_is_30_m_plus_40_percent_of_the_segment(length_m, accuracy_m):
    estimate = PositionEstimate(0.0, 0.0, 0, length_m, 0.0, 0.0)
    assert Interpolator(Distances(), Calibration()).accuracy_radius(estimate) == accuracy_m


def count_flagged(keys, *, are_sites):
    return flag_duplicate_rows(np.array(keys), np.zeros(len(keys), int), are_sites=are_sites).sum()


@pytest.mark.parametrize(("rows", "flagged"), [(99, 20), (101, 0)])
def test_a_layer_is_repeated_when_over_a_fifth_of_its_rows_are_copies(rows, flagged):
    assert count_flagged([*range(rows - 20), *range(20)], are_sites=True) == flagged


@pytest.mark.parametrize(("copies", "are_sites", "flagged"), [(10, False, 0), (11, False, 11), (11, True, 0)])
def test_one_road_or_zone_is_repeated_when_it_has_over_ten_copies(copies, are_sites, flagged):
    assert count_flagged([*range(1000), *[0] * copies], are_sites=are_sites) == flagged
