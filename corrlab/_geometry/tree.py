"""A k-d tree as plain arrays, which lets kernels skip whole groups of points.

Node 1 is the root, the children of node i are 2i and 2i + 1, and the second half of the nodes
are the leaves. Leaf b holds positions `b * LEAF` to `(b + 1) * LEAF` of `index`.
"""

from typing import NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats, Ints

LEAF = 64


class Tree(NamedTuple):
    """Each node has a bounding box and a bounding ball."""

    rows: Ints  # (n,) the row at each position
    blocks: Floats  # (leaves, d, LEAF) coordinates, laid out for vector instructions
    sizes: Ints  # (nodes,) points in each node; nodes on the right may be empty
    low: Floats  # (nodes, d)
    high: Floats  # (nodes, d)
    centers: Floats  # (nodes, d)
    radii: Floats  # (nodes,)


def build_tree(points: Floats, rows: Ints) -> Tree:
    """Split `points[rows]` along the widest column, one whole level at a time."""
    n, d = len(rows), points.shape[1]
    n_leaves = -(-n // LEAF)
    depth = (n_leaves - 1).bit_length()
    low, high, centers = (np.zeros((2 << depth, d)) for _ in range(3))
    radii, sizes = np.zeros(2 << depth), np.zeros(2 << depth, dtype=np.int64)
    columns = np.ascontiguousarray(points[rows].T)
    for level in range(depth + 1):
        width = LEAF << (depth - level)
        starts = np.arange(0, n, width)
        nodes = (1 << level) + np.arange(len(starts))
        sizes[nodes] = np.minimum(width, n - starts)
        low[nodes] = np.minimum.reduceat(columns, starts, axis=1).T
        high[nodes] = np.maximum.reduceat(columns, starts, axis=1).T
        centers[nodes] = (low[nodes] + high[nodes]) / 2
        offsets = columns - np.repeat(centers[nodes].T, sizes[nodes], axis=1)
        radii[nodes] = np.maximum.reduceat(np.einsum("cn,cn->n", offsets, offsets), starts) ** 0.5
        if level < depth:
            widest = np.repeat((high[nodes] - low[nodes]).argmax(axis=1), sizes[nodes])
            keys = np.full((len(starts), width), np.inf)  # Padding sorts to the end.
            keys.ravel()[:n] = columns[widest, np.arange(n)]
            order = (keys.argsort(axis=1) + starts[:, None]).ravel()[:n]
            rows, columns = rows[order], columns.take(order, axis=1)
    padded = np.pad(columns, ((0, 0), (0, n_leaves * LEAF - n)), mode="edge")
    blocks = np.ascontiguousarray(padded.reshape(d, n_leaves, LEAF).transpose(1, 0, 2))
    return Tree(rows, blocks, sizes, low, high, centers, radii)


def count_per_node(tree: Tree, marked: Bools) -> Ints:
    """How many of the marked positions each node holds."""
    first = len(tree.sizes) // 2
    counts = np.zeros_like(tree.sizes)
    counts[first:] = np.bincount(np.flatnonzero(marked) // LEAF, minlength=first)
    while first > 1:
        counts[first // 2 : first] = counts[first : 2 * first].reshape(-1, 2).sum(axis=1)
        first //= 2
    return counts
