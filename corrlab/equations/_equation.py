"""One equation as users meet it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from corrlab._geometry.equations import as_text, quoted
from corrlab.equations._rules import Formula


@dataclass(frozen=True, eq=False, repr=False)
class Equation:
    """An equation among a few columns, and the rows that it holds on. `str` gives its text.

    Attributes
    ----------
    column : str
        The column that it is solved for.
    coefficients : dict
        Each other column's weight, or its exponent in a product. A curve has NaN for each.
    constant : float
        The intercept, or the factor of a product.
    form : {"sum", "product", "log", "curve"}
        With "log", the weight belongs to the natural logarithm of the other column.
    kind : {"exact", "group", "trend"}
        A group's equation is inexact, and holds on some rows only.
    exact : bool
        Whether it holds to within the rounding of its columns.
    holds : Series of nullable booleans
        By row of the table, with NA where one of its own columns is missing.
    where : str or None
        A condition that picks its rows, such as `region = north` or `x ≤ 40`.
    share : float
        Of the rows that have its columns, the share that it holds on.
    typical_error, explained : float
        On those rows: the root mean square error, and the share of the column's variance that it
        explains.
    intervals : dict of (low, high)
        For an inexact equation, the 95% interval of each coefficient and of "(constant)".
    exceptions : DataFrame
        The rows that should obey an exact equation and do not: `row`, `expected` and `found`.
    """

    column: str
    coefficients: dict[str, float]
    constant: float
    form: str
    kind: str
    text: str
    holds: pd.Series
    where: str | None
    typical_error: float
    explained: float
    intervals: dict[str, tuple[float, float]]
    exceptions: pd.DataFrame
    _picture: pd.DataFrame = field(kw_only=True)

    @property
    def exact(self) -> bool:
        return self.kind == "exact"

    @property
    def share(self) -> float:
        return float(self.holds.mean())

    def points(self) -> pd.DataFrame:
        """For a picture: a sample of the rows, with `x`, `expected`, `found` and `state`.

        `x` is the one other column, or else the expected value. The state is "holds",
        "exception" or "other".
        """
        return self._picture.copy()

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        where = f" where {self.where}" if self.where else ""
        return f"<Equation, {self.kind}: {self}{where}, on {self.share:.0%} of the rows>"


def write(column: str, names: Sequence[str], formula: Formula, order: Mapping[str, int]) -> str:
    """Terms that add come first, and otherwise they keep the `order` of the table's columns."""
    terms = sorted(zip(formula.weights, names, strict=True), key=lambda t: (t[0] < 0, order[t[1]]))
    terms = [(weight, quoted(name)) for weight, name in terms if weight]
    if formula.form == "product":
        return f"{quoted(column)} = {_product(terms, formula.constant)}"
    if formula.form == "log":
        terms = [
            min(
                (w, f"log({name})"),
                (w * np.log(10), f"log10({name})"),
                key=lambda t: len(_number(t[0])),
            )
            for w, name in terms
        ]
    terms = [
        (np.sign(w), f"{name} / {_number(1 / abs(w))}") if _divides(w) else (w, name)
        for w, name in terms
    ]
    moved = [(_number(-weight), j) for j, (weight, _) in enumerate(terms, 1)]
    shown = [quoted(column), *(name for _, name in terms)]
    return as_text(([("1", 0), *moved], _number(formula.constant)), shown, solved=True)


def _number(value: float) -> str:
    return f"{value + 0.0:.11g}"


def _divides(value: float) -> bool:
    """Whether it reads better as a divisor, as 1 / 12 does."""
    return bool(value) and len(_number(1 / value)) + 3 < len(_number(value))


def _product(terms: Sequence[tuple[float, str]], factor: float) -> str:
    def power(exponent: float, name: str) -> str:
        size = f"(1/{_number(1 / exponent)})" if _divides(exponent) else _number(exponent)
        return name if exponent == 1 else f"{name}^{size}"

    above = [_number(factor)] * (factor != 1 and not _divides(factor))
    above += [power(exponent, name) for exponent, name in terms if exponent > 0]
    below = [power(-exponent, name) for exponent, name in terms if exponent < 0]
    return " / ".join([" × ".join(above) or "1", *below, *[_number(1 / factor)] * _divides(factor)])
