"""Which other origins' pages may read our answers: CORS, for every route."""

import re
from collections.abc import Sequence
from wsgiref.types import WSGIEnvironment

from index.errors import InputError

Headers = list[tuple[str, str]]
_ORIGIN = re.compile(r"https?://(?:[\w.-]+|\[[0-9a-f:]+\])(?::\d{1,5})?", re.ASCII)
_HEADER_NAMES = re.compile(r"[\w ,-]{1,500}", re.ASCII)
_PREFLIGHT_MAX_AGE_S = 600


def parse_origin(url: str) -> str:
    """As a browser writes it. Blank if the address has none."""
    found = _ORIGIN.match(url.lower())
    return re.sub(r"^(http:.*):80$|^(https:.*):443$", r"\1\2", found[0]) if found else ""


class AllowedOrigins:
    def __init__(self, allowed: Sequence[str]) -> None:
        for each in allowed:
            if each != "*" and not _ORIGIN.fullmatch(each.lower().removesuffix("/")):
                raise InputError(f"--allow-origin must be like https://cad.example, or *, not '{each}'.")
        self._allowed = {parse_origin(each) or "*" for each in allowed}

    def __bool__(self) -> bool:
        return bool(self._allowed)

    def allows(self, origin: str) -> bool:
        return "*" in self._allowed or origin in self._allowed

    def cors_headers(self, environ: WSGIEnvironment) -> Headers:
        """No page may use a browser's own stored credentials, so it must send its key."""
        origin, headers = environ.get("HTTP_ORIGIN", ""), [("Vary", "Origin")]
        if not (origin and self.allows(origin)):
            return headers
        headers.append(("Access-Control-Allow-Origin", "*" if "*" in self._allowed else origin))
        if environ["REQUEST_METHOD"] != "OPTIONS":
            return [*headers, ("Access-Control-Expose-Headers", "X-LVF-Snapshot, X-Request-Id, Retry-After")]
        if _HEADER_NAMES.fullmatch(asked := environ.get("HTTP_ACCESS_CONTROL_REQUEST_HEADERS", "")):
            headers.append(("Access-Control-Allow-Headers", asked))
        return [
            *headers,
            ("Access-Control-Allow-Methods", "GET, POST"),
            ("Access-Control-Max-Age", str(_PREFLIGHT_MAX_AGE_S)),
        ]
