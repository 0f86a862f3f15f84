"""Checks of a table, with errors that name the column."""

from collections.abc import Sequence
from datetime import date, time, timedelta
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_array, validate_data

from corrlab._input.types import Floats, Matrix

LARGEST_VALUE = 1e100  # Sums of squares of such values still fit a float.


def column_names(X: Matrix, n_columns: int) -> list[str]:
    """A DataFrame's own names, or x1, x2, ... as in the papers. Several levels are joined."""
    names = list(
        X.column_names if type(X).__module__.startswith("pyarrow") else getattr(X, "columns", [])
    )
    if not names or all(isinstance(name, Integral) and name == j for j, name in enumerate(names)):
        return [f"x{j + 1}" for j in range(n_columns)]
    return [" ".join(map(str, n)).strip() if isinstance(n, tuple) else str(n) for n in names]


def as_frame(X: Matrix) -> Matrix:
    """A table of pyarrow or Polars as one of pandas. Anything else stays as it is."""
    library, kind = type(X).__module__.partition(".")[0], type(X).__name__
    if library == "pyarrow" and kind in ("Table", "RecordBatch"):
        return X.to_pandas()
    if library == "polars" and kind == "DataFrame":  # Its own `to_pandas` needs pyarrow.
        return pd.DataFrame({name: X[name].to_numpy() for name in X.columns})
    return X


def find_column(column: Any, names: Sequence[str], what: str) -> int:
    """The position of a column that is given by position or by name, which may be a year."""
    if (
        isinstance(column, Integral)
        and not isinstance(column, bool)
        and 0 <= int(column) < len(names)
    ):
        return int(column)
    name = " ".join(map(str, column)).strip() if isinstance(column, tuple) else str(column)
    if name not in names:
        raise ValueError(f"{what}: there is no column {column!r} among {list(names)}.")
    return names.index(name)


def check_data(X: Matrix, estimator: Any = None, *, reset: bool = True) -> Floats:
    """Return `X` as a finite float64 matrix, which may share memory with the caller's."""
    X = as_frame(X)
    if isinstance(X, pd.DataFrame):
        names = column_names(X, X.shape[1])
        for name, dtype in zip(names, X.dtypes, strict=True):
            if dtype.kind in "mM" or isinstance(dtype, pd.PeriodDtype):
                raise ValueError(f"Column {name!r} holds dates or times: convert or drop it.")
        if names != column_names(None, len(names)):  # scikit-learn checks only names that are text.
            X = X.set_axis(names, axis=1)
    if np.ma.is_masked(X) and X.ndim == 2:
        j, row = np.argwhere(X.mask.T)[0]
        raise ValueError(
            f"Column 'x{j + 1}' is masked, first in row {row}. Drop or fill such rows."
        )
    options: dict[str, Any] = {"dtype": np.float64, "ensure_all_finite": False}
    try:
        if estimator is None:
            values: Floats = check_array(X, **options)
        else:
            values = validate_data(estimator, X, reset=reset, **options)
    except (ValueError, TypeError):
        _name_bad_column(X)
        raise
    low, high = values.min(axis=0), values.max(axis=0)
    for j in np.flatnonzero(~(np.maximum(-low, high) <= LARGEST_VALUE)):
        row = int(np.argmin(np.abs(values[:, j]) <= LARGEST_VALUE))
        value = values[row, j]
        where = f"Column {column_names(X, values.shape[1])[j]!r} (index {j})"
        if np.isfinite(value):
            raise ValueError(f"{where} holds {value:g}, too large to square. Rescale it.")
        kind = "NaN" if np.isnan(value) else "infinity"
        raise ValueError(f"{where} contains {kind}, first in row {row}. Drop or fill such rows.")
    if reset and 0 < (high - low).max() < 1 / LARGEST_VALUE:
        raise ValueError("Every column's spread is too small to square. Rescale the data.")
    return values


def _name_bad_column(X: Matrix) -> None:
    cells = np.asarray(X, dtype=object)
    if cells.ndim != 2:
        return
    for name, column in zip(column_names(X, cells.shape[1]), cells.T, strict=True):
        for row, cell in enumerate(column):
            try:
                float(cell)
            except (ValueError, TypeError):
                if cell is None or cell is pd.NA or cell is pd.NaT:
                    fault = f"has a missing value, first in row {row}. Drop or fill such rows"
                elif isinstance(cell, str | bytes):
                    fault = f"holds text ({cell!r}): drop it or code it"
                elif isinstance(cell, date | time | timedelta | pd.Period | np.datetime64):
                    fault = "holds dates or times: convert or drop it"
                elif isinstance(X, pd.DataFrame):
                    fault = f"holds {cell!r}, which is no number: convert or drop it"
                else:  # scikit-learn's conventions ask for its own error here.
                    return
                raise ValueError(f"Column {name!r} {fault}.") from None
