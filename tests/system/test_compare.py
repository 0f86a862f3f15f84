"""Comparisons in other processes, and guests in the notebooks."""

import json
import subprocess
import sys

import joblib
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from sklearn.cluster import KMeans

from corrlab import COPAC
from corrlab.claims import load_results
from corrlab.cli import main
from corrlab.datasets import make_flats
from corrlab.search import compare
from tests.helpers import ROOT


def test_processes_and_dask_give_the_same_table():
    def run(n_jobs):
        sets = {"lines": lambda seed: make_flats([1, 1], 2, 50, random_state=seed)}
        result = compare({"a": COPAC(), "b": KMeans()}, sets, budget=2, seeds=2, n_jobs=n_jobs)
        return result.table.drop(columns="seconds")

    alone = run(None)
    pd.testing.assert_frame_equal(run(2), alone)
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        client.get_task_stream()
        with joblib.parallel_config(backend="dask"):
            pd.testing.assert_frame_equal(run(-1), alone)
        assert client.get_task_stream()


@pytest.mark.filterwarnings("ignore")
def test_a_winning_guest_changes_no_verdict_under_plain_papermill(tmp_path, monkeypatch):
    monkeypatch.setenv("CORRLAB_ROUTE", "compiled")
    monkeypatch.setenv("PATH", f"{sys.prefix}/bin", prepend=":")
    guests = {"mine": {"class": "corrlab.FlatMixture"}}
    values = {"quick": True, "extra_methods": guests, "figure_format": "svg", "output_dir": "out"}
    book = ROOT / "notebooks/papers/copac_synthetic.ipynb"
    command = [sys.executable, "-m", "papermill", book, "out.ipynb", "-y", json.dumps(values)]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    folder, claims = tmp_path / "out/copac_synthetic", load_results(tmp_path / "out")
    assert claims.loc[0, ["extra_methods", "eps", "quick"]].tolist() == [guests, 0.004, True]
    ari = pd.read_csv(folder / "tuned.csv", index_col="method")["ARI"]
    assert ari.idxmax() == "mine"
    assert claims["ours"].iloc[-1] == pytest.approx(ari["COPAC"] - ari[["4C", "ORCLUS"]].max())
    assert "mine" in (folder / "settings.svg").read_text("utf-8")


def test_the_notebook_takes_labelled_files(tmp_path):
    options = ["-p", "data_path", str(ROOT / "data/dystrophy.csv"), "-p", "label_column", "class"]
    options += ["-p", "methods", "[COPAC, HDBSCAN]", "--out", str(tmp_path)]
    assert main(["reproduce", "compare", "--quick", *options]) == 0
    assert pd.read_csv(tmp_path / "compare/runs.csv")["data set"].tolist() == ["dystrophy"] * 2
