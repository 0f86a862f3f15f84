"""A k-d tree as plain arrays, which lets kernels skip whole groups of points.

Node 1 is the root, and node i's sibling is i ^ 1. A node holds a range of *positions*, and leaf
b the LEAF positions from `b * LEAF` on. Only the last leaf may have fewer.
"""

import math
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner, inner_sum, kernel

LEAF = 64
SAFETY = 1e-10  # Bounds are loosened by this much, so that rounding cannot skip a pair.


class Tree(NamedTuple):
    """Each node has a bounding box. Further keys of the rows may follow the d coordinates."""

    rows: Ints  # (n,) the row at each position
    blocks: Floats  # (leaves, d, LEAF) coordinates
    leaves: Ints  # (leaves,) the node of each
    starts: Ints  # (nodes,)
    stops: Ints  # (nodes,)
    parents: Ints  # (nodes,)
    children: Ints  # (nodes,) the first of the two, or 0 in a leaf
    columns: Ints  # (nodes,) the column that parts the children
    low: Floats  # (nodes, d)
    high: Floats  # (nodes, d)


def build_tree(points: Floats, rows: Ints, keys: Floats | None = None, weight: float = 0) -> Tree:
    """Split `points[rows]` near the middle of the widest column; a key's width counts by `weight`.

    The middle parts dense flats from the noise around them, which the median does not.
    """
    table = np.ascontiguousarray(points[rows] if keys is None else np.c_[points[rows], keys])
    n_leaves, width = math.ceil(len(rows) / LEAF), table.shape[1]
    tree = Tree(
        *(rows.copy(), np.empty((0, 0, 0)), np.empty(n_leaves, dtype=np.int64)),
        *np.zeros((5, 2 * n_leaves), dtype=np.int64),
        *np.zeros((2, 2 * n_leaves, width)),
    )
    _grow(tree, table, points.shape[1], float(weight))  # It puts `table` in the tree's order.
    return tree._replace(blocks=as_blocks(table))


@kernel
def _grow(tree: Tree, table: Floats, d: int, weight: float) -> None:
    tree.stops[1], free = len(table), 2
    for node in range(1, len(tree.starts)):
        start, stop = tree.starts[node], tree.stops[node]
        low, high = tree.low[node], tree.high[node]
        for c in range(len(low)):
            low[c] = high[c] = table[start, c]
        for i in range(start, stop):
            for c in range(len(low)):
                low[c], high[c] = min(low[c], table[i, c]), max(high[c], table[i, c])
        if stop - start <= LEAF:
            tree.leaves[start // LEAF] = node
            continue
        column, widest, below = 0, 0.0, LEAF // 2
        for c in range(len(low)):
            width = (high[c] - low[c]) * (1.0 if c < d else weight)
            if width > widest:
                column, widest = c, width
        for i in range(start, stop):
            below += int(2 * table[i, column] <= low[column] + high[column])
        split = start + LEAF * min(max(below // LEAF, 1), (stop - start - 1) // LEAF)
        _select(table, tree.rows, column, start, stop - 1, split)
        tree.children[node], tree.columns[node] = free, column % d
        tree.starts[free], tree.stops[free + 1] = start, stop
        tree.stops[free] = tree.starts[free + 1] = split
        tree.parents[free] = tree.parents[free + 1] = node
        free += 2


@inner
def _select(table: Floats, rows: Ints, column: int, first: int, last: int, split: int) -> None:
    """Hoare's selection: put the rows that are less in `column` before `split`."""
    while first < last:
        pivot, i, j = table[(first + last) // 2, column], first, last
        while i <= j:
            while table[i, column] < pivot:
                i += 1
            while table[j, column] > pivot:
                j -= 1
            if i <= j:
                rows[i], rows[j] = rows[j], rows[i]
                for c in range(table.shape[1]):
                    table[i, c], table[j, c] = table[j, c], table[i, c]
                i, j = i + 1, j - 1
        first, last = i if j < split else first, j if split < i else last


def as_blocks(vectors: Floats) -> Floats:
    """(n, d) as (n / LEAF, d, LEAF), which vector instructions take a block at a time."""
    padded = vectors[np.minimum(np.arange(math.ceil(len(vectors) / LEAF) * LEAF), len(vectors) - 1)]
    return np.ascontiguousarray(padded.reshape(-1, LEAF, vectors.shape[1]).transpose(0, 2, 1))


@inner
def start_search(tree: Tree, position: int, stack: Ints) -> int:
    """Stack a position's leaf on the other branches on its way up. Returns the stack's height."""
    node, top = 1, 0
    while tree.children[node]:
        first = tree.children[node]
        node = first + int(position >= tree.stops[first])
        stack[top] = node ^ 1
        top += 1
    stack[top] = node
    return top + 1


@inner_sum
def box_distance(tree: Tree, node: int, x: Floats, first: int) -> float:
    """Squared distance from `x` to a node's box, in the columns from `first` on."""
    low, high, total = tree.low[node, first:], tree.high[node, first:], 0.0
    for c in range(len(x)):
        gap = max(max(low[c] - x[c], x[c] - high[c]), 0.0)
        total += gap * gap
    return total


@inner
def push_children(tree: Tree, node: int, x: Floats, stack: Ints, top: int) -> int:
    """Stack a node's children, that on the side of `x` on top. Returns the stack's height."""
    first = tree.children[node]
    side = int(x[tree.columns[node]] > tree.high[first, tree.columns[node]])
    stack[top], stack[top + 1] = first + 1 - side, first + side
    return top + 2


@inner_sum
def block_distances(blocks: Floats, block: int, x: Floats, first: int, out: Floats) -> None:
    """The squared distance from `x` to each point of a block, in the columns from `first` on."""
    for j in range(LEAF):
        out[j] = 0.0
    for c in range(len(x)):
        origin = x[c]
        for j in range(LEAF):
            out[j] += (blocks[block, first + c, j] - origin) ** 2
