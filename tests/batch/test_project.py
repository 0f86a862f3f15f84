import shutil

import pytest

from corrlab._storage.files import write_files
from corrlab.batch import _project
from corrlab.batch._mentions import Mentions
from corrlab.batch._project import Project
from corrlab.batch._workspace import Copy
from tests.batch.projects import WRITES, contents, project


def copied(home, code, scratch):
    """What the copy for a notebook with this code holds, and what it leaves out."""
    copy = Copy(scratch, around := Project(home, Mentions.of(code, home), frozenset()))
    top = copy.cwd.joinpath(*[".."] * (len(around.folders) - 1))
    return set(contents(top)), copy.left_out


@pytest.mark.parametrize(
    ("code", "levels"),
    [
        ("print('wait...', x[..., 0]); out.parent.mkdir()", 0),
        ("Path(__file__).parent / 'a'", 0),
        ("open('../data/a')", 1),
        ("%cd ..", 1),
        ("here = Path.cwd()\nhere.parent / name", 1),
        ("os.path.dirname(os.getcwd())", 1),
        ("os.path.join('..', os.pardir, name)", 2),
        ("Path().resolve().parents[1]", 2),
        ("load('settings.yaml')", 2),
    ],
)
def test_how_far_up_the_code_reaches(tmp_path, code, levels):
    home = project(tmp_path / "a/b", {"settings.yaml": "data: ../../data"})
    assert Mentions.of(code, home).levels_up == levels


def test_a_marked_project_is_copied_without_environments_and_results(tmp_path):
    files = {"pyproject.toml": "", "data/a": "", "nb/b": "", "env/pyvenv.cfg": "", ".git/HEAD": ""}
    root = project(tmp_path / "p", files | {"../other/c": "", "nb/results/mine.csv": ""})
    for folder, name in (("results", "sweep.csv"), ("results/run", "run.json")):
        write_files(root / "nb" / folder, {name: b""}, replace_own=True)
    expected = {"pyproject.toml", "data/a", "nb/b", "nb/results/mine.csv"}
    assert copied(root / "nb", "", tmp_path / "1") == (expected, [])
    assert copied(root / "nb", "'sweep.csv'", tmp_path / "2")[0] - expected == {
        "nb/results/sweep.csv"
    }


def test_of_the_commands_own_folder_only_what_corrlab_wrote_is_left_out(tmp_path):
    home = project(tmp_path / "p", {"results/survey/mine.csv": ""})
    files = {"run.json": b"{}", "deep/total.csv": b"", "edited.csv": b""}
    write_files(home / "results/survey", files, replace_own=True)
    project(home, {"results/survey/edited.csv": "by hand"})
    around = Project(home, Mentions("total.csv"), frozenset([home / "results/survey"]))
    assert set(contents(Copy(tmp_path / "w", around).cwd / "results/survey")) == {
        "mine.csv",
        "edited.csv",
    }


def test_a_locked_file_is_named_and_stops_nothing(home, monkeypatch):
    def copy(source, target, real=shutil.copy2):
        if source.name == "table.csv":
            raise PermissionError(13, "used by another process")
        return real(source, target)

    monkeypatch.setattr(shutil, "copy2", copy)
    made = Copy(home.parent / "work", Project(home, Mentions(""), frozenset()))
    assert made.locked == ["table.csv"] and (made.cwd / "other.csv").is_file()


def test_of_a_large_project_what_the_notebook_names_is_copied(home, monkeypatch):
    monkeypatch.setattr(_project, "MOST_FILES", 0)
    project(home.parent, {"raw/a.csv": "", "raw/b.csv": ""})
    files, left_out = copied(home, WRITES + "\nopen('../raw/a.csv')", home.parent / "work")
    named = ["helper.py", "inner.py", "data/in.txt", "table.csv"]
    assert files == {"raw/a.csv", *(f"mine/{name}" for name in named)}
    assert {"other.csv", "../raw/b.csv"} <= set(left_out)


def test_a_declaration_brings_other_commands_results_and_the_rest_are_named(tmp_path):
    for name in ("first", "second"):
        write_files(tmp_path / "p/results" / name, {"deep/value.txt": b""}, replace_own=True)
    around, declared = (
        Project(tmp_path / "p", Mentions(""), frozenset()),
        [tmp_path / "p/results/first"],
    )
    assert set(contents(Copy(tmp_path / "w", around, 0, declared).cwd)) == {
        "results/first/deep/value.txt"
    }
    assert around.survey(declared).results == {tmp_path / "p/results/second/deep"}
