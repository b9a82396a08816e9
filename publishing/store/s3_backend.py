"""A store in S3. It has no locks, so the pointer is written only if it has not changed since it was read."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator
from datetime import timedelta
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, BinaryIO

from index.errors import InputError
from publishing.store.storage_backends import (
    CHUNK_BYTES,
    SNAPSHOTS_FOLDER,
    StoredFile,
    WritableBackend,
    WriteConflictError,
)

SMALL_FILE_TIMEOUT_S, PART_TIMEOUT_S = (
    5,
    60,
)  # how long a request may take. A snapshot goes in parts of a few megabytes
MAX_APPEND_ATTEMPTS = 10  # tries, while others write to the log too


class S3Backend(WritableBackend):
    """The AWS_* variables give the endpoint, the region and the keys. Nothing is started until it is used,
    since the library's threads do not survive a fork."""

    def __init__(self, address: str) -> None:
        if not re.fullmatch(r"s3://[a-z0-9][a-z0-9.-]+(/[^?#@]*)?", address):
            raise InputError(
                "A store in S3 must be like s3://bucket/folder. Give the keys in AWS_* variables."
            )
        if not find_spec("obstore"):
            raise InputError("A store in S3 needs an extra: install with `pip install '.[s3]'`.")
        self.name = address.rstrip("/")

    def _make_client(self, seconds: int) -> Any:
        from obstore.store import S3Store

        endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT", "")
        return S3Store.from_url(
            self.name,
            client_options={
                "allow_http": endpoint.startswith("http://"),
                "connect_timeout": timedelta(seconds=SMALL_FILE_TIMEOUT_S),
                "timeout": timedelta(seconds=seconds),
            },
            retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=SMALL_FILE_TIMEOUT_S)},
        )

    @cached_property
    def _small_file_client(self) -> Any:
        return self._make_client(SMALL_FILE_TIMEOUT_S)

    @cached_property
    def _snapshot_client(self) -> Any:
        return self._make_client(PART_TIMEOUT_S)

    def read(self, file: str) -> StoredFile:
        with _translate_errors():
            found = self._small_file_client.get(file)
            tag = found.meta["e_tag"]
            return StoredFile(bytes(found.bytes()), tag)

    def download(self, file: str, into: BinaryIO) -> None:
        """In ranges, so that a download that stalls fails soon, however large the file is."""
        with _translate_errors():
            meta = self._small_file_client.head(file)
            for start in range(0, meta["size"], 4 * CHUNK_BYTES):
                span = start, min(start + 4 * CHUNK_BYTES, meta["size"])
                into.write(
                    self._snapshot_client.get(
                        file, options={"range": span, "if_match": meta["e_tag"]}
                    ).bytes()
                )

    def list_snapshot_files(self) -> list[str]:
        with _translate_errors():
            files = sorted(
                self._small_file_client.list(SNAPSHOTS_FOLDER).collect(),
                key=lambda file: file["last_modified"],
            )
        return [Path(file["path"]).name for file in reversed(files)]

    @contextlib.contextmanager
    def begin_write(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
            yield Path(scratch, "incoming.lvf")

    def put(self, file: str, prepared: Path) -> None:
        with _translate_errors():
            self._snapshot_client.put(file, prepared, max_concurrency=2)

    def write(self, file: str, data: bytes) -> None:
        with _translate_errors():
            self._small_file_client.put(file, data)

    def write_if_unchanged(self, file: str, data: bytes, tag: str | None) -> None:
        from obstore.exceptions import AlreadyExistsError, PreconditionError

        with _translate_errors():
            try:
                self._small_file_client.put(file, data, mode={"e_tag": tag} if tag else "create")
            except (AlreadyExistsError, PreconditionError):
                if self.read(file).data != data:  # or it was our own write, sent again
                    raise WriteConflictError from None

    def append_line(self, file: str, line: bytes) -> None:
        for _ in range(MAX_APPEND_ATTEMPTS):
            log, tag = b"", None
            with contextlib.suppress(FileNotFoundError):
                log, tag = self.read(file)
            with contextlib.suppress(WriteConflictError):
                return (
                    None
                    if line in log
                    else self.write_if_unchanged(
                        file, log.removesuffix(b"\n") + b"\n" + line if log else line, tag
                    )
                )
        raise OSError(f"{file} keeps changing")

    def remove(self, file: str) -> None:
        with contextlib.suppress(FileNotFoundError), _translate_errors():
            self._small_file_client.delete(file)


@contextlib.contextmanager
def _translate_errors() -> Iterator[None]:
    """The library's messages run to many lines, and may quote a key."""
    from obstore.exceptions import BaseError, PermissionDeniedError, UnauthenticatedError

    try:
        yield
    except FileNotFoundError as error:
        if "NoSuchBucket" in str(error):
            raise OSError("there is no such bucket") from None
        raise FileNotFoundError("the bucket has no such file") from None
    except (PermissionDeniedError, UnauthenticatedError):
        raise OSError("access is denied. Check the AWS_* variables and the bucket's policy") from None
    except BaseError as error:
        said = re.sub(r"<\?xml.*| in [\d.]+m?s|, after \d+ retries[^-]*", "", str(error).partition("\n")[0])
        raise OSError(said[:300].rstrip(": ")) from None
