"""Cells that are merged downwards. The file has their value only in the top row."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from xml.etree import ElementTree

from corrlab._reader.grid import Row

#: The first and the last line, from 1, and the column, from 0.
Span = tuple[int, int, int]

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def fill_down(rows: list[Row], spans: Iterable[Span]) -> None:
    """A row that is blank otherwise stays blank, since it is not among the `rows`."""
    cells = {row.line: row.cells for row in rows}
    for first, last, j in spans:
        if j < len(cells.get(first, ())):
            for line in range(first + 1, min(last, rows[-1].line) + 1):
                if line in cells:
                    cells[line][j] = cells[first][j]


def spans_in_ods(content: bytes, sheet: str) -> Iterator[Span]:
    """calamine gives those of .xlsx and .xls files only."""
    try:
        xml = zipfile.ZipFile(io.BytesIO(content)).read("content.xml")
    except (zipfile.BadZipFile, KeyError):
        return
    if b"number-rows-spanned" not in xml:
        return
    tables = ElementTree.fromstring(xml).iter(f"{_TABLE}table")
    table, line = next(each for each in tables if each.get(f"{_TABLE}name") == sheet), 1
    for row in table.iter(f"{_TABLE}table-row"):
        j = 0
        for cell in row:
            if (height := _count(cell, "rows-spanned")) > 1:
                yield line, line + height - 1, j
            j += _count(cell, "columns-repeated")
        line += _count(row, "rows-repeated")


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
