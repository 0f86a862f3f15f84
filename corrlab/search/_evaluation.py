"""Scores and times of several methods, over several data sets."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import FitFailedWarning

from corrlab._runtime.route import prefer_kernels
from corrlab._text.scores import mean_and_spread
from corrlab.cluster import COPAC, ERiC
from corrlab.datasets import Dataset
from corrlab.local_pca import reuse_local_pca
from corrlab.metrics import ceiling, pair_saving, scores
from corrlab.search._fits import Fit, described, fit_one
from corrlab.search._grids import equal_grids, name_of_grid
from corrlab.search._tuning import Search, tune

_TUNING_ROWS = 2000


def evaluate(
    methods: Mapping[str, Any],
    datasets: Sequence[Dataset],
    also: Callable[[Dataset, Any], Mapping[str, Any]] | None = None,
) -> pd.DataFrame:
    """`scores` of each estimator (or the best of a `Search`), indexed by method and data set.

    `also(data, fitted)` gives further named scores. A fit that fails has no scores, and says why
    in a column `error`. Only if all fail is the error raised.
    """
    rows: dict[Any, Any] = {}
    with prefer_kernels(len(methods) * sum(len(data.X) for data in datasets)):
        for name, method in methods.items():
            estimator = method.best if isinstance(method, Search) else method
            for i, data in enumerate(datasets):
                fit = fit_one(estimator, data.X)
                rows[name, i] = fit.error or (
                    scores(data, fit.model) | dict(also(data, fit.model) if also else {})
                )
    return _table(rows, ["method", "data set"])


def _table(rows: Mapping[Any, Any], names: list[str]) -> pd.DataFrame:
    """Each row is a mapping of scores, or an error."""
    errors = {key: row for key, row in rows.items() if isinstance(row, Exception)}
    if errors and len(errors) == len(rows):
        raise next(iter(errors.values()))
    index = pd.MultiIndex.from_tuples(list(rows), names=names)
    table = pd.DataFrame([{} if key in errors else row for key, row in rows.items()], index)
    if errors:
        table["error"] = [described(errors.get(key)) for key in rows]
        key, error = next(iter(errors.items()))
        first = f"the first is {key[-2]!r}, with {described(error)}"
        warnings.warn(f"{len(errors)} of {len(rows)} fits failed; {first}", FitFailedWarning, 3)
    return table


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

    Beside the ARI of `labels_` stand that of `predict`, if there is one, and the `ceiling`. With
    `retune`, each condition gets its own search on the first seed: four settings, widened.
    """

    def beside(data: Dataset, model: Any) -> dict[str, Any]:
        can_predict = hasattr(model, "predict")
        predicted = scores(data, model.predict(data.X))["ARI"] if can_predict else np.nan
        more = also(data, model) if also else {}
        return {"ARI of predict": predicted, "ceiling": ceiling(data), **more}

    rows = {}
    for jitter in jitters:
        for density in densities:
            sets, method = [make(density, jitter, seed) for seed in seeds], {"": estimator}
            if retune:
                method = tune(method, sets[0], quick=True, widen=True)
            name = " / ".join(f"{count:,}" for count in np.ravel(density))
            rows[jitter, name] = evaluate(method, sets, beside).mean(numeric_only=True)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["jitter", "points"])


def spread(table: pd.DataFrame, decimals: int = 2) -> pd.DataFrame:
    """The rows of each first index level as text: mean ± standard deviation, if there is one."""
    groups = table.drop(columns="error", errors="ignore").astype(float).groupby(level=0, sort=False)
    return groups.agg(mean_and_spread, decimals)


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
    rows: dict[Any, Any] = {}
    for estimator in methods.values():
        fit_one(estimator, next(iter(datasets.values()))[0].X[:_TUNING_ROWS])
    for value, sets in datasets.items():
        chosen = _tuned_on_sample(methods, sets[0], widen) if tuned else methods
        for name, estimator in chosen.items():
            for i, data in enumerate(sets):
                fit = fit_one(estimator, data.X)
                rows[value, name, i] = fit.error or _times(data, fit)
    return _table(rows, [varied, "method", "data set"])


def _times(data: Dataset, fit: Fit) -> dict[str, float]:
    return {
        "seconds": fit.seconds,
        "ARI": scores(data, fit.model)["ARI"],
        "hierarchy seconds": getattr(fit.model, "hierarchy_seconds_", np.nan),
        "pair saving": pair_saving(fit.model) if isinstance(fit.model, COPAC | ERiC) else np.nan,
    }


def _tuned_on_sample(methods: Mapping[str, Any], data: Dataset, widen: bool) -> dict[str, Any]:
    step = math.ceil(len(data.X) / _TUNING_ROWS)
    sample = Dataset(data.X[::step], data.labels[::step], data.models)
    searches = tune(methods, sample, quick=True, widen=widen)
    with reuse_local_pca():
        for search in searches.values() if step > 1 else ():
            model, kind = search.best, name_of_grid(search.best)
            if kind is None:
                continue
            scale = getattr(model, "scale", None)
            small, large = (equal_grids(each, scale)[kind] for each in (sample, data))
            for name in search.best_parameters.keys() & {"n_neighbors", "eps", "min_cluster_size"}:
                value = getattr(model, name) * large[name][0] / (small[name][0] or 1)
                model.set_params(**{name: value if name == "eps" else round(value)})
    return {name: search.best for name, search in searches.items()}


def lead(
    table: pd.DataFrame, method: str, score: str = "ARI", *, against: Iterable[str] | None = None
) -> pd.Series:
    """On each data set of an `evaluate` table, `method`'s score less the best of the others.

    Those are all the others in the table, or the ones named in `against`.
    """
    wide = table[score].unstack("method")
    rivals = [name for name in (wide if against is None else against) if name != method]
    return wide[method] - wide[rivals].max(axis=1)
