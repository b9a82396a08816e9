"""Finds the client's address when a proxy stands between the client and the service."""

from collections.abc import Sequence
from functools import lru_cache
from ipaddress import IPv6Address, ip_address, ip_network
from wsgiref.types import WSGIEnvironment

from index.errors import InputError


class TrustedProxies:
    """The networks given with --trusted-proxy."""

    def __init__(self, networks: Sequence[str]) -> None:
        try:
            self._networks = [
                ip_network(network.strip(), strict=False) for text in networks for network in text.split(",")
            ]
        except ValueError as error:
            raise InputError(
                f"--trusted-proxy must be an IP address or a network, such as 10.0.0.0/8: {error}."
            ) from None
        self._is_trusted = lru_cache(maxsize=1024)(self._check_trust)

    def find_client_address(self, environ: WSGIEnvironment) -> str | None:
        """Return the client's IP address.

        X-Forwarded-For is read from its end, and only as far back as trusted proxies wrote it.
        """
        client: str | None = environ.get("REMOTE_ADDR")
        for hop in reversed(environ.get("HTTP_X_FORWARDED_FOR", "").split(",")):
            if not self._is_trusted(client) or self._is_trusted(hop.strip()) is None:
                break
            client = hop.strip()
        return client

    def _check_trust(self, text: str | None) -> bool | None:
        """Return whether an address is a trusted proxy's, or None if the text is not an IP address."""
        try:
            address = ip_address(text or "")
        except ValueError:
            return None
        address = address.ipv4_mapped or address if isinstance(address, IPv6Address) else address
        return any(address in network for network in self._networks)
