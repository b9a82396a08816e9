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

from index.errors import InputError
from index.files import replacing

SUFFIX = ".part"
_PACKAGES = ("index", "loaders", "recognising", "sheets")
_LIBRARIES = ("jellyfish", "numpy", "pyarrow", "pyogrio", "pyproj", "python-calamine", "rapidfuzz", "shapely")

Inputs = ParamSpec("Inputs")
T = TypeVar("T")


class Parts:
    """With no folder, nothing is kept."""

    def __init__(self, folder: Path | None = None, report: Callable[[str], None] = lambda _: None) -> None:
        self.folder, self._report = folder, report
        self._used: set[Path] = set()
        self._is_writable = True

    def made_by(self, make: Callable[Inputs, T], *inputs: Inputs.args, **named: Inputs.kwargs) -> T:
        """What a function returns. It must depend on nothing but its arguments."""
        if self.folder is None:
            return make(*inputs, **named)
        file = self.file_for(make.__name__, inputs, named)
        made: T | None = self.recall(file, get_type_hints(make)["return"])
        if made is None:
            self.keep(file, made := make(*inputs, **named))
        return made

    def file_for(self, kind: str, *inputs: object) -> Path:
        assert self.folder is not None
        digest = hashlib.sha256(_program())
        digest.update(msgspec.msgpack.encode(inputs, enc_hook=_as_bytes, order="deterministic"))
        self._used.add(file := self.folder / f"{kind}-{digest.hexdigest()[:32]}{SUFFIX}")
        return file

    def recall(self, file: Path, kind: type[T]) -> T | None:
        """None if it is missing or damaged."""
        with contextlib.suppress(OSError):
            stored = memoryview(file.read_bytes())
            if len(stored) > 4 and zlib.crc32(stored[4:]).to_bytes(4) == stored[:4]:
                return msgspec.msgpack.decode(stored[4:], type=kind, dec_hook=_as_array)
        return None

    def keep(self, file: Path, part: object) -> None:
        """A build goes on without, if it cannot."""
        if self._is_writable:
            packed = msgspec.msgpack.encode(part, enc_hook=_as_bytes)
            try:
                with replacing(file) as opened:
                    opened.writelines((zlib.crc32(packed).to_bytes(4), packed))
            except InputError as error:
                self._is_writable = False
                self._report(f"{error} The next build will do this work again.")

    def drop_the_unused(self) -> None:
        with contextlib.suppress(OSError):
            for file in self.folder.glob(f"*-{'[0-9a-f]' * 32}{SUFFIX}") if self.folder else ():
                if file not in self._used:
                    file.unlink()


def _as_bytes(array: Any) -> bytes:
    np.save(stream := io.BytesIO(), np.ascontiguousarray(array), allow_pickle=False)
    return stream.getvalue()


def _as_array(_kind: type, stored: bytes) -> Any:
    return np.load(io.BytesIO(stored), allow_pickle=False)


@cache
def _program() -> bytes:
    """Our code and its tables, the libraries that shape a record, and the datum grids that PROJ has."""
    digest = hashlib.sha256(repr([sys.version, shapely.geos_version, *map(version, _LIBRARIES)]).encode())
    for package in _PACKAGES:
        for file in sorted(Path(str(files(package))).rglob("*")):
            if file.is_file() and file.suffix != ".pyc":
                digest.update(file.read_bytes())
    for folder in (*get_data_dir().split(":"), get_user_data_dir()):
        digest.update(repr(sorted(file.name for file in Path(folder).glob("*"))).encode())
    return digest.digest()
