"""The backend for a store in S3, which has no locks, and so relies on conditional writes."""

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

SMALL_FILE_TIMEOUT_S = 5
PART_TIMEOUT_S = 60  # for each part of a snapshot, which is a few megabytes
DOWNLOAD_PART_BYTES = 4 * CHUNK_BYTES
MAX_APPEND_ATTEMPTS = 10  # other writers may be appending to the log too
MAX_ERROR_LENGTH = 300

# Cut from the library's messages: the server's XML, which may quote a key, and timings and retry counts.
_ERROR_NOISE = re.compile(r"<\?xml.*| in [\d.]+m?s|, after \d+ retries[^-]*")


class S3Backend(WritableBackend):
    """A store in an S3 bucket. The AWS_* environment variables give the endpoint, the region and the keys.

    No client is made until it is first used, since the library's threads do not survive a fork.
    """

    def __init__(self, address: str) -> None:
        if not re.fullmatch(r"s3://[a-z0-9][a-z0-9.-]+(/[^?#@]*)?", address):
            raise InputError(
                "A store in S3 must look like s3://bucket/folder. Give the access keys in the AWS_* environment variables."
            )
        if not find_spec("obstore"):
            raise InputError(
                "S3 support is not installed. In the Civic LVF folder, run `pip install '.[s3]'`."
            )
        self.name = address.rstrip("/")

    def _make_client(self, timeout_s: int) -> Any:
        from obstore.store import S3Store

        endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT", "")
        return S3Store.from_url(
            self.name,
            client_options={
                "allow_http": endpoint.startswith("http://"),
                "connect_timeout": timedelta(seconds=SMALL_FILE_TIMEOUT_S),
                "timeout": timedelta(seconds=timeout_s),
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
        """Return a small file, with its ETag."""
        with _translate_errors():
            response = self._small_file_client.get(file)
            tag = response.meta["e_tag"]
            return StoredFile(bytes(response.bytes()), tag)

    def download(self, file: str, into: BinaryIO) -> None:
        """Download one version of a file in parts, so that even a large one fails quickly on a stall."""
        with _translate_errors():
            meta = self._small_file_client.head(file)
            for start in range(0, meta["size"], DOWNLOAD_PART_BYTES):
                end = min(start + DOWNLOAD_PART_BYTES, meta["size"])
                options = {"range": (start, end), "if_match": meta["e_tag"]}
                into.write(self._snapshot_client.get(file, options=options).bytes())

    def list_snapshot_files(self) -> list[str]:
        """Return the snapshots' file names, the last written first."""
        with _translate_errors():
            files = self._small_file_client.list(SNAPSHOTS_FOLDER).collect()
        oldest_first = sorted(files, key=lambda file: file["last_modified"])
        return [Path(file["path"]).name for file in reversed(oldest_first)]

    @contextlib.contextmanager
    def begin_write(self) -> Iterator[Path]:
        """Yield a path in a temporary folder.

        This takes no lock, so another writer may change the store meanwhile.
        """
        with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
            yield Path(scratch, "incoming.lvf")

    def put(self, file: str, prepared: Path) -> None:
        """Upload a prepared snapshot."""
        with _translate_errors():
            self._snapshot_client.put(file, prepared, max_concurrency=2)

    def write(self, file: str, data: bytes) -> None:
        """Upload a small file."""
        with _translate_errors():
            self._small_file_client.put(file, data)

    def write_if_unchanged(self, file: str, data: bytes, tag: str | None) -> None:
        """Upload a small file if its ETag is still `tag`, or else raise WriteConflictError."""
        from obstore.exceptions import AlreadyExistsError, PreconditionError

        with _translate_errors():
            try:
                self._small_file_client.put(file, data, mode={"e_tag": tag} if tag else "create")
            except (AlreadyExistsError, PreconditionError):
                # A retry conflicts with its own first attempt, if that was applied but its reply was lost.
                if self.read(file).data != data:
                    raise WriteConflictError from None

    def append_line(self, file: str, line: bytes) -> None:
        """Append a line, unless the log has it already. S3 cannot append, so this rewrites the whole log."""
        for _ in range(MAX_APPEND_ATTEMPTS):
            log, tag = b"", None
            with contextlib.suppress(FileNotFoundError):
                log, tag = self.read(file)
            if line in log:
                return
            if log and not log.endswith(b"\n"):
                log += b"\n"
            with contextlib.suppress(WriteConflictError):
                self.write_if_unchanged(file, log + line, tag)
                return
        raise OSError(f"other publishers keep changing {file}")

    def remove(self, file: str) -> None:
        """Delete a file, if it exists."""
        with contextlib.suppress(FileNotFoundError), _translate_errors():
            self._small_file_client.delete(file)


@contextlib.contextmanager
def _translate_errors() -> Iterator[None]:
    """Turn the library's errors into short OSErrors.

    Its own messages run to many lines, and may quote a key.
    """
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
        message = _ERROR_NOISE.sub("", str(error).partition("\n")[0])
        raise OSError(message[:MAX_ERROR_LENGTH].rstrip(": ")) from None
