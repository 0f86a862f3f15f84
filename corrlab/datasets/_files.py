"""A user's file as a DataFrame or a `Dataset`."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from corrlab._input.parameters import check_choice
from corrlab._reader.options import Options
from corrlab._reader.reasons import (
    ColumnsLeftOut,
    CostlyGaps,
    Flaw,
    GapsFilled,
    Note,
    RowsLeftOut,
    TextColumns,
    TruthValues,
)
from corrlab._reader.stages import Result, read_file
from corrlab._reader.wording import sentence, sentences
from corrlab.datasets._dataset import Dataset

_CAN_BE_FILLED = (Flaw.GAP, Flaw.TOO_FEW_FIELDS)


class TableWarning(UserWarning):
    """Part of a file was left out, or had to be interpreted."""


def read_table(path: str | Path, columns: Sequence[str] | None = None, **options: Any) -> Any:
    """The numbers in a CSV, TSV or text file or a workbook, as a DataFrame that is ready for `fit`.

    What was left out comes as a `TableWarning`, and in `attrs["notes"]`. The index counts the
    table's rows, so it has gaps where rows were left out. `open_table` has the options.
    """
    result = read_file(path, Options.checked(columns, **options))
    _warn(result.path, result.notes)
    data = result.numbers(result.faults.are_sound)
    data.attrs["notes"] = [sentence(note) for note in result.notes]
    return data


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
    result = read_file(path, Options.checked(**options))
    label = None if label_column is None else str(label_column)
    if label is not None and label not in result.places:
        raise ValueError(f"There is no column {label!r} among {list(result.places)}.")
    if missing == "drop":
        X, notes = result.numbers(result.faults.are_sound), result.notes
    else:
        X, notes = _filled(result, missing)
    _warn(result.path, notes if keep_label else _without_column(notes, label))
    classes = np.full(len(X), "all", dtype=object)
    if label is not None:
        classes = result.shown([label])[label].astype(str)[X.index].to_numpy()
        X = X if keep_label else X.drop(columns=[label], errors="ignore")
    return Dataset(X.reset_index(drop=True), classes)


def _filled(result: Result, filling: str) -> tuple[pd.DataFrame, list[Note]]:
    """With the rows that were left out only for their gaps, and notes to match."""

    def is_mended(note: Note) -> bool:
        if isinstance(note, RowsLeftOut):
            return note.fault.flaw in _CAN_BE_FILLED
        return isinstance(note, CostlyGaps)

    mended = result.faults.have(*_CAN_BE_FILLED)
    X = result.numbers(result.faults.are_sound | mended)
    notes = [note for note in result.notes if not is_mended(note)]
    if mended.any():
        notes.append(GapsFilled(int(mended.sum()), filling))
    return X.fillna(X.mean() if filling == "mean" else 0), notes


def _without_column(notes: Sequence[Note], name: str | None) -> list[Note]:
    """The label column is used, whatever it holds."""
    kept = []
    for note in notes:
        if isinstance(note, ColumnsLeftOut | TextColumns | TruthValues):
            note = replace(note, names=[each for each in note.names if each != name])
            if not note.names:
                continue
        kept.append(note)
    return kept


def _warn(path: Path, notes: Sequence[Note]) -> None:
    if notes:
        warnings.warn(f"{path.name}: {sentences(notes)}", TableWarning, stacklevel=3)
