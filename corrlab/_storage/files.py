"""Writing results without losing anything."""

import errno
import hashlib
import itertools
import json
import os
import uuid
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

_LEDGER = ".corrlab-files.json"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def write_whole(path: Path, content: bytes) -> None:
    """Write so that a reader, or a kill, never leaves half a file."""
    partial = _stage(path, content)
    try:
        os.replace(partial, path)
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
    folder: Path, files: Mapping[str, bytes], *, replace_own: bool = False, prune: bool = False
) -> list[Path]:
    """Put all `files` into `folder`, or none. A different file in the way is renamed NAME.kept-N.

    With `replace_own`, files that an earlier such call wrote, and that nobody has changed
    since, are replaced instead. `prune` also removes those that are not among `files`.
    Returns the new paths of the renamed files.

    Everything is written before anything is renamed. The last of `files` is the first to go and
    the last to come, so even after a kill it never stands beside files of another call.
    """
    own = _read_ledger(folder) if replace_own else {}
    if replace_own:
        ledger = ({} if prune else own) | {name: digest(c) for name, c in files.items()}
        files = {_LEDGER: json_bytes(ledger), **files}
    spent, kept, moves = [], [], []
    for name in dict.fromkeys([*reversed(list(files)), *(own if prune else ())]):
        path = folder / name
        if path.is_dir() and name in files:
            raise IsADirectoryError(errno.EISDIR, "a folder is in the way", str(path))
        if not path.is_file():
            continue
        content = path.read_bytes()
        if name == _LEDGER or content == files.get(name) or own.get(name) == digest(content):
            spent.append(_hidden(path))
            moves.append((path, spent[-1]))
        elif name in files:
            spare = (path.with_stem(f"{path.stem}.kept-{i}") for i in itertools.count(1))
            kept.append(next(p for p in spare if not p.exists()))
            moves.append((path, kept[-1]))
    with ExitStack() as undo:
        for name, content in files.items():
            moves.append((_stage(folder / name, content), folder / name))
            undo.callback(moves[-1][0].unlink, missing_ok=True)
        for source, target in moves:
            os.replace(source, target)
            undo.callback(os.replace, target, source)
        undo.pop_all()
    for path in spent:
        path.unlink()
    return sorted(kept)


def save_beside(folder: Path, files: Mapping[str, bytes], *inputs: Path | None) -> list[Path]:
    """As `write_files`, for results that must not take the place of their own input."""
    for path in (folder / name for name in files):
        if path.exists() and any(path.samefile(each) for each in inputs if each):
            raise ValueError(f"{path} is the input file. Choose another output folder.")
    return write_files(folder, files)


def intact(folder: Path) -> bool:
    """Whether `write_files(..., replace_own=True)` finished here, and its files are unchanged."""
    ledger = _read_ledger(folder)
    return bool(ledger) and all(
        (folder / name).is_file() and digest((folder / name).read_bytes()) == expected
        for name, expected in ledger.items()
    )


def _read_ledger(folder: Path) -> dict[str, str]:
    try:
        ledger = dict(json.loads((folder / _LEDGER).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    return {name: value for name, value in ledger.items() if Path(name).name == name}


def json_bytes(value: Any) -> bytes:
    return (json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()
