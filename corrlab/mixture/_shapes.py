"""Letting the rows of finished flats be spread otherwise than as bells."""

import numpy as np

from corrlab._input.rows import TIE
from corrlab._input.types import Ints
from corrlab.mixture._gaussians import APART, STEPS, Gaussians, Mixture, Sample

_TAIL = 0.05  # the share of a flat's rows that its tail starts with
_PLACES, _NARROW = np.linspace(-1.2, 1.2, 4), 0.15  # four bells that add up to an even spread


def reshape(mixture: Mixture, dims: Ints, sample: Sample) -> tuple[Mixture, Ints]:
    """Add variants of the Gaussians on flats, with as much weight as the rows call for.

    Each gets a tail all round and one along its flat, and a line also gets an even spread.
    `dims` has the dimension of each Gaussian's flat, and 0 for the background. Also returns the
    Gaussian that each of the new mixture comes from.
    """
    pieces, d = mixture.gaussians, len(sample.blur)
    flats, lines = np.flatnonzero(dims > 0), np.flatnonzero(dims == 1)
    own, line = pieces.take(flats), pieces.take(lines)
    along = np.where(np.arange(d) >= d - dims[flats, None], APART**2, 1)
    parts = [pieces, own._replace(sizes=own.sizes * _TAIL, variances=own.variances * along)]
    parts.append(own._replace(sizes=own.sizes * _TAIL, variances=own.variances * APART**2))
    for place in _PLACES if len(lines) else ():
        means = line.means + place * line.variances[:, -1:] ** 0.5 * line.axes[:, :, -1]
        narrow = line.variances * np.r_[np.ones(d - 1), _NARROW]
        parts.append(line._replace(means=means, variances=narrow))
    source = np.r_[np.arange(len(dims)), flats, flats, np.tile(lines, len(_PLACES))]

    variants = Gaussians.join(parts)
    shares = mixture.with_gaussians(variants).shares(sample.points)
    sizes = before = np.r_[variants.sizes, mixture.noise_size]
    for _ in range(2 * STEPS):  # EM for the weights alone
        ratios = sizes / before
        sizes = ratios * (shares @ (sample.weights / (ratios @ shares))) + TIE
        sizes[len(dims) :][: len(flats)] += (
            own.sizes * _TAIL**2
        )  # Any flat may have a row far along it.
    variants = variants._replace(sizes=sizes[:-1])
    return Mixture(variants, max(1.0, sizes[-1]), mixture.log_noise_density), source


def pin(mixture: Mixture, flags: list[dict[int, float]]) -> Mixture:
    """Keep each Gaussian to the rows that have its value in some columns, at the same density."""
    sizes, means, variances, axes = (array.copy() for array in mixture.gaussians)
    for i, covariance in enumerate(mixture.gaussians.covariances()):
        for j, value in flags[i].items():
            whole, slopes = covariance[j, j], covariance[j] / covariance[j, j]
            means[i] += slopes * (value - means[i, j])
            covariance -= whole * np.outer(slopes, slopes)
            covariance[j, j], sizes[i] = whole * _TAIL**2, sizes[i] * _TAIL
            variances[i], axes[i] = np.linalg.eigh(covariance)
    return mixture.with_gaussians(Gaussians(sizes, means, variances, axes))
