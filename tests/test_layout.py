"""The rules of docs/architecture.md that import-linter does not hold."""

import ast
import tomllib

import pytest

from tests.helpers import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("corrlab/**/*.py")
}
#: Names that belong to named tuples, numba and IPython.
FOREIGN = {"_replace", "_asdict", "_cache", "_repr_mimebundle_"}


def nodes(module):
    return list(ast.walk(ast.parse(MODULES[module].read_text("utf-8"))))


def private(name):
    return name.startswith("_") and not name.endswith("__")


@pytest.mark.parametrize("module", MODULES)
def test_no_module_uses_anothers_underscore_names(module):
    used = []
    for node in nodes(module):
        if isinstance(node, ast.ImportFrom):
            used += [a.name for a in node.names if f"{node.module}.{a.name}" not in MODULES]
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "super()"):
            used.append(node.attr)
    assert [name for name in used if private(name) and name not in FOREIGN] == []


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"][
        "packages"
    ]
    assert {name for name, path in MODULES.items() if path.stem == "__init__"} <= set(listed)
