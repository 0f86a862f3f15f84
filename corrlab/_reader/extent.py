"""A table's cells and names, once titles, comments and other tables are gone."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from corrlab._input.conventions import is_missing
from corrlab._reader import workbook
from corrlab._reader.aligned import with_tabs
from corrlab._reader.bulk import Bulk
from corrlab._reader.declared import Declared
from corrlab._reader.delimited import COLUMNS, SPACES, Head, read_head
from corrlab._reader.ending import first_table, without_comments
from corrlab._reader.grid import Grid, Row
from corrlab._reader.header import Start, find_start
from corrlab._reader.numbers import read
from corrlab._reader.options import Options
from corrlab._reader.reasons import Note
from corrlab._reader.shape import Shape


class Extent(NamedTuple):
    header: list[str] | None
    grid: Grid
    width: int  # of most rows
    notes: list[Note]
    delimiter: str = ""
    uncomputed: frozenset[int] = frozenset()  # the columns of formulas that have no stored values
    is_text: Sequence[bool] | None = None  # for each column, if the file declares it


def of_declared(declared: Declared) -> Extent:
    return Extent(declared.names, declared.grid, len(declared.names), [], is_text=declared.is_text)


def of_workbook(content: bytes, options: Options) -> Extent:
    sheet = workbook.read_workbook(content, options.sheet)
    shape = Shape.of(sheet.rows, is_spaced=False)
    start = find_start(sheet.rows, shape, "", options.header)
    extent = _trimmed(Grid.of(_body(sheet.rows, start)), shape, start)
    return extent._replace(notes=sheet.notes + extent.notes, uncomputed=sheet.uncomputed)


def of_text(content: bytes, options: Options) -> Extent:
    head = read_head(content, options.delimiter)
    if tabbed := with_tabs(content, head):
        content, head = tabbed, read_head(tabbed, "\t")
    shape = Shape.of(head.rows, is_spaced=head.delimiter in (SPACES, COLUMNS))
    start = find_start(head.rows, shape, head.delimiter, options.header)
    if head.is_all:
        grid = Grid.of(_body(head.rows, start))
    else:
        grid = _bulk(content, head, shape, start, options.decimal).grid()
    return _trimmed(grid, shape, start)._replace(delimiter=head.delimiter)


def _body(rows: list[Row], start: Start) -> list[Row]:
    return [row for row in rows if row.line >= start.line]


def _trimmed(grid: Grid, shape: Shape, start: Start) -> Extent:
    grid, comments = without_comments(grid, shape)
    grid, others = first_table(grid, shape, start.names) if len(grid) else (grid, [])
    return Extent(start.names, grid, shape.width, start.notes + comments + others)


def _bulk(content: bytes, head: Head, shape: Shape, start: Start, decimal: str | None) -> Bulk:
    """The head suggests which columns pandas can parse, and how. A wrong guess only costs time."""
    rows = [row.cells for row in _body(head.rows, start) if len(row.cells) == shape.width]
    plain, marks = {}, set()
    for j in shape.numeric:
        cells = [str(row[j]) for row in rows]
        readings = [read(cell) for cell in cells]
        marks |= {reading.proven_mark for reading in readings}
        if not any(reading.sign or reading.unit for reading in readings):
            gaps = Counter(filter(is_missing, cells))
            plain[j] = max(gaps, key=gaps.__getitem__, default="")
    mark = decimal or ("," if marks - {None} == {","} else ".")
    if mark == head.delimiter:
        plain, mark = {}, "."
    return Bulk(content, start.line, head.delimiter, shape.width, plain, mark)
