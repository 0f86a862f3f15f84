"""The PCA of every point's neighbourhood, and the correlation dimension."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from corrlab._geometry.neighborhoods import neighborhood_covariances
from corrlab._geometry.tree import build_tree
from corrlab._input.rows import TIE, DistinctRows, negligible_length
from corrlab._input.types import Floats, Ints
from corrlab._input.validation import check_int, check_memory, check_real, is_auto
from corrlab._runtime.threads import Workers, serial_blas


def correlation_dimension(eigenvalues: Floats, alpha: float = 0.85) -> Ints:
    """The fewest eigenvalues that explain `alpha` of the variance; 0 where there is none.

    This is Definition 1 of COPAC, ERiC and the models paper, and Definition 2 of HiCO.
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


def check_basis_memory(X: Floats, copies: int = 1) -> None:
    """Refuse data whose eigenvectors would not fit."""
    n, d = X.shape
    what = f"A basis for each of {n:,} rows of {d:,} columns"
    check_memory((copies * n + 4) * d * (d + 8), what)


def resolve_n_neighbors(n_neighbors: object, n: int, d: int) -> int:
    """The papers' 3·d at least; more on more rows, whose close neighbours show only jitter."""
    if is_auto(n_neighbors):
        return min(n, max(3 * d, 10, min(round(n**0.5), 100)))
    return check_int("n_neighbors", n_neighbors, 1, n, "the number of rows, n_samples=")


def auto_eps(pca: LocalPCA, alpha: float, X: Floats) -> float:
    """Twice the median thickness of the neighbourhoods that look flat."""
    dims = pca.dimensions(alpha)
    thickness = pca.thickness(alpha)[(dims > 0) & (dims < X.shape[1])]
    typical = float(np.median(thickness)) if len(thickness) else 0.0
    return max(2 * typical, negligible_length(X))


def decompose(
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
