"""Comparisons in other processes, and guests in the notebooks."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from corrlab.claims import load_results
from corrlab.cli import main
from tests.helpers import PATIENCE, ROOT


@pytest.mark.filterwarnings("ignore")
def test_a_winning_guest_changes_no_verdict_under_plain_papermill(tmp_path, monkeypatch):
    monkeypatch.setenv("CORRLAB_ROUTE", "compiled")
    monkeypatch.setenv("PATH", f"{sys.prefix}/bin", prepend=":")
    guests = {"mine": {"class": "corrlab.FlatMixture"}}
    values = {"quick": True, "extra_methods": guests, "figure_format": "svg", "output_dir": "out"}
    book = ROOT / "notebooks/papers/copac_synthetic.ipynb"
    command = [sys.executable, "-m", "papermill", book, "out.ipynb", "-y", json.dumps(values)]
    subprocess.run(command, timeout=PATIENCE, cwd=tmp_path, check=True, capture_output=True)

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
