"""A group of pieces as a flat: its dimension, its thickness, and what lies in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corrlab._input.types import Bools, Floats, Ints
from corrlab.mixture._columns import ROWS_FOR_A_TEST, related_columns
from corrlab.mixture._gaussians import THINNEST, Gaussians

#: A thin group is so many times wider, in its narrowest direction, than it is typically thick.
_LEAST_SLIMNESS = 2.5
_LUCKY_ROWS = 15  # So few rows, picked from many, may look twice as slim as they are.
_EXACT = 2500  # A flat so many times wider than thick is exact, and any thinner is no different.
_CONSTANT_SHARE = 0.81  # A column is constant in a group if a larger share has one value in it,
_CONSTANT_BLUR = 2.0  # or if its variance is less than this many times that of its rounding.
_ALONG_THE_FLAT = 0.9  # A flat runs along a column if it holds this share of the column's variance.
_INSIDE = 2.0  # One flat lies in another within this many of the other's thicknesses.


@dataclass(frozen=True, eq=False)
class Pieces:
    """The fitted Gaussians, some rows with their shares in each, and what the user knows."""

    gaussians: Gaussians
    points: Floats
    weights: Floats  # how often each of these distinct rows stands in the table
    shares: Floats  # (pieces + 1, rows) with noise last
    blur: Floats
    dims: Sequence[int]  # those that a flat may have, other than 0
    allows_piles: bool
    shared_unit: bool

    @cached_property
    def owner(self) -> Ints:
        """The piece that has the largest share in each row."""
        return np.asarray(self.shares.argmax(axis=0))

    @property
    def noise_share(self) -> float:
        return float(np.mean(self.owner == self.gaussians.n_pieces))

    @cached_property
    def has_related_columns(self) -> bool:
        return bool(related_columns(self.points[:ROWS_FOR_A_TEST]).any())

    @cached_property
    def shuffled(self) -> Floats:
        """Rows as they would be if the columns were independent."""
        n, d = self.points.shape
        sources = np.random.default_rng(0).integers(n, size=(ROWS_FOR_A_TEST, d))
        return self.points[sources, np.arange(d)]


class Group:
    """Some pieces taken together, and the one flat that fits them best."""

    def __init__(self, pieces: Pieces, members: Sequence[int], dim: int | None = None) -> None:
        self.pieces, self.members = pieces, tuple(members)
        own = pieces.gaussians.take(list(members))
        self.size = float(own.sizes.sum())
        shares = own.sizes / self.size
        self.mean = shares @ own.means
        steps = own.means - self.mean
        self.within = np.tensordot(shares, own.covariances(), 1)  # the covariance within pieces
        self.covariance = self.within + (steps.T * shares) @ steps
        variances, axes = np.linalg.eigh(self.covariance)
        self.spreads, self.axes = np.sqrt(np.maximum(variances[::-1], THINNEST**2)), axes[:, ::-1]
        self.gaps = gaps(self.spreads, self.size)
        at_widest_gap = max(pieces.dims, key=lambda dim: self.gaps[dim], default=0)
        self.dim = at_widest_gap if dim is None else dim

    @cached_property
    def rows(self) -> Floats:
        return self.pieces.points[np.isin(self.pieces.owner, self.members)]

    @property
    def strong(self) -> Floats:
        return self.axes[:, : self.dim]

    @property
    def weak(self) -> Floats:
        return self.axes[:, self.dim :]

    @property
    def thickness(self) -> float:
        """The root mean square distance from the flat."""
        return float(np.linalg.norm(self.spreads[self.dim :]))

    def standardised(self, points: Floats) -> Floats:
        """Coordinates along its axes, in its standard deviations."""
        return np.asarray((points - self.mean) @ self.axes / self.spreads)

    def as_gaussian(self) -> Gaussians:
        own = (self.size, self.mean, self.spreads[::-1] ** 2, self.axes[:, ::-1])
        return Gaussians(*(np.array([value]) for value in own))

    def join(self, other: "Group", dim: int | None = None) -> "Group":
        return Group(self.pieces, self.members + other.members, dim)

    def distance_from(self, other: "Group") -> float:
        """The root mean square distance of this group's rows from another's flat."""
        step = self.mean - other.mean
        squares = other.weak.T @ (self.covariance + np.outer(step, step)) @ other.weak
        return float(np.trace(squares) ** 0.5)

    @cached_property
    def is_pile(self) -> bool:
        """One row, many times."""
        return len(self.rows) == 1 and self.pieces.allows_piles

    @property
    def has_rows_to_spare(self) -> bool:
        """Whether it has more distinct rows than any flat of its dimension would fit exactly."""
        return self.dim > 0 and len(self.rows) > self.dim + 1

    @cached_property
    def constant(self) -> Bools:
        """The columns in which its rows have one value, or as good as one."""
        if len(self.rows) <= 2:  # Two rows agree in a column by chance.
            return np.zeros(len(self.mean), dtype=bool)
        repeated = (self.rows == np.median(self.rows, axis=0)).mean(axis=0) > _CONSTANT_SHARE
        within_rounding = np.diag(self.covariance) < _CONSTANT_BLUR * self.pieces.blur
        return np.asarray(repeated | within_rounding)

    def fixed_flags(self) -> dict[int, float]:
        """The constant columns that its flat seems to run along, with their values.

        A column of few values, such as a flag, is blurred by its large steps. So the flat looks
        wide in it, though all of its rows agree there.
        """
        variances_along = self.strong**2 @ self.spreads[: self.dim] ** 2
        flags = self.constant & (variances_along > _ALONG_THE_FLAT * np.diag(self.covariance))
        if self.is_pile or flags.sum() >= self.dim:  # No direction would be left.
            return {}
        return {j: float(np.median(self.rows[:, j])) for j in np.flatnonzero(flags).tolist()}

    @property
    def luck(self) -> float:
        """Selection bias: the factor by which picking its rows may have made it look slimmer."""
        return 1 + _LUCKY_ROWS * max(1 / self.size - 1 / len(self.pieces.points), 0)

    @property
    def slimness(self) -> float:
        """How many times wider it is than its typical thickness, less what luck gives."""
        typical = np.sqrt(np.mean(self.spreads[self.dim :] ** 2))
        return float(self.gaps[self.dim] * self.spreads[self.dim] / typical / self.luck)

    @cached_property
    def is_thin(self) -> bool:
        return self.has_rows_to_spare and self.slimness >= _LEAST_SLIMNESS

    def contains(self, other: "Group") -> bool:
        """Whether a flat of fewer dimensions lies within this one, given how well it is known."""
        extent = other.strong * other.spreads[: other.dim]
        steps = np.vstack([other.mean - self.mean, extent.T]) @ self.axes / self.spreads
        squared = (steps**2).sum(axis=0)
        # Both flats' tilts are uncertain, and that counts more, the farther along the other lies.
        doubt = 2 * squared[: self.dim].sum() / self.size
        return bool(squared[self.dim :].mean() < _INSIDE**2 * (1 + doubt))


def gaps(spreads: Floats, size: float) -> Floats:
    """Entry i is the ratio of spread i - 1 to spread i, less what few rows give by chance."""
    ratios = spreads[:-1] / np.maximum(spreads[1:], spreads[0] / _EXACT)
    n_directions = np.arange(2, len(spreads) + 1)
    by_chance = 1 + 2 * n_directions / size  # The later directions of a small sample look thinner.
    return np.r_[0, ratios / by_chance]


def correlation_spectrum(covariance: Floats) -> Floats:
    """The eigenvalues of its correlation matrix, largest first. They are the same in any units."""
    scale = np.sqrt(np.diag(covariance))
    return np.abs(np.linalg.eigvalsh(covariance / np.outer(scale, scale)))[::-1]
