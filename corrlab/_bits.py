"""How many bits a clustering saves in describing a table, by minimum description length.

Without clusters, each cell is described by the histogram of its own column. With them, a cluster
has a Gaussian, whose numbers must be stated, and each row must say what describes it. Noise keeps
the histograms, and so may a stray row of a cluster. docs/choosing.md has the formula.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri

from corrlab._input.rows import distinct_rows
from corrlab._input.types import Bools, Floats, Ints
from corrlab.mixture._columns import resolution
from corrlab.mixture._gaussians import THINNEST, Gaussians

_MIDDLE = 0.05, 0.95  # Columns are scaled by the range between these quantiles.
#: A mean of m rows is stated in steps of √(12 / m) standard deviations. Such a step adds as much
#: error as the sample has already, so finer ones would be wasted.
_ROWS_PER_STEP = 12
_LEAST_NATS_A_NUMBER = 1.0  # A number that is fitted to few rows flatters them by about so much.
#: A gap of more than so many times the usual one in its bin is a void, as between two modes, and
#: no part of the bin. Among evenly spread values, one gap in 10,000 is that wide.
_VOID = 7
_MOST_STRAYS = 0.3  # of a cluster's rows, for which the search for its thin core allows
_CONCENTRATIONS = 5  # That search hardly changes after so many steps.
_FALSE_STRAYS = 0.001  # This share of a Gaussian's own rows are taken for strays.
_RIDGE = 1e-12  # It keeps an exact flat from making a matrix of correlations singular.


class Background(NamedTuple):
    """A table as described column by column. It is made once, and judges any number of labels."""

    points: Floats  # (n, d) the columns that vary, scaled
    steps: Floats  # (d,) A cell stands for an interval of this width.
    weight: float  # what a row counts for
    nats: Floats  # (n, d) minus the log density of each cell, by its column's histogram
    covariance: Floats

    @classmethod
    def of(cls, X: Floats) -> "Background":
        X = X[:, np.ptp(X, axis=0) > 0]
        if not X.shape[1]:
            return cls(X, np.empty(0), 1.0, X, np.empty((0, 0)))
        rows = distinct_rows(X)
        low, middle, high = np.quantile(rows.points, [_MIDDLE[0], 0.5, _MIDDLE[1]], axis=0)
        distinct = (rows.points - middle) / np.where(high > low, high - low, np.ptp(X, axis=0))
        points = distinct[rows.inverse]
        steps = np.array([max(resolution(column), THINNEST) for column in distinct.T])
        # A table in which every row is repeated holds no more evidence than it did before.
        weight = 1 / float(np.median(rows.counts))
        densities = [_histogram(x, step, weight) for x, step in zip(points.T, steps, strict=True)]
        nats = -np.log(np.column_stack(densities))
        return cls(points, steps, weight, nats, _covariance(points, steps))

    def bits_saved(self, labels: Ints) -> float:
        """By all the clusters together, for each row of the table. Noise is -1."""
        return self._bits_a_row(_members(labels))

    def bits_saved_by_each(self, labels: Ints) -> Floats:
        """What each cluster would save if all other rows were noise, by rising label."""
        return np.array([self._bits_a_row([rows]) for rows in _members(labels)])

    def _bits_a_row(self, clusters: list[Ints]) -> float:
        n = len(self.points)
        n_noise = n - sum(map(len, clusters))
        log_noise_share = np.log(n_noise / n) if n_noise else -np.inf
        nats = self.weight * n_noise * log_noise_share if n_noise else 0.0
        nats += sum(self._gain(rows, log_noise_share) for rows in clusters)
        return float(nats / np.log(2) / (self.weight * n))

    def _gain(self, rows: Ints, log_noise_share: float) -> float:
        """The nats that a cluster saves on its rows, less its cost, by the better of two Gaussians.

        One is fitted to all its rows. The other leaves out strays, which make a flat look thick.
        """
        points, nats = self.points[rows], self.nats[rows]
        log_share, gains = np.log(len(rows) / len(self.points)), []
        for fitted in (np.ones(len(rows), dtype=bool), _without_strays(points, self.steps)):
            log_ratios, cost = self._gaussian(points, nats, fitted)
            by_row = np.logaddexp(log_share + log_ratios, log_noise_share)
            gains.append(float(self.weight * by_row.sum() - cost))
        return max(gains)

    def _gaussian(self, points: Floats, nats: Floats, fitted: Bools) -> tuple[Floats, float]:
        """The nats that a Gaussian through the `fitted` rows saves on each row, and its cost."""
        covariance = _covariance(points[fitted], self.steps)
        used = _columns_worth_a_gaussian(covariance, nats[fitted].mean(axis=0))
        if not len(used):
            return np.zeros(len(points)), 0.0
        block, mean = np.ix_(used, used), points[fitted].mean(axis=0)[used]
        variances, axes = _principal_axes(covariance[block], self.steps)
        # The mean over each cell's interval, of the squared distance along each axis.
        squares = ((points[:, used] - mean) @ axes) ** 2 + self.steps[used] ** 2 / 12 @ axes**2
        by_gaussian = (squares / variances + np.log(2 * np.pi * variances)).sum(axis=1) / 2

        # FlatMixture's cost is half the logarithm of the size for each number, and more if thin.
        size = max(self.weight * len(points) / _ROWS_PER_STEP, np.exp(2 * _LEAST_NATS_A_NUMBER))
        shape = Gaussians(np.array([size]), mean[None], variances[None], axes[None])
        which_columns = len(self.steps) * np.log(2)
        cost = shape.costs(self.covariance[block])[0] + which_columns
        return nats[:, used].sum(axis=1) - by_gaussian, float(cost)


def _members(labels: Ints) -> list[Ints]:
    """The rows of each cluster."""
    order = np.argsort(labels, kind="stable")[(labels < 0).sum() :]
    return [*np.split(order, np.flatnonzero(np.diff(labels[order], prepend=-1)))[1:]]


def _without_strays(points: Floats, steps: Floats) -> Bools:
    """Fit a Gaussian to the rows nearest to it, a few times, and take all that it explains.

    These are the concentration steps of the minimum covariance determinant.
    """
    kept, d = np.ones(len(points), dtype=bool), points.shape[1]
    if not d:
        return kept
    for _ in range(_CONCENTRATIONS):
        variances, axes = _principal_axes(_covariance(points[kept], steps), steps)
        squared = ((points - points[kept].mean(axis=0)) @ axes) ** 2 @ (1 / variances)
        kept = squared <= np.quantile(squared, 1 - _MOST_STRAYS)
    return np.asarray(squared <= np.median(squared) * chdtri(d, _FALSE_STRAYS) / chdtri(d, 1 / 2))


def _principal_axes(covariance: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Rising variances, which no rounding error takes below that of a cell, and their axes."""
    variances, axes = np.linalg.eigh(covariance)
    return np.maximum(variances, steps.min() ** 2 / 12), axes


def _covariance(points: Floats, steps: Floats) -> Floats:
    """With each cell spread evenly over its interval, so that no flat is thinner than its cells."""
    centred = points - points.mean(axis=0)
    return np.asarray(centred.T @ centred / len(points) + np.diag(steps**2 / 12))


def _columns_worth_a_gaussian(covariance: Floats, by_histograms: Floats) -> Ints:
    """Leave to its histogram, one by one, each column that the others do not help to describe.

    Otherwise a skewed column that plays no part in a flat would hide what the flat saves.
    """
    used, spreads = np.arange(len(covariance)), np.sqrt(covariance.diagonal())
    precision = np.linalg.inv(covariance / np.outer(spreads, spreads) + _RIDGE * np.eye(len(used)))
    while len(used):
        given_the_others = spreads[used] ** 2 / np.abs(precision.diagonal())
        losses = np.log(2 * np.pi * np.e * given_the_others) / 2 - by_histograms[used]
        if losses[worst := int(losses.argmax())] <= 0:
            break
        precision -= np.outer(precision[worst], precision[worst] / precision[worst, worst])
        kept = np.arange(len(used)) != worst
        used, precision = used[kept], precision[kept][:, kept]
    return used


def _histogram(column: Floats, step: float, weight: float) -> Floats:
    """The density at each value, from about √n bins.

    The bins hold fewer rows towards both ends, which follows a heavy tail. A value that is
    repeated more often than its bin explains has a density of its own.
    """
    values, back, counts = np.unique(column, return_inverse=True, return_counts=True)
    shares, n = counts / len(column), weight * len(column)
    ranks = 2 * np.cumsum(shares) - shares - 1  # from -1 to 1
    bins = np.unique(np.round(n**0.5 * np.arcsin(ranks) / np.pi), return_inverse=True)[1]
    gaps = np.r_[step, np.diff(values), step]
    rooms = pd.Series(gaps[:-1] + gaps[1:]) / 2  # from halfway to one neighbour, to the other
    rooms = rooms.clip(upper=_VOID * rooms.groupby(bins).transform("median"))
    widths = np.maximum(np.bincount(bins, rooms), step)
    of_its_bin, of_its_own = (np.bincount(bins, shares) / widths)[bins], (shares - 1 / n) / step
    return np.asarray(np.maximum(of_its_bin, of_its_own)[back])
