"""A store's folder as any static web server gives it out."""

import base64
import contextlib
import http.client
import shutil
from collections.abc import Iterator
from typing import BinaryIO
from urllib.parse import quote, unquote, urlsplit

from index.errors import InputError
from publishing.store.storage_backends import CHUNK_BYTES, StorageBackend, StoredFile

SILENCE_TIMEOUT_S = 5.0
MAX_SMALL_FILE_BYTES = 64 * 2**20


class HttpBackend(StorageBackend):
    """Only the address given is ever called: no redirect is followed, and no proxy is used."""

    def __init__(self, address: str) -> None:
        try:
            self._url = url = urlsplit(address)
            if not url.hostname or url.port == 0:
                raise ValueError(address)
        except ValueError:
            raise InputError("A store's address must be like https://files.example/lvf/store.") from None
        self._folder = quote(url.path.removesuffix("/current.json").rstrip("/"), safe="/%")
        self.name = f"{url.scheme}://{url.netloc.rpartition('@')[2]}{self._folder}"
        self._headers = {"Cache-Control": "no-cache", "User-Agent": "civic-lvf"}
        if url.username:
            secret = f"{unquote(url.username)}:{unquote(url.password or '')}"
            self._headers["Authorization"] = f"Basic {base64.b64encode(secret.encode()).decode()}"

    def read(self, file: str) -> StoredFile:
        with self._get(file) as response:
            return StoredFile(response.read(MAX_SMALL_FILE_BYTES), "")

    def download(self, file: str, into: BinaryIO) -> None:
        with self._get(file) as response:
            shutil.copyfileobj(response, into, CHUNK_BYTES)
            if response.length:
                raise OSError(f"the download was cut off {response.length:,} bytes from its end")

    @contextlib.contextmanager
    def _get(self, file: str) -> Iterator[http.client.HTTPResponse]:
        url = self._url
        connect = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        with contextlib.closing(
            connect(url.hostname or "", url.port, timeout=SILENCE_TIMEOUT_S)
        ) as connection:
            try:
                query = f"?{url.query}" if url.query else ""
                connection.request("GET", f"{self._folder}/{file}{query}", headers=self._headers)
                response = connection.getresponse()
                if response.status in (404, 410):
                    raise FileNotFoundError("the server has no such file")
                if response.status != 200:
                    advice = ". Give the address that it leads to" if 300 <= response.status < 400 else ""
                    raise OSError(f"the server answers HTTP {response.status}{advice}")
                yield response
            except http.client.HTTPException as error:
                raise OSError(
                    f"the server's answer is cut off or malformed ({type(error).__name__})"
                ) from None
