"""Print how well `choose_setting` chooses: on the papers' sets, and on a folder of labelled files.

A file is as for `benchmarks.scores`. Each figure is a mean ARI. "Best" is that of the grid, which
only the truth can pick. A large table is scored on the sample that is searched.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.markdown import header, row
from benchmarks.scores import labelled_files
from corrlab import CASH, COPAC, ORCLUS, ERiC, FourC, HiCO
from corrlab._bits import Background
from corrlab._input.types import Floats, Ints
from corrlab.datasets import Dataset, paper_sets
from corrlab.search import grid_search
from corrlab.search._choose import rows_to_search
from corrlab.search._methods import METHODS
from corrlab.search._plans import entrant

_METHODS = (COPAC, ERiC, HiCO, FourC, ORCLUS, CASH)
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


def tables(folder: Path, skipped: list[str]) -> Iterator[tuple[str, Floats, Ints]]:
    for make in paper_sets().values():
        X, truth = make(0)
        yield "papers", X, truth
    yield from (each for each in labelled_files(folder) if each[0] not in skipped)


def report(results: pd.DataFrame, by: str) -> None:
    header(by, "tables", *_FIGURES, "misses")
    for name, own in results.groupby(by, sort=False):
        misses = (own["labels: best"] - own["labels: chosen"] > _MISS).sum()
        row(name, len(own), *(f"{own[figure].mean():z.2f}" for figure in _FIGURES), misses)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.choosing", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--skip", nargs="+", default=[], metavar="COLLECTION")
    parser.add_argument("--save", type=Path, metavar="FILE.csv", help="each table's figures")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    results = pd.DataFrame(
        {"method": method.__name__, "family": family, "table": i} | score_table(method(), X, truth)
        for i, (family, X, truth) in enumerate(tables(args.folder, args.skip))
        for method in _METHODS
    )
    if args.save:
        results.to_csv(args.save, index=False)
    report(results, "method")
    print("\nThe tables that played no part in developing the score, which are every second one:")
    report(results[results["table"] % 2 == 1], "method")
    for method, own in results.groupby("method", sort=False):
        print(f"\n{method}:")
        report(own, "family")


if __name__ == "__main__":
    main()
