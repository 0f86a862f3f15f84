"""The step below which agreement in a column is no coincidence."""

import numpy as np

from corrlab._input.types import Floats, Ints

#: The least standard deviation that can be told from none, in a column that is scaled to about 1.
#: Sums of squares keep ten digits of a variance.
THINNEST = 1e-5
NO_DIFFERENCE = THINNEST / 10  # Values that are closer are one value, written two ways.
_POSSIBLE_LEVELS = 2  # So many of a column's commonest values may be flats, and not rounding.
_FAR_COMMONER = 5  # So may any number that are each so many times commoner than all the others,
_MEASURED = 0.1  # if the others are still so many different values for each row of the table.


def resolution(column: Floats) -> float:
    """The step between a column's values, below which agreement in it is no coincidence.

    That is the step of its grid or, if values repeat more than that explains (a catalogue of
    sizes), the step of a grid on which they would.
    """
    values, counts = np.unique(column, return_counts=True)
    gaps = np.diff(values)
    step = float(gaps.min(where=gaps > NO_DIFFERENCE, initial=np.ptp(column)))
    rest = _without_levels(np.sort(counts))
    if rest.sum() > 1:
        chance_of_repeat = (rest * (rest - 1.0)).sum() / (rest.sum() * (len(column) - 1.0))
        middle_half = float(np.subtract(*np.quantile(column, [0.75, 0.25])))
        step = max(step, chance_of_repeat * 2 * middle_half)
    return step if step > THINNEST else 0.0


def _without_levels(counts: Ints) -> Ints:
    """Of the rising counts of a column's values, those that no flat such as `x = 3` explains."""
    gaps = np.flatnonzero(counts[1:] >= _FAR_COMMONER * counts[:-1]) + 1
    gaps = gaps[gaps >= _MEASURED * counts.sum()]
    return counts[: gaps.min(initial=max(len(counts) - _POSSIBLE_LEVELS, 0))]
