"""From a flat's normal vectors to equations that a person can read."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from corrlab._geometry.flat import Flat
from corrlab._input.types import Floats

_SIGNIFICANT = 4.0  # standard errors
_COMPARABLE = 0.1  # A pivot this large beside the largest gives coefficients of at most 10.
_FAR_THINNER = 10  # An equation that errs so many times less is a law of its own.
_LOOSE = 0.01  # of its column's spread. An equation that errs less is good as it is.
_ZERO = 1e-9
DIGITS = 5e-6  # Six digits are printed at most, which leaves this relative error.

#: An equation as (coefficient, column) terms and a right-hand side, with numbers as text.
Equation = tuple[list[tuple[str, int]], str]


def choose_pivots(
    flat: Flat, wanted: dict[int, str], order: Sequence[int], strict: bool = False
) -> list[int]:
    """The columns to solve for: `wanted` (index to name), then the first in `order` that qualify.

    A column qualifies when its weight in the remaining normals is statistically clear, and is
    either comparable with the largest weight or moves the equation by more than its scatter.
    If `strict`, it must move it by that much, and comparably with the column that moves it most.
    """
    normals = flat.weak.copy()
    column_spread = flat.column_spreads
    tilt = flat.tilts
    pivots: list[int] = []
    queue = list(wanted)
    for _ in range(len(normals)):
        weight = np.linalg.norm(normals, axis=0)
        if queue:
            pivot = queue.pop(0)
            if weight[pivot] <= _ZERO:
                raise ValueError(f"Cannot solve for {wanted[pivot]!r}: no equation fixes it.")
        else:
            scatter = np.linalg.norm(normals * flat.spreads[flat.dim :, None], axis=0)
            scatter /= np.maximum(weight, _ZERO)
            clear = weight > _SIGNIFICANT * scatter * tilt + _ZERO
            matters = (weight >= _COMPARABLE * weight.max()) | (weight * column_spread > scatter)
            qualifies = (clear & matters) | (weight >= (1 - _ZERO) * weight.max())
            moves = np.where(weight > _ZERO, weight * column_spread, 0.0)
            if strict and moves.any():
                large = (moves > 2**0.5 * scatter) & (moves >= _COMPARABLE * moves.max())
                qualifies = (clear & large) | (moves >= (1 - _ZERO) * moves.max())
                # So does a column of which an equation only says that it is level.
                qualifies |= (weight**2 > 1 - _COMPARABLE) & (moves <= 2**0.5 * scatter + _ZERO)
            pivot = next(j for j in order if qualifies[j])
        direction = normals[:, pivot] / weight[pivot]
        normals -= np.outer(direction, direction @ normals)
        pivots.append(pivot)
    return sorted(pivots)


def echelon_form(flat: Flat, pivots: list[int]) -> Floats:
    """Gauss-Jordan elimination of the normals: the identity stands in the pivot columns."""
    reduced = np.linalg.solve(flat.weak[:, pivots], flat.weak)
    # Rounding leaves a trace of a column's largest coefficient in each of its other ones.
    trace = 1e-14 * flat.spreads[0] * np.abs(reduced).max(axis=0, initial=1.0)
    reduced[np.abs(reduced) * flat.column_spreads <= trace] = 0.0
    reduced[:, pivots] = np.eye(len(pivots))
    return reduced


class System(NamedTuple):
    """A flat's equations, solved for its `pivots`."""

    flat: Flat
    pivots: list[int]
    reduced: Floats

    @classmethod
    def of(cls, flat: Flat, pivots: list[int]) -> "System":
        return cls(flat, pivots, echelon_form(flat, pivots))

    def row(self, pivot: int) -> Floats:
        return np.asarray(self.reduced[self.pivots.index(pivot)])

    def error(self, pivot: int) -> float:
        return float(np.linalg.norm(self.flat.axes @ self.row(pivot) * self.flat.spreads))


def sharpest_systems(flat: Flat, pivots: list[int], order: Sequence[int]) -> dict[int, System]:
    """For each pivot, the system from which to take its equation.

    Elimination mixes all normals, and so would blur an exact law into several loose equations.
    Where some directions are far thinner than the others, their equations stand alone.
    """
    systems, spreads = dict.fromkeys(pivots, System.of(flat, pivots)), flat.spreads
    for dim in range(flat.dim + 1, min(flat.rank + 1, len(spreads))):
        if spreads[dim - 1] > _FAR_THINNER * spreads[dim]:
            if (thinner := flat.with_dim(dim)).has_too_few_rows:
                break
            own = choose_pivots(thinner, {}, sorted(order, key=lambda j: j not in pivots))
            system = System.of(thinner, own)
            for j in own if set(own) <= set(pivots) else ():
                limit = max(_FAR_THINNER * system.error(j), _LOOSE * flat.column_spreads[j])
                if systems[j].error(j) > limit + _ZERO * spreads[0]:
                    systems[j] = system
    return systems


def round_equation(
    row: Floats, pivot: int, centroid: Floats, spreads: Floats, slack: float
) -> Equation:
    """Use the fewest digits that move no term by more than `slack`, and six at most.

    The constant belongs to the rounded coefficients, so the printed equation holds on the
    points however far they are from the origin.
    """
    rounded, faint = np.zeros_like(row), DIGITS * _COMPARABLE * np.max(np.abs(row) * spreads)
    for j in np.flatnonzero((np.abs(row) * spreads > faint) | (spreads == 0)):
        tolerance = slack / spreads[j] if spreads[j] > 0 else math.inf
        rounded[j] = shortest(row[j], max(tolerance, DIGITS * abs(row[j])))
    rounded[pivot] = 1.0
    # Near the origin the unrounded equation's constant is as good, and often a rounder number.
    moved = np.abs(rounded - row) @ np.clip(np.abs(centroid), spreads, 4 * spreads)
    slack = max(slack, 1.01 * float(moved))
    exact = float(rounded @ centroid)
    constant = shortest(exact, slack) if abs(exact) > faint else 0.0
    return _terms(rounded, pivot, "{:.15g}"), f"{constant:.15g}"


def fixed_equation(row: Floats, pivot: int, constant: float, decimals: int) -> Equation:
    """Every number with the same count of decimals, as in the papers' tables."""
    terms = _terms(np.round(row, decimals), pivot, f"{{:.{decimals}f}}")
    return terms, f"{round(constant, decimals) + 0.0:.{decimals}f}"


def _terms(row: Floats, pivot: int, style: str) -> list[tuple[str, int]]:
    others = [(style.format(row[j]), int(j)) for j in np.flatnonzero(row) if j != pivot]
    return [("1", pivot), *others]


def as_numbers(equation: Equation, n_columns: int) -> tuple[Floats, float]:
    """The weights and the constant that a reader of the printed equation would compute with."""
    (terms, constant), row = equation, np.zeros(n_columns)
    row[[j for _, j in terms]] = [float(number) for number, _ in terms]
    return row, float(constant)


def shortest(value: float, tolerance: float) -> float:
    """The number of fewest digits within `tolerance` of `value`."""
    if abs(value) <= tolerance:
        return 0.0
    candidates = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(short for short in candidates if abs(short - value) <= tolerance)


def quoted(name: str) -> str:
    """A column's name, in quotation marks if it could be taken for a number."""
    return f'"{name}"' if re.match(r"[-+.]?\d", name) else name


def as_text(
    equation: Equation,
    names: Sequence[str],
    solved: bool = False,
    number: Callable[[str], str] = str,
    times: str = " ",
) -> str:
    """For example `x - 0.5 y = 3` or, solved, `x = 0.5 y + 3`."""
    terms, constant = equation

    def sum_of(terms: Sequence[tuple[str, str]]) -> str:
        text = ""
        for coefficient, name in terms:
            size, negative = coefficient.lstrip("-"), coefficient.startswith("-")
            if text:
                text += " - " if negative else " + "
            elif negative:
                text += "-"
            if not name:
                text += number(size)
            elif size == "1":
                text += name
            else:
                text += f"{number(size)}{times}{name}"
        return text

    if not solved:
        return f"{sum_of([(c, names[j]) for c, j in terms])} = {number(constant)}"
    moved = [(c[1:] if c.startswith("-") else "-" + c, names[j]) for c, j in terms[1:]]
    rest = [(constant, "")] if float(constant) or not moved else []
    falls = moved and moved[0][0].startswith("-") and float(constant) > 0
    return f"{names[terms[0][1]]} = {sum_of(rest + moved if falls else moved + rest)}"


def as_latex(equation: Equation, names: Sequence[str]) -> str:
    """The same for MathJax, with column names as upright text."""

    def number(text: str) -> str:
        mantissa, _, exponent = text.partition("e")
        return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa

    return as_text(equation, [_latex_name(name) for name in names], False, number, r"\,")


# Escapes inside \text differ between MathJax and LaTeX; those of math mode do not.
_LATEX = {c: "\\" + c for c in "$%&#_{}"} | {
    "\\": r"\backslash ",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    "<": r"{<}",
    ">": r"{>}",
}


def _latex_name(name: str) -> str:
    escaped = "".join(f"}}{_LATEX[c]}\\text{{" if c in _LATEX else c for c in name)
    return f"\\text{{{escaped}}}".replace("\\text{}", "")
