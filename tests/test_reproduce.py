"""`corrlab list`, `reproduce` and `notebooks`."""

import errno
import json
import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import nbformat
import psutil
import pytest

from corrlab._storage.files import write_files
from corrlab.batch._parameters import load_yaml, parse_value
from corrlab.cli import main
from tests.helpers import eventually, write_notebook

RECORD = (
    "from corrlab.claims import Record, equal\nRecord('demo').claim('<b>rows</b>', 3, 3, equal())"
)


def test_list(capsys):
    assert main(["list"]) == main(["list", "eric_wages"]) == 0
    output = capsys.readouterr().out
    assert "hico_ds1" in output
    assert "scale = 'minmax'" in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["eric_wage"], "Did you mean 'eric_wages'"),
        (["eric_wages", "-p", "epss", "1"], "Did you mean 'eps'"),
        (["eric_wages", "-p", "eps", "wide"], "must be a number"),
        (["eric_wages", "-p", "quick", "7"], "true or false"),
        (["eric_wages", "-p", "output_dir", "x"], "--out"),
        (["your_table", "-p", "data_path", "absent.csv"], "no file absent.csv"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, capsys, arguments, message):
    assert main(["reproduce", *arguments, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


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


def test_a_rerun_replaces_its_own_files_and_keeps_other_peoples(tmp_path):
    book, out = write_notebook(tmp_path / "a.ipynb", "x = 1", "x"), tmp_path / "out"
    out.mkdir()
    (out / "report.html").write_text("mine", "utf-8")
    for value in "23":
        assert main(["reproduce", book, "--out", str(out), "-p", "x", value]) == 0
    assert [path.read_text("utf-8") for path in out.rglob("*.kept-*")] == ["mine"]
    assert json.loads((out / "a/run.json").read_text("utf-8"))["parameters"] == {"x": 3}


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


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [
        *(
            (word, None, word)
            for word in ("no", "On", "#id", "a #b", "1:30", "2020-01-01", "1_0", "*x", "@a")
        ),
        ("010", None, 10),
        ("0o10", 1, 8),
        ("1e-3", 1, 0.001),
        ("-.inf", 1, -math.inf),
        ("None", 1, None),
        ("'010'", None, "010"),
        ("[no, 010, 1:30, false]", [], ["no", 10, "1:30", False]),
        ("eps: [1e-1]", {}, {"eps": [0.1]}),
        ("no", True, False),
        ("10_000", 1, 10_000),
    ],
)
def test_values_follow_yaml_1_2(text, default, value):
    assert parse_value("name", text, default) == value
    assert type(parse_value("name", text, default)) is type(value)


def test_grids_follow_yaml_1_2():
    assert load_yaml("on: [no, 010, 1:30, ~]", "a grid") == {"on": ["no", 10, "1:30", None]}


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
    with subprocess.Popen(
        command, env=os.environ | {"TMPDIR": str(temporary)}, start_new_session=True
    ) as child:
        eventually(started.exists)
        family = psutil.Process(child.pid).children(recursive=True)
        child.kill() if os.name == "nt" else os.killpg(child.pid, getattr(signal, how))

    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(family) >= 3
    eventually(lambda: all(map(gone, family)) and not list(temporary.iterdir()))


@pytest.mark.parametrize(
    ("fault", "code"), [("Address already in use", 0), ("libzmq is broken", 1)]
)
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


@pytest.mark.parametrize(("owner", "step", "calls"), [(Path, "write_bytes", 4), (os, "replace", 9)])
def test_a_folder_changes_as_a_whole_or_not_at_all(tmp_path, monkeypatch, owner, step, calls):
    def content():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    options, real = {"replace_own": True, "prune": True}, getattr(owner, step)
    write_files(tmp_path, {"old.png": b"1", "claims.json": b"1", "run.json": b"1"}, **options)
    (tmp_path / "new.png").write_bytes(b"mine")
    before, new = content(), {"new.png": b"2", "claims.json": b"2", "run.json": b"2"}
    for failing in range(calls):
        count = iter(range(100))

        def full(*arguments, count=count, failing=failing):
            if next(count) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments)

        with monkeypatch.context() as patch, pytest.raises(OSError, match="No space") as error:
            patch.setattr(owner, step, full)
            write_files(tmp_path, new, **options)
        assert content() == before
        assert step == "replace" or Path(error.value.filename).parent == tmp_path
    write_files(tmp_path, new, **options)
    assert content().items() > (new | {"new.kept-1.png": b"mine"}).items()
    assert "old.png" not in content()
