"""Compilation of the inner loops with numba."""

import contextlib
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from corrlab._runtime.cache import KernelCache

_F = TypeVar("_F", bound=Callable[..., Any])


# Kernels allocate nothing, so reference counting is off: its atomic operations would cost more
# than a pair test, and it adds seconds of compilation.
_COMMON: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "forceinline": True, **_COMMON}


def kernel(function: _F) -> _F:
    """Compile a loop that Python calls: it releases the GIL and is cached on disk."""
    compiled: Any = numba.njit(nogil=True, **_COMMON)(function)
    # Without a writable folder, or without the source, each process compiles for itself.
    with contextlib.suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)  # This is what cache=True sets.
    return cast(_F, compiled)


def inner(function: _F) -> _F:
    """Compile a function that only kernels call."""
    return cast(_F, numba.njit(**_INNER)(function))


def inner_sum(function: _F) -> _F:
    """As `inner`, and its sums may be taken in any order, which vector instructions need."""
    return cast(_F, numba.njit(fastmath={"reassoc", "contract"}, **_INNER)(function))


class _Announcer(event.Listener):
    """Explains the pause, once per process, when a kernel is not in the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("corrlab.") and not self.announced:
            self.announced = True
            print("corrlab: compiling for first use; this can take half a minute.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """Nothing is left to say."""


event.register("numba:compile", _Announcer())
