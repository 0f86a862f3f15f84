"""Jobs on the workers of a running Dask scheduler, which itself needs no corrlab."""

import os
import pickle
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import corrlab
from corrlab._text.words import some
from corrlab.batch._catalog import Notebook
from corrlab.batch._execute import execute
from corrlab.batch._guard import stop
from corrlab.batch._job import Job, Options
from corrlab.batch._pool import Pool, PoolLost
from corrlab.batch._project import files_in

_LEAST_WIDTH = 64  # jobs that are sent ahead, for workers that join later


def packed(job: Job) -> bytes:
    """The job with its declared inputs, in plain values that any system can load."""
    book, parameters = job.notebook, dict(job.parameters)
    files = {parameters[name]: content for name, (_, content) in job.copied.items()}
    home = job.project.home if job.project else Path.cwd()
    places = {Path(os.path.relpath(path, home)): path for path in job.options.inputs}
    for name, path in job.paths().items():
        if not path.is_absolute():
            places[path] = home / path
        elif path.exists():  # The worker has no such path, so the notebook is given another.
            parameters[name] = f"{name}/{path.name}"
            places[Path(parameters[name])] = path
    for place, source in places.items():
        for file in files_in([source]):
            files[(place / file.relative_to(source)).as_posix()] = file.read_bytes()
    return pickle.dumps(
        (book.name, book.group, book.source, parameters, job.options.timeout, files)
    )


def run_on_worker(parcel: bytes) -> tuple[Any, ...]:
    """Dask lets a cancelled task run to its end. So this one looks whether it is still wanted."""
    from distributed import get_worker

    name, group, source, parameters, timeout, files = pickle.loads(parcel)
    job = Job(Notebook.parse(source, name, group), parameters, None, Options(timeout=timeout))
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    with ThreadPoolExecutor(1) as threads:
        thread = threads.submit(threading.get_ident).result()
        running = threads.submit(execute, job, files)
        while not wait([running], timeout=0.2).done:
            if task.state == "cancelled":
                stop(thread)
    return tuple(running.result())


def _say_what_travels(job: Job) -> None:
    if job.project:
        names = [job.project.shown(path) for path in job.declared() if path.exists()]
        print(
            f"To the workers go {some([f'{job.notebook.name}.ipynb', *names])}. All other files "
            "stay behind: name those that it needs with --input."
        )


@contextmanager
def dask_pool(address: str, jobs: Sequence[Job], width: int | None) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: pip install ".[dask]" in a clone.') from None
    ours = corrlab.__version__

    # The scheduler unpickles what it passes on. Inner functions travel by value, and the job as
    # bytes, so that it imports nothing of ours.
    def mismatch() -> str | None:
        try:
            from corrlab import __version__ as theirs
        except ImportError:
            return f"has no corrlab, and needs {ours}"
        return None if theirs == ours else f"has corrlab {theirs}, and needs {ours}"

    def run(job: bytes) -> tuple[Any, ...]:
        if fault := mismatch():  # It may have joined since the sweep began.
            return {}, f"The worker {fault}.", 0.0
        from corrlab.batch._dask import run_on_worker

        return run_on_worker(job)

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        faults = client.run(mismatch)
        if wrong := [f"The worker {worker} {fault}." for worker, fault in faults.items() if fault]:
            raise ValueError(" ".join(wrong))
        if not faults:
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
        _say_what_travels(jobs[0])
        executor = client.get_executor(pure=False)
        width = width or max(_LEAST_WIDTH, 2 * sum(client.nthreads().values()))
        try:
            yield Pool(lambda job: executor.submit(run, packed(job)), width)
        except PoolLost:
            raise PoolLost(
                f"Lost the Dask scheduler at {address}. Finished runs are kept, and the same "
                "command resumes the sweep."
            ) from None
