"""Step 2, first half: whether a row obeys a rule. `fit` and `check` both ask here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats
from corrlab.equations._cells import Cells
from corrlab.equations._formula import Column, Sum, evaluate
from corrlab.equations._numbers import has_estimates
from corrlab.equations._rounding import DOUBLE, SINGLE, Rounding

#: If its inputs were rounded, a sum would be off in a quarter of its rows or more. Where fewer
#: than this share are off like that, the inputs are exact, and those rows are wrong.
_SHARE_THAT_SHOWS_ROUNDING = 0.1
#: Factors on the tolerance that allow for an error of one in the last digit, and of two.
_LAST_DIGIT = (2.0, 4.0)
#: An estimated weight can be off by as much again as the rounding of the rows that gave it.
_SLACK_FOR_ESTIMATES = 2.0


class Judged(NamedTuple):
    """A rule on each row."""

    expected: Floats
    errors: Floats  # NaN where a cell is missing
    tolerance: Floats  # the error that rounding can explain
    holds: Bools

    @property
    def known(self) -> Bools:
        return np.asarray(np.isfinite(self.errors))


@dataclass(frozen=True)
class Rule:
    """`column = formula`, up to the rounding of some of its columns."""

    column: str
    formula: Sum
    precision: float = DOUBLE
    rounded: Mapping[str, Rounding] = field(default_factory=dict)
    slack: float = 1.0

    @property
    def columns(self) -> frozenset[str]:
        return self.formula.inputs | {self.column}

    def judge(self, cells: Cells) -> Judged:
        """A row obeys if the formula's interval meets the cell's."""
        cells = replace(cells, rounded=self.rounded, slack=self.slack, precision=self.precision)
        expected = evaluate(self.formula, cells)
        errors = cells.values(self.column) - expected
        with np.errstate(all="ignore"):
            low, high = self.formula.bounds(cells)
            least, largest = Column(self.column).bounds(cells)
            tolerance = (high - low + largest - least) / 2
        return Judged(
            expected, errors, tolerance, np.isfinite(errors) & (low <= largest) & (high >= least)
        )


def precision_of(roundings: Mapping[str, Rounding]) -> float:
    return SINGLE if any(rounding.is_single for rounding in roundings.values()) else DOUBLE


def with_rounding(
    column: str, formula: Sum, roundings: Mapping[str, Rounding], cells: Cells
) -> Rule:
    """The rule, allowing for as much rounding as these rows show, and no more.

    A count looks like a rounded number, and a price like a rounded price. To allow for all that
    could be rounded would hide real errors. So the tolerance widens in steps: the column itself,
    then the inputs with decimals, and then all inputs.
    """
    own = {column: roundings[column]}
    fine = own | {name: rounding for name, rounding in roundings.items() if rounding.is_fine}
    rule = Rule(column, formula, precision_of(roundings))
    if has_estimates(formula):
        rule = replace(rule, rounded=own, slack=_SLACK_FOR_ESTIMATES)
    judged = rule.judge(cells)
    for rounded in (own, fine, roundings):
        if judged.holds.sum() == judged.known.sum():
            return rule
        if not rounded.keys() <= rule.rounded.keys():
            anew = (wider := replace(rule, rounded=rounded)).judge(cells)
            gained = anew.holds & ~judged.holds
            if not rounded.keys() <= fine.keys() and not _may_round_counts(wider, anew):
                break
            # The column itself counts as rounded if one row needs that. Inputs need many rows.
            is_needed = gained.any() if rounded is own else _shows_rounding(anew, gained)
            if is_needed:
                rule, judged = wider, anew
    if rule.rounded or own[column].is_fine:
        # Rounded inputs may show in a few rows only. A miss in the last digit is no alarm then.
        could_hold = replace(rule, rounded=roundings if rule.rounded else fine).judge(cells).holds
        for slack in _LAST_DIGIT:
            wider = replace(rule, rounded={**rule.rounded, **own}, slack=max(slack, rule.slack))
            if (holds := wider.judge(cells).holds)[could_hold & ~judged.holds].any():
                rule, judged = wider, judged._replace(holds=holds)
    return rule


def _may_round_counts(rule: Rule, judged: Judged) -> bool:
    """Whether whole-number inputs may be taken as rounded.

    Not under a steep slope: half a year of doubt, times that slope, would let any trend pass.
    """
    if has_estimates(rule.formula) or not judged.holds.any():
        return False
    if all(np.log10(abs(number)) % 1 == 0 for number in rule.formula.numbers):
        return True  # A sum, a share or a percentage has no number that was fitted.
    steps = judged.tolerance / rule.rounded[rule.column].width(judged.expected)
    return bool(np.median(steps[judged.holds]) <= len(rule.columns))


def _shows_rounding(judged: Judged, gained: Bools) -> bool:
    """Whether many rows need the wider tolerance, and far more than lie just beyond it."""
    beyond = ~judged.holds & (np.abs(judged.errors) <= 2 * judged.tolerance)
    enough = max(_SHARE_THAT_SHOWS_ROUNDING * judged.holds.sum(), 2 * beyond.sum(), 2)
    return bool(gained.sum() >= enough)
