"""The numbers of the columns that are used."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from corrlab._input.conventions import is_missing
from corrlab._input.types import Floats
from corrlab._reader.columns import common_unit
from corrlab._reader.extent import Extent
from corrlab._reader.grid import Column, Grid
from corrlab._reader.marks import choose_marks
from corrlab._reader.numbers import looks_numeric, read
from corrlab._reader.options import Options
from corrlab._reader.reasons import LikelyCode, Note, Quote, SignRemoved, UnitRemoved
from corrlab._reader.wording import quoted

_TRUTH = {"true": 1.0, "false": 0.0}
_WITNESSES = 30  # plain numbers of each kind, whole and not, that are looked up as typed
_JUDGED = 1000  # values with which a possible code is compared
_NINES = re.compile(r"-?99+(\.9+)?|-9")
_FEWEST_OTHER_VALUES = 6  # In a column of fewer, a value stands apart by chance.
_FEWEST_USES = 5  # Any other whole number than nines must come so often to look like a code.


class Values(NamedTuple):
    by_name: dict[str, Floats]  # NaN where a cell gives no number
    notes: list[Note]


def with_truth_values(extent: Extent, options: Options) -> tuple[Extent, list[int]]:
    """With 1 and 0 in each column that has nothing but True, False and gaps, and those places."""
    columns, places = list(extent.grid.columns), []
    for j, column in enumerate(columns):
        if len(column.texts) == len(column.numbers):
            words = [text for text in column.distinct[1] if not is_missing(text)]
            known = [word.lower() in _TRUTH for word in words if word not in options.missing]
            if known and all(known):
                columns[j] = Column.of([_TRUTH.get(text.lower(), text) for text in column.texts])
                places.append(j)
    is_text = extent.is_text and [kind and j not in places for j, kind in enumerate(extent.is_text)]
    return extent._replace(grid=replace(extent.grid, columns=columns), is_text=is_text), places


def read_values(extent: Extent, places: Mapping[str, int], options: Options) -> Values:
    """Of the columns at `places`."""
    given = options.decimal if extent.is_text is None else "."
    if given:
        grid, marks, notes = extent.grid, dict.fromkeys(places, given), list[Note]()
    else:
        grid, marks, notes = _with_marks(extent.grid, places, extent.delimiter)
    values = {}
    for name, j in places.items():
        values[name], removed = _numbers(grid, name, j, marks[name])
        notes += removed
    return Values(values, notes)


def _with_marks(
    grid: Grid, places: Mapping[str, int], delimiter: str
) -> tuple[Grid, dict[str, str], list[Note]]:
    """The marks, and a grid whose plain numbers hold under them.

    A few plain numbers, looked up as they were typed, mostly confirm the mark that they were
    parsed with. If they do not, every cell is looked at.
    """
    if grid.original is not None:
        cells = {name: _numerals(grid, j) for name, j in places.items()}
        marked = [name for name, j in places.items() if grid.column(j).has_marks]
        parsed_with = grid.original.mark
        is_shown = any(parsed_with in cell.text for name in marked for cell in cells[name])
        with suppress(ValueError):  # The other cells may settle it.
            marks, notes = choose_marks(cells, delimiter)
            if all(is_shown and marks[name] == parsed_with for name in marked):
                return grid, marks, notes
        grid = grid.with_typed(list(places.values()))
    return grid, *choose_marks({name: _numerals(grid, j) for name, j in places.items()}, delimiter)


def _numerals(grid: Grid, j: int) -> list[Quote]:
    """The texts that hold a column's values, and a few of its plain numbers as they were typed."""
    column = grid.column(j)
    unit = common_unit(column)
    is_value = column.where_text(lambda text: read(text).has_value and read(text).unit == unit)
    cells = [*map(Quote, column.texts[is_value[column.text_rows]], grid.lines[is_value].tolist())]
    if grid.original is not None and (cells or column.has_marks):
        cells += _witnesses(grid, j)
    return sorted(cells, key=lambda cell: cell.line)


def _witnesses(grid: Grid, j: int) -> Iterator[Quote]:
    """The first fractions and the first whole numbers, until one of them proves the mark."""
    numbers = grid.column(j).numbers
    is_whole = numbers == np.trunc(numbers)
    for kind in (~is_whole & ~np.isnan(numbers), is_whole):
        for row in np.flatnonzero(kind)[:_WITNESSES].tolist():
            yield (cell := Quote(grid.typed(row, j), int(grid.lines[row])))
            if read(cell.text).proven_mark:
                return


def _numbers(grid: Grid, name: str, j: int, mark: str) -> tuple[Floats, list[Note]]:
    column = grid.column(j)
    if len(column.texts) == 0:
        return column.numbers, []
    (places, texts), unit = column.distinct, common_unit(column)
    readings = [read(text) for text in texts]
    distinct = np.array([r.value(mark) if r.unit == unit else np.nan for r in readings])
    values = column.numbers.copy()
    values[column.text_rows] = distinct[places]

    signs = np.full(len(values), "", dtype=object)
    signs[column.text_rows] = np.array([reading.sign for reading in readings], dtype=object)[places]
    signs[np.isnan(values)] = None
    notes: list[Note] = [UnitRemoved(name, unit)] if unit else []
    if sign := _common_sign(grid, name, j, signs):
        notes.append(SignRemoved(name, sign))
    return values, notes


def _common_sign(grid: Grid, name: str, j: int, signs: Any) -> str:
    """A currency may stand at some values only, as accountants write it. A % changes the value."""
    seen = set(signs) - {None}
    if len(seen - {""}) > 1 or seen == {"%", ""}:
        rows = sorted(int(np.argmax(signs == sign)) for sign in sorted(seen)[-2:])
        one, other = (quoted(Quote(grid.typed(row, j), int(grid.lines[row]))) for row in rows)
        raise ValueError(f"the column {name!r} mixes units: {one} and {other}.")
    return "".join(seen)


def without_codes(values: Floats, options: Options) -> Floats:
    """With NaN for the user's codes of a missing value."""
    if not options.missing:
        return values
    numeric = [code for code in options.missing if looks_numeric(code)]
    codes = [read(code).point for code in numeric] + [read(c).comma for c in numeric if "," in c]
    return np.where(np.isin(values, codes), np.nan, values)


def likely_codes(name: str, values: Floats) -> list[Note]:
    """The column's least or greatest value, if it looks like a code for a missing value."""
    notes: list[Note] = []
    sample = values[:: 1 + len(values) // _JUDGED]
    for code in (float(np.fmin.reduce(values)), float(np.fmax.reduce(values))):
        is_nines = bool(_NINES.fullmatch(f"{code:.9g}"))
        if not (is_nines or (code % 1 == 0 and code != 0)):
            continue
        others = sample[np.abs(sample - code) > 0]
        if len(np.unique(others)) >= _FEWEST_OTHER_VALUES and _stands_apart(code, others, is_nines):
            count = int((values == code).sum())
            if is_nines or count >= _FEWEST_USES:
                notes.append(LikelyCode(name, code, count))
    return notes


def _stands_apart(code: float, others: Floats, is_nines: bool) -> bool:
    gap, extent = np.abs(others - code).min(), np.ptp(others)
    is_only_negative = code < 0 and others.min() >= 0
    if is_only_negative and gap > others.std():
        return True
    return bool(gap > (extent / 2 if is_nines else extent))
