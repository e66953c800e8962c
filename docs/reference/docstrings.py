"""Docstrings as Markdown, those of fields too, which Python does not keep."""

import ast
import inspect
import itertools
import re
import textwrap
from functools import cache


def flowing(text: str | None) -> str:
    """Each paragraph and each item of a list on one line."""
    return re.sub(r"(?<=\S)\n(?!\n|- ) *", " ", inspect.cleandoc(text or ""))


def in_a_line(text: str | None) -> str:
    """For a table's cell or an item of a list."""
    return " ".join((text or "").split())


def of(thing: object) -> str:
    """That of a module, a class or a function."""
    return flowing(thing.__doc__)


@cache
def definition(thing: type) -> ast.ClassDef | ast.FunctionDef:
    """The source of a class or a function, parsed."""
    node = ast.parse(textwrap.dedent(inspect.getsource(inspect.unwrap(thing)))).body[0]
    assert isinstance(node, ast.ClassDef | ast.FunctionDef)
    return node


def of_fields(kind: type) -> dict[str, str]:
    """Each public field of a class, with its docstring or else with none."""
    found = {}
    for node, after in itertools.pairwise([*definition(kind).body, None]):
        match node, after:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = in_a_line(text)
            case ast.AnnAssign(ast.Name(name)), _:
                found[name] = ""
    return {name: text for name, text in found.items() if not name.startswith("_")}
