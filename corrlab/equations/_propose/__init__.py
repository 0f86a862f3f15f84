"""Step 1: propose formulas.

A proposer looks at a few dozen rows of one column, and yields *sketches*: the terms of a formula,
without its numbers. It may be wrong often, since step 2 judges. To add a family of formulas, write
such a function and list it here.
"""

from collections.abc import Iterator

from corrlab.equations._formula import Sum
from corrlab.equations._propose import earlier, parts, products, ratios, sums, totals
from corrlab.equations._propose.screen import Screen
from corrlab.equations._propose.weights import formulas
from corrlab.equations._sample import Sample

_PROPOSERS = (
    sums.propose,
    totals.propose,
    products.propose,
    ratios.propose,
    parts.propose,
    earlier.propose,
)


def propose(sample: Sample) -> Iterator[list[tuple[str, Sum]]]:
    """For each column in turn, the formulas that may give it."""
    shared: dict[object, object] = {}
    for column in sample.names:
        screen = Screen(sample, column, shared)
        sketches = (
            [sketch for each in _PROPOSERS for sketch in each(screen)] if screen.varies else []
        )
        yield [
            (column, formula)
            for sketch in dict.fromkeys(sketches)
            for formula in formulas(sketch, column, sample)
        ]
