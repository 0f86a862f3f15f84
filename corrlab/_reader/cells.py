"""From a file's bytes to rows of cells: encodings, delimiters and workbooks."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from corrlab._reader.numbers import Cell, is_missing, looks_numeric

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_COLUMNS, SPACES = "  ", " "  # two or more spaces; any run of blanks
_DELIMITERS = ["\t", ";", "|", ",", _COLUMNS, SPACES]
_SAMPLE = 300  # lines that decide the delimiter


class Row(NamedTuple):
    line: int
    cells: list[Cell]


class Sheet(NamedTuple):
    """The rows that are not blank."""

    rows: list[Row]
    delimiter: str | None  # None in a workbook
    notes: list[str]


def read_cells(path: Path, encoding: str | None, delimiter: str | None, sheet: str | None) -> Sheet:
    content = path.read_bytes()
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    text, notes = _decode(content, encoding)
    lines = re.sub("\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a\0")).split("\n")
    if re.search("[\0-\x08]", text.rstrip("\0")):
        raise ValueError("this is not a text table or an .xlsx workbook.")
    if declared := re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0]):  # Excel's convention
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = {"\\t": "\t", "tab": "\t", "space": SPACES}.get(delimiter or "", delimiter)
    if delimiter is not None and len(delimiter) != 1:
        raise ValueError(f"delimiter must be one character, tab or space, got {delimiter!r}.")
    delimiter = delimiter or _choose_delimiter(lines)
    return Sheet(_split(lines, delimiter), delimiter, notes)


def _decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) // 4:  # UTF-16 without a mark
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8"), []
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"byte {error.start} is not valid {encoding}.") from None
    lenient = content.decode("utf-8", errors="replace")
    if 0 < lenient.count("\ufffd") < len(re.findall("[^\0-\x7f\ufffd]", lenient)):
        return lenient, ["A few bytes are not UTF-8, and were replaced."]
    # Accents come singly, too few for a detector to be reliable. Other scripts come in runs.
    guess = "cp1252"
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", content[:200_000]))
        best = from_bytes(words).best()
        guess = best.encoding if best and not best.encoding.startswith("utf") else "latin-1"
    note = (
        f"The file is not UTF-8, and was read as {guess}. If names look wrong, give the encoding."
    )
    return content.decode(guess, errors="replace"), [note]


def _split(lines: list[str], delimiter: str) -> list[Row]:
    rows: list[Row] = []
    if delimiter in (_COLUMNS, SPACES):
        token = r'"[^"]*"|\S+' if delimiter == SPACES else r"\S+(?: \S+)*"
        for number, line in enumerate(lines, 1):
            rows.append(Row(number, [cell.strip('"') for cell in re.findall(token, line)]))
    else:
        # A quote in a comment must not open a field.
        source = (line.replace('"', "") if _stray_quote(line) else line for line in lines)
        reader = csv.reader((f"{x}\n" for x in source), delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if reader.line_num > number and any(_swallows_rows(c, delimiter) for c in cells):
                    raise csv.Error("a quotation mark is never closed")
                rows.append(Row(number, [cell.strip() for cell in cells]))
                number = reader.line_num + 1
        except csv.Error as error:
            raise ValueError(f"line {number} cannot be split into fields: {error}.") from None
    return [row for row in rows if any(row.cells)]


def _stray_quote(line: str) -> bool:
    return line.startswith("#") and line.count('"') % 2 == 1


def _swallows_rows(cell: str, delimiter: str) -> bool:
    """Whether a quoted cell's later lines look like rows of numbers."""
    return any(sum(map(looks_numeric, line.split(delimiter))) > 1 for line in cell.split("\n")[1:])


def _choose_delimiter(lines: list[str]) -> str:
    """The one that gives rows of one width and the largest share of numbers."""
    filled = [line for line in lines if line.strip()]
    sample = ([line for line in filled if not line.startswith("#")] or filled)[:_SAMPLE]

    def score(delimiter: str) -> float:
        rows = [row.cells for line in sample for row in _split([line], delimiter)]
        rows = [cells for cells in rows if any(map(looks_numeric, cells))]
        if not rows:
            return 0.0
        width, count = Counter(map(len, rows)).most_common(1)[0]
        cells = [cell for row in rows if len(row) == width for cell in row if not is_missing(cell)]
        share = sum(map(looks_numeric, cells)) / len(cells)
        # Commas and spaces also occur within cells, so the other delimiters are likelier.
        prior = 0.5 if width == 1 else 1.5 if delimiter in "\t;|" else 1.0
        return prior * share * count / len(sample)

    return max(_DELIMITERS, key=score)


def _read_workbook(content: bytes, wanted: str | None) -> Sheet:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles that it does not know
            book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise ValueError(f"this is not a readable .xlsx workbook ({error}).") from None
    sheets = {}
    for page in book.worksheets:
        rows = [Row(i, [*map(_cell, cells)]) for i, cells in enumerate(page.values, 1)]
        sheets[page.title] = [row for row in rows if any(cell != "" for cell in row.cells)]
    if wanted is not None:
        if wanted not in sheets:
            raise ValueError(f"there is no sheet {wanted!r} among {list(sheets)}.")
        return Sheet(sheets[wanted], None, [])
    tables = [
        n for n, rows in sheets.items() if sum(any(map(looks_numeric, r.cells)) for r in rows) > 1
    ]
    if len(tables) > 1:
        raise ValueError(f"several sheets hold numbers: {tables}. Name one as the sheet.")
    name = (tables or list(sheets))[0]
    return Sheet(sheets[name], None, [f"Read the sheet {name!r}."] * (len(sheets) > 1))


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value).strip()
