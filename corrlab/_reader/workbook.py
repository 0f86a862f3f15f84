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
_FORMULA_ALONE = re.compile(
    rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)\d+"(?![^>]*t="str")[^>]*>\s*'
    rb"<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*(?:<(?:\w+:)?v\s*(?:/>|></(?:\w+:)?v>))?\s*</"
)


def read_workbook(content: bytes, wanted: str | None) -> Sheet:
    """The sheet `wanted`, or else the only visible one that holds a table of numbers."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        pages = [p for p in book.sheets_metadata if p.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [page.name for page in pages]
        if wanted is not None and str(wanted) not in names:
            raise ValueError(f"there is no sheet {wanted!r} among {names}.")
        visible = [p.name for p in pages if p.visible == calamine.SheetVisibleEnum.Visible]
        chosen = visible or names if wanted is None else [str(wanted)]
        sheets = {name: _rows(book.get_sheet_by_name(name)) for name in chosen}
    except calamine.CalamineError as error:
        message = f"this is encrypted, or no readable .xlsx, .xls or .ods workbook ({error})."
        raise ValueError(message) from None
    if not sheets:
        raise ValueError("the workbook has no sheet of cells.")
    tables = [name for name, rows in sheets.items() if _holds_numbers(rows)]
    if len(tables) > 1:
        raise ValueError(f"several sheets hold numbers: {tables}. Give {setting('sheet')}.")
    name = (tables or chosen)[0]
    notes = [f"Read the sheet {name!r}."] * (len(names) > 1 and wanted is None)
    return Sheet(sheets[name], None, notes, _uncomputed_columns(content, name))


def _rows(page: Any) -> list[Row]:
    rows = (Row(i, [*map(_cell, cells)]) for i, cells in enumerate(page.to_python(False), 1))
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _holds_numbers(rows: list[Row]) -> bool:
    return sum(any(map(looks_numeric, row.cells)) for row in rows[:1000]) > 1


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return int(value) if value % 1 == 0 and abs(value) < 1e15 else value
    return str(value).strip()


def _uncomputed_columns(content: bytes, sheet: str) -> frozenset[int]:
    """calamine shows a formula without a stored value as an empty cell, so look at the XML."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        (entry,) = (entry.attrib for entry in sheets if entry.get("name") == sheet)
        (key,) = (value for name, value in entry.items() if name.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        (target,) = (link.attrib["Target"] for link in links if link.get("Id") == key)
        xml = archive.read(posixpath.join("xl", target).lstrip("/"))
    except (zipfile.BadZipFile, KeyError, ValueError, ElementTree.ParseError):  # not .xlsx
        return frozenset()
    return frozenset(
        sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1
        for letters in set(_FORMULA_ALONE.findall(xml))
    )
