"""Long loops as short chunks on ordinary threads.

numba's own parallel layer can abort after a fork or under concurrent calls. Chunks avoid it,
and the gaps between them are where progress is shown and Ctrl-C is noticed.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from joblib import cpu_count
from tqdm.auto import tqdm

_CHUNK_SECONDS = 0.05
_LARGEST_CHUNK = 512  # Cheap rows may be followed by dear ones.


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

    def run(self, work: Callable[[int, int], object], total: int, title: str) -> None:
        """Call `work(start, stop)` on ranges that together cover `range(total)`."""
        bar = tqdm(total=total, desc=title) if self.verbose else None
        lock = threading.Lock()
        taken = 0

        def take_chunks() -> None:
            nonlocal taken
            size = 1
            try:
                while True:
                    with lock:
                        start = taken
                        stop = taken = min(total, start + size)
                    if start == stop:
                        return
                    began = time.perf_counter()
                    work(start, stop)
                    growth = min(8.0, _CHUNK_SECONDS / (time.perf_counter() - began + 1e-9))
                    size = min(_LARGEST_CHUNK, max(1, int(size * growth)))
                    if bar is not None:
                        with lock:
                            bar.update(stop - start)
            finally:  # After an error or Ctrl-C, the other threads find nothing left.
                with lock:
                    taken = total

        extra = min(self.threads - 1, total // 8)
        try:
            with ThreadPoolExecutor(max(1, extra)) as pool:
                others = [pool.submit(take_chunks) for _ in range(extra)]
                take_chunks()
                for other in others:
                    other.result()
        finally:
            if bar is not None:
                bar.close()
