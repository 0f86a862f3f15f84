"""DBSCAN over a correlation neighbourhood, with memory linear in n.

On one flat every pair of points is a neighbour pair, so no neighbour list is ever kept.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from corrlab._geometry.tree import Tree
from corrlab._input.types import Bools, Ints
from corrlab._runtime.threads import Workers
from corrlab.cluster._dbscan import search
from corrlab.cluster._dbscan.definitions import Points, Rule
from corrlab.cluster._dbscan.pruning import build_index, make_candidates
from corrlab.cluster._dbscan.search import Search


class Cluster(NamedTuple):
    """Some distinct rows, the core points among them, and the largest dimension of those."""

    members: Ints
    cores: Ints
    dim: int


def dbscan(
    points: Points,
    among: Bools,
    rule: Rule,
    min_samples: int,
    workers: Workers,
    max_dim: float = np.inf,
) -> list[Cluster]:
    """The clusters `among` some points, in the order of their first rows.

    A core point has `min_samples` neighbours, and a dimension of `max_dim` or less.
    """
    rows: Ints = np.flatnonzero(among)
    if len(rows) == 0:
        return []
    tree = build_index(points, rule, rows, min_samples, workers)
    rows, finder = tree.rows, _Finder(points.take(tree.rows), rule, tree, workers)

    counts, asked = np.zeros(len(rows), np.int64), np.flatnonzero(points.dims[rows] <= max_dim)
    counts[asked] = finder.count(asked, np.ones(len(rows), dtype=bool), min_samples, "core points")
    core = counts >= min_samples
    if not core.any():
        return []
    labels = finder.connect(core)
    alone = counts == points.counts[rows]
    finder.attach(np.flatnonzero(~core & ~alone), core, labels)

    order = np.lexsort((tree.rows, labels))[(labels < 0).sum() :]
    clusters = []
    for positions in np.split(order, np.flatnonzero(np.diff(labels[order], prepend=-1)))[1:]:
        core_rows = tree.rows[positions[core[positions]]]
        clusters.append(Cluster(tree.rows[positions], core_rows, int(points.dims[core_rows].max())))
    return sorted(clusters, key=lambda cluster: cluster.members[0])


@dataclass(frozen=True)
class _Finder:
    """The three steps, on the positions of one tree."""

    points: Points
    rule: Rule
    tree: Tree
    workers: Workers

    def among(self, marked: Bools) -> Callable[..., Search]:
        candidates = make_candidates(self.points, self.tree, marked, self.workers)
        return partial(Search.of, self.points, self.rule, self.tree, candidates)

    def count(self, asked: Ints, marked: Bools, enough: int, title: str = "") -> Ints:
        """How many marked rows are neighbours of each, up to `enough` or a few more."""
        among, counts = self.among(marked), np.zeros(len(asked), np.int64)

        def work(start: int, stop: int) -> None:
            search.count_neighbors(among(enough=enough), asked[start:stop], counts[start:stop])

        self.workers.run(work, len(asked), title)
        return counts

    def connect(self, core: Bools) -> Ints:
        """A label for each core point, shared along every chain of neighbours."""
        n, left = len(core), self.among(core)()
        labels, waiting, state = np.full(n, -1), np.empty(n, np.int64), np.zeros(3, np.int64)

        def work(start: int, stop: int) -> None:
            search.connect_cores(left, stop - start, waiting, state, labels)
            n_waiting, _, in_vain = state
            if (
                n_waiting > max(2000, n / 16)
                and in_vain > n_waiting / 50
                and left.among.per_node[1]
            ):
                # The cluster is nearly whole. All threads can tell which searches are still of use.
                asked = waiting[:n_waiting]
                useful = asked[self.count(asked, left.among.marked[:n], 1) > 0]
                waiting[: len(useful)], state[0], state[2] = useful, len(useful), 0

        self.workers.in_order().run(work, int(core.sum()), "clusters")
        return labels

    def attach(self, borders: Ints, core: Bools, labels: Ints) -> None:
        """Give those of the `borders` that have a core neighbour its label."""
        if len(borders) == 0:
            return
        among = self.among(core)

        def work(start: int, stop: int) -> None:
            search.attach_borders(among(nearest=True), borders[start:stop], labels)

        self.workers.run(work, len(borders), "border points")
