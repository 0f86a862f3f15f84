"""A column's density at each of its values, as the other rows would predict it."""

import numpy as np

from corrlab._input.types import Floats, Ints

_GROWTH = 3  # Each bin or window is so many times as large as the last.
_MOST_WIDTHS = 30  # They span all the digits that a number has.
_MIXING_STEPS = 200  # The mixture's shares hardly change after so many.
_MIXING_VALUES = 2000  # So many are enough to choose those shares by.


def density(values: Floats, counts: Ints, steps: Floats | float) -> Floats:
    """At the rising distinct `values`, which have `counts` rows and stand for intervals of `steps`.

    It mixes bins of equal rows and windows of equal width, both from fine to coarse, with exact
    repeats, a Gaussian and a heavy tail. No row counts in its own bin or window, so the best
    mixture is one that would suit new rows too.
    """
    n = int(counts.sum())
    owner = np.repeat(np.arange(len(values)), counts)
    place = (np.arange(n) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner] - 0.5
    room = np.minimum(
        steps, np.minimum(np.diff(values, prepend=-np.inf), np.diff(values, append=np.inf))
    )
    spread = values[owner] + place * room[owner]  # Equal values fill their interval evenly.
    spans = [_GROWTH**i for i in range(1, 20) if _GROWTH**i < n]
    parts: list[Floats] = [np.bincount(owner, _histograms(spread, span)) / counts for span in spans]
    parts += _windows(values, counts, float(np.min(steps)))
    parts += [(counts - 1) / max(n - 1, 1) / steps, *_bells(values, spread, float(np.mean(steps)))]
    densities = np.minimum(parts, 1 / steps)  # No value is more than certain.
    shares = np.full(len(parts), 1 / len(parts))
    some = owner[:: -(-n // _MIXING_VALUES)] if len(values) > _MIXING_VALUES else owner
    some, weights = np.unique(some, return_counts=True)
    sample, weights = densities[:, some], weights / weights.sum()
    for _ in range(_MIXING_STEPS):
        shares *= sample @ (weights / (shares @ sample))
    return np.asarray(shares @ densities)


def _histograms(x: Floats, span: int) -> Floats:
    """At each sorted value, the mean of all histograms with `span` gaps of the others in a bin."""
    n = len(x)
    first = np.arange(-span, n)
    low, high = np.maximum(first, 0), np.minimum(first + span + 1, n - 1)
    # From `low` to `high` is a bin of the others, with this row strictly inside it.
    heights = np.maximum(high - low - 1, 0) / np.maximum(x[high] - x[low], 1e-300) / (n * span)
    sums = np.r_[0, np.cumsum(heights, dtype=np.longdouble)]
    inside = np.maximum(sums[span : span + n] - sums[:n], 0).astype(float)
    inside[[0, -1]] = 0
    return np.asarray(inside)


def _windows(values: Floats, counts: Ints, step: float) -> list[Floats]:
    """The other rows in a window around each value, for widths of an odd number of steps."""
    found: list[Floats] = []
    below, width = np.r_[0, np.cumsum(counts)], step
    while (width := _GROWTH * width) < np.ptp(values) and len(found) < _MOST_WIDTHS:
        low, high = np.searchsorted(values, [values - width / 2, values + width / 2])
        found.append((below[high] - below[low] - 1) / (below[-1] - 1) / width)
    return found


def _bells(values: Floats, x: Floats, step: float) -> list[Floats]:
    """A Gaussian, and a curve that falls off so slowly that no far value is impossible."""
    variance = x.var() + step**2 / 12
    gaussian = np.exp(-((values - x.mean()) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
    low, middle, high = np.quantile(x, [0.25, 0.5, 0.75])
    width = max((high - low) / 2, step)
    return [gaussian, width / np.pi / (width**2 + (values - middle) ** 2)]
