"""What to tell a user whose table has no flat."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from corrlab._input.types import Floats
from corrlab.mixture._columns import ROWS_FOR_A_TEST, related_columns

_NOTHING_THIN = "No group of rows is clearly thinner than the rest."
_UNREMARKABLE = 0.05  # Columns are called independent only if chance explains them so easily.


def why_no_flat(points: Floats, names: Sequence[str]) -> str:
    """For a table that has enough rows: the likely cause, and what to try."""
    points = points[:: math.ceil(len(points) / ROWS_FOR_A_TEST)]
    varying = np.flatnonzero(np.ptp(points, axis=0))
    if len(varying) < 2:
        return "An equation needs two columns that vary."
    points = points[:, varying]
    correlations = np.triu(np.corrcoef(points.T), 1)
    pair = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    n, d = points.shape
    chance = d * (d - 1) / 2 * chdtrc(1, (n - 1) * correlations[pair] ** 2)  # among all pairs
    if chance > _UNREMARKABLE and not related_columns(points).any():
        return f"{_NOTHING_THIN} The columns look independent of each other."
    both = " and ".join(repr(names[int(varying[j])]) for j in pair)
    return (
        f"{_NOTHING_THIN} The closest are {both}, with r = {correlations[pair]:.2f}. n_clusters=1 "
        "fits a flat anyway, and EquationFinder looks for curves and for equations among a few "
        "columns."
    )
