"""Sequential RANSAC, the usual baseline for fitting several flats."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state

from corrlab._geometry.flat import Flat
from corrlab._input.fitting import all_or_nothing
from corrlab._input.parameters import check_int, check_real
from corrlab._input.types import Matrix
from corrlab._input.validation import check_data


class SequentialRANSAC(ClusterMixin, BaseEstimator):
    """Take the flat with most rows within `eps`, remove those rows, and go on.

    Each of the `n_clusters` flats is the best of `n_trials` through `dim` + 1 random rows,
    refitted to its rows. In the end a row joins the nearest flat within `eps`. It sets `labels_`.
    """

    def __init__(
        self,
        n_clusters: int = 2,
        dim: int = 1,
        eps: float = 0.05,
        n_trials: int = 200,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.dim = dim
        self.eps = eps
        self.n_trials = n_trials
        self.random_state = random_state

    @all_or_nothing
    def fit(self, X: Matrix, y: Any = None) -> Self:
        points, random = check_data(X, self), check_random_state(self.random_state)
        dim = check_int("dim", self.dim, 0, points.shape[1] - 1, "n_features - 1 = ")
        eps, trials = check_real("eps", self.eps, 0), check_int("n_trials", self.n_trials, 1)
        left, distances = points, [np.full(len(points), eps)]
        for _ in range(check_int("n_clusters", self.n_clusters, 1)):
            if len(left) <= dim:
                break
            draws = (left[random.choice(len(left), dim + 1, replace=False)] for _ in range(trials))
            near = max((Flat.fit(rows, dim).distance(left) <= eps for rows in draws), key=np.sum)
            distances.append(Flat.fit(left[near], dim).distance(points))
            left = left[~near]
        self.labels_ = np.argmin(distances, axis=0) - 1
        return self
