"""Local PCA: the directions in which each point's neighbourhood spreads."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from corrlab._chunks import Workers, serial_blas
from corrlab._neighborhoods import neighborhood_covariances
from corrlab._rows import TIE, DistinctRows, distinct_rows
from corrlab._tree import build_tree
from corrlab._types import Floats, Ints, Matrix
from corrlab._validation import (
    check_data,
    check_int,
    check_memory,
    check_n_jobs,
    check_real,
    is_auto,
)

__all__ = ["LocalPCA", "correlation_dimension", "local_pca", "reuse_local_pca"]


def correlation_dimension(eigenvalues: Floats, alpha: float = 0.85) -> Ints:
    """The fewest eigenvalues that explain `alpha` of the variance; 0 where there is none.

    `eigenvalues` has shape (..., d), largest first.
    """
    alpha = check_real("alpha", alpha, 0, 1)
    explained = np.cumsum(eigenvalues, axis=-1)
    total = explained[..., -1:]
    short = (explained < alpha * (1 - TIE) * total).sum(axis=-1)
    return np.where(total[..., 0] > 0, short + 1, 0)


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
        weak = np.arange(self.eigenvalues.shape[1]) >= self.dimensions(alpha)[:, None]
        return np.sqrt((self.eigenvalues * weak).sum(axis=1))


def local_pca(X: Matrix, n_neighbors: int | str = "auto", *, n_jobs: int | None = -1) -> LocalPCA:
    """The PCA of every row's `n_neighbors` nearest rows.

    A row counts among its own neighbours, and so does every row tied at the last distance.

    Examples
    --------
    >>> local_pca([[0, 0], [1, 2], [2, 4], [3, 6]], n_neighbors=3).dimensions().tolist()
    [1, 1, 1, 1]
    """
    values = check_data(X)
    _check_size(values, copies=2)
    rows = distinct_rows(values)
    k = _resolve_n_neighbors(n_neighbors, *values.shape)
    pca = _decompose(rows, Workers.from_n_jobs(check_n_jobs(n_jobs)), k=k)
    back = rows.inverse
    return LocalPCA(pca.eigenvalues[back], pca.eigenvectors[back], pca.radii[back])


_kept: ContextVar[dict[tuple[object, ...], LocalPCA] | None] = ContextVar("pca", default=None)


@contextmanager
def reuse_local_pca() -> Iterator[None]:
    """Within this block, fits on the same data and neighbourhood size share one local PCA.

    It serves any loop of fits in the current thread, `GridSearchCV` with one job included.
    The results are held until the outermost block ends.
    """
    outer = _kept.get()
    token = _kept.set({} if outer is None else outer)
    try:
        yield
    finally:
        _kept.reset(token)


def _check_size(X: Floats, copies: int = 1) -> None:
    n, d = X.shape
    what = f"A basis for each of {n:,} rows of {d:,} columns"
    check_memory((copies * n + 4) * d * (d + 8), what)


def _resolve_n_neighbors(n_neighbors: object, n: int, d: int) -> int:
    """The papers' 3·d at least; more on more rows, whose close neighbours show only jitter."""
    if is_auto(n_neighbors):
        return min(n, max(3 * d, 10, min(round(n**0.5), 100)))
    return check_int("n_neighbors", n_neighbors, 1, n, "the number of rows, n_samples=")


def _decompose(
    rows: DistinctRows, workers: Workers, *, k: int = 0, radius: float = np.inf
) -> LocalPCA:
    """Local PCA of distinct rows, over the k nearest or, if k is 0, over a ball."""
    kept = _kept.get()
    if kept is None:
        return _compute(rows, workers, k, radius)
    digest = hashlib.sha256(rows.points.tobytes() + rows.counts.tobytes()).digest()
    key = (digest, rows.points.shape, k, radius)
    if key not in kept:
        kept[key] = _compute(rows, workers, k, radius)
    return kept[key]


def _compute(rows: DistinctRows, workers: Workers, k: int, radius: float) -> LocalPCA:
    n, d = rows.points.shape
    tree = build_tree(rows.points, np.arange(n))
    pca = LocalPCA(np.empty((n, d)), np.empty((n, d, d)), np.empty(n))

    def work(start: int, stop: int) -> None:
        chunk = tree.rows[start:stop]
        covariances, pca.radii[chunk] = neighborhood_covariances(
            tree, rows.points, rows.counts, chunk, k, radius
        )
        values, vectors = np.linalg.eigh(covariances, UPLO="L")
        pca.eigenvalues[chunk] = np.maximum(values[:, ::-1], 0)
        pca.eigenvectors[chunk] = vectors.transpose(0, 2, 1)[:, ::-1]

    with serial_blas:
        workers.run(work, n, "local PCA")
    return pca
