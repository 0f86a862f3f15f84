"""A fitted finder in words, for the console, a notebook and the report."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from corrlab._text.statements import strength
from corrlab._text.words import listed
from corrlab.equations._equation import Equation

HEADINGS = {
    "exact": ("Exact rules", "These hold to within the rounding of their columns."),
    "group": ("Groups with their own equations", "These hold roughly, each on some of the rows."),
    "trend": ("Trends", "These only say which columns move together. They are no laws."),
}
NOTHING = "No equation was found: no column follows closely from a few others."


class Block(NamedTuple):
    """The equations for one column, and a sentence for those that differ only in a fee."""

    equations: list[Equation]
    fees: str


def sections(finder: Any) -> Iterator[tuple[str, str, list[Block]]]:
    """For each kind of equation: its heading, what it means, and its equations."""
    for kind, equations in groupby(finder.equations_, lambda equation: equation.kind):
        blocks = []
        for _, group in groupby(equations, lambda equation: equation.column):
            first, *others = own = list(group)
            alike = first.form == "sum" and all(
                e.coefficients == first.coefficients for e in others
            )
            fees = [f"{constant:g}" for constant in sorted(e.constant for e in own)]
            text = f"These differ only in a fixed amount, which is {listed(fees, 'or')}."
            blocks.append(Block(own, text if alike and others else ""))
        yield *HEADINGS[kind], blocks


def sentence(equation: Equation) -> str:
    """On which rows it holds, and how well."""
    held, known = int(equation.holds.sum()), int(equation.holds.count())
    rows = (
        f"all {known:,} rows"
        if held == known
        else f"{held:,} of {known:,} rows ({equation.share:.1%})"
    )
    text = f"It {'holds on' if equation.exact else 'fits'} {rows}"
    text += " that have its columns" * (known < len(equation.holds))
    text += f", where {equation.where}." if equation.where else "."
    if not equation.exact:
        error = strength(equation.typical_error, equation.explained, equation.column)
        return f"{text} {error[0].upper()}{error[1:]}."
    count = len(equation.exceptions)
    return text + f" {count:,} row{' breaks' if count == 1 else 's break'} it." * bool(count)
