"""4C: computing correlation connected clusters."""

from functools import partial

import numpy as np

from corrlab._geometry.dimension import explaining
from corrlab._geometry.flat import Flat
from corrlab._geometry.pca import (
    auto_eps,
    check_matrix_memory,
    decompose,
    resolve_n_neighbors,
)
from corrlab._input.parameters import check_int, check_real, is_auto
from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab.cluster._base import Data
from corrlab.cluster._dbscan.definitions import Points, fourc_neighborhood
from corrlab.cluster._dbscan.steps import Cluster, dbscan
from corrlab.cluster._local import LocalClusterer

__all__ = ["FourC"]


class FourC(LocalClusterer):
    """DBSCAN with each point's ball squeezed onto its local flat.

    Parameters
    ----------
    eps : float or "auto", default="auto"
        The radius of the ball. "auto" is the larger of 1.5 times the median distance to the k-th
        neighbour (k is √n within 10 to 100, and at least 3·d) and the radius whose squeezed ball
        is twice as thick as the median neighbourhood that looks flat.
    min_samples : int or "auto", default="auto"
        The neighbours that a core point needs, itself included. "auto" is k / 3.
    max_dim : int or "auto", default="auto"
        The paper's λ: the largest local dimension of a core point. "auto" is d - 1.
    delta : float, default=0.1
        An eigenvalue is strong when it exceeds `delta` times the largest.
    kappa : float, default=50
        The weight of weak directions in the squared distance.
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
    core_sample_indices_ : ndarray of shape (n_core,)
    local_dims_ : ndarray of shape (n,)
    min_samples_, eps_
        The values that were used.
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
        rows, delta = data.rows, float(self.delta)
        self.eps_ = _auto_radius(data, self.kappa) if is_auto(self.eps) else float(self.eps)

        # The covariance matrix of each point's ε-neighbourhood, and its correlation dimension.
        dimension = partial(_correlation_dimension, delta=delta)
        pca = decompose(rows, dimension, data.workers, radius=self.eps_)

        # The correlation similarity matrix, and from it the correlation ε-neighbourhood.
        points = Points.of(rows, pca)
        neighborhood = fourc_neighborhood(self.eps_, float(self.kappa))

        # A correlation core object has µ such neighbours and a dimension of at most λ.
        # The clusters are the correlation-connected sets that DBSCAN grows from those.
        everyone, mu, lam = np.ones(len(pca.dims), dtype=bool), self.min_samples_, self.max_dim_
        clusters = dbscan(points, everyone, neighborhood, mu, data.workers, max_dim=lam)
        self._store(data, pca.dims, [_with_model_dimension(c, points, delta) for c in clusters])

    def _prepare(self, X: Floats) -> None:
        n, d = X.shape
        check_matrix_memory(X)
        check_real("delta", self.delta, 0, 1)
        check_real("kappa", self.kappa, 1, closed=True)
        if not is_auto(self.eps):
            check_real("eps", self.eps, 0)
        max_dim = d - 1 if is_auto(self.max_dim) else self.max_dim
        self.max_dim_ = check_int("max_dim", max_dim, 0, d, "n_features=")
        self._resolve_min_samples(resolve_n_neighbors("auto", n, d) // 3)


def _correlation_dimension(eigenvalues: Floats, delta: float) -> Ints:
    """4C's own: the number of eigenvalues above δ times the largest."""
    return np.asarray((eigenvalues > delta * (1 + TIE) * eigenvalues[..., :1]).sum(axis=-1))


def _with_model_dimension(cluster: Cluster, points: Points, delta: float) -> Cluster:
    overall = _correlation_dimension(Flat.fit(points.X[cluster.members], 0).spreads ** 2, delta)
    dim = np.clip(overall, np.median(points.dims[cluster.cores]), cluster.dim)
    return cluster._replace(dim=int(dim))


def _auto_radius(data: Data, kappa: float) -> float:
    k = resolve_n_neighbors("auto", *data.X.shape)
    pca = decompose(data.rows, explaining(), data.workers, k=k)
    across = auto_eps(pca.eigenvalues, pca.dims, data.X)
    return float(max(1.5 * np.median(pca.radii), kappa**0.5 * across))
