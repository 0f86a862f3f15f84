"""Many jobs at once, in local processes or on Dask, with visible progress."""

import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from tqdm import tqdm

from corrlab._storage.files import write_files
from corrlab.batch._execute import Job, Outcome, execute


@contextmanager
def local_pool(jobs: int) -> Iterator[Executor]:
    """Threads suffice here: each only waits for its papermill process."""
    pool = ThreadPoolExecutor(jobs)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_pool(address: str) -> Iterator[Executor]:
    """The workers of a running Dask scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: pip install ".[dask]" in a clone.') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
        yield client.get_executor(pure=False)


@contextmanager
def claim_folder(out: Path) -> Iterator[None]:
    """Create the output folder, and keep a second command out of it meanwhile."""
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / ".corrlab.lock").acquire(timeout=0)
    except Timeout:
        raise ValueError(f"Another corrlab command is writing to {out}.") from None
    with lock:
        yield


def store(folder: Path, files: dict[str, bytes], prune: bool = False) -> None:
    """Replace an earlier run's files, and say so if somebody's own had to be moved aside."""
    for path in write_files(folder, files, replace_own=True, prune=prune):
        tqdm.write(f"Kept a file that was in the way as {path}")


def run_jobs(pool: Executor, jobs: Sequence[Job], folder_of: Callable[[Job], Path]) -> int:
    """Store each outcome as it arrives. Returns how many jobs failed."""
    pending = {pool.submit(execute, job): job for job in jobs}
    failures = 0
    with tqdm(total=len(jobs), unit="notebook", disable=not jobs) as bar:
        while pending:
            done = wait(pending, timeout=1, return_when=FIRST_COMPLETED).done
            if sys.stderr.isatty():
                bar.refresh()  # The clock keeps running during a long notebook.
            for future in done:
                job = pending.pop(future)
                try:
                    outcome = future.result()
                except Exception as error:  # A lost worker, say: the other jobs go on.
                    outcome = Outcome({}, f"{type(error).__name__}: {error}", 0.0)
                store(folder_of(job), outcome.with_receipt(job), prune=True)
                failures += outcome.error is not None
                bar.write(_ending(job, outcome, folder_of(job)))
                sys.stdout.flush()
                bar.update()
    return failures


def _ending(job: Job, outcome: Outcome, folder: Path) -> str:
    name = " ".join([job.notebook.name, *(f"{k}={v}" for k, v in job.parameters.items())])
    if outcome.error is None:
        return f"ok      {name} ({outcome.seconds:.0f} s)"
    details = f"{outcome.error}\nSee {folder / job.notebook.name}.ipynb"
    return f"FAILED  {name}\n{textwrap.indent(details, ' ' * 8)}"
