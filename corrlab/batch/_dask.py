"""Jobs on the workers of a running Dask scheduler, which itself needs no corrlab."""

import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import corrlab
from corrlab.batch._job import Job
from corrlab.batch._pool import PoolLost, Submit


def _alone(job: Job) -> Job:
    """Only the notebook and its `_path` inputs travel, and not the files beside it."""
    return replace(job, notebook=replace(job.notebook, home=None), project=None, sources={})


@contextmanager
def dask_pool(address: str) -> Iterator[Submit]:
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
        from dataclasses import astuple

        from corrlab.batch._execute import execute

        return astuple(execute(pickle.loads(job)))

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
        executor = client.get_executor(pure=False)
        try:
            yield lambda job: executor.submit(run, pickle.dumps(_alone(job)))
        except PoolLost:
            raise PoolLost(
                f"Lost the Dask scheduler at {address}. Finished runs are kept, and the same "
                "command resumes the sweep."
            ) from None
