"""Who is whose neighbour: the definitions of COPAC, ERiC and 4C, with distances squared."""

from typing import NamedTuple

import numpy as np

from corrlab._geometry.neighborhoods import squared_distance
from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner


class Points(NamedTuple):
    """Distinct rows with their local PCA.

    Definition 2 of COPAC and of ERiC: the first `dims[p]` of the eigenvectors `bases[p]` are
    strong and span p's flat, and the others are weak.
    """

    X: Floats
    counts: Ints
    bases: Floats
    dims: Ints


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
def are_neighbors(points: Points, rule: Rule, p: int, q: int) -> bool:
    """COPAC's Definition 4 and ERiC's dist: a pair must pass as seen from both points."""
    for _ in range(2):
        p, q = q, p
        if distance_from(points, rule, p, q) > rule.eps2:
            return False
        if rule.delta2 < 1 and not is_spanned(points, rule, p, q):
            return False
    return True


@inner
def distance_from(points: Points, rule: Rule, p: int, q: int) -> float:
    """COPAC's Definition 3 and ERiC's Definition 5; the sum is left once it passes eps²."""
    X, d = points.X, points.X.shape[1]
    total = rule.euclidean * squared_distance(X, p, q) if rule.euclidean else 0.0
    for weak in range(points.dims[p], d):
        if total > rule.eps2:
            break
        along = 0.0
        for c in range(d):
            along += points.bases[p, weak, c] * (X[q, c] - X[p, c])
        total += rule.across * along * along
    return total


@inner
def is_spanned(points: Points, rule: Rule, p: int, q: int) -> bool:
    """ERiC's Definition 4: no strong vector of p leaves q's flat by more than Δ."""
    d = points.X.shape[1]
    for strong in range(points.dims[p]):
        total = 0.0
        for weak in range(points.dims[q], d):
            along = 0.0
            for c in range(d):
                along += points.bases[p, strong, c] * points.bases[q, weak, c]
            total += along * along
            if total > rule.delta2:
                return False
    return True
