"""Rows that are not data, though they stand among it: totals, repeated headers, a second table."""

import re
from typing import Any

import numpy as np
import pandas as pd

from corrlab._input.types import Floats
from corrlab._reader.body import Body
from corrlab._reader.cells import Row
from corrlab._reader.layout import Layout, are_years, name_of
from corrlab._reader.numbers import is_missing, looks_numeric

_SUM = r"(grand|sub|zwischen)?[ -]?(totals?|sum|summe|gesamt|insgesamt)"
_MAYBE = re.compile(rf"(?i)(.*\W)?({_SUM}|mean|average|all)(\W.*)?|")
_CLOSING = re.compile(rf"(?i)({_SUM}|mean|average):?")
_SURELY = re.compile(r"(?i)(grand|sub|zwischen)[ -]?(totals?|summe)\b.*")


def first_table(body: Body, layout: Layout) -> tuple[Body, list[str]]:
    """Without repeats of the header, and without a table that has another header."""
    kept, notes = np.ones(len(body.lines), dtype=bool), []
    blank = np.all([np.isnan(body.column(j).numbers) for j in layout.numeric], axis=0)
    after_gap = np.diff(body.lines, prepend=body.lines[:1]) > 1
    rows = np.flatnonzero(blank | after_gap) if layout.numeric else np.empty(0, int)
    cells = zip(*(column.at(rows) for column in body.columns), strict=True)
    begun = title = False
    for i, own in zip(rows.tolist(), map(list, cells), strict=True):
        values = [own[j] for j in layout.numeric if j < len(own) and not is_missing(own[j])]
        words = {value for value in values if not looks_numeric(value)}
        apart, title = after_gap[i] or (title and blank[i - 1]), not values
        if [name_of(cell) for cell in own if cell != ""] == [*filter(None, layout.header or [])]:
            kept[i] = False
            notes.append(f"Skipped a repeat of the header: line {body.lines[i]}.")
        elif begun and i + 1 < len(kept) and (len(words) == len(values) > 1 - apart or apart):
            below = [
                Row(0, list(row))
                for row in zip(
                    *(c.at(np.arange(i, min(i + 20, len(kept)))) for c in body.columns), strict=True
                )
            ]
            named = len(words) == len(values) > 0 and sum(map(bool, own)) > (
                len(layout.numeric) > 1
            )
            follows = sum(map(looks_numeric, below[1].cells)) * 2 > len(layout.numeric)
            if follows and (named or (len(values) > 1 and are_years(below))):
                kept[i:] = False
                notes.append(
                    f"Another table starts on line {body.lines[i]}. Only the first was read."
                )
                break
        begun |= len(words) < len(values)
    return (body if kept.all() else body.take(kept)), notes[:3] + notes[3:][-1:]


def totals(labels: list[Any], values: Floats) -> list[int]:
    """The rows that sum up others. `labels` has the cells of each column that is not used.

    A label such as "Total" or an empty one is only a hint, since a firm or a grade may be called
    so. The row must also hold the sums or means of the rows that it closes, or come last and alone.
    """
    hints: dict[int, tuple[str, bool]] = {}
    for column in reversed(labels):
        codes, kinds = pd.factorize(column)
        counts = np.bincount(codes[codes >= 0])
        for k, text in enumerate(kinds):
            if isinstance(text, str) and _MAYBE.fullmatch(text) and 2 * counts[k] < len(codes):
                for i in np.flatnonzero(codes == k).tolist():
                    hints[i] = (text, counts[k] == 1) if text or i not in hints else hints[i]
    filled = np.asarray(np.isfinite(values).any(axis=1))
    closing, numbers = np.flatnonzero(filled)[-3:], np.nan_to_num(values)
    sums, start = np.cumsum(numbers, axis=0) if hints else numbers, 0
    found: list[int] = []
    for i, (text, alone) in sorted(hints.items()):
        above, says_sum = sums[i] - numbers[i], re.search(f"(?i){_SUM}", text)
        blocks = [(above - sums[start - 1] * (start > 0), i - start)]
        if text:  # It may also close all rows above it, or open those below.
            blocks += [
                (above - numbers[found].sum(axis=0), i - len(found)),
                (sums[-1] - sums[i], len(sums) - i - 1),
            ]
            blocks += [(total / count, count) for total, count in blocks if count and not says_sum]
        shown = np.isfinite(values[i]) & (numbers[i] != 0)
        matches = max(
            np.isclose(numbers[i], total, 0.002, 0)[shown].sum() * (count > 1)
            for total, count in blocks
        )
        adds_up = matches > (0 if says_sum else 1) and 2 * matches >= shown.sum()
        last = alone and i in closing and _CLOSING.fullmatch(text)
        if filled[i] and (adds_up or last or _SURELY.fullmatch(text)):
            found.append(i)
            start = i + 1
    return found
