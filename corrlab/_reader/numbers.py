"""Numbers as people write them: decimal commas, grouped thousands, currencies and units."""

import math
import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

#: Text, or a number that was stored or parsed as one.
Cell: TypeAlias = str | float

EXACT_IN_A_FLOAT = 2**53  # A float holds every whole number below this.

_FULL_WIDTH = {0xFF01 + i: chr(0x21 + i) for i in range(94)}
_AS_ASCII = {ord("−"): "-", ord("–"): "-"} | _FULL_WIDTH
_D_AS_E = str.maketrans("dD", "ee")
_BLANK = "[ '’\u00a0\u202f\u2009]"  # what else may group thousands

_CODES = "USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|ZAR|HKD|SGD|KRW"
_SYMBOL = r"(?:[A-Z]{1,2} ?)?[$€£¥\u20a0-\u20bf]"  # with a country, as in US$
_CURRENCY_BEFORE = re.compile(rf"([+-]?)\s*({_SYMBOL}|%|{_CODES}|Rs\.?)\s*(.*)")
_CURRENCY_AFTER = re.compile(rf"(.*?)\s*({_SYMBOL}|%)")
_ACCOUNTANTS_ZERO = re.compile(r"[-—]{1,2}")
_LETTER = r"[^\W\d_]"
_UNIT = re.compile(rf"(.*?\d)\s*((?:{_LETTER}|°)(?:{_LETTER}|[/°·.^]|(?<=[\w^])[23]\b){{0,11}})")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group}]|{_BLANK})\d{{3}})+"
    digits = rf"(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    fortran = rf"(?:\d+[{decimal}]\d*|[{decimal}]\d+)[dD][+-]?\d+|\d+[dD][+-]\d+"  # 1D3 is a name.
    return re.compile(rf"[+-]?(?:{digits}(?:[eE][+-]?\d+)?|{fortran})")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
#: Most cells of most files. With three decimals, the point might group thousands.
_ORDINARY = re.compile(r"-?\d{1,20}(?:\.(?:\d{1,2}|\d{4,}))?")

#: Most texts fail this quick test: they start with a word that is no currency.
_MAY_BE_A_NUMBER = re.compile(rf"[^A-Za-z]|{_SYMBOL}|{_CODES}|Rs")


class Reading(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma; NaN where it has none."""

    point: float
    comma: float
    sign: str = ""  # a currency, or %
    unit: str = ""  # any letters after the number

    @property
    def has_value(self) -> bool:
        return not (math.isnan(self.point) and math.isnan(self.comma))

    @property
    def is_ambiguous(self) -> bool:
        """Whether its value depends on the decimal mark, as that of 1,234 does."""
        return abs(self.point - self.comma) > 0

    @property
    def proven_mark(self) -> str | None:
        """The decimal mark, if the cell can be read with only one."""
        if math.isnan(self.point) == math.isnan(self.comma):
            return None
        return "," if math.isnan(self.point) else "."

    def value(self, mark: str) -> float:
        return self.comma if mark == "," else self.point


def looks_numeric(cell: Cell) -> bool:
    """Whether it is a number without a unit. `2nd` and `5 km` may as well be names."""
    reading = read(cell)
    return reading.has_value and not reading.unit


def has_value(cell: Cell) -> bool:
    """Whether it is a number, with or without a unit."""
    return read(cell).has_value


def as_text(cell: Cell) -> str:
    """A stored number gets the fewest digits that give it back, and a whole one no exponent."""
    if isinstance(cell, str):
        return cell
    return np.format_float_positional(cell, trim="-") if cell % 1 == 0 else repr(float(cell))


@lru_cache(maxsize=2**14)
def read(cell: Cell) -> Reading:
    if not isinstance(cell, str):
        return Reading(cell, cell)
    if _ORDINARY.fullmatch(cell):
        return Reading(float(cell), math.nan if "." in cell else float(cell))
    if not _MAY_BE_A_NUMBER.match(cell):
        return Reading(math.nan, math.nan)
    reading = _read_amount(cell)
    if not reading.has_value and (parts := _UNIT.fullmatch(cell)):
        number = _read_amount(parts[1])
        return number._replace(unit=parts[2]) if number.has_value else reading
    return reading


def _read_amount(cell: str) -> Reading:
    text = cell if cell.isascii() else cell.translate(_AS_ASCII)
    text, sign = _without_sign(_with_minus_in_front(text.lstrip("'")))
    if sign not in ("", "%") and _ACCOUNTANTS_ZERO.fullmatch(text):
        return Reading(0.0, 0.0, sign)
    if sign:  # The currency may stand outside the brackets.
        text = _with_minus_in_front(text)
    reading = Reading(_value(text, ".", ","), _value(text, ",", "."))
    return reading._replace(sign=sign) if reading.has_value else reading


def _with_minus_in_front(text: str) -> str:
    """Accountants write -5 as (5), and some programs as 5-."""
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1].strip()
    return "-" + text[:-1] if text.endswith("-") else text


def _without_sign(text: str) -> tuple[str, str]:
    if found := _CURRENCY_BEFORE.fullmatch(text):
        return found[1] + found[3], found[2]
    if not text[-1:].isalnum() and (found := _CURRENCY_AFTER.fullmatch(text)):
        return found[1], found[2]
    return text, ""


def _value(text: str, decimal: str, group: str) -> float:
    if not _PATTERNS[decimal].fullmatch(text):
        return math.nan
    value = float(
        re.sub(_BLANK, "", text).replace(group, "").replace(decimal, ".").translate(_D_AS_E)
    )
    return value if math.isfinite(value) else math.nan
