"""The service's logs, as lines of JSON.

A caller's address is written only to the audit log and the miss log, which an operator must turn on.

Logging never blocks a request. Lines wait in a bounded queue for the log's own thread, and those that do not
fit or cannot be written are counted as dropped.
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
MAX_QUEUED_LINES = 20_000  # for each log in each process
FINAL_FLUSH_S = 0.5  # how long a process that is exiting waits for each log
FLUSH_WAIT_S = 0.005  # how long a request waits for its lines to be written
SLOW_LOG_PAUSE_S = 5.0  # after a log has missed that time, no request waits for it for this long
ATOMIC_WRITE_BYTES = getattr(select, "PIPE_BUF", 512)  # Windows lacks the constant

LogEntry = dict[str, Any]
_encode = msgspec.json.Encoder(enc_hook=str).encode
_last_second = (0, "")
_all_logs: "weakref.WeakSet[QueuedLog]" = weakref.WeakSet()


def format_timestamp(now: float) -> str:
    """Return an ISO 8601 time in UTC, with milliseconds. The whole second is cached, for speed."""
    global _last_second
    second, text = _last_second
    if second != int(now):
        text = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(now))
        _last_second = int(now), text
    return f"{text}.{int(now % 1 * 1000):03}Z"


class QueuedLog:
    """A log on standard error, written by a background thread.

    The thread wakes a few times a second, because waking it for each line would cost more than the line does.
    """

    def __init__(self) -> None:
        self.count_dropped: Callable[[int], None] = lambda _: None
        self.reset()
        _all_logs.add(self)

    def reset(self) -> None:
        """Empty the queue and forget the thread. A fork needs this: it copies the lines but not the thread."""
        self._entries: deque[LogEntry | threading.Event] = deque()
        self._wake, self._starting, self._slow_until = threading.Event(), threading.Lock(), 0.0

    def add(self, entry: LogEntry) -> None:
        """Queue one line, with the current time. The first line starts the thread."""
        if len(self._entries) >= MAX_QUEUED_LINES:
            self.count_dropped(1)
            return
        self._entries.append({"time": time.time(), **entry})
        if self._starting.acquire(blocking=False):
            threading.Thread(target=self._write_forever, name="log", daemon=True).start()

    def flush(self, seconds: float = FLUSH_WAIT_S) -> None:
        """Wait briefly for the queued lines to be written, unless the log has recently been slow."""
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
        """Wait for the queued lines as the process exits, even if the log has been slow."""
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
        """Empty the queue in batches of whole lines, and wake whoever waits in `flush`.

        A batch is no larger than a pipe writes atomically, so the lines of different workers never
        interleave.
        """
        lines = b""
        while self._entries:
            entry = self._entries.popleft()
            line = _encode_line(entry) if isinstance(entry, dict) else b""
            if lines and (not line or len(lines) + len(line) > ATOMIC_WRITE_BYTES):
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
        """Do nothing, since there is nowhere left to report that standard error failed."""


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
    """A log file that only its owner may read. It is opened for each write, so it can be rotated."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path, self._last_error_time = path, 0.0

    def check_writable(self) -> None:
        """Raise InputError if the file cannot be opened for writing."""
        try:
            os.close(self._open(getattr(os, "O_NONBLOCK", 0)))
        except OSError as error:
            if error.errno != errno.ENXIO:  # a pipe that has no reader yet
                raise InputError(
                    f"Cannot write the log {self._path}: {error.strerror}. Give a path that this user can write to."
                ) from None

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
            message = f"Cannot write the log {self._path}, so its lines are being dropped. Check its disk and permissions."
            log("error", "log_failed", path=str(self._path), cause=error.strerror, message=message)


STANDARD_ERROR = QueuedLog()


def log(level: str, event: str, **details: Any) -> None:
    """Write an event to standard error. Never pass it a caller's address."""
    STANDARD_ERROR.add({"level": level, "event": event, **details})


def log_failure(event: str, error: BaseException) -> None:
    """Log an error from background work, which has no caller's text in it.

    The message is shown only for InputError and OSError, whose messages are known to be safe.
    """
    message = str(error) if isinstance(error, InputError | OSError) else type(error).__name__
    log("error", event, message=message, stack=describe_stack(error))


def describe_stack(error: BaseException) -> list[str]:
    """Return an error's type and stack. Its message is left out, because it may quote a caller."""
    frames = traceback.extract_tb(error.__traceback__)
    return [type(error).__name__, *(f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames)]


@atexit.register
def finish_all() -> None:
    """Wait for every log's queued lines to be written."""
    for queued_log in list(_all_logs):
        queued_log.finish()


def _reset_all() -> None:
    for queued_log in list(_all_logs):
        queued_log.reset()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_all)


class _StderrToLog(io.TextIOBase):
    def write(self, text: str) -> int:
        if text.strip():
            log("warning", "printed", message=text.strip())
        return len(text)


def capture_standard_error() -> contextlib.AbstractContextManager[object]:
    """Return a context in which whatever libraries print to standard error goes through the log's queue."""
    return contextlib.redirect_stderr(_StderrToLog())


class GunicornLogHandler(logging.Handler):
    """Sends gunicorn's own messages to the JSON log."""

    def emit(self, record: logging.LogRecord) -> None:
        """Log a record, with its error's stack but not that error's message."""
        error = record.exc_info and (record.exc_info[1] or sys.exception())
        stack = {"stack": describe_stack(error)} if error else {}
        log(record.levelname.lower(), "server", message=record.getMessage(), **stack)
