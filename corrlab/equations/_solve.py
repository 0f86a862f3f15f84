"""Solving a rule for each of its columns, and how awkward a person would find each way."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from corrlab.equations._formula import Column, Earlier, Formula, Product, Sum
from corrlab.equations._numbers import has_estimates
from corrlab.equations._rounding import Rounding
from corrlab.equations._rule import Rule
from corrlab.equations._sample import Sample

# What speaks against solving a rule for a column, in the units of a formula's length.
_FROM_THE_DATA = 1.5  # for each sign in the cells that an input was computed after it
_TO_THE_LEFT = 0.6  # It stands to the left of all its inputs,
_BEFORE_ITS_PARTS = 0.3  # or just before the parts of which it is the total.
_SUBTRACTS = 0.45
_DIVIDES = 0.3
_UPWARDS = 0.65  # Most tables have the oldest row first.
_FAR_BACK = 0.1  # It reads a row before the previous one.
_FEW_VALUES = 0.6  # It has few values, and an input has many.
_AGAINST_THE_NAMES = 0.3  # Too little to outweigh any other reason, but enough for a tie.

_NEGATIVE_SHARE = 0.1  # A column with so many values below zero is probably a difference.
_LONG_DIGITS, _LONG_STEP = 5, 0.001  # Numbers with so many digits, and finer steps, were computed.
_TOTAL = re.compile(r"tot|sum|^all|gross|gesamt", re.IGNORECASE)
_DIFFERENCE = re.compile(r"diff|profit|change|gap|margin|balance|remain|delta|^net", re.IGNORECASE)


def ways(rule: Rule) -> Iterator[Rule]:
    """The rule itself, and solved for each input that is a whole term, a whole factor or a lag."""
    yield rule
    formula, own = rule.formula, Column(rule.column)
    for term, weight in formula.terms:
        if isinstance(term, Column) and _is_read_once(term, formula):
            others = [(other, -w / weight) for other, w in formula.terms if other != term]
            solved = Sum.of([(own, 1 / weight), *others], -formula.constant / weight)
            yield replace(rule, column=term.name, formula=solved)
    (first, weight), *more = formula.terms
    if isinstance(lag := first, Earlier) and isinstance(lag.inner, Column) and not more:
        later = Earlier(own, lag.lag, lag.rows._replace(upwards=not lag.rows.upwards))
        solved = Sum.of([(later, 1 / weight)], -formula.constant / weight)
        yield replace(rule, column=lag.inner.name, formula=solved)
    if isinstance(product := first, Product) and not more and not formula.constant:
        for factor, power in product.factors:
            if isinstance(factor, Column) and _is_read_once(factor, formula) and weight > 0:
                rest = [(other, -p / power) for other, p in product.factors if other != factor]
                term = Product.of([(own, 1 / power), *rest])
                solved = Sum.of([(term, weight ** (-1 / power))])
                yield replace(rule, column=factor.name, formula=solved)


def _is_read_once(column: Column, formula: Formula) -> bool:
    """In the present row."""
    earlier = sum(isinstance(node, Earlier) and node.inner == column for node in formula.nodes())
    return sum(node == column for node in formula.nodes()) - earlier == 1


def awkwardness(rule: Rule, sample: Sample) -> float:
    """A person solves for the column that was computed last."""
    formula, j = rule.formula, sample.index[rule.column]
    inputs = [sample.index[name] for name in formula.inputs - {rule.column}]
    counts = [
        (_FROM_THE_DATA, _signs_of_later_inputs(rule, sample)),
        (_SUBTRACTS, _subtracts(formula) and not _is_signed(rule.column, sample)),
        (_DIVIDES, formula.divides),
        (_UPWARDS, formula.order is not None and formula.order.upwards),
        (_FAR_BACK, any(isinstance(node, Earlier) and node.lag > 1 for node in formula.nodes())),
        (_FEW_VALUES, (sample.is_regular[j] or not sample.many[j]) and sample.many[inputs].any()),
        (_AGAINST_THE_NAMES, 1 - _support_of_names(rule)),
    ]
    return _for_its_place(rule, sample) + sum(weight * float(count) for weight, count in counts)


def _for_its_place(rule: Rule, sample: Sample) -> float:
    names = rule.formula.inputs - {rule.column}
    offsets = sorted(sample.places[name] - sample.places[rule.column] for name in names)
    is_total = len(names) > 1 and set(rule.formula.weights) == {1}
    if is_total and offsets[0] == 1:
        return _BEFORE_ITS_PARTS
    return _TO_THE_LEFT * float(np.mean(np.array(offsets) > 0))


def _signs_of_later_inputs(rule: Rule, sample: Sample) -> int:
    names, own = rule.formula.inputs - {rule.column}, sample.rounding(rule.column)
    # Inputs are used as they are written, and it is the result that is rounded.
    is_clear = len(rule.rounded) == 1 and (rule.slack == 1 or has_estimates(rule.formula))
    rounds_an_input = is_clear and rule.column not in rule.rounded
    has_a_signed_input = any(_is_signed(name, sample) for name in names) and not _is_signed(
        rule.column, sample
    )
    is_short = not _is_long(own)
    comes_out_even = rule.formula.divides and not rule.rounded and is_short
    has_a_long_input = is_short and any(_is_long(sample.rounding(name)) for name in names)
    return sum(
        [
            rounds_an_input,
            has_a_signed_input and not rule.formula.order,
            comes_out_even,
            has_a_long_input,
        ]
    )


def _is_signed(name: str, sample: Sample) -> bool:
    values = sample.values[:, sample.index[name]]
    return bool((values < 0).sum() > _NEGATIVE_SHARE * np.isfinite(values).sum())


def _is_long(rounding: Rounding) -> bool:
    return _LONG_DIGITS <= rounding.digits < np.inf and rounding.last_place < _LONG_STEP


def _subtracts(formula: Sum) -> bool:
    is_change = formula.order is not None and len(formula.terms) == 2
    return not is_change and min(formula.weights) < 0


def _support_of_names(rule: Rule) -> float:
    """From 0 to 1: `lwage` is made from `wage`, a total adds, and a profit subtracts."""
    own, names = rule.column.strip().lower(), rule.formula.inputs - {rule.column}
    if len(rule.formula.terms) > 1:
        says = _DIFFERENCE if min(rule.formula.weights) < 0 else _TOTAL
        if says.search(own):
            return 1.0
    return float(np.mean([name.strip().lower() in own for name in names]))
