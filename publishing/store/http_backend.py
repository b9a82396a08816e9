"""A read-only storage backend: a store's folder, as any static web server serves it."""

import contextlib
from collections.abc import Iterator
from http import HTTPStatus
from typing import BinaryIO
from urllib.parse import quote, urlsplit

from index.errors import InputError
from loaders.http_client import HttpClient, HttpProtocolError, HttpResponse, format_basic_credentials
from publishing.store.storage_backends import CHUNK_BYTES, StorageBackend, StoredFile

SILENCE_TIMEOUT_S = 5.0
MAX_SMALL_FILE_BYTES = 64 * 2**20  # of a file that is read into memory


class HttpBackend(StorageBackend):
    """A store at an http:// or https:// address. No redirect is followed, and no proxy is used."""

    def __init__(self, address: str) -> None:
        try:
            url = urlsplit(address)
            if not url.hostname or url.port == 0:
                raise ValueError(address)
        except ValueError:
            raise InputError("A store's URL must look like https://files.example/lvf/store.") from None
        self._folder = quote(url.path.removesuffix("/current.json").rstrip("/"), safe="/%")
        self._query = f"?{url.query}" if url.query else ""
        # The name is shown in messages, so it has neither the password nor the query, which may hold a key.
        self.name = f"{url.scheme}://{url.netloc.rpartition('@')[2]}{self._folder}"
        self._headers = {"Cache-Control": "no-cache"}
        if url.username:
            self._headers["Authorization"] = format_basic_credentials(url)

    def read(self, file: str) -> StoredFile:
        """Return a small file's content. It has no version, since nothing is ever written back."""
        with self._get(file) as response:
            return StoredFile(response.read(MAX_SMALL_FILE_BYTES), "")

    def download(self, file: str, into: BinaryIO) -> None:
        """Copy a file of any size into `into`. Raise OSError if it is cut off."""
        with self._get(file) as response:
            while chunk := response.read(CHUNK_BYTES):
                into.write(chunk)
            if response.missing_bytes:
                raise OSError(f"the download was cut off {response.missing_bytes:,} bytes from its end")

    @contextlib.contextmanager
    def _get(self, file: str) -> Iterator[HttpResponse]:
        """Yield a file's response. Every failure is an OSError, as it is for a folder on disk."""
        path = f"{self._folder}/{file}{self._query}"
        try:
            with (
                contextlib.closing(HttpClient(self.name)) as client,
                client.request(path, headers=self._headers, timeout_s=SILENCE_TIMEOUT_S) as response,
            ):
                _check_status(response.status)
                yield response
        except HttpProtocolError as error:
            raise OSError(f"the server's answer is cut off or malformed ({type(error).__name__})") from None


def _check_status(status: int) -> None:
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        raise FileNotFoundError("the server has no such file")
    if status != HTTPStatus.OK:
        advice = (
            ". Redirects are not followed, so give the URL that it redirects to"
            if 300 <= status < 400
            else ""
        )
        raise OSError(f"the server answers HTTP {status}{advice}")
