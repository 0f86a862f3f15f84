"""A user's file as a table of numbers, with an account of everything left out."""

import errno
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from corrlab._reader.options import Options
from corrlab._reader.reasons import CostlyGaps
from corrlab._reader.stages import read_file
from corrlab._reader.wording import phrase, sentence


@dataclass(frozen=True, eq=False)
class Table:
    """What `open_table` found.

    Attributes
    ----------
    data : DataFrame
        The usable rows and columns, as numbers. Its index is that of `rows`.
    rows : DataFrame
        Every row and column of the table: numbers where they were read, and elsewhere the cells.
    left_out : Series
        For each of `rows`, why it is not in `data`, or "".
    notes : list of str
        What was left out or interpreted, and why.
    path : Path
    lines : ndarray
        For each of `rows`, its line in the file, or its row in the sheet.
    gappy : list of str
        The columns whose gaps cost many rows, if there are a few such.
    """

    data: pd.DataFrame
    rows: pd.DataFrame
    left_out: pd.Series
    notes: list[str]
    path: Path
    lines: Any = None
    gappy: Sequence[str] = ()
    _read_typed: Callable[[], pd.DataFrame] | None = field(default=None, kw_only=True, repr=False)

    @cached_property
    def typed(self) -> pd.DataFrame:
        """As `rows`, with every cell as the text that the file has, such as `007` or `$1.50`."""
        if self._read_typed is None:
            return self.rows
        typed = self._read_typed().reindex(self.rows.index)  # The user may have changed `rows`.
        return pd.DataFrame({name: typed.get(name, column) for name, column in self.rows.items()})

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the cells, and none of the reader's own objects."""
        return vars(self) | {"typed": self.typed, "_read_typed": None}


def open_table(
    path: str | Path,
    columns: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    keep_gaps: bool = False,
    missing: Sequence[float | str] | float | None = None,
) -> Table:
    """Read a file into a `Table`, which keeps the rows and columns that cannot be clustered.

    `columns` names the columns to use; by default all numeric ones but ids and class labels.
    `missing` lists further codes for a missing value, such as -999.
    With `keep_gaps`, a row with a missing value stays in `data`, with NaN there.
    The other options are detected unless given. An ambiguous file raises a ValueError that
    names the line and the option that settles it.
    """
    options = Options.checked(
        columns,
        missing,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        sheet=sheet,
        keep_gaps=keep_gaps,
    )
    if not (file := Path(path).expanduser()).exists():
        start = "" if file.is_absolute() else f". A relative path starts at {Path.cwd()}"
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT) + start, str(path))
    result = read_file(path, options)
    faults = result.faults
    phrases = np.array([phrase(fault) if fault else "" for fault in faults.known], dtype=object)
    costly = [note for note in result.notes if isinstance(note, CostlyGaps)]
    return Table(
        data=result.numbers(faults.are_sound),
        rows=result.shown(list(result.places)),
        left_out=pd.Series(phrases[faults.codes], dtype=object),
        notes=[sentence(note) for note in result.notes],
        path=result.path,
        lines=result.grid.lines,
        gappy=costly[0].names if costly else [],
        _read_typed=result.typed,
    )
