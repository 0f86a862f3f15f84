"""Users' own notebooks run as they do under papermill, and lose nothing."""

import json
import os
import sys
import time
from functools import partial
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from corrlab._storage.files import write_files
from corrlab.batch import _pool, _project
from corrlab.batch._job import Outcome
from corrlab.batch._mentions import Mentions
from corrlab.batch._project import Project
from corrlab.batch._workspace import Copy, stored_names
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


def project(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content, "utf-8")
    return root


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def copied(home, code, scratch):
    """What the copy for a notebook with this code holds, and what it leaves out."""
    copy = Copy(scratch, around := Project(home, Mentions.of(code, home), frozenset()))
    top = copy.cwd.joinpath(*[".."] * (len(around.folders) - 1))
    return set(contents(top)), copy.left_out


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


def test_of_a_large_project_what_the_notebook_names_is_copied(home, monkeypatch):
    monkeypatch.setattr(_project, "MOST_FILES", 0)
    project(home.parent, {"raw/a.csv": "", "raw/b.csv": ""})
    files, left_out = copied(home, WRITES + "\nopen('../raw/a.csv')", home.parent / "work")
    named = ["helper.py", "inner.py", "data/in.txt", "table.csv"]
    assert files == {"raw/a.csv", *(f"mine/{name}" for name in named)}
    assert {"other.csv", "../raw/b.csv"} <= set(left_out)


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


@pytest.fixture
def quick_sweep(tmp_path, monkeypatch, capsys):
    """A sweep in which `work(site)` stands in for the kernel. It gives what the command printed."""
    root = project(
        tmp_path / "p", {"nb/site_1.csv": "1", "nb/raw/a": "", "data/b": "", "nb/log": ""}
    )
    (root / "nb/grid.yaml").write_text("site: [1, 2]", "utf-8")
    monkeypatch.chdir(root / "nb")

    def sweep(code="", *options, work=lambda site: None):
        def execute(job):
            work(job.parameters["site"])
            return Outcome({}, None, 0.0)

        monkeypatch.setattr(_pool, "execute", execute)
        book = write_notebook(root / "nb/n.ipynb", "site = 1\ndata_path = None", code)
        main(["sweep", book, "--grid", "grid.yaml", "--jobs", "1", *options])
        return capsys.readouterr().out

    return sweep


@pytest.mark.parametrize("options", [[], ["--in-place"]])
@pytest.mark.parametrize("name", ["site_1.csv", "site_3.csv", "raw/a", "raw/new", "../data/b"])
def test_any_file_that_it_could_read_makes_a_run_stale(quick_sweep, name, options):
    code = "glob('../' + pattern)"
    assert "2 to do" in quick_sweep(code, *options)
    assert "2 already finished" in quick_sweep(code, *options)
    Path(name).write_text("changed", "utf-8")
    assert f"2 to do.\nEarlier runs no longer count, because these have changed: {name}." in (
        quick_sweep(code, *options)
    )
    Path(name).unlink()
    was_there = name in ("site_1.csv", "raw/a", "../data/b")
    assert ("2 to do" if was_there else "2 already finished") in quick_sweep(code, *options)


def test_files_elsewhere_count_if_a_full_path_leads_to_them(quick_sweep, tmp_path):
    disk = project(tmp_path / "disk", {"one/a": "", "two/b": "", "c.csv": "", "x/c.csv": ""})
    grid = f"site: 1\ndata_path: ['{disk / 'two'}', '{disk / 'c.csv'}', '{disk / 'x/c.csv'}']"
    Path("grid.yaml").write_text(grid, "utf-8")
    code = f"open(f'{(disk / 'one').as_posix()}/{{name}}')"
    assert "3 to do" in quick_sweep(code)
    for name, count in (("one/a", 3), ("two/b", 1), ("c.csv", 1)):
        (disk / name).write_text("changed", "utf-8")
        said = quick_sweep(code)
        assert f"{count} to do" in said and f"have changed: {disk / name}." in said


def test_a_longer_grid_and_restless_files_keep_the_finished_runs(quick_sweep):
    quick_sweep()
    project(Path(), {"grid.yaml": "site: [1, 2, 3]", "other.ipynb": "", "sweep.log": "ok"})
    assert "2 already finished, 1 to do" in quick_sweep()


def test_in_place_its_own_files_do_not_make_it_stale_even_after_ctrl_c(quick_sweep):
    def work(site, stop_at=None):
        Path(f"out_{site}.txt").write_text("result", "utf-8")
        Path("log").write_text(f"{Path('log').read_text('utf-8')} {site}", "utf-8")
        if site == stop_at:
            time.sleep(0.5)  # The first run is stored meanwhile.
            raise KeyboardInterrupt

    quick_sweep("", "--in-place", work=partial(work, stop_at=2))
    assert "1 already finished, 1 to do" in quick_sweep("", "--in-place", work=work)
    Path("out_1.txt").unlink()
    assert "2 already finished" in quick_sweep("", "--in-place", work=work)
    Path("log").write_text("by somebody else", "utf-8")  # It was there before, so it may be input.
    assert "have changed: log." in quick_sweep("", "--in-place", work=work)
    assert "2 already finished" in quick_sweep("", "--in-place", work=work)


def test_an_input_that_changes_during_the_sweep_is_not_taken_for_output(quick_sweep):
    said = quick_sweep(work=lambda site: Path("site_1.csv").write_text("edited", "utf-8"))
    assert "will repeat them: site_1.csv." in said
    assert "2 to do" in quick_sweep()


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


def test_no_written_file_takes_the_name_of_another():
    names = ["results/a", "a/b", "results/run.json", "written", "../c", "parent/c"]
    files = [Path(os.path.abspath(Path("/top/cwd", name))) for name in names]
    stored = stored_names(files, Path(os.path.abspath("/top/cwd")), ["results"], {"run.json"})
    assert set(stored.values()) == set(files)
    assert not [a for a in stored for b in stored if b.startswith(f"{a}/")]
