"""The reader's options, as the commands that take a table share them."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from corrlab._reader.table import Table, open_table

_OPTIONS = ("encoding", "delimiter", "decimal", "header", "sheet")


def read(path: Path, args: argparse.Namespace, **options: Any) -> Table:
    options |= {name: getattr(args, name) for name in _OPTIONS}
    try:
        return open_table(path, args.columns, **options)
    except ValueError:
        if "," not in "".join(args.columns or []):
            raise
    return open_table(path, split_at_commas(args.columns), **options)


def split_at_commas(names: Sequence[str], known: Sequence[str] = ()) -> list[str]:
    """`a,b` stands for two columns, unless one has that name."""
    parts = ([name] if name in known else name.split(",") for name in names)
    return [part.strip() for each in parts for part in each if part.strip()]
