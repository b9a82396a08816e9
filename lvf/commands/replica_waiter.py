"""The `--wait` option: poll a service until every replica answers from a given snapshot."""

import contextlib
import json
import os
import socket
import ssl
import time
from typing import Any
from urllib.parse import SplitResult, urlsplit

from index.errors import InputError
from loaders.http_client import REQUEST_ERRORS, HttpClient, find_port

POLL_INTERVAL_S = 0.1
SILENCE_TIMEOUT_S = 5
MAX_REPLY_BYTES = 65536
# How many answers in a row must agree, each on a new connection. A balancer that picks at random among
# four replicas misses a stale one this many times running once in a hundred thousand reloads.
AGREEING_ANSWERS = 40


class ReplicaWaiter:
    """Polls each URL's `/readyz`, which needs no API key.

    Over TLS it trusts SSL_CERT_FILE, and presents the certificate in LVF_WAIT_CERT if that is set.
    """

    def __init__(self, urls: list[str], replicas: int, timeout_s: float) -> None:
        self._urls = [_parse_url(url) for url in urls]
        self._replica_count = replicas
        self._timeout_s = timeout_s
        self._tls = _build_tls() if any(url.scheme == "https" for url in self._urls) else None
        self._last_problem_by_replica: dict[str, str] = {}  # blank for a replica that was up to date

    def wait_for(self, snapshot: str) -> str:
        """Wait until every worker of every replica answers from the snapshot.

        Return blank on success, and what is still wrong if the time runs out.
        """
        deadline = time.monotonic() + self._timeout_s
        while problems := self._find_problems(snapshot):
            if time.monotonic() > deadline:
                return f"after {self._timeout_s:g} s {'; '.join(problems)}."
            time.sleep(POLL_INTERVAL_S)
        return ""

    def _find_problems(self, snapshot: str) -> list[str]:
        """Poll every URL, and return what is not yet as it should be."""
        problems = [problem for url in self._urls if (problem := self._check_url(url, snapshot))]
        # A replica that was stale must be seen again, since a balancer may only have stopped choosing it.
        problems = problems or [problem for problem in self._last_problem_by_replica.values() if problem]
        seen_count = len(self._last_problem_by_replica)
        if self._urls and not problems and seen_count < self._replica_count:
            return [f"only {seen_count} of {self._replica_count} replicas have answered"]
        return problems

    def _check_url(self, url: SplitResult, snapshot: str) -> str:
        """Return the first problem at any of a URL's IP addresses, or blank if there is none."""
        try:
            ip_addresses = _resolve_host(url)
        except OSError as error:
            return f"{url.netloc} cannot be reached ({error})"
        for _ in range(AGREEING_ANSWERS):
            for ip_address in ip_addresses:
                if problem := self._check_replica(url, ip_address, snapshot):
                    return problem
        return ""

    def _check_replica(self, url: SplitResult, ip_address: str, snapshot: str) -> str:
        """Ask one IP address once. Return what is wrong with the replica that answers, or blank."""
        server = url.netloc if ip_address == url.hostname else f"{url.netloc} ({ip_address})"
        try:
            readiness = self._fetch_readiness(url, ip_address)
            problem = "" if readiness["settled"] else f"{server} has workers on an older snapshot"
            if readiness["snapshot"] != snapshot:
                problem = f"{server} still answers from {readiness['snapshot']} (see reload_error in its /v1/status)"
            self._last_problem_by_replica[readiness.get("replica", server)] = problem
        except REQUEST_ERRORS as error:
            return f"{server} cannot be reached ({error})"
        except (ValueError, KeyError, TypeError):
            return f"{server} is not ready"
        return problem

    def _fetch_readiness(self, url: SplitResult, ip_address: str) -> Any:
        """Return the decoded answer of `/readyz`. A new connection lets a balancer pick another replica."""
        path = url.path.rstrip("/").removesuffix("/readyz").removesuffix("/v1/status") + "/readyz"
        with (
            contextlib.closing(HttpClient(url.geturl(), tls=self._tls, ip_address=ip_address)) as client,
            client.request(path, timeout_s=SILENCE_TIMEOUT_S) as response,
        ):
            return json.loads(response.read(MAX_REPLY_BYTES))


def _build_tls() -> ssl.SSLContext:
    context = ssl.create_default_context()
    if certificate := os.environ.get("LVF_WAIT_CERT"):
        context.load_cert_chain(certificate)
    return context


def _resolve_host(url: SplitResult) -> list[str]:
    """Return a host's IP addresses. A headless Kubernetes Service has one for each replica."""
    entries = socket.getaddrinfo(url.hostname, find_port(url), type=socket.SOCK_STREAM)
    addresses = {(family, str(address[0])) for family, *_, address in entries}
    # A host with both kinds of address may listen on only one, so IPv6 is used only when there is no IPv4.
    ipv4 = [address for family, address in addresses if family == socket.AF_INET]
    return sorted(ipv4 or [address for _, address in addresses])


def _parse_url(text: str) -> SplitResult:
    """Split a `--wait` URL. Any user name and password are dropped, so that no message shows them."""
    with contextlib.suppress(ValueError):
        url = urlsplit(text)
        if url.scheme in ("http", "https") and url.hostname and url.port != 0:
            return url._replace(netloc=url.netloc.rpartition("@")[2])
    raise InputError(f"--wait needs the service's URL, such as http://127.0.0.1:8080, not '{text}'.")
