"""CSV that a spreadsheet opens as it is meant: numbers stay numbers, and no text runs."""

import re
from typing import Any

import pandas as pd

from corrlab._reader.numbers import looks_numeric
from corrlab._storage.files import text_bytes

_OTHER_NUMBER = re.compile(r"(?i)[+-](inf|infinity|nan|[\d.,' ]*\d[.,]?([ed][+-]?\d+)?)")


def csv_bytes(table: pd.DataFrame) -> bytes:
    text = defused(table).to_csv(index=False, lineterminator="\r\n")
    return text_bytes(text, "utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark.


def defused(table: pd.DataFrame) -> pd.DataFrame:
    """A copy in which no cell, and no name of a row or a column, would run as a formula."""
    safe = pd.DataFrame({j: _column(column) for j, (_, column) in enumerate(table.items())})
    safe = safe.set_axis(_names(table.columns), axis=1)
    return safe.set_axis(_names(table.index)) if table.shape[1] else safe


def _names(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.MultiIndex):
        levels = [_names(index.get_level_values(i)) for i in range(index.nlevels)]
        return pd.MultiIndex.from_arrays(levels)
    return (index if index.dtype.kind in "iufb" else index.map(_as_text)).rename(
        _as_text(index.name)
    )


def _column(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "iufb":
        return column
    return pd.Series(
        [_as_text(cell) for cell in column.to_numpy(object)], column.index, dtype=object
    )


def _as_text(cell: Any) -> Any:
    """What would run as a formula gets an apostrophe."""
    if not (isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))):
        return cell
    is_number = looks_numeric(cell.strip()) or _OTHER_NUMBER.fullmatch(cell.strip())
    return cell if is_number or not cell.strip("-") else "'" + cell
