"""Scores and times of several methods, over several data sets."""

import math
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from corrlab._runtime.route import prefer_kernels
from corrlab._text.scores import mean_and_spread
from corrlab.cluster import COPAC, ERiC
from corrlab.datasets import Dataset
from corrlab.local_pca import reuse_local_pca
from corrlab.metrics import ceiling, pair_saving, scores
from corrlab.search._engine.fits import Fit, configured, fit_one, predicted
from corrlab.search._kinds import Kind
from corrlab.search._methods import kind_of
from corrlab.search._plans import AnyGrid, Entrant, Keep, check_methods, entrant, entrants
from corrlab.search._runs import Row, Runs
from corrlab.search._tuning import Search, by_truth, planned

Also = Callable[[Dataset, Any], Mapping[str, Any]]

_TUNING_ROWS = 2000
_UNTUNED = "untuned"


def evaluate(
    methods: Mapping[str, Any], datasets: Sequence[Dataset], also: Also | None = None
) -> pd.DataFrame:
    """`scores` of each estimator (or the best of a `Search`), indexed by method and data set.

    `also(data, fitted)` gives further named scores. A run that fails has no scores, and says why
    in a column `error`. Only if all fail is the error raised. If some methods were searched and
    others had no choice of settings, a column `untuned` marks those.
    """
    check_methods(methods)
    runs, any_search = Runs(), any(isinstance(each, Search) for each in methods.values())
    with prefer_kernels(len(methods) * sum(len(data.X) for data in datasets)):
        for name, method in methods.items():
            for i, data in enumerate(datasets):
                head = {"method": name, "data set": i, _UNTUNED: any_search and _is_untuned(method)}
                fit = fit_one(_estimator(method), data.X)
                runs.add(repr(name), head, fit, partial(_scores, data, also))
    runs.account()
    return _indexed(runs.table(), ["method", "data set"])


def _estimator(method: Any) -> Any:
    return method.best if isinstance(method, Search) else method


def _is_untuned(method: Any) -> bool:
    return not isinstance(method, Search) or len(method.table) < 2


def _scores(data: Dataset, also: Also | None, fit: Fit) -> Row:
    return scores(data, fit.model) | dict(also(data, fit.model) if also else {})


def _indexed(table: pd.DataFrame, index: list[str]) -> pd.DataFrame:
    """The mark goes last, and only where it has something to say."""
    marks = table.pop(_UNTUNED)
    return (table.assign(**{_UNTUNED: marks}) if marks.any() else table).set_index(index)


def _warn_if_untuned(table: pd.DataFrame) -> None:
    if len(names := table.loc[table[_UNTUNED], "method"].unique()):
        message = f"{', '.join(map(repr, names))} had no grid, and so ran untuned. Give `grids`."
        warnings.warn(message, stacklevel=3)


def _searched(method: Entrant, data: Dataset, runs: Runs, widen: bool) -> Any:
    """A short search: four settings of our grid, or the user's. If all fail, the estimator."""
    with reuse_local_pca():
        settings = planned(method, data, runs, quick=True)
        return by_truth(method, settings, data, runs, widen) or method.estimator


def over_conditions(
    estimator: Any,
    make: Callable[[Any, float, int], Dataset],
    densities: Sequence[Any],
    jitters: Sequence[float],
    seeds: Sequence[int],
    *,
    retune: bool = False,
    also: Also | None = None,
    grids: AnyGrid | None = None,
    keep: Collection[str] = (),
) -> pd.DataFrame:
    """Mean scores over `seeds` on `make(density, jitter, seed)`, indexed by jitter and density.

    Beside the ARI of `labels_` stand that of `predict`, if there is one, and the `ceiling`. With
    `retune`, each condition gets its own search on the first seed: four settings of `equal_grids`,
    widened. `grids` replaces those, and is the estimator's grid or a function that makes it. An
    estimator without any is marked as `untuned`. `keep` is as in `compare`.

    For several methods, or for any other quantity, see `plotting.plot_curves`.
    """

    def beside(data: Dataset, model: Any) -> dict[str, Any]:
        labels = predicted(model, data.X) if hasattr(model, "predict") else None
        ari = np.nan if labels is None else scores(data, labels)["ARI"]
        more = also(data, model) if also else {}
        return {"ARI of predict": ari, "ceiling": ceiling(data), **more}

    if grids is not None and not retune:
        raise ValueError("There is a grid, but nothing is tuned. Give retune=True.")
    method, tuning, runs = entrant(estimator, _only_grid(grids), keep), Runs(), Runs()
    for jitter in jitters:
        for density in densities:
            sets = [make(density, jitter, seed) for seed in seeds]
            chosen = _searched(method, sets[0], tuning, widen=True) if retune else estimator
            points = " / ".join(f"{count:,}" for count in np.ravel(density))
            head = {"jitter": jitter, "points": points, "method": method.name}
            head[_UNTUNED] = retune and _is_untuned(chosen)
            with prefer_kernels(sum(len(data.X) for data in sets)):
                for data in sets:
                    fit = fit_one(_estimator(chosen), data.X)
                    runs.add(repr(method.name), head, fit, partial(_scores, data, beside))
    if not runs.account():
        tuning.account("settings", may_all_fail=True)
    _warn_if_untuned(table := runs.table())
    conditions = table.groupby(["jitter", "points"], sort=False)
    means = conditions.mean(numeric_only=True).astype({_UNTUNED: bool})
    if runs.failures:
        means["error"] = conditions["error"].first()
    return _indexed(means.reset_index(), ["jitter", "points"])


def _only_grid(grids: Any) -> Any:
    """The one estimator's grid may also stand under a name, as it does where there are several."""
    if isinstance(grids, Mapping) and len(grids) == 1:
        (inner,) = grids.values()
        return inner if callable(inner) or isinstance(inner, Mapping) else grids
    return grids


def spread(table: pd.DataFrame, decimals: int = 2) -> pd.DataFrame:
    """The rows of each first index level as text: mean ± standard deviation, if there is one."""
    numbers = table.drop(columns=["error", _UNTUNED], errors="ignore").astype(float)
    texts = numbers.groupby(level=0, sort=False).agg(mean_and_spread, decimals)
    if _UNTUNED in table:
        marks = table[_UNTUNED].groupby(level=0, sort=False).any()
        texts[_UNTUNED] = marks.map({True: _UNTUNED, False: ""})
    return texts


@prefer_kernels()  # Timings must not mix the two routes.
def time_fits(
    methods: Mapping[str, Any],
    datasets: Mapping[Any, Sequence[Dataset]],
    varied: str,
    *,
    widen: bool = True,
    tuned: bool = True,
    grids: Mapping[str, AnyGrid] | None = None,
    keep: Keep = (),
) -> pd.DataFrame:
    """Seconds beside ARI, indexed by the `varied` quantity, the method and the data set.

    `datasets` has one or more data sets for each value. If `tuned`, every method is first tuned at
    each value, over `grids[name]` or four settings of `equal_grids`, widened. That search sees
    2,000 rows of the first set; its counts of rows and its lengths are then scaled as the grid
    scales them. A method without any grid is marked as `untuned`. `keep` is as in `compare`.
    Compilation is left out of the times. COPAC and ERiC also get their `pair_saving`.
    """
    if grids and not tuned:
        raise ValueError("There are grids, but nothing is tuned. Give tuned=True.")
    entered, tuning, runs = entrants(methods, grids, keep), Runs(), Runs()
    for method in entered:
        fit_one(method.estimator, next(iter(datasets.values()))[0].X[:_TUNING_ROWS])
    for value, sets in datasets.items():
        for method in entered:
            chosen = _tuned_on_sample(method, sets[0], tuning, widen) if tuned else method.estimator
            for i, data in enumerate(sets):
                head = {varied: value, "method": method.name, "data set": i}
                head[_UNTUNED] = tuned and _is_untuned(chosen)
                fit = fit_one(_estimator(chosen), data.X)
                runs.add(repr(method.name), head, fit, partial(times, data))
    if not runs.account():
        tuning.account("settings", may_all_fail=True)
    _warn_if_untuned(table := runs.table())
    return _indexed(table, [varied, "method", "data set"])


def times(data: Dataset, fit: Fit) -> dict[str, float]:
    return {
        "seconds": fit.seconds,
        "ARI": scores(data, fit.model)["ARI"],
        "hierarchy seconds": getattr(fit.model, "hierarchy_seconds_", np.nan),
        "pair saving": pair_saving(fit.model) if isinstance(fit.model, COPAC | ERiC) else np.nan,
    }


def _tuned_on_sample(method: Entrant, data: Dataset, runs: Runs, widen: bool) -> Any:
    step = math.ceil(len(data.X) / _TUNING_ROWS)
    sample = replace(data, X=data.X[::step], labels=data.labels[::step])
    search = _searched(method, sample, runs, widen)
    if step == 1 or not isinstance(search, Search):
        return search
    small, large = (method.settings(each, quick=True)[0] for each in (sample, data))
    moved = {
        name: kind.times(value, large[name] / small[name])
        for name, value in search.best_parameters.items()
        if (kind := kind_of(name)) in (Kind.COUNT, Kind.LENGTH)
        and small.get(name)
        and small[name] != large.get(name, small[name])
    }
    return search._replace(best=configured(search.best, moved))


def lead(
    table: pd.DataFrame, method: str, score: str = "ARI", *, against: Iterable[str] | None = None
) -> pd.Series:
    """On each data set of an `evaluate` table, `method`'s score less the best of the others.

    Those are all the others in the table, or the ones named in `against`.
    """
    wide = table[score].unstack("method")
    rivals = [name for name in (wide if against is None else against) if name != method]
    return wide[method] - wide[rivals].max(axis=1)
