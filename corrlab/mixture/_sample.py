"""Weighted rows, and EM, which fits a mixture to them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats
from corrlab.mixture._gaussians import THINNEST, Gaussians, Mixture, blocks, monomials

_NEGLIGIBLE_SHARE = 0.05  # A row with less in a piece is left out when that piece is fitted alone.
#: EM's tolerance is by the row, but as for so many more rows: a small table needs no finer fit.
_ROWS_ADDED_TO_TOLERANCE = 1000


class Effort(NamedTuple):
    """EM stops after so many steps, or when a step gains less than `tolerance` for each row."""

    steps: int
    tolerance: float = 2e-4


class Sample:
    """`blur` is the least variance of each column, and `min_size` the fewest rows of a piece."""

    def __init__(
        self,
        points: Floats,
        weights: Floats,
        blur: Floats,
        min_size: int,
        terms: Floats | None = None,
    ) -> None:
        self.points, self.weights, self.blur, self.min_size = points, weights, blur, min_size
        self.total = float(weights.sum())
        self._terms = terms

    @property
    def terms(self) -> Floats:
        """The monomials of all rows, kept from then on. Only the search's samples ask."""
        if self._terms is None:
            self._terms = monomials(self.points)
        return self._terms

    def weighted(self, shares: Floats) -> "Sample":
        """The rows that have some share in a component, weighted by it."""
        rows = shares > _NEGLIGIBLE_SHARE
        weights = (shares * self.weights)[rows]
        return Sample(self.points[rows], weights, self.blur, self.min_size, self.terms[rows])

    def head(self, count: int) -> "Sample":
        """The first rows, with their monomials kept."""
        points = self.points[:count]
        return Sample(points, self.weights[:count], self.blur, self.min_size, monomials(points))

    def as_gaussian(self) -> Gaussians:
        return Gaussians.from_sums((self.weights @ self.terms)[None], self.blur)

    def only_noise(self) -> Mixture:
        d = len(self.blur)
        nothing = Gaussians(np.empty(0), np.empty((0, d)), np.empty((0, d)), np.empty((0, d, d)))
        grid_steps = np.sqrt(2 * np.pi * self.blur)
        box = np.ptp(self.points, axis=0) + grid_steps + THINNEST
        return Mixture(nothing, 1.0, -float(np.log(box).sum()))

    def are_large_enough(self, sizes: Floats) -> Bools:
        """Whether each size, rounded to whole rows, reaches `min_size`."""
        return sizes > self.min_size - 1 / 2

    def em(self, mixture: Mixture, effort: Effort) -> tuple[Mixture, float]:
        """The refitted mixture and its log likelihood. Pieces that get too small are dropped."""
        settled = effort.tolerance * (self.total + _ROWS_ADDED_TO_TOLERANCE)
        sums, likelihood = self._expect(mixture)
        for _ in range(effort.steps):
            mixture, before = self._maximise(mixture, sums), likelihood
            sums, likelihood = self._expect(mixture)
            if abs(likelihood - before) < settled:
                break
        return mixture, likelihood

    def _expect(self, mixture: Mixture) -> tuple[Floats, float]:
        """Each piece's weighted sums of monomials, and the log likelihood."""
        sums, likelihood = np.zeros((1, 1)), 0.0
        for terms, weights in self._blocks():
            shares, log_density = mixture.posterior(terms)
            sums = sums + (shares * weights) @ terms
            likelihood += float(weights @ log_density)
        return sums[:-1], likelihood

    def _maximise(self, mixture: Mixture, sums: Floats) -> Mixture:
        kept = sums[self.are_large_enough(sums[:, 0])]
        noise_size = max(1.0, self.total - kept[:, 0].sum())
        return Mixture(Gaussians.from_sums(kept, self.blur), noise_size, mixture.log_noise_density)

    def _blocks(self) -> Iterator[tuple[Floats, Floats]]:
        if self._terms is not None:
            yield self._terms, self.weights
            return
        for rows in blocks(self.points):
            yield monomials(self.points[rows]), self.weights[rows]
