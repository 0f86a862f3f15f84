"""Writing results without losing anything."""

import hashlib
import itertools
import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

_LEDGER = ".corrlab-files.json"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def write_whole(path: Path, content: bytes) -> None:
    """Write so that a reader, or a kill, never leaves half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def write_files(
    folder: Path, files: Mapping[str, bytes], *, replace_own: bool = False, prune: bool = False
) -> list[Path]:
    """Put `files` into `folder`. A different file in the way is renamed to NAME.kept-N.

    With `replace_own`, files that an earlier such call wrote, and that nobody has changed
    since, are replaced instead. `prune` also removes those that are not among `files`.
    Returns the new paths of the renamed files.
    """
    own = _read_ledger(folder) if replace_own else {}
    kept = []
    for name in {*files, *own} if prune else files:
        path = folder / name
        if not path.is_file() or (content := path.read_bytes()) == files.get(name):
            continue
        if own.get(name) == digest(content):
            if name not in files:
                path.unlink()
        elif name in files:
            spare = (path.with_stem(f"{path.stem}.kept-{i}") for i in itertools.count(1))
            kept.append(path.rename(next(p for p in spare if not p.exists())))
    for name, content in files.items():
        write_whole(folder / name, content)
    if replace_own:
        ledger = ({} if prune else own) | {name: digest(c) for name, c in files.items()}
        write_whole(folder / _LEDGER, json_bytes(ledger))
    return sorted(kept)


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


def csv_bytes(table: pd.DataFrame) -> bytes:
    """CSV that a spreadsheet opens as it is meant: no text runs as a formula."""

    def as_text(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return "'" + cell if risky and cell.strip("-") else cell

    cells = [[as_text(cell) for cell in row] for row in table.astype(object).to_numpy()]
    safe = pd.DataFrame(cells, columns=[as_text(name) for name in table], dtype=object)
    text = safe.to_csv(index=False, lineterminator="\r\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark.
