"""What a run's receipt says of its inputs. One that changed meanwhile is unknown.

The one exception is the notebook's own output: a file that it could write, and that either appeared
during a run or lies in its `output_dir`. While that stays as it was left, it is no input. What is
declared, and what another notebook wrote, never counts as its output.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from corrlab._storage.files import WRITTEN, digest, json_bytes, write_whole
from corrlab.batch._inputs import DIGITS, UNKNOWN, Inputs, Seen
from corrlab.batch._job import Job

#: For each file, by the name that the user is shown.
Fingerprints = dict[str, str]


class Run(NamedTuple):
    """A job, and its files when the command began."""

    job: Job
    seen: dict[str, Seen]
    inputs: Fingerprints


class Watch:
    """Only a sweep, which has a `grid`, remembers the `writer`'s output in its folder `out`."""

    def __init__(self, out: Path, grid: Path | None = None, writer: str = "") -> None:
        self.out, self.grid, self.writer = out, grid, writer
        self._written = _read_written(out / WRITTEN) if grid else {}
        self.outputs = {n: after for n, (after, by) in self._written.items() if by == writer}
        self.in_doubt: set[str] = set()

    def before(self, jobs: Sequence[Job]) -> list[Run]:
        """Of jobs of one notebook."""
        runs, look = [], Inputs(jobs[0], self.grid)
        for job in jobs:
            seen = look.of(job)
            found = {name: each.fingerprint for name, each in sorted(seen.items())}
            inputs = {
                name: value
                for name, value in found.items()
                if self.outputs.get(name) != value or _is_given(job, seen[name].path)
            }
            for source, content in job.copied.values():  # It may have changed since it was read.
                inputs[look.shown(source)] = digest(content)[:DIGITS]
            runs.append(Run(job, seen, inputs))
        return runs

    def after(self, run: Run) -> Fingerprints:
        """Its inputs, for a run that has just ended or was interrupted."""
        job, inputs, known = run.job, dict(run.inputs), dict(self.outputs)
        now = Inputs(job, self.grid).of(job)
        for name in run.seen.keys() | now.keys():
            old, new = run.seen.get(name), now.get(name)
            # A copy may have been made between an edit and its undoing, so there the date counts.
            is_same = old and new and old.fingerprint == new.fingerprint and job.in_place
            if is_same or old == new:
                continue
            file = (new or old).path  # type: ignore[union-attr]
            is_new = old is None or job.is_in_output_dir(file)
            is_its_kind = (is_new and not job.declares(file)) or name in self.outputs
            if is_its_kind and job.could_write(file) and not _is_given(job, file):
                inputs.pop(name, None)
                self.outputs[name] = new.fingerprint if new else UNKNOWN
            else:
                inputs[name] = UNKNOWN
                self.in_doubt.add(name)
        if self.grid and self.outputs != known:
            own = {name: (after, self.writer) for name, after in self.outputs.items()}
            rows = {name: [None, *entry] for name, entry in (self._written | own).items()}
            write_whole(self.out / WRITTEN, json_bytes(rows))
        return inputs


def differences(then: Fingerprints, now: Fingerprints) -> list[str]:
    names = then.keys() | now.keys()
    return sorted(n for n in names if then.get(n) != now.get(n) or then.get(n) == UNKNOWN)


def _is_given(job: Job, file: Path) -> bool:
    return any(map(file.is_relative_to, job.options.inputs))


def _read_written(path: Path) -> dict[str, tuple[str, str | None]]:
    """Each file's fingerprint after a run, and its writer, whom no release before 0.6.0 named.

    A row starts with the fingerprint before. Only 0.4.0 listed files that had one.
    """
    try:
        rows = json.loads(path.read_bytes()).items()
        return {
            n: (after, by[0] if by else None) for n, (before, after, *by) in rows if before is None
        }
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
