"""From delimited text to rows of cells. The first lines show the delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from corrlab._input.conventions import is_missing
from corrlab._reader.grid import Row
from corrlab._reader.numbers import Cell, has_value, looks_numeric
from corrlab._reader.unpack import is_binary

COLUMNS, SPACES = "  ", " "  # two or more spaces; any run of blanks
NOT_TEXT = "this is not a text table or a workbook."
_DELIMITERS = ["\t", ";", "|", ",", COLUMNS, SPACES]
_NAMED_DELIMITERS = {"\\t": "\t", "tab": "\t", "space": SPACES}
_HEAD = 120  # lines with digits that show the table's form
_WIDE_HEAD, _HEAD_BYTES = 5, 100_000  # Of very long lines, fewer show it, once they fill so much.
_JUDGED = 300  # lines that decide the delimiter
_LONGEST_FIELD = 100_000  # bytes; a quotation mark that is not closed within them opens no field
_ONE_COLUMN_PRIOR = 0.5  # A delimiter that parts nothing is only a last resort.
_RARE_IN_CELLS_PRIOR = 1.5  # Commas and spaces also occur within cells, and tabs, ; and | seldom.


class Head(NamedTuple):
    """The first rows of a file, and whether they are all of it."""

    rows: list[Row]
    delimiter: str
    is_all: bool


def read_head(content: bytes, delimiter: str | None) -> Head:
    delimiter = _NAMED_DELIMITERS.get(delimiter or "", delimiter)
    if delimiter is not None and len(delimiter) != 1:
        raise ValueError(f"delimiter must be one character, tab or space, got {delimiter!r}.")
    head = _split_up_to(content, _end_of_head(content, delimiter), delimiter)
    if head.is_all or any(has_value(cell) for row in head.rows for cell in row.cells):
        return head
    return _split_up_to(content, len(content), delimiter)


def _end_of_head(content: bytes, delimiter: str | None) -> int:
    stream, seen = io.BytesIO(content), 0
    for line in stream:
        if not line.startswith(b"#") and re.search(rb"\d", line):
            seen += 1
        if seen == _HEAD or (seen >= _WIDE_HEAD and stream.tell() > _HEAD_BYTES):
            break
    return end_of_record(content, 0, stream.tell(), delimiter)


def _split_up_to(content: bytes, stop: int, delimiter: str | None) -> Head:
    if is_binary(content[:stop]):
        raise ValueError(NOT_TEXT)
    lines = content[:stop].decode().split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0]):  # Excel's convention
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _choose_delimiter(lines)
    return Head(split(lines, delimiter), delimiter, stop == len(content))


def end_of_record(content: bytes, start: int, least: int, delimiter: str | None) -> int:
    """The first line start from `least` on that is in no quoted field opened after `start`."""
    stop = content.find(b"\n", least - 1) + 1 or len(content)
    if content.find(b'"', start, stop) >= 0:
        for field in quoted_fields(delimiter).finditer(content, start, stop + _LONGEST_FIELD):
            if field.start() >= stop:
                break
            if field.end() > stop:
                stop = content.find(b"\n", field.end()) + 1 or len(content)
    return stop


def quoted_fields(delimiter: str | None) -> re.Pattern[bytes]:
    """A quotation mark counts only where it opens a field, unlike the one in 5" pipe."""
    before = re.escape(delimiter or ",;|\t")
    return re.compile(rf'"(?:(?<![^{before}\n]")|(?<=[{before}] "))(?:[^"]++|"")*+"'.encode())


def split(lines: Sequence[str], delimiter: str, first: int = 1) -> list[Row]:
    """The rows that are not blank. `first` is the number of the first line."""
    if delimiter in (COLUMNS, SPACES):
        rows = _split_at_blanks(lines, delimiter, first)
    elif any('"' in line for line in lines):
        rows = _split_with_quotes(lines, delimiter, first)
    else:
        cells = ([cell.strip() for cell in line.split(delimiter)] for line in lines)
        rows = (Row(number, [*own]) for number, own in enumerate(cells, first))
    return [row for row in rows if any(row.cells)]


def _split_at_blanks(lines: Sequence[str], delimiter: str, first: int) -> Iterator[Row]:
    field = r'"[^"]*"(?!\S)|\S+' if delimiter == SPACES else r"\S+(?: \S+)*"
    for number, line in enumerate(lines, first):
        yield Row(number, [cell.strip('"') for cell in re.findall(field, line)])


def _split_with_quotes(lines: Sequence[str], delimiter: str, first: int) -> Iterator[Row]:
    number, previous = first, None  # the line on which the next row starts, and the row before it

    def source() -> Iterator[str]:
        for at, line in enumerate(lines, first):  # A quote in a comment must not open a field.
            is_stray = at == number and line.startswith("#") and line.count('"') % 2
            yield (line.replace('"', "") if is_stray else line) + "\n"

    reader = csv.reader(source(), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            height = reader.line_num + first - number
            width = len(cells if previous is None else previous)
            if height > 1 and _swallows_rows(cells, width, delimiter):
                raise csv.Error("a quotation mark is never closed")
            yield Row(number, [cell.strip() for cell in cells], height)
            number, previous = number + height, cells
    except csv.Error as error:
        raise ValueError(f"line {number} cannot be split into fields: {error}.") from None


def _swallows_rows(cells: list[str], width: int, delimiter: str) -> bool:
    """Whether the later lines of a quoted cell look like rows of numbers.

    Prose has numbers between commas too. But its lines have not the `width` of the row before,
    and its own row has.
    """
    inner = [line.split(delimiter) for cell in cells for line in cell.split("\n")[1:]]
    numeric = [fields for fields in inner if sum(map(looks_numeric, fields)) > 1]
    if any(len(fields) == width for fields in numeric):
        return True
    own_row_misfits = width > 0 and len(cells) != width
    return bool(numeric) and own_row_misfits


def _choose_delimiter(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip()]
    sample = ([line for line in filled if not line.startswith("#")] or filled)[:_JUDGED]
    text = "\n".join(sample)
    # The tab stands for every delimiter that is absent: they all leave one column.
    present = [d for d in _DELIMITERS if d == "\t" or d[0] in text]
    return max(present, key=lambda delimiter: _score(sample, delimiter))


def _score(lines: list[str], delimiter: str) -> float:
    """The share of lines that have the usual width, times the share of numbers in those."""
    is_number = looks_numeric if delimiter == SPACES else has_value  # Blanks part a unit too.
    rows: list[list[Cell]] = [row.cells for line in lines for row in split([line], delimiter)]
    rows = [cells for cells in rows if any(map(is_number, cells))]
    if not rows:
        return 0.0
    width, count = Counter(map(len, rows)).most_common(1)[0]
    cells = [cell for row in rows if len(row) == width for cell in row if not is_missing(cell)]
    score = count / len(lines) * sum(map(is_number, cells)) / len(cells)
    if width == 1:
        return _ONE_COLUMN_PRIOR * score
    return _RARE_IN_CELLS_PRIOR * score if delimiter in "\t;|" else score
