"""Gaussians over a uniform background.

A Gaussian's log density and its sufficient statistics are both linear in a row's monomials
(1, x_i, x_i x_j). So one matrix product scores, or refits, any number of Gaussians at once.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from corrlab._columns.resolution import THINNEST
from corrlab._input.types import Bools, Floats, Ints

#: Chances of less than exp(-UNDERFLOW) would be subnormal numbers, which are slow.
UNDERFLOW = 200
_THIN_PIECE = 3.0  # A piece is thin if it is so many times wider along one axis than the next.
_HALF_VARIANCE = 1 / 4  # Half of an even spread is half as wide.
_STABLE_PIVOT = 0.01  # Slopes against a column with less than this share of its blur are noise.
_BLOCK = 4_000_000  # floats in one block of monomials
_TINY = 1e-300  # in place of zero, as a divisor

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
        moments[:, a, b] = moments[:, b, a] = sums / np.maximum(sums[:, :1], _TINY)
        means = moments[:, 0, 1:]
        covariances = moments[:, 1:, 1:] - means[:, :, None] * means[:, None, :]
        variances, axes = np.linalg.eigh(_floored(covariances, blur))
        # Rounding grows with the squares that were summed, so with the distance from the origin.
        floor = THINNEST**2 * (1 + np.einsum("kii->k", moments[:, 1:, 1:]))
        return cls(sums[:, 0], means, np.maximum(variances, floor[:, None]), axes)

    @classmethod
    def join(cls, parts: Sequence["Gaussians"]) -> "Gaussians":
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    @property
    def n_pieces(self) -> int:
        return len(self.sizes)

    def take(self, which: Ints | Bools | list[int] | slice) -> "Gaussians":
        return Gaussians(*(array[which] for array in self))

    def last(self, count: int) -> "Gaussians":
        return self.take(np.arange(self.n_pieces)[-count:])

    def without(self, which: int | list[int]) -> "Gaussians":
        return self.take(np.delete(np.arange(self.n_pieces), which))

    def halves(self, i: int, direction: int) -> "Gaussians":
        """One Gaussian as two, apart in one of its directions, with the same spread together."""
        two = self.take([i, i])
        two.variances[:, direction] *= _HALF_VARIANCE
        step = np.sqrt(self.variances[i] - two.variances[0])[direction] * two.axes[0, :, direction]
        return two._replace(sizes=two.sizes / 2, means=two.means + np.outer([1, -1], step))

    def covariances(self) -> Floats:
        return np.asarray((self.axes * self.variances[:, None]) @ self.axes.transpose(0, 2, 1))

    def are_thin(self) -> Bools:
        wider, narrower = self.variances[:, 1:], self.variances[:, :-1]
        return np.asarray((wider > _THIN_PIECE**2 * narrower).any(axis=1))

    def costs(self, table: Floats) -> Floats:
        """The nats that it takes to state each one, given the covariance of the whole `table`.

        As in the BIC, each parameter costs half the logarithm of the rows. A direction in which
        it is thinner than the table must be placed more precisely, and costs that much more.
        """
        d = self.means.shape[1]
        n_parameters = (d + 1) * (d + 2) / 2
        by_rows = n_parameters / 2 * np.log(np.maximum(self.sizes, 2))
        tables_variances = (self.axes * (table @ self.axes)).sum(axis=1)
        thinness = np.log(np.maximum(tables_variances / self.variances, 1)) / 2
        numbers_per_axis = np.arange(d, 0, -1)  # Each axis is square to those before it.
        return np.asarray(by_rows + thinness @ numbers_per_axis)

    def log_densities(self, terms: Floats) -> Floats:
        """With shape (k, n), for the n rows whose monomials are `terms`."""
        d = self.means.shape[1]
        centre = -np.einsum("ki,kij->kj", self.means, self.axes)
        whiten = np.concatenate([centre[:, None], self.axes], axis=1)
        whiten /= np.sqrt(self.variances)[:, None]
        form = -whiten @ whiten.transpose(0, 2, 1) / 2
        form[:, 0, 0] -= np.log(2 * np.pi * self.variances).sum(axis=1) / 2
        a, b = _pairs(d + 1)
        times_in_form = np.where(a == b, 1, 2)
        return np.asarray((form[:, a, b] * times_in_form) @ terms.T)


def _floored(covariances: Floats, blur: Floats) -> Floats:
    """Keep each column's variance, given all coarser columns, from falling below its `blur`.

    So a value on a grid never gets a probability above 1, and a fine column is not blurred by
    the steps of a coarse one.
    """
    if not blur.any():
        return covariances
    rest, floored = covariances.copy(), covariances.copy()
    coarsest_first = np.argsort(-blur.round(12), kind="stable")  # Rounding errors break no tie.
    for j in coarsest_first[: np.count_nonzero(blur)]:
        own = np.maximum(rest[:, j, j], 0)
        slopes = rest[:, j] / np.maximum(own, _STABLE_PIVOT * blur[j])[:, None]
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

    @property
    def n_pieces(self) -> int:
        return self.gaussians.n_pieces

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
