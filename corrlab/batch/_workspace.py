"""The folder in which a notebook runs: a copy of what lies beside it, and what it then writes."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from corrlab._storage.files import LEDGER, LOCK

_MOST_BYTES, _MOST_FILES = 200e6, 2000  # More would make each run wait for its copy.

Stamps = dict[Path, tuple[int, int]]


def _is_generated(path: Path) -> bool:
    """Whether it is a folder of results or a virtual environment. Those are not copied."""
    return any((path / mark).exists() for mark in (LEDGER, LOCK, "pyvenv.cfg"))


def _files(folder: Path) -> Iterator[Path]:
    for root, folders, names in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if name != "__pycache__" and name[0] != "." and not _is_generated(Path(root, name))
        )
        yield from (path for name in sorted(names) if (path := Path(root, name)).is_file())


def named_files(home: Path, text: str) -> list[Path]:
    """The files and folders in `home` that `text` names, or that a module which it names does."""
    found: list[Path] = []
    words, entries = set(re.findall(r"\w+", text)), sorted(home.iterdir())
    while named := [
        p
        for p in entries
        if (p.name in text and p.is_file()) or p.name.removesuffix(".py") in words
    ]:
        entries = [path for path in entries if path not in named]
        named = [path for path in named if not (path.is_dir() and _is_generated(path))]
        files = [file for path in named for file in (_files(path) if path.is_dir() else [path])]
        text = " ".join(f.read_text("utf-8", "replace") for f in files if f.suffix == ".py")
        found, words = found + files, set(re.findall(r"\w+", text))
    return found


def checksum(file: Path) -> str:
    """Of its content, so that a sweep also resumes in a copy of its folder."""
    return _checksum(file, file.stat().st_mtime_ns, file.stat().st_size)


@cache
def _checksum(file: Path, *stamp: int) -> str:
    with suppress(PermissionError), file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


def copy_home(home: Path, text: str, work: Path) -> None:
    """All of a small folder, and of a large one what the notebook's `text` names."""
    files: list[Path] = []
    size = 0
    for file in _files(home):
        files.append(file)
        size += file.stat().st_size
        if len(files) > _MOST_FILES or size > _MOST_BYTES:
            files = named_files(home, text)
            break
    for file in (file for file in files if os.access(file, os.R_OK)):
        (target := work / file.relative_to(home)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(file, target)
        target.chmod(target.stat().st_mode | 0o200)


def stamps(work: Path) -> Stamps:
    files = (p for p in work.rglob("*") if p.is_file() and "__pycache__" not in p.parts)
    return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in sorted(files)}


def written(work: Path, before: Stamps, reserved: set[str]) -> dict[str, bytes]:
    """Every new or changed file, by its name in the run's folder.

    The folder `results`, and a `Record`'s own within it, are that folder. A file whose name is
    taken goes under `written/`.
    """
    new = [
        path.relative_to(work) for path, stamp in stamps(work).items() if before.get(path) != stamp
    ]
    records = [p.parent for p in new if p.match("results/*/claims.json") and len(p.parts) == 3]
    files: dict[str, bytes] = {}
    for path in sorted(new, key=lambda path: path.parent not in records):
        base = next((b for b in [*records[:1], Path("results")] if b in path.parents), Path())
        name = path.relative_to(base).as_posix()
        taken = name in {*files, *reserved} or (name == "claims.json" and base not in records)
        files[f"written/{path.as_posix()}" if taken else name] = (work / path).read_bytes()
    return files
