"""i3's log events, as NENA's loggingservice.yaml has them."""

import uuid
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from ssl import SSLContext
from typing import Literal

import msgspec

from index.errors import InputError
from service.federation.log_service import LogService
from service.federation.outbound import check_address
from service.federation.signing import Signer
from service.metrics import Metrics
from service.options import Options

Direction = Literal["incoming", "outgoing"]
LONGEST_MESSAGE = 2**20  # characters of one that is logged; a boundary by value may be longer


def timestamp(moment: float) -> str:
    """i3 wants a numeric offset, not Z."""
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec="milliseconds")


def as_text(message: bytes) -> str:
    is_wide = b"\0" in message[:4]
    encoding = (
        "utf-8-sig" if not is_wide else "utf-16-be" if message[:2] in (b"\0<", b"\xfe\xff") else "utf-16-le"
    )
    return message.decode(encoding, errors="replace").removeprefix("\ufeff")[:LONGEST_MESSAGE]


class EventLog:
    def __init__(self, options: Options, tls: Callable[[], SSLContext], metrics: Metrics) -> None:
        for url in options.log_services:
            check_address(url, "--log-service")
            if not url.rstrip("/").endswith("/Logging/v1"):
                raise InputError(f"--log-service must end in /Logging/v1, and {url} does not.")
        signer = Signer(options.log_key, options.log_cert)
        self._services = [
            LogService(url, tls, signer, metrics) for url in dict.fromkeys(options.log_services)
        ]
        self._ids = {"elementId": options.lost_name, "agencyId": options.agency_id or options.lost_name}

    def __bool__(self) -> bool:
        return bool(self._services)

    def query(
        self, direction: Direction, message: bytes, about: Mapping[str, str], *, is_malformed: bool = False
    ) -> str:
        """Returns the id that the response is to repeat. `about` has the call's ids and the other end's address."""
        query_id, text = (
            f"urn:emergency:uid:queryid:{uuid.uuid4()}:{self._ids['elementId']}",
            as_text(message),
        )
        malformed = {"malformedQuery": text} if is_malformed else {}
        self._add(
            "LostQueryLogEvent",
            direction=direction,
            queryId=query_id,
            queryAdapter=text,
            **about,
            **malformed,
        )
        return query_id

    def response(
        self, direction: Direction, message: bytes, query_id: str, about: Mapping[str, str], **more: str
    ) -> None:
        self._add(
            "LostResponseLogEvent",
            direction=direction,
            responseId=query_id,
            responseAdapter=as_text(message),
            **about,
            **more,
        )

    def report(self, direction: Direction, kind: str, contents: bytes) -> None:
        self._add("DiscrepancyReportLogEvent", direction=direction, type=kind, contents=as_text(contents))

    def _add(self, kind: str, **members: str) -> None:
        if self._services:
            now = datetime.now(UTC).timestamp()
            event = msgspec.json.encode(
                {"logEventType": kind, "timestamp": timestamp(now), **self._ids, **members}
            )
            for service in self._services:
                service.add(event)
