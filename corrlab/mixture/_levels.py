"""Whether a thin group is a level: a flat such as `y = 5`, which lies along the other columns.

A level has no correlation to show, and any round blob looks like one once a column is stretched.
So it needs evidence of another kind than a relation does.
"""

from collections.abc import Sequence

import numpy as np

from corrlab._input.types import Bools, Floats
from corrlab.mixture._flats import Group

_BAND = 3.0  # the width of the level, and of each band beside it, in its standard deviations
_ENDS = 3.0  # An even spread ends √3 standard deviations from its middle. This is the square.
_RIDGE = 2.5  # A level is so many times denser than the bands beside it.
_RIDGE_AT_EDGE = 20.0  # At the table's edge lies the mode of any skewed column, so it takes more.
_EDGE_SHARE = 0.05  # It is at the edge if a smaller share of the rows lies beyond it on one side.
_COUNT_MARGIN = 3.0  # standard deviations of a band's count, which is Poisson
_BELL_KURTOSIS = 2.3  # between that of an even spread, 1.8, and that of a bell, 3
_BEYOND_DOUBT = 2.5**4  # No choice of units makes a blob this slim beside the rest of its column.
_NOISE_ALL_ROUND = 0.1  # With this share of noise, the noise shows what the units are.


def is_level(group: Group, oblique: Sequence[Group], parallel: Sequence[Group]) -> bool:
    """`oblique` are the other thin groups that lie askew, and `parallel` all that do not."""
    pieces, column = group.pieces, np.diag(group.covariance).argmin()
    across = (pieces.points - group.mean)[:, column] / group.covariance[column, column] ** 0.5
    along = group.standardised(pieces.points)[:, : group.dim]
    beside = (along**2).mean(axis=1) < _ENDS
    on_oblique = np.isin(pieces.owner, [piece for other in oblique for piece in other.members])
    if not _is_ridge(across, beside & ~on_oblique):
        return False
    # It stands out. What is left to rule out is a round blob, stretched by the choice of units.
    return (
        not _are_bells(parallel)
        or _is_crossed(across, beside & on_oblique)
        or _is_thin_in_any_units(group)
        or _has_noise_all_round(group)
    )


def _is_ridge(across: Floats, counted: Bools) -> bool:
    """Whether the rows thin out sharply on both sides. `across` is in its standard deviations."""
    bands = across[counted] / _BAND
    middle = np.sum(np.abs(bands) < 1 / 2)
    above, below = np.sum((bands > 1) & (bands < 2)), np.sum((bands < -1) & (bands > -2))
    side = max(above, below)
    ratio = _RIDGE_AT_EDGE if _is_at_edge(across) else _RIDGE
    return bool(middle >= ratio * (side + 1 / 2) + _COUNT_MARGIN * side**0.5)


def _is_at_edge(across: Floats) -> bool:
    return bool(min(np.mean(across > _BAND), np.mean(across < -_BAND)) < _EDGE_SHARE)


def _are_bells(groups: Sequence[Group]) -> bool:
    """Whether their rows thin out along them as a blob's do, and are not spread evenly."""
    squares = np.concatenate([group.standardised(group.rows)[:, 0] ** 2 for group in groups])
    return bool((squares**2).mean() > _BELL_KURTOSIS * squares.mean() ** 2)


def _is_crossed(across: Floats, of_oblique_flats: Bools) -> bool:
    """Whether an oblique flat runs through it, within one standard deviation."""
    return bool((np.abs(across[of_oblique_flats]) < 1).any())


def _is_thin_in_any_units(group: Group) -> bool:
    return bool(group.pieces.shared_unit or group.constant.any() or group.slimness > _BEYOND_DOUBT)


def _has_noise_all_round(group: Group) -> bool:
    return group.pieces.noise_share >= _NOISE_ALL_ROUND
