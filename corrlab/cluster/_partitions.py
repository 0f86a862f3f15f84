"""The two steps that COPAC and ERiC share: partition by local dimension, then DBSCAN."""

import numpy as np

from corrlab._rows import TIE
from corrlab._validation import check_real, is_auto
from corrlab.cluster._base import Data
from corrlab.cluster._dbscan import dbscan
from corrlab.cluster._local import LocalClusterer, auto_eps
from corrlab.cluster._pairs import Points, Rule


class PartitionClusterer(LocalClusterer):
    """COPAC is this without a limit on angles, and ERiC is this with one."""

    n_neighbors: int | str
    eps: float | str
    alpha: float

    def _cluster_partitions(self, data: Data, delta: float = np.inf) -> None:
        eps = None if is_auto(self.eps) else check_real("eps", self.eps, 0)
        pca, dims = self._local_pca(data, self.n_neighbors, self.alpha)
        self.eps_ = eps or auto_eps(pca, self.alpha, data.X)
        rule = Rule(self.eps_ * self.eps_ * (1 + TIE), delta * delta * (1 + TIE))
        points = Points(data.rows.points, data.rows.counts, pca.eigenvectors, dims)

        groups, core = np.full(len(dims), -1), np.zeros(len(dims), dtype=bool)
        group_dims: list[int] = []
        for dim in np.unique(dims[dims < data.X.shape[1]]).tolist():
            rows = np.flatnonzero(dims == dim)
            labels, core[rows] = dbscan(points, rows, rule, self.min_samples_, dim, data.workers)
            groups[rows] = np.where(labels >= 0, labels + len(group_dims), -1)
            group_dims += [dim] * (labels.max() + 1)

        self.core_sample_indices_ = np.flatnonzero(core[data.rows.inverse])
        self._set_clusters(data, groups[data.rows.inverse], group_dims)
