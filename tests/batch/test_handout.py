import re

import nbformat
import pytest

from corrlab.cli import main


def test_a_class_gets_the_exercises_without_their_solutions(tmp_path, capsys):
    teacher, students = tmp_path / "teacher", tmp_path / "students"
    assert main(["notebooks", str(teacher)]) == 0
    for _ in range(2):
        assert main(["notebooks", str(students), "--no-solutions"]) == 0
    assert "Left" not in capsys.readouterr().out
    assert (students / "notation.ipynb").is_file()
    for path in teacher.glob("course/*.ipynb"):
        copy = nbformat.read(students / "course" / path.name, 4)
        nbformat.validate(copy)
        cells = list(zip(nbformat.read(path, 4).cells, copy.cells, strict=True))
        changed = [(full.source, bare.source) for full, bare in cells if full != bare]
        assert len(changed) == path.read_text("utf-8").count("**Exercise") >= 2
        for full, bare in changed:
            assert bare == full.split("<details>")[0].rstrip() and "**Exercise" in bare

    assert main(["notebooks", str(teacher), "--no-solutions"]) == 2
    assert "with its solutions" in capsys.readouterr().err


def test_copying_notebooks_leaves_a_students_changes(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path)]) == 0
    lesson = tmp_path / "course/lesson1_why.ipynb"
    lesson.write_text("my work", "utf-8")
    assert main(["notebooks", str(tmp_path)]) == 0
    assert lesson.read_text("utf-8") == "my work"
    assert "lesson1_why" in capsys.readouterr().out


@pytest.mark.parametrize("options", [[], ["--no-solutions"]])
def test_a_handout_has_no_dead_link(options, tmp_path):
    assert main(["notebooks", str(tmp_path), *options]) == 0
    links = [
        path.parent / target
        for path in tmp_path.rglob("*.ipynb")
        for target in re.findall(r"\]\((?!https?:)([\w./-]+)[#)]", path.read_text("utf-8"))
    ]
    assert len(links) > 50 and not [link for link in links if not link.exists()]
    lesson = (tmp_path / "course/lesson11_field.ipynb").read_text("utf-8")
    assert "the speed page (`docs/speed.md` in corrlab's repository)" in lesson
