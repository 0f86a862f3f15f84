"""Kernels that find each point's Euclidean neighbourhood and its covariance matrix."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from corrlab._geometry.tree import (
    LEAF,
    Tree,
    block_distances,
    box_distance,
    push_children,
    start_search,
)
from corrlab._geometry.weights import WEIGHTS, neighbour_shares, weigh
from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner, inner_sum, kernel

_BATCH = 32  # neighbours whose products are summed at once


class Neighborhoods(NamedTuple):
    """Of some points. Each has its covariance matrix or, if it has few members, those."""

    sizes: Ints  # (m,) distinct rows
    radii2: Floats  # (m,) squared
    covariances: Floats  # (m, d, d) lower triangles
    members: Ints  # (m, few) rows


class _Scratch(NamedTuple):
    nearest: Floats  # a max-heap of the k least squared distances
    stack: Ints  # nodes still to visit
    block: Floats  # squared distances to one leaf
    found: Ints
    distances: Floats  # squared, of the rows found
    weights: Floats  # of the rows found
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
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for c in range(len(a)):
        total += a[c] * b[c]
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
    tree: Tree, counts: Ints, position: int, x: Floats, limit: float, scratch: _Scratch
) -> tuple[int, float]:
    """Gather the rows within the squared radius `limit` of `x` into `found`.

    If the heap `nearest` has k > 0 places, the limit shrinks to the k-th distance.
    Returns the number of rows, and the final limit.
    """
    nearest, stack, block, found = scratch.nearest, scratch.stack, scratch.block, scratch.found
    for j in range(len(nearest)):
        nearest[j] = np.inf
    n_found, top = 0, start_search(tree, position, stack)
    while top:
        top -= 1
        node = stack[top]
        if box_distance(tree, node, x, 0) > limit:
            continue
        if tree.children[node]:
            top = push_children(tree, node, x, stack, top)
            continue
        start = tree.starts[node]
        block_distances(tree.blocks, start // LEAF, x, 0, block)
        within = 0
        for j in range(LEAF):
            within += int(block[j] <= limit)
        for j in range(tree.stops[node] - start if within else 0):
            if block[j] <= limit:
                row = tree.rows[start + j]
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
def _covariance(points: Floats, size: int, x: Floats, scratch: _Scratch, out: Floats) -> None:
    """The covariance of the first `size` rows found, measured from `x` to keep every digit."""
    rows, mean, steps, d = scratch.found[:size], scratch.mean, scratch.steps, len(x)
    weights, total = scratch.weights, 0.0
    for c in range(d):
        mean[c] = 0.0
        for b in range(c + 1):
            out[c, b] = 0.0
    for j in range(size):
        total += weights[j]
        for c in range(d):
            mean[c] += weights[j] * (points[rows[j], c] - x[c])
    for c in range(d):
        mean[c] /= total
    for first in range(0, len(rows), _BATCH):
        for j in range(_BATCH):
            row = rows[min(first + j, len(rows) - 1)]
            steps[d, j] = weights[first + j] / total if first + j < len(rows) else 0.0
            for c in range(d):
                steps[c, j] = points[row, c] - x[c] - mean[c]
        _add_products(steps, out)


@kernel
def find(
    tree: Tree,
    points: Floats,
    counts: Ints,
    positions: Ints,
    radius2: float,
    kind: int,
    scratch: _Scratch,
    out: Neighborhoods,
) -> None:
    for i in range(len(positions)):
        x = points[tree.rows[positions[i]]]
        size, out.radii2[i] = _search(tree, counts, positions[i], x, radius2, scratch)
        out.sizes[i] = size
        if size > out.members.shape[1]:
            weigh(points, counts, scratch.found[:size], x, kind, scratch.mean, scratch.weights)
            _covariance(points, size, x, scratch, out.covariances[i])
        else:
            for j in range(size):
                out.members[i, j] = scratch.found[j]


def _unfilled(m: int, d: int, few: int) -> Neighborhoods:
    return Neighborhoods(
        np.empty(m, np.int64), np.empty(m), np.zeros((m, d, d)), np.empty((m, few), np.int64)
    )


def find_neighborhoods(
    tree: Tree,
    points: Floats,
    counts: Ints,
    positions: Ints,
    k: int,
    radius: float,
    weights: str,
    few: int,
) -> Neighborhoods:
    """The k nearest rows with all ties if k > 0, and the ball of `radius` otherwise."""
    (n, d), m = points.shape, len(positions)
    scratch = _Scratch(
        nearest=np.empty(k),
        stack=np.empty(len(tree.starts), np.int64),
        block=np.empty(LEAF),
        found=np.empty(n, np.int64),
        distances=np.empty(n),
        weights=np.empty(n),
        mean=np.empty(d),
        steps=np.empty((d + 1, _BATCH)),
    )
    out = _unfilled(m, d, few)
    kind = WEIGHTS.index(weights)
    find(tree, points, counts, positions, radius * radius * (1 + TIE), kind, scratch, out)
    return out._replace(radii2=out.radii2 / (1 + TIE))


def scan_neighborhoods(
    points: Floats, counts: Ints, asked: Ints, k: int, radius: float, weights: str, few: int
) -> Neighborhoods:
    """As `find_neighborhoods`, in plain NumPy: each asked row is compared with every other."""
    m, d = len(asked), points.shape[1]
    out = _unfilled(m, d, few)
    for i, p in enumerate(asked):
        squared = cdist(points[p, None], points, "sqeuclidean")[0]
        out.radii2[i] = _kth_least(squared, counts, k) if k else radius**2
        members = np.flatnonzero(squared <= out.radii2[i] * (1 + TIE))
        out.sizes[i] = len(members)
        if len(members) > few:
            steps = points[members] - points[p]
            shares = neighbour_shares(steps, counts[members], weights)
            steps -= shares @ steps
            out.covariances[i] = steps.T * shares @ steps
        else:
            out.members[i, : len(members)] = members
    return out


def _kth_least(values: Floats, counts: Ints, k: int) -> float:
    """Of the values, each taken `counts` times."""
    return float(np.partition(np.repeat(values, np.minimum(counts, k)), k - 1)[k - 1])
