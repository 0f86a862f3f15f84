"""The Hough transform: a row becomes a function from a normal's angles to an offset.

A unit normal in d dimensions is (cos a1, sin a1 cos a2, ..., sin a1 ⋯ sin a(d-1)), with each angle
from 0 to π. The hyperplane with that normal through the row p has the offset ⟨p, normal⟩.
"""

import numpy as np

from corrlab._input.types import Bools, Floats, Ints

_STEPS = 2**29  # Offsets are sorted as whole numbers, in so many steps on each side of zero.


def offset_ranges(X: Floats, starts: Floats, stops: Floats) -> tuple[Floats, Floats]:
    """The least and the largest offset of each row within each box of angles, as (boxes, rows).

    The offset is x1 cos a1 + sin a1 · (the offset of the other columns). No sine is negative, so
    the extremes can be taken one angle at a time, from the last.
    """
    least = largest = X[None, :, -1]
    for j in reversed(range(X.shape[1] - 1)):
        x, start, stop = X[:, j], starts[:, [j]], stops[:, [j]]
        largest = _peak(x, largest, start, stop)
        least = -_peak(-x, -least, start, stop)
    return least, largest


def _peak(x: Floats, y: Floats, start: Floats, stop: Floats) -> Floats:
    """The largest x cos a + y sin a for a from `start` to `stop`: at an end, or at its crest."""
    (cos0, sin0), (cos1, sin1) = ((np.cos(angle), np.sin(angle)) for angle in (start, stop))
    ends = np.maximum(x * cos0 + y * sin0, x * cos1 + y * sin1)
    has_crest = (y * cos0 > x * sin0) & (y * cos1 < x * sin1)
    return np.asarray(np.sqrt(x * x + y * y, out=ends, where=has_crest))


def fullest_slices(least: Floats, largest: Floats, jitter: float, reach: float) -> Ints:
    """For each box, the most rows whose ranges one slice of width `jitter` meets.

    The slice may lie anywhere. `reach` is the largest offset that any row can have.
    """
    return np.asarray(_sweep(*_on_a_grid(least, largest, jitter, reach))[1].max(axis=-1))


def rows_of_the_fullest(least: Floats, largest: Floats, jitter: float, reach: float) -> Bools:
    """Those rows, for a single box."""
    enter, leave = _on_a_grid(least, largest, jitter, reach)
    events, counts = _sweep(enter, leave)
    place = events[counts.argmax()]
    return np.asarray((enter <= place) & (place < leave))


def _on_a_grid(least: Floats, largest: Floats, jitter: float, reach: float) -> tuple[Ints, Ints]:
    """Where a sliding slice first meets each row, as an even number, and last, as an odd one."""
    scale = _STEPS / (reach + jitter)
    enter = ((least - jitter / 2) * scale).astype(np.int32)
    leave = ((largest + jitter / 2) * scale).astype(np.int32)
    return 2 * enter, 2 * leave + 1


def _sweep(enter: Ints, leave: Ints) -> tuple[Ints, Ints]:
    """The events in order, and the rows in the slice after each."""
    events = np.sort(np.concatenate([enter, leave], axis=-1), axis=-1)
    return events, np.cumsum(1 - 2 * (events & 1), axis=-1, dtype=np.int32)
