"""The part shared by the algorithms that start from local PCA."""

import numpy as np

from corrlab._rows import negligible_length
from corrlab._types import Floats, Ints
from corrlab._validation import check_int, check_real, is_auto
from corrlab.cluster._base import Data, FlatClusterer
from corrlab.local_pca import LocalPCA, _check_size, _decompose, _resolve_n_neighbors


def auto_eps(pca: LocalPCA, alpha: float, X: Floats) -> float:
    """Twice the median thickness of the neighbourhoods that look flat."""
    dims = pca.dimensions(alpha)
    thickness = pca.thickness(alpha)[(dims > 0) & (dims < X.shape[1])]
    typical = float(np.median(thickness)) if len(thickness) else 0.0
    return max(2 * typical, negligible_length(X))


class LocalClusterer(FlatClusterer):
    """Resolves k and µ, and explains an all-noise result from the local dimensions."""

    min_samples: int | str
    local_dims_: Ints
    #: What to try when too many rows have full dimension, and when too few are connected.
    _if_thick = "Try a larger n_neighbors or a smaller alpha"
    _if_sparse = "Try a larger eps or a smaller min_samples"

    def _check_size(self, X: Floats) -> None:
        _check_size(X)

    def _resolve_min_samples(self, auto: int) -> None:
        given = self.min_samples
        self.min_samples_ = max(2, auto) if is_auto(given) else check_int("min_samples", given, 1)

    def _local_pca(self, data: Data, n_neighbors: object, alpha: float) -> tuple[LocalPCA, Ints]:
        """The local PCA and dimension of each distinct row."""
        check_real("alpha", alpha, 0, 1)
        self.n_neighbors_ = _resolve_n_neighbors(n_neighbors, *data.X.shape)
        self._resolve_min_samples(self.n_neighbors_ // 2)
        pca = _decompose(data.rows, data.workers, k=self.n_neighbors_)
        dims = pca.dimensions(alpha)
        self.local_dims_ = dims[data.rows.inverse]
        return pca, dims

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
