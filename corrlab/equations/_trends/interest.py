"""Whether a true but inexact equation is worth a reader's time."""

import re

import numpy as np
import pandas as pd

from corrlab._input.types import Floats, Ints
from corrlab._runtime.quiet import quiet
from corrlab.equations._columns import labels
from corrlab.equations._equation import Equation
from corrlab.equations._sample import MOST_KINDS, Sample
from corrlab.equations._trends.lines import regress
from corrlab.equations._trends.soundness import WEAKEST

_TIME = re.compile(r"year|yr|date|time|day|week|month|quarter|period|t", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}([-/.])(\d{1,2}|[A-Za-z]{3})(\1\d{1,4}.*)?")
_UNEVEN = 0.05  # of a tick. Months as rounded fractions of a year are off by less.
_FEWEST_STEPS = 12  # Fewer steps in time cannot show a drift.
_DRIFTS = 0.5  # A column drifts if its steps in time vary this share as much as random ones.
_TIGHT_GROUP = 0.75  # of the column's variance on its rows, which a group's line explains
_TERMS, _LINES = 2, 3  # Groups have at most so many, unless the values of a column name them.
_WORSE_TOGETHER = 1.5  # times the error of the groups, which one line for all must have
_COVERED = 0.8  # Groups surprise only if together they have this share of the rows.

#: The rows of the sample that have a row just before them in time, and those earlier rows.
Steps = tuple[Ints, Ints]


def is_worth_showing(equations: list[Equation], sample: Sample, steps: Steps | None) -> bool:
    """`equations` are those of one column."""
    y, expected = (
        sample.values[:, sample.index[equations[0].column]],
        np.full(len(sample.rows), np.nan),
    )
    for equation in equations:
        holds = equation.holds.to_numpy(bool, na_value=False)[sample.rows]
        expected[holds] = equation.predict(sample.frame).to_numpy()[holds]
    if steps and _only_drifts(y, expected, steps):
        return False
    if equations[0].kind == "trend":
        return equations[0].explained >= WEAKEST
    return _would_surprise(equations, y - expected, sample)


def _would_surprise(groups: list[Equation], errors: Floats, sample: Sample) -> bool:
    """Groups surprise if a few short, tight lines part the table, and one for all is far worse.

    With more terms, powers or lines, they are mostly pieces of one curve.
    """
    is_named = all(group.where and " = " in group.where for group in groups)
    most_terms, most_lines = (_TERMS + 1, MOST_KINDS) if is_named else (_TERMS, _LINES)
    for group in groups:
        is_tight = group.explained >= _TIGHT_GROUP if group.inputs else group.typical_error > 0
        if not is_tight or group.form != "sum" or len(group.inputs) > most_terms:
            return False
    if not 1 < len(groups) <= most_lines or sum(group.share for group in groups) < _COVERED:
        return False
    names = [groups[0].column, *{name: None for group in groups for name in group.inputs}]
    table = np.c_[sample.values[:, [sample.index[name] for name in names]], np.ones(len(errors))]
    rows = np.isfinite(table.sum(axis=1) + errors)
    y, A = table[rows, 0], table[rows, 1:]
    pooled = y - A @ regress(y, A, np.ones(len(y)))
    return bool(pooled.std() > _WORSE_TOGETHER * errors[rows].std())


def _only_drifts(y: Floats, expected: Floats, steps: Steps) -> bool:
    """Whether the equation follows the column's level over time, but not its ups and downs."""
    moves, foreseen = (values[steps[0]] - values[steps[1]] for values in (y, expected))
    known = np.isfinite(moves + foreseen)
    if known.sum() < _FEWEST_STEPS or moves[known].var() > _DRIFTS * 2 * np.nanvar(y):
        return False
    return bool((moves - foreseen)[known].var() >= (1 - WEAKEST) * moves[known].var())


def time_order(sample: Sample) -> Steps | None:
    """By a column of times, so that the order of the rows in the table plays no part."""
    frame = sample.frame
    groupings = [np.zeros(len(frame), dtype=int)]
    for name in sorted(frame):
        if name not in sample.index or sample.index[name] in sample.ids:
            codes = pd.factorize(labels(frame[name]), sort=True)[0]
            if 0 < codes.max() < len(frame) / 2:
                groupings.append(codes)
    for name in sorted(frame):
        if (times := _times(name, sample)) is None:
            continue
        for groups in groupings:  # A panel has each time once for each country.
            rows = np.lexsort([times, groups])
            is_step = np.diff(groups[rows]) == 0
            if (np.diff(times[rows])[is_step] != 0).all():
                return rows[1:][is_step], rows[:-1][is_step]
    return None


def _times(name: str, sample: Sample) -> Floats | None:
    """Dates, or evenly spaced numbers with a name such as `year`."""
    column = sample.frame[name]
    if name in sample.index:
        values = sample.values[:, sample.index[name]]
        ticks = np.diff(np.unique(values)) / np.diff(np.unique(values)).min(initial=np.inf)
        is_even = np.abs(ticks - ticks.round()).max(initial=0) < _UNEVEN
        return (
            values if is_even and _TIME.fullmatch(name.strip()) and np.median(ticks) < 2 else None
        )
    if column.dtype.kind != "M":
        texts = labels(column)
        if not texts.count() or not all(map(_DATE.fullmatch, texts.dropna())):
            return None
        with quiet(Warning):  # It says so when it must guess the format.
            column = pd.to_datetime(texts, errors="coerce", utc=True)
    return column.rank().to_numpy(float) if column.notna().all() else None
