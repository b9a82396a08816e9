"""Waiting for every replica to answer from a snapshot."""

import contextlib
import http.client
import json
import os
import socket
import ssl
import time
from urllib.parse import SplitResult, urlsplit

from index.errors import InputError

POLL_INTERVAL_S = 0.1
SILENCE_TIMEOUT_S = 5
# Each on a connection of its own. A balancer that picks at random among four replicas misses a
# stale one so many times running once in a hundred thousand nights.
AGREEING_ANSWERS = 40


class ReplicaWaiter:
    """It asks `/readyz`, which needs no API key. Over TLS it trusts SSL_CERT_FILE, and shows LVF_WAIT_CERT if set."""

    def __init__(self, urls: list[str], replicas: int, timeout_s: float) -> None:
        self._urls, self._replicas, self._timeout_s = list(map(_parse_url, urls)), replicas, timeout_s
        self._context = (
            ssl.create_default_context() if any(url.scheme == "https" for url in self._urls) else None
        )
        if self._context and (certificate := os.environ.get("LVF_WAIT_CERT")):
            self._context.load_cert_chain(certificate)
        self._seen: dict[str, str] = {}  # each replica, and what was wrong when it last answered

    def wait_for(self, snapshot: str) -> str:
        """Blank once every worker of every replica answers from the snapshot; else what is still wrong."""
        deadline = time.monotonic() + self._timeout_s
        while troubles := self._find_problems(snapshot):
            if time.monotonic() > deadline:
                return f"after {self._timeout_s:g} s {'; '.join(troubles)}."
            time.sleep(POLL_INTERVAL_S)
        return ""

    def _find_problems(self, snapshot: str) -> list[str]:
        """A replica that was seen stale must be seen again, since a balancer may only have stopped choosing it."""
        troubles = [trouble for url in self._urls if (trouble := self._check_url(url, snapshot))]
        troubles = troubles or list(filter(None, self._seen.values()))
        if self._urls and not troubles and len(self._seen) < self._replicas:
            return [f"only {len(self._seen)} of {self._replicas} replicas have answered"]
        return troubles

    def _check_url(self, url: SplitResult, snapshot: str) -> str:
        """A name may stand for an address of each replica, as a headless Service's does."""
        try:
            port = url.port or (443 if url.scheme == "https" else 80)
            found = socket.getaddrinfo(url.hostname, port, type=socket.SOCK_STREAM)
        except OSError as error:
            return f"{url.netloc} cannot be reached ({error})"
        # A host with both kinds of address may listen on only one.
        ipv4 = [each for each in found if each[0] == socket.AF_INET]
        hosts = sorted({str(each[4][0]) for each in ipv4 or found})
        answers = (
            self._check_replica(url, host, port, snapshot) for _ in range(AGREEING_ANSWERS) for host in hosts
        )
        return next(filter(None, answers), "")

    def _check_replica(self, url: SplitResult, host: str, port: int, snapshot: str) -> str:
        where = url.netloc if host == url.hostname else f"{url.netloc} ({host})"
        path = url.path.rstrip("/").removesuffix("/readyz").removesuffix("/v1/status") + "/readyz"
        try:
            with contextlib.closing(http.client.HTTPConnection(url.hostname or "", port)) as connection:
                connection.sock = socket.create_connection((host, port), SILENCE_TIMEOUT_S)
                if self._context and url.scheme == "https":
                    connection.sock = self._context.wrap_socket(connection.sock, server_hostname=url.hostname)
                connection.request("GET", path)
                state = json.loads(connection.getresponse().read(65536))
            trouble = "" if state["settled"] else f"{where} has workers on an older snapshot"
            if state["snapshot"] != snapshot:
                trouble = f"{where} still answers from {state['snapshot']}; its /v1/status says why"
            self._seen[state.get("replica", where)] = trouble
        except (OSError, http.client.HTTPException) as error:
            return f"{where} cannot be reached ({error})"
        except (ValueError, KeyError, TypeError):
            return f"{where} is not ready"
        return trouble


def _parse_url(text: str) -> SplitResult:
    with contextlib.suppress(ValueError):
        url = urlsplit(text)
        if url.scheme in ("http", "https") and url.hostname and url.port != 0:
            return url._replace(netloc=url.netloc.rpartition("@")[2])
    raise InputError(f"--wait needs the service's URL, such as http://127.0.0.1:8080, not '{text}'.")
