"""Users' own notebooks run as they do under papermill, and lose nothing."""

import nbformat
import pytest

from corrlab.batch import _workspace
from corrlab.cli import main
from tests.helpers import write_notebook

WRITES = """\
from pathlib import Path
from helper import factor
Path("deep").mkdir()
Path(output_dir, "t.txt").write_text(str(x * factor))
for name in ("table.csv", "deep/a.txt", "run.json", "claims.json", output_path):
    Path(name).write_text(open("data/in.txt").read())"""


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine/data").mkdir(parents=True)
    files = {"helper.py": "from inner import factor", "inner.py": "factor = 3", "data/in.txt": "in"}
    for name, content in (files | {"table.csv": "old", "other.csv": ""}).items():
        (tmp_path / "mine" / name).write_text(content, "utf-8")
    parameters = 'x = 1/3\noutput_path = "o.csv"\noutput_dir = "out"'
    book = nbformat.read(write_notebook(tmp_path / "mine/n.ipynb", parameters, WRITES), 4)
    book.metadata = {}
    nbformat.write(book, tmp_path / "mine/n.ipynb")
    return tmp_path / "mine"


def test_it_reads_what_lies_beside_it_and_all_that_it_writes_is_kept(home):
    options = ["-p", "x", "-1e-3", "-p", "output_path", "new.csv", "--out", "r"]
    assert main(["reproduce", "mine/n.ipynb", *options]) == 0
    run = home.parent / "r/n"
    kept = ["table.csv", "deep/a.txt", "written/run.json", "written/claims.json", "new.csv"]
    assert [(run / name).read_text("utf-8") for name in ["t.txt", *kept]] == ["-0.003"] + ["in"] * 5
    assert (home / "table.csv").read_text("utf-8") == "old" and not (run / "helper.py").exists()


def test_a_sweep_keeps_each_runs_files_and_notices_a_changed_module(home, capsys):
    (grid := home.parent / "g.yaml").write_text("x: [1]", "utf-8")
    command = ["sweep", "mine/n.ipynb", "--grid", str(grid), "--out", "mine/s"]
    assert main(command) == 0
    (home / "inner.py").write_text("factor = 3", "utf-8")  # a new date, as after a copy
    assert main(command) == 0
    assert "1 already finished" in capsys.readouterr().out
    (home / "inner.py").write_text("factor = 40", "utf-8")
    assert main(command) == 0
    assert {path.read_text("utf-8") for path in home.glob("s/runs/*/t.txt")} == {"3", "40"}


def test_of_a_large_folder_only_what_the_notebook_names_is_copied(home, monkeypatch):
    monkeypatch.setattr(_workspace, "_MOST_FILES", 2)
    _workspace.copy_home(home, WRITES, work := home.parent / "work")
    copied = {path.relative_to(work).as_posix() for path in _workspace.stamps(work)}
    assert copied == {"helper.py", "inner.py", "data/in.txt", "table.csv"}
