"""Whether a thin group is a level: a flat such as `y = 5`, which lies along the other columns.

A level has no correlation to show, and any round blob looks like one once a column is stretched.
So it needs evidence of another kind than a relation does.
"""

from collections.abc import Sequence

import numpy as np

from corrlab._columns.resolution import THINNEST
from corrlab._input.types import Bools, Floats
from corrlab.mixture._flats import Group

_BAND = 3.0  # the width of the level, and of each band beside it, in its standard deviations
_ENDS = 3.0  # An even spread ends √3 standard deviations from its middle. This is the square.
_RIDGE = 2.5  # A level is so many times denser than the bands beside it.
_STEEPEST = 8  # However fast a column thins out, its mode has at most so many times the next band.
_SPIKE = 8  # One exact value is a level if it is so many times commoner than either neighbour.
_TRIPLED = np.array([0, 1, 3, 9])  # the limits of three bands from the edge inwards
_PILED = 1.4  # The edge is 1 standard deviation from an exponential's mean, √3 from an even one's.
_EDGE_SHARE = 0.05  # It is at the edge if a smaller share of the rows lies beyond it on one side.
_COUNT_MARGIN = 3.0  # standard deviations of a band's count, which is Poisson
_BELL_KURTOSIS = 2.3  # between that of an even spread, 1.8, and that of a bell, 3
_BEYOND_DOUBT = 2.5**4  # No choice of units makes a blob this slim beside the rest of its column.
_NOISE_ALL_ROUND = 0.1  # With this share of noise, the noise shows what the units are.


def is_level(group: Group, oblique: Sequence[Group], parallel: Sequence[Group]) -> bool:
    """`oblique` are the other thin groups that lie askew, and `parallel` all that do not."""
    pieces, column = group.pieces, np.diag(group.covariance).argmin()
    width = group.covariance[column, column] ** 0.5
    across = (pieces.points - group.mean)[:, column] / width
    along = group.standardised(pieces.points)[:, : group.dim]
    beside = (along**2).mean(axis=1) < _ENDS
    on_oblique = np.isin(pieces.owner, [piece for other in oblique for piece in other.members])
    counted = beside & ~on_oblique
    if not _is_ridge(across[counted]):
        return False
    step = max((2 * np.pi * pieces.blur[column]) ** 0.5, THINNEST) / width
    if _is_one_value(across[counted], pieces.weights[counted], step):
        return True
    # At the table's edge lies the mode of any skewed column, so a ridge is not enough there.
    inwards = _direction_from_the_edge(across)
    if inwards and not _is_more_than_a_mode(inwards * across[counted]):
        return False
    # It stands out. What is left to rule out is a round blob, stretched by the choice of units.
    return (
        not _are_bells(parallel)
        or _is_crossed(across, beside & on_oblique)
        or _is_thin_in_any_units(group)
        or _has_noise_all_round(group)
    )


def _is_ridge(across: Floats) -> bool:
    """Whether the rows thin out sharply on both sides. `across` is in its standard deviations."""
    bands = across / _BAND
    middle = np.sum(np.abs(bands) < 1 / 2)
    above, below = np.sum((bands > 1) & (bands < 2)), np.sum((bands < -1) & (bands > -2))
    side = max(above, below)
    return bool(middle >= _RIDGE * (side + 1 / 2) + _COUNT_MARGIN * side**0.5)


def _direction_from_the_edge(across: Floats) -> int:
    """1 or -1 if nearly all other rows lie on that side of it, and else 0."""
    above, below = np.mean(across > _BAND), np.mean(across < -_BAND)
    if min(above, below) >= _EDGE_SHARE:
        return 0
    return 1 if above > below else -1


def _is_one_value(across: Floats, weights: Floats, step: float) -> bool:
    """Whether most of its rows have one value, which is far commoner than those a `step` away."""
    is_own = np.abs(across) < _BAND
    values, places = np.unique(across[is_own], return_inverse=True)
    counts = np.bincount(places, weights[is_own])
    limits = values[counts.argmax()] + step * np.array([-3, -1, 1, 3]) / 2
    below, own, above = np.histogram(across, limits, weights=weights)[0]
    return bool(2 * own > counts.sum() and own >= _SPIKE * (max(below, above) + 1))


def _is_more_than_a_mode(inwards: Floats) -> bool:
    """Whether its band has far more rows than the column's own skew would put there.

    A skewed column thins out alike at every distance, so two bands further in tell how many rows
    the first should have. Beside a wall the rows stay even. The column is taken to thin out as
    fast as any if the table ends too soon to show that, or if the band's own rows pile up against
    the edge, as a skewed column's do.
    """
    edge = inwards[inwards > -_BAND].min()
    limits = edge + (_BAND - edge) * _TRIPLED
    own, near, far = np.histogram(inwards, limits)[0] + 1 / 2
    has_room, is_piled = inwards.max() >= limits[-1], -edge < _PILED
    # If the density is a power of the distance, such bands' counts grow by one factor.
    growth = far / near if has_room and not is_piled else 0.0
    expected = near / max(growth - 1, 1 / _STEEPEST)
    return bool(own >= _RIDGE * expected + _COUNT_MARGIN * expected**0.5)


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
