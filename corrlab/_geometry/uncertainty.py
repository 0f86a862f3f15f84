"""How well some points fix their flat's equations.

The standard errors are those of an orthogonal fit, to first order: a normal with scatter s tilts
towards a direction of variance λ with a variance of λ s² / (λ - s²)² / n.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from corrlab._geometry.flat import Flat
from corrlab._input.rows import Scaling
from corrlab._input.types import Floats

_NOISE = 0.998  # A term within this interval of zero is not printed.


class Estimate(NamedTuple):
    """One equation `row @ x = constant`, in the user's units."""

    values: Floats  # (d + 1,) the row, then the constant
    root: Floats  # (dim + 1, d + 1); root.T @ root is the covariance of the values
    freedom: int

    @classmethod
    def of(
        cls, flat: Flat, scaling: Scaling, reduced: Floats, pivots: list[int], i: int
    ) -> "Estimate":
        """Of row `i` of the echelon form `reduced`, which is in working units."""
        freedom = flat.size - flat.dim - 1
        along, across = flat.spreads[: flat.dim, None] ** 2, flat.spreads[flat.dim :] ** 2
        scatter = (flat.weak @ reduced[i]) ** 2 * across
        gap = np.maximum(along - across, 1e-6 * along + 1e-100)
        tilts = np.sqrt((along / gap / gap) @ scatter / max(freedom, 1))
        unit = scaling.unit[pivots[i]]
        changes = (flat.strong - flat.strong[:, pivots] @ reduced) * tilts[:, None]
        changes[:, pivots] = changes[:, ~flat.weak.any(axis=0)] = 0  # Those are not estimated.
        rows = np.vstack([reduced[i], changes]) * unit / scaling.unit
        rows = np.c_[rows, rows @ (flat.centroid * scaling.unit + scaling.offset)]
        shift = np.r_[np.zeros(len(reduced[i])), unit * np.sqrt(scatter.sum() / max(freedom, 1))]
        return cls(rows[0], np.vstack([rows[1:], shift]), freedom)

    def margins(self, level: float) -> Floats:
        """Half the width of each value's interval; NaN if no row is left over to show scatter."""
        return np.asarray(
            stdtrit(self.freedom, (1 + level) / 2) * np.linalg.norm(self.root, axis=0)
        )

    def without_noise(self) -> Floats:
        """The values, with those that may be zero left out one by one and the rest refitted.

        The constant goes last, and only if it is less than the scatter. Otherwise a level far from
        the origin would become a slope through it.
        """
        values, root = self.values.copy(), self.root.copy()
        limit = min(stdtrit(self.freedom, (1 + _NOISE) / 2), 4.0) if self.freedom > 0 else 0.0
        free = np.flatnonzero((values != 0) & root.any(axis=0)).tolist()
        scatter = self.root[-1, -1] * max(self.freedom, 0) ** 0.5
        while free:
            errors = np.linalg.norm(root, axis=0)
            doubtful = [j for j in free if abs(values[j]) < limit * errors[j]]
            terms = [j for j in doubtful if j < len(values) - 1]
            sloping = np.count_nonzero(values[:-1]) > 1
            may_go = terms or (doubtful if sloping and abs(values[-1]) < scatter else [])
            if not may_go:
                break
            j = min(may_go, key=lambda j: abs(values[j]) / errors[j])
            direction = root[:, j] / errors[j]
            values -= direction @ root * values[j] / errors[j]
            root -= np.outer(direction, direction @ root)
            values[j], root[:, j] = 0.0, 0.0
            free.remove(j)
        return np.where(self.values != 0, values, 0.0)
