"""What people's tables mean by certain cells and names: a gap, an id, a date or a class."""

import re

import numpy as np

from corrlab._input.types import Floats

_MISSING = {
    *("", "?", "na", "n/a", "n.a.", "nan", "null", "none", "missing", "<na>", "-", "--", "—", "–"),
    *(".", "#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"),
    *("inf", "+inf", "-inf", "infinity", "-infinity"),
}
_ID = re.compile(r"(?i:(.*[\W_])?(id|zip|postcode)|id[\W_].*)|.*[a-z](ID|Id)")
_COUNTER = re.compile(r"(?i)|#|no\.?|nr\.?|idx|index|obs|key|row.?(names?|number)?|unnamed: \d+")
_DATE = re.compile(r"(?i)(.*[\W_])?(date|datum)")
_CLASS = re.compile(r"(?i)class|label|cluster")
_MOST_CLASSES = 50  # A column with more values measures something, whatever its name.


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def label_kind(title: str, numbers: Floats) -> str:
    """What a column with this name and these numbers is: "id", "date", "class", or else ""."""
    named = any(pattern.fullmatch(title) for pattern in (_DATE, _ID, _COUNTER, _CLASS))
    if not named or (numbers % 1).any():
        return ""
    if _DATE.fullmatch(title):
        return "date"
    distinct = len(np.unique(numbers))
    if _ID.fullmatch(title) or (_COUNTER.fullmatch(title) and distinct == len(numbers)):
        return "id"
    return "class" if _CLASS.fullmatch(title) and distinct <= _MOST_CLASSES else ""
