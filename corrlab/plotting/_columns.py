"""Choosing which of a table's own columns to draw."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from corrlab._input.types import Floats, Matrix
from corrlab._input.validation import check_data
from corrlab.plotting._scene import encode, models_of

_ROWS = 1000  # are enough to compare views
_CANDIDATES = 12  # columns, all of whose pairs are compared
_NEIGHBOURS = 5


def clearest_columns(X: Matrix, model: Any, count: int) -> list[int]:
    """The `count` columns in which the rows of each cluster lie most among their own."""
    values = check_data(X)
    codes, step = encode(model, len(values))[0], 1 + len(values) // _ROWS
    spreads = values.std(axis=0)
    points, codes = values[::step] / np.where(spreads > 0, spreads, 1), codes[::step]
    # How much each column moves the equations. That also decides if there is only one cluster.
    moves = np.zeros(values.shape[1])
    for flat in models_of(model).values():
        sizes = np.abs(flat.coefficients) * spreads
        largest = np.maximum(sizes.max(axis=1, keepdims=True, initial=0), 1e-300)
        moves += (sizes / largest).sum(axis=0)
    candidates = np.argsort(-moves, kind="stable")[:_CANDIDATES].tolist()
    if len(candidates) <= count:
        return sorted(candidates)
    views = [[*pair] for pair in combinations(candidates, 2)]
    best = max(views, key=lambda view: _purity(points[:, view], codes))
    while len(best) < count:
        views = [[*best, j] for j in candidates if j not in best]
        best = max(views, key=lambda view: _purity(points[:, view], codes))
    return sorted(best)


def _purity(points: Floats, codes: Any) -> float:
    """The share of near neighbours that have the same label. Hidden repeats do not count."""
    distances, near = KDTree(points).query(
        points, [*range(2, min(_NEIGHBOURS + 1, len(points)) + 1)]
    )
    return float(np.mean((codes[near] == codes[:, None]) & (distances > 0)))
