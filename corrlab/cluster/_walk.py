"""Kernels for HiCO: the pair dimension, the core distances and the walk.

A correlation distance is the pair (dimension, squared Euclidean distance), compared in that
order. A pair's dimension is at least that of either point, so most pairs are known to lose
before it is computed. `added` is room for Gram-Schmidt, with shape (d + 1, d).
"""

from typing import NamedTuple

import numpy as np

from corrlab._compile import inner, inner_sum, kernel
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

    @classmethod
    def infinite(cls, n: int, d: int) -> "Distances":
        return cls(np.full(n, d), np.full(n, np.inf))


@inner_sum
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for c in range(len(a)):
        total += a[c] * b[c]
    return total


@inner
def _span_dimension(rows: Rows, p: int, q: int, most: int, added: Floats) -> int:
    """The dimension of p's flat once q's strong vectors have joined it (Figures 4 and 5).

    Gives up, with `most + 1`, when the dimension exceeds `most`.
    """
    own, other = rows.bases[rows.basis_of[p]], rows.bases[rows.basis_of[q]]
    d, first = len(own), rows.dims[p]
    dim, along = first, added[d]
    for i in range(rows.dims[q]):
        # Lemma 1: what is outside the span is the whole, less what is inside.
        vector, outside = other[i], 1.0
        for j in range(first):
            along[j] = _dot(own[j], vector)
            outside -= along[j] ** 2
        for j in range(first, dim):
            along[j] = _dot(added[j], vector)
            outside -= along[j] ** 2
        if outside <= rows.delta2:
            continue
        if dim == most or dim + 1 == d or i + 1 == rows.dims[q]:
            return dim + 1  # No later vector needs this one.
        # Gram-Schmidt: the part outside, normalised, is the span's new direction.
        scale = 1 / np.sqrt(outside)
        for c in range(d):
            part = vector[c]
            for j in range(first):
                part -= along[j] * own[j, c]
            for j in range(first, dim):
                part -= along[j] * added[j, c]
            added[dim, c] = part * scale
        dim += 1
    return dim


@inner
def _pair_dimension(rows: Rows, p: int, q: int, most: int, added: Floats) -> int:
    """The paper's λ(p, q), or some larger number if that exceeds `most`."""
    if rows.dims[q] > rows.dims[p]:  # The larger flat reaches `most` sooner.
        p, q = q, p
    if rows.dims[p] > most or rows.dims[p] == rows.X.shape[1]:
        return rows.dims[p]
    dim = 0
    for _ in range(2):
        dim = max(dim, _span_dimension(rows, p, q, most, added))
        if dim > most or dim == rows.dims[p] + rows.dims[q] or dim == rows.X.shape[1]:
            break  # The other order cannot change the outcome.
        p, q = q, p
    return dim


@inner
def _squared_distance(X: Floats, p: int, q: int) -> float:
    total = 0.0
    for c in range(X.shape[1]):
        total += (X[p, c] - X[q, c]) ** 2
    return total


@kernel
def core_distances(
    rows: Rows, start: int, stop: int, added: Floats, nearest: Distances, out: Distances
) -> None:
    """The correlation distance from each row to its µ-th nearest, itself being the first.

    `nearest` has µ places, and holds the best so far in order.
    """
    n, d = rows.X.shape
    dims, squared, mu = nearest.dims, nearest.squared, len(nearest.dims)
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
    added: Floats,
    waiting: Bools,
    ordering: Ints,
    predecessor: Ints,
    reach: Distances,
) -> None:
    """Steps `start` to `stop` of the walk (Figure 6). Each step writes the next into `ordering`."""
    n, d = rows.X.shape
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
