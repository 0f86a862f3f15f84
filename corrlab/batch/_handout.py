"""Copying the notebooks out for a class: with or without answers, and for grading."""

import json
import os
import re
from pathlib import Path

from corrlab._storage.files import json_bytes, write_whole
from corrlab._storage.resources import bundled
from corrlab.batch._catalog import GROUPS

_ASSIGNMENTS = "assignments"
_CONFIG = "nbgrader_config.py"
_LINK = re.compile(r"\[(?P<words>[^\[\]]+)\]\((?P<path>[\w./-]+)(#[^)]*)?\)")  # to a file
_SOLUTION = re.compile(r"\s*<details>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)
# nbgrader's marks, and what it leaves in their place.
_ANSWER = re.compile(r"(?ms)^( *)### BEGIN SOLUTION.*?### END SOLUTION")
_STUB = r"\1# YOUR CODE HERE\n\1raise NotImplementedError()"
_HIDDEN = re.compile(r"(?s)\s*### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS")

#: How many notebooks were written, and the changed files that were left.
Copied = tuple[int, list[Path]]


def copy_notebooks(folder: Path, solutions: bool = True) -> Copied:
    """Copy every notebook that is not there yet. The assignments never have their answers."""
    root, contents = bundled("notebooks"), {}
    groups = ("", *GROUPS, _ASSIGNMENTS)
    sources = [path for group in groups for path in sorted((root / group).glob("*.ipynb"))]
    for source in sources:
        content = _without_dead_links(source, sources)
        keeps_answers = solutions and source.parent.name != _ASSIGNMENTS
        target = folder / source.relative_to(root)
        contents[target] = content if keeps_answers else without_answers(content)
    given_away = [t for t in contents if t.is_file() and b"<summary>Solution<" in t.read_bytes()]
    if given_away and not solutions:
        raise ValueError(
            f"{given_away[0]} is already there, with its solutions. Choose another folder."
        )
    return _write_new(contents)


def copy_for_grading(folder: Path) -> Copied:
    """The assignments with their answers and hidden tests, as a course of nbgrader."""
    root = bundled("notebooks") / _ASSIGNMENTS
    sources = sorted(root.glob("*.ipynb"))
    contents = {folder / "source" / path.stem / path.name: path.read_bytes() for path in sources}
    copied = _write_new(contents | {folder / _CONFIG: (root / _CONFIG).read_bytes()})
    (folder / "exchange").mkdir(exist_ok=True)
    return copied


def without_answers(notebook: bytes) -> bytes:
    """With an assignment's cells locked, as nbgrader locks them."""
    book = json.loads(notebook)
    for cell in book["cells"]:
        text = _HIDDEN.sub("", _ANSWER.sub(_STUB, _SOLUTION.sub("", "".join(cell["source"]))))
        if part := cell["metadata"].get("nbgrader"):
            cell["metadata"]["deletable"] = False
            if not part["solution"]:
                cell["metadata"]["editable"] = False
            elif cell["cell_type"] == "markdown":
                text = "YOUR ANSWER HERE"
        cell["source"] = text.splitlines(keepends=True)
    return json_bytes(book)


def _without_dead_links(source: Path, copied: list[Path]) -> bytes:
    """A link to a file that is not copied becomes words that say where it is."""
    root = bundled("notebooks")

    def mended(link: re.Match[str]) -> str:
        target = Path(os.path.normpath(source.parent / link["path"]))
        if target in copied:
            return link[0]
        place = os.path.normpath(Path("notebooks", os.path.relpath(target, root)))
        return f"{link['words']} (`{Path(place).as_posix()}` in corrlab's repository)"

    content = source.read_bytes()
    book = json.loads(content)
    for cell in book["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = _LINK.sub(mended, "".join(cell["source"])).splitlines(keepends=True)
    return content if book == json.loads(content) else json_bytes(book)


def _write_new(contents: dict[Path, bytes]) -> Copied:
    copied, changed = 0, []
    for target, content in contents.items():
        if not target.exists():
            write_whole(target, content)
            copied += target.suffix == ".ipynb"
        elif target.read_bytes() != content:
            changed.append(target)
    return copied, changed
