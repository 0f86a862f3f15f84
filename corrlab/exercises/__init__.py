"""Checks for the course's exercises, which tell a student at once whether a function is right."""

import copy
import io
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from corrlab.exercises._general import general_cases
from corrlab.exercises._grading import run_test
from corrlab.exercises._mistakes import MISTAKES
from corrlab.exercises._worked import DEGENERATE, PLAIN, Case

__all__ = ["check"]

_DECIMALS = 6  # Answers are compared, and shown, to so many.


def check(function: Callable[..., Any]) -> bool:
    """Say whether an exercise's function is right, or on which small input it fails.

    The exercise is known by the function's name. It is tried on a few inputs that can be worked
    out by hand, then on random ones, which are the same every time, and last on degenerate ones.
    There is a hint only if its answers are those of a usual mistake. An error in the function is
    reported, and stops nothing.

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
    if name not in PLAIN:
        raise ValueError(f"No exercise has a function named {name}. Keep the name that it gives.")
    ordinary = PLAIN[name] + general_cases(name)
    cases = ordinary + DEGENERATE[name]
    for case in cases:
        found = _answer(function, case)
        if not _agree(found, case.expected):
            hint = _about_shape(found, case.expected) or _hint(name, function, [case, *ordinary])
            print(f"Not yet: {name}({', '.join(map(_shown, case.arguments))})")
            print(f"{_outcome(found)}, but should give {_shown(case.expected)}. {hint}".strip())
            return False
    print(f"Right, on all {len(cases)} inputs.")
    return True


def load_ipython_extension(shell: Any) -> None:
    """IPython calls this on `%load_ext corrlab.exercises`. It adds the assignments' `%%test_of`."""

    def test_of(line: str, cell: str) -> None:
        """Run the cell as a test of the named function, with no other name of the notebook."""
        run_test(line.strip(), cell, shell.user_ns)

    shell.register_magic_function(test_of, "cell")


def _answer(function: Callable[..., Any], case: Case) -> Any:
    """What the function returns, or the error that it raises."""
    try:
        return function(*copy.deepcopy(case.arguments))
    except Exception as error:
        return error


def _hint(name: str, function: Callable[..., Any], cases: list[Case]) -> str:
    """That of the mistake which answers all `cases` as the function does, if there is one.

    They are the failed input and the ordinary ones, so that a mistake is still known where the
    degenerate inputs have been forgotten as well.
    """
    with np.errstate(all="ignore"), redirect_stdout(io.StringIO()):
        for hint, mistake in MISTAKES[name].items():
            if all(_agree(_answer(function, case), _answer(mistake, case)) for case in cases):
                return hint
    return ""


def _about_shape(found: Any, expected: Any) -> str:
    is_answer = found is not None and not isinstance(found, Exception)
    if not is_answer or isinstance(expected, set) or _form(found) == _form(expected):
        return ""
    return f"Its shape is wrong: return {_form(expected)}, and not {_form(found)}."


def _outcome(found: Any) -> str:
    if isinstance(found, Exception):
        return f"raises {type(found).__name__} ({found})"
    return "returns nothing" if found is None else f"gives {_shown(found)}"


def _agree(found: Any, expected: Any) -> bool:
    try:
        if isinstance(expected, set):
            return set(found) == expected
        is_alike = found is not None and np.shape(found) == np.shape(expected)
        values = np.asarray(found, float)
        return is_alike and np.allclose(values, expected, atol=0.1**_DECIMALS, equal_nan=True)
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
