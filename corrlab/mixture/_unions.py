"""Joining pieces into flats.

Two groups are one flat when one set of equations describes their rows as briefly as two do. Only
the distances across the flat count, so it does not matter how the rows are spread along it.
"""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.special import gammaln

from corrlab._input.rows import TIE
from corrlab._input.types import Floats
from corrlab.mixture._flats import MOST, Group, Pieces
from corrlab.mixture._gaussians import APART, monomials
from corrlab.mixture._judge import is_flat

_SAME = 1.15  # One that fits it no worse than this has its equations.
_MISFIT_PER_ROW = 0.015  # nats that two equations gain merely because scatter is never Gaussian
_STRIPE = 1.75  # So many thicknesses from a flat, a repeated value still lies within it.
_SLIGHT = 10.0  # A bent flat must be this many times wider than thick.


def join_pieces(pieces: Pieces) -> tuple[list[Group], list[Group]]:
    """The flats, and the groups that are only background, by always making the best union."""
    groups = [Group(pieces, [i]) for i in range(len(pieces.gaussians.sizes))]
    offer = cache(_union)
    while True:
        offers = [found for pair in combinations(groups, 2) if (found := offer(*pair))]
        if not offers:
            flats = [g for g in groups if is_flat(g, groups)]
            return flats, [g for g in groups if g not in flats]
        union = max(offers, key=lambda found: found[0])[1]
        groups = [g for g in groups if g.members[0] not in union.members] + [union]


def keep_best(flats: list[Group], count: int) -> list[Group]:
    """Down to `count` flats: join those that one flat still fits, or else drop the least."""
    table = np.cov(flats[0].pieces.points.T)

    @cache
    def thickening(a: Group, b: Group) -> float:
        # Planes may take one dimension more, since the faces of one body are flats of their own.
        union, dim = a.join(b), max(a.dim, b.dim)
        first = min(dim + (dim > 1), len(a.mean) - 1)
        volumes = [g.size * np.log(g.spreads[first:]).sum() for g in (union, a, b)]
        return float(volumes[0] - volumes[1] - volumes[2]) / union.size

    def saving(flat: Group) -> float:
        wide = np.sqrt((flat.weak * (table @ flat.weak)).sum(axis=0))
        return float(flat.size * np.log(wide / flat.spreads[flat.dim :]).sum())

    while len(flats) > count:
        a, b = min(combinations(flats, 2), key=lambda pair: thickening(*pair))
        least, dim = min(flats, key=saving), max(a.dim, b.dim)
        fits = np.log(APART) * max((len(a.mean) - dim - 1) * (dim > 1), 1)
        if thickening(a, b) < min(fits, saving(least) / (a.size + b.size)):
            flats = [g for g in flats if g not in (a, b)] + [a.join(b)]
        else:
            flats = [g for g in flats if g is not least]
    return flats


def _union(a: Group, b: Group) -> tuple[float, Group] | None:
    """What their union saves for each row, and that union; None if they are better apart."""
    thin = [g for g in (a, b) if g.is_thin]
    if a.is_pile or b.is_pile or not thin or min(len(a.rows), len(b.rows)) == 0:
        return None
    for stripe, flat in ((a, b), (b, a)):  # A repeated value within a flat is no flat of its own.
        repeated = (stripe.constant & ~flat.constant).any() and stripe.dim <= flat.dim
        if repeated and flat.is_thin and stripe.distance_from(flat) < _STRIPE * flat.thickness:
            return 0.0, a.join(b, dim=flat.dim)
    union, most = a.join(b), max(g.dim for g in thin)
    if not union.is_thin or (union.dim > most and len(thin) == 2):
        union = a.join(b, dim=most)
    if not union.is_thin:
        return None
    if len(thin) == 2 and (saving := _saving_of_a_bend(a, b, union)) > 0:
        return saving, union
    if _swallows(union, a, b) or _swallows(union, b, a):
        return None
    if all(g.dim == union.dim and g.distance_from(union) < _SAME * g.thickness for g in (a, b)):
        return 0.0, union  # The same equations, with more scatter in one part than in the other.
    n = len(union.rows)
    cost = max((union.dim + 2) * np.log(n) / 2, _MISFIT_PER_ROW * n)
    saving = (cost - _gain_of_two(a, b, union)) / n
    return (saving, union) if saving > 0 else None


def _swallows(union: Group, part: Group, other: Group) -> bool:
    """Whether `part` is a much thinner flat of its own, or a cloud much thicker than `other`."""
    if not part.is_thin:
        return part.distance_from(union) > APART * other.thickness
    if part.distance_from(union) > APART * np.linalg.norm(part.spreads[union.dim :]):
        return True
    if part.dim > union.dim and union.spreads[-1] > APART * part.thickness:
        return True  # The union would lose an equation that this part has.
    return part.dim < union.dim and part.spreads[part.dim] < APART * union.spreads[union.dim]


def _saving_of_a_bend(a: Group, b: Group, union: Group) -> float:
    """Positive if they lie end to end, and one slightly bent flat fits better than two."""
    q = union.dim
    if a.dim != b.dim or union.spreads[q - 1] < _SLIGHT * union.thickness:
        return 0.0
    step = (a.mean - b.mean) @ union.strong
    within = union.strong.T @ (a.covariance + b.covariance) @ union.strong / 2
    if step @ np.linalg.solve(within, step) < (APART / 2) ** 2:
        return 0.0
    steps = np.vstack([a.rows, b.rows]) - union.mean
    terms, across = monomials(steps @ union.strong / union.spreads[:q]), steps @ union.weak
    squares = ((across - terms @ _regress(terms, across)) ** 2).sum(axis=1)
    bent = np.array([part.sum() for part in np.split(squares, [len(a.rows)])])
    own = np.array([len(g.rows) * (g.spreads[q:] ** 2).sum() for g in (a, b)])
    if (bent > APART**2 * own).any():
        return 0.0
    return float(MOST - np.sqrt(bent.sum() / own.sum() / max(1 - terms.shape[1] / len(terms), TIE)))


def _gain_of_two(a: Group, b: Group, union: Group) -> float:
    """How much likelier two equations make the rows than one, where the union fits worst."""
    steps = np.vstack([a.rows, b.rows]) - union.mean
    in_a = np.arange(len(steps)) < len(a.rows)
    along = np.c_[np.ones(len(steps)), steps @ union.strong / union.spreads[: union.dim]]
    across = steps @ union.weak
    misfits = [across - along @ _regress(along[rows], across[rows]) for rows in (in_a, ~in_a)]
    own = np.where(in_a[:, None], *misfits)
    floor = np.diag(union.weak.T @ union.within @ union.weak)
    pooled = own.T @ own / len(own) + np.diag((1 - MOST) * floor)
    whiten = np.linalg.inv(np.linalg.cholesky(pooled)).T
    direction = whiten @ np.linalg.svd(across @ whiten, full_matrices=False)[2][0]
    shares = np.array([[in_a.mean()], [1 - in_a.mean()]])
    two = np.logaddexp(*(np.log(shares) - (np.array(misfits) @ direction) ** 2 / 2)).sum()
    two -= len(steps) * np.log(2 * np.pi) / 2
    return float(two - max(_best_likelihood(across @ direction, power) for power in (2, 4)))


def _regress(along: Floats, across: Floats) -> Floats:
    return np.linalg.solve(along.T @ along + 1e-3 * np.eye(along.shape[1]), along.T @ across)


def _best_likelihood(values: Floats, power: int) -> float:
    """Under a density exp(-|x / s|^power): a Gaussian, or for 4 nearly an even spread."""
    scale = (power * np.mean(np.abs(values) ** power) + 1e-300) ** (1 / power)
    return float(-len(values) * (np.log(2 * scale) + gammaln(1 + 1 / power) + 1 / power))
