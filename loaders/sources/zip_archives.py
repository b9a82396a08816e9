"""Unpack a zip into a scratch folder, refusing one that is too large or that points outside the folder."""

import shutil
import stat
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from index.errors import InputError

MAX_UNPACKED_BYTES = 4 * 2**30  # for all the zips of one source together
MAX_ZIP_ENTRIES = 20_000


def unpack_zip(archive: Path, folder: Path, title: str, max_bytes: int) -> int:
    """Unpack a zip into a new folder, and return its unpacked size. `title` names the zip in messages."""
    try:
        with zipfile.ZipFile(archive) as opened:
            entries = [entry for entry in opened.infolist() if not entry.is_dir()]
            size = sum(entry.file_size for entry in entries)
            if size > max_bytes or len(entries) > MAX_ZIP_ENTRIES:
                raise InputError(
                    f"{title} would unpack to {size >> 20:,} MB in {len(entries):,} files, over the "
                    f"limit of {MAX_UNPACKED_BYTES >> 20:,} MB and {MAX_ZIP_ENTRIES:,} files. "
                    "Unpack it yourself, and give the folder."
                )
            targets = [folder / _check_entry_path(entry, title) for entry in entries]
            folder.mkdir(parents=True)
            for entry, target in zip(entries, targets, strict=True):
                target.parent.mkdir(parents=True, exist_ok=True)
                # zipfile stops at the size that an entry declares, so the limit above cannot be exceeded.
                with opened.open(entry) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
            return size
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(
            f"Cannot unpack {title}: {error}. Unpack it yourself, and give the folder."
        ) from None


def _check_entry_path(entry: zipfile.ZipInfo, title: str) -> PurePosixPath:
    """Return an entry's relative path. Raise InputError if it is a link or could lead outside the folder."""
    name = PurePosixPath(entry.filename.replace("\\", "/"))
    is_link = stat.S_ISLNK(entry.external_attr >> 16)
    # On Windows, a drive letter starts a new path wherever it stands.
    has_drive_letter = ":" in "".join(name.parts[:1]) or any(part[1:2] == ":" for part in name.parts)
    if name.is_absolute() or ".." in name.parts or has_drive_letter or is_link:
        raise InputError(
            f"{title} holds {entry.filename!r}, which would be unpacked outside its folder. Make the zip again without that file."
        )
    return name
