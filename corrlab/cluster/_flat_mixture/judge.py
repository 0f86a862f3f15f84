"""Whether a finished group is a flat, or only background that happens to be thin."""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.special import chdtri, rel_entr

from corrlab._input.types import Floats
from corrlab.cluster._flat_mixture.flats import BEYOND_DOUBT, GAP, Group, gaps
from corrlab.cluster._flat_mixture.gaussians import THINNEST

_OBLIQUE = 1.5  # the gap of two columns with a correlation of 0.4
#: How unlikely, in nats, a flat's rows must be among independent columns: if the table as a whole
#: shows that they are not, and if it does not.
_SURPRISE, _SURPRISE_IF_ALONE = 3.0, 15.0


def is_flat(group: Group, groups: Sequence[Group]) -> bool:
    """A thin group is a relation between columns, or else a level that stands out in a column."""
    if not group.is_thin or _is_clumps(group):
        return group.is_pile
    dependent = _is_dependent(group)
    if dependent and is_oblique(group):
        return True
    others = [g for g in groups if g is not group]
    alone = group.pieces.shared_unit and not others and group.gaps[group.dim] > 2 * GAP
    return (alone or _is_ridge(group, others, dependent)) and not _is_blob(group, others)


def is_oblique(group: Group) -> bool:
    """Whether its columns are correlated, so that it is thin in any units."""
    scale = np.sqrt(np.diag(group.covariance))
    spreads = np.sqrt(np.abs(np.linalg.eigvalsh(group.covariance / np.outer(scale, scale))))
    gap = gaps(spreads[::-1], group.size).max()
    # A thick one needs more, as the table's scaling may have stretched it.
    return bool(gap >= max(_OBLIQUE, GAP**2 / max(group.slimness, GAP)))


def _is_dependent(group: Group) -> bool:
    """Whether more rows lie on it than would with the same columns, shuffled."""

    def share(points: Floats) -> float:
        along, across = np.split(group.standardised(points) ** 2, [group.dim], axis=1)
        near = across.sum(axis=1) < chdtri(across.shape[1], 0.1)
        return float((near & (along.sum(axis=1) < chdtri(group.dim, 0.01))).mean())

    seen, expected = share(group.pieces.points), np.clip(share(group.pieces.shuffled), 1e-4, 0.9999)
    surprise = rel_entr(seen, expected) + rel_entr(1 - seen, 1 - expected)
    least = _SURPRISE if group.pieces.are_related else _SURPRISE_IF_ALONE
    return bool(seen > expected and len(group.pieces.points) * surprise > least)


def _is_clumps(group: Group) -> bool:
    """Round clumps, so few that they had to line up: two on a line, or three on a plane."""
    along = (group.rows[:: -(-len(group.rows) // 500)] - group.mean) @ group.strong
    if len(along) < 5 * (group.dim + 1):
        return False
    clump = fcluster(ward(along), group.dim + 1, "maxclust")
    within = sum(along[clump == c].var(axis=0).mean() * (clump == c).mean() for c in set(clump))
    tight = within < 0.7 * along.var(axis=0).mean() * (group.dim + 1) ** (-2 / group.dim)
    return bool(tight and within < (1.8 * group.spreads[group.dim]) ** 2)


def _is_ridge(group: Group, others: Sequence[Group], dependent: bool) -> bool:
    """Whether the rows thin out sharply on both sides of it.

    At the table's edge lies the mode of any skewed column, so there it takes more.
    """
    pieces, column = group.pieces, np.diag(group.covariance).argmin()
    across = (pieces.points[:, column] - group.mean[column]) / group.covariance[
        column, column
    ] ** 0.5
    at_edge = min((across > 2.5).mean(), (across < -2.5).mean()) < 0.05
    counted = ~np.isin(
        pieces.owner, [i for g in others if g.is_thin and is_oblique(g) for i in g.members]
    )
    if dependent:  # It may be short.
        counted &= (group.standardised(pieces.points)[:, : group.dim] ** 2).mean(axis=1) < 3
    left, middle, right = ((np.abs(across[counted] - at) < 1.5).sum() for at in (-3.7, 0, 3.7))
    side, contrast = max(left, right), 2.5 if not at_edge else 12 if dependent else 30
    return bool(middle > contrast * (side + 0.5) and middle - side > 3.3 * (middle + side) ** 0.5)


def _is_blob(group: Group, others: Sequence[Group]) -> bool:
    """Bell-shaped, and round in the units that make the noise, or another group, round."""
    pieces = group.pieces
    largest = Group(pieces, [max(group.members, key=pieces.gaussians.sizes.__getitem__)], group.dim)
    if pieces.shared_unit or group.constant.any() or largest.gaps[group.dim] > BEYOND_DOUBT:
        return False
    noise = pieces.points[pieces.owner == len(pieces.gaussians.sizes)]
    units = [np.diag(g.within) for g in others]
    if len(noise) > 0.1 * len(pieces.points):
        units = [noise.var(axis=0) + THINNEST**2]
    shapes = [np.diag(group.within) / unit for unit in units]
    if shapes and min(shape.max() / shape.min() for shape in shapes) > GAP**2:
        return False
    along = largest.standardised(largest.rows)[:, : group.dim]
    n, dim = along.shape
    if (
        along.size < 40 and group.gaps[dim] < 12
    ) or n < 2:  # Few rows say little about their shape.
        return True
    squared = (along**2 / (along.var(axis=0) + 1e-300)).sum(axis=1)
    # Mardia's excess kurtosis per direction: 0 for a bell, and -1.2 for an even spread.
    return bool((squared**2).mean() / dim - (dim + 2) * (n - 1) / (n + 1) > -0.8)
