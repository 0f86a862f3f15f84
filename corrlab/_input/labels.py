"""Labels as anybody's method or table gives them."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from corrlab._input.types import Bools, Ints


def is_noise(labels: Any) -> Bools:
    """A row is in no cluster if its label is missing or negative. HDBSCAN also uses -2 and -3."""
    labels = np.asarray(labels)
    if labels.dtype.kind in "iuf":
        return np.asarray(~(labels >= 0))
    codes, kinds = pd.factorize(labels)
    return np.array([*map(_is_negative, kinds), True])[codes]


def _is_negative(label: Any) -> bool:
    """A column of words that was read from a file has its noise as text."""
    return label == "-1" or (isinstance(label, Real) and float(label) < 0)


def numbered(labels: Any, n_rows: int | None = None) -> Ints:
    """The clusters as 0, 1, 2 and so on, in the order of their labels, and noise as -1."""
    labels = np.asarray(labels)
    if labels.ndim != 1 or n_rows not in (None, len(labels)):
        wanted = "one label for each row" if n_rows is None else f"one for each of {n_rows} rows"
        raise ValueError(f"The labels have the shape {labels.shape}. Give {wanted}.")
    codes, noise = np.full(len(labels), -1), is_noise(labels)
    codes[~noise] = pd.factorize(labels[~noise], sort=True)[0]
    return codes


def numbered_classes(classes: Any, noise: Any = "noise") -> Ints:
    """As `numbered`, for the truth, in which a class may be named as `noise`."""
    classes = np.asarray(classes)
    if classes.dtype.kind in "iuf" and isinstance(noise, str):
        return numbered(classes)
    return numbered(np.where(pd.Series(classes).isin([noise]), None, classes.astype(object)))


def final_step(model: Any) -> Any:
    """The clusterer at the end of a pipeline, or else `model` itself."""
    return final_step(model.steps[-1][1]) if isinstance(model, Pipeline) else model


def labels_of(model: Any, X: Any = None) -> Any:
    """A fitted clusterer's labels. One that keeps none, as a Gaussian mixture, predicts on `X`."""
    for owner in (model, final_step(model)):
        if hasattr(owner, "labels_"):
            return np.asarray(owner.labels_)
    if X is None or not hasattr(model, "predict"):
        raise ValueError(
            f"This {type(model).__name__} has no labels_. Fit it first, or if it keeps none, set "
            "model.labels_ = model.fit_predict(X)."
        )
    return np.asarray(model.predict(X))
