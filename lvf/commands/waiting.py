"""Waiting for a service to answer from a snapshot."""

import http.client
import json
import os
import ssl
import time
from urllib.parse import urlsplit

from index.errors import InputError

POLL_S = 0.1
AGREEING_ANSWERS = 3  # in a row, since a proxy may lead to several replicas


class Waiter:
    """It asks `/readyz`, which needs no API key. Over TLS it trusts SSL_CERT_FILE, and shows LVF_WAIT_CERT if set."""

    def __init__(self, url: str, timeout_s: float) -> None:
        self._url, self._timeout_s = urlsplit(url), timeout_s
        try:
            if self._url.scheme not in ("http", "https") or not self._url.hostname or self._url.port == 0:
                raise ValueError(url)
        except ValueError:
            raise InputError(
                f"--wait needs the service's URL, such as http://127.0.0.1:8080, not '{url}'."
            ) from None
        self._context = ssl.create_default_context() if self._url.scheme == "https" else None
        if self._context and (certificate := os.environ.get("LVF_WAIT_CERT")):
            self._context.load_cert_chain(certificate)

    def wait_for(self, snapshot: str) -> str:
        """Blank once every worker answers from the snapshot; else what was seen last."""
        deadline, agreeing = time.monotonic() + self._timeout_s, 0
        while agreeing < AGREEING_ANSWERS:
            trouble = self._trouble(snapshot)
            agreeing = 0 if trouble else agreeing + 1
            if trouble and time.monotonic() > deadline:
                return f"after {self._timeout_s:g} s {self._url.netloc} {trouble}."
            time.sleep(POLL_S if trouble else 0)
        return ""

    def _trouble(self, snapshot: str) -> str:
        host, port = self._url.hostname or "", self._url.port
        connection = (
            http.client.HTTPSConnection(host, port, timeout=5, context=self._context)
            if self._context
            else http.client.HTTPConnection(host, port, timeout=5)
        )
        try:
            connection.request(
                "GET",
                self._url.path.rstrip("/").removesuffix("/readyz").removesuffix("/v1/status") + "/readyz",
            )
            state = json.loads(connection.getresponse().read(65536))
            if state["snapshot"] != snapshot:
                return f"still answers from {state['snapshot']}; its /v1/status says why"
            return "" if state["settled"] else "has workers on an older snapshot"
        except (OSError, http.client.HTTPException) as error:
            return f"cannot be reached ({error})"
        except (ValueError, KeyError, TypeError):
            return "is not ready"
        finally:
            connection.close()
