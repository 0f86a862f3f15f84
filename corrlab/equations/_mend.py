"""Where a row breaks several rules: the one cell that would mend them all."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from corrlab._geometry.equations import shortest
from corrlab._input.types import Bools, Floats
from corrlab.equations._cells import Cells
from corrlab.equations._family import Family
from corrlab.equations._rule import Rule

_SECANT_STEPS = 20  # One solves a sum, and a ratio or a logarithm needs about ten.
_NUDGE = 1e-3  # The second starting value differs from the cell by this share.


def no_suspects() -> pd.DataFrame:
    return pd.DataFrame(columns=["row", "column", "expected", "found"])


def suspects(families: Sequence[Family], table: Cells) -> pd.DataFrame:
    """`row`, `column`, `expected` and `found`, for the rows in which just one cell would do."""
    rules = [rule for family in families for rule in family.rules]
    held, broken = np.zeros((2, len(rules), len(table.rows)), dtype=bool)
    verdicts = (verdict for family in families for verdict in family.judge(table))
    for place, (judged, exceptions) in enumerate(verdicts):
        held[place], broken[place] = judged.holds, exceptions
    rows = np.flatnonzero(broken.sum(axis=0) > 1)
    held, broken, cells = held[:, rows], broken[:, rows], table.at(rows)
    found = []
    for name in sorted({name for rule in rules for name in rule.columns}):
        reads = np.array([name in rule.columns for rule in rules])
        among = np.flatnonzero(~broken[~reads].any(axis=0))
        if not len(among):
            continue
        own = [rule for rule in rules if name in rule.columns]
        due = (held | broken)[reads][:, among]
        values = _mending_values(name, own, due, cells.at(among))
        for i, value in zip(among, values, strict=True):
            if np.isfinite(value):
                found.append((rows[i], name, value, table.columns.numbers(name)[rows[i]]))
    result = pd.DataFrame(found, columns=no_suspects().columns)
    result = result.drop_duplicates("row", keep=False).sort_values("row", ignore_index=True)
    return result.assign(row=table.columns.frame.index[result["row"].astype(int)].to_flat_index())


def _mending_values(name: str, rules: list[Rule], due: Bools, cells: Cells) -> Floats:
    """For each row, the roundest value of that column under which all its `due` rules hold."""
    mended = np.full(len(cells.rows), np.nan)
    for rule in rules:
        with np.errstate(all="ignore"):
            solved = _solved(rule, name, cells)
        for share in 10.0 ** np.arange(-12, 0):  # Rounder values come later, and so win.
            values = np.array(
                [shortest(x, share * abs(x)) if np.isfinite(x) else x for x in solved]
            )
            holds = [other.judge(cells.supposing(name, values)).holds for other in rules]
            mended = np.where((holds | ~due).all(axis=0), values, mended)
    return mended


def _solved(rule: Rule, name: str, cells: Cells) -> Floats:
    """By the secant method."""

    def error(values: Floats) -> Floats:
        return rule.judge(cells.supposing(name, values)).errors

    last = cells.values(name)
    now = last + _NUDGE * (np.abs(last) + 1)
    last_error = error(last)
    for _ in range(_SECANT_STEPS):
        new_error = error(now)
        step = np.nan_to_num(
            new_error * (now - last) / (new_error - last_error), posinf=0, neginf=0
        )
        # A step across zero could leave a logarithm without a value, so it goes a part of the way.
        ahead = np.where(np.isfinite(error(now - step)), now - step, now / 10)
        last, last_error, now = now, new_error, ahead
    return now
