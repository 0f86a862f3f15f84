"""Copying the notebooks out for a class: with or without answers, and for grading."""

import json
import re
from pathlib import Path

from corrlab._storage.files import json_bytes, write_whole
from corrlab._storage.resources import bundled
from corrlab.batch._catalog import GROUPS

_ASSIGNMENTS = "assignments"
_SOLUTION = re.compile(r"\s*<details>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)
# nbgrader's marks, and what it leaves in their place.
_ANSWER = re.compile(r"(?ms)^( *)### BEGIN SOLUTION.*?### END SOLUTION")
_STUB = r"\1# YOUR CODE HERE\n\1raise NotImplementedError()"
_HIDDEN = re.compile(r"(?s)\s*### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS")

Copied = tuple[int, list[Path]]  # how many were written, and the changed files that were left


def copy_notebooks(folder: Path, solutions: bool = True) -> Copied:
    """Copy every notebook that is not there yet. The assignments never have their answers."""
    root, contents = bundled("notebooks"), {}
    for group in ("", *GROUPS, _ASSIGNMENTS):
        for source in sorted((root / group).glob("*.ipynb")):
            keeps_answers = solutions and group != _ASSIGNMENTS
            content = source.read_bytes() if keeps_answers else without_answers(source.read_bytes())
            contents[folder / source.relative_to(root)] = content
    given_away = [t for t in contents if t.is_file() and b"<summary>Solution<" in t.read_bytes()]
    if given_away and not solutions:
        raise ValueError(
            f"{given_away[0]} is already there, with its solutions. Choose another folder."
        )
    return _write_new(contents)


def copy_for_grading(folder: Path) -> Copied:
    """The assignments with their answers and hidden tests, where nbgrader looks for them."""
    sources = sorted((bundled("notebooks") / _ASSIGNMENTS).glob("*.ipynb"))
    return _write_new({folder / "source" / s.stem / s.name: s.read_bytes() for s in sources})


def without_answers(notebook: bytes) -> bytes:
    book = json.loads(notebook)
    for cell in book["cells"]:
        text = _HIDDEN.sub("", _ANSWER.sub(_STUB, _SOLUTION.sub("", "".join(cell["source"]))))
        if cell["cell_type"] == "markdown" and cell["metadata"].get("nbgrader", {}).get("solution"):
            text = "YOUR ANSWER HERE"
        cell["source"] = text.splitlines(keepends=True)
    return json_bytes(book)


def _write_new(contents: dict[Path, bytes]) -> Copied:
    copied, changed = 0, []
    for target, content in contents.items():
        if not target.exists():
            write_whole(target, content)
            copied += 1
        elif target.read_bytes() != content:
            changed.append(target)
    return copied, changed
