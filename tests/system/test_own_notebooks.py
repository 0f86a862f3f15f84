"""Users' own notebooks run as they do under papermill, and lose nothing."""

import json
import sys

import nbformat
import pandas as pd
import pytest

from corrlab.batch import _project
from corrlab.cli import main
from tests.batch.projects import contents, project
from tests.helpers import write_notebook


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


RESEARCH = """\
import os, sys
from pathlib import Path
sys.path.append("..")
from src.settings import RATE
parts = [Path(f"../{kind}/in.txt").read_text() for kind in ["data"]]
parts += [open(name).read() for name in ("linked/far.txt", "results/old.txt", ".secret/key")]
for name in ("../figures/a.txt", "empty/b.txt", "linked/far.txt", "../../../../above.txt"):
    Path(name).write_text(" ".join([*parts, str(RATE)]))
os.remove("../data/in.txt")"""


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs special rights there")
def test_the_copy_of_a_research_project_is_faithful_and_the_originals_stay(tmp_path, capsys):
    files = {"data/in.txt": "in", "src/settings.py": "RATE = 2", "figures/old.png": ""}
    files |= {"notebooks/results/old.txt": "old", "notebooks/.secret/key": "key"}
    root = project(tmp_path / "all/a/b/project", files)
    (root / "notebooks/empty").mkdir()
    (root / "notebooks/linked").symlink_to(project(tmp_path / "all/disk", {"far.txt": "far"}))
    (root / "notebooks/circle").symlink_to(root)
    (root / "notebooks/results/.corrlab.lock").touch()  # An earlier command wrote there too.
    book = write_notebook(root / "notebooks/n.ipynb", "", RESEARCH)
    before = contents(tmp_path / "all")
    assert main(["reproduce", book, "--out", str(tmp_path / "out")]) == 0
    assert contents(tmp_path / "all") == before
    kept = contents(tmp_path / "out/n")
    names = ["parent/figures/a.txt", "empty/b.txt", "linked/far.txt", "parent/" * 4 + "above.txt"]
    assert [kept.pop(name) for name in names] == [b"in far old key 2"] * 4
    assert set(kept) == {"n.ipynb", "run.json", ".corrlab-files.json"}
    assert "wrote above its own folder" in capsys.readouterr().out


def test_a_failure_for_lack_of_a_file_names_the_flag_which_cures_it(home, monkeypatch, capsys):
    monkeypatch.setattr(_project, "MOST_FILES", 0)
    code = "open('new.txt', 'w').write(open('ot' + 'her.csv').read() + 'ran')"
    record = "from corrlab.claims import *; Record('big').claim('one', 1, 1, equal())"
    command = ["reproduce", write_notebook(home / "big.ipynb", "", code, record)]
    assert main(command) == 1
    assert "left out other.csv. Give --in-place" in capsys.readouterr().out
    monkeypatch.chdir(home)  # So the record goes straight to the run's folder.
    assert main([*command, "--in-place"]) == 0
    assert (home / "new.txt").read_text("utf-8") == "ran"
    assert json.loads((home / "results/claims.json").read_bytes())["counts"]["reproduced"] == 1
    assert not list(home.rglob("*.kept-*"))


def test_parameters_keep_their_names_and_types(tmp_path):
    parameters = """\
%matplotlib inline
from pathlib import Path
status, error = "open", 0
weights = {0: 1.0}
folder = Path("data") / "raw"
output_dir = Path.cwd().parent / "elsewhere"
twice = 2 * len("ab")"""
    code = "(output_dir / 'a.txt').write_text(repr([status, weights, folder.name]))"
    book = write_notebook(tmp_path / "n.ipynb", parameters, code)
    grid = "status: shut\nerror: 5\nweights: [{0: .inf, a: {1.5: [null]}}]\nfolder: x/y"
    (tmp_path / "grid.yaml").write_text(grid, "utf-8")
    out = tmp_path / "out"
    assert main(["sweep", book, "--grid", str(tmp_path / "grid.yaml"), "--out", str(out)]) == 0
    (written,) = out.glob("runs/*/a.txt")
    assert written.read_text("utf-8") == "['shut', {0: inf, 'a': {1.5: [None]}}, 'y']"
    row = pd.read_csv(out / "sweep.csv").iloc[0]
    assert (row["status"], row["status_parameter"], row["error_parameter"]) == ("ok", "shut", 5)


def test_each_failure_is_that_of_the_cell_that_failed(tmp_path, capsys):
    def book(name, *cells):
        path = write_notebook(tmp_path / f"{name}.ipynb", 'output_dir = "out"', "1 / 0", *cells)
        content = nbformat.read(path, 4)
        content.cells[1].metadata.tags = ["raises-exception"]
        nbformat.write(content, path)
        return path

    books = [
        book("expected", "import os; os.mkdir(output_dir); os.mkdir('results')"),
        book("missing", "open('missing.csv')"),
        book("magic", "%no_such_magic", "2"),
    ]
    assert main(["reproduce", *books, "--out", str(tmp_path / "r")]) == 1
    runs = json.loads((tmp_path / "r/claims.json").read_bytes())["experiments"]
    assert {run["name"]: run["error"] for run in runs} == {
        "expected": None,
        "missing": "FileNotFoundError: [Errno 2] No such file or directory: 'missing.csv'\n"
        "in cell [3]:\nopen('missing.csv')",
        "magic": "UsageError: Line magic function `%no_such_magic` not found.\n"
        "in cell [3]:\n%no_such_magic",
    }
    assert "An Exception was" not in (tmp_path / "r/expected/expected.ipynb").read_text("utf-8")


def test_a_notebook_runs_with_its_own_kernel_if_that_is_installed(tmp_path, monkeypatch):
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = {"argv": launch, "display_name": "", "language": "python", "env": {"KERNEL": "mine"}}
    project(tmp_path, {"jupyter/kernels/mine/kernel.json": json.dumps(kernel)})
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    paths = []
    for name, expected in (("mine", "mine"), ("absent", None)):
        code = f"import os; assert os.environ.get('KERNEL') == {expected!r}"
        content = nbformat.read(path := write_notebook(tmp_path / f"{name}.ipynb", "", code), 4)
        content.metadata.kernelspec.name = name
        nbformat.write(content, path)
        paths.append(path)
    assert main(["reproduce", *paths, "--out", str(tmp_path / "out")]) == 0


def test_any_path_parameter_is_read_a_failed_script_fails_and_a_repeat_keeps_no_copy(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(project(tmp_path, {"d.csv": "mine", "b/d.csv": "other", "b/s.py": "1 / 0"}))
    code = "print(open(held_out_path).read(), object())\n%time 1"
    reads = ["reproduce", write_notebook(tmp_path / "b/n.ipynb", "held_out_path = None", code)]
    assert [main([*reads, "-p", "held_out_path", "d.csv"]) for _ in range(2)] == [0, 0]
    assert b"mine <object" in (tmp_path / "results/n/n.ipynb").read_bytes()
    assert not (tmp_path / "results/earlier-runs").exists()
    assert main(["reproduce", write_notebook(tmp_path / "b/m.ipynb", "", "%run s.py", "1")]) == 1
    assert "ZeroDivisionError" in capsys.readouterr().out
