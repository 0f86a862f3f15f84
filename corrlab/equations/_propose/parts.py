"""Rules that hold on only a part of the rows, such as one rate of tax for each region."""

from collections.abc import Iterator

import numpy as np

from corrlab._input.types import Floats
from corrlab.equations._propose.ransac import BESIDE_IT, ON_IT
from corrlab.equations._propose.regression import CLOSE, standardised, stepwise
from corrlab.equations._propose.screen import Screen, Sketch
from corrlab.equations._sample import Sample, distinct_rows

#: Lines through two random rows. For a rule on a sixth of the rows, ten of them have both rows on
#: it. Several are needed, since two rows that are close together give a poor slope.
_TRIALS = 384
_LEAST_VALUES = 6  # of the column, on such a line
_LINES = 2  # the best are proposed
_SPARE_ROWS = 8  # A kind of rows needs so many more rows than the table has columns.
_TIGHTER = 0.3  # A kind is searched if a regression leaves this share of what it does on all rows.
_RIDGE = 1e-9  # of a variance. It keeps exact sums from making the regression singular.


def propose(screen: Screen) -> Iterator[Sketch]:
    yield from _lines_through_two_rows(screen)
    yield from _within_kinds(screen)


def _lines_through_two_rows(screen: Screen) -> Iterator[Sketch]:
    """RANSAC on each column alone: those on which a line has far more rows than lie beside it."""
    rows = distinct_rows(screen.y[:, None])
    if len(rows) < _LEAST_VALUES:
        return
    X, y, step = screen.X[:, screen.shortlist], screen.y, screen.step[rows]
    first, second = np.random.default_rng(screen.sample.random).integers(len(y), size=(2, _TRIALS))
    slopes = (y[first] - y[second])[:, None] / (X[first] - X[second])
    counts = np.zeros(X.shape[1])
    for j, x in enumerate(X.T):
        steps = (
            np.abs(y[rows] - y[first, None] - slopes[:, [j]] * (x[rows] - x[first, None])) / step
        )
        on_it, beside = steps <= ON_IT, (steps > ON_IT) & (steps <= BESIDE_IT)
        counts[j] = (on_it.sum(axis=1) - beside.sum(axis=1)).max()
    for j in np.argsort(-counts, kind="stable")[:_LINES]:
        if counts[j] >= _LEAST_VALUES:
            yield Sketch.of([screen.columns[screen.shortlist[j]]])


def _within_kinds(screen: Screen) -> Iterator[Sketch]:
    """Sums for each value of the column by which the regression of `y` tightens most."""
    sample = screen.sample
    gains = screen.shared(_tightening)
    j = sample.index[screen.column]
    name = min(
        (name for name in gains if name != screen.column), key=lambda n: gains[n][j], default=None
    )
    if name is None or gains[name][j] > _TIGHTER:
        return
    for kind, rows in sample.kinds[name].items():
        part = screen.within(np.flatnonzero(rows))
        for terms in stepwise(part.y, part.X, part.trust) if part.varies else ():
            if terms.misfit < CLOSE:
                yield Sketch.of((part.columns[i] for i in terms.chosen), (name, kind))


def _tightening(sample: Sample) -> dict[str, Floats]:
    """By column of kinds: for each column, the error in its tightest kind, beside that in all."""
    overall, gains = _left_by_all_others(sample.values), {}
    for name, kinds in sample.kinds.items():
        large = [rows for rows in kinds.values() if rows.sum() > len(sample.names) + _SPARE_ROWS]
        if large:
            each = [_left_by_all_others(sample.values[rows]) for rows in large]
            gains[name] = np.min(each, axis=0) / overall
    return gains


def _left_by_all_others(X: Floats) -> Floats:
    """The variance of each column's errors. That of a column that is constant here is infinite."""
    Z = standardised(X, np.ones(len(X)))
    shares = 1 / np.linalg.inv(Z.T @ Z + _RIDGE * np.eye(X.shape[1])).diagonal()
    known = np.isfinite(X)
    centred = np.where(known, X - np.nansum(X, axis=0) / np.maximum(known.sum(axis=0), 1), 0)
    squares = shares * (centred**2).sum(axis=0) / max(len(X) - X.shape[1], 1)
    return np.where(Z.any(axis=0), squares, np.inf)
