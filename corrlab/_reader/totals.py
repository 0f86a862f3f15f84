"""The rows that sum up others.

A label such as "Total", or an empty one, is only a hint, since a firm or a grade may be called so.
The row must also hold the sums or means of other rows, or close the table.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Floats
from corrlab._reader.grid import Column

_SUM = r"(grand|sub|zwischen)?[ -]?(totals?|sum|summe|gesamt|insgesamt)"
_SAYS_SUM = re.compile(f"(?i){_SUM}")
_MAY_BE_TOTAL = re.compile(rf"(?i)(.*\W)?({_SUM}|mean|average|all)(\W.*)?|")
_KEYWORDS = ("total", "sum", "gesamt", "mean", "average", "all")  # One is in each such label.
_CLOSES_THE_TABLE = re.compile(rf"(?i)({_SUM}|mean|average):?")
_IS_SURELY_TOTAL = re.compile(r"(?i)(grand|sub|zwischen)[ -]?(totals?|summe)\b.*")
_CLOSING_ROWS = 3  # A table may end with a total, a mean and one more.
_ROUNDING = 0.002  # A total of rounded values may be off by this share.


class _Hint(NamedTuple):
    label: str
    is_unique: bool


class _Block(NamedTuple):
    """Some rows that a total may stand for."""

    sums: Floats
    n_rows: int


def find_totals(labels: Sequence[Column], values: Sequence[Floats]) -> list[int]:
    """`labels` are the columns in which a total's label may stand, the likeliest first."""
    hints = _hints(labels)
    if not hints:
        return []
    table = np.column_stack(values)
    filled = np.asarray(np.isfinite(table).any(axis=1))
    closing = np.flatnonzero(filled)[-_CLOSING_ROWS:]
    before = np.vstack([np.zeros(table.shape[1]), np.cumsum(np.nan_to_num(table), axis=0)])
    totals: list[int] = []
    for i, hint in sorted(hints.items()):
        closes = hint.is_unique and i in closing and _CLOSES_THE_TABLE.fullmatch(hint.label)
        is_named = closes or _IS_SURELY_TOTAL.fullmatch(hint.label)
        if filled[i] and (is_named or _adds_up(table[i], hint, _blocks(i, hint, before, totals))):
            totals.append(i)
    return totals


def _hints(labels: Sequence[Column]) -> dict[int, _Hint]:
    """By row. A label that half of all rows have is no hint, and a word beats an empty cell."""
    hints: dict[int, _Hint] = {}
    for column in labels:
        texts = column.texts.tolist()
        everything = "\n".join(texts).lower()
        if all(texts) and not any(word in everything for word in _KEYWORDS):
            continue  # That is far quicker than to match each label.
        counts = Counter(column.texts)
        telling = {
            label
            for label, count in counts.items()
            if 2 * count < len(column.numbers) and _MAY_BE_TOTAL.fullmatch(label)
        }
        for i, label in zip(column.text_rows.tolist(), column.texts, strict=True):
            if label in telling and not (i in hints and hints[i].label):
                hints[i] = _Hint(label, counts[label] == 1)
    return hints


def _blocks(i: int, hint: _Hint, before: Floats, totals: list[int]) -> Iterator[_Block]:
    """`before[i]` has the sums of the rows before row i, and `totals` are those found so far."""
    start = totals[-1] + 1 if totals else 0
    yield _Block(before[i] - before[start], i - start)
    if hint.label:  # It may also close all rows above it, or open those below.
        of_totals = (before[1:][totals] - before[totals]).sum(axis=0)
        yield _Block(before[i] - of_totals, i - len(totals))
        yield _Block(before[-1] - before[i + 1], len(before) - 2 - i)


def _adds_up(row: Floats, hint: _Hint, blocks: Iterator[_Block]) -> bool:
    """Whether half of its numbers are the sums, or else the means, of one of the blocks."""
    says_sum = bool(_SAYS_SUM.search(hint.label))
    shown = np.isfinite(row) & (row != 0)
    fewest = max(1 if says_sum else 2, shown.sum() / 2)  # One match alone may be chance.
    for sums, count in blocks:
        if count < 2:
            continue
        expected = [sums, sums / count] if hint.label and not says_sum else [sums]
        if any(np.isclose(row, each, _ROUNDING, 0)[shown].sum() >= fewest for each in expected):
            return True
    return False
