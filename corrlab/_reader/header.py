"""Where a table begins: the titles above it, its header, and its first row."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from corrlab._input.conventions import is_missing
from corrlab._reader.grid import Row
from corrlab._reader.numbers import Cell, as_text, looks_numeric, read
from corrlab._reader.options import setting
from corrlab._reader.reasons import HeaderWithNumbers, NoHeader, Note, TextAbove
from corrlab._reader.shape import Shape, are_years_above_values, is_placeholder, name_of

_ROWS_BELOW_COUNTS = 19  # rows that show whether 0, 1, 2 stands above fractions


class Start(NamedTuple):
    names: list[str] | None
    line: int  # All rows from this line on belong to the body.
    notes: list[Note]


def find_start(all_rows: list[Row], shape: Shape, delimiter: str, has_header: bool | None) -> Start:
    """`has_header` is None if the user has not said."""
    rows = [row for row in all_rows if not shape.is_comment(row.cells)]
    if not (shape.width and rows):
        raise ValueError("no row holds a number." if all_rows else "the file is empty.")
    first = next((i for i, row in enumerate(rows) if shape.is_data(row.cells)), 0)
    at = None if has_header is False else _header_row(rows, first, shape)
    if at is None and has_header:
        at = first
    if at is not None:
        return _below_header(rows, at, is_guess=has_header is None)

    while first and _is_value(rows[first - 1].cells[0]):  # A damaged row is no title.
        first -= 1
    above, names = rows[:first], None
    before = [row for row in all_rows if row.line < rows[first].line]
    if before and has_header is None:
        if before[-1] not in above:
            names = _names_in_comment(before[-1], shape.width)
        elif names := _names_above_row_names(before[-1], rows[first], shape.width):
            above = above[:-1]
        elif not shape.is_spaced:
            _refuse_misfit_header(before[-1], rows[first], shape.width, delimiter)
    notes: list[Note] = [] if names else [NoHeader()]
    return Start(names, rows[first].line, notes + _skipped(above))


def _below_header(rows: list[Row], at: int, is_guess: bool) -> Start:
    header, above = rows[at], rows[:at]
    names = [name_of(cell) for cell in header.cells]
    may_have_headings = bool(above) and len(above[-1].cells) <= len(names)
    if may_have_headings and _has_repeats(names) and _is_row_of_years(rows[at:]):
        names, above = _under_headings(names, above[-1].cells), above[:-1]
    notes: list[Note] = []
    if any(map(looks_numeric, header.cells)):
        notes.append(HeaderWithNumbers(header.line, is_guess))
    return Start(names, header.line + header.height, notes + _skipped(above))


def _skipped(above: list[Row]) -> list[Note]:
    return [TextAbove([row.line for row in above])] if above else []


def _header_row(rows: list[Row], first: int, shape: Shape) -> int | None:
    """The row of names above the `first` row of data, or that row itself."""
    named = [i for i in range(first) if _could_be_header(rows[i].cells, shape)]
    if _is_row_of_years(rows[first:]):
        years = [cell for cell in rows[first].cells if looks_numeric(cell)]
        under_headings = _has_repeats(years) and rows[first - 1].cells[0] == ""
        if under_headings or not any(_names_every_column(rows[i].cells, shape) for i in named):
            return first
    if named:
        return _best_header(rows, named, shape)
    return first if _counts_the_columns(rows[first:], shape.numeric) else None


def _could_be_header(cells: list[Cell], shape: Shape) -> bool:
    """It reaches over all columns of numbers, and has words in half of them."""
    if shape.is_spaced and len(cells) != shape.width:
        return False
    reaches = len(cells) > max(shape.numeric, default=0)
    return reaches and 2 * len(shape.words(cells)) >= max(1, len(shape.numeric))


def _names_every_column(cells: list[Cell], shape: Shape) -> bool:
    return len({cells[j] for j in shape.numeric} - {""}) == len(shape.numeric)


def _best_header(rows: list[Row], named: list[int], shape: Shape) -> int:
    """The one with the most names; in a tie, the first below the blank line after the titles."""
    after_blanks = [i for i in named[1:] if rows[i].line > rows[i - 1].line + rows[i - 1].height]
    below_titles = max(after_blanks, default=0)

    def rank(i: int) -> tuple[int, bool, int]:
        words = shape.words(rows[i].cells)
        n_names = 0 if all(map(is_placeholder, words)) else len(words)
        return n_names, i >= below_titles, -i

    return max(named, key=rank)


def _is_row_of_years(rows: list[Row]) -> bool:
    return are_years_above_values(rows[0].cells, [row.cells for row in rows[1:]])


def _has_repeats(cells: Sequence[Cell]) -> bool:
    return len(set(cells)) < len(cells)


def _under_headings(names: list[str], headings: list[Cell]) -> list[str]:
    """A merged heading stands in its first column only, and holds until the next."""
    padded = [*map(as_text, headings), *[""] * len(names)]
    filled: Iterator[str] = accumulate(padded, lambda last, heading: heading or last)
    return [
        f"{top} {name}".strip() if looks_numeric(name) else name or top
        for top, name in zip(filled, names, strict=False)
    ]


def _counts_the_columns(rows: list[Row], numeric: list[int]) -> bool:
    """0, 1, 2 above fractions, as pandas writes unnamed columns."""

    def values(row: Row) -> list[float]:
        return [read(cell).point for j, cell in enumerate(row.cells) if j in numeric and cell != ""]

    counts = values(rows[0])
    if len(counts) < 2 or counts[0] not in (0, 1) or any(b != a + 1 for a, b in pairwise(counts)):
        return False
    are_typed_whole = all("." not in as_text(cell) for cell in rows[0].cells)
    below = [value for row in rows[1 : 1 + _ROWS_BELOW_COUNTS] for value in values(row)]
    return are_typed_whole and 2 * sum(value % 1 > 0 for value in below) > len(below)


def _is_value(cell: Cell) -> bool:
    return looks_numeric(cell) or (cell != "" and is_missing(cell))


def _names_in(row: Row) -> list[str]:
    """Its filled cells, or none if one of them is a number."""
    cells = [name_of(row.cells[0]).lstrip("# "), *map(name_of, row.cells[1:])]
    return [] if any(map(looks_numeric, cells)) else [name for name in cells if name]


def _names_in_comment(comment: Row, width: int) -> list[str] | None:
    """As NumPy writes them."""
    names = _names_in(comment)
    return names if len(names) == width else None


def _names_above_row_names(last: Row, first: Row, width: int) -> list[str] | None:
    """As R writes them, with no name for the first column."""
    names = _names_in(last)
    has_row_name = as_text(first.cells[0]) == "1" or not looks_numeric(first.cells[0])
    return ["", *names] if len(names) > 1 and len(names) == width - 1 and has_row_name else None


def _refuse_misfit_header(last: Row, first: Row, width: int, delimiter: str) -> None:
    """Names directly above rows that have more fields are a sign of decimal commas."""
    names = _names_in(last)
    has_point = any("." in as_text(cell) for cell in first.cells)
    may_be_one_column = delimiter == "," and width == 2 and not has_point
    are_names = len(names) > 1 or (len(names) == 1 and may_be_one_column)
    if are_names and last.line + 1 == first.line and len(last.cells) != width:
        raise ValueError(
            f"line {last.line} has {len(last.cells)} name(s), but the rows have {width} fields. "
            "If numbers have decimal commas, save the file with semicolons between fields, "
            f"or give {setting('delimiter', repr(';'))}."
        )
