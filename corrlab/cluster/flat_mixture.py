"""FlatMixture: our own extension of the papers' models to clustering."""

from typing import Any

import numpy as np
from scipy.linalg import qr
from sklearn.utils import check_random_state

from corrlab._geometry.flat import Flat
from corrlab._input.rows import Scaling
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import check_int, check_memory, is_auto
from corrlab.cluster._base import Data, FlatClusterer
from corrlab.cluster._flat_mixture.flats import containment, flat_dimension, group_same_flats
from corrlab.cluster._flat_mixture.gaussians import THINNEST, Gaussians, Mixture, Sample
from corrlab.cluster._flat_mixture.search import Search

__all__ = ["FlatMixture"]

_FARTHEST = 1e6  # Scaled values are clipped here, so that their monomials stay finite.


class FlatMixture(FlatClusterer):
    """Find the equations in a table, with nothing to tune.

    It chooses the number of flats, the dimension and thickness of each, and the noise. It is
    not from the papers: it carries their predictive model (a flat with Gaussian scatter)
    through to clustering. Neither the units of columns nor the order of rows matter.

    Parameters
    ----------
    random_state : int, RandomState or None, default=0
    min_cluster_size : int or "auto", default="auto"
        The fewest rows of a flat, within the sample. "auto" is 2·d + 2, and at least 10.
    n_proposals : int, default=96
        Flats proposed in each round. More find small flats more surely.
    max_samples : int, default=4000
        The search runs on at most this many distinct rows; the final fit uses all.
    n_jobs, verbose
        As in `COPAC`.

    Attributes
    ----------
    labels_, models_
        As in `COPAC`.
    hierarchy_ : Hierarchy
        As in `ERiC`, with each flat's own thickness as the tolerance.
    min_cluster_size_ : int

    Notes
    -----
    Local PCA at several neighbourhood sizes proposes Gaussians, which grow over all rows by
    reweighting. They join a mixture with uniform noise while a penalised likelihood rises,
    and leave when they stop paying. A Gaussian with a clear gap in its spectrum is a flat.
    The others, round blobs for instance, model the background and are labelled noise.

    Examples
    --------
    >>> X = [[t, t] for t in range(40)] + [[t, 3 * t] for t in range(1, 30)]
    >>> FlatMixture().fit(X).summary().equations.tolist()
    ['x1 - x2 = 0', 'x1 - 0.333333 x2 = 0']
    """

    def __init__(
        self,
        random_state: Any = 0,
        *,
        min_cluster_size: int | str = "auto",
        n_proposals: int = 96,
        max_samples: int = 4000,
        n_jobs: int | None = -1,
        verbose: bool = False,
    ) -> None:
        self.random_state = random_state
        self.min_cluster_size = min_cluster_size
        self.n_proposals = n_proposals
        self.max_samples = max_samples
        self.n_jobs = n_jobs
        self.verbose = verbose

    def predict_proba(self, X: Matrix) -> Floats:
        """Shape (n, clusters + 1): one column per label, and the last (index -1) for noise."""
        return self._pooled(self._working_units(X), self._component_labels, len(self.models_))

    def predict(self, X: Matrix) -> Ints:
        """The likeliest cluster of each row, or -1. On the training rows this is `labels_`."""
        return _likeliest(self.predict_proba(X))

    def _prepare(self, X: Floats) -> None:
        n, d = X.shape
        rows = min(n, check_int("max_samples", self.max_samples, 20))
        proposals = check_int("n_proposals", self.n_proposals, 1)
        needed = 1.5 * (rows + proposals) * (d + 2) ** 2 + 4 * rows * proposals
        check_memory(needed, f"A search over {rows:,} rows of {d:,} columns")

    def _fit_scaling(self, X: Floats) -> Scaling:
        """By the middle 90% of each column, so that outliers do not make the rest look thin."""
        low, middle, high = np.quantile(X, [0.05, 0.5, 0.95], axis=0)
        unit = np.where(high > low, high - low, np.ptp(X, axis=0))
        return Scaling(middle, np.where(unit > 0, unit, 1.0))

    def _advice(self, X: Floats) -> str:
        if len(X) < 2 * self.min_cluster_size_:
            return f"There are few rows ({len(X)}) for min_cluster_size={self.min_cluster_size_}."
        return (
            "No group of rows is clearly thinner than the rest. If you expect small flats, try "
            "fewer columns or a larger n_proposals; for curved relations, transform the columns."
        )

    def _cluster(self, data: Data) -> None:
        rows, d = data.rows, data.X.shape[1]
        given = max(10, 2 * d + 2) if is_auto(self.min_cluster_size) else self.min_cluster_size
        self.min_cluster_size_ = min_size = check_int("min_cluster_size", given, 3)
        random = check_random_state(self.random_state)

        # Equations that hold on every row would hide all others: set their columns aside.
        self._columns = _independent_columns(rows.points)
        rank = len(self._columns)
        self._hull = Flat.fit(rows.points, rank)
        points = np.clip(rows.points[:, self._columns], -_FARTHEST, _FARTHEST)
        self._mixture = self._fit_mixture(points, data, random)

        gaussians = self._mixture.gaussians
        owner = self._mixture.shares(points).argmax(axis=0)
        dims = np.array(
            [
                flat_dimension(variances, axes, points[owner == i], min_size)
                for i, (variances, axes) in enumerate(zip(*gaussians[2:], strict=True))
            ],
            dtype=int,
        )
        inside = containment(gaussians, dims)
        groups = np.r_[group_same_flats(inside, dims), -1]
        group_dims = [int(dims[groups[:-1] == g][0]) for g in range(groups.max() + 1)]
        inclusions = [(groups[a], groups[b]) for a, b in np.argwhere(inside) if dims[a] > dims[b]]

        rest = groups[owner] < 0
        if rank < d and (rest.sum() >= rank + 3 or (rank == 0 and len(data.X) > 1)):
            inclusions += [(len(group_dims), g) for g in range(len(group_dims))]
            groups[groups < 0] = len(group_dims)  # Background rows obey those equations too.
            group_dims.append(rank)

        found = _likeliest(self._pooled(rows.points, groups, len(group_dims)))
        labels = self._set_clusters(data, found[rows.inverse], group_dims)
        self._component_labels = labels[groups]
        self.hierarchy_ = self._make_hierarchy(
            (labels[a], labels[b]) for a, b in inclusions if min(labels[a], labels[b]) >= 0
        )

    def _fit_mixture(self, points: Floats, data: Data, random: np.random.RandomState) -> Mixture:
        (n, d), counts, min_size = points.shape, data.rows.counts, self.min_cluster_size_
        steps = np.array([_grid_step(column) for column in points.T])
        blur = steps**2 / (2 * np.pi)  # A grid value's peak density is then 1 / step.
        nothing = Gaussians(np.empty(0), np.empty((0, d)), np.empty((0, d)), np.empty((0, d, d)))
        mixture = Mixture(nothing, 1.0, -float(np.log(np.ptp(points, axis=0) + steps).sum()))
        # A table in which every row is repeated holds no more evidence than it did before.
        weights = counts / (np.median(counts) if n >= min_size else 1.0)
        if d == 0 or weights.sum() < min_size:
            return mixture
        chosen = np.arange(n)
        if n > self.max_samples:
            chosen = random.choice(n, self.max_samples, replace=False, p=weights / weights.sum())
        sample = Sample(points[chosen], weights[chosen], blur, min_size)
        mixture = Search(sample, random, data.workers).run(mixture, self.n_proposals)
        return Sample(points, weights, blur, min_size).em(mixture, 60, 1e-5 * n)[0]

    def _pooled(self, points: Floats, groups: Ints, n_groups: int) -> Floats:
        """Each row's probability of each group of components, with noise last."""
        shares = self._mixture.shares(np.clip(points[:, self._columns], -_FARTHEST, _FARTHEST))
        pooled = shares.T @ np.eye(n_groups + 1)[groups]
        # A new row that breaks an equation which every training row obeyed is noise.
        farthest = self._hull.sigma * self._hull.size**0.5  # No training row is beyond this.
        pooled[self._hull.distance(points) > 10 * farthest + THINNEST] = np.eye(n_groups + 1)[-1]
        return pooled


def _likeliest(probabilities: Floats) -> Ints:
    best = probabilities.argmax(axis=1)
    return np.where(best == probabilities.shape[1] - 1, -1, best)


def _independent_columns(points: Floats) -> Ints:
    """Columns from which the others follow exactly."""
    triangle, order = qr(points - points.mean(axis=0), mode="raw", pivoting=True)[1:]
    rank = (np.abs(np.diag(triangle)) > 0.1 * THINNEST * len(points) ** 0.5).sum()
    return np.sort(order[:rank]).astype(np.int64)


def _grid_step(column: Floats) -> float:
    """The spacing of a column's values, so that whole numbers alone do not make flats.

    A column with two or three values is no measurement on a grid, and counts as exact.
    """
    gaps = np.diff(np.unique(column))
    gaps = gaps[gaps > 0.1 * THINNEST]
    return float(gaps.min()) if len(gaps) >= 3 else 0.0
