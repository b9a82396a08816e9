"""Reads the docstring that follows each field of a struct. Python discards those, so they come from the source."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise

from msgspec import Struct


def read_field_docstrings(struct: type) -> dict[str, str]:
    """Return the docstrings of a struct's fields, including those that it inherits, by field name."""
    docstrings: dict[str, str] = {}
    for base in reversed(struct.__mro__):
        if issubclass(base, Struct) and base is not Struct:
            docstrings |= _read_module(base.__module__).get(base.__name__, {})
    return docstrings


def unwrap_docstring(text: str) -> str:
    """Return a docstring with each paragraph on one line."""
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in inspect.cleandoc(text).split("\n\n"))


@cache
def _read_module(name: str) -> dict[str, dict[str, str]]:
    """Return the field docstrings of each class in a module, by class name."""
    module = ast.parse(inspect.getsource(sys.modules[name]))
    return {node.name: _read_class(node) for node in module.body if isinstance(node, ast.ClassDef)}


def _read_class(definition: ast.ClassDef) -> dict[str, str]:
    docstrings = {}
    for statements in pairwise(definition.body):
        match statements:
            case ast.AnnAssign(target=ast.Name(id=field)), ast.Expr(value=ast.Constant(value=str(text))):
                docstrings[field] = unwrap_docstring(text)
    return docstrings
