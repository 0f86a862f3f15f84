"""Whether a finished group is a flat, or only background."""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.special import chdtrc, chdtri, rel_entr

from corrlab._input.types import Floats
from corrlab.mixture._columns import BY_CHANCE, RUN, SEEN
from corrlab.mixture._flats import GAP, MOST, Group, gaps
from corrlab.mixture._gaussians import APART, Gaussians

_OBLIQUE = 1.5  # the gap of two columns with a correlation of 0.4
#: How unlikely, in nats, a flat's rows must be among independent columns: if the table as a whole
#: shows that they are not, and if it does not.
_SURPRISE, _SURPRISE_IF_ALONE = 3.0, 15.0
#: How many times denser a level must be than the rows beside it. At the table's edge lies the mode
#: of any skewed column, so there it takes more.
_RIDGE, _RIDGE_AT_EDGE = 2.5, 20.0
_TIGHT = 0.7  # Clumps leave this share of the variance that the parts of an even spread leave.
_LOOSE = 1.2  # A bell's parts leave 1.45 times as much, so less than this is not one kind.
_WARD = 500  # rows that suffice to find them
_FLAT_TOP = 2.3  # a kurtosis between that of an even spread, 1.8, and that of a bell, 3


def is_flat(group: Group, groups: Sequence[Group]) -> bool:
    """It is a relation between columns, a level that stands out in one, or a thick kind of rows."""
    if (
        group.is_pile
        or not 0 < group.dim < len(group.rows) - 1
        or _is_clumps(group)
        or not _pays_twice(group)
    ):
        return group.is_pile
    others, dependent = [g for g in groups if g is not group], _is_dependent(group)
    if group.is_thin and dependent and is_oblique(group):
        return True
    any_dim = len(group.pieces.dims) == len(group.mean) - 1  # A thick group has no clear one.
    if dependent and others and any_dim and group.luck < 2**0.5 and _is_kind(group):
        return True
    alone = group.pieces.shared_unit and not others and group.gaps[group.dim] > 2 * GAP
    return group.is_thin and (alone or _is_level(group, others))


def _correlations(covariance: Floats) -> Floats:
    """The eigenvalues of its correlation matrix, largest first."""
    scale = np.sqrt(np.diag(covariance))
    return np.abs(np.linalg.eigvalsh(covariance / np.outer(scale, scale)))[::-1]


def is_oblique(group: Group) -> bool:
    """Whether its columns are correlated, so that it is thin in any units."""
    gap = gaps(np.sqrt(_correlations(group.covariance)), group.size).max()
    # A thick one needs more, as the table's scaling may have stretched it.
    return bool(gap >= max(_OBLIQUE, GAP**2 / max(group.slimness, GAP)))


def _pays_twice(group: Group) -> bool:
    """Whether it still pays with each distinct point of its own columns counted once."""
    pieces = group.pieces
    weights = np.linalg.norm(group.weak, axis=1) * pieces.points.std(axis=0)
    own = weights > (1 - MOST) * weights.max()  # A tiny weight makes no repeated point new.
    for j, (mine, every) in enumerate(zip(group.rows.T, pieces.points.T, strict=True)):
        own[j] |= 2 * len(set(mine)) < len(mine) and len(set(every[:SEEN])) > RUN  # It repeats.
    mine, every = (np.unique(rows[:, own], axis=0) for rows in (group.rows, pieces.points))
    if own.sum() < 2 or 2 * len(mine) > len(group.rows):
        return True
    variances, axes = np.linalg.eigh(group.covariance[np.ix_(own, own)])
    once = Gaussians(
        np.array([len(mine)]), group.mean[None, own], np.abs(variances)[None], axes[None]
    )
    table = np.cov(every.T)
    wide = (axes * (table @ axes)).sum(axis=0)
    gain = (
        np.log(np.maximum(wide / once.variances[0], 1)).sum() / 2
        - np.log(len(every) / len(mine))
        - 1
    )
    return bool(max(len(mine) - own.sum(), 0) * gain > once.costs(table)[0])


def _is_clumps(group: Group, tightness: float = _TIGHT) -> bool:
    """Round clumps, so few that they had to line up: two on a line, or three on a plane."""
    along = (group.rows[:: 1 + len(group.rows) // _WARD] - group.mean) @ group.strong
    if 2 * len(along) < RUN * (group.dim + 1):
        return False
    clump = fcluster(ward(along), group.dim + 1, "maxclust")
    within = sum(along[clump == c].var(axis=0).mean() * (clump == c).mean() for c in set(clump))
    tight = within < tightness * along.var(axis=0).mean() * (group.dim + 1) ** (-2 / group.dim)
    return bool(tight and within**0.5 < GAP * _TIGHT * group.spreads[group.dim])


def _is_dependent(group: Group) -> bool:
    """Whether more rows lie on it than would with the same columns, shuffled."""

    def share(points: Floats) -> float:
        along, across = np.split(group.standardised(points) ** 2, [group.dim], axis=1)
        near = across.sum(axis=1) < chdtri(across.shape[1], 1 - MOST)
        inside = near & (along.sum(axis=1) < chdtri(group.dim, (1 - MOST) ** 2))
        return float((inside.sum() + 1 / 2) / (len(points) + 1))

    seen, expected = share(group.pieces.points), share(group.pieces.shuffled)
    surprise = rel_entr(seen, expected) + rel_entr(1 - seen, 1 - expected)
    least = _SURPRISE if group.pieces.are_related else _SURPRISE_IF_ALONE
    return bool(seen > expected and len(group.pieces.points) * surprise > least)


def _is_kind(group: Group) -> bool:
    """Whether its rows are clearly its own, as a species' are, and its columns are correlated."""
    d, shares = len(group.mean), group.pieces.shares[list(group.members)].sum(axis=0)
    statistic = -(group.size - d) * np.log(_correlations(group.within)).sum()  # Bartlett's test
    correlated = chdtrc(d * (d - 1) / 2, statistic) < BY_CHANCE
    own = shares @ shares > MOST * shares.sum()
    return bool(own and correlated and not _is_clumps(group, _LOOSE))


def _is_level(group: Group, others: Sequence[Group]) -> bool:
    """Whether the rows thin out sharply on both sides of it, and it is no stretched blob."""
    pieces, column = group.pieces, np.diag(group.covariance).argmin()
    across = (pieces.points - group.mean)[:, column] / group.covariance[column, column] ** 0.5
    at_edge = min((across > APART).mean(), (across < -APART).mean()) < (1 - MOST) / 2
    crossing = [i for g in others if g.is_thin and is_oblique(g) for i in g.members]
    along = group.standardised(pieces.points)[:, : group.dim]
    within, theirs = (along**2).mean(axis=1) < APART, np.isin(pieces.owner, crossing)
    beside, meets = within & ~theirs, (within & theirs & (np.abs(across) < 1)).any()
    across = across[beside] / APART
    middle, side = (
        (np.abs(across) < 1 / 2).sum(),
        max(((s * across > 1) & (s * across < 2)).sum() for s in (-1, 1)),
    )
    if middle < (_RIDGE_AT_EDGE if at_edge else _RIDGE) * (side + 1 / 2) + APART * side**0.5:
        return False
    # In other units a bell-shaped level is a round blob, unless it is beyond doubt or meets a flat,
    # or noise all round shows the units.
    noisy = (pieces.owner == len(pieces.gaussians.sizes)).mean() > 1 - MOST
    levels = [g for g in (group, *others) if g.is_thin and not is_oblique(g)] or [group]
    squares = np.concatenate([g.standardised(g.rows)[:, 0] ** 2 for g in levels])
    bell = (squares**2).mean() > _FLAT_TOP * squares.mean() ** 2
    sure = pieces.shared_unit or group.constant.any() or group.slimness > GAP**4
    return bool(not bell or meets or sure or noisy)
