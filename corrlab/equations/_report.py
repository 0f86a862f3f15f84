"""A fitted finder in words, for the console, a notebook and the report."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from corrlab._text.statements import interval, strength
from corrlab._text.words import counted, listed
from corrlab.equations._equation import Equation

HEADINGS = {
    "exact": ("Exact rules", "These hold to within the rounding of their columns."),
    "group": ("Groups with their own equations", "These hold roughly, each on some of the rows."),
    "trend": ("Trends", "These only say which columns move together. They are no laws."),
}
_LOPSIDED = 3  # times the median error. The root mean square of Gaussian errors is 1.5 times it.
NOTHING = "No equation was found: no column follows closely from a few others."


class Block(NamedTuple):
    """The equations for one column, and a sentence if they differ only in their constant."""

    equations: list[Equation]
    constants: str


def answer(finder: Any) -> str:
    """How many exact rules hold, and how many rows break them."""
    rules, rows = sum(e.exact for e in finder.equations_), broken_rows(finder)["row"].nunique()
    if not rules:
        return "No exact rule was found."
    holds, them = ("holds", "it") if rules == 1 else ("hold", "them")
    breaks = _rows_break(rows) if rows else "no row breaks"
    return f"{counted(rules, 'exact rule')} {holds}, and {breaks} {them}."


def broken_rows(finder: Any) -> pd.DataFrame:
    """As `check` gives them for the table of the fit, but rule by rule."""
    parts = [e.exceptions.assign(equation=str(e)) for e in finder.equations_ if len(e.exceptions)]
    return (
        pd.concat(parts)
        if parts
        else pd.DataFrame(columns=["row", "expected", "found", "equation"])
    )


class Fault(NamedTuple):
    """One row that breaks some rules."""

    row: Any
    misses: list[str]
    cure: str  # the one cell that would mend them all, if there is one


def faults(broken: pd.DataFrame, suspects: pd.DataFrame, most: int) -> Iterator[Fault]:
    """The first so many of the rows, each in words."""
    cures = {
        row: f"All of these hold if {column} is {expected:.12g}, and not {found:.12g}."
        for row, column, expected, found in suspects.itertuples(index=False)
    }
    rows = broken["row"].drop_duplicates()
    for row in (rows.sort_values() if rows.dtype.kind in "iu" else rows).head(most):
        own = broken[broken["row"].isin([row])].itertuples()
        misses = [f"expected {r.expected:.12g}, found {r.found:.12g}, by {r.equation}" for r in own]
        yield Fault(row, misses, cures.get(row, ""))


def sections(finder: Any) -> Iterator[tuple[str, str, list[Block]]]:
    """For each kind of equation: its heading, what it means, and its equations."""
    for kind, equations in groupby(finder.equations_, lambda equation: equation.kind):
        blocks = []
        for _, group in groupby(equations, lambda equation: equation.column):
            first, *others = own = list(group)
            alike = first.form == "sum" and all(
                e.coefficients == first.coefficients for e in others
            )
            amounts = [f"{constant:g}" for constant in sorted(e.constant for e in own)]
            text = f"These differ only in a fixed amount, which is {listed(amounts, 'or')}."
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
    if known < len(equation.holds):
        text += " that have its columns"
    text += f", where {equation.where}." if equation.where else "."
    if not equation.exact:
        return f"{text} {_closeness(equation)}."
    return (
        f"{text} {_rows_break(len(equation.exceptions))} it." if len(equation.exceptions) else text
    )


def _closeness(equation: Equation) -> str:
    """The root mean square says little of a power law, or wherever a few large rows make it."""
    points = equation.points().query("state == 'holds'")
    misses = (points["found"] - points["expected"]).abs()
    if equation.form == "product":
        percent = 100 * (misses / points["expected"]).median()
        return f"Half of those miss by less than {_two_digits(percent)}%"
    if equation.typical_error > _LOPSIDED * misses.median() > 0:
        return f"Half of those miss by less than {_two_digits(misses.median())}"
    error = strength(equation.typical_error, equation.explained, equation.column)
    return f"{error[0].upper()}{error[1:]}"


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"


def numbers(equation: Equation) -> Iterator[tuple[str, str]]:
    """What each number of an inexact equation is, and its 95% interval."""
    slope, constant = (
        ("exponent of", "factor") if equation.form == "product" else ("weight of", "intercept")
    )
    for name, (low, high) in equation.intervals.items():
        meaning = f"{slope} {name}" if name in equation.coefficients else constant
        yield meaning, interval((low + high) / 2, low, high)[1]


def _rows_break(count: int) -> str:
    return "1 row breaks" if count == 1 else f"{count:,} rows break"
