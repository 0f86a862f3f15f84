"""Who is whose neighbour: the definitions of COPAC, ERiC and 4C, with distances squared."""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.neighborhoods import squared_distance
from corrlab._geometry.pca import LocalFlats
from corrlab._input.rows import TIE, DistinctRows
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner, inner_sum


class Points(NamedTuple):
    """Distinct rows with their local PCA.

    Definition 2 of COPAC and of ERiC: the `dims[p]` eigenvectors from `vectors[first[p]]` on
    are strong and span p's flat. What they leave of a vector lies along the weak ones.
    """

    X: Floats
    counts: Ints
    dims: Ints
    first: Ints
    vectors: Floats

    @classmethod
    def of(cls, rows: DistinctRows, pca: LocalFlats) -> "Points":
        return cls(rows.points, rows.counts, pca.dims, pca.first, pca.vectors)

    def take(self, rows: Ints) -> "Points":
        return Points(
            self.X[rows], self.counts[rows], self.dims[rows], self.first[rows], self.vectors
        )


class Rule(NamedTuple):
    """A neighbourhood predicate. Seen from p, the squared distance to q is

    euclidean * |q - p|² + across * (distance of q from p's flat)²
    """

    eps2: float
    delta2: float = np.inf
    euclidean: float = 0.0
    across: float = 1.0


def copac_neighborhood(eps: float) -> Rule:
    """COPAC's Definition 5: the correlation distance is at most ε."""
    return Rule(eps * eps * (1 + TIE))


def eric_neighborhood(eps: float, delta: float) -> Rule:
    """ERiC's Definition 6: parallel within Δ (`delta`), and no farther than δ (`eps`)."""
    return Rule(eps * eps * (1 + TIE), delta * delta * (1 + TIE))


def fourc_neighborhood(eps: float, kappa: float) -> Rule:
    """4C's correlation ε-neighbourhood: a weak direction weighs κ, and a strong one 1."""
    return Rule(eps * eps * (1 + TIE), euclidean=1.0, across=kappa - 1)


@inner
def are_neighbors(points: Points, rule: Rule, p: int, q: int, room: Floats) -> bool:
    """COPAC's Definition 4 and ERiC's dist: a pair must pass as seen from both points.

    `room` is a vector to work in.
    """
    for _ in range(2):
        p, q = q, p
        if rule.delta2 < 1 and not is_spanned(points, rule, p, q, room):
            return False
        if distance_from(points, rule, p, q, room) > rule.eps2:
            return False
    return True


@inner
def distance_from(points: Points, rule: Rule, p: int, q: int, room: Floats) -> float:
    """COPAC's Definition 3 and ERiC's Definition 5."""
    for c in range(len(room)):
        room[c] = points.X[q, c] - points.X[p, c]
    whole = squared_distance(points.X, p, q) if rule.euclidean else 0.0
    return rule.euclidean * whole + rule.across * weak_part(points, p, room)


@inner
def is_spanned(points: Points, rule: Rule, p: int, q: int, room: Floats) -> bool:
    """ERiC's Definition 4: no strong vector of p leaves q's flat by more than Δ."""
    for strong in range(points.first[p], points.first[p] + points.dims[p]):
        for c in range(len(room)):
            room[c] = points.vectors[strong, c]
        if weak_part(points, q, room) > rule.delta2:
            return False
    return True


@inner_sum
def weak_part(points: Points, p: int, vector: Floats) -> float:
    """The squared length of `vector` along p's weak eigenvectors: the papers' vᵀ M̂ v.

    Its parts along the strong ones are taken out of it, in place. Subtracting their squares
    from the whole instead would lose a thin flat to rounding.
    """
    for strong in range(points.first[p], points.first[p] + points.dims[p]):
        along = 0.0
        for c in range(len(vector)):
            along += points.vectors[strong, c] * vector[c]
        for c in range(len(vector)):
            vector[c] -= along * points.vectors[strong, c]
    total = 0.0
    for c in range(len(vector)):
        total += vector[c] ** 2
    return total
