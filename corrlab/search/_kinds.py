"""The kinds of parameter. A kind says how a value may be moved."""

from collections.abc import Sequence
from enum import Enum, auto
from numbers import Integral
from typing import Any

import numpy as np


class Kind(Enum):
    COUNT = auto()  # of rows
    PARTS = auto()  # a number of clusters or of dimensions
    LENGTH = auto()  # in the table's units. It may be written as a whole number.
    SHARE = auto()  # between 0 and 1, and usually small
    MAJORITY = auto()  # a share that is usually near 1
    FACTOR = auto()  # any other positive number

    @classmethod
    def guess(cls, values: Sequence[float]) -> "Kind":
        """For a parameter that no description names."""
        return cls.COUNT if all(isinstance(each, Integral) for each in values) else cls.FACTOR

    def beyond(self, value: Any, up: bool) -> Any:
        """The next value past the edge of a grid. It may be out of the parameter's range."""
        if self is Kind.PARTS:
            return value + (1 if up else -1)
        if self is Kind.COUNT and isinstance(value, Integral):
            return 2 * value if up else value // 2
        if self is Kind.MAJORITY:
            return round((2 + value) / 3 if up else value - 0.1, 3)
        most = (1 + value) / 2 if self is Kind.SHARE else np.inf
        return two_digits(min(2 * value, most) if up else value / 2)

    def times(self, value: Any, factor: float) -> Any:
        is_whole = self is Kind.COUNT and isinstance(value, Integral)
        return round(value * factor) if is_whole else two_digits(value * factor)


def two_digits(value: float) -> float:
    return float(f"{value:.2g}")
