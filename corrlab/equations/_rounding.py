"""How finely a column is written, and how surprising each of its values is."""

from typing import NamedTuple

import numpy as np

from corrlab._input.rows import ROUNDING
from corrlab._input.types import Floats

#: The relative error of arithmetic in double precision, after a file has kept 15 digits of it.
DOUBLE = 1e-12
#: The same in single precision, in which Stata, SAS and many databases keep their numbers.
SINGLE = float(np.finfo(np.float32).eps)

_MOST_DIGITS = 11  # Least squares recovers no more, so further digits are not trusted.
_SINGLE_DIGITS = 6  # Those of a single-precision number that are sure.
_WRITTEN_SINGLE = (6, 9)  # Programs write such a number with so many digits,
_SINGLE_STEP = 1e-5  # and its steps are then finer than any that people type.
_FINER_SHARE = 0.2  # So many values may have more decimals than the step, as filled gaps do.
_CLEAR_GRID = 20  # A common divisor is so many times the error of the arithmetic, or more.
_VALUES_FOR_A_GRID = 13  # Fewer can have a common divisor by chance.


class Rounding(NamedTuple):
    """A column is written in steps, and with so many significant digits at most."""

    step: float
    digits: float
    is_single: bool = False

    @classmethod
    def of(cls, column: Floats) -> "Rounding":
        values = np.unique(column[np.abs(column) > 0])
        if not len(values):
            return cls(1.0, np.inf)
        step, digits = _step_and_digits(values, 8 * ROUNDING)
        is_single = _WRITTEN_SINGLE[0] <= digits <= _WRITTEN_SINGLE[1] and step <= _SINGLE_STEP
        error = 10.0 ** (1 - _MOST_DIGITS)
        is_long = digits == _MOST_DIGITS or (digits > 7 and np.abs(values).max() > 2 / SINGLE)
        if is_long and np.allclose(values, values.astype(np.float32), DOUBLE, 0):
            is_single, error = True, 2 * SINGLE
            step, digits = _step_and_digits(values, SINGLE / 2)  # 0.1 is kept as 0.100000001.
        if is_single:
            digits = min(digits, _SINGLE_DIGITS)
        if len(values) >= _VALUES_FOR_A_GRID:  # Halves, or converted units.
            step = max(step, _common_divisor(np.diff(values), error * np.abs(values).max()))
        return cls(step, digits if digits > 2 else np.inf, is_single)

    @property
    def last_place(self) -> float:
        """The value of the last decimal that is written, which is 0.01 for steps of 0.25."""
        return _step_and_digits(np.array([self.step]), 1e-4)[0]

    @property
    def is_fine(self) -> bool:
        """Whether it has plain decimals. Whole numbers and halves are more often counts."""
        return self.step < 1 and self.step < 1.5 * self.last_place

    def width(self, values: Floats) -> Floats:
        """Of the interval that each value stands for."""
        size = np.floor(np.log10(np.fmax(np.abs(values), self.step)))
        return np.asarray(np.maximum(self.step, 10.0 ** (size + 1 - self.digits)))


def _step_and_digits(values: Floats, error: float) -> tuple[float, float]:
    """The last decimal place that most values use, and the most digits that any of those has."""
    counts = np.arange(1, _MOST_DIGITS + 1)[:, None]
    places = 10.0 ** (np.floor(np.log10(np.abs(values))) + 1 - counts)
    fits = np.abs(values - np.round(values / places) * places) <= error * np.abs(values)
    own = np.where(fits, places, places[-1]).max(axis=0)
    step = float(np.quantile(own, _FINER_SHARE, method="lower"))
    return step, float(np.where(fits, counts, _MOST_DIGITS).min(axis=0)[own >= step].max())


def _common_divisor(gaps: Floats, finest: float) -> float:
    """Euclid's algorithm, for all gaps at once."""
    step = gaps.min()
    while step > _CLEAR_GRID * finest:
        rest = np.abs(gaps - np.round(gaps / step) * step)
        if (rest <= finest).all():
            return float(step)
        step = rest[rest > finest].min()
    return 0.0


class Code(NamedTuple):
    """The description length of each value of a column, by that column's own distribution."""

    density: Floats  # from the spacing of the values around it
    surprise: Floats  # its information, in nats. A common value has little.

    @classmethod
    def of(cls, values: Floats, rounding: Rounding) -> "Code":
        distinct, back, counts = np.unique(values, return_inverse=True, return_counts=True)
        m, below, width = len(distinct), np.r_[0, np.cumsum(counts)], rounding.width(distinct)
        # The mean of three windows, so that the rim of a clump is not taken for the void beside it.
        span = min(m - 1, int(np.ceil(m**0.5)))
        first = np.clip(np.arange(m) - np.array([[0], [span // 2], [span]]), 0, m - 1 - span)
        inside = below[first + span + 1] - below[first] - (counts[first] + counts[first + span]) / 2
        length = np.maximum(distinct[first + span] - distinct[first], width)
        density = (np.maximum(inside, 1) / length).mean(axis=0) / len(values)
        chance = np.maximum(density * width, (counts - 1) / len(values))
        return cls(density[back], -np.log(np.minimum(chance, 1))[back])
