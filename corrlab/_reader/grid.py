"""Cells in rows and columns, whatever file they came from."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from corrlab._input.types import Bools, Floats, Ints
from corrlab._reader.numbers import Cell, as_text


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    height: int = 1  # A quoted cell may run over several lines.


@dataclass(frozen=True, eq=False)
class Column:
    """Each row has a plain number, or else a text that is still to be read."""

    numbers: Floats  # NaN where there is a text
    texts: Any  # an array of objects, in the order of those rows
    has_marks: bool = False  # whether some plain number may have been typed with a decimal mark

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "Column":
        numbers = np.array([np.nan if isinstance(cell, str) else cell for cell in cells], float)
        return cls(numbers, np.array(cells, dtype=object)[np.isnan(numbers)])

    @classmethod
    def empty(cls, n: int) -> "Column":
        return cls(np.full(n, np.nan), np.full(n, "", dtype=object))

    @cached_property
    def text_rows(self) -> Ints:
        return np.flatnonzero(np.isnan(self.numbers)) if len(self.texts) else np.empty(0, int)

    @cached_property
    def distinct(self) -> tuple[Ints, list[str]]:
        """The distinct texts in order of appearance, and the place of each text among them."""
        places, texts = pd.factorize(self.texts)
        return places, list(texts)

    def at(self, rows: Ints) -> list[Cell]:
        if not len(self.texts):
            return list(self.numbers[rows].tolist())
        cells, is_text = self.numbers[rows].astype(object), np.isnan(self.numbers[rows])
        cells[is_text] = self.texts[np.searchsorted(self.text_rows, rows[is_text])]
        return list(cells)

    def where_text(self, test: Callable[[str], bool]) -> Bools:
        """For each row, whether it has a text that passes the test."""
        passes = np.zeros(len(self.numbers), dtype=bool)
        if len(self.texts):
            places, texts = self.distinct
            passes[self.text_rows] = np.array([test(text) for text in texts], dtype=bool)[places]
        return passes

    def take(self, rows: Bools) -> "Column":
        return Column(self.numbers[rows], self.texts[rows[self.text_rows]], self.has_marks)


class Original(Protocol):
    """A text file whose plain numbers were parsed, and which still has them as typed."""

    @property
    def mark(self) -> str:
        """The decimal mark with which they were parsed."""

    def cells_on(self, line: int) -> list[Cell]:
        """Those of one line."""

    def as_typed(self, columns: Collection[int]) -> "Grid":
        """All rows, with nothing but texts in those columns."""


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not blank, in the file's order."""

    lines: Ints
    heights: Ints
    lengths: Ints  # how many fields each row has
    columns: list[Column]
    original: Original | None = None

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Grid":
        counts = np.array([(row.line, row.height, len(row.cells)) for row in rows], dtype=int)
        lines, heights, lengths = counts.reshape(-1, 3).T
        width = lengths.max(initial=0)
        padded = [[*row.cells, *[""] * (width - len(row.cells))] for row in rows]
        return cls(lines, heights, lengths, [*map(Column.of, zip(*padded, strict=True))])

    @classmethod
    def join(cls, parts: Sequence["Grid"]) -> "Grid":
        if len(filled := [part for part in parts if len(part)]) == 1:
            return filled[0]
        lines = np.concatenate([part.lines for part in parts])
        is_sorted = (lines[1:] > lines[:-1]).all()
        order = slice(None) if is_sorted else np.argsort(lines, kind="stable")
        columns = []
        for j in range(max(len(part.columns) for part in parts)):
            own = [part.column(j) for part in parts]
            numbers = np.concatenate([column.numbers for column in own])
            texts = np.concatenate([column.texts for column in own])
            if not is_sorted:
                texts = texts[np.argsort(lines[np.isnan(numbers)], kind="stable")]
            columns.append(Column(numbers[order], texts, any(column.has_marks for column in own)))
        heights = np.concatenate([part.heights for part in parts])
        lengths = np.concatenate([part.lengths for part in parts])
        return cls(lines[order], heights[order], lengths[order], columns)

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Bools) -> "Grid":
        if rows.all():
            return self
        columns = [column.take(rows) for column in self.columns]
        return Grid(
            self.lines[rows], self.heights[rows], self.lengths[rows], columns, self.original
        )

    def column(self, j: int) -> Column:
        return self.columns[j] if j < len(self.columns) else Column.empty(len(self))

    def rows(self, start: int, stop: int) -> list[list[Cell]]:
        """The cells of some rows, as far as there are such."""
        rows = np.arange(max(start, 0), min(stop, len(self)))
        return [list(row) for row in zip(*(c.at(rows) for c in self.columns), strict=True)]

    def typed(self, row: int, j: int) -> str:
        """One cell, as it stands in the file."""
        (cell,) = self.column(j).at(np.array([row]))
        if self.original is None or isinstance(cell, str):
            return as_text(cell)
        return str(self.original.cells_on(int(self.lines[row]))[j])

    def with_typed(self, places: Collection[int]) -> "Grid":
        """The same, with the plain numbers of some columns as they were typed."""
        parsed = [j for j in places if len(self.column(j).texts) < len(self)]
        if self.original is None or not parsed:
            return self
        again = self.original.as_typed(parsed)
        again = again.take(np.isin(again.lines, self.lines))
        columns = [again.columns[j] if j in parsed else c for j, c in enumerate(self.columns)]
        return replace(self, columns=columns)
