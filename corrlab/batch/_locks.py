"""Keeping two commands out of each other's files."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import AcquireReturnProxy, FileLock, Timeout

from corrlab._storage.files import LOCK, digest
from corrlab.batch._job import Job


@contextmanager
def claim_folders(out: Path, jobs: Sequence[Job]) -> Iterator[None]:
    """Create the output folder, and hold it and the projects of the jobs that run in place."""
    out.mkdir(parents=True, exist_ok=True)
    tops = {job.project.folders[-1] for job in jobs if job.project and job.in_place}
    with ExitStack() as held:
        held.enter_context(_taken(out / LOCK, f"Another corrlab command is writing to {out}."))
        if tops:
            held.enter_context(_projects(tops))
        yield


def _taken(file: Path, refusal: str) -> AcquireReturnProxy:
    try:
        return FileLock(file).acquire(timeout=0)
    except Timeout:
        raise ValueError(refusal) from None


@contextmanager
def _projects(tops: set[Path]) -> Iterator[None]:
    """One project may lie within another, so the locks are listed in one place for each user."""
    listing = Path(tempfile.gettempdir(), f"corrlab-{digest(os.fsencode(Path.home()))[:8]}")
    listing.mkdir(exist_ok=True)
    with ExitStack() as held:
        for top in tops:
            entry = listing / f"{digest(os.fsencode(top))[:16]}.path"
            held.enter_context(_taken(entry.with_suffix(".lock"), _refusal(top)))
            entry.write_bytes(os.fsencode(top))
        for entry in listing.glob("*.path"):
            other = Path(os.fsdecode(entry.read_bytes()))
            if other not in tops and any(other in t.parents or t in other.parents for t in tops):
                with _taken(entry.with_suffix(".lock"), _refusal(other)):
                    pass
        yield


def _refusal(top: Path) -> str:
    return (
        f"Another corrlab command is running in place in {top}, and each would store the other's "
        "files. Wait until it has ended, or leave out --in-place."
    )
