"""HiCO's walk in plain NumPy, over all pairs. It holds one row's distances at a time.

A correlation distance is held as a complex number, λ + i · (squared distance), because NumPy
orders complex numbers as HiCO orders its pairs: by the first part, and then by the second.
"""

from typing import Any

import numpy as np

from corrlab._geometry.pca import strong_vectors
from corrlab._input.types import Bools, Floats, Ints
from corrlab._runtime.route import blocks
from corrlab._runtime.threads import Workers
from corrlab.cluster._hico.definitions import Distances, Rows


def walk(rows: Rows, mu: int, workers: Workers) -> tuple[Ints, Ints, Distances]:
    """The cluster order, and each row's predecessor and correlation reachability."""
    n, d = rows.X.shape
    distances_from = _CorrelationDistance(rows)
    reach, is_waiting = np.full(n, complex(d, np.inf)), np.ones(n, dtype=bool)
    ordering, predecessor = np.empty(n, dtype=np.int64), np.full(n, -1)

    def visit(start: int, stop: int) -> None:
        for step in range(start, stop):
            waiting = np.flatnonzero(is_waiting)
            o = ordering[step] = waiting[reach[waiting].argmin()]
            is_waiting[o] = False
            distances = distances_from(o)
            core = np.partition(distances, min(mu, n) - 1)[min(mu, n) - 1]
            through_o = np.maximum(core, distances)  # Definition 7
            nearer = is_waiting & (through_o < reach)
            reach[nearer], predecessor[nearer] = through_o[nearer], o

    workers.in_order().run(visit, n, "walk")
    return ordering, predecessor, Distances(reach.real.astype(np.int64), reach.imag.copy())


class _CorrelationDistance:
    """Definition 6, from one row to all."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.proper = np.flatnonzero(rows.dims < rows.X.shape[1])  # The others cannot grow.
        self.strong = strong_vectors(rows.vectors, rows.first[self.proper], rows.dims[self.proper])

    def __call__(self, p: int) -> Any:
        n, d = self.rows.X.shape
        distances = np.full(n, complex(d))
        for column in self.rows.X.T:  # in the order of the kernel's sum, so that ties stay ties
            distances.imag += (column - column[p]) ** 2
        if self.rows.dims[p] < d:
            for block in blocks(len(self.proper), 4 * self.strong.shape[1] ** 2):
                distances.real[self.proper[block]] = np.minimum(self._pair_dimensions(p, block), d)
        return distances

    def _pair_dimensions(self, p: int, block: slice) -> Ints:
        """Definition 5: the larger of the two spans, of p's flat with q's and of q's with p's."""
        rows, theirs, dims = self.rows, self.strong[block], self.rows.dims[self.proper[block]]
        own = rows.vectors[rows.first[p] : rows.first[p] + rows.dims[p]]
        count, most, d = theirs.shape
        cosines = (own @ theirs.reshape(-1, d).T).reshape(len(own), count, most)
        is_strong = np.arange(most)[:, None] < dims
        into_own = _added_dimensions(cosines.transpose(0, 2, 1), is_strong, rows.delta2)
        all_strong = np.ones((len(own), 1), dtype=bool)
        into_theirs = _added_dimensions(cosines.transpose(2, 0, 1), all_strong, rows.delta2)
        return np.asarray(np.maximum(len(own) + into_own, dims + into_theirs))


def _added_dimensions(cosines: Floats, is_strong: Bools, delta2: float) -> Ints:
    """Figures 4 and 5: how many of some vectors, offered one by one, leave a growing span.

    `cosines[j, i, pair]` is the part of the i-th vector along the j-th direction of the span.
    """
    spanned, offered, pairs = cosines.shape
    inside = np.zeros((spanned + offered, offered, pairs))
    inside[:spanned] = cosines
    added = np.zeros(pairs, dtype=np.int64)
    for i in range(offered):
        span = inside[: spanned + i]
        shared = np.einsum("jq,jkq->kq", span[:, i], span[:, i:])
        outside = 1 - shared[0]  # Lemma 1
        joins = is_strong[i] & (outside > delta2)
        added += joins
        # Gram-Schmidt: its part outside, normalised, is the span's new direction.
        length = np.sqrt(np.where(joins, outside, np.inf))
        inside[spanned + i, i + 1 :] = -shared[1:] / length
    return added
