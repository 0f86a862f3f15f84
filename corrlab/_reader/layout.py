"""Where the table is within a sheet: titles, comments, the header and the body."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from corrlab._reader.cells import SPACES, Row, Sheet
from corrlab._reader.numbers import Cell, is_missing, looks_numeric, read, setting

_SAMPLE = 1000  # rows that decide the width and which columns are numbers


class Layout(NamedTuple):
    header: list[str] | None
    body: list[Row]
    width: int
    notes: list[str]
    numeric: list[int]
    is_comment: Callable[[Row], bool]

    def without_comments(self, rows: list[Row]) -> list[Row]:
        """Of those that hold numbers, the notes name a few."""
        for row in filter(self.is_comment, rows):
            if (
                sum(map(looks_numeric, row.cells)) >= max(1, len(self.numeric) - 1)
                and len(self.notes) < 9
            ):
                self.notes.append(f"Skipped line {row.line} as a comment, though it holds numbers.")
        return [row for row in rows if not self.is_comment(row)]


class _Shape(NamedTuple):
    """What most rows look like, and how one row compares."""

    width: int
    numeric: list[int]  # the columns that mostly hold numbers
    spaced: bool  # Blanks part the fields, so a line of prose splits into fields too.

    @classmethod
    def of(cls, sheet: Sheet) -> "_Shape":
        sample = [r.cells for r in sheet.rows[:_SAMPLE] if any(map(looks_numeric, r.cells))]
        sample = [cells for cells in sample if not _starts_comment(cells)] or sample
        width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
        full = [cells for cells in sample if len(cells) == width]
        counts = [sum(looks_numeric(cells[j]) for cells in full) for j in range(width)]
        numeric = [j for j, count in enumerate(counts) if 2 * count > len(full)]
        return cls(width, numeric, (sheet.delimiter or "").startswith(SPACES))

    def words(self, row: Row) -> int:
        """How many cells hold text where numbers belong."""
        cells = [row.cells[j] for j in self.numeric if j < len(row.cells)]
        return sum(not looks_numeric(cell) and not is_missing(cell) for cell in cells)

    def is_comment(self, row: Row) -> bool:
        """A row may start with # too: "#N/A,0.5,2", or "# 5,0.5,2" where rows have names."""
        if not _starts_comment(row.cells):
            return False
        fits = len(row.cells) == self.width
        if (
            fits
            and 0 not in self.numeric
            and self.is_data(row)
            and not (self.spaced and row.cells[0] == "#")
        ):
            return False
        return self.spaced or not fits or bool(re.match("##|# (?!of )", str(row.cells[0])))

    def is_data(self, row: Row) -> bool:
        if len(row.cells) < self.width or (self.spaced and self.words(row)):
            return False
        return sum(looks_numeric(row.cells[j]) for j in self.numeric) > self.words(row)

    def could_be_header(self, row: Row) -> bool:
        length = len(row.cells)
        fits = length == self.width if self.spaced else length > max(self.numeric, default=0)
        return fits and 2 * self.words(row) >= max(1, len(self.numeric))


def find_layout(sheet: Sheet, has_header: bool | None) -> Layout:
    shape = _Shape.of(sheet)
    rows = [row for row in sheet.rows if not shape.is_comment(row)]
    if not (shape.width and rows):
        raise ValueError("no row holds a number." if sheet.rows else "the file is empty.")
    first = next((i for i, row in enumerate(rows) if shape.is_data(row)), 0)
    at = None if has_header is False else _header_row(rows, first, shape, has_header)

    header: list[str] | None
    notes = []
    if at is not None:
        header, above, start = [name_of(cell) for cell in rows[at].cells], rows[:at], at + 1
        if (
            at
            and len(set(header)) < len(header)
            and len(above[-1].cells) <= len(header)
            and are_years(rows[at:])
        ):
            header, above = _under_headings(header, above[-1].cells), above[:-1]
        if any(map(looks_numeric, rows[at].cells)):
            notes.append(f"Line {rows[at].line} was read as the header, though it holds numbers.")
            if has_header is None:
                notes[-1] += " If it is a row, give --no-header (in Python, header=False)."
    else:
        start = first
        while start and _is_value(rows[start - 1].cells[0]):  # A damaged row is no title.
            start -= 1
        above = rows[:start]
        header = _header_elsewhere(sheet, above, rows[start], shape) if has_header is None else None
        if header is None:
            notes.append("There is no header, so the columns are named x1, x2 and so on.")
        elif header[0] == "":
            above = above[:-1]
    if above:
        lines = ", ".join(str(row.line) for row in above[:10])
        notes.append(f"Skipped text above the table: line {lines}.")
    layout = Layout(header, rows[start:], shape.width, notes, shape.numeric, shape.is_comment)
    layout.without_comments([row for row in sheet.rows if row.line > rows[max(start - 1, 0)].line])
    return layout


def _under_headings(names: list[str], headings: list[Cell]) -> list[str]:
    """A merged heading stands in its first column only, and holds until the next."""
    cells = [*map(str, headings), *[""] * len(names)]
    filled: Iterator[str] = accumulate(cells, lambda last, cell: cell or last)
    return [
        f"{top} {name}".strip() if looks_numeric(name) else name or str(top)
        for top, name in zip(filled, names, strict=False)
    ]


def _header_row(rows: list[Row], first: int, shape: _Shape, required: bool | None) -> int | None:
    """The row of names above the `first` row of data, or that row itself."""
    named = [i for i in range(first) if shape.could_be_header(rows[i])]
    full = [[rows[i].cells[j] for j in shape.numeric if j < len(rows[i].cells)] for i in named]
    complete = any(len(set(cells) - {""}) == len(shape.numeric) for cells in full)
    years = [cell for cell in rows[first].cells if looks_numeric(cell)]
    repeats_under_gap = len(set(years)) < len(years) and rows[first - 1].cells[0] == ""
    if are_years(rows[first:]) and (repeats_under_gap or not complete):
        return first  # Any row above has only headings, each for several columns.
    if named:
        # The fullest row is the header. A blank line may part it from titles above.
        block = max((i for i in named[1:] if rows[i].line > rows[i - 1].line + 1), default=0)
        return max(named, key=lambda i: (shape.words(rows[i]), i >= block, -i))
    return first if required or _counts_columns(rows[first:], shape.numeric) else None


def _is_value(cell: Cell) -> bool:
    return looks_numeric(cell) or (cell != "" and is_missing(cell))


def _starts_comment(cells: list[Cell]) -> bool:
    return str(cells[0]).startswith("#")


def name_of(cell: Cell) -> str:
    return " ".join(str(cell).split())


def are_years(rows: list[Row]) -> bool:
    """Whether every number in the first row is a year, and those below them are not."""
    places = [j for j, cell in enumerate(rows[0].cells) if looks_numeric(cell)]
    if not places or not all(
        re.fullmatch(r"(1[7-9]|20|21)\d\d", str(rows[0].cells[j])) for j in places
    ):
        return False
    rest = [read(row.cells[j]).point for row in rows[1:20] for j in places if j < len(row.cells)]
    alike = sum(1700 <= value < 2200 and value % 1 == 0 for value in rest)
    if len(places) == 1:  # One such number may be chance, unless the others are of another order.
        return bool(rest) and not any(200 < value < 20_000 for value in rest)
    return bool(rest) and 10 * alike <= len(rest) * (len(places) - 1)


def _counts_columns(rows: list[Row], numeric: list[int]) -> bool:
    """0, 1, 2 above fractions, as pandas writes unnamed columns."""
    first = [
        read(rows[0].cells[j]).point
        for j in numeric
        if rows[0].cells[j:] and rows[0].cells[j] != ""
    ]
    if len(first) < 2 or not all(b - a == 1 for a, b in pairwise(first)):
        return False
    rest = [read(r.cells[j]).point for r in rows[1:20] for j in numeric if j < len(r.cells)]
    whole = all("." not in str(cell) for cell in rows[0].cells)
    return whole and first[0] in (0, 1) and 2 * sum(value % 1 > 0 for value in rest) > len(rest)


def _header_elsewhere(
    sheet: Sheet, above: list[Row], first: Row, shape: _Shape
) -> list[str] | None:
    """Names in a comment, as NumPy writes them, or above row names, as R does."""
    before = [row for row in sheet.rows if row.line < first.line]
    if not before:
        return None
    last, (width, _, spaced) = before[-1], shape
    names = [name_of(last.cells[0]).lstrip("# "), *map(name_of, last.cells[1:])]
    names = [name for name in names if name]
    if any(map(looks_numeric, names)):
        return None
    if last not in above:
        return names if len(names) == width else None
    if len(names) == width - 1 > 1 and (first.cells[0] == "1" or not looks_numeric(first.cells[0])):
        return ["", *names]
    one_column = sheet.delimiter == "," and width == 2 and "." not in "".join(map(str, first.cells))
    could_name = len(names) > 1 or one_column
    if could_name and last.line + 1 == first.line and not spaced and len(last.cells) != width:
        raise ValueError(
            f"line {last.line} has {len(last.cells)} name(s), but the rows have {width} fields. "
            "If numbers have decimal commas, save the file with semicolons between fields, "
            "or give " + setting("delimiter", "';'") + "."
        )
    return None
