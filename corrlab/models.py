"""Quantitative models: the equations of a correlation cluster.

Achtert, Böhm, Kriegel, Kröger and Zimek, "Deriving Quantitative Models for Correlation
Clusters", KDD 2006.
"""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from corrlab._geometry import equations as algebra
from corrlab._geometry.flat import Flat
from corrlab._geometry.uncertainty import Estimate
from corrlab._input.labels import is_noise
from corrlab._input.parameters import check_int
from corrlab._input.rows import ROUNDING, Scaling
from corrlab._input.types import Floats, Matrix
from corrlab._input.validation import check_data, column_names, find_column

__all__ = ["CorrelationModel", "derive_models"]

_WORSE, _RETRIES = 1.03, 8  # An equation gets more digits while rounding raises its error by more.
_LEVEL = 0.1  # of the flat's extent, in the units after scaling


class CorrelationModel:
    """A flat and the scatter around it, in the user's columns and units.

    Build one with `from_points`, or take one from a clusterer's `models_`.

    Attributes
    ----------
    dim : int
        0 for a point, 1 for a line, 2 for a plane.
    centroid : ndarray of shape (d,)
    sigma : float
        Root mean square distance of the points from the flat.
    coefficients : ndarray of shape (d - dim, d)
    constants : ndarray of shape (d - dim,)
        `coefficients @ x = constants` on the flat, in reduced row echelon form.
    basis : ndarray of shape (dim, d)
        Orthonormal directions within the flat.
    size : int
        The number of points that it was fitted to.
    feature_names : list of str

    Notes
    -----
    The equations are solved for the leftmost columns, as in the paper's tables. Unlike there,
    a column whose weight is only noise is passed over: it would give huge coefficients.

    The fit is orthogonal: it lets every column err alike, in the units after scaling. A regression
    puts all error in one column, so on a thick flat its slope is shallower.

    Examples
    --------
    >>> CorrelationModel.from_points([[1, 0], [3, 1], [5, 2]]).equations()
    ['x1 - 2 x2 = 1']
    >>> CorrelationModel.from_points([[1, 0], [3, 1], [5, 2]]).equations(solved=True)
    ['x2 = 0.5 x1 - 0.5']
    """

    _wanted: Mapping[int, str] = MappingProxyType({})  # A pickle of 0.1.0 has none.

    def __init__(
        self,
        _flat: Flat,
        _scaling: Scaling,
        _names: Sequence[str],
        _solve_for: Sequence[str | int] = (),
    ) -> None:
        flat, unit = _flat, _scaling.unit
        self._flat, self._scaling = flat, _scaling
        self.feature_names = list(_names)
        self.dim, self.size = flat.dim, flat.size
        self.centroid = flat.centroid * unit + _scaling.offset
        self._wanted = self._find_columns(_solve_for)
        self._pivots = algebra.choose_pivots(flat, self._wanted, range(len(unit)))
        reduced = algebra.echelon_form(flat, self._pivots)
        self.coefficients = reduced * unit[self._pivots, None] / unit
        self.constants = self.coefficients @ self.centroid
        self.basis = np.linalg.qr((flat.strong * unit).T)[0].T
        self._normals = np.linalg.qr((flat.weak / unit).T)[0].T
        scatter = float(np.linalg.norm(self._scatter() @ self._normals.T))
        self.sigma = scatter if flat.rank > flat.dim else 0.0  # Rounding errors are no scatter.

    @classmethod
    def from_points(
        cls,
        X: Matrix,
        alpha: float = 0.85,
        dim: int | None = None,
        *,
        solve_for: Sequence[str | int] = (),
        scale: str | None = None,
    ) -> "CorrelationModel":
        """Fit the flat of dimension `dim`, or of the dimension that explains `alpha`.

        `solve_for` names columns to solve for. With `scale` ("minmax" or "standard") the flat
        is fitted on scaled columns and still reported in the original units.
        """
        values = check_data(X)
        names = column_names(X, values.shape[1])
        scaling = Scaling.fit(values, scale)
        return cls(Flat.derive(scaling.apply(values), alpha, dim), scaling, names, solve_for)

    @property
    def pivots(self) -> list[int]:
        """For each row of `coefficients`, the position of the column that it is solved for."""
        return list(self._pivots)

    @property
    def levels(self) -> list[int]:
        """The positions of the columns that hardly vary, beside the flat's extent."""
        return [
            *np.flatnonzero(self._flat.column_spreads < _LEVEL * self._flat.spreads[0]).tolist()
        ]

    @property
    def has_too_few_rows(self) -> bool:
        """Whether any rows, as few as its own, would fit such equations."""
        return self._flat.has_too_few_rows

    def solve_for(self, *columns: str | int, strict: bool = True) -> "CorrelationModel":
        """The same flat with its equations solved for these columns (names or positions).

        Unless `strict`, a column that plays no clear part in them is passed over.
        """
        if not strict:
            liked = [find_column(column, self.feature_names, "solve_for") for column in columns]
            columns = tuple(set(liked) & set(self._solved_pivots({}, liked)))
        return CorrelationModel(self._flat, self._scaling, self.feature_names, columns)

    def equations(
        self, decimals: int | None = None, *, solved: bool = False, echelon: bool = False
    ) -> list[str]:
        """The equations as text: `x - 0.5 y = 3`, or if `solved`, `y = 2 x - 6`.

        Solved equations have the rightmost columns on the left, unless `solve_for` chose others.
        By default each number has the digits that the scatter of the points supports, and
        terms lost in that scatter are left out. `decimals` fixes the decimals instead. An equation
        that holds far more closely than the others stands alone. With `echelon` it is mixed into
        them, as in `coefficients` and in the papers' tables.
        """
        if solved and echelon:
            raise ValueError("Equations are either solved or in echelon form, but not both.")
        return [self._text(each, solved) for each in self._rounded(decimals, solved, echelon)]

    def coefficient_table(self, *, printed: bool = False) -> pd.DataFrame:
        """Each coefficient of the solved equations, unrounded, with its 95% interval.

        `equation` names the column solved for, and `term` another column or "intercept". The
        intervals are those of an orthogonal fit with even scatter. They take the cluster's rows
        as given, so they leave out any doubt about which rows belong to it. A printed equation
        leaves out what may be zero, and is fitted again; `printed` adds a column with its numbers.
        """
        names, rows = [*self.feature_names, "intercept"], []
        for pivot, estimate in self._estimates().items():
            values = np.r_[-estimate.values[:-1], estimate.values[-1]] + 0.0
            for j, margin in enumerate(estimate.margins(0.95)):
                if j != pivot and (values[j] or margin > 0 or j == len(names) - 1):
                    rows.append(
                        (names[pivot], names[j], values[j], values[j] - margin, values[j] + margin)
                    )
        table = pd.DataFrame(rows, columns=["equation", "term", "estimate", "low", "high"])
        if printed:
            numbers = {}
            for pivot, equation in zip(self._estimates(), self._rounded(solved=True), strict=True):
                row, constant = algebra.as_numbers(equation, len(self.centroid))
                numbers[names[pivot]] = dict(zip(names, np.r_[-row, constant] + 0.0, strict=True))
            table.insert(2, "printed", [numbers[column][term] for column, term, *_ in rows])
        return table

    def equation_table(self) -> pd.DataFrame:
        """For each solved equation its `text`, `typical_error` and the share `explained`.

        Both are those of the equation as printed. The error is the root mean square, in the units
        of the column that `equation` names. The share is of that column's variance within the
        cluster, and NaN if it has none.
        """
        scatter, rows = self._scatter(), []
        printed = self._rounded(solved=True)
        for (pivot, estimate), equation in zip(self._estimates().items(), printed, strict=True):
            row, whole = estimate.values[:-1], np.linalg.norm(scatter[:, pivot])
            error, least = self._error(equation), self._rounding(row)
            if np.linalg.norm(scatter @ row) <= least and error <= 2 * self._digits(row):
                error = 0.0  # It is exact, but for the digits that are not printed.
            explained = max(0.0, 1 - (error / whole) ** 2) if whole > least else np.nan
            text = self._text(equation, solved=True)
            rows.append((self.feature_names[pivot], text, error, explained))
        return pd.DataFrame(rows, columns=["equation", "text", "typical_error", "explained"])

    def solved_terms(self) -> list[tuple[int, Floats, float]]:
        """Each solved equation as (j, weights, intercept): `x[j] = weights @ x + intercept`.

        As in the printed form, terms that are only noise are zero. Nothing is rounded.
        """
        terms = []
        for pivot, estimate in self._estimates().items():
            values = estimate.without_noise()
            terms.append((pivot, np.eye(len(values) - 1)[pivot] - values[:-1], float(values[-1])))
        return terms

    def distance(self, X: Matrix) -> Floats:
        """The Euclidean distance of each row from the flat, with shape (n,).

        A Series is one row, and is matched to the columns by its index.
        """
        d = len(self.centroid)
        if isinstance(X, pd.Series):
            X = pd.DataFrame([X.to_numpy()], columns=X.index)
            if sorted(names := column_names(X, X.shape[1])) == sorted(self.feature_names):
                X = X.iloc[:, [names.index(name) for name in self.feature_names]]
            elif set(X.columns) == set(range(d)):
                X = X[list(range(d))]
        values = check_data(np.atleast_2d(X) if np.ndim(X) == 1 else X, reset=False)
        if values.shape[1] != d:
            raise ValueError(f"X has {values.shape[1]} columns, but the model has {d}.")
        names, unnamed = column_names(X, d), column_names(None, d)
        if unnamed not in (names, self.feature_names) and names != self.feature_names:
            raise ValueError(f"X has the columns {names}, not {self.feature_names}.")
        return np.asarray(np.linalg.norm((values - self.centroid) @ self._normals.T, axis=1))

    def _find_columns(self, columns: Sequence[str | int]) -> dict[int, str]:
        names, given = self.feature_names, [columns] if isinstance(columns, str) else columns
        found = {j: names[j] for j in (find_column(column, names, "solve_for") for column in given)}
        if len(found) > (most := len(names) - self.dim):
            raise ValueError(f"solve_for has {len(found)} columns for {most} equations.")
        return found

    def _solved_pivots(self, wanted: Mapping[int, str], liked: Sequence[int] = ()) -> list[int]:
        order = [*liked, *reversed(range(len(self.centroid)))]
        return algebra.choose_pivots(self._flat, dict(wanted), order, strict=True)

    def _estimates(self) -> dict[int, Estimate]:
        """The solved equations, by the position of the column that each is solved for."""
        pivots = self._solved_pivots(self._wanted)
        systems = algebra.sharpest_systems(self._flat, pivots, range(len(self.centroid))[::-1])
        return {
            j: Estimate.of(flat, self._scaling, reduced, own, own.index(j))
            for j, (flat, own, reduced) in systems.items()
        }

    def _rows(self, solved: bool, echelon: bool) -> dict[int, Floats]:
        """Each equation's weights and then its constant, by its pivot."""
        if echelon:
            return dict(zip(self._pivots, np.c_[self.coefficients, self.constants], strict=True))
        if solved:
            return {j: estimate.without_noise() for j, estimate in self._estimates().items()}
        unit, rows = self._scaling.unit, {}
        for j, system in algebra.sharpest_systems(
            self._flat, self._pivots, range(len(unit))
        ).items():
            weights = system.row(j) * unit[j] / unit
            rows[j] = np.r_[weights, weights @ self.centroid]
        return rows

    def _scatter(self) -> Floats:
        """A square root of the covariance matrix, in the user's units."""
        return self._flat.axes * self._flat.spreads[:, None] * self._scaling.unit

    def _rounding(self, row: Floats) -> float:
        """The error that floating point alone leaves in an equation."""
        sizes = np.abs(self.centroid) + np.abs(self._scaling.offset)
        spreads = np.linalg.norm(self._scatter(), axis=0)
        return float(np.abs(row) @ (ROUNDING * sizes + 1e-12 * spreads))

    def _digits(self, row: Floats) -> float:
        """The most that printing six digits can add to an equation's error."""
        return float(
            algebra.DIGITS * np.abs(row) @ np.linalg.norm(self._scatter(), axis=0) * 4
        ) + self._rounding(row)

    def _error(self, equation: algebra.Equation) -> float:
        """The root mean square error of an equation as it is printed."""
        row, constant = algebra.as_numbers(equation, len(self.centroid))
        spread = np.linalg.norm(self._scatter() @ row)
        return float(np.hypot(spread, row @ self.centroid - constant))

    def _text(self, equation: algebra.Equation, solved: bool) -> str:
        return algebra.as_text(equation, [*map(algebra.quoted, self.feature_names)], solved)

    def _rounded(
        self, decimals: int | None = None, solved: bool = False, echelon: bool = False
    ) -> list[algebra.Equation]:
        rows = self._rows(solved, echelon)
        if decimals is not None:
            check_int("decimals", decimals, 0)
            return [
                algebra.fixed_equation(row[:-1], j, row[-1], decimals) for j, row in rows.items()
            ]
        scatter, equations = self._scatter(), []
        for pivot, row in rows.items():
            centroid, spreads = self.centroid, np.linalg.norm(scatter, axis=0)
            if solved and row[-1] == 0:  # It goes through the origin, and must still do so.
                centroid, spreads = np.zeros_like(centroid), np.hypot(spreads, centroid)
            weights, error = row[:-1], np.linalg.norm(scatter @ row[:-1])
            offset, least = weights @ self.centroid - row[-1], self._rounding(weights)
            allowed = _WORSE * np.hypot(error, offset) + self._digits(weights)
            room = min(2 / self.size**0.5, 0.25) * error  # two standard errors for each term
            for halvings in range(_RETRIES):
                slack = float(room / 2**halvings + least)
                equation = algebra.round_equation(weights, pivot, centroid, spreads, slack)
                if self._error(equation) <= allowed:
                    break
            equations.append(equation)
        return equations

    def __repr__(self) -> str:
        equations = "; ".join(self.equations()) or "no equations"
        return f"<CorrelationModel {self.dim}-D, sigma {self.sigma:.3g}: {equations}>"

    def _repr_latex_(self) -> str:
        lines = [algebra.as_latex(e, self.feature_names) for e in self._rounded()]
        body = r" \\ ".join(lines) or r"\text{no equations}"
        return rf"$$\begin{{array}}{{l}} {body} \end{{array}}$$"


def derive_models(
    X: Matrix,
    labels: Iterable[Any],
    alpha: float = 0.85,
    dim: int | Mapping[Any, int] | None = None,
    *,
    solve_for: Sequence[str | int] = (),
    scale: str | None = None,
) -> dict[Any, CorrelationModel]:
    """One model per label of any clustering, as a dict. A negative label is noise, and gets none.

    `dim` is one dimension for all, or a dict by label; `alpha` decides where it gives none.
    """
    values = check_data(X)
    groups = pd.Series(list(labels))
    if len(groups) != len(values):
        raise ValueError(f"labels has {len(groups)} entries for {len(values)} rows.")
    if groups.isna().any():
        raise ValueError("labels has missing values: mark noise as -1.")
    scaling, names = Scaling.fit(values, scale), column_names(X, values.shape[1])
    models = {}
    groups = groups[~is_noise(groups)]
    for label, members in groups.groupby(groups):
        wanted = dim.get(label) if isinstance(dim, Mapping) else dim
        flat = Flat.derive(scaling.apply(values[members.index]), alpha, wanted)
        models[label] = CorrelationModel(flat, scaling, names, solve_for)
    return models
