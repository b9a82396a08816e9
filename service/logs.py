"""JSON logs. A caller's address is written only to the two logs that an operator must ask for.

No write ever holds its caller up: lines wait in a bounded queue for a thread of the log's own, and those that
do not fit, or cannot be written, are counted.
"""

import atexit
import contextlib
import errno
import io
import logging
import os
import select
import sys
import threading
import time
import traceback
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import msgspec

from index.errors import InputError

FLUSH_S = 0.1
MOST_UNWRITTEN = 20_000  # lines of one log in one process
LAST_WORDS_S = 0.5  # that a process waits for a log as it ends
PROMPT_S, LEFT_ALONE_S = (
    0.005,
    5.0,
)  # a log that takes longer than the first is not waited for during the second

Entry = dict[str, Any]
_encode = msgspec.json.Encoder(enc_hook=str).encode
_stamp = (0, "")
_every_log: "weakref.WeakSet[Log]" = weakref.WeakSet()


def timestamp(now: float) -> str:
    global _stamp
    second, text = _stamp
    if second != int(now):
        text = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(now))
        _stamp = int(now), text
    return f"{text}.{int(now % 1 * 1000):03}Z"


class Log:
    """Standard error. Its thread wakes a few times a second, since waking it costs a request more than its line does."""

    def __init__(self) -> None:
        self.count_dropped: Callable[[int], None] = lambda _: None
        self.start_afresh()
        _every_log.add(self)

    def start_afresh(self) -> None:
        """As after a fork, which keeps the lines but not the thread."""
        self._entries: deque[Entry | threading.Event] = deque()
        self._wake, self._starting, self._slow_until = threading.Event(), threading.Lock(), 0.0

    def add(self, entry: Entry) -> None:
        if len(self._entries) >= MOST_UNWRITTEN:
            self.count_dropped(1)
            return
        self._entries.append({"time": time.time(), **entry})
        if self._starting.acquire(blocking=False):
            threading.Thread(target=self._keep_writing, name="log", daemon=True).start()

    def catch_up(self, seconds: float = PROMPT_S) -> None:
        """Give the lines so far a moment to be written, unless the log has lately been slow."""
        if (
            self._starting.locked()
            and time.monotonic() > self._slow_until
            and len(self._entries) < MOST_UNWRITTEN
        ):
            self._entries.append(written := threading.Event())
            self._wake.set()
            if not written.wait(seconds):
                self._slow_until = time.monotonic() + LEFT_ALONE_S

    def finish(self) -> None:
        self._slow_until = 0
        self.catch_up(LAST_WORDS_S)

    def _keep_writing(self) -> None:
        while True:
            self._wake.wait(FLUSH_S)
            self._wake.clear()
            for lines in self._batches():
                try:
                    while lines:
                        lines = lines[self._write(lines) :]
                except OSError as error:
                    self.count_dropped(lines.count(b"\n"))
                    self._failed(error)

    def _batches(self) -> Iterator[bytes]:
        """Whole lines, no more than a pipe takes in one piece, so that workers' lines never interleave."""
        lines = b""
        while self._entries:
            entry = self._entries.popleft()
            line = _line(entry) if isinstance(entry, dict) else b""
            if lines and (not line or len(lines) + len(line) > select.PIPE_BUF):
                yield lines
                lines = b""
            lines += line
            if isinstance(entry, threading.Event):
                entry.set()
        if lines:
            yield lines

    def _write(self, data: bytes) -> int:
        return os.write(2, data)

    def _failed(self, error: OSError) -> None:
        pass


def _line(entry: Entry) -> bytes:
    entry["time"] = timestamp(entry["time"])
    try:
        return _encode(entry) + b"\n"
    except UnicodeError:  # a file's name need not be text
        return (
            _encode(
                {"time": entry["time"], "level": "warning", "event": "unprintable", "entry": ascii(entry)}
            )
            + b"\n"
        )


class PrivateLog(Log):
    """A file that only its owner may read. It is opened for each write, so it can be rotated."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path, self._complained = path, 0.0

    def check(self) -> None:
        try:
            os.close(self._open(os.O_NONBLOCK))
        except OSError as error:
            if error.errno != errno.ENXIO:  # a pipe that has no reader yet
                raise InputError(f"Cannot write the log {self._path}: {error.strerror}.") from None

    def _open(self, flags: int = 0) -> int:
        return os.open(self._path, os.O_WRONLY | os.O_APPEND | os.O_CREAT | flags, 0o600)

    def _write(self, data: bytes) -> int:
        descriptor = self._open()
        try:
            return os.write(descriptor, data)
        finally:
            os.close(descriptor)

    def _failed(self, error: OSError) -> None:
        if time.monotonic() > self._complained + LEFT_ALONE_S:
            self._complained = time.monotonic()
            log("error", "log_failed", path=str(self._path), cause=error.strerror)


STANDARD_ERROR = Log()


def log(level: str, event: str, **details: Any) -> None:
    STANDARD_ERROR.add({"level": level, "event": event, **details})


def log_failure(event: str, error: BaseException) -> None:
    """For a fault that no caller's words are in. Only our own errors' messages are safe to show."""
    message = str(error) if isinstance(error, InputError | OSError) else type(error).__name__
    log("error", event, message=message, stack=where_it_failed(error))


def where_it_failed(error: BaseException) -> list[str]:
    """An error's kind and stack, without its message, which may quote a caller."""
    frames = traceback.extract_tb(error.__traceback__)
    return [type(error).__name__, *(f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames)]


@atexit.register
def finish() -> None:
    for each in list(_every_log):
        each.finish()


def _start_afresh() -> None:
    for each in list(_every_log):
        each.start_afresh()


os.register_at_fork(after_in_child=_start_afresh)


class _Printed(io.TextIOBase):
    def write(self, text: str) -> int:
        if text.strip():
            log("warning", "printed", message=text.strip())
        return len(text)


def taking_over_standard_error() -> contextlib.AbstractContextManager[object]:
    """What a library prints or warns of goes through the queue too."""
    return contextlib.redirect_stderr(_Printed())


class GunicornHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info and (record.exc_info[1] or sys.exception())
        stack = {"stack": where_it_failed(error)} if error else {}
        log(record.levelname.lower(), "server", message=record.getMessage(), **stack)
