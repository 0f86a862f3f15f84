"""Whether a step runs in plain NumPy or in compiled kernels. Both give the same labels.

Compiling takes longer than any fit of a small table. So small tables take the plain route, until
it has cost this process as much time as the kernels would have taken to get ready.
The environment variable CORRLAB_ROUTE, `plain` or `compiled`, overrides that.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

SMALL = 1000  # rows; the plain route looks at all pairs
_COMPILING, _LOADING = 20.0, 1.0  # seconds to get the kernels ready, without and with their cache

_spent = 0.0
_compiled_only = ContextVar("compiled_only", default=False)


@contextmanager
def route(n: int, kernel: Any) -> Iterator[bool]:
    """Yields whether a step on `n` rows should do without `kernel`, and keeps count of its time."""
    global _spent
    chosen, began = os.environ.get("CORRLAB_ROUTE", ""), time.perf_counter()
    if chosen not in ("", "plain", "compiled"):
        raise ValueError(f"CORRLAB_ROUTE must be 'plain' or 'compiled', not {chosen!r}.")
    plain = n <= SMALL and chosen != "compiled" and not _compiled_only.get()
    if plain and not chosen:
        on_disk = getattr(kernel._cache, "is_filled", False)
        plain = not kernel.signatures and _spent < (_LOADING if on_disk else _COMPILING)
    yield plain
    _spent += plain * (time.perf_counter() - began)


@contextmanager
def compiled_only() -> Iterator[None]:
    """For timings, which must not mix the two routes."""
    token = _compiled_only.set(True)
    try:
        yield
    finally:
        _compiled_only.reset(token)
