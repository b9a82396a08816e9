"""A replica's saved copy of a remote store's snapshot, to start from when the store is unreachable."""

import contextlib
import hashlib
import os
import shutil
import tempfile
from pathlib import Path

from index.atomic_files import write_atomically
from index.errors import InputError
from service.runtime.snapshots.private_folders import is_own_folder


def choose_cache_file(store: str, folder: Path | None) -> Path:
    """Return the cache file for a store, creating its folder.

    It is in `folder` if that is given. Otherwise it is in the user's cache folder, or in TMPDIR if the user
    has no home to write to. A default folder must belong to this user.
    """
    name = f"{hashlib.sha256(store.encode()).hexdigest()[:16]}.lvf"
    candidates = [folder] if folder else _list_default_folders()
    for candidate in candidates:
        with contextlib.suppress(OSError):
            candidate.mkdir(0o700, parents=True, exist_ok=True)
            if os.access(candidate, os.W_OK) and (folder or is_own_folder(candidate)):
                return candidate / name
    raise InputError(
        f"Cannot keep a copy of the snapshot in {candidates[-1]}. Use --cache to name a writable folder."
    )


def _list_default_folders() -> list[Path]:
    # Path.expanduser would raise for a user with no home.
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    temporary = Path(
        tempfile.gettempdir(), f"civic-lvf-{os.getuid()}" if hasattr(os, "getuid") else "civic-lvf"
    )
    return [home / "civic-lvf", temporary] if home.is_absolute() else [temporary]


def save_to_cache(copy: Path, cache: Path) -> None:
    """Replace the cache file, atomically, with a verified copy."""
    with write_atomically(cache) as cached, copy.open("rb") as original:
        shutil.copyfileobj(original, cached, 2**20)
