"""HiCO's correlation distance (Definition 6): the pair (λ(p, q), Euclidean distance).

Pairs are compared in that order, as Python compares tuples. `added` is room for Gram-Schmidt,
with shape (d + 1, d). A caller that has no use for a dimension above `most` says so.
"""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.neighborhoods import dot
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner


class Rows(NamedTuple):
    """Every row, with its local PCA."""

    X: Floats  # (n, d)
    dims: Ints  # (n,)
    first: Ints  # (n,) where its strong eigenvectors begin in `vectors`
    vectors: Floats  # (any, d)
    delta2: float


class Distances(NamedTuple):
    """Some correlation distances, with the Euclidean part squared."""

    dims: Ints
    squared: Floats

    @classmethod
    def infinite(cls, n: int, d: int) -> "Distances":
        return cls(np.full(n, d), np.full(n, np.inf))


@inner
def span_dimension(rows: Rows, p: int, q: int, most: int, added: Floats) -> int:
    """The dimension of p's flat once q's strong vectors have joined it (Figures 4 and 5).

    Gives up, with `most + 1`, when the dimension exceeds `most`.
    """
    own, other = rows.vectors[rows.first[p] :], rows.vectors[rows.first[q] :]
    d, first = rows.X.shape[1], rows.dims[p]
    dim, along = first, added[d]
    for i in range(rows.dims[q]):
        # Lemma 1: what is outside the span is the whole, less what is inside.
        vector, outside = other[i], 1.0
        for j in range(first):
            along[j] = dot(own[j], vector)
            outside -= along[j] ** 2
        for j in range(first, dim):
            along[j] = dot(added[j], vector)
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
def pair_dimension(rows: Rows, p: int, q: int, most: int, added: Floats) -> int:
    """Definition 5: λ(p, q), or some larger number if that exceeds `most`."""
    if rows.dims[q] > rows.dims[p]:  # The larger flat reaches `most` sooner.
        p, q = q, p
    if rows.dims[p] > most or rows.dims[p] == rows.X.shape[1]:
        return rows.dims[p]
    dim = 0
    for _ in range(2):
        dim = max(dim, span_dimension(rows, p, q, most, added))
        if dim > most or dim == rows.dims[p] + rows.dims[q] or dim == rows.X.shape[1]:
            break  # The other order cannot change the outcome.
        p, q = q, p
    return dim
