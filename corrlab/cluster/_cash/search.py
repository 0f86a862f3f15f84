"""Halving boxes of angles, fullest first, until one is small enough to be a hyperplane."""

import heapq
from typing import Any, NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats, Ints
from corrlab.cluster._cash.hough import fullest_slices, offset_ranges, rows_of_the_fullest

_BATCH = 30_000  # Pairs of a box and a row that are tested at once. They stay in the cache.
_FEWEST_ROWS = 500  # A box costs the budget as if it had so many, which bounds the queue too.


class OutOfBudget(Exception):
    """The search has made as many tests as it may."""


class Budget:
    """Counts tests of one row against one angle of a box."""

    def __init__(self, tests: float, bar: Any) -> None:
        self.most, self.spent, self._bar = tests, 0, bar

    def spend(self, tests: int) -> None:
        if self.spent + tests > self.most:
            raise OutOfBudget
        self.spent += tests
        self._bar.update(tests)


class _Box(NamedTuple):
    """In the order of the queue: the fullest first, and of those the smallest."""

    minus_count: int
    minus_level: int
    starts: tuple[float, ...]
    rows_then: int  # the rows that were left when it was counted


class Search:
    """The queue of boxes. Counts only fall as rows are taken, so a box is recounted when due."""

    def __init__(
        self, X: Floats, min_samples: int, jitter: float, max_level: int, budget: Budget
    ) -> None:
        self.X, self.jitter, self.budget = X - X.mean(axis=0), jitter, budget
        self.min_samples, self.max_level = min_samples, max_level
        self.reach = float(np.linalg.norm(self.X, axis=1).max())
        self.angles = X.shape[1] - 1
        self.queue = [_Box(-len(X), 0, (0.0,) * self.angles, -1)]

    def fullest(self, free: Bools) -> Ints | None:
        """Among the `free` rows, those of the fullest box of the last level, if it has enough."""
        rows = np.flatnonzero(free)
        X = np.asfortranarray(self.X[rows])
        while self.queue:
            top = self.queue[0]
            if top.rows_then == len(rows) and -top.minus_level == self.max_level:
                least, largest = self._ranges(X, np.array([top.starts]), np.array([self.max_level]))
                return rows[rows_of_the_fullest(least[0], largest[0], self.jitter, self.reach)]
            count = min(len(self.queue), 1 + _BATCH // (2 * len(rows)))
            self._refine(X, [heapq.heappop(self.queue) for _ in range(count)])
        return None

    def _refine(self, X: Floats, boxes: list[_Box]) -> None:
        """Halve each box, along its angles in turn. One with an old count is only counted again."""
        starts = np.array([box.starts for box in boxes])
        levels = -np.array([box.minus_level for box in boxes])
        is_halved = np.array([box.rows_then == len(X) for box in boxes]) & (levels < self.max_level)
        upper, angle = starts[is_halved], levels[is_halved] % self.angles
        levels += is_halved
        each = np.arange(len(upper))
        upper[each, angle] += self._widths(levels[is_halved])[each, angle]
        starts, levels = np.r_[starts, upper], np.r_[levels, levels[is_halved]]
        self.budget.spend(len(levels) * max(len(X), _FEWEST_ROWS) * self.angles)
        counts = fullest_slices(*self._ranges(X, starts, levels), self.jitter, self.reach)
        for count, level, start in zip(
            counts.tolist(), levels.tolist(), starts.tolist(), strict=True
        ):
            if count >= self.min_samples:
                heapq.heappush(self.queue, _Box(-count, -level, tuple(start), len(X)))

    def _widths(self, levels: Ints) -> Floats:
        halvings = (levels[:, None] + np.arange(self.angles)[::-1]) // self.angles
        return np.asarray(np.pi / 2.0**halvings)

    def _ranges(self, X: Floats, starts: Floats, levels: Ints) -> tuple[Floats, Floats]:
        return offset_ranges(X, starts, starts + self._widths(levels))
