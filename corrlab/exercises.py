"""Checks for the course's exercises, which tell a student at once whether a function is right."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

__all__ = ["check"]


class _Case(NamedTuple):
    arguments: tuple[Any, ...]
    expected: Any
    hint: str = ""


def _floats(*rows: Any) -> Any:
    return np.array(rows, dtype=float)


_ORIGIN, _ACROSS_X1, _ACROSS_X2 = _floats(0, 0), _floats([1, 0]), _floats([0, 1])

#: By the name of the function, the smallest inputs first.
_CASES = {
    "line_sigma": [
        _Case((_floats([0, 0], [1, 1], [2, 2]),), 0, "These points lie exactly on a line."),
        _Case((_floats([-3, 1], [-3, -1], [3, 1], [3, -1]),), 1, "Divide by the number of points."),
        _Case((_floats([0, 7], [0, 3], [6, 7], [6, 3]),), 2, "Centre them, and take a root."),
        _Case(
            (_floats([9, 3, 4], [9, -3, -4], [-9, 3, -4], [-9, -3, 4]),),
            5,
            "In three columns, a line has two weak directions.",
        ),
    ],
    "count_strong": [
        _Case((_floats(9, 1), 0.85), 1),
        _Case((_floats(5, 4, 1), 0.85), 2),
        _Case((_floats(1, 1, 1), 0.85), 3),
        _Case((_floats(3, 1), 0.75), 1, "A share of exactly alpha is enough."),
        _Case((_floats(0, 0), 0.85), 0, "Identical points have no direction at all."),
    ],
    "flat_distance": [
        _Case((_floats(5, 2), _ORIGIN, _ACROSS_X2), 2),
        _Case((_floats(5, 2), _floats(1, 6), _ACROSS_X2), 4, "Measure from the centroid."),
        _Case(
            (_floats(9, 3, -4), _floats(0, 0, 0), _floats([0, 1, 0], [0, 0, 1])),
            5,
            "The parts along several tight directions add as squares.",
        ),
    ],
    "are_neighbours": [
        _Case((_ORIGIN, _ACROSS_X2, _floats(9, 0.05), _ACROSS_X2, 0.1), True),
        _Case((_ORIGIN, _ACROSS_X2, _floats(9, -1), _ACROSS_X2, 0.1), False),
        _Case((_ORIGIN, _ACROSS_X2, _floats(9, 0), _ACROSS_X1, 0.1), False, "Ask q's slab too."),
        _Case((_ORIGIN, _ACROSS_X1, _floats(9, 0), _ACROSS_X2, 0.1), False, "Ask p's slab too."),
        _Case((_ORIGIN, _ACROSS_X2, _floats(9, 0.5), _ACROSS_X2, 0.5), True, "eps itself counts."),
    ],
    "valley_lengths": [
        _Case(([3, 1, 1, 3], 1), [2]),
        _Case(([3, 1, 2, 1, 1, 3], 1), [1, 2]),
        _Case(([3, 1, 2, 1, 1, 3], 2), [4], "A deeper valley is a part of the one around it."),
        _Case(([1, 3, 1, 1], 1), [1, 2], "A valley can reach the end of the walk."),
        _Case(([3, 3], 2), []),
    ],
    "direct_edges": [
        _Case(({(2, 1)},), {(2, 1)}),
        _Case(({(3, 2), (2, 1), (3, 1)},), {(3, 2), (2, 1)}, "3 is a grandparent of 1."),
        _Case(({(3, 1), (2, 1)},), {(3, 1), (2, 1)}, "A line may lie in two planes."),
    ],
    "posterior": [
        _Case((_floats(1, 1), _floats(2, 2)), [0.5, 0.5]),
        _Case((_floats(0, 0), _floats(1, 3)), [0.75, 0.25], "Each density has a factor 1 / sigma."),
        _Case((_floats(0, 2), _floats(1, 1)), [0.880797, 0.119203], "The exponent has a half."),
    ],
    "minmax": [
        _Case((_floats([2], [4], [3]),), [[0], [1], [0.5]]),
        _Case((_floats([0, 30], [1, 10]),), [[0, 1], [1, 0]], "Scale each column by itself."),
        _Case((_floats([0, 7], [1, 7]),), [[0, 0], [1, 0]], "A constant column becomes 0."),
    ],
    "saving": [
        _Case((_floats(1, 1), _floats(1, 1), 0), 0),
        _Case((_floats(1, 2), _floats(4, 8), 0), 2, "Take logarithms to the base 2, for each row."),
        _Case((_floats(1, 2), _floats(4, 8), 3), 0.5, "The cost is paid once, by all rows."),
    ],
    "change_interval": [
        _Case((1, 0, 5, 1), (3, 5), "The change is after less before."),
        _Case((10, 3, 2, 4), (-13, -3), "Half-widths add as squares."),
    ],
    "fullest_slice": [
        _Case((_floats(0, 5, 9), 1), 1),
        _Case((_floats(0.9, 1.1, 5), 1), 2, "The slice may start anywhere."),
        _Case((_floats(7, 0, 7.5, 3, 8), 1), 3, "Offsets come in any order, and both ends count."),
    ],
    "contrast": [
        _Case((_floats([0], [1], [3]),), 2),
        _Case((_floats([1, 1], [4, 5], [1, 3]),), 1.5, "Distances are Euclidean, from row 0."),
    ],
}


def check(function: Callable[..., Any]) -> bool:
    """Say whether an exercise's function is right, or on which small input it fails.

    The exercise is known by the function's name. An error in the function is reported, and stops
    nothing.

    Examples
    --------
    >>> def change_interval(before, half_before, after, half_after):
    ...     half = half_before + half_after
    ...     return after - before - half, after - before + half
    >>> check(change_interval)
    Not yet: change_interval(10, 3, 2, 4)
    gives (-15, -1), but should give (-13, -3). Half-widths add as squares.
    False
    """
    name = getattr(function, "__name__", repr(function))
    if name not in _CASES:
        raise ValueError(f"No exercise has a function named {name}. Keep the name that it gives.")
    for arguments, expected, hint in _CASES[name]:
        try:
            found = function(*copy.deepcopy(arguments))
        except Exception as error:
            outcome = f"raises {type(error).__name__} ({error})"
        else:
            if _agree(found, expected):
                continue
            outcome = "returns nothing" if found is None else f"gives {_shown(found)}"
        print(f"Not yet: {name}({', '.join(map(_shown, arguments))})")
        print(f"{outcome}, but should give {_shown(expected)}. {hint}".strip())
        return False
    print(f"Right, on all {len(_CASES[name])} inputs.")
    return True


def _agree(found: Any, expected: Any) -> bool:
    try:
        if isinstance(expected, set):
            return set(found) == expected
        is_alike = found is not None and np.shape(found) == np.shape(expected)
        return is_alike and np.allclose(np.asarray(found, dtype=float), expected, atol=1e-6)
    except (TypeError, ValueError):
        return False


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"np.array({value.tolist()})"
    return repr(value.item() if isinstance(value, np.generic) else value)
