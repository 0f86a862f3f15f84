"""Kernels that find each point's Euclidean neighbourhood and its covariance matrix."""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.tree import LEAF, Tree
from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner, inner_sum, kernel

_BATCH = 32  # neighbours whose products are summed at once


class _Scratch(NamedTuple):
    nearest: Floats  # a max-heap of the k least squared distances
    stack: Ints  # nodes still to visit
    block: Floats  # squared distances to one leaf
    found: Ints
    distances: Floats  # squared, of the rows found
    mean: Floats
    steps: Floats  # one batch of centred neighbours


@inner
def squared_distance(X: Floats, p: int, q: int) -> float:
    """The squared Euclidean distance between two rows."""
    total = 0.0
    for c in range(X.shape[1]):
        total += (X[q, c] - X[p, c]) ** 2
    return total


@inner_sum
def _box_distance(tree: Tree, node: int, x: Floats) -> float:
    """Squared distance from `x` to a node's box: no point in the node is nearer."""
    total = 0.0
    for c in range(len(x)):
        gap = max(max(tree.low[node, c] - x[c], x[c] - tree.high[node, c]), 0.0)
        total += gap * gap
    return total


@inner
def _replace_largest(heap: Floats, value: float) -> None:
    """Put `value` in place of the top of a max-heap."""
    i = 0
    while 2 * i + 1 < len(heap):
        child = 2 * i + 1
        if child + 1 < len(heap):
            child += int(heap[child + 1] > heap[child])
        if heap[child] <= value:
            break
        heap[i] = heap[child]
        i = child
    heap[i] = value


@inner
def _search(
    tree: Tree, counts: Ints, x: Floats, limit: float, scratch: _Scratch
) -> tuple[int, float]:
    """Gather the rows within the squared radius `limit` of `x` into `found`.

    If the heap `nearest` has k > 0 places, the limit shrinks to the k-th distance.
    Returns the number of rows, and the final limit.
    """
    nearest, stack, block, found = scratch.nearest, scratch.stack, scratch.block, scratch.found
    for j in range(len(nearest)):
        nearest[j] = np.inf
    first_leaf = len(tree.sizes) // 2
    n_found = 0
    stack[0], top = 1, 1
    while top:
        top -= 1
        node = stack[top]
        if tree.sizes[node] == 0 or _box_distance(tree, node, x) > limit:
            continue
        if node < first_leaf:
            near, far = 2 * node, 2 * node + 1
            if _box_distance(tree, far, x) < _box_distance(tree, near, x):
                near, far = far, near
            stack[top], stack[top + 1] = far, near
            top += 2
            continue
        leaf = node - first_leaf
        for j in range(LEAF):
            block[j] = 0.0
        for c in range(len(x)):
            origin = x[c]
            for j in range(LEAF):
                block[j] += (tree.blocks[leaf, c, j] - origin) ** 2
        within = 0
        for j in range(LEAF):
            within += int(block[j] <= limit)
        for j in range(tree.sizes[node] if within else 0):
            if block[j] <= limit:
                row = tree.rows[leaf * LEAF + j]
                found[n_found], scratch.distances[n_found] = row, block[j]
                n_found += 1
                for _ in range(min(counts[row], len(nearest))):
                    if block[j] < nearest[0]:
                        _replace_largest(nearest, block[j])
                        limit = nearest[0] * (1 + TIE)
    size = 0
    for j in range(n_found):  # The limit may have shrunk since a row was found.
        if scratch.distances[j] <= limit:
            found[size] = found[j]
            size += 1
    return size, limit


@inner_sum
def _add_products(steps: Floats, out: Floats) -> None:
    """Add the outer product of each column of `steps[:-1]`, weighted by the last row."""
    d = len(out)
    for a in range(d):
        for b in range(a + 1):
            product = 0.0
            for j in range(_BATCH):
                product += steps[d, j] * steps[a, j] * steps[b, j]
            out[a, b] += product


@inner
def _covariance(
    points: Floats, counts: Ints, size: int, x: Floats, scratch: _Scratch, out: Floats
) -> None:
    """Add the covariance of the first `size` rows found, measured from `x` to keep every digit."""
    rows, mean, steps, d = scratch.found[:size], scratch.mean, scratch.steps, len(x)
    total = 0
    for c in range(d):
        mean[c] = 0.0
    for row in rows:
        total += counts[row]
        for c in range(d):
            mean[c] += counts[row] * (points[row, c] - x[c])
    for c in range(d):
        mean[c] /= total
    for first in range(0, len(rows), _BATCH):
        for j in range(_BATCH):
            row = rows[min(first + j, len(rows) - 1)]
            steps[d, j] = counts[row] / total if first + j < len(rows) else 0.0
            for c in range(d):
                steps[c, j] = points[row, c] - x[c] - mean[c]
        _add_products(steps, out)


@kernel
def _covariances(
    tree: Tree,
    points: Floats,
    counts: Ints,
    rows: Ints,
    radius2: float,
    scratch: _Scratch,
    covariances: Floats,
    radii2: Floats,
) -> None:
    for i in range(len(rows)):
        x = points[rows[i]]
        size, radii2[i] = _search(tree, counts, x, radius2, scratch)
        _covariance(points, counts, size, x, scratch, covariances[i])


def neighborhood_covariances(
    tree: Tree, points: Floats, counts: Ints, rows: Ints, k: int, radius: float
) -> tuple[Floats, Floats]:
    """Covariance (lower triangle) and radius of the neighbourhood of each of `rows`.

    That is the k nearest rows with all ties if k > 0, and the ball of `radius` otherwise.
    """
    n, d = points.shape
    scratch = _Scratch(
        nearest=np.empty(k),
        stack=np.empty(128, np.int64),
        block=np.empty(LEAF),
        found=np.empty(n, np.int64),
        distances=np.empty(n),
        mean=np.empty(d),
        steps=np.empty((d + 1, _BATCH)),
    )
    covariances, radii2 = np.zeros((len(rows), d, d)), np.empty(len(rows))
    radius2 = radius * radius * (1 + TIE)
    _covariances(tree, points, counts, rows, radius2, scratch, covariances, radii2)
    return covariances, np.sqrt(radii2 / (1 + TIE))
