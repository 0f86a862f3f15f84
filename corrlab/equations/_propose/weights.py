"""From the terms of a formula to its numbers, in two steps.

RANSAC, in `ransac.py`, finds the rows that some weights fit exactly. Then `round_weights.py` rounds
those weights as far as these rows allow.
"""

from collections.abc import Iterator

import numpy as np

from corrlab.equations._formula import Log, Product, Sum
from corrlab.equations._propose.points import points_of
from corrlab.equations._propose.ransac import exact_fits
from corrlab.equations._propose.screen import Sketch
from corrlab.equations._sample import Sample


def formulas(sketch: Sketch, column: str, sample: Sample) -> Iterator[Sum]:
    """One formula, or several with other numbers for other rows."""
    terms = sorted(sketch.terms, key=repr)
    points = points_of(terms, column, sample, sketch.kind)
    bases = [np.log(10) if isinstance(term, Log) else 1.0 for term in terms]
    for *weights, constant in exact_fits(points, sample.random, bases):
        formula = _as_written(Sum.of(zip(terms, weights, strict=True), constant))
        if formula.inputs - {column}:
            yield formula


def _as_written(formula: Sum) -> Sum:
    """`100 × a / b - 100` as `100 × (a - b) / b`, and `(a + b)` without its brackets."""
    if len(formula.terms) != 1:
        return formula
    ((term, weight),) = formula.terms
    if isinstance(term, Sum):
        return Sum.of(((inner, weight * own) for inner, own in term.terms), formula.constant)
    if not isinstance(term, Product) or sorted(term.own_numbers) != [-1, 1]:
        return formula
    if weight != -formula.constant:
        return formula
    (below, _), (above, _) = sorted(term.factors, key=lambda factor: factor[1])
    sign = np.sign(weight)
    if isinstance(below, Sum):  # It is the share of the other part, which has its own sketch.
        return formula
    change = Sum.of([(above, sign), (below, -sign)])
    return Sum.of([(Product.of([(change, 1), (below, -1)]), abs(weight))])
