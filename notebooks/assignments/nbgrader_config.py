"""nbgrader's settings for this course. It finds them only if it is started in this folder."""

from pathlib import Path

import nbformat
from nbgrader.converters import Autograde
from nbgrader.preprocessors import NbGraderPreprocessor, OverwriteCells

COURSE = Path(__file__).resolve().parent
c = get_config()  # noqa: F821 (nbgrader defines it)

c.CourseDirectory.course_id = "corrlab"
c.CourseDirectory.root = str(COURSE)
# For a class on one server, name a folder that all students may write to, outside this one.
c.Exchange.root = str(COURSE / "exchange")

# Without these, nbgrader keeps its old files after you have changed a task or a mark.
c.GenerateAssignment.force = True
c.GenerateFeedback.force = True

# A warning is no failed test, and plain loops may take their time.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = "(?s)."
c.Execute.timeout = 120


class RestoreCells(NbGraderPreprocessor):
    """Put back each cell of the assignment that a student has deleted, and unmark copied ones.

    nbgrader stops at a copied cell. Its own `add_missing_cells` does not bring back the cell with
    the imports, and fails if a task is gone together with its test.
    """

    def preprocess(
        self, nb: nbformat.NotebookNode, resources: dict
    ) -> tuple[nbformat.NotebookNode, dict]:
        for cell in nb.cells:
            if not cell.metadata.get("nbgrader"):  # nbgrader has emptied this for a copy.
                cell.metadata.pop("nbgrader", None)
        present = {cell.metadata.get("nbgrader", {}).get("grade_id") for cell in nb.cells}
        names = resources["nbgrader"]
        released = COURSE / "release" / names["assignment"] / f"{names['notebook']}.ipynb"
        for cell in nbformat.read(released, 4).cells:
            part = cell.metadata.get("nbgrader")
            if part and part["grade_id"] not in present:
                if part["grade"]:  # A test goes last, after all of the student's code.
                    nb.cells.append(cell)
                elif part["locked"]:
                    nb.cells.insert(0, cell)
        return nb, resources


steps = list(Autograde.sanitize_preprocessors.default())
steps.insert(steps.index(OverwriteCells), RestoreCells)
c.Autograde.sanitize_preprocessors = steps
