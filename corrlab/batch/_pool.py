"""Many jobs at once, with visible progress."""

import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from tqdm import tqdm

from corrlab._storage.files import LOCK, explain, write_files
from corrlab.batch._execute import Job, Outcome, execute
from corrlab.batch._guard import stop_all

#: Starts a job. The future gives the fields of its `Outcome`.
Submit = Callable[[Job], Future[tuple[Any, ...]]]


class PoolLost(ConnectionError):
    """No further job can run, and those under way have no outcome."""


@contextmanager
def local_pool(jobs: int) -> Iterator[Submit]:
    """Threads suffice here: each only waits for its papermill process."""
    pool = ThreadPoolExecutor(jobs)
    try:
        yield lambda job: pool.submit(lambda: astuple(execute(job)))
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        stop_all()
        raise
    finally:
        pool.shutdown()


@contextmanager
def claim_folder(out: Path) -> Iterator[None]:
    """Create the output folder, and keep a second command out of it meanwhile."""
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / LOCK).acquire(timeout=0)
    except Timeout:
        raise ValueError(f"Another corrlab command is writing to {out}.") from None
    with lock:
        yield


def store(folder: Path, files: dict[str, bytes], prune: bool = False) -> None:
    """Replace an earlier run's files, and say so if somebody's own had to be moved aside."""
    for path in write_files(folder, files, replace_own=True, prune=prune):
        tqdm.write(explain(path, "a file that was in the way"))


def run_jobs(submit: Submit, jobs: Sequence[Job], folder_of: Callable[[Job], Path]) -> int:
    """Store each outcome as it arrives. Returns how many jobs failed.

    A terminal gets a progress bar. A log gets only the line with which each job ends.
    """
    pending = {submit(job): job for job in jobs}
    failures = 0
    with tqdm(total=len(jobs), unit="notebook", disable=not (jobs and sys.stderr.isatty())) as bar:
        while pending:
            done = wait(pending, timeout=1, return_when=FIRST_COMPLETED).done
            bar.refresh()  # The clock keeps running during a long notebook.
            for future in sorted(done, key=Future.cancelled):
                job = pending.pop(future)
                try:
                    outcome = Outcome(*future.result())
                except CancelledError:
                    raise PoolLost from None
                except Exception as error:  # A lost worker, say: the other jobs go on.
                    outcome = Outcome({}, f"{type(error).__name__}: {error}", 0.0)
                store(folder_of(job), outcome.with_receipt(job), prune=True)
                failures += outcome.error is not None
                count = f"{len(jobs) - len(pending)} of {len(jobs)}"
                bar.write(_ending(job, outcome, folder_of(job), count))
                sys.stdout.flush()
                bar.update()
    return failures


def _ending(job: Job, outcome: Outcome, folder: Path, count: str) -> str:
    name = " ".join([job.notebook.name, *(f"{k}={v}" for k, v in job.parameters.items())])
    if outcome.error is None:
        return f"ok      {name} ({outcome.seconds:.0f} s, {count})"
    details = f"{outcome.error}\nSee {folder / job.notebook.name}.ipynb"
    return f"FAILED  {name}\n{textwrap.indent(details, ' ' * 8)}"
