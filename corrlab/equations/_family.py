"""The chosen rules on every row of a table: which rows each one is for, and which break it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from corrlab._geometry.equations import quoted
from corrlab._input.types import Bools, Floats
from corrlab.equations._cells import Cells
from corrlab.equations._columns import require_columns
from corrlab.equations._conditions import Condition, describe
from corrlab.equations._equation import Equation, Rows, exceptions, new_equation
from corrlab.equations._formula import Places, Sum, evaluate
from corrlab.equations._numbers import has_estimates
from corrlab.equations._rule import Judged, Rule, with_rounding
from corrlab.equations._sample import Sample
from corrlab.equations._verify import GENERAL, share_of

#: A rule on fewer rows, with nothing to say which, is a pattern among exceptions.
_LEAST_SHARE = 0.075
#: Without a constant it needs more: `mean = value` holds for every group of one.
_LEAST_SHARE_OF_A_PLAIN_RULE = 0.5
_MORE_DECIMALS = 2  # An expected value has so many more than its column.


@dataclass(frozen=True)
class Family:
    """Rules that share out one column's rows, as one rate of tax for each region does."""

    rules: list[Rule]
    conditions: list[Condition | None]
    is_general: bool  # Whether a row that no condition picks should obey one of the other rules.
    texts: list[str]
    step: float  # of the column

    @property
    def decimals(self) -> int:
        return _MORE_DECIMALS - int(np.floor(np.log10(self.step)))

    def require_columns(self, frame: pd.DataFrame) -> None:
        for rule, condition, text in zip(self.rules, self.conditions, self.texts, strict=True):
            order = rule.formula.order
            names = [*sorted(rule.columns), order and order.within, condition and condition.column]
            require_columns(frame, names, text)

    def judge(self, table: Cells) -> list[tuple[Judged, Bools]]:
        """Each rule on each row, and the rows that are its exceptions."""
        judged = [rule.judge(table) for rule in self.rules]
        due = np.zeros((len(judged), len(table.rows)), dtype=bool)
        unclaimed = np.full(len(table.rows), self.is_general)
        for i, condition in enumerate(self.conditions):
            if condition:
                due[i], known = condition.picks(table.columns.frame)
                unclaimed &= known & ~due[i]
        if free := [i for i, condition in enumerate(self.conditions) if not condition]:
            # An unclaimed row breaks the nearest rule, unless it has a gap in any of them.
            misses = [np.nan_to_num(np.abs(judged[i].errors), nan=-1) for i in free]
            nearest = np.array(free)[np.argmin(misses, axis=0)]
            obeys_none = ~np.any([each.holds for each in judged], axis=0)
            due[nearest, np.arange(len(nearest))] = unclaimed & obeys_none
        return [
            (each, own & each.known & ~each.holds) for each, own in zip(judged, due, strict=True)
        ]

    def check(self, table: Cells) -> Iterator[pd.DataFrame]:
        """Each rule's exceptions, indexed by their position in the table."""
        for rule, text, (judged, broken) in zip(
            self.rules, self.texts, self.judge(table), strict=True
        ):
            expected, found = judged.expected.round(self.decimals), table.values(rule.column)
            part = exceptions(table.columns.frame, broken, expected, found)
            yield part.set_axis(np.flatnonzero(broken)).assign(equation=text)

    def equations(self, table: Cells) -> list[Equation]:
        found = []
        for i, (judged, broken) in enumerate(self.judge(table)):
            rule, rows = (
                self.rules[i],
                Rows(table, judged.holds, self.conditions[i], broken, self.decimals),
            )
            found.append(new_equation(rule.column, rule.formula, "exact", self.texts[i], rows, {}))
        return found

    def on_all_rows(self, table: Cells, sample: Sample) -> "Family":
        """Rows outside the sample can show finer numbers, or a rounding that is rarely needed."""
        if len(table.rows) == len(sample.rows):
            return self
        rules = [_on_all_rows(rule, table, sample) for rule in self.rules]
        return replace(self, rules=rules, texts=[write(rule, sample.places) for rule in rules])


def families(chosen: list[list[Rule]], sample: Sample) -> list[Family]:
    """Rules for one column belong together if they hold on different rows."""
    groups: list[tuple[list[Rule], Bools]] = []
    for rules in chosen:
        held = np.any([rule.judge(sample.cells).holds for rule in rules], axis=0)
        for others, taken in groups:
            if others[0].column == rules[0].column and taken[held].mean() < 1 / 2:
                others += rules
                taken |= held
                break
        else:
            groups.append(([*rules], held))
    derived = {rules[0].column for rules, _ in groups}

    def place(group: tuple[list[Rule], Bools]) -> tuple[int, str]:
        """Rules that read only given columns come first."""
        rule = group[0][0]
        return len((rule.formula.inputs - {rule.column}) & derived), rule.column

    groups.sort(key=place)
    return [family for rules, _ in groups if (family := _family(rules, sample))]


def _family(rules: list[Rule], sample: Sample) -> Family | None:
    j, judged = sample.index[rules[0].column], [rule.judge(sample.cells) for rule in rules]
    is_unshared = np.sum([each.holds for each in judged], axis=0) == 1
    conditions = [
        describe(sample, each.holds & is_unshared, each.known & ~each.holds, j) for each in judged
    ]
    kept = [
        i
        for i, each in enumerate(judged)
        if conditions[i] or len(rules) > 1 or _stands_alone(rules[i], each, sample.surprise[:, j])
    ]
    if not kept:
        return None
    rest = np.any([judged[i].known for i in kept], axis=0)
    for condition in filter(None, conditions):
        rest &= ~condition.picks(sample.frame)[0]
    held = np.any([judged[i].holds for i in kept], axis=0)
    return Family(
        rules=[rules[i] for i in kept],
        conditions=[conditions[i] for i in kept],
        is_general=share_of(held, rest, sample.surprise[:, j]) >= GENERAL,
        texts=[write(rules[i], sample.places) for i in kept],
        step=sample.roundings[j].step,
    )


def _stands_alone(rule: Rule, judged: Judged, surprise: Floats) -> bool:
    """Whether it has enough rows to be shown with nothing to say which."""
    least = _LEAST_SHARE if rule.formula.numbers else _LEAST_SHARE_OF_A_PLAIN_RULE
    return share_of(judged.holds, judged.known, surprise) >= least


def _on_all_rows(rule: Rule, table: Cells, sample: Sample) -> Rule:
    judged = rule.judge(table)
    if (judged.holds == judged.known).all():
        return rule
    formula = rule.formula
    if has_estimates(formula):
        formula = _estimated_again(rule, table.at(np.flatnonzero(judged.holds)))
    roundings = {name: sample.rounding(name) for name in rule.columns}
    anew = with_rounding(rule.column, formula, roundings, table)
    is_near = np.abs(judged.errors) <= 2 * judged.tolerance
    gained = anew.judge(table).holds.sum() - judged.holds.sum()
    # New numbers are worth their digits only if they take in most of the rows that just missed.
    enough = (is_near & ~judged.holds).sum() / 2 if formula != rule.formula else 0
    return anew if gained > enough else rule


def _estimated_again(rule: Rule, cells: Cells) -> Sum:
    terms = rule.formula.parts
    ones = [np.ones(len(cells.rows))] if rule.formula.constant else []
    A = np.column_stack([*(evaluate(term, cells) for term in terms), *ones])
    sizes = np.abs(A).max(axis=0)
    fitted = np.linalg.lstsq(A / sizes, cells.values(rule.column))[0] / sizes
    numbers = [float(f"{x:.9g}") for x in fitted]
    return Sum.of(zip(terms, numbers, strict=False), numbers[-1] if ones else 0)


def write(rule: Rule, places: Places) -> str:
    text, order = f"{quoted(rule.column)} = {rule.formula.text(places)}", rule.formula.order
    if order and order.within:
        text += f", within each {quoted(order.within)}"
    if order and order.upwards:
        text += ", from the bottom up"
    return text
