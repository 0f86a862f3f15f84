"""The folder in which a notebook runs, and what it writes there."""

import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath

from corrlab.batch._project import MOST_BYTES, Project

#: In a run's folder, this stands for `..`.
PARENT = "parent"
_NO_RESULTS = {"__pycache__", ".git"}

Stamps = dict[Path, tuple[int, int]]


class Copy:
    """A copy of a project, as deep in a scratch folder as the original is on its disk.

    So however far up a notebook goes, it stays within the scratch folder, and all that it writes
    is found. Linked folders become real ones, or a write would go through to the original.
    Without a project it is empty, with room for `depth` steps up and a few more.
    """

    def __init__(
        self, scratch: Path, project: Project | None, depth: int = 0, declared: Sequence[Path] = ()
    ) -> None:
        self.scratch, self.left_out, self.locked = scratch, list[str](), list[str]()
        nowhere = Path("/a/few/folders/deep", *["deeper"] * depth)
        self.cwd = self._mirrored(project.home if project else nowhere)
        self.cwd.mkdir(parents=True)
        if project is None:
            return
        survey = project.survey(declared)
        self.left_out = [project.shown(path) for path in survey.left_out]
        for folder in survey.folders:
            self._mirrored(folder).mkdir(parents=True, exist_ok=True)
        for file in dict.fromkeys(survey.files):
            try:
                target = Path(shutil.copy2(file, self._mirrored(file)))
                target.chmod(target.stat().st_mode | 0o200)
            except PermissionError:  # On Windows, another program has it open.
                self._mirrored(file).unlink(missing_ok=True)
                self.locked.append(project.shown(file))
            except FileNotFoundError:  # It has gone since the survey.
                pass

    def _mirrored(self, path: Path) -> Path:
        return self.scratch / path.relative_to(path.anchor)

    def original_of(self, name: str, home: Path) -> Path:
        """What a path that the notebook used would be, had it run in `home`."""
        path = Path(os.path.normpath(self.cwd / name))
        if not path.is_relative_to(self.scratch):
            return path
        return Path(home.anchor) / path.relative_to(self.scratch)

    def stamps(self) -> Stamps:
        return _stamps(self.scratch.rglob("*"), self.scratch)

    def to_keep(self, written: list[Path]) -> list[Path]:
        return written


class InPlace:
    """The notebook's own folder."""

    def __init__(self, project: Project, output_folders: Iterable[str]) -> None:
        self.project, self.cwd, self.locked = project, project.home, list[str]()
        self.output_folders = [Path(os.path.normpath(self.cwd / name)) for name in output_folders]

    def stamps(self) -> Stamps:
        survey = self.project.survey()
        files = [*survey.files, *self.project.beyond_a_copy(survey)]
        records = [file for folder in self.output_folders for file in folder.glob("*/*")]
        return _stamps([*files, *records], self.project.folders[-1])

    def to_keep(self, written: list[Path]) -> list[Path]:
        """They all stay where they are. The smallest also go to the run's folder."""
        kept, room = [], MOST_BYTES
        for file in sorted(written, key=os.path.getsize):
            room -= file.stat().st_size
            if room >= 0:
                kept.append(file)
        return sorted(kept)


def _stamps(paths: Iterable[Path], top: Path) -> Stamps:
    found = {}
    for path in sorted(paths):
        if os.path.isfile(path) and not _NO_RESULTS & set(path.parts[len(top.parts) :]):
            found[path] = (path.stat().st_mtime_ns, path.stat().st_size)
    return found


def changed(before: Stamps, after: Stamps) -> list[Path]:
    return [path for path, stamp in after.items() if before.get(path) != stamp]


def stored_names(
    written: list[Path], cwd: Path, output_folders: list[str], reserved: set[str]
) -> Mapping[str, Path]:
    """The name of each written file in the run's folder.

    An output folder, and a `Record`'s own within it, are that folder. A file whose name is
    taken goes under `written/`.
    """
    bases = [Path(os.path.normpath(cwd / name)) for name in output_folders]
    records = [f.parent for f in written if f.name == "claims.json" and f.parent.parent in bases]
    record = records[0] if records else None
    names: dict[str, Path] = {}
    taken = _Taken(reserved | {"claims.json"} if record is None else reserved)
    displaced = []
    for file in sorted(written, key=lambda file: record not in file.parents):
        base = next((b for b in [*records[:1], *bases] if b in file.parents), cwd)
        if (name := _relative(file, base)) in taken:
            displaced.append(file)
        else:
            taken.add(name)
            names[str(name)] = file
    for file in displaced:
        folder = "written"
        while (name := folder / _relative(file, cwd)) in taken:
            folder += "_"
        taken.add(name)
        names[str(name)] = file
    return names


def _relative(file: Path, base: Path) -> PurePosixPath:
    parts = Path(os.path.relpath(file, base)).parts
    return PurePosixPath(*(PARENT if part == ".." else part for part in parts))


class _Taken:
    """Names that are in use. A file and a folder cannot share one."""

    def __init__(self, names: Iterable[str]) -> None:
        self.files = set(map(PurePosixPath, names))
        self.folders: set[PurePosixPath] = set()

    def add(self, name: PurePosixPath) -> None:
        self.files.add(name)
        self.folders.update(name.parents)

    def __contains__(self, name: PurePosixPath) -> bool:
        return name in self.folders or not self.files.isdisjoint([name, *name.parents])
