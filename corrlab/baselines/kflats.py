"""k-flats: k-means with flats for centres.

Bradley and Mangasarian, "k-Plane Clustering", 2000; Tseng, "Nearest q-Flat to m Points", 2000.
"""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state

from corrlab._geometry.flat import Flat
from corrlab._input.fitting import all_or_nothing
from corrlab._input.labels import numbered
from corrlab._input.parameters import check_int, check_memory
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import check_data
from corrlab._runtime.threads import serial_blas

__all__ = ["KFlats"]


class KFlats(ClusterMixin, BaseEstimator):
    """Give each row to the nearest flat, refit each flat to its rows, and repeat. It has no noise.

    Parameters
    ----------
    n_clusters : int, default=2
    dim : int, default=1
        The dimension of every flat.
    n_neighbors : int, default=15
        Random labels start it badly, so each flat starts from so many rows around one row. That
        row is drawn as in k-means++: the farther from the flats so far, the likelier.
    n_init : int, default=10
        Of so many starts, the one with the least `inertia_` wins.
    max_iter : int, default=100
    random_state : int, RandomState or None, default=0

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
    inertia_ : float
        The sum of the squared distances of the rows from their flats.
    n_iter_ : int
    """

    def __init__(
        self,
        n_clusters: int = 2,
        dim: int = 1,
        *,
        n_neighbors: int = 15,
        n_init: int = 10,
        max_iter: int = 100,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.dim = dim
        self.n_neighbors = n_neighbors
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state

    @all_or_nothing
    def fit(self, X: Matrix, y: Any = None) -> Self:
        points, random = check_data(X, self), check_random_state(self.random_state)
        n, d = points.shape
        check_int("n_clusters", self.n_clusters, 1, n, "the number of rows, n_samples=")
        check_int("dim", self.dim, 0, d - 1, f"one less than n_features = {d}, so ")
        for name in ("n_neighbors", "n_init", "max_iter"):
            check_int(name, getattr(self, name), 1)
        check_memory(8 * d * d + n * (4 * d + self.n_clusters), f"k-flats on {n:,} × {d:,} cells")
        with serial_blas:
            runs = (self._descend(points, self._start(points, random)) for _ in range(self.n_init))
            self.inertia_, labels, self.n_iter_ = min(runs, key=lambda run: run[0])
        self.labels_ = numbered(labels)
        return self

    def _start(self, points: Floats, random: np.random.RandomState) -> Floats:
        """The distance of each row from each first flat, with a row for each flat."""
        distances: list[Floats] = []
        for _ in range(self.n_clusters):
            odds = np.min(distances, axis=0) ** 2 if distances else np.ones(len(points))
            centre = points[random.choice(len(points), p=odds / odds.sum() if odds.any() else None)]
            nearest = np.argsort(np.linalg.norm(points - centre, axis=1))
            around = points[nearest[: max(self.n_neighbors, self.dim + 1)]]
            distances.append(Flat.fit(around, self.dim).distance(points))
        return np.array(distances)

    def _descend(self, points: Floats, distances: Floats) -> tuple[float, Ints, int]:
        labels, steps, has_moved = distances.argmin(axis=0), 0, True
        while has_moved and steps < self.max_iter:
            for label in np.unique(labels):
                distances[label] = Flat.fit(points[labels == label], self.dim).distance(points)
            nearest = distances.argmin(axis=0)
            labels, steps, has_moved = nearest, steps + 1, bool((nearest != labels).any())
        return float((distances.min(axis=0) ** 2).sum()), labels, steps
