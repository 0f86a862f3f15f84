"""The same DBSCAN in plain NumPy, over all pairs. Small tables take this route."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from corrlab._geometry.tree import SAFETY
from corrlab._input.types import Bools, Floats, Ints
from corrlab.cluster._dbscan.definitions import Points, Rule


def label(points: Points, rule: Rule, min_samples: int, may_be_core: Bools) -> tuple[Ints, Bools]:
    """Each point's cluster, or -1, and whether it is a core point."""
    squared = cdist(points.X, points.X, "sqeuclidean")
    near = _neighbors(points, rule, squared)
    core = may_be_core & (near @ points.counts >= min_samples)
    labels = connected_components(near & core & core[:, None], directed=False)[1]
    # A border point joins its nearest core neighbour; the first of them, in a tie.
    distance = np.where(near & core, squared, np.inf)
    least = distance.min(axis=1, keepdims=True)
    nearest = (distance <= least * (1 + SAFETY)).argmax(axis=1)
    labels = np.where(core, labels, labels[nearest])
    return np.where(core | np.isfinite(least[:, 0]), labels, -1), core


def _neighbors(points: Points, rule: Rule, squared: Floats) -> Bools:
    """A pair must pass as seen from both of its points."""
    n, most = len(points.X), points.dims.max()
    places = np.minimum(points.first[:, None] + np.arange(most), len(points.vectors) - 1)
    strong = points.vectors[places] * (np.arange(most) < points.dims[:, None])[:, :, None]
    passes = np.zeros((n, n), dtype=bool)
    for p in range(n):
        flat = strong[p, : points.dims[p]]
        across = _weak_part(points.X - points.X[p], flat)
        passes[p] = rule.euclidean * squared[p] + rule.across * across <= rule.eps2
        if rule.delta2 < 1 and most:  # ERiC also wants their strong vectors to lie in p's flat.
            others = np.flatnonzero(passes[p])
            passes[p, others] = _weak_part(strong[others], flat).max(axis=1) <= rule.delta2
    return passes & passes.T


def _weak_part(vectors: Floats, flat: Floats) -> Floats:
    """The squared length that is left of each vector once its part along `flat` is taken out."""
    rows = vectors.reshape(-1, vectors.shape[-1])
    rest = rows - rows @ flat.T @ flat
    return np.asarray(np.einsum("ij,ij->i", rest, rest).reshape(vectors.shape[:-1]))
