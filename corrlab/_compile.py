"""Compilation of the inner loops with numba.

numba's cache notices a change only in the file that defines a kernel, so a kernel never
calls a kernel of another file.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_F = TypeVar("_F", bound=Callable[..., Any])


def kernel(function: _F) -> _F:
    """Compile a loop that Python calls: it releases the GIL and is cached on disk."""
    try:
        return cast(_F, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(_F, numba.njit(nogil=True, error_model="numpy")(function))


def inner(function: _F) -> _F:
    """Compile a function that only kernels call and that allocates nothing.

    Reference counting is off: its atomic operations would cost more than a pair test.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True}
    return cast(_F, numba.njit(error_model="numpy", **options)(function))


class _Announcer(event.Listener):
    """Explains the pause, once per process, when a kernel is not in the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("corrlab.") and not self.announced:
            self.announced = True
            print("corrlab: compiling for first use; this takes a few seconds.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """Nothing is left to say."""


event.register("numba:compile", _Announcer())
