"""JSON logs. A caller's address is written only to the two logs that an operator must ask for."""

import atexit
import contextlib
import logging
import os
import select
import sys
import threading
import time
import traceback
from collections import deque
from pathlib import Path
from typing import Any

import msgspec

from index.errors import InputError

_encode = msgspec.json.Encoder(enc_hook=str).encode
_stamp = (0, "")
FLUSH_S = 0.1
MOST_UNWRITTEN = 100_000  # should nothing be reading the log, the oldest lines go, and no caller waits


def timestamp(now: float) -> str:
    global _stamp
    second, text = _stamp
    if second != int(now):
        text = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(now))
        _stamp = int(now), text
    return f"{text}.{int(now % 1 * 1000):03}Z"


def line(entry: dict[str, Any]) -> bytes:
    return _encode({"time": timestamp(time.time()), **entry}) + b"\n"


def write(data: bytes) -> None:
    """One write for whole lines, so that workers' lines never interleave."""
    with contextlib.suppress(OSError):
        os.write(2, data)


def log(level: str, event: str, **details: Any) -> None:
    write(line({"level": level, "event": event, **details}))


def where_it_failed(error: BaseException) -> list[str]:
    """An error's kind and stack, without its message, which may quote a caller."""
    frames = traceback.extract_tb(error.__traceback__)
    return [type(error).__name__, *(f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames)]


class RequestLog:
    """Written a few times a second by a thread of its own, since a write on each request hands the
    interpreter to another thread."""

    def __init__(self) -> None:
        self._entries: deque[dict[str, Any]] = deque(maxlen=MOST_UNWRITTEN)
        threading.Thread(target=self._keep_writing, name="log", daemon=True).start()
        atexit.register(self._flush)

    def add(self, entry: dict[str, Any]) -> None:
        self._entries.append(entry)

    def _keep_writing(self) -> None:
        while True:
            time.sleep(FLUSH_S)
            self._flush()

    def _flush(self) -> None:
        lines = b""
        with contextlib.suppress(IndexError):
            while True:
                entry = self._entries.popleft()
                added = _encode(entry | {"time": timestamp(entry["time"])}) + b"\n"
                if len(lines) + len(added) > select.PIPE_BUF:
                    write(lines)
                    lines = b""
                lines += added
        if lines:
            write(lines)


class PrivateLog:
    """A file of JSON lines that only its owner may read. It is opened for each write, so it can be rotated."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._append(b"")
        except OSError as error:
            raise InputError(f"Cannot write the log {path}: {error.strerror}.") from None

    def write(self, entry: dict[str, Any]) -> None:
        try:
            self._append(line(entry))
        except OSError as error:  # a full disk must not cost a caller the answer
            log("error", "log_failed", path=str(self._path), cause=error.strerror)

    def _append(self, data: bytes) -> None:
        descriptor = os.open(self._path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
        try:
            os.write(descriptor, data)
        finally:
            os.close(descriptor)


class GunicornFormatter(logging.Formatter):
    """Gunicorn's own messages as JSON. Those about a request would quote it, so they lose their detail."""

    def format(self, record: logging.LogRecord) -> str:
        is_about_a_request = "request" in str(record.msg).lower()
        message = "A request could not be handled." if is_about_a_request else record.getMessage()
        entry: dict[str, Any] = {"level": record.levelname.lower(), "event": "server", "message": message}
        if record.exc_info and (error := record.exc_info[1] or sys.exception()):
            entry["stack"] = where_it_failed(error)
        return line(entry).decode().rstrip("\n")
