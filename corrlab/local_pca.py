"""Local PCA: the directions in which each point's neighbourhood spreads."""

from corrlab._geometry.pca import (
    LocalPCA,
    check_basis_memory,
    correlation_dimension,
    decompose,
    resolve_n_neighbors,
    reuse_local_pca,
)
from corrlab._input.rows import distinct_rows
from corrlab._input.types import Matrix
from corrlab._input.validation import check_data, check_n_jobs
from corrlab._runtime.threads import Workers

__all__ = ["LocalPCA", "correlation_dimension", "local_pca", "reuse_local_pca"]


def local_pca(X: Matrix, n_neighbors: int | str = "auto", *, n_jobs: int | None = -1) -> LocalPCA:
    """The PCA of every row's `n_neighbors` nearest rows.

    A row counts among its own neighbours, and so does every row tied at the last distance.

    Examples
    --------
    >>> local_pca([[0, 0], [1, 2], [2, 4], [3, 6]], n_neighbors=3).dimensions().tolist()
    [1, 1, 1, 1]
    """
    values = check_data(X)
    check_basis_memory(values, copies=2)
    rows = distinct_rows(values)
    k = resolve_n_neighbors(n_neighbors, *values.shape)
    pca = decompose(rows, Workers.from_n_jobs(check_n_jobs(n_jobs)), k=k)
    back = rows.inverse
    return LocalPCA(pca.eigenvalues[back], pca.eigenvectors[back], pca.radii[back])
