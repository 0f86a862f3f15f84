"""ERiC: exploring relationships among correlation clusters."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from corrlab._geometry.dimension import Dimension, resolve_rule
from corrlab._geometry.flat import Flat
from corrlab._geometry.pca import decompose
from corrlab._input.parameters import check_real
from corrlab._input.rows import TIE
from corrlab.cluster._base import Data
from corrlab.cluster._dbscan.definitions import Points, eric_neighborhood
from corrlab.cluster._dbscan.steps import dbscan
from corrlab.cluster._local import LocalClusterer

__all__ = ["ERiC"]


class ERiC(LocalClusterer):
    """Find flats of every dimension, and which lie in which.

    Points are partitioned by local dimension. Two are neighbours when each is near the other's
    flat and those flats are nearly parallel, and DBSCAN does the rest. The same test between
    whole clusters gives a hierarchy in which a line may lie in several planes.

    Parameters
    ----------
    n_neighbors : int or "auto", default="auto"
        The paper's k: the rows in each local PCA. "auto" is √n within 10 to 100, and at least 3·d.
    min_samples : int or "auto", default="auto"
        The paper's µ: the neighbours that a core point needs, itself included. "auto" is k / 2.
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
    eps : float or "auto", default="auto"
        The paper's δ: the largest distance from a flat. "auto" is twice the median thickness of
        the neighbourhoods that look flat.
    delta : float, default=0.2
        The paper's Δ: how far a unit direction of one flat may leave the other, which is the
        sine of an angle. At 1, directions play no part.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        Clusters by rising dimension, then falling size. Noise is -1.
    models_ : dict of CorrelationModel, by label
    core_sample_indices_ : ndarray of shape (n_core,)
    local_dims_ : ndarray of shape (n,)
    n_neighbors_, min_samples_, eps_
        The values that were used.
    hierarchy_ : Hierarchy
    hierarchy_seconds_ : float
        The time that the hierarchy step took, which the paper reports apart.

    Notes
    -----
    Achtert, Böhm, Kriegel, Kröger and Zimek, "On Exploring Complex Relationships of
    Correlation Clusters", SSDBM 2007. A cluster keeps the dimension of its partition, where
    the paper applies α again, because α calls a long, narrow plane a line. An edge is left
    out when a path of any length implies it; the paper looks one level up.

    Examples
    --------
    >>> from corrlab.datasets import load_wages
    >>> eric = ERiC(n_neighbors=5, min_samples=4, eps=0.01, delta=0.01, scale="minmax")
    >>> eric.fit(load_wages()).models_[6].equations()
    ['education + experience - age = -6']
    """

    _if_sparse = "Try a larger eps or delta, or a smaller min_samples"

    def __init__(
        self,
        n_neighbors: int | str = "auto",
        min_samples: int | str = "auto",
        eps: float | str = "auto",
        delta: float = 0.2,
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
        self.delta = delta
        self.alpha = alpha
        self.scale = scale
        self.weights = weights
        self.dimension_rule = dimension_rule
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _cluster(self, data: Data) -> None:
        rows, d = data.rows, data.X.shape[1]
        delta = check_real("delta", self.delta, 0, 1, up_to=True)

        # Step 1 (Section 4.1): partitioning with respect to correlation dimensionality.
        dimensionality = resolve_rule(self.dimension_rule, self.alpha)  # Definition 1, by default
        pca = decompose(
            rows, dimensionality, data.workers, k=self.n_neighbors_, weights=self.weights
        )

        # Step 2 (Section 4.2): computing correlation clusters within each partition.
        points = Points.of(rows, pca)  # Definitions 2 and 3
        corrdist = eric_neighborhood(self._resolve_eps(data, pca), delta)  # Definitions 4 to 6
        clusters = []
        for dim in range(d):  # Partition d is noise, and the root of the hierarchy.
            clusters += dbscan(points, pca.dims == dim, corrdist, self.min_samples_, data.workers)
        self._store(data, pca.dims, clusters)

        # Step 3 (Section 4.3, Figure 3): aggregating the hierarchy, without grandparents.
        began = time.perf_counter()
        inclusions = _inclusions(list(self._flats.values()), self.eps_, delta)
        self.hierarchy_ = self._make_hierarchy(inclusions)
        self.hierarchy_seconds_ = time.perf_counter() - began


def _inclusions(flats: Sequence[Flat], eps: float, delta: float) -> Iterator[tuple[int, int]]:
    """Every (parent, child) whose CORRDIST is 0: Definitions 4 to 6, for whole clusters."""
    centroids = np.array([flat.centroid for flat in flats])
    dims = np.array([flat.dim for flat in flats])
    # A cluster of few rows may span fewer directions than its dimension. Only those are tested.
    flats = [flat.with_dim(min(flat.dim, flat.rank)) for flat in flats]
    for parent, outer in enumerate(flats):
        near = (dims < dims[parent]) & (outer.distance(centroids) <= eps * (1 + TIE))
        for child in np.flatnonzero(near).tolist():
            leaving = np.linalg.norm(flats[child].strong @ outer.weak.T, axis=1)
            if (leaving <= delta * (1 + TIE)).all():
                yield parent, child
