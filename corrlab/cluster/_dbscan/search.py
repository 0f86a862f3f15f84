"""Kernels for DBSCAN's three steps, which find the same neighbours as a scan of all pairs."""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.neighborhoods import squared_distance
from corrlab._geometry.tree import (
    LEAF,
    SAFETY,
    Tree,
    block_distances,
    box_distance,
    push_children,
    start_search,
)
from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner, kernel
from corrlab.cluster._dbscan.definitions import Points, Rule, are_neighbors
from corrlab.cluster._dbscan.pruning import Candidates, out_of_reach, screen


class Search(NamedTuple):
    """What to look for, and one thread's working arrays."""

    points: Points  # in the order of the tree
    rule: Rule
    tree: Tree
    among: Candidates
    enough: int  # It stops once it has found this many rows.
    nearest: bool  # It skips what is farther than a neighbour that it has found.
    found: Ints
    stack: Ints
    sums: Floats
    room: Floats
    keys: Floats  # of the direction of the point that is asked
    turns: Floats  # their squared distances to those of a leaf

    @classmethod
    def of(
        cls,
        points: Points,
        rule: Rule,
        tree: Tree,
        among: Candidates,
        enough: int = 2**62,
        nearest: bool = False,
    ) -> "Search":
        lists = np.empty(len(tree.rows), np.int64), np.empty(len(tree.starts), np.int64)
        d = points.X.shape[1]
        vectors = np.empty((5, LEAF)), np.empty(d), np.empty(tree.low.shape[1] - d), np.zeros(LEAF)
        return cls(points, rule, tree, among, min(enough, 2**62), nearest, *lists, *vectors)


@inner
def _neighbors(search: Search, p: int) -> tuple[int, int]:
    """Write a point's neighbours to `found`. Returns how many positions, and how many rows."""
    points, rule, tree, among = search.points, search.rule, search.tree, search.among
    n_found, n_rows = 0, 0
    limit = rule.eps2 / rule.euclidean * (1 + SAFETY) if rule.euclidean else np.inf
    d, keys, turn = len(search.room), search.keys, 2 * points.dims[p] * rule.delta2 + SAFETY
    for c in range(len(keys)):
        keys[c] = tree.blocks[p // LEAF, d + c, p % LEAF]
    top = start_search(tree, p, search.stack)
    while top:
        top -= 1
        node = search.stack[top]
        if among.per_node[node] == 0 or (len(keys) and box_distance(tree, node, keys, d) > turn):
            continue
        if out_of_reach(points, rule, tree, among, p, node, limit):
            continue
        if tree.children[node]:
            top = push_children(tree, node, points.X[p], search.stack, top)
            continue
        start = tree.starts[node]
        if len(keys):
            block_distances(tree.blocks, start // LEAF, keys, d, search.turns)
            parallel = 0
            for j in range(LEAF):
                parallel += int(search.turns[j] <= turn)
            if not parallel:
                continue
        if not screen(points, rule, tree, among, p, start // LEAF, limit, search.sums):
            continue
        for j in range(tree.stops[node] - start):
            q, bound = start + j, search.sums[4, j]
            if bound > rule.eps2 or search.turns[j] > turn:
                continue
            if are_neighbors(points, rule, p, q, search.room):
                search.found[n_found] = q
                n_found += 1
                n_rows += points.counts[q]
                if n_rows >= search.enough:
                    return n_found, n_rows
                if search.nearest:
                    limit = min(limit, squared_distance(points.X, p, q) * (1 + TIE + SAFETY))
    return n_found, n_rows


@kernel
def ask(search: Search, positions: Ints, out: Ints) -> None:
    """For each position, how many rows are its neighbours (step 1), or the `nearest` (step 3)."""
    for i in range(len(positions)):
        n_found, n_rows = _neighbors(search, positions[i])
        found = search.found[:n_found]
        out[i] = (
            _nearest(search.points.X, search.tree.rows, positions[i], found)
            if search.nearest
            else n_rows
        )


@inner
def _nearest(X: Floats, rows: Ints, p: int, found: Ints) -> int:
    """The position that is nearest in space, or -1. The lower row wins a tie."""
    best, least = -1, np.inf
    for q in found:
        least = min(least, squared_distance(X, p, q))
    for q in found:
        is_nearest = squared_distance(X, p, q) <= least * (1 + TIE)
        if is_nearest and (best < 0 or rows[q] < rows[best]):
            best = q
    return best


@kernel
def connect_cores(search: Search, steps: int, waiting: Ints, state: Ints, labels: Ints) -> None:
    """Step 2: some steps of a depth-first search through the core points.

    Between calls, `state` carries how many positions are waiting, the next place to look for a
    seed, and how many searches found nothing. A cluster's label is its seed's position.
    """
    for _ in range(steps):
        if search.among.per_node[1] == 0:
            return
        if state[0] == 0:
            while not search.among.marked[state[1]]:
                state[1] += 1
            state[2] = 0
            _assign(search, state[1], state[1], waiting, state, labels)
        state[0] -= 1
        position = waiting[state[0]]
        n_found = _neighbors(search, position)[0]
        state[2] += int(n_found == 0)
        for i in range(n_found):
            _assign(search, search.found[i], labels[position], waiting, state, labels)


@inner
def _assign(
    search: Search, position: int, label: int, waiting: Ints, state: Ints, labels: Ints
) -> None:
    """Label a core point, let it wait for its own search, and take it from the candidates."""
    labels[position] = label
    waiting[state[0]] = position
    state[0] += 1
    search.among.marked[position] = False
    node = search.tree.leaves[position // LEAF]
    while node:
        search.among.per_node[node] -= 1
        node = search.tree.parents[node]
