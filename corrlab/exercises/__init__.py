"""Checks for the course's exercises, which tell a student at once whether a function is right."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from corrlab.exercises._general import general_cases
from corrlab.exercises._hinted import HINTED

__all__ = ["check"]

_DECIMALS = 6  # Answers are compared, and shown, to so many.


def check(function: Callable[..., Any]) -> bool:
    """Say whether an exercise's function is right, or on which small input it fails.

    The exercise is known by the function's name. It is tried on a few inputs that can be worked
    out by hand, and then on random ones, which are the same every time. An error in the function
    is reported, and stops nothing.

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
    if name not in HINTED:
        raise ValueError(f"No exercise has a function named {name}. Keep the name that it gives.")
    cases = HINTED[name] + general_cases(name)
    for arguments, expected, hint in cases:
        try:
            found = function(*copy.deepcopy(arguments))
        except Exception as error:
            outcome = f"raises {type(error).__name__} ({error})"
        else:
            if _agree(found, expected):
                continue
            outcome = "returns nothing" if found is None else f"gives {_shown(found)}"
            if not (found is None or isinstance(expected, set) or _form(found) == _form(expected)):
                hint = f"Its shape is wrong: return {_form(expected)}, and not {_form(found)}."
        print(f"Not yet: {name}({', '.join(map(_shown, arguments))})")
        print(f"{outcome}, but should give {_shown(expected)}. {hint}".strip())
        return False
    print(f"Right, on all {len(cases)} inputs.")
    return True


def _agree(found: Any, expected: Any) -> bool:
    try:
        if isinstance(expected, set):
            return set(found) == expected
        is_alike = found is not None and np.shape(found) == np.shape(expected)
        return is_alike and np.allclose(np.asarray(found, float), expected, atol=0.1**_DECIMALS)
    except (TypeError, ValueError):
        return False


def _form(value: Any) -> str:
    """What kind of answer this is, in a student's words."""
    try:
        shape = np.asarray(value, float).shape
    except (TypeError, ValueError):
        return f"this {type(value).__name__}"
    if len(shape) > 1:
        return f"an array of shape {shape}"
    return "a list, tuple or array of values" if shape else "a single value"


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"np.array({_shown(value.tolist())})"
    if isinstance(value, list | tuple):
        inner = ", ".join(map(_shown, value))
        return f"[{inner}]" if isinstance(value, list) else f"({inner})"
    value = value.item() if isinstance(value, np.generic) else value
    return repr(round(value, _DECIMALS) if isinstance(value, float) else value)
