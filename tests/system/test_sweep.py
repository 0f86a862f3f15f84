import json
import os
import shutil
import subprocess
import sys
import time

import pandas as pd
import pytest
from distributed import Client

import corrlab
from corrlab.cli import main
from tests.helpers import ROOT, eventually, new_environment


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
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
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
    python, file, running = programs / "python", tmp_path / "scheduler.json", []
    assert subprocess.run([python, "-I", "-c", "import corrlab"], capture_output=True).returncode

    def start(role, *options, path=""):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [python, "-m", f"distributed.cli.dask_{role}", *local, "--scheduler-file", file]
        env = os.environ | {"PYTHONPATH": str(path)}
        running.append(subprocess.Popen([*command, *options], cwd=tmp_path, env=env))
        return running[-1]

    def add_workers(*paths):
        for path in paths:
            start("worker", "--nthreads", "1", "--no-nanny", path=path)
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(len(running) - 1, timeout=120)

    try:
        scheduler = start("scheduler", "--port", "0")
        eventually(lambda: file.exists() and file.read_text("utf-8").endswith("}"))
        address = json.loads(file.read_text("utf-8"))["address"]
        yield address, add_workers, scheduler
    finally:
        for process in running:
            process.kill()
            process.wait()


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


def test_a_lost_scheduler_is_named_and_stores_no_failure(sweep, dask, tmp_path):
    address, _, scheduler = dask
    command = [sys.executable, "-m", "corrlab", *sweep("x: [1, 2]"), "--scheduler", address]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as child:
        assert any("Waiting for a worker" in line for line in child.stderr)
        time.sleep(1)
        scheduler.kill()
        assert f"Lost the Dask scheduler at {address}" in child.stderr.read()
    assert child.returncode == 2
    assert not list(tmp_path.glob("out/runs/*"))
