"""The same DBSCAN in plain NumPy, over all pairs. It holds one point's neighbours at a time."""

from dataclasses import dataclass

import numpy as np

from corrlab._geometry.pca import strong_vectors
from corrlab._input.rows import TIE
from corrlab._input.types import Bools, Floats, Ints
from corrlab._runtime.route import blocks
from corrlab._runtime.threads import Workers
from corrlab.cluster._dbscan.definitions import Points, Rule


def label(
    points: Points, rule: Rule, min_samples: int, may_be_core: Bools, workers: Workers
) -> tuple[Ints, Bools]:
    """Each point's cluster, or -1, and whether it is a core point."""
    n = len(points.X)
    scan = _Scan(points, rule, strong_vectors(points.vectors, points.first, points.dims))
    everyone, core, labels = np.arange(n), np.zeros(n, dtype=bool), np.full(n, -1)

    # Step 1: a core point has enough neighbours.
    def find_cores(start: int, stop: int) -> None:
        for p in (start + np.flatnonzero(may_be_core[start:stop])).tolist():
            core[p] = points.counts[scan.neighbors(p, everyone)].sum() >= min_samples

    workers.in_order().run(find_cores, n, "core points")

    # Step 2: a cluster is the core points that a chain of neighbours connects.
    cores = unlabelled = np.flatnonzero(core)
    while len(unlabelled):
        seed = unlabelled[0]
        labels[seed], waiting = seed, [seed]
        while waiting and len(unlabelled := unlabelled[labels[unlabelled] < 0]):
            reached = scan.neighbors(waiting.pop(), unlabelled)
            labels[reached] = seed
            waiting.extend(reached)
        unlabelled = unlabelled[labels[unlabelled] < 0]

    # Step 3: a border point joins its nearest core neighbour; the first of them, in a tie.
    for p in np.flatnonzero(~core).tolist():
        if len(options := scan.neighbors(p, cores)):
            squared = ((points.X[options] - points.X[p]) ** 2).sum(axis=1)
            labels[p] = labels[options[np.argmax(squared <= squared.min() * (1 + TIE))]]
    return labels, core


@dataclass(frozen=True)
class _Scan:
    """`definitions.are_neighbors`, for one point and many others at once."""

    points: Points
    rule: Rule
    strong: Floats  # (n, most, d) each point's strong eigenvectors

    def neighbors(self, p: int, among: Ints) -> Ints:
        parts = [self._passing(p, among[rows]) for rows in blocks(len(among), self.strong[p].size)]
        return np.concatenate(parts) if parts else among

    def _passing(self, p: int, others: Ints) -> Ints:
        """A pair must pass as seen from both of its points."""
        steps, own = self.points.X[others] - self.points.X[p], self.strong[p]
        near = self._within_eps(steps, _weak_part(steps, own))
        others, steps = others[near], steps[near]
        if len(others) == 0:
            return others
        theirs = self.strong[others]
        near = self._within_eps(steps, _weak_part(steps[:, None], theirs)[:, 0])
        if self.rule.delta2 < 1:  # ERiC also wants each one's strong vectors in the other's flat.
            near &= (_weak_part(theirs, own) <= self.rule.delta2).all(axis=1)
            near &= (_weak_part(own, theirs) <= self.rule.delta2).all(axis=1)
        return others[near]

    def _within_eps(self, steps: Floats, across: Floats) -> Bools:
        whole = _squared_lengths(steps) if self.rule.euclidean else 0.0
        return np.asarray(self.rule.euclidean * whole + self.rule.across * across <= self.rule.eps2)


def _weak_part(vectors: Floats, flat: Floats) -> Floats:
    """The squared length that is left of each vector once its part along `flat` is taken out."""
    return _squared_lengths(vectors - vectors @ flat.swapaxes(-1, -2) @ flat)


def _squared_lengths(vectors: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", vectors, vectors))
