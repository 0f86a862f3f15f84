"""The best-fitting flat through a set of points."""

from dataclasses import dataclass, replace

import numpy as np

from corrlab._geometry.pca import correlation_dimension
from corrlab._input.types import Floats
from corrlab._input.validation import check_int, check_memory


@dataclass(frozen=True, eq=False)
class Flat:
    """Principal axes of some points, of which the first `dim` span their flat."""

    centroid: Floats  # (d,)
    axes: Floats  # (d, d) one direction a row, widest first
    spreads: Floats  # (d,) standard deviation along each axis
    size: int
    dim: int

    @classmethod
    def fit(cls, points: Floats, dim: int) -> "Flat":
        """By SVD, which keeps the digits that squaring into a covariance would lose."""
        n, d = points.shape
        shifted = points - points[0]  # A constant column becomes exactly zero.
        mean = shifted.mean(axis=0)
        _, singular, axes = np.linalg.svd(np.linalg.qr(shifted - mean, mode="r"))
        spreads = np.r_[singular, np.zeros(d - len(singular))] / n**0.5
        return cls(points[0] + mean, axes, spreads, n, dim)

    @classmethod
    def derive(cls, points: Floats, alpha: float, dim: int | None) -> "Flat":
        """Of dimension `dim` or, if that is None, of the dimension that explains `alpha`."""
        d = points.shape[1]
        check_memory(8 * d * d, f"A model of {d:,} columns")
        flat = cls.fit(points, 0)
        by_alpha = int(correlation_dimension(flat.spreads**2, alpha))
        return flat.with_dim(
            by_alpha if dim is None else check_int("dim", dim, 0, d, "n_features=")
        )

    def with_dim(self, dim: int) -> "Flat":
        return replace(self, dim=int(dim))

    @property
    def strong(self) -> Floats:
        return self.axes[: self.dim]

    @property
    def weak(self) -> Floats:
        return self.axes[self.dim :]

    @property
    def sigma(self) -> float:
        """Root mean square distance of the points from the flat."""
        return float(np.linalg.norm(self.spreads[self.dim :]))

    @property
    def column_spreads(self) -> Floats:
        """The standard deviation of each column."""
        return np.asarray(np.linalg.norm(self.axes * self.spreads[:, None], axis=0))

    def or_centroid(self) -> "Flat":
        """What to measure distance from: a flat that fills the space has only its centroid."""
        return self if len(self.weak) else self.with_dim(0)

    def squared_deviations(self, points: Floats, width: float) -> Floats:
        """(distance / width)², kept finite however far a point is."""
        return np.asarray(np.minimum(self.distance(points) / width, 1e150) ** 2)

    def distance(self, points: Floats) -> Floats:
        return np.asarray(np.linalg.norm((points - self.centroid) @ self.weak.T, axis=1))
