"""A folder, a web server on loopback, and S3 with the library's in-memory store in its place."""

import fcntl
import http.server
import io
from datetime import timedelta
from unittest import mock

import pytest
from obstore import exceptions
from obstore.store import MemoryStore, S3Store

from index.errors import InputError
from publishing.store import http_backend
from publishing.store.http_backend import HttpBackend
from publishing.store.s3_backend import S3Backend
from publishing.store.storage_backends import FolderBackend, StorageBackend, WriteConflictError
from publishing.store.store_reader import DamagedPointerError, Store, open_snapshot
from publishing.store.store_writer import change_store
from tests.publishing.store.store_helpers import build_snapshots, message, publish
from tests.service.mock_stores import running
from tests.support import run


@pytest.fixture(scope="module")
def snapshots(tmp_path_factory):
    return build_snapshots(tmp_path_factory.mktemp("snapshots"))


def downloaded(backend: StorageBackend, file):
    copy = io.BytesIO()
    backend.download(file, copy)
    return copy.getvalue()


def test_a_folder_is_locked_for_as_long_as_it_is_written(tmp_path):
    backend = FolderBackend(tmp_path / "new/store")
    with backend.begin_write(), (tmp_path / "new/store/.lock").open() as lock, pytest.raises(BlockingIOError):
        fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)


def test_a_folder_appends_whole_lines_and_removes_a_file_twice_without_error(tmp_path):
    backend = FolderBackend(tmp_path)
    for line in (b"one\n", b"tw", b"three\n"):
        backend.append_line("log", line)
    assert downloaded(backend, "log") == b"one\ntw\nthree\n"
    backend.remove("log")
    backend.remove("log")
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def file_server():
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests.append((self.path, self.headers))
            self.wfile.write(self.server.replies.get(self.path, reply(404)))

    with running(Handler) as server:
        yield server


@pytest.fixture
def server(file_server):
    file_server.requests, file_server.replies = [], {}
    file_server.url = f"http://127.0.0.1:{file_server.server_port}"
    return file_server


def reply(status, body=b"", missing=0):
    head = f"HTTP/1.0 {status} X\r\nLocation: /moved\r\nContent-Length: {len(body) + missing}\r\n\r\n"
    return head.encode() + body


@pytest.mark.parametrize("address", ["http://", "http://files.example:0/", "http://files.example:port/"])
def test_a_malformed_web_address_is_refused(address):
    assert message(InputError, HttpBackend, address).startswith("A store's URL must look like")


@pytest.mark.parametrize(
    ("login", "authorization"), [("", None), ("a%40b:c%2F@", "Basic YUBiOmMv"), ("a@", "Basic YTo=")]
)
def test_a_web_server_gets_the_password_and_the_query_and_the_name_has_neither(server, login, authorization):
    server.replies["/my%20store/file?key=1"] = reply(200, b"text")
    backend = HttpBackend(server.url.replace("//", f"//{login}") + "/my store/current.json?key=1")
    assert (backend.name, backend.read("file")) == (f"{server.url}/my%20store", (b"text", ""))
    ((_, headers),) = server.requests
    assert [headers[name] for name in ("Authorization", "Cache-Control", "User-Agent")] == [
        authorization,
        "no-cache",
        "civic-lvf",
    ]


@pytest.mark.parametrize(
    ("answer", "error_type", "text"),
    [
        (reply(404), FileNotFoundError, "the server has no such file"),
        (reply(410), FileNotFoundError, "the server has no such file"),
        (reply(299), OSError, "the server answers HTTP 299"),
        (
            reply(300),
            OSError,
            "the server answers HTTP 300. Redirects are not followed, so give the URL that it redirects to",
        ),
        (
            reply(302),
            OSError,
            "the server answers HTTP 302. Redirects are not followed, so give the URL that it redirects to",
        ),
        (
            reply(399),
            OSError,
            "the server answers HTTP 399. Redirects are not followed, so give the URL that it redirects to",
        ),
        (reply(400), OSError, "the server answers HTTP 400"),
        (reply(200, b"part", missing=1234), OSError, "the download was cut off 1,234 bytes from its end"),
        (b"nonsense\r\n", OSError, "the server's answer is cut off or malformed (BadStatusLine)"),
    ],
)
def test_a_web_servers_failure_is_named_and_no_redirect_is_followed(server, answer, error_type, text):
    server.replies["/file"] = answer
    assert (message(error_type, downloaded, HttpBackend(server.url), "file"), len(server.requests)) == (
        text,
        1,
    )


def test_a_web_server_may_be_silent_for_five_seconds_and_a_small_file_has_up_to_64_mb():
    assert (http_backend.SILENCE_TIMEOUT_S, http_backend.MAX_SMALL_FILE_BYTES) == (5, 67_108_864)


def test_a_store_on_a_web_server_needs_its_log_only_when_the_pointer_is_damaged(server, tmp_path, snapshots):
    store = Store(server.url)
    assert " is a store with no published snapshot." in message(InputError, open_snapshot, server.url)
    snapshot, path = next(iter(snapshots.items()))
    publish(Store(tmp_path), path)
    for file in ("current.json", f"snapshots/{snapshot}.lvf"):
        server.replies[f"/{file}"] = reply(200, (tmp_path / file).read_bytes())
    server.requests.clear()
    assert (open_snapshot(server.url).id, len(server.requests), store.list_snapshots()) == (snapshot, 2, None)
    server.replies["/current.json"] = reply(200, b"{")
    assert message(DamagedPointerError, store.read_state).endswith(
        "No other file in the store says which snapshot is current."
    )
    server.replies["/publications.log"] = reply(200, (tmp_path / "publications.log").read_bytes())
    assert store.read_state()[0] == Store(tmp_path).read_pointer()


@pytest.fixture
def from_url():
    with mock.patch.object(S3Store, "from_url", return_value=mock.Mock(wraps=MemoryStore())) as from_url:
        yield from_url


@pytest.fixture
def bucket(from_url) -> S3Backend:
    return S3Backend("s3://lvf/store")


@pytest.mark.parametrize("address", ["s3://", "s3://key:secret@lvf/store", "s3://lvf/store?region=x"])
def test_a_malformed_s3_address_is_refused(address):
    assert "must look like s3://bucket/folder" in message(InputError, S3Backend, address)


@pytest.mark.parametrize(
    ("variables", "allow_http"),
    [
        ({}, False),
        ({"AWS_ENDPOINT": "http://s3.example"}, True),
        ({"AWS_ENDPOINT_URL": "http://s3.example"}, True),
        ({"AWS_ENDPOINT_URL": "https://s3.example", "AWS_ENDPOINT": "http://s3.example"}, False),
    ],
)
def test_s3_waits_longer_for_a_snapshot_and_uses_plain_http_only_if_told_to(
    bucket: S3Backend, from_url, variables, allow_http
):
    with mock.patch.dict("os.environ", variables, clear=True):
        bucket.write("file", b"text")
        downloaded(bucket, "file")
    five = timedelta(seconds=5)
    assert from_url.call_args_list == [
        mock.call(
            "s3://lvf/store",
            client_options={"allow_http": allow_http, "connect_timeout": five, "timeout": timeout},
            retry_config={"max_retries": 2, "retry_timeout": five},
        )
        for timeout in (five, timedelta(seconds=60))
    ]


def test_s3_without_its_library_says_what_to_install():
    with mock.patch.dict("sys.modules", obstore=None):
        assert "pip install '.[s3]'" in message(InputError, S3Backend, "s3://lvf/store")


def test_s3_downloads_one_version_of_a_file_in_ranges_of_4_mb(bucket: S3Backend, from_url):
    content = bytes(range(256)) * 2**14 + b"end"
    bucket.write("file", content)
    assert downloaded(bucket, "file") == content
    requests = [call.kwargs["options"] for call in from_url.return_value.get.call_args_list]
    tag = bucket.read("file").tag
    assert requests == [{"range": span, "if_match": tag} for span in ((0, 2**22), (2**22, 2**22 + 3))]


def test_s3_writes_a_file_only_if_it_has_not_changed(bucket: S3Backend):
    bucket.write_if_unchanged("file", b"one", None)
    tag = bucket.read("file").tag
    bucket.write_if_unchanged("file", b"two", tag)
    for stale in (None, tag):
        bucket.write_if_unchanged("file", b"two", stale)  # the same write, sent again
        with pytest.raises(WriteConflictError):
            bucket.write_if_unchanged("file", b"three", stale)
    assert bucket.read("file").data == b"two"


def test_s3_appends_each_line_once_and_tries_ten_times(bucket: S3Backend, from_url):
    for line in (b"one\n", b"tw", b"three\n", b"one\n"):
        bucket.append_line("log", line)
    assert bucket.read("log").data == b"one\ntw\nthree\n"
    put = from_url.return_value.put = mock.Mock(side_effect=exceptions.PreconditionError)
    assert (message(OSError, bucket.append_line, "log", b"four\n"), put.call_count) == (
        "other publishers keep changing log",
        10,
    )


@pytest.mark.parametrize(
    ("error", "text"),
    [
        (FileNotFoundError("<Code>NoSuchBucket</Code>"), "there is no such bucket"),
        (FileNotFoundError("<Code>NoSuchKey</Code>"), "the bucket has no such file"),
        (
            exceptions.PermissionDeniedError("secret"),
            "access is denied. Check the AWS_* variables and the bucket's policy",
        ),
        (
            exceptions.UnauthenticatedError("secret"),
            "access is denied. Check the AWS_* variables and the bucket's policy",
        ),
        (
            exceptions.GenericError("GET failed in 1.5s, after 2 retries - 500: <?xml secret\nmore"),
            "GET failed- 500",
        ),
        (exceptions.GenericError("x" * 301), "x" * 300),
    ],
)
def test_s3s_errors_are_short_and_quote_no_key(bucket: S3Backend, from_url, error, text):
    from_url.return_value.get.side_effect = error
    assert message(OSError, bucket.read, "file") == text


def test_a_store_in_s3_is_published_to_pruned_and_recovered(from_url, snapshots):
    store, ids = Store("s3://lvf/store"), list(snapshots)
    for snapshot in ids[:3]:
        publish(store, snapshots[snapshot], keep=1)
    assert store.list_snapshots() == [ids[2], ids[0]]
    from_url.return_value.put("current.json", b"{")
    publish(store, snapshots[ids[3]])
    assert (open_snapshot("s3://lvf/store").id, store.read_pointer().sequence) == (ids[3], 4)


def test_a_writer_that_restores_the_pointer_in_s3_starts_again_if_another_moves_it(from_url, snapshots):
    store, client, ids = Store("s3://lvf/store"), from_url.return_value, list(snapshots)
    for snapshot in ids[:2]:
        log = store.backend.read("publications.log").data if store.read_pointer() else b""
        publish(store, snapshots[snapshot])
    newer, put = store.backend.read("current.json").data, client.put
    put("publications.log", log)
    put("current.json", b"{")

    def put_and_be_overtaken(*arguments, **options):
        put(*arguments, **options)
        put("current.json", newer)

    client.put = put_and_be_overtaken
    assert change_store(store, lambda writer: writer.pointer.snapshot) == ids[1]


@pytest.mark.parametrize(
    ("is_applied", "can_be_read", "status", "text"),
    [
        (True, True, 0, "but the write was applied"),
        (False, True, 2, "Cannot write to the store"),
        (True, False, 1, "may or may not be current"),
    ],
)
def test_a_write_of_the_pointer_that_times_out_is_read_back(
    from_url, snapshots, is_applied, can_be_read, status, text
):
    store, client, (first, second, *_) = Store("s3://lvf/store"), from_url.return_value, snapshots
    publish(store, snapshots[first])
    timeout = exceptions.GenericError("operation timed out")

    def put(file, *arguments, **options):
        if file != "current.json":
            return mock.DEFAULT
        if is_applied:
            client.put.side_effect = None
            client.put(file, *arguments, **options)
        client.get.side_effect = None if can_be_read else timeout
        raise timeout

    client.put.side_effect = put
    ran = run("publish", snapshots[second], store.name, "--force")
    client.get.side_effect = None
    assert (ran.status, text in ran.err) == (status, True), ran.err
    assert store.read_pointer().snapshot == (second if is_applied else first)
