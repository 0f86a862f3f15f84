"""A digest of the source code that one of our modules depends on."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^\s*(?:from|import) (corrlab[\w.]*)", re.MULTILINE)


@cache
def _sources(module: str) -> dict[Path, bytes]:
    """A module's file, or all files of a package, as they were when first asked for."""
    path = _ROOT.joinpath(*module.split("."))
    files = path.glob("*.py") if path.is_dir() else [path.with_suffix(".py")]
    return {file: file.read_bytes() for file in files}


@cache
def source_digest(module: str) -> str:
    """Of its file, and of every corrlab file that it imports, directly or not."""
    found: dict[Path, bytes] = {}
    due = [module]
    while due:
        for file, source in _sources(due.pop()).items():
            if file not in found:
                found[file] = source
                due += [name.decode() for name in _IMPORT.findall(source)]
    return hashlib.sha256(b"\0".join(found[file] for file in sorted(found))).hexdigest()[:16]
