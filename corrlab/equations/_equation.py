"""One equation as users meet it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from corrlab._input.types import Bools, Floats
from corrlab.equations._cells import Cells
from corrlab.equations._columns import named_frame, require_columns
from corrlab.equations._conditions import Condition
from corrlab.equations._formula import Column, Formula, Log, Product, Sum, evaluate

_DRAWN = 2000  # rows in a picture, and as many exceptions


class Rows(NamedTuple):
    """The rows of a table that an equation holds on, and those that break it."""

    table: Cells
    held: Bools
    condition: Condition | None = None
    broken: Bools | None = None
    decimals: int = 0  # of the values that are expected of those


@dataclass(frozen=True, eq=False, repr=False)
class Equation:
    """An equation among a few columns, and the rows that it holds on. `str` gives its text.

    Attributes
    ----------
    column : str
        The column that it is solved for.
    inputs : tuple of str
        The columns that its right side reads: its own too, if it reads an earlier row of that.
    coefficients : dict
        Each input's weight, or its exponent in a product. A curve or a formula has NaN for each.
    constant : float
        The intercept, or the factor of a product.
    form : {"sum", "product", "log", "curve", "formula"}
        With "log", the weight belongs to the natural logarithm of the other column. "formula" is
        any other exact rule, such as a ratio of sums or a rule between rows.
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
    _formula: Formula | None = field(kw_only=True, default=None)  # 0.3.0 stored none.

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.coefficients)

    def predict(self, table: Any) -> pd.Series:
        """The right side's value for each row of `table`, or NaN where an input is missing.

        The column itself may have gaps, or be absent unless it is among the inputs. So
        `table[e.column].fillna(e.predict(table))` fills its gaps. The value is given for every
        row, also for those that `where` does not pick.
        """
        if self._formula is None and self.form == "curve":
            raise ValueError("corrlab 0.3 did not store a curve's shape. Fit the finder again.")
        formula = self._formula or in_form(self.form, self.coefficients, self.constant)
        frame = named_frame(table)
        require_columns(frame, [*self.inputs, formula.order and formula.order.within], self.text)
        return pd.Series(evaluate(formula, Cells.of(frame)), frame.index, name=self.column)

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


def new_equation(
    column: str,
    formula: Formula,
    kind: str,
    text: str,
    rows: Rows,
    intervals: dict[str, tuple[float, float]],
) -> Equation:
    """With all that it says about the rows of the table."""
    table, held, frame = rows.table, rows.held, rows.table.columns.frame
    broken = np.zeros_like(held) if rows.broken is None else rows.broken
    found, expected = table.values(column), evaluate(formula, table)
    form, weights, constant = _as_released(formula)
    square = float(np.mean((found - expected)[held] ** 2))
    known = np.isfinite(found - expected)
    return Equation(
        column=column,
        coefficients={name: weights[name] for name in frame if name in weights},
        constant=constant,
        form=form,
        kind=kind,
        text=text,
        holds=pd.Series(pd.arrays.BooleanArray(held, ~known), frame.index),
        where=str(rows.condition) if rows.condition else None,
        typical_error=square**0.5,
        explained=max(0.0, 1 - square / (found[held].var() + np.finfo(float).tiny)),
        intervals=intervals,
        exceptions=exceptions(frame, broken, expected.round(rows.decimals), found),
        _picture=_picture(formula, rows._replace(broken=broken), expected, found),
        _formula=formula,
    )


def exceptions(frame: pd.DataFrame, rows: Bools, expected: Floats, found: Floats) -> pd.DataFrame:
    labels = frame.index[rows].to_flat_index()
    return pd.DataFrame({"row": labels, "expected": expected[rows], "found": found[rows]})


def in_form(form: str, weights: Mapping[str, float], constant: float) -> Sum:
    """The formula of a sum, a product or a sum of logarithms."""
    terms = [(Column(name), weight) for name, weight in weights.items()]
    if form == "product":
        product = Product.of(terms)
        return Sum.of([(product, constant)]) if product.factors else Sum.of([], constant)
    return Sum.of(((Log(term) if form == "log" else term, w) for term, w in terms), constant)


def _as_released(formula: Formula) -> tuple[str, dict[str, float], float]:
    """The reverse of `in_form`: the form, the coefficients and the constant."""
    unknown = dict.fromkeys(formula.inputs, np.nan)
    if not isinstance(formula, Sum):
        return "curve", unknown, np.nan
    logs = [(term.inner, weight) for term, weight in formula.terms if isinstance(term, Log)]
    form, terms, constant = "sum", formula.terms, formula.constant
    if logs and len(logs) == len(terms):
        form, terms = "log", tuple(logs)
    elif len(terms) == 1 and isinstance(product := terms[0][0], Product) and not constant:
        form, terms, constant = "product", product.factors, terms[0][1]
    weights = {term.name: weight for term, weight in terms if isinstance(term, Column)}
    return (form, weights, constant) if len(weights) == len(terms) else ("formula", unknown, np.nan)


def _picture(formula: Formula, rows: Rows, expected: Floats, found: Floats) -> pd.DataFrame:
    assert rows.broken is not None
    known = np.flatnonzero(np.isfinite(found - expected))
    drawn = np.union1d(known[:: 1 + len(found) // _DRAWN], np.flatnonzero(rows.broken)[:_DRAWN])
    along = None
    if len(formula.inputs) == 1 and not formula.order:
        (along,) = formula.inputs
    elif not formula.inputs and rows.condition:  # A level is drawn along its threshold.
        along = rows.condition.column
    picture = {
        "x": (rows.table.values(along) if along else expected)[drawn],
        "expected": expected[drawn],
        "found": found[drawn],
        "state": np.select([rows.held[drawn], rows.broken[drawn]], ["holds", "exception"], "other"),
    }
    return pd.DataFrame(picture).rename_axis(columns=along)
