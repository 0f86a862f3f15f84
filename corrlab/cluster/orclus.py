"""ORCLUS: arbitrarily oriented projected clusters."""

import math
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from corrlab._chunks import Workers
from corrlab._compile import kernel
from corrlab._rows import TIE
from corrlab._types import Floats, Ints
from corrlab._validation import check_int, check_memory, is_auto
from corrlab.cluster._base import Data, FlatClusterer
from corrlab.cluster._merging import Moments, merge
from corrlab.local_pca import _check_size, _decompose, _resolve_n_neighbors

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
    scale, n_jobs, verbose
        As in `COPAC`.

    Attributes
    ----------
    labels_, models_
        As in `COPAC`.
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

    def _wanted_seeds(self, n: int, d: int) -> int:
        if is_auto(self.n_seeds):
            return max(self.n_clusters, min(30 * self.n_clusters, n // (d + 1)))
        return check_int("n_seeds", self.n_seeds, self.n_clusters)

    def _check_size(self, X: Floats) -> None:
        n, d = X.shape
        check_int("n_clusters", self.n_clusters, 1, n, "the number of rows, n_samples=")
        seeds = min(n, self._wanted_seeds(n, d))
        check_memory((4 * seeds + 8) * d * d + 8 * seeds**2, f"{seeds:,} seeds of {d:,} columns")
        if is_auto(self.subspace_dim):
            _check_size(X)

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

    def _one_start(self, points: Floats, counts: Ints, seeds: Floats, workers: Workers) -> Ints:
        d, k, floor = points.shape[1], self.n_clusters, self._floor**2
        tight = np.tile(np.eye(d), (len(seeds), 1, 1))
        rounds = max(1, math.ceil(math.log2(len(seeds) / k)))
        target = len(seeds)
        for done in range(1, rounds + 1):
            clusters = Moments.of(points, counts, _assign(points, seeds, tight, floor, workers))
            target = max(k, math.ceil(target / 2))
            n_tight = round(d * (self.subspace_dim_ / d) ** (done / rounds))
            clusters = merge(clusters, target, n_tight, floor, Workers(workers.threads))
            seeds = clusters.means
            tight = np.linalg.eigh(clusters.covariances)[1].transpose(0, 2, 1)[:, :n_tight]
        return _assign(points, seeds, tight, floor, workers)


def _auto_subspace_dim(data: Data) -> int:
    n, d = data.X.shape
    dims = _decompose(data.rows, data.workers, k=_resolve_n_neighbors("auto", n, d)).dimensions()
    return max(1, d - math.ceil(np.median(dims)))


def _assign(points: Floats, seeds: Floats, tight: Floats, floor: float, workers: Workers) -> Ints:
    labels = np.empty(len(points), dtype=np.int64)
    widest_first = np.ascontiguousarray(tight[:, ::-1])  # Sums then pass the best one sooner.
    workers.run(
        lambda a, b: _nearest_seed(points[a:b], seeds, widest_first, floor, labels[a:b]),
        len(points),
        f"assigning to {len(seeds)} seeds",
    )
    return labels


@kernel
def _nearest_seed(points: Floats, seeds: Floats, tight: Floats, floor: float, out: Ints) -> None:
    """The seed nearest to each point within that seed's directions; the lower one on a tie."""
    for i in range(len(points)):
        best = np.inf
        for s in range(len(seeds)):
            total = floor
            for direction in range(tight.shape[1]):
                along = 0.0
                for c in range(points.shape[1]):
                    along += tight[s, direction, c] * (points[i, c] - seeds[s, c])
                total += along * along
                if total >= best:
                    break
            if total < best:
                best, out[i] = total * (1 - TIE), s
