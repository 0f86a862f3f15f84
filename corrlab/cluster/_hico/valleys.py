"""Nested clusters from the valleys of a correlation reachability diagram."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corrlab._geometry.flat import Flat
from corrlab._input.types import Bools, Floats, Ints

_JUMP = 1.5  # A step this many times the valley's median may lead to a parallel flat.
_APART = 3.0  # It does, if one flat through both sides is this many times thicker than two.


class Valley(NamedTuple):
    """The positions `start` to `stop` (exclusive) of the walk, at the level `dim`."""

    start: int
    stop: int
    dim: int


def find_valleys(
    X: Floats, reach_dims: Ints, reach: Floats, min_size: int, floor: float
) -> tuple[list[Valley], Ints]:
    """The valleys, deepest first, and each position's deepest one. All arrays are in walk order.

    A valley counts when `min_size` of its points belong to no deeper valley.
    """
    valleys: list[Valley] = []
    deepest = np.full(len(X), -1)
    for dim in np.unique(reach_dims[reach_dims < X.shape[1]]).tolist():
        changes = np.flatnonzero(np.diff(np.r_[False, reach_dims <= dim, False]))
        for first, stop in changes.reshape(-1, 2).tolist():
            run = Valley(first - 1, stop, dim)  # The point that opens a valley is its wall.
            if stop - run.start < min_size:
                continue
            for part in list(_split(X, reach_dims, reach, deepest < 0, run, min_size, floor)):
                own = part.start + np.flatnonzero(deepest[part.start : part.stop] < 0)
                if len(own) >= min_size:
                    deepest[own] = len(valleys)
                    valleys.append(part)
    return valleys, deepest


def _split(
    X: Floats,
    reach_dims: Ints,
    reach: Floats,
    free: Bools,
    run: Valley,
    min_size: int,
    floor: float,
) -> Iterator[Valley]:
    """Cut a run where the distance jumps and the points on either side lie on different flats.

    The pair dimension ignores offset, so parallel flats share a run.
    """
    steps = run.start + 1 + np.flatnonzero(reach_dims[run.start + 1 : run.stop] == run.dim)
    jumps = steps[reach[steps] > _JUMP * np.median(reach[steps])] if len(steps) else steps
    start, before, end = run.start, X[:0], run.start
    for left, right in pairwise([run.start, *jumps.tolist(), run.stop]):
        piece = X[left:right][free[left:right]]
        if len(piece) < max(min_size, 2 * run.dim + 1):
            continue
        if len(before) and _apart(before, piece, run.dim, floor):
            between = jumps[(jumps >= end) & (jumps <= left)]  # Small pieces may lie there.
            cut = int(between[reach[between].argmax()])
            yield Valley(start, cut, run.dim)
            start, before = cut, X[:0]
        before, end = np.vstack([before, piece]), right
    yield Valley(start, run.stop, run.dim)


def _apart(a: Floats, b: Floats, dim: int, floor: float) -> bool:
    separate = max(Flat.fit(a, dim).sigma, Flat.fit(b, dim).sigma, floor)
    return Flat.fit(np.vstack([a, b]), dim).sigma > _APART * separate
