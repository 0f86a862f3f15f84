"""Gaussians over a uniform background, fitted by EM.

A Gaussian's log density and its sufficient statistics are both linear in a row's monomials
(1, x_i, x_i x_j). So one matrix product scores, or refits, any number of Gaussians at once.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats, Ints

#: The least standard deviation, in scaled units. Monomials keep about ten digits of a variance.
THINNEST = 1e-5
_BLOCK = 4_000_000  # floats in one block of monomials


def monomials(points: Floats) -> Floats:
    """The products of all pairs from (1, x_1, ..., x_d), one row per point."""
    padded = np.column_stack([np.ones(len(points)), points])
    a, b = np.triu_indices(padded.shape[1])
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
        """From weighted sums of monomials. `blur` is a variance added to each column."""
        d = len(blur)
        a, b = np.triu_indices(d + 1)
        moments = np.empty((len(sums), d + 1, d + 1))
        moments[:, a, b] = moments[:, b, a] = sums / np.maximum(sums[:, :1], 1e-300)
        means = moments[:, 0, 1:]
        covariances = moments[:, 1:, 1:] - means[:, :, None] * means[:, None, :]
        variances, axes = np.linalg.eigh(covariances + np.diag(blur))
        floor = THINNEST**2 * (1 + np.einsum("kii->k", moments[:, 1:, 1:]))
        return cls(sums[:, 0], means, np.maximum(variances, floor[:, None]), axes)

    @classmethod
    def join(cls, parts: Sequence["Gaussians"]) -> "Gaussians":
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def take(self, which: Ints | Bools | list[int]) -> "Gaussians":
        return Gaussians(*(array[which] for array in self))

    def log_densities(self, terms: Floats) -> Floats:
        """With shape (k, n), for the n rows whose monomials are `terms`."""
        d = self.means.shape[1]
        centre = -np.einsum("ki,kij->kj", self.means, self.axes)
        whiten = np.concatenate([centre[:, None], self.axes], axis=1)
        whiten /= np.sqrt(self.variances)[:, None]
        form = -0.5 * whiten @ whiten.transpose(0, 2, 1)
        form[:, 0, 0] -= 0.5 * np.log(2 * np.pi * self.variances).sum(axis=1)
        a, b = np.triu_indices(d + 1)
        return np.asarray((form[:, a, b] * np.where(a == b, 1, 2)) @ terms.T)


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
        shares = np.exp(np.maximum(joint - top, -200))  # Subnormal numbers are slow.
        total = shares.sum(axis=0)
        return shares / total, top + np.log(total)

    def shares(self, points: Floats) -> Floats:
        """The first result of `posterior`, for any number of points."""
        return np.hstack([self.posterior(monomials(points[rows]))[0] for rows in blocks(points)])

    def with_gaussians(self, gaussians: Gaussians) -> "Mixture":
        return self._replace(gaussians=gaussians)


class Sample:
    """Weighted rows to fit a mixture to."""

    def __init__(self, points: Floats, weights: Floats, blur: Floats, min_size: int) -> None:
        self.points, self.weights, self.blur, self.min_size = points, weights, blur, min_size
        self.total = float(weights.sum())
        self._terms: Floats | None = None

    @property
    def terms(self) -> Floats:
        """The monomials of all rows, kept from then on. Only the search's sample asks."""
        if self._terms is None:
            self._terms = monomials(self.points)
        return self._terms

    def _pieces(self) -> Iterator[tuple[Floats, Floats]]:
        if self._terms is not None:
            yield self._terms, self.weights
            return
        for rows in blocks(self.points):
            yield monomials(self.points[rows]), self.weights[rows]

    def em(self, mixture: Mixture, steps: int, tolerance: float) -> tuple[Mixture, float]:
        """Refit until a step gains less than `tolerance`; also returns the log likelihood.

        A Gaussian left with fewer than `min_size` rows is dropped.
        """
        before = -np.inf
        for step in range(steps + 1):
            sums, likelihood = np.zeros((1, 1)), 0.0
            for terms, weights in self._pieces():
                shares, log_density = mixture.posterior(terms)
                sums = sums + (shares * weights) @ terms
                likelihood += float(weights @ log_density)
            if step == steps or abs(likelihood - before) < tolerance:
                break
            before = likelihood
            kept = sums[:-1][sums[:-1, 0] > self.min_size - 0.5]
            noise_size = max(1.0, self.total - kept[:, 0].sum())
            mixture = Mixture(
                Gaussians.from_sums(kept, self.blur), noise_size, mixture.log_noise_density
            )
        return mixture, likelihood
