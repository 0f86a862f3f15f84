"""The two descriptions of a table, and their difference."""

from typing import NamedTuple

import numpy as np

from corrlab._bits.gaussian import Cells, described
from corrlab._columns.density import density
from corrlab._columns.resolution import THINNEST, resolution
from corrlab._input.rows import distinct_rows
from corrlab._input.types import Floats, Ints

_MIDDLE = 0.05, 0.95  # Columns are scaled by the range between these quantiles.


class Background(NamedTuple):
    """A table as described column by column. It is made once, and judges any number of labels."""

    cells: Cells

    @classmethod
    def of(cls, X: Floats) -> "Background":
        X = X[:, np.ptp(X, axis=0) > 0]
        if not X.shape[1]:
            return cls(Cells(X, X, np.empty(0), np.empty(0), 1.0))
        rows = distinct_rows(X)
        low, middle, high = np.quantile(rows.points, [_MIDDLE[0], 0.5, _MIDDLE[1]], axis=0)
        distinct = (rows.points - middle) / np.where(high > low, high - low, np.ptp(X, axis=0))
        points = distinct[rows.inverse]
        steps = np.array([max(resolution(column), THINNEST) for column in distinct.T])
        # A table in which every row is repeated holds no more evidence than it did before.
        weight = 1 / float(np.median(rows.counts))
        nats = [_nats(column, step, weight) for column, step in zip(points.T, steps, strict=True)]
        variances = points.var(axis=0) + steps**2 / 12
        return cls(Cells(points, np.column_stack(nats), steps, variances, weight))

    def bits_saved(self, labels: Ints) -> float:
        """By all the clusters together, for each row of the table. Noise is -1."""
        return float(self.bits_saved_by_each(labels).sum())

    def bits_saved_by_each(self, labels: Ints) -> Floats:
        """Each cluster's part of that, by rising label.

        It is what the cluster saves on its own rows, less the cost of its Gaussian, and less its
        share of what the noise pays to say that it is noise.
        """
        n, n_noise, weight = len(labels), int((labels < 0).sum()), self.cells.weight
        log_noise_share = np.log(n_noise / n) if n_noise else -np.inf
        toll = -n_noise * log_noise_share / (n - n_noise) if 0 < n_noise < n else 0.0
        gains = []
        for rows in _members(labels):
            by_each = (
                weight
                * (np.logaddexp(np.log(len(rows) / n) + ratios, log_noise_share) - toll).sum()
                - cost
                for ratios, cost in described(self.cells.take(rows))
            )
            gains.append(max(by_each))
        return np.asarray(np.array(gains) / np.log(2) / (weight * n))


def _nats(column: Floats, step: float, weight: float) -> Floats:
    values, back, counts = np.unique(column, return_inverse=True, return_counts=True)
    counts = np.maximum(np.round(weight * counts), 1).astype(int)
    return np.asarray(-np.log(density(values, counts, step))[back])


def _members(labels: Ints) -> list[Ints]:
    """The rows of each cluster."""
    order = np.argsort(labels, kind="stable")[(labels < 0).sum() :]
    return [*np.split(order, np.flatnonzero(np.diff(labels[order], prepend=-1)))[1:]]
