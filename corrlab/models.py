"""Quantitative models: the equations of a correlation cluster.

Achtert, Böhm, Kriegel, Kröger and Zimek, "Deriving Quantitative Models for Correlation
Clusters", KDD 2006.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from corrlab._geometry import equations as algebra
from corrlab._geometry.flat import Flat
from corrlab._input.rows import ROUNDING, Scaling
from corrlab._input.types import Floats, Matrix
from corrlab._input.validation import check_data, check_int, column_names

__all__ = ["CorrelationModel", "derive_models"]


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

    Examples
    --------
    >>> CorrelationModel.from_points([[1, 0], [3, 1], [5, 2]]).equations()
    ['x1 - 2 x2 = 1']
    """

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
        self._pivots = algebra.choose_pivots(flat, self._find_columns(_solve_for))
        reduced = algebra.echelon_form(flat, self._pivots)
        self.coefficients = reduced * unit[self._pivots, None] / unit
        self.constants = self.coefficients @ self.centroid
        self.basis = np.linalg.qr((flat.strong * unit).T)[0].T
        self._normals = np.linalg.qr((flat.weak / unit).T)[0].T
        self.sigma = float(np.linalg.norm(self._scatter() @ self._normals.T))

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

    def solve_for(self, *columns: str | int) -> "CorrelationModel":
        """The same flat with its equations solved for these columns (names or positions)."""
        return CorrelationModel(self._flat, self._scaling, self.feature_names, columns)

    def equations(self, decimals: int | None = None) -> list[str]:
        """The equations as text.

        By default each number has the digits that the scatter of the points supports, and
        terms lost in that scatter are left out. `decimals` fixes the decimals instead.
        """
        return [algebra.as_text(e, self.feature_names) for e in self._rounded(decimals)]

    def distance(self, X: Matrix) -> Floats:
        """The Euclidean distance of each row from the flat, with shape (n,)."""
        values = check_data(np.atleast_2d(X) if np.ndim(X) == 1 else X, reset=False)
        d = len(self.centroid)
        if values.shape[1] != d:
            raise ValueError(f"X has {values.shape[1]} columns, but the model has {d}.")
        names, unnamed = column_names(X, d), column_names(None, d)
        if unnamed not in (names, self.feature_names) and names != self.feature_names:
            raise ValueError(f"X has the columns {names}, not {self.feature_names}.")
        return np.asarray(np.linalg.norm((values - self.centroid) @ self._normals.T, axis=1))

    def _find_columns(self, columns: Sequence[str | int]) -> dict[int, str]:
        names, found = self.feature_names, {}
        for column in [columns] if isinstance(columns, str) else columns:
            if isinstance(column, str) and column not in names:
                raise ValueError(f"solve_for: there is no column {column!r} among {names}.")
            j = names.index(column) if isinstance(column, str) else column
            found[j] = names[check_int("solve_for", j, 0, len(names) - 1)]
        if len(found) > (most := len(names) - self.dim):
            raise ValueError(f"solve_for has {len(found)} columns for {most} equations.")
        return found

    def _scatter(self) -> Floats:
        """A square root of the covariance matrix, in the user's units."""
        return self._flat.axes * self._flat.spreads[:, None] * self._scaling.unit

    def _rounded(self, decimals: int | None = None) -> list[algebra.Equation]:
        rows = list(zip(self.coefficients, self._pivots, self.constants, strict=True))
        if decimals is not None:
            check_int("decimals", decimals, 0)
            return [algebra.fixed_equation(*row, decimals) for row in rows]
        scatter = self._scatter()
        spreads = np.linalg.norm(scatter, axis=0)
        error = np.linalg.norm(scatter @ self.coefficients.T, axis=0)
        slack = min(2 / self.size**0.5, 0.25) * error  # two standard errors
        slack += np.abs(self.coefficients) @ (ROUNDING * np.abs(self.centroid) + 1e-12 * spreads)
        return [
            algebra.round_equation(row, pivot, self.centroid, spreads, tolerance)
            for (row, pivot, _), tolerance in zip(rows, slack, strict=True)
        ]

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
    """One model per label of any clustering, as a dict. The label -1 is noise and gets none.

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
    for label, members in groups.groupby(groups):
        if label != -1:
            wanted = dim.get(label) if isinstance(dim, Mapping) else dim
            flat = Flat.derive(scaling.apply(values[members.index]), alpha, wanted)
            models[label] = CorrelationModel(flat, scaling, names, solve_for)
    return models
