"""The TLS certificate that the service presents, loaded again whenever its files are renewed."""

import base64
import re
import ssl
import time
from datetime import UTC, datetime
from pathlib import Path

from index.errors import InputError
from service.runtime.monitoring import json_logs
from service.runtime.service_options import ServiceOptions
from service.runtime.tls_errors import tls_files_error

CHECK_INTERVAL_S = 1.0

_PEM_CERTIFICATE = re.compile(rb"CERTIFICATE-----([A-Za-z0-9+/=\s]+)-----END")
# The first two times in a certificate are the start and the end of its validity (RFC 5280, section 4.1).
# Each is a tag, a length and digits, with a year of two digits or of four.
_DER_TIME = rb"(?:\x17\x0d|\x18\x0f)(\d{12,14})Z"
_DER_VALIDITY = re.compile(rb"\x30[\x1e\x20\x22]" + _DER_TIME + _DER_TIME)


class ServerCertificate:
    """The TLS context for new connections. Connections that are already open keep the one they began with."""

    def __init__(self, options: ServiceOptions, certificate_file: Path) -> None:
        self._options, self._certificate_file = options, certificate_file
        self._files = [file for file in (certificate_file, options.tls_key, options.tls_client_ca) if file]
        self._file_versions, self._next_check = self._read_file_versions(), 0.0
        self.context, self.expires_at = self._load()

    def reload_if_renewed(self) -> None:
        """Load the files again if any has changed. If they cannot be used, keep the old certificate.

        A renewal writes the certificate and its key one after the other, so for a moment they may not match.
        """
        if time.monotonic() < self._next_check:
            return
        self._next_check = time.monotonic() + CHECK_INTERVAL_S
        versions = self._read_file_versions()
        if versions == self._file_versions:
            return
        self._file_versions = versions
        try:
            self.context, self.expires_at = self._load()
        except InputError as error:
            json_logs.log(
                "error", "tls_reload_failed", message=f"{error} The old certificate is still served."
            )
        else:
            json_logs.log("info", "tls_reloaded", expires=json_logs.format_timestamp(self.expires_at))

    def _read_file_versions(self) -> list[tuple[int, ...]] | None:
        """Return numbers that change when a file is written, replaced or made readable."""
        try:
            return [(stat.st_ino, stat.st_size, stat.st_ctime_ns) for stat in map(Path.stat, self._files)]
        except OSError:
            return None

    def _load(self) -> tuple[ssl.SSLContext, float]:
        """Return a context for TLS 1.2 or later, and when its certificate expires."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        try:
            context.load_cert_chain(self._certificate_file, self._options.tls_key, password="")
            if self._options.tls_client_ca:
                context.load_verify_locations(self._options.tls_client_ca)
                context.verify_mode = ssl.CERT_REQUIRED
            return context, read_expiry(self._certificate_file.read_bytes())
        except (OSError, ValueError) as error:
            raise tls_files_error(self._files, error) from None


def load_server_certificate(options: ServiceOptions) -> ServerCertificate | None:
    """Return the service's certificate, or None if it serves plain HTTP."""
    if options.tls_cert:
        return ServerCertificate(options, options.tls_cert)
    if options.tls_key or options.tls_client_ca:
        raise InputError("--tls-key and --tls-client-ca need --tls-cert. Give the service's certificate too.")
    return None


def read_expiry(pem: bytes) -> float:
    """Return when the first certificate in a PEM file expires, in seconds since 1970.

    The standard library can read this only from a peer's certificate, and `cryptography` is optional.
    """
    certificate = _PEM_CERTIFICATE.search(pem)
    validity = certificate and _DER_VALIDITY.search(base64.b64decode(certificate[1]))
    if not validity:
        raise ValueError("the certificate has no expiry date")
    digits = validity[2].decode()
    if len(digits) == len("YYMMDDHHMMSS"):
        digits = ("19" if digits >= "50" else "20") + digits
    return datetime.strptime(digits, "%Y%m%d%H%M%S").replace(tzinfo=UTC).timestamp()
