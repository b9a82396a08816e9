"""Searching a sample of the towns that share a name must give the same answer as searching them all."""

import random
from itertools import product
from unittest import mock

import numpy as np
import pytest

from index.engine import build_query
from index.find.record_arrays import describe_ranges, describe_sites
from index.parse.lookup_request import build_line_request
from index.pipeline import Pipeline
from index.validate.cross_street_proximity import proximity_to_street
from index.validate.proximity_bounds import estimate_proximity
from tests.county_builder import CountyBuilder, degrees, first_label

TOWNS = [
    f"{start}{end}"
    for start, end in product(
        "ASH BRIL COL DOV ELK FAR GLEN HOL".split(), "BY TON VILLE WOOD FORD DALE".split()
    )
]
TOWN_SPACING_M = 5000
LINES = [
    "11 Main St",
    "11 Main",
    "12 Main St",
    "11A Main St",
    "near 11A Main St",
    "11B Main St",
    "W 11 Main St",
    "ASH 11 Main St",
    "12A Main St",
    "13A Main St",
    "11 Main St, Holdael",
    "11 Main St Holdael RR 2",
    "11 Main St Apt 3",
    "11 Main St,3",
    "11 Main St Apt 3 EB",
    "11 Mian St",
    "11 Main St at Elm St",
    "11 Main St at Rare Ln",
    "12 Main St at Rare Ln",
    "11 Main St at Fir Ln",
    "11 Main St Apt 3 at Fir Ln",
    "11 Main St (Rare Ln)",
    "11 Main St (Old Post Rd)",
    "11 Main St XS: DEAD END/Fir Ln",
    "11 Main St (Elm TR)",
    "11 Main St: @Zork Library",
    "Zork Library, 11 Main St",
    "Town Hall, 11 Main St",
    "Town Hall",
    "Town Hall on Rare Ln",
    "Town Blat 11 Main St",
    "11 Main St Holdale RR 2",
    "11 Main St, Nowhere",
    "11 Main St, Ashby 40047",
    "11 Main St, MI",
    "HLD 11 Main St",
    "Dock 11 Main St",
    "11 blat Main St",
    "11 Old Post Rd",
    "Main St & Elm St",
    "Main St & Elm St, Nowhere",
    "Old Post Rd & Elm St",
    "Main St & Ash St",
    "200 ft north of Main St & Elm St",
    "100 block of Main St",
    "100 block of Main St, Holdale",
]


def draw_town(county, rng, position, town):
    """Draw a MAIN ST of three segments, with its own mix of sites and cross streets. The last town is special."""
    y, is_last = TOWN_SPACING_M * position, town == TOWNS[-1]
    place = {"community": town, "postal_code": 40000 + position, "state": rng.choice(["MI", "MI", ""])}
    oddity = {} if is_last else rng.choice([{}] * 8 + [{"valid_left": "N"}, {"expire": "2001-01-01"}])
    alias = "OLD POST RD" if is_last else ""
    county.road("MAIN ST", (0, y), (200, y), left=(1, 99), right=(2, 98), aliases=alias, **place, **oddity)
    county.road("MAIN ST", (200, y), (700, y), left=(101, 149), right=(102, 148), **place)
    county.road("MAIN ST", (700, y), (900, y), left=(151, 199), right=(152, 198), **place)
    county.road("ELM ST", (0, y), (0, y + 300), **place)
    county.road("ASH ST", (100, y - rng.randrange(30, 140)), (100, y - 400), **place)
    if is_last or rng.random() < 0.1:  # at the end of the block, though far from number 11
        county.road("RARE LN" if is_last else "FIR LN", (900, y), (900, y + 300), **place)
    elif rng.random() < 0.3:
        county.road("FIR LN", (0, y + 300), (200, y + 300), **place)
    if is_last or rng.random() < 0.5:
        unit = rng.choice(["", "", "", "APT 3", "APT 4"])
        county.site(11, "MAIN ST", (30, y + 20), unit=unit, landmark="Zork Library" * is_last, **place)
    if position % 5 == 0:
        county.site(13, "MAIN ST", (50, y + 20), **place)
    if rng.random() < 0.04:
        county.site("11A", "MAIN ST", (40, y + 20), **place)
    if position % 9 == 0:
        county.street(["MAINE ST", "MAIN AVE", "MARN ST"][position // 9 % 3], y=y - 450, **place)
    county.site(None, None, (rng.choice([60, 800]), y + 60), landmark="Town Hall", **place)
    county.zone(box=(-500, y - 500, 1500, y + 500), esn=position + 1)


def draw_state(folder, seed):
    county, rng = CountyBuilder(folder), random.Random(seed)
    for position, town in enumerate(TOWNS):
        draw_town(county, rng, position, town)
    return county


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    return draw_state(tmp_path_factory.mktemp("state"), seed=1)


def in_every_town():
    return mock.patch("index.fuzzy.town_sampler.MAX_PLACES_UNSAMPLED", 10**6)


def summarize(verdict):
    code = verdict.reason and verdict.reason.code
    return verdict.status, code, verdict.match, verdict.warnings, verdict.elements, first_label(verdict)


@pytest.mark.parametrize("caller", [None, (300, 30 * TOWN_SPACING_M + 900)])
@pytest.mark.parametrize("line", LINES)
def test_a_sample_gives_the_same_answer_as_every_town(state, line, caller):
    lon, lat = degrees(*caller) if caller else (None, None)
    sampled = state.validate(line, lat=lat, lon=lon)
    with in_every_town():
        assert summarize(sampled) == summarize(state.validate(line, lat=lat, lon=lon))


def test_only_enough_towns_are_searched_and_the_count_is_not_given(state):
    lookup = Pipeline(state.engine.snapshot).look_up(build_line_request("12 Main St", 0), limit=5)

    assert 5 < len(lookup.hits) < 10
    assert len(lookup.list_hit_places()) == len(TOWNS)
    assert "any of many places" in state.validate("12 Main St").reason.message


def test_a_cross_street_that_one_town_has_is_valid_there(state):
    assert state.outcome("12 Main St at Rare Ln").startswith("12 MAIN ST, HOLDALE")


def test_a_longer_list_of_candidates_is_filled(state):
    assert len(state.engine.geocode(build_query("12 Main St"), 40).candidates) == 40


@pytest.mark.parametrize("cross_street", ["Elm St", "Fir Ln", "Rare Ln", "Ash St", "Old Post Rd"])
def test_an_estimated_proximity_is_never_farther_than_the_real_one(state, cross_street):
    snapshot = state.engine.snapshot
    lookup = Pipeline(snapshot).look_up(build_line_request(f"11 Main St at {cross_street}", snapshot.built))
    real, estimated = [], []
    for hit in lookup.hits:
        record, (typed,) = hit.record, hit.parse.qualifiers.cross_streets
        describe, row = (
            (describe_sites, record.row) if hasattr(record, "row") else (describe_ranges, record.side)
        )
        real.append(proximity_to_street(lookup, hit, typed))
        estimated += estimate_proximity(snapshot, describe(snapshot, np.array([row])), typed).tolist()

    assert (np.array(estimated) <= real).all()
    assert np.mean(np.array(estimated) == real) > 0.9


@pytest.mark.parametrize("line", ["11 Main St, Holdael", "12 Mian St, Holdael", "Main St & Elm St, Holdael"])
def test_a_misspelled_town_is_offered_first_on_a_street_that_many_towns_have(state, line):
    assert state.validate(line).candidates[0].address.community == "HOLDALE"


@pytest.mark.parametrize("line", [*LINES, "11 Main St RR 2", "11 Main Ave zork blat"])
def test_postponing_the_less_similar_streets_changes_no_answer(state, line):
    quick = state.validate(line)
    with mock.patch("index.fuzzy.candidate_ranking.CandidateCollector._can_postpone", return_value=False):
        assert state.validate(line) == quick
