"""`corrlab list`, `reproduce` and `notebooks`."""

import json

import pytest

from corrlab.cli import main
from tests.helpers import write_notebook

RECORD = (
    "from corrlab.claims import Record, equal\nRecord('demo').claim('<b>rows</b>', 3, 3, equal())"
)


def test_list(capsys):
    assert main(["list"]) == main(["list", "eric_wages"]) == 0
    output = capsys.readouterr().out
    assert "hico_ds1" in output
    assert "n_neighbors = 5" in output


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


def test_a_derived_parameter_is_refused(tmp_path, capsys):
    assert main(["reproduce", write_notebook(tmp_path / "a.ipynb", "k = 2\nmu = k")]) == 2
    assert "derived" in capsys.readouterr().err


def test_papermills_traps(tmp_path, monkeypatch):
    other = tmp_path / "jupyter/kernels/python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text('{"argv": ["false"], "display_name": "another"}')
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in {1}.txt").write_text("content")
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
    assert "image/png" in (tmp_path / "{out}/demo/demo.ipynb").read_text()


def test_failures_are_reported_and_the_others_still_run(tmp_path, capsys):
    books = [
        write_notebook(tmp_path / "raises.ipynb", "", "print('got', 'here')", RECORD, "1 / 0"),
        write_notebook(tmp_path / "dies.ipynb", "", "import os; os._exit(1)"),
        write_notebook(tmp_path / "works.ipynb", "", RECORD),
    ]
    out = tmp_path / "out"
    assert main(["reproduce", *books, "--out", str(out)]) == 1
    printed = capsys.readouterr().out
    assert "ZeroDivisionError: division by zero" in printed
    assert "kernel died" in printed
    assert "got here" in (out / "raises/raises.ipynb").read_text()
    claims = json.loads((out / "claims.json").read_text())["claims"]
    assert [(c["experiment"], c["verdict"]) for c in claims] == [("works", "reproduced")]
    report = (out / "report.html").read_text()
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
    (out / "report.html").write_text("mine")
    for value in "23":
        assert main(["reproduce", book, "--out", str(out), "-p", "x", value]) == 0
    assert [path.read_text() for path in out.rglob("*.kept-*")] == ["mine"]
    assert json.loads((out / "a/run.json").read_text())["parameters"] == {"x": 3}


def test_copying_notebooks_leaves_a_students_changes(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path)]) == 0
    lesson = tmp_path / "course/lesson1_why.ipynb"
    lesson.write_text("my work")
    assert main(["notebooks", str(tmp_path)]) == 0
    assert lesson.read_text() == "my work"
    assert "lesson1_why" in capsys.readouterr().out
