"""From the lines that were found in a sample to equations on every row of a table."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import stdtrit

from corrlab._geometry.equations import as_numbers, quoted, round_equation, shortest
from corrlab._input.types import Bools, Floats
from corrlab._text.words import listed
from corrlab.equations._cells import Cells
from corrlab.equations._columns import logarithms
from corrlab.equations._conditions import describe
from corrlab.equations._equation import Equation, Rows, in_form, new_equation
from corrlab.equations._formula import Column, Formula, Places, Sum
from corrlab.equations._trends.descriptions import Description
from corrlab.equations._trends.lines import FORMS, FREEDOM, Line, Target, regress
from corrlab.equations._trends.soundness import WHOLE

_DISPLAY_ERROR = 0.1  # Printing few digits moves a term by at most this share of the scatter.


@dataclass(frozen=True)
class Curve(Formula):
    """Legendre polynomials in some columns, each over the range that it had in the fit."""

    names: tuple[str, ...]
    form: str
    is_bent: tuple[bool, ...]  # A column of a few values has only a straight term.
    low: tuple[float, ...]
    high: tuple[float, ...]
    degree: int
    weights: tuple[float, ...]  # the constant last

    @property
    def parts(self) -> tuple[Formula, ...]:
        return tuple(map(Column, self.names))

    def value(self, cells: Cells) -> Floats:
        X = np.column_stack([cells.values(name) for name in self.names])
        X = logarithms(X) if FORMS[self.form][1] else X
        low, high = np.array(self.low), np.array(self.high)
        powers = legvander((2 * X - low - high) / (high - low + 1e-300), self.degree)
        A = np.c_[X, powers[:, list(self.is_bent), 2:].reshape(len(X), -1), np.ones(len(X))]
        return np.asarray(np.exp(A @ self.weights) if self.form == "product" else A @ self.weights)

    def text(self, places: Places) -> str:
        return f"a curve in {listed([*map(quoted, self.names)])}"


def _sides(form: str, points: Floats) -> tuple[Floats, Floats]:
    logs = logarithms(points) if form != "sum" else points
    left, right = (logs if log else points for log in FORMS[form])
    return left[:, -1], np.c_[right[:, :-1], np.ones(len(points))]


def inexact_equations(
    table: Cells, target: Target, description: Description, taken: Bools
) -> list[Equation]:
    """Each row that no exact rule has `taken` goes to the likeliest line that is near it."""
    sample, column = target.sample, target.sample.names[target.column]
    if description.lines[0].degree > 1:
        return [_curve(table, target, description.lines[0], taken)]
    names = [[sample.names[j] for j in line.terms] for line in description.lines]
    sides = [
        _sides(line.form, np.column_stack([table.values(name) for name in (*own, column)]))
        for line, own in zip(description.lines, names, strict=True)
    ]
    lines = list(zip(description.lines, description.conditions, strict=True))
    scores = np.full((len(names), len(taken)), -np.inf)
    for i, (line, condition) in enumerate(lines):
        y, A = sides[i]
        errors = y - A @ line.weights
        near = _near(errors, line) & ~taken
        near &= condition.picks(table.columns.frame)[0] if condition else True
        spread = np.log1p((errors / line.scale) ** 2 / FREEDOM) * (FREEDOM + 1) / 2
        score = np.log(line.share / line.scale) - spread - y * (line.form == "product")
        scores[i, near] = score[near]
    owners = np.where(np.isfinite(scores.max(axis=0)), scores.argmax(axis=0), -1)
    is_clear = (np.isfinite(scores).sum(axis=0) < 2)[sample.rows]
    found = []
    for i, (line, condition) in enumerate(lines):
        (y, A), held = sides[i], owners == i
        if held.sum() <= len(line.weights):
            continue
        known = np.isfinite(y + A.sum(axis=1))
        is_whole = description.is_trend and held.sum() > WHOLE * known[~taken].sum()
        if not (condition or is_whole):
            own, others = held[sample.rows], (known & ~held)[sample.rows]
            condition = describe(sample, own & is_clear, others & is_clear, target.column)
        formula, short, intervals = _estimate(line.form, y[held], A[held], names[i])
        text = f"{quoted(column)} = {short.text(sample.places)}"
        kind = "trend" if is_whole else "group"
        rows = Rows(table, held, condition)
        found.append(new_equation(column, formula, kind, text, rows, intervals))
    return found


def _near(errors: Floats, line: Line) -> Bools:
    """Within the range that holds 99% of a line's scatter."""
    return np.asarray(np.abs(errors) <= stdtrit(FREEDOM, 0.995) * line.scale)


def _estimate(
    form: str, y: Floats, A: Floats, names: list[str]
) -> tuple[Sum, Sum, dict[str, tuple[float, float]]]:
    """Least squares on a line's rows: as it is, with the digits that matter, and its intervals."""
    weights, count = regress(y, A, np.ones(len(y))), len(names)
    errors, mean = y - A @ weights, A[:, :-1].mean(axis=0)
    # White's standard errors, which allow the scatter to vary along the line.
    steps, freedom = A[:, :-1] - mean, max(len(y) - len(weights), 1)
    pulls = steps @ np.linalg.pinv(steps.T @ steps, hermitian=True)
    pulls = np.c_[pulls, 1 / len(y) - pulls @ mean] * errors[:, None]
    margins = stdtrit(freedom, 0.975) * np.sqrt((pulls**2).sum(axis=0) * len(y) / freedom)
    ends = np.c_[weights - margins, weights + margins]

    slack, row = min(2 / len(y) ** 0.5, _DISPLAY_ERROR) * errors.std(), np.r_[-weights[:-1], 1]
    printed = round_equation(row, count, np.r_[mean, y.mean()], np.r_[steps.std(axis=0), 1], slack)
    moved, short_factor = as_numbers(printed, count + 1)
    short, factor = 0.0 - moved, weights[-1]
    if form == "product":
        factor, ends[-1] = np.exp(factor), np.exp(ends[-1])
        middle = np.exp(y.mean() - mean @ short[:-1])
        short_factor = shortest(middle, middle * slack)
    named = zip([*names, "(constant)"], ends.tolist(), strict=True)
    return (
        in_form(form, dict(zip(names, weights, strict=False)), factor),
        in_form(form, dict(zip(names, short, strict=False)), short_factor),
        {name: (low, high) for name, (low, high) in named},
    )


def _curve(table: Cells, target: Target, line: Line, taken: Bools) -> Equation:
    sample, X = target.sample, target.sides(line.form, line.terms)[1]
    column, names = sample.names[target.column], tuple(sample.names[j] for j in line.terms)
    ranges = tuple(np.nanmin(X, axis=0).tolist()), tuple(np.nanmax(X, axis=0).tolist())
    is_bent = tuple(sample.many[list(line.terms)].tolist())
    curve = Curve(names, line.form, is_bent, *ranges, line.degree, tuple(line.weights.tolist()))
    y, fitted = table.values(column), curve.value(table)
    errors = logarithms(y / fitted) if line.form == "product" else y - fitted
    text = f"{quoted(column)} follows {curve.text(sample.places)}"
    return new_equation(column, curve, "trend", text, Rows(table, _near(errors, line) & ~taken), {})
