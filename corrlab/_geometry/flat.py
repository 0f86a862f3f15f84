"""The best-fitting flat through a set of points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from corrlab._geometry.dimension import correlation_dimension
from corrlab._geometry.eigen import leaning
from corrlab._input.parameters import check_int, check_memory
from corrlab._input.rows import ROUNDING
from corrlab._input.types import Bools, Floats, Ints

_IDLE = 1e-3  # This share of the columns that play no part still get into an equation.
_ONE_BY_ONE = 32  # columns. Beyond so many, an SVD for each would take too long.
_FAR = 1e-5  # This share of a flat's own points is turned away, if they are Gaussian.


@dataclass(frozen=True, eq=False)
class Flat:
    """Principal axes of some points, of which the first `dim` span their flat."""

    centroid: Floats  # (d,)
    axes: Floats  # (d, d) one direction a row, widest first
    spreads: Floats  # (d,) standard deviation along each axis
    size: int
    dim: int
    repeats: int = 0  # among its `size` points

    @classmethod
    def fit(cls, points: Floats, dim: int) -> "Flat":
        """By SVD, which keeps the digits that squaring into a covariance would lose."""
        n, d = points.shape
        shifted = points - points[0]  # A constant column becomes exactly zero.
        mean = shifted.mean(axis=0)
        _, singular, axes = np.linalg.svd(np.linalg.qr(shifted - mean, mode="r"))
        spreads = np.r_[singular, np.zeros(d - len(singular))] / n**0.5
        return cls(points[0] + mean, axes, spreads, n, 0).with_dim(dim)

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
        """If the points span fewer directions, the rest are chosen by rule and not by rounding."""
        rank, columns = self.rank, np.arange(len(self.axes))
        if not rank < dim < len(columns):
            return replace(self, dim=int(dim))
        free = self.axes[rank:]
        axes = np.vstack([self.axes[:rank], np.linalg.eigh(leaning(free))[1].T @ free])
        spreads = np.where(columns < rank, self.spreads, 0.0)
        return replace(self, axes=axes, spreads=spreads, dim=int(dim))

    @property
    def rank(self) -> int:
        """The number of axes along which the points spread by more than rounding."""
        noise = ROUNDING * (self.spreads[0] + np.abs(self.axes) @ np.abs(self.centroid))
        return int(np.flatnonzero(self.spreads > noise).max(initial=-1)) + 1

    @property
    def has_too_few_rows(self) -> bool:
        """Any dim + 1 points lie on such a flat, and twice as many lie close to one.

        Columns that are in no equation do not count.
        """
        needed = self.dim - np.count_nonzero(~self.weak.any(axis=0)) + 1
        points, is_exact = self.size - self.repeats, self.rank <= self.dim
        return bool(len(self.weak) and needed > 1 and points <= needed * (1 if is_exact else 2))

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

    @property
    def tilts(self) -> Floats:
        """For each column, the standard error of its weight in a normal, per unit of scatter."""
        extent = np.maximum(self.spreads[: self.dim, None], 1e-9 * self.spreads[0] + 1e-150)
        lengths = np.linalg.norm(self.strong / extent, axis=0)
        return np.asarray(lengths / max(1, self.size - self.dim) ** 0.5)

    def without(self, idle: Bools) -> "Flat":
        """The best flat whose equations leave out the `idle` columns, and so runs along them."""
        if not idle.any():
            return self
        _, spreads, axes = np.linalg.svd((self.axes * self.spreads[:, None])[:, ~idle])
        unit = np.eye(len(idle))
        axes, spreads = (
            np.vstack([unit[idle], axes @ unit[~idle]]),
            np.r_[self.column_spreads[idle], spreads],
        )
        order = np.r_[np.argsort(-spreads[: self.dim], kind="stable"), self.dim : len(idle)]
        return replace(self, axes=axes[order], spreads=spreads[order])

    def without_idle_columns(self) -> "Flat":
        """Leave out of the equations, one by one, the columns whose weight there is only noise.

        While they are many, several go at once, unless the flat then gets clearly thicker.
        """
        flat, idle, batch = self, np.asarray(~self.weak.any(axis=0)), len(self.axes)
        while len(self.weak) and idle.sum() < self.dim:
            evidence = np.where(idle, np.inf, flat.evidence_of_columns)
            n_weak = np.count_nonzero(evidence <= chdtri(len(self.weak), _IDLE) ** 0.5)
            if not n_weak:
                break
            spare = min(self.dim - idle.sum(), (~idle).sum() - _ONE_BY_ONE)
            count = max(1, min(batch, int(n_weak) // 2, int(spare)))
            more = idle | np.isin(np.arange(len(idle)), np.argsort(evidence, kind="stable")[:count])
            thinner = self.without(more)
            if count == 1 or _is_as_thin(thinner, flat, count):
                flat, idle = thinner, more
            else:
                batch = count // 2
        return flat

    @property
    def scatter(self) -> Floats:
        """The spreads across it, but never quite zero."""
        return np.maximum(self.spreads[self.dim :], 1e-9 * self.spreads[0] + 1e-150)

    @property
    def evidence_of_columns(self) -> Floats:
        """Each one's weight in the equations, in standard errors."""
        weights = np.linalg.norm(self.weak / self.scatter[:, None], axis=0)
        return np.asarray(weights / np.maximum(self.tilts, 1e-100))

    def or_centroid(self) -> "Flat":
        """What to measure distance from: a flat that fills the space has only its centroid."""
        return self if len(self.weak) else self.with_dim(0)

    def squared_deviations(self, points: Floats, width: float) -> Floats:
        """(distance / width)², kept finite however far a point is."""
        return np.asarray(np.minimum(self.distance(points) / width, 1e150) ** 2)

    def log_density(self, points: Floats, floor: float) -> Floats:
        """Of a Gaussian with its spreads along it, and one width of at least `floor` across it."""
        across = max(self.sigma / max(len(self.weak), 1) ** 0.5, floor)
        widths = np.r_[np.maximum(self.spreads[: self.dim], across), [across] * len(self.weak)]
        deviations = np.minimum(np.abs((points - self.centroid) @ self.axes.T) / widths, 1e100)
        return np.asarray(-(deviations**2 + np.log(2 * np.pi) + 2 * np.log(widths)).sum(axis=1) / 2)

    def distance(self, points: Floats) -> Floats:
        return np.asarray(np.linalg.norm((points - self.centroid) @ self.weak.T, axis=1))


def _is_as_thin(flat: Flat, before: Flat, n_dropped: int) -> bool:
    """Up to what so many idle columns had taken off the scatter by chance."""
    rise = ((flat.scatter / before.scatter) ** 2 - 1).sum() * max(1, flat.size - flat.dim)
    return bool(rise <= chdtri(n_dropped * len(flat.weak), _IDLE))


def likeliest_flat(points: Floats, flats: Sequence[Flat], floor: float) -> Ints:
    """For each point, the flat whose scatter makes it likeliest, or -1 when it is far from all."""
    labels, best = np.full(len(points), -1), np.full(len(points), -np.inf)
    for label, flat in enumerate(map(Flat.or_centroid, flats)):
        codim = len(flat.weak)
        width = max(flat.sigma / codim**0.5, floor)
        squared = flat.squared_deviations(points, width)
        # Dividing by the flat's extent makes densities of unlike dimension comparable.
        extent = np.log(np.maximum(flat.spreads[: flat.dim], width)).sum() + flat.dim / 2
        score = np.log(flat.size) - extent - codim * np.log(width) - squared / 2
        wins = (squared <= chdtri(codim, _FAR)) & (score > best)
        labels[wins], best[wins] = label, score[wins]
    return labels
