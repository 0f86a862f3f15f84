"""The exercises' checks, and the assignments' whole round through nbgrader."""

import csv
import os
import re
import subprocess
import sys
import sysconfig

import nbformat
import pytest

from corrlab.cli import main

#: Mistakes that pass the tests which a student can see, and the points that they cost.
MISTAKES = {
    "build_copac": ("np.maximum(one_way, one_way.T)", "one_way", 6),
    "test_a_claim": ("set(labels) - {-1}", "set(labels)", 2),
}
POINTS_FOR_CODE = {"build_copac": 9, "test_a_claim": 8}


@pytest.mark.parametrize("options", [[], ["--no-solutions"]])
def test_students_get_neither_answers_nor_hidden_tests(options, tmp_path):
    assert main(["notebooks", str(tmp_path), *options]) == 0
    for name in MISTAKES:
        book = nbformat.read(tmp_path / "assignments" / f"{name}.ipynb", 4)
        text = "\n".join(cell.source for cell in book.cells)
        assert not re.search("### BEGIN|return ", text)
        assert book.cells[-1].source == "YOUR ANSWER HERE"
        assert not any(cell.get("outputs") for cell in book.cells)


@pytest.mark.parametrize("name", MISTAKES)
def test_an_assignment_is_handed_out_solved_and_graded(name, tmp_path, monkeypatch):
    pytest.importorskip("nbgrader")
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), os.pathsep)  # It calls alembic.

    def nbgrader(*arguments):
        command = [sys.executable, "-m", "nbgrader", *arguments]
        done = subprocess.run(command, cwd=course, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr

    course, handed_out = tmp_path / "course", tmp_path / "class"
    assert main(["notebooks", str(course), "--for-grading"]) == 0
    assert main(["notebooks", str(handed_out), "--no-solutions"]) == 0
    nbgrader("generate_assignment", name)

    key = nbformat.read(course / "source" / name / f"{name}.ipynb", 4)
    right, wrong, cost = MISTAKES[name]
    for student, written in {"right": right, "wrong": wrong}.items():
        book = nbformat.read(handed_out / "assignments" / f"{name}.ipynb", 4)
        for cell, answer in zip(book.cells, key.cells, strict=True):
            if "raise NotImplementedError()" in cell.source and cell.cell_type == "code":
                cell.source = answer.source.replace(right, written)
        (folder := course / "submitted" / student / name).mkdir(parents=True)
        nbformat.write(book, folder / f"{name}.ipynb")
    nbgrader("autograde", name)
    nbgrader("export")

    with (course / "grades.csv").open(encoding="utf-8") as file:
        grades = {
            row["student_id"]: (float(row["score"]), float(row["max_score"]))
            for row in csv.DictReader(file)
        }
    full = POINTS_FOR_CODE[name]
    assert grades == {"right": (full, 10), "wrong": (full - cost, 10)}
