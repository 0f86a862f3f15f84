"""DBSCAN over a correlation neighbourhood, with memory linear in n.

On one flat every pair of points is a neighbour pair, so no neighbour list is ever kept.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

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
    rows = np.flatnonzero(among)
    if len(rows) == 0:
        return []
    tree = build_index(points, rule, rows)
    n, among_these = len(rows), partial(Search.of, points, rule, tree)

    everyone = make_candidates(points, tree, np.ones(n, dtype=bool), workers)
    asked, counts = np.flatnonzero(points.dims[tree.rows] <= max_dim), np.zeros(n, dtype=np.int64)

    def count(start: int, stop: int) -> None:
        search.count_neighbors(among_these(everyone, enough=min_samples), asked[start:stop], counts)

    workers.run(count, len(asked), "core points")
    core = counts >= min_samples
    if not core.any():
        return []

    cores, labels = make_candidates(points, tree, core, workers), np.full(n, -1)
    left = among_these(cores._replace(marked=cores.marked.copy(), per_node=cores.per_node.copy()))
    queue, state = np.empty(n, np.int64), np.zeros(2, np.int64)

    def connect(start: int, stop: int) -> None:
        search.connect_cores(left, start, stop, queue, state, labels)

    workers.in_order().run(connect, int(core.sum()), "clusters")

    alone = counts == points.counts[tree.rows]
    borders = np.flatnonzero(~core & ~alone)

    def attach(start: int, stop: int) -> None:
        search.attach_borders(among_these(cores, nearest=True), borders[start:stop], labels)

    workers.run(attach, len(borders), "border points")

    order = np.lexsort((tree.rows, labels))[(labels < 0).sum() :]
    clusters = []
    for positions in np.split(order, np.flatnonzero(np.diff(labels[order], prepend=-1)))[1:]:
        core_rows = tree.rows[positions[core[positions]]]
        clusters.append(Cluster(tree.rows[positions], core_rows, int(points.dims[core_rows].max())))
    return sorted(clusters, key=lambda cluster: cluster.members[0])
