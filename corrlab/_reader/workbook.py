"""From a workbook's bytes to rows of cells."""

import io
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from corrlab._reader.cells import Row, Sheet
from corrlab._reader.numbers import Cell, looks_numeric, setting

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls
_ERROR = re.compile(rb"(?<=v>)#[^<]*(?=</)")
_FAR = re.compile(rb"(?<=v>)(?:-[\d.]+|\d{7,}[\d.]*|[-\d.]+[eE]\+?\d+)(?=</)")  # beyond any date


def read_workbook(content: bytes, wanted: str | None) -> Sheet:
    """The sheet `wanted`, or else the only visible one that holds a table of numbers."""
    try:
        names, sheets = _sheets(content, wanted)
    except _Unreadable as error:
        try:
            names, sheets = _mended_sheets(content, wanted)
        except (_Unreadable, zipfile.BadZipFile):
            problem = f"this is encrypted, or no readable .xlsx, .xls or .ods workbook ({error})."
            raise ValueError(problem) from None
    if not sheets:
        raise ValueError("the workbook has no sheet of cells.")
    rows = {name: _rows(cells) for name, cells in sheets.items()}
    tables = [name for name in rows if _holds_numbers(rows[name])]
    if len(tables) > 1:
        raise ValueError(f"several sheets hold numbers: {tables}. Give {setting('sheet')}.")
    name = (tables or list(rows))[0]
    notes = [f"Read the sheet {name!r}."] * (len(names) > 1 and wanted is None)
    uncomputed = _uncomputed_cells(content, name)
    for row in rows[name] if uncomputed else ():
        row.cells[:] = ["" if (row.line, j) in uncomputed else c for j, c in enumerate(row.cells)]
    return Sheet(rows[name], None, notes, frozenset(j for _, j in uncomputed))


class _Unreadable(Exception):
    """calamine gave up."""


def _sheets(content: bytes, wanted: str | None) -> tuple[list[str], dict[str, Any]]:
    """The names of all sheets, and the cells of those that may be meant."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        pages = [p for p in book.sheets_metadata if p.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [page.name for page in pages]
        visible = [p.name for p in pages if p.visible == calamine.SheetVisibleEnum.Visible]
        chosen = visible or names if wanted is None else {str(wanted)} & set(names)
        sheets = {name: book.get_sheet_by_name(name).to_python(False) for name in chosen}
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise _Unreadable(error) from None
    if wanted is not None and not sheets:
        raise ValueError(f"there is no sheet {wanted!r} among {names}.")
    return names, sheets


def _mended_sheets(content: bytes, wanted: str | None) -> tuple[list[str], dict[str, Any]]:
    """For a date out of range or an unknown error: find the dates, then read the numbers."""

    def rewritten(styles: bool) -> bytes:
        old, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        with zipfile.ZipFile(packed, "w") as new:
            for name in (name for name in old.namelist() if styles or name != "xl/styles.xml"):
                xml = _ERROR.sub(b"#N/A", old.read(name))
                new.writestr(name, _FAR.sub(b"1", xml) if styles else xml)
        return packed.getvalue()

    (names, sheets), (_, plain) = (_sheets(rewritten(styles), wanted) for styles in (True, False))
    for name, rows in sheets.items():
        for row, values in zip(rows, plain[name], strict=True):
            row[:] = [
                v if isinstance(c, str | int | float) else f"a date or time ({v})"
                for c, v in zip(row, values, strict=True)
            ]
    return names, sheets


def _rows(page: list[list[Any]]) -> list[Row]:
    rows = (Row(i, [*map(_cell, cells)]) for i, cells in enumerate(page, 1))
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _holds_numbers(rows: list[Row]) -> bool:
    return sum(any(map(looks_numeric, row.cells)) for row in rows[:1000]) > 1


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return int(value) if value % 1 == 0 and abs(value) < 1e15 else value
    return str(value).strip()


def _uncomputed_cells(content: bytes, sheet: str) -> set[tuple[int, int]]:
    """The (row, column) of each formula that no program has worked out. calamine does not tell.

    It has no value, or its whole column has 0 in a file that asks to be computed when it is opened.
    """
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        sheets = book.iterfind(".//{*}sheet")
        (entry,) = (entry.attrib for entry in sheets if entry.get("name") == sheet)
        (key,) = (value for name, value in entry.items() if name.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        (target,) = (link.attrib["Target"] for link in links if link.get("Id") == key)
        xml = archive.read(posixpath.join("xl", target).lstrip("/"))
        has_formulas = re.search(rb"<(\w+:)?f[ />]", xml)
        cells = ElementTree.fromstring(xml).findall(".//{*}c[{*}f]") if has_formulas else []
    except (zipfile.BadZipFile, KeyError, ValueError, ElementTree.ParseError):  # not .xlsx
        return set()
    stored = {}
    for cell in cells:
        if place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "")):
            column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(place[1][::-1])) - 1
            stored[int(place[2]), column] = cell.findtext("{*}v") or "text" * (
                cell.get("t") == "str"
            )
    due = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
    computed = {column for (_, column), value in stored.items() if value not in ("", "0")}
    return {at for at, value in stored.items() if not value or (due and at[1] not in computed)}
