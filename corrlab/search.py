"""Parameter searches and fair comparisons between methods."""

import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from corrlab._input.rows import Scaling
from corrlab._input.types import Matrix
from corrlab.cluster import NoClustersWarning
from corrlab.datasets import Dataset
from corrlab.local_pca import local_pca, reuse_local_pca
from corrlab.metrics import scores
from corrlab.models import derive_models

__all__ = [
    "Search",
    "equal_grids",
    "evaluate",
    "grid_search",
    "lead",
    "spread",
    "time_fits",
    "tune",
]

_Grid = Mapping[str, Sequence[Any]]


class Search(NamedTuple):
    """Every setting with its scores, and the fitted clusterer that scored best."""

    table: pd.DataFrame
    best: Any
    best_parameters: dict[str, Any]


def grid_search(
    estimator: Any, grid: _Grid, X: Matrix, score: Callable[[Any], Mapping[str, Any]]
) -> Search:
    """Fit every setting of `grid`, computing each local PCA once.

    `score(fitted)` returns named scores, of which the first is maximised. Settings that give
    only noise do not warn.
    """
    rows: list[dict[str, Any]] = []
    top, best, best_setting = -np.inf, None, {}
    with reuse_local_pca():
        for setting in ParameterGrid(dict(grid)):
            model = _fit_quietly(clone(estimator).set_params(**setting), X)
            result = score(model)
            rows.append({name: setting[name] for name in grid} | dict(result))
            value = np.nan_to_num(float(next(iter(result.values()))), nan=-np.inf)
            if best is None or value > top:
                top, best, best_setting = value, model, setting
    return Search(pd.DataFrame(rows), best, best_setting)


def equal_grids(data: Dataset, scale: str | None = None, quick: bool = False) -> dict[str, _Grid]:
    """24 settings for each method (4 if `quick`), by class name, for a generated data set.

    Every method gets the same help from the truth: distances follow the true thickness and
    density, and counts and dimensions bracket the true ones.
    """
    X = Scaling.fit(np.asarray(data.X), scale).apply(np.asarray(data.X))
    (n, d), dims = X.shape, {label: model.dim for label, model in data.models.items()}
    thickness = np.median([m.sigma for m in derive_models(X, data.labels, dim=dims).values()])
    ks = [min(n, round(k * max(1, n / 2000))) for k in (15, 30, 60, 120)]
    radii = [float(np.median(local_pca(X, k).radii)) for k in ks[1:]]
    eps, radii = ([float(f"{x:.2g}") for x in xs] for xs in (thickness * np.r_[1, 3, 9], radii))
    top, count = max(2, *dims.values()), len(dims)
    # ORCLUS counts tight directions where the papers mean the flat's dimension: try both.
    tight = sorted({max(1, d - top), top} if d != 2 * top else {top, top + 1})
    grids: dict[str, _Grid] = {
        "COPAC": {"n_neighbors": ks, "eps": eps, "min_samples": [10, 30]},
        "ERiC": {
            "n_neighbors": ks[:3],
            "eps": eps[1:],
            "delta": [0.05, 0.15],
            "min_samples": [10, 30],
        },
        "HiCO": {"n_neighbors": ks[:3], "delta": [0.05, 0.1, 0.2, 0.3], "min_samples": [10, 30]},
        "FourC": {
            "eps": radii,
            "delta": [0.05, 0.2],
            "max_dim": [top - 1, top],
            "min_samples": [5, 15],
        },
        "ORCLUS": {
            "n_clusters": list(range(max(1, count - 2), max(1, count - 2) + 6)),
            "subspace_dim": tight,
            "n_seeds": [4 * count, 30 * count],
        },
        "OPTICS": {"min_samples": [5, 10, 20, 40], "xi": [0.01, 0.02, 0.05, 0.1, 0.2, 0.3]},
    }
    return {name: _shrunk(grid) for name, grid in grids.items()} if quick else grids


def tune(
    methods: Mapping[str, Any],
    data: Dataset,
    grids: Mapping[str, _Grid] | None = None,
    quick: bool = False,
) -> dict[str, Search]:
    """Search each named estimator for the best ARI, on `grids[name]` or on `equal_grids`."""
    searches = {}
    with reuse_local_pca():
        for name, estimator in methods.items():
            grid = (grids or {}).get(name)
            if grid is None:
                scale = getattr(estimator, "scale", None)
                grid = equal_grids(data, scale, quick)[type(estimator).__name__]
            searches[name] = grid_search(estimator, grid, data.X, partial(scores, data))
    return searches


def evaluate(methods: Mapping[str, Any], datasets: Sequence[Dataset]) -> pd.DataFrame:
    """`scores` of each estimator (or the best of a `Search`), indexed by method and data set."""
    rows = {}
    for name, method in methods.items():
        estimator = method.best if isinstance(method, Search) else method
        for i, data in enumerate(datasets):
            rows[name, i] = scores(data, _fit_quietly(clone(estimator), data.X))
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["method", "data set"])


def spread(table: pd.DataFrame, decimals: int = 2) -> pd.DataFrame:
    """The rows of each first index level as text: mean ± standard deviation."""
    groups = table.groupby(level=0, sort=False)
    style = f"{{:.{decimals}f}}".format
    text = groups.mean().map(style) + " ± " + groups.std().fillna(0).map(style)
    return text.where(groups.count() > 0, "none")


def time_fits(
    methods: Mapping[str, Any], datasets: Mapping[Any, Sequence[Dataset]], varied: str
) -> pd.DataFrame:
    """Seconds beside ARI, indexed by the `varied` quantity, the method and the data set.

    `datasets` has one or more data sets for each value. At each value, every method is first
    tuned on the first set over four settings, which also keeps compilation out of the times.
    """
    rows = {}
    for value, sets in datasets.items():
        for name, search in tune(methods, sets[0], quick=True).items():
            for i, data in enumerate(sets):
                model, began = clone(search.best), time.perf_counter()
                _fit_quietly(model, data.X)
                rows[value, name, i] = {
                    "seconds": time.perf_counter() - began,
                    "ARI": scores(data, model)["ARI"],
                    "hierarchy seconds": getattr(model, "hierarchy_seconds_", np.nan),
                }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis([varied, "method", "data set"])


def lead(table: pd.DataFrame, method: str, score: str = "ARI") -> pd.Series:
    """On each data set of an `evaluate` table, `method`'s score less the best of the others."""
    wide = table[score].unstack("method")
    return wide[method] - wide.drop(columns=method).max(axis=1)


def _shrunk(grid: _Grid) -> _Grid:
    """Two values of the first two parameters, and the last value of the others."""
    return {
        name: values[len(values) // 2 - 1 :][:2] if i < 2 else values[-1:]
        for i, (name, values) in enumerate(grid.items())
    }


def _fit_quietly(model: Any, X: Matrix) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NoClustersWarning)
        return model.fit(X)
