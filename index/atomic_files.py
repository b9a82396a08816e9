"""Writes a file atomically, so that a reader sees either the old content or all of the new."""

import contextlib
import glob
import os
import secrets
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from index.errors import InputError, describe_file_error

# Windows will not replace a file while a reader has it open, so that is tried again for a while.
_WINDOWS_IN_USE_ERRORS = (5, 32)
IN_USE_WAIT_S, IN_USE_RETRY_S = 5.0, 0.02


@contextlib.contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    """Open a temporary file that replaces `path` once it is complete and on disk.

    Raise InputError if that fails.
    """
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(path)
        with lock_file(temporary.with_suffix(".lock")):
            with temporary.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            replace_file(temporary, path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {describe_file_error(error)}") from error
    finally:
        _remove_temporary(temporary)


def lock_file(path: Path, *, wait: bool = True) -> contextlib.AbstractContextManager[object]:
    """Return a lock between processes, which the system frees if its holder dies.

    Without `wait`, entering it raises TimeoutError if another process holds it.
    """
    from filelock import FileLock  # it is slow to import, and a look-up has no need of it

    return FileLock(path, blocking=wait)


def _remove_abandoned(path: Path) -> None:
    """Remove the temporary files that killed writers left behind. A running writer holds its lock."""
    # A writer may die with only its lock in place, and released versions took no lock.
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}.*"):
        if leftover.suffix not in (".partial", ".lock"):
            continue
        with contextlib.suppress(OSError):
            with lock_file(leftover.with_suffix(".lock"), wait=False):
                pass
            _remove_temporary(leftover.with_suffix(".partial"))


def _remove_temporary(temporary: Path) -> None:
    for file in (temporary, temporary.with_suffix(".lock")):
        with contextlib.suppress(OSError):
            file.unlink()


def replace_file(source: Path, target: Path) -> None:
    """Rename a closed file over another, and flush the rename to disk so that it survives a crash."""
    deadline = time.monotonic() + IN_USE_WAIT_S
    while True:
        try:
            source.replace(target)
            break
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _WINDOWS_IN_USE_ERRORS or time.monotonic() > deadline:
                raise
            time.sleep(IN_USE_RETRY_S)
    if hasattr(os, "O_DIRECTORY"):  # Windows cannot open a folder
        descriptor = os.open(target.parent, os.O_RDONLY | os.O_DIRECTORY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
