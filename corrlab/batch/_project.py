"""The files around a user's notebook, and which of them go into the copy in which it runs."""

import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice, takewhile
from pathlib import Path

from corrlab._storage.files import LEDGER, LOCK, WRITTEN, checksum, read_ledger
from corrlab._storage.receipt import Receipt
from corrlab.batch._mentions import Mentions, entries

MOST_BYTES, MOST_FILES = 200e6, 2000  # More would make each run wait for its copy.
EARLIER = "earlier-runs"  # the folder to which a command moves the runs that it replaces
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
    """What a copy takes, and what it leaves out: for lack of room, or as undeclared results."""

    files: list[Path] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    left_out: list[Path] = field(default_factory=list)
    results: set[Path] = field(default_factory=set)  # folders with other commands' files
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

    def survey(self, declared: Sequence[Path] = ()) -> Survey:
        """The nearest first. A folder, or the loose files in one, is taken whole if there is room.

        Of the rest only what the code names is taken, as it is from a folder that holds more
        than this project. What is `declared` is taken whole, and within the project at any size.
        """
        survey = Survey()
        for folder in self.folders:
            only_named = folder != self.home and _is_shared(folder)
            self._take_from(folder, survey, only_named)
        whole = []
        for place in filter(_is_readable, declared):
            own, is_outside = Survey(), not place.is_relative_to(self.folders[-1])
            if own.take_if_room(_walk([place], self._all_but_own), limited=is_outside):
                survey.files += own.files
                survey.folders += [place.parent, *own.folders]
                whole.append(place)

        def is_lacking(path: Path) -> bool:
            return not any(map(path.is_relative_to, whole))

        survey.left_out = list(filter(is_lacking, survey.left_out))
        survey.results = {file.parent for file in survey.results if is_lacking(file)}
        survey.results -= {
            folder for folder in survey.results if survey.results & set(folder.parents)
        }
        return survey

    def _take_from(self, folder: Path, survey: Survey, only_named: bool) -> None:
        content = [entry for entry in self._content(folder, survey) if entry not in self.folders]
        loose = [entry for entry in content if not entry.is_dir()]
        inner = sorted(set(content) - set(loose), key=lambda f: (not self.mentions.names(f), f))
        for part in [loose, *([each] for each in inner)]:
            if not only_named and survey.take_if_room(self._walk(part, survey)):
                continue
            for entry in part:
                if self.mentions.names(entry):
                    self._take_named(entry, survey)
                else:
                    survey.left_out.append(entry)

    def _take_named(self, entry: Path, survey: Survey) -> None:
        """At any size. Only a large folder above the notebook is taken in parts."""
        limited = entry.is_dir() and entry.parent != self.home
        if not survey.take_if_room(self._walk([entry], survey), limited):
            survey.folders.append(entry)
            self._take_from(entry, survey, only_named=False)

    def beyond_a_copy(self, survey: Survey) -> list[Path]:
        """The further files of the project, which a run in place can reach."""
        own = [e for e in survey.left_out if e.parent == self.home or not _is_shared(e.parent)]
        return files_in(own, partial(self._content, survey=Survey()))

    def files_in(self, paths: Iterable[Path]) -> list[Path]:
        """Whoever wrote them, but for the running command."""
        return files_in(paths, self._all_but_own)

    def _walk(self, paths: Iterable[Path], survey: Survey) -> Iterator[Path]:
        return _walk(paths, partial(self._content, survey=survey))

    def _all_but_own(self, folder: Path) -> list[Path]:
        content, written = _content(folder), _written_by_corrlab(folder)
        if folder in self.outputs:  # These are many, and come and go while the command runs.
            content = [entry for entry in content if not _RUN.fullmatch(entry.name)]
        return [
            entry
            for entry in content
            if not (any(map(entry.is_relative_to, self.outputs)) and _is_as_written(entry, written))
        ]

    def _content(self, folder: Path, survey: Survey) -> list[Path]:
        """A copy has other commands' results only if the code names them. `survey` notes that."""
        if folder.name == ".git" and not self.mentions.names(Path("git")):
            return []
        content = self._all_but_own(folder)
        written = {} if self.in_place else _written_by_corrlab(folder)
        theirs = {e for e in content if _is_as_written(e, written) and not self.mentions.names(e)}
        survey.results |= theirs
        return [entry for entry in content if entry not in theirs]

    def shown(self, path: Path) -> str:
        """As the notebook would write it, if it lies within the project."""
        if not path.is_relative_to(self.folders[-1]):
            return str(path)
        return Path(os.path.relpath(path, self.home)).as_posix()


def _written_by_corrlab(folder: Path) -> dict[Path, str]:
    """The checksums in the nearest ledger, here or above."""
    top = next(
        (each for each in [folder, *folder.parents] if os.path.isfile(each / LEDGER)), folder
    )
    ledger = read_ledger(top)
    receipt = Receipt.read(top) if ledger else None
    theirs = (receipt and receipt.written_in_place) or ()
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
