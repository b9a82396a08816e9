"""A faster Flask, without the steps that none of our routes need."""

import contextlib
from typing import Any, NamedTuple

from flask import Flask, Request, Response
from flask.sessions import NullSession, SessionInterface
from werkzeug.exceptions import HTTPException
from werkzeug.routing import Rule

from index.bounded_cache import BoundedCache
from service.runtime.web.wire_format import FastResponse

_ROUTING_KEYS = ("REQUEST_METHOD", "PATH_INFO", "HTTP_HOST", "HTTP_UPGRADE", "HTTP_CONNECTION")
_MAX_CACHED_ROUTES = 256


class _NoSessions(SessionInterface):
    _none = NullSession()

    def open_session(self, app: Flask, request: Request) -> NullSession:
        return self._none


class _CachedRoute(NamedTuple):
    """Stands in for Werkzeug's router, for a request like one that the router has already accepted."""

    rule: Rule
    arguments: dict[str, Any]

    def match(self, *, return_rule: bool) -> tuple[Rule, dict[str, Any]]:
        return self.rule, self.arguments.copy()


class StatelessFlask(Flask):
    """A Flask application with no sessions, teardown functions, `url_for` or asynchronous views."""

    session_interface = _NoSessions()

    def __init__(self, name: str) -> None:
        super().__init__(name, static_folder=None)
        self._routes = BoundedCache[tuple[str | None, ...], _CachedRoute](_MAX_CACHED_ROUTES)

    def create_url_adapter(self, request: Request | None) -> Any:
        """Return the cached route if there is one. Routing from scratch takes an eighth of a look-up's time."""
        if request is None:
            return None
        key = tuple(map(request.environ.get, _ROUTING_KEYS))
        if cached := self._routes.get(key):
            return cached
        router = super().create_url_adapter(request)
        if router and request.method != "OPTIONS":  # Flask answers that from the router itself
            with contextlib.suppress(HTTPException):
                rule, arguments = router.match(return_rule=True)
                self._routes.put(key, _CachedRoute(rule, dict(arguments)))
        return router

    def ensure_sync(self, func: Any) -> Any:
        """Skip the check for an asynchronous view."""
        return func

    def finalize_request(self, rv: Any, from_error_handler: bool = False) -> Response:
        """Send a FastResponse as it is, and finalize any other response as usual."""
        return rv if isinstance(rv, FastResponse) else super().finalize_request(rv, from_error_handler)

    def do_teardown_request(self, *_: Any) -> None:
        """Skip teardown."""

    def do_teardown_appcontext(self, *_: Any) -> None:
        """Skip teardown."""
