"""A user's file as a table of numbers, with an account of everything left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from corrlab._input.validation import check_choice
from corrlab._reader import workbook
from corrlab._reader.body import Body, read_rest
from corrlab._reader.builder import Builder, NeedsAllCells, Options
from corrlab._reader.cells import read_text, without_units
from corrlab._reader.extras import first_table
from corrlab._reader.formats import unpacked
from corrlab._reader.layout import find_layout


@dataclass(frozen=True, eq=False)
class Table:
    """What `open_table` found.

    Attributes
    ----------
    data : DataFrame
        The usable rows and columns, as numbers. Its index is that of `rows`.
    rows : DataFrame
        Every row and column of the table.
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
    check_choice("decimal", decimal, [None, ".", ","])
    path = Path(path).expanduser()
    wanted = None if columns is None else [str(name) for name in np.ravel(columns)]
    codes = [] if missing is None else [str(code) for code in np.ravel(np.array(missing, object))]
    options = Options(wanted, encoding, delimiter, decimal, header, sheet, keep_gaps, codes)
    try:
        try:
            return _read(path, options, whole=False)
        except NeedsAllCells:
            return _read(path, options, whole=True)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _read(path: Path, options: Options, whole: bool) -> Table:
    """The file's first lines show its form, and pandas parses the rest, unless `whole`."""
    content, file = unpacked(path), None
    if content.startswith(workbook.MARKS):
        cells = workbook.read_workbook(content, options.sheet)
    else:
        file = read_text(content, options.encoding, options.delimiter, whole)
        cells, file = file.head, file if file.start < len(file.text) else None
    del content
    try:
        cells = without_units(cells)
        layout = find_layout(cells, options.header)
        body, notes = first_table(Body.of(layout.body), layout)
        builder = Builder(layout, body, cells, options)
    except ValueError:
        if file:
            raise NeedsAllCells from None
        raise
    if file:
        if cells.units:
            raise NeedsAllCells
        numeric, mark = builder.plain_columns()
        body = Body.join([Body.of(layout.body), *read_rest(file, layout, numeric, mark)])
        del file
        body, notes = first_table(body, layout)
        builder = Builder(layout, body, cells, options, mark)
    data, rows, left_out = builder.build()
    notes = cells.notes + layout.notes + notes + builder.notes
    return Table(data, rows, left_out, notes, path, body.lines, builder.gappy)
