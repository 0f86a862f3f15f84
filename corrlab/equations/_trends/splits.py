"""Segmented regression: split the rows by a condition, and fit a line to each part.

This is one level of a model tree. The rows are split by the values of a column that has few, or at
a threshold of one of the line's terms.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats
from corrlab.equations._conditions import Condition, of_kinds, threshold
from corrlab.equations._trends.lines import Fit, Line, Target, cost_of_groups
from corrlab.equations._trends.soundness import (
    FEWEST_ROWS,
    WHOLE,
    fewest_rows,
    is_sound,
    misses_clearly,
)
from corrlab.equations._trends.starts import refine

_CUTS = 256  # thresholds that are tried in a column
_RIDGE = 1e-9  # It keeps a part in which some column is constant from being singular.

#: The rows that meet each condition.
Split = dict[Condition, Bools]


class Segments(NamedTuple):
    """The sound lines of a split, each with its condition, and the nats that they save."""

    lines: list[Line]
    conditions: list[Condition]
    saving: float


class _Scored(NamedTuple):
    length: float  # of the column's description, in nats
    split: Split


class _Part(NamedTuple):
    """Rows that share a line."""

    conditions: list[Condition]  # Each row meets one of them.
    rows: Bools
    fit: Fit


class _LeastSquares:
    """A regression on the terms of a line, for any rows, from the sums of their products."""

    def __init__(self, target: Target, line: Line) -> None:
        self.known = target.design(line)[2]
        Z = np.c_[self.known, target.filled(line.form)[:, [*line.terms, -1]] * self.known[:, None]]
        self.products = Z[:, :, None] * Z[:, None, :]  # by row; the first entry counts the row
        self.whole = self.products.sum(axis=0)

    def length(self, sums: Floats) -> Floats:
        """The nats of a part's errors around its best line, and of that line's numbers."""
        sizes, count = sums[..., 0, 0], sums.shape[-1]
        squares = np.abs(1 / np.linalg.inv(sums + _RIDGE * np.eye(count))[..., -1, -1])
        variance = squares / np.maximum(sizes - count, 1)
        return np.asarray(sizes * np.log(variance) / 2 + count * np.log(sizes + 1))

    def is_large(self, sums: Floats) -> Bools:
        return np.asarray(sums[..., 0, 0] > fewest_rows(self.known))


def promising_splits(target: Target, line: Line) -> Iterator[Split]:
    """The best split by kind and the best at a threshold, if least squares says that they pay."""
    squares = _LeastSquares(target, line)
    to_beat = squares.length(squares.whole) - cost_of_groups(squares.known.sum())
    for scored in (_by_kind(target, squares), _at_thresholds(target, line, squares)):
        best = min(scored, key=lambda each: round(each.length, 6), default=None)
        if best and best.length < to_beat:
            yield best.split


def _by_kind(target: Target, squares: _LeastSquares) -> Iterator[_Scored]:
    """Rows of a rare kind, or of none, are counted as if there were no split."""
    sample, count, unsplit = target.sample, squares.known.sum(), squares.length(squares.whole)
    for name, kinds in sample.kinds.items():
        if name in sample.index and sample.index[name] not in target.allowed:
            continue
        rows = np.array(list(kinds.values()))[:, target.rows]
        sums = np.tensordot(rows * 1.0, squares.products, 1)
        sizes, is_large = sums[:, 0, 0], squares.is_large(sums)
        if is_large.sum() > 1 and sizes[is_large].sum() > WHOLE * count:
            each = np.where(is_large, squares.length(sums), sizes / count * unsplit)
            split = {Condition(name, "=", (k,)): r for k, r in zip(kinds, rows, strict=True)}
            yield _Scored(each.sum() + (1 - sizes.sum() / count) * unsplit, split)


def _at_thresholds(target: Target, line: Line, squares: _LeastSquares) -> Iterator[_Scored]:
    """The best threshold of each of the line's terms."""
    sample = target.sample
    for j in line.terms:
        x = sample.values[target.rows, j]
        order = np.argsort(x, kind="stable")
        cuts = np.flatnonzero(np.diff(x[order]) > 0)
        if not (len(cuts) and sample.many[j]):
            continue
        cuts = cuts[:: 1 + len(cuts) // _CUTS]
        below = np.cumsum(squares.products[order], axis=0)[cuts]
        above = squares.whole - below
        are_large = squares.is_large(below) & squares.is_large(above)
        lengths = np.where(are_large, squares.length(below) + squares.length(above), np.inf)
        low, high = x[order[cuts[lengths.argmin()] + np.arange(2)]]
        sides = threshold(sample.names[j], low, high)
        yield _Scored(lengths.min(), dict(zip(sides, (x <= low, x > low), strict=True)))


def segmented_regression(target: Target, line: Line, split: Split) -> Segments | None:
    """A robust line, on some of the terms of `line`, for each part of the rows."""
    parts, is_by_kind = _parts(target, line, split), next(iter(split)).sign == "="
    kept = [part for part in parts if _is_worth_a_line(target, part, is_by_kind)]
    lines = [part.fit.lines[0] for part in kept]
    fewest = 1 if is_by_kind else 2  # A threshold needs a line on each side.
    if len(parts) < 2 or len(lines) < fewest or not any(each.terms for each in lines):
        return None
    saving = sum(part.fit.saving - cost_of_groups(part.rows.sum()) for part in kept)
    cost_of_the_split = np.log(len(target.y))
    conditions = [_condition(part, split) for part in kept]
    return Segments(lines, conditions, saving - cost_of_the_split)


def _parts(target: Target, line: Line, split: Split) -> list[_Part]:
    """One for each condition, but kinds that one line fits about as well share a part."""
    parts: list[_Part] = []
    for condition, rows in split.items():
        if rows.sum() <= FEWEST_ROWS:
            continue
        new = _fit_part(target, line, [condition], rows)
        for i, old in enumerate(parts):
            joined = _fit_part(target, line, [*old.conditions, condition], rows | old.rows)
            if not _are_better_apart(target, new, old, joined):
                parts[i] = joined
                break
        else:
            parts.append(new)
    return parts


def _fit_part(target: Target, line: Line, conditions: list[Condition], rows: Bools) -> _Part:
    """With a constant for its line, if no term pays."""
    own, everyone = target.on(rows), np.ones(rows.sum())
    fit = refine(own, [], line.form, np.array(line.terms), everyone)
    return _Part(conditions, rows, fit if fit.lines else own.fit([own.start("sum", (), everyone)]))


def _are_better_apart(target: Target, new: _Part, old: _Part, joined: _Part) -> bool:
    """Whether each one's line misses the other's rows, and two lines save more than one."""
    (a,), (b,) = new.fit.lines, old.fit.lines
    differ = misses_clearly(target, b, a, new.rows) and misses_clearly(target, a, b, old.rows)
    saving_apart = new.fit.saving + old.fit.saving - cost_of_groups(new.rows.sum())
    return differ and joined.fit.saving <= saving_apart


def _is_worth_a_line(target: Target, part: _Part, is_by_kind: bool) -> bool:
    (line,) = part.fit.lines
    if is_by_kind and not line.terms:  # That kinds of rows differ in their level is no news.
        return False
    return line.share > WHOLE and is_sound(target.on(part.rows), part.fit)


def _condition(part: _Part, split: Split) -> Condition:
    first = part.conditions[0]
    if first.sign != "=":
        return first
    own, every = ([each.values[0] for each in some] for some in (part.conditions, split))
    return of_kinds(first.column, own, every)
