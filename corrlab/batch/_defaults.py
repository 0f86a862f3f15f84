"""A notebook's parameters cell: reading its defaults, and writing the code that overrides them."""

import ast
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

#: A default of only these is worked out, as 1 / 3 is. Any other is left to the notebook.
_ARITHMETIC = (
    *(ast.Constant, ast.List, ast.Tuple, ast.Dict, ast.Set, ast.Load),
    *(ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop),
)
_ASSIGNMENT = re.compile(r"(?m)^([A-Za-z_][\w.]*)\s*(?:=|<-)")


class Defaults(NamedTuple):
    values: dict[str, Any]  # None where only the notebook can work one out
    derived: dict[str, set[str]]  # for each parameter, the others that its value is computed from

    @classmethod
    def read(cls, source: str, is_python: bool = True) -> "Defaults":
        """By Python's own parser: papermill's inspection misses some lines."""
        if not is_python or (statements := _parsed(source)) is None:
            return cls(dict.fromkeys(_ASSIGNMENT.findall(source)), {})
        found = cls({}, {})
        for statement in statements:
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                continue
            sources = set(_names(statement, ast.Load)) & found.values.keys()
            for name in _names(statement, ast.Store):
                found.values[name] = _value(statement)
                found.derived[name] = sources - {name}
        return found


def _parsed(source: str) -> list[ast.stmt] | None:
    """With IPython's syntax turned into Python. None if it has an error, which the run names."""
    with suppress(SyntaxError):
        return ast.parse(source).body
    from IPython.core.inputtransformer2 import TransformerManager

    with suppress(SyntaxError):  # A cell magic such as %%time would hide the cell in a string.
        return ast.parse(TransformerManager().transform_cell(re.sub(r"\A\s*%%.*", "", source))).body
    return None


def _names(statement: ast.stmt, use: type) -> list[str]:
    names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
    loops = (node.target for node in ast.walk(statement) if isinstance(node, ast.comprehension))
    local = {node.id for loop in loops for node in ast.walk(loop) if isinstance(node, ast.Name)}
    return [name.id for name in names if isinstance(name.ctx, use) and name.id not in local]


def _value(statement: ast.stmt) -> Any:
    match statement:
        case (
            ast.Assign(targets=[ast.Name()], value=value)
            | ast.AnnAssign(target=ast.Name(), value=ast.expr() as value)
        ):
            try:
                return _worked_out(value)
            except (ValueError, ArithmeticError, TypeError):
                return None
    return None


def _worked_out(node: ast.expr) -> Any:
    """Arithmetic on constants, and a `Path` of constants. Anything else raises a ValueError."""
    if all(isinstance(part, _ARITHMETIC) for part in ast.walk(node)):
        return eval(ast.unparse(node), {})
    match node:
        case ast.Call(func=ast.Name(id="Path") | ast.Attribute(attr="Path"), args=parts):
            return Path(*map(_worked_out, parts))
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return _worked_out(left) / _worked_out(right)
    raise ValueError


def override_code(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> str:
    """Python that sets the parameters, each with the type that is meant.

    papermill's own code would turn a dict's keys into text, and put text in the place of a `Path`.
    """
    lines = ["# Parameters"]
    for name, value in values.items():
        code, default = _literal(value), defaults.get(name)
        may_be_path = name in defaults and (default is None or isinstance(default, Path))
        if isinstance(value, str) and may_be_path:
            code = f'type({name})({code}) if hasattr({name}, "__fspath__") else {code}'
        lines.append(f"{name} = {code}")
    return "\n".join(lines)


def _literal(value: Any) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_literal(k)}: {_literal(v)}' for k, v in value.items())}}}"
    return repr(value)
