"""Hangs, crashes and kills: in one process, in several, and on Dask."""

import os
import sys
import time
from contextlib import contextmanager, nullcontext

import joblib
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from sklearn.exceptions import FitFailedWarning

from corrlab.search import compare
from tests.helpers import ROOT, eventually, running
from tests.search.guests import Slopes, cross


class Moody(Slopes):
    def __init__(self, log, mood="fine"):
        super().__init__()
        self.log, self.mood = log, mood

    def fit_predict(self, X):
        print("It talks, too.")
        with open(self.log, "a", encoding="utf-8") as file:
            print(self.mood, file=file)
        if self.mood == "hang":
            time.sleep(900)
        if self.mood in ("exit", "crash"):
            (sys.exit if self.mood == "exit" else os._exit)(3)
        return super().fit_predict(X)


@contextmanager
def on_dask():
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        client.get_task_stream()
        with joblib.parallel_config(backend="dask"):
            yield
        assert client.get_task_stream()


@pytest.mark.parametrize(
    ("where", "n_jobs"),
    [(nullcontext, None), (nullcontext, 2), (on_dask, -1)],
    ids=["alone", "processes", "dask"],
)
def test_a_hang_an_exit_and_a_crash_cost_nothing_else(where, n_jobs, tmp_path):
    def run(moods, **options):
        methods, grids = {"m": Moody(tmp_path / "log")}, {"m": {"mood": moods}}
        return compare(methods, cross(), grids=grids, seeds=1, tune_by="bits saved", **options)

    alone, options = run(["fine", "good"]), {"n_jobs": n_jobs, "timeout": 2, "store": tmp_path}
    with where():
        with pytest.warns(FitFailedWarning, match="3 of 5 tuning runs"):
            result = run(["hang", "fine", "exit", "crash", "good"], **options)
        log = (tmp_path / "log").read_bytes()
        assert run(["fine", "good"], **options).table["seconds"].equals(result.table["seconds"])
    assert (tmp_path / "log").read_bytes() == log
    errors = result.tuning["error"].fillna("").str.partition(":")[0].tolist()
    assert errors == ["TimeoutError", "", "SystemExit", "Crash", ""]
    pd.testing.assert_series_equal(result.table["ARI"], alone.table["ARI"])


PROGRAM = """
import signal, sys
from corrlab.search import compare
from tests.system.test_engine import Moody, cross
signal.signal(signal.SIGINT, signal.default_int_handler)
grids = {"m": {"mood": ["fine", "good", "hang"]}}
compare({"m": Moody(sys.argv[1] + "/log")}, cross, grids=grids, n_jobs=2, store=sys.argv[1])
"""


@pytest.mark.parametrize("signal", [2, 9] if os.name == "posix" else [15])
def test_a_kill_keeps_the_finished_fits_and_leaves_no_process(signal, tmp_path):
    log = tmp_path / "log"
    with running([sys.executable, "-c", PROGRAM, tmp_path], cwd=ROOT) as program:
        eventually(lambda: log.exists() and log.read_text("utf-8").count("hang") == 2)
        eventually(lambda: len(list(tmp_path.glob("fits/*.npz"))) == 4)
        children = psutil.Process(program.pid).children()
        program.send_signal(signal)
        program.wait(60)
        assert children
        eventually(lambda: not any(c.is_running() and c.status() != "zombie" for c in children))
    log.unlink()
    compare(
        {"m": Moody(f"{log}")},
        cross,
        grids={"m": {"mood": ["fine", "good"]}},
        seeds=1,
        store=tmp_path,
    )
    assert log.read_text("utf-8").split() == ["fine"]  # the scored run alone
