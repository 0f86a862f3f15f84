"""Fewer flats than were found, because the user said how many there are."""

from functools import cache
from itertools import combinations

import numpy as np

from corrlab._input.types import Floats
from corrlab.mixture._flats import Group

_STILL_FITS = 3.0  # A joined flat may be so many times thicker than its parts, in each direction.


def keep_best(flats: list[Group], count: int) -> list[Group]:
    """Down to `count` flats: join those that one flat still fits, or else drop the least useful."""
    table = np.cov(flats[0].pieces.points.T)
    thickening = cache(_thickening)
    while len(flats) > count:
        a, b = min(combinations(flats, 2), key=lambda pair: thickening(*pair))
        least = min(flats, key=lambda flat: _saving(flat, table))
        loss_if_dropped = _saving(least, table) / (a.size + b.size)
        if thickening(a, b) < min(_most_thickening(a, b), loss_if_dropped):
            flats = [flat for flat in flats if flat not in (a, b)] + [a.join(b)]
        else:
            flats = [flat for flat in flats if flat is not least]
    return flats


def _joined_dim(a: Group, b: Group) -> int:
    """Planes may take one dimension more, since the faces of one body are flats of their own."""
    dim = max(a.dim, b.dim)
    return min(dim + 1 if dim > 1 else dim, len(a.mean) - 1)


def _thickening(a: Group, b: Group) -> float:
    """The nats that each row loses if the two are joined."""
    union, dim = a.join(b), _joined_dim(a, b)
    joined, first, second = (g.size * np.log(g.spreads[dim:]).sum() for g in (union, a, b))
    return float(joined - first - second) / union.size


def _most_thickening(a: Group, b: Group) -> float:
    """Lines may thicken in one direction only, or any two of them would make a plane."""
    are_lines = max(a.dim, b.dim) <= 1
    directions = 1 if are_lines else len(a.mean) - _joined_dim(a, b)
    return float(directions * np.log(_STILL_FITS))


def _saving(flat: Group, table: Floats) -> float:
    """The nats that its rows save by being closer to it than the table's rows are."""
    tables_spreads = np.sqrt((flat.weak * (table @ flat.weak)).sum(axis=0))
    return float(flat.size * np.log(tables_spreads / flat.spreads[flat.dim :]).sum())
