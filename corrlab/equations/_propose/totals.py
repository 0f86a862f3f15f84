"""Long sums that many rows break.

Among skewed columns, a few large exceptions mislead a stepwise search from its first step. So the
rows are found first, by a robust regression on all columns at once, in which large and small rows
count alike. The terms are then chosen on those rows alone.
"""

from collections.abc import Iterator

import numpy as np

from corrlab._input.types import Bools, Floats
from corrlab.equations._propose.regression import backward, forward
from corrlab.equations._propose.screen import Screen, Sketch

_FEWEST_COLUMNS, _MOST_COLUMNS = 5, 100  # Stepwise search copes with fewer, and more take too long.
_ROWS_A_COLUMN = 10
_RIVALS = 4  # A column can be in several sums. So many are sought, each without a term of the last.
_STEPS = 15
_PROGRESS = 0.9  # Towards an exact rule, each step shrinks the usual error to this share at least.
_RIDGE = 1e-14  # It keeps columns that follow from others from making the fit singular.


def propose(screen: Screen) -> Iterator[Sketch]:
    sample, d = screen.sample, len(screen.others)
    j = sample.index[screen.column]
    rows = np.flatnonzero(np.isfinite(sample.values[:, j]))[: _ROWS_A_COLUMN * d]
    if not (_FEWEST_COLUMNS <= d <= _MOST_COLUMNS and sample.many[j] and len(rows) > 3 * d):
        return
    y, X = sample.values[rows, j], np.nan_to_num(sample.values[np.ix_(rows, screen.others)])
    for _ in range(_RIVALS):
        A = np.c_[X / (np.abs(X).mean(axis=0) + 1e-300), np.ones(len(y))]
        trust = 1 / (np.einsum("ij,ij->i", A, A) + d * (y / np.abs(y).mean()) ** 2)
        if (exact := _exact_rows(y, A, trust, sample.widths[rows, j])) is None:
            return
        own = y[exact], X[exact], trust[exact]
        if not (chosen := backward(*own, forward(*own)[0])):
            return
        yield Sketch.of(screen.columns[i] for i in chosen)
        X[:, max(chosen, key=lambda i: X[:, i].std())] = 0


def _exact_rows(y: Floats, A: Floats, trust: Floats, step: Floats) -> Bools | None:
    """Those that a regression fits to within the `step` of `y`, if they are most."""
    weights, usual = trust, np.inf
    for _ in range(_STEPS):
        weighted = A.T * weights
        products = weighted @ A
        products.flat[:: len(products) + 1] += _RIDGE * products.diagonal() + 1e-300
        errors = np.abs(y - A @ np.linalg.solve(products, weighted @ y))
        if (errors <= step).mean() > 1 / 2:
            return np.asarray(errors <= step)
        relative = errors * np.sqrt(trust)
        before, usual = usual, np.median(relative)
        if not usual < _PROGRESS * before:
            break
        weights = trust / (1 + (relative / usual) ** 2) ** 2
    return None
