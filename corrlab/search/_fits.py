"""The one loop that fits estimators. It asks them for labels, and for nothing else."""

import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from corrlab._input.types import Matrix
from corrlab.cluster import NoClustersWarning

Setting = dict[str, Any]


class Fit(NamedTuple):
    """One setting, with a fitted copy of the estimator or else the error that it gave."""

    setting: Setting
    model: Any
    seconds: float
    error: Exception | None


def fit_each(estimator: Any, settings: Iterable[Setting], X: Matrix) -> Iterator[Fit]:
    """A setting that fails does not stop the others."""
    for setting in settings:
        try:
            model = configured(estimator, setting)
            began = time.perf_counter()
            _fit(model, X)
        except Exception as error:
            yield Fit(setting, None, np.nan, error)
        else:
            yield Fit(setting, model, time.perf_counter() - began, None)


def fit_one(estimator: Any, X: Matrix, setting: Setting | None = None) -> Fit:
    (fit,) = fit_each(estimator, [setting or {}], X)
    return fit


def configured(estimator: Any, setting: Mapping[str, Any]) -> Any:
    """An unfitted copy. The values are copied too, since one may be a step of a pipeline."""
    model, values = clone(estimator, safe=False), clone(dict(setting), safe=False)
    if hasattr(model, "set_params"):
        return model.set_params(**values) if values else model
    for name, value in values.items():
        if not hasattr(model, name):
            raise ValueError(f"{type(model).__name__} has no parameter {name!r}.")
        setattr(model, name, value)
    return model


def parameters_of(estimator: Any) -> dict[str, Any]:
    """With those of a pipeline's steps. Of a plain object, they are its attributes."""
    if hasattr(estimator, "get_params"):
        return dict(estimator.get_params())
    return dict(getattr(estimator, "__dict__", {}))


def _fit(model: Any, X: Matrix) -> None:
    """Afterwards a model has `labels_`, even a Gaussian mixture or a pipeline."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NoClustersWarning)
        if not hasattr(model, "fit_predict"):
            model.fit(X)
            return
        labels = np.asarray(model.fit_predict(X))
    if labels.shape != (len(X),):
        raise ValueError(f"fit_predict gave labels of shape {labels.shape} for {len(X)} rows.")
    if not isinstance(getattr(type(model), "labels_", None), property):
        model.labels_ = labels


def described(error: Exception | None) -> str | None:
    return None if error is None else f"{type(error).__name__}: {error}"
