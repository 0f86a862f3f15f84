"""Compilation of the inner loops with numba. Without it, they stay ordinary Python functions."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

#: Why nothing can be compiled, or "".
NO_COMPILER = ""
try:
    import numba
except ImportError:  # It is absent, or refuses this version of NumPy.
    NO_COMPILER = "numba cannot be imported"
else:
    from corrlab._runtime.cache import KernelCache, announce_compiling, watch

    announce_compiling()
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        NO_COMPILER = "NUMBA_DISABLE_JIT is set"

_F = TypeVar("_F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off: its atomic operations would cost more
# than a pair test, and it adds seconds of compilation.
_COMMON: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "forceinline": True, **_COMMON}


def kernel(function: _F) -> _F:
    """Compile a loop that Python calls: it releases the GIL and is cached on disk."""
    if NO_COMPILER:
        return function
    compiled: Any = numba.njit(nogil=True, **_COMMON)(function)
    # Without a writable folder, or without the source, each process compiles for itself.
    with contextlib.suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)  # This is what cache=True sets.
    return cast(_F, compiled)


def inner(function: _F) -> _F:
    """Compile a function that only kernels call."""
    if NO_COMPILER:
        return function
    return cast(_F, numba.njit(**_INNER)(function))


def inner_sum(function: _F) -> _F:
    """As `inner`, and its sums may be taken in any order, which vector instructions need."""
    if NO_COMPILER:
        return function
    return cast(_F, numba.njit(fastmath={"reassoc", "contract"}, **_INNER)(function))


def watch_compiler(began: Callable[[], None], ended: Callable[[], None]) -> None:
    """Have these called around each stretch in which kernels are compiled or loaded."""
    if not NO_COMPILER:
        watch(began, ended)
