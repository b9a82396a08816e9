"""Work that is kept for the next build, so that a night does again only what its changes bear on.

A part is found by a digest of all that it was made from, the program included. So a build
gives the same snapshot with kept parts as without, and the folder may be deleted at any time.
"""

import contextlib
import hashlib
import io
import sys
import zlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, get_type_hints

import msgspec
import numpy as np
import shapely
from pyproj.datadir import get_data_dir, get_user_data_dir  # type: ignore[attr-defined]

from index.atomic_files import write_atomically
from index.errors import InputError

ENTRY_SUFFIX = ".part"
_PACKAGES = ("index", "loaders")
_LIBRARIES = ("jellyfish", "numpy", "pyarrow", "pyogrio", "pyproj", "python-calamine", "rapidfuzz", "shapely")

Inputs = ParamSpec("Inputs")
T = TypeVar("T")


class BuildCache:
    """With no folder, nothing is kept."""

    def __init__(self, folder: Path | None = None, report: Callable[[str], None] = lambda _: None) -> None:
        self.folder, self._report = folder, report
        self._used: set[Path] = set()
        self._is_writable = True

    def call(self, make: Callable[Inputs, T], *inputs: Inputs.args, **named: Inputs.kwargs) -> T:
        """What a function returns. It must depend on nothing but its arguments."""
        if self.folder is None:
            return make(*inputs, **named)
        file = self.entry_path(make.__name__, inputs, named)
        made: T | None = self.read(file, get_type_hints(make)["return"])
        if made is None:
            self.write(file, made := make(*inputs, **named))
        return made

    def entry_path(self, kind: str, *inputs: object) -> Path:
        assert self.folder is not None
        digest = hashlib.sha256(_program_digest())
        digest.update(msgspec.msgpack.encode(inputs, enc_hook=_encode_array, order="deterministic"))
        self._used.add(file := self.folder / f"{kind}-{digest.hexdigest()[:32]}{ENTRY_SUFFIX}")
        return file

    def read(self, file: Path, kind: type[T]) -> T | None:
        """None if it is missing or damaged."""
        with contextlib.suppress(OSError):
            stored = memoryview(file.read_bytes())
            if len(stored) > 4 and zlib.crc32(stored[4:]).to_bytes(4) == stored[:4]:
                return msgspec.msgpack.decode(stored[4:], type=kind, dec_hook=_decode_array)
        return None

    def write(self, file: Path, part: object) -> None:
        """A build goes on without, if it cannot."""
        if self._is_writable:
            packed = msgspec.msgpack.encode(part, enc_hook=_encode_array)
            try:
                with write_atomically(file) as opened:
                    opened.writelines((zlib.crc32(packed).to_bytes(4), packed))
            except InputError as error:
                self._is_writable = False
                self._report(f"{error} The next build will do this work again.")

    def remove_unused_entries(self) -> None:
        with contextlib.suppress(OSError):
            for file in self.folder.glob(f"*-{'[0-9a-f]' * 32}{ENTRY_SUFFIX}") if self.folder else ():
                if file not in self._used:
                    file.unlink()


def _encode_array(array: Any) -> bytes:
    np.save(stream := io.BytesIO(), np.ascontiguousarray(array), allow_pickle=False)
    return stream.getvalue()


def _decode_array(_kind: type, stored: bytes) -> Any:
    return np.load(io.BytesIO(stored), allow_pickle=False)


@cache
def _program_digest() -> bytes:
    """Our code and its tables, the libraries that shape a record, and the datum grids that PROJ has."""
    digest = hashlib.sha256(repr([sys.version, shapely.geos_version, *map(version, _LIBRARIES)]).encode())
    for package in _PACKAGES:
        for file in sorted(Path(str(files(package))).rglob("*")):
            if file.is_file() and file.suffix != ".pyc":
                digest.update(file.read_bytes())
    for folder in (*get_data_dir().split(":"), get_user_data_dir()):
        digest.update(repr(sorted(file.name for file in Path(folder).glob("*"))).encode())
    return digest.digest()
