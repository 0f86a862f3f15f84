"""The rows that the search sees, and what it knows of each column."""

from typing import Any

import numpy as np
import pandas as pd

from corrlab._input.conventions import label_kind
from corrlab._input.types import Bools, Floats, Ints
from corrlab.equations._cells import Cells
from corrlab.equations._columns import labels, logarithms
from corrlab.equations._rounding import Code, Rounding

#: Rows that are searched. A rule on a twentieth of them still has a hundred.
SAMPLE = 2000
#: A column of so few values names kinds of rows, as months do. It is no measurement.
MOST_KINDS = 12


class Sample:
    """Some rows of a table, in an order that neither its own order nor its units decide."""

    def __init__(self, table: Cells, names: list[str], random: Any) -> None:
        frame = table.columns.frame
        rows = np.lexsort([table.columns.numbers(name)[:-1] for name in names])
        rows = rows[np.random.default_rng(random).permutation(len(rows))[:SAMPLE]]
        self.rows, self.frame, self.cells = rows, frame.iloc[rows], table.at(rows)
        self.names, self.random = names, random
        #: Where each column is among `names`, and where it stands in the table.
        self.index = {name: j for j, name in enumerate(names)}
        self.places = {name: j for j, name in enumerate(frame)}
        self.values = np.column_stack([self.cells.values(name) for name in names])
        self.logs = logarithms(self.values)
        self.roundings = [Rounding.of(column) for column in self.values.T]
        self.widths = np.column_stack(list(map(Rounding.width, self.roundings, self.values.T)))
        counts = pd.DataFrame(self.values).nunique().to_numpy()
        #: For each column, whether it has many values, and whether it has just two.
        self.many, self.flags = counts > MOST_KINDS, counts == 2
        given = (column[np.isfinite(column)] for column in self.values.T)
        self.ids = {j for j, kind in enumerate(map(label_kind, names, given)) if kind}
        self.is_regular = np.array(list(map(_is_regular, self.values.T)))
        self.surprise = np.zeros_like(self.values)
        for j, known in enumerate(np.isfinite(self.values.T)):
            if known.any():
                self.surprise[known, j] = Code.of(self.values[known, j], self.roundings[j]).surprise
        #: For each column of a few values, text or numbers, the rows of each value.
        self.kinds: dict[str, dict[Any, Bools]] = {}
        for name in sorted(frame):
            codes, kinds = pd.factorize(labels(self.frame[name]), sort=True)
            if 1 < len(kinds) <= MOST_KINDS:
                self.kinds[name] = {kind: codes == i for i, kind in enumerate(kinds)}

    def rounding(self, name: str) -> Rounding:
        return self.roundings[self.index[name]]

    def distinct(self, rows: Ints, columns: Any) -> Ints:
        """One of `rows` for each distinct point in those columns."""
        return rows[distinct_rows(self.values[np.ix_(rows, columns)])]


def distinct_rows(points: Floats) -> Ints:
    """The first row of each distinct point."""
    order = np.lexsort(points.T)
    return order[np.r_[True, np.diff(points[order], axis=0).any(axis=1)][: len(points)]]


def _is_regular(column: Floats) -> bool:
    """Whether its values are evenly spaced and equally common, as years or doses are."""
    values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    gaps = np.diff(values)
    return bool(len(gaps) and np.ptp(gaps) < gaps.mean() / 2 and counts.var() <= counts.mean())
