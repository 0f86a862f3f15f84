"""The models paper's classifier as a last step for any clusterer."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin, clone

from corrlab._geometry.flat import Flat
from corrlab._input.fitting import all_or_nothing
from corrlab._input.labels import numbered
from corrlab._input.parameters import check_int, check_memory, is_auto
from corrlab._input.rows import negligible_length
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import check_data
from corrlab._runtime.threads import serial_blas

__all__ = ["Refined"]


class Refined(ClusterMixin, BaseEstimator):
    """Run a clusterer. Then fit each cluster's flat, give each row to the likeliest, and repeat.

    A cluster is a Gaussian with its own spreads along its flat, and one across it. If the clusterer
    left any noise, that is spread evenly over the table's range, and may gain and lose rows too.

    Parameters
    ----------
    estimator : anything with `fit_predict`
    dim : int or "auto", default="auto"
        The dimension of every flat. "auto" gives each cluster the one with the best BIC.
    max_iter : int, default=50

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
    estimator_ : the fitted copy of `estimator`
    n_iter_ : int

    Examples
    --------
    >>> from corrlab import COPAC
    >>> from corrlab.datasets import make_flats
    >>> X, _ = make_flats(["x2 = x1", "x2 = 1 - x1"], 2, 100)
    >>> [int((each.fit_predict(X) < 0).sum()) > 0 for each in (COPAC(), Refined(COPAC()))]
    [True, False]
    """

    def __init__(self, estimator: Any, dim: int | str = "auto", *, max_iter: int = 50) -> None:
        self.estimator = estimator
        self.dim = dim
        self.max_iter = max_iter

    @all_or_nothing
    def fit(self, X: Matrix, y: Any = None) -> Self:
        points = check_data(X, self)
        (n, d), most = points.shape, check_int("max_iter", self.max_iter, 1)
        dim = (
            None if is_auto(self.dim) else check_int("dim", self.dim, 0, d - 1, "n_features - 1 = ")
        )
        check_memory(8 * d * d + 4 * n * d, f"Refining {n:,} × {d:,} cells")
        self.estimator_ = clone(self.estimator, safe=False)
        labels = numbered(self.estimator_.fit_predict(X), n)
        self.n_iter_, has_moved = 0, True
        with serial_blas:
            while has_moved and self.n_iter_ < most:
                before, labels = labels, _likeliest(points, labels, dim)
                self.n_iter_, has_moved = self.n_iter_ + 1, bool((labels != before).any())
        self.labels_ = numbered(labels)
        return self


def _likeliest(points: Floats, labels: Ints, dim: int | None) -> Ints:
    """Each row's new label. A cluster of too few rows to show a thickness gets none."""
    floor, new, best = negligible_length(points), labels.copy(), np.full(len(points), -np.inf)
    for label in np.unique(labels):
        rows = points[labels == label]
        if label < 0:
            density = -np.log(np.maximum(np.ptp(points, axis=0), floor)).sum()
        elif not (flat := _flat(rows, dim, floor)).has_too_few_rows and len(rows) > 2:
            density = flat.log_density(points, floor)
        else:
            continue
        wins = (score := np.log(len(rows)) + density + np.zeros(len(points))) > best
        new[wins], best[wins] = label, score[wins]
    return new


def _flat(rows: Floats, dim: int | None, floor: float) -> Flat:
    flat, (n, d) = Flat.fit(rows, dim or 0), rows.shape
    if dim is not None:
        return flat
    variances = np.maximum(flat.spreads, floor) ** 2

    def bic(q: int) -> float:
        misfit = np.log(variances[:q]).sum() + (d - q) * np.log(variances[q:].mean())
        return float(n * misfit + q * (d - (q - 1) / 2) * np.log(n))

    return flat.with_dim(min(range(max(1, min(d, n // 2 - 1))), key=bic))
