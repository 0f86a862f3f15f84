"""Long loops as short chunks on ordinary threads.

numba's own parallel layer can abort after a fork or under concurrent calls. Chunks avoid it,
and the gaps between them are where progress is shown and Ctrl-C is noticed.
"""

import math
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

_ALONE_SECONDS = 0.001  # Shorter work is not worth starting threads for.
_CHUNK_SECONDS = 0.05
_LARGEST_CHUNK = 1024  # Cheap rows may be followed by dear ones.


@dataclass(frozen=True)
class Workers:
    """How to run loops: on how many threads, and whether with a progress bar."""

    threads: int = 1
    verbose: bool = False

    @classmethod
    def from_n_jobs(cls, n_jobs: int | None, verbose: bool = False) -> "Workers":
        """Read `n_jobs` as scikit-learn does: None is 1, -1 is every core, -2 all but one."""
        if n_jobs is not None and n_jobs < 0:
            n_jobs = max(1, cpu_count() + 1 + n_jobs)
        return cls(n_jobs or 1, bool(verbose))

    def in_order(self) -> "Workers":
        """The same on one thread, for a loop whose steps depend on each other."""
        return Workers(1, self.verbose)

    def run(
        self, work: Callable[[int, int], object], total: int, title: str, largest: float = math.inf
    ) -> None:
        """Call `work(start, stop)` on ranges of at most `largest` that cover `range(total)`.

        Work without a `title` shows no progress bar.
        """
        bar = None
        if self.verbose and title:
            from tqdm.auto import tqdm  # Not at the top: under IPython it loads the widgets.

            bar = tqdm(total=total, desc=title)
        lock = threading.Lock()
        taken = 0

        def take_chunks(until: float = math.inf) -> None:
            nonlocal taken
            size = 1
            try:
                while (began := time.perf_counter()) < until:
                    with lock:
                        start = taken
                        share = max(16, (total - start) // (2 * self.threads))  # to end together
                        stop = taken = min(total, start + min(size, share))
                    if start == stop:
                        return
                    work(start, stop)
                    growth = min(8.0, _CHUNK_SECONDS / (time.perf_counter() - began + 1e-9))
                    size = int(max(1, min(size * growth, largest, _LARGEST_CHUNK)))
                    if bar is not None:
                        with lock:
                            bar.update(stop - start)
            except BaseException:  # After an error or Ctrl-C, other threads find nothing left.
                with lock:
                    taken = total
                raise

        try:
            take_chunks(until=time.perf_counter() + _ALONE_SECONDS)
            extra = min(self.threads, total - taken) - 1
            with ThreadPoolExecutor(max(1, extra)) as pool:
                others = [pool.submit(take_chunks) for _ in range(extra)]
                take_chunks()
                for other in others:
                    other.result()
        finally:
            if bar is not None:
                bar.close()


class _SerialBlas:
    """Holds BLAS to one thread while any fit runs.

    Our matrices are small, and its threads would only fight with ours. The setting belongs to
    the process, so the first fit to start makes it and the last to end takes it back.
    """

    def __init__(self) -> None:
        self._reset()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._lock, self._fits = threading.Lock(), 0

    @cached_property
    def _controller(self) -> Any:
        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if self._fits == 0:
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._fits += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._fits -= 1
            if self._fits == 0:
                self._limit.restore_original_limits()


serial_blas = _SerialBlas()
