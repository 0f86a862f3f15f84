"""Small mistakes, made by program: each changes one operator, number, name or term of some code."""

import ast
import copy

_OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE, ast.Eq],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.BitAnd: [ast.BitOr],
}
_NAMES = {
    "max": "min",
    "min": "max",
    "maximum": "minimum",
    "sum": "mean",
    "mean": "sum",
    "all": "any",
    "log2": "log",
    "hypot": "add",
    "product": "zip",
}


def _changes(node, arguments):
    def having(**fields):
        return type(node)(**dict(ast.iter_fields(node)) | fields)

    match node:
        case ast.BinOp():
            yield from (node.left, node.right)
            yield from (having(op=op()) for op in _OPERATORS.get(type(node.op), []))
        case ast.Compare():
            yield from (having(ops=[op()]) for op in _OPERATORS.get(type(node.ops[0]), []))
        case ast.UnaryOp():
            yield node.operand
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            yield from (ast.Constant(number + step) for step in (1, -1))
        case ast.Attribute(attr=name) if name in _NAMES:
            yield having(attr=_NAMES[name])
        case ast.Name(id=name, ctx=ast.Load()) if name in _NAMES:
            yield having(id=_NAMES[name])
        case ast.Name(id=name, ctx=ast.Load()) if name in arguments:
            yield from (having(id=other) for other in arguments if other != name)
        case ast.Call():
            yield from (first for first in node.args[:1] if not isinstance(first, ast.Starred))
            for keyword in node.keywords:
                yield having(keywords=[other for other in node.keywords if other is not keyword])
        case ast.Subscript(ctx=ast.Load()):
            yield node.value


class _Replace(ast.NodeTransformer):
    def __init__(self, old, new):
        self.old, self.new = old, new

    def visit(self, node):
        return self.new if node is self.old else self.generic_visit(node)


def mutants(source):
    """The changed line and the whole text, for each small change of a function."""
    tree = ast.parse(source).body[0]
    arguments, lines = [each.arg for each in tree.args.args], ast.unparse(tree).splitlines()
    for place, node in enumerate(ast.walk(tree)):
        if node in tree.args.defaults:
            continue  # The student is given the first line.
        for change in _changes(node, arguments):
            own = copy.deepcopy(tree)
            text = ast.unparse(_Replace(list(ast.walk(own))[place], change).visit(own))
            yield next(line.strip() for line in text.splitlines() if line not in lines), text
