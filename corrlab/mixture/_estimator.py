"""FlatMixture: our own extension of the papers' models to clustering."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from corrlab._geometry.flat import Flat
from corrlab._input.parameters import check_choice, check_int, check_memory, is_auto
from corrlab._input.rows import Scaling
from corrlab._input.types import Bools, Floats, Ints, Matrix
from corrlab._text.words import counted, listed
from corrlab.cluster._base import Data, FlatClusterer
from corrlab.mixture._advice import why_no_flat
from corrlab.mixture._columns import coordinates, spanning_columns
from corrlab.mixture._finder import SPARE_ROWS, Finder, Found, floats_needed
from corrlab.mixture._flats import Group
from corrlab.mixture._gaussians import THINNEST, Mixture, blocks
from corrlab.mixture._shapes import pin, reshape

_MIDDLE = 0.05, 0.95  # Columns are scaled by the range between these quantiles.
_FINAL_ROWS_PER_SEARCHED = 5  # The last fit is one EM, so it can afford more rows than the search.
_FEWEST_SAMPLES = 20  # room for two flats of the usual least size
_ROWS_TO_SHOW_REPEATS = 10  # With fewer distinct rows, repeats are piles and not a copied table.
_OFF_THE_HULL = 10  # A new row is noise if so many times farther from it than any training row.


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
        rows = min(n, check_int("max_samples", self.max_samples, _FEWEST_SAMPLES))
        needed = floats_needed(rows, d, check_int("n_proposals", self.n_proposals, 1))
        check_memory(needed, f"A search over {rows:,} rows of {d:,} columns")

    def _fit_scaling(self, X: Floats) -> Scaling:
        """By the middle of each column, so that outliers do not make the rest look thin."""
        if self.scale not in ("auto", None):
            return super()._fit_scaling(X)
        low, high = np.quantile(X, _MIDDLE, axis=0)
        unit = np.where(high > low, high - low, np.ptp(X, axis=0))
        if self.scale is None:
            unit = np.full_like(unit, unit.max())
        return Scaling(np.quantile(X, 0.5, axis=0), np.where(unit > 0, unit, 1.0))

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
        if len(X) <= X.shape[1] and not self.models_:
            return f"The rows are too few for {X.shape[1]:,} columns. Choose fewer columns."
        advice = "The rest show no flat." if self.models_ else why_no_flat(X, self._names)
        if not self.rejected_:
            return advice
        groups, sizes = counted(len(self.rejected_), "group"), listed([*map(str, self.rejected_)])
        return f"It set aside {groups} of about {sizes} rows as too thick or round. {advice}"

    def _cluster(self, data: Data) -> None:
        points, d = data.rows.points, data.X.shape[1]

        # Equations that hold on every row would hide all others, so their columns are set aside.
        # The flat that they leave, the hull, may itself be a cluster.
        spanning, apart = spanning_columns(points)
        self._hull = Flat.fit(points, len(spanning)).without(apart)
        hull_may_count = self._hull.dim in self._allowed_dims(d)

        found = self._finder(data).find(spanning)
        if hull_may_count and self.n_clusters == 1:
            found = found._replace(flats=[])
        self._columns, self._axes = found.columns, found.axes
        self.min_cluster_size_ = found.sample.min_size
        self.rejected_ = _rejected_sizes(found, len(data.X))

        # Every flat runs along the columns that were not searched.
        unsearched = np.isin(np.arange(d), np.setdiff1d(spanning, found.columns))
        self._idle = unsearched & (np.linalg.norm(self._hull.weak, axis=0) < THINNEST)
        self._mixture, groups, dims = _final_mixture(found, int(unsearched.sum()))
        inclusions = _inclusions(found.flats, dims)
        row_groups = _likeliest(self._pooled(points, groups, len(dims)))

        is_complete = len(dims) == self.n_clusters
        n_left = int((row_groups < 0).sum())
        if (
            hull_may_count
            and not is_complete
            and self._rest_is_a_cluster(data, n_left, dims, apart)
        ):
            hull = len(dims)
            inclusions += [(hull, flat) for flat, dim in enumerate(dims) if dim < self._hull.dim]
            groups[groups < 0] = hull
            dims.append(self._hull.dim)
            row_groups = _likeliest(self._pooled(points, groups, len(dims)))

        labels = self._set_clusters(data, row_groups[data.rows.inverse], dims)
        self._component_labels = labels[groups]
        self.hierarchy_ = self._make_hierarchy(
            (labels[a], labels[b]) for a, b in inclusions if labels[a] >= 0 and labels[b] >= 0
        )

    def _rest_is_a_cluster(
        self, data: Data, n_left: int, dims: Sequence[int], apart: Bools
    ) -> bool:
        """Whether the rows on no flat are a cluster, since they obey the hull's equations."""
        rank, n_varying = self._hull.dim, np.count_nonzero(np.ptp(data.rows.points, axis=0))
        if dims and rank >= n_varying:
            return False  # A constant column makes no cluster of the rows that break a rule.
        only_constants_hold = rank == n_varying > 0
        if self._hull.has_too_few_rows or (only_constants_hold and len(data.rows.points) <= rank):
            return False  # With so few rows for its columns, the hull is no finding.
        is_one_pile = rank == 0 and len(data.X) > 1
        return bool(is_one_pile or n_left >= rank - apart.sum() + SPARE_ROWS)

    def _finder(self, data: Data) -> Finder:
        rows, random = data.rows, check_random_state(self.random_state)
        drawn = np.arange(len(rows.points))
        if len(drawn) > self.max_samples:
            count = min(len(drawn), _FINAL_ROWS_PER_SEARCHED * self.max_samples)
            drawn = random.choice(drawn, count, replace=False, p=rows.counts / len(data.X))
        # A table in which every row is repeated holds no more evidence than it did before.
        usual_count = np.median(rows.counts) if len(drawn) >= _ROWS_TO_SHOW_REPEATS else 1.0
        return Finder(
            points=rows.points[drawn],
            weights=rows.counts[drawn] / usual_count,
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
        if dim >= self._idle.sum():  # A pile runs along no column.
            flat = flat.without(self._idle)
        return flat.without_idle_columns()

    def _pooled(self, points: Floats, groups: Ints, n_groups: int) -> Floats:
        """Each row's probability of each group of components, with noise last."""
        one_hot = np.eye(n_groups + 1)
        pooled = np.empty((len(points), n_groups + 1))
        reduced = coordinates(points, self._columns, self._axes)
        for rows in blocks(reduced):
            pooled[rows] = self._mixture.shares(reduced[rows]).T @ one_hot[groups]
        # A new row that breaks an equation which every training row obeyed is noise.
        farthest = self._hull.sigma * self._hull.size**0.5  # No training row is beyond this.
        pooled[self._hull.distance(points) > _OFF_THE_HULL * farthest + THINNEST] = one_hot[-1]
        return pooled


def _flat_of_each_piece(found: Found) -> Ints:
    """With -1 for a piece of the background."""
    flat_of = np.full(found.mixture.n_pieces, -1)
    for number, flat in enumerate(found.flats):
        flat_of[list(flat.members)] = number
    return flat_of


def _rejected_sizes(found: Found, n_rows: int) -> list[int]:
    """The rows of the whole table in each piece of the background, largest first."""
    in_sample = found.mixture.gaussians.sizes[_flat_of_each_piece(found) < 0]
    return sorted(map(round, (in_sample * n_rows / found.sample.total).tolist()), reverse=True)


def _final_mixture(found: Found, n_unsearched: int) -> tuple[Mixture, Ints, list[int]]:
    """The mixture that labels rows, the flat of each of its components, and the flats' dimensions.

    The last component is the noise. Its flat is -1, like that of the background's pieces.
    """
    flat_of = _flat_of_each_piece(found)
    piece_dims = np.zeros(len(flat_of), dtype=int)
    for flat in found.flats:
        piece_dims[list(flat.members)] = 0 if flat.is_pile else flat.dim
    mixture, source = reshape(found.mixture, piece_dims, found.sample)
    flat_of = flat_of[source]

    # A flag that is fixed within a flat is one of its equations, and no direction along it.
    flags = [flat.fixed_flags() if found.axes is None else {} for flat in found.flats]
    mixture = pin(mixture, [flags[flat] if flat >= 0 else {} for flat in flat_of])
    dims = [
        0 if flat.is_pile else flat.dim - len(fixed) + n_unsearched
        for flat, fixed in zip(found.flats, flags, strict=True)
    ]
    return mixture, np.r_[flat_of, -1], dims


def _inclusions(flats: Sequence[Group], dims: Sequence[int]) -> list[tuple[int, int]]:
    """Every (outer, inner) pair of flats."""
    pairs = permutations(range(len(flats)), 2)
    return [(a, b) for a, b in pairs if dims[a] > dims[b] and flats[a].contains(flats[b])]


def _likeliest(probabilities: Floats) -> Ints:
    best = probabilities.argmax(axis=1)
    return np.where(best == probabilities.shape[1] - 1, -1, best)
