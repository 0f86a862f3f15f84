"""A group of pieces as a flat: its dimension, its thickness, and what lies in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corrlab._input.types import Bools, Floats, Ints
from corrlab.mixture._columns import SEEN, related_columns
from corrlab.mixture._gaussians import THINNEST, Gaussians

GAP = 2.5  # A flat is this many times wider in its narrowest direction than it is thick.
_FEW = 15  # So few rows, picked from many, may look twice as slim as they are.
MOST = 0.9  # the share that counts as nearly all
_EXACT = 2500  # A flat so many times wider than thick is exact.
_INSIDE = 2.0  # One flat lies in another within this many of the other's thicknesses.


@dataclass(frozen=True, eq=False)
class Pieces:
    """The fitted Gaussians, some rows with their shares in each, and what the user knows."""

    gaussians: Gaussians
    points: Floats
    shares: Floats  # (pieces + 1, rows) with noise last
    blur: Floats
    dims: Sequence[int]  # those that a flat may have
    piles: bool  # whether 0 is among them
    shared_unit: bool

    @cached_property
    def owner(self) -> Ints:
        return np.asarray(self.shares.argmax(axis=0))

    @cached_property
    def are_related(self) -> bool:
        return bool(related_columns(self.points[:SEEN]).any())

    @cached_property
    def shuffled(self) -> Floats:
        """Rows as they would be if the columns were independent."""
        n, d = self.points.shape
        return self.points[np.random.default_rng(0).integers(n, size=(SEEN, d)), np.arange(d)]


class Group:
    """Some pieces taken together, and the one flat that fits them best."""

    def __init__(self, pieces: Pieces, members: Sequence[int], dim: int | None = None) -> None:
        self.pieces, self.members = pieces, tuple(members)
        own = pieces.gaussians.take(list(members))
        self.size = float(own.sizes.sum())
        shares = own.sizes / self.size
        self.mean = shares @ own.means
        self.within = np.tensordot(shares, own.covariances(), 1)
        self.covariance = self.within + ((own.means - self.mean).T * shares) @ (
            own.means - self.mean
        )
        variances, axes = np.linalg.eigh(self.covariance)
        self.spreads, self.axes = np.sqrt(np.maximum(variances[::-1], THINNEST**2)), axes[:, ::-1]
        self.gaps = gaps(self.spreads, self.size)
        widest = max(pieces.dims, key=lambda dim: self.gaps[dim], default=0)
        self.dim = widest if dim is None else dim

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

    def join(self, *others: "Group", dim: int | None = None) -> "Group":
        return Group(self.pieces, [i for group in (self, *others) for i in group.members], dim)

    def distance_from(self, other: "Group") -> float:
        """The root mean square distance of this group's rows from another's flat."""
        step = self.mean - other.mean
        squares = other.weak.T @ (self.covariance + np.outer(step, step)) @ other.weak
        return float(np.trace(squares) ** 0.5)

    @cached_property
    def is_pile(self) -> bool:
        """One row, many times."""
        return len(self.rows) == 1 and self.pieces.piles

    @cached_property
    def constant(self) -> Bools:
        """The columns in which its rows have one value, or as good as one."""
        if len(self.rows) <= 2:
            return np.zeros(len(self.mean), dtype=bool)
        repeated = (self.rows == np.median(self.rows, axis=0)).mean(axis=0) > MOST**2
        return np.asarray(repeated | (np.diag(self.covariance) < 2 * self.pieces.blur))

    def fixed_flags(self) -> dict[int, float]:
        """The constant columns that its flat runs along only because their steps are so large."""
        variances = self.strong**2 @ self.spreads[: self.dim] ** 2
        along = self.constant & (variances > MOST * np.diag(self.covariance))
        keep = self.is_pile or along.sum() >= self.dim
        return (
            {}
            if keep
            else {j: float(np.median(self.rows[:, j])) for j in np.flatnonzero(along).tolist()}
        )

    @property
    def luck(self) -> float:
        """By how much picking its rows from the others may have made it look slimmer."""
        return 1 + _FEW * max(1 / self.size - 1 / len(self.pieces.points), 0)

    @property
    def slimness(self) -> float:
        """How many times wider it is than its typical thickness, less what luck gives."""
        typical = np.sqrt(np.mean(self.spreads[self.dim :] ** 2))
        return float(self.gaps[self.dim] * self.spreads[self.dim] / typical / self.luck)

    @cached_property
    def is_thin(self) -> bool:
        """Whether it is slim, with a gap in its spectrum."""
        has_gap = self.gaps[self.dim] >= GAP / 2**0.5 * self.luck
        return bool(0 < self.dim < len(self.rows) - 1 and has_gap and self.slimness >= GAP)

    def contains(self, other: "Group") -> bool:
        """Whether a flat of fewer dimensions lies within this one, given how well it is known."""
        extent = other.strong * other.spreads[: other.dim]
        steps = np.vstack([other.mean - self.mean, extent.T]) @ self.axes / self.spreads
        squared = (steps**2).sum(axis=0)
        doubt = 2 * squared[: self.dim].sum() / self.size
        return bool(squared[self.dim :].mean() < _INSIDE**2 * (1 + doubt))


def gaps(spreads: Floats, size: float) -> Floats:
    """Entry i is the ratio of spread i - 1 to spread i, less what few rows give by chance."""
    # Exact beside merely thin is no gap: both are equations.
    ratios = spreads[:-1] / np.maximum(spreads[1:], spreads[0] / _EXACT)
    return np.r_[0, ratios / (1 + 2 * np.arange(2, len(spreads) + 1) / size)]
