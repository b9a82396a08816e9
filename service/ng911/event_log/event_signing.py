"""Wraps a log event in a flattened JSON Web Signature (JWS), either unsigned or signed with EdDSA."""

import base64
from pathlib import Path

import msgspec

from index.errors import InputError
from loaders.tables.table_reader import read_file_bytes

UNSIGNED, EDDSA = "none", "EdDSA"


def _base64url(data: bytes) -> bytes:
    return base64.urlsafe_b64encode(data).rstrip(b"=")


class EventSigner:
    """Signs events with the key given by --log-key."""

    def __init__(self, key: Path | None, certificates: Path | None) -> None:
        """With no key, it can only leave events unsigned."""
        self._headers = {UNSIGNED: _base64url(msgspec.json.encode({"alg": UNSIGNED}))}
        if bool(key) != bool(certificates):
            raise InputError("Signing log events needs both --log-key and --log-cert. Give both, or neither.")
        if key and certificates:
            self._load_key(key, certificates)

    def _load_key(self, key_file: Path, certificates: Path) -> None:
        """Load an EdDSA key and its certificate chain, and check that they belong together."""
        try:
            from cryptography import x509
            from cryptography.exceptions import UnsupportedAlgorithm
            from cryptography.hazmat.primitives import serialization
            from cryptography.hazmat.primitives.asymmetric import ed448, ed25519
        except ImportError:
            raise InputError(
                "Signing log events needs an optional package. Install it with: pip install 'civic-lvf[signing]'"
            ) from None
        try:
            key = serialization.load_pem_private_key(read_file_bytes(key_file), None)
            chain = x509.load_pem_x509_certificates(read_file_bytes(certificates))
        except (ValueError, TypeError, UnsupportedAlgorithm):
            raise InputError(
                f"Cannot load {key_file} and {certificates}. They must be in PEM format, with no passphrase."
            ) from None
        if not isinstance(key, ed448.Ed448PrivateKey | ed25519.Ed25519PrivateKey):
            raise InputError(
                f"{key_file} is not an Ed448 or Ed25519 key. Make one with `openssl genpkey -algorithm ed448`."
            )
        if chain[0].public_key() != key.public_key():
            raise InputError(
                f"The first certificate in {certificates} does not match the key in {key_file}. "
                "Put that key's certificate first."
            )
        x5c = [
            base64.b64encode(certificate.public_bytes(serialization.Encoding.DER)).decode()
            for certificate in chain
        ]
        self._sign = key.sign
        self._headers[EDDSA] = _base64url(msgspec.json.encode({"alg": EDDSA, "x5c": x5c}))

    @property
    def algorithms(self) -> list[str]:
        """The algorithms that it can use, best first."""
        return [name for name in (EDDSA, UNSIGNED) if name in self._headers]

    def build_jws(self, event: bytes, algorithm: str) -> bytes:
        """Return an event as a JWS in flattened JSON form."""
        protected, payload = self._headers[algorithm], _base64url(event)
        signature = _base64url(self._sign(protected + b"." + payload)) if algorithm == EDDSA else b""
        return b'{"protected":"%b","payload":"%b","signature":"%b"}' % (protected, payload, signature)
