"""Which runs of a sweep are finished: those for which nothing that they could read has changed.

A run's `run.json` has a fingerprint of each such file, under "inputs".
"""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from corrlab._storage.files import digest, intact, json_bytes, write_whole
from corrlab.batch._job import Job, job_key
from corrlab.batch._mentions import Mentions
from corrlab.batch._project import Project, Survey

_OWN_FILES = ".corrlab-written.json"
#: These change all the time, and are seldom read. They count only if the code names their kind.
_RESTLESS = (".ipynb", ".log", ".out", ".swp")
_UNSTEADY = "changed during the run"
_DIGITS = 16  # of a checksum, and of a run's name

#: For each file, by the name that the user is shown.
Fingerprints = dict[str, str]


class Lookup(NamedTuple):
    folder: Path
    is_finished: bool
    changed: list[str]  # the files that keep an earlier run from counting


class _Written(NamedTuple):
    """The fingerprints of a file that the notebook writes. None is a file that is not there."""

    before: str | None
    after: str | None


class Watch:
    """The files that a sweep's runs can read, as they were when the command began."""

    def __init__(self, out: Path, grid: Path, jobs: list[Job]) -> None:
        self.out, self.grid, self.jobs = out, grid.resolve(), jobs
        self.project, self.in_place = jobs[0].project, jobs[0].in_place
        self.written = _read_written(out / _OWN_FILES)
        self.newly_written: set[str] = set()
        self.unsteady: set[str] = set()
        self.stored = _stored_runs(out / "runs")
        self._paths: dict[str, Path] = {}
        shared, look_at = self._project_files(), cache(self._outside_files)
        #: By the job's id: as they were, and as they count.
        self._seen = {id(job): shared | look_at(self._full_paths(job)) for job in jobs}
        self._inputs = {id(job): self._as_inputs(job) for job in jobs}

    def look_up(self, job: Job) -> Lookup:
        """The folder of a finished run of this job, or else that for a new one."""
        inputs, key, least = self._inputs[id(job)], job_key(job), list[str]()
        for folder, then in self.stored[key]:
            changed = self._differing(then, inputs)
            if not changed and intact(folder):
                return Lookup(folder, True, [])
            if changed and (not least or len(changed) < len(least)):
                least = changed
        name = digest(json_bytes([key, inputs]))[:_DIGITS]
        return Lookup(self.out / "runs" / name, False, least)

    def receipt(self, job: Job) -> dict[str, Any]:
        """What to store with a run that has just ended."""
        unsteady = self.note_changes([job])
        return {"inputs": self._inputs[id(job)] | dict.fromkeys(unsteady, _UNSTEADY)}

    def note_changes(self, jobs: Iterable[Job]) -> set[str]:
        """Record what has changed as the notebook's own work. Returns what it cannot have done."""
        shared, look_at, unsteady = self._project_files(), cache(self._outside_files), set()
        for job in jobs:
            then, now = self._seen[id(job)], shared | look_at(self._full_paths(job))
            for name in then.keys() | now.keys():
                if then.get(name) == now.get(name) and name not in self.newly_written:
                    continue
                if self._may_have_written(job, self._paths[name]):
                    self.written[name] = _Written(self._inputs[id(job)].get(name), now.get(name))
                    self.newly_written.add(name)
                else:
                    unsteady.add(name)
        if self.newly_written:
            write_whole(self.out / _OWN_FILES, json_bytes(self.written))
        self.unsteady |= unsteady
        return unsteady

    def _as_inputs(self, job: Job) -> Fingerprints:
        """A file that is as the notebook left it counts as what it was before."""
        inputs = dict(self._seen[id(job)])
        for name, (before, after) in self.written.items():
            if before is None:
                inputs.pop(name, None)
            elif inputs.get(name) == after:
                inputs[name] = before
        for passed, source in job.sources.items():
            inputs[self._shown(source)] = digest(job.inputs[passed])[:_DIGITS]
            inputs[f"the choice of {passed.partition('/')[0]}"] = self._shown(source)
        return dict(sorted(inputs.items()))

    def _differing(self, then: Fingerprints, now: Fingerprints) -> list[str]:
        created = {name for name, file in self.written.items() if file.before is None}
        names = (then.keys() | now.keys()) - created
        return sorted(name for name in names if then.get(name) != now.get(name))

    def _may_have_written(self, job: Job, file: Path) -> bool:
        code = self.project.mentions.text if self.project else ""
        return self.in_place or Mentions(f"{code}\n{job.parameters}").may_reach(file)

    def _full_paths(self, job: Job) -> frozenset[Path]:
        return frozenset(Mentions(f"{job.notebook.text()}\n{job.parameters}").full_paths)

    def _project_files(self) -> Fingerprints:
        if self.project is None:
            return {}
        survey = self.project.survey()
        large = self.project.beyond_a_copy(survey) if self.in_place else []
        return self._fingerprints(survey.files, large)

    def _outside_files(self, paths: frozenset[Path]) -> Fingerprints:
        """Of what full paths lead to."""
        lister = self.project or Project(self.out, Mentions(""), frozenset())
        files = lister.files_in(sorted(paths))
        is_small = Survey().take_if_room(files)
        return self._fingerprints(files, []) if is_small else self._fingerprints([], files)

    def _fingerprints(self, small: list[Path], large: list[Path]) -> Fingerprints:
        """By content, so that a sweep also resumes in a copy of its folder; or else by date."""
        found, outputs = {}, _own_output_streams()
        for files, by_content in ((large, False), (small, True)):
            for file in filter(self._counts, files):
                with suppress(OSError):  # It has gone, or is locked.
                    status = file.stat()
                    if any(os.path.samestat(status, output) for output in outputs):
                        continue
                    stamp = f"{status.st_size} bytes, written at {status.st_mtime_ns}"
                    self._paths[name := self._shown(file)] = file
                    found[name] = _checksum(file, stamp) if by_content else stamp
        return found

    def _counts(self, file: Path) -> bool:
        if file == self.grid or file.name == _OWN_FILES or ".git" in file.parts:
            return False
        if file.suffix not in _RESTLESS or self.project is None:
            return True
        is_the_notebook = file == self.project.home / f"{self.jobs[0].notebook.name}.ipynb"
        return self.project.mentions.names_kind(file.suffix) and not is_the_notebook

    def _shown(self, file: Path) -> str:
        if self.project:
            return self.project.shown(file)
        near = file.is_relative_to(self.grid.parent)
        return file.relative_to(self.grid.parent).as_posix() if near else str(file)


@cache
def _checksum(file: Path, stamp: str) -> str:
    """`stamp` only keeps the cache from answering for an older content."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:_DIGITS]


def _own_output_streams() -> list[os.stat_result]:
    """What the command prints may be going to a file in the project."""
    found = []
    for descriptor in (1, 2):
        with suppress(OSError):
            found.append(os.fstat(descriptor))
    return found


def _read_written(path: Path) -> dict[str, _Written]:
    try:
        return {name: _Written(*pair) for name, pair in json.loads(path.read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _stored_runs(runs: Path) -> dict[str, list[tuple[Path, Fingerprints]]]:
    """The runs that succeeded, by their key."""
    stored = defaultdict(list)
    for path in sorted(runs.glob("*/run.json")):
        with suppress(OSError, ValueError, KeyError, TypeError):  # damaged, or of an older release
            run = json.loads(path.read_bytes())
            if run["error"] is None:
                stored[run["key"]].append((path.parent, dict(run["inputs"])))
    return stored
