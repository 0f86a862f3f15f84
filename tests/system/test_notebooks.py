"""Every notebook runs in quick mode, and what each lesson says is true."""

import json
import os
import re
import sys
import warnings
from types import ModuleType

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell
from sklearn.metrics import adjusted_rand_score

from corrlab import COPAC
from corrlab.batch._catalog import Notebook, catalog, find
from corrlab.cli import main
from corrlab.datasets import make_copac_set
from tests.helpers import ROOT

IN_A_KERNEL = find(["lesson1_why", "lesson5_hico", "your_table", "equations", "models_genes"])
EXPERIMENTS = [
    book for book in find(["papers", "beyond"]) if book.name not in ("your_table", "equations")
]
SEEDS = os.environ.get("LESSON_SEEDS", "0 3").split()  # The lessons are true on 0 to 9.
# What each lesson says of its own example, above all that one method beats another.
LESSONS_SAY = {
    "lesson1_why": """
best = max(adjusted_rand_score(truth, DBSCAN(e).fit_predict(X)) for e in np.arange(1, 20) / 100)
assert adjusted_rand_score(truth, copac.labels_) > 0.8 > 0.4 > best and abs(score) < 0.2""",
    "lesson3_baselines": """
assert ari["ORCLUS"] > ari["4C"] > ari["DBSCAN"] + 0.1 and len(fourc.models_) == 4
assert adjusted_rand_score(truth, stages[-1]) > 0.7 > adjusted_rand_score(truth, stages[0])""",
    "lesson4_copac": """
rivals = [FourC(eps=e, min_samples=mu, max_dim=1).fit_predict(X) for e in (0.05, 0.1, 0.15, 0.2)]
best = max(adjusted_rand_score(truth, labels) for labels in rivals)
assert len(copac.models_) == 2 and adjusted_rand_score(truth, copac.labels_) > best + 0.1
assert sorted(model.dim for model in mixed.models_.values()) == [1, 1, 2]
assert {model.dim for model in told[1].models_.values()} == {1}
inner, plane = (pd.Series(told[2].labels_[space.labels == i]).mode()[0] for i in (0, 1))
assert inner == plane >= 0""",
    "lesson6_eric": """
assert [[m.dim for m in fit.models_.values()].count(2) for fit in (eric, copac)] == [2, 1]
assert set(counts["ERiC"]) == {2} and set(counts["COPAC, its defaults"]) == {1, 2}
assert counts["COPAC, its defaults"][0] == 2""",
    "lesson8_parameters": """
assert bits.is_monotonic_decreasing and bits.iloc[2] == 0 > bits.iloc[3]
assert table["ARI"][table["bits saved"].idxmax()] > table["ARI"].max() - 0.1
assert table["ARI"].corr(table["bits saved"]) > 0.9
assert scores(data, search.best)["ARI"] > 0.8 and verdicts["our data"]["supported"].sum() == 2
assert len(verdicts["noise"]) and (verdicts["noise"]["bits saved"] < 0).all()
assert tried.loc["two planes"].idxmin(axis=1).tolist() == [6, 6]
assert adjusted_rand_score(data.labels, copac.labels_) > 0.7
thick = make_flats(["x2 = x1", "x2 = 1 - x1", "x2 = 0.3 x1 + 0.4"], 2, 150, 0.03, 0, seed)
a, b = (adjusted_rand_score(thick.labels, m.fit_predict(thick.X)) for m in (COPAC(), FlatMixture()))
assert a < 0.3 < 0.6 < b
mixed = [
    class_table(diagnosis, fit).drop(-1)[["benign", "malignant"]].min(axis=1).sum()
    for fit in (too_good, honest)
]
assert mixed[0] == 0 < mixed[1]""",
    "lesson9_real_table": """
assert (model.labels_ >= 0).sum() > 3 * (copac.labels_ >= 0).sum()
assert {e.where for e in finder.equations_} == {"insulation = After", "insulation = Before"}""",
    "lesson10_cash": """
assert len(cash.models_) == 2 and all(np.mean(dims == 1) < 0.25 for dims in on_lines.values())
a, b = (adjusted_rand_score(truth, fit.labels_) for fit in (cash, copac))
assert a > 0.8 > 0.6 > b""",
    "lesson11_field": """
assert contrasts.iloc[-1, 0] < 1 and contrasts.iloc[-1, 1] > 20
assert ari.at["mixture, ten starts", "no noise"] > ari.at["COPAC", "no noise"] > 0.8
assert ari["100 rows of noise"].max() < 0.7
lead = field.iloc[3:].max() - field.iloc[:3].max()
assert lead["told"].min() > 0 and lead["blind"].mean() < lead["told"].mean() / 2
assert field["told"].idxmax().nunique() > 1
assert pd.Series(gallery).unstack().idxmax().nunique() > 2""",
}
each_lesson = pytest.mark.parametrize("book", catalog(["course"]), ids=lambda book: book.name)


@pytest.fixture
def kernels(monkeypatch):
    """A quick run is to take the route that the large searches of a full run take."""
    monkeypatch.setenv("CORRLAB_ROUTE", "compiled")


def with_solutions(book, folder):
    """A copy that goes on to run the solutions, and to test what the lesson says."""
    content = nbformat.reads(book.source, 4)
    solutions = [
        code
        for cell in content.cells
        for code in re.findall(r"<details>.*?```python\n(.*?)```", cell.source, re.DOTALL)
    ]
    assert len(solutions) >= 2 if book.group == "course" else not solutions
    content.cells += map(new_code_cell, [LESSONS_SAY.get(book.name, ""), *solutions])
    nbformat.write(content, path := folder / f"{book.name}.ipynb")
    return path


def run_here(book, **parameters):
    """Run a notebook's code in this process, which spares the six seconds of a kernel's start."""
    cells, module = nbformat.reads(book.with_overrides(parameters), 4).cells, ModuleType("__main__")
    options = pd.option_context("display.max_colwidth", 50, "display.html.use_mathjax", True)
    quiet = warnings.catch_warnings(action="ignore")
    with plt.rc_context(), options, quiet, pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "__main__", module)
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            exec(cell.source, vars(module))
            plt.close("all")
    return vars(module)


def claims_in(folder):
    return json.loads((folder / "claims.json").read_text("utf-8"))["claims"]


@pytest.mark.parametrize("seed", SEEDS)
@each_lesson
def test_a_lesson_and_its_solutions_are_true(book, seed, tmp_path):
    lesson = Notebook.load(with_solutions(book, tmp_path))
    assert run_here(lesson, seed=int(seed))["seed"] == int(seed)


@pytest.mark.parametrize("book", IN_A_KERNEL, ids=lambda book: book.name)
def test_it_runs_in_a_kernel(book, tmp_path):
    path = with_solutions(book, tmp_path)
    assert main(["reproduce", str(path), "--quick", "--out", str(tmp_path / "out")]) == 0
    summary = json.loads((tmp_path / "out/claims.json").read_text("utf-8"))
    assert bool(summary["claims"]) == (book.group == "papers")
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert report.count("data:image/png;base64,iVBOR") == len(summary["experiments"][0]["figures"])
    executed = (tmp_path / "out" / book.name / path.name).read_text("utf-8")
    assert executed.count('"image/png": "') >= max(1, len(summary["experiments"][0]["figures"]))
    assert {claim["published"]["status"] for claim in summary["claims"]} <= {"not compared"}


@pytest.mark.parametrize("book", EXPERIMENTS, ids=lambda book: book.name)
def test_an_experiment_records_its_claims_and_figures(book, tmp_path, kernels):
    run_here(book, quick=True, output_dir=str(tmp_path))
    claims = claims_in(tmp_path / book.name)
    assert bool(claims) == (book.group == "papers") and list(tmp_path.glob("*/*.png"))
    if "data_path" in book.defaults:
        assert {claim["basis"] for claim in claims} <= {"rebuilt"}
    if "stand-in" in book.title:
        assert {claim["verdict"] for claim in claims} == {"stand-in data"}


def test_real_data_in_place_of_a_stand_in(tmp_path, kernels):
    file = str(ROOT / "data/dystrophy.csv")
    options = ["-p", "data_path", file, "-p", "label_column", "class", "--out", str(tmp_path)]
    assert main(["reproduce", "copac_genes", "--quick", *options]) == 0
    counts = json.loads((tmp_path / "claims.json").read_text("utf-8"))["counts"]
    assert (sum(counts.values()), counts["stand-in data"]) == (2, 0)


def test_the_authors_files_can_be_given(tmp_path, kernels, capsys):
    """Made-up files in their forms: ELKI's text, and readings with gaps from a grid of buoys."""
    X, y = make_copac_set(300)
    kinds = np.array(["e1", "e2", "g1", "g2", "g3", "noise"])[y]
    pd.DataFrame(X).assign(kind=kinds).to_csv(
        tmp_path / "a.txt", sep=" ", header=False, index=False
    )
    buoy, random = np.repeat(np.arange(12), 15), np.random.default_rng(0)
    readings = {
        "latitude": 8 - 5 * (buoy % 3),
        "longitude": -30 * (buoy // 3),
        "wind": random.normal(size=180),
    }
    table = pd.DataFrame({"buoy": buoy, "day": np.tile(np.arange(15), 12), **readings})
    table.assign(wind=table["wind"].mask(table["day"] == 3)).to_csv(tmp_path / "b.csv", index=False)
    (copac, nino), quick = (
        find(["copac_synthetic", "hico_el_nino"]),
        {"quick": True, "output_dir": str(tmp_path)},
    )
    run_here(copac, data_path=str(tmp_path / "a.txt"), **quick)
    run_here(nino, data_path=str(tmp_path / "b.csv"), missing="zero", **quick)
    claims = claims_in(tmp_path / copac.name) + claims_in(tmp_path / nino.name)
    assert [claim["basis"] for claim in claims] == ["stated"] * 5
    fitted = COPAC(50, 50, 0.004, scale="minmax").fit(X)  # the paper's parameters
    assert claims[0]["ours"] == pytest.approx(adjusted_rand_score(y, fitted.labels_))
    assert "180 rows of 5 columns" in capsys.readouterr().out


def test_your_table_is_solved_for_one_named_column(tmp_path):
    options = {"data_path": str(ROOT / "data/whiteside.csv"), "output_dir": str(tmp_path)}
    run_here(*find(["your_table"]), solve_for="Temp", **options)
    assert pd.read_csv(tmp_path / "your_table/models.csv")["solved"].str.startswith("Temp =").all()
