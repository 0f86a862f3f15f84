"""Sums of columns, or of their logarithms: `total = net + tax`, `points = 3 won + drawn`."""

from collections.abc import Iterator

import numpy as np

from corrlab.equations._formula import Log, Sum
from corrlab.equations._propose.regression import CLOSE, robust_errors, stepwise
from corrlab.equations._propose.screen import Screen, Sketch

_RIVALS = 3  # A column can be in several sums. So many are sought, each without a term of the last.
_PAIRED_ROWS = 12  # All pairs of columns are tried at once, so the rows are few.
_LONGEST_OF_LOGS = 4
_SAME = 1e-6  # An error equals a cell within this share of it. The robust fit is no more exact.


def propose(screen: Screen) -> Iterator[Sketch]:
    yield from _plain_pairs(screen)
    X = screen.X.copy()
    for _ in range(_RIVALS):
        found = stepwise(screen.y, X, screen.trust)
        for terms in found:  # Even a loose fit may be exact on a part of the rows.
            yield Sketch.of(screen.columns[j] for j in terms.chosen)
        best = min(found, key=lambda terms: terms.misfit, default=None)
        if not best or best.misfit > CLOSE:
            break
        yield Sketch.of(screen.columns[j] for j in _with_rare_terms(screen, best.chosen))
        X[:, max(best.chosen, key=lambda j: np.nanstd(X[:, j]))] = 0
    for terms in stepwise(screen.y, np.log(screen.X), screen.trust, _LONGEST_OF_LOGS):
        if terms.misfit < CLOSE:
            yield Sketch.of(Log(screen.columns[j]) for j in terms.chosen)


def _plain_pairs(screen: Screen) -> Iterator[Sketch]:
    """`a + b` and `a - b`. A regression cannot see `net + tax` if the tax is a share of the net."""
    X, y = screen.X[:_PAIRED_ROWS], screen.y[:_PAIRED_ROWS]
    for sign in (1, -1):
        errors = np.abs((y[:, None] - X)[:, :, None] - sign * X[:, None, :])
        both_count = (X != 0)[:, :, None] & (X != 0)[:, None, :]
        fits = ((errors <= 2 * screen.rounding) & both_count).mean(axis=0) > 1 / 2
        for a, b in np.argwhere(np.triu(fits, 1) if sign > 0 else fits)[:_RIVALS]:
            if a != b:
                yield Sketch.of([Sum.of([(screen.columns[a], 1), (screen.columns[b], sign)])])


def _with_rare_terms(screen: Screen, chosen: list[int]) -> list[int]:
    """Add the columns that are nearly always zero, and equal the error on the other rows."""
    sample = screen.sample
    y = sample.values[:, sample.index[screen.column]]
    X = sample.values[np.isfinite(y)][:, screen.others]
    errors = np.abs(robust_errors(y[np.isfinite(y)], X[:, chosen], np.ones(len(X)))[0])[:, None]
    matches = ((X != 0) & (np.abs(errors - np.abs(X)) <= _SAME * np.abs(X))).sum(axis=0)
    misses = ((np.abs(X) > 0) & (errors <= _SAME * np.abs(X))).sum(axis=0)
    return [*chosen, *np.flatnonzero(matches > np.maximum(misses, 1))]
