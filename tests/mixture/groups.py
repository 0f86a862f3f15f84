"""Groups of pieces whose rows are known, for tests of FlatMixture's parts."""

import numpy as np

from corrlab.mixture._flats import Group, Pieces
from corrlab.mixture._gaussians import Gaussians, monomials


def groups_of(*parts, noise=None):
    """One for each array of rows, which are in scaled units."""
    d = parts[0].shape[1]
    every = [*parts, np.empty((0, d)) if noise is None else noise]
    points = np.vstack(every)
    shares = np.repeat(np.eye(len(every)), [len(part) for part in every], axis=1)
    gaussians = Gaussians.from_sums(shares[:-1] @ monomials(points), np.zeros(d))
    pieces = Pieces(
        gaussians, points, np.ones(len(points)), shares, np.zeros(d), range(1, d), True, False
    )
    return [Group(pieces, [i]) for i in range(len(parts))]


def line(slope, constant=0.0, scatter=0.005, start=0.0, stop=1.0, n=150, seed=0):
    random = np.random.default_rng(seed)
    x = random.uniform(start, stop, n)
    return np.c_[x, slope * x + constant] + random.normal(0, scatter, (n, 2))
