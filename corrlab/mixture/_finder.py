"""From rows to flats: which columns to search, the pieces in them, and the unions of those."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats, Ints
from corrlab._runtime.threads import Workers
from corrlab.mixture import _columns as columns
from corrlab.mixture._count import keep_best
from corrlab.mixture._flats import Group, Pieces
from corrlab.mixture._gaussians import Gaussians, Mixture
from corrlab.mixture._judge import is_flat
from corrlab.mixture._sample import Effort, Sample
from corrlab.mixture._search import Search
from corrlab.mixture._unions import join_pieces

_USUAL_MIN_SIZE = 10  # Fewer rows, picked from many, lie near some flat by chance.
_FLATS_IN_A_TINY_TABLE = 5  # Where 10 rows are much of the table, it may still hold so many.
SPARE_ROWS = 3  # Any d rows lie on a flat in d columns. A flat needs so many more.
_SPARE_AXES = 3  # A flat needs so many axes beyond its own, in which to be thin.
_ROWS_PER_COLUMN = 3  # With fewer, a Gaussian in all columns cannot be told from chance.
_NARROW_COLUMN = 3.0  # In a shared unit, a column so many times narrower may be an equation.
_MOST_COLUMNS_TO_RECHECK = 7  # A second search, in all columns, takes too long with more.
_FINAL_FIT = Effort(steps=60, tolerance=2e-4 / 15)  # It decides the labels, so it goes on longest.


def floats_needed(n_rows: int, d: int, n_proposals: int) -> float:
    """About the most memory that a search holds at once."""
    searched = min(d, max(columns.ALWAYS_AFFORDABLE, n_rows // _ROWS_PER_COLUMN))
    monomials = (searched + 2) ** 2 / 2
    copies_of_monomials, copies_of_odds, matrices = 3, 4, 300  # a generous count of each
    return (
        copies_of_monomials * (n_rows + n_proposals) * monomials
        + copies_of_odds * n_rows * n_proposals
        + matrices * d * d
    )


class Found(NamedTuple):
    """Flats, and the mixture whose Gaussians they are made of."""

    flats: list[Group]
    mixture: Mixture
    sample: Sample  # the rows in the mixture's coordinates, which come from
    columns: Ints  # these columns,
    axes: Floats | None  # projected on these axes


class _Sorted(NamedTuple):
    """A mixture whose pieces have been joined into groups, and those judged."""

    mixture: Mixture
    flats: list[Group]
    background: list[Group]


@dataclass(frozen=True)
class Finder:
    """Distinct rows, and what the user knows. The search sees the first `n_searched` rows."""

    points: Floats
    weights: Floats
    n_searched: int
    n_proposals: int
    n_clusters: int | None
    dims: list[int] | None
    min_size: int | None
    shared_unit: bool
    random: np.random.RandomState
    workers: Workers

    def find(self, spanning: Ints) -> Found:
        """First in the promising columns, and then in any others that the flats call for."""
        candidates = self.points[: self.n_searched, spanning]
        used = self._promising(candidates)
        while 2 <= used.sum() < len(used):
            found = self._find_in(spanning[used])
            owner = found.mixture.shares(found.sample.points[: self.n_searched]).argmax(axis=0)
            missed = columns.related_within(candidates, used, owner) & ~used
            if missed.any():
                used |= missed
            elif found.flats:
                return self._or_in_all_columns(found, spanning)
            else:
                break
        return self._find_in(spanning)

    def _promising(self, candidates: Floats) -> Bools:
        """The columns that are related to another, or could hold a level: a flat `x = constant`."""
        d = candidates.shape[1]
        if d <= 2 or self.dims is not None:
            return np.ones(d, dtype=bool)
        used = columns.related_columns(candidates)
        used |= [columns.has_peak(column) for column in candidates.T]
        if self.shared_unit:
            spreads = candidates.std(axis=0)
            used |= spreads < spreads.max() / _NARROW_COLUMN
        if used.sum() == 1:  # A level needs some column to run along: take the finest.
            steps = [columns.resolution(column) for column in candidates.T]
            used[np.argmin(np.where(used, np.inf, steps))] = True
        return used

    def _or_in_all_columns(self, found: Found, spanning: Ints) -> Found:
        """The flats in all columns instead, if those describe the table more briefly.

        In few rows, tests of pairs miss a column that rises on one flat and falls on another.
        """
        if len(spanning) > _MOST_COLUMNS_TO_RECHECK:
            return found
        whole = self._find_along(spanning, None)
        if not whole.flats:
            return found
        left_out = set(spanning) - set(found.columns)
        parts = [found, *(self._find_along(np.array([j]), None) for j in left_out)]
        return whole if self._score(whole) > sum(map(self._score, parts)) else found

    def _score(self, found: Found) -> float:
        return Search(found.sample.head(self.n_searched), found.mixture).score

    def _find_in(self, used: Ints) -> Found:
        """Along the leading axes if the columns are many, and failing that in all of them."""
        some = self.points[: self.n_searched, used]
        axes = columns.leading_axes(some, max(self.dims or [0]) + _SPARE_AXES)
        found = self._find_along(used, axes)
        if not found.flats and axes is not None and len(some) > _ROWS_PER_COLUMN * len(used):
            return self._find_along(used, None)
        return found

    def _find_along(self, used: Ints, axes: Floats | None) -> Found:
        points = columns.coordinates(self.points, used, axes)
        n, d = points.shape
        usual = min(_USUAL_MIN_SIZE, n // _FLATS_IN_A_TINY_TABLE)
        min_size = self.min_size or max(d + SPARE_ROWS, usual)
        steps = np.array([columns.resolution(column) for column in points.T])
        blur = steps**2 / (2 * np.pi)  # A grid value's peak density is then 1 / step.
        sample = Sample(points, self.weights, blur, min_size)
        if d == 0 or sample.total < min_size:
            return Found([], sample.only_noise(), sample, used, axes)
        result = self._search(sample)
        return Found(result.flats, result.mixture, sample, used, axes)

    def _search(self, sample: Sample) -> _Sorted:
        first = sample.head(self.n_searched)
        mixture = Search(first, sample.only_noise()).run(
            self.n_proposals, self.random, self.workers
        )
        result = self._unglued(self._sort(sample, mixture), sample, first)
        if self.n_clusters is None or not self._proper_dims(sample):
            return result
        if len(result.flats) >= self.n_clusters:
            return result._replace(flats=keep_best(result.flats, self.n_clusters))
        return self._split_into(self.n_clusters, result, sample, first)

    def _sort(self, sample: Sample, mixture: Mixture) -> _Sorted:
        pieces, mixture = self._as_pieces(sample, mixture)
        groups = join_pieces(pieces)
        flats = [g for g in groups if is_flat(g, [other for other in groups if other is not g])]
        return _Sorted(mixture, flats, [g for g in groups if g not in flats])

    def _unglued(self, result: _Sorted, sample: Sample, first: Sample) -> _Sorted:
        """A piece that lies across two close flats joins them. Halving their union parts them."""
        for flat in result.flats:
            if len(flat.members) == 1:
                continue
            rest = result.mixture.gaussians.without(list(flat.members))
            whole = result.mixture.with_gaussians(Gaussians.join([rest, flat.as_gaussian()]))
            if halved := Search(first, whole).halve(rest.n_pieces):
                again = self._sort(sample, halved)
                if len(again.flats) > len(result.flats):
                    return again
        return result

    def _split_into(self, count: int, result: _Sorted, sample: Sample, first: Sample) -> _Sorted:
        """There are too few flats: take the background too, and split until there are enough."""
        largest_first = sorted(result.background, key=lambda group: -group.size)
        kept = [group.as_gaussian() for group in [*result.flats, *largest_first][:count]]
        start = result.mixture.with_gaussians(Gaussians.join(kept or [first.as_gaussian()]))
        pieces, mixture = self._as_pieces(sample, Search(first, start).split_into(count))
        return _Sorted(mixture, [Group(pieces, [i]) for i in range(mixture.n_pieces)], [])

    def _proper_dims(self, sample: Sample) -> list[int]:
        """The dimensions that a flat may have, other than that of a point."""
        d = len(sample.blur)
        return [dim for dim in self.dims or range(d) if 0 < dim < d]

    def _as_pieces(self, sample: Sample, mixture: Mixture) -> tuple[Pieces, Mixture]:
        """Refit to all of the sample."""
        mixture = sample.em(mixture, _FINAL_FIT)[0]
        pieces = Pieces(
            mixture.gaussians,
            sample.points,
            sample.weights,
            mixture.shares(sample.points),
            sample.blur,
            dims=self._proper_dims(sample),
            allows_piles=self.dims is None or 0 in self.dims,
            shared_unit=self.shared_unit,
        )
        return pieces, mixture
