"""Write the fixtures of a release: `python -m tests.released.freeze`, with that release installed.

They go to a folder named after its version, and are never changed afterwards.
"""

import contextlib
import json
import pickle
from pathlib import Path

import joblib

import corrlab
from corrlab._storage.files import write_files
from corrlab.cli import main
from corrlab.datasets import Patch, make_hico_ds1
from tests.helpers import write_notebook
from tests.released.interface import ESTIMATORS, example, interface, orders

DEMO = """\
import matplotlib.pyplot as plt
from corrlab.claims import Record, equal, within
record = Record("demo", seed=seed)
record.figure(plt.subplots(figsize=(0.5, 0.5))[1], "blank", "Empty axes.")
record.claim("Inverse", 1, 1 / x, equal(), "blank")
record.claim("Seconds", 1.0, [0.9, 1.3], within(), timing=True)"""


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


def finder_answers(finder):
    """What a stored finder says of itself, and about rows that it has not seen."""
    return {
        "summary": finder.summary().to_csv(float_format="%.9g", lineterminator="\n"),
        "exceptions": [equation.exceptions.to_numpy().tolist() for equation in finder.equations_],
        "check": finder.check(orders(seed=1)).to_numpy().tolist(),
    }


def write_finder():
    finder = corrlab.EquationFinder().fit(orders())
    Path("finder.pickle").write_bytes(pickle.dumps(finder))
    joblib.dump(finder, "finder.joblib", compress=3)
    Path("finder.json").write_text(json.dumps(finder_answers(finder)) + "\n")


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
    for log in Path().rglob("papermill.log"):  # Its traceback names folders of this computer.
        write_files(
            log.parent, {log.name: log.read_bytes().split(b"Traceback")[0]}, replace_own=True
        )


if __name__ == "__main__":
    folder = Path(__file__).parent / corrlab.__version__
    folder.mkdir()
    with contextlib.chdir(folder):
        lines = [
            f" {json.dumps(part)}: {{\n"
            + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
            + "\n }"
            for part, entries in interface().items()
        ]
        Path("interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        write_pickles()
        write_finder()
        write_folders()
