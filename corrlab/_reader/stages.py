"""A file, passed through the reader's stages."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from corrlab._input.types import Bools, Floats
from corrlab._reader import extent as extents
from corrlab._reader import workbook
from corrlab._reader.columns import choose_columns
from corrlab._reader.declared import is_parquet, read_declared_text, read_parquet
from corrlab._reader.encoding import as_utf8
from corrlab._reader.extent import Extent
from corrlab._reader.grid import Column, Grid
from corrlab._reader.numbers import EXACT_IN_A_FLOAT, as_text
from corrlab._reader.options import Options, setting
from corrlab._reader.reasons import LongNumbers, Note, RowsLeftOut, TruthValues
from corrlab._reader.rows import Faults, find_faults
from corrlab._reader.unpack import unpacked
from corrlab._reader.values import likely_codes, read_values, with_truth_values, without_codes
from corrlab._reader.wording import sentences


@dataclass(frozen=True, eq=False)
class Result:
    """All that the stages found, with no wording yet."""

    path: Path
    grid: Grid
    places: dict[str, int]  # of every column
    as_read: dict[str, Floats]  # the columns that are used
    values: dict[str, Floats]  # the same without the user's codes for a missing value
    faults: Faults
    notes: list[Note]

    def numbers(self, rows: Bools) -> pd.DataFrame:
        frame = pd.DataFrame(
            np.array([*self.values.values()]).T, columns=[*self.values], copy=False
        )
        return frame if rows.all() else frame[rows].copy()

    def shown(self, names: list[str]) -> pd.DataFrame:
        """Numbers where they were read, and elsewhere the cells. No digit is lost."""
        needs_text = [n for n in names if n not in self.as_read or _are_long(self.as_read[n]).any()]
        grid = self.grid.with_typed([self.places[name] for name in needs_text])
        columns = {n: _shown(grid.column(self.places[n]), self.as_read.get(n)) for n in names}
        return pd.DataFrame(columns, copy=False)

    def typed(self) -> pd.DataFrame:
        """Every cell as text."""
        grid = self.grid.with_typed(list(self.places.values()))
        columns = {name: _as_texts(grid.column(j)) for name, j in self.places.items()}
        return pd.DataFrame(columns, dtype=object, copy=False)


def read_file(path: str | Path, options: Options) -> Result:
    path = Path(path).expanduser()
    try:
        return _typed_columns(path, _extent(unpacked(path), options), options)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _extent(content: bytes, options: Options) -> Extent:
    if content.startswith(workbook.MARKS):
        return extents.of_workbook(content, options)
    if is_parquet(content):
        return extents.of_declared(read_parquet(content))
    content, notes = as_utf8(content, options.encoding)
    declared = read_declared_text(content)
    extent = extents.of_declared(declared) if declared else extents.of_text(content, options)
    return extent._replace(notes=notes + extent.notes)


def _typed_columns(path: Path, extent: Extent, options: Options) -> Result:
    if len(extent.grid) == 0:
        raise ValueError("there are no rows below the header.")
    as_typed, (extent, flags) = extent.grid, with_truth_values(extent, options)
    choice = choose_columns(extent, options)
    places = {name: choice.places[name] for name in choice.used}
    others = {name: j for name, j in places.items() if j not in flags}
    as_read, interpreted = read_values(extent, others, options)
    if truths := {name: extent.grid.column(j).numbers for name, j in places.items() if j in flags}:
        as_read = dict.fromkeys(places, np.empty(0)) | as_read | truths  # in the order of `places`
        interpreted.append(TruthValues(list(truths)))
    values = {name: without_codes(column, options) for name, column in as_read.items()}
    for name, column in values.items():
        interpreted += _long_numbers(extent.grid, name, places[name], column)
        interpreted += likely_codes(name, column)
    faults, row_notes = find_faults(extent, choice, values, options)
    if not faults.are_sound.any():
        why = sentences([note for note in row_notes if isinstance(note, RowsLeftOut)])
        raise ValueError(f"no row is complete. {why} Choose others with {setting('columns')}.")
    notes = extent.notes + choice.notes + interpreted + row_notes
    return Result(path, as_typed, choice.places, as_read, values, faults, notes)


def _are_long(values: Floats) -> Bools:
    return np.asarray((values >= EXACT_IN_A_FLOAT) | (values <= -EXACT_IN_A_FLOAT))


def _long_numbers(grid: Grid, name: str, j: int, values: Floats) -> list[Note]:
    """A number that is written out with more digits than a float holds is mostly an id."""
    rows = np.flatnonzero(_are_long(values))
    is_written_out = len(rows) > 0 and grid.typed(int(rows[0]), j).lstrip("+-").isdecimal()
    return [LongNumbers(name)] if is_written_out else []


def _as_texts(column: Column) -> Any:
    if len(column.texts) == len(column.numbers):
        return column.texts
    return np.array([*map(as_text, column.at(np.arange(len(column.numbers))))], dtype=object)


def _shown(column: Column, values: Floats | None) -> Any:
    numbers = column.numbers if values is None else values
    if np.abs(numbers).max() < EXACT_IN_A_FLOAT:  # So it has no gap either.
        return numbers if (numbers % 1).any() else numbers.astype(np.int64)
    is_number, is_long = ~np.isnan(numbers), _are_long(numbers)
    is_whole = (numbers == np.trunc(numbers)) & ~is_long
    long_rows = np.flatnonzero(is_long)
    exact = {
        row: int(cell)
        for row, cell in zip(long_rows, column.at(long_rows), strict=True)
        if isinstance(cell, str) and cell.lstrip("+-").isdecimal()
    }
    if is_number.all() and not exact:
        return numbers
    shown = np.empty(len(numbers), dtype=object)
    shown[column.text_rows] = column.texts
    shown[is_number] = numbers[is_number]
    shown[is_whole] = numbers[is_whole].astype(np.int64)
    shown[list(exact)] = list(exact.values())
    return pd.Series(shown, dtype=object, copy=False)
