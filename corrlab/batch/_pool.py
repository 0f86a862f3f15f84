"""Many jobs at once, with visible progress."""

import reprlib
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from joblib import cpu_count
from tqdm import tqdm

from corrlab._storage.receipt import Receipt
from corrlab._text.words import some
from corrlab.batch._execute import CURE, DECLARE, execute
from corrlab.batch._guard import stop
from corrlab.batch._inputs import LOCKED, UNKNOWN
from corrlab.batch._job import Job, Outcome, identity
from corrlab.batch._store import announce, copy_aside, store_run
from corrlab.batch._watch import Run, Watch
from corrlab.batch._workspace import PARENT

_USUAL_WIDTH = 4


class Pool(NamedTuple):
    submit: Callable[[Job], Future[tuple[Any, ...]]]  # The future gives the fields of an `Outcome`.
    width: int  # the most jobs that may be under way


class PoolLost(ConnectionError):
    """No further job can run, and those under way have no outcome."""


@contextmanager
def local_pool(jobs: Sequence[Job], width: int | None) -> Iterator[Pool]:
    """Threads suffice here: each only waits for its papermill process."""
    width = width or min(_USUAL_WIDTH, cpu_count())
    if sum(job.in_place for job in jobs) > 1 and width > 1:
        print("In place, runs would overwrite each other's files, so they go one by one.")
        width = 1
    with ThreadPoolExecutor(width) as threads:
        try:
            yield Pool(lambda job: threads.submit(execute, job), width)
        except BaseException:
            stop()
            raise


def say_what_copies_lack(jobs: Sequence[Job]) -> None:
    """Before the runs, since a search by pattern would not even fail."""
    for job in jobs:
        if not job.project or job.in_place:
            continue
        survey, start = job.project.survey(job.declared()), f"{job.notebook.name} runs in a copy"
        if survey.left_out:
            names = some([job.project.shown(path) for path in survey.left_out])
            print(f"{start} that leaves out {names}. {CURE}")
        if survey.results:
            names = some([job.project.shown(path) for path in sorted(survey.results)])
            print(f"{start} without the results of other commands in {names}. {DECLARE}")


def run_jobs(pool: Pool, runs: Mapping[Path, Run], watch: Watch) -> int:
    """Store each outcome in its run's folder as it arrives. Returns how many runs failed.

    A terminal gets a progress bar. A log gets only the line with which each run ends.
    """
    waiting, pending, failures = iter(runs), dict[Future[Any], Path](), 0
    bar = tqdm(total=len(runs), unit="notebook", disable=not (runs and sys.stderr.isatty()))
    with bar, _copies() as copies:
        for count in range(1, len(runs) + 1):
            for folder in islice(waiting, pool.width - len(pending)):
                if runs[folder].job.in_place and (copy := copy_aside(watch.out, folder)):
                    copies[folder] = copy
                pending[pool.submit(runs[folder].job)] = folder
            while not (done := wait(pending, timeout=1, return_when=FIRST_COMPLETED).done):
                bar.refresh()  # The clock keeps running during a long notebook.
            future = min(done, key=Future.cancelled)
            run, outcome = runs[folder := pending.pop(future)], _outcome(future)
            store_run(
                watch.out, folder, outcome, _receipt(run, outcome, watch), copies.pop(folder, None)
            )
            failures += outcome.error is not None
            bar.write(_ending(run.job, outcome, folder, f"{count} of {len(runs)}"))
            sys.stdout.flush()
            bar.update()
    return failures


@contextmanager
def _copies() -> Iterator[dict[Path, Path]]:
    """Of the earlier runs of those under way in place. They stay if the command is cut short."""
    copies: dict[Path, Path] = {}
    try:
        yield copies
    finally:
        for folder, copy in copies.items():
            announce(folder, copy)


def _outcome(future: Future[Any]) -> Outcome:
    try:
        return Outcome(*future.result())
    except CancelledError:
        raise PoolLost from None
    except Exception as error:  # A lost worker, say: the other jobs go on.
        return Outcome({}, f"{type(error).__name__}: {error}", 0.0)


def _receipt(run: Run, outcome: Outcome, watch: Watch) -> Receipt:
    inputs = watch.after(run)
    # If it could be read before and after, the run lacked a file that a new one would have.
    inputs |= {name: UNKNOWN for name in outcome.locked if inputs.get(name, LOCKED) != LOCKED}
    seconds = round(outcome.seconds, 1)
    return replace(
        identity(run.job, watch.out), error=outcome.error, seconds=seconds, inputs=inputs
    )


def _ending(job: Job, outcome: Outcome, folder: Path, count: str) -> str:
    values = (
        f"{k}={reprlib.repr(v) if isinstance(v, dict) else v}" for k, v in job.parameters.items()
    )
    name = " ".join([job.notebook.name, *values])
    head, details = f"ok      {name} ({outcome.seconds:.0f} s, {count})", []
    if outcome.error is not None:
        head, details = (
            f"FAILED  {name}",
            [outcome.error, f"See {folder / job.notebook.name}.ipynb"],
        )
    if outcome.locked:
        details.append(f"It ran without {some(outcome.locked)}, which another program has locked.")
    if not job.in_place and any(file.startswith(f"{PARENT}/") for file in outcome.files):
        details.append(f"What it wrote above its own folder is in {folder / PARENT}")
    return "\n".join([head, *(textwrap.indent(detail, " " * 8) for detail in details)])
