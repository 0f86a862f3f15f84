"""From a file's bytes to rows of cells: encodings and delimiters."""

import codecs
import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sized
from types import MappingProxyType
from typing import NamedTuple

from corrlab._reader.formats import with_declared_names
from corrlab._reader.numbers import Cell, is_missing, looks_numeric, setting, split_unit

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
COLUMNS, SPACES = "  ", " "  # two or more spaces; any run of blanks
_DELIMITERS = ["\t", ";", "|", ",", COLUMNS, SPACES]
_HEAD = 120  # lines that decide the layout
_SAMPLE = 300  # lines that decide the delimiter


class Row(NamedTuple):
    line: int
    cells: list[Cell]


class Sheet(NamedTuple):
    """The rows that are not blank."""

    rows: list[Row]
    delimiter: str | None  # None in a workbook
    notes: list[str]
    uncomputed: frozenset[int] = frozenset()  # columns with formulas that have no stored values
    units: Mapping[int, str] = MappingProxyType({})  # those that were taken from columns


class Text(NamedTuple):
    """A text file with plain line ends. `head` has its first lines as cells, up to `start`."""

    head: Sheet
    text: str
    start: int


def read_text(content: bytes, encoding: str | None, delimiter: str | None, whole: bool) -> Text:
    """Unless `whole`, only as many lines are split as it takes to see the table's form."""
    text, notes = _decode(content, encoding)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\n", "\n") if "\r\r" not in text else re.sub("\r+\n", "\n", text)
        text = text.replace("\r", "\n")
    text, declared_delimiter = with_declared_names(text)
    delimiter = declared_delimiter or delimiter
    head = re.match(rf"\n*(?:.*\n){{{_HEAD}}}", text)
    start = len(text) if whole or not head else end_of_record(text, 0, head.end(), delimiter)
    if re.search("[\0-\x08]", text[:start]):
        raise ValueError("this is not a text table or a workbook.")
    lines = text[:start].split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0]):  # Excel's convention
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = {"\\t": "\t", "tab": "\t", "space": SPACES}.get(delimiter or "", delimiter)
    if delimiter is not None and len(delimiter) != 1:
        raise ValueError(f"delimiter must be one character, tab or space, got {delimiter!r}.")
    delimiter = delimiter or _choose_delimiter(lines)
    return Text(Sheet(split(lines, delimiter), delimiter, notes), text, start)


def end_of_record(text: str, start: int, least: int, delimiter: str | None) -> int:
    """The first line start from `least` on that is in no quoted field opened after `start`."""
    stop = text.find("\n", least - 1) + 1 or len(text)
    if text.find('"', start, stop) >= 0:
        for field in quoted_fields(delimiter).finditer(text, start, stop + 100_000):
            if field.start() >= stop:
                break
            if field.end() > stop:
                stop = text.find("\n", field.end()) + 1 or len(text)
    return stop


def quoted_fields(delimiter: str | None) -> re.Pattern[str]:
    """A quotation mark counts only where it opens a field, unlike the one in 5" pipe."""
    before = re.escape(delimiter or ",;|\t")
    return re.compile(rf'"(?:(?<![^{before}\n]")|(?<=[{before}] "))(?:[^"]++|"")*+"')


def _decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:100_000]
    if encoding is None and head.count(0) > len(head) // 4:  # UTF-16 without a mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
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
    note = f"The file is not UTF-8, and was read as {guess}. If names look wrong, give "
    note += f"{setting('encoding')}."
    return content.decode(guess, errors="replace"), [note]


def split(lines: list[str], delimiter: str, first: int = 1) -> list[Row]:
    rows: list[Row] = []
    if delimiter in (COLUMNS, SPACES):
        token = r'"[^"]*"|\S+' if delimiter == SPACES else r"\S+(?: \S+)*"
        for number, line in enumerate(lines, first):
            rows.append(Row(number, [cell.strip('"') for cell in re.findall(token, line)]))
    else:
        number = first

        def source() -> Iterator[str]:
            for at, line in enumerate(lines, first):  # A quote in a comment must not open a field.
                stray = at == number and line.startswith("#") and line.count('"') % 2
                yield (line.replace('"', "") if stray else line) + "\n"

        reader = csv.reader(source(), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                several = reader.line_num + first - 1 > number
                if several and _swallows_rows(cells, rows[-1].cells if rows else cells, delimiter):
                    raise csv.Error("a quotation mark is never closed")
                rows.append(Row(number, [cell.strip() for cell in cells]))
                number = reader.line_num + first
        except csv.Error as error:
            raise ValueError(f"line {number} cannot be split into fields: {error}.") from None
    return [row for row in rows if any(row.cells)]


def without_units(sheet: Sheet) -> Sheet:
    """Take the unit from each column whose numbers all have the same one."""
    units: dict[int, Counter[str]] = defaultdict(Counter)
    for row in sheet.rows[:_SAMPLE]:
        for j, (number, unit) in enumerate(map(split_unit, row.cells)):
            if not is_missing(number):
                units[j][unit or ("" if looks_numeric(number) else "text")] += 1
    found = {}
    for j, counts in units.items():
        unit, count = counts.most_common(1)[0]
        if (
            unit not in ("", "text")
            and 2 * count > counts.total()
            and len(counts.keys() - {"", "text"}) == 1
        ):
            found[j] = unit
    for row in sheet.rows if found else ():
        for j in found.keys() & range(len(row.cells)):
            number, unit = split_unit(row.cells[j])
            row.cells[j] = number if unit == found[j] else row.cells[j]
    return sheet._replace(units=found)


def _swallows_rows(cells: list[str], before: Sized, delimiter: str) -> bool:
    """Whether the later lines of a quoted cell look like rows of numbers.

    Prose has numbers between commas too. But its lines are not as wide as the row `before`,
    and its own row is.
    """
    lines = [line.split(delimiter) for cell in cells for line in cell.split("\n")[1:]]
    widths = [len(line) for line in lines if sum(map(looks_numeric, line)) > 1]
    return bool(widths) and (len(before) in widths or 0 < len(before) != len(cells))


def _choose_delimiter(lines: list[str]) -> str:
    """The one that gives rows of one width and the largest share of numbers."""
    filled = [line for line in lines if line.strip()]
    sample = ([line for line in filled if not line.startswith("#")] or filled)[:_SAMPLE]

    def score(delimiter: str) -> float:
        if delimiter in ";|," and not any(delimiter in line for line in sample):
            return 0.0  # The tab stands for every absent one.
        rows = [row.cells for line in sample for row in split([line], delimiter)]
        if delimiter != SPACES:
            rows = [[split_unit(cell)[0] for cell in cells] for cells in rows]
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
