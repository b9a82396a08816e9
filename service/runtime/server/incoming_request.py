"""Telling when the whole of a request has arrived. Gunicorn's parser reads its head."""

import io
import re
from typing import Any

from gunicorn.http.errors import LimitRequestHeaders, LimitRequestLine, ParseException
from gunicorn.http.message import Request
from gunicorn.http.unreader import IterUnreader

from service.runtime.service_options import (
    MAX_BODY_CHUNKS,
    MAX_HEAD_BYTES,
    MAX_REQUEST_LINE_BYTES,
    max_body_bytes,
)

_END_OF_HEAD = re.compile(rb"\n\r?\n")
_CHUNK_SIZE = re.compile(rb"([0-9a-fA-F]{1,8})(?:[ \t]*;[^\r\n]*)?\r\n")
MAX_CHUNK_LINE_BYTES = 256


class TooManyChunksError(Exception):
    pass


class IncomingRequest:
    """One request. `received` is its connection's buffer, from which it takes its own bytes."""

    def __init__(self, received: bytearray, settings: Any, client: Any) -> None:
        self._received, self._settings, self._client = received, settings, client
        self._request: Any = None
        self._length: int | None = 0  # of the body; None if it is in chunks
        self._searched = self._chunk_count = self._joined_bytes = 0
        self.expects_continue = False  # the client sent Expect: 100-continue

    def take_if_complete(self) -> Any:
        """The request, or None while there is more to come. A head that is not HTTP raises gunicorn's errors."""
        if self._request is None and not self._read_head():
            return None
        request, most = self._request, max_body_bytes(self._request.path)
        if self._length is None:
            self._length = self._join_chunks(most)
            if self._length is None:
                return None
            request.headers = [pair for pair in request.headers if pair[0] != "TRANSFER-ENCODING"]
            request.headers.append(("CONTENT-LENGTH", str(self._length)))
        if self._length > most:  # the application refuses it, in its protocol's own way
            request.force_close()
            self._received.clear()
        elif len(self._received) < self._length:
            return None
        request.body = io.BytesIO(self._received[: self._length])
        del self._received[: self._length]
        return request

    def _read_head(self) -> bool:
        received = self._received
        found = _END_OF_HEAD.search(received, self._searched, MAX_HEAD_BYTES)
        if found is None:
            self._searched = max(len(received) - 2, 0)
            if (
                len(received) > MAX_REQUEST_LINE_BYTES + 2
                and received.find(b"\n", 0, MAX_REQUEST_LINE_BYTES + 2) < 0
            ):
                raise LimitRequestLine("")
            if len(received) >= MAX_HEAD_BYTES:
                raise LimitRequestHeaders("")
            return False
        head, self._searched = bytes(received[: found.end()]), 0
        del received[: len(head)]
        self._request = request = Request(self._settings, IterUnreader([head]), self._client)
        headers = dict(request.headers)
        self._length = None if "TRANSFER-ENCODING" in headers else int(headers.get("CONTENT-LENGTH", 0))
        self.expects_continue, request._expected_100_continue = request._expected_100_continue, False
        return True

    def _join_chunks(self, most: int) -> int | None:
        """Take out the lines between the chunks so far. The body's length, once it is whole or over the limit."""
        received, at, data, length = self._received, self._joined_bytes, bytearray(), None
        while size := _CHUNK_SIZE.match(received, at, at + MAX_CHUNK_LINE_BYTES):
            start, count = size.end(), int(size[1], 16)
            if self._joined_bytes + len(data) + count > most:
                return self._joined_bytes + len(data) + count
            if not count:
                if (end := received.find(b"\r\n\r\n", start - 2, start + MAX_HEAD_BYTES)) >= 0:
                    at, length = end + 4, self._joined_bytes + len(data)
                elif len(received) > start + MAX_HEAD_BYTES:
                    raise LimitRequestHeaders("")
                break
            if len(received) < start + count + 2:
                break
            if not received.startswith(b"\r\n", start + count):
                raise ParseException
            data += received[start : start + count]
            at, self._chunk_count = start + count + 2, self._chunk_count + 1
        if not size and (received.find(b"\n", at) >= 0 or len(received) - at >= MAX_CHUNK_LINE_BYTES):
            raise ParseException
        if self._chunk_count > MAX_BODY_CHUNKS:
            raise TooManyChunksError
        received[self._joined_bytes : at] = data
        self._joined_bytes += len(data)
        return length
