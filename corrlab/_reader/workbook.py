"""From a workbook's bytes to rows of cells."""

import io
import zipfile
from typing import Any, NamedTuple

from corrlab._reader import xlsx
from corrlab._reader.grid import Row
from corrlab._reader.merged import Span, fill_down, spans_in_ods
from corrlab._reader.numbers import Cell, has_value
from corrlab._reader.options import setting
from corrlab._reader.reasons import ChosenSheet, FarCell, Note

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls
_JUDGED = 1000  # rows that show whether a sheet holds a table
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


class _Page(NamedTuple):
    cells: list[list[Any]]
    merged: list[Span]


_Pages = dict[str, _Page]


class Sheet(NamedTuple):
    rows: list[Row]  # those that are not blank
    uncomputed: frozenset[int]  # the columns with formulas that have no stored values
    notes: list[Note]


class _Unreadable(Exception):
    """calamine gave up."""


def read_workbook(content: bytes, wanted: str | None) -> Sheet:
    """The sheet `wanted`, or else the only visible one that holds a table of numbers."""
    content, spreads = xlsx.closed_up(content)
    names, pages = _open(content, wanted)
    rows_of = {name: _rows(page.cells) for name, page in pages.items()}
    name = _choose(rows_of)
    rows, notes = rows_of[name], list[Note]()
    if len(names) > 1 and wanted is None:
        notes.append(ChosenSheet(name))
    if uncomputed := xlsx.uncomputed_cells(content, name):
        for line, cells, _ in rows:
            cells[:] = ["" if (line, j) in uncomputed else cell for j, cell in enumerate(cells)]
    merged = [*pages[name].merged, *spans_in_ods(content, name)]
    if spread := spreads.get(name):
        merged = [(a, b, spread.columns.index(j)) for a, b, j in merged if j in spread.columns]
        rows = [row._replace(line=spread.lines[row.line - 1]) for row in rows]
        notes.append(FarCell(spread.farthest))
    fill_down(rows, merged)
    return Sheet(rows, frozenset(j for _, j in uncomputed), notes)


def _choose(rows_of: dict[str, list[Row]]) -> str:
    if not rows_of:
        raise ValueError("the workbook has no sheet of cells.")
    tables = [name for name, rows in rows_of.items() if _holds_numbers(rows)]
    if len(tables) > 1:
        raise ValueError(f"several sheets hold numbers: {tables}. Give {setting('sheet')}.")
    return (tables or list(rows_of))[0]


def _open(content: bytes, wanted: str | None) -> tuple[list[str], _Pages]:
    try:
        return _pages(content, wanted)
    except _Unreadable as error:
        if _ENCRYPTED in content or "password" in str(error).lower():
            raise ValueError("this workbook is encrypted. Save it without a password.") from None
        if "Cell limit" in str(error):
            raise ValueError(
                "a sheet has a cell far from all others. Ctrl+End goes to it in a spreadsheet "
                f"program: delete it, or save the file as .xlsx ({error})."
            ) from None
        try:
            return _mended_pages(content, wanted)
        except (_Unreadable, zipfile.BadZipFile):
            raise ValueError(
                f"this is no readable .xlsx, .xls or .ods workbook ({error})."
            ) from None


def _pages(content: bytes, wanted: str | None) -> tuple[list[str], _Pages]:
    """The names of all sheets, and the cells of those that may be meant."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
        chosen = (visible or names) if wanted is None else {str(wanted)} & set(names)
        pages = {name: _page(book.get_sheet_by_name(name)) for name in chosen}
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise _Unreadable(error) from None
    if wanted is not None and not pages:
        raise ValueError(f"there is no sheet {wanted!r} among {names}.")
    return names, pages


def _page(sheet: Any) -> _Page:
    ranges = sheet.merged_cell_ranges or []
    return _Page(sheet.to_python(False), [(a + 1, b + 1, j) for (a, j), (b, _) in ranges])


def _mended_pages(content: bytes, wanted: str | None) -> tuple[list[str], _Pages]:
    """For a date out of range or an unknown error: find the dates, then read the numbers."""
    names, types = _pages(xlsx.with_possible_dates(content), wanted)
    pages = _pages(xlsx.without_dates(content), wanted)[1]
    for name, page in pages.items():
        for values, typed in zip(page.cells, types[name].cells, strict=True):
            for j, kind in enumerate(typed):
                if not isinstance(kind, str | int | float):
                    values[j] = f"a date or time ({values[j]})"
    return names, pages


def _rows(page: list[list[Any]]) -> list[Row]:
    rows = (Row(i, [*map(_cell, cells)]) for i, cells in enumerate(page, 1))
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _holds_numbers(rows: list[Row]) -> bool:
    return sum(any(map(has_value, row.cells)) for row in rows[:_JUDGED]) > 1


def _cell(value: Any) -> Cell:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number else str(value).strip()
