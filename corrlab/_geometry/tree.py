"""A k-d tree as plain arrays, which lets kernels skip whole groups of points.

Node 1 is the root, and node i's sibling is i ^ 1. A node holds a range of *positions*, and leaf
b the LEAF positions from `b * LEAF` on. Only the last leaf may have fewer.
"""

from typing import NamedTuple

import numpy as np

from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner, inner_sum

LEAF = 64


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
    table = np.ascontiguousarray((points[rows] if keys is None else np.c_[points[rows], keys]).T)
    n, d = len(rows), points.shape[1]
    weights = np.where(np.arange(len(table)) < d, 1.0, weight)
    rows, n_nodes = rows.copy(), 2 * -(-n // LEAF)
    starts, stops, parents, children, columns = np.zeros((5, n_nodes), dtype=np.int64)
    low, high = np.zeros((2, n_nodes, len(table)))
    stops[1], free = n, 2
    for node in range(1, n_nodes):
        start, stop = int(starts[node]), int(stops[node])
        part = table[:, start:stop]
        least, most = part.min(axis=1), part.max(axis=1)
        low[node], high[node] = least, most
        if stop - start > LEAF:
            widest = ((most - least) * weights).argmax()
            below = np.count_nonzero(part[widest] <= (least[widest] + most[widest]) / 2)
            split = LEAF * min(max(round(below / LEAF), 1), (stop - start - 1) // LEAF)
            order = part[widest].argpartition(split)
            part[:], rows[start:stop] = part.take(order, axis=1), rows[start:stop][order]
            children[node], columns[node], pair = free, widest % d, slice(free, free + 2)
            starts[pair], stops[pair] = (start, start + split), (start + split, stop)
            parents[pair], free = node, free + 2
    leaves = np.flatnonzero(children == 0)[1:]
    leaves = leaves[starts[leaves].argsort()]
    blocks = as_blocks(table.T)
    return Tree(rows, blocks, leaves, starts, stops, parents, children, columns, low, high)


def as_blocks(vectors: Floats) -> Floats:
    """(n, d) as (n / LEAF, d, LEAF), which vector instructions take a block at a time."""
    padded = vectors[np.minimum(np.arange(-(-len(vectors) // LEAF) * LEAF), len(vectors) - 1)]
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
