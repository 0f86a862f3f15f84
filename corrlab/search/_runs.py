"""The long table of runs: a row for each fit, with its scores or its error.

Every search picks its winner by `merit`, and reports its failures by `Runs.account`.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import FitFailedWarning

from corrlab.search._engine.fits import Fit, described

Row = dict[str, Any]

#: If the truth is one flat, every clustering but the perfect one has an ARI of 0.
BY_TRUTH = ("ARI", "flats found")


def merit(row: Mapping[str, Any], by: Sequence[str]) -> tuple[float, ...]:
    """Whether a run has a score, and then its scores `by` which it is judged, the main one first.

    Of the means of such tuples, the largest has failed least often and, among those, scores best.
    """
    values = [float(row.get(name, np.nan)) for name in by]
    return (0.0,) * (1 + len(by)) if np.isnan(values[0]) else (1.0, *np.nan_to_num(values).tolist())


class Runs:
    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.failures: list[tuple[str, Exception]] = []

    def add(self, who: str, head: Row, fit: Fit, score: Callable[[Fit], Mapping[str, Any]]) -> Row:
        """Score a fit, and return its row. A score that raises an error fails the run too."""
        if fit.error is not None:
            return self.fail(who, head, fit.error)
        try:
            self.rows.append(head | dict(score(fit)))
        except Exception as error:
            return self.fail(who, head, error)
        return self.rows[-1]

    def fail(self, who: str, head: Row, error: Exception) -> Row:
        self.failures.append((who, error))
        self.rows.append(head | {"error": described(error)})
        return self.rows[-1]

    def extend(self, other: "Runs") -> None:
        self.rows += other.rows
        self.failures += other.failures

    def table(self) -> pd.DataFrame:
        """It has a last column `error` if any run failed."""
        table = pd.DataFrame(self.rows)
        if self.failures:
            table["error"] = table.pop("error")
        return table

    def account(self, what: str = "fits", *, may_all_fail: bool = False) -> bool:
        """Warn once of all failures, and say whether there were any. If all failed, raise."""
        if not self.failures:
            return False
        who, error = self.failures[0]
        if len(self.failures) == len(self.rows) and not may_all_fail:
            raise error
        count = f"{len(self.failures)} of {len(self.rows)} {what} failed"
        first = f"The first is {who}, with {described(error)}"
        warnings.warn(f"{count}. {first}", FitFailedWarning, stacklevel=3)
        return True
