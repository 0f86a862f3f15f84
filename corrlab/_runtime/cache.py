"""A disk cache for kernels that cannot go stale.

numba builds imported constants and functions into a kernel, but watches only the file that
defines it. Here a cache file's name holds a digest of every corrlab source file that the
kernel's module imports, directly or not. Other sources thus mean other files.
"""

import contextlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.caching import CompileResultCacheImpl, FunctionCache

from corrlab._runtime.sources import source_digest


class _Naming(CompileResultCacheImpl):
    def __init__(self, function: Any) -> None:
        self.digest = source_digest(function.__module__)
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{self.digest}"


class KernelCache(FunctionCache):
    """Any trouble with the files, such as a full disk or a cut-off file, costs only a recompile."""

    _impl_class = _Naming

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged pickle can raise nearly anything.
            self._remove(keep=None)
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        self._remove(keep=self._impl.digest)
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)

    def _remove(self, keep: str | None) -> None:
        """Delete this kernel's files, but for those of the digest `keep`."""
        kernel = self._impl.filename_base.split("-")[0]
        with contextlib.suppress(OSError):
            for file in Path(self.cache_path).glob(f"{kernel}-*.nb[ic]"):
                if keep is None or keep not in file.name:
                    file.unlink()


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("corrlab.") and not self.announced:
            self.announced = True
            print("corrlab: compiling for first use; this can take half a minute.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """Nothing is left to say."""


def announce_compiling() -> None:
    """Explain the pause, once per process, when a kernel is not in the cache."""
    event.register("numba:compile", _Announcer())


class _Watcher(event.Listener):
    def __init__(self, began: Callable[[], None], ended: Callable[[], None]) -> None:
        self._began, self._ended, self._depth = began, ended, 0

    def on_start(self, started: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._began()

    def on_end(self, ended: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._ended()


def watch(began: Callable[[], None], ended: Callable[[], None]) -> None:
    event.register("numba:compiler_lock", _Watcher(began, ended))
