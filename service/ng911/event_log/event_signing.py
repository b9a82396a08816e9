"""A log event as a flattened JWS: unsigned, or signed with EdDSA."""

import base64
from pathlib import Path

import msgspec

from index.errors import InputError
from loaders.tables.table_reader import read_file_bytes

UNSIGNED, EDDSA = "none", "EdDSA"


def _base64url(data: bytes) -> bytes:
    return base64.urlsafe_b64encode(data).rstrip(b"=")


class EventSigner:
    def __init__(self, key: Path | None, certificates: Path | None) -> None:
        """With no key, it can only leave events unsigned."""
        self._headers = {UNSIGNED: _base64url(msgspec.json.encode({"alg": UNSIGNED}))}
        if bool(key) != bool(certificates):
            raise InputError("--log-key and --log-cert go together.")
        if key and certificates:
            self._load_key(key, certificates)

    def _load_key(self, key_file: Path, certificates: Path) -> None:
        try:
            from cryptography import x509
            from cryptography.exceptions import UnsupportedAlgorithm
            from cryptography.hazmat.primitives import serialization
            from cryptography.hazmat.primitives.asymmetric import ed448, ed25519
        except ImportError:
            raise InputError("Signing log events needs an extra: pip install 'civic-lvf[signing]'.") from None
        try:
            key = serialization.load_pem_private_key(read_file_bytes(key_file), None)
            chain = x509.load_pem_x509_certificates(read_file_bytes(certificates))
        except (ValueError, TypeError, UnsupportedAlgorithm):
            raise InputError(
                f"Cannot load {key_file} and {certificates}. They must be PEM, with no passphrase."
            ) from None
        if not isinstance(key, ed448.Ed448PrivateKey | ed25519.Ed25519PrivateKey):
            raise InputError(
                f"{key_file} must be an Ed448 key. `openssl genpkey -algorithm ed448` makes one."
            )
        if chain[0].public_key() != key.public_key():
            raise InputError(f"The first certificate in {certificates} is not that of {key_file}.")
        x5c = [base64.b64encode(each.public_bytes(serialization.Encoding.DER)).decode() for each in chain]
        self._sign, self._headers[EDDSA] = (
            key.sign,
            _base64url(msgspec.json.encode({"alg": EDDSA, "x5c": x5c})),
        )

    @property
    def algorithms(self) -> list[str]:
        """The best first."""
        return [name for name in (EDDSA, UNSIGNED) if name in self._headers]

    def build_jws(self, event: bytes, algorithm: str) -> bytes:
        protected, payload = self._headers[algorithm], _base64url(event)
        signature = _base64url(self._sign(protected + b"." + payload)) if algorithm == EDDSA else b""
        return b'{"protected":"%b","payload":"%b","signature":"%b"}' % (protected, payload, signature)
