"""DBSCAN over a correlation neighbourhood, with memory linear in n.

On one flat every pair of points is a neighbour pair, so no neighbour list is ever kept.
"""

import numpy as np

from corrlab._chunks import Workers
from corrlab._tree import build_tree
from corrlab._types import Bools, Ints
from corrlab.cluster import _pairs
from corrlab.cluster._pairs import Candidates, Points, Rule, make_scratch


def dbscan(
    points: Points, rows: Ints, rule: Rule, min_samples: int, max_dim: int, workers: Workers
) -> tuple[Ints, Bools]:
    """Cluster `rows` of `points`. Only points of dimension `max_dim` or less can be core.

    Returns, for each of the ascending `rows`, a cluster number (-1 for noise) and whether it
    is a core point. Clusters are numbered by their first row.
    """
    tree = build_tree(points.X, rows)
    n, search = len(rows), (points, rule, tree)
    may_be_core = points.dims[tree.rows] <= max_dim

    everyone = Candidates.of(tree, np.ones(n, dtype=bool))._replace(enough=min(min_samples, 2**62))
    asked, counts = np.flatnonzero(may_be_core), np.zeros(n, dtype=np.int64)

    def count(start: int, stop: int) -> None:
        _pairs.count_neighbors(*search, everyone, asked[start:stop], make_scratch(tree), counts)

    workers.run(count, len(asked), "core points")
    core = counts >= min_samples

    labels = np.full(n, -1)
    unassigned = Candidates.of(tree, core)
    scratch, queue, state = make_scratch(tree), np.empty(n, np.int64), np.zeros(2, np.int64)

    def connect(start: int, stop: int) -> None:
        _pairs.connect_cores(*search, unassigned, (start, stop), scratch, queue, state, labels)

    workers.in_order().run(connect, int(core.sum()), "clusters")

    cores = Candidates.of(tree, core)
    alone = counts == points.counts[tree.rows]
    borders = np.flatnonzero(~core & ~alone)

    def attach(start: int, stop: int) -> None:
        _pairs.attach_borders(*search, cores, borders[start:stop], make_scratch(tree), labels)

    workers.run(attach, len(borders), "border points")

    back = np.argsort(tree.rows)
    labels = labels[back]
    member = labels >= 0
    _, first, number = np.unique(labels[member], return_index=True, return_inverse=True)
    labels[member] = np.argsort(np.argsort(first))[number]
    return labels, core[back]
