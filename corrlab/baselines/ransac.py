"""Sequential RANSAC, the usual baseline for fitting several flats."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state

from corrlab._geometry.flat import Flat
from corrlab._input.fitting import all_or_nothing
from corrlab._input.parameters import check_int, check_memory, check_real
from corrlab._input.types import Bools, Floats, Matrix
from corrlab._input.validation import check_data
from corrlab._runtime.threads import serial_blas

__all__ = ["SequentialRANSAC"]


class SequentialRANSAC(ClusterMixin, BaseEstimator):
    """Take the flat with most rows within `eps`, remove those rows, and go on.

    Parameters
    ----------
    n_clusters : int, default=2
    dim : int or list of int, default=1
        The dimension of every flat. A list has one for each flat, and replaces `n_clusters`. The
        lowest are then sought first, so that a plane cannot swallow its lines.
    eps : float, default=0.05
        In the end a row joins the nearest flat of the lowest dimension within this distance.
    n_trials : int, default=200
        Each flat is the best of so many through `dim` + 1 random rows, refitted to its rows.
    random_state : int, RandomState or None, default=0
    n_neighbors : int, optional
        Try flats through so many rows around a random row instead. Where the flats are many or of
        a high dimension, random rows are seldom all from one.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
    """

    n_neighbors: int | None = None  # A pickle of 0.5.0 has none.

    def __init__(
        self,
        n_clusters: int = 2,
        dim: int | Sequence[int] = 1,
        eps: float = 0.05,
        n_trials: int = 200,
        random_state: Any = 0,
        *,
        n_neighbors: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.dim = dim
        self.eps = eps
        self.n_trials = n_trials
        self.random_state = random_state
        self.n_neighbors = n_neighbors

    @all_or_nothing
    def fit(self, X: Matrix, y: Any = None) -> Self:
        points, random = check_data(X, self), check_random_state(self.random_state)
        (n, d), eps = points.shape, check_real("eps", self.eps, 0)
        dims, trials = self._dims(d), check_int("n_trials", self.n_trials, 1)
        if self.n_neighbors is not None:
            check_int("n_neighbors", self.n_neighbors, 1)
        check_memory(8 * d * d + 4 * n * d, f"RANSAC on {n:,} × {d:,} cells")
        # For each row: the dimension of its flat, and its distance from it.
        labels, own_dims, distances = np.full(n, -1), np.full(n, d), np.full(n, eps)
        left = points
        with serial_blas:
            for label, dim in enumerate(dims):
                if len(left) <= dim:
                    break
                near = max((self._trial(left, dim, random) for _ in range(trials)), key=np.sum)
                if not near.any():
                    continue
                new, left = Flat.fit(left[near], dim).distance(points), left[~near]
                joins = (new < distances) & (dim <= own_dims)
                labels[joins], own_dims[joins], distances[joins] = label, dim, new[joins]
        self.labels_ = labels
        return self

    def _dims(self, d: int) -> list[int]:
        """One for each flat, rising."""
        dims: Any = self.dim
        if np.ndim(dims) == 0:
            dims = [dims] * check_int("n_clusters", self.n_clusters, 1)
        if not len(dims):
            raise ValueError("dim is an empty list. Give the dimension of each flat.")
        return sorted(
            check_int("dim", dim, 0, d - 1, f"one less than n_features = {d}, so ") for dim in dims
        )

    def _trial(self, rows: Floats, dim: int, random: np.random.RandomState) -> Bools:
        """Which of the rows lie near one random flat."""
        if self.n_neighbors is None:
            drawn = random.choice(len(rows), dim + 1, replace=False)
            return Flat.fit(rows[drawn], dim).distance(rows) <= self.eps
        size = min(max(self.n_neighbors, dim + 1), len(rows))
        gaps = np.linalg.norm(rows - rows[random.randint(len(rows))], axis=1)
        near = (
            Flat.fit(rows[np.argpartition(gaps, size - 1)[:size]], dim).distance(rows) <= self.eps
        )
        # A flat through close rows is tilted, so it is fitted once more to all that it reaches.
        return Flat.fit(rows[near], dim).distance(rows) <= self.eps if near.any() else near
