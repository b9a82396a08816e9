"""Explain why a certificate or a private key cannot be loaded."""

import ssl
from collections.abc import Iterable
from pathlib import Path

from index.errors import InputError, describe_file_error


def tls_files_error(files: Iterable[Path | None], error: OSError | ValueError) -> InputError:
    """Return the error to raise. OpenSSL's own text, such as "PEM lib", would tell an operator nothing."""
    if isinstance(error, OSError) and not isinstance(error, ssl.SSLError):
        cause = describe_file_error(error)
    elif getattr(error, "reason", None) == "KEY_VALUES_MISMATCH":
        cause = "the private key does not match the certificate. Give the key that the certificate was issued for."
    else:
        reason = (getattr(error, "reason", None) or "").replace("_", " ").lower()
        cause = f"{reason or 'a certificate or key is missing or cannot be read'}. They must be in PEM format, with no passphrase."
    return InputError(f"Cannot load the TLS files {', '.join(str(file) for file in files if file)}: {cause}")
