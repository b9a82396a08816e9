"""Telling when the whole of a request has arrived. Gunicorn's parser then reads it, from memory."""

import re
from typing import Any

from gunicorn.http.errors import LimitRequestHeaders, LimitRequestLine
from gunicorn.http.message import Request
from gunicorn.http.unreader import IterUnreader

from service.options import LARGEST_HEAD, LONGEST_REQUEST_LINE, largest_body

_END_OF_HEAD = re.compile(rb"\n\r?\n")
_CHUNK_SIZE = re.compile(rb"([0-9a-fA-F]{1,8})(?:[ \t]*;[^\r\n]*)?\r\n")
LONGEST_CHUNK_LINE = 8192
MOST_CHUNKS = 50_000
CHUNKING = 1.25  # of a body's size, with its chunks' own lines


class Arrival:
    """One request. `received` is its connection's buffer, from which it takes its own bytes."""

    def __init__(self, received: bytearray, settings: Any, client: Any) -> None:
        self._received, self._settings, self._client = received, settings, client
        self._request: Any = None
        self._length: int | None = 0  # of the body; None if it is in chunks
        self._searched = self._chunks = 0
        self.awaits_a_go_ahead = False  # the client sent Expect: 100-continue

    def whole(self) -> Any:
        """The request, or None while there is more to come. A head that is not HTTP raises gunicorn's errors."""
        if self._request is None and not self._read_the_head():
            return None
        end = self._end_of_chunks() if self._length is None else self._length
        most = largest_body(self._request.path) * (CHUNKING if self._length is None else 1)
        if not 0 <= end <= most:  # the application refuses it, in its protocol's own way
            self._request.force_close()
            end = len(self._received)
        if len(self._received) < end:
            return None
        if end:
            self._request.unreader.unread(bytes(self._received[:end]))
            del self._received[:end]
        return self._request

    def _read_the_head(self) -> bool:
        received = self._received
        found = _END_OF_HEAD.search(received, self._searched, LARGEST_HEAD)
        if found is None:
            self._searched = max(len(received) - 2, 0)
            if (
                len(received) > LONGEST_REQUEST_LINE + 2
                and received.find(b"\n", 0, LONGEST_REQUEST_LINE + 2) < 0
            ):
                raise LimitRequestLine("")
            if len(received) >= LARGEST_HEAD:
                raise LimitRequestHeaders("")
            return False
        head, self._searched = bytes(received[: found.end()]), 0
        del received[: len(head)]
        self._request = request = Request(self._settings, IterUnreader([head]), self._client)
        headers = dict(request.headers)
        self._length = None if "TRANSFER-ENCODING" in headers else int(headers.get("CONTENT-LENGTH", 0))
        self.awaits_a_go_ahead, request._expected_100_continue = request._expected_100_continue, False
        return True

    def _end_of_chunks(self) -> int:
        """Where the body ends; past what has arrived if it goes on, and -1 if it is malformed."""
        received = self._received
        while self._searched < len(received) and self._chunks <= MOST_CHUNKS:
            size = _CHUNK_SIZE.match(received, self._searched, self._searched + LONGEST_CHUNK_LINE)
            if size is None:
                is_begun = (
                    received.find(b"\n", self._searched) < 0
                    and len(received) - self._searched < LONGEST_CHUNK_LINE
                )
                return len(received) + 1 if is_begun else -1
            if not int(size[1], 16):
                end = received.find(b"\r\n\r\n", size.end() - 2, size.end() + LARGEST_HEAD)
                return end + 4 if end >= 0 else len(received) + 1
            self._searched, self._chunks = size.end() + int(size[1], 16) + 2, self._chunks + 1
        return len(received) + 1 if self._chunks <= MOST_CHUNKS else -1
