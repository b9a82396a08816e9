"""Builds /openapi.json from the same types that check the requests and write the answers.

A view's name is its operation id, and a struct's name is its schema's name, so neither may change.
"""

from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple, TypeVar

import msgspec
from flask import Flask

from service.runtime.web.wire_format import PROBLEM_MEDIA_TYPE, Problem

ViewFunction = TypeVar("ViewFunction", bound=Callable[..., Any])
_REFERENCE_TEMPLATE = "#/components/schemas/{name}"


class RouteDocumentation(NamedTuple):
    """The types that a route takes and returns."""

    answers: Mapping[str, Any]  # media type -> type
    query: Sequence[type]
    body: Any
    body_type: str
    status: int


def documented(
    answer: Any,
    *,
    query: Sequence[type] = (),
    body: Any = None,
    body_type: str = "application/json",
    also: Mapping[str, Any] | None = None,
    status: int = 200,
) -> Callable[[ViewFunction], ViewFunction]:
    """Return a decorator that lists a route in /openapi.json.

    `answer` is the type of its JSON answer, and `also` maps any other media types to their types. The fields
    of the structs in `query` are its parameters.
    """

    def mark(view: ViewFunction) -> ViewFunction:
        answers = ({"application/json": answer} if answer else {}) | dict(also or {})
        view.__dict__["documentation"] = RouteDocumentation(answers, query, body, body_type, status)
        return view

    return mark


def no_key_required(view: ViewFunction) -> ViewFunction:
    """Mark a route that holds no county data, and so needs no API key."""
    view.__dict__["no_key_required"] = True
    return view


def needs_key(view: Callable[..., Any]) -> bool:
    """Return whether a route needs an API key when the service has keys."""
    return "no_key_required" not in view.__dict__


def describe_api(app: Flask, *, has_keys: bool) -> dict[str, Any]:
    """Return the OpenAPI document for every route that is marked `documented`."""
    views = [(rule, app.view_functions[rule.endpoint]) for rule in app.url_map.iter_rules()]
    routes = [
        (rule, view, view.__dict__["documentation"])
        for rule, view in views
        if "documentation" in view.__dict__
    ]
    types: list[Any] = [Problem]
    for _, _, documentation in routes:
        types += filter(None, (*documentation.answers.values(), *documentation.query, documentation.body))
    types = list(dict.fromkeys(types))
    references, components = msgspec.json.schema_components(types, ref_template=_REFERENCE_TEMPLATE)
    schema_by_type = dict(zip(types, references, strict=True))
    paths: dict[str, dict[str, Any]] = {}
    for rule, view, documentation in routes:
        operation = _describe_operation(view, documentation, schema_by_type, components)
        if has_keys and needs_key(view):
            operation["security"] = [{"key": []}, {"bearer": []}]
        (method,) = (rule.methods or set()) - {"HEAD", "OPTIONS"}
        paths.setdefault(rule.rule, {})[method.lower()] = operation
    schemes = {
        "key": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
        "bearer": {"type": "http", "scheme": "bearer"},
    }
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Civic LVF",
            "version": version("civic-lvf"),
            "description": "An address that is not valid is still HTTP 200. LoST, NENA's Geocode service and Esri's GeocodeServer follow their own standards.",
        },
        "paths": paths,
        "components": {"schemas": components, "securitySchemes": schemes},
    }


def _describe_operation(
    view: Callable[..., Any],
    route: RouteDocumentation,
    schema_by_type: Mapping[Any, Any],
    components: Mapping[str, Any],
) -> dict[str, Any]:
    """Return one route's operation. Its summary is the view's docstring."""
    answers = {media_type: {"schema": schema_by_type[kind]} for media_type, kind in route.answers.items()}
    operation: dict[str, Any] = {
        "operationId": view.__name__,
        "summary": view.__doc__,
        "parameters": [
            parameter
            for struct in route.query
            for parameter in _describe_parameters(components[struct.__name__])
        ],
        "responses": {
            str(route.status): {"description": "The answer", "content": answers},
            "default": {
                "description": "A bad request, a missing key, or no snapshot yet",
                "content": {PROBLEM_MEDIA_TYPE: {"schema": schema_by_type[Problem]}},
            },
        },
    }
    if route.body:
        schema = {"type": "string", "format": "binary"} if route.body is bytes else schema_by_type[route.body]
        operation["requestBody"] = {"required": True, "content": {route.body_type: {"schema": schema}}}
    return operation


def _describe_parameters(schema: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a struct's fields as query parameters, which are never null and are text where they may be."""
    parameters = []
    for name, field in schema["properties"].items():
        options = [option for option in field.get("anyOf", [field]) if option.get("type") != "null"]
        chosen = next((option for option in options if option.get("type") == "string"), options[0])
        parameters.append(
            {"name": name, "in": "query", "required": name in schema.get("required", ()), "schema": chosen}
        )
    return parameters
