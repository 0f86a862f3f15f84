"""Subspace clustering by least squares.

Lu, Min, Zhao, Zhu, Huang and Yan, "Robust and Efficient Subspace Segmentation via Least Squares
Regression", 2012.
"""

from typing import Any, Self

import numpy as np
from scipy.sparse.linalg import eigsh
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.cluster import KMeans
from sklearn.utils import check_random_state

from corrlab._input.fitting import all_or_nothing
from corrlab._input.parameters import check_int, check_memory, check_real
from corrlab._input.types import Floats, Matrix
from corrlab._input.validation import check_data

__all__ = ["LeastSquaresSubspaces"]


class LeastSquaresSubspaces(ClusterMixin, BaseEstimator):
    """Write each row as a ridge combination of all rows, and group the rows that use each other.

    It assumes subspaces whose dimensions sum to no more than the columns, so it needs many
    columns. It has no noise, and its memory grows with the square of the rows.

    Parameters
    ----------
    n_clusters : int, default=2
    ridge : float, default=0.01
        In the table's units, squared. A direction along which the rows' sum of squares is less
        counts as jitter.
    affine : bool, default=False
        Add a constant column, so that the flats need not pass through the origin.
    random_state : int, RandomState or None, default=0

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
    """

    def __init__(
        self,
        n_clusters: int = 2,
        ridge: float = 0.01,
        *,
        affine: bool = False,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.ridge = ridge
        self.affine = affine
        self.random_state = random_state

    @all_or_nothing
    def fit(self, X: Matrix, y: Any = None) -> Self:
        points, random = check_data(X, self), check_random_state(self.random_state)
        n, ridge = len(points), check_real("ridge", self.ridge, 0)
        k = check_int("n_clusters", self.n_clusters, 1, n, "the number of rows, n_samples=")
        check_memory(n * (n + 4 * points.shape[1]), f"A weight for each pair of {n:,} rows")
        if self.affine:  # The column is as large as the others, so that their units do not matter.
            points = np.c_[points, np.full(n, np.sqrt(np.mean(points**2)))]
        # With G = X Xᵀ, the weights are (G + ridge I)⁻¹ G. The SVD of X spares that inverse.
        left, singular, _ = np.linalg.svd(points, full_matrices=False)
        weights = (left * (singular**2 / (singular**2 + ridge))) @ left.T
        np.abs(weights, out=weights)
        np.fill_diagonal(weights, 0)
        places = _spectral_embedding(weights, k, random)
        self.labels_ = KMeans(k, n_init=10, random_state=random).fit_predict(places)
        return self


def _spectral_embedding(weights: Floats, k: int, random: np.random.RandomState) -> Floats:
    """The k leading eigenvectors of a random walk on the weights, which are overwritten.

    scikit-learn's spectral clustering finds the same, but copies the weights several times.
    """
    if k == len(weights) or not weights.any():
        return np.eye(len(weights), k)
    degrees = weights.sum(axis=1)
    roots = np.sqrt(np.where(degrees > 0, degrees, 1))
    weights /= roots
    weights /= roots[:, None]
    return np.asarray(
        eigsh(weights, k, which="LA", v0=random.rand(len(weights)))[1] / roots[:, None]
    )
