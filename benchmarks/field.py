"""Run the comparison behind the article's "Twenty years on", and write it into the package.

All of it takes over an hour on two cores, and fetches the real collections. It can be stopped and
started again, since the fits are stored. With --methods, only those methods' runs are replaced.
"""

import argparse
import gzip
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.base import clone
from sklearn.cluster import HDBSCAN, OPTICS, KMeans, SpectralClustering
from sklearn.mixture import GaussianMixture

from corrlab import CASH, COPAC, ORCLUS, ERiC, FlatMixture, FourC, HiCO
from corrlab._storage.files import write_whole
from corrlab.baselines import KFlats, LeastSquaresSubspaces, Refined, SequentialRANSAC
from corrlab.datasets import Dataset
from corrlab.search import Comparison, compare, compare_as_published, published
from corrlab.search._published import COLLECTIONS, CONDITIONS

PUBLISHED = Path(__file__).parent.parent / "corrlab/search/published"
#: The columns of each real collection, and the dimension that geometry gives its flats.
_GEOMETRY = {"videos": (12, 3), "objects": (4, 3), "walls": (4, 2)}
_CASH_COLUMNS = 4  # With more, its search is cut short before it finds anything.
_TOO_WIDE = ("nested flats", "nine flats")  # the generated sets that have more
_CASH_BUDGET = 50_000_000  # a twentieth of its default, since it is fitted some thousand times


def entrants(name: str, condition: str, store: Path) -> dict[str, Any]:
    """The columns of every table share a unit, so no method scales them."""
    methods = {
        "COPAC": COPAC(),
        "ERiC": ERiC(),
        "HiCO": HiCO(),
        "4C": FourC(),
        "ORCLUS": ORCLUS(n_init=2),
        "OPTICS": OPTICS(memory=str(store / "walks")),  # for fits that differ only in xi
        "CASH": CASH(budget=_CASH_BUDGET),
        "RANSAC": SequentialRANSAC(),
        "k-flats": KFlats(),
        "least squares": LeastSquaresSubspaces(),
        "Gaussian mixture": GaussianMixture(),
        "spectral": SpectralClustering(),
        "HDBSCAN": HDBSCAN(copy=True),
        "k-means": KMeans(),
        "FlatMixture": FlatMixture(scale=None),
    }
    if name in _GEOMETRY:
        columns, dim = _GEOMETRY[name]
        if columns > _CASH_COLUMNS:
            del methods["CASH"]
        if condition == "blind":  # A user knows that dimension without any labels.
            methods["RANSAC"].set_params(dim=dim)
            methods["k-flats"].set_params(dim=dim)
            methods["ORCLUS"].set_params(subspace_dim=columns - dim)
    return methods


def true_count(data: Dataset) -> dict[str, list[int]]:
    return {"n_clusters": [len(data.models)]}


def run(name: str, condition: str, only: list[str], store: Path, n_jobs: int) -> Comparison:
    methods = {k: v for k, v in entrants(name, condition, store).items() if k in only or not only}
    results = []
    for method, estimator in methods.items():
        options: dict[str, Any] = {"store": store, "n_jobs": n_jobs}
        if hasattr(estimator, "scale"):
            options["keep"] = ["scale"]
        if method == "FlatMixture" and condition == "told":
            options["grids"] = {method: true_count}
        if method == "CASH" and name == "generated":
            options["sets"] = [each for each in COLLECTIONS[name]() if each not in _TOO_WIDE]
        print(f"{name}, {condition}: {method}", flush=True)
        results.append(compare_as_published({method: estimator}, name, condition, **options))
    return reduce(Comparison.join, results)


def refine(name: str, store: Path, only: list[str]) -> Comparison:
    """`Refined` after each of the told runs, at the setting that was tuned without it."""
    told, sets, methods = published(name).table, COLLECTIONS[name](), entrants(name, "told", store)
    parts = []
    for (method, table), runs in told.groupby(["method", "data set"], sort=False):
        if only and method not in only:
            continue
        refined = Refined(clone(methods[method]).set_params(**runs["parameters"].iloc[0]))
        part = compare({method: refined}, {table: sets[table]}, seeds=len(runs), store=store).table
        inherited = {key: runs[key].to_numpy() for key in ("setting", "settings tried", "tuned on")}
        parts.append(part.assign(**inherited))
    return Comparison(pd.concat(parts))


def write(result: Comparison, path: Path) -> None:
    """With a fixed date in the file, so that equal runs give equal bytes."""
    text = result.table.drop(columns="parameters").to_csv(
        index=False, float_format="%.6g", lineterminator="\n"
    )
    write_whole(path, gzip.compress(text.encode(), mtime=0))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.field", description=__doc__)
    parser.add_argument("--collections", nargs="+", choices=COLLECTIONS, default=list(COLLECTIONS))
    parser.add_argument("--conditions", nargs="+", choices=CONDITIONS, default=CONDITIONS)
    parser.add_argument("--methods", nargs="+", default=[])
    parser.add_argument("--store", type=Path, default=Path("results/field"))
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    for condition, name in product(args.conditions, args.collections):
        if condition == "refined":
            result = refine(name, args.store, args.methods)
        else:
            result = run(name, condition, args.methods, args.store, args.jobs)
        if args.methods:
            before = published(name, condition).table
            result = Comparison(before[~before["method"].isin(args.methods)]).join(result)
        write(result, PUBLISHED / f"{name}-{condition}.csv.gz")


if __name__ == "__main__":
    main()
