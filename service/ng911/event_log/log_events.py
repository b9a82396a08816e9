"""i3's log events, as NENA's loggingservice.yaml has them."""

import uuid
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from ssl import SSLContext
from typing import Literal

import msgspec

from index.errors import InputError
from service.ng911.event_log.event_signing import EventSigner
from service.ng911.event_log.log_service_client import LogServiceClient
from service.ng911.outbound_calls import check_peer_url
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.service_options import ServiceOptions

MessageDirection = Literal["incoming", "outgoing"]
MAX_MESSAGE_LENGTH = 2**20  # characters of one that is logged; a boundary by value may be longer


def i3_timestamp(moment: float) -> str:
    """i3 wants a numeric offset, not Z."""
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec="milliseconds")


def decode_message(message: bytes) -> str:
    is_wide = b"\0" in message[:4]
    encoding = (
        "utf-8-sig" if not is_wide else "utf-16-be" if message[:2] in (b"\0<", b"\xfe\xff") else "utf-16-le"
    )
    return message.decode(encoding, errors="replace").removeprefix("\ufeff")[:MAX_MESSAGE_LENGTH]


class EventLog:
    def __init__(
        self, options: ServiceOptions, tls: Callable[[], SSLContext], metrics: ServiceMetrics
    ) -> None:
        for url in options.log_services:
            check_peer_url(url, "--log-service")
            if not url.rstrip("/").endswith("/Logging/v1"):
                raise InputError(f"--log-service must end in /Logging/v1, and {url} does not.")
        signer = EventSigner(options.log_key, options.log_cert)
        self._services = [
            LogServiceClient(url, tls, signer, metrics) for url in dict.fromkeys(options.log_services)
        ]
        self._ids = {"elementId": options.lost_name, "agencyId": options.agency_id or options.lost_name}

    def __bool__(self) -> bool:
        return bool(self._services)

    def log_query(
        self,
        direction: MessageDirection,
        message: bytes,
        about: Mapping[str, str],
        *,
        is_malformed: bool = False,
    ) -> str:
        """Returns the id that the response is to repeat. `about` has the call's ids and the other end's address."""
        query_id, text = (
            f"urn:emergency:uid:queryid:{uuid.uuid4()}:{self._ids['elementId']}",
            decode_message(message),
        )
        malformed = {"malformedQuery": text} if is_malformed else {}
        self._enqueue(
            "LostQueryLogEvent",
            direction=direction,
            queryId=query_id,
            queryAdapter=text,
            **about,
            **malformed,
        )
        return query_id

    def log_response(
        self,
        direction: MessageDirection,
        message: bytes,
        query_id: str,
        about: Mapping[str, str],
        **more: str,
    ) -> None:
        self._enqueue(
            "LostResponseLogEvent",
            direction=direction,
            responseId=query_id,
            responseAdapter=decode_message(message),
            **about,
            **more,
        )

    def log_report(self, direction: MessageDirection, kind: str, contents: bytes) -> None:
        self._enqueue(
            "DiscrepancyReportLogEvent", direction=direction, type=kind, contents=decode_message(contents)
        )

    def _enqueue(self, kind: str, **members: str) -> None:
        if self._services:
            now = datetime.now(UTC).timestamp()
            event = msgspec.json.encode(
                {"logEventType": kind, "timestamp": i3_timestamp(now), **self._ids, **members}
            )
            for service in self._services:
                service.add(event)
