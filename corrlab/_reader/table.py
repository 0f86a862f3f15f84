"""A user's file as a table of numbers, with an account of everything left out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from corrlab._input.types import Floats
from corrlab._input.validation import check_choice
from corrlab._reader.cells import SPACES, Row, read_cells
from corrlab._reader.layout import find_layout
from corrlab._reader.numbers import (
    Cell,
    Readings,
    decimal_marks,
    first_ambiguous,
    is_missing,
    looks_numeric,
    read,
)

_ID = re.compile(r"(?i:(.*[\W_])?(id|zip|postcode)|id[\W_].*)|.*[a-z](ID|Id)")
_COUNTER = re.compile(r"(?i)|#|no\.?|nr\.?|idx|index|obs|key|row.?(names?|number)?|unnamed: \d+")
_DATE = re.compile(r"(?i)(.*[\W_])?(date|datum)")
_CLASS = re.compile(r"(?i)class|label|cluster")
_TOTAL = re.compile(r"(?i)((grand|sub) ?)?(totals?|sum|summe|gesamt|mean|average):?")


@dataclass(frozen=True, eq=False)
class Table:
    """What `open_table` found.

    Attributes
    ----------
    data : DataFrame
        The usable rows and columns, as numbers. Its index is that of `rows`.
    rows : DataFrame
        Every row and column of the table.
    left_out : Series
        For each of `rows`, why it is not in `data`, or "".
    notes : list of str
        What was left out or interpreted, and why.
    path : Path
    """

    data: pd.DataFrame
    rows: pd.DataFrame
    left_out: pd.Series
    notes: list[str]
    path: Path


def open_table(
    path: str | Path,
    columns: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a file into a `Table`, which keeps the rows and columns that cannot be clustered.

    `columns` names the columns to use; by default all numeric ones but ids and class labels.
    The other options are detected unless given. An ambiguous file raises a ValueError that
    names the line and the option that settles it.
    """
    check_choice("decimal", decimal, [None, ".", ","])
    path = Path(path).expanduser()
    wanted = [columns] if isinstance(columns, str) else columns
    try:
        cells = read_cells(path, encoding, delimiter, sheet)
        layout = find_layout(cells, header)
        builder = _Builder(layout.header, layout.body, layout.width, cells.delimiter)
        data, rows, left_out = builder.build(wanted, decimal)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    return Table(data, rows, left_out, cells.notes + layout.notes + builder.notes, path)


def _may_be_grouped(cells: list[Cell]) -> bool:
    """Whether a column in which every mark has three digits after it may hold thousands.

    A point is taken as decimal, unless it stands among small whole numbers, as 530 and 2.100 do.
    """
    numbers = [cell for cell in cells if isinstance(cell, str) and looks_numeric(cell)]
    pointed = [cell for cell in numbers if "." in cell]
    whole = [cell.lstrip("+-") for cell in numbers if "." not in cell]
    telling = len(pointed) > 2 or any(cell.endswith("0") for cell in pointed)
    return "," in "".join(numbers) or (telling and 0 < max(map(len, whole), default=0) <= 3)


class _Builder:
    """Decides about columns, then about rows."""

    def __init__(
        self, header: list[str] | None, body: list[Row], width: int, delimiter: str | None
    ) -> None:
        if not body:
            raise ValueError("there are no rows below the header.")
        self.body, self.delimiter = body, delimiter
        self.notes: list[str] = []
        self.width = width
        widest = max(len(header or []), *(len(row.cells) for row in body))
        self.cells: dict[str, list[Cell]] = {}
        self.titles: dict[str, str | None] = {}  # as in the header
        self.places: dict[str, int] = {}
        for j in range(widest):
            title = header[j] if header and j < len(header) else None
            column = [row.cells[j] if j < len(row.cells) else "" for row in body]
            if not title and all(cell == "" for cell in column):
                continue
            name = base = title or f"x{len(self.cells) + 1}"
            while name in self.cells:
                name = f"{base} ({j + 1})" if name == base else name + "'"
            self.cells[name], self.titles[name], self.places[name] = column, title, j
        self.declared = max(width, len(header or []))

    def build(
        self, wanted: Sequence[str] | None, decimal: str | None
    ) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
        readings = {name: [*map(read, cells)] for name, cells in self.cells.items()}
        names = self._choose(wanted, readings)
        marks = {m for name in names for m in decimal_marks(readings[name])}
        values = {name: self._values(name, readings[name], decimal, marks) for name in names}
        reasons = pd.Series([self._why_not(i, values) for i in range(len(self.body))])
        self._note_rows(reasons)

        rows = pd.DataFrame(self.cells, dtype=object)
        for name, column in values.items():
            plain = [int(x) if x.is_integer() and abs(x) < 1e15 else x for x in column.tolist()]
            rows[name] = pd.Series(plain, dtype=object).where(~np.isnan(column), rows[name])
        return pd.DataFrame(values)[reasons == ""], rows, reasons

    def _choose(self, wanted: Sequence[str] | None, readings: dict[str, Any]) -> list[str]:
        for name in wanted or []:
            if name not in self.cells:
                raise ValueError(f"there is no column {name!r} among {list(self.cells)}.")
            if not any(map(looks_numeric, self.cells[name])):
                raise ValueError(f"the column {name!r} holds no numbers.")
        unfit = {
            name: (name not in wanted) * "not asked for" if wanted else self._unfit(name, column)
            for name, column in readings.items()
        }
        for reason in dict.fromkeys(filter(None, unfit.values())):
            listed = ", ".join(repr(name) for name in unfit if unfit[name] == reason)
            self.notes.append(f"Columns left out ({reason}): {listed}.")
        names = list(dict.fromkeys(wanted or [name for name in unfit if not unfit[name]]))
        if not names:
            raise ValueError(f"no column can be clustered. {' '.join(self.notes)}")
        return names

    def _unfit(self, name: str, readings: list[Readings]) -> str:
        """Why a column is no measurement, or ""."""
        cells, title = self.cells[name], self.titles[name]
        filled = sum(not is_missing(cell) for cell in cells)
        numbers = np.array([np.fmax(r.point, r.comma) for r in readings])
        numbers = numbers[~np.isnan(numbers)]
        if filled and 2 * len(numbers) <= filled:
            return "text"
        if 2 * filled < len(cells):
            return "mostly empty"
        if title is None or (numbers % 1).any():
            return ""
        if _DATE.fullmatch(title):
            return "dates"
        distinct = len(np.unique(numbers))
        if _ID.fullmatch(title) or (_COUNTER.fullmatch(title) and distinct == len(numbers)):
            return "an id"
        return "a class label" if _CLASS.fullmatch(title) and distinct <= 50 else ""

    def _values(
        self, name: str, readings: list[Readings], decimal: str | None, file_marks: set[str]
    ) -> Floats:
        def quote(i: int) -> str:
            return f"{self.cells[name][i]!r} on line {self.body[i].line}"

        marks = decimal_marks(readings)
        if decimal is None and len(marks) == 2:
            raise ValueError(
                f"the column {name!r} mixes {quote(marks['.'])} with {quote(marks[','])}. "
                "Make them alike, or give the decimal mark."
            )
        evidence = set(marks) or file_marks
        decimal = decimal or (next(iter(evidence)) if len(evidence) == 1 else None)
        i = None if decimal else first_ambiguous(readings)
        if i is not None and (self.delimiter == ";" or _may_be_grouped(self.cells[name])):
            raise ValueError(
                f"{quote(i)}, column {name!r}, may be {readings[i].point:g} or "
                f"{readings[i].comma:g}. Give the decimal mark, '.' or ','."
            )
        values = np.array([r.comma if decimal == "," else r.point for r in readings], dtype=float)
        symbols = {readings[i].symbol: i for i in np.flatnonzero(~np.isnan(values)).tolist()}
        if len(symbols.keys() - {""}) > 1 or {"%", ""} <= symbols.keys():
            a, b = (quote(symbols[symbol]) for symbol in sorted(symbols)[-2:])
            raise ValueError(f"the column {name!r} mixes units: {a} and {b}.")
        if symbol := "".join(symbols):
            self.notes.append(f"The column {name!r} was read without its {symbol} signs.")
        return values

    def _why_not(self, i: int, values: dict[str, Floats]) -> str:
        """Why a row cannot be used, or ""."""
        cells = self.body[i].cells
        spare = [cell for cell in cells[self.declared :] if cell != ""]
        if self.delimiter == SPACES:  # ELKI allows any number of words as labels.
            spare = [cell for cell in spare if looks_numeric(cell)]
        # In a short row the cells may have shifted, unless only trailing text is absent.
        if spare or (len(cells) < self.width and any(map(looks_numeric, self._lost(len(cells))))):
            return f"{len(cells)} fields in place of {self.width}"
        for name, column in values.items():
            if np.isnan(column[i]):
                kind = "no value" if is_missing(self.cells[name][i]) else "not a number"
                return f"{kind} in {name!r}"
        label = next((cell for cell in cells if cell != ""), "")
        if i >= len(self.body) - 3 and isinstance(label, str) and _TOTAL.fullmatch(label):
            return "a total"
        return ""

    def _lost(self, length: int) -> list[Cell]:
        """Some cells of other rows, from the columns that a row of this length lacks."""
        return [c for name, j in self.places.items() if j >= length for c in self.cells[name][:20]]

    def _note_rows(self, reasons: pd.Series) -> None:
        notes = []
        for reason, rows in reasons[reasons != ""].groupby(reasons, sort=False):
            lines = ", ".join(str(self.body[i].line) for i in rows.index[:8])
            more = f" and {len(rows) - 8} more" * (len(rows) > 8)
            notes.append(f"Rows left out ({reason}): line {lines}{more}.")
        if (reasons != "").all():
            raise ValueError(f"no row is complete. {' '.join(notes)} Choose other columns.")
        self.notes += notes
