"""Writes file paths in forms that also work with Windows' drive letters and network shares."""

import os
from pathlib import Path


def path_from(folder: Path, target: Path) -> str:
    """Return the path from a folder to a target, with forward slashes.

    It is absolute if the two are on different drives, since no relative path joins them.
    """
    try:
        return Path(os.path.relpath(target.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return target.resolve().as_posix()


def sqlite_uri(file: Path, options: str) -> str:
    """Return the URI with which SQLite opens a file. `options` is a query string, such as `mode=ro`."""
    path = file.resolve().as_uri().removeprefix("file://")
    # SQLite refuses a URI with a host, so the server of a network share goes in the path.
    return f"file://{path}?{options}" if path.startswith("/") else f"file:////{path}?{options}"
