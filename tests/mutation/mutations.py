"""List the small bugs that can be planted in a source file."""

import ast
import copy
import hashlib
from typing import NamedTuple

REPLACEMENT_OPERATORS = {
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.Lt: [ast.LtE, ast.GtE],
    ast.LtE: [ast.Lt, ast.Gt],
    ast.Gt: [ast.GtE, ast.LtE],
    ast.GtE: [ast.Gt, ast.Lt],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
}
OPPOSITE_FUNCTIONS = {"any": "all", "all": "any", "min": "max", "max": "min"}


class Mutation(NamedTuple):
    """One expression or statement of a file, and what replaces it."""

    file: str
    function: str  # empty outside any function
    span: tuple[int, int, int, int]  # the first line and column, then the last line and column
    before: str
    after: str
    repeat: int = 0  # tells apart identical mutations within one function

    @property
    def id(self):
        """A short name that stays the same when other code in the file changes."""
        text = "\n".join([self.file, self.function, self.before, self.after, str(self.repeat)])
        return hashlib.sha256(text.encode()).hexdigest()[:10]

    def apply_to(self, source):
        """Return the file's bytes with this mutation made."""
        first_line, first_column, last_line, last_column = self.span
        lines = source.splitlines(keepends=True)
        start = sum(map(len, lines[: first_line - 1])) + first_column
        end = sum(map(len, lines[: last_line - 1])) + last_column
        replacement = self.after if self.after == "pass" else f"({self.after})"
        return source[:start] + replacement.encode() + source[end:]

    def __str__(self):
        return f"{self.id} {self.file}:{self.span[0]}\n    - {self.before}\n    + {self.after}"


def list_mutations(file, source):
    """Return every mutation of one file's source. Annotations and the wording of messages are left alone."""
    mutations, repeats = [], {}
    for function, node in _walk(ast.parse(source), ""):
        for original, replacement in _replacements(node):
            span = (original.lineno, original.col_offset, original.end_lineno, original.end_col_offset)
            change = (ast.unparse(original), ast.unparse(replacement))
            repeat = repeats[function, change] = repeats.get((function, change), -1) + 1
            mutations.append(Mutation(file, function, span, *change, repeat))
    return mutations


def _walk(node, function):
    """Yield each node that can be mutated, with the name of the function that holds it."""
    if isinstance(node, ast.JoinedStr | ast.MatchValue) or _is_docstring(node):
        return
    yield function, node
    for field, value in ast.iter_fields(node):
        if field in ("annotation", "returns"):
            continue
        is_function_body = isinstance(node, ast.FunctionDef) and field == "body"
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST):
                yield from _walk(child, node.name if is_function_body else function)


def _is_docstring(node):
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _replacements(node):
    """Yield pairs of a node and a slightly wrong version of it."""
    match node:
        case ast.Compare():
            for position, operator in enumerate(node.ops):
                for other in REPLACEMENT_OPERATORS[type(operator)]:
                    yield node, _with(node, ops=[*node.ops[:position], other(), *node.ops[position + 1 :]])
        case ast.BinOp() | ast.BoolOp():
            for other in REPLACEMENT_OPERATORS.get(type(node.op), []):
                yield node, _with(node, op=other())
            for dropped in getattr(node, "values", []):
                yield node, _with(node, values=[value for value in node.values if value is not dropped])
        case ast.UnaryOp(op=ast.Not()):
            yield node, node.operand
        case ast.If() | ast.IfExp():
            yield node.test, ast.Constant(False)
        case ast.Call(func=ast.Name(id=name)) if name in OPPOSITE_FUNCTIONS:
            yield node, _with(node, func=ast.Name(OPPOSITE_FUNCTIONS[name]))
        case ast.Expr(value=ast.Call()) | ast.AugAssign() | ast.Raise() | ast.Continue() | ast.Break():
            yield node, ast.Pass()
        case ast.Constant(value=bool(value)):
            yield node, ast.Constant(not value)
        case ast.Constant(value=int(value) | float(value)):
            yield node, ast.Constant(value * 2 if value else 1)
        case ast.Constant(value=str(value)) if value and len(value.split()) <= 1:
            yield node, ast.Constant("")


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed
