"""Send a steady load to a service on loopback while a test disturbs it. The load stops by itself."""

import contextlib
import http.client
import json
import threading
import time

MAX_DURATION_S = 180
PAUSE_S = 0.003  # between the requests of one connection


@contextlib.contextmanager
def traffic(port, check_verdict, connections=3):
    """Ask for 11 Oak St over and over, with one connection sending batches.

    Yield two growing lists: the snapshot id of each answer, and the failures. `check_verdict` raises if a
    verdict is wrong.
    """
    snapshot_ids, failures, done = [], [], threading.Event()
    batch = json.dumps({"queries": ["11 Oak St"] * 20})

    def send_until_done(in_batches):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=20)
        deadline = time.monotonic() + MAX_DURATION_S
        while not done.wait(PAUSE_S) and time.monotonic() < deadline:
            try:
                if in_batches:
                    connection.request("POST", "/v1/batch", batch)
                else:
                    connection.request("GET", "/v1/validate?q=11+Oak+St")
                response = connection.getresponse()
                answer = json.loads(response.read())
                assert response.status == 200
                for verdict in answer.get("results", [answer]):
                    assert verdict["snapshot"] == answer["snapshot"] == response.headers["X-LVF-Snapshot"]
                    check_verdict(verdict)
                snapshot_ids.append(answer["snapshot"])
            except (AssertionError, OSError, ValueError, http.client.HTTPException) as error:
                failures.append(repr(error))
                connection.close()
        connection.close()

    threads = [threading.Thread(target=send_until_done, args=(number == 0,)) for number in range(connections)]
    for thread in threads:
        thread.start()
    try:
        yield snapshot_ids, failures
    finally:
        done.set()
        for thread in threads:
            thread.join()


def snapshot_with_esn(county, esn, streets=1):
    """Redraw the county so that 11 Oak St has this ESN, and return its snapshot."""
    county.layers.clear()
    county.street("OAK ST")
    county.site(11, "OAK ST")
    for number in range(1, streets):
        county.street(f"ROAD {number}", y=10 * number)
    county.zone(esn=str(esn), fire=f"Station {esn}", box=(-50, -99, 250, 99))
    return county.snapshot(f"{esn}.lvf")
