"""Builds the Flask application from the routes of every protocol."""

from flask import Flask, Response, request
from werkzeug.exceptions import (
    HTTPException,
    MethodNotAllowed,
    NotFound,
    RequestEntityTooLarge,
    ServiceUnavailable,
    Unauthorized,
)

from index.errors import InputError
from service.api import lookup_routes, office_routes, status_routes
from service.console import console_routes
from service.esri import esri_messages, geocode_server_routes
from service.ng911.discrepancies import call_taker_routes, i3_report_routes
from service.ng911.geocode import geocode_conversion_routes
from service.ng911.lost import lost_routes, planned_change_routes
from service.ng911.ng911_context import attach_network
from service.nominatim import nominatim_routes
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.service_limits import MAX_BODY_BYTES, max_body_bytes
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import SnapshotManager
from service.runtime.web import wire_format
from service.runtime.web.api_keys import ApiKeys, read_api_key
from service.runtime.web.openapi_document import needs_key
from service.runtime.web.request_context import ServiceMiddleware, current_context
from service.runtime.web.stateless_flask import StatelessFlask

# In the order that /openapi.json lists their routes.
_BLUEPRINTS = (
    lookup_routes.blueprint,
    status_routes.blueprint,
    office_routes.blueprint,
    lost_routes.blueprint,
    geocode_conversion_routes.blueprint,
    geocode_server_routes.blueprint,
    console_routes.blueprint,
    call_taker_routes.blueprint,
    nominatim_routes.blueprint,
    planned_change_routes.blueprint,
    i3_report_routes.blueprint,
)
# The protocols that have their own form of error, by blueprint name. The others get a problem document.
_ERROR_WRITERS = {
    "lost": lost_routes.lost_error_response,
    "esri": esri_messages.esri_error_response,
    "nominatim": nominatim_routes.nominatim_error_response,
    "gcs": geocode_conversion_routes.gcs_error_response,
    "discrepancies": i3_report_routes.i3_error_response,
}


def create_app(
    snapshots: SnapshotManager, options: ServiceOptions, metrics: ServiceMetrics | None = None
) -> Flask:
    """Return the WSGI application, which answers from whichever snapshot `snapshots` has in service."""
    app = StatelessFlask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=MAX_BODY_BYTES)
    for blueprint in _BLUEPRINTS:
        app.register_blueprint(blueprint)
    app.register_error_handler(Exception, _handle_error)
    if options.api_keys:
        _require_api_keys(app, ApiKeys(options.api_keys))
    metrics = metrics or ServiceMetrics()
    metrics.start_at_zero(
        (rule.rule, method)
        for rule in app.url_map.iter_rules()
        for method in (rule.methods or set()) & {"GET", "POST"}
    )
    app.wsgi_app = ServiceMiddleware(app.wsgi_app, snapshots, options, metrics)  # type: ignore[method-assign]
    attach_network(app, options, metrics)
    return app


def _require_api_keys(app: Flask, keys: ApiKeys) -> None:
    """Make every route ask for an API key, except those marked `no_key_required`."""

    @app.before_request
    def check_key() -> None:
        view = app.view_functions.get(request.endpoint or "")
        if view is None or not needs_key(view) or request.method == "OPTIONS":
            return
        key = read_api_key(request)
        current_context().key_holder = key_holder = keys.find_holder(key) if key else None
        if key_holder is None:
            raise Unauthorized(
                "The API key is not recognized. Check it, or ask the service's operator for a new one."
                if key
                else "This service requires an API key. Send it in the X-API-Key header."
            )


def _handle_error(error: Exception) -> Response:
    """Return the response to any exception, in the form that the route's protocol uses for errors."""
    headers = []
    if isinstance(error, HTTPException):
        status, detail = error.code or 500, _describe_http_error(error)
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    elif isinstance(error, InputError):
        status, detail = 400, str(error)
    else:
        status, detail = 500, _record_internal_error(error)
    write_error = _ERROR_WRITERS.get(request.blueprint or "", wire_format.problem_response)
    response = write_error(status, detail)
    if isinstance(response, wire_format.FastResponse):  # a protocol whose errors come in HTTP 200
        if status != ServiceUnavailable.code:
            return response
        response = response.with_status(status)  # so that a load balancer tries another replica
    response.headers.extend(headers)
    if response.status_code == Unauthorized.code:
        response.headers["WWW-Authenticate"] = 'Bearer realm="Civic LVF"'
    return response


def _describe_http_error(error: HTTPException) -> str:
    """Return an HTTP error's message. Werkzeug's own are written for people using a browser, and are replaced."""
    if error.description is NotFound.description:
        return "The service has no such route or file. Check the path, which is case-sensitive. /openapi.json lists the routes of the JSON API."
    if isinstance(error, MethodNotAllowed):
        methods = sorted(set(error.valid_methods or ()) - {"HEAD", "OPTIONS"})
        return f"This route does not accept that HTTP method. Use {' or '.join(methods)}."
    if error.description is RequestEntityTooLarge.description:
        return wire_format.describe_body_limit(max_body_bytes(request.path))
    return error.description or ""


def _record_internal_error(error: Exception) -> str:
    """Log and count an unexpected exception, and return the message for the client."""
    context = current_context()
    json_logs.log("error", "request_failed", request_id=context.id, stack=json_logs.describe_stack(error))
    context.service.metrics.add(("lvf_failures", request.url_rule.rule if request.url_rule else "other"))
    return f"The service had an internal error. Its operator can find the cause in the log, under request ID {context.id}."
