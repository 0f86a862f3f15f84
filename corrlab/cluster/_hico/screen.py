"""Lower bounds on HiCO's correlation distance, from one row to a whole block of rows at once.

They only spare `pair_dimension` the pairs that provably lose.
"""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.tree import LEAF, SAFETY, as_blocks, block_distances, build_tree
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner, inner_sum
from corrlab.cluster._hico.definitions import Distances, Rows


class Blocks(NamedTuple):
    """The rows in blocks of one local dimension, near rows together."""

    rows: Ints  # (blocks * LEAF,) the row in each slot, or -1
    slots: Ints  # (n,) the slot of each row
    dims: Ints  # (blocks,)
    X: Floats  # (blocks, d, LEAF)
    first: Ints  # (blocks,) where each one's strong vectors begin in `vectors`
    vectors: Floats  # (any, d, LEAF)

    @classmethod
    def of(cls, rows: Rows) -> "Blocks":
        groups = []
        for dim in np.unique(rows.dims):
            members = build_tree(rows.X, np.flatnonzero(rows.dims == dim)).rows
            groups.append(np.pad(members, (0, -len(members) % LEAF), constant_values=-1))
        order = np.concatenate(groups)
        dims = rows.dims[order[::LEAF]]
        first = np.cumsum(dims) - dims
        vectors = np.zeros((dims.sum(), rows.X.shape[1], LEAF))
        for block, members in enumerate(order.reshape(-1, LEAF)):
            strong = rows.first[members[members >= 0]] + np.arange(dims[block])[:, None]
            own = vectors[first[block] : first[block] + dims[block], :, : strong.shape[1]]
            own[:] = rows.vectors[strong].transpose(0, 2, 1)
        slots = np.argsort(order)[-len(rows.X) :]
        return cls(order, slots, dims, as_blocks(rows.X[order]), first, vectors)


@inner
def screen(
    rows: Rows,
    blocks: Blocks,
    p: int,
    block: int,
    limits: Distances,
    least: Distances,
    sums: Floats,
) -> int:
    """Write bounds from p to a block into `least`. Returns how many are below their `limits`."""
    block_distances(blocks.X, block, rows.X[p], 0, least.squared)
    larger = max(rows.dims[p], blocks.dims[block])
    for j in range(LEAF):
        least.dims[j] = larger
        least.squared[j] *= 1 - SAFETY
    for refined in range(2):
        below = 0
        for j in range(LEAF):
            nearer = least.squared[j] < limits.squared[j]
            below += int(least.dims[j] < limits.dims[j] + int(nearer))
        if refined or not below or larger == rows.X.shape[1]:
            break
        _add_first_steps(rows, blocks, p, block, least.dims, sums)
    return below


@inner_sum
def _add_first_steps(
    rows: Rows, blocks: Blocks, p: int, block: int, dims: Ints, sums: Floats
) -> None:
    """`span_dimension` for the first two vectors of the smaller flat, offered to the larger."""
    ours, theirs = rows.dims[p], blocks.dims[block]
    second = min(ours, theirs, 2) - 1
    if second < 0:
        return
    for j in range(2 * LEAF, 5 * LEAF):
        sums[j] = 0.0
    for i in range(max(ours, theirs)):
        a, b, a2, b2 = (i, 0, i, second) if ours > theirs else (0, i, second, i)
        for j in range(2 * LEAF):
            sums[j] = 0.0
        for c in range(rows.X.shape[1]):
            u, v = rows.vectors[rows.first[p] + a, c], rows.vectors[rows.first[p] + a2, c]
            one, two = blocks.first[block] + b, blocks.first[block] + b2
            for j in range(LEAF):
                sums[j] += u * blocks.vectors[one, c, j]
                sums[LEAF + j] += v * blocks.vectors[two, c, j]
        for j in range(LEAF):  # the products of the two vectors' parts inside the larger flat
            sums[2 * LEAF + j] += sums[j] ** 2
            sums[3 * LEAF + j] += sums[LEAF + j] ** 2
            sums[4 * LEAF + j] += sums[j] * sums[LEAF + j]
    enough, room = rows.delta2 + SAFETY, rows.X.shape[1]
    for j in range(LEAF):
        one_out, two_out = 1 - sums[2 * LEAF + j], 1 - sums[3 * LEAF + j]
        # If the first may have joined the span, the second must leave it as well.
        joined = two_out - (sums[4 * LEAF + j] ** 2 + SAFETY) / max(one_out, SAFETY)
        two_out = joined if one_out > rows.delta2 - SAFETY else two_out
        dims[j] = min(dims[j] + int(one_out > enough) + second * int(two_out > enough), room)
