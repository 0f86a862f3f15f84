"""The table's body as columns, with plain numbers parsed by pandas and the rest left as cells."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from corrlab._input.types import Bools, Floats, Ints
from corrlab._reader.cells import COLUMNS, SPACES, Row, Text, end_of_record, quoted_fields, split
from corrlab._reader.layout import Layout

#: Before 3.1, pandas lost the last bit of long numbers by default.
_IS_OLD = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _IS_OLD else {}
_CHUNK = 4_000_000  # characters


class Column(NamedTuple):
    """A row has a plain number, or else a cell that is still to be read."""

    numbers: Floats  # NaN where there is a cell
    cells: Any  # an array of objects, in the order of those rows

    @property
    def unread(self) -> Ints:
        return np.flatnonzero(np.isnan(self.numbers))

    def at(self, rows: Ints) -> list[Any]:
        values = self.numbers[rows].astype(object)
        has_cell = np.isnan(self.numbers[rows])
        values[has_cell] = self.cells[np.searchsorted(self.unread, rows[has_cell])]
        return list(values)


class Body(NamedTuple):
    """Rows in the file's order."""

    lines: Ints
    lengths: Ints  # how many fields each row has
    columns: list[Column]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Body":
        lengths = np.array([len(row.cells) for row in rows], dtype=int)
        cells = np.full((len(rows), lengths.max(initial=0)), "", dtype=object)
        for i, row in enumerate(rows):
            cells[i, : len(row.cells)] = row.cells
        columns = [Column(np.full(len(rows), np.nan), column) for column in cells.T]
        return cls(np.array([row.line for row in rows], dtype=int), lengths, columns)

    @classmethod
    def join(cls, parts: Sequence["Body"]) -> "Body":
        lines = np.concatenate([part.lines for part in parts])
        order = np.argsort(lines, kind="stable") if (np.diff(lines) < 0).any() else slice(None)
        columns = []
        for j in range(max(len(part.columns) for part in parts)):
            own = [part.column(j) for part in parts]
            numbers, cells = (np.concatenate(arrays) for arrays in zip(*own, strict=True))
            by_line = np.argsort(lines[np.isnan(numbers)], kind="stable")
            columns.append(Column(numbers[order], cells[by_line]))
        return cls(lines[order], np.concatenate([part.lengths for part in parts])[order], columns)

    def take(self, rows: Bools) -> "Body":
        columns = [Column(c.numbers[rows], c.cells[rows[c.unread]]) for c in self.columns]
        return Body(self.lines[rows], self.lengths[rows], columns)

    def column(self, j: int) -> Column:
        if j < len(self.columns):
            return self.columns[j]
        return Column(np.full(len(self.lines), np.nan), np.full(len(self.lines), "", dtype=object))


def read_rest(file: Text, layout: Layout, numeric: Mapping[int, str], mark: str) -> Iterator[Body]:
    """The lines after the head.

    `numeric` has the columns of plain numbers, each with its usual text for a missing value, and
    `mark` is their decimal mark.
    """
    text, start, delimiter = file.text, file.start, str(file.head.delimiter)
    line = text.count("\n", 0, start) + 1
    while start < len(text):
        stop = end_of_record(text, start, start + _CHUNK, delimiter)
        chunk = text[start:stop].encode() + b"\n" * (text[stop - 1] != "\n")
        characters = np.frombuffer(chunk, np.uint8)
        ends = np.flatnonzero(characters == ord("\n")) + 1
        starts = np.r_[0, ends[:-1]]
        regular = _regular_lines(chunk, starts, delimiter, layout.width)
        rows = []
        for first, last in (
            np.flatnonzero(np.diff(np.r_[True, regular, True])).reshape(-1, 2).tolist()
        ):
            lines = chunk[starts[first] : ends[last - 1] - 1].decode().split("\n")
            rows += layout.without_comments(split(lines, delimiter, line + first))
        if rows:
            yield Body.of(rows)
        if regular.any():
            plain = (
                chunk if regular.all() else characters[np.repeat(regular, ends - starts)].tobytes()
            )
            columns = _parse(plain, delimiter, layout.width, numeric, mark)
            yield Body(
                line + np.flatnonzero(regular), np.full(regular.sum(), layout.width), columns
            )
        start, line = stop, line + len(ends)


def _regular_lines(chunk: bytes, starts: Ints, delimiter: str, width: int) -> Bools:
    """The lines that are whole rows of `width` fields, which pandas splits just as `split` does."""
    characters = np.frombuffer(chunk, np.uint8)
    if characters.min() < 9:
        raise ValueError("this is not a text table or a workbook.")

    def count(found: Bools) -> Ints:
        return np.diff(np.searchsorted(np.flatnonzero(found), np.r_[starts, len(characters)]))

    def has(character: str) -> Any:
        return character.encode() in chunk and count(characters == ord(character)) > 0

    if delimiter in (SPACES, COLUMNS):
        blank = characters <= ord(" ")
        opens = ~blank & np.r_[True, blank[:-1]]
        regular = (count(opens) == width) & (count(characters > 127) == 0)
        if delimiter == COLUMNS:  # One space does not part its fields.
            regular &= (
                count(opens & np.r_[False, False, ~blank[:-2] & (characters[1:-1] == ord(" "))])
                == 0
            )
        return regular & ~np.logical_or(has('"'), has("#"))
    if not delimiter.isascii():
        return np.zeros(len(starts), dtype=bool)
    parts = characters == ord(delimiter)
    regular = ~np.logical_or(has("#"), np.zeros(len(starts), dtype=bool))
    if b'"' in chunk:
        quotes = characters == ord('"')
        if (odd := count(quotes) % 2 == 1).any():  # A field runs over lines, or a mark is stray.
            regular &= ~odd
            for field in quoted_fields(delimiter).finditer(chunk.decode("latin-1")):
                if "\n" in field[0]:
                    first, last = np.searchsorted(starts, field.span(), "right")
                    regular[first - 1 : last] = False
            quotes &= ~np.repeat(odd, np.diff(np.r_[starts, len(characters)]))
        inside = np.logical_xor.accumulate(quotes)
        may_open = np.r_[True, (parts | quotes | (characters == ord("\n")))[:-1]]
        regular &= count(inside & quotes & ~may_open) == 0
        parts &= ~inside
    filled = np.logical_or.reduceat((characters > ord('"')) & ~parts, starts)
    return np.asarray(regular & filled & (count(parts) == width - 1))


def _parse(
    chunk: bytes, delimiter: str, width: int, numeric: Mapping[int, str], mark: str
) -> list[Column]:
    spaced = delimiter in (SPACES, COLUMNS)
    frame = pd.read_csv(
        io.BytesIO(chunk),
        sep=r"\s+" if spaced else delimiter,
        header=None,
        names=range(width),
        dtype={j: object for j in range(width) if j not in numeric},
        decimal=mark,
        na_values={j: [gap] for j, gap in numeric.items()},
        keep_default_na=False,
        skipinitialspace=not spaced and delimiter != "\t",
        low_memory=False,
        **_EXACT,
    )
    columns = []
    for j, values in frame.items():
        if values.dtype.kind in "iuf":
            numbers = values.to_numpy(float, copy=True)
            cells = numbers[~np.isfinite(numbers)].astype(str).astype(object)
            cells[cells == "nan"] = numeric[j]
        else:
            texts = np.array(
                [
                    str(cell).strip()
                    for cell in values.to_numpy(object, na_value=numeric.get(j, ""))
                ],
                dtype=object,
            )
            numbers = _plain_numbers(texts, mark) if j in numeric else np.full(len(texts), np.nan)
            cells = texts[~np.isfinite(numbers)]
        columns.append(Column(np.where(np.isfinite(numbers), numbers, np.nan), cells))
    return columns


def _plain_numbers(texts: Any, mark: str) -> Floats:
    pattern = re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?(?:[eE][+-]?[0-9]+)?")
    plain = [text.replace(mark, ".") if pattern.fullmatch(text) else "nan" for text in texts]
    return np.array(plain, dtype=object).astype(float)
