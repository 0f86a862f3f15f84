"""Which of a mixture's Gaussians are flats, which are the same flat, and which nest."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.sparse.csgraph import connected_components

from corrlab._geometry.flat import Flat
from corrlab._input.types import Bools, Floats, Ints
from corrlab.cluster._flat_mixture.gaussians import THINNEST, Gaussians

_GAP = 4.0  # A flat is this many times wider in its narrowest direction than it is thick.
_BEYOND_DOUBT = 50.0  # A gap that no choice of units makes out of a round blob.
_INSIDE = 2.0  # One flat lies in another within this many of the other's thicknesses.


def flat_dimension(variances: Floats, axes: Floats, members: Floats, min_size: int) -> int:
    """The dimension of one Gaussian's flat, at its largest gap; -1 if it is background.

    `members` are the distinct rows that it holds.
    """
    if len(members) == 1:
        return 0
    if len(members) < min_size / 2 or len(variances) == 1:
        return -1
    spreads = np.sqrt(variances[::-1])
    # Exact beside merely thin is no gap: both are equations.
    gaps = spreads[:-1] / np.maximum(spreads[1:], spreads[0] / _BEYOND_DOUBT**2)
    dim = int(np.argmax(gaps)) + 1
    if gaps[dim - 1] < _GAP:
        return -1
    flat = Flat.fit(members, dim)
    along = (members - flat.centroid) @ flat.strong.T
    if _is_blob((axes * variances) @ axes.T, along, gaps[dim - 1]):
        return -1
    if _is_clumped(along, spreads[dim]):
        return -1
    return min(dim, int((flat.spreads > THINNEST).sum()))


def _is_blob(covariance: Floats, along: Floats, gap: float) -> bool:
    """Uncorrelated and bell-shaped: that is a round blob in other units."""
    scale = np.sqrt(np.diag(covariance))
    spreads = np.sqrt(np.abs(np.linalg.eigvalsh(covariance / np.outer(scale, scale))))
    if gap > _BEYOND_DOUBT or (spreads[1:] > 2 * spreads[:-1]).any():
        return False
    n, dim = along.shape
    squared = (along**2 / (along.var(axis=0) + 1e-300)).sum(axis=1)
    # Mardia's excess kurtosis per direction: 0 for a bell, and -1.2 for an even spread.
    excess = (squared**2).mean() / dim - (dim + 2) * (n - 1) / (n + 1)
    return bool(excess > -0.8 or (along.size < 40 and gap < 3 * _GAP))  # Few rows say little.


def _is_clumped(along: Floats, thickness: float) -> bool:
    """A few round clumps: any two lie on a line, and any three on a plane."""
    along = along[:: -(-len(along) // 500)]
    dim, links = along.shape[1], ward(along)
    whole = along.var(axis=0).mean()
    for count in range(2, min(dim + 4, len(along) // 5) + 1):
        clump = fcluster(links, count, "maxclust")
        within = np.mean(
            np.concatenate([along[clump == c] - along[clump == c].mean(axis=0) for c in set(clump)])
            ** 2
        )
        if within < (2 * thickness) ** 2 and within < 0.7 * whole * count ** (-2 / dim):
            return True
    return False


def containment(gaussians: Gaussians, dims: Ints) -> Bools:
    """`[a, b]` says that Gaussian b lies within the flat of a, given how well that is known."""
    sizes, means, variances, axes = gaussians
    k, d = means.shape
    inside = np.zeros((k, k), dtype=bool)
    for a in np.flatnonzero(dims >= 0):
        whiten, n_weak = axes[a] / np.sqrt(variances[a]), d - dims[a]
        for b in np.flatnonzero((dims >= 0) & (dims <= dims[a])):
            # b's centre and its extent along its own flat, in a's standard deviations.
            extent = (axes[b] * np.sqrt(variances[b]))[:, d - dims[b] :]
            squared = ((np.vstack([means[b] - means[a], extent.T]) @ whiten) ** 2).sum(axis=0)
            doubt = 2 * squared[n_weak:].sum() / sizes[a]
            inside[a, b] = squared[:n_weak].mean() < _INSIDE**2 * (1 + doubt)
    return inside


def group_same_flats(inside: Bools, dims: Ints) -> Ints:
    """A group number for each Gaussian, shared by those on one flat; -1 for background."""
    flats = np.flatnonzero(dims >= 0)
    same = (inside & (dims[:, None] == dims))[np.ix_(flats, flats)]
    groups = np.full(len(dims), -1)
    groups[flats] = connected_components(same, directed=False)[1]
    return groups
