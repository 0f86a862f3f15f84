"""A few numbers for the direction of each flat, which are close where ERiC calls flats parallel.

If λ strong vectors each leave another flat by at most Δ, the matrices that project onto the two
flats differ by at most 2λΔ² in their sum of squares. So does any part of them.
"""

import numpy as np

from corrlab._input.types import Bools, Floats, Ints
from corrlab._runtime.threads import Workers
from corrlab.cluster._dbscan.definitions import Points

_KEYS = 20
_SAMPLE = 48  # rows that choose the components
_TILE = 512


def direction_keys(points: Points, rows: Ints) -> Floats:
    """Principal components of the projection matrices, or of their first columns if large."""
    d, dim = points.X.shape[1], int(points.dims[rows[0]])

    def matrices(some: Ints) -> Floats:
        strong = points.vectors[points.first[some, None] + np.arange(dim)]
        columns = strong[:, :, : max(1, 400 // d)].copy()
        return np.asarray(strong.transpose(0, 2, 1) @ columns).reshape(len(some), -1)

    sample = matrices(rows[:: -(-len(rows) // _SAMPLE)])
    axes = np.linalg.svd(sample - sample.mean(axis=0), full_matrices=False).Vh[:_KEYS].T
    chunks = np.array_split(rows, 1 + len(rows) * dim * d // 100_000)
    return np.concatenate([matrices(chunk) @ axes for chunk in chunks])


def find_unparalleled(keys: Floats, limit: float, workers: Workers) -> Bools:
    """The rows whose keys are farther than the squared distance `limit` from all the others'.

    Directions that point anywhere defeat a tree, so this compares all pairs, by matrix products
    that give (limit - distance²) / 2. A row drops out as soon as it has a partner.
    """
    order = keys[:, 0].argsort()
    keys, alone = keys[order], np.zeros(len(keys), dtype=bool)
    half, ones = (keys**2).sum(axis=1) / 2, np.ones(len(keys))
    slack = 1e-5 * (1 + half.max())  # for single precision
    ours = np.column_stack([keys, limit / 2 + slack - half, ones]).astype(np.float32)
    theirs = np.column_stack([keys, ones, -half]).astype(np.float32)
    firsts = np.arange(0, len(keys), _TILE)
    low, high = keys[firsts, 0], np.maximum.reduceat(keys[:, 0], firsts)

    def work(start: int, stop: int) -> None:
        for tile in range(start, stop):
            own = slice(firsts[tile], firsts[tile] + _TILE)
            closeness = ours[own] @ theirs[own].T
            np.fill_diagonal(closeness, -1)
            asked = firsts[tile] + np.flatnonzero(closeness.max(axis=1) < 0)
            near = np.maximum(low - high[tile], low[tile] - high) <= (limit + slack) ** 0.5
            near[tile], left = False, ours[asked]
            for first in firsts[near][::-1]:
                if len(asked) < _TILE // 8:
                    break  # So few are left to the tree.
                others = theirs[first : first + _TILE][~alone[first : first + _TILE]]
                if (closeness := others @ left.T).max(initial=-1) >= 0:
                    asked = asked[closeness.max(axis=0) < 0]
                    left = ours[asked]
            else:
                alone[asked] = True

    workers.run(work, len(firsts), "directions")
    return alone[order.argsort()]
