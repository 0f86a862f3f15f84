"""Other people's methods in a notebook, as its parameter `extra_methods` names them."""

import pkgutil
import warnings
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

from sklearn.base import is_classifier

from corrlab._input.parameters import check_choice
from corrlab._input.types import Matrix
from corrlab.cluster._base import FlatClusterer
from corrlab.datasets import Dataset
from corrlab.search._engine.fits import Fit, configured, fit_one, parameters_of
from corrlab.search._plans import AnyGrid, Keep, entrant
from corrlab.search._runs import Runs
from corrlab.search._scaled import Scaled
from corrlab.search._tuning import Search, tune

_FORM = '{name: {"class": "package.Class", "parameters": {...}, "grid": {...}}}'


class Guests:
    """Estimators from their descriptions, treated as the notebook treats its own methods.

    Parameters
    ----------
    descriptions : {name: {"class": "package.Class", "parameters": {...}, "grid": {...}}} or None
        Only the class is needed: its importable name, or the class itself. A class or an
        estimator may also stand in place of the whole description. Tuning keeps the `parameters`.
    scale : {"minmax", "standard", None}
        The scaling that the other methods get. A guest then sees columns that are scaled alike.
    seed : int
        It becomes each guest's `random_state`, unless the parameters set that.
    classifiers : bool
        Whether the notebook compares classifiers. Guests of the other kind are left out.

    Attributes
    ----------
    methods, grids, keep : dict, by name
        They are for `tune` and `compare`.
    """

    keep: Mapping[str, list[str]] = MappingProxyType({})  # A pickle of 0.5.0 has none.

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
        keep: dict[str, list[str]] = {}
        self.keep = keep
        for name, given in (descriptions or {}).items():
            description = _described(name, given)
            estimator, grid = _made(name, description, seed), description.get("grid")
            if _is_classifier(estimator) != classifiers:
                kind = "classifiers" if classifiers else "clusterers"
                warnings.warn(f"{name!r} is left out, since this compares {kind}.", stacklevel=2)
                continue
            if scale and isinstance(estimator, FlatClusterer):
                estimator.set_params(**{"scale": scale} | description["parameters"])
            elif scale:
                estimator = Scaled(estimator, scale)
            self.methods[name] = estimator
            keep[name] = [
                each for each in description["parameters"] if each in parameters_of(estimator)
            ]
            if grid is not None:
                self.grids[name] = grid

    def beside(self, methods: Mapping[str, Any]) -> dict[str, Any]:
        """The notebook's `methods`, and then the guests."""
        if taken := [name for name in self.methods if name in methods]:
            raise ValueError(f"There is a method {taken[0]!r} already. Give yours another name.")
        return dict(methods) | self.methods

    def fitted(self, X: Matrix) -> dict[str, Any]:
        """A fitted copy of each guest. One that fails is left out, with a warning."""
        fits, runs = {name: fit_one(each, X) for name, each in self.methods.items()}, Runs()
        for name, fit in fits.items():
            runs.add(repr(name), {}, fit, lambda fit: {})
        runs.account(may_all_fail=True)
        return {name: fit.model for name, fit in fits.items() if fit.error is None}

    def scored(self, score: Callable[[Any], Any]) -> dict[str, Any]:
        """`score(estimator)` of each guest. One that fails gets NaN, with a warning."""
        runs = Runs()
        rows = {
            name: runs.add(repr(name), {}, Fit(model=each), lambda fit: {"score": score(fit.model)})
            for name, each in self.methods.items()
        }
        runs.account(may_all_fail=True)
        return {name: row.get("score", float("nan")) for name, row in rows.items()}

    def tune(
        self,
        methods: Mapping[str, Any],
        data: Dataset,
        grids: Mapping[str, AnyGrid] | None = None,
        quick: bool = False,
        *,
        keep: Keep = (),
    ) -> dict[str, Search]:
        """The same as `tune(methods, data, grids, quick, keep=keep, guests=self)`."""
        return tune(methods, data, grids, quick, keep=keep, guests=self)


def _described(name: str, given: Any) -> dict[str, Any]:
    """In the full form."""
    if not isinstance(given, Mapping | str):
        given = {"class": given}
    if isinstance(given, str) or not {"class"} <= given.keys() <= {"class", "parameters", "grid"}:
        raise ValueError(f"{name!r} is described as {given!r}. The form is {_FORM}.")
    return {**given, "parameters": given.get("parameters") or {}}


def _made(name: str, description: Mapping[str, Any], seed: int) -> Any:
    source, parameters, grid = (description.get(key) for key in ("class", "parameters", "grid"))
    assert parameters is not None
    try:
        make = pkgutil.resolve_name(source) if isinstance(source, str) else source
    except (ImportError, AttributeError, ValueError) as error:
        raise ValueError(
            f"{name!r}: the class {source} cannot be imported ({error}). Install its package, or "
            "add its folder to PYTHONPATH."
        ) from None
    try:
        is_maker = isinstance(make, type) or (callable(make) and not hasattr(make, "fit_predict"))
        estimator = make(**parameters) if is_maker and make else configured(make, parameters)
        if "random_state" not in parameters:
            estimator = configured(estimator, {}, seed)
        if grid is not None and not callable(grid):
            entrant(estimator, grid).settings(Dataset([], None))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name!r}: {error}") from None
    if not (hasattr(estimator, "fit_predict") or _is_classifier(estimator)):
        raise ValueError(f"{name!r}: {source} has no fit_predict, and is no classifier.")
    return estimator


def _is_classifier(estimator: Any) -> bool:
    return hasattr(estimator, "__sklearn_tags__") and bool(is_classifier(estimator))
