"""The PCA of every point's neighbourhood, and the correlation dimension."""

import hashlib
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import NamedTuple

import numpy as np

from corrlab._geometry.dimension import Dimension
from corrlab._geometry.eigen import eigenpairs, settle_ties, tied_with_next
from corrlab._geometry.neighborhoods import find_neighborhoods, scan_neighborhoods
from corrlab._geometry.tree import Tree, build_tree
from corrlab._geometry.weights import neighbour_shares
from corrlab._input.parameters import check_int, check_memory, is_auto
from corrlab._input.rows import DistinctRows, negligible_length
from corrlab._input.types import Floats, Ints
from corrlab._runtime.route import is_plain
from corrlab._runtime.threads import Workers, serial_blas

_WIDE = 20  # With more columns, a neighbourhood of fewer rows than columns is worth its own path.


def thickness(eigenvalues: Floats, dims: Ints) -> Floats:
    """The root mean square distance of each neighbourhood from its own flat."""
    weak = np.arange(eigenvalues.shape[1]) >= dims[:, None]
    return np.asarray(np.sqrt((eigenvalues * weak).sum(axis=1)))


class LocalFlats(NamedTuple):
    """The local PCA of every distinct row, without the eigenvectors that no test needs.

    From `vectors[first[p]]` on come p's `dims[p]` strong eigenvectors, widest first. Two weak
    ones follow, which serve the pruning; they are zero where the space has no more.
    """

    dims: Ints  # (n,)
    first: Ints  # (n,)
    vectors: Floats  # (any, d)
    eigenvalues: Floats  # (n, d) largest first
    radii: Floats  # (n,)


class _Near(NamedTuple):
    """Which rows are a neighbourhood, and how much each counts."""

    k: int
    radius: float
    weights: str


def strong_vectors(vectors: Floats, first: Ints, dims: Ints) -> Floats:
    """The strong eigenvectors of some rows as one array, (n, most, d), padded with zeros."""
    strong = np.zeros((len(dims), dims.max(initial=0), vectors.shape[1]))
    for i in range(strong.shape[1]):
        strong[dims > i, i] = vectors[first[dims > i] + i]
    return strong


_kept: ContextVar[dict[tuple[object, ...], LocalFlats] | None] = ContextVar("pca", default=None)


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


def check_matrix_memory(X: Floats) -> None:
    """Refuse data so wide that a few of its covariance matrices would not fit."""
    n, d = X.shape
    check_memory(8 * d * (d + n), f"The PCA of {n:,} rows of {d:,} columns")


def resolve_n_neighbors(n_neighbors: object, n: int, d: int) -> int:
    """The papers' 3·d at least; more on more rows, whose close neighbours show only jitter."""
    if is_auto(n_neighbors):
        return min(n, max(3 * d, 10, min(round(n**0.5), 100)))
    return check_int("n_neighbors", n_neighbors, 1, n, "the number of rows, n_samples=")


def auto_eps(eigenvalues: Floats, dims: Ints, X: Floats) -> float:
    """Twice the median thickness of the neighbourhoods that look flat."""
    flat = thickness(eigenvalues, dims)[(dims > 0) & (dims < X.shape[1])]
    return max(2 * float(np.median(flat)) if len(flat) else 0.0, negligible_length(X))


def decompose(
    rows: DistinctRows,
    dimension: Dimension,
    workers: Workers,
    *,
    k: int = 0,
    radius: float = np.inf,
    weights: str = "uniform",
) -> LocalFlats:
    """Local PCA of distinct rows, over the k nearest or, if k is 0, over a ball."""
    near = _Near(k, radius, weights)
    kept = _kept.get()
    if kept is None:
        return _compute(rows, dimension, workers, near)
    digest = hashlib.sha256(rows.points.tobytes() + rows.counts.tobytes()).digest()
    key = (digest, rows.points.shape, near, is_plain(len(rows.points)))
    if key not in kept:  # The next fit may call any direction with some spread strong.
        kept[key] = _compute(rows, lambda values: (values > 0).sum(axis=1), workers, near)
    dims = dimension(kept[key].eigenvalues)
    if (dims > kept[key].dims).any():  # `local_pca` wants those without spread too.
        kept[key] = _compute(rows, dimension, workers, near)
    return kept[key]._replace(dims=dims)


def _compute(rows: DistinctRows, dimension: Dimension, workers: Workers, near: _Near) -> LocalFlats:
    n, d = rows.points.shape
    dims, first = np.zeros((2, n), dtype=np.int64)
    eigenvalues, radii = np.empty((n, d)), np.empty(n)
    store, lock = bytearray(), threading.Lock()  # It grows in place, where a list would be copied.

    def work(start: int, stop: int) -> None:
        groups = _local_axes(tree, rows, np.arange(start, stop), dimension, near)
        for chunk, reach, values, strong, vectors in groups:
            radii[chunk], eigenvalues[chunk], dims[chunk] = reach, values, strong
            places = strong + 2
            wanted = vectors[np.arange(vectors.shape[1]) < places[:, None]]
            with lock:
                first[chunk] = len(store) // (8 * d) + np.cumsum(places) - places
                store.extend(wanted.data)

    with serial_blas:
        tree = None if is_plain(n) else build_tree(rows.points, np.arange(n))
        if n * d * d > 1e6:  # A sample tells how many vectors there will be.
            sample = np.arange(0, n, math.ceil(n / 16))
            groups = _local_axes(tree, rows, sample, dimension, near)
            found = np.concatenate([strong for _, _, _, strong, _ in groups])
            what = f"The local flats of {n:,} rows of {d:,} columns"
            check_memory(n * d * (float(np.mean(found)) + 8), what)
        workers.run(work, n, "local PCA", largest=max(1, 4_000_000 // d**2))
    return LocalFlats(dims, first, np.frombuffer(store).reshape(-1, d), eigenvalues, radii)


def _local_axes(
    tree: Tree | None,
    rows: DistinctRows,
    positions: Ints,
    dimension: Dimension,
    near: _Near,
) -> Iterator[tuple[Ints, Floats, Floats, Ints, Floats]]:
    """Group by group: rows, their radii, eigenvalues, dimensions and leading eigenvectors.

    Without a tree, it runs in plain NumPy.
    """
    d = rows.points.shape[1]
    few = d - 1 if d > _WIDE else 0
    search = scan_neighborhoods if tree is None else partial(find_neighborhoods, tree)
    found = search(rows.points, rows.counts, positions, *near, few)
    asked, plain = positions if tree is None else tree.rows[positions], tree is None
    kinds = np.minimum(found.sizes, few + 1)
    for size in np.unique(kinds):
        group = np.flatnonzero(kinds == size)
        if size > few:
            values, vectors = eigenpairs(found.covariances[group], plain)
            dims = dimension(values)
        else:
            members = found.members[group, :size]
            steps = rows.points[members] - rows.points[asked[group], None]
            shares = neighbour_shares(steps, rows.counts[members], near.weights)
            values, dims, vectors = _from_members(steps, shares, dimension, plain)
        padded = np.concatenate(
            [settle_ties(values, vectors), np.zeros((len(group), 2, d))], axis=1
        )
        yield asked[group], np.sqrt(found.radii2[group]), values, dims, padded


def _from_members(
    A: Floats, shares: Floats, dimension: Dimension, plain: bool
) -> tuple[Floats, Ints, Floats]:
    """The covariance matrix AᵀA has the eigenvalues of the smaller AAᵀ, and zeros."""
    m, size, d = A.shape
    A -= shares[:, None] @ A
    A *= np.sqrt(shares)[:, :, None]
    values = np.zeros((m, d))
    values[:, :size], weights = eigenpairs(A @ A.transpose(0, 2, 1), plain)
    dims = dimension(values)
    # A tie can only be settled among all the directions that share in it.
    needed = max(dims.max(), np.flatnonzero(tied_with_next(values).any(axis=0)).max(initial=0))
    directions = np.zeros((m, min(d, needed + 2), d))
    directions[:, :size] = weights[:, : directions.shape[1]] @ A
    # QR gives them unit length, and completes them where the members span too few.
    return values, dims, np.linalg.qr(directions.transpose(0, 2, 1)).Q.transpose(0, 2, 1)
