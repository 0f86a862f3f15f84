"""`corrlab list`, `reproduce` and `notebooks`."""

import copy
import json
import os
import signal
import sys

import nbformat
import psutil
import pytest

from corrlab.batch import _report
from corrlab.batch._findings import STANDINGS, published
from corrlab.cli import main
from tests.helpers import PATIENCE, eventually, running, write_notebook


def test_a_rerun_says_what_agrees_and_what_moved(tmp_path, capsys, monkeypatch, request):
    assert main(["reproduce", "models_wages", "hico_dystrophy", "--out", str(tmp_path)]) == 0
    said = capsys.readouterr()
    assert "Against the published values: 4 agree, 0 moved." in said.out
    assert " s, 2 of 2)\n" in said.out and "\r" not in said.out + said.err  # It is no terminal.
    report = (tmp_path / "report.html").read_text("utf-8")
    assert report.index(STANDINGS["conditional"]) < report.index("basis: searched; ")

    reference = copy.deepcopy(published())
    first, second = (c for c in reference["claims"] if c["experiment"] == "hico_dystrophy")
    first["values"][0] = second["values"][0] = 0.9
    monkeypatch.setattr(_report, "published", lambda: reference)
    stored = json.loads((file := tmp_path / "hico_dystrophy/claims.json").read_text("utf-8"))
    stored["claims"][1]["timing"] = True
    stored["claims"][0] |= {"verdict": "reproduced", "support": [30, 30]}
    file.write_text(json.dumps(stored), "utf-8")
    summary = _report.collect(tmp_path)
    values, moved, timings = _report.agreement(summary)
    assert values.endswith("2 agree, 1 moved.") and timings.endswith("1 agree, 0 moved.")
    assert moved.startswith("Moved: hico_dystrophy, Share of carriers")
    assert b"By this run: holds" in _report.report_files(summary, tmp_path)["report.html"]

    page = request.getfixturevalue("visit")(tmp_path / "report.html")
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 375


RECORD = (
    "from corrlab.claims import Record, equal\nRecord('demo').claim('<b>rows</b>', 3, 3, equal())"
)


def test_an_override_that_a_derived_parameter_would_ignore_is_refused(tmp_path, capsys):
    book = write_notebook(tmp_path / "a.ipynb", "k = 2\nmu = k\nx = 0", "assert mu == 2")
    command = ["reproduce", book, "--out", str(tmp_path / "out")]
    assert main([*command, "-p", "k", "3"]) == 2
    assert "mu is derived from k" in capsys.readouterr().err
    assert main([*command, "-p", "x", "3"]) == 0


def test_papermills_traps(tmp_path, monkeypatch):
    other = tmp_path / "jupyter/kernels/python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text('{"argv": ["false"], "display_name": "another"}', "utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in {1}.txt").write_text("content", "utf-8")
    book = write_notebook(
        tmp_path / "demo.ipynb",
        "ks = [0]\nflag = True\neps = 1.0\nn: int | None = None\nword = 'a=b'\ndata_path = None",
        "assert (ks, flag, eps, n, word) == ([1, 2], False, 0.001, 4, '007')",
        "assert open(data_path).read() == 'content'",
        "import matplotlib.pyplot as plt; plt.plot([1, 2]);",
    )
    values = {"ks": "[1,2]", "flag": "false", "eps": "1e-3", "n": "4", "word": "007"}
    values["data_path"] = "in {1}.txt"
    overrides = [word for pair in values.items() for word in ("-p", *pair)]
    assert main(["reproduce", book, "--out", "{out}", *overrides]) == 0
    assert "image/png" in (tmp_path / "{out}/demo/demo.ipynb").read_text("utf-8")


def test_failures_are_reported_and_the_others_still_run(tmp_path, capsys):
    books = [
        write_notebook(tmp_path / "raises.ipynb", "", "print('got', 'here')", RECORD, "1 / 0"),
        write_notebook(tmp_path / "dies.ipynb", "", "import os; os._exit(1)", "2"),
        write_notebook(tmp_path / "works.ipynb", "", RECORD),
    ]
    out = tmp_path / "out"
    assert main(["reproduce", *books, "--out", str(out)]) == 1
    printed = capsys.readouterr().out
    assert "ZeroDivisionError: division by zero" in printed
    assert "kernel died" in printed and "os._exit(1)" in printed
    assert "got here" in (out / "raises/raises.ipynb").read_text("utf-8")
    claims = json.loads((out / "claims.json").read_text("utf-8"))["claims"]
    assert [(c["experiment"], c["verdict"]) for c in claims] == [("works", "reproduced")]
    report = (out / "report.html").read_text("utf-8")
    assert "&lt;b&gt;rows" in report
    assert report.count("failed to run") == 2


def test_stopping_early_is_a_failure(tmp_path, capsys):
    book = write_notebook(tmp_path / "half.ipynb", "", "import sys; sys.exit(0)", RECORD)
    assert main(["reproduce", book, "--out", str(tmp_path / "out")]) == 1
    assert "before its last cell" in capsys.readouterr().out


def test_a_time_out_is_a_failure(tmp_path, capsys):
    book = write_notebook(tmp_path / "slow.ipynb", "", "import time; time.sleep(600)")
    assert main(["reproduce", book, "--out", str(tmp_path / "out"), "--timeout", "5"]) == 1
    assert "time limit" in capsys.readouterr().out


def test_a_rerun_sets_its_own_files_aside_and_keeps_other_peoples(tmp_path):
    book, out = write_notebook(tmp_path / "a.ipynb", "x = 1", "x"), tmp_path / "out"
    out.mkdir()
    (out / "report.html").write_text("mine", "utf-8")
    for value in "23":
        assert main(["reproduce", book, "--out", str(out), "-p", "x", value]) == 0
    assert [path.read_text("utf-8") for path in out.rglob("*.kept-*")] == ["mine"]
    assert json.loads((out / "a/run.json").read_text("utf-8"))["parameters"] == {"x": 3}
    assert json.loads((out / "earlier-runs/a-1/run.json").read_bytes())["parameters"] == {"x": 2}


def test_every_parameters_cell_is_overridden_and_infinity_is_stored(tmp_path):
    path = write_notebook(
        tmp_path / "a.ipynb", "a = 1", "c = a", "b = 2", "assert (c, b) == (5, float('inf'))"
    )
    book = nbformat.read(path, 4)
    book.cells[2].metadata.tags = ["parameters"]
    nbformat.write(book, path)
    assert main(["reproduce", path, "-p", "a", "5", "-p", "b", ".inf", "--out", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "a/run.json").read_text("utf-8"))["parameters"] == {
        "a": 5,
        "b": "Infinity",
    }


@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL", "SIGINT"])
def test_nothing_outlives_the_command(tmp_path, how):
    started, temporary = tmp_path / "started", tmp_path / "tmp"
    temporary.mkdir()
    book = write_notebook(
        tmp_path / "a.ipynb", "", f"import time; open({str(started)!r}, 'w'); time.sleep(900)"
    )
    code = "from signal import *; signal(2, default_int_handler); import corrlab.cli as c; c.main()"
    command = [sys.executable, "-c", code, "reproduce", book, "--out", str(tmp_path / "out")]
    with running(
        command, env=os.environ | {"TMPDIR": str(temporary)}, start_new_session=True
    ) as child:
        eventually(started.exists)
        family = psutil.Process(child.pid).children(recursive=True)
        child.kill() if os.name == "nt" else os.killpg(child.pid, getattr(signal, how))
        child.wait(PATIENCE)

    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(family) >= 3
    eventually(lambda: all(map(gone, family)) and not list(temporary.iterdir()))


@pytest.mark.parametrize(("fault", "code"), [("Address in use", 0), ("libzmq is broken", 1)])
def test_a_kernel_that_does_not_start(tmp_path, monkeypatch, capsys, fault, code):
    """Its launcher fails once. Only the loss of a port is worth another try."""
    (tmp_path / "ipykernel_launcher.py").write_text(
        f"import os\nif not os.path.exists(once := {str(tmp_path / 'once')!r}):\n"
        f"    open(once, 'w'); raise OSError({fault!r})\n"
        "from ipykernel import kernelapp; kernelapp.launch_new_instance()",
        "utf-8",
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert (
        main(["reproduce", write_notebook(tmp_path / "a.ipynb", "", "1"), "--out", str(tmp_path)])
        == code
    )
    if code:
        assert "did not start. OSError: libzmq is broken" in capsys.readouterr().out
        assert fault in (tmp_path / "a/papermill.log").read_text("utf-8")
