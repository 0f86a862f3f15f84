"""DBSCAN over a correlation neighbourhood, with memory linear in n.

On one flat every pair of points is a neighbour pair, so no neighbour list is ever kept.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from corrlab._geometry.tree import Tree
from corrlab._input.types import Bools, Ints
from corrlab._runtime.route import is_plain
from corrlab._runtime.threads import Workers
from corrlab.cluster._dbscan import plain, search
from corrlab.cluster._dbscan.definitions import Points, Rule
from corrlab.cluster._dbscan.pruning import Candidates, build_index, make_candidates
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
    if is_plain(len(points.X)):
        may_be_core = points.dims[rows] <= max_dim
        labels, core = plain.label(points.take(rows), rule, min_samples, may_be_core, workers)
    else:
        rows, labels, core = _label(points, rows, rule, min_samples, workers, max_dim)

    order = np.lexsort((rows, labels))[(labels < 0).sum() :]
    clusters = []
    for positions in np.split(order, np.flatnonzero(np.diff(labels[order], prepend=-1)))[1:]:
        core_rows = rows[positions[core[positions]]]
        clusters.append(Cluster(rows[positions], core_rows, int(points.dims[core_rows].max())))
    return sorted(clusters, key=lambda cluster: cluster.members[0])


def _label(
    points: Points, rows: Ints, rule: Rule, min_samples: int, workers: Workers, max_dim: float
) -> tuple[Ints, Ints, Bools]:
    """As `plain.label`, through a tree. The rows come first, in the order of the answers."""
    tree = build_index(points, rule, rows, min_samples, workers)
    rows, finder = tree.rows, _Finder(points.take(tree.rows), rule, tree, workers)

    asked, counts = np.flatnonzero(points.dims[rows] <= max_dim), np.zeros(len(rows), np.int64)
    everyone = finder.among(np.ones(len(rows), dtype=bool))
    counts[asked] = finder.ask(asked, everyone, "core points", enough=min_samples)
    core = counts >= min_samples
    if not core.any():
        return rows, np.full(len(rows), -1), core
    cores = everyone if core.all() else finder.among(core, everyone)
    borders = np.flatnonzero(~core & (counts != points.counts[rows]))  # unless known to be alone
    nearest = finder.ask(borders, cores, "border points", nearest=True)
    labels = finder.connect(cores)
    labels[borders] = np.where(nearest < 0, -1, labels[nearest])
    return rows, labels, core


@dataclass(frozen=True)
class _Finder:
    """Searches on the positions of one tree."""

    points: Points
    rule: Rule
    tree: Tree
    workers: Workers

    def among(self, marked: Bools, before: Candidates | None = None) -> Candidates:
        return make_candidates(self.points, self.tree, marked, self.workers, before)

    def ask(self, asked: Ints, among: Candidates, title: str = "", **options: Any) -> Ints:
        """`search.ask`, on all threads."""
        answers = np.zeros(len(asked), np.int64)

        def work(start: int, stop: int) -> None:
            each = Search.of(self.points, self.rule, self.tree, among, **options)
            search.ask(each, asked[start:stop], answers[start:stop])

        self.workers.run(work, len(asked), title)
        return answers

    def connect(self, among: Candidates) -> Ints:
        """A label for each core point, shared along every chain of neighbours.

        The core points are those of `among`, which loses each one as it is labelled.
        """
        n, left = len(self.tree.rows), Search.of(self.points, self.rule, self.tree, among)
        labels, waiting, state = np.full(n, -1), np.empty(n, np.int64), np.zeros(3, np.int64)

        def work(start: int, stop: int) -> None:
            search.connect_cores(left, stop - start, waiting, state, labels)
            n_waiting, _, in_vain = state
            if n_waiting > max(2000, n / 16) and in_vain > n_waiting / 50 and among.per_node[1]:
                # The cluster is nearly whole. All threads can tell which searches are still of use.
                asked, rest = waiting[:n_waiting], self.among(among.marked[:n], among)
                useful = asked[self.ask(asked, rest, enough=1) > 0]
                waiting[: len(useful)], state[0], state[2] = useful, len(useful), 0

        self.workers.in_order().run(work, int(among.per_node[1]), "clusters")
        return labels
