import re
from collections import defaultdict
from itertools import combinations

import nbformat
import numpy as np
import pytest
from PIL import Image

from corrlab.batch._catalog import catalog
from tests.helpers import ROOT

BOOKS = catalog()
each_notebook = pytest.mark.parametrize("book", BOOKS, ids=lambda book: book.name)
each_lesson = pytest.mark.parametrize("book", catalog(["course"]), ids=lambda book: book.name)


@each_notebook
def test_the_committed_notebook_has_clean_outputs(book):
    path = ROOT / "notebooks" / book.group / f"{book.name}.ipynb"
    assert path.stat().st_size < 1e6
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert "seed" in book.defaults


@each_lesson
def test_a_lesson_has_its_parts(book):
    cells = nbformat.read(ROOT / "notebooks/course" / f"{book.name}.ipynb", 4).cells
    text = "\n".join(cell.source for cell in cells)
    assert "you will be able to" in cells[0].source
    assert "</summary>\n\n```" not in text  # Every solution answers in words first.
    assert any("exercise" in cell.metadata.get("tags", []) for cell in cells)
    assert text.count("$$") >= 6 and text.count(", to think about.**") == 1
    shown = [kind for c in cells for o in c.get("outputs", []) for kind in o.get("data", {})]
    assert shown.count("application/vnd.plotly.v1+json") == text.count("interactive=True")


def test_the_index_links_every_notebook():
    links = re.findall(r"\((\w+/\w+)\.ipynb\)", (ROOT / "notebooks/index.ipynb").read_text("utf-8"))
    files = (ROOT / "notebooks").glob("*/*.ipynb")
    shown = [file for file in files if file.parent.name != "assignments"]  # Those hold the answers.
    assert sorted(links) == sorted(f"{file.parent.name}/{file.stem}" for file in shown)


@each_lesson
def test_every_frame_of_a_slider_shows_something_new(book):
    """Apart from the title, which always changes."""
    sliders = defaultdict(list)
    for path in sorted((ROOT / "figures" / book.name).glob("slider*.webp")):
        image = Image.open(path).convert("L")
        below_title = image.crop((0, image.height // 8, image.width, image.height))
        sliders[path.stem.split("-")[0]].append(np.asarray(below_title.resize((160, 100)), float))
    assert len(sliders) == len(re.findall(r"(explore|step_through)\(", book.text()))
    for name, frames in sliders.items():
        changes = [np.sum(np.abs(a - b) > 20) for a, b in combinations(frames, 2)]
        assert min(changes) > 0, name
