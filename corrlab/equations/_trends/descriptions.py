"""The shortest inexact description of one column: a trend, groups with their own lines, or a curve.

This is model selection by minimum description length. Each candidate has a `saving`: the nats by
which it shortens the column's description, after the cost of stating the candidate itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corrlab.equations._conditions import Condition
from corrlab.equations._trends.lines import MOST_TERMS, Fit, Line, Target, cost_of_groups
from corrlab.equations._trends.soundness import (
    FEW_STEPS,
    FEWEST_ROWS,
    WEAKEST,
    WHOLE,
    is_contrived,
    is_sound,
)
from corrlab.equations._trends.splits import promising_splits, segmented_regression
from corrlab.equations._trends.starts import refine

_CANCELLING = 4  # Terms cancel if they vary so many times more than their sum.
_DEGREES = (2, 4, 8)  # of the polynomials that are tried as curves


class Description(NamedTuple):
    """Lines for one column, each with the condition that it was fitted under, if any."""

    lines: list[Line]
    conditions: list[Condition | None]
    saving: float

    @classmethod
    def of(cls, fit: Fit) -> "Description":
        return cls(fit.lines, [None] * len(fit.lines), fit.saving)

    @property
    def terms(self) -> set[int]:
        return {term for line in self.lines for term in line.terms}

    @property
    def is_trend(self) -> bool:
        return self.conditions == [None]


def shortest_description(target: Target, fits: list[Fit]) -> Description | None:
    """The best by straight lines, starting from `fits`, unless a curve does better."""
    if not target.sample.many[target.column]:
        return None
    shortened = (_with_few_terms(target, fit) for fit in fits)
    fits = _best_first([f for f in shortened if f.lines and not any(map(is_contrived, f.lines))])
    if not fits:
        return None
    straight = max(_by_straight_lines(target, fits), key=lambda each: each.saving, default=None)
    if not straight and fits[0].saving <= 0:
        return None

    terms = straight.terms if straight else set(_main_line(fits[0]).terms)
    curve = _first_sound(target, _best_first([*_curves(target, terms)]))
    if not curve or (straight and _beats_the_curve(straight, curve, target)):
        return straight
    trends = [fit for fit in fits if len(fit.lines) == 1 and fit.lines[0].share > WHOLE]
    if not trends or _explains_much_more(curve, trends[0], target):
        return curve
    return _first_sound(target, trends)


def _best_first(fits: list[Fit]) -> list[Fit]:
    return sorted(fits, key=lambda fit: -fit.saving)


def _first_sound(target: Target, fits: list[Fit]) -> Description | None:
    return next((Description.of(fit) for fit in fits if is_sound(target, fit)), None)


def _main_line(fit: Fit) -> Line:
    return max(fit.lines, key=lambda line: line.share)


def _by_straight_lines(target: Target, fits: list[Fit]) -> Iterator[Description]:
    """The best single line, the best mixture, and lines on the parts of a split of the rows."""
    singles = [fit for fit in fits if len(fit.lines) == 1]
    mixtures = [fit for fit in fits if len(fit.lines) > 1]
    yield from filter(None, [_first_sound(target, singles), _first_sound(target, mixtures)])

    # A split is sought for the terms of the best line, and for those of the best that is a sum.
    main_lines = [_main_line(fit) for fit in fits]
    best_sum = next((line for line in main_lines if line.form == "sum"), main_lines[0])
    for line in dict.fromkeys([main_lines[0], best_sum]):
        for split in promising_splits(target, line):
            if segments := segmented_regression(target, line, split):
                yield Description(segments.lines, [*segments.conditions], segments.saving)


def _beats_the_curve(straight: Description, curve: Description, target: Target) -> bool:
    """A curve is no simpler than groups are, so against it their penalty does not count."""
    refund = 0.0 if straight.is_trend else cost_of_groups(len(target.y))
    return curve.saving < straight.saving + refund


def _explains_much_more(curve: Description, trend: Fit, target: Target) -> bool:
    """Whether the curve explains half of the variance that the trend leaves."""
    nats_a_row = -np.log(1 - WEAKEST) / 2
    return bool(curve.saving > trend.saving + len(target.y) * nats_a_row)


def _with_few_terms(target: Target, fit: Fit) -> Fit:
    """A single line loses terms while it has too many, or large ones that cancel."""
    line = fit.lines[0]
    if len(fit.lines) > 1 or len(line.terms) < 2:
        return fit
    if len(line.terms) <= MOST_TERMS and not _terms_cancel(target, line):
        return fit
    most = min(len(line.terms) - 1, MOST_TERMS)
    short = refine(target, [], line.form, np.array(line.terms), fit.trust[0], most)
    return _with_few_terms(target, short) if short.lines and is_sound(target, short) else fit


def _terms_cancel(target: Target, line: Line) -> bool:
    """As those of two nearly equal columns do, when one is added and the other subtracted."""
    _, A, known = target.design(line)
    parts = A[known] * line.weights
    return bool(parts.std(axis=0).sum() > _CANCELLING * parts.sum(axis=1).std())


def _curves(target: Target, terms: set[int]) -> Iterator[Fit]:
    """Polynomials in each of the columns, as they are and in logarithms."""
    if len(terms) > MOST_TERMS or not target.sample.many[list(terms)].any():
        return
    # Columns that put the rows in the same order, such as x and log(x), count as one.
    by_order = {
        np.argsort(target.sample.values[:, j], kind="stable").tobytes(): j
        for j in sorted(terms, reverse=True)
    }
    own, everyone = tuple(sorted(by_order.values())), np.ones(len(target.y))
    for form in ("sum", "product", "log"):
        y, X = target.sides(form, own)
        if np.isfinite(np.c_[y, X]).all(axis=1).sum() > FEWEST_ROWS:
            for degree in _DEGREES:
                yield target.fit([target.start(form, own, everyone, degree)], FEW_STEPS)
