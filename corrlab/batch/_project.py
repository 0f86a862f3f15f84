"""The files around a user's notebook, and which of them go into the copy in which it runs."""

import json
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

from corrlab._storage.files import LEDGER, LOCK, WRITTEN, checksum, read_ledger
from corrlab.batch._mentions import Mentions, entries

MOST_BYTES, MOST_FILES = 200e6, 2000  # More would make each run wait for its copy.
EARLIER = "earlier-runs"  # the folder to which a command moves the runs that it replaces
IN_PLACE = "written_in_place"  # In a receipt, the files that the notebook itself put in its folder.
_RUN = re.compile("[0-9a-f]{16}")  # the name of a sweep's run
MOST_LISTED = 100_000  # files that are looked at beyond a copy; more would take many seconds
_PROJECT_MARKS = (".git", ".here", "pyproject.toml", "setup.py")
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")
_CACHES = {
    *("__pycache__", ".ipynb_checkpoints", ".mypy_cache", ".pytest_cache", ".ruff_cache"),
    *(".DS_Store", LEDGER, LOCK, WRITTEN),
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
            with suppress(FileNotFoundError):  # It has gone since it was listed.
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
    outputs: frozenset[Path]  # What corrlab wrote at these places is the running command's own.
    in_place: bool = False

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
        return files_in(paths, self._content)

    def _walk(self, paths: Iterable[Path]) -> Iterator[Path]:
        return _walk(paths, self._content)

    def _content(self, folder: Path) -> list[Path]:
        """Without what corrlab wrote. Other commands' results stay in if it could read them."""
        if folder.name == ".git" and not self.mentions.names(Path("git")):
            return []
        content, written = _content(folder), _written_by_corrlab(folder)
        if folder in self.outputs:  # These are many, and come and go while the command runs.
            content = [entry for entry in content if not _RUN.fullmatch(entry.name)]
        return [e for e in content if not (self._is_unread(e) and _is_as_written(e, written))]

    def _is_unread(self, file: Path) -> bool:
        is_own = any(map(file.is_relative_to, self.outputs))
        return is_own or not (self.in_place or self.mentions.names(file))

    def shown(self, path: Path) -> str:
        """As the notebook would write it, if it lies within the project."""
        if not path.is_relative_to(self.folders[-1]):
            return str(path)
        return Path(os.path.relpath(path, self.home)).as_posix()


def read_receipt(folder: Path) -> dict[str, Any]:
    """A run's `run.json`, or nothing."""
    try:
        return dict(json.loads((folder / "run.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _written_by_corrlab(folder: Path) -> dict[Path, str]:
    """The checksums in the nearest ledger, here or above."""
    top = next(
        (each for each in [folder, *folder.parents] if os.path.isfile(each / LEDGER)), folder
    )
    ledger = read_ledger(top)
    theirs = read_receipt(top).get(IN_PLACE, ()) if ledger else ()
    return {top / name: value for name, value in ledger.items() if name not in theirs}


def _is_as_written(file: Path, written: dict[Path, str]) -> bool:
    return file in written and checksum(file) == written[file]


def _content(folder: Path) -> list[Path]:
    """Without caches and Python environments."""
    readable = (e for e in entries(folder) if e.name not in _CACHES and _is_readable(e))
    return [e for e in readable if not (e.is_dir() and _has_any(e, _ENVIRONMENT_MARKS))]


def files_in(paths: Iterable[Path], content: Callable[[Path], list[Path]] = _content) -> list[Path]:
    paths = [path for path in paths if _is_readable(path) and not _is_shared(path)]
    return list(islice(filter(Path.is_file, _walk(paths, content)), MOST_LISTED))


def _walk(
    paths: Iterable[Path], content: Callable[[Path], list[Path]], above: tuple[Path, ...] = ()
) -> Iterator[Path]:
    """The paths and all that lies in them. Links are followed, but not in a circle."""
    for path in paths:
        if not path.is_dir():
            yield path
        elif (real := path.resolve()) not in above:
            yield path
            yield from _walk(content(path), content, (*above, real, *path.parents))


def _has_any(folder: Path, names: Iterable[str]) -> bool:
    return any(os.path.exists(folder / name) for name in names)


def _is_readable(path: Path) -> bool:
    return (os.path.isfile(path) or os.path.isdir(path)) and os.access(path, os.R_OK)


def _is_shared(folder: Path) -> bool:
    """Whether it holds much besides one project: the home or temporary folder, or one above."""
    places = (os.path.expanduser("~"), tempfile.gettempdir())
    return not folder.name or any(Path(os.path.realpath(p)).is_relative_to(folder) for p in places)
