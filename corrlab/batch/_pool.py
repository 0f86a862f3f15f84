"""Many jobs at once, with visible progress."""

import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from tqdm import tqdm

from corrlab._storage.files import LOCK, explain, write_files
from corrlab._text.words import some
from corrlab.batch._execute import CURE, execute
from corrlab.batch._guard import stop_all
from corrlab.batch._job import Job, Outcome
from corrlab.batch._workspace import PARENT

#: Starts a job. The future gives the fields of its `Outcome`.
Submit = Callable[[Job], Future[tuple[Any, ...]]]


class PoolLost(ConnectionError):
    """No further job can run, and those under way have no outcome."""


@contextmanager
def local_pool(jobs: Sequence[Job], width: int) -> Iterator[Submit]:
    """Threads suffice here: each only waits for its papermill process."""
    if sum(job.in_place for job in jobs) > 1 and width > 1:
        print("In place, runs would overwrite each other's files, so they go one by one.")
        width = 1
    pool = ThreadPoolExecutor(width)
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


def say_what_copies_lack(jobs: Sequence[Job]) -> None:
    """Before the runs, since a search by pattern would not even fail."""
    for job in jobs:
        if job.project and not job.in_place and (left_out := job.project.survey().left_out):
            names = some([job.project.shown(path) for path in left_out])
            print(f"{job.notebook.name} runs in a copy that leaves out {names}. {CURE}")


def run_jobs(
    submit: Submit,
    jobs: Mapping[Path, Job],
    for_receipt: Callable[[Job], Mapping[str, Any]] = lambda job: {},
) -> int:
    """Store each outcome in its job's folder as it arrives. Returns how many jobs failed.

    A terminal gets a progress bar. A log gets only the line with which each job ends.
    """
    pending = {submit(job): folder for folder, job in jobs.items()}
    failures = 0
    with tqdm(total=len(jobs), unit="notebook", disable=not (jobs and sys.stderr.isatty())) as bar:
        while pending:
            done = wait(pending, timeout=1, return_when=FIRST_COMPLETED).done
            bar.refresh()  # The clock keeps running during a long notebook.
            for future in sorted(done, key=Future.cancelled):
                job = jobs[folder := pending.pop(future)]
                try:
                    outcome = Outcome(*future.result())
                except CancelledError:
                    raise PoolLost from None
                except Exception as error:  # A lost worker, say: the other jobs go on.
                    outcome = Outcome({}, f"{type(error).__name__}: {error}", 0.0)
                store(folder, outcome.with_receipt(job, for_receipt(job)), prune=True)
                failures += outcome.error is not None
                count = f"{len(jobs) - len(pending)} of {len(jobs)}"
                bar.write(_ending(job, outcome, folder, count))
                sys.stdout.flush()
                bar.update()
    return failures


def _ending(job: Job, outcome: Outcome, folder: Path, count: str) -> str:
    name = " ".join([job.notebook.name, *(f"{k}={v}" for k, v in job.parameters.items())])
    head, details = f"ok      {name} ({outcome.seconds:.0f} s, {count})", []
    if outcome.error is not None:
        head, details = (
            f"FAILED  {name}",
            [outcome.error, f"See {folder / job.notebook.name}.ipynb"],
        )
    if not job.in_place and any(file.startswith(f"{PARENT}/") for file in outcome.files):
        details.append(f"What it wrote above its own folder is in {folder / PARENT}")
    return "\n".join([head, *(textwrap.indent(detail, " " * 8) for detail in details)])
