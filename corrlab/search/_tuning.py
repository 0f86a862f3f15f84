"""Finding a method's best setting."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import ParameterGrid

from corrlab._input.types import Matrix
from corrlab._runtime.progress import progress
from corrlab._runtime.route import prefer_kernels
from corrlab.claims import Rule
from corrlab.datasets import Dataset
from corrlab.local_pca import reuse_local_pca
from corrlab.metrics import scores
from corrlab.search._fits import Fit, Setting, described, fit_each, fit_one
from corrlab.search._grids import Grid, beyond, grid_for, grids_by_method

Score = Callable[[Any], Mapping[str, Any]]

#: If the truth is one flat, every clustering but the perfect one has an ARI of 0.
TIE_BREAK = "flats found"
_MOST_STEPS = 20  # settings beyond the grid
_WORTH_A_STEP = 0.002  # A smaller gain in the score is a plateau.


class Search(NamedTuple):
    """Every setting with its scores, and the fitted clusterer that scored best.

    If a setting failed, the `table` has no scores for it, and says why in a column `error`.
    """

    table: pd.DataFrame
    best: Any
    best_parameters: dict[str, Any]


class _Tally:
    """A row for each fit so far, and the best of them."""

    def __init__(self, score: Score, tie_break: str) -> None:
        self.score, self.tie_break, self.top = score, tie_break, (-np.inf, 0)
        self.rows: list[dict[str, Any]] = []
        self.errors: list[Exception] = []
        self.best: Fit | None = None

    def add(self, fit: Fit, margin: float = 0) -> None:
        if fit.error is not None:
            self.errors.append(fit.error)
            self.rows.append(fit.setting | {"error": described(fit.error)})
            return
        result = self.score(fit.model)
        self.rows.append(fit.setting | dict(result))
        value = np.nan_to_num(float(next(iter(result.values()))), nan=-np.inf)
        second = result.get(self.tie_break, 0)
        if self.best is None or (value - margin, second) > self.top:
            self.top, self.best = (value, second), fit

    def search(self) -> Search:
        if self.best is None:
            raise self.errors[0]
        table = pd.DataFrame(self.rows)
        if self.errors:
            table["error"] = table.pop("error")  # It goes last.
            failed = f"{len(self.errors)} of {len(table)} settings failed"
            warnings.warn(
                f"{failed}, the first with {described(self.errors[0])}", FitFailedWarning, 4
            )
        return Search(table, self.best.model, self.best.setting)


def grid_search(
    estimator: Any, grid: Grid, X: Matrix, score: Score, *, widen: bool = False
) -> Search:
    """Fit every setting of `grid`, computing each local PCA once.

    `score(fitted)` returns named scores, of which the first is maximised. Every fitted estimator
    has `labels_`. Settings that give only noise do not warn. One that fails is recorded with a
    warning, and only if all fail is the error raised. With `widen`, while the best setting has a
    number at an edge of the values tried, the next value beyond is tried too. That ends when the
    score stops rising or the estimator refuses the value, and after 20 more settings at most. A
    long search compiles the kernels, even for a small table.
    """
    return search_settings(estimator, settings_in(grid), X, score, widen=widen)


def settings_in(grid: Grid | Sequence[Grid]) -> list[Setting]:
    """Every combination, with its parameters in the grid's own order."""
    if isinstance(grid, Mapping):
        lists = {name: _as_list(values) for name, values in grid.items()}
        return [{name: setting[name] for name in grid} for setting in ParameterGrid(lists)]
    if not grid:
        raise ValueError("The grid is an empty list, so there is no setting to try.")
    return [setting for part in grid for setting in settings_in(part)]


def within_budget(settings: list[Setting], budget: int) -> list[Setting]:
    """All of them, or `budget` that are drawn at random, in their order."""
    drawn = np.random.default_rng(0).permutation(len(settings))[:budget]
    return [settings[i] for i in sorted(drawn)]


def _as_list(values: Any) -> Any:
    """With Python's own numbers in place of NumPy's."""
    return values.tolist() if hasattr(values, "tolist") else values


def search_settings(
    estimator: Any,
    settings: list[Setting],
    X: Matrix,
    score: Score,
    *,
    widen: bool = False,
    verbose: bool = False,
    tie_break: str = "",
) -> Search:
    """`grid_search`, on a list of settings. The score `tie_break` decides between equals."""
    tally = _Tally(score, tie_break)
    with reuse_local_pca(), prefer_kernels(len(settings) * len(X)):
        for fit in progress(fit_each(estimator, settings, X), "settings", len(settings), verbose):
            tally.add(fit)
        tried = _numbers_tried(settings)
        for _ in range(_MOST_STEPS if widen else 0):
            best = tally.best.setting if tally.best else {}
            if not (step := next(_steps_out(best, tried), None)):
                break
            tried[step[0]].append(step[1])
            fit = fit_one(estimator, X, best | dict([step]))
            if fit.error is None:  # Otherwise the value is out of the parameter's range.
                tally.add(fit, _WORTH_A_STEP)
    return tally.search()


def _numbers_tried(settings: list[Setting]) -> dict[str, list[Any]]:
    """By parameter. A seed and a truth value are no quantities, and have no edges."""
    tried: dict[str, list[Any]] = {}
    for name, value in (item for setting in settings for item in setting.items()):
        is_quantity = isinstance(value, Real) and not isinstance(value, bool)
        own = tried.setdefault(name, [])
        if is_quantity and not name.endswith("random_state"):
            own.append(value)
    return tried


def _steps_out(best: Setting, tried: dict[str, list[Any]]) -> Iterator[tuple[str, Any]]:
    for name, values in tried.items():
        for up, edge in ((True, max), (False, min)):
            if values and best.get(name) == edge(values):
                value = beyond(name, best[name], up, values)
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

    An estimator that has neither runs as it is given. `widen` is as in `grid_search`. By default
    it applies to `equal_grids` only, unless `quick`. The search is on this one sample, so its
    best score is too good: `compare` tunes and scores on different ones.
    """
    given, searches = grids_by_method(grids, methods), {}
    with reuse_local_pca():
        for name, estimator in methods.items():
            grid = given[name] if name in given else grid_for(estimator, data, quick)
            by_default = (grids or {}).get(name) is None
            searches[name] = search_settings(
                estimator,
                settings_in(grid),
                data.X,
                partial(scores, data),
                widen=by_default and not quick if widen is None else widen,
                tie_break=TIE_BREAK,
            )
    return searches
