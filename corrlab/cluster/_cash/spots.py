"""Rows that lie on one spot, and so near every hyperplane through it."""

from scipy.spatial.distance import cdist

from corrlab._input.types import Bools, Floats

_CENTRES = 64  # So many rows are tried as the centre of a spot. One that matters has many.


def fullest_spots(X: Floats, count: int, width: float) -> list[Bools]:
    """The rows of up to `count` balls of that width, the fullest first."""
    near = cdist(X[:: 1 + len(X) // _CENTRES], X) <= width / 2
    spots: list[Bools] = []
    while len(spots) < count and near.any():
        spots.append(near[near.sum(axis=1).argmax()].copy())
        near &= ~spots[-1]
    return spots
