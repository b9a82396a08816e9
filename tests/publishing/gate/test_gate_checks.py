"""The gate's checks and their outcomes, on snapshots of one street that are built once."""

import functools
import inspect
import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from index.engine import Engine
from index.errors import InputError
from index.snapshot import file_format
from index.snapshot.data_dates import CountyDates, DataDates
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.snapshot_summary import format_iso_time
from loaders.pipeline.snapshot_build import build
from publishing.gate.change_wording import format_day
from publishing.gate.failed_checks import make_accept_code
from publishing.gate.future_times import choose_future_times
from publishing.gate.gate_checks import GateOptions, GateResult
from publishing.gate.gate_limits import GateLimits
from publishing.gate.known_addresses import check_known_addresses
from publishing.publication import PublicationResult, open_gate, publish, publish_or_refuse
from publishing.replay.snapshot_replay import replay_snapshots
from publishing.store.store_reader import Store, open_snapshot
from publishing.store.store_writer import StoreWriter, change_store
from tests.county_builder import CountyBuilder, degrees

DAY = 86400
IN_THREE_DAYS = (datetime.now(UTC) + timedelta(3)).date()


@pytest.fixture(scope="module")
def edition(tmp_path_factory):
    """Return a function that builds OAK ST, with 50 sites and ten zones unless it is told otherwise."""

    @functools.cache
    def build_once(lost=0, added=(), zones=10, expiring=0, twins=0, state=False, moved=0):
        county = CountyBuilder(tmp_path_factory.mktemp("edition") / "alder")
        for index, number in enumerate([*range(1 + lost, 51), *added]):
            position = (number, 20 + (moved if index < 2 else 0))
            county.site(number, "OAK ST", position, expire=IN_THREE_DAYS if index < expiring else None)
        for index in range(twins):
            for y in (0, 30):
                county.street(f"ROAD {index + 1}", y=300 + 100 * index + y)
        county.zone(esn="1", fire="Station 1", box=(-50, -50, 900, 900))
        for esn in range(2, zones + 1):
            county.zone(esn=str(esn), box=(1000 * esn, 0, 1000 * esn + 50, 50))
        if not state:
            return county.snapshot()
        county.source()
        (county.folder.parent / "lvf.toml").write_text('[[counties]]\npath = "alder"\n')
        build(county.folder.parent / "lvf.toml", county.folder / "state.lvf")
        return county.folder / "state.lvf"

    return build_once


def id_in(path):
    return Snapshot.open(path).id


def written_at(path, moment):
    """Return a snapshot's dates as they would be if all of its files were written at one moment."""
    dates = Snapshot.open(path).dates
    counties = dict.fromkeys(dates.counties, CountyDates(moment, moment))
    return DataDates(moment, counties, [moment] * len(dates.layers))


class Publisher:
    """Publishes copies of snapshots, each of which was built a second after the last."""

    def __init__(self, folder):
        self.folder, self.store, self.built = folder, Store(folder / "store"), 10**9

    def copy(self, path, seconds_later=1, dates=None):
        self.built += seconds_later
        content, copy = path.read_bytes(), self.folder / "new.lvf"
        preamble = (
            file_format.read_snapshot(path).preamble._replace(built=self.built, built_microseconds=0).pack()
        )
        copy.write_bytes(preamble + content[len(preamble) :])
        file_format.rewrite_dates(copy, dates or written_at(path, self.built))
        return copy

    def __call__(
        self, path, seconds_later=1, dates=None, accept=(), force=False, **options
    ) -> PublicationResult:
        gate_options = GateOptions(accepted_codes=frozenset(accept), force=force, **options)
        return publish(self.store, self.copy(path, seconds_later, dates), gate_options, 7)

    def lose(self, path):
        (self.folder / f"store/snapshots/{id_in(path)}.lvf").unlink()

    def roll_back(self):
        change_store(self.store, StoreWriter.roll_back)


@pytest.fixture
def publisher(tmp_path):
    return Publisher(tmp_path)


def codes(result: PublicationResult):
    return [check.code for check in result.failed_checks]


def test_one_site_in_fifty_may_be_lost_and_two_may_not(publisher, edition):
    first = publisher(edition())
    assert (first.event.action, first.live, first.is_complete, first.notes) == ("published", None, True, [])
    refused = publisher(edition(lost=2))
    assert (refused.event.action, refused.is_complete, refused.live.snapshot.id) == (
        "refused",
        False,
        id_in(edition()),
    )
    assert refused.event.reasons == [
        "2 of 50 address points would be lost (--max-lost-sites allows 1). Example: 1 OAK ST."
    ]
    assert publisher.store.read_refusal().snapshot == refused.new.snapshot.id == id_in(edition(lost=2))
    passed = publisher(edition(lost=1))
    assert passed.gate_result.answers == ["1 address point disappeared. Example: 1 OAK ST."]
    assert (passed.event.forced, passed.event.excused, passed.notes) == (False, [], [])
    assert publisher.store.read_pointer().snapshot == id_in(edition(lost=1))


@pytest.mark.parametrize(("meters", "action"), [(99, "published"), (101, "refused")])
def test_a_move_of_more_than_100_meters_is_far(publisher, edition, meters, action):
    publisher(edition())
    assert publisher(edition(moved=meters)).event.action == action


def test_an_accepted_change_is_recorded_and_left_out_of_the_drift(publisher, edition):
    publisher(edition())
    refused = publisher(edition(lost=3))
    event = publisher(edition(lost=3), accept=codes(refused)).event
    assert (event.action, event.reasons, event.accepted) == ("published", [], refused.event.reasons)
    assert (event.excused, event.forced, event.new_baseline) == (["|lost||"], False, False)
    assert publisher(edition(lost=3, added=(51,))).event.reasons == []


def test_what_a_raised_limit_lets_through_is_left_out_of_the_drift(publisher, edition):
    publisher(edition())
    event = publisher(edition(lost=3), limits=GateLimits(max_lost_sites=6)).event
    assert (event.action, event.excused) == ("published", ["|lost||"])


def test_forcing_publishes_a_refused_snapshot_and_says_so(publisher, edition):
    assert publisher(edition(), force=True).event.forced is False
    event = publisher(edition(lost=2), force=True).event
    assert (event.action, event.forced, len(event.reasons)) == ("published", True, 1)


@pytest.mark.parametrize(
    ("cause", "expected"), [("|lost||*", True), ("|lost||A", False), ("Alder|lost||*", False)]
)
def test_only_a_change_to_the_whole_snapshot_needs_a_new_baseline(cause, expected):
    assert GateResult(excused_causes=["|moved||B", cause]).needs_new_baseline is expected


def test_drift_is_refused_past_five_percent(publisher, edition):
    *allowed, too_far = (edition(lost=lost, added=range(51, 61)) for lost in range(5))
    assert [publisher(path).is_complete for path in allowed] == [True] * 4
    since = format_day(publisher.store.read_pointer().baseline.time)
    expected = f"Drift, counting all changes since {since} (--max-drift is 5%): 4 of 60 address points would be lost (--max-lost-sites allows 3). Example: 1 OAK ST."
    assert publisher(too_far).event.reasons == [expected]
    assert publisher(too_far, force=True).event.reasons == [expected]


def test_drift_is_not_reported_beside_the_change_that_caused_it(publisher, edition):
    publisher(edition())
    publisher(edition(lost=1))
    refused = publisher(edition(lost=3))
    assert [reason.partition(" (")[0] for reason in refused.event.reasons] == [
        "2 of 49 address points would be lost"
    ]
    assert publisher(edition(lost=3), accept=codes(refused)).event.action == "published"


def test_only_the_replay_against_the_live_snapshot_is_thorough_and_it_is_not_repeated(publisher, edition):
    def replays(path):
        with mock.patch.object(
            inspect.getmodule(GateOptions), replay_snapshots.__name__, wraps=replay_snapshots
        ) as spy:
            publisher(path)
        return [call.kwargs.get("is_thorough", True) for call in spy.call_args_list]

    assert replays(edition()) == []
    assert replays(edition(lost=1)) == [True]  # the live snapshot is the baseline too
    assert replays(edition(expiring=2)) == [True, False, False]  # now, since the baseline, and in three days


def test_a_missing_baseline_is_a_note_and_no_refusal(publisher, edition):
    publisher(edition())
    publisher(edition(lost=1))
    publisher.lose(edition())
    result = publisher(edition(lost=1, added=(51,)))
    assert (result.is_complete, [note.partition(" The ")[0] for note in result.notes]) == (
        True,
        ["Drift cannot be measured."],
    )


def test_records_that_will_expire_are_counted_once(publisher, edition):
    publisher(edition())
    refused = publisher(edition(expiring=2))
    (reason,) = refused.event.reasons
    assert (
        reason.startswith(f"By {format_day(f'{IN_THREE_DAYS}T00:00Z')}")
        and "2 of 50 address points would be lost" in reason
    )
    assert publisher(edition(expiring=2), accept=codes(refused)).is_complete


@pytest.mark.parametrize("state", [False, True])
@pytest.mark.parametrize("force", [False, True])
def test_a_snapshot_that_fails_today_is_not_checked_for_the_future(publisher, edition, state, force):
    publisher(edition(state=state))
    (reason,) = publisher(edition(zones=8, expiring=2, state=state), force=force).event.reasons
    assert "zones would be lost" in reason


def test_a_snapshot_whose_change_is_accepted_is_still_checked_for_the_future(publisher, edition):
    publisher(edition())
    accept = codes(publisher(edition(zones=8, expiring=2)))
    (reason,) = publisher(edition(zones=8, expiring=2), accept=accept).event.reasons
    assert reason.startswith("By ")


def test_one_zone_in_ten_may_be_lost_and_two_may_not(publisher, edition):
    publisher(edition())
    refused = publisher(edition(zones=8))
    assert refused.event.reasons == [
        "2 of 10 zones would be lost (--max-lost-zones allows 1). Example: ESN 10."
    ]
    assert codes(refused) == [make_accept_code("", ["ESN 10", "ESN 9"])]
    assert not publisher(edition(zones=9), limits=GateLimits(max_lost_zones=9.99)).is_complete
    assert publisher(edition(zones=9)).is_complete


def test_an_older_build_is_refused_unless_it_has_the_same_data(publisher, edition):
    publisher(edition())
    assert publisher(edition(), seconds_later=0).is_complete
    assert publisher(edition(lost=1), seconds_later=0).is_complete
    refused = publisher(edition(), seconds_later=-1)
    assert (
        f"built at {format_iso_time(10**9)}, and the current one at {format_iso_time(10**9 + 1)}."
        in refused.event.reasons[0]
    )
    assert codes(refused) == [make_accept_code("older", id_in(edition()))]
    assert publisher(edition(lost=1), seconds_later=-1).is_complete


def test_new_errors_are_refused_only_past_the_number_given(publisher, edition):
    publisher(edition(twins=1))
    refused = publisher(edition(twins=2), max_new_errors=0)
    words = refused.event.reasons[0].split()
    after, before = int(words[3]), int(words[7])
    assert (after > before > 0, codes(refused)) == (True, [make_accept_code("errors", before, after)])
    assert not publisher(edition(twins=2), max_new_errors=after - before - 1).is_complete
    assert publisher(edition(twins=2), max_new_errors=after - before).is_complete


def test_listed_addresses_have_limits_of_their_own(publisher, edition, tmp_path):
    (tmp_path / "calls.csv").write_text("Address\n1 Oak St\n2 Oak St\n")
    publisher(edition())
    (reason,) = publisher(edition(lost=1), addresses=tmp_path / "calls.csv").event.reasons
    assert (
        reason
        == "1 of 2 listed addresses would be lost (--max-lost-sites allows 0). Example: calls.csv, row 1."
    )


def test_a_damaged_current_snapshot_is_noted_and_the_last_good_one_is_used(publisher, edition):
    publisher(edition())
    publisher(edition(lost=1))
    publisher.lose(edition(lost=1))
    result = publisher(edition(added=(51,)))
    assert result.notes[1:] == [f"The new snapshot is compared with {id_in(edition())}, the last good one."]
    assert (result.is_complete, result.event.damaged) == (True, [id_in(edition(lost=1))])


def test_a_store_with_no_good_snapshot_takes_only_the_current_one_again(publisher, edition):
    publisher(edition())
    publisher.lose(edition())
    refused = publisher(edition(lost=1))
    assert (codes(refused), len(refused.notes)) == ([make_accept_code("damaged", id_in(edition(lost=1)))], 1)
    event = publisher(edition()).event
    assert (event.action, event.damaged) == ("published", [])


@pytest.mark.parametrize("county", ["", "alder"])
def test_data_that_was_rolled_back_is_refused_until_any_of_it_is_fixed(publisher, edition, county):
    state = bool(county)
    bad = edition(added=(51, 52), state=state)
    publisher(edition(state=state))
    publisher(bad)
    publisher.roll_back()
    for again in (bad, edition(added=(53, 52, 51), state=state)):
        result = publisher(again)
        assert codes(result) == [make_accept_code("rolled back", id_in(bad), "")]
        assert (
            f"repeats every change that was rolled back on {format_day(time.time())}."
            in result.event.reasons[0]
        )
    assert publisher(edition(added=(51,), state=state)).is_complete


def test_a_zone_that_was_rolled_back_is_refused_again(publisher, edition):
    publisher(edition())
    publisher(edition(zones=9))
    publisher.roll_back()
    assert "repeats every change" in publisher(edition(zones=9, added=(51,))).event.reasons[0]


def test_a_rolled_back_snapshot_that_changed_no_record_blocks_only_itself(publisher, edition):
    publisher(edition(added=(51, 52)))
    publisher(reordered := edition(added=(52, 51)))
    publisher.roll_back()
    refused = publisher(reordered)
    assert refused.event.reasons == [
        f"This snapshot, {id_in(reordered)}, was published before and then rolled back."
    ]
    assert codes(refused) == [make_accept_code("rolled back", id_in(reordered), "")]
    assert publisher(edition(added=(53, 52, 51))).is_complete


def test_a_county_that_is_held_back_makes_a_publication_partial(publisher, edition):
    publisher(edition())
    checks = publisher(edition(lost=2)).failed_checks

    def change(writer: StoreWriter) -> PublicationResult:
        new = Engine(writer.copy_in(edition()))
        with open_gate(writer, GateOptions()) as gate:
            return publish_or_refuse(
                writer, gate, new, GateResult(), 7, force=False, held_back={"B": checks, "A": []}
            )

    result = change_store(publisher.store, change)
    assert (result.event.action, result.is_complete, result.event.held_back) == (
        "published",
        False,
        ["A", "B"],
    )
    assert result.event.reasons == checks[0].reasons


def test_data_that_is_only_copied_again_keeps_its_date(publisher, edition):
    def dates_after(path, written):
        result = publisher(path, dates=DataDates(written, {}, [written] * 2))
        assert result.new.snapshot.dates == open_snapshot(publisher.folder / "store").dates
        return result.new.snapshot.dates

    dates_after(edition(zones=9), 100)
    assert dates_after(edition(zones=9), 200) == DataDates(100, {}, [200] * 2, [100] * 9)
    publisher.built += 5
    assert dates_after(edition(), 300) == DataDates(300, {}, [300] * 2, [100, publisher.built] + [100] * 8)


def test_a_changed_zone_is_dated_after_the_snapshot_that_it_replaces(publisher, edition):
    publisher(edition(zones=9))
    assert publisher(edition(), seconds_later=0).new.snapshot.dates.zones[1] == publisher.built + 1


def test_a_county_whose_data_is_the_same_keeps_its_date(publisher, edition):
    def dates_after(path, written):
        dates = DataDates(written, {"alder": CountyDates(written + 1, written)}, [written] * 2)
        stored = publisher(path, dates=dates).new.snapshot.dates
        return stored.changed, stored.counties["alder"]

    dates_after(edition(state=True), 100)
    assert dates_after(edition(state=True), 200) == (100, CountyDates(201, 100))
    assert dates_after(edition(state=True, lost=1), 300) == (300, CountyDates(301, 300))


def known_address_checks(tmp_path, table, new, live=None):
    (tmp_path / "known.csv").write_text(table)
    return check_known_addresses(tmp_path / "known.csv", Engine.open(new), live and Engine.open(live), 100)[0]


@pytest.mark.parametrize(
    ("column", "row", "problem"),
    [
        ("Status", "1 Oak St;VALID", None),
        ("Status", "77 Oak St;invalid", None),
        ("Status", "1 Oak St;invalid", "is valid, not invalid"),
        ("Expected ESN", "1 Oak St;001", None),
        ("Expected ESN", "1 Oak St;2", "has ESN 1, not 2"),
        ("Fire", "1 Oak St;STATION 1", None),
        ("Fire", "1 Oak St;Station 2", "has Station 1 for fire, not Station 2"),
        ("EMS", "1 Oak St;Medic 1", "has nobody for ems, not Medic 1"),
        ("police", "1 Oak St;Sheriff", "has nobody for law, not Sheriff"),
        ("Fire Dept", "1 Oak St;Station 2", "has Station 1 for fire, not Station 2"),
        ("Expected Ambulance", "1 Oak St;Medic 1", "has nobody for ems, not Medic 1"),
        (
            "Longitude;Latitude",
            "1 Oak St;{};{}".format(*degrees(1, 120.4)),
            "is 330 ft from where it should be",
        ),
        ("Notes", "1 Oak St;The town hall", None),
        ("Lat", "1 Oak St;0", None),
        ("Lon", "1 Oak St;0", None),
        ("Lon;Lat", "1 Oak St;{};{}".format(*degrees(1, 119.6)).replace(".", ","), None),
        ("Lon;Lat", "1 Oak St;{};{}".format(*degrees(1, 120.4)), "is 330 ft from where it should be"),
    ],
)
def test_a_known_address_must_get_its_answer(tmp_path, edition, column, row, problem):
    checks = known_address_checks(tmp_path, f"Address;{column}\n{row}\n", edition())
    assert [(check.county, check.reasons) for check in checks] == (
        [("", [f"The known address 1 Oak St (known.csv, row 1) {problem}."])] if problem else []
    )


def test_a_known_address_has_an_accept_code_made_of_facts_and_not_of_its_message(tmp_path, edition):
    table = "Address;ESN;Fire\n1 Oak St;2;\n1 Oak St;3;\n1 Oak St;;Station 2\n1 Pine St;;\n"
    assert [check.code for check in known_address_checks(tmp_path, table, edition())] == [
        make_accept_code("1 Oak St", "esn", "1", "2"),
        make_accept_code("1 Oak St", "esn", "1", "3"),
        make_accept_code("1 Oak St", "fire", "Station 1", "Station 2"),
        make_accept_code("1 Pine St", "status", "invalid", "valid"),
    ]


def test_a_known_address_that_is_lost_gives_the_reason_and_the_county_that_had_it(tmp_path, edition):
    new, live = edition(lost=1, state=True), edition(state=True)
    (lost,) = known_address_checks(tmp_path, "Address\n1 Oak St\n1 Pine St\n", new, live)
    _, unknown = known_address_checks(tmp_path, "Address\n1 Oak St\n1 Pine St\n", new)
    assert (lost.county, unknown.county) == ("alder", "")
    assert "row 2) is invalid, not valid: " in unknown.reasons[0] and not unknown.reasons[0].endswith("..")


@pytest.mark.parametrize(
    ("columns", "error"),
    [
        ("Frie;Notes", "the column 'Frie' is not one that can be checked"),
        ("Law;Police", "'Law' and 'Police' both give law"),
        ("Status;Notes", "row 1: 'Station 2' is not a status"),
    ],
)
def test_a_column_of_known_answers_that_would_go_unchecked_is_an_error(tmp_path, edition, columns, error):
    with pytest.raises(InputError, match=error):
        known_address_checks(tmp_path, f"Address;{columns}\n1 Oak St;Station 2;Sheriff\n", edition())


def test_a_column_is_not_taken_for_part_of_the_address_because_its_digit_is_in_the_number(tmp_path, edition):
    with pytest.raises(InputError, match="the column 'Beat' is not one that can be checked"):
        known_address_checks(tmp_path, "Address;Beat\n12 Oak St;1\n", edition())


def test_half_of_a_known_position_gets_a_warning(tmp_path, edition):
    lon, lat = degrees(1, 20)
    (tmp_path / "known.csv").write_text(
        f"Address;Lat;Lon\n1 Oak St;{lat};\n1 Oak St;{lat};{lon}\n1 Oak St;;\n"
    )
    assert check_known_addresses(tmp_path / "known.csv", Engine.open(edition()), None, 100) == (
        [],
        ["known.csv has only one of lat and lon in 1 row. Give both, or the position is not checked."],
    )


def test_known_addresses_may_be_given_in_parts(tmp_path, edition):
    assert known_address_checks(tmp_path, "Number;Street;ESN\n1;Oak St;1\n2;Oak St;1\n", edition()) == []


@pytest.mark.parametrize("state", [False, True])
@pytest.mark.parametrize(("seconds_older", "is_stale"), [(2, False), (3, True)])
def test_files_that_are_older_than_the_live_ones_and_differ_are_refused(
    publisher, edition, state, seconds_older, is_stale
):
    live, new = edition(state=state), edition(added=(51,), state=state)
    publisher(live, dates=written_at(live, 1000))
    result = publisher(new, dates=written_at(new, 1000 - seconds_older))
    assert [check.likely_cause for check in result.failed_checks] == (["stale_delivery"] if is_stale else [])


def test_older_files_with_the_same_records_in_another_order_are_published(publisher, edition):
    live, new = edition(added=(51, 52)), edition(added=(52, 51))
    publisher(live, dates=written_at(live, 1000))
    assert publisher(new, dates=written_at(new, 10)).is_complete


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("Count;Total;ESN\n7;8;1\n", "Rename the column"),
        ("Home;Work\n1 Oak St;2 Oak St\n3 Oak St;4 Oak St\n", "Keep the right column"),
    ],
)
def test_a_known_table_with_no_clear_address_column_advises_no_flag(tmp_path, edition, table, advice):
    with pytest.raises(InputError, match=advice) as error:
        known_address_checks(tmp_path, table, edition())
    assert " --" not in str(error.value)


@pytest.mark.parametrize("point", ["north;west", "nan;nan", "1;inf"])
def test_a_known_point_must_be_in_degrees(tmp_path, edition, point):
    with pytest.raises(InputError, match="row 1: lat and lon must be decimal degrees"):
        known_address_checks(tmp_path, f"Address;Lat;Lon\n1 Oak St;{point}\n", edition())


def test_the_stores_own_known_addresses_are_used_unless_others_are_given(publisher, edition, tmp_path):
    (tmp_path / "store").mkdir()
    (tmp_path / "store/known.csv").write_text("Address\n77 Oak St\n")
    (tmp_path / "other.csv").write_text("Address\n1 Oak St\n")
    assert not publisher(edition()).is_complete
    assert publisher(edition(), known=tmp_path / "other.csv").is_complete


def dated_snapshot(table, *periods):
    """Return what the gate reads of a snapshot whose records in one table have these starts and ends."""
    rows = {name: np.arange(len(periods) if name == table else 0) for name in ("site", "segment", "zone")}
    starts, ends = np.array(periods, int).reshape(-1, 2).T
    return SimpleNamespace(
        header=SimpleNamespace(changes=[*starts.tolist(), *ends.tolist()]),
        columns={
            "period.start": starts,
            "period.end": ends,
            "site.period": rows["site"],
            "segment.period": rows["segment"],
        },
        zones=SimpleNamespace(records=rows["zone"]),
        zone=lambda row: SimpleNamespace(period=row),
    )


@pytest.mark.parametrize(
    ("starts", "expected"),
    [
        ([0, 366 * DAY + 1], []),
        ([9 * DAY, 366 * DAY], [366 * DAY]),
        ([1, 2, 7 * DAY, 7 * DAY + 1, 9 * DAY], [7 * DAY, 9 * DAY]),
    ],
)
def test_the_future_is_checked_at_the_last_change_within_a_week_and_within_a_year(starts, expected):
    now = 1000
    new = dated_snapshot("site", *((now + start, 10**9) for start in starts))
    assert [time - now for time in choose_future_times(dated_snapshot("site"), new, now)] == expected


@pytest.mark.parametrize("table", ["site", "segment", "zone"])
def test_the_future_is_also_checked_when_the_most_records_are_out_of_effect(table):
    live = dated_snapshot(table, (0, 10**9), (0, 10**9), (50 * DAY, 10**9))
    new = dated_snapshot(table, (0, 20 * DAY), (0, 30 * DAY), (40 * DAY, 10**9), (40 * DAY, 10**9))
    assert choose_future_times(live, new, 1000) == [30 * DAY, 50 * DAY]
