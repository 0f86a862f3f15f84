"""Searching a sample of a large table, and carrying its best setting over to all rows."""

from collections.abc import Collection
from typing import Any

import numpy as np

from corrlab._input.rows import distinct_rows
from corrlab._input.types import Floats, Ints
from corrlab.cluster import FourC, HiCO
from corrlab.search._fits import Setting

_MOST_ROWS = 4000  # that are searched. A flat on a fortieth of the table still has a hundred.
_MOST_ROWS_FOR_HICO = 2500  # Its time grows with their square.
_MOST_FLOATS = 4_000_000  # in one local PCA, since a search keeps several
_FEWEST_ROWS = 1000  # A sample has so many, however wide the table is.
_MOST_GROWTH = 8  # of a neighbourhood's rows. The time of a fit grows nearly in proportion.


def rows_to_search(X: Floats, estimator: Any) -> Ints:
    """All rows, or a sample that is the same in any row order."""
    n, d = X.shape
    most = _MOST_ROWS_FOR_HICO if isinstance(estimator, HiCO) else _MOST_ROWS
    most = min(most, max(_FEWEST_ROWS, _MOST_FLOATS // d**2))
    if n <= most:
        return np.arange(n)
    return distinct_rows(X).order()[np.random.default_rng(0).choice(n, most, replace=False)]


def carried_over(
    best: Any, setting: Setting, factor: float, fixed: Collection[str]
) -> list[Setting]:
    """What to try on `factor` times the rows, if the fit `best` had this `setting`.

    A slab holds `factor` times the rows, so `min_samples` grows by that. A neighbourhood of the
    same size would too, which suits thick flats, and one of the same rows suits thin flats that
    cross. So both are tried, and one between them.
    """
    most, tried = min(factor, _MOST_GROWTH), []
    for growth in (most, most**0.5, 1.0):
        factors = {"n_neighbors": growth, "min_samples": factor}
        if isinstance(best, FourC):  # Its neighbourhood is a ball, in which `min_samples` counts.
            dim = max(1.0, float(np.median(best.local_dims_)))
            factors = {"eps": (growth / factor) ** (1 / dim), "min_samples": growth}
        elif isinstance(best, HiCO):  # Its `min_samples` counts nearest neighbours too.
            factors["min_samples"] = growth
        moved = {
            name: _times(setting[name], factors[name])
            for name in factors.keys() & setting.keys() - set(fixed)
        }
        if setting | moved not in tried:
            tried.append(setting | moved)
    return tried


def _times(value: float, factor: float) -> float:
    return round(value * factor) if isinstance(value, int) else float(f"{value * factor:.2g}")
