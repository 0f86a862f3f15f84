"""Whether fitted lines may be reported.

A fit can shorten a column's description and still mislead: its line may be weak, rest on a few
repeated points, or differ from its neighbour only in its scatter. Each function here answers one
question about a line.
"""

import numpy as np

from corrlab._input.types import Bools, Floats
from corrlab.equations._sample import MOST_KINDS
from corrlab.equations._trends.lines import MOST_TERMS, Fit, Line, Target, is_odd_power

#: An inexact equation must explain this share of its column's variance, or it tells little.
WEAKEST = 0.5
#: A line on this share of its rows is a trend of them all.
WHOLE = 0.8
#: A line has more rows than this,
FEWEST_ROWS = 12
_LEAST_SHARE = 0.1  # and more than this share of those that have its columns.
#: Steps of EM, for a fit that only serves a comparison.
FEW_STEPS = 5

_LEAST_MEAN_SHARE = 0.2  # of the rows, for the lines of a mixture. Smaller ones fit by chance.
_LEAST_CERTAINTY = 0.8  # the mean probability that a line's rows are its own, and no other's
_CLEAR_MISS = 3  # Another line must miss a line's rows by so many times their own error.
_TINY = 1e-300  # in place of zero, as a divisor


def is_sound(target: Target, fit: Fit) -> bool:
    """Whether the fit saves something, and each of its lines passes every test."""
    has_large_lines = sum(line.share for line in fit.lines) >= _LEAST_MEAN_SHARE * len(fit.lines)
    return (
        fit.saving > 0
        and has_large_lines
        and all(
            _is_sound_line(target, line, chances, fit.lines)
            for line, chances in zip(fit.lines, fit.owners, strict=True)
        )
    )


def _is_sound_line(target: Target, line: Line, chances: Floats, lines: list[Line]) -> bool:
    """`chances` has the probability that each row is on `line`, which is one of `lines`."""
    own, known = chances > 1 / 2, target.design(line)[2]
    is_level = not line.terms  # It is a constant, and has no column to explain anything with.
    return (
        _is_defined_on_most_rows(target, line, known)
        and own.sum() > fewest_rows(known)
        and _owns_its_rows(chances)
        and not is_contrived(line)
        and (is_level or _explains_much(target, line, own))
        and all(misses_clearly(target, other, line, own) for other in lines if other is not line)
        and (is_level or _saves_without_repeats(target, line, own))
    )


def fewest_rows(known: Bools) -> float:
    """A line needs more than so many of the `known` rows."""
    return float(max(FEWEST_ROWS, _LEAST_SHARE * known.sum()))


def _is_defined_on_most_rows(target: Target, line: Line, known: Bools) -> bool:
    """A line in logarithms is not, if many of its values are zero or negative."""
    has_its_columns = np.isfinite(target.sides("sum", line.terms)[1]).all(axis=1)
    return bool(known.sum() >= WHOLE * has_its_columns.sum())


def _owns_its_rows(chances: Floats) -> bool:
    """Whether its rows are clearly its own, and not shared with other lines or the background."""
    return bool(chances @ chances >= _LEAST_CERTAINTY * chances.sum())


def is_contrived(line: Line) -> bool:
    """Whether it has more terms than anybody reads, or an exponent that only bends a line."""
    has_odd_power = line.degree == 1 and is_odd_power(line.form, line.weights[:-1])
    return len(line.terms) > MOST_TERMS or has_odd_power


def _explains_much(target: Target, line: Line, own: Bools) -> bool:
    """On its distinct points, by variance and by mean size, so that no few far rows decide."""
    y, A, _ = target.design(line)
    distinct = target.sample.distinct(target.rows[own], [*line.terms, target.column])
    points = np.searchsorted(target.rows, distinct)
    errors, values = (y - A @ line.weights)[points], y[points]
    left_of_variance = errors.var() / (values.var() + _TINY)
    left_of_size = np.abs(errors).mean() / (np.abs(values - np.median(values)).mean() + _TINY)
    is_weak = max(left_of_variance, left_of_size**2) > 1 - WEAKEST
    return not is_weak and len(np.unique(values)) > MOST_KINDS


def misses_clearly(target: Target, other: Line, line: Line, rows: Bools) -> bool:
    """Whether `other` clearly misses the `rows` of `line`. If not, only their scatter differs."""
    return _median_miss(target, other, rows) > _CLEAR_MISS * _median_miss(target, line, rows)


def _median_miss(target: Target, line: Line, rows: Bools) -> float:
    _, A, known = target.design(line)
    fitted = np.exp(A @ line.weights) if line.form == "product" else A @ line.weights
    return float(np.median(np.where(known, np.abs(target.y - fitted), np.inf)[rows]))


def _saves_without_repeats(target: Target, line: Line, own: Bools) -> bool:
    """Whether it still shortens the description once each repeated point counts only once."""
    known = target.design(line)[2]
    columns = [*_terms_that_matter(target, line, own), target.column]
    once = target.sample.distinct(target.rows[known], columns)
    if len(once) == known.sum():
        return True
    without_repeats = Target(target.sample, target.column, once, target.allowed)
    return len(once) > FEWEST_ROWS and without_repeats.fit([line], FEW_STEPS).saving > 0


def _terms_that_matter(target: Target, line: Line, own: Bools) -> list[int]:
    """A term that moves the line by far less than its scatter does not tell two points apart."""
    if line.degree > 1:
        return list(line.terms)
    count = len(line.terms)
    moves = np.abs(line.weights[:count]) * target.design(line)[1][own, :count].std(axis=0)
    return [j for j, move in zip(line.terms, moves, strict=True) if move > line.scale / 2]
