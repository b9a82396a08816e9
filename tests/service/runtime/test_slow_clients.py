"""A look-up is answered whatever the other clients do. One worker with one thread has the least to spare."""

import contextlib
import json
import queue
import resource
import socket
import threading
import time

import psutil
import pytest

from loadtests import slow_clients
from loadtests.benchmark_servers import create_certificate
from loadtests.slow_clients import SLOW_CLIENTS, STALLED_IN_HANDSHAKE, LoopbackTarget
from service.runtime.pools import worker_pools
from service.runtime.pools.request_threads import RequestThreads, replace_current_thread
from service.runtime.service_limits import SLOW_CLIENT_S
from tests import lost_test_client
from tests.background_traffic import snapshot_with_esn
from tests.county_builder import CountyBuilder
from tests.support import LVF, client_of, program, serving, wait_until

LOOK_UP = b"GET /v1/validate?q=11+Oak+St HTTP/1.1\r\nHost: x\r\n\r\n"
POST = b"POST /v1/validate HTTP/1.1\r\nHost: x\r\n"


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return snapshot_with_esn(CountyBuilder(tmp_path_factory.mktemp("county")), 1)


@pytest.fixture(scope="module")
def plain(snapshot):
    with serving(snapshot.parent, snapshot, "--workers", 1, "--threads", 1) as server:
        yield LoopbackTarget(server.port, None, ["11 Oak St"])


def is_answered(target):
    with contextlib.closing(target.client()) as connection:
        connection.timeout = 5
        connection.request("GET", "/v1/validate?q=11+Oak+St")
        return json.loads(connection.getresponse().read())["status"] == "valid"


def read_all(client):
    return b"".join(iter(lambda: client.recv(65536), b""))


@pytest.mark.parametrize(
    "name", [name for name in SLOW_CLIENTS if name != STALLED_IN_HANDSHAKE and "batches" not in name]
)
def test_a_look_up_is_answered_beside_slow_clients(plain, name):
    with SLOW_CLIENTS[name](plain):
        assert all(is_answered(plain) for _ in range(20))


def test_a_look_up_is_answered_beside_slow_clients_under_tls(tmp_path, snapshot):
    program("openssl")
    pem, context = create_certificate(tmp_path)
    with serving(tmp_path, snapshot, "--workers", 1, "--threads", 1, "--tls-cert", pem) as server:
        target = LoopbackTarget(server.port, context)
        with (
            SLOW_CLIENTS[STALLED_IN_HANDSHAKE](target),
            SLOW_CLIENTS["40 that never read"](target) as (reader, *_),
        ):
            assert is_answered(target)
            reader.sendall(LOOK_UP.replace(b"Host", b"Connection: close\r\nHost"))
            assert read_all(reader).count(b"HTTP/1.1 200 OK") == 9


def test_batches_that_find_their_pool_full_are_told_to_come_back(plain):
    with slow_clients.repeated_batches(plain, 300) as seen:
        wait_until(lambda: len(seen) > 1)
        assert is_answered(plain)
    assert set(seen) == {(200, False), (503, True)}


def test_a_thread_that_is_replaced_ends_after_its_request():
    may_end, served = threading.Event(), queue.SimpleQueue()

    def serve(_, is_bulk):
        served.put(threading.current_thread())
        if is_bulk:
            replace_current_thread()
            replace_current_thread()
            may_end.wait(30)

    threads = RequestThreads(serve, 1)
    for is_bulk in (True, False, False):
        threads.put(None, is_bulk)
    bulk, second, third = (served.get(timeout=10) for _ in range(3))
    may_end.set()
    bulk.join(10)

    assert second is third
    assert (bulk.is_alive(), second.is_alive()) == (False, True)


def test_a_request_must_arrive_whole_in_time_however_it_trickles(plain):
    with (
        plain.connect() as client,
        slow_clients.stalled_connections(plain, 1, POST + b"Content-Length: 9\r\n\r\n{") as (other,),
    ):
        client.sendall(POST + b"X-Slow: ")
        client.settimeout(0.5)
        for _ in range(4 * SLOW_CLIENT_S):
            with contextlib.suppress(TimeoutError):
                answer = client.recv(999)
                break
            client.sendall(b"z")
        assert (answer[:12], read_all(other)[:12]) == (b"HTTP/1.1 408", b"HTTP/1.1 408")


def test_at_the_limit_of_connections_the_longest_idle_is_shed(tmp_path, snapshot):
    command = ("sh", "-c", 'ulimit -n 100; exec "$@"', "sh", *LVF, "serve")
    with serving(tmp_path, snapshot, "--workers", 1, command=command) as server:
        target = LoopbackTarget(server.port)
        wait_until(lambda: is_answered(target))
        with slow_clients.stalled_connections(target, 60, b"") as clients:
            assert is_answered(target)
            assert clients[0].recv(1) == b""
            clients[-1].sendall(LOOK_UP)
            assert clients[-1].recv(12) == b"HTTP/1.1 200"
        assert psutil.Process(server.process.pid).rlimit(resource.RLIMIT_NOFILE)[0] == 100


@pytest.mark.parametrize(
    ("parts", "statuses"),
    [
        ([LOOK_UP * 3], [200] * 3),
        ([LOOK_UP[:9], LOOK_UP[9:-1], b"\n"], [200]),
        (
            [
                POST + b"Transfer-Encoding: chunked\r\n\r\n5;x=y\r",
                b'\n{"q":\r\n',
                b'4\r\n"1"}\r\n0\r\nA: b\r\n\r',
                b"\n" + LOOK_UP,
            ],
            [200, 200],
        ),
        ([POST + b"Content-Length: 9\r\nExpect: 100-continue\r\n\r\n", b'{"q":"1"}'], [100, 200]),
        ([b"GET /healthz HTTP/1.1\r\nContent-Length: %d\r\n\r\n" % len(LOOK_UP), LOOK_UP], [200]),
        ([POST + b"Content-Length: 70000\r\n\r\n"], [413]),
        ([POST + b"Transfer-Encoding: chunked\r\n\r\n", b"zz\r\n"], [400]),
        ([POST + b"Transfer-Encoding: chunked\r\n\r\n" + (b"1000\r\n" + b" " * 4096 + b"\r\n") * 40], [413]),
        ([POST + b"Transfer-Encoding: chunked\r\n\r\n", b"1\r\n{}\r\n"], [400]),
        ([POST + b"Transfer-Encoding: chunked\r\n\r\nfffffff\r\n"], [413]),
        (
            [
                POST + b"Transfer-Encoding: chunked\r\n\r\n" + b"1\r\n \r\n" * 60_000,
                b'9\r\n{"q":"1"}\r\n0\r\n\r\n',
            ],
            [200],
        ),
        ([POST + b"Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n"], [400]),
        ([b"GET /" + b"a" * 9000], [414]),
        ([POST + b"A: b\r\n" * 12_000], [431]),
        ([b"hello\n\n"], [400]),
    ],
)
def test_a_request_is_framed_as_gunicorn_reads_it(plain, parts, statuses):
    with plain.connect() as client:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for part in parts:
            client.sendall(part)
            time.sleep(0.05)
        client.shutdown(socket.SHUT_WR)
        assert [int(answer[:3]) for answer in read_all(client).split(b"HTTP/1.1 ")[1:]] == statuses


def test_each_kind_of_bulk_work_has_a_pool_and_a_look_up_needs_none(county, monkeypatch):
    snapshot_with_esn(county, 1)
    for pool_name in worker_pools.POOL_SIZES:
        monkeypatch.setitem(worker_pools.POOL_SIZES, pool_name, 0)
    client = client_of(county.engine)
    records = json.dumps({"records": [{"attributes": {"SingleLine": "11 Oak St"}}] * 99})
    bulk = [
        client.post("/v1/batch", json={"queries": ["11 Oak St"] * 300}),
        client.post("/v1/batch/file", data="address\n11 Oak St"),
        client.post("/arcgis/rest/services/x/GeocodeServer/geocodeAddresses", data={"addresses": records}),
        client.get("/v1/map?west=-85&south=43&east=-84&north=44"),
        client.post(
            "/lost", data=lost_test_client.request(lost_test_client.shape("Circle", 50, 20, radius=20_000))
        ),
    ]
    assert [(answer.status_code, answer.headers.get("Retry-After")) for answer in bulk] == [(503, "5")] * 5
    assert (
        client.post(
            "/lost", data=lost_test_client.request(lost_test_client.shape("Circle", 50, 20, radius=50))
        ).status_code
        == 200
    )
    assert client.post("/v1/batch", json={"queries": ["11 Oak St"] * 20}).status_code == 200


def test_a_pool_is_left_however_its_request_ends(county):
    snapshot_with_esn(county, 1)
    client = client_of(county.engine)
    for _ in range(worker_pools.POOL_SIZES[worker_pools.BATCHES] + 1):
        with client.post("/v1/batch", data="{" * 9000) as bad:
            assert bad.status_code == 400
        with client.post("/v1/batch/file", data="address\n11 Oak St") as unread:
            assert unread.status_code == 200
