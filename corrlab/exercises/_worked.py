"""Small inputs for each exercise, whose answers can be worked out by hand."""

from typing import Any, NamedTuple

import numpy as np


class Case(NamedTuple):
    arguments: tuple[Any, ...]
    expected: Any


def _floats(*rows: Any) -> Any:
    return np.array(rows, dtype=float)


_ORIGIN, _ACROSS_X1, _ACROSS_X2 = _floats(0, 0), _floats([1, 0]), _floats([0, 1])

#: By the name of the function, the smallest inputs first.
PLAIN = {
    "line_sigma": [
        Case((_floats([-3, 1], [-3, -1], [3, 1], [3, -1]),), 1),
        Case((_floats([0, 7], [0, 3], [6, 7], [6, 3]),), 2),
        Case((_floats([9, 3, 4], [9, -3, -4], [-9, 3, -4], [-9, -3, 4]),), 5),
    ],
    "count_strong": [
        Case((_floats(9, 1), 0.85), 1),
        Case((_floats(5, 4, 1), 0.85), 2),
        Case((_floats(1, 1, 1), 0.85), 3),
        Case((_floats(5, 4, 1), 0.4), 1),
    ],
    "flat_distance": [
        Case((_floats(5, 2), _ORIGIN, _ACROSS_X2), 2),
        Case((_floats(5, 2), _floats(1, 6), _ACROSS_X2), 4),
        Case((_floats(9, 3, -4), _floats(0, 0, 0), _floats([0, 1, 0], [0, 0, 1])), 5),
    ],
    "are_neighbours": [
        Case((_ORIGIN, _ACROSS_X2, _floats(9, 0.05), _ACROSS_X2, 0.1), True),
        Case((_ORIGIN, _ACROSS_X2, _floats(9, -1), _ACROSS_X2, 0.1), False),
        Case((_ORIGIN, _ACROSS_X2, _floats(9, 0), _ACROSS_X1, 0.1), False),
        Case((_ORIGIN, _ACROSS_X1, _floats(9, 0), _ACROSS_X2, 0.1), False),
    ],
    "valley_lengths": [
        Case(([3, 1, 1, 3], 1), [2]),
        Case(([3, 1, 2, 1, 1, 3], 1), [1, 2]),
        Case(([3, 1, 2, 1, 1, 3], 2), [4]),
        Case(([1, 3, 1, 1], 1), [1, 2]),
    ],
    "direct_edges": [
        Case(({(2, 1)},), {(2, 1)}),
        Case(({(3, 2), (2, 1), (3, 1)},), {(3, 2), (2, 1)}),
        Case(({(3, 1), (2, 1)},), {(3, 1), (2, 1)}),
    ],
    "posterior": [
        Case((_floats(1, 1), _floats(2, 2)), [0.5, 0.5]),
        Case((_floats(0, 0), _floats(1, 3)), [0.75, 0.25]),
        Case((_floats(0, 2), _floats(1, 1)), [0.880797, 0.119203]),
        Case((_floats(0, 6), _floats(3, 3)), [0.880797, 0.119203]),
    ],
    "minmax": [
        Case((_floats([2], [4], [3]),), [[0], [1], [0.5]]),
        Case((_floats([0, 30], [1, 10]),), [[0, 1], [1, 0]]),
    ],
    "saving": [
        Case((_floats(1, 2), _floats(4, 8), 0), 2),
        Case((_floats(1, 2), _floats(4, 8), 3), 0.5),
    ],
    "change_interval": [Case((1, 0, 5, 1), (3, 5)), Case((10, 3, 2, 4), (-13, -3))],
    "fullest_slice": [
        Case((_floats(0, 5, 9), 1), 1),
        Case((_floats(0.9, 1.1, 5), 1), 2),
        Case((_floats(7, 0, 7.5, 3, 7.9), 1), 3),
    ],
    "contrast": [
        Case((_floats([0], [1], [3]),), 2),
        Case((_floats([1, 1], [4, 5], [1, 3]),), 1.5),
    ],
}

#: Ties, zeros, repeats and the fewest rows, which only a careful answer gets right.
DEGENERATE = {
    "line_sigma": [
        Case((_floats([0, 0], [1, 1], [2, 2]),), 0),
        Case((_floats([4, 0], [4, 1], [4, 5]),), 0),
        Case((_floats([4, 1], [4, 1], [4, 1]),), 0),
        Case((_floats([1, 1], [1, -1], [-1, 1], [-1, -1]),), 1),
    ],
    "count_strong": [
        Case((_floats(0, 0), 0.85), 0),
        Case((_floats(4, 0), 0.85), 1),
        Case((_floats(5, 4, 0, 0), 0.85), 2),
        Case((_floats(3, 1), 0.75), 1),
        Case((_floats(3, 1, 0), 1.0), 2),
        Case((_floats(7), 0.85), 1),
    ],
    "flat_distance": [
        Case((_floats(1, 6), _floats(1, 6), _ACROSS_X2), 0),
        Case((_floats(9, 6), _floats(1, 6), _ACROSS_X2), 0),
        Case((_floats(3, 4), _ORIGIN, _floats([1, 0], [0, 1])), 5),
    ],
    "are_neighbours": [
        Case((_ORIGIN, _ACROSS_X2, _floats(9, 0.5), _ACROSS_X2, 0.5), True),
        Case((_floats(2, 3), _ACROSS_X1, _floats(2, 3), _ACROSS_X2, 0.1), True),
        Case((_ORIGIN, _ACROSS_X2, _floats(9, 0), _ACROSS_X2, 0.1), True),
    ],
    "valley_lengths": [Case(([3, 3], 2), []), Case(([2, 1], 2), [2]), Case(([1], 1), [1])],
    "direct_edges": [Case((set(),), set()), Case(({(1, 0), (3, 2)},), {(1, 0), (3, 2)})],
    "posterior": [
        Case((_floats(3), _floats(2)), [1]),
        Case((_floats(0, 100), _floats(1, 1)), [1, 0]),
    ],
    "minmax": [
        Case((_floats([0, 7], [1, 7]),), [[0, 0], [1, 0]]),
        Case((_floats([0, 2, -5], [0, 6, -5], [0, 3, -5]),), [[0, 0, 0], [0, 1, 0], [0, 0.25, 0]]),
        Case((_floats([3, 8]),), [[0, 0]]),
    ],
    "saving": [
        Case((_floats(1, 1), _floats(1, 1), 0), 0),
        Case((_floats(1, 1), _floats(1, 1), 4), -2),
        Case((_floats(4), _floats(1), 1), -3),
    ],
    "change_interval": [Case((2, 0, 5, 0), (3, 3)), Case((5, 3, 5, 4), (-5, 5))],
    "fullest_slice": [
        Case((_floats(7, 0, 8), 1), 2),
        Case((_floats(2, 2, 2, 5), 1), 3),
        Case((_floats(4), 1), 1),
    ],
    "contrast": [
        Case((_floats([0], [2]),), 0),
        Case((_floats([0, 0], [3, 4], [5, 0], [0, -5]),), 0),
        Case((_floats([0], [1], [1], [3]),), 2),
    ],
}
