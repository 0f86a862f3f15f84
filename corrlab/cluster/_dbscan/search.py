"""Kernels for DBSCAN's three steps, which find the same neighbours as a scan of all pairs."""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.neighborhoods import squared_distance
from corrlab._geometry.tree import LEAF, Tree, push_children, start_search
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner, kernel
from corrlab.cluster._dbscan.definitions import Points, Rule, are_neighbors
from corrlab.cluster._dbscan.pruning import SAFETY, Candidates, out_of_reach, screen


class Search(NamedTuple):
    """What to look for, and one thread's working arrays."""

    points: Points
    rule: Rule
    tree: Tree
    among: Candidates
    enough: int  # It stops once it has found this many rows.
    nearest: bool  # It skips what is farther than a neighbour that it has found.
    found: Ints
    stack: Ints
    sums: Floats
    room: Floats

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
        vectors = np.empty(5 * LEAF), np.empty(points.X.shape[1])
        return cls(points, rule, tree, among, min(enough, 2**62), nearest, *lists, *vectors)


@inner
def _neighbors(search: Search, position: int) -> tuple[int, int]:
    """Write a point's neighbours to `found`. Returns how many positions, and how many rows."""
    points, rule, tree, among = search.points, search.rule, search.tree, search.among
    p, n_found, n_rows = tree.rows[position], 0, 0
    limit = rule.eps2 / rule.euclidean * (1 + SAFETY) if rule.euclidean else np.inf
    top = start_search(tree, position, search.stack)
    while top:
        top -= 1
        node = search.stack[top]
        if out_of_reach(points, rule, tree, among, p, node, limit):
            continue
        if tree.children[node]:
            top = push_children(tree, node, points.X[p], search.stack, top)
            continue
        start = tree.starts[node]
        if not screen(points, rule, tree, among, p, start // LEAF, limit, search.sums):
            continue
        for j in range(tree.stops[node] - start):
            q, bound = tree.rows[start + j], search.sums[4 * LEAF + j]
            if bound <= rule.eps2 and are_neighbors(points, rule, p, q, search.room):
                search.found[n_found] = start + j
                n_found += 1
                n_rows += points.counts[q]
                if n_rows >= search.enough:
                    return n_found, n_rows
                if search.nearest:
                    limit = min(limit, squared_distance(points.X, p, q) * (1 + 4 * SAFETY))
    return n_found, n_rows


@kernel
def count_neighbors(search: Search, positions: Ints, out: Ints) -> None:
    """Step 1: how many rows are neighbours of each position, counting no further than needed."""
    for position in positions:
        out[position] = _neighbors(search, position)[1]


@kernel
def connect_cores(
    search: Search, start: int, stop: int, queue: Ints, state: Ints, labels: Ints
) -> None:
    """Step 2: some steps of a breadth-first search through the core points.

    `state` carries the queue's length and the next place to look for a seed between calls.
    A cluster's label is its seed's position.
    """
    for head in range(start, stop):
        if head == state[0]:
            while not search.among.marked[state[1]]:
                state[1] += 1
            _assign(search, state[1], state[1], queue, state, labels)
        position = queue[head]
        for i in range(_neighbors(search, position)[0]):
            _assign(search, search.found[i], labels[position], queue, state, labels)


@inner
def _assign(
    search: Search, position: int, label: int, queue: Ints, state: Ints, labels: Ints
) -> None:
    """Label a core point, queue it, and take it from the candidates."""
    labels[position] = label
    queue[state[0]] = position
    state[0] += 1
    search.among.marked[position] = False
    node = search.tree.leaves[position // LEAF]
    while node:
        search.among.per_node[node] -= 1
        node = search.tree.parents[node]


@kernel
def attach_borders(search: Search, positions: Ints, labels: Ints) -> None:
    """Step 3: each position joins the core neighbour that is nearest in space, if it has one."""
    for position in positions:
        p, best, best_row = search.tree.rows[position], np.inf, -1
        for i in range(_neighbors(search, position)[0]):
            q = search.tree.rows[search.found[i]]
            distance = squared_distance(search.points.X, p, q)
            tied = abs(distance - best) <= SAFETY * distance
            if q < best_row if tied else distance < best:
                best, best_row, labels[position] = distance, q, labels[search.found[i]]
