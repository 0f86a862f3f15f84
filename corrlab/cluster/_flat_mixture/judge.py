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
    off = 4.5 if at_edge else 3.7  # A great contrast must not turn on its own tail.
    left, middle, right = ((np.abs(across[counted] - at) < 1.5).sum() for at in (-off, 0, off))
    side, contrast = max(left, right), 2.5 if not at_edge else 12 if dependent else 30
    return bool(middle > contrast * (side + 0.5) and middle - side > 3.3 * (middle + side) ** 0.5)


def _is_blob(group: Group, others: Sequence[Group]) -> bool:
    """Bell-shaped, and round in the units that make the noise, or another group, round."""
    pieces, largest = group.pieces, _largest_piece(group)
    if pieces.shared_unit or group.constant.any() or largest.gaps[group.dim] > BEYOND_DOUBT:
        return False
    noise = pieces.points[pieces.owner == len(pieces.gaussians.sizes)]
    units = [np.diag(g.within) for g in others]
    if len(noise) > 0.1 * len(pieces.points):
        units = [noise.var(axis=0) + THINNEST**2]
    if units and not any(_is_round(group, unit) for unit in units):
        return False
    along = _along(group)
    if (along.size < 40 and group.gaps[group.dim] < 12) or len(along) < 2:
        return True  # Few rows say little about their shape.
    # Groups of one shape are all blobs or all flats, so their rows are judged together.
    twins = [g for g in others if g.dim == group.dim and _is_round(group, np.diag(g.within))]
    samples = [along, *(rows for g in twins if len(rows := _along(g)) >= 2)]
    return bool(np.average([*map(_kurtosis, samples)], weights=[*map(len, samples)]) > -0.8)


def _is_round(group: Group, variances: Floats) -> bool:
    """Whether it is round in the units in which these variances are equal."""
    shape = np.diag(group.within) / variances
    return bool(shape.max() <= GAP**2 * shape.min())


def _largest_piece(group: Group) -> Group:
    sizes = group.pieces.gaussians.sizes
    return Group(group.pieces, [max(group.members, key=sizes.__getitem__)], group.dim)


def _along(group: Group) -> Floats:
    piece = _largest_piece(group)
    return piece.standardised(piece.rows)[:, : group.dim]


def _kurtosis(along: Floats) -> float:
    """Mardia's excess kurtosis per direction: 0 for a bell, and -1.2 for an even spread."""
    n, dim = along.shape
    squared = (along**2 / (along.var(axis=0) + 1e-300)).sum(axis=1)
    return float((squared**2).mean() / dim - (dim + 2) * (n - 1) / (n + 1))
