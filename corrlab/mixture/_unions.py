"""Joining pieces into groups, by agglomerative clustering.

Two groups are one flat when one set of equations describes their rows as briefly as two do. Only
the distances across the flat count, so it does not matter how the rows are spread along it.
"""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from corrlab._input.rows import TIE
from corrlab._input.types import Floats
from corrlab.mixture._flats import Group, Pieces
from corrlab.mixture._gaussians import monomials

_STRIPE = 1.75  # So many thicknesses from a flat, a repeated value still lies within it.
_SAME_EQUATIONS = 1.15  # A union that fits a part no worse than this has the part's equations.
_MISFIT_PER_ROW = 0.015  # what two equations gain merely because scatter is never Gaussian
_MUCH_THICKER = 3.0  # A flat so many times thicker than another is a different flat.

_SLIGHT_BEND = 10.0  # A bent flat must still be this many times wider than thick.
_BEND_PAYS = 0.9  # One bent flat must leave less than this share of two straight ones' scatter,
_BEND_FITS_EACH = 3.0  # and neither part's scatter may grow by more than this factor.

_LEAST_SCATTER = 0.1  # The share of the pieces' own variance that is added, lest a fit be exact.
_RIDGE_PENALTY = 1e-3  # keeps a regression on too few rows finite
_SHAPES_OF_SCATTER = (2, 4)  # powers in exp(-|x|^power): a Gaussian, and nearly an even spread


class _Merge(NamedTuple):
    """A union that is better than its parts, and by how much for each row."""

    saving: float
    union: Group


def join_pieces(pieces: Pieces) -> list[Group]:
    """Always make the best union, until no union is better than its parts."""
    groups = [Group(pieces, [i]) for i in range(pieces.gaussians.n_pieces)]
    merge = cache(_merge)
    while merges := [found for pair in combinations(groups, 2) if (found := merge(*pair))]:
        union = max(merges, key=lambda found: found.saving).union
        groups = [group for group in groups if group.members[0] not in union.members] + [union]
    return groups


def _merge(a: Group, b: Group) -> _Merge | None:
    """None if the two are better apart."""
    if not (_may_join(a) and _may_join(b) and (a.is_thin or b.is_thin)):
        return None
    for stripe, flat in ((a, b), (b, a)):
        if _is_stripe_within(stripe, flat):
            return _Merge(0.0, a.join(b, dim=flat.dim))
    union = _as_one_flat(a, b)
    if not union.is_thin:
        return None
    if (saving := _saving_of_a_bend(a, b, union)) > 0:
        return _Merge(saving, union)
    if _swallows(union, a, b) or _swallows(union, b, a):
        return None
    if _has_equations_of(union, a) and _has_equations_of(union, b):
        return _Merge(0.0, union)  # One part only has more scatter than the other.
    saving = _saving_of_one_equation(a, b, union)
    return _Merge(saving, union) if saving > 0 else None


def _may_join(group: Group) -> bool:
    return len(group.rows) > 0 and not group.is_pile


def _is_stripe_within(stripe: Group, flat: Group) -> bool:
    """Whether `stripe` is only those rows of `flat` that repeat a value in some column."""
    repeats_a_value = (stripe.constant & ~flat.constant).any()
    return bool(
        repeats_a_value
        and flat.is_thin
        and stripe.dim <= flat.dim
        and stripe.distance_from(flat) < _STRIPE * flat.thickness
    )


def _as_one_flat(a: Group, b: Group) -> Group:
    """Two thin groups gain no dimension by their union: two lines are not a plane."""
    union, most = a.join(b), max(group.dim for group in (a, b) if group.is_thin)
    gains_a_dimension = a.is_thin and b.is_thin and union.dim > most
    return a.join(b, dim=most) if gains_a_dimension or not union.is_thin else union


def _swallows(union: Group, part: Group, other: Group) -> bool:
    """Whether the union would hide what sets `part` apart from `other`."""
    if not part.is_thin:
        return _is_cloud_around(part, other, union)
    return (
        _fits_far_worse(union, part)
        or _loses_an_equation(union, part)
        or _is_flat_within(part, union)
    )


def _is_cloud_around(cloud: Group, flat: Group, union: Group) -> bool:
    return cloud.distance_from(union) > _MUCH_THICKER * flat.thickness


def _fits_far_worse(union: Group, part: Group) -> bool:
    own_thickness = np.linalg.norm(part.spreads[union.dim :])
    return bool(part.distance_from(union) > _MUCH_THICKER * own_thickness)


def _loses_an_equation(union: Group, part: Group) -> bool:
    """The part has more dimensions, but an equation far tighter than any of the union's."""
    return bool(part.dim > union.dim and union.spreads[-1] > _MUCH_THICKER * part.thickness)


def _is_flat_within(part: Group, union: Group) -> bool:
    """The part has fewer dimensions, and is about as thin as the union: a line in a plane."""
    thickest_of_part, thickest_of_union = part.spreads[part.dim], union.spreads[union.dim]
    return bool(part.dim < union.dim and thickest_of_part < _MUCH_THICKER * thickest_of_union)


def _has_equations_of(union: Group, part: Group) -> bool:
    return part.dim == union.dim and part.distance_from(union) < _SAME_EQUATIONS * part.thickness


def _saving_of_a_bend(a: Group, b: Group, union: Group) -> float:
    """Positive if one slightly bent flat fits them better than two straight ones."""
    dim = union.dim
    are_alike = a.is_thin and b.is_thin and a.dim == b.dim
    is_slight = union.spreads[dim - 1] >= _SLIGHT_BEND * union.thickness
    if not (are_alike and is_slight):
        return 0.0
    steps = np.vstack([a.rows, b.rows]) - union.mean
    terms, across = monomials(steps @ union.strong / union.spreads[:dim]), steps @ union.weak
    squares = ((across - terms @ _regress(terms, across)) ** 2).sum(axis=1)
    bent = np.array([part.sum() for part in np.split(squares, [len(a.rows)])])
    straight = np.array([len(g.rows) * (g.spreads[dim:] ** 2).sum() for g in (a, b)])
    if (bent > _BEND_FITS_EACH**2 * straight).any():
        return 0.0
    n_rows, n_terms = terms.shape
    share_of_freedom = max(1 - n_terms / n_rows, TIE)
    return float(_BEND_PAYS - np.sqrt(bent.sum() / straight.sum() / share_of_freedom))


def _saving_of_one_equation(a: Group, b: Group, union: Group) -> float:
    """For each row: what a second equation would cost, less what it would gain."""
    n = len(union.rows)
    n_parameters = union.dim + 2  # its slopes, its constant, and the share of the rows
    cost = max(n_parameters * np.log(n) / 2, _MISFIT_PER_ROW * n)
    return float((cost - _gain_of_two(a, b, union)) / n)


def _gain_of_two(a: Group, b: Group, union: Group) -> float:
    """How much likelier two equations make the rows than one, where the union fits worst."""
    steps = np.vstack([a.rows, b.rows]) - union.mean
    in_a = np.arange(len(steps)) < len(a.rows)
    along = np.c_[np.ones(len(steps)), steps @ union.strong / union.spreads[: union.dim]]
    across = steps @ union.weak

    # Each part gets its own equations. Their misfits set the unit of length.
    misfits = [across - along @ _regress(along[rows], across[rows]) for rows in (in_a, ~in_a)]
    own = np.where(in_a[:, None], *misfits)
    floor = _LEAST_SCATTER * np.diag(union.weak.T @ union.within @ union.weak)
    whiten = np.linalg.inv(np.linalg.cholesky(own.T @ own / len(own) + np.diag(floor))).T
    worst = whiten @ np.linalg.svd(across @ whiten, full_matrices=False).Vh[0]

    shares = np.array([[in_a.mean()], [1 - in_a.mean()]])
    two = np.logaddexp(*(np.log(shares) - (np.array(misfits) @ worst) ** 2 / 2)).sum()
    two -= len(steps) * np.log(2 * np.pi) / 2
    one = max(_best_likelihood(across @ worst, power) for power in _SHAPES_OF_SCATTER)
    return float(two - one)


def _regress(along: Floats, across: Floats) -> Floats:
    penalty = _RIDGE_PENALTY * np.eye(along.shape[1])
    return np.linalg.solve(along.T @ along + penalty, along.T @ across)


def _best_likelihood(values: Floats, power: int) -> float:
    """The log likelihood under a density exp(-|x / s|^power), at the best s."""
    moment = max(power * np.mean(np.abs(values) ** power), np.finfo(float).tiny)
    scale = moment ** (1 / power)
    return float(-len(values) * (np.log(2 * scale) + gammaln(1 + 1 / power) + 1 / power))
