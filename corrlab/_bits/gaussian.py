"""The ways to describe one cluster, and what each costs to state."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, gammaln

from corrlab._input.types import Bools, Floats, Ints

_FLATTERY = 0.5  # nats. A fitted number flatters its own rows by so much, and never costs less.
_MOST_STRAYS = 0.3  # of a cluster's rows, for which the search for its thin core allows
_CONCENTRATIONS = 5  # That search hardly changes after so many steps.
_FALSE_STRAYS = 0.001  # This share of a Gaussian's own rows are taken for strays.
_RIDGE = 1e-12  # It keeps an exact flat from making a matrix of correlations singular.


class Cells(NamedTuple):
    """Some rows of a table, and how their columns describe them."""

    points: Floats  # (m, d) the columns that vary, scaled
    nats: Floats  # (m, d) minus the log density of each cell, by its own column
    steps: Floats  # (d,) A cell stands for an interval of this width.
    variances: Floats  # (d,) of the whole table
    weight: float  # what a row counts for

    def take(self, rows: Ints | Bools) -> "Cells":
        return self._replace(points=self.points[rows], nats=self.nats[rows])

    def only(self, columns: Ints) -> "Cells":
        points, nats = self.points[:, columns], self.nats[:, columns]
        return Cells(points, nats, self.steps[columns], self.variances[columns], self.weight)

    def covariance(self) -> Floats:
        """With each cell spread evenly over its interval, so no flat is thinner than its cells."""
        centred = self.points - self.points.mean(axis=0)
        return np.asarray(centred.T @ centred / len(centred) + np.diag(self.steps**2 / 12))


def described(cells: Cells) -> Iterator[tuple[Floats, float]]:
    """For each way, the nats that it saves on each row against the columns, and its cost.

    A Gaussian is fitted to all rows, and another without the strays, which make a flat look thick.
    Each is tried on all columns, and on those that help to describe each other.
    """
    m, d = cells.points.shape
    yield np.zeros(m), 0.0
    if m < 3 or d < 2:  # One column alone holds no relation.
        return
    core = _without_strays(cells)
    for own in [cells] if core.all() else [cells, cells.take(core)]:
        covariance = own.covariance()
        related = _related_columns(own, covariance)
        for used in [np.arange(d), related][: 1 + (1 < len(related) < d)]:
            mean, block = own.points.mean(axis=0)[used], covariance[np.ix_(used, used)]
            ratios, cost = _gaussian(cells.only(used), mean, block, len(own.points))
            k = len(used)
            which = np.log(d - 1) + gammaln(d + 1) - gammaln(k + 1) - gammaln(d - k + 1)
            yield ratios, cost + which


def _gaussian(cells: Cells, mean: Floats, covariance: Floats, size: int) -> tuple[Floats, float]:
    """As a flat with its own spreads along it and one across it, at the dimension that saves most.

    At one dimension less than the columns, that is any Gaussian.
    """
    variances, axes = _principal_axes(covariance, cells.steps)
    d, m = len(mean), cells.weight * size
    dims = np.arange(d)
    across = np.cumsum(variances[::-1])[::-1] / (d - dims)
    # A row for each dimension of the flat, and a column for each axis.
    shapes = np.where(dims < dims[:, None], variances, across[:, None])
    numbers = np.minimum(dims, dims[:, None]) + 1  # that place an axis, given the wider ones
    # The thinner a direction is than the table, the more digits its numbers need.
    thinness = np.log(np.maximum(cells.variances @ axes**2 / shapes, 1)) / 2
    each = _nats_a_number(m)
    costs = (numbers * (each + thinness)).sum(axis=1) + (dims + 2) * each + np.log(d)
    dim = int(np.argmin(m * np.log(shapes).sum(axis=1) / 2 + costs))
    places, blurs = (cells.points - mean) @ axes, cells.steps**2 / 12 @ axes**2
    # Its mean over each cell's interval, for each row and axis.
    nats = ((places**2 + blurs) / shapes[dim] + np.log(2 * np.pi * shapes[dim])) / 2
    # Along the flat, the rows may be spread evenly instead, to one gap beyond the outermost.
    n = max(cells.weight * len(places), 2)
    lengths = np.ptp(places[:, :dim], axis=0) * (n + 1) / (n - 1) + np.sqrt(12 * blurs[:dim])
    even = np.flatnonzero(np.log(lengths) < nats[:, :dim].mean(axis=0))
    nats[:, even] = np.log(lengths[even])
    return cells.nats.sum(axis=1) - nats.sum(axis=1), float(costs[dim] + dim * np.log(2))


def _nats_a_number(rows: float) -> float:
    """What it takes to state a number as precisely as so many rows fix it, by Laplace's rule."""
    return max(float(np.log(rows / (2 * np.pi))) / 2, _FLATTERY)


def _principal_axes(covariance: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Falling variances, which no rounding error takes below that of a cell, and their axes."""
    variances, axes = np.linalg.eigh(covariance)
    return np.maximum(variances[::-1], steps.min() ** 2 / 12), axes[:, ::-1]


def _without_strays(cells: Cells) -> Bools:
    """Fit a Gaussian to the rows nearest to it, a few times, and take all that it explains.

    These are the concentration steps of the minimum covariance determinant.
    """
    m, d = cells.points.shape
    kept, count = np.ones(m, dtype=bool), int((1 - _MOST_STRAYS) * (m - 1))
    if count <= d:  # So few rows would be a flat of their own.
        return kept
    for _ in range(_CONCENTRATIONS):
        own = cells._replace(points=cells.points[kept])
        variances, axes = _principal_axes(own.covariance(), cells.steps)
        squared = ((cells.points - own.points.mean(axis=0)) @ axes) ** 2 @ (1 / variances)
        kept = squared <= np.partition(squared, count)[count]
    return np.asarray(squared <= np.median(squared) * chdtri(d, _FALSE_STRAYS) / chdtri(d, 1 / 2))


def _related_columns(cells: Cells, covariance: Floats) -> Ints:
    """Leave to its own density, one by one, each column that the others do not help to describe.

    Otherwise a skewed column that plays no part in a flat would hide what the flat saves.
    """
    m, spreads, alone = len(cells.points), np.sqrt(covariance.diagonal()), cells.nats.mean(axis=0)
    correlation, used = covariance / np.outer(spreads, spreads), np.arange(len(covariance))
    if 2 * len(used) > m:  # Many columns would describe each other by chance, so pairs decide.
        unexplained = 1 - (correlation**2 - np.eye(len(used))).max(axis=0)
        losses = np.log(spreads**2 * np.maximum(unexplained, _RIDGE)) / 2 - alone
        used = np.sort(np.argsort(losses)[: m // 2])
    size = cells.weight * m
    precision = np.linalg.inv(correlation[np.ix_(used, used)] + _RIDGE * np.eye(len(used)))
    while len(used):
        given_the_others = spreads[used] ** 2 / np.abs(precision.diagonal())
        losses = np.log(2 * np.pi * np.e * given_the_others) / 2 - alone[used]
        price = (_nats_a_number(size) * (len(used) + 1) + np.log(len(covariance))) / size
        if losses[worst := int(losses.argmax())] + price <= 0:
            break
        precision -= np.outer(precision[worst], precision[worst] / precision[worst, worst])
        kept = np.arange(len(used)) != worst
        used, precision = used[kept], precision[kept][:, kept]
    return used
