"""The files that describe the package, and its layout."""

import ast
import re
import tomllib

from packaging.requirements import Requirement
from ruamel.yaml import YAML

import corrlab
from tests.helpers import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
PROJECT = SETTINGS["project"]
REQUIRED = PROJECT["dependencies"]


def test_conda_and_pip_ask_for_the_same():
    listed = YAML(typ="safe").load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    wanted = [
        *(each.partition(";")[0] for each in REQUIRED if ">=" in each),
        *PROJECT["optional-dependencies"]["lab"],
    ]
    assert sorted(listed[1:-2]) == sorted(wanted)
    assert [listed[0], *listed[-2:]] == ["python>=3.11", "pip", {"pip": ["--editable ."]}]


def test_the_pins_satisfy_the_requirements():
    pins = dict(
        re.findall(
            r"^(\S+)==([^\s;]+)", (ROOT / "constraints.txt").read_text("utf-8").lower(), re.M
        )
    )
    for requirement in (Requirement(each) for each in REQUIRED if ">=" in each):
        assert pins[requirement.name] in requirement.specifier


def test_the_citation_file():
    citation = YAML(typ="safe").load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert (citation["version"], len(citation["references"])) == (corrlab.__version__, 4)


def test_every_folder_is_packaged():
    folders = {".".join(p.parent.relative_to(ROOT).parts) for p in ROOT.glob("corrlab/**/*.py")}
    assert len(folders) > 10 and folders <= set(SETTINGS["tool"]["setuptools"]["packages"])


def test_no_module_imports_anothers_underscore_name():
    """ruff's rule for this looks only at imports from other packages."""
    imported = [
        ROOT.joinpath(*node.module.split("."), name.name)
        for path in ROOT.glob("corrlab/**/*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("corrlab")
        for name in node.names
        if re.match("_[^_]", name.name)
    ]
    assert imported and [p for p in imported if not p.with_suffix(".py").exists()] == []
