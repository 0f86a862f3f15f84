"""COPAC: correlation partition clustering."""

from corrlab._geometry.dimension import Dimension, resolve_rule
from corrlab._geometry.pca import decompose
from corrlab.cluster._base import Data
from corrlab.cluster._dbscan.definitions import Points, copac_neighborhood
from corrlab.cluster._dbscan.steps import dbscan
from corrlab.cluster._local import LocalClusterer

__all__ = ["COPAC"]


class COPAC(LocalClusterer):
    """Find flats of every dimension in one run.

    Points are partitioned by local dimension. Within a partition, two points are neighbours
    when each is within `eps` of the other's flat, and DBSCAN does the rest.

    Parameters
    ----------
    n_neighbors : int or "auto", default="auto"
        The paper's k: the rows in each local PCA. "auto" is √n within 10 to 100, and at least 3·d.
    min_samples : int or "auto", default="auto"
        The paper's µ: the neighbours that a core point needs, itself included. "auto" is k / 2.
    eps : float or "auto", default="auto"
        The paper's ε, in the units after scaling. "auto" is twice the median thickness of the
        neighbourhoods that look flat.
    alpha : float, default=0.85
        The share of a neighbourhood's variance that its flat must explain.
    scale : {None, "minmax", "standard"}, default=None
        Scaling before clustering. Equations are in the original units in any case.
    weights : {"uniform", "erfc", "erfc-mean"}, default="uniform"
        In each local PCA, far neighbours can count for less, by their distance from the row or
        from their mean. The paper has equal weights.
    dimension_rule : None, "relative", "progressive" or callable, default=None
        None is the paper's rule, with `alpha`. A function gets an (m, d) array of eigenvalues,
        largest first, and returns m dimensions. `corrlab.local_pca` has the two named rules.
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
    n_neighbors_, min_samples_, eps_
        The values that were used.

    Notes
    -----
    Achtert, Böhm, Kriegel, Kröger and Zimek, "Robust, Complete, and Efficient Correlation
    Clustering", SDM 2007. Where the paper is silent: rows tied at the k-th distance all count,
    a border point joins its nearest core neighbour, and a neighbourhood of identical rows has
    dimension 0. So the result is the same in any row order.

    Examples
    --------
    >>> X = [[t, 2 * t] for t in range(30)] + [[t, 99 - t] for t in range(30)]
    >>> COPAC(n_neighbors=5).fit(X).summary().equations.tolist()
    ['x1 - 0.5 x2 = 0', 'x1 + x2 = 99']
    """

    def __init__(
        self,
        n_neighbors: int | str = "auto",
        min_samples: int | str = "auto",
        eps: float | str = "auto",
        alpha: float = 0.85,
        scale: str | None = None,
        *,
        weights: str = "uniform",
        dimension_rule: Dimension | str | None = None,
        n_jobs: int | None = -1,
        verbose: bool = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.min_samples = min_samples
        self.eps = eps
        self.alpha = alpha
        self.scale = scale
        self.weights = weights
        self.dimension_rule = dimension_rule
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _cluster(self, data: Data) -> None:
        rows, d = data.rows, data.X.shape[1]

        # Step 1 (Section 3.1): local correlation partitioning.
        dimensionality = resolve_rule(self.dimension_rule, self.alpha)  # Definition 1, by default
        pca = decompose(
            rows, dimensionality, data.workers, k=self.n_neighbors_, weights=self.weights
        )
        partitions = (pca.dims == dim for dim in range(d))  # Partition d is noise.

        # Step 2 (Section 3.2): determination of correlation clusters, by GDBSCAN.
        points = Points.of(rows, pca)  # Definition 2
        npred = copac_neighborhood(self._resolve_eps(data, pca))  # Definitions 3 to 5: NPred
        min_weight = self.min_samples_  # Definition 6: MinWeight
        clusters = []
        for partition in partitions:
            clusters += dbscan(points, partition, npred, min_weight, data.workers)
        self._store(data, pca.dims, clusters)
