"""What calamine does not tell or cannot take, from the XML inside an .xlsx file."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from typing import NamedTuple
from xml.etree import ElementTree

from corrlab._reader.unpack import check_size

_NOT_XLSX = (zipfile.BadZipFile, KeyError, ValueError, ElementTree.ParseError)
_ERROR = re.compile(rb"(?<=v>)#[^<]*(?=</)")
_BEYOND_ANY_DATE = re.compile(rb"(?<=v>)(?:-[\d.]+|\d{7,}[\d.]*|[-\d.]+[eE]\+?\d+)(?=</)")
_FILLED_CELL = re.compile(rb'(<(?:\w+:)?c (?:[^>]*? )?r=")([A-Z]+)(\d+)("[^>]*(?<!/)>)(?!</)')
_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c [^>]*(?:/>|></(?:\w+:)?c>)|<(?:\w+:)?dimension [^>]*/>")
#: calamine holds every cell up to the farthest. So many empty ones are worth closing up,
_MOST_WASTE = 100_000
_WASTE_PER_CELL = 4  # if they also outnumber the others by this factor.
_BYTES_PER_CELL = 8


class Spread(NamedTuple):
    """Where a sheet's rows and columns stood before it was closed up, and its farthest cell."""

    lines: list[int]
    columns: list[int]
    farthest: str


def _sheet_files(archive: zipfile.ZipFile) -> dict[str, str]:
    """For each sheet, its file within the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    files = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        (key,) = (value for name, value in sheet.items() if name.endswith("}id"))
        files[sheet.attrib["name"]] = posixpath.join("xl", targets[key]).lstrip("/")
    return files


def _rewritten(content: bytes, change: Callable[[str, bytes], bytes | None]) -> bytes:
    """The archive with each file changed, or left out for None."""
    old, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            if (xml := change(name, old.read(name))) is not None:
                new.writestr(name, xml)
    return packed.getvalue()


def with_possible_dates(content: bytes) -> bytes:
    """Every cell keeps its type. Any number that a date cannot be is replaced by 1."""
    return _rewritten(content, lambda _, xml: _BEYOND_ANY_DATE.sub(b"1", _ERROR.sub(b"#N/A", xml)))


def without_dates(content: bytes) -> bytes:
    """Every cell keeps its number. Without the styles, none is a date."""
    return _rewritten(
        content, lambda name, xml: None if name == "xl/styles.xml" else _ERROR.sub(b"#N/A", xml)
    )


def _column_number(letters: str) -> int:
    """From 0."""
    return sum((ord(c) - ord("A") + 1) * 26**i for i, c in enumerate(reversed(letters))) - 1


def _column_letters(number: int) -> str:
    rest, last = divmod(number, 26)
    return (_column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def closed_up(content: bytes) -> tuple[bytes, dict[str, Spread]]:
    """Without the empty rows and columns of those sheets that a far cell makes huge."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        sheets = {name: (file, archive.read(file)) for name, file in _sheet_files(archive).items()}
    except _NOT_XLSX:
        return content, {}
    spreads, changed = {}, {}
    for name, (file, xml) in sheets.items():
        if closed := _close_up(xml):
            changed[file], spreads[name] = closed
    return _rewritten(content, changed.get) if changed else content, spreads


def _close_up(xml: bytes) -> tuple[bytes, Spread] | None:
    cells = [(letters, int(line)) for _, letters, line, _ in _FILLED_CELL.findall(xml)]
    if not cells:
        return None
    numbers = {letters: _column_number(letters.decode()) for letters in {c for c, _ in cells}}
    columns, lines = sorted(numbers, key=numbers.__getitem__), sorted({line for _, line in cells})
    needed, whole = len(columns) * len(lines), (numbers[columns[-1]] + 1) * lines[-1]
    if whole < max(_MOST_WASTE, _WASTE_PER_CELL * needed):
        return None
    letters, line = max(cells, key=lambda cell: (numbers[cell[0]] + 1) * cell[1])
    farthest = f"{letters.decode()}{line}"
    check_size(_BYTES_PER_CELL * needed, f"A sheet whose cells are scattered as far as {farthest}")
    new_letters = {old: _column_letters(j).encode() for j, old in enumerate(columns)}
    new_lines = {old: b"%d" % i for i, old in enumerate(lines, 1)}

    def moved(cell: re.Match[bytes]) -> bytes:
        return cell[1] + new_letters[cell[2]] + new_lines[int(cell[3])] + cell[4]

    return _FILLED_CELL.sub(moved, _EMPTY_CELL.sub(b"", xml)), Spread(
        lines, sorted(numbers.values()), farthest
    )


def uncomputed_cells(content: bytes, sheet: str) -> set[tuple[int, int]]:
    """The (row, column) of each formula that no program has worked out.

    It has no value, or its whole column has 0 in a file that asks to be computed when it is opened.
    """
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        stored = _values_of_formulas(archive.read(_sheet_files(archive)[sheet]))
    except _NOT_XLSX:
        return set()
    uncomputed = {at for at, value in stored.items() if value is None}
    if any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in book.iterfind("{*}calcPr")):
        computed = {column for (_, column), value in stored.items() if value not in (None, "0")}
        uncomputed |= {(row, column) for row, column in stored if column not in computed}
    return uncomputed


def _values_of_formulas(xml: bytes) -> dict[tuple[int, int], str | None]:
    if not re.search(rb"<(\w+:)?f[ />]", xml):
        return {}
    stored: dict[tuple[int, int], str | None] = {}
    for cell in ElementTree.fromstring(xml).findall(".//{*}c[{*}f]"):
        if place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "")):
            value, gives_text = cell.findtext("{*}v") or "", cell.get("t") == "str"
            stored[int(place[2]), _column_number(place[1])] = value if value or gives_text else None
    return stored
