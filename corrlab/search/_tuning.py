"""The papers' protocol: search a grid on one sample, and go on beyond its edges."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from corrlab._input.types import Matrix
from corrlab._runtime.progress import progress
from corrlab._runtime.route import prefer_kernels
from corrlab.claims import Rule
from corrlab.datasets import Dataset
from corrlab.local_pca import reuse_local_pca
from corrlab.metrics import scores
from corrlab.search._engine.fits import Fit, Setting, fit_one
from corrlab.search._kinds import Kind
from corrlab.search._methods import Grid, kind_of
from corrlab.search._plans import (
    AnyGrid,
    Entrant,
    GridError,
    Keep,
    by_name,
    entrant,
    entrants,
    within_budget,
)
from corrlab.search._runs import BY_TRUTH, Runs, merit

if TYPE_CHECKING:
    from corrlab.search._guests import Guests

Score = Callable[[Any], Mapping[str, Any]]

_MOST_STEPS = 20  # settings beyond the grid
_WORTH_A_STEP = 0.002  # A smaller gain in the score is a plateau.


class Search(NamedTuple):
    """Every setting with its scores, and the fitted clusterer that scored best.

    If a setting failed, the `table` has no scores for it, and says why in a column `error`.
    """

    table: pd.DataFrame
    best: Any
    best_parameters: dict[str, Any]


def grid_search(
    estimator: Any, grid: AnyGrid, X: Matrix, score: Score, *, widen: bool = False
) -> Search:
    """Fit every setting of `grid`, computing each local PCA once.

    `score(fitted)` returns named scores, of which the first is maximised. Every fitted estimator
    has `labels_`. Settings that give only noise do not warn. One whose fit or score fails is
    recorded with a warning, and only if all fail is the error raised. A grid that is a function
    gets a `Dataset` of `X` without labels.

    With `widen`, while the best setting has a number at an edge of the values tried, the next
    value beyond is tried too. That ends when the score stops rising or the estimator refuses the
    value, and after 20 more settings at most. A long search compiles the kernels, even for a
    small table.
    """
    method, runs = entrant(estimator, grid), Runs()
    settings = method.settings(Dataset(X, None), blind=True)
    search = search_settings(method, settings, X, score, runs, widen=widen)
    runs.account("settings")
    assert search
    return search


def search_settings(
    method: Entrant,
    settings: list[Setting],
    X: Matrix,
    score: Score,
    all_runs: Runs,
    *,
    by: Sequence[str] = (),
    widen: bool = False,
    verbose: bool = False,
) -> Search | None:
    """It adds its runs to `all_runs`, and gives None if all fail. `by` is as in `merit`."""
    runs, order = Runs(), list(by)
    best: tuple[tuple[float, ...], Setting, Any] | None = None

    def scored(fit: Fit) -> Mapping[str, Any]:
        found = score(fit.model)
        order[:] = order or list(found)[:1]
        merit(found, order)  # A score that is no number fails its setting.
        return found

    def attempt(setting: Setting, is_a_step: bool) -> None:
        nonlocal best
        fit, run = fit_one(method.estimator, X, setting), Runs()
        row = run.add(repr(method.name), setting, fit, scored)
        if run.failures and is_a_step:  # The value is out of the parameter's range.
            return
        runs.extend(run)
        if not run.failures:
            has_score, value, *others = own = merit(row, order)
            if best is None or (has_score, value - _WORTH_A_STEP * is_a_step, *others) > best[0]:
                best = own, setting, fit.model

    with reuse_local_pca(), prefer_kernels(len(settings) * len(X)):
        for setting in progress(settings, "settings", len(settings), verbose):
            attempt(setting, is_a_step=False)
        tried = _numbers_tried(settings)
        for _ in range(_MOST_STEPS if widen else 0):
            if best is None or not (step := next(_steps_out(best[1], tried), None)):
                break
            tried[step[0]].append(step[1])
            attempt(best[1] | dict([step]), is_a_step=True)
    all_runs.extend(runs)
    return None if best is None else Search(runs.table(), best[2], best[1])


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
                value = (kind_of(name) or Kind.guess(values)).beyond(best[name], up)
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
    grids: Mapping[str, AnyGrid] | None = None,
    quick: bool = False,
    *,
    widen: bool | None = None,
    keep: Keep = (),
    guests: "Guests | None" = None,
) -> dict[str, Search]:
    """Search each named estimator for the best ARI, on `grids[name]` or on `equal_grids`.

    A grid may be a function of `data`. An estimator without any grid runs as it is given, and one
    whose every setting fails is left out, with a warning. `keep` is as in `compare`. `widen` is as
    in `grid_search`. By default it applies to `equal_grids` and to the `guests`, unless `quick`.
    A guest gets as many settings at most as `equal_grids` has.

    The search is on this one sample, so its best score is too good: `compare` tunes and scores on
    different ones.
    """
    given, runs, searches = by_name(grids), Runs(), {}
    if guests is None:
        entered = entrants(methods, given, keep)
    else:
        entered = entrants(guests.beside(methods), guests.grids | given, keep)
        entered = [m._replace(keep={*m.keep, *guests.keep.get(m.name, ())}) for m in entered]
    with reuse_local_pca():
        for method, settings in [(each, planned(each, data, runs, quick)) for each in entered]:
            if is_guest := method.name not in methods:
                settings = within_budget(settings, 4 if quick else 24)
            by_default = not quick and (is_guest or given.get(method.name) is None)
            is_widened = by_default if widen is None else widen
            searches[method.name] = by_truth(method, settings, data, runs, is_widened)
    runs.account("settings")
    return {name: search for name, search in searches.items() if search}


def grids_tried(searches: Mapping[str, Search]) -> pd.DataFrame:
    """For each method and parameter, the values that its search tried, and the best of them."""

    def listed(values: pd.Series) -> str:
        numbers = values.dtype.kind in "iuf" and values.notna().all()
        texts = values.sort_values().map("{:g}".format) if numbers else values.fillna("None")
        return ", ".join(dict.fromkeys(map(str, texts)))

    rows = []
    for method, search in searches.items():
        varied = search.best_parameters.items()
        own = [(name, listed(search.table[name]), str(best)) for name, best in varied]
        rows += [(method, *row) for row in own or [("none: untuned", "", "")]]
    table = pd.DataFrame(rows, columns=["method", "parameter", "values tried", "best"])
    return table.set_index(["method", "parameter"])


def planned(method: Entrant, data: Dataset, runs: Runs, quick: bool) -> list[Setting]:
    """Its settings. If no grid can be made, it has none, and `runs` says why."""
    try:
        return method.settings(data, quick=quick)
    except GridError:
        raise
    except Exception as error:
        runs.fail(repr(method.name), {}, error)
        return []


def by_truth(
    method: Entrant, settings: list[Setting], data: Dataset, runs: Runs, widen: bool
) -> Search | None:
    score = partial(scores, data)
    return search_settings(method, settings, data.X, score, runs, by=BY_TRUTH, widen=widen)
