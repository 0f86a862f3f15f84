"""Letting the rows of finished flats be spread otherwise than as bells."""

import numpy as np

from corrlab._input.types import Ints
from corrlab.cluster._flat_mixture.gaussians import Gaussians, Mixture, Sample

_TAIL = 3.0  # how many times wider a tail is


def reshape(mixture: Mixture, dims: Ints, sample: Sample) -> tuple[Mixture, Ints]:
    """Add variants of the Gaussians on flats, with as much weight as the rows call for.

    Each gets a tail all round and one along its flat, and a line also gets an even spread.
    `dims` has the dimension of each Gaussian's flat, and 0 for the background. Also returns the
    Gaussian that each of the new mixture comes from.
    """
    pieces, d = mixture.gaussians, len(sample.blur)
    flats, lines = np.flatnonzero(dims > 0), np.flatnonzero(dims == 1)
    own, line = pieces.take(flats), pieces.take(lines)
    along = np.where(np.arange(d) >= d - dims[flats, None], _TAIL**2, 1)
    parts = [pieces, own._replace(sizes=own.sizes / 20, variances=own.variances * along)]
    parts.append(own._replace(sizes=own.sizes / 20, variances=own.variances * _TAIL**2))
    for place in (-1.2, -0.4, 0.4, 1.2) if len(lines) else ():
        means = line.means + place * line.variances[:, -1:] ** 0.5 * line.axes[:, :, -1]
        narrow = line.variances * np.r_[np.ones(d - 1), 0.15]
        parts.append(line._replace(means=means, variances=narrow))
    source = np.r_[np.arange(len(dims)), flats, flats, np.tile(lines, 4)]

    variants = Gaussians.join(parts)
    shares = mixture.with_gaussians(variants).shares(sample.points)
    sizes = before = np.r_[variants.sizes, mixture.noise_size]
    for _ in range(30):  # EM for the weights alone
        ratios = sizes / before
        sizes = ratios * (shares @ (sample.weights / (ratios @ shares))) + 1e-9
        sizes[len(dims) :][: len(flats)] += own.sizes / 250  # Any flat may have a row far along it.
    variants = variants._replace(sizes=sizes[:-1])
    return Mixture(variants, max(1.0, sizes[-1]), mixture.log_noise_density), source
