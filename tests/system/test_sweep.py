import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from distributed import Client

import corrlab
from corrlab.cli import main
from tests.batch.projects import project
from tests.helpers import PATIENCE, ROOT, eventually, new_environment, running, write_notebook


def starts(tmp_path):
    return sorted((tmp_path / "log").read_text("utf-8").splitlines())


def table(tmp_path):
    return pd.read_csv(tmp_path / "out/sweep.csv")


def test_a_sweep_leaves_a_report_in_the_same_folder(sweep, tmp_path):
    arguments = sweep("x: 1")
    assert main(["reproduce", arguments[1], "--out", arguments[-1]]) == main(arguments) == 0
    assert {"report.html", "sweep.csv"} <= {path.name for path in (tmp_path / "out").iterdir()}


def test_a_failed_run_loses_no_other_and_only_unfinished_runs_repeat(sweep, tmp_path):
    assert main(sweep("x: [0, 1, 1e-1]\nseeds: [3]")) == 1
    result = table(tmp_path)
    assert result["status"].tolist() == ["failed", "ok", "ok"]
    assert result["ours"].tolist()[1:] == [1, 10]
    assert "ZeroDivisionError" in result["error"][0]

    (tmp_path / "out/runs" / result["run"][2] / "claims.json").write_text('{"cla', "utf-8")
    assert main(sweep("x: [1, 1e-1]\nseed: 3")) == 0
    assert starts(tmp_path) == ["0 3", "0.1 3", "0.1 3", "1 3"]
    assert main(sweep("x: [1]\nseed: 4")) == 0
    assert starts(tmp_path)[-1] == "1 4"


def test_a_killed_sweep_resumes(sweep, tmp_path):
    arguments = sweep("x: [1, 2, 4]")
    command = [sys.executable, "-m", "corrlab", *arguments, "--jobs", "1"]
    with running(command, stdout=subprocess.PIPE) as child:
        assert any(line.startswith(b"ok") for line in child.stdout)
        time.sleep(0.2)
        child.kill()
    assert main(arguments) == 0
    assert starts(tmp_path).count("1 0") == 1
    assert table(tmp_path)["ours"].tolist() == [1, 0.5, 0.25]


@pytest.fixture
def dask(tmp_path):
    """A scheduler whose Python has Dask and no corrlab, and a way to add workers to it."""
    programs, _ = new_environment(tmp_path / "env")
    python, file, started = programs / "python", tmp_path / "scheduler.json", []
    assert subprocess.run(
        [python, "-I", "-c", "import corrlab"], timeout=PATIENCE, capture_output=True
    ).returncode

    def start(role, *options, path=""):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [python, "-m", f"distributed.cli.dask_{role}", *local, "--scheduler-file", file]
        env = os.environ | {"PYTHONPATH": str(path)}
        started.append(subprocess.Popen([*command, *options], cwd=tmp_path, env=env))
        return started[-1]

    def add_workers(*paths):
        for path in paths:
            start("worker", "--nthreads", "1", "--no-nanny", path=path)
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(len(started) - 1, timeout=120)

    try:
        scheduler = start("scheduler", "--port", "0")
        eventually(lambda: file.exists() and file.read_text("utf-8").endswith("}"))
        address = json.loads(file.read_text("utf-8"))["address"]
        yield address, add_workers, scheduler
    finally:
        for process in started:
            process.kill()
            process.wait(PATIENCE)


def test_on_a_dask_scheduler_that_has_no_corrlab(sweep, dask, tmp_path, capsys):
    address, add_workers, _ = dask
    add_workers(ROOT, ROOT)
    (tmp_path / "top.txt").write_text("8", "utf-8")
    assert main([*sweep("x: [0, 1, 2, .inf]\ndata_path: top.txt"), "--scheduler", address]) == 1
    with Client(address, set_as_default=False) as client:
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) == 4
    assert min(done.values()) > 0
    assert table(tmp_path)["ours"].tolist()[1:] == [8, 4, 0]
    for receipt in (tmp_path / "out/runs").glob("*/run.json"):  # The workers got no path of ours.
        assert (
            json.loads(receipt.read_text("utf-8"))["parameters"]["data_path"] == "data_path/top.txt"
        )

    other = shutil.copytree(ROOT / "corrlab", tmp_path / "other/corrlab") / "__init__.py"
    other.write_text(other.read_text("utf-8").replace(corrlab.__version__, "0.0.1"), "utf-8")
    add_workers(tmp_path / "other", "")
    assert main([*sweep("x: 5"), "--scheduler", address]) == 2
    said = capsys.readouterr().err
    assert "has corrlab 0.0.1, and needs" in said and "has no corrlab" in said
    assert len(list(tmp_path.glob("out/runs/*"))) == 4


COUNTS = """\
import glob, os, time
from corrlab.claims import Record, equal
Record("n").claim("files", 1, len(glob.glob("*.csv")), equal())
if x > 1:
    open(os.environ["MARKS"] + f"/{os.getpid()}", "w")
    time.sleep(900)"""


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send Ctrl-C there")
def test_a_run_on_dask_lacks_the_project_obeys_jobs_and_ends_at_ctrl_c(
    dask, tmp_path, monkeypatch, capsys
):
    (marks := tmp_path / "marks").mkdir()
    monkeypatch.setenv("MARKS", str(marks))
    address, add_workers, _ = dask
    add_workers(ROOT, ROOT)
    home = project(tmp_path / "p", {"a.csv": "", "b.csv": "", "grid.yaml": "x: 1"})
    book = write_notebook(home / "n.ipynb", "x = 0", COUNTS)
    command = ["sweep", book, "--grid", str(home / "grid.yaml"), "--out", str(tmp_path / "out")]
    assert main([*command, "--scheduler", address, "--input", str(home / "a.csv")]) == 0
    assert table(tmp_path)["ours"].tolist() == [1] and "stay behind" in capsys.readouterr().out
    assert main(command) == 0
    assert table(tmp_path)["ours"].tolist() == [2] and "on Dask lacked" in capsys.readouterr().out

    project(home, {"grid.yaml": "x: [2, 3]"})
    code = "from signal import *; signal(2, default_int_handler); import corrlab.cli as c; c.main()"
    command = [sys.executable, "-c", code, *command, "--scheduler", address, "--jobs", "1"]
    with running(command) as child:
        eventually(lambda: any(marks.iterdir()))
        time.sleep(1)
        child.send_signal(signal.SIGINT)
        child.wait(PATIENCE)
    (kernel,) = (int(mark.name) for mark in marks.iterdir())
    eventually(lambda: not psutil.pid_exists(kernel) or psutil.Process(kernel).status() == "zombie")


def test_a_closed_output_costs_no_result(sweep, tmp_path):
    clustering = ["cluster", ROOT / "data/whiteside.csv", "--out", tmp_path / "out"]
    for arguments, result in ((sweep("x: 1"), "sweep.csv"), (clustering, "report.html")):
        command = [sys.executable, "-u", "-m", "corrlab", *arguments]
        with running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
            child.stdout.close()
            assert child.wait(PATIENCE) == 0 and child.stderr.read() == b""
        assert child.returncode == 0 and (tmp_path / "out" / result).is_file()


def test_a_lost_scheduler_is_named_and_stores_no_failure(sweep, dask, tmp_path):
    address, _, scheduler = dask
    command = [sys.executable, "-m", "corrlab", *sweep("x: [1, 2]"), "--scheduler", address]
    with running(command, stderr=subprocess.PIPE, encoding="utf-8") as child:
        assert any("Waiting for a worker" in line for line in child.stderr)
        time.sleep(1)
        scheduler.kill()
        assert f"Lost the Dask scheduler at {address}" in child.stderr.read()
        assert child.wait(PATIENCE) == 2
    assert not list(tmp_path.glob("out/runs/*"))
