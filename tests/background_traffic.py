"""Steady keep-alive load on loopback, which stops by itself."""

import contextlib
import http.client
import json
import threading
import time

MAX_DURATION_S = 180


@contextlib.contextmanager
def traffic(port, judge, connections=3):
    """Yields the answers seen and the failures. `judge` raises if an answer is wrong."""
    seen, failures, done = [], [], threading.Event()
    batch = json.dumps({"queries": ["11 Oak St"] * 20})

    def call(in_batches):
        connection, deadline = (
            http.client.HTTPConnection("127.0.0.1", port, timeout=20),
            time.monotonic() + MAX_DURATION_S,
        )
        while not done.wait(0.003) and time.monotonic() < deadline:
            try:
                connection.request(
                    *(("POST", "/v1/batch", batch) if in_batches else ("GET", "/v1/validate?q=11+Oak+St"))
                )
                response = connection.getresponse()
                answer = json.loads(response.read())
                assert response.status == 200
                for verdict in answer.get("results", [answer]):
                    assert verdict["snapshot"] == answer["snapshot"] == response.headers["X-LVF-Snapshot"]
                    judge(verdict)
                seen.append(answer["snapshot"])
            except (AssertionError, OSError, ValueError, http.client.HTTPException) as error:
                failures.append(repr(error))
                connection.close()
        connection.close()

    threads = [threading.Thread(target=call, args=(number == 0,)) for number in range(connections)]
    for thread in threads:
        thread.start()
    try:
        yield seen, failures
    finally:
        done.set()
        for thread in threads:
            thread.join()


def snapshot_with_esn(county, esn, streets=1):
    """A snapshot in which 11 Oak St has this ESN."""
    county.layers.clear()
    county.street("OAK ST")
    county.site(11, "OAK ST")
    for number in range(1, streets):
        county.street(f"ROAD {number}", y=10 * number)
    county.zone(esn=str(esn), fire=f"Station {esn}", box=(-50, -99, 250, 99))
    return county.snapshot(f"{esn}.lvf")
