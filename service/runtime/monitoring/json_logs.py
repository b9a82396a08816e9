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
MAX_QUEUED_LINES = 20_000  # lines of one log in one process
FINAL_FLUSH_S = 0.5  # that a process waits for a log as it ends
FLUSH_WAIT_S, SLOW_LOG_PAUSE_S = (
    0.005,
    5.0,
)  # a log that takes longer than the first is not waited for during the second

LogEntry = dict[str, Any]
_encode = msgspec.json.Encoder(enc_hook=str).encode
_last_second = (0, "")
_all_logs: "weakref.WeakSet[QueuedLog]" = weakref.WeakSet()


def format_timestamp(now: float) -> str:
    global _last_second
    second, text = _last_second
    if second != int(now):
        text = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(now))
        _last_second = int(now), text
    return f"{text}.{int(now % 1 * 1000):03}Z"


class QueuedLog:
    """Standard error. Its thread wakes a few times a second, since waking it costs a request more than its line does."""

    def __init__(self) -> None:
        self.count_dropped: Callable[[int], None] = lambda _: None
        self.reset()
        _all_logs.add(self)

    def reset(self) -> None:
        """As after a fork, which keeps the lines but not the thread."""
        self._entries: deque[LogEntry | threading.Event] = deque()
        self._wake, self._starting, self._slow_until = threading.Event(), threading.Lock(), 0.0

    def add(self, entry: LogEntry) -> None:
        if len(self._entries) >= MAX_QUEUED_LINES:
            self.count_dropped(1)
            return
        self._entries.append({"time": time.time(), **entry})
        if self._starting.acquire(blocking=False):
            threading.Thread(target=self._write_forever, name="log", daemon=True).start()

    def flush(self, seconds: float = FLUSH_WAIT_S) -> None:
        """Give the lines so far a moment to be written, unless the log has lately been slow."""
        if (
            self._starting.locked()
            and time.monotonic() > self._slow_until
            and len(self._entries) < MAX_QUEUED_LINES
        ):
            self._entries.append(written := threading.Event())
            self._wake.set()
            if not written.wait(seconds):
                self._slow_until = time.monotonic() + SLOW_LOG_PAUSE_S

    def finish(self) -> None:
        self._slow_until = 0
        self.flush(FINAL_FLUSH_S)

    def _write_forever(self) -> None:
        while True:
            self._wake.wait(FLUSH_S)
            self._wake.clear()
            for lines in self._take_batches():
                try:
                    while lines:
                        lines = lines[self._write(lines) :]
                except OSError as error:
                    self.count_dropped(lines.count(b"\n"))
                    self._on_write_error(error)

    def _take_batches(self) -> Iterator[bytes]:
        """Whole lines, no more than a pipe takes in one piece, so that workers' lines never interleave."""
        lines = b""
        while self._entries:
            entry = self._entries.popleft()
            line = _encode_line(entry) if isinstance(entry, dict) else b""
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

    def _on_write_error(self, error: OSError) -> None:
        pass


def _encode_line(entry: LogEntry) -> bytes:
    entry["time"] = format_timestamp(entry["time"])
    try:
        return _encode(entry) + b"\n"
    except UnicodeError:  # a file's name need not be text
        return (
            _encode(
                {"time": entry["time"], "level": "warning", "event": "unprintable", "entry": ascii(entry)}
            )
            + b"\n"
        )


class PrivateLog(QueuedLog):
    """A file that only its owner may read. It is opened for each write, so it can be rotated."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path, self._last_error_time = path, 0.0

    def check_writable(self) -> None:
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

    def _on_write_error(self, error: OSError) -> None:
        if time.monotonic() > self._last_error_time + SLOW_LOG_PAUSE_S:
            self._last_error_time = time.monotonic()
            log("error", "log_failed", path=str(self._path), cause=error.strerror)


STANDARD_ERROR = QueuedLog()


def log(level: str, event: str, **details: Any) -> None:
    STANDARD_ERROR.add({"level": level, "event": event, **details})


def log_failure(event: str, error: BaseException) -> None:
    """For a fault that no caller's words are in. Only our own errors' messages are safe to show."""
    message = str(error) if isinstance(error, InputError | OSError) else type(error).__name__
    log("error", event, message=message, stack=describe_stack(error))


def describe_stack(error: BaseException) -> list[str]:
    """An error's kind and stack, without its message, which may quote a caller."""
    frames = traceback.extract_tb(error.__traceback__)
    return [type(error).__name__, *(f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames)]


@atexit.register
def finish_all() -> None:
    for each in list(_all_logs):
        each.finish()


def _reset_all() -> None:
    for each in list(_all_logs):
        each.reset()


os.register_at_fork(after_in_child=_reset_all)


class _StderrToLog(io.TextIOBase):
    def write(self, text: str) -> int:
        if text.strip():
            log("warning", "printed", message=text.strip())
        return len(text)


def capture_standard_error() -> contextlib.AbstractContextManager[object]:
    """What a library prints or warns of goes through the queue too."""
    return contextlib.redirect_stderr(_StderrToLog())


class GunicornLogHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info and (record.exc_info[1] or sys.exception())
        stack = {"stack": describe_stack(error)} if error else {}
        log(record.levelname.lower(), "server", message=record.getMessage(), **stack)
