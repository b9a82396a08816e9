"""i3 log events, as NENA's loggingservice.yaml defines them."""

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
MAX_MESSAGE_LENGTH = 2**20  # characters that are logged; a response with a boundary may be longer


def i3_timestamp(moment: float) -> str:
    """Return a time as i3 wants it, with a numeric UTC offset instead of Z."""
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec="milliseconds")


def decode_message(message: bytes) -> str:
    """Return a UTF-8 or UTF-16 message as text, cut to the length that is logged."""
    if b"\0" not in message[:4]:
        encoding = "utf-8-sig"
    elif message[:2] in (b"\0<", b"\xfe\xff"):
        encoding = "utf-16-be"
    else:
        encoding = "utf-16-le"
    return message.decode(encoding, errors="replace").removeprefix("\ufeff")[:MAX_MESSAGE_LENGTH]


class EventLog:
    """Sends each event to every logging service. It is false when there are none."""

    def __init__(
        self, options: ServiceOptions, tls: Callable[[], SSLContext], metrics: ServiceMetrics
    ) -> None:
        for url in options.log_services:
            check_peer_url(url, "--log-service")
            if not url.rstrip("/").endswith("/Logging/v1"):
                raise InputError(f"--log-service must be a URL that ends in /Logging/v1, not '{url}'.")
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
        call_details: Mapping[str, str],
        *,
        is_malformed: bool = False,
    ) -> str:
        """Log a LoST query, and return the id that its response must repeat.

        `call_details` has the ids of the call and the incident, and the address of the other end.
        """
        query_id = f"urn:emergency:uid:queryid:{uuid.uuid4()}:{self._ids['elementId']}"
        text = decode_message(message)
        malformed = {"malformedQuery": text} if is_malformed else {}
        self._enqueue(
            "LostQueryLogEvent",
            direction=direction,
            queryId=query_id,
            queryAdapter=text,
            **call_details,
            **malformed,
        )
        return query_id

    def log_response(
        self,
        direction: MessageDirection,
        message: bytes,
        query_id: str,
        call_details: Mapping[str, str],
        **extra_members: str,
    ) -> None:
        """Log the response to a LoST query."""
        self._enqueue(
            "LostResponseLogEvent",
            direction=direction,
            responseId=query_id,
            responseAdapter=decode_message(message),
            **call_details,
            **extra_members,
        )

    def log_report(self, direction: MessageDirection, kind: str, contents: bytes) -> None:
        """Log a discrepancy report or its resolution."""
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
