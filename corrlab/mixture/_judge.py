"""Whether a finished group is a flat, or only background.

The search describes any uneven density by Gaussians, also that of skewed columns or round clumps.
So a piece that pays is not yet a flat. Each function here answers one question about a group.
"""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.special import chdtrc, chdtri, rel_entr

from corrlab._input.types import Bools, Floats
from corrlab.mixture._columns import ROWS_FOR_A_TEST
from corrlab.mixture._flats import Group, correlation_spectrum, gaps
from corrlab.mixture._gaussians import Gaussians
from corrlab.mixture._levels import is_level

_OBLIQUE_GAP = 1.5  # the gap of two standardised columns with a correlation of 0.4
_OBLIQUE_GAP_IF_THICK = 2.5  # A barely thin group needs this, as scaling may have stretched it.
_BARELY_THIN = 2.5  # the slimness up to which it does; beyond that, the demand falls in proportion

_HELD_ACROSS = 0.9  # Rows count as on a flat within the thickness that holds this share of its own,
_HELD_ALONG = 0.99  # and within the extent that holds this share.
_SURPRISE = 3.0  # nats by which its rows must be unlikely among independent columns
_SURPRISE_IF_UNRELATED = 15.0  # the same, if no test of the whole table shows related columns

_MOST_LUCK_OF_A_KIND = 2**0.5  # A kind needs rows enough that selection bias thins it by less.
_OWN_SHARE = 0.9  # On average, a kind's rows belong to it with at least this probability.
_FALSE_KINDS = 0.002  # how often a kind's columns may seem correlated by chance

#: Cut into parts, an even spread keeps a known share of its variance within them. Clumps keep less
#: than this times that share.
_TIGHT_CLUMPS = 0.7
#: A bell keeps 1.45 times that share. So a group that keeps less than this is not one kind of rows.
_LOOSE_CLUMPS = 1.2
_ROUND_CLUMP = 1.75  # A clump is round if it is no more than so many times as long as it is thick.
_ROWS_PER_CLUMP = 6  # With fewer, any rows look clumped.
_ROWS_FOR_CLUMPS = 500  # So many suffice to find them, and the time grows with the square.

_SLIGHT_WEIGHT = 0.1  # A column with a smaller share of the largest weight is not in an equation.
_MEASUREMENT_VALUES = 12  # A column with more distinct values is expected not to repeat.
_OFTEN_REPEATED = 2  # Points repeat if there are so many rows for each distinct one.


def is_flat(group: Group, others: Sequence[Group]) -> bool:
    """A flat is a pile of one row, a thin relation, a thick kind of rows, or a level."""
    if group.is_pile:
        return True
    if not group.has_rows_to_spare:
        return False
    if _is_a_few_clumps(group, _TIGHT_CLUMPS) or _rests_on_repeated_points(group):
        return False
    return (
        _is_thin_relation(group) or _is_thick_kind(group, others) or _is_thin_level(group, others)
    )


def _is_thin_relation(group: Group) -> bool:
    """Its columns follow from each other, as in `y = 2 x`."""
    return group.is_thin and _is_denser_than_shuffled(group) and _is_oblique(group)


def _is_thick_kind(group: Group, others: Sequence[Group]) -> bool:
    """It is not thin, but stands apart from other groups and is correlated, as a species is."""
    dimension_is_free = len(group.pieces.dims) == len(group.mean) - 1  # It has no clear one.
    return (
        len(others) > 0
        and dimension_is_free
        and group.luck < _MOST_LUCK_OF_A_KIND
        and _is_denser_than_shuffled(group)
        and _owns_its_rows(group)
        and _has_correlated_columns(group)
        and not _is_a_few_clumps(group, _LOOSE_CLUMPS)
    )


def _is_thin_level(group: Group, others: Sequence[Group]) -> bool:
    """One column has nearly one value on it, as in `y = 5`."""
    if not group.is_thin:
        return False
    thin = [other for other in others if other.is_thin]
    oblique = [other for other in thin if _is_oblique(other)]
    parallel = [g for g in (group, *thin) if not _is_oblique(g)]
    return is_level(group, oblique, parallel or [group])


def _is_oblique(group: Group) -> bool:
    """Whether it lies askew to the columns, so that it is thin in any units."""
    gap = gaps(np.sqrt(correlation_spectrum(group.covariance)), group.size).max()
    if_thick = _OBLIQUE_GAP_IF_THICK * _BARELY_THIN / max(group.slimness, _BARELY_THIN)
    return bool(gap >= max(_OBLIQUE_GAP, if_thick))


def _is_denser_than_shuffled(group: Group) -> bool:
    """Whether more rows lie on it than would if each column were shuffled."""
    pieces = group.pieces
    seen, expected = _share_on(group, pieces.points), _share_on(group, pieces.shuffled)
    surprise_per_row = rel_entr(seen, expected) + rel_entr(1 - seen, 1 - expected)
    least = _SURPRISE if pieces.has_related_columns else _SURPRISE_IF_UNRELATED
    return bool(seen > expected and len(pieces.points) * surprise_per_row > least)


def _share_on(group: Group, points: Floats) -> float:
    """The share of the points that lie on the group's part of its flat; never quite 0 or 1."""
    along, across = np.split(group.standardised(points) ** 2, [group.dim], axis=1)
    near = across.sum(axis=1) < chdtri(across.shape[1], 1 - _HELD_ACROSS)
    within = along.sum(axis=1) < chdtri(group.dim, 1 - _HELD_ALONG)
    return float(((near & within).sum() + 1 / 2) / (len(points) + 1))


def _owns_its_rows(group: Group) -> bool:
    """Whether its rows are clearly its own, and not shared with the groups around it."""
    shares = group.pieces.shares[list(group.members)].sum(axis=0)
    return bool(shares @ shares > _OWN_SHARE * shares.sum())


def _has_correlated_columns(group: Group) -> bool:
    """By Bartlett's test, within its pieces."""
    d = len(group.mean)
    statistic = -(group.size - d) * np.log(correlation_spectrum(group.within)).sum()
    return bool(chdtrc(d * (d - 1) / 2, statistic) < _FALSE_KINDS)


def _is_a_few_clumps(group: Group, tightness: float) -> bool:
    """Round clumps, so few that they had to line up: two on a line, or three on a plane."""
    n_clumps = group.dim + 1
    along = (group.rows[:: 1 + len(group.rows) // _ROWS_FOR_CLUMPS] - group.mean) @ group.strong
    if len(along) < _ROWS_PER_CLUMP * n_clumps:
        return False
    clump = fcluster(ward(along), n_clumps, "maxclust")
    within = sum(along[clump == c].var(axis=0).mean() * (clump == c).mean() for c in set(clump))
    if_even = along.var(axis=0).mean() * n_clumps ** (-2 / group.dim)
    are_tight = within < tightness * if_even
    are_round = within**0.5 < _ROUND_CLUMP * group.spreads[group.dim]
    return bool(are_tight and are_round)


def _rests_on_repeated_points(group: Group) -> bool:
    """Whether it no longer pays once each distinct point of its own columns counts only once.

    Rows often share values, as the members of a family share their parents' heights. A few such
    points line up by chance, and their repeats are no further evidence.
    """
    own = _columns_that_tell_points_apart(group)
    mine, every = (np.unique(rows[:, own], axis=0) for rows in (group.rows, group.pieces.points))
    if own.sum() < 2 or _OFTEN_REPEATED * len(mine) > len(group.rows):
        return False
    variances, axes = np.linalg.eigh(group.covariance[np.ix_(own, own)])
    variances, table = np.abs(variances), np.cov(every.T)
    once = Gaussians(np.array([len(mine)]), group.mean[None, own], variances[None], axes[None])
    tables_variances = (axes * (table @ axes)).sum(axis=0)
    saved_by_thinness = np.log(np.maximum(tables_variances / variances, 1)).sum() / 2
    cost_of_membership = np.log(len(every) / len(mine)) + 1  # to say which points are on it
    spare_points = max(len(mine) - own.sum(), 0)
    return bool(spare_points * (saved_by_thinness - cost_of_membership) <= once.costs(table)[0])


def _columns_that_tell_points_apart(group: Group) -> Bools:
    """Those in its equations, and the measurements that repeat within it."""
    points = group.pieces.points
    weights = np.linalg.norm(group.weak, axis=1) * points.std(axis=0)
    in_equations = weights > _SLIGHT_WEIGHT * weights.max()
    repeats = [_OFTEN_REPEATED * len(set(column)) < len(column) for column in group.rows.T]
    is_measurement = [len(set(c)) > _MEASUREMENT_VALUES for c in points[:ROWS_FOR_A_TEST].T]
    return np.asarray(in_equations | np.logical_and(repeats, is_measurement))
