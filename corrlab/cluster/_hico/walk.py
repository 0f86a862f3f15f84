"""HiCO's core distances and its walk, with Euclidean distances squared."""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.neighborhoods import squared_distance
from corrlab._geometry.tree import LEAF
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner, kernel
from corrlab._runtime.route import is_plain
from corrlab._runtime.threads import Workers
from corrlab.cluster._hico import plain
from corrlab.cluster._hico.definitions import Distances, Rows, pair_dimension
from corrlab.cluster._hico.screen import Blocks, screen


class _Scratch(NamedTuple):
    added: Floats  # for Gram-Schmidt
    limits: Distances  # for one block
    least: Distances
    sums: Floats

    @classmethod
    def of(cls, d: int) -> "_Scratch":
        block = Distances.infinite(LEAF, d), Distances.infinite(LEAF, d)
        return cls(np.empty((d + 1, d)), *block, np.empty(5 * LEAF))


def cluster_order(rows: Rows, mu: int, workers: Workers) -> tuple[Ints, Ints, Distances]:
    """The result of `walk`, by either route."""
    if is_plain(len(rows.X)):
        return plain.walk(rows, mu, workers)
    return walk(rows, core_distances(rows, mu, workers), workers)


def core_distances(rows: Rows, mu: int, workers: Workers) -> Distances:
    """The correlation distance from each row to its µ-th nearest, itself being the first."""
    n, d = rows.X.shape
    blocks, core = Blocks.of(rows), Distances.infinite(n, d)
    order = blocks.rows[blocks.rows >= 0]

    def work(start: int, stop: int) -> None:
        nearest = Distances.infinite(min(mu, n), d)
        _core_distances(rows, blocks, order[start:stop], _Scratch.of(d), nearest, core)

    workers.run(work, n, "core distances")
    return core


def walk(rows: Rows, core: Distances, workers: Workers) -> tuple[Ints, Ints, Distances]:
    """The cluster order, and each row's predecessor and correlation reachability."""
    n, d = rows.X.shape
    blocks, scratch = Blocks.of(rows), _Scratch.of(d)
    result = np.zeros(n, dtype=np.int64), np.full(n, -1), Distances.infinite(n, d)
    waiting = Distances(np.where(blocks.rows < 0, -1, d), np.full(len(blocks.rows), np.inf))
    lowest = np.where(blocks.rows < 0, n, blocks.rows).reshape(-1, LEAF).argmin(axis=1)
    heads = LEAF * np.arange(len(lowest)) + lowest

    def work(start: int, stop: int) -> None:
        _walk(rows, blocks, core, start, stop, scratch, waiting, heads, *result)

    workers.in_order().run(work, n, "walk")
    return result


@inner
def _distance_below(
    rows: Rows, p: int, q: int, limit: tuple[int, float], added: Floats
) -> tuple[int, float]:
    """The correlation distance, or something that is not below `limit` either."""
    distance = squared_distance(rows.X, p, q)
    most = limit[0] if distance < limit[1] else limit[0] - 1
    return pair_dimension(rows, p, q, most, added), distance


@kernel
def _core_distances(
    rows: Rows, blocks: Blocks, asked: Ints, scratch: _Scratch, nearest: Distances, out: Distances
) -> None:
    """`nearest` has µ places, and holds the best so far in order."""
    dims, squared, limits, least = nearest.dims, nearest.squared, scratch.limits, scratch.least
    for p in asked:
        for i in range(len(dims)):
            dims[i], squared[i] = rows.X.shape[1], np.inf
        for step in range(len(blocks.dims)):  # from p's own block, outwards
            away = (step + 1) // 2 if step % 2 else -(step // 2)
            block = (blocks.slots[p] // LEAF + away) % len(blocks.dims)
            if blocks.dims[block] > dims[-1]:
                continue
            for j in range(LEAF):
                limits.dims[j], limits.squared[j] = dims[-1], squared[-1]
            passed = screen(rows, blocks, p, block, limits, least, scratch.sums)
            for j in range(LEAF if passed else 0):
                q, limit = blocks.rows[block * LEAF + j], (dims[-1], squared[-1])
                if q < 0 or (least.dims[j], least.squared[j]) >= limit:
                    continue
                distance = _distance_below(rows, p, q, limit, scratch.added)
                if distance < limit:
                    i = len(dims) - 1
                    while i and distance < (dims[i - 1], squared[i - 1]):
                        dims[i], squared[i] = dims[i - 1], squared[i - 1]
                        i -= 1
                    dims[i], squared[i] = distance
        out.dims[p], out.squared[p] = dims[-1], squared[-1]


@inner
def _rank(blocks: Blocks, waiting: Distances, slot: int) -> tuple[int, float, int]:
    return waiting.dims[slot], waiting.squared[slot], blocks.rows[slot]


@inner
def _head(blocks: Blocks, waiting: Distances, block: int) -> int:
    """The slot that is next among those of a block, or -1 if none waits."""
    head = -1
    for slot in range(block * LEAF, (block + 1) * LEAF):
        if waiting.dims[slot] >= 0 and (
            head < 0 or _rank(blocks, waiting, slot) < _rank(blocks, waiting, head)
        ):
            head = slot
    return head


@kernel
def _walk(
    rows: Rows,
    blocks: Blocks,
    core: Distances,
    start: int,
    stop: int,
    scratch: _Scratch,
    waiting: Distances,
    heads: Ints,
    ordering: Ints,
    predecessor: Ints,
    reach: Distances,
) -> None:
    """Steps `start` to `stop` of the walk (Figure 6). Each step writes the next into `ordering`.

    `waiting` is the reachability so far by slot, with a dimension of -1 once visited, and
    `heads` is each block's `_head`.
    """
    limits, least = scratch.limits, scratch.least
    for step in range(start, stop):
        o = ordering[step]
        slot, own, following = blocks.slots[o], (core.dims[o], core.squared[o]), -1
        reach.dims[o], reach.squared[o] = waiting.dims[slot], waiting.squared[slot]
        waiting.dims[slot] = -1
        heads[slot // LEAF] = _head(blocks, waiting, slot // LEAF)
        for block in range(len(heads)):
            if heads[block] < 0:
                continue
            first = block * LEAF
            for j in range(LEAF):  # No step from o is shorter than its own core distance.
                dim, squared = waiting.dims[first + j], waiting.squared[first + j]
                limits.dims[j] = dim if own[0] < dim + int(own[1] < squared) else -1
                limits.squared[j] = squared
            passed = screen(rows, blocks, o, block, limits, least, scratch.sums)
            for j in range(LEAF if passed else 0):
                p, current = blocks.rows[first + j], (limits.dims[j], limits.squared[j])
                if (least.dims[j], least.squared[j]) >= current:
                    continue
                distance = _distance_below(rows, o, p, current, scratch.added)
                if distance < current:
                    new = own if own > distance else distance  # Definition 7
                    waiting.dims[first + j], waiting.squared[first + j] = new
                    predecessor[p] = o
                    if _rank(blocks, waiting, first + j) < _rank(blocks, waiting, heads[block]):
                        heads[block] = first + j
            head = heads[block]
            if following < 0 or _rank(blocks, waiting, head) < _rank(blocks, waiting, following):
                following = head
        if following >= 0:
            ordering[step + 1] = blocks.rows[following]
