"""The one loop that fits estimators. It asks them for labels, and for nothing else."""

import copy
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from corrlab._input.types import Matrix
from corrlab._matching import Found
from corrlab._runtime.quiet import quiet
from corrlab.cluster import NoClustersWarning

Setting = dict[str, Any]


class FitError(RuntimeError):
    """A failure that is known by its text alone, since it happened in another process."""


class Fit(NamedTuple):
    """What one setting gave. Only a fit in this process has its `model`."""

    found: Found | None = None
    seconds: float = np.nan
    error: Exception | None = None
    model: Any = None

    def portable(self) -> "Fit":
        """In plain values, since an estimator or its error may not pickle."""
        return self._replace(error=self.error and FitError(described(self.error)), model=None)


class Job(NamedTuple):
    """Some settings of one method on one sample. A `seed` becomes its `random_state`."""

    estimator: Any
    settings: Sequence[Setting]
    X: Matrix
    seed: int | None = None

    def fits(self) -> Iterator[Fit]:
        return (fit_one(self.estimator, self.X, setting, self.seed) for setting in self.settings)


def fit_one(
    estimator: Any, X: Matrix, setting: Setting | None = None, seed: int | None = None
) -> Fit:
    """Fit a copy of the estimator on a copy of the table, since a method may change either."""
    try:
        model, own = configured(estimator, setting or {}, seed), copy.deepcopy(X)
        with quiet(NoClustersWarning):
            began = time.perf_counter()
            if not hasattr(model, "fit_predict"):
                model.fit(own)
                return Fit(None, time.perf_counter() - began, model=model)
            labels = np.array(model.fit_predict(own))
            seconds = time.perf_counter() - began
        if labels.shape != (len(X),):
            raise ValueError(f"fit_predict gave labels of shape {labels.shape} for {len(X)} rows.")
        if not isinstance(getattr(type(model), "labels_", None), property):
            model.labels_ = labels  # A Gaussian mixture or a pipeline keeps none.
        return Fit(Found.of(model, labels), seconds, model=model)
    except SystemExit as stop:
        return Fit(error=FitError(f"SystemExit: the method called sys.exit({stop.code!r})."))
    except Exception as error:
        return Fit(error=error)


def predicted(model: Any, X: Matrix) -> Any:
    """`model.predict`, which gets a copy of the table as a fit does."""
    return model.predict(copy.deepcopy(X))


def configured(estimator: Any, setting: Mapping[str, Any], seed: int | None = None) -> Any:
    """An unfitted copy. The values are copied too, since one may be a step of a pipeline."""
    model = clone(estimator, safe=False)
    _set(model, clone(dict(setting), safe=False))
    if seed is not None:  # Only now, since the setting may have swapped a step.
        names = [name for name in parameters_of(model) if name.split("__")[-1] == "random_state"]
        _set(model, {name: seed for name in names if name not in setting})
    return model


def _set(model: Any, values: Setting) -> None:
    if hasattr(model, "set_params"):
        if values:
            model.set_params(**values)
        return
    for name, value in values.items():
        if not hasattr(model, name):
            raise ValueError(f"{type(model).__name__} has no parameter {name!r}.")
        setattr(model, name, value)


def parameters_of(estimator: Any) -> dict[str, Any]:
    """With those of a pipeline's steps. Of a plain object, they are its attributes."""
    if hasattr(estimator, "get_params"):
        return dict(estimator.get_params())
    return dict(getattr(estimator, "__dict__", {}))


def described(error: Exception) -> str:
    return str(error) if isinstance(error, FitError) else f"{type(error).__name__}: {error}"
