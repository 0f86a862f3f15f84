"""Which settings a method tries: those of the user's grid, or of one that we make.

One rule says which of the user's parameters stay. The user's grid is tried as it is. Ours leaves
alone each parameter that is not at its default, and each that `keep` names.
"""

import copy
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from inspect import signature
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import Pipeline

from corrlab._input.labels import final_step
from corrlab._input.parameters import is_auto
from corrlab._input.rows import Scaling
from corrlab._input.validation import check_data
from corrlab.datasets import Dataset
from corrlab.search._engine.fits import Setting, configured, parameters_of
from corrlab.search._methods import METHODS, OF_THE_PAPERS, Grid, Method, description_of
from corrlab.search._scaled import Scaled
from corrlab.search._sources import Table, Truth

#: A grid, a list of grids, or a function from a data set to either.
AnyGrid = Grid | Sequence[Grid] | Callable[[Dataset], Grid | Sequence[Grid]]
#: Names of parameters, for all methods or by method.
Keep = Collection[str] | Mapping[str, Collection[str]]

_UNLIKE_RANGES = 2  # If one column's range is so many times another's, scaling is tried too.


class GridError(ValueError):
    """A mistake in a grid. It is refused before any fit, where a method's failure is recorded."""


def equal_grids(data: Dataset, scale: str | None = None, quick: bool = False) -> dict[str, Grid]:
    """24 settings for each method (4 if `quick`), by class name, for a labelled data set.

    Every method gets the same help from the truth: distances follow the true thickness and
    density, and counts and dimensions bracket the true ones. Besides the papers' methods, there
    are those of `baselines`, and scikit-learn's GaussianMixture, KMeans, HDBSCAN and
    SpectralClustering.
    """
    truth = Truth(data, scale)
    return {name: _from_truth(method, truth, quick) for name, method in METHODS.items()}


def _from_truth(method: Method, truth: Truth, quick: bool) -> Grid:
    """If `quick`, the middle two values of the first two parameters, and the last of the others."""
    grid = method.from_truth(truth)
    if not quick:
        return grid
    return {
        name: values[(len(values) - 1) // 2 :][:2] if i < 2 else values[-1:]
        for i, (name, values) in enumerate(grid.items())
    }


def shrunk(grid: Grid, quick: bool = True) -> Grid:
    """If `quick`, every fourth value of each parameter, starting from the second."""
    if not quick:
        return grid
    return {name: values[1::4] if len(values) > 1 else values for name, values in grid.items()}


class Entrant(NamedTuple):
    """A method as the user has entered it. Without a `grid`, it gets one of ours."""

    name: str
    estimator: Any
    grid: AnyGrid | None = None
    keep: Collection[str] = ()

    def settings(self, data: Dataset, *, quick: bool = False, blind: bool = False) -> list[Setting]:
        """What it tries on this data set. If `blind`, the truth plays no part in that."""
        if blind:
            data = Dataset(data.X, np.full(len(data.X), -1))
        if self.grid is not None:
            grid = self.grid(copy.deepcopy(data)) if callable(self.grid) else self.grid
            return self._checked(settings_in(grid))
        inner = _innermost(self.estimator)
        if (method := description_of(inner)) is None:
            return [{}]
        (prefix, data), kept = _as_seen_within(self.estimator, data), self.kept()
        if blind:
            settings = _from_table(method, inner, data, kept)
        else:
            grid = _from_truth(method, Truth(data, getattr(inner, "scale", None)), quick)
            settings = settings_in({k: v for k, v in grid.items() if k not in kept})
        known = parameters_of(inner)  # A subclass may have fewer.
        return [{prefix + k: v for k, v in each.items() if k in known} for each in settings] or [{}]

    def kept(self) -> set[str]:
        """The parameters that our grids leave alone, by their names within any pipeline."""
        inner = _innermost(self.estimator)
        method, values = description_of(inner), parameters_of(inner)
        free = {
            name
            for name, parameter in signature(type(inner)).parameters.items()
            if name in values and _is_default(values[name], parameter.default)
        }
        names = signature(method.estimator).parameters.keys() if method else values.keys()
        kept = (names - free) | {name.rpartition("__")[2] for name in self.keep}
        return kept | {b for a, b in (method.overruled_by if method else {}).items() if a in kept}

    def _checked(self, settings: list[Setting]) -> list[Setting]:
        own = parameters_of(self.estimator)
        for setting in settings:
            steps = {k: v for k, v in setting.items() if k in own and hasattr(v, "get_params")}
            known = parameters_of(configured(self.estimator, steps)) if steps else own
            for name in setting.keys() - known.keys():
                if hasattr(self.estimator, "get_params") or not hasattr(self.estimator, name):
                    raise GridError(
                        f"The grid of {self.name!r} has {name!r}, which is no parameter of it."
                    )
        return settings


def entrants(
    methods: Mapping[str, Any], grids: Mapping[str, AnyGrid] | None = None, keep: Keep = ()
) -> list[Entrant]:
    """Each method with its grid. A grid or a name to keep that fits no method is refused."""
    check_methods(methods)
    by_method, kept = _grids_by_method(grids, methods), _keep_by_method(keep, methods)
    return [Entrant(name, each, by_method.get(name), kept[name]) for name, each in methods.items()]


def entrant(estimator: Any, grid: AnyGrid | None, keep: Collection[str] = ()) -> Entrant:
    """The only one of a search, which goes by the name of its class."""
    name = getattr(estimator, "__name__", type(estimator).__name__)
    check_methods({name: estimator})
    return Entrant(name, estimator, grid, _keep_by_method(keep, {name: estimator})[name])


def check_methods(methods: Mapping[str, Any]) -> None:
    if not isinstance(methods, Mapping) or not methods:
        raise ValueError("methods must name at least one estimator, as in {'mine': MyMethod()}.")
    for name, estimator in methods.items():
        if isinstance(estimator, type):
            raise ValueError(f"The method {name!r} is a class. Give {estimator.__name__}().")


def by_name(grids: Mapping[str, AnyGrid] | None) -> dict[str, Any]:
    if not isinstance(grids or {}, Mapping):
        raise ValueError("grids must be {name of a method: its grid}. A grid may be a function.")
    return dict(grids or {})


def _grids_by_method(
    grids: Mapping[str, AnyGrid] | None, methods: Mapping[str, Any]
) -> dict[str, AnyGrid | None]:
    """All that `equal_grids` returns may be given too, and then goes by class."""
    given = by_name(grids)
    if given.keys() >= OF_THE_PAPERS:
        classes = {name: description_of(each) for name, each in methods.items()}
        by_class = {name: given.get(m.estimator.__name__) for name, m in classes.items() if m}
        given = by_class | {k: v for k, v in given.items() if k in methods or k not in METHODS}
    _refuse_strangers("a grid", given, methods)
    return given


def _keep_by_method(keep: Keep, methods: Mapping[str, Any]) -> dict[str, set[str]]:
    if isinstance(keep, Mapping):
        _refuse_strangers("something to keep", keep, methods)
        return {n: _keep_by_method(keep.get(n, ()), {n: each})[n] for n, each in methods.items()}
    names = {keep} if isinstance(keep, str) else set(keep)
    kept = {name: names & parameters_of(each).keys() for name, each in methods.items()}
    if unknown := sorted(names.difference(*kept.values())):
        raise ValueError(f"keep: {unknown[0]!r} is not a parameter of {' or '.join(methods)}.")
    return kept


def _refuse_strangers(what: str, names: Collection[str], methods: Mapping[str, Any]) -> None:
    if unknown := [name for name in names if name not in methods]:
        raise ValueError(
            f"There is {what} for {unknown[0]!r}, but no method of that name. "
            f"The methods are {', '.join(map(repr, methods))}."
        )


def _is_default(value: Any, default: Any) -> bool:
    return is_auto(value) if is_auto(default) else repr(value) == repr(default)


def _innermost(estimator: Any) -> Any:
    """The clusterer within any wrappers."""
    inner = final_step(estimator)
    return _innermost(inner.estimator) if isinstance(inner, Scaled) else inner


def _as_seen_within(estimator: Any, data: Dataset) -> tuple[str, Dataset]:
    """The prefix of that clusterer's parameters, and the table as it reaches it."""
    if isinstance(estimator, Scaled):
        return _as_seen_within(estimator.estimator, replace(data, X=estimator.scaled(data.X)))
    if not isinstance(estimator, Pipeline):
        return "", data
    step, last = estimator.steps[-1]
    if len(estimator) > 1:
        data = replace(data, X=clone(estimator[:-1]).fit_transform(copy.deepcopy(data.X)))
    prefix, data = _as_seen_within(last, data)
    return f"{step}__{prefix}", data


def _from_table(method: Method, estimator: Any, data: Dataset, kept: set[str]) -> list[Setting]:
    X = check_data(data.X)
    ranges = np.ptp(X, axis=0)[np.ptp(X, axis=0) > 0]
    are_unlike = len(ranges) > 0 and ranges.max() > _UNLIKE_RANGES * ranges.min()
    may_scale = are_unlike and hasattr(estimator, "scale") and "scale" not in kept
    settings = [
        ({"scale": scale} if may_scale else {}) | setting
        for scale in ([None, "minmax"] if may_scale else [getattr(estimator, "scale", None)])
        for setting in method.from_table(Table(Scaling.fit(X, scale).apply(X), estimator, kept))
    ]
    return list({repr(setting): setting for setting in settings}.values())


def settings_in(grid: Grid | Sequence[Grid]) -> list[Setting]:
    """Every combination, with its parameters in the grid's own order."""
    if isinstance(grid, Mapping):
        lists = {name: _as_list(values) for name, values in grid.items()}
        try:
            return [{name: setting[name] for name in grid} for setting in ParameterGrid(lists)]
        except (TypeError, ValueError) as error:
            raise GridError(str(error)) from None
    if not isinstance(grid, Sequence) or isinstance(grid, str):
        raise GridError(f"A grid is {{parameter: values}} or a list of such, and not {grid!r}.")
    if not grid:
        raise GridError("The grid is an empty list, so there is no setting to try.")
    return [setting for part in grid for setting in settings_in(part)]


def _as_list(values: Any) -> Any:
    """With Python's own numbers in place of NumPy's."""
    return values.tolist() if hasattr(values, "tolist") else values


def within_budget(settings: list[Setting], budget: int | None) -> list[Setting]:
    """All of them, or `budget` that are drawn at random, in their order."""
    drawn = np.random.default_rng(0).permutation(len(settings))[:budget]
    return [settings[i] for i in sorted(drawn)]
