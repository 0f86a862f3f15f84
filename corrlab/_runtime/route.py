"""Whether a step runs in plain NumPy or in compiled kernels. Both give the same labels.

The choice follows from the number of rows and from explicit settings, never from what the process
did before. In order of precedence:

1. Within `on_route`, which is for timings, that route is taken.
2. The environment variable CORRLAB_ROUTE, `plain` or `compiled`, decides if it is set.
3. Without a compiler, everything is plain.
4. Within `prefer_kernels`, everything is compiled.
5. Otherwise a small table is plain, since compiling would take longer than its whole fit.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from corrlab._runtime.compile import NO_COMPILER

SMALL = 1000  # rows; the plain route looks at all pairs
#: Fits of so many rows in all take about as long in plain NumPy as compiling does.
_WORTH_COMPILING = 20_000
_BLOCK = 2_000_000  # floats that a plain step holds at once

_kernels_preferred = ContextVar("kernels_preferred", default=False)
_route = ContextVar("route", default="")


def is_plain(n: int) -> bool:
    """Whether a step on `n` rows does without the kernels."""
    chosen = _route.get() or os.environ.get("CORRLAB_ROUTE", "")
    if chosen not in ("", "plain", "compiled"):
        raise ValueError(f"CORRLAB_ROUTE must be 'plain' or 'compiled', not {chosen!r}.")
    if chosen:
        return chosen == "plain"
    if NO_COMPILER:
        if n > SMALL:
            _say_once_that_it_is_slow()
        return True
    return n <= SMALL and not _kernels_preferred.get()


@cache
def _say_once_that_it_is_slow() -> None:
    print(
        f"corrlab: {NO_COMPILER}, so large tables are fitted in plain NumPy. The labels are the "
        "same, but it is slow: the time grows with the square of the rows.",
        file=sys.stderr,
    )


@contextmanager
def prefer_kernels(rows_in_all: float = float("inf")) -> Iterator[None]:
    """Let small tables take the kernels too, if their fits add up to enough rows."""
    token = _kernels_preferred.set(_kernels_preferred.get() or rows_in_all >= _WORTH_COMPILING)
    try:
        yield
    finally:
        _kernels_preferred.reset(token)


@contextmanager
def on_route(route: str) -> Iterator[None]:
    token = _route.set(route)
    try:
        yield
    finally:
        _route.reset(token)


def blocks(n: int, floats_per_row: int) -> Iterator[slice]:
    """Ranges that cover `n` rows, and keep the memory of a step bounded."""
    size = max(1, _BLOCK // max(1, floats_per_row))
    return (slice(start, start + size) for start in range(0, n, size))
