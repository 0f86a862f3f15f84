"""Letting the rows of finished flats be spread otherwise than as bells."""

from collections.abc import Mapping, Sequence

import numpy as np

from corrlab._input.rows import TIE
from corrlab._input.types import Bools, Ints
from corrlab.mixture._gaussians import Gaussians, Mixture
from corrlab.mixture._sample import Sample

_TAIL_SHARE = 0.05  # the share of a flat's rows that each of its tails starts with
_TAIL_WIDTH = 3.0  # A tail is so many times wider than the flat's own bell.
_LEAST_LONG_TAIL = 0.0025  # The tail along a flat keeps this share: a new row may lie far along it.
_EVEN_PLACES = np.linspace(-1.2, 1.2, 4)  # Bells at so many standard deviations along a line,
_EVEN_VARIANCE = 0.15  # each with this share of its variance, add up to an even spread.
_WEIGHT_STEPS = 30  # of EM for the weights, which is cheap
_PINNED_WIDTH = 0.05  # A pinned column keeps this share of its width: too little for another value.


def reshape(mixture: Mixture, dims: Ints, sample: Sample) -> tuple[Mixture, Ints]:
    """Add variants of the Gaussians on flats, with as much weight as the rows call for.

    Each gets a tail along its flat and one all round, and a line also gets an even spread.
    `dims` has the dimension of each Gaussian's flat, and 0 for the background. Also returns the
    Gaussian that each of the new mixture comes from.
    """
    pieces, d = mixture.gaussians, len(sample.blur)
    flats, lines = np.flatnonzero(dims > 0), np.flatnonzero(dims == 1)
    on_flats = pieces.take(flats)
    is_along = np.arange(d) >= d - dims[flats, None]
    long_tails = _tails(on_flats, is_along)
    round_tails = _tails(on_flats, np.ones_like(is_along))
    variants = Gaussians.join([pieces, long_tails, round_tails, *_even_spread(pieces.take(lines))])
    source = np.r_[np.arange(len(dims)), flats, flats, np.tile(lines, len(_EVEN_PLACES))]

    added = np.full(variants.n_pieces + 1, TIE)  # No weight reaches zero, which has no logarithm.
    added[len(dims) : len(dims) + len(flats)] += _LEAST_LONG_TAIL * on_flats.sizes
    shares = mixture.with_gaussians(variants).shares(sample.points)
    sizes = first_sizes = np.r_[variants.sizes, mixture.noise_size]
    for _ in range(_WEIGHT_STEPS):
        ratios = sizes / first_sizes
        sizes = ratios * (shares @ (sample.weights / (ratios @ shares))) + added
    variants = variants._replace(sizes=sizes[:-1])
    return Mixture(variants, max(1.0, sizes[-1]), mixture.log_noise_density), source


def _tails(pieces: Gaussians, is_widened: Bools) -> Gaussians:
    variances = pieces.variances * np.where(is_widened, _TAIL_WIDTH**2, 1)
    return pieces._replace(sizes=pieces.sizes * _TAIL_SHARE, variances=variances)


def _even_spread(lines: Gaussians) -> list[Gaussians]:
    if lines.n_pieces == 0:
        return []
    narrow = lines.variances.copy()
    narrow[:, -1] *= _EVEN_VARIANCE
    one_deviation = lines.variances[:, -1:] ** 0.5 * lines.axes[:, :, -1]
    return [
        lines._replace(means=lines.means + place * one_deviation, variances=narrow)
        for place in _EVEN_PLACES
    ]


def pin(mixture: Mixture, flags: Sequence[Mapping[int, float]]) -> Mixture:
    """Keep each Gaussian to the rows that have its value in some columns, at the same density."""
    sizes, means, variances, axes = (array.copy() for array in mixture.gaussians)
    for i, covariance in enumerate(mixture.gaussians.covariances()):
        for j, value in flags[i].items():
            whole, slopes = covariance[j, j], covariance[j] / covariance[j, j]
            means[i] += slopes * (value - means[i, j])
            covariance -= whole * np.outer(slopes, slopes)
            covariance[j, j] = whole * _PINNED_WIDTH**2
            sizes[i] *= _PINNED_WIDTH
            variances[i], axes[i] = np.linalg.eigh(covariance)
    return mixture.with_gaussians(Gaussians(sizes, means, variances, axes))
