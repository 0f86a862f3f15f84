"""Kernels for HiCO: the pair dimension, the core distances and the walk.

A correlation distance is the pair (dimension, squared Euclidean distance), compared in that
order. A pair's dimension is at least that of either point, so most pairs are known to lose
before it is computed.
"""

from typing import NamedTuple

import numpy as np

from corrlab._compile import inner, kernel
from corrlab._types import Bools, Floats, Ints


class Rows(NamedTuple):
    """Every row, with its local PCA."""

    X: Floats  # (n, d)
    dims: Ints  # (n,)
    basis_of: Ints  # (n,) index into `bases`, which repeated rows share
    bases: Floats  # (distinct rows, d, d)
    delta2: float


class Distances(NamedTuple):
    """One correlation distance per row."""

    dims: Ints
    squared: Floats


@inner
def _span_dimension(rows: Rows, p: int, q: int, most: int, added: Floats) -> int:
    """The dimension of p's flat once q's strong vectors have joined it (Figures 4 and 5).

    Gives up, with `most + 1`, when the dimension exceeds `most`.
    """
    bases, d = rows.bases, rows.X.shape[1]
    own, other, first = rows.basis_of[p], rows.basis_of[q], rows.dims[p]
    dim = first
    for i in range(rows.dims[q]):
        if dim == d:
            break
        # Lemma 1: what is outside the span is the whole, less what is inside.
        outside = 1.0
        for j in range(dim):
            along = 0.0
            for c in range(d):
                along += (bases[own, j, c] if j < first else added[j, c]) * bases[other, i, c]
            added[d, j] = along
            outside -= along * along
        if outside > rows.delta2:
            if dim == most:
                return most + 1
            # Gram-Schmidt: the part outside, normalised, is the span's new direction.
            for c in range(d):
                added[dim, c] = bases[other, i, c]
            for j in range(dim):
                for c in range(d):
                    added[dim, c] -= added[d, j] * (bases[own, j, c] if j < first else added[j, c])
            length = 0.0
            for c in range(d):
                length += added[dim, c] ** 2
            for c in range(d):
                added[dim, c] /= np.sqrt(length)
            dim += 1
    return dim


@inner
def _pair_dimension(rows: Rows, p: int, q: int, most: int, added: Floats) -> int:
    """The paper's λ(p, q), or some larger number if that exceeds `most`."""
    if rows.dims[q] > rows.dims[p]:  # The larger flat reaches `most` sooner.
        p, q = q, p
    if rows.dims[p] > most:
        return most + 1
    one_way = _span_dimension(rows, p, q, most, added)
    return one_way if one_way > most else max(one_way, _span_dimension(rows, q, p, most, added))


@inner
def _squared_distance(X: Floats, p: int, q: int) -> float:
    total = 0.0
    for c in range(X.shape[1]):
        total += (X[p, c] - X[q, c]) ** 2
    return total


@kernel
def core_distances(rows: Rows, mu: int, start: int, stop: int, out: Distances) -> None:
    """The correlation distance from each row to its µ-th nearest, itself being the first."""
    n, d = rows.X.shape
    added = np.empty((d + 1, d))
    dims, squared = np.empty(mu, np.int64), np.empty(mu)  # the best so far, in order
    for p in range(start, stop):
        for i in range(mu):
            dims[i], squared[i] = d, np.inf
        for q in range(n):
            if rows.dims[q] > dims[-1]:
                continue
            distance = _squared_distance(rows.X, p, q)
            most = dims[-1] if distance < squared[-1] else dims[-1] - 1
            dim = _pair_dimension(rows, p, q, most, added)
            if dim <= most:
                i = mu - 1
                while i and (dim, distance) < (dims[i - 1], squared[i - 1]):
                    dims[i], squared[i] = dims[i - 1], squared[i - 1]
                    i -= 1
                dims[i], squared[i] = dim, distance
        out.dims[p], out.squared[p] = dims[-1], squared[-1]


@kernel
def walk(
    rows: Rows,
    core: Distances,
    start: int,
    stop: int,
    waiting: Bools,
    ordering: Ints,
    predecessor: Ints,
    reach: Distances,
) -> None:
    """Steps `start` to `stop` of the walk (Figure 6). Each step writes the next into `ordering`."""
    n, d = rows.X.shape
    added = np.empty((d + 1, d))
    for step in range(start, stop):
        o = ordering[step]
        waiting[o] = False
        own = (core.dims[o], core.squared[o])
        following, best = -1, (d + 1, np.inf)
        for p in range(n):
            if not waiting[p]:
                continue
            current = (reach.dims[p], reach.squared[p])
            if own < current:  # Otherwise the maximum below cannot improve on it.
                distance = _squared_distance(rows.X, o, p)
                most = current[0] if distance < current[1] else current[0] - 1
                dim = _pair_dimension(rows, o, p, most, added)
                if dim <= most:
                    current = own if own > (dim, distance) else (dim, distance)
                    reach.dims[p], reach.squared[p] = current
                    predecessor[p] = o
            if current < best:
                following, best = p, current
        if step + 1 < n:
            ordering[step + 1] = following
