"""The files around a user's notebook, and which of them go into the copy in which it runs."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path

from corrlab._storage.files import LEDGER, LOCK, read_ledger
from corrlab.batch._mentions import Mentions, entries

MOST_BYTES, MOST_FILES = 200e6, 2000  # More would make each run wait for its copy.
_MOST_LISTED = 100_000  # files that are looked at beyond a copy; more would take many seconds
_PROJECT_MARKS = (".git", ".here", "pyproject.toml", "setup.py")
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")
_CACHES = {
    *("__pycache__", ".ipynb_checkpoints", ".mypy_cache", ".pytest_cache", ".ruff_cache"),
    *(".DS_Store", LEDGER, LOCK),
}


@dataclass
class Survey:
    """What a copy takes, and what it leaves out for lack of room."""

    files: list[Path] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    left_out: list[Path] = field(default_factory=list)
    size: int = 0

    def take_if_room(self, paths: Iterable[Path], limited: bool = True) -> bool:
        """Take all of the paths, or none."""
        files, folders, size = [], [], self.size
        for path in paths:
            if path.is_dir():
                folders.append(path)
                continue
            files.append(path)
            size += path.stat().st_size
            if limited and (size > MOST_BYTES or len(self.files) + len(files) > MOST_FILES):
                return False
        self.files += files
        self.folders += folders
        self.size = size
        return True


@dataclass(frozen=True)
class Project:
    """A notebook's folder, `home`, with those above it that belong to the same project."""

    home: Path
    mentions: Mentions
    outputs: frozenset[Path]  # of the running command, which are no part of the project

    @cached_property
    def folders(self) -> list[Path]:
        """Up to the one with a mark such as `.git`, and as far as the code reaches."""
        upwards = [self.home, *self.home.parents]
        private = takewhile(lambda folder: not _is_shared(folder), upwards)
        marked = (i for i, folder in enumerate(private) if _has_any(folder, _PROJECT_MARKS))
        return upwards[: 1 + max(next(marked, 0), self.mentions.levels_up)]

    def survey(self) -> Survey:
        """The nearest first. A folder, or the loose files in one, is taken whole if there is room.

        Of the rest only what the code names is taken, as it is from a folder that holds more
        than this project.
        """
        survey = Survey()
        for folder in self.folders:
            only_named = folder != self.home and _is_shared(folder)
            self._take_from(folder, survey, only_named)
        return survey

    def _take_from(self, folder: Path, survey: Survey, only_named: bool) -> None:
        content = [entry for entry in self._content(folder) if entry not in self.folders]
        loose = [entry for entry in content if not entry.is_dir()]
        inner = sorted(set(content) - set(loose), key=lambda f: (not self.mentions.names(f), f))
        for part in [loose, *([each] for each in inner)]:
            if not only_named and survey.take_if_room(self._walk(part)):
                continue
            for entry in part:
                if self.mentions.names(entry):
                    self._take_named(entry, survey)
                else:
                    survey.left_out.append(entry)

    def _take_named(self, entry: Path, survey: Survey) -> None:
        """At any size. Only a large folder above the notebook is taken in parts."""
        limited = entry.is_dir() and entry.parent != self.home
        if not survey.take_if_room(self._walk([entry]), limited):
            survey.folders.append(entry)
            self._take_from(entry, survey, only_named=False)

    def beyond_a_copy(self, survey: Survey) -> list[Path]:
        """The further files of the project, which a run in place can reach."""
        own = [e for e in survey.left_out if e.parent == self.home or not _is_shared(e.parent)]
        return self.files_in(own)

    def files_in(self, paths: Iterable[Path]) -> list[Path]:
        paths = [path for path in paths if _is_readable(path) and not _is_shared(path)]
        return list(islice(filter(Path.is_file, self._walk(paths)), _MOST_LISTED))

    def _walk(self, paths: Iterable[Path], above: tuple[Path, ...] = ()) -> Iterator[Path]:
        """The paths and all that lies in them. Links are followed, but not in a circle."""
        for path in paths:
            if not path.is_dir():
                yield path
            elif (real := path.resolve()) not in above:
                yield path
                if path.name != ".git" or self.mentions.names(Path("git")):
                    yield from self._walk(self._content(path), (*above, real, *path.parents))

    def _content(self, folder: Path) -> list[Path]:
        """Without caches and Python environments, and with corrlab's results only if named."""
        content = [
            entry
            for entry in entries(folder)
            if entry.name not in _CACHES and entry not in self.outputs and _is_readable(entry)
        ]
        unread = {folder / name for name in self._unread_results(folder)}
        return [entry for entry in content if entry not in unread and not self._is_made(entry)]

    def _unread_results(self, folder: Path) -> list[str]:
        return [name for name in read_ledger(folder) if not self.mentions.names(Path(name))]

    def _is_made(self, entry: Path) -> bool:
        """Whether it is a Python environment, or a run's folder of which no file is named."""
        if not entry.is_dir():
            return False
        stored = read_ledger(entry)
        is_unread_run = "run.json" in stored and len(self._unread_results(entry)) == len(stored)
        return is_unread_run or _has_any(entry, _ENVIRONMENT_MARKS)

    def shown(self, path: Path) -> str:
        """As the notebook would write it, if it lies within the project."""
        if not path.is_relative_to(self.folders[-1]):
            return str(path)
        return Path(os.path.relpath(path, self.home)).as_posix()


def _has_any(folder: Path, names: Iterable[str]) -> bool:
    return any(os.path.exists(folder / name) for name in names)


def _is_readable(path: Path) -> bool:
    return (os.path.isfile(path) or os.path.isdir(path)) and os.access(path, os.R_OK)


def _is_shared(folder: Path) -> bool:
    """Whether it holds much besides one project: the home or temporary folder, or one above."""
    places = (os.path.expanduser("~"), tempfile.gettempdir())
    return not folder.name or any(Path(os.path.realpath(p)).is_relative_to(folder) for p in places)
