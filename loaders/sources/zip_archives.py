"""Unpacking a zip, within limits, into a folder of our own."""

import shutil
import stat
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from index.errors import InputError

MAX_UNPACKED_BYTES = 4 * 2**30  # for all the zips of one source together
MAX_ZIP_ENTRIES = 20_000


def unpack_zip(archive: Path, into: Path, shown: str, allowance: int) -> int:
    """Unpack a zip that fits in `allowance` bytes, and return how many it took."""
    try:
        with zipfile.ZipFile(archive) as opened:
            entries = [entry for entry in opened.infolist() if not entry.is_dir()]
            size = sum(entry.file_size for entry in entries)
            if size > allowance or len(entries) > MAX_ZIP_ENTRIES:
                raise InputError(
                    f"{shown} would unpack to {size >> 20:,} MB in {len(entries):,} files, past the "
                    f"limit of {MAX_UNPACKED_BYTES >> 20:,} MB and {MAX_ZIP_ENTRIES:,} files. "
                    "Unpack it yourself, and give the folder."
                )
            targets = [into / _safe_name(entry, shown) for entry in entries]
            into.mkdir(parents=True)
            for entry, target in zip(entries, targets, strict=True):
                target.parent.mkdir(parents=True, exist_ok=True)
                # zipfile stops at the size that an entry declares, so the sum above binds.
                with opened.open(entry) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
            return size
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(
            f"Cannot unpack {shown}: {error}. Unpack it yourself, and give the folder."
        ) from None


def _safe_name(entry: zipfile.ZipInfo, shown: str) -> PurePosixPath:
    name = PurePosixPath(entry.filename.replace("\\", "/"))
    is_link = stat.S_ISLNK(entry.external_attr >> 16)
    if name.is_absolute() or ".." in name.parts or ":" in "".join(name.parts[:1]) or is_link:
        raise InputError(f"{shown} holds {entry.filename!r}, which points outside its folder. It is refused.")
    return name
