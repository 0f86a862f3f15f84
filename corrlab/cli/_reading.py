"""The reader's options, as the commands that take a table share them."""

import argparse
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from corrlab._reader.table import Table, open_table

_OPTIONS = ("encoding", "delimiter", "decimal", "header", "sheet", "missing")


def read(path: Path, args: argparse.Namespace, **options: Any) -> Table:
    options |= {name: getattr(args, name) for name in _OPTIONS}
    try:
        return open_table(path, args.columns, **options)
    except ValueError:
        if "," not in "".join(args.columns or []):
            raise
    return open_table(path, split_at_commas(args.columns), **options)


def command(name: str, args: argparse.Namespace, columns: Sequence[str] | None = None) -> str:
    """A command line that reads the same file in the same way, to paste into any shell."""
    words = ["corrlab", name, str(args.file)]
    for option, value in {
        "columns": columns or args.columns,
        **{o: getattr(args, o) for o in _OPTIONS},
    }.items():
        if isinstance(value, bool):
            words.append(f"--{'' if value else 'no-'}{option}")
        elif value:
            words += [f"--{option}", *([value] if isinstance(value, str) else map(str, value))]
    return " ".join(map(_shell_word, words))


def _shell_word(word: str) -> str:
    """Double quotes work on Windows too, but would not keep a Unix shell from expanding it."""
    if re.search(r'[$`"!]', word):
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w./:+-]+", word) else f'"{word}"'


def split_at_commas(names: Sequence[str], known: Sequence[str] = ()) -> list[str]:
    """`a,b` stands for two columns, unless one has that name."""
    parts = ([name] if name in known else name.split(",") for name in names)
    return [part.strip() for each in parts for part in each if part.strip()]
