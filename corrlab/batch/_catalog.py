"""The notebooks that can be run, and their parameters."""

import ast
import difflib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from corrlab._storage.files import json_bytes, write_whole
from corrlab._storage.resources import bundled

GROUPS = ("papers", "beyond", "course")
_SOLUTION = re.compile(r"\s*<details>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)
#: A default of only these is worked out, as 1 / 3 is. Any other is left to the notebook.
_ARITHMETIC = (
    *(ast.Constant, ast.List, ast.Tuple, ast.Dict, ast.Set, ast.Load),
    *(ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop),
)
_LATER = "injected-parameters-later"


@dataclass(frozen=True)
class Notebook:
    """A notebook without its outputs."""

    name: str
    group: str
    title: str
    source: str
    defaults: dict[str, Any]
    timed: bool  # It measures run times, so it runs alone.
    home: Path | None = None  # the folder of a user's own notebook

    @classmethod
    def load(cls, path: Path, group: str = "own") -> "Notebook":
        book = json.loads(_checked(path) if group == "own" else path.read_bytes())
        defaults: dict[str, Any] = {}
        cells = [c for c in book["cells"] if not {"injected-parameters", _LATER} & {*_tags(c)}]
        for cell in cells:
            if cell["cell_type"] == "code":
                cell["outputs"], cell["execution_count"] = [], None
                if "parameters" in _tags(cell):
                    defaults |= _read_defaults("".join(cell["source"]), path)
        texts = ("".join(cell["source"]) for cell in cells)
        title = next((t.splitlines()[0][2:] for t in texts if t.startswith("# ")), path.stem)
        timed = book["metadata"].get("corrlab", {}).get("timed", False)
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        book["metadata"]["kernelspec"] = kernel | book["metadata"].get("kernelspec", {})
        home = path.resolve().parent if group == "own" else None
        return cls(
            path.stem, group, title, json.dumps(book | {"cells": cells}), defaults, timed, home
        )

    def with_later_overrides(self, parameters: dict[str, Any]) -> str:
        """The source, with overrides after each parameters cell but the first: papermill's."""
        import nbformat

        book, cells, seen = nbformat.reads(self.source, 4), [], False
        for cell in book.cells:
            cells.append(cell)
            if cell.cell_type == "code" and "parameters" in _tags(cell):
                names = _read_defaults(cell.source, Path(self.name)).keys() & parameters.keys()
                if seen and names:
                    from papermill.translators import PythonTranslator

                    code = PythonTranslator.codify(
                        {name: parameters[name] for name in sorted(names)}
                    )
                    cells.append(nbformat.v4.new_code_cell(code, metadata={"tags": [_LATER]}))
                seen = True
        book.cells = cells
        return str(nbformat.writes(book))

    def code(self) -> list[Any]:
        """The source of each code cell."""
        return [c["source"] for c in json.loads(self.source)["cells"] if c["cell_type"] == "code"]


def _checked(path: Path) -> str:
    """A user's notebook, in today's format."""
    import nbformat  # It is slow to load, and the bundled notebooks can do without.

    try:
        return str(nbformat.writes(nbformat.read(path, as_version=4)))
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} is not a notebook: {error}") from None


def _tags(cell: Any) -> list[str]:
    return list(cell["metadata"].get("tags", []))


def _read_defaults(source: str, path: Path) -> dict[str, Any]:
    """By Python's own parser: papermill's inspection misses some lines."""
    defaults: dict[str, Any] = {}
    try:
        for statement in ast.parse(source).body:
            match statement:
                case (
                    ast.Assign(targets=[ast.Name(id=name)], value=value)
                    | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
                ):
                    names = {node.id for node in ast.walk(value) if isinstance(node, ast.Name)}
                    if names & defaults.keys():
                        raise ValueError
                    plain = all(isinstance(node, _ARITHMETIC) for node in ast.walk(value))
                    defaults[name] = eval(ast.unparse(value), {}) if plain else None
                case ast.Import() | ast.ImportFrom() | ast.Expr(value=ast.Constant()):
                    pass
                case _:
                    raise ValueError
    except (ValueError, SyntaxError, ArithmeticError, TypeError):
        raise ValueError(
            f"The parameters cell of {path.name} may hold only `name = value` lines that use no "
            "other parameter: a value derived there would not follow an override."
        ) from None
    return defaults


def catalog(groups: Iterable[str] = GROUPS) -> list[Notebook]:
    """The bundled notebooks."""
    root = bundled("notebooks")
    return [Notebook.load(p, g) for g in groups for p in sorted((root / g).glob("*.ipynb"))]


def find(names: Iterable[str]) -> list[Notebook]:
    """Notebooks by name, group or path."""
    known = catalog()
    found: dict[str, Notebook] = {}
    for name in names:
        matches = [book for book in known if name in (book.name, book.group)]
        if name.endswith(".ipynb") and Path(name).is_file():
            matches = [Notebook.load(Path(name))]
        if not matches:
            hint = did_you_mean(name, [book.name for book in known])
            raise ValueError(f"There is no notebook {name!r}.{hint} `corrlab list` shows them all.")
        for book in matches:
            if found.setdefault(book.name, book) != book:
                raise ValueError(f"Two different notebooks are named {book.name!r}.")
    return list(found.values())


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(choices), 1)
    return f" Did you mean {close[0]!r}?" if close else ""


def copy_notebooks(folder: Path, solutions: bool = True) -> tuple[int, list[Path]]:
    """Copy every notebook that is not there yet. Returns how many, and the changed ones left."""
    root = bundled("notebooks")
    sources = sorted(path for group in ("", *GROUPS) for path in (root / group).glob("*.ipynb"))
    targets = [folder / source.relative_to(root) for source in sources]
    given_away = [t for t in targets if t.is_file() and b"<summary>Solution<" in t.read_bytes()]
    if given_away and not solutions:
        raise ValueError(
            f"{given_away[0]} is already there, with its solutions. Choose another folder."
        )
    copied, changed = 0, []
    for source, target in zip(sources, targets, strict=True):
        content = source.read_bytes() if solutions else _without_solutions(source.read_bytes())
        if not target.exists():
            write_whole(target, content)
            copied += 1
        elif target.read_bytes() != content:
            changed.append(target)
    return copied, changed


def _without_solutions(notebook: bytes) -> bytes:
    book = json.loads(notebook)
    for cell in book["cells"]:
        cell["source"] = _SOLUTION.sub("", "".join(cell["source"])).splitlines(keepends=True)
    return json_bytes(book)
