"""Mixtures of robust regressions of one column on a few others, and the nats that they save.

The saving is measured against coding the column by its own distribution. `trust` is a weight for
each row, as in iteratively reweighted least squares, and `weights` are a line's coefficients.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.stats import t as student

from corrlab._input.types import Bools, Floats, Ints
from corrlab.equations._rounding import Code
from corrlab.equations._sample import Sample

#: Degrees of freedom of the scatter. The usual choice for a robust fit: a typo hardly pulls it.
FREEDOM = 4
#: The most columns that an inexact equation reads. Nobody reads more.
MOST_TERMS = 4
#: So many columns are tried together, before the idle ones are dropped.
SHORTLIST = 24
#: Nats a row that any complication must save, which shrinks the scatter by about a tenth.
#: Without it, a large table would pay for every slight bend and minor term.
PENALTY = 0.1
#: Whether each form takes the logarithm of the column solved for, and of the others.
FORMS = {"sum": (False, False), "product": (True, True), "log": (False, True)}
_PEAK = float(student.pdf(0, FREEDOM))
_EM_STEPS = 20
_SETTLED = 0.002  # nats a row. EM stops when a step gains less.
_DEPENDENT = 1e-12  # of a variance. A column with no more left follows from the chosen ones.
_RIDGE = 1e-13  # It keeps exact sums among the terms from making a regression singular.
_NEARLY_LINEAR, _LARGEST_EXPONENT = 0.1, 12


@dataclass(frozen=True, eq=False)
class Line:
    """An equation with Student-t scatter, on a share of the rows. A higher degree is a curve."""

    form: str
    terms: tuple[int, ...]
    weights: Floats  # the constant last
    scale: float
    share: float
    degree: int = 1


class Fit(NamedTuple):
    """A mixture of some lines and a background, which is the column's own distribution."""

    lines: list[Line]
    owners: Floats  # (lines, rows) the chance that a row is on a line
    trust: Floats  # the same, and less for a row far from the line
    saving: float  # in nats, after the cost of stating the lines


class Target:
    """One column to explain, on some rows, by some others."""

    def __init__(self, sample: Sample, column: int, rows: Ints, allowed: Ints) -> None:
        self.sample, self.column, self.rows, self.allowed = sample, column, rows, allowed
        self.y, self.width = sample.values[rows, column], sample.widths[rows, column]
        self.density = Code.of(self.y, sample.roundings[column]).density
        self._filled: dict[str, Floats] = {}

    def on(self, rows: Bools | Ints) -> "Target":
        """Some of its rows, with the background of them all."""
        part = Target(self.sample, self.column, self.rows[rows], self.allowed)
        part.density = self.density[rows]
        return part

    def sides(self, form: str, terms: Ints | tuple[int, ...]) -> tuple[Floats, Floats]:
        left, right = (self.sample.logs if log else self.sample.values for log in FORMS[form])
        return left[self.rows, self.column], right[np.ix_(self.rows, np.array(terms, dtype=int))]

    def design(self, line: Line) -> tuple[Floats, Floats, Bools]:
        """Both sides, with zeros on the rows that lack a value, and which rows lack none."""
        y, X = self.sides(line.form, line.terms)
        A = np.c_[self.with_powers(line, X), np.ones(len(y))]
        known = np.isfinite(y + A.sum(axis=1))
        return np.where(known, y, 0), np.where(known[:, None], A, 0), known

    def with_powers(self, line: Line, X: Floats) -> Floats:
        """A curve also has the Legendre polynomials of those terms that have many values."""
        if line.degree == 1:
            return X
        own = self.sides(line.form, line.terms)[1]
        low, high = np.nanmin(own, axis=0), np.nanmax(own, axis=0)
        powers = legvander((2 * X - low - high) / (high - low + 1e-300), line.degree)
        return np.c_[X, powers[:, self.sample.many[list(line.terms)], 2:].reshape(len(X), -1)]

    def filled(self, form: str) -> Floats:
        """All columns, standardised and with 0 for a gap. The last is the one to explain."""
        if form not in self._filled:
            y, X = self.sides(form, np.arange(len(self.sample.names)))
            known = np.isfinite(Z := np.c_[X, y])
            count = np.maximum(known.sum(axis=0), 1)
            Z = np.where(known, Z - np.nansum(Z, axis=0) / count, 0)
            self._filled[form] = Z / np.sqrt((Z**2).sum(axis=0) / count + 1e-300)
        return self._filled[form]

    def start(self, form: str, terms: tuple[int, ...], trust: Floats, degree: int = 1) -> Line:
        """The weighted least squares line."""
        line = Line(form, terms, np.empty(0), 0, min(float(trust.mean()), 0.95), degree)
        return self._refit(line, *self.design(line), trust, line.share)

    def _refit(
        self, line: Line, y: Floats, A: Floats, known: Bools, trust: Floats, share: float
    ) -> Line:
        trust = trust * known + 1e-300
        weights = regress(y, A, trust)
        scale = (trust @ (y - A @ weights) ** 2 / trust.sum()) ** 0.5
        width = (
            self.width / np.maximum(self.y, self.width) if line.form == "product" else self.width
        )
        least = trust @ width / trust.sum() / 3  # about the scatter that rounding alone leaves
        return replace(line, weights=weights, scale=max(scale, least), share=share)

    def fit(self, lines: list[Line], steps: int = _EM_STEPS) -> Fit:
        """EM for a mixture of the lines and the background, which takes the other rows."""
        designs, before = [self.design(line) for line in lines], -np.inf
        for step in range(steps + 1):
            odds, nearness = np.empty((2, len(lines), len(self.y)))
            for i, (line, (y, A, known)) in enumerate(zip(lines, designs, strict=True)):
                nearness[i] = 1 / (1 + ((y - A @ line.weights) / line.scale) ** 2 / FREEDOM)
                density = _PEAK / line.scale * nearness[i] ** ((FREEDOM + 1) / 2)
                density /= np.where(known, self.y, 1) if line.form == "product" else 1
                gap = A[:, -1] + (self.y <= 0) * (line.form == "product") == 0  # It saves nothing.
                ratio = np.minimum(density, 1 / self.width) / self.density
                odds[i] = line.share * np.where(known, ratio, gap)
            total = odds.sum(axis=0) + max(1 - sum(line.share for line in lines), 0.5 / len(self.y))
            gain = float(np.log(total).sum())
            owners = odds / total * [known for _, _, known in designs]
            if step == steps or abs(gain - before) < _SETTLED * len(total):
                break
            before, shares = gain, (odds / total).mean(axis=1)
            lines = [
                self._refit(line, *designs[i], owners[i] * nearness[i], shares[i])
                for i, line in enumerate(lines)
            ]
        cost = sum(map(self._cost, lines, owners.sum(axis=1)))
        if len(lines) > 1:
            cost += cost_of_groups(owners.sum())
        return Fit(lines, owners, owners * nearness, gain - cost)

    def _cost(self, line: Line, size: float) -> float:
        """Nats to name its columns, and to give each number as finely as its rows fix it."""
        y = self.sides(line.form, ())[0]
        spread = np.std(y[np.isfinite(y)]) if size else 0
        number = np.log(max(size, 2)) / 2 + np.log(max(spread / line.scale, 1))
        names = (len(line.terms) + 1) * np.log(len(self.sample.names))
        extras = max(len(line.terms) - 1, 0) + (line.form != "sum")
        return float(names + len(line.weights) * number + np.log(len(y)) + PENALTY * extras * size)

    def choose_terms(
        self, form: str, trust: Floats, among: Ints, most: int = SHORTLIST, prune: bool = True
    ) -> tuple[int, ...]:
        """Stepwise regression: add the columns that explain most, then drop the idle ones."""
        Z, size = self.filled(form)[:, [*among, -1]], trust.sum() / trust.max()
        Z = Z - trust @ Z / trust.sum()
        covariance = (Z.T * trust) @ Z / trust.sum()
        floor = _DEPENDENT * np.maximum(covariance.diagonal(), 100 * _DEPENDENT)
        rest = covariance.copy()
        chosen: list[int] = []
        while len(chosen) < min(SHORTLIST, len(among), size / 2) and rest[-1, -1] > floor[-1]:
            spare = rest.diagonal()[:-1]
            drops = np.where(spare > floor[:-1], rest[-1, :-1] ** 2 / np.abs(spare + 1e-300), 0)
            if not drops.any():
                break
            chosen.append(j := int(np.argmax(drops >= (1 - 1e-6) * drops.max())))
            rest -= np.outer(rest[j], rest[j] / rest[j, j])
        left = max(rest[-1, -1], floor[-1])
        least_gain = np.log(len(self.sample.names) * size) / max(size - len(chosen), 1) + PENALTY
        inverse = _solve(covariance[np.ix_(chosen, chosen)], np.eye(len(chosen)))
        while chosen and prune:
            rises = (inverse @ covariance[chosen, -1]) ** 2 / (np.abs(inverse.diagonal()) + 1e-300)
            i = int(rises.argmin())
            if np.log1p(rises[i] / left) / 2 > least_gain and len(chosen) <= most:
                break
            left, keep = left + rises[i], np.arange(len(chosen)) != i
            inverse = (inverse - np.outer(inverse[i], inverse[i] / inverse[i, i]))[keep][:, keep]
            del chosen[i]
        return tuple(sorted(int(among[j]) for j in chosen))


def is_odd_power(form: str, exponents: Floats) -> bool:
    """Whether a power law is as good as straight, or so steep that it only bends a line."""
    straight = len(exponents) == 1 and abs(exponents[0] - 1) < _NEARLY_LINEAR
    return form == "product" and bool(straight or (np.abs(exponents) > _LARGEST_EXPONENT).any())


def cost_of_groups(n_rows: float) -> float:
    """The penalty for groups in place of one line: one for the split, and one for the new line."""
    return 2 * PENALTY * n_rows


def regress(y: Floats, A: Floats, trust: Floats) -> Floats:
    """Weighted least squares, where the last column of `A` is the constant's."""
    shares = trust / trust.sum()
    mean, level = shares @ A[:, :-1], shares @ y
    steps = A[:, :-1] - mean
    weighted = steps.T * shares
    products = weighted @ steps
    products.flat[:: len(mean) + 1] *= 1 + _RIDGE
    products.flat[:: len(mean) + 1] += 1e-200
    slopes = _solve(products, weighted @ (y - level))
    return np.append(slopes, level - mean @ slopes)


def _solve(matrix: Floats, right: Floats) -> Floats:
    """On the few rows that a fit trusts, some columns may follow exactly from others."""
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(matrix, right)[0]
