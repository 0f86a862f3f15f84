"""A table's columns: as numbers with gaps, or as the names of kinds of rows."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from corrlab._input.conventions import is_missing
from corrlab._input.types import Floats
from corrlab._input.validation import LARGEST_VALUE, as_frame, column_names
from corrlab.equations._rounding import Rounding as Rounding  # Pickles of 0.3.0 look for it here.

#: Columns of numbers. The time grows with their square, and is some minutes here.
_WIDEST = 500
_INSPECTED = 2000  # cells of a column, to tell whether it holds numbers
_INDEX = re.compile(r"rownames|Unnamed: \d+")  # as R and pandas write their row numbers


def named_frame(table: Any) -> pd.DataFrame:
    """A DataFrame with distinct names that are text."""
    table = as_frame(table)
    if np.ndim(table) != 2:
        raise ValueError(f"A table has rows and columns, but this has {np.ndim(table)} axes.")
    frame = pd.DataFrame(table)
    frame = frame.set_axis(column_names(frame, frame.shape[1]), axis=1)
    if frame.columns.has_duplicates:
        raise ValueError(f"Two columns are named {frame.columns[frame.columns.duplicated()][0]!r}.")
    return frame


def require_columns(frame: pd.DataFrame, names: Iterable[Any], equation: str) -> None:
    """Names that are None are passed over."""
    for name in names:
        if name is not None and name not in frame:
            raise ValueError(f"There is no column {name!r}, which {equation} needs.")


def numbers(column: pd.Series) -> Floats:
    """As floats, with NaN for whatever is no finite number."""
    if column.dtype.kind not in "iufb":
        column = pd.to_numeric(column.astype(object), errors="coerce")
    values = column.to_numpy(float, na_value=np.nan)
    return np.where(np.abs(values) < LARGEST_VALUE, values, np.nan)


def logarithms(values: Floats) -> Floats:
    """With NaN for a value that has none."""
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))


def measurements(frame: pd.DataFrame) -> list[str]:
    """The names of the columns that hold numbers and vary, sorted."""
    found = []
    for name in sorted(frame):
        column = frame[name]
        if column.dtype.kind in "iufbO" and not isinstance(column.dtype, pd.CategoricalDtype):
            some = column.dropna().iloc[:: 1 + len(column) // _INSPECTED]
            other = some[np.isnan(numbers(some))].astype(str)
            if len(other) < len(some) and all(map(is_missing, other)):
                values = numbers(column)
                known = values[np.isfinite(values)]
                if np.ptp(known) > 0 and not _INDEX.fullmatch(name):
                    found.append(name)
        if len(found) > _WIDEST:
            later = sum(other > name for other in frame.select_dtypes("number"))
            raise ValueError(
                f"The table has {len(found) + later:,} columns of numbers, and the most is "
                f"{_WIDEST}. Choose some of them."
            )
    return found


def labels(column: pd.Series) -> pd.Series:
    """Each cell as the text that names its kind, so that 1 and 1.0 are one. Gaps are NaN."""
    try:
        codes, kinds = pd.factorize(column)
    except TypeError:  # Cells such as lists have no hash.
        codes, kinds = pd.factorize(column.astype(str))
    texts = [f"{kind:.15g}" if isinstance(kind, float) else str(kind) or None for kind in kinds]
    return pd.Series(np.array([*texts, None], dtype=object)[codes], column.index, dtype=object)
