"""Small inputs for each exercise, whose answers can be worked out by hand, with hints."""

from typing import Any, NamedTuple

import numpy as np


class Case(NamedTuple):
    arguments: tuple[Any, ...]
    expected: Any
    hint: str = ""


def _floats(*rows: Any) -> Any:
    return np.array(rows, dtype=float)


_ORIGIN, _ACROSS_X1, _ACROSS_X2 = _floats(0, 0), _floats([1, 0]), _floats([0, 1])

#: By the name of the function, the smallest inputs first.
HINTED = {
    "line_sigma": [
        Case((_floats([0, 0], [1, 1], [2, 2]),), 0, "These points lie exactly on a line."),
        Case((_floats([-3, 1], [-3, -1], [3, 1], [3, -1]),), 1, "Divide by the number of points."),
        Case((_floats([0, 7], [0, 3], [6, 7], [6, 3]),), 2, "Centre them, and take a root."),
        Case(
            (_floats([9, 3, 4], [9, -3, -4], [-9, 3, -4], [-9, -3, 4]),),
            5,
            "In three columns, a line has two weak directions.",
        ),
    ],
    "count_strong": [
        Case((_floats(9, 1), 0.85), 1),
        Case((_floats(5, 4, 1), 0.85), 2),
        Case((_floats(1, 1, 1), 0.85), 3),
        Case((_floats(5, 4, 1), 0.4), 1, "Use the alpha that you are given."),
        Case((_floats(3, 1), 0.75), 1, "A share of exactly alpha is enough."),
        Case((_floats(0, 0), 0.85), 0, "Identical points have no direction at all."),
    ],
    "flat_distance": [
        Case((_floats(5, 2), _ORIGIN, _ACROSS_X2), 2),
        Case((_floats(5, 2), _floats(1, 6), _ACROSS_X2), 4, "Measure from the centroid."),
        Case(
            (_floats(9, 3, -4), _floats(0, 0, 0), _floats([0, 1, 0], [0, 0, 1])),
            5,
            "The parts along several tight directions add as squares.",
        ),
    ],
    "are_neighbours": [
        Case((_ORIGIN, _ACROSS_X2, _floats(9, 0.05), _ACROSS_X2, 0.1), True),
        Case((_ORIGIN, _ACROSS_X2, _floats(9, -1), _ACROSS_X2, 0.1), False),
        Case((_ORIGIN, _ACROSS_X2, _floats(9, 0), _ACROSS_X1, 0.1), False, "Ask q's slab too."),
        Case((_ORIGIN, _ACROSS_X1, _floats(9, 0), _ACROSS_X2, 0.1), False, "Ask p's slab too."),
        Case((_ORIGIN, _ACROSS_X2, _floats(9, 0.5), _ACROSS_X2, 0.5), True, "eps itself counts."),
    ],
    "valley_lengths": [
        Case(([3, 1, 1, 3], 1), [2]),
        Case(([3, 1, 2, 1, 1, 3], 1), [1, 2]),
        Case(([3, 1, 2, 1, 1, 3], 2), [4], "A deeper valley is a part of the one around it."),
        Case(([1, 3, 1, 1], 1), [1, 2], "A valley can reach the end of the walk."),
        Case(([3, 3], 2), []),
        Case(([2, 1], 2), [2], "The whole walk can be one valley."),
    ],
    "direct_edges": [
        Case(({(2, 1)},), {(2, 1)}),
        Case(({(3, 2), (2, 1), (3, 1)},), {(3, 2), (2, 1)}, "3 is a grandparent of 1."),
        Case(({(3, 1), (2, 1)},), {(3, 1), (2, 1)}, "A line may lie in two planes."),
    ],
    "posterior": [
        Case((_floats(1, 1), _floats(2, 2)), [0.5, 0.5]),
        Case((_floats(0, 0), _floats(1, 3)), [0.75, 0.25], "Each density has a factor 1 / sigma."),
        Case((_floats(0, 2), _floats(1, 1)), [0.880797, 0.119203], "The exponent has a half."),
        Case((_floats(0, 6), _floats(3, 3)), [0.880797, 0.119203], "It has sigma squared, too."),
    ],
    "minmax": [
        Case((_floats([2], [4], [3]),), [[0], [1], [0.5]]),
        Case((_floats([0, 30], [1, 10]),), [[0, 1], [1, 0]], "Scale each column by itself."),
        Case((_floats([0, 7], [1, 7]),), [[0, 0], [1, 0]], "A constant column becomes 0."),
    ],
    "saving": [
        Case((_floats(1, 1), _floats(1, 1), 0), 0),
        Case((_floats(1, 2), _floats(4, 8), 0), 2, "Take logarithms to the base 2, for each row."),
        Case((_floats(1, 2), _floats(4, 8), 3), 0.5, "The cost is paid once, by all rows."),
    ],
    "change_interval": [
        Case((1, 0, 5, 1), (3, 5), "The change is after less before."),
        Case((10, 3, 2, 4), (-13, -3), "Half-widths add as squares."),
    ],
    "fullest_slice": [
        Case((_floats(0, 5, 9), 1), 1),
        Case((_floats(0.9, 1.1, 5), 1), 2, "The slice may start anywhere."),
        Case((_floats(7, 0, 7.5, 3, 8), 1), 3, "Offsets come in any order, and both ends count."),
    ],
    "contrast": [
        Case((_floats([0], [1], [3]),), 2),
        Case((_floats([1, 1], [4, 5], [1, 3]),), 1.5, "Distances are Euclidean, from row 0."),
    ],
}
