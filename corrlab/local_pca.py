"""Local PCA: the directions in which each point's neighbourhood spreads."""

from dataclasses import dataclass

import numpy as np

from corrlab._geometry.dimension import Progressive, Relative, correlation_dimension
from corrlab._geometry.pca import (
    decompose,
    resolve_n_neighbors,
    reuse_local_pca,
    thickness,
)
from corrlab._geometry.weights import WEIGHTS
from corrlab._input.parameters import check_choice, check_memory, check_n_jobs
from corrlab._input.rows import distinct_rows
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import check_data
from corrlab._runtime.threads import Workers

__all__ = [
    "LocalPCA",
    "Progressive",
    "Relative",
    "correlation_dimension",
    "local_pca",
    "reuse_local_pca",
]


@dataclass(frozen=True, eq=False)
class LocalPCA:
    """One eigendecomposition per point.

    Attributes
    ----------
    eigenvalues : ndarray of shape (n, d)
        Largest first.
    eigenvectors : ndarray of shape (n, d, d)
        `eigenvectors[i, j]` is the j-th direction of point i.
    radii : ndarray of shape (n,)
        The radius of each neighbourhood.
    """

    eigenvalues: Floats
    eigenvectors: Floats
    radii: Floats

    def dimensions(self, alpha: float = 0.85) -> Ints:
        """Each point's local correlation dimension."""
        return correlation_dimension(self.eigenvalues, alpha)

    def thickness(self, alpha: float = 0.85) -> Floats:
        """The root mean square distance of each neighbourhood from its own flat."""
        return thickness(self.eigenvalues, self.dimensions(alpha))


def local_pca(
    X: Matrix, n_neighbors: int | str = "auto", *, weights: str = "uniform", n_jobs: int | None = -1
) -> LocalPCA:
    """The PCA of every row's `n_neighbors` nearest rows.

    A row counts among its own neighbours, and so does every row tied at the last distance.
    With `weights="erfc"`, a neighbour counts for less the farther it is from the row, down to a
    tenth. "erfc-mean" measures from the neighbours' mean instead.

    Examples
    --------
    >>> local_pca([[0, 0], [1, 2], [2, 4], [3, 6]], n_neighbors=3).dimensions().tolist()
    [1, 1, 1, 1]
    """
    values = check_data(X)
    check_choice("weights", weights, WEIGHTS)
    n, d = values.shape
    check_memory((2 * n + 4) * d * (d + 8), f"A basis for each of {n:,} rows of {d:,} columns")
    rows, workers = distinct_rows(values), Workers.from_n_jobs(check_n_jobs(n_jobs))
    k = resolve_n_neighbors(n_neighbors, n, d)
    pca = decompose(
        rows, lambda eigenvalues: np.full(len(eigenvalues), d), workers, k=k, weights=weights
    )
    back = rows.inverse
    eigenvectors = pca.vectors[pca.first[back, None] + np.arange(d)]
    return LocalPCA(pca.eigenvalues[back], eigenvectors, pca.radii[back])
