"""Rounding the coefficients of a regression, so that 0.18997 becomes the 0.19 that was meant.

A coefficient may move by some of its standard errors. The boldest rounding is tried first, and the
first that fits as well as the unrounded coefficients is kept.
"""

from typing import NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats
from corrlab.equations._numbers import digits, roundest
from corrlab.equations._propose.points import Points
from corrlab.equations._rounding import DOUBLE


class _Boldness(NamedTuple):
    """A coefficient may move by so many standard errors, and by this share of itself besides."""

    standard_errors: float
    share: float = 0.0


#: The first allows for the bias that rounded inputs give to a regression.
_BOLD = (_Boldness(9, 0.02), _Boldness(6))
#: The last leaves a coefficient as the estimate that it is.
_TIMID = (_Boldness(2), _Boldness(0.1))
_AS_MANY = 0.99  # Round numbers must fit this share of the rows that the best ones fit,
_WORSE = 1.2  # and may raise the scatter by this factor.
_LOOSE = 0.01  # of a column's spread. A wider tolerance leaves room for many estimated formulas.
_TINY = np.finfo(float).tiny


def round_weights(
    points: Points, inliers: Bools, bases: list[float], *, all_rounded: bool
) -> list[float] | None:
    """The roundest weights that fit as well as the best ones for the `inliers` do.

    A weight also counts as round if it is so when multiplied by its entry in `bases`, as that of a
    logarithm to base 10 is. If the inputs' rounding makes the tolerance loose, any close regression
    would pass for exact. Then only boldly rounded weights count, and None says that there are none.
    """
    own = points.on(inliers)
    first_fit = own.least_squares(1 / own.y_tolerance)[0]
    tolerance = points.tolerance(first_fit, all_rounded=all_rounded)
    fitted, root = own.least_squares(1 / tolerance[inliers])

    def scatter(weights: Floats) -> float:
        return float(np.std((own.y - own.A @ weights) / tolerance[inliers]))

    def n_fitting(weights: Floats) -> int:
        return int((points.errors(weights) <= tolerance).sum())

    least_scatter = scatter(fitted) * (len(own.y) / max(len(own.y) - len(fitted), 1)) ** 0.5
    enough = _AS_MANY * n_fitting(fitted)
    is_loose = all_rounded and np.median(tolerance) > _LOOSE * np.std(own.y)
    for standard_errors, share in _BOLD if is_loose else _BOLD + _TIMID:
        leeway = np.r_[share * np.abs(fitted[:-1]), np.median(own.y_tolerance) if share else 0]
        weights = _round_in_turn(fitted, root * least_scatter, standard_errors, leeway, [*bases, 1])
        is_as_tight = not all_rounded or scatter(weights) <= _WORSE * least_scatter
        if n_fitting(weights) >= enough and is_as_tight:
            return _without_idle_terms(weights, own)
    return None if is_loose else _without_idle_terms(weights, own)


def _without_idle_terms(weights: Floats, points: Points) -> list[float]:
    """A term that is lost in the arithmetic of the others gets the weight 0."""
    sizes = np.abs(weights) * np.abs(points.A).max(axis=0)
    return [float(x) for x in np.where(sizes > DOUBLE * sizes.max(), weights, 0)]


def _round_in_turn(
    fitted: Floats, root: Floats, standard_errors: float, leeway: Floats, bases: list[float]
) -> Floats:
    """Round one weight, fit the others again with that one fixed, and so on.

    `root` is a root of the weights' covariance. Each may move by so many `standard_errors`, and by
    its `leeway` besides.
    """
    weights, free = fitted.copy(), list(range(len(fitted)))
    while free:
        deviations = np.linalg.norm(root, axis=1) + _TINY
        room = standard_errors * deviations + leeway + 100 * DOUBLE * np.abs(weights)
        j = _next_to_round(free, room / (np.abs(weights) + _TINY))
        number = _roundest_in_either_base(weights[j], room[j], bases[j])
        free.remove(j)
        # Condition the others on it, as for any Gaussian. That equals a new regression.
        along = root[j] / deviations[j]
        weights[free] += (root @ along)[free] * (number - weights[j]) / deviations[j]
        weights[j], root = number, root - np.outer(root @ along, along)
    return weights


def _next_to_round(free: list[int], relative_room: Floats) -> int:
    """One that may be zero, or else the surest slope. The constant comes last."""
    vaguest = max(free, key=lambda j: relative_room[j])
    if relative_room[vaguest] < 1:
        constant = len(relative_room) - 1
        return min(free, key=lambda j: (j == constant, relative_room[j]))
    return vaguest


def _roundest_in_either_base(weight: float, room: float, base: float) -> float:
    number, in_base = roundest(weight, room), roundest(weight * base, room * base)
    return in_base / base if number and in_base and digits(in_base) < digits(number) else number
