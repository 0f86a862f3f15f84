"""The few rows on which formulas for one column are tried."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from corrlab._input.types import Floats, Ints
from corrlab.equations._formula import Column, Formula, evaluate, width
from corrlab.equations._propose.regression import CLOSE, forward, misfit, standardised
from corrlab.equations._rounding import SINGLE
from corrlab.equations._sample import Sample

_Result = TypeVar("_Result")

_ROWS = 192  # Enough for a total of 24 terms with some wrong rows.
_BLOCK, _BLOCKS = 16, 4  # If one row in 25 is wrong, one of these has none 19 times in 20.
#: A wide table gets a shorter list, to bound the time: columns × length^_GROWTH stays at _PAIRED.
_PAIRED, _GROWTH = 5000, 1.25
_SHORTEST_LIST = 16
_FAR = 10  # A row counts for less if a cell lies so many times farther out than most do.


class Sketch(NamedTuple):
    terms: frozenset[Formula]
    kind: tuple[str, str] | None = None  # a column and its value, if only those rows are meant

    @classmethod
    def of(cls, terms: Iterable[Formula], kind: tuple[str, str] | None = None) -> "Sketch":
        return cls(frozenset(terms), kind)


class Screen:
    """One column `y` and all others `X`, on some rows of the sample."""

    def __init__(
        self, sample: Sample, column: str, shared: dict[Any, Any], among: Ints | None = None
    ) -> None:
        self.sample, self.column, self._shared = sample, column, shared
        j = sample.index[column]
        rows = np.arange(len(sample.values)) if among is None else among
        self.rows = _telling_rows(sample.values[:, j], rows)
        self.others = np.delete(np.arange(len(sample.names)), j)
        self.columns = [Column(sample.names[i]) for i in self.others]
        self.y, self.X = sample.values[self.rows, j], sample.values[np.ix_(self.rows, self.others)]
        self.step = sample.widths[self.rows, j]
        self.varies = len(self.y) > 3 and np.ptp(self.y) > 0

    def within(self, rows: Ints) -> "Screen":
        return Screen(self.sample, self.column, self._shared, rows)

    def shared(self, work: Callable[[Sample], _Result]) -> _Result:
        """The result of `work`, which is done once for all columns."""
        if work not in self._shared:
            self._shared[work] = work(self.sample)
        result: _Result = self._shared[work]
        return result

    @cached_property
    def trust(self) -> Floats:
        """A weight for each row, so that a misplaced decimal point cannot steer a fit."""
        table = np.c_[self.X, self.y]
        ordered, counts = np.sort(table, axis=0), np.isfinite(table).sum(axis=0)
        each = np.arange(table.shape[1])
        far = np.nan_to_num(np.abs(table - ordered[counts // 2, each]))
        usual = np.quantile(far, 0.9, axis=0)
        far /= np.where(usual > 0, _FAR * usual, np.inf)
        return np.asarray(np.maximum(far.max(axis=1), 1) ** -2.0)

    @cached_property
    def shortlist(self) -> Ints:
        """The columns of `X` that are combined in pairs: all, or those most related to `y`."""
        size = max(int((_PAIRED / len(self.sample.names)) ** (1 / _GROWTH)), _SHORTEST_LIST)
        if len(self.columns) <= size:
            return np.arange(len(self.columns))
        ranks = pd.DataFrame(np.c_[self.X, self.y]).rank().to_numpy()
        Z = standardised(ranks, self.trust)
        together = forward(ranks[:, -1], ranks[:, :-1], self.trust, size // 2)[0]
        alone = np.argsort(-np.abs(Z[:, -1] @ Z[:, :-1]), kind="stable")
        return np.sort(list(dict.fromkeys([*together, *alone]))[:size])

    def is_nearly_exact(self, terms: Collection[Formula]) -> bool:
        """Whether a fit on these terms is as close as the rounding of the columns could explain."""
        cells = self.sample.cells.at(self.rows)
        X = np.column_stack([evaluate(term, cells) for term in terms])
        fit = misfit(self.y, X, self.trust)
        if fit.share > CLOSE or fit.error <= self.rounding:
            return fit.share <= CLOSE
        roundings = {name: self.sample.rounding(name) for term in terms for name in term.inputs}
        cells = replace(cells, rounded=roundings)
        widths = np.column_stack([width(term, cells) for term in terms])
        known = np.isfinite(X + widths).all(axis=1)
        if known.sum() <= len(terms):
            return False
        centred = X[known] - X[known].mean(axis=0)
        weights = np.linalg.lstsq(centred, self.y[known] - self.y[known].mean())[0]
        return bool(fit.error <= self.rounding + np.median(widths[known] @ np.abs(weights)) / 2)

    @property
    def rounding(self) -> float:
        """About the most that a right formula can be off, if only `y` was rounded."""
        return float(np.quantile(self.step + 4 * SINGLE * np.abs(self.y), 0.75))

    def blocks(self) -> Iterator[Ints]:
        """A few rows at a time, so that some block has no wrong row. Rows with gaps come last."""
        gaps = np.isnan(self.X[:, self.shortlist]).sum(axis=1)
        rows = np.argsort(gaps, kind="stable")
        for start in range(0, min(_BLOCKS * _BLOCK, len(rows)), _BLOCK):
            block = rows[max(min(start, len(rows) - _BLOCK), 0) :][:_BLOCK]
            if np.ptp(self.y[block]) > 0:
                yield block


def _telling_rows(y: Floats, rows: Ints) -> Ints:
    """By turns a random row and one with a rare value, so that a column of zeros shows its rest."""
    rows = rows[np.isfinite(y[rows])]
    repeats = pd.Series(y[rows]).groupby(y[rows]).cumcount().to_numpy()
    mixed = np.c_[rows, rows[np.argsort(repeats, kind="stable")]].ravel()
    return np.asarray(pd.unique(mixed)[:_ROWS])
