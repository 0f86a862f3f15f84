"""Write the fixtures of a release: `python -m tests.released.freeze`, with that release installed.

They go to a folder named after its version, and are never changed afterwards.
"""

import contextlib
import json
import pickle
import re
import shutil
import tempfile
from pathlib import Path

import joblib
import pandas as pd

import corrlab
from corrlab._storage.files import write_files
from corrlab.claims import Record
from corrlab.cli import main
from corrlab.datasets import Dataset, Patch, make_flats, make_hico_ds1
from corrlab.local_pca import Progressive, Relative
from corrlab.search import Guests, SequentialRANSAC, choose_setting, compare, evidence
from tests.helpers import write_notebook
from tests.released.interface import ESTIMATORS, example, interface, ledger, orders

DEMO = """\
import matplotlib.pyplot as plt
from corrlab.claims import Record, equal, within
record = Record("demo", seed=seed)
record.figure(plt.subplots(figsize=(0.5, 0.5))[1], "blank", "Empty axes.")
record.claim("Inverse", 1, 1 / x, equal(), "blank")
record.claim("Seconds", 1.0, [0.9, 1.3], within(), timing=True)"""
WRITER = """\
from pathlib import Path
Path(f"product_{x}.txt").write_text(str(x * int(Path("factor.txt").read_text())))"""


def answers(stored, X):
    """What the stored objects say about the rows `X`."""
    said = {name: stored[name].predict(X).tolist() for name in ESTIMATORS}
    said["probabilities"] = stored["FlatMixture"].predict_proba(X).tolist()
    said["with an exact column"] = stored["exact"].predict(X.assign(d=X["a"] + X["b"])).tolist()
    said["distances"] = stored["model"].distance(X).tolist()
    return said


def write_pickles():
    X, y = example()
    stored = {name: getattr(corrlab, name)().fit(X, y) for name in ESTIMATORS}
    stored["exact"] = corrlab.FlatMixture().fit(X.assign(d=X["a"] + X["b"]))
    stored["model"] = corrlab.CorrelationModel.from_points(X[y == 2], scale="minmax")
    stored["others"] = [make_hico_ds1(5), Patch([0, 0], [[1, 1]]), corrlab.NoClustersWarning("")]
    Path("fitted.pickle").write_bytes(pickle.dumps(stored))
    joblib.dump(stored, "fitted.joblib", compress=3)
    Path("answers.json").write_text(json.dumps(answers(stored, X[::4])) + "\n")


def variant_answers(stored, X):
    """What CASH, and estimators with weights or dimension rules, say of themselves and of `X`."""
    return {
        name: {"parameters": repr(model), "predict": model.predict(X).tolist()}
        for name, model in stored.items()
    }


def write_variants():
    X, _ = example()
    stored = {
        "CASH": corrlab.CASH(),
        "weights": corrlab.COPAC(weights="erfc"),
        "named rule": corrlab.COPAC(weights="erfc-mean", dimension_rule="progressive"),
        "Relative": corrlab.ERiC(dimension_rule=Relative(1.6)),
        "Progressive": corrlab.HiCO(dimension_rule=Progressive(0.6)),
    }
    stored = {name: model.fit(X) for name, model in stored.items()}
    write_both("variants", stored, variant_answers(stored, X[::4]))


def write_both(name, stored, said):
    Path(f"{name}.pickle").write_bytes(pickle.dumps(stored))
    joblib.dump(stored, f"{name}.joblib", compress=3)
    Path(f"{name}.json").write_text(json.dumps(said) + "\n")


def finder_answers(finder, make=orders):
    """What a stored finder says of itself, and about rows that it has not seen."""
    return {
        "summary": finder.summary().to_csv(float_format="%.9g", lineterminator="\n"),
        "exceptions": [equation.exceptions.to_numpy().tolist() for equation in finder.equations_],
        "check": finder.check(make(seed=1)).to_numpy().tolist(),
    }


def formula_answers(finder):
    """The same, and what each equation predicts."""
    predicted = pd.DataFrame({e.column: e.predict(ledger(seed=1)) for e in finder.equations_})
    return finder_answers(finder, ledger) | {
        "forms": [equation.form for equation in finder.equations_],
        "predict": predicted[::10].to_csv(float_format="%.6g", lineterminator="\n"),
    }


def write_finders():
    finder = corrlab.EquationFinder().fit(orders())
    write_both("finder", finder, finder_answers(finder))
    finder = corrlab.EquationFinder().fit(ledger())
    write_both("formulas", finder, formula_answers(finder))


def lines(seed):
    return make_flats(["x2 = x1", "x2 = 1 - x1"], 2, 50, 0.004, 10, seed)


def searched():
    """A user's program, which makes everything that `search` returns."""
    described = {"mine": {"class": "sklearn.cluster.KMeans", "grid": {"n_clusters": [2, 3]}}}
    guests, (X, y) = Guests(described, "minmax", seed=1), example()
    methods = guests.beside({"COPAC": corrlab.COPAC(), "ERiC": corrlab.ERiC(alpha=0.9)})
    sets = {"lines": lines, "table": Dataset(X, y)}
    chosen = choose_setting(corrlab.COPAC(), X, {"n_neighbors": [10, 20], "eps": [0.005, 0.02]})
    return {
        "comparison": compare(methods, sets, grids=guests.grids, budget=3, seeds=2),
        "guests": guests,
        "tuned": guests.tune({"COPAC": corrlab.COPAC()}, lines(0), quick=True),
        "chosen": chosen,
        "evidence": evidence(chosen.best, X, n_refits=3),
        "RANSAC": SequentialRANSAC(eps=0.02).fit(lines(0).X),
    }


def search_answers(stored):
    """What stays true of those results. Bits and times are left out, since they may change."""
    comparison = stored["comparison"]
    return {
        "means": comparison.means().round(6).to_dict(),
        "ranks": comparison.ranks().to_dict(),
        "settings": comparison.table["setting"].tolist(),
        "tuned": {name: search.best_parameters for name, search in stored["tuned"].items()},
        "guests": {k: v.labels_.tolist() for k, v in stored["guests"].fitted(lines(0).X).items()},
        "RANSAC": stored["RANSAC"].labels_.tolist(),
    }


def search_columns(stored):
    tables = {"runs": stored["comparison"].table, "tuning": stored["comparison"].tuning}
    tables |= {"chosen": stored["chosen"].table, "evidence": stored["evidence"]}
    tables |= {"tuned": stored["tuned"]["COPAC"].table, "pairs": stored["comparison"].pairwise()}
    return {name: list(table) for name, table in tables.items()}


def write_tables(stored, folder):
    record = Record("tables", folder)
    record.table("means", stored["comparison"].means().round(2))
    record.table("ranks", stored["comparison"].ranks())
    record.table("settings", stored["comparison"].table[["method", "data set", "setting"]])


def write_searches():
    stored = searched()
    said = {"answers": search_answers(stored), "columns": search_columns(stored)}
    write_both("searches", stored, said)
    write_tables(stored, ".")


def write_sweep_in_place():
    """A notebook that writes beside itself leaves `.corrlab-written.json` in the sweep's folder."""
    Path("project").mkdir()
    with contextlib.chdir("project"):
        book = write_notebook(Path("writer.ipynb"), "x = 1", WRITER)
        Path("grid.yaml").write_text("x: [1, 2]\n")
        Path("factor.txt").write_text("10\n")
        main(["sweep", book, "--grid", "grid.yaml", "--in-place", "--out", "sweep"])


def write_folders():
    demo = write_notebook(Path("demo.ipynb"), "x = 1\nseed = 0", DEMO)
    Path("grid.yaml").write_text("x: [0, 1, 2]\n")
    example()[0].assign(note="text").to_csv("table.csv", index=False)
    main(["reproduce", "hico_wages", "hico_el_nino", demo, "--out", "reproduce"])
    main(["sweep", demo, "--grid", "grid.yaml", "--out", "sweep"])
    main(["cluster", "table.csv", "--out", "cluster"])
    orders().to_csv("orders.csv", index=False)
    orders(seed=1).to_csv("new_orders.csv", index=False)
    main(["equations", "orders.csv", "--check", "new_orders.csv", "--out", "equations"])
    large = [
        *Path("cluster").glob("*.png"),
        *map(Path, ["cluster/report.html", "equations/report.html"]),
    ]
    for spare in [*Path().rglob(".corrlab.lock"), *large]:
        spare.unlink()
    for log in Path().rglob("papermill.log"):  # The rest names folders of this computer.
        start = re.split(b"Working directory|Traceback", log.read_bytes())[0]
        write_files(log.parent, {log.name: start}, replace_own=True)


def write_interface():
    lines = [
        f" {json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n }"
        for part, entries in interface().items()
    ]
    Path("interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    folder = Path(__file__).parent / corrlab.__version__
    if folder.exists():
        raise SystemExit(f"Release {corrlab.__version__} is frozen already.")
    # Within the checkout, a sweep would take all of the checkout for its project.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_interface()
        write_pickles()
        write_variants()
        write_finders()
        write_searches()
        write_sweep_in_place()
        write_folders()
        shutil.copytree(scratch, folder)
