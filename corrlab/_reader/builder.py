"""Which of a table's columns and rows can be clustered, and what their numbers are."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from corrlab._input.conventions import label_kind
from corrlab._input.types import Floats
from corrlab._reader.body import Body, Column
from corrlab._reader.cells import SPACES, Sheet
from corrlab._reader.extras import totals
from corrlab._reader.layout import Layout
from corrlab._reader.numbers import (
    Cell,
    Readings,
    decimal_marks,
    first_ambiguous,
    is_missing,
    looks_numeric,
    read,
    setting,
)
from corrlab._text.words import counted, listed

_JUDGED = 1000  # cells that decide whether a column is a measurement
_CODED = 5  # A code stands apart from more values than this, and comes so often unless it is nines.
_GAPPY = 5  # the most columns that a note blames for lost rows
_COSTLY = 0.1  # the share of rows whose loss to gaps is worth advice
_MANY = 5  # So many values like "4,364" between commas are thousands.


class Options(NamedTuple):
    """What the user said about a file. `open_table` explains each."""

    wanted: Sequence[str] | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    header: bool | None
    sheet: str | None
    keep_gaps: bool
    missing: Sequence[str]


class NeedsAllCells(Exception):
    """The file's first lines did not show how to read the rest."""


def _may_be_grouped(cells: list[Cell]) -> bool:
    """Whether a column in which every mark has three digits after it may hold thousands.

    A point is taken as decimal, unless it stands among small whole numbers, as 530 and 2.100 do.
    """
    numbers = [cell for cell in cells if isinstance(cell, str) and looks_numeric(cell)]
    pointed = [cell for cell in numbers if "." in cell]
    whole = [cell.lstrip("+-") for cell in numbers if "." not in cell]
    telling = len(pointed) > 2 or any(cell.endswith("0") for cell in pointed)
    return "," in "".join(numbers) or (telling and 0 < max(map(len, whole), default=0) <= 3)


class Builder:
    """Decides about columns, then about rows. The body's plain numbers were read with `mark`."""

    def __init__(
        self, layout: Layout, body: Body, sheet: Sheet, options: Options, mark: str | None = None
    ) -> None:
        if len(body.lines) == 0:
            raise ValueError("there are no rows below the header.")
        self.body, self.sheet, self.mark, self.options = body, sheet, mark, options
        self.wanted, self.decimal = options.wanted, options.decimal
        header = layout.header or []
        self.width, self.declared = layout.width, max(layout.width, len(header))
        self.notes: list[str] = []
        self.gappy: list[str] = []
        self.titles: dict[str, str | None] = {}  # as in the header
        self.places: dict[str, int] = {}
        for j in range(max(len(header), len(body.columns))):
            title, column = header[j] if j < len(header) else None, body.column(j)
            if not title and len(column.cells) == len(body.lines) and (column.cells == "").all():
                continue
            name = base = title or f"x{len(self.places) + 1}"
            while name in self.places:
                name = f"{base} ({j + 1})" if name == base else name + "'"
            self.titles[name], self.places[name] = title, j
        self.columns: dict[str, Column] = {name: body.column(j) for name, j in self.places.items()}
        self.readings = cache(self._readings)

    def plain_columns(self) -> tuple[dict[int, str], str]:
        """What `read_rest` needs to know, when the body is only the file's first rows."""
        names = self._choose()[0]
        if not names:
            raise NeedsAllCells
        marks = {mark for name in names for mark in decimal_marks(self.readings(name))}
        mark, plain = self.decimal or ("," if marks == {","} else "."), {}
        for name in names:
            if mark != self.sheet.delimiter and not any(r.symbol for r in self.readings(name)):
                gaps = Counter(filter(is_missing, self.columns[name].cells))
                plain[self.places[name]] = max(gaps, key=gaps.__getitem__, default="")
        return plain, mark if plain else "."

    def build(self) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
        """The usable numbers, all rows, and why each row was left out."""
        names = self._checked_choice()
        marks = {mark for name in names for mark in decimal_marks(self.readings(name))}
        if not (marks or self.decimal) and self._has_quoted_thousands(names):
            marks = {"."}
        values = {name: self._values(name, marks) for name in names}
        rows = {name: _shown(column, values.get(name)) for name, column in self.columns.items()}
        values = {name: self._without_codes(name, column) for name, column in values.items()}
        reasons = self._reasons(values)
        self._note_gaps(values, reasons)
        data = pd.DataFrame(values, copy=False)
        return data[reasons == ""], pd.DataFrame(rows, copy=False), reasons

    def _choose(self) -> tuple[list[str], dict[str, str]]:
        """The columns to use, and for each column why not, or ""."""
        if wanted := self.wanted:
            unfit = {name: (name not in wanted) * "not asked for" for name in self.columns}
        else:
            unfit = {name: self._unfit(name) for name in self.columns}
        return [name for name in dict.fromkeys(wanted or unfit) if unfit.get(name) == ""], unfit

    def _checked_choice(self) -> list[str]:
        wanted, (names, unfit) = self.wanted, self._choose()
        for name in wanted or []:
            if name not in self.columns:
                raise ValueError(f"there is no column {name!r} among {list(self.columns)}.")
            column = self.columns[name]
            if len(column.cells) == len(column.numbers) and not any(
                map(looks_numeric, column.cells)
            ):
                raise ValueError(
                    f"the column {name!r} holds no numbers. {self._uncomputed([name])}".strip()
                )
        for reason in dict.fromkeys(filter(None, unfit.values())):
            shown = ", ".join(repr(name) for name in unfit if unfit[name] == reason)
            kept = reason == "text" and self.options.keep_gaps
            self.notes.append(f"Columns {'of text' if kept else f'left out ({reason})'}: {shown}.")
        self.notes += filter(None, [self._uncomputed(wanted or list(self.columns))])
        if not names:
            raise ValueError(f"no column can be clustered. {' '.join(self.notes)}")
        return names

    def _uncomputed(self, names: Sequence[str]) -> str:
        shown = ", ".join(
            repr(name) for name in names if self.places[name] in self.sheet.uncomputed
        )
        cure = "Open the file in a spreadsheet program and save it, to store them."
        return (
            shown
            and f"The formulas in {shown} have no stored values: they were never computed. {cure}"
        )

    def _readings(self, name: str) -> list[Readings]:
        return list(map(read, self.columns[name].cells))

    def _unfit(self, name: str) -> str:
        """Why a column is no measurement, or ""."""
        n, title, column = len(self.body.lines), self.titles[name], self.columns[name]
        judged = np.random.default_rng(0).choice(n, min(n, _JUDGED), replace=False)
        numbers = column.numbers[judged]
        cells = column.at(judged[np.isnan(numbers)])
        filled = len(judged) - sum(
            is_missing(cell) or (cell in self.options.missing and not looks_numeric(cell))
            for cell in cells
        )
        readings = np.array([read(cell)[:2] for cell in cells], dtype=float).reshape(-1, 2)
        numbers = np.r_[numbers, np.fmax(*readings.T)]
        numbers = numbers[~np.isnan(numbers)]
        if filled and 2 * len(numbers) <= filled:
            return "text"
        if 2 * filled < len(judged) and not (filled and self.options.keep_gaps):
            uncomputed = self.places[name] in self.sheet.uncomputed
            return "formulas with no stored values" if uncomputed else "mostly empty"
        return "" if title is None else label_kind(title, numbers)

    def _has_quoted_thousands(self, names: list[str]) -> bool:
        """Asked when no cell shows the decimal mark, so every comma has three digits after it."""
        if self.sheet.delimiter != ",":
            return False
        cells = (cell for name in names for cell in self.columns[name].cells)
        grouped = [cell for cell in cells if "," in cell and looks_numeric(cell)]
        if len(grouped) >= _MANY:
            self.notes.append(
                f"Values such as {grouped[0]!r} were read as thousands. If those commas are "
                f"decimal marks, give {setting('decimal', repr(','))}."
            )
        return len(grouped) >= _MANY

    def _values(self, name: str, file_marks: set[str]) -> Floats:
        column, readings = self.columns[name], self.readings(name)
        has_plain = len(readings) < len(column.numbers)
        has_fractions = has_plain and bool(
            (np.abs(column.numbers - np.trunc(column.numbers)) > 0).any()
        )

        def quote(i: int) -> str:
            return f"{column.cells[i]!r} on line {self.body.lines[column.unread[i]]}"

        marks, cure = decimal_marks(readings), f"{setting('decimal', repr('.'))}, or ','"
        if self.decimal is None and len(marks) == 2:
            raise ValueError(
                f"the column {name!r} mixes {quote(marks['.'])} with {quote(marks[','])}. "
                f"Make them alike, or give the decimal mark: {cure}."
            )
        evidence = set(marks) or file_marks
        decimal = self.decimal or (next(iter(evidence)) if len(evidence) == 1 else None)
        i = None if decimal else first_ambiguous(readings)
        unclear = i is not None and (
            self.sheet.delimiter == ";" or _may_be_grouped(list(column.cells))
        )
        unseen = has_fractions and not decimal and i is None  # Only the plain numbers have a mark.
        if has_plain and (unclear or unseen or (decimal or ".") != self.mark):
            raise NeedsAllCells
        if i is not None and unclear:
            raise ValueError(
                f"{quote(i)}, column {name!r}, may be {readings[i].point:g} or "
                f"{readings[i].comma:g}. Give the decimal mark: {cure}."
            )
        read_here = np.array(
            [r.comma if decimal == "," else r.point for r in readings], dtype=float
        )
        symbols = {readings[i].symbol: i for i in np.flatnonzero(~np.isnan(read_here)).tolist()}
        if has_plain and "%" in symbols and "" not in symbols:
            raise NeedsAllCells
        if len(symbols.keys() - {""}) > 1 or {"%", ""} <= symbols.keys():
            a, b = (quote(symbols[symbol]) for symbol in sorted(symbols)[-2:])
            raise ValueError(f"the column {name!r} mixes units: {a} and {b}.")
        if unit := self.sheet.units.get(self.places[name]):
            self.notes.append(f"The column {name!r} was read without its unit, {unit}.")
        if symbol := "".join(symbols):
            self.notes.append(f"The column {name!r} was read without its {symbol} signs.")
        values = column.numbers.copy()
        values[column.unread] = read_here
        return values

    def _without_codes(self, name: str, values: Floats) -> Floats:
        """With NaN for the user's codes of a missing value. A note points out a likely one."""
        if codes := [read(code).point for code in self.options.missing]:
            values = np.where(np.isin(values, codes), np.nan, values)
        for code in (np.fmin.reduce(values), np.fmax.reduce(values)):
            rest = values[:: 1 + len(values) // _JUDGED]
            rest, nines = (
                rest[np.abs(rest - code) > 0],
                re.fullmatch(r"-?99+(\.9+)?|-9", f"{code:.9g}"),
            )
            if len(set(rest)) > _CODED and (nines or code % 1 == 0) and code:
                count, gap = int((values == code).sum()), np.abs(rest - code).min()
                alone = gap > np.ptp(rest) / (1 if not nines else 2) or (
                    code < 0 <= rest.min() and gap > rest.std()
                )
                if alone and count >= (1 if nines else _CODED):
                    self.notes.append(
                        f"The column {name!r} has {code:.9g} in {counted(count)}, far from its "
                        "other values. If that stands for a missing value, give "
                        f"--missing {code:.9g} (in Python, missing=[{code:.9g}])."
                    )
        return values

    def _note_gaps(self, values: dict[str, Floats], reasons: pd.Series) -> None:
        """Find the few columns whose gaps cost many rows."""
        gaps = {name: np.isnan(column) for name, column in values.items()}
        lost = reasons.str.startswith("no value").to_numpy(bool) if (reasons != "").any() else False
        worst = sorted(gaps, key=lambda name: -gaps[name].sum())
        for count in range(1, min(len(worst) - 1, _GAPPY + 1) if np.mean(lost) > _COSTLY else 0):
            regained = int((lost & ~np.any([gaps[name] for name in worst[count:]], axis=0)).sum())
            if 2 * regained > np.sum(lost):
                self.gappy = worst[:count]
                names = listed([*map(repr, self.gappy)])
                self.notes.append(
                    f"Gaps in {names} alone cost {counted(regained)} of {len(reasons):,}."
                )
                return

    def _totals(self, values: dict[str, Floats]) -> list[int]:
        """A total's label stands in a column of text, or in place of a number in the first one."""
        n, first = len(self.body.lines), next(iter(self.columns))
        labels = [
            c.cells for name, c in self.columns.items() if len(c.cells) == n and name not in values
        ]
        if first in values and np.isnan(values[first]).any():
            labels.append(self.columns[first].at(np.arange(n)))
        if not labels:
            return []
        numbers = np.column_stack([*values.values()])
        return totals([np.asarray(cells, object) for cells in labels[:3]], numbers)

    def _reasons(self, values: dict[str, Floats]) -> pd.Series:
        """Why each row cannot be used, or "". Of several reasons, the one set last stands."""
        n, lengths = len(self.body.lines), self.body.lengths
        reasons = np.full(n, "", dtype=object)
        for name, column in reversed(values.items()):
            rows = np.flatnonzero(np.isnan(column))
            cells, codes = self.columns[name].at(rows), self.options.missing
            empty = np.array([is_missing(c) or looks_numeric(c) or c in codes for c in cells], bool)
            if not self.options.keep_gaps:
                reasons[rows] = np.where(
                    empty, f"no value in {name!r}", f"not a number in {name!r}"
                )
            elif not empty.all():
                lines = _some(self.body.lines[rows[~empty]])
                self.notes.append(f"Text in {name!r} was read as a gap: line {lines}.")
        # In a short row the cells may have shifted, unless only trailing text is absent.
        first = np.arange(min(n, 20))
        numeric = [
            j
            for name, j in self.places.items()
            if any(map(looks_numeric, self.columns[name].at(first)))
        ]
        misfit = lengths < min(self.width, max(numeric, default=-1) + 1)
        long = np.flatnonzero(lengths > self.declared)
        for spare in self.body.columns[self.declared :]:
            # ELKI allows any number of words as labels.
            spaced = self.sheet.delimiter == SPACES
            counts = [looks_numeric(cell) if spaced else cell != "" for cell in spare.at(long)]
            misfit[long] |= np.array(counts, dtype=bool)
        reasons[self._totals(values)] = "a total"
        reasons[misfit] = [
            f"{length} fields in place of {self.width}" for length in lengths[misfit]
        ]
        self._note_rows(reasons)
        return pd.Series(reasons, dtype=object)

    def _note_rows(self, reasons: Any) -> None:
        notes, lost = [], reasons != ""
        for reason, lines in pd.Series(self.body.lines[lost]).groupby(reasons[lost], sort=False):
            notes.append(f"Rows left out ({reason}): line {_some(lines)}.")
        if lost.all():
            raise ValueError(
                f"no row is complete. {' '.join(notes)} Choose others with {setting('columns')}."
            )
        self.notes += notes


def _some(lines: Any) -> str:
    return ", ".join(map(str, lines[:8])) + f" and {len(lines) - 8} more" * (len(lines) > 8)


def _shown(column: Column, values: Floats | None) -> pd.Series:
    """A column of `Table.rows`: numbers where they were read, and elsewhere the cells."""
    numbers = column.numbers if values is None else values
    whole = (numbers == np.trunc(numbers)) & (np.abs(numbers) < 1e15)
    if not np.isnan(numbers).any():
        return pd.Series(numbers.astype(np.int64) if whole.all() else numbers, copy=False)
    shown = np.empty(len(numbers), dtype=object)
    shown[column.unread] = column.cells
    shown[~np.isnan(numbers)] = numbers[~np.isnan(numbers)]
    shown[whole] = numbers[whole].astype(np.int64)
    return pd.Series(shown, dtype=object, copy=False)
