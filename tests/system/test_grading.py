"""The teacher's round through nbgrader, as docs/teaching.md tells it."""

import copy
import csv
import os
import re
import subprocess
import sys
import sysconfig

import nbformat
import pytest

from corrlab.cli import main
from tests.helpers import PATIENCE
from tests.system.assignments import TESTS, by_name, key


@pytest.mark.parametrize("options", [[], ["--no-solutions"]])
def test_students_get_neither_answers_nor_hidden_tests(options, tmp_path):
    assert main(["notebooks", str(tmp_path), *options]) == 0
    for name in TESTS:
        book = nbformat.read(tmp_path / "assignments" / f"{name}.ipynb", 4)
        text = "\n".join(cell.source for cell in book.cells)
        assert not re.search("### BEGIN|return ", text)
        assert book.cells[-1].source == "YOUR ANSWER HERE"
        assert not any(cell.get("outputs") for cell in book.cells)


@pytest.fixture
def course(tmp_path, monkeypatch):
    pytest.importorskip("nbgrader")
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), os.pathsep)  # It calls alembic.
    monkeypatch.setenv(
        "JUPYTER_DATA_DIR", str(tmp_path / "jupyter")
    )  # Submissions are cached there.
    assert main(["notebooks", str(tmp_path / "course"), "--for-grading"]) == 0
    return tmp_path / "course"


def nbgrader(folder, *arguments):
    command = [sys.executable, "-m", "nbgrader", *arguments]
    done = subprocess.run(
        command, timeout=PATIENCE, cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr


def solved(path, change=("", "")):
    book, answers = nbformat.read(path, 4), key(path.stem)
    for task in TESTS[path.stem]:
        by_name(book)[task].source = answers[task].replace(*change)
    return book


def grades(course):
    nbgrader(course, "export")
    with (course / "grades.csv").open(encoding="utf-8") as file:
        return {row["student_id"]: float(row["score"]) for row in csv.DictReader(file)}


def untidy(path):
    """Right answers that warn, with a helper, and with cells deleted, typed anew and copied."""
    book = solved(path, ("### BEGIN SOLUTION", "import sys; print('Mind!', file=sys.stderr)"))
    cells, (first, second, *_) = by_name(book), TESTS[path.stem].items()
    gone = [cells[part] for part in ("setup", *first)]
    copies = [copy.deepcopy(cells[part]) | {"id": f"copy-of-{part}"} for part in second]
    book.cells = [cell for cell in book.cells[:-1] if cell not in gone] + copies
    book.cells.insert(1, nbformat.v4.new_code_cell(cells[first[0]].source))
    helper = (
        "def nearest(X, k):\n    return np.linalg.norm(X[:, None] - X, axis=2).argsort()[:, :k]"
    )
    book.cells[1].source = f"""{helper}\n{book.cells[1].source}""".replace(
        "nearest = np.linalg.norm(X[:, None] - X, axis=2).argsort(axis=1)[:, :k]", ""
    ).replace("[nearest]", "[nearest(X, k)]")
    book.cells.append(nbformat.v4.new_markdown_cell("The lines would merge."))
    return nbformat.from_dict(book)


@pytest.mark.parametrize("name", TESTS)
def test_the_copies_for_a_class_are_as_nbgrader_makes_them(name, course, tmp_path):
    assert main(["notebooks", str(tmp_path / "class"), "--no-solutions"]) == 0
    nbgrader(course, "generate_assignment", name)
    ours = tmp_path / "class" / "assignments" / f"{name}.ipynb"

    def seen(path):
        cells = nbformat.read(path, 4).cells
        return [(c.source.split(), *map(c.metadata.get, ("editable", "deletable"))) for c in cells]

    assert seen(ours) == seen(course / "release" / name / ours.name)


def test_untidy_answers_lose_no_points_and_a_mistake_costs_one_task(course, tmp_path):
    from nbgrader.api import Gradebook

    name, one_sided = "build_copac", ("np.maximum(one_way, one_way.T)", "one_way")
    assert main(["notebooks", str(tmp_path / "class"), "--no-solutions"]) == 0
    nbgrader(course, "generate_assignment", name)
    ours = tmp_path / "class" / "assignments" / f"{name}.ipynb"

    def submit(student, book):
        (folder := course / "submitted" / student / name).mkdir(parents=True, exist_ok=True)
        nbformat.write(nbformat.from_dict(book), folder / ours.name)

    wrong = solved(ours, one_sided)
    wrong.cells.append(nbformat.from_dict(wrong.cells[-1] | {"id": "blank-copy"}))
    wrong.cells[-2].source = "They would merge."
    submit("untidy", untidy(ours))
    submit("wrong", wrong)
    submit("idle", nbformat.read(ours, 4))
    nbgrader(course, "autograde", name)
    assert grades(course) == {"untidy": 9, "wrong": 6, "idle": 0}
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as marks:
        words = {
            each.id: marks.find_grade("why_both", name, name, each.id) for each in marks.students
        }
        assert {who for who, mark in words.items() if mark.needs_manual_grade} == {
            "untidy",
            "wrong",
        }
        words["wrong"].manual_score = 0.5
        marks.db.commit()
    graded = nbformat.read(course / "autograded" / "wrong" / name / ours.name, 4)
    assert by_name(graded)["why_both"].source == "They would merge."

    by_name(wrong)["distances"].source = key(name)["distances"]
    submit("wrong", wrong)
    nbgrader(course, "autograde", name, "--student", "wrong")
    assert grades(course)["wrong"] == 9.5


def test_validate_passes_a_right_answer_that_warns_and_fails_a_wrong_one(course, tmp_path):
    from nbgrader.validator import Validator

    nbgrader(course, "generate_assignment", "build_copac")
    warns = "import sys, warnings; warnings.warn(str(np.random.rand())); print(1, file=sys.stderr)"
    book = solved(course / "release/build_copac/build_copac.ipynb", ("### BEGIN SOLUTION", warns))
    book.cells[-1].source = "They would merge."
    by_name(book)["copac"].source += "\ncopac = lambda X, *_: np.zeros(len(X))"
    nbformat.write(book, tmp_path / "answer.ipynb")
    (failed,) = Validator().validate(str(tmp_path / "answer.ipynb"))["failed"]
    assert "It should find most of the three flats" in failed["raw_error"]


@pytest.mark.skipif(sys.platform == "win32", reason="nbgrader has no exchange on Windows")
def test_formgrader_releases_collects_and_gives_feedback(course, tmp_path, monkeypatch):
    from nbgrader.apps import NbGraderAPI
    from traitlets.config import PyFileConfigLoader

    monkeypatch.chdir(course)
    formgrader = NbGraderAPI(config=PyFileConfigLoader("nbgrader_config.py").load_config())
    name = "test_a_claim"

    def click(button, *arguments):
        done = getattr(formgrader, button)(name, *arguments)
        assert done["success"], done

    assert formgrader.exchange_is_functional
    assert formgrader.get_source_assignments() == set(TESTS)
    click("generate_assignment")
    source = course / "source" / name / f"{name}.ipynb"
    source.write_text(source.read_text("utf-8").replace("two hours", "one hour"), "utf-8")
    nbgrader(course, "generate_assignment", name)
    click("release_assignment")

    (home := tmp_path / "student").mkdir()
    (home / "nbgrader_config.py").write_text(
        f"c.CourseDirectory.course_id = 'corrlab'\nc.Exchange.root = {str(course / 'exchange')!r}",
        "utf-8",
    )
    nbgrader(home, "fetch_assignment", name)
    book = solved(home / name / source.name)
    assert "one hour" in book.cells[0].source
    book.cells[-1].source = "It does not reproduce."
    nbformat.write(book, home / name / source.name)
    nbgrader(home, "submit", name)

    click("collect")
    (student,) = formgrader.get_submitted_students(name)
    click("autograde", student)
    with formgrader.gradebook as marks:
        assert marks.find_submission(name, student).needs_manual_grade
        marks.find_grade("report", name, name, student).manual_score = 1.5
        marks.db.commit()
    click("generate_feedback")
    click("release_feedback")
    nbgrader(home, "fetch_feedback", name)
    (page,) = (home / name).glob("feedback/*/*.html")
    assert "9.5 / 10.0" in page.read_text("utf-8") and grades(course) == {student: 9.5}
