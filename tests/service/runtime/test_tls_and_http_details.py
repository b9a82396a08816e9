"""Renewing the TLS certificate, and the finer points of HTTP that strict clients depend on."""

import contextlib
import http.client
import re
import signal
import socket
import ssl
import subprocess
import time
from email.utils import parsedate_to_datetime

import pytest

from index.errors import InputError
from service.runtime.server.server_certificate import ServerCertificate, read_expiry
from service.runtime.service_options import ServiceOptions
from tests.background_traffic import snapshot_with_esn
from tests.county_builder import CountyBuilder
from tests.support import program, serving, wait_until

DAY_S = 86_400
HEALTH_CHECK = b"GET /healthz HTTP/1.1\r\nHost: test\r\n"


def make_certificate(folder, days):
    """Return the PEM of a self-signed certificate for 127.0.0.1, and that of its key."""
    options = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    certificate, key = folder / "new.crt", folder / "new.key"
    files = ["-days", str(days), "-out", certificate, "-keyout", key]
    subprocess.run([program("openssl"), *options.split(), *files], check=True, capture_output=True)
    return certificate.read_text(), key.read_text()


def read_to_end(client):
    return b"".join(iter(lambda: client.recv(65536), b""))


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return snapshot_with_esn(CountyBuilder(tmp_path_factory.mktemp("county")), 1)


@pytest.fixture(scope="module")
def server(tmp_path_factory, snapshot):
    with serving(tmp_path_factory.mktemp("serve"), snapshot, "--workers", 1) as started:
        yield started


@pytest.mark.parametrize("days", [3, 20_000])  # a year after 2049 is written with four digits
def test_the_expiry_is_read_from_the_first_certificate_of_a_chain(tmp_path, days):
    (leaf, key), (issuer, _) = make_certificate(tmp_path, days), make_certificate(tmp_path, 500)
    assert (read_expiry((key + leaf + issuer).encode()) - time.time()) / DAY_S == pytest.approx(days, abs=0.1)


def test_tls_files_that_cannot_be_used_are_explained_without_the_words_of_openssl(tmp_path):
    (certificate, _), (_, other_key) = make_certificate(tmp_path, 10), make_certificate(tmp_path, 10)
    certificate_file, key_file = tmp_path / "served.crt", tmp_path / "served.key"
    certificate_file.write_text(certificate)

    def explain():
        with pytest.raises(InputError) as caught:
            ServerCertificate(ServiceOptions(tls_cert=certificate_file, tls_key=key_file), certificate_file)
        return str(caught.value)

    assert explain().endswith("Check the path.")
    key_file.write_text("not a key")
    assert "is missing or cannot be read. They must be in PEM format" in explain()
    key_file.write_text(other_key)
    assert "the private key does not match the certificate" in explain()


def test_a_renewed_certificate_is_served_with_no_restart_and_no_failed_request(tmp_path, snapshot):
    old, new = make_certificate(tmp_path, 10), make_certificate(tmp_path, 90)
    certificate_file, key_file = tmp_path / "served.crt", tmp_path / "served.key"
    certificate_file.write_text(old[0])
    key_file.write_text(old[1])
    trust = ssl.create_default_context()
    trust.check_hostname, trust.verify_mode = False, ssl.CERT_NONE

    def connect():
        return contextlib.closing(
            http.client.HTTPSConnection("127.0.0.1", server.port, context=trust, timeout=30)
        )

    def days_left(connection):
        connection.request("GET", "/metrics")
        metrics = connection.getresponse().read().decode()
        expiry = re.search(r"^lvf_tls_certificate_expiry_timestamp_seconds (.+)", metrics, re.M)[1]
        return round((float(expiry) - time.time()) / DAY_S)

    def served_certificate():
        with connect() as connection:
            days_left(connection)
            return ssl.DER_cert_to_PEM_cert(connection.sock.getpeercert(binary_form=True))

    with (
        serving(
            tmp_path, snapshot, "--workers", 1, "--tls-cert", certificate_file, "--tls-key", key_file
        ) as server,
        connect() as lasting,
    ):
        assert days_left(lasting) == 10
        certificate_file.write_text(new[0])  # its key has yet to be written
        wait_until(
            lambda: server.log.read_text().count("tls_reload_failed") == 2
        )  # the master and the worker
        assert served_certificate() == old[0]
        key_file.write_text(new[1])
        wait_until(lambda: served_certificate() == new[0])
        assert days_left(lasting) == 90

        # With `suppress_ragged_eofs` off, a close without close_notify raises.
        plain = socket.create_connection(("127.0.0.1", server.port), timeout=30)
        with trust.wrap_socket(plain, suppress_ragged_eofs=False) as strict:
            strict.sendall(HEALTH_CHECK + b"Connection: close\r\n\r\n")
            assert read_to_end(strict).startswith(b"HTTP/1.1 200")


def exchange(server, request):
    with socket.create_connection(("127.0.0.1", server.port), timeout=20) as client:
        client.sendall(request)
        return read_to_end(client)


def test_a_refusal_has_a_date(server):
    response = exchange(server, b"nonsense\r\n\r\n").decode()
    assert response.startswith("HTTP/1.1 400")
    date = parsedate_to_datetime(re.search(r"\r\nDate: (.+)\r\n", response)[1])
    assert date.timestamp() == pytest.approx(time.time(), abs=60)


def test_an_empty_line_after_a_post_is_ignored(server):
    body = b'{"q": "11 Oak St"}'
    post = b"POST /v1/validate HTTP/1.1\r\nHost: test\r\nContent-Length: %d\r\n\r\n%s\r\n" % (len(body), body)
    responses = exchange(server, post + post + HEALTH_CHECK + b"Connection: close\r\n\r\n")
    assert re.findall(rb"HTTP/1.1 (\d+)", responses) == [b"200"] * 3


@pytest.mark.parametrize("options", [b"TE, close", b"Close , keep-alive", b"keep-alive\r\nConnection: close"])
def test_close_is_honored_in_a_list_of_connection_options(server, options):
    assert b"Connection: close" in exchange(server, HEALTH_CHECK + b"Connection: " + options + b"\r\n\r\n")


def test_sigusr2_is_refused_and_the_service_goes_on(server):
    server.process.send_signal(signal.SIGUSR2)
    wait_until(lambda: "SIGUSR2 is not supported" in server.log.read_text())
    assert server.fetch("/readyz")[0] == 200
