"""4C: computing correlation connected clusters."""

import numpy as np

from corrlab._flat import Flat
from corrlab._rows import TIE
from corrlab._types import Floats, Ints
from corrlab._validation import check_int, check_real, is_auto
from corrlab.cluster._base import Data
from corrlab.cluster._dbscan import dbscan
from corrlab.cluster._local import LocalClusterer, auto_eps
from corrlab.cluster._pairs import Points, Rule
from corrlab.local_pca import _decompose, _resolve_n_neighbors

__all__ = ["FourC"]


class FourC(LocalClusterer):
    """DBSCAN with each point's ball squeezed onto its local flat.

    Parameters
    ----------
    eps : float or "auto", default="auto"
        The radius of the ball. "auto" is the larger of 1.5 times the median distance to the k-th
        neighbour (COPAC's automatic k) and the radius whose squeezed ball is as thick as
        COPAC's automatic `eps`.
    min_samples : int or "auto", default="auto"
        The neighbours that a core point needs, itself included. "auto" is k / 3.
    max_dim : int or "auto", default="auto"
        The paper's λ: the largest local dimension of a core point. "auto" is d - 1.
    delta : float, default=0.1
        An eigenvalue is strong when it exceeds `delta` times the largest.
    kappa : float, default=50
        The weight of weak directions in the squared distance.
    scale, n_jobs, verbose
        As in `COPAC`.

    Attributes
    ----------
    labels_, models_, core_sample_indices_, local_dims_, min_samples_, eps_
        As in `COPAC`.
    max_dim_ : int

    Notes
    -----
    Böhm, Kailing, Kröger and Zimek, "Computing Clusters of Correlation Connected Objects",
    SIGMOD 2004, in the form that ELKI runs. A 4C cluster can mix local dimensions. Its model
    takes the number of strong eigenvalues of the whole cluster, kept between the median and
    the largest dimension of its core points.

    Examples
    --------
    >>> X = [[t, 2 * t] for t in range(30)]
    >>> FourC(eps=10, min_samples=4).fit(X).summary().equations.tolist()
    ['x1 - 0.5 x2 = 0']
    """

    _if_thick = "Try a larger eps or delta"
    _if_sparse = "Try a larger eps or max_dim, or a smaller min_samples or kappa"

    def __init__(
        self,
        eps: float | str = "auto",
        min_samples: int | str = "auto",
        max_dim: int | str = "auto",
        delta: float = 0.1,
        kappa: float = 50,
        scale: str | None = None,
        *,
        n_jobs: int | None = -1,
        verbose: bool = False,
    ) -> None:
        self.eps = eps
        self.min_samples = min_samples
        self.max_dim = max_dim
        self.delta = delta
        self.kappa = kappa
        self.scale = scale
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _cluster(self, data: Data) -> None:
        (n, d), rows = data.X.shape, data.rows
        delta = check_real("delta", self.delta, 0, 1)
        kappa = check_real("kappa", self.kappa, 1, closed=True)
        max_dim = d - 1 if is_auto(self.max_dim) else self.max_dim
        self.max_dim_ = check_int("max_dim", max_dim, 0, d, "n_features=")
        k = _resolve_n_neighbors("auto", n, d)
        self._resolve_min_samples(k // 3)
        eps = _auto_radius(data, k, kappa) if is_auto(self.eps) else self.eps
        self.eps_ = check_real("eps", eps, 0)

        pca = _decompose(rows, data.workers, radius=self.eps_)
        dims = _count_strong(pca.eigenvalues, delta)
        points = Points(rows.points, rows.counts, pca.eigenvectors, dims)
        rule = Rule(self.eps_ * self.eps_ * (1 + TIE), euclidean=1.0, across=kappa - 1)
        groups, core = dbscan(
            points, np.arange(len(dims)), rule, self.min_samples_, self.max_dim_, data.workers
        )

        group_dims = []
        for group in range(groups.max() + 1):
            members = groups == group
            local = dims[members & core]
            overall = _count_strong(Flat.fit(rows.points[members], 0).spreads ** 2, delta)
            group_dims.append(int(np.clip(overall, np.median(local), local.max())))
        self.local_dims_ = dims[rows.inverse]
        self.core_sample_indices_ = np.flatnonzero(core[rows.inverse])
        self._set_clusters(data, groups[rows.inverse], group_dims)


def _count_strong(eigenvalues: Floats, delta: float) -> Ints:
    return np.asarray((eigenvalues > delta * (1 + TIE) * eigenvalues[..., :1]).sum(axis=-1))


def _auto_radius(data: Data, k: int, kappa: float) -> float:
    pca = _decompose(data.rows, data.workers, k=k)
    return float(max(1.5 * np.median(pca.radii), kappa**0.5 * auto_eps(pca, 0.85, data.X)))
