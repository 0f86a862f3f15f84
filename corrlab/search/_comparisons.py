"""Scores and times of several methods, over several data sets."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

from corrlab._runtime.route import prefer_kernels
from corrlab.cluster import COPAC, ERiC
from corrlab.datasets import Dataset
from corrlab.local_pca import reuse_local_pca
from corrlab.metrics import ceiling, pair_saving, scores
from corrlab.search._grids import equal_grids
from corrlab.search._tuning import Search, fit_quietly, tune

_TUNING_ROWS = 2000


def evaluate(
    methods: Mapping[str, Any],
    datasets: Sequence[Dataset],
    also: Callable[[Dataset, Any], Mapping[str, Any]] | None = None,
) -> pd.DataFrame:
    """`scores` of each estimator (or the best of a `Search`), indexed by method and data set.

    `also(data, fitted)` gives further named scores.
    """
    rows = {}
    with prefer_kernels(len(methods) * sum(len(data.X) for data in datasets)):
        for name, method in methods.items():
            estimator = method.best if isinstance(method, Search) else method
            for i, data in enumerate(datasets):
                model = fit_quietly(clone(estimator), data.X)
                rows[name, i] = scores(data, model) | dict(also(data, model) if also else {})
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["method", "data set"])


def over_conditions(
    estimator: Any,
    make: Callable[[Any, float, int], Dataset],
    densities: Sequence[Any],
    jitters: Sequence[float],
    seeds: Sequence[int],
    *,
    retune: bool = False,
    also: Callable[[Dataset, Any], Mapping[str, Any]] | None = None,
) -> pd.DataFrame:
    """Mean scores over `seeds` on `make(density, jitter, seed)`, indexed by jitter and density.

    Beside the ARI of `labels_` stand that of `predict` and the `ceiling`. With `retune`, each
    condition gets its own search on the first seed: four settings, widened.
    """

    def beside(data: Dataset, model: Any) -> dict[str, Any]:
        predicted = adjusted_rand_score(data.labels, model.predict(data.X))
        more = also(data, model) if also else {}
        return {"ARI of predict": predicted, "ceiling": ceiling(data), **more}

    rows = {}
    for jitter in jitters:
        for density in densities:
            sets, method = [make(density, jitter, seed) for seed in seeds], {"": estimator}
            if retune:
                method = tune(method, sets[0], quick=True, widen=True)
            name = " / ".join(f"{count:,}" for count in np.ravel(density))
            rows[jitter, name] = evaluate(method, sets, beside).mean()
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["jitter", "points"])


def spread(table: pd.DataFrame, decimals: int = 2) -> pd.DataFrame:
    """The rows of each first index level as text: mean ± standard deviation."""
    groups = table.groupby(level=0, sort=False)
    style = f"{{:.{decimals}f}}".format
    text = groups.mean().map(style) + " ± " + groups.std().fillna(0).map(style)
    return text.where(groups.count() > 0, "none")


@prefer_kernels()  # Timings must not mix the two routes.
def time_fits(
    methods: Mapping[str, Any],
    datasets: Mapping[Any, Sequence[Dataset]],
    varied: str,
    *,
    widen: bool = True,
    tuned: bool = True,
) -> pd.DataFrame:
    """Seconds beside ARI, indexed by the `varied` quantity, the method and the data set.

    `datasets` has one or more data sets for each value. If `tuned`, every method is first tuned at
    each value over four settings, widened. That search sees 2,000 rows of the first set; k and eps
    are then scaled as `equal_grids` scales them. Otherwise the methods run as they are given.
    Compilation is left out of the times. COPAC and ERiC also get their `pair_saving`.
    """
    rows = {}
    for estimator in methods.values():
        fit_quietly(clone(estimator), next(iter(datasets.values()))[0].X[:_TUNING_ROWS])
    for value, sets in datasets.items():
        chosen = _tuned_on_sample(methods, sets[0], widen) if tuned else methods
        for name, estimator in chosen.items():
            for i, data in enumerate(sets):
                model, began = clone(estimator), time.perf_counter()
                fit_quietly(model, data.X)
                rows[value, name, i] = {
                    "seconds": time.perf_counter() - began,
                    "ARI": scores(data, model)["ARI"],
                    "hierarchy seconds": getattr(model, "hierarchy_seconds_", np.nan),
                    "pair saving": pair_saving(model)
                    if isinstance(model, COPAC | ERiC)
                    else np.nan,
                }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis([varied, "method", "data set"])


def _tuned_on_sample(methods: Mapping[str, Any], data: Dataset, widen: bool) -> dict[str, Any]:
    step = math.ceil(len(data.X) / _TUNING_ROWS)
    sample = Dataset(data.X[::step], data.labels[::step], data.models)
    tuned = {name: s.best for name, s in tune(methods, sample, quick=True, widen=widen).items()}
    with reuse_local_pca():
        for model in tuned.values() if step > 1 else ():
            kind, scale = type(model).__name__, getattr(model, "scale", None)
            small, large = (equal_grids(each, scale)[kind] for each in (sample, data))
            for name in small.keys() & {"n_neighbors", "eps"}:
                value = getattr(model, name) * large[name][0] / (small[name][0] or 1)
                model.set_params(**{name: value if name == "eps" else round(value)})
    return tuned


def lead(table: pd.DataFrame, method: str, score: str = "ARI") -> pd.Series:
    """On each data set of an `evaluate` table, `method`'s score less the best of the others."""
    wide = table[score].unstack("method")
    return wide[method] - wide.drop(columns=method).max(axis=1)
