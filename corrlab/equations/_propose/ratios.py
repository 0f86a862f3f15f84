"""A sum over a column or over another sum, such as `(H + BB + HBP) / (AB + BB + HBP + SF)`.

With the main column `d` below the line, `y = (a + b) / (d + e)` is linear in disguise:
`y = a/d + b/d - y e/d`.
"""

from collections.abc import Iterator

import numpy as np

from corrlab._input.types import Floats
from corrlab.equations._formula import Column, Formula, Product, Sum
from corrlab.equations._numbers import digits
from corrlab.equations._propose.points import points_of
from corrlab.equations._propose.ransac import exact_fits
from corrlab.equations._propose.regression import CLOSE, misfit, stepwise, unexplained
from corrlab.equations._propose.screen import Screen, Sketch

_DENOMINATORS = 3  # The columns that are tried as `d`: those below the ratios most like `y`.
_COMPARED = 64  # the rows on which all ratios of two columns are compared with `y`
_LIKE = 0.6  # Such a ratio leaves at most this share of the variance of `y`.
_LONGEST = 12  # terms above and below the line together
_DIGITS = 3  # of a weight. With longer ones, a ratio of sums can imitate any gentle curve.
_EMPTY = 0.01  # of the variance of `y`. If the terms with `y` leave less, the rest says nothing.
_RETRIES = 3  # Each is without the largest of such terms.


def propose(screen: Screen) -> Iterator[Sketch]:
    if not screen.sample.many[screen.sample.index[screen.column]]:
        return
    X, y = screen.X[:, screen.shortlist], screen.y
    columns = [screen.columns[j] for j in screen.shortlist]
    for d in _denominators(screen, X):
        above = X / X[:, [d]]
        both = np.c_[above, y[:, None] * above]
        both[:, len(columns) + d] = 0
        for F in (above, both):
            for chosen in _exact_terms(screen, F):
                upper = [columns[j] for j in chosen if j < len(columns)]
                lower = [columns[j - len(columns)] for j in chosen if j >= len(columns)]
                yield from _sketches(screen, upper, columns[d], lower)


def _exact_terms(screen: Screen, F: Floats) -> list[list[int]]:
    """`F` has the terms above the line, and perhaps as many again that have `y` in them."""
    count = len(screen.shortlist)
    for _ in range(_RETRIES):
        found = stepwise(screen.y, F, screen.trust, _LONGEST)
        with_y = [[j for j in terms.chosen if j >= count] for terms in found]
        # If `d` is about a sum of other columns, those alone fit any `y`.
        empty = [
            own
            for own in with_y
            if own and misfit(screen.y, F[:, own], screen.trust).share < _EMPTY
        ]
        if not empty:
            return [t.chosen for t in found if t.error <= screen.rounding and t.misfit < CLOSE]
        F[:, max(empty[0], key=lambda j: np.nanmedian(np.abs(F[:, j])))] = 0
    return []


def _denominators(screen: Screen, X: Floats) -> list[int]:
    ratios = (X[:, :, None] / X[:, None, :])[:_COMPARED]
    blocks = (rows for rows in np.array_split(np.arange(len(ratios)), 2) if len(rows) > 2)
    left = [unexplained(screen.y[rows], ratios[rows].reshape(len(rows), -1)) for rows in blocks]
    best = np.min(np.max(left, axis=0).reshape(X.shape[1], -1), axis=0) if left else np.ones(1)
    return [int(d) for d in np.argsort(best, kind="stable")[:_DENOMINATORS] if best[d] < _LIKE]


def _sketches(
    screen: Screen, upper: list[Column], d: Column, lower: list[Column]
) -> Iterator[Sketch]:
    """Round the weights of the linear form, and write it as a ratio again."""
    y = Column(screen.column)
    terms: list[Formula] = [Product.of([(a, 1), (d, -1)]) for a in upper]
    terms += [Product.of([(y, 1), (e, 1), (d, -1)]) for e in lower]
    points = points_of(terms, screen.column, screen.sample)
    # The rounding of `y` is also in each term that has `y`.
    with_y = np.nan_to_num(np.abs(points.A[:, len(upper) : -1] / points.y[:, None]), posinf=0)
    tolerance = points.y_grid_tolerance * (1 + with_y.sum(axis=1))
    points = points._replace(y_tolerance=tolerance, y_grid_tolerance=tolerance)
    for *weights, constant in exact_fits(points, screen.sample.random, [1.0] * len(terms)):
        above = Sum.of([*zip(upper, weights, strict=False), (d, constant)])
        below = Sum.of([(d, 1), *zip(lower, -np.array(weights[len(upper) :]), strict=True)])
        if not above.terms:
            continue
        above, below = _without_a_factor(above), _without_a_factor(below)
        if all(digits(number) <= _DIGITS for number in (*above.numbers, *below.numbers)):
            sides = [side if len(side.terms) > 1 else side.parts[0] for side in (above, below)]
            if sides[0] != sides[1]:
                yield Sketch.of([Product.of(zip(sides, (1, -1), strict=True))])


def _without_a_factor(total: Sum) -> Sum:
    """With its commonest weight as 1, and with a term that adds."""
    sizes = [abs(weight) for weight in total.weights]
    unit = max(sorted(sizes), key=sizes.count) * (1 if max(total.weights) > 0 else -1)
    return Sum.of((term, float(f"{weight / unit:.11g}")) for term, weight in total.terms)
