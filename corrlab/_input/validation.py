"""Checks of data and parameters, with errors that name the column or the parameter."""

import math
import os
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_array, validate_data

from corrlab._input.types import Floats, Matrix

_DEFAULT_MAX_GB = 8.0
_LARGEST_VALUE = 1e100  # Sums of squares of such values still fit a float.


def column_names(X: Matrix, n_columns: int) -> list[str]:
    """A DataFrame's own names, or x1, x2, ... as in the papers."""
    names = list(getattr(X, "columns", []))
    if any(isinstance(name, str) for name in names):
        return [str(name) for name in names]
    return [f"x{j + 1}" for j in range(n_columns)]


def check_data(X: Matrix, estimator: Any = None, *, reset: bool = True) -> Floats:
    """Return `X` as a finite float64 matrix, which may share memory with the caller's."""
    if isinstance(X, pd.DataFrame):
        for name, dtype in X.dtypes.items():
            if dtype.kind in "mM":
                raise ValueError(f"Column {name!r} holds dates or times: convert or drop it.")
    options: dict[str, Any] = {"dtype": np.float64, "ensure_all_finite": False}
    try:
        if estimator is None:
            values: Floats = check_array(X, **options)
        else:
            values = validate_data(estimator, X, reset=reset, **options)
    except ValueError:
        _name_text_column(X)
        raise
    low, high = values.min(axis=0), values.max(axis=0)
    for j in np.flatnonzero(~(np.maximum(-low, high) <= _LARGEST_VALUE)):
        row = int(np.argmin(np.abs(values[:, j]) <= _LARGEST_VALUE))
        value = values[row, j]
        where = f"Column {column_names(X, values.shape[1])[j]!r} (index {j})"
        if np.isfinite(value):
            raise ValueError(f"{where} holds {value:g}, too large to square. Rescale it.")
        kind = "NaN" if np.isnan(value) else "infinity"
        raise ValueError(f"{where} contains {kind}, first in row {row}. Drop or fill such rows.")
    if reset and 0 < (high - low).max() < 1 / _LARGEST_VALUE:
        raise ValueError("Every column's spread is too small to square. Rescale the data.")
    return values


def _name_text_column(X: Matrix) -> None:
    cells = np.asarray(X, dtype=object)
    if cells.ndim != 2:
        return
    for name, column in zip(column_names(X, cells.shape[1]), cells.T, strict=True):
        for cell in column:
            if isinstance(cell, str | bytes):
                try:
                    float(cell)
                except ValueError:
                    message = f"Column {name!r} holds text ({cell!r}): drop it or code it."
                    raise ValueError(message) from None


def check_memory(n_floats: float, what: str) -> None:
    """Refuse work that would hold more than the limit, before any of it is allocated."""
    setting = os.environ.get("CORRLAB_MAX_GB", _DEFAULT_MAX_GB)
    try:
        limit = float(setting)
    except ValueError:
        raise ValueError(f"CORRLAB_MAX_GB must be a number, got {setting!r}.") from None
    needed = 8 * n_floats / 1e9
    if needed > limit:
        raise ValueError(
            f"{what} would need {needed:,.1f} GB of memory, above the limit of {limit:g} GB. "
            "Use fewer columns or rows, or raise the environment variable CORRLAB_MAX_GB."
        )


def is_auto(value: object) -> bool:
    """Whether a data-dependent parameter is left to `fit`."""
    return value is None or (isinstance(value, str) and value == "auto")


def check_int(name: str, value: Any, low: int, high: float = math.inf, of: str = "") -> int:
    """An integer in [low, high]; `of` says what `high` is."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise ValueError(f"{name} must be an integer of at least {low}, got {value!r}.")
    if int(value) > high:
        raise ValueError(f"{name}={value} is too large: the most is {of}{high}.")
    return int(value)


def check_real(
    name: str, value: Any, low: float, high: float = math.inf, *, closed: bool = False
) -> float:
    """A number below `high` and above `low`, or equal to `low` if `closed`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if (low <= number if closed else low < number) and number < high:
            return number
    interval = f"{'[' if closed else '('}{low:g}, {high:g})"
    raise ValueError(f"{name} must be a number in {interval}, got {value!r}.")


def check_choice(name: str, value: Any, choices: Sequence[str | None]) -> None:
    """One of a few words."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name} must be one of {list(choices)}, got {value!r}.")


def check_n_jobs(value: Any) -> int | None:
    """None, or an integer other than zero."""
    if value is None:
        return None
    if not isinstance(value, Integral) or value == 0:
        raise ValueError(f"n_jobs must be None or an integer other than 0, got {value!r}.")
    return int(value)
