"""The manual's limits on a worker: its connections, queues, time-outs and defaults.

No test here waits for a time-out. Each gives the code a clock of its own.
"""

import contextlib
import itertools
import queue
import resource
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from gunicorn.http.errors import LimitRequestLine
from werkzeug.exceptions import ServiceUnavailable

from addressing.feedback import report_database
from index.errors import InputError
from index.settings import NeighborServer
from publishing.store.store_reader import Store
from service.ng911.discrepancies.report_resolver import ReportResolver
from service.ng911.event_log import log_service_client
from service.ng911.event_log.event_signing import EventSigner
from service.ng911.ng911_context import Ng911Network
from service.ng911.outbound_calls import NoReplyError
from service.ng911.recursion.lost_forwarder import LostForwarder
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.pools import worker_pools
from service.runtime.server import client_connection
from service.runtime.server.client_connection import ClientConnection, ConnectionStage
from service.runtime.server.connection_loop import ConnectionLoop
from service.runtime.server.gunicorn_master import GunicornServer
from service.runtime.server.incoming_request import IncomingRequest, TooManyChunksError
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots import snapshot_source
from service.runtime.snapshots.snapshot_manager import SnapshotManager
from service.runtime.web import api_keys
from tests.background_traffic import snapshot_with_esn
from tests.county_builder import CountyBuilder
from tests.service.mock_peers import peer
from tests.support import run, wait_until

KB, MB = 2**10, 2**20


def is_main_thread():
    return threading.current_thread() is threading.main_thread()


class FakeClock:
    """A stand-in for the `time` module. Sleeping moves it on at once, except in other tests' threads."""

    def __init__(self):
        self.now, self.sleeps = 1000.0, []

    def monotonic(self):
        return self.now if is_main_thread() else time.monotonic()

    time = monotonic

    def sleep(self, seconds):
        if is_main_thread():
            self.now += seconds
            self.sleeps.append(seconds)
        else:
            time.sleep(seconds)


@pytest.fixture
def clock(monkeypatch):
    """Call it with a module, to give that module a fake clock."""

    def install(module):
        monkeypatch.setattr(module, "time", fake := FakeClock())
        return fake

    return install


@pytest.fixture(scope="module")
def settings():
    return GunicornServer(lambda: None, ServiceOptions()).cfg


def test_the_defaults_are_those_in_the_manual(settings):
    assert (settings.bind, settings.workers, settings.threads) == (["127.0.0.1:8080"], 2, 8)
    assert (settings.graceful_timeout, ServiceOptions().forward_timeout) == (30, 3)


def test_a_request_line_may_be_8_190_bytes(settings):
    def read(length):
        line = b"GET /".ljust(length - len(b" HTTP/1.1"), b"a") + b" HTTP/1.1"
        return IncomingRequest(bytearray(line + b"\r\n\r\n"), settings, ("127.0.0.1", 1)).take_if_complete()

    assert read(8190).method == "GET"
    with pytest.raises(LimitRequestLine):
        read(8191)


def test_a_body_may_come_in_500_000_chunks(settings):
    received = bytearray(b"POST /v1/batch HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n")
    request = IncomingRequest(received, settings, ("127.0.0.1", 1))
    received += b"1\r\n \r\n" * 500_000
    assert request.take_if_complete() is None
    received += b"1\r\n \r\n"
    with pytest.raises(TooManyChunksError):
        request.take_if_complete()


def test_an_idle_connection_has_75_seconds(clock):
    start = clock(client_connection).now
    assert ClientConnection(None, None, None).deadline == start + 75


def test_a_request_has_10_seconds_and_1_more_for_each_32_kb_but_never_10_of_silence(clock):
    fake = clock(client_connection)
    start = fake.now
    connection = ClientConnection(SimpleNamespace(recv=lambda _: bytes(32 * KB)), None, None)
    connection.enter(ConnectionStage.RECEIVING)
    assert connection.deadline == start + 10
    fake.sleep(9)
    connection.receive()
    assert connection.deadline == start + 11
    for _ in range(50):
        connection.receive()
    assert connection.deadline == start + 9 + 10


@pytest.fixture
def make_loop(settings, monkeypatch):
    """Call it for a worker's loop, and the list of the reasons for which that has closed a connection."""
    with contextlib.ExitStack() as stack:

        def make(connection_count, open_files=5000):
            monkeypatch.setattr(resource, "getrlimit", lambda _: (open_files, open_files))
            loop = ConnectionLoop(settings, None, (closed := []).append)
            stack.callback(loop.selector.close)
            stack.callback(loop.messages.close)
            unconnected = stack.enter_context(socket.socket())
            loop.connections.update(
                ClientConnection(unconnected, None, None) for _ in range(connection_count)
            )
            return loop, closed

        yield make


@pytest.mark.parametrize(("open_files", "limit"), [(5000, 1000), (500, 500 - 64)])
def test_a_worker_holds_1_000_connections_or_its_open_files_less_64(make_loop, open_files, limit):
    for count, expected in ((limit - 1, []), (limit, ["shed"])):
        loop, closed = make_loop(count, open_files)
        loop.make_room()
        assert closed == expected


def test_a_worker_buffers_64_mb(make_loop):
    for size, expected in ((64 * MB, []), (64 * MB + 1, ["shed"])):
        loop, closed = make_loop(1)
        next(iter(loop.connections)).received = bytearray(size)
        loop.messages.defer(lambda: None)  # so that the loop does not wait
        loop.run_once()
        assert closed == expected


@pytest.mark.parametrize(
    ("name", "waiting"), [("batches", 3), ("maps", 3), ("wide shapes", 7), ("reports", 15)]
)
def test_one_bulk_request_runs_a_few_wait_and_the_next_is_refused(name, waiting):
    pool, refused = worker_pools.WorkerPool(name), []

    def request():
        try:
            pool.enter()
        except ServiceUnavailable as error:
            refused.append(error.retry_after)
        else:
            pool.leave()

    pool.enter()
    threads = [threading.Thread(target=request, daemon=True) for _ in range(waiting + 1)]
    for thread in threads:
        thread.start()
    wait_until(lambda: refused)
    pool.leave()
    for thread in threads:
        thread.join()
    assert refused == [5]


def test_16_requests_may_wait_for_one_neighbor_and_48_in_all():
    forwarder, arrivals = LostForwarder(None, 30), queue.SimpleQueue()
    with ThreadPoolExecutor(48) as threads, peer(lambda path, _: arrivals.put(path)) as silent:

        def forward(name):
            return forwarder.forward(
                NeighborServer(server="lvf.example", url=f"{silent.url}/{name}"), b"<x/>"
            )

        def fill(name):
            for _ in range(16):  # one at a time, since the mock's backlog is short
                threads.submit(forward, name)
                assert arrivals.get(timeout=20) == f"/{name}"

        fill("a")
        with pytest.raises(NoReplyError, match="earlier requests"):
            forward("a")
        fill("b")
        fill("c")
        with pytest.raises(NoReplyError, match="earlier requests"):
            forward("d")


def test_an_edit_to_the_api_keys_takes_effect_in_2_seconds(tmp_path, clock):
    fake, file = clock(api_keys), tmp_path / "keys"
    file.write_text("secret CAD\n")
    keys = api_keys.ApiKeys(file)
    file.write_text("another CAD\n")
    fake.sleep(1.99)
    assert keys.find_holder("secret") == "CAD"
    fake.sleep(0.02)
    assert keys.find_holder("secret") is None


@pytest.fixture
def no_threads(monkeypatch):
    """The test starts no thread, so nothing empties a queue. It gives the functions that are to run at exit."""
    at_exit = []
    real_start = threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: is_main_thread() or real_start(thread))
    monkeypatch.setattr(log_service_client.atexit, "register", at_exit.append)
    return at_exit


def test_a_log_holds_20_000_unwritten_lines(tmp_path, no_threads):
    log, dropped = json_logs.PrivateLog(tmp_path / "audit"), []
    log.count_dropped = dropped.append
    for _ in range(20_001):
        log.add({})
    log.reset()
    assert dropped == [1]


def test_a_request_waits_5_ms_for_its_log_line_and_not_at_all_while_the_log_is_slow(
    tmp_path, no_threads, monkeypatch
):
    log, waits = json_logs.PrivateLog(tmp_path / "audit"), []
    real_wait = threading.Event.wait

    def wait(event, timeout=None):
        return waits.append(timeout) if is_main_thread() else real_wait(event, timeout)

    monkeypatch.setattr(threading.Event, "wait", wait)
    for _ in range(2):
        log.add({})
        log.flush()
    log.reset()
    assert waits == [0.005]


@pytest.fixture
def unanswered_url():
    """The address of a socket of our own that does not listen."""
    with socket.socket() as sock:
        sock.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{sock.getsockname()[1]}"


def make_log_client(url):
    """Return a client of a logging service, and a function that says how many events it has dropped."""
    metrics = ServiceMetrics()
    client = log_service_client.LogServiceClient(f"{url}/Logging/v1", None, EventSigner(None, None), metrics)
    return client, lambda: metrics.totals()["lvf_log_lines_dropped", url.removeprefix("http://")]


def deliver_one_event(url):
    """Send an event in this thread, and return whether it was stored."""
    client, _ = make_log_client(url)
    client._queue.append(b"{}")
    return client._deliver_first().name == "STORED"


@pytest.mark.parametrize(("count", "size"), [(50_000, 1), (64, MB)])
def test_the_queue_of_a_logging_service_holds_50_000_events_or_64_mb(no_threads, unanswered_url, count, size):
    (client, dropped), event = make_log_client(unanswered_url), bytes(size)
    for _ in range(count):
        client.add(event)
    assert dropped() == 0
    client.add(b"x")
    assert dropped() == 1


def test_a_worker_that_is_stopped_sends_events_for_5_seconds_more(no_threads, unanswered_url, clock):
    fake, (client, dropped) = clock(log_service_client), make_log_client(unanswered_url)
    client.add(b"{}")
    (at_exit,) = no_threads
    at_exit()
    assert (sum(fake.sleeps), dropped()) == (pytest.approx(5, abs=0.15), 1)


def test_a_logging_service_that_is_down_is_tried_every_2_seconds(clock):
    fake, statuses = clock(log_service_client), [*[503] * 10, 201]
    with peer(lambda *_: (statuses.pop(0), b"")) as service:
        assert deliver_one_event(service.url)
    assert fake.sleeps[-2:] == [max(fake.sleeps)] * 2 == [2, 2]


@pytest.mark.parametrize(
    ("status", "tries"), [(400, 1), (413, 1), (460, 1), (461, 1), (462, 1), (463, 1), (454, 5), (464, 7)]
)
def test_an_event_is_dropped_at_once_or_after_five_454s_or_not_at_all(clock, status, tries):
    clock(log_service_client)
    statuses = [*[status] * 6, 201]
    with peer(lambda *_: (statuses.pop(0), b"")) as service:
        is_stored = deliver_one_event(service.url)
    assert (len(service.heard), is_stored) == (tries, status == 464)


def test_a_resolution_is_tried_for_about_a_day(tmp_path, clock):
    fake, file = clock(report_database), report_database.ReportDatabase(tmp_path / "reports.db", create=True)
    start = fake.now
    with peer(lambda *_: (500, b"")) as reporter:
        report = file.add(
            report_database.DiscrepancyReport(kind="CallTaker", received=start, resolution_uri=reporter.url)
        )
        file.resolve(report.id, "NoDiscrepancy", "")
        options = ServiceOptions(resolution_urls=[reporter.url])
        resolver = ReportResolver(file, SnapshotManager(), options, Ng911Network(options, ServiceMetrics()))
        while resolver.run_once():
            fake.now = file.list_reports(resolved_too=True)[0].next_try
    assert (file.list_reports(resolved_too=True)[0].delivery, round((fake.now - start) / 86400)) == (
        "failed",
        1,
    )


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    assert (
        run("publish", snapshot_with_esn(CountyBuilder(folder / "county"), 1), folder / "store").status == 0
    )
    return folder / "store"


@pytest.fixture
def source(store, monkeypatch):
    monkeypatch.setattr(json_logs, "STANDARD_ERROR", SimpleNamespace(add=lambda _: None))
    source = snapshot_source.SnapshotSource(str(store), None, ServiceMetrics())
    yield source
    source.copies.remove_folder()


def test_a_folder_is_followed_five_times_a_second_and_a_remote_store_once(source, tmp_path):
    with peer(lambda *_: (404, b"")) as web_server:
        remote = snapshot_source.SnapshotSource(f"{web_server.url}/store", tmp_path, ServiceMetrics())
    remote.copies.remove_folder()
    assert (source.poll_s, remote.poll_s) == (0.2, 1)


@pytest.mark.parametrize(("step", "seconds"), [("reading the pointer", 20), ("copying", 600)])
def test_a_silent_store_is_reported_after_20_seconds_or_10_minutes_into_a_copy(
    source, clock, monkeypatch, step, seconds
):
    fake, is_reported = clock(snapshot_source), []

    def hang(*_):
        for wait in (seconds - 0.1, 0.2):
            fake.sleep(wait)
            is_reported.append(bool(source.reload_error))

    if step == "copying":
        monkeypatch.setattr(source.copies, source.copies.make_copy.__name__, hang)
    else:
        monkeypatch.setattr(Store, Store.read_pointer.__name__, hang)
    source.update()
    assert is_reported == [False, True]


def test_a_copy_that_fails_is_tried_again_within_16_seconds(source, clock, monkeypatch):
    fake, tries = clock(snapshot_source), []

    def fail(_):
        tries.append(fake.now)
        raise InputError("The disk is full.")

    monkeypatch.setattr(source.copies, source.copies.make_copy.__name__, fail)
    for _ in range(64):
        source.update()
        fake.sleep(1)
    assert [later - earlier for earlier, later in itertools.pairwise(tries)] == [1, 2, 4, 8, 16, 16, 16]
