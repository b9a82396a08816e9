"""An event that the logging service cannot store does not hold up the others, and an outage loses none."""

import json

import pytest

from service.ng911.event_log import log_service_client
from service.ng911.event_log.event_signing import EventSigner
from service.runtime.monitoring.service_metrics import ServiceMetrics
from tests.service.mock_peers import decoded, peer
from tests.support import wait_until


@pytest.fixture
def service(monkeypatch):
    """A logging service that answers 500 to the events in `failing`, with a client that retries quickly."""

    def answer(_, body):
        event = decoded(json.loads(body)["payload"])
        if event in server.failing:
            return 500, b""
        server.stored.append(event)
        return 201, b""

    monkeypatch.setattr(log_service_client, "MAX_RETRY_S", 0.01)
    monkeypatch.setattr(log_service_client, "SET_ASIDE_RETRY_S", 0.2)
    with peer(answer) as server:
        metrics, server.stored = ServiceMetrics(), []
        server.client = log_service_client.LogServiceClient(
            server.url, None, EventSigner(None, None), metrics
        )
        server.count = lambda name: metrics.totals()[name, server.url.removeprefix("http://")]
        yield server


def test_events_that_always_fail_are_set_aside_and_counted(service):
    service.failing = {b"1", b"2"}
    for event in (b"1", b"2", b"3", b"4", b"5"):
        service.client.add(event)
    wait_until(lambda: len(service.stored) == 3)
    assert sorted(service.stored) == [b"3", b"4", b"5"]
    assert (service.count("lvf_log_events_set_aside"), service.count("lvf_log_lines_dropped")) == (2, 0)

    service.failing = set()
    wait_until(lambda: len(service.stored) == 5)


def test_when_every_event_fails_they_all_wait(service):
    events = [b"1", b"2", b"3"]
    service.failing = set(events)
    for event in events:
        service.client.add(event)
    wait_until(lambda: len(service.heard) > 40)
    service.failing = set()
    wait_until(lambda: len(service.stored) == 3)
    assert sorted(service.stored) == events
    assert (service.count("lvf_log_events_set_aside"), service.count("lvf_log_lines_dropped")) == (0, 0)
