"""Show how well `choose_setting` chooses: on the papers' sets, and on a folder of labelled files.

A file is as for `benchmarks.scores`. Each figure is a mean ARI. "Best" is that of the grid, which
only the truth can pick. A large table is scored on the sample that is searched.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.markdown import header, row
from benchmarks.scores import labelled_files
from corrlab import CASH, COPAC, ORCLUS, ERiC, FourC, HiCO
from corrlab._bits import Background
from corrlab._input.types import Floats, Ints
from corrlab.datasets import Dataset, paper_sets
from corrlab.plotting import cluster_color, use_style
from corrlab.search import grid_search
from corrlab.search._choose import rows_to_search
from corrlab.search._methods import METHODS
from corrlab.search._plans import entrant

_METHODS = {"COPAC": COPAC, "ERiC": ERiC, "CASH": CASH, "HiCO": HiCO, "4C": FourC, "ORCLUS": ORCLUS}
_CASH_COLUMNS = 4  # With more, its search is cut short before it finds anything.
_FAMILIES = {
    "papers": "the papers' sets",
    "adelF": "moving objects",
    "adelH": "walls",
    "elki": "ELKI's nested flats",
    "hop12": "videos",
    "hopraw": "videos",
    "lines": "lines in heavy noise",
    "real": "crabs",
    "roof": "roofs",
}
_FIGURES = [
    f"{by}: {how}" for by in ("labels", "predict") for how in ("defaults", "chosen", "best")
]
_MISS = 0.05  # A chosen setting misses if its ARI is more than this below the best.


def score_table(estimator: Any, X: Floats, truth: Ints) -> dict[str, float]:
    """One search serves both ways of choosing, and the truth's choice."""
    rows = rows_to_search(X, METHODS[type(estimator).__name__])
    X, truth, background = X[rows], truth[rows], Background.of(X[rows])

    def score(model: Any) -> dict[str, float]:
        found = {"labels": model.labels_, "predict": model.predict(X)}
        return {f"{by} bits": background.bits_saved(each) for by, each in found.items()} | {
            by: adjusted_rand_score(truth, each) for by, each in found.items()
        }

    settings = entrant(estimator, None).settings(Dataset(X, None), blind=True)
    grid = [{name: [value] for name, value in each.items()} for each in settings]
    table = grid_search(estimator, grid, X, score).table
    defaults, figures = score(estimator.fit(X)), {}
    for by in ("labels", "predict"):
        figures[f"{by}: defaults"] = defaults[by]
        figures[f"{by}: chosen"] = table[by][table[f"{by} bits"].idxmax()]
        figures[f"{by}: best"] = table[by].max()
    return figures


def tables(folder: Path) -> Iterator[tuple[str, Floats, Ints]]:
    for make in paper_sets().values():
        X, truth = make(0)
        yield "papers", X, truth
    yield from labelled_files(folder)


def measure(folder: Path, skipped: list[str], saved: Path) -> pd.DataFrame:
    """A row for each method and table. Those that are saved are not made again."""
    rows = pd.read_csv(saved).to_dict("records") if saved.exists() else []
    done = {(each["method"], each["table"]) for each in rows}
    saved.parent.mkdir(parents=True, exist_ok=True)
    for name, method in _METHODS.items():
        for i, (family, X, truth) in enumerate(tables(folder)):
            is_too_wide = method is CASH and X.shape[1] > _CASH_COLUMNS
            if not (is_too_wide or family in skipped or (name, i) in done):
                head = {"method": name, "family": _FAMILIES.get(family, family), "table": i}
                rows.append(head | score_table(method(), X, truth))
                pd.DataFrame(rows).to_csv(saved, index=False)
    return pd.DataFrame(rows)


def report(results: pd.DataFrame, by: str) -> None:
    header(by, "tables", *_FIGURES, "misses")
    for name, own in results.groupby(by, sort=False):
        misses = (own["labels: best"] - own["labels: chosen"] > _MISS).sum()
        row(name, len(own), *(f"{own[figure].mean():z.3f}" for figure in _FIGURES), misses)


def draw(results: pd.DataFrame, path: Path) -> None:
    use_style()
    families = results.groupby("family", sort=False)["table"].nunique()
    marks: dict[str, dict[str, Any]] = {
        "defaults": {"marker": "x", "color": "grey", "label": "at the defaults"},
        "chosen": {"marker": "o", "color": cluster_color(0), "label": "chosen without the truth"},
        "best": {"marker": "|", "color": "black", "s": 120, "label": "the grid's best"},
    }
    figure, axes = plt.subplots(2, 3, figsize=(9, 5.6), sharex=True, sharey=True)
    places = range(len(families))
    for ax, (method, own) in zip(axes.flat, results.groupby("method", sort=False), strict=True):
        means = own.groupby("family")[_FIGURES].mean().reindex(families.index)
        ax.hlines(places, means["labels: chosen"], means["labels: best"], color=cluster_color(0))
        for how, style in marks.items():
            ax.scatter(means[f"labels: {how}"], places, **style)
        ax.set(title=method, xlim=(-0.05, 1.05), ylim=(len(families) - 0.5, -0.5))
        ax.set_yticks(places, [f"{name} ({count})" for name, count in families.items()])
    axes[1, 1].set_xlabel("mean ARI")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.choosing", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--skip", nargs="+", default=[], metavar="COLLECTION")
    parser.add_argument(
        "--save",
        type=Path,
        default=Path("results/choosing.csv"),
        help="each table's figures; a run goes on from there, so delete it after a change",
    )
    parser.add_argument("--figure", type=Path, default=Path("results/choosing.png"))
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    results = measure(args.folder, args.skip, args.save)
    report(results, "method")
    print("\nThe tables that played no part in developing the score, which are every second one:")
    report(results[results["table"] % 2 == 1], "method")
    for method, own in results.groupby("method", sort=False):
        print(f"\n{method}:")
        report(own, "family")
    draw(results, args.figure)


if __name__ == "__main__":
    main()
