"""Numbers as people write them: decimal commas, grouped thousands, signs and missing values."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from corrlab._input.conventions import is_missing as is_missing

#: Text, or a number that a workbook stored as one.
Cell: TypeAlias = str | float

_PLAIN = {ord("−"): "-", ord("–"): "-"} | {
    0xFF01 + i: chr(0x21 + i) for i in range(94)
}  # full width
_SYMBOL = "[$€£¥%]"
_UNIT = re.compile(r"(.*?\d)\s*((?:[^\W\d_]|°)(?:[^\W\d_]|[/°·.^]|(?<=[\w^])[23]\b){0,11})")
_BLANK = "[ '’\u00a0\u202f\u2009]"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group}]|{_BLANK})\d{{3}})+"
    digits = rf"(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?{digits}(?:[eE][+-]?\d+)?")


_ORDINARY = re.compile(r"-?\d{1,20}(?:\.(?:\d{1,2}|\d{4,}))?")
_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Readings(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma; NaN where it is no number."""

    point: float
    comma: float
    symbol: str = ""


def looks_numeric(cell: Cell) -> bool:
    point, comma, _ = read(cell)
    return not (math.isnan(point) and math.isnan(comma))


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """`13.8 kg` as the number and its unit. Any other cell has no unit."""
    found = isinstance(cell, str) and not looks_numeric(cell) and _UNIT.fullmatch(cell)
    return (found[1], found[2]) if found and looks_numeric(found[1]) else (cell, "")


@lru_cache(maxsize=2**14)
def read(cell: Cell) -> Readings:
    if not isinstance(cell, str):
        return Readings(cell, cell)
    if _ORDINARY.fullmatch(cell):  # a short cut for most cells of most files
        return Readings(float(cell), math.nan if "." in cell else float(cell))
    text, symbol = cell.translate(_PLAIN).lstrip("'"), ""
    if text[:1] == "(" and text[-1:] == ")":  # an accountant's minus
        text = "-" + text[1:-1].strip()
    elif text[-1:] == "-":  # a trailing one
        text = "-" + text[:-1]
    if found := re.search(rf"(?:^|(?<=^-))({_SYMBOL})\s*|\s*({_SYMBOL})$", text):
        text, symbol = text[: found.start()] + text[found.end() :], found[1] or found[2]
    return Readings(_value(text, ".", ","), _value(text, ",", "."), symbol)


def _value(text: str, decimal: str, group: str) -> float:
    if not _PATTERNS[decimal].fullmatch(text):
        return math.nan
    value = float(re.sub(_BLANK, "", text).replace(group, "").replace(decimal, "."))
    return value if math.isfinite(value) else math.nan


def decimal_marks(column: Sequence[Readings]) -> dict[str, int]:
    """For each mark that some cell can only be read with, the first such cell."""
    marks: dict[str, int] = {}
    for i, (point, comma, _) in enumerate(column):
        if math.isnan(point) != math.isnan(comma):
            marks.setdefault("," if math.isnan(point) else ".", i)
    return marks


def first_ambiguous(column: Sequence[Readings]) -> int | None:
    """The first cell, such as 1,234, whose value depends on the decimal mark."""
    return next((i for i, r in enumerate(column) if abs(r.point - r.comma) > 0), None)


def setting(option: str, value: str = "") -> str:
    """How to give an option, on the command line and in Python."""
    return f"--{option} {value or option.upper()} (in Python, {option}={value or '...'})"
