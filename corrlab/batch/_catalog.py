"""The notebooks that can be run, and their parameters."""

import difflib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from corrlab._storage.resources import bundled
from corrlab.batch._defaults import Defaults, override_code

GROUPS = ("papers", "beyond", "course")
_INJECTED = ["injected-parameters", "injected-parameters-later"]


@dataclass(frozen=True)
class Notebook:
    """A notebook without its outputs."""

    name: str
    group: str
    title: str
    source: str
    defaults: dict[str, Any]
    timed: bool  # It measures run times, so it runs alone.
    path: Path | None  # of a user's own notebook
    derived: dict[str, set[str]]  # as in `Defaults`

    @classmethod
    def load(cls, path: Path, group: str = "own") -> "Notebook":
        if group != "own":
            return cls.parse(path.read_text("utf-8"), path.stem, group)
        return replace(cls.parse(_checked(path), path.stem, group), path=path.resolve())

    @classmethod
    def parse(cls, text: str, name: str, group: str) -> "Notebook":
        book = json.loads(text)
        is_python = book["metadata"]["kernelspec"]["language"] == "python"
        cells = [cell for cell in book["cells"] if set(_INJECTED).isdisjoint(_tags(cell))]
        for cell in cells:
            if cell["cell_type"] == "code":
                cell["outputs"], cell["execution_count"] = [], None
        defaults: dict[str, Any] = {}
        derived: dict[str, set[str]] = {}
        for cell in filter(_holds_parameters, cells):
            own = Defaults.read("".join(cell["source"]), is_python)
            defaults |= own.values
            derived |= own.derived
        texts = ("".join(cell["source"]) for cell in cells)
        title = next((t.splitlines()[0][2:] for t in texts if t.startswith("# ")), name)
        timed = book["metadata"].get("corrlab", {}).get("timed", False)
        source = json.dumps(book | {"cells": cells})
        return cls(name, group, title, source, defaults, timed, None, derived)

    def with_overrides(self, parameters: dict[str, Any]) -> str:
        """The source, with a cell of overrides after each parameters cell."""
        import nbformat

        book = nbformat.v4.upgrade(nbformat.reads(self.source, 4))
        as_json = json.loads(json.dumps(parameters), parse_constant=str)
        book.metadata["papermill"] = {"parameters": as_json, "environment_variables": {}}
        cells, tag = [], _INJECTED[0]
        for cell in book.cells:
            cells.append(cell)
            if not _holds_parameters(cell):
                continue
            defaults = Defaults.read(cell.source, self.kernel()[1] == "python").values
            # The first gets them all, as under papermill.
            own = {k: v for k, v in parameters.items() if k in defaults or tag == _INJECTED[0]}
            if own:
                code = self._override_code(own, defaults)
                cells.append(nbformat.v4.new_code_cell(code, metadata={"tags": [tag]}))
            tag = _INJECTED[1]
        book.cells = cells
        return str(nbformat.writes(book))

    def _override_code(self, parameters: dict[str, Any], defaults: dict[str, Any]) -> str:
        kernel, language = self.kernel()
        if language == "python":
            return override_code(parameters, defaults)
        from papermill.translators import papermill_translators

        known = language if language != "r" else "R"
        return str(papermill_translators.find_translator(kernel, known).codify(parameters))

    def kernel(self) -> tuple[str, str]:
        """The name of its kernel, and that kernel's language."""
        kernel = json.loads(self.source)["metadata"]["kernelspec"]
        return kernel["name"], kernel["language"]

    def text(self) -> str:
        """All of its code."""
        return "\n".join(map("".join, self.code()))

    def directions(self) -> list[Any]:
        """What else decides how its code runs: the kernel, and each code cell's tags."""
        cells = json.loads(self.source)["cells"]
        return [self.kernel(), [sorted(_tags(c)) for c in cells if c["cell_type"] == "code"]]

    def code(self) -> list[Any]:
        """The source of each code cell."""
        return [c["source"] for c in json.loads(self.source)["cells"] if c["cell_type"] == "code"]


def _checked(path: Path) -> str:
    """A user's notebook, in today's format, and with a kernel of its language."""
    import nbformat  # These are slow to load, and the bundled notebooks can do without.
    from papermill.utils import nb_language

    try:
        book = nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} is not a notebook: {error}") from None
    language = "python"
    with suppress(ValueError):  # It names none.
        language = nb_language(book).lower().removesuffix("3")
    name = {"python": "python3", "r": "ir"}.get(language, language)  # the usual kernels
    kernel = {"name": name, "display_name": name} | book.metadata.get("kernelspec", {})
    book.metadata.kernelspec = kernel | {"language": language}
    return str(nbformat.writes(book))


def _holds_parameters(cell: Any) -> bool:
    return cell["cell_type"] == "code" and "parameters" in _tags(cell)


def _tags(cell: Any) -> list[str]:
    return list(cell["metadata"].get("tags", []))


def catalog(groups: Iterable[str] = GROUPS) -> list[Notebook]:
    """The bundled notebooks."""
    root = bundled("notebooks")

    def in_order(path: Path) -> str:
        """With lesson 10 after lesson 9."""
        return re.sub(r"\d+", lambda digits: digits[0].zfill(2), path.stem)

    paths = ((p, g) for g in groups for p in sorted((root / g).glob("*.ipynb"), key=in_order))
    return [Notebook.load(path, group) for path, group in paths]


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
