"""A formula's terms on the rows of the sample, as a linear regression with tolerances."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from corrlab._input.types import Bools, Floats
from corrlab.equations._formula import Formula, evaluate, width
from corrlab.equations._rule import precision_of
from corrlab.equations._sample import Sample

_PILE = 0.02  # One point counts as this share of the rows at most, or rows of zeros would decide.
_DEPENDENT = 1e-11  # A term with no more of its length left follows from the others.
_ARITHMETIC = 4  # steps, each of which loses the relative precision


class Points(NamedTuple):
    """The regression `y = A @ weights`. A tolerance is how far rounding may have moved a cell."""

    y: Floats
    A: Floats  # the terms, and a last column of ones
    y_tolerance: Floats  # by its last decimal
    y_grid_tolerance: Floats  # by its step, which is larger if it goes in halves
    A_tolerance: Floats
    precision: float

    def on(self, rows: Bools) -> "Points":
        return self._replace(
            y=self.y[rows],
            A=self.A[rows],
            y_tolerance=self.y_tolerance[rows],
            y_grid_tolerance=self.y_grid_tolerance[rows],
            A_tolerance=self.A_tolerance[rows],
        )

    def errors(self, weights: Floats) -> Floats:
        """The size of each row's residual."""
        return np.asarray(np.abs(self.y - self.A @ weights))

    def tolerance(self, weights: Floats, *, all_rounded: bool) -> Floats:
        """The error that rounding can explain: that of `y` alone, or that of all the cells."""
        sizes = np.abs(self.y) + np.abs(self.A) @ np.abs(weights)
        total = self.y_tolerance + _ARITHMETIC * self.precision * sizes
        if all_rounded:
            total += self.y_grid_tolerance - self.y_tolerance + self.A_tolerance @ np.abs(weights)
        return np.asarray(total)

    def least_squares(self, scales: Floats) -> tuple[Floats, Floats]:
        """The weights, and a root of their covariance if the scaled errors have a variance of 1."""
        A, y = self.A * scales[:, None], self.y * scales
        lengths = np.sqrt(np.einsum("ij,ij->j", A, A)) + np.finfo(float).tiny
        R = np.asarray(np.linalg.qr(np.nan_to_num(np.c_[A / lengths, y]), "r"))
        square = R[: len(lengths), :-1]
        is_regular = np.abs(square.diagonal()).min() > _DEPENDENT
        inverse = np.linalg.inv(square) if is_regular else np.linalg.pinv(square, _DEPENDENT)
        root = inverse / lengths[:, None]
        return root @ R[: len(lengths), -1], root


def points_of(
    terms: list[Formula], column: str, sample: Sample, kind: tuple[str, str] | None = None
) -> Points:
    """On the rows that have all values and, if a `kind` is given, are of that kind."""
    j = sample.index[column]
    table = np.column_stack([*(evaluate(t, sample.cells) for t in terms), sample.values[:, j]])
    usable = np.isfinite(table).all(axis=1)
    if kind:
        usable &= sample.kinds[kind[0]][kind[1]]
    rows = np.flatnonzero(usable)
    repeats = pd.Series(rows).groupby(list(table[rows].T)).cumcount().to_numpy()
    rows = rows[repeats <= _PILE * len(rows)]
    roundings = {name: sample.rounding(name) for term in terms for name in term.inputs}
    cells = replace(sample.cells.at(rows), rounded=roundings)
    half_widths = [np.nan_to_num(width(term, cells) / 2) for term in terms]
    y, own = table[rows, -1], sample.roundings[j]
    return Points(
        y=y,
        A=np.c_[table[rows, :-1], np.ones(len(rows))],
        y_tolerance=own._replace(step=own.last_place).width(y) / 2,
        y_grid_tolerance=own.width(y) / 2,
        A_tolerance=np.column_stack([*half_widths, np.zeros(len(rows))]),
        precision=precision_of(roundings | {column: own}),
    )
