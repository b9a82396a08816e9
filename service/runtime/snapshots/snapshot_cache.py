"""A replica's lasting copy of a remote store's snapshot, to start from when the store is out of reach."""

import contextlib
import hashlib
import os
import shutil
import tempfile
from pathlib import Path

from index.atomic_files import write_atomically
from index.errors import InputError


def choose_cache_file(store: str, folder: Path | None) -> Path:
    """In the folder given; else in the user's cache; else, where there is no home to write to, in TMPDIR."""
    name = f"{hashlib.sha256(store.encode()).hexdigest()[:16]}.lvf"
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 - Path's raises
    usual = [home / "civic-lvf"] if home.is_absolute() else []
    for each in [folder] if folder else [*usual, Path(tempfile.gettempdir(), f"civic-lvf-{os.getuid()}")]:
        with contextlib.suppress(OSError):
            each.mkdir(0o700, parents=True, exist_ok=True)
            if os.access(each, os.W_OK) and (folder or each.lstat().st_uid == os.getuid()):
                return each / name
    raise InputError(
        f"Cannot keep a copy of the snapshot in {each}. Give a folder that can be written with --cache."
    )


def save_to_cache(copy: Path, cache: Path) -> None:
    with write_atomically(cache) as kept, copy.open("rb") as original:
        shutil.copyfileobj(original, kept, 2**20)
