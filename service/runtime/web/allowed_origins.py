"""Cross-origin resource sharing (CORS): which other origins' pages may read our answers."""

import re
from collections.abc import Sequence
from wsgiref.types import WSGIEnvironment

from index.errors import InputError

Headers = list[tuple[str, str]]
_ORIGIN = re.compile(r"https?://(?:[\w.-]+|\[[0-9a-f:]+\])(?::\d{1,5})?", re.ASCII)
_HEADER_NAMES = re.compile(r"[\w ,-]{1,500}", re.ASCII)
_PREFLIGHT_MAX_AGE_S = 600


def parse_origin(url: str) -> str:
    """Return a URL's origin as a browser writes it, with no default port. Blank if it has none."""
    origin = _ORIGIN.match(url.lower())
    return re.sub(r"^(http:.*):80$|^(https:.*):443$", r"\1\2", origin[0]) if origin else ""


class AllowedOrigins:
    """The origins given with --allow-origin. It is false when there are none."""

    def __init__(self, allowed: Sequence[str]) -> None:
        for origin in allowed:
            if origin != "*" and not _ORIGIN.fullmatch(origin.lower().removesuffix("/")):
                raise InputError(
                    f"--allow-origin must be an origin such as https://cad.example, or *, not '{origin}'."
                )
        self._allowed = {parse_origin(origin) or "*" for origin in allowed}

    def __bool__(self) -> bool:
        return bool(self._allowed)

    def allows(self, origin: str) -> bool:
        """Return whether pages on an origin may read our answers."""
        return "*" in self._allowed or origin in self._allowed

    def cors_headers(self, environ: WSGIEnvironment) -> Headers:
        """Return the CORS headers for a request or its preflight.

        They never allow the browser's stored credentials, so a page must send its own API key.
        """
        origin, headers = environ.get("HTTP_ORIGIN", ""), [("Vary", "Origin")]
        if not (origin and self.allows(origin)):
            return headers
        headers.append(("Access-Control-Allow-Origin", "*" if "*" in self._allowed else origin))
        if environ["REQUEST_METHOD"] != "OPTIONS":
            return [*headers, ("Access-Control-Expose-Headers", "X-LVF-Snapshot, X-Request-Id, Retry-After")]
        if _HEADER_NAMES.fullmatch(requested := environ.get("HTTP_ACCESS_CONTROL_REQUEST_HEADERS", "")):
            headers.append(("Access-Control-Allow-Headers", requested))
        return [
            *headers,
            ("Access-Control-Allow-Methods", "GET, POST"),
            ("Access-Control-Max-Age", str(_PREFLIGHT_MAX_AGE_S)),
        ]
