"""Works out when a whole request has arrived. Gunicorn's parser reads the request line and headers."""

import io
import re
from typing import Any

from gunicorn.http.errors import LimitRequestHeaders, LimitRequestLine, ParseException
from gunicorn.http.message import Request
from gunicorn.http.unreader import IterUnreader

from service.runtime.service_limits import (
    MAX_BODY_CHUNKS,
    MAX_HEAD_BYTES,
    MAX_REQUEST_LINE_BYTES,
    max_body_bytes,
)

_END_OF_HEAD = re.compile(rb"\n\r?\n")
_CHUNK_SIZE = re.compile(rb"([0-9a-fA-F]{1,8})(?:[ \t]*;[^\r\n]*)?\r\n")
MAX_CHUNK_LINE_BYTES = 256


class TooManyChunksError(Exception):
    """A chunked body has more chunks than the limit."""


def _asks_to_close(headers: list[tuple[str, str]]) -> bool:
    """Return whether `close` is among the Connection options. Gunicorn sees it only when it stands alone."""
    options = ",".join(value for name, value in headers if name == "CONNECTION")
    return "close" in (option.strip() for option in options.lower().split(","))


class IncomingRequest:
    """One request that is still arriving. It takes its bytes out of `received`, the connection's buffer."""

    def __init__(self, received: bytearray, settings: Any, client: Any) -> None:
        self._received, self._settings, self._client = received, settings, client
        self._request: Any = None
        self._length: int | None = 0  # of the body; None until the end of a chunked body
        self._searched = 0  # how far the buffer has been searched for the end of the headers
        self._chunk_count = 0
        self._joined_bytes = 0  # how much of a chunked body is already joined, at the start of the buffer
        self.expects_continue = False  # the client sent Expect: 100-continue

    def take_if_complete(self) -> Any:
        """Return gunicorn's request with its whole body, or None while more is to come.

        A request that is not well-formed HTTP raises one of gunicorn's errors.
        """
        if self._request is None and not self._read_head():
            return None
        request, max_bytes = self._request, max_body_bytes(self._request.path)
        if self._length is None:
            self._length = self._join_chunks(max_bytes)
            if self._length is None:
                return None
            request.headers = [pair for pair in request.headers if pair[0] != "TRANSFER-ENCODING"]
            request.headers.append(("CONTENT-LENGTH", str(self._length)))
        if self._length > max_bytes:  # the application refuses it, with the error of the route's protocol
            request.force_close()
            self._received.clear()
        elif len(self._received) < self._length:
            return None
        request.body = io.BytesIO(self._received[: self._length])
        del self._received[: self._length]
        return request

    def _read_head(self) -> bool:
        """Parse the request line and headers. Return False if they have not all arrived."""
        received = self._received
        head_end = _END_OF_HEAD.search(received, self._searched, MAX_HEAD_BYTES)
        if head_end is None:
            self._searched = max(len(received) - 2, 0)
            if (
                len(received) > MAX_REQUEST_LINE_BYTES + 2
                and received.find(b"\n", 0, MAX_REQUEST_LINE_BYTES + 2) < 0
            ):
                raise LimitRequestLine("")
            if len(received) >= MAX_HEAD_BYTES:
                raise LimitRequestHeaders("")
            return False
        head, self._searched = bytes(received[: head_end.end()]), 0
        del received[: len(head)]
        self._request = request = Request(self._settings, IterUnreader([head]), self._client)
        headers = dict(request.headers)
        self._length = None if "TRANSFER-ENCODING" in headers else int(headers.get("CONTENT-LENGTH", 0))
        if "CONNECTION" in headers and _asks_to_close(request.headers):
            request.force_close()
        # The connection loop sends "100 Continue", so gunicorn must not send another.
        self.expects_continue = request._expected_100_continue
        request._expected_100_continue = False
        return True

    def _join_chunks(self, max_bytes: int) -> int | None:
        """Join the chunks that have arrived, in place, by removing the size lines between them.

        Return the body's length once it is complete or over the limit, and None until then.
        """
        received, position = self._received, self._joined_bytes
        data = bytearray()
        length = None
        while size_line := _CHUNK_SIZE.match(received, position, position + MAX_CHUNK_LINE_BYTES):
            start, chunk_bytes = size_line.end(), int(size_line[1], 16)
            if self._joined_bytes + len(data) + chunk_bytes > max_bytes:
                return self._joined_bytes + len(data) + chunk_bytes
            if not chunk_bytes:  # the last chunk, which trailer fields may follow
                if (end := received.find(b"\r\n\r\n", start - 2, start + MAX_HEAD_BYTES)) >= 0:
                    position, length = end + 4, self._joined_bytes + len(data)
                elif len(received) > start + MAX_HEAD_BYTES:
                    raise LimitRequestHeaders("")
                break
            if len(received) < start + chunk_bytes + 2:
                break
            if not received.startswith(b"\r\n", start + chunk_bytes):
                raise ParseException
            data += received[start : start + chunk_bytes]
            position, self._chunk_count = start + chunk_bytes + 2, self._chunk_count + 1
        if not size_line and (
            received.find(b"\n", position) >= 0 or len(received) - position >= MAX_CHUNK_LINE_BYTES
        ):
            raise ParseException
        if self._chunk_count > MAX_BODY_CHUNKS:
            raise TooManyChunksError
        received[self._joined_bytes : position] = data
        self._joined_bytes += len(data)
        return length
