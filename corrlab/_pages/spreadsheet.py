"""CSV that a spreadsheet opens as it is meant: numbers stay numbers, and no text runs."""

import re
from typing import Any

import pandas as pd

from corrlab._reader.numbers import looks_numeric

_OTHER_NUMBER = re.compile(r"(?i)[+-](inf|infinity|nan|[\d.,' ]*\d[.,]?([ed][+-]?\d+)?)")


def csv_bytes(table: pd.DataFrame) -> bytes:
    safe = pd.DataFrame({j: _column(column) for j, (_, column) in enumerate(table.items())})
    header = [_as_text(name) for name in table]
    text = safe.to_csv(index=False, header=header, lineterminator="\r\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark.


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
