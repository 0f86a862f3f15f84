"""Rules between rows: a lag, a change, a growth rate, a moving mean, a running balance."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from corrlab._input.types import Floats, Ints
from corrlab.equations._cells import Cells, Order
from corrlab.equations._columns import labels
from corrlab.equations._formula import Column, Earlier, Formula, Log, Moving, Product
from corrlab.equations._propose.regression import standardised, stepwise
from corrlab.equations._propose.screen import Screen, Sketch
from corrlab.equations._sample import Sample

#: Lags and windows: up to a year of months, and the usual counts of hours, days and weeks.
_SPANS = (*range(1, 15), 20, 21, 24, 28, 30, 50, 52)
_GROUPINGS = 2  # The columns that are tried as the unit of a panel, such as its country.
_SMOOTH = 0.5  # A column follows its last row if it moves by this share of a random move or less.
_BLOCK, _BLOCKS = 20, 4  # rows that are compared at a time, so that some block has no wrong row
_KEPT = 3  # shapes for each column, in each order of the rows
_LIKE = 0.5  # A shape is looked at if it leaves at most this share of the variance in a block.
_ROUNDED_TERMS = 3  # Its error may be so many times the rounding of its result.
_LONGEST = 10  # terms of a running balance


def _ratio(x: Column, before: Formula) -> Formula:
    return Product.of([(x, 1), (before, -1)])


def _moving_mean(x: Column, before: Earlier) -> list[Formula]:
    return [Moving(x, before.lag, before.rows)]


#: Each shape of a column and its earlier value, in numbers and as a formula.
_OF_A_LAG: list[tuple[Callable[..., Floats], Callable[..., list[Formula]]]] = [
    (lambda x, before: before, lambda x, before: [before]),
    (np.subtract, lambda x, before: [x, before]),
    (np.divide, lambda x, before: [_ratio(x, before)]),
    (lambda x, before: np.log(x / before), lambda x, before: [Log(x), Log(before)]),
]


class _Found(NamedTuple):
    shapes: dict[str, list[list[Formula]]]  # by column, the terms that may give it
    smooth: list[Order]  # the orders in which some column follows its last row


def propose(screen: Screen) -> Iterator[Sketch]:
    found = screen.shared(_search)
    for terms in found.shapes.get(screen.column, []):
        if screen.is_nearly_exact(terms):
            yield from _in_other_words(terms)
    if screen.sample.many[screen.sample.index[screen.column]]:
        for order in found.smooth:
            yield from _running_sums(screen, order)


def _in_other_words(terms: list[Formula]) -> Iterator[Sketch]:
    yield Sketch.of(terms)
    if isinstance(mean := terms[0], Moving):
        yield Sketch.of([Moving(mean.inner, mean.window, mean.rows, is_mean=False)])


def _running_sums(screen: Screen, order: Order) -> Iterator[Sketch]:
    """Sums of this row and the one before, such as `previous balance + deposit - withdrawal`."""
    now = [screen.columns[j] for j in screen.shortlist]
    terms = [*now, *(Earlier(column, 1, order) for column in (Column(screen.column), *now))]
    before = screen.sample.cells.at(screen.rows).earlier(order, 1)
    X = np.column_stack([before.values(name) for name in (screen.column, *(c.name for c in now))])
    X = np.c_[screen.X[:, screen.shortlist], X]
    # If the column is also a sum within its row, that would hide the one between rows.
    change = screen.y - X[:, len(now)]
    for y, own in ((screen.y, []), (change, [len(now)])):
        trust = np.where(np.isfinite(change), screen.trust, 0)
        among = np.arange(len(now) if own else len(terms))
        for found in stepwise(np.nan_to_num(y), X[:, among], trust, _LONGEST):
            chosen = [*found.chosen, *own]
            is_between_rows = max(chosen) >= len(now) and chosen != [len(now)]
            if is_between_rows and found.error <= _ROUNDED_TERMS * screen.rounding:
                yield Sketch.of(terms[j] for j in chosen)


def _search(sample: Sample) -> _Found:
    moves = {name: _moves(sample, Order(name)) for name in [None, *_groups(sample)]}
    # The grouping under which the columns move least is most likely the panel's.
    ranked = sorted(moves.keys() - {None}, key=lambda name: (np.log(moves[name]).sum(), name))
    found = _Found({}, [])
    for name in [None, *ranked[:_GROUPINGS]]:
        for order in (Order(name), Order(name, upwards=True)):
            for column, terms in _shapes(sample, order):
                found.shapes.setdefault(column, []).append(terms)
            varies = moves[name] < 1
            is_better = moves[name][varies].prod() <= moves[None][varies].prod()
            if moves[name].min() < _SMOOTH and is_better:
                found.smooth.append(order)
    return found


def _groups(sample: Sample) -> Iterator[str]:
    """The columns of text or of whole numbers whose values each have several rows."""
    for name in sample.frame:
        is_label = name not in sample.index or sample.rounding(name).step >= 1
        if is_label and labels(sample.frame[name]).nunique() > 1:
            is_first = sample.cells.earlier(Order(name), 1).rows < 0
            if is_first.mean() <= 1 / 2:
                yield name


def _moves(sample: Sample, order: Order) -> Floats:
    """How far each column moves from row to row, beside how far it does between random rows."""
    before = _table(sample.cells.earlier(order, 1), sample)
    moves, by_chance = (
        pd.DataFrame(np.abs(sample.values - other)).mean().to_numpy()
        for other in (before, np.roll(sample.values, 1, axis=0))
    )
    # A column that is constant within the groups says nothing of their order.
    return np.where(moves > 0, np.clip(np.nan_to_num(moves / by_chance, nan=1), 0.01, 1), 1)


def _table(cells: Cells, sample: Sample) -> Floats:
    return np.column_stack([cells.values(name) for name in sample.names])


def _shapes(sample: Sample, order: Order) -> Iterator[tuple[str, list[Formula]]]:
    """For each column, the shapes of another column's rows that are most like it."""
    d = len(sample.names)
    rows = np.argsort(np.isnan(sample.values).sum(axis=1), kind="stable")[: _BLOCK * _BLOCKS]
    cells, Y = sample.cells.at(rows), sample.values[rows]
    blocks = np.array_split(np.arange(len(rows)), max(len(rows) // _BLOCK, 1))
    total, left = Y.copy(), []
    kinds: list[tuple[int, Callable[..., list[Formula]]]] = []
    for lag in range(1, max(_SPANS) + 1):
        cells = cells.earlier(order, 1)
        before = _table(cells, sample)
        if lag in _SPANS:
            for value, build in _OF_A_LAG:
                left.append(_unexplained(Y, value(Y, before), blocks))
                kinds.append((lag, build))
            if lag > 1:
                left.append(_unexplained(Y, total, blocks))
                kinds.append((lag, _moving_mean))
        total += before
    shares = np.hstack(left)
    for j, name in enumerate(sample.names):
        shares[j, j::d] = 1  # A column that only repeats itself, as a month does, has no rule.
        for i in np.argsort(np.maximum(shares[j], 1e-6), kind="stable")[:_KEPT]:
            if shares[j, i] < _LIKE:
                (lag, build), x = kinds[i // d], Column(sample.names[i % d])
                yield name, build(x, Earlier(x, lag, order))


def _unexplained(Y: Floats, F: Floats, blocks: Sequence[Ints]) -> Floats:
    """For each column of `Y` and of `F`, what a line leaves, in the better half of the blocks."""
    left = []
    for rows in blocks:
        ones = np.ones(len(rows))
        y, f = (standardised(table[rows], ones).astype(np.float32) for table in (Y, F))
        left.append(1 - (y.T @ f) ** 2)
    return np.asarray(np.sort(left, axis=0)[(len(blocks) - 1) // 2])
