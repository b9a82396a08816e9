"""The build cache, which lets a multi-county build redo only the work that its changes affect.

An entry's file name is a digest of all its inputs, including this program and its libraries. So a build
gives the same snapshot with or without the cache, entries from another release are never read, and the
folder may be deleted at any time. The command line calls this folder `--parts`.
"""

import contextlib
import hashlib
import inspect
import io
import os
import sys
import zlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, get_type_hints

import msgspec
import numpy as np
import shapely
from pyproj.datadir import get_data_dir, get_user_data_dir  # type: ignore[attr-defined]

from index.atomic_files import write_atomically
from index.errors import InputError

ENTRY_SUFFIX = ".part"
_DIGEST_LENGTH = 32  # hexadecimal digits in an entry's file name
_CHECKSUM_BYTES = 4  # an entry is a CRC-32, followed by msgpack
# The libraries whose version can change a record.
_LIBRARIES = ("jellyfish", "numpy", "pyarrow", "pyogrio", "pyproj", "python-calamine", "rapidfuzz", "shapely")

Inputs = ParamSpec("Inputs")
T = TypeVar("T")


class BuildCache:
    """A folder of results from earlier builds. With no folder, nothing is cached."""

    def __init__(self, folder: Path | None = None, report: Callable[[str], None] = lambda _: None) -> None:
        self.folder, self._report = folder, report
        self._used: set[Path] = set()
        self._is_writable = True

    def call(self, function: Callable[Inputs, T], *args: Inputs.args, **kwargs: Inputs.kwargs) -> T:
        """Return the function's result, from the cache if it is there.

        The function must depend on nothing but its arguments, and must declare its return type.
        """
        if self.folder is None:
            return function(*args, **kwargs)
        path = self.entry_path(function.__name__, args, kwargs)
        result: T | None = self.read(path, get_type_hints(function)["return"])
        if result is None:
            result = function(*args, **kwargs)
            self.write(path, result)
        return result

    def entry_path(self, label: str, *inputs: object) -> Path:
        """Return the path of the entry for these inputs, and mark it as used by this build."""
        assert self.folder is not None
        digest = hashlib.sha256(_program_digest())
        digest.update(msgspec.msgpack.encode(inputs, enc_hook=_encode_array, order="deterministic"))
        path = self.folder / f"{label}-{digest.hexdigest()[:_DIGEST_LENGTH]}{ENTRY_SUFFIX}"
        self._used.add(path)
        return path

    def read(self, path: Path, value_type: type[T]) -> T | None:
        """Return an entry's value, or None if the entry is missing or damaged."""
        with contextlib.suppress(OSError):
            stored = memoryview(path.read_bytes())
            checksum, packed = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if len(packed) and _checksum(packed) == checksum:
                return msgspec.msgpack.decode(packed, type=value_type, dec_hook=_decode_array)
        return None

    def write(self, path: Path, value: object) -> None:
        """Store an entry. If that fails, report it once and let the build continue without writing more."""
        if not self._is_writable:
            return
        packed = msgspec.msgpack.encode(value, enc_hook=_encode_array)
        try:
            with write_atomically(path) as file:
                file.writelines((_checksum(packed), packed))
        except InputError as error:
            self._is_writable = False
            self._report(f"{error} The next build will do this work again.")

    def remove_unused_entries(self) -> None:
        """Delete the entries that this build did not use. Other files in the folder are left alone."""
        if self.folder is None:
            return
        with contextlib.suppress(OSError):
            for path in self.folder.glob(f"*-{'[0-9a-f]' * _DIGEST_LENGTH}{ENTRY_SUFFIX}"):
                if path not in self._used:
                    path.unlink()


def _checksum(packed: bytes | memoryview) -> bytes:
    return zlib.crc32(packed).to_bytes(_CHECKSUM_BYTES)


def _encode_array(array: Any) -> bytes:
    stream = io.BytesIO()
    np.save(stream, np.ascontiguousarray(array), allow_pickle=False)
    return stream.getvalue()


def _decode_array(_type: type, stored: bytes) -> Any:
    return np.load(io.BytesIO(stored), allow_pickle=False)


def _list_program_files() -> list[Path]:
    """Return the code and data files of the engine and the loaders.

    The packages are found through their own modules, since their names differ once they are installed.
    """
    folders = Path(inspect.getfile(InputError)).parent, Path(__file__).parent
    paths = (path for folder in folders for path in sorted(folder.rglob("*")))
    return [path for path in paths if path.is_file() and path.suffix != ".pyc"]


@cache
def _program_digest() -> bytes:
    """Return a digest of our own files, the libraries' versions, and the names of PROJ's datum grids."""
    digest = hashlib.sha256(repr([sys.version, shapely.geos_version, *map(version, _LIBRARIES)]).encode())
    for path in _list_program_files():
        digest.update(path.read_bytes())
    for folder in (*get_data_dir().split(os.pathsep), get_user_data_dir()):
        digest.update(repr(sorted(path.name for path in Path(folder).glob("*"))).encode())
    return digest.digest()
