"""Builds /openapi.json from the same types that check the requests and write the answers.

A view's name is its operation id, and a struct's name is its schema's name, so neither may change. The
descriptions are the docstrings of the views, the structs and the structs' fields.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from flask import Flask

from index.answer_codes import REASON_MEANINGS, WARNING_MEANINGS
from service.runtime.web.field_docstrings import unwrap_docstring
from service.runtime.web.json_schemas import Schema, SchemaSet
from service.runtime.web.wire_format import PROBLEM_MEDIA_TYPE, Problem

ViewFunction = TypeVar("ViewFunction", bound=Callable[..., Any])
# For each operation, a request and the answer that the sample county gives.
EXAMPLES_PATH = Path(__file__).with_name("openapi_examples.json")

# The tag of each blueprint's operations. A generated client names a class or a module after it.
_TAGS = {
    "api": {"name": "Lookup", "description": "Validate and geocode addresses, and find who responds."},
    "office": {"name": "Addressing", "description": "Propose and review numbers and names, and check files."},
    "reports": {"name": "Reports", "description": "Report errors in the map."},
    "console": {
        "name": "Maps",
        "description": "Get the roads, address points and zones that the console draws.",
    },
    "operations": {"name": "Operations", "description": "Monitor the service."},
    "nominatim": {"name": "Nominatim", "description": "Look up addresses with a Nominatim client."},
}
_GEOJSON = "application/geo+json"
_SECURITY_SCHEMES = {
    "key": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "An API key in a header."},
    "bearer": {"type": "http", "scheme": "bearer", "description": "An API key as a bearer token."},
}
_INTRODUCTION = (
    "Civic LVF validates and geocodes addresses for 9-1-1, and says who responds to each. An address that is "
    "not valid still gets HTTP 200, so check `status`. Later releases may add fields and codes. The examples "
    "come from the sample county that `lvf demo` serves, with long lists cut short. LoST, NENA's Geocode "
    "service, i3 discrepancy reports and Esri's GeocodeServer follow their own standards, and are not "
    "described here."
)


class RouteDocumentation(NamedTuple):
    """The types that a route takes and returns."""

    answers: Mapping[str, Sequence[Any]]  # for each media type, the types that the answer may have
    query: Sequence[type]
    body: Any
    body_type: str
    status: int
    error: type
    allows_empty_parameters: bool  # an optional parameter with no value counts as left out


def documented(
    answer: Any,
    *,
    query: Sequence[type] = (),
    body: Any = None,
    body_type: str = "application/json",
    also: Mapping[str, Any] | None = None,
    status: int = 200,
    error: type = Problem,
    allows_empty_parameters: bool = False,
) -> Callable[[ViewFunction], ViewFunction]:
    """Return a decorator that lists a route in /openapi.json.

    `answer` is the type of its JSON answer, or a list of the types that it may have. `also` maps any other
    media types to their types. Generated clients read every answer as the first media type's, so the JSON
    answer's schema is widened to cover a GeoJSON one. The fields of the structs in `query` are parameters.
    """

    def mark(view: ViewFunction) -> ViewFunction:
        given = ({"application/json": answer} if answer else {}) | dict(also or {})
        answers = {media: kinds if isinstance(kinds, list) else [kinds] for media, kinds in given.items()}
        view.__dict__["documentation"] = RouteDocumentation(
            answers, query, body, body_type, status, error, allows_empty_parameters
        )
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
    views = {
        rule.endpoint: (rule, view)
        for rule in app.url_map.iter_rules()
        if "documentation" in (view := app.view_functions[rule.endpoint]).__dict__
    }
    schemas = _build_schemas([view.__dict__["documentation"] for _, view in views.values()])
    examples = json.loads(EXAMPLES_PATH.read_bytes())
    paths: dict[str, dict[str, Any]] = {}
    for endpoint, (rule, view) in views.items():
        operation = {"tags": [_TAGS[endpoint.partition(".")[0]]["name"]]} | _describe_operation(view, schemas)
        _add_example(operation, examples.get(view.__name__, {}))
        if has_keys and needs_key(view):
            operation["security"] = [{name: []} for name in _SECURITY_SCHEMES]
        (method,) = (rule.methods or set()) - {"HEAD", "OPTIONS"}
        paths.setdefault(rule.rule, {})[method.lower()] = operation
    return {
        "openapi": "3.1.0",
        "info": {"title": "Civic LVF", "version": version("civic-lvf"), "description": _INTRODUCTION},
        "tags": list(_TAGS.values()),
        "paths": paths,
        "components": {"schemas": schemas.components, "securitySchemes": _SECURITY_SCHEMES},
    }


def _build_schemas(routes: Sequence[RouteDocumentation]) -> SchemaSet:
    request_types = [kind for route in routes for kind in (*route.query, route.body) if kind]
    answer_types = [kind for route in routes for kinds in route.answers.values() for kind in kinds]
    schemas = SchemaSet(request_types, answer_types + [route.error for route in routes])
    schemas.by_type[bytes] = {"type": "string", "format": "binary"}
    for route in routes:
        if _GEOJSON in route.answers:
            (plain,), (geojson,) = route.answers["application/json"], route.answers[_GEOJSON]
            schemas.widen(plain, geojson, "GeoJSON")
    _list_codes(schemas.components["Notice"], {"Reasons": REASON_MEANINGS, "Warnings": WARNING_MEANINGS})
    return schemas


def _list_codes(schema: Schema, meanings_by_title: Mapping[str, Mapping[str, str]]) -> None:
    """List the values of a schema's `code`. An `enum` would make an old client refuse a new one."""
    code = schema["properties"]["code"]
    for title, meanings in meanings_by_title.items():
        items = "\n".join(f"- `{name}`: {meaning}" for name, meaning in meanings.items())
        code["description"] = f"{code.get('description', '')}\n\n{title}:\n\n{items}"
    code["x-extensible-enum"] = sorted({name for meanings in meanings_by_title.values() for name in meanings})


def _describe_operation(view: Callable[..., Any], schemas: SchemaSet) -> dict[str, Any]:
    """Return one route's operation. Its summary is the first line of the view's docstring."""
    route: RouteDocumentation = view.__dict__["documentation"]
    description = unwrap_docstring(view.__doc__ or "")
    answers = {media_type: {"schema": schemas.any_of(kinds)} for media_type, kinds in route.answers.items()}
    error_media_type = PROBLEM_MEDIA_TYPE if route.error is Problem else "application/json"
    operation: dict[str, Any] = {
        "operationId": view.__name__,
        "summary": description.partition("\n")[0],
        "description": description,
        "parameters": [parameter for struct in route.query for parameter in schemas.list_parameters(struct)],
        "responses": {
            str(route.status): {"description": "The answer.", "content": answers},
            "default": {
                "description": "An error: the request is malformed, its API key is missing or wrong, or the service is busy or has no data yet.",
                "content": {error_media_type: {"schema": schemas.by_type[route.error]}},
            },
        },
    }
    if route.allows_empty_parameters:
        for parameter in operation["parameters"]:
            parameter["allowEmptyValue"] = not parameter.get("required")
    if route.query:
        # These schemas give a typed client one object that holds all of the parameters.
        operation["x-query-schemas"] = [schemas.by_type[struct] for struct in route.query]
    if route.body:
        content = {route.body_type: {"schema": schemas.by_type[route.body]}}
        operation["requestBody"] = {"required": True, "content": content}
    return operation


def _add_example(operation: dict[str, Any], example: Mapping[str, Any]) -> None:
    """Add an example's `query`, `body` and `answer` to an operation."""
    for parameter in operation["parameters"]:
        if parameter["name"] in example.get("query", {}):
            parameter["example"] = example["query"][parameter["name"]]
    if "body" in example:
        (content,) = operation["requestBody"]["content"].values()
        content["example"] = example["body"]
    if "answer" in example:
        success, _ = operation["responses"].values()
        success["content"][example["media_type"]]["example"] = example["answer"]
