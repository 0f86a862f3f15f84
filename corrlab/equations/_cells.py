"""The cells that a formula reads: each as a number, and as the interval that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from corrlab._input.types import Floats, Ints
from corrlab.equations._columns import labels, numbers
from corrlab.equations._rounding import DOUBLE, Rounding

Bounds = tuple[Floats, Floats]


class Order(NamedTuple):
    """Which row comes before another."""

    within: str | None = None  # Each value of this column, such as a country, has its own rows.
    upwards: bool = False  # The newest row is at the top.


class Columns:
    """A table's columns as numbers. Each ends in an extra gap, so that row -1 means "no row"."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self._numbers: dict[str, Floats] = {}
        self._before: dict[Order, Ints] = {}

    def numbers(self, name: str) -> Floats:
        if name not in self._numbers:
            self._numbers[name] = np.append(numbers(self.frame[name]), np.nan)
        return self._numbers[name]

    def before(self, order: Order) -> Ints:
        """For each row, the one before it."""
        if order not in self._before:
            groups = np.zeros(len(self.frame), dtype=int)
            if order.within:
                groups = pd.factorize(labels(self.frame[order.within]))[0]
            rows = np.argsort(groups, kind="stable")[:: -1 if order.upwards else 1]
            follows = (groups[rows[1:]] == groups[rows[:-1]]) & (groups[rows[1:]] >= 0)
            self._before[order] = np.full(len(groups) + 1, -1)
            self._before[order][rows[1:][follows]] = rows[:-1][follows]
        return self._before[order]


@dataclass(frozen=True)
class Cells:
    """Some rows of a table, and how far each of their cells may be from its true value."""

    columns: Columns
    rows: Ints
    rounded: Mapping[str, Rounding] = field(default_factory=dict)  # The others are exact.
    slack: float = 1.0  # a factor that widens every interval
    precision: float = DOUBLE  # the relative error of each step of the arithmetic
    is_earlier: bool = False
    #: Values to read in place of the table's, by column and by whether the row is an earlier one.
    supposed: Mapping[tuple[str, bool], Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Cells":
        return cls(Columns(frame), np.arange(len(frame)))

    def at(self, rows: Ints) -> "Cells":
        """Those among its own rows."""
        return replace(self, rows=self.rows[rows])

    def earlier(self, order: Order, lag: int) -> "Cells":
        rows = self.rows
        for _ in range(lag):
            rows = self.columns.before(order)[rows]
        return replace(self, rows=rows, is_earlier=self.is_earlier or lag > 0)

    def supposing(self, name: str, values: Floats, is_earlier: bool = False) -> "Cells":
        return replace(self, supposed={**self.supposed, (name, is_earlier): values})

    def values(self, name: str) -> Floats:
        if (name, self.is_earlier) in self.supposed:
            return self.supposed[name, self.is_earlier]
        return self.columns.numbers(name)[self.rows]

    def bounds(self, name: str) -> Bounds:
        values = self.values(name)
        half = self.slack * self.rounded[name].width(values) / 2 if name in self.rounded else 0.0
        return self.widened(values - half, values + half)

    def widened(self, low: Floats, high: Floats) -> Bounds:
        """By what one step of floating-point arithmetic can lose."""
        error = self.slack * self.precision
        return low - error * np.abs(low), high + error * np.abs(high)
