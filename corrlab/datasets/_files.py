"""A user's file as a DataFrame or a `Dataset`."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from corrlab._reader.table import Table, open_table
from corrlab.datasets._dataset import Dataset


class TableWarning(UserWarning):
    """Part of a file was left out, or had to be interpreted."""


def read_table(path: str | Path, columns: Sequence[str] | None = None, **options: Any) -> Any:
    """The numbers in a CSV, TSV, text or xlsx file, as a DataFrame that is ready for `fit`.

    What was left out comes as a `TableWarning`, and in `attrs["notes"]`. The index counts the
    table's rows, so it has gaps where rows were left out. `open_table` has the options.
    """
    table = open_table(path, columns, **options)
    _warn(table)
    table.data.attrs["notes"] = table.notes
    return table.data


def read_dataset(path: str | Path, label_column: str | None = None, **options: Any) -> Dataset:
    """As `read_table`, with the classes in `label_column` as labels (all alike if None)."""
    table = open_table(path, **options)
    if label_column is not None and label_column not in table.rows:
        raise ValueError(f"There is no column {label_column!r} among {list(table.rows)}.")
    _warn(table)
    classes = (
        table.rows[label_column].astype(str) if label_column else pd.Series("all", table.rows.index)
    )
    X = table.data.drop(columns=[label_column], errors="ignore")
    return Dataset(X.reset_index(drop=True), classes[X.index].to_numpy())


def _warn(table: Table) -> None:
    if table.notes:
        warnings.warn(f"{table.path.name}: {' '.join(table.notes)}", TableWarning, stacklevel=3)
