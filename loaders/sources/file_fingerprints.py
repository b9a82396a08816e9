"""Telling whether the files and folders that a county was read from are still as they were."""

import hashlib
import os
import time
from pathlib import Path
from typing import NamedTuple

# A file that is written twice in this time may show the same times, on a file system that keeps them coarsely.
SETTLING_S = 3
_NEVER_READ = (".lvf", ".parts", ".lock", "-shm")


class FileFingerprint(NamedTuple):
    stamps: list[int]  # which spare reading the files while they hold; empty if they cannot be trusted
    digest: bytes


class FingerprintRecorder:
    """Each is taken before its file is read, so a file that changes meanwhile is read again the next time."""

    def __init__(self) -> None:
        self.recorded: dict[bytes, FileFingerprint] = {}

    def record(self, path: Path) -> None:
        if (name := bytes(path.absolute())) not in self.recorded:
            self.recorded[name] = _fingerprint(path)


def refresh_if_unchanged(before: dict[bytes, FileFingerprint]) -> dict[bytes, FileFingerprint] | None:
    """The same with today's stamps, or None if any content differs."""
    now = {}
    for name, old in before.items():
        now[name] = new = _fingerprint(Path(os.fsdecode(name)), old)
        if not new.digest or new.digest != old.digest:
            return None
    return now


def _fingerprint(path: Path, before: FileFingerprint | None = None) -> FileFingerprint:
    """Of a folder's list of names, of a geodatabase, or of a file with its sidecars. It has no digest if unreadable."""
    try:
        if path.is_dir() and path.suffix.lower() != ".gdb":
            return FileFingerprint(
                [], _digest_of_names([p for p in _listed(path) if not p.name.startswith(".")])
            )
        # A shapefile's parts are looked for beside a link to it, and a GeoPackage's log beside what that leads to.
        near = _listed(path) if path.is_dir() else [*_of_its_name(path), *_of_its_name(path.resolve())]
        files = list({file.resolve(): file for file in (path, *near) if file.is_file()}.values())
        stats = [file.stat() for file in files]
        stamps = [number for s in stats for number in (s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns)]
        if before and stamps and stamps == before.stamps:
            return before
        is_settled = all(max(stat.st_ctime, stat.st_mtime) < time.time() - SETTLING_S for stat in stats)
        return FileFingerprint(
            stamps * is_settled, _digest_of_names(files) + b"".join(map(_digest_of, files))
        )
    except OSError:
        return FileFingerprint([], b"")


def _listed(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.endswith(_NEVER_READ))


def _of_its_name(file: Path) -> list[Path]:
    return [path for path in _listed(file.parent) if path.name.lower().startswith(f"{file.stem.lower()}.")]


def _digest_of_names(paths: list[Path]) -> bytes:
    return hashlib.sha256(ascii([path.name for path in paths]).encode()).digest()


def _digest_of(file: Path) -> bytes:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").digest()
