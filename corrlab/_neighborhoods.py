"""Kernels that find each point's Euclidean neighbourhood and its covariance matrix."""

import numpy as np

from corrlab._compile import inner, kernel
from corrlab._rows import TIE
from corrlab._tree import LEAF, Tree
from corrlab._types import Floats, Ints


@inner
def _box_distance(tree: Tree, node: int, x: Floats) -> float:
    """Squared distance from `x` to a node's box: no point in the node is nearer."""
    total = 0.0
    for c in range(len(x)):
        gap = max(tree.low[node, c] - x[c], x[c] - tree.high[node, c], 0.0)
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
    tree: Tree,
    counts: Ints,
    x: Floats,
    limit: float,
    nearest: Floats,
    stack: Ints,
    block: Floats,
    found: Ints,
    distances: Floats,
) -> tuple[int, float]:
    """Gather the rows within the squared radius `limit` of `x` into `found`.

    If the heap `nearest` has k > 0 places, the limit shrinks to the k-th distance seen so far,
    and `found` also holds rows beyond the final limit. Returns how many, and that limit.
    """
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
                found[n_found], distances[n_found] = row, block[j]
                n_found += 1
                for _ in range(min(counts[row], len(nearest))):
                    if block[j] < nearest[0]:
                        _replace_largest(nearest, block[j])
                        limit = nearest[0] * (1 + TIE)
    return n_found, limit


@inner
def _covariance(
    points: Floats, counts: Ints, rows: Ints, x: Floats, mean: Floats, step: Floats, out: Floats
) -> None:
    """Add the covariance of `points[rows]` to `out`, measuring from `x` to keep every digit."""
    d = len(x)
    total = 0
    for c in range(d):
        mean[c] = 0.0
    for row in rows:
        total += counts[row]
        for c in range(d):
            mean[c] += counts[row] * (points[row, c] - x[c])
    for c in range(d):
        mean[c] /= total
    for row in rows:
        for c in range(d):
            step[c] = points[row, c] - x[c] - mean[c]
        weight = counts[row] / total
        for a in range(d):
            scaled = weight * step[a]
            for b in range(a + 1):
                out[a, b] += scaled * step[b]


@kernel
def neighborhood_covariances(
    tree: Tree, points: Floats, counts: Ints, rows: Ints, k: int, radius: float
) -> tuple[Floats, Floats]:
    """Covariance (lower triangle) and radius of the neighbourhood of each of `rows`.

    That is the k nearest rows with all ties if k > 0, and the ball of `radius` otherwise.
    """
    n, d = points.shape
    covariances, radii = np.zeros((len(rows), d, d)), np.empty(len(rows))
    nearest, block, mean, step = np.empty(k), np.empty(LEAF), np.empty(d), np.empty(d)
    stack, found, distances = np.empty(128, np.int64), np.empty(n, np.int64), np.empty(n)
    for i in range(len(rows)):
        x = points[rows[i]]
        for j in range(k):
            nearest[j] = np.inf
        n_found, limit = _search(
            tree, counts, x, radius * radius * (1 + TIE), nearest, stack, block, found, distances
        )
        size = 0
        for j in range(n_found):
            if distances[j] <= limit:
                found[size] = found[j]
                size += 1
        _covariance(points, counts, found[:size], x, mean, step, covariances[i])
        radii[i] = np.sqrt(limit / (1 + TIE))
    return covariances, radii
