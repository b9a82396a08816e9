"""Decides which credentials a feature service gets, and where they may be sent to obtain a token."""

import ipaddress
import os
from typing import NamedTuple
from urllib.parse import urlsplit

from index.errors import InputError
from loaders.sources.remote_layer import strip_secrets

TOKEN_ENV = "LVF_ARCGIS_TOKEN"
USERNAME_ENV = "LVF_ARCGIS_USERNAME"
PASSWORD_ENV = "LVF_ARCGIS_PASSWORD"
TOKEN_MINUTES = 60


class Credentials(NamedTuple):
    """A user's name and password, or an application's client id and secret."""

    username: str
    password: str


class SignInOptions(NamedTuple):
    """The keys of a layer's entry in lvf.toml that say how to get a token."""

    token_env: str | None = None
    token_url: str = ""
    username_env: str | None = None
    password_env: str | None = None

    @property
    def requires_sign_in(self) -> bool:
        """Whether to sign in at once, rather than when the service asks for a token."""
        return bool(self.token_url or self.username_env or self.password_env)

    @property
    def credential_variables(self) -> tuple[str, str]:
        """The names of the environment variables for the user name and the password."""
        return self.username_env or USERNAME_ENV, self.password_env or PASSWORD_ENV

    def read_token(self) -> str:
        """Return the ready-made token in the environment, or a blank."""
        if self.token_env and not os.environ.get(self.token_env):
            raise InputError(
                f"The environment variable {self.token_env} is not set. Put the service's token in it."
            )
        return os.environ.get(self.token_env or TOKEN_ENV, "")

    def read_credentials(self) -> Credentials | None:
        """Return the credentials in the environment. A layer that has only a `token_env` of its own gets none."""
        missing = [name for name in self.credential_variables if not os.environ.get(name)]
        if missing and self.requires_sign_in:
            raise InputError(f"The environment variable {missing[0]} is not set, and is needed to sign in.")
        if missing or (self.token_env and not self.requires_sign_in):
            return None
        return Credentials(*(os.environ[name] for name in self.credential_variables))


def require_safe_token_url(token_url: str, service_url: str, *, is_configured: bool) -> None:
    """Raise InputError unless credentials may be sent to a URL.

    It must be on the service's own host unless the user named it, and must be encrypted unless it is local.
    """
    try:
        parts = urlsplit(token_url)
        is_plain_url = bool(parts.hostname and parts.port != 0) and not (parts.query or "@" in parts.netloc)
    except ValueError:
        is_plain_url = False
    if not is_plain_url:
        raise InputError(
            f"The URL for signing in to {service_url} must look like "
            "https://www.arcgis.com/sharing/rest/generateToken, with no password in it. Give it as `token_url`."
        )
    if not is_configured and parts.hostname != urlsplit(service_url).hostname:
        raise InputError(
            f"{service_url} asks for the password to be sent to another host, so it was not sent. If you trust "
            f'that host, give the layer token_url = "{strip_secrets(token_url)}" in lvf.toml, or give '
            "`lvf init` the same as --token-url."
        )
    if parts.scheme != "https" and not (parts.scheme == "http" and _is_loopback(parts.hostname or "")):
        raise InputError(f"The password was not sent to {token_url}, which is not encrypted. Use https://.")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def make_token_request(token_url: str, credentials: Credentials, referer: str) -> dict[str, object]:
    """Return the form that gets a token: OAuth's for an application, and otherwise generateToken's."""
    if token_url.rstrip("/").endswith("/oauth2/token"):
        return {
            "grant_type": "client_credentials",
            "client_id": credentials.username,
            "client_secret": credentials.password,
        }
    return {**credentials._asdict(), "client": "referer", "referer": referer, "expiration": TOKEN_MINUTES}
