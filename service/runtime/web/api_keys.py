"""API keys: the file that lists them, and the ways that a request may send one."""

import hashlib
import hmac
import time
from pathlib import Path

from flask import Request

from index.errors import InputError
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.text_decoding import decode_text
from service.runtime.monitoring import json_logs

REREAD_S = 2.0


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode(errors="replace")).digest()


class ApiKeys:
    """The keys in a file, which is read again every few seconds.

    Each line has a key and then, after a space, an optional name for its holder.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._last_read = path, time.monotonic()
        self._holders = self._read()
        if not self._holders:
            raise InputError(f"{path} has no API keys. Put one key on each line.")

    def _read(self) -> list[tuple[bytes, str]]:
        """Return each key's digest and its holder's name. A key with no name is called by its line number."""
        lines = (
            line.split(maxsplit=1)
            for line in decode_text(read_file_bytes(self._path), str(self._path)).splitlines()
        )
        return [
            (_digest(words[0]), words[1].strip("# \t") if words[1:] else f"line {number}")
            for number, words in enumerate(lines, 1)
            if words and not words[0].startswith("#")
        ]

    def find_holder(self, key: str) -> str | None:
        """Return the name of a key's holder, or None if the key is unknown."""
        if time.monotonic() - self._last_read > REREAD_S:
            self._last_read = time.monotonic()
            try:
                self._holders = self._read()
            except InputError as error:
                json_logs.log(
                    "error", "keys_unreadable", message=f"{error} The keys read earlier still work."
                )
        # Digests all have the same length, and every one is compared, so timing reveals nothing about a key.
        digest = _digest(key)
        holders = [name for known, name in self._holders if hmac.compare_digest(known, digest)]
        return holders[0] if holders else None


def read_api_key(request: Request) -> str:
    """Return the request's key: from a header, a basic authentication password, Esri's `token` or Nominatim's `key`."""
    if key := request.headers.get("X-API-Key") or request.headers.get(
        "X-Esri-Authorization", ""
    ).removeprefix("Bearer "):
        return key
    if credentials := request.authorization:
        return credentials.token or credentials.password or ""
    if request.blueprint == "esri":
        return next((value for name, value in request.values.items() if name.lower() == "token"), "")
    if request.blueprint == "nominatim":
        return request.args.get("key", "")
    return ""
