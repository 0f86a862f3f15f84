"""Other people's methods in a notebook, as its parameter `extra_methods` names them."""

import pkgutil
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from sklearn.base import is_classifier
from sklearn.exceptions import FitFailedWarning

from corrlab._input.parameters import check_choice
from corrlab._input.types import Matrix
from corrlab.cluster._base import FlatClusterer
from corrlab.datasets import Dataset
from corrlab.search._fits import configured, described, fit_one, parameters_of
from corrlab.search._grids import Grid, grid_for, grids_by_method
from corrlab.search._scaled import Scaled
from corrlab.search._tuning import Search, settings_in, tune, within_budget

_FORM = '{name: {"class": "package.Class", "parameters": {...}, "grid": {...}}}'


class Guests:
    """Estimators from their descriptions, treated as the notebook treats its own methods.

    Parameters
    ----------
    descriptions : {name: {"class": "package.Class", "parameters": {...}, "grid": {...}}} or None
        Only the class is needed. It must be one that Python can import.
    scale : {"minmax", "standard", None}
        The scaling that the other methods get. A guest then sees columns that are scaled alike.
    seed : int
        It becomes each guest's `random_state`, unless the parameters set that.
    classifiers : bool
        Whether the notebook compares classifiers. Guests of the other kind are left out.

    Attributes
    ----------
    methods, grids : dict, by name
    """

    def __init__(
        self,
        descriptions: Mapping[str, Any] | None,
        scale: str | None = None,
        seed: int = 0,
        *,
        classifiers: bool = False,
    ) -> None:
        check_choice("scale", scale, ["minmax", "standard", None])
        if not isinstance(descriptions or {}, Mapping):
            raise ValueError(f"Methods are described as {_FORM}, and not as {descriptions!r}.")
        self.methods: dict[str, Any] = {}
        self.grids: dict[str, Any] = {}
        for name, description in (descriptions or {}).items():
            estimator, grid = _made(name, description, seed), description.get("grid")
            if _is_classifier(estimator) != classifiers:
                kind = "classifiers" if classifiers else "clusterers"
                warnings.warn(f"{name!r} is left out, since this compares {kind}.", stacklevel=2)
                continue
            if scale and isinstance(estimator, FlatClusterer):
                estimator.set_params(**{"scale": scale} | (description.get("parameters") or {}))
            elif scale:
                estimator = Scaled(estimator, scale)
            self.methods[name] = estimator
            if grid is not None:
                self.grids[name] = grid

    def beside(self, methods: Mapping[str, Any]) -> dict[str, Any]:
        """The notebook's `methods`, and then the guests."""
        if taken := [name for name in self.methods if name in methods]:
            raise ValueError(f"There is a method {taken[0]!r} already. Give yours another name.")
        return dict(methods) | self.methods

    def fitted(self, X: Matrix) -> dict[str, Any]:
        """A fitted copy of each guest that does not fail."""
        fits = {name: fit_one(estimator, X) for name, estimator in self.methods.items()}
        return {name: fit.model for name, fit in fits.items() if fit.error is None}

    def scored(self, score: Callable[[Any], Any]) -> dict[str, Any]:
        """`score(estimator)` of each guest. One that fails gets NaN, with a warning."""
        found = dict.fromkeys(self.methods, float("nan"))
        for name, estimator in self.methods.items():
            try:
                found[name] = score(estimator)
            except Exception as error:
                warnings.warn(f"{name!r} failed with {described(error)}", FitFailedWarning, 2)
        return found

    def tune(
        self,
        methods: Mapping[str, Any],
        data: Dataset,
        grids: Mapping[str, Grid] | None = None,
        quick: bool = False,
    ) -> dict[str, Search]:
        """As `tune`, with the guests too. Each gets 24 settings at most (4 if `quick`), widened.

        A guest whose every setting fails is left out, with a warning.
        """
        given = grids_by_method(grids, self.beside(methods))
        own = {name: grid for name, grid in given.items() if name in methods}
        searches = tune(methods, data, own, quick)
        for name, estimator in self.methods.items():
            grid = given.get(name, self.grids.get(name))
            try:
                grid = grid_for(estimator, data, quick, keep=True) if grid is None else grid
                settings = within_budget(settings_in(grid), 4 if quick else 24)
                drawn: Any = [{k: [value] for k, value in each.items()} for each in settings]
                searches |= tune({name: estimator}, data, {name: drawn}, widen=not quick)
            except Exception as error:
                message = f"{name!r} is left out, since it failed with {described(error)}"
                warnings.warn(message, FitFailedWarning, stacklevel=2)
        return searches


def _made(name: str, description: Any, seed: int) -> Any:
    is_valid = isinstance(description, Mapping) and isinstance(description.get("class"), str)
    if not is_valid or description.keys() - {"class", "parameters", "grid"}:
        raise ValueError(f"{name!r} is described as {description!r}. The form is {_FORM}.")
    path, parameters = description["class"], description.get("parameters") or {}
    try:
        make = pkgutil.resolve_name(path)
    except (ImportError, AttributeError, ValueError) as error:
        raise ValueError(
            f"{name!r}: the class {path} cannot be imported ({error}). Install its package, or "
            "add its folder to PYTHONPATH."
        ) from None
    try:
        estimator = make(**parameters)
        if "random_state" in parameters_of(estimator).keys() - parameters.keys():
            estimator = configured(estimator, {"random_state": seed})
        configured(estimator, settings_in(description.get("grid") or {})[0])
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name!r}: {error}") from None
    if not (hasattr(estimator, "fit_predict") or _is_classifier(estimator)):
        raise ValueError(f"{name!r}: {path} has no fit_predict, and is no classifier.")
    return estimator


def _is_classifier(estimator: Any) -> bool:
    return hasattr(estimator, "__sklearn_tags__") and bool(is_classifier(estimator))
