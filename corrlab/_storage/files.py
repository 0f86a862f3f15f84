"""Writing results without losing anything."""

import errno
import hashlib
import json
import os
import re
import time
import uuid
from collections.abc import Collection, Mapping
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

LEDGER = ".corrlab-files.json"
LOCK = ".corrlab.lock"
WRITTEN = ".corrlab-written.json"  # the files that a sweep's notebook wrote
_CLOCK_STEP = 2e9  # nanoseconds. A file can change again within so long, and keep its date.


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def checksum(path: Path) -> str | None:
    """The `digest` of a file, or None if it is missing or locked."""
    try:
        status = path.stat()
        if time.time_ns() - status.st_ctime_ns < _CLOCK_STEP:
            return _checksum.__wrapped__(path, ())
        return _checksum(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except OSError:
        return None


@cache
def _checksum(path: Path, stamp: tuple[int, ...]) -> str:
    """`stamp` keeps the cache from answering for an older content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def write_whole(path: Path, content: bytes) -> None:
    """Write so that a reader, or a kill, never leaves half a file."""
    partial = _stage(path, content)
    try:
        os.replace(partial, path)
    except PermissionError:  # in use, as in `write_files`
        spare = path.with_stem(f"{path.stem}.new-{_next_number(path.parent)}")
        os.replace(partial, spare)
        print(explain(spare))
    finally:
        partial.unlink(missing_ok=True)


def _stage(path: Path, content: bytes) -> Path:
    """Write beside `path`, under a hidden name. An error names `path`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = _hidden(path)
    try:
        partial.write_bytes(content)
    except BaseException as error:
        partial.unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise OSError(error.errno, error.strerror or str(error), str(path)) from None
        raise
    return partial


def _hidden(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.partial")


def write_files(
    folder: Path,
    files: Mapping[str, bytes],
    *,
    replace_own: bool = False,
    prune: bool = False,
    stay: Collection[str] = (),
    retire: Collection[str] = (),
) -> list[Path]:
    """Put all `files` into `folder`, or none. A different file in the way is renamed NAME.kept-N.

    So are those to `retire`, which belong to an earlier result.

    With `replace_own`, files that an earlier such call wrote, and that nobody has changed
    since, are replaced instead. `prune` also removes those in neither `files` nor `stay`.
    A file that is in use stays, and the new one is written as NAME.new-N. Returns all such paths.
    They share one N, which no earlier call has used in that folder.

    Everything is written before anything is renamed. The last of `files` is the first to go and
    the last to come, so even after a kill it never stands beside files of another call.
    """
    own = read_ledger(folder) if replace_own else {}
    if replace_own:
        ledger = ({} if prune else own) | {name: digest(c) for name, c in files.items()}
        files = {LEDGER: json_bytes(ledger), **files}
    targets, spent, spares = {name: folder / name for name in files}, [], []
    for path in filter(Path.is_dir, targets.values()):
        raise IsADirectoryError(errno.EISDIR, "a folder is in the way", str(path))
    number = max(map(_next_number, {folder, *(path.parent for path in targets.values())}))
    with ExitStack() as undo:
        staged = {}
        for name, content in files.items():
            staged[name] = _stage(folder / name, content)
            undo.callback(staged[name].unlink, missing_ok=True)

        def move(source: Path, target: Path) -> Path:
            os.replace(source, target)
            undo.callback(os.replace, target, source)
            return target

        for name in dict.fromkeys(
            [*reversed(list(files)), *retire, *(sorted(own.keys() - stay) if prune else ())]
        ):
            if not (path := folder / name).is_file():
                continue
            try:
                old = path.read_bytes()
                if name == LEDGER or old == files.get(name) or own.get(name) == digest(old):
                    spent.append(move(path, _hidden(path)))
                elif name in files or name in retire:
                    spares.append(move(path, path.with_stem(f"{path.stem}.kept-{number}")))
            except PermissionError:  # Windows lets nobody move a file that a program has open.
                if name in files:
                    targets[name] = path.with_stem(f"{path.stem}.new-{number}")
                    spares.append(targets[name])
        for name in files:
            move(staged[name], targets[name])
        undo.pop_all()
    for path in spent:
        with suppress(PermissionError):
            path.unlink()
    return sorted(spares)


def _next_number(folder: Path) -> int:
    """The one after the last N of any NAME.kept-N or NAME.new-N there."""
    found = (re.findall(r"\.(?:kept|new)-(\d+)", path.name) for path in folder.glob("*-*"))
    return 1 + max((int(number) for numbers in found for number in numbers), default=0)


def explain(spare: Path, kept: str = "an earlier file") -> str:
    """What to tell the user about a path that `write_files` returned."""
    if ".new-" in spare.stem:
        used = spare.with_stem(spare.stem.rpartition(".new-")[0]).name
        return f"{used} is open in another program, so the new one was written as {spare}"
    return f"Kept {kept} as {spare}"


def save_beside(
    folder: Path, files: Mapping[str, bytes], *inputs: Path | None, optional: Collection[str] = ()
) -> list[Path]:
    """As `write_files`, for results that must not take the place of their own input.

    An earlier file with one of the `optional` names is renamed too, even if none takes its place.
    """
    for path in (folder / name for name in files):
        if path.exists() and any(path.samefile(each) for each in inputs if each):
            raise ValueError(f"{path} is the input file. Choose another output folder.")
    gone = [name for name in optional if name not in files and (folder / name).is_file()]
    gone = [
        name for name in gone if not any(each and (folder / name).samefile(each) for each in inputs)
    ]
    return write_files(folder, files, retire=gone)


def intact(folder: Path) -> bool:
    """Whether `write_files(..., replace_own=True)` finished here, and its files are unchanged."""
    ledger = read_ledger(folder)
    return bool(ledger) and all(checksum(folder / name) == ledger[name] for name in ledger)


def read_ledger(folder: Path) -> dict[str, str]:
    """The checksum of each file that `write_files(..., replace_own=True)` put here."""
    try:
        ledger = dict(json.loads((folder / LEDGER).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    return {
        n: value for n, value in ledger.items() if not (Path(n).anchor or ".." in Path(n).parts)
    }


def json_bytes(value: Any) -> bytes:
    return text_bytes(json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def text_bytes(text: str, encoding: str = "utf-8") -> bytes:
    """A file's name may have bytes of no encoding. They become escapes, which JSON reads back."""
    return text.encode(encoding, "backslashreplace")
