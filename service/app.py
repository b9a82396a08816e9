"""Putting the Flask application together."""

from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException, ServiceUnavailable, Unauthorized

from index.errors import InputError
from service import api, console, esri, gcs, logs, lost, office, operations, reporting, wire
from service.calls import Service, current
from service.keys import Keys, key_sent
from service.metrics import Metrics
from service.options import LARGEST_BODY, Options
from service.snapshots import Holder
from service.stateless import StatelessFlask

# Each protocol has its own way to say no.
_REFUSALS = {
    "lost": lost.refusal,
    "esri": esri.refusal,
    "gcs": gcs.refusal,
    "discrepancies": reporting.i3_refusal,
}


def create_app(holder: Holder, options: Options, metrics: Metrics | None = None) -> Flask:
    app = StatelessFlask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=LARGEST_BODY)
    for module in (api, operations, office, lost, gcs, esri, console, reporting):
        app.register_blueprint(module.blueprint)
    app.register_blueprint(lost.planned_changes)
    app.register_blueprint(reporting.i3_blueprint)
    app.register_error_handler(Exception, _refuse)
    if options.api_keys:
        _require_keys(app, Keys(options.api_keys))
    metrics = metrics or Metrics()
    metrics.start_at_zero(
        (rule.rule, method)
        for rule in app.url_map.iter_rules()
        for method in (rule.methods or set()) & {"GET", "POST"}
    )
    app.wsgi_app = app.extensions["service"] = Service(app.wsgi_app, holder, options, metrics)  # type: ignore[method-assign]
    return app


def _require_keys(app: Flask, keys: Keys) -> None:
    @app.before_request
    def check_key() -> None:
        view = app.view_functions.get(request.endpoint or "")
        if view is None or getattr(view, "is_open", False) or request.method == "OPTIONS":
            return
        key = key_sent(request)
        current().key_holder = holder = keys.holder_of(key) if key else None
        if holder is None:
            raise Unauthorized(
                "That API key is not known." if key else "Send an API key in the X-API-Key header."
            )


def _refuse(error: Exception) -> Response:
    headers = []
    if isinstance(error, HTTPException):
        status, detail = error.code or 500, error.description or ""
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    elif isinstance(error, InputError):
        status, detail = 400, str(error)
    else:
        status, detail = 500, f"The service failed. Its log has the cause, under request {current().id}."
        logs.log("error", "request_failed", request_id=current().id, stack=logs.where_it_failed(error))
        current().service.metrics.add(
            ("lvf_failures", request.url_rule.rule if request.url_rule else "other")
        )
    response = _REFUSALS.get(request.blueprint or "", wire.problem)(status, detail)
    if isinstance(response, wire.Answer):  # a protocol whose errors come in HTTP 200
        if status != ServiceUnavailable.code:
            return response
        response = response.with_status(status)  # or no balancer would try another replica
    response.headers.extend(headers)
    if response.status_code == Unauthorized.code:
        response.headers["WWW-Authenticate"] = 'Bearer realm="Civic LVF"'
    return response
