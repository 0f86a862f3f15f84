"""The estimator."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from corrlab._input.fitting import all_or_nothing, shows_html
from corrlab._input.validation import as_frame, find_column
from corrlab._runtime.progress import progress
from corrlab._runtime.threads import serial_blas
from corrlab.equations._cells import Cells
from corrlab.equations._columns import measurements, named_frame
from corrlab.equations._equation import Equation
from corrlab.equations._family import Family, families
from corrlab.equations._mend import no_suspects, suspects
from corrlab.equations._propose import propose
from corrlab.equations._report import broken_rows
from corrlab.equations._sample import Sample
from corrlab.equations._select import select
from corrlab.equations._stored import upgraded
from corrlab.equations._trends import groups_and_trends
from corrlab.equations._verify import verify


class EquationFinder(BaseEstimator):
    """Find the equations among a few columns of a table, and the rows that break them.

    A row may obey many equations, and each has its own columns. It finds formulas that are exact
    up to rounding, within a row or between rows, groups of rows with different equations, and the
    strongest trends. docs/equations.md has the method and its limits.

    Parameters
    ----------
    solve_for : list of str, default=()
        The columns to solve for, where an equation leaves a choice.
    random_state : int, RandomState or None, default=0
    verbose : bool, default=True
        Whether a step that takes more than a few seconds shows its progress.

    Attributes
    ----------
    equations_ : list of Equation
        Exact rules first, then groups, then trends, with the best groups and trends first.
    suspects_ : DataFrame
        What `suspects` gives for the table of the fit.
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

    def __init__(
        self, solve_for: Sequence[str] = (), random_state: Any = 0, verbose: bool = True
    ) -> None:
        self.solve_for = solve_for
        self.random_state = random_state
        self.verbose = verbose

    @all_or_nothing
    def fit(self, table: Any, y: Any = None) -> Self:
        """Search a DataFrame as it is, with text and gaps, or an array. `y` is ignored."""
        frame = named_frame(table)
        names = measurements(frame)
        has_names = list(frame) == list(getattr(as_frame(table), "columns", ()))
        validate_data(self, frame if has_names else np.empty(frame.shape), skip_check_array=True)
        asked = [self.solve_for] if isinstance(self.solve_for, str) else self.solve_for
        asked = [frame.columns[find_column(name, list(frame), "solve_for")] for name in asked]
        if unfit := [name for name in asked if name not in names]:
            raise ValueError(f"solve_for: {unfit[0]!r} is no column of numbers that vary.")
        self.columns_ = [name for name in frame if name in names]
        self.equations_: list[Equation] = []
        self.suspects_ = no_suspects()
        self._exact: list[Family] = []
        if len(names) > 1:
            seed, cells = check_random_state(self.random_state).randint(2**31), Cells.of(frame)
            with serial_blas, np.errstate(all="ignore"):
                self._search(cells, Sample(cells, names, seed), asked)
        return self

    def _search(self, table: Cells, sample: Sample, asked: list[str]) -> None:
        shown = partial(progress, verbose=self.verbose)
        proposed = shown(propose(sample), "formulas", len(sample.names))
        verified = [rule for formulas in proposed for rule in verify(formulas, sample)]
        chosen = families(select(verified, sample, asked), sample)
        for family in shown(chosen, "all rows", len(chosen)):
            self._exact.append(family.on_all_rows(table, sample))
            self.equations_ += self._exact[-1].equations(table)
        if broken_rows(self)["row"].duplicated().any():
            self.suspects_ = suspects(self._exact, table)
        inexact = groups_and_trends(table, sample, self.equations_, asked, shown)
        self.equations_ += sorted(inexact, key=lambda equation: equation.kind)  # groups, trends

    def check(self, table: Any) -> pd.DataFrame:
        """The rows of `table` that break an exact equation which should hold for them.

        That is one whose condition they meet, or one that held on nearly all other rows. The result
        has `row` (a label of the index), `equation`, `expected` and `found`. A gap breaks nothing.
        """
        cells = self._cells(table)
        parts = [part for family in self._exact for part in family.check(cells) if len(part)]
        names = ["row", "equation", "expected", "found"]
        if not parts:
            return pd.DataFrame(columns=names)
        return pd.concat(parts).sort_index(kind="stable")[names].reset_index(drop=True)

    def suspects(self, table: Any) -> pd.DataFrame:
        """For each row that breaks several rules, the one cell that would mend them all.

        The result has `row`, `column`, the value `found`, and the one `expected`. A row is left
        out if no cell would do, or if more than one would.
        """
        cells = self._cells(table)
        return suspects(self._exact, cells)

    def _cells(self, table: Any) -> Cells:
        check_is_fitted(self, "equations_")
        frame = named_frame(table)
        for family in self._exact:
            family.require_columns(frame)
        return Cells.of(frame)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.categorical = True
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(upgraded(state))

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
        if not (hasattr(self, "equations_") and shows_html()):
            return super()._repr_html_
        from corrlab._pages.findings import findings_html  # It draws, so it loads only now.

        return partial(findings_html, self)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        if hasattr(self, "equations_") and shows_html():
            return {"text/plain": repr(self), "text/html": self._repr_html_()}
        return dict(super()._repr_mimebundle_(**options))
