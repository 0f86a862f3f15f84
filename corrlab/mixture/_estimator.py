"""FlatMixture: our own extension of the papers' models to clustering."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from corrlab._geometry.flat import Flat
from corrlab._input.rows import Scaling
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import check_choice, check_int, check_memory, is_auto
from corrlab._text.words import counted, listed
from corrlab.cluster._base import Data, FlatClusterer
from corrlab.mixture import _columns as columns
from corrlab.mixture._finder import SMALLEST, Finder
from corrlab.mixture._gaussians import THINNEST, blocks
from corrlab.mixture._shapes import pin, reshape


class FlatMixture(FlatClusterer):
    """Find the flats in measurements or a point cloud, with nothing to tune.

    It chooses the number of flats, the dimension and thickness of each, and the noise. It is
    not from the papers: it carries their predictive model (a flat with Gaussian scatter)
    through to clustering. Neither the units of columns nor the order of rows matter.

    Parameters
    ----------
    random_state : int, RandomState or None, default=0
    n_clusters : int or "auto", default="auto"
        The number of flats, if you know it. They are then reported however thick they are. If
        there are more, the best are kept. Fewer come back if the rows are too few.
    dim : int, list of int or "auto", default="auto"
        The dimensions that a flat may have: the number of columns less that of its equations.
    scale : {"auto", None, "minmax", "standard"}, default="auto"
        None says that the columns share one unit. "auto" scales each by its middle 90%.
    min_cluster_size : int or "auto", default="auto"
        The fewest rows of a flat, within the sample. "auto" is 10, or a fifth of a smaller table,
        and at least 3 more than the columns searched.
    n_proposals : int, default=96
        Flats proposed in each round. More find small flats more surely.
    max_samples : int, default=4000
        The search runs on at most this many distinct rows; the last fit on five times as many.
    n_jobs : int or None, default=-1
        Threads; -1 is every core. The result does not depend on it.
    verbose : bool, default=False
        Show progress bars.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        Clusters by rising dimension, then falling size. Noise is -1.
    models_ : dict of CorrelationModel, by label
    hierarchy_ : Hierarchy
        Which flat lies in which, with each flat's own thickness as the tolerance.
    rejected_ : list of int
        The sizes of the groups of rows that were found, but are too thick or too small to be flats.
    min_cluster_size_ : int

    Notes
    -----
    It looks for a short description of the table. Gaussians are added as pieces of density while
    they save more than they cost. Pieces are then joined while one set of equations describes
    their rows as briefly as two, and a union with a clear gap in its spectrum is a flat. The
    rest is background, and labelled noise. docs/flat-mixture.md has the details.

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
        n_clusters: int | str = "auto",
        dim: int | Sequence[int] | str = "auto",
        scale: str | None = "auto",
        min_cluster_size: int | str = "auto",
        n_proposals: int = 96,
        max_samples: int = 4000,
        n_jobs: int | None = -1,
        verbose: bool = False,
    ) -> None:
        self.random_state = random_state
        self.n_clusters = n_clusters
        self.dim = dim
        self.scale = scale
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
        check_choice("scale", self.scale, ["auto", None, "minmax", "standard"])
        if not is_auto(self.n_clusters):
            check_int("n_clusters", self.n_clusters, 1, n, "the number of rows, n_samples=")
        if not is_auto(self.min_cluster_size):
            check_int("min_cluster_size", self.min_cluster_size, 3)
        if not self._allowed_dims(d):
            raise ValueError("dim must hold at least one dimension.")
        rows = min(n, check_int("max_samples", self.max_samples, 20))
        proposals = check_int("n_proposals", self.n_proposals, 1)
        searched = min(d, max(8, rows // 3))
        needed = 1.5 * (rows + proposals) * (searched + 2) ** 2 + 4 * rows * proposals + 300 * d * d
        check_memory(needed, f"A search over {rows:,} rows of {d:,} columns")

    def _fit_scaling(self, X: Floats) -> Scaling:
        """By the middle 90% of each column, so that outliers do not make the rest look thin."""
        if self.scale not in ("auto", None):
            return super()._fit_scaling(X)
        low, middle, high = np.quantile(X, [0.05, 0.5, 0.95], axis=0)
        unit = np.where(high > low, high - low, np.ptp(X, axis=0))
        if self.scale is None:
            unit = np.full_like(unit, unit.max())
        return Scaling(middle, np.where(unit > 0, unit, 1.0))

    def _allowed_dims(self, d: int) -> list[int]:
        if is_auto(self.dim):
            return list(range(d))
        given: Any = self.dim if np.ndim(self.dim) else [self.dim]
        return [check_int("dim", dim, 0, d - 1, "n_features - 1 = ") for dim in given]

    def _advice(self, X: Floats) -> str:
        if len(X) < 2 * self.min_cluster_size_:
            return f"There are few rows ({len(X)}) for min_cluster_size={self.min_cluster_size_}."
        if not is_auto(self.dim):
            return f'No thin flat has dim={self.dim}. Try dim="auto", or give n_clusters too.'
        groups, sizes = counted(len(self.rejected_), "group"), listed([*map(str, self.rejected_)])
        thick = f"It set aside {groups} of about {sizes} rows as too thick or round. " * bool(sizes)
        return thick + (
            "The rest show no flat." if self.models_ else columns.advice(X, self._names)
        )

    def _cluster(self, data: Data) -> None:
        rows, d = data.rows, data.X.shape[1]

        # Equations that hold on every row would hide all others: set their columns aside.
        spanning = columns.spanning_columns(rows.points)
        rank = len(spanning)
        self._hull, hull_counts = Flat.fit(rows.points, rank), rank in self._allowed_dims(d)

        flats, mixture, sample, self._columns, self._axes = self._finder(data).find(spanning)
        flats = [] if hull_counts and self.n_clusters == 1 else flats
        self.min_cluster_size_ = sample.min_size
        groups = np.full(len(mixture.gaussians.sizes), -1)
        for number, flat in enumerate(flats):
            groups[list(flat.members)] = number
        sizes = mixture.gaussians.sizes[groups < 0] * len(data.X) / sample.total
        self.rejected_ = sorted(map(round, sizes.tolist()), reverse=True)
        own_dims = np.array([0 if flat.is_pile else flat.dim for flat in flats] + [0])
        self._mixture, source = reshape(mixture, own_dims[groups], sample)
        groups = np.r_[groups[source], -1]

        # A flag that is fixed within a flat is one of its equations, and no direction along it.
        fixed = [flat.fixed_flags() if self._axes is None else {} for flat in flats]
        self._mixture = pin(self._mixture, [[*fixed, {}][group] for group in groups[:-1]])

        # Every flat runs along the columns that were not searched.
        self._idle = np.isin(np.arange(d), np.setdiff1d(spanning, self._columns))
        dims = [
            0 if flat.is_pile else flat.dim - len(flags) + int(self._idle.sum())
            for flat, flags in zip(flats, fixed, strict=True)
        ]
        self._idle &= np.linalg.norm(self._hull.weak, axis=0) < THINNEST
        pairs = permutations(range(len(flats)), 2)
        inclusions = [(a, b) for a, b in pairs if dims[a] > dims[b] and flats[a].contains(flats[b])]

        found = _likeliest(self._pooled(rows.points, groups, len(dims)))
        enough = (found < 0).sum() >= rank + 3 or (rank == 0 and len(data.X) > 1)
        # That a column is constant is no reason to call the rows that break a rule a cluster.
        enough &= not flats or rank < np.count_nonzero(np.ptp(rows.points, axis=0))
        if hull_counts and enough and len(dims) != self.n_clusters:
            inclusions += [(len(dims), g) for g in range(len(dims)) if dims[g] < rank]
            groups[groups < 0] = len(dims)  # The other rows obey the equations set aside.
            dims.append(rank)
            found = _likeliest(self._pooled(rows.points, groups, len(dims)))

        labels = self._set_clusters(data, found[rows.inverse], dims)
        self._component_labels = labels[groups]
        self.hierarchy_ = self._make_hierarchy(
            (labels[a], labels[b]) for a, b in inclusions if min(labels[a], labels[b]) >= 0
        )

    def _finder(self, data: Data) -> Finder:
        rows, random = data.rows, check_random_state(self.random_state)
        drawn = np.arange(len(rows.points))
        if len(drawn) > self.max_samples:
            count, chance = min(len(drawn), 5 * self.max_samples), rows.counts / len(data.X)
            drawn = random.choice(drawn, count, replace=False, p=chance)
        return Finder(
            points=rows.points[drawn],
            # A table in which every row is repeated holds no more evidence than it did before.
            weights=rows.counts[drawn]
            / (np.median(rows.counts) if len(drawn) >= SMALLEST else 1.0),
            n_searched=self.max_samples,
            n_proposals=self.n_proposals,
            n_clusters=None if is_auto(self.n_clusters) else int(self.n_clusters),
            dims=None if is_auto(self.dim) else self._allowed_dims(data.X.shape[1]),
            min_size=None if is_auto(self.min_cluster_size) else int(self.min_cluster_size),
            shared_unit=self.scale is None,
            random=random,
            workers=data.workers,
        )

    def _fit_flat(self, points: Floats, dim: int) -> Flat:
        flat = Flat.fit(points, dim)
        return flat.without(self._idle & (dim >= self._idle.sum())).without_idle_columns()

    def _pooled(self, points: Floats, groups: Ints, n_groups: int) -> Floats:
        """Each row's probability of each group of components, with noise last."""
        pooled = np.empty((len(points), n_groups + 1))
        reduced = columns.coordinates(points, self._columns, self._axes)
        for rows in blocks(reduced):
            pooled[rows] = self._mixture.shares(reduced[rows]).T @ np.eye(n_groups + 1)[groups]
        # A new row that breaks an equation which every training row obeyed is noise.
        farthest = self._hull.sigma * self._hull.size**0.5  # No training row is beyond this.
        pooled[self._hull.distance(points) > 10 * farthest + THINNEST] = np.eye(n_groups + 1)[-1]
        return pooled


def _likeliest(probabilities: Floats) -> Ints:
    best = probabilities.argmax(axis=1)
    return np.where(best == probabilities.shape[1] - 1, -1, best)
