"""The tests of rank that Demšar (JMLR 2006) advises for several methods on several data sets."""

import numpy as np
import pandas as pd
from scipy.stats import chi2, rankdata

from corrlab._input.types import Floats

LEVEL = 0.05
_ROUNDING = 1e-9  # Values that differ by less than this share of the largest are equal.


def tied_ranks(values: Floats, largest: float) -> Floats:
    """From 1 for the least. Values that differ only by rounding share their ranks."""
    order = np.argsort(values)
    steps = np.diff(values[order], prepend=values[order[:1]]) > _ROUNDING * largest
    return np.asarray(rankdata(np.cumsum(steps))[np.argsort(order)])


def friedman(ranks: Floats) -> tuple[float, float]:
    """Its statistic and p, from a row for each method. SciPy's is the same, but refuses two."""
    k = len(ranks)
    centred = ranks - (k + 1) / 2
    scatter = (centred**2).sum()
    statistic = (k - 1) * (centred.sum(axis=1) ** 2).sum() / scatter if scatter else 0.0
    return float(statistic), float(chi2.sf(statistic, k - 1))


def wilcoxon(first: Floats, second: Floats) -> tuple[int, int, float]:
    """The wins and losses of the first, and the exact two-sided p of the signed-rank test.

    Draws take the lowest ranks, which go half to each side, and an odd one is left out. The p is
    the chance of so uneven a sum of ranks if the other signs were random.
    """
    leads, largest = first - second, float(np.abs([first, second]).max(initial=0))
    is_draw = np.abs(leads) <= _ROUNDING * largest
    leads, n_draws = leads[~is_draw], int(is_draw.sum())
    doubled = (2 * (tied_ranks(np.abs(leads), largest) + n_draws - n_draws % 2)).astype(int)
    chances = np.r_[1.0, np.zeros(doubled.sum())]  # of each sum of the doubled ranks that win
    for rank in doubled:
        chances = (chances + np.roll(chances, rank)) / 2
    smaller = min(doubled[leads > 0].sum(), doubled[leads < 0].sum())
    p = min(1.0, 2 * float(chances[: smaller + 1].sum()))
    return int((leads > 0).sum()), int((leads < 0).sum()), p


def holm(p: pd.Series) -> pd.Series:
    """Corrected for the number of tests."""
    rising = p.sort_values()
    return (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)
