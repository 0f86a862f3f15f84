"""HiCO's core distances and its walk, with Euclidean distances squared.

A pair's dimension is at least that of either point, so most pairs are known to lose before it
is computed.
"""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.neighborhoods import squared_distance
from corrlab._input.types import Bools, Floats, Ints
from corrlab._runtime.compile import kernel
from corrlab._runtime.threads import Workers
from corrlab.cluster._hico.definitions import Rows, pair_dimension


class Distances(NamedTuple):
    """One correlation distance per row."""

    dims: Ints
    squared: Floats

    @classmethod
    def infinite(cls, n: int, d: int) -> "Distances":
        return cls(np.full(n, d), np.full(n, np.inf))


def core_distances(rows: Rows, mu: int, workers: Workers) -> Distances:
    """The correlation distance from each row to its µ-th nearest, itself being the first."""
    n, d = rows.X.shape
    core = Distances.infinite(n, d)

    def work(start: int, stop: int) -> None:
        nearest = Distances.infinite(min(mu, n), d)
        _core_distances(rows, start, stop, np.empty((d + 1, d)), nearest, core)

    workers.run(work, n, "core distances")
    return core


def walk(rows: Rows, core: Distances, workers: Workers) -> tuple[Ints, Ints, Distances]:
    """The cluster order, and each row's predecessor and correlation reachability."""
    n, d = rows.X.shape
    result = np.zeros(n, dtype=np.int64), np.full(n, -1), Distances.infinite(n, d)
    added, waiting = np.empty((d + 1, d)), np.ones(n, dtype=bool)
    workers.in_order().run(lambda a, b: _walk(rows, core, a, b, added, waiting, *result), n, "walk")
    return result


@kernel
def _core_distances(
    rows: Rows, start: int, stop: int, added: Floats, nearest: Distances, out: Distances
) -> None:
    """`nearest` has µ places, and holds the best so far in order."""
    n, d = rows.X.shape
    dims, squared, mu = nearest.dims, nearest.squared, len(nearest.dims)
    for p in range(start, stop):
        for i in range(mu):
            dims[i], squared[i] = d, np.inf
        for q in range(n):
            if rows.dims[q] > dims[-1]:
                continue
            distance = squared_distance(rows.X, p, q)
            most = dims[-1] if distance < squared[-1] else dims[-1] - 1
            dim = pair_dimension(rows, p, q, most, added)
            if dim <= most:
                i = mu - 1
                while i and (dim, distance) < (dims[i - 1], squared[i - 1]):
                    dims[i], squared[i] = dims[i - 1], squared[i - 1]
                    i -= 1
                dims[i], squared[i] = dim, distance
        out.dims[p], out.squared[p] = dims[-1], squared[-1]


@kernel
def _walk(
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
                distance = squared_distance(rows.X, o, p)
                most = current[0] if distance < current[1] else current[0] - 1
                dim = pair_dimension(rows, o, p, most, added)
                if dim <= most:
                    current = own if own > (dim, distance) else (dim, distance)
                    reach.dims[p], reach.squared[p] = current
                    predecessor[p] = o
            if current < best:
                following, best = p, current
        if step + 1 < n:
            ordering[step + 1] = following
