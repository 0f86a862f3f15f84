"""How round a number is, and so how simple a formula is."""

import numpy as np

from corrlab._geometry.equations import shortest
from corrlab.equations._formula import Abs, Column, Earlier, Formula, Log, Moving, Product

_ESTIMATE_DIGITS = 3  # A fraction of so many digits may only be near the true number.

# What each part adds to a formula's length, where a column adds 1. A constant is a little longer
# than a column, so that `cogs + tax` is simpler than `21 tax`, unless it only moves the point.
_POWER_OF_TEN, _ONE_DIGIT, _FURTHER_DIGIT = 0.7, 1.1, 0.3
_AGAIN = 0.55  # a column that is read a second time
_FUNCTION = 0.5  # a logarithm, an absolute value, a power or an earlier row


def digits(number: float) -> int:
    """The significant digits of the number or of its reciprocal, whichever has fewer."""
    return min(
        len(f"{abs(x):.10e}"[:12].replace(".", "").rstrip("0")) for x in (number, 1 / number)
    )


def roundest(value: float, tolerance: float) -> float:
    """The number of fewest digits within the tolerance, such as 0.07, 1 / 12 or 0."""
    if abs(value) <= tolerance:
        return 0.0
    plain = shortest(value, tolerance)
    inverse = 1 / shortest(1 / value, tolerance / (abs(value) + tolerance) / abs(value))
    # Of two numbers one has a shorter reciprocal by chance, so that must save more than a digit.
    return inverse if digits(inverse) + 1 < digits(plain) else plain


def written_numbers(formula: Formula) -> list[float]:
    """Its constants as they are printed: the weight of a logarithm may belong to base 10."""
    numbers = formula.numbers
    if any(isinstance(node, Log) for node in formula.nodes()):
        numbers = [min(x, float(f"{x * np.log(10):.11g}"), key=digits) for x in numbers]
    return [x for x in numbers if abs(x) != 1]


def has_estimates(formula: Formula) -> bool:
    return any(x % 1 and digits(x) >= _ESTIMATE_DIGITS for x in written_numbers(formula))


def count_columns(formula: Formula) -> int:
    """A column that is read twice counts twice."""
    return sum(isinstance(node, Column) for node in formula.nodes())


def count_functions(formula: Formula) -> int:
    return sum(isinstance(node, Log | Abs | Earlier | Moving) for node in formula.nodes())


def length(formula: Formula) -> float:
    """How much a person must read, in columns."""
    numbers, functions = written_numbers(formula), count_functions(formula)
    for node in formula.nodes():
        for exponent in node.own_numbers if isinstance(node, Product) else ():
            if abs(exponent) in (2, 3) and exponent in numbers:  # A square is no constant.
                numbers.remove(exponent)
                functions += 1
    columns = len(formula.inputs) + _AGAIN * (count_columns(formula) - len(formula.inputs))
    return columns + _FUNCTION * functions + sum(map(_length_of, numbers))


def _length_of(number: float) -> float:
    if np.isclose(np.log10(abs(number)), round(np.log10(abs(number)))):
        return _POWER_OF_TEN
    return _ONE_DIGIT + _FURTHER_DIGIT * (digits(number) - 1)
