"""The estimator."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from corrlab._input.validation import find_column
from corrlab._runtime.threads import serial_blas
from corrlab.equations._apply import Family, inexact_equations
from corrlab.equations._columns import Sample, measurements, named_frame
from corrlab.equations._constants import WEAKEST
from corrlab.equations._equation import Equation
from corrlab.equations._search import search


class EquationFinder(BaseEstimator):
    """Find the equations among a few columns of a table, and the rows that break them.

    A row may obey many equations, and each has its own columns. It finds sums, products, powers
    and logarithms that are exact up to rounding, groups of rows with different equations, and the
    strongest trends. docs/equations.md has the method and its limits.

    Parameters
    ----------
    solve_for : list of str, default=()
        The columns to solve for, where an equation leaves a choice.
    random_state : int, RandomState or None, default=0

    Attributes
    ----------
    equations_ : list of Equation
        Exact rules first, then groups, then trends, and the best first within each.
    columns_ : list of str
        The columns that were used as numbers. Dates, text and constant columns are not.

    Examples
    --------
    >>> table = pd.DataFrame({"net": [n * n % 97 for n in range(40)], "tax": range(40)})
    >>> table["total"] = table["net"] + table["tax"]
    >>> table.loc[7, "total"] = 65
    >>> finder = EquationFinder().fit(table)
    >>> print(finder.equations_[0])
    total = net + tax
    >>> finder.check(table)
       row           equation  expected  found
    0    7  total = net + tax      56.0   65.0
    """

    def __init__(self, solve_for: Sequence[str] = (), random_state: Any = 0) -> None:
        self.solve_for = solve_for
        self.random_state = random_state

    def fit(self, table: Any, y: Any = None) -> Self:
        """Search a DataFrame as it is, with text and gaps, or an array. `y` is ignored."""
        frame = named_frame(table)
        columns = measurements(frame)
        wanted = [self.solve_for] if isinstance(self.solve_for, str) else self.solve_for
        wanted = [frame.columns[find_column(name, list(frame), "solve_for")] for name in wanted]
        if unfit := [name for name in wanted if name not in columns]:
            raise ValueError(f"solve_for: {unfit[0]!r} is no column of numbers that vary.")
        self.columns_ = [name for name in frame if name in columns]
        self.equations_: list[Equation] = []
        self._families: list[tuple[Family, list[str]]] = []
        if len(columns) > 1:
            seed = check_random_state(self.random_state).randint(2**31)
            with serial_blas, np.errstate(over="ignore"):
                self._search(frame, Sample(frame, columns, seed), wanted)
        return self

    def _search(self, frame: pd.DataFrame, sample: Sample, wanted: list[str]) -> None:
        found = search(sample, [sample.names.index(name) for name in wanted])
        for family in filter(None, (Family.of(sample, rules) for rules in found.families)):
            family = family.refitted(frame)
            equations = family.equations(frame)
            self._families.append((family, [str(equation) for equation in equations]))
            self.equations_ += equations
        for target, account in sorted(found.accounts, key=lambda each: -each[1].saving):
            taken = np.zeros(len(frame), dtype=bool)
            for equation in self.equations_ if len(target.rows) < len(sample.rows) else ():
                if equation.column == sample.names[target.column]:
                    taken |= equation.holds.to_numpy(bool, na_value=False)
            equations = inexact_equations(frame, target, account, taken)
            self.equations_ += [e for e in equations if e.kind == "group" or e.explained >= WEAKEST]
        self.equations_.sort(key=lambda equation: equation.kind)  # exact, group, trend

    def check(self, table: Any) -> pd.DataFrame:
        """The rows of `table` that break an exact equation which should hold for them.

        That is one whose condition they meet, or one that held on nearly all other rows. The result
        has `row` (a label of the index), `equation`, `expected` and `found`. A gap breaks nothing.
        """
        check_is_fitted(self, "equations_")
        frame, parts = named_frame(table), []
        for family, texts in self._families:
            needed = [name for name, _ in family.columns.values()]
            for name in needed + [condition.column for condition in family.conditions if condition]:
                if name not in frame:
                    raise ValueError(f"There is no column {name!r}, which {texts[0]} needs.")
            for i, rows in enumerate(family.judge(frame)[2]):
                part = family.exceptions(i, frame, rows).set_axis(np.flatnonzero(rows))
                parts += [part.assign(equation=texts[i])] * bool(rows.any())
        names = ["row", "equation", "expected", "found"]
        if not parts:
            return pd.DataFrame(columns=names)
        return pd.concat(parts).sort_index(kind="stable")[names].reset_index(drop=True)

    def summary(self) -> pd.DataFrame:
        """One row for each equation, with its kind, condition, rows, exceptions and errors."""
        check_is_fitted(self, "equations_")
        names = [
            "equation",
            "kind",
            "where",
            "rows",
            "share",
            "exceptions",
            "typical_error",
            "explained",
        ]
        rows = [
            (
                str(e),
                e.kind,
                e.where,
                e.holds.sum(),
                e.share,
                len(e.exceptions),
                e.typical_error,
                e.explained,
            )
            for e in self.equations_
        ]
        return pd.DataFrame(rows, columns=names)

    @property
    def _repr_html_(self) -> Any:
        """In a notebook, a fitted finder shows its report in place of its parameters."""
        if not hasattr(self, "equations_"):
            return super()._repr_html_
        from corrlab._pages.findings import findings_html  # It draws, so it loads only now.

        return partial(findings_html, self)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        if hasattr(self, "equations_"):
            return {"text/plain": repr(self), "text/html": self._repr_html_()}
        return dict(super()._repr_mimebundle_(**options))
