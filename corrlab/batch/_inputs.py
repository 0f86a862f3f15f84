"""What a run depends on besides its code and parameters, and the state of those files.

That is every file of its project, and every declared input: a `*_path` parameter or an `--input`.
What a quoted full path in its code leads to counts as well.
"""

import glob
import os
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from corrlab._storage.files import checksum
from corrlab.batch._job import Job
from corrlab.batch._project import MOST_LISTED, Survey, files_in

DIGITS = 16  # of a checksum, and of a run's name
LOCKED = "locked"
UNKNOWN = "unknown"  # as a fingerprint, it agrees with no other


class Seen(NamedTuple):
    path: Path
    stamp: str  # its size and date
    fingerprint: str  # its checksum, so that a sweep resumes in a copy too; if large, the stamp


class Inputs:
    """Looks at a job's files. Make a new one for each look, since it lists each place only once."""

    def __init__(self, job: Job, grid: Path | None) -> None:
        self.project, self.options, self.grid = job.project, job.options, grid and grid.resolve()
        self.base = job.project.home if job.project else (self.grid or Path.cwd() / "_").parent
        # The code and the parameters count by their meaning, and not as files.
        self.apart = {self.grid, job.notebook.path}
        self._listed: dict[Path | None, dict[str, Seen]] = {}

    def of(self, job: Job) -> dict[str, Seen]:
        """By the name that the user is shown."""
        seen: dict[str, Seen] = {}
        for place in [None, *sorted(job.full_paths()), *job.declared()]:
            if place not in self._listed:
                self._listed[place] = self._at(place) if place else self._in_the_project(job)
            seen |= self._listed[place]
        for file in filter(Path.is_file, job.declared()):  # No wildcard excuses one of these.
            if file not in (Path(os.path.abspath(each)) for each in self.options.ignored):
                seen |= self._look([file], by_content=True)
        for name, (source, _) in job.copied.items():  # Two files can be passed by the same name.
            seen[f"the choice of {name}"] = Seen(source, "", self.shown(source))
        return seen

    def is_excused(self, file: Path) -> bool:
        """By an `--ignore`. A wildcard never spans a slash, and fits a folder only before one."""
        top = self.project.folders[-1] if self.project else self.base
        folders = [folder.name for folder in file.parents if not top.is_relative_to(folder)]
        for text in self.options.ignored:
            pattern = Path(text)
            if len(pattern.parts) == 1:
                fitting = folders if text.endswith(("/", os.sep)) else [file.name]
                if pattern.name in folders or any(fnmatch(name, pattern.name) for name in fitting):
                    return True
            if (len(pattern.parts) > 1 or not glob.has_magic(text)) and any(
                _starts_with(file, Path(os.path.abspath(Path(glob.escape(str(start)), pattern))))
                for start in (Path.cwd(), self.base)
            ):
                return True
        return False

    def shown(self, file: Path) -> str:
        if self.project:
            return self.project.shown(file)
        return file.relative_to(self.base).as_posix() if self.base in file.parents else str(file)

    def _in_the_project(self, job: Job) -> dict[str, Seen]:
        """A run in a copy cannot reach what the copy leaves out."""
        if self.project is None:
            return {}
        survey = self.project.survey()
        rest = self.project.beyond_a_copy(survey) if job.in_place else []
        return self._watched(rest, by_content=False) | self._watched(survey.files, by_content=True)

    def _at(self, place: Path) -> dict[str, Seen]:
        files = self.project.files_in([place]) if self.project else files_in([place])
        return self._watched(files, by_content=Survey().take_if_room(files))

    def _watched(self, files: list[Path], by_content: bool) -> dict[str, Seen]:
        kept = (f for f in files if f not in self.apart and ".git" not in f.parts)
        if self.options.ignored:
            kept = (file for file in kept if not self.is_excused(file))
        seen = self._look(kept, by_content)
        if len(files) >= MOST_LISTED:
            seen[f"the files after the first {MOST_LISTED:,}"] = Seen(files[-1], "", UNKNOWN)
        return seen

    def _look(self, files: Iterable[Path], by_content: bool) -> dict[str, Seen]:
        seen, outputs = {}, _own_output_streams()
        for file in files:
            with suppress(FileNotFoundError):  # It has gone since it was listed.
                status = file.stat()
                if not any(os.path.samestat(status, output) for output in outputs):
                    stamp = f"{status.st_size} bytes, written at {status.st_mtime_ns}"
                    fingerprint = (checksum(file) or LOCKED)[:DIGITS] if by_content else stamp
                    seen[self.shown(file)] = Seen(file, stamp, fingerprint)
        return seen


def _starts_with(file: Path, pattern: Path) -> bool:
    return len(file.parts) >= len(pattern.parts) and all(map(fnmatch, file.parts, pattern.parts))


def _own_output_streams() -> list[os.stat_result]:
    """What the command prints may be going to a file in the project."""
    found = []
    for descriptor in (1, 2):
        with suppress(OSError):
            found.append(os.fstat(descriptor))
    return found
