"""Tell whether the files and folders that a county was read from have changed, for the build cache."""

import hashlib
import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

# Some file systems keep coarse times, so a file written this recently could change again and show the same
# ones.
SETTLING_S = 3
_IGNORED_ENDINGS = (".lvf", ".parts", ".lock", "-shm")  # our own output, and other programs' working files


class FileFingerprint(NamedTuple):
    """What a file with its sidecars, or a folder's list of names, was like."""

    # Each file's inode, size and times. While they match, it need not be hashed. Empty if they cannot be
    # trusted.
    stamps: list[int]
    digest: bytes  # empty if it could not be read


class FingerprintRecorder:
    """Collects the fingerprints of what one county is read from.

    Each is taken before its file is read, so a file that changes during the build is read again the next
    time.
    """

    def __init__(self) -> None:
        self.recorded: dict[bytes, FileFingerprint] = {}  # by absolute path

    def record(self, path: Path) -> None:
        """Take a path's fingerprint, unless it has one."""
        key = bytes(path.absolute())
        if key not in self.recorded:
            self.recorded[key] = _take_fingerprint(path)


def refresh_if_unchanged(previous: dict[bytes, FileFingerprint]) -> dict[bytes, FileFingerprint] | None:
    """Return the fingerprints with their current stamps, or None if any content has changed."""
    refreshed = {}
    for key, old in previous.items():
        new = _take_fingerprint(Path(os.fsdecode(key)), old)
        if not new.digest or new.digest != old.digest:
            return None
        refreshed[key] = new
    return refreshed


def _take_fingerprint(path: Path, previous: FileFingerprint | None = None) -> FileFingerprint:
    """Return the fingerprint of a folder's list of names, of a geodatabase, or of a file with its sidecars."""
    try:
        if path.is_dir() and path.suffix.lower() != ".gdb":
            visible = [child for child in _list_folder(path) if not child.name.startswith(".")]
            return FileFingerprint([], _hash_names(visible))
        return _fingerprint_files(_list_dataset_files(path), previous)
    except OSError:
        return FileFingerprint([], b"")


def _fingerprint_files(files: list[Path], previous: FileFingerprint | None) -> FileFingerprint:
    stats = [file.stat() for file in files]
    stamps = [
        number for stat in stats for number in (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
    ]
    if previous and stamps and stamps == previous.stamps:
        return previous
    is_settled = all(max(stat.st_ctime, stat.st_mtime) < time.time() - SETTLING_S for stat in stats)
    digest = _hash_names(files) + b"".join(map(_hash_contents, files))
    # On Windows, `st_ctime` is when the file was created, so the stamps can miss a file that was copied over.
    return FileFingerprint(stamps if is_settled and sys.platform != "win32" else [], digest)


def _list_dataset_files(path: Path) -> list[Path]:
    """Return a geodatabase's files, or a file with its sidecars, each only once."""
    # If the file is a link, a shapefile's parts lie beside the link, and a GeoPackage's log beside its
    # target.
    related = (
        _list_folder(path) if path.is_dir() else [*_list_sidecars(path), *_list_sidecars(path.resolve())]
    )
    return list({file.resolve(): file for file in (path, *related) if file.is_file()}.values())


def _list_folder(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.endswith(_IGNORED_ENDINGS))


def _list_sidecars(file: Path) -> list[Path]:
    """Return the files beside this one that have its name with any suffix."""
    return [
        path for path in _list_folder(file.parent) if path.name.lower().startswith(f"{file.stem.lower()}.")
    ]


def _hash_names(paths: list[Path]) -> bytes:
    return hashlib.sha256(ascii([path.name for path in paths]).encode()).digest()


def _hash_contents(file: Path) -> bytes:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").digest()
