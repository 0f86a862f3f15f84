"""DBSCAN over a correlation neighbourhood, with memory linear in n.

On one flat every pair of points is a neighbour pair, so no neighbour list is ever kept.
"""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.tree import build_tree
from corrlab._input.types import Bools, Ints
from corrlab._runtime.threads import Workers
from corrlab.cluster._dbscan import pruning
from corrlab.cluster._dbscan.definitions import Points, Rule
from corrlab.cluster._dbscan.pruning import Candidates, make_scratch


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
    rows = np.flatnonzero(among)
    if len(rows) == 0:
        return []
    tree = build_tree(points.X, rows)
    n, search = len(rows), (points, rule, tree)
    may_be_core = points.dims[tree.rows] <= max_dim

    everyone = Candidates.of(tree, np.ones(n, dtype=bool))._replace(enough=min(min_samples, 2**62))
    asked, counts = np.flatnonzero(may_be_core), np.zeros(n, dtype=np.int64)

    def count(start: int, stop: int) -> None:
        pruning.count_neighbors(*search, everyone, asked[start:stop], make_scratch(tree), counts)

    workers.run(count, len(asked), "core points")
    core = counts >= min_samples

    labels = np.full(n, -1)
    unassigned = Candidates.of(tree, core)
    scratch, queue, state = make_scratch(tree), np.empty(n, np.int64), np.zeros(2, np.int64)

    def connect(start: int, stop: int) -> None:
        pruning.connect_cores(*search, unassigned, (start, stop), scratch, queue, state, labels)

    workers.in_order().run(connect, int(core.sum()), "clusters")

    cores = Candidates.of(tree, core)
    alone = counts == points.counts[tree.rows]
    borders = np.flatnonzero(~core & ~alone)

    def attach(start: int, stop: int) -> None:
        pruning.attach_borders(*search, cores, borders[start:stop], make_scratch(tree), labels)

    workers.run(attach, len(borders), "border points")

    order = np.lexsort((tree.rows, labels))[(labels < 0).sum() :]
    clusters = []
    for positions in np.split(order, np.flatnonzero(np.diff(labels[order], prepend=-1)))[1:]:
        core_rows = tree.rows[positions[core[positions]]]
        clusters.append(Cluster(tree.rows[positions], core_rows, int(points.dims[core_rows].max())))
    return sorted(clusters, key=lambda cluster: cluster.members[0])
