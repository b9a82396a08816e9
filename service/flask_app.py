"""Putting the Flask application together."""

from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException, ServiceUnavailable, Unauthorized

from index.errors import InputError
from service.api import lookup_routes, office_routes, status_routes
from service.console import console_routes
from service.esri import esri_messages, geocode_server_routes
from service.ng911.discrepancies import call_taker_routes, i3_report_routes
from service.ng911.geocode import geocode_conversion_routes
from service.ng911.lost import lost_routes, planned_change_routes
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.service_options import MAX_BODY_BYTES, ServiceOptions
from service.runtime.snapshots.snapshot_manager import SnapshotManager
from service.runtime.web import wire_format
from service.runtime.web.api_keys import ApiKeys, read_api_key
from service.runtime.web.request_context import ServiceMiddleware, current_context
from service.runtime.web.stateless_flask import StatelessFlask

# Each protocol has its own way to say no.
_ERROR_WRITERS = {
    "lost": lost_routes.lost_error_response,
    "esri": esri_messages.esri_error_response,
    "gcs": geocode_conversion_routes.gcs_error_response,
    "discrepancies": i3_report_routes.i3_refusal,
}


def create_app(
    holder: SnapshotManager, options: ServiceOptions, metrics: ServiceMetrics | None = None
) -> Flask:
    app = StatelessFlask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=MAX_BODY_BYTES)
    for module in (
        lookup_routes,
        status_routes,
        office_routes,
        lost_routes,
        geocode_conversion_routes,
        geocode_server_routes,
        console_routes,
        call_taker_routes,
    ):
        app.register_blueprint(module.blueprint)
    app.register_blueprint(planned_change_routes.planned_changes)
    app.register_blueprint(i3_report_routes.i3_blueprint)
    app.register_error_handler(Exception, _handle_error)
    if options.api_keys:
        _require_api_keys(app, ApiKeys(options.api_keys))
    metrics = metrics or ServiceMetrics()
    metrics.start_at_zero(
        (rule.rule, method)
        for rule in app.url_map.iter_rules()
        for method in (rule.methods or set()) & {"GET", "POST"}
    )
    app.wsgi_app = app.extensions["service"] = ServiceMiddleware(app.wsgi_app, holder, options, metrics)  # type: ignore[method-assign]
    return app


def _require_api_keys(app: Flask, keys: ApiKeys) -> None:
    @app.before_request
    def check_key() -> None:
        view = app.view_functions.get(request.endpoint or "")
        if view is None or getattr(view, "is_open", False) or request.method == "OPTIONS":
            return
        key = read_api_key(request)
        current_context().key_holder = holder = keys.find_holder(key) if key else None
        if holder is None:
            raise Unauthorized(
                "That API key is not known." if key else "Send an API key in the X-API-Key header."
            )


def _handle_error(error: Exception) -> Response:
    headers = []
    if isinstance(error, HTTPException):
        status, detail = error.code or 500, error.description or ""
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    elif isinstance(error, InputError):
        status, detail = 400, str(error)
    else:
        status, detail = (
            500,
            f"The service failed. Its log has the cause, under request {current_context().id}.",
        )
        json_logs.log(
            "error", "request_failed", request_id=current_context().id, stack=json_logs.describe_stack(error)
        )
        current_context().service.metrics.add(
            ("lvf_failures", request.url_rule.rule if request.url_rule else "other")
        )
    response = _ERROR_WRITERS.get(request.blueprint or "", wire_format.problem_response)(status, detail)
    if isinstance(response, wire_format.FastResponse):  # a protocol whose errors come in HTTP 200
        if status != ServiceUnavailable.code:
            return response
        response = response.with_status(status)  # or no balancer would try another replica
    response.headers.extend(headers)
    if response.status_code == Unauthorized.code:
        response.headers["WWW-Authenticate"] = 'Bearer realm="Civic LVF"'
    return response
