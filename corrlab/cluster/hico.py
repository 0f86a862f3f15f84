"""HiCO: hierarchical correlation ordering."""

import numpy as np

from corrlab._geometry.dimension import Dimension, resolve_rule
from corrlab._geometry.pca import decompose
from corrlab._input.parameters import check_int, check_real, is_auto
from corrlab._input.rows import TIE
from corrlab._input.types import Floats
from corrlab.cluster._base import Data
from corrlab.cluster._hico.definitions import Rows
from corrlab.cluster._hico.valleys import find_valleys
from corrlab.cluster._hico.walk import cluster_order
from corrlab.cluster._local import LocalClusterer

__all__ = ["HiCO"]


class HiCO(LocalClusterer):
    """Order the points so that nested flats appear as nested valleys.

    OPTICS with a new distance: first the dimension that two points' flats span together,
    then the Euclidean distance. Time grows with n², memory with n.

    Parameters
    ----------
    n_neighbors : int or "auto", default="auto"
        The paper's k: the rows in each local PCA. "auto" is √n within 10 to 100, and at least 3·d.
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
    min_samples : int or "auto", default="auto"
        The paper's µ, which smooths the walk. "auto" is k / 2.
    delta : float, default=0.25
        The paper's Δ: a unit direction that leaves a span by more adds a dimension.
    min_cluster_size : int or "auto", default="auto"
        The points that a valley needs outside its deeper valleys. "auto" is the larger of
        `min_samples` and 2% of the rows.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        Each row's deepest valley; -1 outside all valleys.
    models_ : dict of CorrelationModel, by label
        Each is fitted to the rows with its label.
    local_dims_ : ndarray of shape (n,)
    n_neighbors_, min_samples_
        The values that were used.
    ordering_ : ndarray of shape (n,)
        The rows in the order of the walk.
    predecessor_, reachability_dims_, reachability_ : ndarray of shape (n,)
        By row: where it was reached from, at which dimension and at which distance. The
        first row has -1, d and infinity.
    valleys_ : dict of (start, stop, dim), by label
        `ordering_[start:stop]` are the valley's rows, deeper valleys included.
    hierarchy_ : Hierarchy
    min_cluster_size_ : int

    Notes
    -----
    Achtert, Böhm, Kröger and Zimek, "Mining Hierarchies of Correlation Clusters", SSDBM 2006.
    The walk starts at row 0 and breaks ties by the lower row, so row order can change the labels:
    mostly at a valley's rim, but now and then for whole valleys, above all on rounded data.
    docs/departures.md has figures. The paper reads valleys by eye. Here they are
    extracted at every level, and since the pair dimension ignores offset, a valley is split
    where the distance jumps between two parallel flats.

    Examples
    --------
    >>> X = [[t, 0] for t in range(30)] + [[t, 20] for t in range(30)]
    >>> HiCO().fit(X).summary().equations.tolist()
    ['x2 = 0', 'x2 = 20']
    """

    _if_sparse = "Try a larger delta, or a smaller min_samples or min_cluster_size"

    def __init__(
        self,
        n_neighbors: int | str = "auto",
        min_samples: int | str = "auto",
        delta: float = 0.25,
        alpha: float = 0.85,
        min_cluster_size: int | str = "auto",
        scale: str | None = None,
        *,
        weights: str = "uniform",
        dimension_rule: Dimension | str | None = None,
        n_jobs: int | None = -1,
        verbose: bool = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.min_samples = min_samples
        self.delta = delta
        self.alpha = alpha
        self.min_cluster_size = min_cluster_size
        self.scale = scale
        self.weights = weights
        self.dimension_rule = dimension_rule
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _cluster(self, data: Data) -> None:
        # Section 3: each point's local covariance matrix, and its strong eigenvectors.
        dimensionality = resolve_rule(self.dimension_rule, self.alpha)  # Definition 2, by default
        pca = decompose(
            data.rows, dimensionality, data.workers, k=self.n_neighbors_, weights=self.weights
        )
        self.local_dims_ = pca.dims[data.rows.inverse]

        # Section 4.1: the correlation distance CDist (Definitions 5 and 6, Figures 4 and 5).
        delta2 = float(self.delta) ** 2 * (1 + TIE)
        rows = Rows(data.X, self.local_dims_, pca.first[data.rows.inverse], pca.vectors, delta2)

        # Section 4.2 (Figure 6): always visit the point of least correlation reachability,
        # CReach(O, P) = max(CDist(O, R), CDist(O, P)), where R is O's µ-nearest neighbour.
        self.ordering_, self.predecessor_, reach = cluster_order(
            rows, self.min_samples_, data.workers
        )
        self.reachability_dims_, self.reachability_ = reach.dims, np.sqrt(reach.squared)

        # The clusters are the valleys of the correlation reachability diagram.
        self._store_valleys(data)

    def _prepare(self, X: Floats) -> None:
        super()._prepare(X)
        check_real("delta", self.delta, 1e-7, 1, closed=True)  # Less is lost in rounding.
        if not is_auto(self.min_samples):
            check_int("min_samples", self.min_samples, 1, len(X), "the number of rows, n_samples=")
        size = self.min_cluster_size
        size = max(self.min_samples_, len(X) // 50) if is_auto(size) else size
        self.min_cluster_size_ = check_int("min_cluster_size", size, 1)

    def _store_valleys(self, data: Data) -> None:
        order = self.ordering_
        diagram = (self.reachability_dims_[order], self.reachability_[order])
        valleys, deepest = find_valleys(
            data.X[order], *diagram, self.min_cluster_size_, self._floor
        )
        labels = self._set_clusters(data, deepest[np.argsort(order)], [v.dim for v in valleys])
        self.valleys_ = dict(sorted(zip(labels[:-1].tolist(), valleys, strict=True)))
        self.hierarchy_ = self._make_hierarchy(
            (parent, child)
            for parent, outer in self.valleys_.items()
            for child, inner in self.valleys_.items()
            if inner.dim < outer.dim and outer.start <= inner.start and inner.stop <= outer.stop
        )
