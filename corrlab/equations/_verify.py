"""Step 2, second half: whether a rule is more than chance, and more than a close trend."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from corrlab._input.types import Bools, Floats, Ints
from corrlab.equations._cells import Cells
from corrlab.equations._formula import Abs, Column, Earlier, Product, Sum, evaluate
from corrlab.equations._numbers import (
    count_columns,
    count_functions,
    digits,
    written_numbers,
)
from corrlab.equations._rounding import Code
from corrlab.equations._rule import Judged, Rule, with_rounding
from corrlab.equations._sample import Sample, distinct_rows

#: A rule on this share of the rows is general: the other rows should obey it too.
GENERAL = 0.8

_NEARLY_ALWAYS = 0.99
#: The significance level, in nats: chance saves so much once in a thousand times.
_MARGIN = 7.0
#: Once in twenty times is enough for a rule that has no exception and needs no rounding.
_MARGIN_OF_A_STRICT_RULE = 3.0
#: Nats a row that a rule on a part of the rows must save. Then one row in twelve obeys by chance.
_TIGHT = 2.5
#: A rule that needs rounding must save so many more nats a row for each digit of its numbers.
#: `F = 1.8 C + 32` just passes in whole degrees. Only the first few digits of a number count,
#: since only a tight fit gives more.
_NATS_A_DIGIT, _COUNTED_DIGITS = 0.45, 4
#: Nats a row that a mere trend saves, as columns often correlate by 0.99. A rule that leans on
#: rounding gets only a third of the credit for those.
_MERE_TREND = 2.0
_NEAR = 3.0  # A row within so many times the rounding is a near miss.
_NEAR_MISSES = 1 / 16  # So many are allowed for each row that obeys. A trend has many more.
#: Real errors in counts are often small. So near misses may be this common if the rule has no
#: constant, and fewer than one row in a hundred would obey it by chance.
_NEAR_MISSES_OF_A_PLAIN_RULE, _VERY_TIGHT = 1 / 3, 4.6
#: A rule with constants that takes whole-number inputs as rounded has a very wide tolerance. If
#: rows still miss it narrowly, it is only a trend, so it is allowed the fewest near misses.
_NEAR_MISSES_OF_A_COARSE_RULE = 1 / 50
_WIDEST_SCATTER = 1.25  # The errors may scatter so many times as much as rounding alone would,
_NARROWEST_SCATTER = 0.5  # and must scatter this much if whole numbers are taken to be rounded.
_NO_ERROR = 1e-3  # of the tolerance. With smaller errors, the rule makes no use of it.
#: If another column explains this share of the errors' variance, they are no rounding.
_FORETOLD = 0.8
_ONE_SIDED = 10  # So many exceptions on one side are no typing errors,
_SHARE_OF_TYPOS = 0.1  # if they are also more than this share of the rows.
_SHARE_OF_A_TOTAL = 0.75  # of the rows. A sum of several parts that has so many may be one-sided.
_OTHER_SIDE = 0.1  # Exceptions are on one side if no more than this share is on the other.


class Verified(NamedTuple):
    rule: Rule
    held: Bools  # by row of the sample
    known: Bools
    share: float
    nats: float  # how much less likely than chance


class _Trial(NamedTuple):
    """A rule on the sample."""

    rule: Rule
    judged: Judged
    rows: Ints  # those that can speak for it or against it
    points: Ints  # one row for each distinct point. Repeated rows are no further evidence.
    share: float
    sample: Sample

    @property
    def held_points(self) -> Ints:
        return self.points[self.judged.holds[self.points]]

    @property
    def is_flawless(self) -> bool:
        """Whether it needs no rounding, no exception and no constant other than 1."""
        is_always = (self.judged.holds == self.judged.known).all()
        return bool(is_always and not self.rule.rounded and not self.rule.formula.numbers)


def verify(candidates: Iterable[tuple[str, Sum]], sample: Sample) -> Iterator[Verified]:
    """Those of the formulas, each with its column, that count as rules."""
    passed = []
    for column, formula in dict.fromkeys(candidates):
        roundings = {name: sample.rounding(name) for name in formula.inputs | {column}}
        trial = _try(with_rounding(column, formula, roundings, sample.cells), sample)
        if not (len(trial.held_points) > 1 and _has_a_sharp_edge(trial)) or _is_idle(trial):
            continue
        nats = _nats_beyond_chance(trial)
        if nats > 0 and _errs_as_rounding_does(trial) and _lacks_no_term(trial):
            passed.append((trial, nats))
    # Rules that differ only in their constant have the same terms. If one of them shows that every
    # term is needed, all are kept, since the others may have too few rows to show it.
    needed = {t.rule.formula.terms for t, _ in passed if _needs_each_input(t) and _needs_its_abs(t)}
    for trial, nats in passed:
        if trial.rule.formula.terms in needed:
            yield Verified(trial.rule, trial.judged.holds, trial.judged.known, trial.share, nats)


def share_of(held: Bools, among: Bools, surprise: Floats) -> float:
    """The share of the rows `among` that are `held`, or of their information if that is less.

    A common value has little information, so rows of zeros alone cannot make a rule general.
    """
    if not surprise[among].sum():
        return 0.0
    return float(min(held[among].mean(), np.average(held[among], weights=surprise[among])))


def _try(rule: Rule, sample: Sample) -> _Trial:
    judged = rule.judge(sample.cells)
    j, telling = sample.index[rule.column], judged.known
    points = sample.values[:, [sample.index[name] for name in sorted(rule.columns)]]
    if order := rule.formula.order:
        points = np.c_[sample.values[:, j], judged.expected]
        if changing := _read_in_both_rows(rule):
            # Where such a column stays as it was, a formula without earlier rows would do as well.
            before = sample.cells.earlier(order, 1)
            telling = telling & np.any(
                [before.values(n) != sample.cells.values(n) for n in changing], axis=0
            )
    rows = np.flatnonzero(telling)
    share = share_of(judged.holds, telling, sample.surprise[:, j])
    return _Trial(rule, judged, rows, rows[distinct_rows(points[rows])], share, sample)


def _read_in_both_rows(rule: Rule) -> set[str]:
    earlier = [node for node in rule.formula.nodes() if isinstance(node, Earlier)]
    reads = Counter(node.name for node in rule.formula.nodes() if isinstance(node, Column))
    return {n for node in earlier for n in node.inputs if reads[n] > 1 or n == rule.column}


def _is_idle(trial: _Trial) -> bool:
    """Whether it is true only of how the table was laid out, or spells a choice as arithmetic."""
    rule, sample = trial.rule, trial.sample
    j, inputs = sample.index[rule.column], [sample.index[name] for name in rule.formula.inputs]
    if sample.flags[j] and (sample.many[inputs].any() or rule.formula.divides):
        return True
    reads = sum(len(term.inputs) for term in rule.formula.parts)
    if not rule.formula.order and reads > len(inputs) > 2 and trial.share < _NEARLY_ALWAYS:
        return True  # Such as `a + flag × b - flag × a`, with the rest of the choice left out.
    if not rule.formula.order:
        return False
    if rule.formula.order.within in rule.columns:
        return True
    # Such as `february = previous january`. A true lag of a flag is often on beside the flag.
    is_on = np.nan_to_num(sample.values[:, [j, *inputs]]) != 0
    takes_turns = sample.flags[[j, *inputs]].all() and is_on.sum(axis=1).max() == 1
    return bool(takes_turns or (sample.is_regular & sample.many)[[j, *inputs]].any())


def _has_a_sharp_edge(trial: _Trial) -> bool:
    """Whether the formula fails once it is moved a little. Any trend meets some rows exactly."""
    judged, step = trial.judged, trial.sample.rounding(trial.rule.column).last_place
    near = ~judged.holds & (np.abs(judged.errors) <= _NEAR * np.maximum(judged.tolerance, step))
    rows = slice(None) if trial.share >= GENERAL else trial.points
    surprise = trial.sample.surprise[trial.held_points, trial.sample.index[trial.rule.column]]
    is_unmistakable = not trial.rule.formula.numbers and surprise.mean() > _VERY_TIGHT
    most = _NEAR_MISSES_OF_A_PLAIN_RULE if is_unmistakable else _NEAR_MISSES
    if trial.rule.formula.numbers and _rounds_counts(trial.rule):
        most = _NEAR_MISSES_OF_A_COARSE_RULE
    return bool(near[rows].sum() <= max(most * judged.holds[rows].sum(), 1))


def _nats_beyond_chance(trial: _Trial) -> float:
    """How unlikely the rows would obey if the column were shuffled, less the cost of the search.

    This is the description length that the rule saves. Its cost has three parts: which formula it
    is, which rows obey it, and a margin for chance.
    """
    rule, judged, sample = trial.rule, trial.judged, trial.sample
    rows = trial.rows if trial.is_flawless else trial.points
    j, holds = sample.index[rule.column], judged.holds[rows]
    surprise = Code.of(sample.values[rows, j], sample.roundings[j]).surprise
    open_steps = np.maximum(2 * judged.tolerance[rows] / sample.widths[rows, j], 1)
    gains = np.maximum(surprise - np.log(open_steps), 0)[holds]
    sizes = np.array([holds.sum(), (~holds).sum()])
    which_rows = -xlogy(sizes, sizes / len(rows)).sum()
    if gains.sum() - which_rows < _least_nats_a_row(trial) * holds.sum():
        return 0.0
    if rule.rounded:
        gains = np.maximum(gains - _MERE_TREND, gains / 3)
    formula = rule.formula
    choices = (count_columns(formula) + 1) * np.log(len(sample.names))
    symbols = count_functions(formula) + sum(digits(x) + 1 for x in written_numbers(formula))
    margin = _MARGIN_OF_A_STRICT_RULE if holds.all() and not rule.rounded else _MARGIN
    return float(gains.sum() - which_rows - choices - symbols * np.log(10) - margin)


def _least_nats_a_row(trial: _Trial) -> float:
    """Within a coarse rounding, enough digits imitate any smooth relation on any number of rows."""
    least = _TIGHT if trial.share < GENERAL else 0.0
    numbers = written_numbers(trial.rule.formula)
    if trial.rule.rounded and numbers:
        return max(least, 1 + _NATS_A_DIGIT * sum(min(digits(x), _COUNTED_DIGITS) for x in numbers))
    return least


def _errs_as_rounding_does(trial: _Trial) -> bool:
    """Whether the errors scatter as evenly spread roundings would, and follow no other column."""
    rule, sample, rows = trial.rule, trial.sample, trial.held_points
    if not rule.rounded:
        return True
    cells = sample.cells.at(rows)
    alone = (replace(rule, rounded={name: own}, slack=1.0) for name, own in rule.rounded.items())
    variances = sum(each.judge(cells).tolerance ** 2 for each in alone) / 3
    errors = trial.judged.errors[rows]
    scatter, doubt = np.nanstd(errors / np.sqrt(variances)), 1 + len(rows) ** -0.5
    if scatter > _WIDEST_SCATTER * doubt:
        return False
    coarse = {name for name, rounding in rule.rounded.items() if not rounding.is_fine}
    rounds_counts = _rounds_counts(rule)
    if rounds_counts and trial.share < GENERAL:
        return False
    is_exact = np.median(np.abs(errors) / trial.judged.tolerance[rows]) < _NO_ERROR
    if not coarse or (is_exact and not rounds_counts):
        return True
    if (rounds_counts or rule.formula.constant) and scatter * doubt < _NARROWEST_SCATTER:
        return False
    others = np.delete(sample.values[rows], [sample.index[name] for name in rule.columns], axis=1)
    return not _is_foretold(errors, np.nan_to_num(others))


def _rounds_counts(rule: Rule) -> bool:
    return any(not own.is_fine for name, own in rule.rounded.items() if name != rule.column)


def _is_foretold(errors: Floats, others: Floats) -> bool:
    """Whether another column explains the errors, as a month does those of `date = year`."""
    own, steps = errors - errors.mean(), others - others.mean(axis=0)
    return bool(((own @ steps) ** 2 > _FORETOLD * (own @ own) * (steps**2).sum(axis=0)).any())


def _lacks_no_term(trial: _Trial) -> bool:
    """Whether no part is missing from a sum, as starch is from `carbohydrates = sugar`.

    A sum that lacks a part has many exceptions, and all on one side. But so has a true total that
    is sometimes left blank, or has something added. That has several parts, and most of the rows.
    """
    formula, judged = trial.rule.formula, trial.judged
    is_plain = not formula.numbers and all(isinstance(term, Column) for term in formula.parts)
    if len(formula.parts) > 1 and trial.share >= _SHARE_OF_A_TOTAL:
        return True
    errors = judged.errors[judged.known & ~judged.holds]
    if not is_plain or len(errors) < _ONE_SIDED or 1 - trial.share <= _SHARE_OF_TYPOS:
        return True
    return bool(min(np.mean(errors > 0), np.mean(errors < 0)) > _OTHER_SIDE)


def _needs_each_input(trial: _Trial) -> bool:
    """Whether the rule also holds on the rows where an input matters, for each input.

    An input matters on a row if its usual value there would give another result. Without this
    test, `OBP = AVG + 0.0085 BB` would pass on the strength of the rows with no BB.
    """
    rule, sample, formula = trial.rule, trial.sample, trial.rule.formula
    rows = np.flatnonzero(trial.judged.known)
    cells, holds = sample.cells.at(rows), trial.judged.holds[rows]
    expected, tolerance = trial.judged.expected[rows], trial.judged.tolerance[rows]
    least = 2 + 2 * len([x for x in written_numbers(formula) if not _is_exponent(x, formula)])
    for name in formula.inputs:
        known = cells.values(name)[np.isfinite(cells.values(name))]
        if not len(known):
            continue
        if not formula.order and not np.ptp(cells.values(name)[holds]):
            return False
        usual = np.full(len(rows), np.quantile(known, 0.5, method="nearest"))
        for supposed in _suppositions(rule, cells, name, usual):
            other = rule.judge(supposed)
            if np.array_equal(other.expected, expected) and formula.order:
                continue  # It reads this column only in the other row.
            matters = ~(np.abs(other.expected - expected) <= 2 * tolerance)
            if (holds & matters).sum() < least or holds[matters].mean() < holds.mean() / 2:
                return False
    return True


def _suppositions(rule: Rule, cells: Cells, name: str, values: Floats) -> list[Cells]:
    """Other values for an input: in this row, in earlier ones, and in both, as those may cancel."""
    now, earlier = cells.supposing(name, values), cells.supposing(name, values, is_earlier=True)
    if not rule.formula.order:
        return [now]
    return [earlier] if name == rule.column else [now, earlier, earlier.supposing(name, values)]


def _needs_its_abs(trial: _Trial) -> bool:
    """Whether what it takes the absolute value of has both signs."""
    cells = trial.sample.cells.at(trial.held_points)
    inner = (
        evaluate(node.inner, cells) for node in trial.rule.formula.nodes() if isinstance(node, Abs)
    )
    return all((values < 0).any() and (values > 0).any() for values in inner)


def _is_exponent(number: float, formula: Sum) -> bool:
    return any(isinstance(n, Product) and number in n.own_numbers for n in formula.nodes())
