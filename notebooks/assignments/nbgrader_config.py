"""nbgrader's settings for this course. It finds them only if it is started in this folder."""

from pathlib import Path

import nbformat
from nbgrader.converters import Autograde
from nbgrader.preprocessors import DeduplicateIds, NbGraderPreprocessor, OverwriteCells

COURSE = Path(__file__).resolve().parent
c = get_config()  # noqa: F821 (nbgrader defines it)

c.CourseDirectory.course_id = "corrlab"
c.CourseDirectory.root = str(COURSE)
# For a class on one server, name a folder that all students may write to, outside this one.
c.Exchange.root = str(COURSE / "exchange")

# Without these, nbgrader keeps its old files after a task, an answer or a mark has changed.
# Your marks and comments are in the gradebook, and stay.
c.GenerateAssignment.force = True
c.Autograde.force = True
c.GenerateFeedback.force = True

# A warning is no failed test, and plain loops may take their time.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = "(?s)."
c.Execute.timeout = 120


Book = nbformat.NotebookNode


def released(resources: dict) -> list[Book]:
    """The cells that the students were given."""
    names = resources["nbgrader"]
    path = COURSE / "release" / names["assignment"] / f"{names['notebook']}.ipynb"
    return nbformat.read(path, 4).cells


def part_of(cell: Book) -> dict:
    return cell.metadata.get("nbgrader", {})


def is_among(cell: Book, cells: list[Book]) -> bool:
    return any(cell.source.split() == other.source.split() for other in cells)


class DropBlankCopies(NbGraderPreprocessor):
    """Of an answer's cell and its copies, nbgrader would keep the last, even if that is blank."""

    def preprocess(self, nb: Book, resources: dict) -> tuple[Book, dict]:
        given = released(resources)
        answers = [cell for cell in nb.cells if part_of(cell).get("solution")]
        filled = [cell for cell in answers if cell.source.strip() and not is_among(cell, given)]
        answered = {part_of(cell)["grade_id"] for cell in filled}
        nb.cells = [
            c for c in nb.cells if c in filled or part_of(c).get("grade_id") not in answered
        ]
        return nb, resources


class RestoreCells(NbGraderPreprocessor):
    """Put back each cell of the assignment that a student has deleted, and unmark copied ones.

    nbgrader stops at a copied cell. Its own `add_missing_cells` does not bring back the cell with
    the imports, and fails if a task is gone together with its test.
    """

    def preprocess(self, nb: Book, resources: dict) -> tuple[Book, dict]:
        for cell in nb.cells:
            if not part_of(cell):  # nbgrader has emptied this for a copy.
                cell.metadata.pop("nbgrader", None)
        present = {part_of(cell).get("grade_id") for cell in nb.cells}
        for cell in released(resources):
            part = part_of(cell)
            if part and part["grade_id"] not in present:
                if part["grade"]:  # A test goes last, after all of the student's code.
                    nb.cells.append(cell)
                elif part["locked"]:
                    nb.cells.insert(0, cell)
        return nb, resources


class OfferWords(NbGraderPreprocessor):
    """Offer a blank answer in words for marking, if the student has written anywhere else.

    nbgrader gives 0 to an unchanged cell, and shows it to nobody.
    """

    def preprocess(self, nb: Book, resources: dict) -> tuple[Book, dict]:
        given = released(resources)
        if any(c.source.strip() and not part_of(c) and not is_among(c, given) for c in nb.cells):
            for cell in nb.cells:
                if (
                    part_of(cell).get("solution")
                    and part_of(cell)["grade"]
                    and is_among(cell, given)
                ):
                    cell.source = "*This cell was left blank. The answer may stand in another.*"
        return nb, resources


steps = list(Autograde.sanitize_preprocessors.default())
steps.insert(steps.index(DeduplicateIds), DropBlankCopies)
steps.insert(steps.index(OverwriteCells), RestoreCells)
steps.insert(steps.index(OverwriteCells), OfferWords)
c.Autograde.sanitize_preprocessors = steps
