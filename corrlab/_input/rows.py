"""What happens to rows before any geometry: scaling, sorting and counting repeats."""

from typing import NamedTuple

import numpy as np

from corrlab._input.parameters import check_choice
from corrlab._input.types import Bools, Floats, Ints

#: Relative slack within which two computed quantities count as tied.
TIE = 1e-9
#: Relative error that a few floating-point operations leave.
ROUNDING = 8 * float(np.finfo(np.float64).eps)
_MOST = 0.9  # The distance from the middle that holds this share of the rows is the data's size.
_FAR = 10  # times that size. One such row in a hundred would double the variance.


class Scaling(NamedTuple):
    """The map from the user's units to the units that an algorithm works in."""

    offset: Floats
    unit: Floats

    @classmethod
    def fit(cls, X: Floats, scale: str | None) -> "Scaling":
        """Measure the columns, with the same result to the last bit in any row order."""
        check_choice("scale", scale, [None, "minmax", "standard"])
        if scale is None:
            return cls(np.zeros(X.shape[1]), np.ones(X.shape[1]))
        low = X.min(axis=0)
        if scale == "minmax":
            unit = X.max(axis=0) - low
        else:
            unit = np.sort(np.ascontiguousarray((X - low).T), axis=1).std(axis=1)
        return cls(low, np.where(unit > 0, unit, 1.0))

    def apply(self, X: Floats) -> Floats:
        """A new, C-ordered array in working units."""
        return np.ascontiguousarray((X - self.offset) / self.unit)


class DistinctRows(NamedTuple):
    """The sorted distinct rows, so that `points[inverse]` is the data again."""

    points: Floats
    counts: Ints
    inverse: Ints

    def order(self) -> Ints:
        """The table's rows in sorted order, which is the same however they were listed."""
        return np.argsort(self.inverse, kind="stable")


def cube_width(X: Floats) -> float:
    """The side of an evenly filled cube that has the columns' mean variance."""
    return float(np.sqrt(12 * X.var(axis=0).mean()))


def distinct_rows(X: Floats) -> DistinctRows:
    """Like `np.unique(X, axis=0)`, several times faster. Row order leaves no trace in `points`."""
    order = np.argsort(X[:, 0])
    if (np.diff(X[order, 0]) == 0).any():
        order = np.lexsort(X.T[::-1])
    ordered = X[order]
    is_new = np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]
    inverse = np.empty(len(X), dtype=np.int64)
    inverse[order] = np.cumsum(is_new) - 1
    return DistinctRows(np.ascontiguousarray(ordered[is_new]), np.bincount(inverse), inverse)


def are_far(X: Floats) -> Bools:
    """The few rows, if any, that lie so far out that they would set the scale of the table."""
    distances = np.linalg.norm(X - np.median(X, axis=0), axis=1)
    size = np.quantile(distances, _MOST, method="lower")
    return np.asarray((distances > _FAR * size) & (size > 0))


def negligible_length(X: Floats) -> float:
    """A distance too small to mean anything in this data: below it, rows fit exactly."""
    extent = np.ptp(X[~are_far(X)], axis=0)
    magnitude = np.abs(X).max(axis=0)
    varying = magnitude[extent > 0] if extent.any() else magnitude
    return float(1e-6 * extent.max() + ROUNDING * varying.max()) or 1e-100
