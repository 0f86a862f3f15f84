"""Finding a method's best setting."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from corrlab._input.types import Matrix
from corrlab._runtime.route import prefer_kernels
from corrlab.claims import Rule
from corrlab.cluster import NoClustersWarning
from corrlab.datasets import Dataset
from corrlab.local_pca import reuse_local_pca
from corrlab.metrics import scores
from corrlab.search._grids import Grid, beyond, equal_grids

_MOST_STEPS = 20  # settings beyond the grid
_WORTH_A_STEP = 0.002  # A smaller gain in the score is a plateau.


class Search(NamedTuple):
    """Every setting with its scores, and the fitted clusterer that scored best."""

    table: pd.DataFrame
    best: Any
    best_parameters: dict[str, Any]


def grid_search(
    estimator: Any,
    grid: Grid,
    X: Matrix,
    score: Callable[[Any], Mapping[str, Any]],
    *,
    widen: bool = False,
) -> Search:
    """Fit every setting of `grid`, computing each local PCA once.

    `score(fitted)` returns named scores, of which the first is maximised. Settings that give
    only noise do not warn. With `widen`, while the best setting has a number at an edge of the
    values tried, the next value beyond is tried too. That ends when the score stops rising or
    the estimator refuses the value, and after 20 more settings at most. A long search compiles
    the kernels, even for a small table.
    """
    rows: list[dict[str, Any]] = []
    top, best, best_setting = -np.inf, None, {}

    def attempt(setting: dict[str, Any], margin: float = 0) -> None:
        nonlocal top, best, best_setting
        model = fit_quietly(clone(estimator).set_params(**setting), X)
        result = score(model)
        rows.append({name: setting[name] for name in grid} | dict(result))
        value = np.nan_to_num(float(next(iter(result.values()))), nan=-np.inf)
        if best is None or value > top + margin:
            top, best, best_setting = value, model, setting

    settings = ParameterGrid(dict(grid))
    with reuse_local_pca(), prefer_kernels(len(settings) * len(X)):
        for setting in settings:
            attempt(setting)
        tried = {name: [v for v in values if isinstance(v, Real)] for name, values in grid.items()}
        for _ in range(_MOST_STEPS if widen else 0):
            if (step := next(_steps_out(best_setting, tried), None)) is None:
                break
            tried[step[0]].append(step[1])
            with contextlib.suppress(ValueError):  # The value is out of the parameter's range.
                attempt(best_setting | dict([step]), _WORTH_A_STEP)
    return Search(pd.DataFrame(rows), best, best_setting)


def _steps_out(best: dict[str, Any], tried: dict[str, list[Any]]) -> Iterator[tuple[str, Any]]:
    for name, values in tried.items():
        for up, edge in ((True, max), (False, min)):
            if values and best[name] == edge(values):
                value = beyond(name, best[name], up)
                if value not in values:
                    yield name, value


def nearest_setting(
    table: pd.DataFrame, grid: Grid, claims: Mapping[str, tuple[Any, Rule]], **given: Any
) -> dict[str, Any]:
    """The setting in a search's `table` that comes nearest to a paper.

    `claims` has the paper's value and a rule for some columns, the main claim first. The settings
    that meet it stay or, if none does, those nearest to it. Then the next claim is applied, and at
    last the largest `coverage` wins. Values that are `given`, unless None, replace those chosen.
    """

    def miss(paper: Any, rule: Rule, ours: Any) -> float:
        if pd.isna(ours):
            return np.inf
        if rule.fully(paper, ours):
            return -1
        return 1 if isinstance(paper, str) else round(abs(ours - paper), 9)

    misses = [[miss(*claim, ours) for ours in table[name]] for name, claim in claims.items()]
    best = np.lexsort([-table["coverage"], *misses[::-1]])[0]
    chosen = table[list(grid)].iloc[[best]].to_dict("records")[0]
    return chosen | {name: value for name, value in given.items() if value is not None}


def tune(
    methods: Mapping[str, Any],
    data: Dataset,
    grids: Mapping[str, Grid] | None = None,
    quick: bool = False,
    *,
    widen: bool | None = None,
) -> dict[str, Search]:
    """Search each named estimator for the best ARI, on `grids[name]` or on `equal_grids`.

    `widen` is as in `grid_search`. By default it applies to `equal_grids` only, unless `quick`.
    """
    searches = {}
    with reuse_local_pca():
        for name, estimator in methods.items():
            grid = (grids or {}).get(name)
            by_default = grid is None and not quick
            wider = by_default if widen is None else widen
            if grid is None:
                scale = getattr(estimator, "scale", None)
                grid = equal_grids(data, scale, quick)[type(estimator).__name__]
            score = partial(scores, data)
            searches[name] = grid_search(estimator, grid, data.X, score, widen=wider)
    return searches


def fit_quietly(model: Any, X: Matrix) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NoClustersWarning)
        return model.fit(X)
