"""Write authors.json: `python -m tests.data.freeze_authors FOLDER`. See docs/authors.md.

FOLDER holds the three jars. If it also has Elnino.csv, HiCO's walks on that table are compared
too. They are not stored, since no test can have the table.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_rand_score

import corrlab
from benchmarks import authors
from corrlab.datasets import load_breast_cancer, load_dystrophy, load_wages, read_dataset

STORED = Path(__file__).with_name("authors.json")


def with_diagnosis():
    X, classes = load_breast_cancer("zero")
    return X.assign(diagnosis=np.where(classes == "benign", 2, 4))


TABLES = {
    "dystrophy": lambda: load_dystrophy().X,
    "wages, all columns": lambda: load_wages(all_columns=True, codes="statlib"),
    "wages": load_wages,
    "nine scores": lambda: load_breast_cancer("zero").X,
    "nine scores, complete rows": lambda: load_breast_cancer().X,
    "nine scores and the diagnosis": with_diagnosis,
}


def hico(k, mu, alpha, scale="minmax"):
    return "HiCO", {
        "n_neighbors": k,
        "min_samples": mu,
        "alpha": alpha,
        "delta": 0.25,
        "scale": scale,
    }


def copac(k, mu, eps):
    return "COPAC", {"n_neighbors": k, "min_samples": mu, "eps": eps, "scale": "minmax"}


def eric(k, mu, both):
    return "ERiC", {
        "n_neighbors": k,
        "min_samples": mu,
        "eps": both,
        "delta": both,
        "scale": "minmax",
    }


RUNS = [
    ("dystrophy", *hico(25, 10, 0.8)),
    ("dystrophy", *hico(25, 10, 0.8, scale=None)),
    ("wages, all columns", *hico(40, 10, 0.8)),
    ("wages, all columns", *hico(32, 5, 0.72)),
    ("nine scores", *copac(30, 10, 0.6)),
    ("nine scores", *copac(15, 15, 0.3)),
    ("nine scores and the diagnosis", *copac(30, 10, 0.6)),
    ("nine scores, complete rows", *copac(30, 15, 0.2)),
    ("wages", *copac(11, 12, 0.01)),
    ("wages", *eric(6, 6, 0.05)),
    ("wages", *eric(5, 4, 0.01)),
]


def load(table, untied=False):
    """With `untied`, each cell is moved by up to 0.0001, so that no two distances are equal."""
    X = TABLES[table]().to_numpy(float)
    return X + np.random.default_rng(0).uniform(-1e-4, 1e-4, X.shape) if untied else X


def our_walk(X, parameters, first):
    """HiCO's order and the levels of its steps, from the row at which their program starts."""
    rows = np.array([first, *np.delete(np.arange(len(X)), first)])
    model = corrlab.HiCO(**parameters).fit(X[rows])
    return rows[model.ordering_].tolist(), model.reachability_dims_[model.ordering_][1:].tolist()


def agreement(X, name, parameters, theirs):
    if name == "HiCO":
        is_same = our_walk(X, parameters, theirs["order"][0]) == (
            theirs["order"],
            theirs["levels"][1:],
        )
        return "the same walk" if is_same else "another walk"
    ours = getattr(corrlab, name)(**parameters).fit(X).labels_
    return f"ARI {adjusted_rand_score(theirs['labels'], ours):.3f}"


def frozen_run(table, name, parameters, untied, folder):
    X = load(table, untied)
    theirs = authors.run(name, parameters, X, folder)
    run = {"table": table, "untied": untied, "algorithm": name, "parameters": parameters}
    print(*run.values(), found := agreement(X, name, parameters, theirs))
    run["command"] = " ".join(authors.command(name, parameters, Path()))
    run |= {key: " ".join(map(str, values)) for key, values in theirs.items()}
    return run, found in ("the same walk", "ARI 1.000")


def freeze(folder):
    """Where the two programs differ, both run again on the table without its ties."""
    stored = []
    for setting in RUNS:
        run, agrees = frozen_run(*setting, False, folder)
        stored.append(run)
        if not agrees:
            stored.append(frozen_run(*setting, True, folder)[0])
    STORED.write_text(json.dumps(stored, indent=1, sort_keys=True) + "\n")


def compare_on_el_nino(folder):
    for missing in ("drop", "mean", "zero"):
        with warnings.catch_warnings(action="ignore"):
            table = read_dataset(folder / "Elnino.csv", "buoy", missing=missing, keep_label=True)
        X = table.X.to_numpy(float)
        for name, parameters in (hico(40, 15, 0.8), hico(40, 15, 0.8, scale=None)):
            theirs = authors.run(name, parameters, X, folder)
            print("El Niño", missing, parameters, agreement(X, name, parameters, theirs))


if __name__ == "__main__":
    jars = Path(sys.argv[1])
    freeze(jars)
    if (jars / "Elnino.csv").exists():
        compare_on_el_nino(jars)
