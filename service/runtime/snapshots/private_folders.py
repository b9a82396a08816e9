"""Temporary folders that belong to one running service, and are removed once it is gone."""

import contextlib
import os
import shutil
import tempfile
from pathlib import Path

from service.runtime.snapshots.shared_memory import CAN_FORK

if CAN_FORK:
    import fcntl

_FOLDER_PREFIX = "lvf-serve-"
_IN_USE_FILE = "in-use"


def is_own_folder(folder: Path) -> bool:
    """Return whether a folder belongs to this user, and is not a link.

    Windows has no user ids, but gives each user a temporary folder of their own.
    """
    return not folder.is_symlink() and (not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid())


def make_private_folder() -> Path:
    """Create a folder that is marked as in use until this process, and all that it forks, have ended."""
    for other in Path(tempfile.gettempdir()).glob(f"{_FOLDER_PREFIX}*"):
        with contextlib.suppress(OSError):
            if is_own_folder(other) and (other / _IN_USE_FILE).exists():
                _remove_if_abandoned(other)
    folder = Path(tempfile.mkdtemp(prefix=_FOLDER_PREFIX))
    # The descriptors stay open on purpose. A lock from a library would not be inherited by the workers.
    if CAN_FORK:
        fcntl.flock(os.open(folder, os.O_RDONLY), fcntl.LOCK_SH)
    os.open(folder / _IN_USE_FILE, os.O_RDONLY | os.O_CREAT, 0o600)
    return folder


def _remove_if_abandoned(folder: Path) -> None:
    """Remove the folder of a service that was killed. Raise OSError if its service still runs."""
    if not CAN_FORK:
        (folder / _IN_USE_FILE).unlink()  # Windows refuses while the file is open
        shutil.rmtree(folder)
        return
    descriptor = os.open(folder, os.O_RDONLY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        shutil.rmtree(folder)
    finally:
        os.close(descriptor)
