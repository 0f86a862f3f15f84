"""The assignments' cells, and students' answers to put into them."""

import nbformat

from corrlab._storage.resources import bundled

#: For each task, the cell that tests it.
TESTS = {
    "build_copac": {
        "local_axes": "test_local_axes",
        "dimensions": "test_dimensions",
        "distances": "test_distances",
        "copac": "test_copac",
    },
    "test_a_claim": {
        "pure_share": "test_pure_share",
        "search": "test_search",
        "support": "test_support",
        "as_in_file": "test_control",
    },
}


def by_name(book):
    return {c.metadata.nbgrader.grade_id: c for c in book.cells if "nbgrader" in c.metadata}


def key(name):
    """The text of each cell of an assignment, with its answers and hidden tests."""
    book = nbformat.read(bundled("notebooks") / "assignments" / f"{name}.ipynb", 4)
    return {part: cell.source for part, cell in by_name(book).items()}
