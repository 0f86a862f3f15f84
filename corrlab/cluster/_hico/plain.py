"""HiCO's walk in plain NumPy, over all pairs. Small tables take this route.

A correlation distance is held as a complex number, λ + i · (squared distance), because NumPy
orders complex numbers as HiCO orders its pairs: by the first part, and then by the second.
"""

import numpy as np

from corrlab._input.types import Ints
from corrlab.cluster._hico.definitions import Distances, Rows


def walk(rows: Rows, mu: int) -> tuple[Ints, Ints, Distances]:
    """The cluster order, and each row's predecessor and correlation reachability."""
    n, d = rows.X.shape
    distance = _pair_dimensions(rows).astype(complex)
    for column in rows.X.T:
        distance.imag += (column[:, None] - column) ** 2
    core = np.partition(distance, min(mu, n) - 1, axis=1)[:, min(mu, n) - 1]

    reach, waiting = np.full(n, complex(d, np.inf)), np.arange(n)
    ordering, predecessor = np.empty(n, dtype=np.int64), np.full(n, -1)
    for step in range(n):
        o = ordering[step] = waiting[reach[waiting].argmin()]
        waiting = waiting[waiting != o]
        through_o = np.maximum(core[o], distance[o, waiting])  # Definition 7
        nearer = through_o < reach[waiting]
        reach[waiting[nearer]], predecessor[waiting[nearer]] = through_o[nearer], o
    return ordering, predecessor, Distances(reach.real.astype(np.int64), reach.imag.copy())


def _pair_dimensions(rows: Rows) -> Ints:
    """Definition 5: the dimension of p's flat once q's strong vectors have joined it."""
    n, d = rows.X.shape
    proper = np.flatnonzero(rows.dims < d)  # A flat that fills the space cannot grow.
    most = rows.dims[proper].max(initial=0)
    is_strong = np.arange(most)[:, None] < rows.dims[proper]
    places = np.minimum(np.arange(most)[:, None] + rows.first[proper], len(rows.vectors) - 1)
    strong = rows.vectors[places].reshape(-1, d)
    dims = np.full((n, n), d)
    for p in proper:
        own = rows.vectors[rows.first[p] : rows.first[p] + rows.dims[p]]
        # inside[j, i, q] is the part of q's i-th vector along the j-th direction of the span.
        inside = np.zeros((len(own) + most, most, len(proper)))
        inside[: len(own)] = (own @ strong.T).reshape(len(own), most, len(proper))
        grown = np.full(len(proper), len(own))
        for i in range(most):
            span = inside[: len(own) + i]
            shared = np.einsum("jq,jkq->kq", span[:, i], span[:, i:])
            outside = 1 - shared[0]  # Lemma 1
            joins = is_strong[i] & (outside > rows.delta2)
            grown += joins
            # Gram-Schmidt: its part outside, normalised, is the span's new direction.
            length = np.sqrt(np.where(joins, outside, np.inf))
            inside[len(own) + i, i + 1 :] = -shared[1:] / length
        dims[p, proper] = np.minimum(grown, d)
    return np.maximum(dims, dims.T)
