"""What does not belong to a table's body: comments, repeats of its header, and a second table.

A row of words may also be a row of failed measurements. So it ends the table only if something
besides its words shows that a new table begins. In doubt, the rows below it are kept.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from corrlab._input.conventions import is_missing
from corrlab._input.types import Bools, Ints
from corrlab._reader.grid import Column, Grid
from corrlab._reader.numbers import Cell, has_value, looks_numeric, read
from corrlab._reader.reasons import (
    CommentsWithNumbers,
    Note,
    PossibleHeader,
    RepeatedHeader,
    SecondTable,
)
from corrlab._reader.shape import (
    Shape,
    are_years_above_values,
    is_placeholder,
    is_year,
    name_of,
)

_NEARBY = 20  # rows above and below a possible header that are looked at
_FEWEST_LABELS = 3  # Fewer rows have distinct labels by chance.


def without_comments(grid: Grid, shape: Shape) -> tuple[Grid, list[Note]]:
    is_comment, with_numbers = np.zeros(len(grid), dtype=bool), []
    first = grid.column(0)
    for i in first.text_rows[first.texts.astype("U1") == "#"].tolist():
        cells = grid.rows(i, i + 1)[0][: grid.lengths[i]]
        is_comment[i] = shape.is_comment(cells)
        if is_comment[i] and shape.could_be_a_row(cells):
            with_numbers.append(int(grid.lines[i]))
    return grid.take(~is_comment), [CommentsWithNumbers(with_numbers)] if with_numbers else []


def first_table(grid: Grid, shape: Shape, names: list[str] | None) -> tuple[Grid, list[Note]]:
    """Without repeats of the header, and without a table that has another header."""
    repeats, notes = _repeats_of(names or [], grid), list[Note]()
    end, doubtful = _Body(grid, shape, names or [], repeats).find_end()
    is_kept = np.arange(len(grid)) < end
    if (repeats & is_kept).any():
        notes.append(RepeatedHeader(grid.lines[repeats & is_kept].tolist()))
    if doubtful:
        notes.append(PossibleHeader(grid.lines[doubtful].tolist()))
    if end < len(grid):
        notes.append(SecondTable(int(grid.lines[end]), int(grid.lines[-1])))
    return grid.take(is_kept & ~repeats), notes


def _repeats_of(names: list[str], grid: Grid) -> Bools:
    # A row may be 0, 1, 2 by chance.
    is_telling = any(name and (is_year(name) or not looks_numeric(name)) for name in names)
    same = np.full(len(grid), is_telling)
    for j in sorted(range(len(names)), key=lambda j: len(grid.column(j).texts)):
        if same.any():
            same &= _has_name(grid.column(j), names[j])
    return same


def _has_name(column: Column, name: str) -> Bools:
    return column.where_text(lambda text: name_of(text) == name) | (
        column.numbers == read(name).point
    )


class _Body:
    """The rows below a header, among which another header is sought."""

    def __init__(self, grid: Grid, shape: Shape, names: list[str], repeats: Bools) -> None:
        self.grid, self.shape, self.names, self.repeats = grid, shape, names, repeats
        self.has_numbers = np.zeros(len(grid), dtype=bool)
        for j in shape.numeric:
            if not self.has_numbers.all():
                column = grid.column(j)
                self.has_numbers |= column.where_text(partial(shape.is_number, j=j))
                self.has_numbers |= ~np.isnan(column.numbers)
        #: For each row, the blank lines above it, and the most above any row before it.
        self.blanks = np.r_[0, grid.lines[1:] - (grid.lines + grid.heights)[:-1]][: len(grid)]
        self.most_blanks = np.maximum.accumulate(np.r_[0, self.blanks])

    def find_end(self) -> tuple[int, list[int]]:
        """The row with which a second table starts, or else the count; and the doubtful rows."""
        doubtful: list[int] = []
        for i in self._candidates().tolist():
            cells, *below = self.grid.rows(i, i + 1 + _NEARBY)
            if self.has_numbers[i]:
                if self._are_years(cells, below) and self._is_set_apart(i):
                    return i, doubtful
            elif self._looks_like_header(cells, below[0]):
                if self._begins_a_table(i, cells, below):
                    return i, doubtful
                doubtful.append(i)
        return len(self.grid), doubtful

    def _candidates(self) -> Ints:
        """The rows after the first with numbers, and before the last, that could be a header."""
        has_words = np.zeros(len(self.grid), dtype=bool)
        for j in self.shape.numeric if not self.has_numbers.all() else ():
            has_words |= self.grid.column(j).where_text(lambda text: not is_missing(text))
        after_a_title = np.r_[False, ~self.has_numbers[:-1]]
        after_blanks = self.blanks > self.most_blanks[:-1]
        may_be_years = self.has_numbers & (after_blanks | after_a_title)
        rows = np.flatnonzero((may_be_years | (has_words & ~self.has_numbers)) & ~self.repeats)
        return rows[(rows > self.has_numbers.argmax()) & (rows < len(self.grid) - 1)]

    def _are_years(self, cells: list[Cell], below: list[list[Cell]]) -> bool:
        return sum(map(is_year, cells)) > 1 and are_years_above_values(cells, below)

    def _looks_like_header(self, cells: list[Cell], next_row: list[Cell]) -> bool:
        """Several distinct names, above a row of numbers."""
        words, filled = self.shape.words(cells), [cell for cell in cells if cell != ""]
        if len(filled) < 2 or len(set(words)) < len(words) or not any(map(has_value, next_row)):
            return False
        return not all(is_placeholder(word) or self._stands_among_numbers(word) for word in words)

    def _stands_among_numbers(self, word: str) -> bool:
        """Whether some row of measurements has this word too."""
        columns = map(self.grid.column, self.shape.numeric)
        return any(self.has_numbers[c.text_rows[c.texts == word]].any() for c in columns)

    def _begins_a_table(self, i: int, cells: list[Cell], below: list[list[Cell]]) -> bool:
        return (
            self._is_set_apart(i)
            or self._reuses_a_name(cells)
            or self._changes_the_width(i, cells, below)
            or self._restarts_the_labels(i)
        )

    def _is_set_apart(self, i: int) -> bool:
        """By a title, or by more blank lines than stand between any rows above."""
        top = i
        while not self.has_numbers[top - 1]:
            top -= 1
        if self.blanks[top : i + 1].max() > self.most_blanks[top]:
            return True
        for row, cells in enumerate(self.grid.rows(top, i), top):
            stands_alone = self.blanks[row] > 0 or self.grid.lengths[row] < self.shape.width
            if stands_alone and _filled_width(cells) == 1 and not is_missing(cells[0]):
                return True
        return False

    def _reuses_a_name(self, cells: list[Cell]) -> bool:
        return any(cell != "" and name_of(cell) in self.names for cell in cells)

    def _changes_the_width(self, i: int, cells: list[Cell], below: list[list[Cell]]) -> bool:
        width, above = _filled_width(cells), self.grid.rows(i - _NEARBY, i)
        return width == _filled_width(below[0]) and width not in map(_filled_width, above)

    def _restarts_the_labels(self, i: int) -> bool:
        """Whether a column names each row above differently, and then begins anew."""
        for j in set(range(self.shape.width)) - set(self.shape.numeric):
            labels = self.grid.column(j).at(np.arange(len(self.grid)))
            above = [labels[row] for row in np.flatnonzero(self.has_numbers[:i])]
            are_keys = len(above) >= _FEWEST_LABELS and len(set(above)) == len(above)
            if are_keys and labels[i + 1] == above[0] and labels.count(labels[i]) == 1:
                return True
        return False


def _filled_width(cells: Sequence[Cell]) -> int:
    return max((j + 1 for j, cell in enumerate(cells) if cell != ""), default=0)
