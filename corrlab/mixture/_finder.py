"""From rows to flats: which columns to search, the pieces in them, and the unions of those."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Floats, Ints
from corrlab._runtime.threads import Workers
from corrlab.mixture import _columns as columns
from corrlab.mixture._flats import Group, Pieces
from corrlab.mixture._gaussians import APART, STEPS, Gaussians, Mixture, Sample
from corrlab.mixture._search import Search
from corrlab.mixture._unions import join_pieces, keep_best

SMALLEST = 10  # rows of a flat, unless the user or a tiny table says otherwise
_SPARE = 3  # rows or columns beyond those that any flat fits exactly


class Found(NamedTuple):
    """Flats, and the mixture whose Gaussians they are made of."""

    flats: list[Group]
    mixture: Mixture
    sample: Sample  # the rows in the mixture's coordinates, which come from
    columns: Ints  # these columns,
    axes: Floats | None  # projected on these axes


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
        """First in the columns that are related or have a peak, then in any that flats call for."""
        candidates, used = self.points[: self.n_searched, spanning], np.ones(len(spanning), bool)
        if len(spanning) > 2 and self.dims is None:
            used = columns.related_columns(candidates) | list(map(columns.has_peak, candidates.T))
            if self.shared_unit:  # A narrow column is then an equation.
                used |= candidates.std(axis=0) < candidates.std(axis=0).max() / APART
            if used.sum() == 1:  # A level needs some column to run along.
                used[
                    np.argmin(np.where(used, np.inf, list(map(columns.resolution, candidates.T))))
                ] = True
        while 2 <= used.sum() < len(used):
            found = self._find_in(spanning[used])
            owner = found.mixture.shares(found.sample.points[: self.n_searched]).argmax(axis=0)
            more = columns.related_within(candidates, used, owner)
            if found.flats and not (more & ~used).any():
                return self._or_in_all(found, spanning)
            used |= more if (more & ~used).any() else True
        return self._find_in(spanning)

    def _or_in_all(self, found: Found, spanning: Ints) -> Found:
        """The flats in all columns instead, if those describe the table more briefly.

        In few rows, tests of pairs miss a column that rises on one flat and falls on another.
        """
        if len(spanning) >= columns.AXES:
            return found
        whole = self._find_along(spanning, None)
        if not whole.flats:
            return found
        alone = [self._find_along(np.array([j]), None) for j in set(spanning) - set(found.columns)]
        scores = [
            Search(each.sample.head(self.n_searched), each.mixture).score
            for each in (whole, found, *alone)
        ]
        return whole if scores[0] > sum(scores[1:]) else found

    def _find_in(self, used: Ints) -> Found:
        """Along the leading axes if the columns are many, and failing that in all of them."""
        some = self.points[: self.n_searched, used]
        axes = columns.leading_axes(some, max(self.dims or [0]) + _SPARE)
        found = self._find_along(used, axes)
        if not found.flats and axes is not None and len(some) > _SPARE * len(used):
            return self._find_along(used, None)
        return found

    def _find_along(self, used: Ints, axes: Floats | None) -> Found:
        points = columns.coordinates(self.points, used, axes)
        n, d = points.shape
        min_size = self.min_size or max(d + _SPARE, min(SMALLEST, 2 * n // SMALLEST))
        steps = np.array([columns.resolution(column) for column in points.T])
        blur = steps**2 / (2 * np.pi)  # A grid value's peak density is then 1 / step.
        sample = Sample(points, self.weights, blur, min_size)
        if d == 0 or sample.total < min_size:
            return Found([], sample.only_noise(), sample, used, axes)
        return Found(*self._search(sample), sample, used, axes)

    def _search(self, sample: Sample) -> tuple[list[Group], Mixture]:
        first = sample.head(self.n_searched)
        mixture = Search(first, sample.only_noise()).run(
            self.n_proposals, self.random, self.workers
        )
        pieces, mixture = self._as_pieces(sample, mixture)
        flats, background = join_pieces(pieces)

        # A piece across two close flats glues them together. Their union, taken whole, comes apart.
        for flat in [flat for flat in flats if len(flat.members) > 1]:
            rest = np.setdiff1d(np.arange(len(mixture.gaussians.sizes)), flat.members)
            whole = Gaussians.join([mixture.gaussians.take(rest), flat.as_gaussian()])
            if halved := Search(first, mixture.with_gaussians(whole)).halve(len(rest)):
                pieces, halved = self._as_pieces(sample, halved)
                if len((again := join_pieces(pieces))[0]) > len(flats):
                    mixture, (flats, background) = halved, again
                    break

        if self.n_clusters is None or not pieces.dims:
            return flats, mixture
        if len(flats) >= self.n_clusters:
            return keep_best(flats, self.n_clusters), mixture
        # Too few: take the background too, and split until there are enough.
        kept = [*flats, *sorted(background, key=lambda group: -group.size)][: self.n_clusters]
        start = Gaussians.join([group.as_gaussian() for group in kept] or [first.as_gaussian()])
        split = Search(first, mixture.with_gaussians(start)).split_into(self.n_clusters)
        pieces, mixture = self._as_pieces(sample, split)
        return [Group(pieces, [i]) for i in range(len(mixture.gaussians.sizes))], mixture

    def _as_pieces(self, sample: Sample, mixture: Mixture) -> tuple[Pieces, Mixture]:
        """Refit to all of the sample."""
        mixture = sample.em(mixture, 4 * STEPS, STEPS)[0]
        shares, d = mixture.shares(sample.points), len(sample.blur)
        dims = [dim for dim in self.dims or range(d) if 0 < dim < d]
        known = (dims, self.dims is None or 0 in self.dims, self.shared_unit)
        return Pieces(mixture.gaussians, sample.points, shares, sample.blur, *known), mixture
