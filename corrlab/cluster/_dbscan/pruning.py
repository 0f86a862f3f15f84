"""Kernels for DBSCAN's three steps, which find the same neighbours as a scan of all pairs.

`are_neighbors` alone decides who is a neighbour. The bounds here only avoid asking it about
pairs that provably fail.
"""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.neighborhoods import squared_distance
from corrlab._geometry.tree import LEAF, Tree, count_per_node
from corrlab._input.types import Bools, Floats, Ints
from corrlab._runtime.compile import inner, kernel
from corrlab.cluster._dbscan.definitions import Points, Rule, are_neighbors

_SAFETY = 1e-10  # Bounds are loosened by this much, so that rounding cannot skip a neighbour.


class Candidates(NamedTuple):
    """The tree positions that a search may return, and how many each node has."""

    marked: Bools  # padded to whole leaves
    per_node: Ints
    enough: int = 2**62  # A search stops once it has found this many rows.

    @classmethod
    def of(cls, tree: Tree, marked: Bools) -> "Candidates":
        return cls(np.pad(marked, (0, -len(marked) % LEAF)), count_per_node(tree, marked))


@inner
def _out_of_reach(points: Points, rule: Rule, tree: Tree, p: int, node: int) -> bool:
    """Whether the node's whole ball is too far from p, by the triangle inequality."""
    X, d = points.X, points.X.shape[1]
    whole = 0.0
    for c in range(d):
        whole += (tree.centers[node, c] - X[p, c]) ** 2
    radius = tree.radii[node] * (1 + _SAFETY)
    across = whole * (1 - _SAFETY)
    for strong in range(points.dims[p]):
        if across <= radius * radius:
            break
        along = 0.0
        for c in range(d):
            along += points.bases[p, strong, c] * (tree.centers[node, c] - X[p, c])
        across -= along * along
    bound = rule.across * max(np.sqrt(max(across, 0.0)) - radius, 0.0) ** 2
    if rule.euclidean:
        bound += rule.euclidean * max(np.sqrt(whole) - radius, 0.0) ** 2
    return bool(bound * (1 - _SAFETY) > rule.eps2)


@inner
def _screen(
    points: Points, rule: Rule, tree: Tree, marked: Bools, p: int, leaf: int, sums: Floats
) -> int:
    """The start of `distance_from` for a whole leaf at once, in `sums[:LEAF]`.

    Takes the Euclidean term and two weak directions. Returns how many marked points remain.
    """
    d, first = points.X.shape[1], points.dims[p]
    for j in range(3 * LEAF):
        sums[j] = 0.0
    for c in range(d):
        origin = points.X[p, c]
        u = points.bases[p, first, c] if first < d else 0.0
        v = points.bases[p, first + 1, c] if first + 1 < d else 0.0
        for j in range(LEAF):
            step = tree.blocks[leaf, c, j] - origin
            sums[j] += step * step
            sums[LEAF + j] += u * step
            sums[2 * LEAF + j] += v * step
    within, flags = 0, marked[leaf * LEAF :]
    for j in range(LEAF):
        across = sums[LEAF + j] ** 2 + sums[2 * LEAF + j] ** 2
        total = (rule.euclidean * sums[j] + rule.across * across) * (1 - _SAFETY)
        sums[j] = total if flags[j] else np.inf
        within += int(sums[j] <= rule.eps2)
    return within


@inner
def _neighbors(
    points: Points,
    rule: Rule,
    tree: Tree,
    candidates: Candidates,
    position: int,
    scratch: tuple[Ints, Floats, Ints],
) -> tuple[int, int]:
    """Write the positions of a point's neighbours among `candidates` to `scratch[2]`.

    Returns how many positions it found, and how many rows they stand for.
    """
    stack, sums, found = scratch
    p, first_leaf = tree.rows[position], len(tree.sizes) // 2
    n_found, n_rows = 0, 0
    # The point's own leaf first, then the other branch at each step up to the root.
    branch = first_leaf + position // LEAF
    stack[0], top = branch, 1
    while top or branch > 1:
        if top:
            top -= 1
            node = stack[top]
        else:
            node, branch = branch ^ 1, branch // 2
        if candidates.per_node[node] == 0 or _out_of_reach(points, rule, tree, p, node):
            continue
        if node < first_leaf:
            stack[top], stack[top + 1] = 2 * node, 2 * node + 1
            top += 2
            continue
        leaf = node - first_leaf
        if _screen(points, rule, tree, candidates.marked, p, leaf, sums) == 0:
            continue
        for j in range(tree.sizes[node]):
            other = leaf * LEAF + j
            if sums[j] > rule.eps2:
                continue
            if are_neighbors(points, rule, p, tree.rows[other]):
                found[n_found] = other
                n_found += 1
                n_rows += points.counts[tree.rows[other]]
                if n_rows >= candidates.enough:
                    return n_found, n_rows
    return n_found, n_rows


def make_scratch(tree: Tree) -> tuple[Ints, Floats, Ints]:
    """Working arrays for one call of a kernel below."""
    return np.empty(128, np.int64), np.empty(3 * LEAF), np.empty(len(tree.rows), np.int64)


@kernel
def count_neighbors(
    points: Points,
    rule: Rule,
    tree: Tree,
    everyone: Candidates,
    positions: Ints,
    scratch: tuple[Ints, Floats, Ints],
    out: Ints,
) -> None:
    """Step 1: how many rows are neighbours of each position, counting no further than needed."""
    for position in positions:
        out[position] = _neighbors(points, rule, tree, everyone, position, scratch)[1]


@kernel
def connect_cores(
    points: Points,
    rule: Rule,
    tree: Tree,
    unassigned: Candidates,
    steps: tuple[int, int],
    scratch: tuple[Ints, Floats, Ints],
    queue: Ints,
    state: Ints,
    labels: Ints,
) -> None:
    """Step 2: some steps of a breadth-first search through the core points.

    `state` carries the queue's length and the next place to look for a seed between calls.
    A cluster's label is its seed's position.
    """
    found = scratch[2]
    for head in range(steps[0], steps[1]):
        if head == state[0]:
            while not unassigned.marked[state[1]]:
                state[1] += 1
            _assign(state[1], state[1], unassigned, queue, state, labels)
        position = queue[head]
        n_found = _neighbors(points, rule, tree, unassigned, position, scratch)[0]
        for i in range(n_found):
            _assign(found[i], labels[position], unassigned, queue, state, labels)


@inner
def _assign(
    position: int, label: int, unassigned: Candidates, queue: Ints, state: Ints, labels: Ints
) -> None:
    labels[position] = label
    queue[state[0]] = position
    state[0] += 1
    unassigned.marked[position] = False
    node = len(unassigned.per_node) // 2 + position // LEAF
    while node:
        unassigned.per_node[node] -= 1
        node //= 2


@kernel
def attach_borders(
    points: Points,
    rule: Rule,
    tree: Tree,
    cores: Candidates,
    positions: Ints,
    scratch: tuple[Ints, Floats, Ints],
    labels: Ints,
) -> None:
    """Step 3: each position joins the core neighbour that is nearest in space, if it has one."""
    for position in positions:
        p, best, best_row = tree.rows[position], np.inf, -1
        n_found = _neighbors(points, rule, tree, cores, position, scratch)[0]
        for i in range(n_found):
            q = tree.rows[scratch[2][i]]
            distance = squared_distance(points.X, p, q)
            tied = abs(distance - best) <= _SAFETY * distance
            if q < best_row if tied else distance < best:
                best, best_row, labels[position] = distance, q, labels[scratch[2][i]]
