"""Gaussians over a uniform background, fitted by EM.

A Gaussian's log density and its sufficient statistics are both linear in a row's monomials
(1, x_i, x_i x_j). So one matrix product scores, or refits, any number of Gaussians at once.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats, Ints

#: The least standard deviation, in scaled units. Monomials keep about ten digits of a variance.
THINNEST = 1e-5
#: Standard deviations, or a ratio of two, by which things differ clearly.
APART = 3.0
STEPS = 15  # of EM, to judge a change
_SETTLED = 2e-4  # nats a row: EM stops when a step gains less
UNDERFLOW = 200  # nats: smaller chances would be subnormal numbers, which are slow
_BLOCK = 4_000_000  # floats in one block of monomials

_pairs = cache(np.triu_indices)


def monomials(points: Floats) -> Floats:
    """The products of all pairs from (1, x_1, ..., x_d), one row per point."""
    padded = np.column_stack([np.ones(len(points)), points])
    a, b = _pairs(padded.shape[1])
    return padded[:, a] * padded[:, b]


def blocks(points: Floats) -> Iterator[slice]:
    """Ranges of rows whose monomials take little memory."""
    size = max(1, 2 * _BLOCK // (points.shape[1] + 2) ** 2)
    return (slice(start, start + size) for start in range(0, len(points), size))


class Gaussians(NamedTuple):
    """Several Gaussians, each with the weight of the rows that it holds."""

    sizes: Floats  # (k,)
    means: Floats  # (k, d)
    variances: Floats  # (k, d) rising
    axes: Floats  # (k, d, d) one direction a column

    @classmethod
    def from_sums(cls, sums: Floats, blur: Floats) -> "Gaussians":
        """From weighted sums of monomials. `blur` is the least variance of each column."""
        d = len(blur)
        a, b = _pairs(d + 1)
        moments = np.empty((len(sums), d + 1, d + 1))
        moments[:, a, b] = moments[:, b, a] = sums / np.maximum(sums[:, :1], 1e-300)
        means = moments[:, 0, 1:]
        covariances = moments[:, 1:, 1:] - means[:, :, None] * means[:, None, :]
        variances, axes = np.linalg.eigh(_floored(covariances, blur))
        floor = THINNEST**2 * (1 + np.einsum("kii->k", moments[:, 1:, 1:]))
        return cls(sums[:, 0], means, np.maximum(variances, floor[:, None]), axes)

    @classmethod
    def join(cls, parts: Sequence["Gaussians"]) -> "Gaussians":
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def take(self, which: Ints | Bools | list[int]) -> "Gaussians":
        return Gaussians(*(array[which] for array in self))

    def without(self, i: int) -> "Gaussians":
        return self.take(np.delete(np.arange(len(self.sizes)), i))

    def halves(self, i: int, direction: int) -> "Gaussians":
        """One Gaussian as two, apart in one of its directions."""
        two = self.take([i, i])
        two.variances[:, direction] /= 2**2  # as the halves of an even spread have
        step = np.sqrt(self.variances[i] - two.variances[0])[direction] * two.axes[0, :, direction]
        return two._replace(sizes=two.sizes / 2, means=two.means + np.outer([1, -1], step))

    def covariances(self) -> Floats:
        return np.asarray((self.axes * self.variances[:, None]) @ self.axes.transpose(0, 2, 1))

    def are_thin(self) -> Bools:
        """Whether each is clearly wider in some direction than in the next."""
        return np.asarray((self.variances[:, 1:] > APART**2 * self.variances[:, :-1]).any(axis=1))

    def costs(self, table: Floats) -> Floats:
        """The nats that it takes to state each one, given the covariance of the whole `table`.

        A Gaussian costs more, the more rows it has and the thinner it is beside the table.
        """
        d = self.means.shape[1]
        wide = (self.axes * (table @ self.axes)).sum(axis=1)
        thinness = np.log(np.maximum(wide / self.variances, 1)) / 2
        precision = (d + 1) * (d + 2) / 4 * np.log(np.maximum(self.sizes, 2))
        return np.asarray(precision + thinness @ np.arange(d, 0, -1))

    def log_densities(self, terms: Floats) -> Floats:
        """With shape (k, n), for the n rows whose monomials are `terms`."""
        d = self.means.shape[1]
        centre = -np.einsum("ki,kij->kj", self.means, self.axes)
        whiten = np.concatenate([centre[:, None], self.axes], axis=1)
        whiten /= np.sqrt(self.variances)[:, None]
        form = -whiten @ whiten.transpose(0, 2, 1) / 2
        form[:, 0, 0] -= np.log(2 * np.pi * self.variances).sum(axis=1) / 2
        a, b = _pairs(d + 1)
        return np.asarray((form[:, a, b] * np.where(a == b, 1, 2)) @ terms.T)


def _floored(covariances: Floats, blur: Floats) -> Floats:
    """Keep each column's variance, given all coarser columns, from falling below its `blur`.

    So a value on a grid never gets a probability above 1, and a fine column is not blurred by
    the steps of a coarse one.
    """
    if not blur.any():
        return covariances
    rest, floored = covariances.copy(), covariances.copy()
    for j in np.argsort(-blur.round(12), kind="stable")[: np.count_nonzero(blur)]:
        own = np.maximum(rest[:, j, j], 0)
        slopes = rest[:, j] / np.maximum(own, 0.01 * blur[j])[:, None]
        slopes[:, j] = 1
        outer = slopes[:, :, None] * slopes[:, None, :]
        floored += np.maximum(blur[j] - own, 0)[:, None, None] * outer
        rest -= own[:, None, None] * outer
    return floored


class Mixture(NamedTuple):
    """Gaussians, and noise that is uniform over the data's bounding box."""

    gaussians: Gaussians
    noise_size: float
    log_noise_density: float

    def posterior(self, terms: Floats) -> tuple[Floats, Floats]:
        """Each row's share in each component (noise last), and its log density."""
        sizes = np.r_[self.gaussians.sizes, self.noise_size]
        joint = np.empty((len(sizes), len(terms)))
        joint[:-1], joint[-1] = self.gaussians.log_densities(terms), self.log_noise_density
        joint += np.log(sizes / sizes.sum())[:, None]
        top = joint.max(axis=0)
        shares = np.exp(np.maximum(joint - top, -UNDERFLOW))
        total = shares.sum(axis=0)
        return shares / total, top + np.log(total)

    def shares(self, points: Floats) -> Floats:
        """The first result of `posterior`, for any number of points."""
        return np.hstack([self.posterior(monomials(points[rows]))[0] for rows in blocks(points)])

    def with_gaussians(self, gaussians: Gaussians) -> "Mixture":
        return self._replace(gaussians=gaussians)


class Sample:
    """Weighted rows to fit a mixture to."""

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
        rows = shares > 0.05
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
        box = np.ptp(self.points, axis=0) + np.sqrt(2 * np.pi * self.blur) + THINNEST
        return Mixture(nothing, 1.0, -float(np.log(box).sum()))

    def _pieces(self) -> Iterator[tuple[Floats, Floats]]:
        if self._terms is not None:
            yield self._terms, self.weights
            return
        for rows in blocks(self.points):
            yield monomials(self.points[rows]), self.weights[rows]

    def em(self, mixture: Mixture, steps: int, care: float = 1) -> tuple[Mixture, float]:
        """Refit until it settles, `care` times as closely as usual. Also gives the log likelihood.

        A Gaussian left with fewer than `min_size` rows is dropped.
        """
        before = -np.inf
        for step in range(steps + 1):
            sums, likelihood = np.zeros((1, 1)), 0.0
            for terms, weights in self._pieces():
                shares, log_density = mixture.posterior(terms)
                sums = sums + (shares * weights) @ terms
                likelihood += float(weights @ log_density)
            if step == steps or abs(likelihood - before) < _SETTLED * (self.total + 1000) / care:
                break
            before = likelihood
            kept = sums[:-1][sums[:-1, 0] > self.min_size - 1 / 2]
            noise_size = max(1.0, self.total - kept[:, 0].sum())
            mixture = Mixture(
                Gaussians.from_sums(kept, self.blur), noise_size, mixture.log_noise_density
            )
        return mixture, likelihood
