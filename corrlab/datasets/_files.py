"""A user's file as a DataFrame or a `Dataset`."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from corrlab._input.validation import check_choice
from corrlab._reader.table import Table, open_table
from corrlab.datasets._dataset import Dataset


class TableWarning(UserWarning):
    """Part of a file was left out, or had to be interpreted."""


def read_table(path: str | Path, columns: Sequence[str] | None = None, **options: Any) -> Any:
    """The numbers in a CSV, TSV or text file or a workbook, as a DataFrame that is ready for `fit`.

    What was left out comes as a `TableWarning`, and in `attrs["notes"]`. The index counts the
    table's rows, so it has gaps where rows were left out. `open_table` has the options.
    """
    table = open_table(path, columns, **options)
    _warn(table)
    table.data.attrs["notes"] = table.notes
    return table.data


def read_dataset(
    path: str | Path,
    label_column: str | None = None,
    *,
    missing: Any = "drop",
    keep_label: bool = False,
    **options: Any,
) -> Dataset:
    """As `read_table`, with the classes in `label_column` as labels (all alike if None).

    `missing` is "drop" to leave incomplete rows out, or "mean" or "zero" to fill their gaps; a
    short row then lacks its last values. A list of codes, such as [-999], drops those rows too.
    With `keep_label`, a numeric label column also stays among the columns of `X`.
    """
    if not isinstance(missing, str):
        options, missing = options | {"missing": missing}, "drop"
    check_choice("missing", missing, ["drop", "mean", "zero"])
    table = open_table(path, **options)
    label_column = None if label_column is None else str(label_column)
    if label_column is not None and label_column not in table.rows:
        raise ValueError(f"There is no column {label_column!r} among {list(table.rows)}.")
    X = table.data
    if missing != "drop":
        fields = table.left_out.str.extract(r"(\d+) fields in place of (\d+)").astype(float)
        gaps = table.left_out.str.startswith("no value") | (fields[0] < fields[1])
        X = table.rows.loc[gaps | (table.left_out == ""), list(X)]
        X = X.apply(pd.to_numeric, errors="coerce").replace([np.inf, -np.inf], np.nan)
        X = X.fillna(X.mean() if missing == "mean" else 0).astype(float)
        mended = tuple(f"Rows left out ({reason})" for reason in set(table.left_out[gaps]))
        table.notes[:] = [note for note in table.notes if not note.startswith(mended)]
        if gaps.any():
            table.notes.append(f"Gaps in {gaps.sum()} rows were filled with {missing}s.")
    _warn(table)
    classes = (
        table.rows[label_column].astype(str) if label_column else pd.Series("all", table.rows.index)
    )
    X = X if keep_label else X.drop(columns=[label_column], errors="ignore")
    return Dataset(X.reset_index(drop=True), classes[X.index].to_numpy())


def _warn(table: Table) -> None:
    if table.notes:
        warnings.warn(f"{table.path.name}: {' '.join(table.notes)}", TableWarning, stacklevel=3)
