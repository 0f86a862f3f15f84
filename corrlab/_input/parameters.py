"""Checks of parameters and settings, with errors that name them."""

import math
import os
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

_DEFAULT_MAX_GB = 8.0


def check_memory(n_floats: float, what: str) -> None:
    """Refuse work that would hold more than the limit, before any of it is allocated."""
    setting = os.environ.get("CORRLAB_MAX_GB", _DEFAULT_MAX_GB)
    try:
        limit = float(setting)
    except ValueError:
        raise ValueError(f"CORRLAB_MAX_GB must be a number, got {setting!r}.") from None
    needed = 8 * n_floats / 1e9
    if needed > limit:
        raise ValueError(
            f"{what} would need {needed:,.1f} GB of memory, above the limit of {limit:g} GB. "
            "Use fewer columns or rows, or raise the environment variable CORRLAB_MAX_GB."
        )


def is_auto(value: object) -> bool:
    """Whether a data-dependent parameter is left to `fit`."""
    return value is None or (isinstance(value, str) and value == "auto")


def check_int(name: str, value: Any, low: int, high: float = math.inf, of: str = "") -> int:
    """An integer in [low, high]; `of` says what `high` is."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise ValueError(f"{name} must be an integer of at least {low}, got {value!r}.")
    if int(value) > high:
        raise ValueError(f"{name}={value} is too large: the most is {of}{high}.")
    return int(value)


def check_real(
    name: str,
    value: Any,
    low: float,
    high: float = math.inf,
    *,
    closed: bool = False,
    up_to: bool = False,
) -> float:
    """A number between `low` and `high`. It may equal `low` if `closed`, and `high` if `up_to`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if (low <= number if closed else low < number) and (
            number <= high if up_to else number < high
        ):
            return number
    interval = f"{'[' if closed else '('}{low:g}, {high:g}{']' if up_to else ')'}"
    raise ValueError(f"{name} must be a number in {interval}, got {value!r}.")


def check_choice(name: str, value: Any, choices: Sequence[str | None]) -> None:
    """One of a few words."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name} must be one of {list(choices)}, got {value!r}.")


def check_n_jobs(value: Any) -> int | None:
    """None, or an integer other than zero."""
    if value is None:
        return None
    if not isinstance(value, Integral) or value == 0:
        raise ValueError(f"n_jobs must be None or an integer other than 0, got {value!r}.")
    return int(value)
