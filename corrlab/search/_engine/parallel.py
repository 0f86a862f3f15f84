"""Many jobs at once: on processes or on Dask, within a time limit, and through the store."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from typing import NamedTuple

import joblib
from joblib.parallel import get_active_backend

from corrlab._runtime.progress import progress
from corrlab._runtime.quiet import quiet
from corrlab._runtime.route import prefer_kernels
from corrlab.local_pca import reuse_local_pca
from corrlab.search._engine.fits import Fit, Job
from corrlab.search._engine.isolation import Processes
from corrlab.search._engine.store import Store


class Engine(NamedTuple):
    """How jobs are run. Its `processes` keep a hang or a crash away from the caller."""

    n_jobs: int | None
    timeout: float | None
    store: Store | None
    processes: Processes | None
    rows_in_all: int  # of all fits. They share one route, so that their times compare.

    def run(self, jobs: Sequence[Job], title: str, verbose: bool) -> Iterator[list[Fit]]:
        """The fits of each job, in order. Only those that the store lacks are made."""
        keys = [self.store.keys(job) if self.store else [""] * len(job.settings) for job in jobs]
        lacking = [[not (self.store and self.store.has(key)) for key in own] for own in keys]
        calls = [
            joblib.delayed(self.work)(
                job._replace(settings=_those(job.settings, is_due)), _those(own, is_due)
            )
            for job, own, is_due in zip(jobs, keys, lacking, strict=True)
            if any(is_due)
        ]
        # A thread is enough to wait for a process. A backend that the user has chosen still wins.
        parallel = joblib.Parallel(self.n_jobs, return_as="generator", prefer="threads")
        made = parallel(calls)
        for i in progress(range(len(jobs)), title, len(jobs), verbose):
            new = iter(next(made) if any(lacking[i]) else ())
            yield [
                self._keep(key, next(new)) if is_due else self._recall(jobs[i], j, key)
                for j, (key, is_due) in enumerate(zip(keys[i], lacking[i], strict=True))
            ]
        next(made, None)  # This lets joblib end.

    def work(self, job: Job, keys: Sequence[str]) -> list[Fit]:
        """It runs on a worker, and stores each fit at once, if the store can be seen from there."""
        if self.processes is None:
            fits = _fits(job, self.rows_in_all)
        else:
            fits = self.processes.fits(_fits, job, self.rows_in_all, self.timeout)
        with closing(fits):  # type: ignore[type-var]
            return [self._keep(key, fit) for fit, key in zip(fits, keys, strict=True)]

    def _keep(self, key: str, fit: Fit) -> Fit:
        if self.store and fit.error is None and not self.store.has(key):
            self.store.put(key, fit)
        return fit

    def _recall(self, job: Job, place: int, key: str) -> Fit:
        """A damaged entry is made again."""
        assert self.store
        return (
            self.store.get(key) or self.work(job._replace(settings=[job.settings[place]]), [key])[0]
        )


def _those(items: Sequence, chosen: Sequence[bool]) -> list:
    return [item for item, is_chosen in zip(items, chosen, strict=True) if is_chosen]


def _fits(job: Job, rows_in_all: int) -> Iterator[Fit]:
    # A single fit shares no local PCA, or its seconds would leave that out.
    sharing = reuse_local_pca() if len(job.settings) > 1 else nullcontext()
    with sharing, prefer_kernels(rows_in_all), quiet(Warning):
        for fit in job.fits():
            yield fit.portable()


@contextmanager
def started(
    n_jobs: int | None, timeout: float | None, store: Store | None, rows_in_all: int
) -> Iterator[Engine]:
    """An engine whose processes end with the block, also after Ctrl-C.

    Fits get processes of their own if they have a time limit, or run in parallel other than on
    threads that the user asked for.
    """
    backend, width = get_active_backend()[0], joblib.effective_n_jobs(n_jobs)
    on_threads = getattr(backend, "uses_threads", False)
    is_isolated = timeout is not None or (width > 1 and not on_threads)
    with closing(Processes(width)) as processes, quiet(Warning):
        yield Engine(n_jobs, timeout, store, processes if is_isolated else None, rows_in_all)
