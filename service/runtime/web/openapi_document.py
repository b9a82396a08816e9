"""`/openapi.json`, made from the same types that check the requests and write the answers."""

from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple, TypeVar

import msgspec
from flask import Flask

from service.runtime.web.wire_format import PROBLEM_MEDIA_TYPE, Problem

ViewFunction = TypeVar("ViewFunction", bound=Callable[..., Any])
_REFERENCE_TEMPLATE = "#/components/schemas/{name}"


class RouteDocumentation(NamedTuple):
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
    """Put a route in the description."""

    def mark(view: ViewFunction) -> ViewFunction:
        answers = ({"application/json": answer} if answer else {}) | dict(also or {})
        view.__dict__["documentation"] = RouteDocumentation(answers, query, body, body_type, status)
        return view

    return mark


def no_key_required(view: ViewFunction) -> ViewFunction:
    """Mark a route that holds no county data, and so needs no API key."""
    view.__dict__["is_open"] = True
    return view


def describe_api(app: Flask, *, keyed: bool) -> dict[str, Any]:
    views = [(rule, app.view_functions[rule.endpoint]) for rule in app.url_map.iter_rules()]
    routes = [
        (rule, view, view.__dict__["documentation"])
        for rule, view in views
        if "documentation" in view.__dict__
    ]
    types = list(
        dict.fromkeys(
            [Problem, *(t for *_, doc in routes for t in (*doc.answers.values(), *doc.query, doc.body) if t)]
        )
    )
    references, components = msgspec.json.schema_components(types, ref_template=_REFERENCE_TEMPLATE)
    schema_of = dict(zip(types, references, strict=True))
    paths: dict[str, dict[str, Any]] = {}
    for rule, view, doc in routes:
        operation: dict[str, Any] = {
            "operationId": view.__name__,
            "summary": view.__doc__,
            "parameters": [p for kind in doc.query for p in _describe_parameters(components[kind.__name__])],
            "responses": {
                str(doc.status): {
                    "description": "The answer",
                    "content": {media: {"schema": schema_of[t]} for media, t in doc.answers.items()},
                },
                "default": {
                    "description": "A bad request, a missing key, or no snapshot yet",
                    "content": {PROBLEM_MEDIA_TYPE: {"schema": schema_of[Problem]}},
                },
            },
        }
        if doc.body:
            schema = {"type": "string", "format": "binary"} if doc.body is bytes else schema_of[doc.body]
            operation["requestBody"] = {"required": True, "content": {doc.body_type: {"schema": schema}}}
        if keyed and "is_open" not in view.__dict__:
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


def _describe_parameters(schema: dict[str, Any]) -> list[dict[str, Any]]:
    """In a query string nothing is null, and what may be text is text."""
    found = []
    for name, own in schema["properties"].items():
        options = [option for option in own.get("anyOf", [own]) if option.get("type") != "null"]
        chosen = next((option for option in options if option.get("type") == "string"), options[0])
        found.append(
            {"name": name, "in": "query", "required": name in schema.get("required", ()), "schema": chosen}
        )
    return found
