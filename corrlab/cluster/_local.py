"""The chores of the estimators that start from local PCA. No step of an algorithm is here."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from corrlab._geometry.pca import LocalFlats, auto_eps, check_matrix_memory, resolve_n_neighbors
from corrlab._geometry.weights import WEIGHTS
from corrlab._input.parameters import check_choice, check_int, check_real, is_auto
from corrlab._input.types import Floats, Ints
from corrlab.cluster._base import Data, FlatClusterer
from corrlab.cluster._dbscan.steps import Cluster


class LocalClusterer(FlatClusterer):
    """Resolves "auto", stores DBSCAN's clusters, and explains an all-noise result."""

    n_neighbors: int | str
    min_samples: int | str
    eps: float | str
    alpha: float
    weights: str = "uniform"  # These two are also the values of an estimator from before 0.4.
    dimension_rule: Any = None
    local_dims_: Ints
    #: What to try when too many rows have full dimension, and when too few are connected.
    _if_thick = "Try a larger n_neighbors or a smaller alpha"
    _if_sparse = "Try a larger eps or a smaller min_samples"

    def _prepare(self, X: Floats) -> None:
        check_matrix_memory(X)
        check_real("alpha", self.alpha, 0, 1)
        check_choice("weights", self.weights, WEIGHTS)
        if not is_auto(eps := getattr(self, "eps", None)):
            check_real("eps", eps, 0)
        self.n_neighbors_ = resolve_n_neighbors(self.n_neighbors, *X.shape)
        self._resolve_min_samples(self.n_neighbors_ // 2)

    def _resolve_min_samples(self, auto: int) -> None:
        given = self.min_samples
        self.min_samples_ = max(2, auto) if is_auto(given) else check_int("min_samples", given, 1)

    def _resolve_eps(self, data: Data, pca: LocalFlats) -> float:
        auto = is_auto(self.eps)
        self.eps_ = auto_eps(pca.eigenvalues, pca.dims, data.X) if auto else float(self.eps)
        return self.eps_

    def _store(self, data: Data, local_dims: Ints, clusters: Sequence[Cluster]) -> None:
        """Set the fitted attributes from results that are by distinct row."""
        groups, core = np.full(len(local_dims), -1), np.zeros(len(local_dims), dtype=bool)
        for group, cluster in enumerate(clusters):
            groups[cluster.members], core[cluster.cores] = group, True
        back = data.rows.inverse
        self.local_dims_, self.core_sample_indices_ = local_dims[back], np.flatnonzero(core[back])
        self._set_clusters(data, groups[back], [cluster.dim for cluster in clusters])

    def _advice(self, X: Floats) -> str:
        n, d = X.shape
        if n < self.min_samples_:
            return f"There are fewer rows ({n}) than min_samples ({self.min_samples_})."
        if d == 1:
            return "With one column, the only flats are repeated values."
        full = np.mean(self.local_dims_ == d)
        if full > 0.5:
            advice = f"{full:.0%} of the neighbourhoods fill all {d} dimensions. {self._if_thick}"
        else:
            advice = f"Too few rows agree on a flat. {self._if_sparse}"
        return advice + (', or scale="minmax" if units differ.' if self.scale is None else ".")
