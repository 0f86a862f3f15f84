"""Stepwise regression: finding the few among many terms that give a column.

`trust` is a weight for each row, as in iteratively reweighted least squares.
"""

from typing import NamedTuple

import numpy as np

from corrlab._input.types import Floats, Ints

#: The most terms of a rule: enough for a total of twelve months, twice over.
LONGEST = 24
#: The share of a column's variance that a fit may leave, and still be worth a closer look.
CLOSE = 0.02

_NOTHING_LEFT = 1e-22  # of a variance. This is the noise of the arithmetic.
_DEPENDENT = 1e-10  # A term with no more of its variance left follows from the chosen ones.
_CONSTANT = 1e-10  # of its mean. A column that varies less is constant.
_LEAST_ERROR = 1e-10  # of a column's spread. A fit with less is exact.
_TIE = 1e-10  # Fits that leave less than this share of the variance are equally good.
_NO_VARIANCE = 1e-10  # Rows that have less than this share of a column's variance show nothing.
_IDLE = 0.25  # A term goes if the errors' variance rises by less than this share without it.
_ROBUST_STEPS = 6  # Each shrinks the scatter of an exact rule severalfold.
_SETTLED = 0.1  # The fit ends sooner if no weight of a row changes by more.
_RIDGE = 1e-14  # It keeps terms that depend on each other from making the fit singular.
_TYPICAL_ERRORS = 3  # A row that is off by so many typical errors has a quarter of its weight.


class Misfit(NamedTuple):
    share: float  # the square of the error, beside that of the column's own spread
    error: float  # Three rows in four are this close to a robust fit.


class Terms(NamedTuple):
    chosen: list[int]
    misfit: float
    error: float


def standardised(X: Floats, trust: Floats) -> Floats:
    """Centred, weighted columns of length 1. A gap is the mean, and a constant column is 0."""
    known = np.isfinite(X)
    Z = np.where(known, X, 0)
    mean = trust @ Z / np.maximum(trust @ known, np.finfo(float).tiny)
    Z -= mean
    Z *= known
    Z *= np.sqrt(trust)[:, None]
    lengths = np.sqrt(np.einsum("ij,ij->j", Z, Z))
    Z /= np.where(lengths > _CONSTANT * np.abs(mean), lengths, np.inf)
    return np.nan_to_num(Z, copy=False)


def best_pair(y: Floats, A: Floats, B: Floats) -> tuple[int, int, float]:
    """The columns of `A` and of `B` that explain most together, and the share that they leave.

    All are standardised. Neither need be like `y` alone, as with the terms of a small difference.
    """
    between, with_a, with_b = A.T @ B, y @ A, y @ B
    spare = 1 - between**2
    gains = (with_a[:, None] - between * with_b) ** 2
    gains /= np.where(spare > _DEPENDENT, spare, np.inf)
    gains += with_b**2
    a, b = np.unravel_index(gains.argmax(), gains.shape)
    return int(a), int(b), float(1 - gains[a, b])


def forward(
    y: Floats, X: Floats, trust: Floats, most: int = LONGEST, plain: int | None = None
) -> tuple[list[int], Floats]:
    """Add the terms that explain most. Returns them, and `trust` without the rows of their gaps.

    It starts from the best pair, of which one is among the first `plain` terms.
    """
    table, gaps = np.c_[X, y], ~np.isfinite(X)
    Z, usable = standardised(table, trust), np.ones(X.shape[1], dtype=bool)
    queue = list(best_pair(Z[:, -1], Z[:, :-1], Z[:, : plain or -1])[:2])
    chosen: list[int] = []
    while len(chosen) < most and (trust > 0).sum() > len(chosen) * 3 // 2 + 2:
        spare = np.einsum("ij,ij->j", Z, Z)
        usable &= spare[:-1] > _DEPENDENT
        if spare[-1] < _NOTHING_LEFT or not usable.any():
            break
        gains = (Z[:, -1] @ Z[:, :-1]) ** 2 / np.where(usable, spare[:-1], np.inf)
        j = queue.pop() if queue else int(np.where(usable, gains, -1).argmax())
        lost = gaps[:, j] & (trust > 0)
        is_usable, usable[j] = usable[j], False
        if not is_usable or (trust > 0).sum() - lost.sum() < 2 * len(chosen) + 4:
            continue
        chosen.append(j)
        if lost.any():
            trust = np.where(lost, 0, trust)
            Z = standardised(table, trust)
        for i in chosen if lost.any() else [j]:
            Z -= np.outer(Z[:, i], Z[:, i] @ Z / np.maximum(Z[:, i] @ Z[:, i], _DEPENDENT))
    return chosen, trust


def backward(y: Floats, X: Floats, trust: Floats, chosen: list[int]) -> list[int]:
    """Drop the terms that explain little, one by one."""
    R = np.asarray(np.linalg.qr(standardised(np.c_[X[:, chosen], y], trust), "r"))
    if not chosen or len(R) <= len(chosen):
        return []
    chosen, rows = list(chosen), (trust > 0).sum()
    root = np.linalg.pinv(R[:-1, :-1], _DEPENDENT)
    left = max(R[-1, -1] ** 2, _NOTHING_LEFT)
    while chosen:
        lengths = np.einsum("ij,ij->i", root, root) + _NOTHING_LEFT
        rises = (root @ R[:-1, -1]) ** 2 / lengths
        i = int(rises.argmin())
        by_chance = 2 * np.log(X.shape[1] * rows) / max(rows - len(chosen) - 1, 1)
        if rises[i] > left * max(_IDLE, by_chance):
            break
        left += rises[i]
        root = np.delete(root - np.outer(root @ root[i], root[i] / lengths[i]), i, axis=0)
        del chosen[i]
    return chosen


def robust_errors(y: Floats, X: Floats, trust: Floats) -> tuple[Floats, Floats]:
    """The errors of a fit that wrong rows hardly pull, and the weight that it gave each row."""
    known = np.isfinite(X).all(axis=1) & (trust > 0)
    A = np.c_[standardised(X, known * 1.0), known]
    y, weights = np.where(known, y - y[known].mean(), 0), trust * known
    middle, floor = known.sum() // 2, _LEAST_ERROR * y.std() + np.finfo(float).tiny
    for _ in range(_ROBUST_STEPS):
        weighted = A.T * weights
        products = weighted @ A
        products.flat[:: len(products) + 1] += _RIDGE * products.diagonal() + np.finfo(float).tiny
        errors = y - A @ np.linalg.solve(products, weighted @ y)
        scale = _TYPICAL_ERRORS * np.partition(np.abs(errors[known]), middle)[middle] + floor
        before, weights = weights, trust * known / (1 + (errors / scale) ** 2) ** 2
        if scale < 2 * floor or np.abs(weights - before).max() < _SETTLED:
            break
    return np.where(known, errors, np.nan), weights


def stepwise(
    y: Floats, X: Floats, trust: Floats, most: int = LONGEST, plain: int | None = None
) -> list[Terms]:
    """The terms for all rows alike, and those for the rows that fit best."""
    chosen, kept = forward(y, X, trust, most, plain)
    if not chosen:
        return []
    found = [backward(y, X, kept, chosen)]
    weights = robust_errors(y, X[:, chosen], kept)[1]
    chosen, weights = forward(y, X, weights, most, plain)
    found.append(backward(y, X, weights, chosen))
    distinct = dict.fromkeys(tuple(sorted(terms)) for terms in found if terms)
    return [Terms(list(terms), *misfit(y, X[:, terms], trust)) for terms in distinct]


def misfit(y: Floats, X: Floats, trust: Floats) -> Misfit:
    known = np.isfinite(X).all(axis=1) & (trust > 0)
    if known.sum() <= X.shape[1] + 1 or not np.ptp(y[known]):
        return Misfit(np.inf, np.inf)
    errors = np.sort(np.abs(robust_errors(y, X, trust)[0][known]))
    error, spread = errors[len(errors) * 3 // 4], np.abs(y[known] - np.median(y[known]))
    return Misfit(float((error / np.median(spread[spread > 0])) ** 2), float(error))


def closest(y: Floats, step: Floats, F: Floats, count: int) -> Ints:
    """The columns of `F` of which `y` is most nearly a multiple, plus a constant.

    Rows on which a column has no value are left out for it. Of those that fit to within `step`,
    the rounding of `y`, the first come first.
    """
    left = unexplained(y, F)
    rounding = np.mean(step**2) / y.var()
    order = np.argsort(np.maximum(left, min(max(rounding, _TIE), CLOSE / 2)), kind="stable")
    return order[:count][left[order[:count]] < CLOSE]


def unexplained(y: Floats, F: Floats) -> Floats:
    """For each column of `F`, the share of the variance of `y` that a line on it leaves."""
    known = np.isfinite(F)
    counts, y = known.sum(axis=0), y - y.mean()
    Z = standardised(F, np.ones(len(y)))
    variances = y**2 @ known - (y @ known) ** 2 / np.maximum(counts, 1)
    enough = (2 * counts > len(y)) & (variances > _NO_VARIANCE * (y @ y))
    return np.asarray(1 - (y @ Z) ** 2 / np.where(enough, variances, np.inf))
