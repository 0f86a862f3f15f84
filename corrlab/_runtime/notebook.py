"""The parameters of the notebook that is running, however it was started."""

import ast
import sys
from typing import Any

_INJECTED = "# Parameters"  # papermill begins its cell of overrides so.
_OUTPUT = "output_dir"  # It marks the parameters cell, but has no bearing on a result.


def variable(name: str) -> Any:
    """A global of the notebook, or of the script that it was exported to."""
    try:
        return getattr(sys.modules["__main__"], name)
    except AttributeError:
        raise ValueError(f"The notebook has no parameter {name!r}.") from None


def parameters() -> dict[str, Any]:
    """With their present values. A kernel has the code of its cells, but not their tags."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    names = []
    for cell in shell.user_ns.get("In", ()) if shell else ():
        assigned = _only_assignments(cell)
        if _OUTPUT in assigned or cell.startswith(_INJECTED):
            names += assigned
    values = shell.user_ns if shell else {}
    return {name: values[name] for name in names if name != _OUTPUT and name in values}


def _only_assignments(cell: str) -> list[str]:
    """The names that a cell sets, if it does nothing else."""
    try:
        statements = ast.parse(cell).body
    except SyntaxError:
        return []
    targets: list[ast.expr] = []
    for each in statements:
        if not isinstance(each, ast.Assign | ast.AnnAssign):
            return []
        targets += each.targets if isinstance(each, ast.Assign) else [each.target]
    return [target.id for target in targets if isinstance(target, ast.Name)]
