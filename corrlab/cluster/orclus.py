"""ORCLUS: arbitrarily oriented projected clusters."""

import math
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from corrlab._geometry.dimension import explaining
from corrlab._geometry.pca import decompose, resolve_n_neighbors
from corrlab._input.parameters import check_int, check_memory, is_auto
from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab._runtime.threads import Workers
from corrlab.cluster._base import Data, FlatClusterer
from corrlab.cluster._orclus.assign import assign
from corrlab.cluster._orclus.merge import Moments, merge

__all__ = ["ORCLUS"]


class ORCLUS(FlatClusterer):
    """k-means in which each cluster measures distance only in its tightest directions.

    It starts with many seeds and all d directions, and lowers both counts together by
    merging. Every row gets a cluster: there is no noise.

    Parameters
    ----------
    n_clusters : int, default=3
        Fewer come back if some attract no row.
    subspace_dim : int or "auto", default="auto"
        The paper's l: the number of *tight* directions, so the flats have dimension d - l.
        "auto" is d less the median local dimension, and at least 1.
    n_seeds : int or "auto", default="auto"
        The seeds to start from. "auto" is 30 per cluster, as in ELKI, but at most one for
        every d + 1 distinct rows: a smaller cluster is flat by accident.
    n_init : int, default=5
        Starts. The one with the lowest `inertia_` is kept.
    random_state : int, RandomState or None, default=0
    scale : {None, "minmax", "standard"}, default=None
        Scaling before clustering. Equations are in the original units in any case.
    n_jobs : int or None, default=-1
        Threads; -1 is every core. The result does not depend on it.
    verbose : bool, default=False
        Show progress bars.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        Clusters by rising dimension, then falling size. Noise is -1.
    models_ : dict of CorrelationModel, by label
    inertia_ : float
        The sum of squared distances from each row to its cluster's flat.
    subspace_dim_, n_seeds_ : int
        The values that were used.

    Notes
    -----
    Aggarwal and Yu, "Finding Generalized Projected Clusters in High Dimensional Spaces",
    SIGMOD 2000. Seeds are drawn from the sorted distinct rows, so row order does not matter.

    Examples
    --------
    >>> X = [[t, 2 * t] for t in range(30)] + [[t, 99 - t] for t in range(30)]
    >>> sorted(ORCLUS(n_clusters=2).fit(X).summary().equations)
    ['x1 + x2 = 99', 'x1 - 0.5 x2 = 0']
    """

    def __init__(
        self,
        n_clusters: int = 3,
        subspace_dim: int | str = "auto",
        n_seeds: int | str = "auto",
        n_init: int = 5,
        scale: str | None = None,
        random_state: Any = 0,
        *,
        n_jobs: int | None = -1,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.subspace_dim = subspace_dim
        self.n_seeds = n_seeds
        self.n_init = n_init
        self.scale = scale
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _one_start(self, points: Floats, counts: Ints, seeds: Floats, workers: Workers) -> Ints:
        """The paper's algorithm, from k₀ random seeds."""
        d, k, floor = points.shape[1], self.n_clusters, self._floor**2
        k_current = len(seeds)
        subspaces: Floats = np.tile(np.eye(d), (k_current, 1, 1))
        rounds = max(1, math.ceil(math.log2(len(seeds) / k)))
        for done in range(1, rounds + 1):
            # Assign: each point goes to the seed that is nearest within that seed's subspace.
            clusters = Moments.of(points, counts, assign(points, seeds, subspaces, floor, workers))
            # The seeds halve (α = 0.5), and the directions shrink so as to reach l with them (β).
            k_current = max(k, math.ceil(k_current / 2))
            l_current = round(d * (self.subspace_dim_ / d) ** (done / rounds))
            # Merge: join the pairs whose union has the least projected energy.
            clusters = merge(clusters, k_current, l_current, floor, Workers(workers.threads))
            # FindVectors: a cluster's subspace is its directions of least spread.
            seeds, subspaces = clusters.means, clusters.find_vectors(l_current)
        return assign(points, seeds, subspaces, floor, workers)

    def _cluster(self, data: Data) -> None:
        n, d = data.rows.points.shape
        n_init = check_int("n_init", self.n_init, 1)
        tight = _auto_subspace_dim(data) if is_auto(self.subspace_dim) else self.subspace_dim
        self.subspace_dim_ = check_int("subspace_dim", tight, 1, d, "n_features=")
        self.n_seeds_ = min(n, self._wanted_seeds(n, d))
        random = check_random_state(self.random_state)
        points = data.rows.points - data.rows.points[0]
        self.inertia_ = math.inf
        best: Ints = np.zeros(n, dtype=np.int64)
        for _ in range(n_init):
            seeds = points[random.choice(n, self.n_seeds_, replace=False)]
            labels = self._one_start(points, data.rows.counts, seeds, data.workers)
            final = Moments.of(points, data.rows.counts, labels)
            energies = final.energies(self.subspace_dim_)
            inertia = float(final.counts @ np.where(energies > self._floor**2, energies, 0))
            if inertia < self.inertia_ * (1 - TIE):
                self.inertia_, best = inertia, labels
        self._set_clusters(
            data, best[data.rows.inverse], [d - self.subspace_dim_] * (best.max() + 1)
        )

    def _wanted_seeds(self, n: int, d: int) -> int:
        if is_auto(self.n_seeds):
            return max(self.n_clusters, min(30 * self.n_clusters, n // (d + 1)))
        return check_int("n_seeds", self.n_seeds, self.n_clusters)

    def _prepare(self, X: Floats) -> None:
        n, d = X.shape
        check_int("n_clusters", self.n_clusters, 1, n, "the number of rows, n_samples=")
        seeds = min(n, self._wanted_seeds(n, d))
        check_memory((4 * seeds + 100) * d * d + 12 * seeds**2, f"{seeds:,} seeds of {d:,} columns")


def _auto_subspace_dim(data: Data) -> int:
    n, d = data.X.shape
    k = resolve_n_neighbors("auto", n, d)
    dims = decompose(data.rows, explaining(), data.workers, k=k).dims
    return max(1, d - math.ceil(np.median(dims)))
