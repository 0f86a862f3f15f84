"""Where the table is within a sheet: titles, comments, the header and the body."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from corrlab.datasets._cells import SPACES, Row, Sheet
from corrlab.datasets._numbers import Cell, is_missing, looks_numeric, read

_SAMPLE = 1000  # rows that decide the width and which columns are numbers


class Layout(NamedTuple):
    header: list[str] | None
    body: list[Row]
    width: int
    notes: list[str]


def find_layout(sheet: Sheet, has_header: bool | None) -> Layout:
    spaced = sheet.delimiter is not None and sheet.delimiter.startswith(SPACES)
    sample = [r.cells for r in sheet.rows[:_SAMPLE] if any(map(looks_numeric, r.cells))]
    sample = [cells for cells in sample if not _starts_comment(cells)] or sample
    if not sample:
        raise ValueError("no row holds a number." if sheet.rows else "the file is empty.")
    width = Counter(map(len, sample)).most_common(1)[0][0]
    full = [cells for cells in sample if len(cells) == width]
    numeric = [j for j in range(width) if 2 * sum(looks_numeric(c[j]) for c in full) > len(full)]

    def is_comment(row: Row) -> bool:  # "#1,0.5,2" and "#N/A,0.5,2" are rows.
        bare = str(row.cells[0]).startswith(("# ", "##")) or len(row.cells) != width
        return _starts_comment(row.cells) and (spaced or bare)

    def words(row: Row) -> int:
        cells = [row.cells[j] for j in numeric if j < len(row.cells)]
        return sum(not looks_numeric(cell) and not is_missing(cell) for cell in cells)

    def is_data(row: Row) -> bool:
        values = sum(looks_numeric(row.cells[j]) for j in numeric if j < len(row.cells))
        return len(row.cells) >= width and values > words(row) and (not spaced or not words(row))

    def could_be_header(row: Row) -> bool:
        fits = len(row.cells) == width if spaced else len(row.cells) > max(numeric, default=0)
        return fits and 2 * words(row) >= len(numeric) + (not words(row))

    rows = [row for row in sheet.rows if not is_comment(row)]
    first = next((i for i, row in enumerate(rows) if is_data(row)), 0)
    notes: list[str] = []
    named = [i for i in range(first) if could_be_header(rows[i])]
    if named and has_header is not False:
        # The fullest row is the header. A blank line may part it from titles above.
        block = max((i for i in named[1:] if rows[i].line > rows[i - 1].line + 1), default=0)
        at = max(named, key=lambda i: (words(rows[i]), i >= block, -i))
    elif has_header or (has_header is None and _numbers_as_names(rows[first:], numeric)):
        at = first
        notes.append(f"Line {rows[at].line} was read as the header, though it holds numbers.")
    else:
        at = None

    header = None if at is None else [_name(cell) for cell in rows[at].cells]
    start = first if at is None else at + 1
    if header is None and has_header is None:
        header = _header_elsewhere(sheet, rows[:first], rows[first], width, spaced)
    above = rows[: first if at is None else at]
    if at is None:  # A damaged first row is a row, not a title.
        while start and any(map(looks_numeric, rows[start - 1].cells[:1])):
            start -= 1
        above = rows[:start]
    if header is None:
        notes.append("There is no header, so the columns are named x1, x2 and so on.")
    elif at is None and above:
        above = above[:-1] if len(above[-1].cells) == width - 1 else above
    if above:
        lines = ", ".join(str(row.line) for row in above[:10])
        notes.append(f"Skipped text above the table: line {lines}.")
    return Layout(header, rows[start:], width, notes)


def _starts_comment(cells: list[Cell]) -> bool:
    return str(cells[0]).startswith("#")


def _name(cell: Cell) -> str:
    return " ".join(str(cell).split())


def _numbers_as_names(rows: list[Row], numeric: list[int]) -> bool:
    """Years, or 0, 1, 2 above fractions, as pandas writes unnamed columns."""
    first = [read(rows[0].cells[j]).point for j in numeric if rows[0].cells[j] != ""]
    if len(first) < 2 or not all(b - a == 1 for a, b in pairwise(first)):
        return False
    rest = [read(r.cells[j]).point for r in rows[1:20] for j in numeric if j < len(r.cells)]
    if 1900 <= first[0] <= 2100:
        return not any(1900 <= value <= 2100 for value in rest)
    whole = all("." not in str(cell) for cell in rows[0].cells)
    return whole and first[0] in (0, 1) and 2 * sum(value % 1 > 0 for value in rest) > len(rest)


def _header_elsewhere(
    sheet: Sheet, above: list[Row], first: Row, width: int, spaced: bool
) -> list[str] | None:
    """Names in a comment, as NumPy writes them, or above row names, as R does."""
    before = [row for row in sheet.rows if row.line < first.line]
    if not before:
        return None
    last = before[-1]
    names = [name for name in (_name(cell).lstrip("# ") for cell in last.cells) if name]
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
            "or give the delimiter ';'."
        )
    return None
