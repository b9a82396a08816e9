"""The numbers that the manual gives for a replay, and the defaults of the commands that publish."""

import http.server
import threading
from unittest import mock

import pytest
import typer
from msgspec.structs import replace

from lvf import cli
from lvf.commands.replica_waiter import ReplicaWaiter
from publishing.compare.keyed_snapshot import KeyedSnapshot
from publishing.replay.answer_differences import ChangeType, compare_placements
from publishing.replay.non_address_probes import ZonePointProbes
from publishing.replay.parallel_map import map_on_all_cores
from publishing.replay.probe_runner import ProbeRunner
from publishing.replay.road_probes import RangeProbes
from publishing.replay.site_probes import SiteProbes
from publishing.replay.snapshot_probes import SnapshotProbes
from publishing.replay.snapshot_replay import FIRST_ROUND_BUDGET, LAST_ROUND_BUDGET
from tests.county_builder import degrees
from tests.service.mock_stores import running

NOW = 2 * 10**9


def test_a_move_counts_over_10_meters_and_is_far_over_100(county):
    county.site(1, "OAK ST", (0, 0))
    old = county.validate("1 Oak St").match

    def changes(meters):
        new = replace(old, location=replace(old.location, lat=degrees(0, meters)[1]))
        return [difference[0] for difference in compare_placements(old, new, None, 100)]

    assert [changes(meters) for meters in (9.8, 10.2, 99.8, 100.2)] == [
        [],
        [ChangeType.SHIFTED],
        [ChangeType.SHIFTED],
        [ChangeType.MOVED],
    ]


def test_a_zone_of_5000_square_meters_gets_nine_probes_and_a_range_gets_three(county):
    county.road("OAK ST", (0, 0), (200, 0), left=(1, 99))
    county.site(1, "OAK ST")
    county.zone(esn="1", box=(0, 0, 100, 49.8))
    county.zone(esn="2", box=(200, 0, 300, 50.2))
    points, ranges = (
        ZonePointProbes(KeyedSnapshot(county.engine, NOW)),
        RangeProbes(KeyedSnapshot(county.engine, NOW)),
    )
    assert [points.zones.describe(index) for index in range(len(points))] == ["ESN 2"] * 9
    assert [ranges.label(index) for index in range(len(ranges))] == ["3 OAK ST", "51 OAK ST", "99 OAK ST"]
    assert ranges.share == 1 / 3


@pytest.mark.parametrize(("towns", "expected"), [(40, [ChangeType.AMBIGUOUS]), (41, [])])
def test_an_address_is_also_asked_without_its_town_if_its_street_is_in_up_to_40(county, towns, expected):
    names = [f"TOWN{chr(65 + index // 26)}{chr(65 + index % 26)}" for index in range(towns)]
    for index, name in enumerate(names):
        county.site(index + 1, "OAK ST", (500 * index, 0), community=name)
    old = SiteProbes(SnapshotProbes(county.engine, NOW).keyed)
    county.site(1, "OAK ST", (9000, 900), community=names[1])
    runner = ProbeRunner(old, SiteProbes(SnapshotProbes(county.engine, NOW).keyed), 100)
    assert [difference[0] for difference in runner.run(0).differences] == expected


def test_about_18000_changed_records_are_asked_about():
    assert FIRST_ROUND_BUDGET + LAST_ROUND_BUDGET == 18_000


@pytest.mark.parametrize(("items", "children"), [(999, 0), (1000, 1), (4000, 7), (9000, 7)])
def test_probes_are_shared_among_up_to_eight_cores(items, children):
    context = mock.Mock()
    context.Pipe.return_value = mock.Mock(recv=mock.Mock(side_effect=EOFError)), mock.Mock()
    with (
        mock.patch("os.cpu_count", return_value=64),
        mock.patch.object(threading, "active_count", return_value=1),
        mock.patch("multiprocessing.get_context", return_value=context),
    ):
        assert map_on_all_cores(abs, range(items)) == list(range(items))
    assert context.Process.call_count == children


@pytest.mark.parametrize("command", ["publish", "reload"])
def test_the_commands_have_the_documented_defaults(command):
    defaults = {
        option.name: option.default for option in typer.main.get_command(cli.app).commands[command].params
    }
    documented = {
        "max_lost_sites": 2,
        "max_lost_ranges": 2,
        "max_ambiguous": 2,
        "max_changed_responders": 2,
        "max_moved": 2,
        "max_changed_sides": 2,
        "max_lost_fields": 2,
        "max_renamed": 5,
        "max_altered": 10,
        "max_lost_zones": 10,
        "max_new_errors": None,
        "max_drift": 5,
        "local_factor": 10,
        "fewest": 10,
        "far_m": 100,
        "keep": 7,
        "replicas": 1,
        "wait_timeout": 60,
    }
    assert {name: defaults[name] for name in documented} == documented


@pytest.mark.parametrize(("fresh_answers", "is_done"), [(39, False), (40, True)])
def test_waiting_needs_40_answers_in_a_row_from_the_new_snapshot(fresh_answers, is_done):
    snapshots = iter([b"new"] * fresh_answers)

    class Replica(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(
                b'HTTP/1.0 200 OK\r\n\r\n{"settled": true, "snapshot": "%b"}' % next(snapshots, b"old")
            )

    with running(Replica) as server:
        problem = ReplicaWaiter([f"http://127.0.0.1:{server.server_port}"], 1, 0).wait_for("new")
    assert (problem == "") is is_done
