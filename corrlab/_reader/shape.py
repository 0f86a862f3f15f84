"""What most rows of a table look like, and how one row compares."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from corrlab._input.conventions import is_missing
from corrlab._reader.grid import Row
from corrlab._reader.numbers import Cell, as_text, has_value, looks_numeric, read

_JUDGED = 1000  # rows that decide the width, and which columns hold numbers
#: What people write where a measurement failed. Such a word is no name of a column.
_PLACEHOLDER = re.compile(
    r"(?i)[<>≤≥].*|\*+|n[./ ]?[dr]\.?|b[dq]l|blq|lo[dq]|trace|tb[ad]|pending|unknown|err(or)?"
    r"|fail(ed)?|not \w+|no (data|value|result|sample)|below .*"
)
_YEAR = re.compile(r"(1[7-9]|20|21)\d\d")
_ROWS_BELOW_YEARS = 19  # rows that show whether a column under a year holds years too
_YEARS_BY_CHANCE = 0.1  # Among several columns of measurements, this share may look like years.
_NEAR_A_YEAR = 200, 20_000  # A value within a factor of ten, such as a price, could as well be one.


class Shape(NamedTuple):
    width: int
    numeric: list[int]  # the columns that mostly hold numbers
    units: frozenset[tuple[int, str]]  # each column with the units that recur in it
    is_spaced: bool  # Blanks part the fields, so a line of prose splits into fields too.

    @classmethod
    def of(cls, rows: Sequence[Row], is_spaced: bool) -> "Shape":
        sample = [row.cells for row in rows[:_JUDGED]]
        seen = Counter((j, read(cell).unit) for cells in sample for j, cell in enumerate(cells))
        units = frozenset(key for key, count in seen.items() if key[1] and count > 1)
        shape = cls(0, [], units, is_spaced)
        sample = [cells for cells in sample if shape.count_numbers(cells)]
        sample = [cells for cells in sample if not starts_comment(cells)] or sample
        width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
        full = [cells for cells in sample if len(cells) == width]
        counts = [sum(shape.is_number(cells[j], j) for cells in full) for j in range(width)]
        numeric = [j for j, count in enumerate(counts) if 2 * count > len(full)]
        return shape._replace(width=width, numeric=numeric)

    def is_number(self, cell: Cell, j: int) -> bool:
        reading = read(cell)
        return reading.has_value and (not reading.unit or (j, reading.unit) in self.units)

    def count_numbers(self, cells: Sequence[Cell]) -> int:
        return sum(self.is_number(cell, j) for j, cell in enumerate(cells))

    def words(self, cells: Sequence[Cell]) -> list[str]:
        """The texts that stand where numbers belong."""
        own = [(cells[j], j) for j in self.numeric if j < len(cells)]
        return [str(cell) for cell, j in own if not (self.is_number(cell, j) or is_missing(cell))]

    def is_data(self, cells: Sequence[Cell]) -> bool:
        """Whether it is a full row, with more numbers than words where numbers belong."""
        n_words = len(self.words(cells))
        if len(cells) < self.width or (self.is_spaced and n_words):
            return False
        return sum(self.is_number(cells[j], j) for j in self.numeric) > n_words

    def is_comment(self, cells: Sequence[Cell]) -> bool:
        """A row may start with # too: `#N/A,0.5,2`, or `# 5,0.5,2` where rows have names."""
        if not starts_comment(cells):
            return False
        if len(cells) != self.width or (self.is_spaced and cells[0] == "#"):
            return True
        is_named_row = 0 not in self.numeric and self.is_data(cells)
        is_set_off = bool(re.match("##|# (?!of )", str(cells[0])))  # unlike `# of rooms`
        return not is_named_row and (self.is_spaced or is_set_off)

    def could_be_a_row(self, cells: Sequence[Cell]) -> bool:
        """Whether a comment holds a row's numbers. The # may have spoilt the first of them."""
        return sum(map(has_value, cells)) >= max(1, len(self.numeric) - 1)


def starts_comment(cells: Sequence[Cell]) -> bool:
    return str(cells[0]).startswith("#")


def name_of(cell: Cell) -> str:
    return " ".join(as_text(cell).split())


def is_placeholder(word: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(word))


def is_year(cell: Cell) -> bool:
    return bool(_YEAR.fullmatch(as_text(cell)))


def are_years_above_values(first: Sequence[Cell], rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether every number in the `first` row is a year, and those in the rows below are not."""
    places = [j for j, cell in enumerate(first) if looks_numeric(cell)]
    others = [cells for cells in rows[:_ROWS_BELOW_YEARS] if cells != first]  # It may be repeated.
    below = [cells[j] for cells in others for j in places if j < len(cells)]
    if not below or not all(is_year(first[j]) for j in places):
        return False
    values = [read(cell).point for cell in below]
    if len(places) == 1:
        low, high = _NEAR_A_YEAR
        return not any(low < value < high for value in values)
    return sum(map(is_year, values)) <= _YEARS_BY_CHANCE * len(values) * (len(places) - 1)
