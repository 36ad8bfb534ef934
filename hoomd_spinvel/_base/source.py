"""Finds the source of a user's function, and the outside names that the function uses."""

import ast
import functools
import linecache
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType

_MUTATORS = {"add", "append", "appendleft", "clear", "extend", "insert", "pop", "popleft"}
_MUTATORS |= {"remove", "setdefault", "update"}
_CONSTRUCTORS = ("__init__", "__post_init__")


@dataclass(frozen=True)
class Source:
    """A function without its comments, docstrings, annotations and layout.

    Attributes:
        text: The source. If there is none, as after `exec`, it is the constants and names alone.
        kind: Which of those two the text is. Texts of different kinds cannot be compared.
        variables: The names that it takes from around it.
        attributes: The attributes that it names.
        rebound: The variables that it assigns to.
        filled: The variables whose contents it changes, as those of a cache.
        written: The attributes that it assigns to or fills.
    """

    text: str
    kind: str
    variables: frozenset[str]
    attributes: frozenset[str]
    rebound: frozenset[str] = frozenset()
    filled: frozenset[str] = frozenset()
    written: frozenset[str] = frozenset()


@functools.lru_cache(1024)  # so a script that is edited while it runs keeps its first source
def source_of(code: CodeType, file: str) -> Source:
    """Return the source of a function, which was compiled from that file."""
    node = _node_of(code, file)
    if node is None:
        return _without_source(code)
    for inner in ast.walk(node):
        if isinstance(inner, ast.FunctionDef | ast.ClassDef) and ast.get_docstring(inner):
            del inner.body[0]
        if isinstance(inner, ast.FunctionDef):
            inner.returns = None
        if isinstance(inner, ast.arg):
            inner.annotation = None
    statements = node.body if isinstance(node.body, list) else [node.body]
    body = [inner for statement in statements for inner in ast.walk(statement)]
    local = {name for part in _nested(code) for name in (*part.co_varnames, *part.co_cellvars)}
    names = [inner for inner in body if isinstance(inner, ast.Name) and inner.id not in local]
    changed = list(_changed(body))
    written = [inner.attr for inner in changed if isinstance(inner, ast.Attribute)]
    return Source(
        text=ast.unparse(node),
        kind="source",
        variables=frozenset(name.id for name in names),
        attributes=frozenset(inner.attr for inner in body if isinstance(inner, ast.Attribute)),
        rebound=frozenset(name.id for name in names if isinstance(name.ctx, ast.Store)),
        filled=frozenset(inner.id for inner in changed if isinstance(inner, ast.Name)),
        written=frozenset(() if code.co_name in _CONSTRUCTORS else written),
    )


def _node_of(code: CodeType, file: str) -> ast.FunctionDef | ast.Lambda | None:
    linecache.checkcache(file)
    text = "" if file in ("<string>", "<stdin>") else "".join(linecache.getlines(file))
    try:
        with warnings.catch_warnings(action="ignore"):  # Python has given them already
            nodes = list(ast.walk(ast.parse(text)))
    except SyntaxError:
        return None
    if code.co_name == "<lambda>":
        lambdas = [
            n for n in nodes if isinstance(n, ast.Lambda) and n.lineno == code.co_firstlineno
        ]
        return max(reversed(lambdas), key=lambda node: _overlap(node.body, code), default=None)
    for node in nodes:
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            lines = [node.lineno, *(decorator.lineno for decorator in node.decorator_list)]
            if min(lines) == code.co_firstlineno:
                return node
    return None


def _overlap(body: ast.expr, code: CodeType) -> int:
    """Count the places of a function that lie in an expression. A line may hold several lambdas."""
    start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    places = (place for place in code.co_positions() if None not in place)
    return sum(start <= (a, left) and (b, right) <= end for a, b, left, right in places)


def _changed(body: list[ast.AST]) -> Iterator[ast.expr]:
    """Yield the expressions whose contents some statements change."""
    for node in body:
        if (isinstance(node, ast.Subscript) and not isinstance(node.ctx, ast.Load)) or (
            isinstance(node, ast.Attribute) and node.attr in _MUTATORS
        ):
            yield node.value
        elif isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load):
            yield node


def _without_source(code: CodeType) -> Source:
    parts = list(_nested(code))
    names = [name for part in parts for name in (*part.co_names, *part.co_freevars)]
    constants = [
        sorted(map(repr, value)) if isinstance(value, frozenset) else value
        for part in parts
        for value in part.co_consts
        if not isinstance(value, CodeType)
    ]
    kind = "constants-{}.{}".format(*sys.version_info)
    return Source(repr((names, constants)), kind, frozenset(names), frozenset(names))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
