"""Bounds that rule out whole nodes and single pairs, before `are_neighbors` is asked.

They only skip pairs that provably fail. A pair must pass from both sides, so either side will do.
`points` are in the order of the tree.
"""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.neighborhoods import dot
from corrlab._geometry.tree import (
    LEAF,
    SAFETY,
    Tree,
    as_blocks,
    block_distances,
    box_distance,
    build_tree,
)
from corrlab._input.types import Bools, Floats, Ints
from corrlab._runtime.compile import inner, inner_sum, kernel
from corrlab._runtime.threads import Workers
from corrlab.cluster._dbscan.definitions import Points, Rule
from corrlab.cluster._dbscan.directions import direction_keys, find_unparalleled

_STEEP = 0.7  # A normal with more tilt than this rules out too little to be tried.


class Candidates(NamedTuple):
    """The tree positions that a search may return, and where those of each node lie.

    They lie in a ball, and in two slabs through its centre. A slab's tilt is the largest part
    that its normal has along any of their flats: a node within one flat has thin, level slabs.
    """

    marked: Bools  # (positions,) padded to whole leaves
    weak: Floats  # (leaves, d, LEAF) each position's first weak eigenvector
    per_node: Ints  # (nodes,)
    centers: Floats  # (nodes, d)
    radii: Floats  # (nodes,)
    normals: Floats  # (nodes, 2, d)
    widths: Floats  # (nodes, 2) from the centre
    tilts: Floats  # (nodes, 2)


def build_index(points: Points, rule: Rule, rows: Ints, mu: int, workers: Workers) -> Tree:
    """A tree of `rows`. If neighbours must be parallel, it sorts them by direction first.

    It may leave out rows that can be in no cluster of `mu` rows.
    """
    dim = points.dims[rows[0]]
    if rule.delta2 >= 0.25 or len(rows) < 32 * LEAF or dim == 0:
        return build_tree(points.X, rows)
    keys = direction_keys(points, rows)
    kept = ~find_unparalleled(keys, 2 * dim * rule.delta2, workers) | (points.counts[rows] >= mu)
    kept[0] = True  # No tree is empty.
    extent = np.ptp(points.X[rows], axis=0).max()
    return build_tree(points.X, rows[kept], keys[kept, :10], 4 * extent)


def make_candidates(
    points: Points, tree: Tree, marked: Bools, workers: Workers, earlier: Candidates | None = None
) -> Candidates:
    """`earlier` ones of the same tree lend what does not depend on the marks."""
    n_nodes, d = len(tree.starts), points.X.shape[1]
    weak = earlier.weak if earlier else as_blocks(points.vectors[points.first + points.dims])
    before = np.r_[0, np.cumsum(marked)]
    out = Candidates(
        *(np.pad(marked, (0, -len(marked) % LEAF)), weak, before[tree.stops] - before[tree.starts]),
        *(np.zeros((n_nodes, d)), np.full(n_nodes, np.inf), np.zeros((n_nodes, 2, d))),
        *np.ones((2, n_nodes, 2)),
    )
    magnitude = np.log2(np.maximum(out.per_node, 1)).astype(int)
    # A node with nearly all of its parent's candidates would have much the same bounds.
    due = (magnitude != magnitude[tree.parents]) | (tree.children == 0)
    nodes = np.flatnonzero(due & (out.per_node > 0))[::-1].copy()
    workers.run(lambda a, b: _enclose(points, tree, nodes[a:b], out), len(nodes), "")
    return out


@inner_sum
def _along(direction: Floats, x: Floats, origin: Floats) -> float:
    total = 0.0
    for c in range(len(x)):
        total += direction[c] * (x[c] - origin[c])
    return total


@inner_sum
def _length2(x: Floats, origin: Floats) -> float:
    total = 0.0
    for c in range(len(x)):
        total += (x[c] - origin[c]) ** 2
    return total


@kernel
def _enclose(points: Points, tree: Tree, nodes: Ints, out: Candidates) -> None:
    """Any centre and normals would be right. The means of a sample make the bounds tight."""
    for node in nodes:
        start, stop, center = tree.starts[node], tree.stops[node], out.centers[node]
        seen, every = 0, 1 + out.per_node[node] // (2 * LEAF)
        for q in range(start, stop):
            seen += int(out.marked[q])
            if not out.marked[q] or seen % every:
                continue
            for c in range(len(center)):
                center[c] += points.X[q, c] / (out.per_node[node] // every)
            for side in range(2):
                normal = out.normals[node, side]
                weak = points.vectors[points.first[q] + points.dims[q] + side]
                sign = 1.0 if dot(normal, weak) >= 0 else -1.0
                for c in range(len(center)):
                    normal[c] += sign * weak[c]
        for side in range(2):
            normal = out.normals[node, side]
            scale = 1 / np.sqrt(max(dot(normal, normal), 1.0))
            for c in range(len(center)):
                normal[c] *= scale
            width, tilt2 = 0.0, 0.0
            for q in range(start, stop):
                if out.marked[q] and tilt2 <= _STEEP**2:
                    inside = 0.0
                    for strong in range(points.first[q], points.first[q] + points.dims[q]):
                        inside += dot(points.vectors[strong], normal) ** 2
                    width = max(width, abs(_along(normal, points.X[q], center)))
                    tilt2 = max(tilt2, inside)
            out.widths[node, side], out.tilts[node, side] = width, np.sqrt(tilt2) + SAFETY
        radius2 = 0.0
        for q in range(start, stop):
            if out.marked[q]:
                radius2 = max(radius2, _length2(points.X[q], center))
        out.radii[node] = np.sqrt(radius2) * (1 + SAFETY)


@inner
def out_of_reach(
    points: Points, rule: Rule, tree: Tree, among: Candidates, p: int, node: int, limit: float
) -> bool:
    """Whether no candidate of a node is p's neighbour, within the squared distance `limit`."""
    x, center, radius = points.X[p], among.centers[node], among.radii[node]
    if limit < np.inf and box_distance(tree, node, x, 0) > limit:
        return True
    strong = range(points.first[p], points.first[p] + points.dims[p])
    whole, eps = _length2(x, center), np.sqrt(rule.eps2 / rule.across) * (1 + SAFETY)

    # From the node's side: its flats keep near its slabs, and must come near p.
    for side in range(2):
        normal, tilt = among.normals[node, side], among.tilts[node, side]
        if tilt < _STEEP:
            gap = abs(_along(normal, x, center)) - among.widths[node, side]
            if gap > eps + tilt * (np.sqrt(whole) + radius):
                return True

    # From p's side: its flat must come near the ball.
    across, enough = whole * (1 - SAFETY), (radius + eps) ** 2
    for vector in strong:
        if across <= enough:
            break
        across -= _along(points.vectors[vector], x, center) ** 2
    return bool(across > enough)


@inner_sum
def screen(
    points: Points,
    rule: Rule,
    tree: Tree,
    among: Candidates,
    p: int,
    leaf: int,
    limit: float,
    sums: Floats,
) -> int:
    """Lower bounds on the distances to a whole leaf, in `sums[4]`. Returns how many pass.

    They take two weak directions of p, and one of the other point.
    """
    x, weak, marked = points.X[p], points.first[p] + points.dims[p], among.marked[leaf * LEAF :]
    first, second, theirs, whole, bounds = sums[0], sums[1], sums[2], sums[3], sums[4]
    for j in range(LEAF):
        first[j] = second[j] = theirs[j] = whole[j] = 0.0
    if limit < np.inf:
        block_distances(tree.blocks, leaf, x, 0, whole)
    for c in range(len(x)):
        origin, u, v = x[c], points.vectors[weak, c], points.vectors[weak + 1, c]
        for j in range(LEAF):
            step = tree.blocks[leaf, c, j] - origin
            first[j] += u * step
            second[j] += v * step
    both_sides = False
    while True:
        within = 0
        for j in range(LEAF):
            across = max(first[j] ** 2 + second[j] ** 2, theirs[j] ** 2)
            total = (rule.euclidean * whole[j] + rule.across * across) * (1 - SAFETY)
            bounds[j] = total if marked[j] & (whole[j] <= limit) else np.inf
            within += int(bounds[j] <= rule.eps2)
        if both_sides or within < 2:
            return within
        both_sides = True
        for c in range(len(x)):
            origin = x[c]
            for j in range(LEAF):
                theirs[j] += among.weak[leaf, c, j] * (tree.blocks[leaf, c, j] - origin)
