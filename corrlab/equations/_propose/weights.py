"""From a sketch to formulas: find the rows that fit exactly, and the roundest numbers for them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from corrlab._input.types import Bools, Floats
from corrlab.equations._formula import Formula, Log, Product, Sum, evaluate, width
from corrlab.equations._numbers import digits, roundest
from corrlab.equations._propose.regression import robust_errors
from corrlab.equations._propose.screen import Sketch
from corrlab.equations._rounding import DOUBLE
from corrlab.equations._rule import precision_of
from corrlab.equations._sample import Sample

#: In units of its rounding, a row is on a fit up to the first distance, and just beside it up to
#: the second. An exact rule has many rows on it and few beside it, and a trend has both.
ON_IT, BESIDE_IT = 1.5, 4.5
_MOST_FORMULAS = 12  # with the same terms and other numbers, such as a fee for each month
_TRIALS = 256  # Fits through random rows. For a line on a fifth of them, ten lie on it.
_COUNTED = 256  # the rows on which those fits are compared
_PILE = 0.02  # One point counts as this share of the rows at most, or rows of zeros would decide.
_LEAST_SHARE = 0.1  # of the rows that no other formula of the sketch has taken
_MOST_ROWS = 0.7  # The share that must fit, if the inputs too are taken as rounded.
_RIVALS_ROWS = 0.7  # Another fee is preferred if it fits this share of what new weights would.
_STANDS_OUT = 3  # times as many rows as lie just beside the fit. Step 2 is stricter.
_DEPENDENT = 1e-11  # A term with no more of its length left follows from the others.
_ARITHMETIC = 4  # steps, each of which loses the relative precision
#: How many standard errors a number may be rounded by, with a share of the number itself. The
#: first allows for the bias that rounded inputs give to a regression. The last is an estimate.
_ROUNDINGS = ((9, 0.02), (6, 0), (2, 0), (0.1, 0))
_AS_MANY = 0.99  # Round numbers must fit this share of the rows that the best ones fit,
_WORSE = 1.2  # and may raise the scatter by this factor.
_LOOSE = 0.01  # of a column's spread. A wider rounding leaves room for many estimated formulas.
_ROWS_A_NUMBER = 4


class Points(NamedTuple):
    """The rows of a sketch, with half the width of each cell's interval."""

    y: Floats
    A: Floats  # the terms, and a last column of ones
    y_reach: Floats  # by its last decimal
    y_grid_reach: Floats  # by its step, which is larger if it goes in halves
    A_reach: Floats
    precision: float

    def on(self, rows: Bools) -> "Points":
        parts = (self.y, self.A, self.y_reach, self.y_grid_reach, self.A_reach)
        y, A, y_reach, y_grid_reach, A_reach = (part[rows] for part in parts)
        return Points(y, A, y_reach, y_grid_reach, A_reach, self.precision)

    def errors(self, weights: Floats) -> Floats:
        return np.asarray(np.abs(self.y - self.A @ weights))

    def reach(self, weights: Floats, all_rounded: bool) -> Floats:
        sizes = np.abs(self.y) + np.abs(self.A) @ np.abs(weights)
        reach = self.y_reach + _ARITHMETIC * self.precision * sizes
        if all_rounded:
            reach += self.y_grid_reach - self.y_reach + self.A_reach @ np.abs(weights)
        return np.asarray(reach)


def formulas(sketch: Sketch, column: str, sample: Sample) -> Iterator[Sum]:
    """One formula, or several with other numbers for other rows."""
    terms = sorted(sketch.terms, key=repr)
    points = points_of(terms, column, sample, sketch.kind)
    bases = [np.log(10) if isinstance(term, Log) else 1.0 for term in terms]
    for *weights, constant in round_fits(points, sample.random, bases):
        formula = _as_written(Sum.of(zip(terms, weights, strict=True), constant))
        if formula.inputs - {column}:
            yield formula


def points_of(
    terms: list[Formula], column: str, sample: Sample, kind: tuple[str, str] | None = None
) -> Points:
    j = sample.index[column]
    table = np.column_stack([*(evaluate(t, sample.cells) for t in terms), sample.values[:, j]])
    usable = np.isfinite(table).all(axis=1)
    if kind:
        usable &= sample.kinds[kind[0]][kind[1]]
    rows = np.flatnonzero(usable)
    repeats = pd.Series(rows).groupby(list(table[rows].T)).cumcount().to_numpy()
    rows = rows[repeats <= _PILE * len(rows)]
    roundings = {name: sample.rounding(name) for term in terms for name in term.inputs}
    precision = precision_of(roundings | {column: sample.roundings[j]})
    cells = replace(sample.cells.at(rows), rounded=roundings)
    reaches = [np.nan_to_num(width(term, cells) / 2) for term in terms]
    A = np.c_[table[rows, :-1], np.ones(len(rows))]
    A_reach = np.column_stack([*reaches, np.zeros(len(rows))])
    y, own = table[rows, -1], sample.roundings[j]
    y_reach = own._replace(step=own.last_place).width(y) / 2
    return Points(y, A, y_reach, own.width(y) / 2, A_reach, precision)


def round_fits(points: Points, seed: int, bases: list[float]) -> Iterator[list[float]]:
    """The weights, and last the constant, for each set of rows that fits within its rounding."""
    count, size = points.A.shape[1], len(points.y)
    if size < count:
        return
    trust = robust_errors(points.y, points.A[:, :-1], np.ones(size))[1]
    robust = _least_squares(points, np.sqrt(trust))[0]
    rows = _fitting_rows(points, robust, True)
    is_general = rows is not None and rows.mean() > _MOST_ROWS
    if rows is not None and is_general and (weights := _rounded(points, rows, True, bases)):
        yield weights
    random, last = np.random.default_rng(seed), None
    for _ in range(_MOST_FORMULAS):
        rows = _fitting_rows(points, _best_start(points, robust, random), False)
        if last and (other := _with_another_constant(points, last, rows)):
            last, rows = other
        elif rows is None or not _are_enough(points, rows):
            return
        else:
            last = _rounded(points, rows, False, bases)
        assert last is not None
        yield last
        points = points.on(~rows)
        if len(points.y) < count + 2:
            return


def _are_enough(points: Points, rows: Bools) -> bool:
    """A fit that may choose its rows finds several for each of its numbers by chance."""
    count, distinct = points.A.shape[1], len(np.unique(points.y[rows]))
    if rows.mean() > _MOST_ROWS:
        return bool(rows.all() or rows.sum() >= count + 2)
    return bool(rows.mean() >= _LEAST_SHARE and distinct >= _ROWS_A_NUMBER * count)


def _with_another_constant(
    points: Points, weights: list[float], rival: Bools | None
) -> tuple[list[float], Bools] | None:
    """The same weights with another fee, if they fit about as many rows as new weights would."""
    offsets = points.y - points.A[:, :-1] @ weights[:-1]
    reach = points.reach(np.array(weights), False)
    near = np.abs(offsets[:_COUNTED, None] - offsets) <= reach
    rows = near[near.sum(axis=1).argmax()]
    to_match = 0 if rival is None else _RIVALS_ROWS * rival.sum()
    if rows.sum() < max(_ROWS_A_NUMBER, _LEAST_SHARE * len(rows), to_match):
        return None
    return [*weights[:-1], roundest(np.median(offsets[rows]), np.median(reach[rows]))], rows


def _best_start(points: Points, robust: Floats, random: np.random.Generator) -> Floats:
    """Of the robust fit and some through random rows, the one that most rows are close to."""
    count = points.A.shape[1]
    picks = random.integers(len(points.y), size=(_TRIALS, count))
    picks = picks[np.linalg.slogdet(points.A[picks])[0] != 0]
    trials = np.linalg.solve(points.A[picks], points.y[picks][..., None])[..., 0]
    trials = np.r_[[robust], trials[np.isfinite(trials).all(axis=1)]]
    errors = np.abs(trials @ points.A[:_COUNTED].T - points.y[:_COUNTED])
    # A fit through rounded rows is itself off by about their rounding.
    close = errors <= 2 * points.reach(robust, False)[:_COUNTED]
    return np.asarray(trials[close.sum(axis=1).argmax()])


def _fitting_rows(points: Points, weights: Floats, all_rounded: bool) -> Bools | None:
    """Fit again to the rows that are close. None if they are only the middle of a cloud."""
    for slack in (3, 2, ON_IT):
        reach = points.reach(weights, all_rounded)
        rows = points.errors(weights) <= slack * reach
        if rows.sum() < max(len(weights), _LEAST_SHARE * len(rows) / 2):
            return None
        weights = _least_squares(points, rows / reach)[0]
    steps = points.errors(weights) / points.reach(weights, all_rounded)
    rows, beside = steps <= ON_IT, (steps > ON_IT) & (steps <= BESIDE_IT)
    return rows if rows.sum() >= max(_STANDS_OUT * beside.sum(), len(weights)) else None


def _least_squares(points: Points, scales: Floats) -> tuple[Floats, Floats]:
    """The weights, and a root of their covariance if the scaled errors have a variance of 1."""
    A, y = points.A * scales[:, None], points.y * scales
    lengths = np.sqrt(np.einsum("ij,ij->j", A, A)) + np.finfo(float).tiny
    R = np.asarray(np.linalg.qr(np.nan_to_num(np.c_[A / lengths, y]), "r"))
    square = R[: len(lengths), :-1]
    is_regular = np.abs(square.diagonal()).min() > _DEPENDENT
    inverse = np.linalg.inv(square) if is_regular else np.linalg.pinv(square, _DEPENDENT)
    root = inverse / lengths[:, None]
    return root @ R[: len(lengths), -1], root


def _rounded(
    points: Points, rows: Bools, all_rounded: bool, bases: list[float]
) -> list[float] | None:
    """The roundest numbers that fit as well as the best ones for those `rows` do.

    The rounding of all inputs could excuse any close regression, so that must have round numbers.
    """
    own = points.on(rows)
    reach = points.reach(_least_squares(own, 1 / own.y_reach)[0], all_rounded)
    fitted, root = _least_squares(own, 1 / reach[rows])

    def scatter(weights: Floats) -> float:
        return float(np.std((own.y - own.A @ weights) / reach[rows]))

    least = scatter(fitted) * (rows.sum() / max(rows.sum() - len(fitted), 1)) ** 0.5
    enough = _AS_MANY * (points.errors(fitted) <= reach).sum()
    is_loose = all_rounded and np.median(reach) > _LOOSE * np.std(own.y)
    for errors, share in _ROUNDINGS[:2] if is_loose else _ROUNDINGS:
        leeway = np.r_[share * np.abs(fitted[:-1]), np.median(own.y_reach) if share else 0]
        weights = _round_in_turn(fitted, root * least, errors, leeway, [*bases, 1.0])
        fits = (points.errors(weights) <= reach).sum() >= enough
        if fits and (not all_rounded or scatter(weights) <= _WORSE * least):
            break
    else:
        if is_loose:
            return None
    sizes = np.abs(weights) * np.abs(own.A).max(axis=0)
    return [float(x) for x in np.where(sizes > DOUBLE * sizes.max(), weights, 0)]


def _round_in_turn(
    fitted: Floats, root: Floats, errors: float, leeway: Floats, bases: list[float]
) -> Floats:
    """Round the surest number, fit the rest again, and so on. Zeros are taken first."""
    weights, free = fitted.copy(), list(range(len(fitted)))
    while free:
        doubts = np.linalg.norm(root, axis=1) + np.finfo(float).tiny
        tolerances = errors * doubts + leeway + 100 * DOUBLE * np.abs(weights)
        unsure = tolerances / (np.abs(weights) + np.finfo(float).tiny)
        j = max(free, key=lambda j: unsure[j])
        if unsure[j] < 1:
            j = min(free, key=lambda j: (j == len(fitted) - 1, unsure[j]))
        number = roundest(weights[j], tolerances[j])
        based = roundest(weights[j] * bases[j], tolerances[j] * bases[j])
        if number and based and digits(based) < digits(number):
            number = based / bases[j]
        free.remove(j)
        along = root[j] / doubts[j]
        weights[free] += (root @ along)[free] * (number - weights[j]) / doubts[j]
        weights[j], root = number, root - np.outer(root @ along, along)
    return weights


def _as_written(formula: Sum) -> Sum:
    """`100 × a / b - 100` as `100 × (a - b) / b`, and `(a + b)` without its brackets."""
    if len(formula.terms) != 1:
        return formula
    ((term, weight),) = formula.terms
    if isinstance(term, Sum):
        return Sum.of(((inner, weight * own) for inner, own in term.terms), formula.constant)
    if not isinstance(term, Product) or sorted(term.own_numbers) != [-1, 1]:
        return formula
    if weight != -formula.constant:
        return formula
    (below, _), (above, _) = sorted(term.factors, key=lambda factor: factor[1])
    sign = np.sign(weight)
    if isinstance(below, Sum):  # It is the share of the other part, which has its own sketch.
        return formula
    change = Sum.of([(above, sign), (below, -sign)])
    return Sum.of([(Product.of([(change, 1), (below, -1)]), abs(weight))])
