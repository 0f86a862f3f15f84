"""Text whose columns are aligned by spaces is always cut by position.

Splitting a line at its spaces would shift its cells if one is blank or has two words. So tabs are
put between them.
"""

import re
from itertools import pairwise

import numpy as np

from corrlab._input.types import Bools
from corrlab._reader.delimited import COLUMNS, SPACES, Head, split
from corrlab._reader.numbers import looks_numeric

_SPACE = ord(" ")


def with_tabs(content: bytes, head: Head) -> bytes | None:
    """None if the text is not aligned."""
    if head.delimiter not in (SPACES, COLUMNS) or not head.rows:
        return None
    some = [
        line.decode() for line in content.split(b"\n", head.rows[-1].line)[: head.rows[-1].line]
    ]
    first = _first_row(some)
    header = next((i for i in reversed(range(first)) if re.search(r"\w", some[i])), None)
    if _cuts([some[i] for i in _rows(some, first)], "") is None:  # Most text ends here, at once.
        return None

    lines = content.decode().expandtabs().split("\n")
    rows, titles = _rows(lines, first), "" if header is None else lines[header].lstrip("#")
    table = [lines[i] for i in rows]
    cuts = _cuts(table, titles)
    if cuts is None:
        return None
    for i in rows:
        lines[i] = "\t".join(_cells(lines[i], cuts))
    if header is not None and (names := _names(titles, len(cuts))):
        lines[header] = "\t".join(names)
    return "\n".join(lines).encode()


def _first_row(lines: list[str]) -> int:
    """The first line whose words are as often numbers as those of some line in the lower half.

    A row with a name of several words has a smaller share of them, but no fewer.
    """
    words = [[*map(looks_numeric, line.split())] if _may_be_a_row(line) else [] for line in lines]
    lower = [own for own in words[len(words) // 2 :] if any(own)]
    share, count = min(map(np.mean, lower), default=1), max(map(sum, lower), default=1)
    first = next((i for i, own in enumerate(words) if own and np.mean(own) >= share), len(lines))
    while first > 1 and sum(words[first - 1]) >= count:
        first -= 1
    return first


def _may_be_a_row(line: str) -> bool:
    return not line.startswith("#") and bool(re.search(r"\d", line))


def _rows(lines: list[str], first: int) -> list[int]:
    return [i for i in range(first, len(lines)) if _may_be_a_row(lines[i])]


def _ink(table: list[str]) -> Bools:
    """For each line and place, whether a character stands there."""
    return np.asarray(np.array(table).view(np.uint32).reshape(len(table), -1) > _SPACE)


def _cuts(table: list[str], titles: str) -> list[int] | None:
    """Where each column begins. One space parts two columns only if wider gaps will not do."""
    if not table:
        return None
    inked = "".join(np.where(_ink(table).any(axis=0), "x", " "))
    sample, sound = table[:: 1 + len(table) // 50], []
    for column in (r"x+( x+)*", r"x+"):
        cuts = [found.start() for found in re.finditer(column, inked)]
        cells = (cell for line in sample for cell in _cells(line, cuts))
        if len(cuts) > 1 and all(sum(map(looks_numeric, cell.split())) < 2 for cell in cells):
            sound.append(cuts)
    return max(sound, key=lambda cuts: len(cuts) in _counts(titles), default=None)


def _cells(line: str, cuts: list[int]) -> list[str]:
    return [line[start:stop].strip() for start, stop in pairwise([*cuts, len(line)])]


def _splits(titles: str) -> list[list[str]]:
    rows = (row for delimiter in (COLUMNS, SPACES) for row in split([titles], delimiter))
    return [[*map(str, row.cells)] for row in rows]


def _counts(titles: str) -> list[int]:
    return [len(names) for names in _splits(titles)]


def _names(titles: str, count: int) -> list[str] | None:
    """The header's cells. R and pandas give the first column no name."""
    options = [*_splits(titles), *(["", *names] for names in _splits(titles))]
    return next((names for names in options if len(names) == count), None)
