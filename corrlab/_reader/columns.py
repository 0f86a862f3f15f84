"""Which of a table's columns are measurements."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from corrlab._input.conventions import is_missing, label_kind
from corrlab._input.types import Ints
from corrlab._reader.extent import Extent
from corrlab._reader.grid import Column, Grid
from corrlab._reader.numbers import has_value, looks_numeric, read
from corrlab._reader.options import Options
from corrlab._reader.reasons import (
    ColumnsLeftOut,
    MixedUnits,
    Note,
    Quote,
    TextColumns,
    UncomputedFormulas,
    Unfit,
)
from corrlab._reader.wording import MOST_NAMED, sentence, sentences
from corrlab._text.words import some

_JUDGED = 1000  # cells that decide whether a column is a measurement
_LABELS = {"id": Unfit.ID, "date": Unfit.DATES, "class": Unfit.CLASS}


class Choice(NamedTuple):
    places: dict[str, int]  # of all columns, by name
    used: list[str]
    notes: list[Note]


def choose_columns(extent: Extent, options: Options) -> Choice:
    places = _places(extent)
    if options.wanted:
        _check_wanted(extent, places, options.wanted)
        unfit = {name: Unfit.NOT_ASKED_FOR for name in places if name not in options.wanted}
        used = list(dict.fromkeys(options.wanted))
    else:
        n = len(extent.grid)
        sample = np.random.default_rng(0).choice(n, min(n, _JUDGED), replace=False)
        judged = {name: _why_unfit(extent, j, sample, options) for name, j in places.items()}
        unfit = {name: reason for name, reason in judged.items() if reason}
        used = [name for name in places if name not in unfit]

    notes: list[Note] = []
    for reason in dict.fromkeys(unfit.values()):
        names = [name for name in unfit if unfit[name] is reason]
        is_kept = reason is Unfit.TEXT and options.keep_gaps
        notes.append(TextColumns(names) if is_kept else ColumnsLeftOut(reason, names))
        if reason is Unfit.MIXED_UNITS:
            notes += [_mixed_units(extent.grid, name, places[name]) for name in names]
    if uncomputed := [n for n in options.wanted or places if places[n] in extent.uncomputed]:
        notes.append(UncomputedFormulas(uncomputed))
    if not used:
        raise ValueError(f"no column can be clustered. {sentences(notes)}")
    return Choice(places, used, notes)


def _title(extent: Extent, j: int) -> str | None:
    return extent.header[j] if extent.header and j < len(extent.header) else None


def _places(extent: Extent) -> dict[str, int]:
    """A distinct name for each column that has a title or a cell."""
    places: dict[str, int] = {}
    for j in range(max(len(extent.header or []), len(extent.grid.columns))):
        title = _title(extent, j)
        if not title and extent.grid.column(j).where_text(lambda text: text == "").all():
            continue
        name = title or f"x{len(places) + 1}"
        if name in places:
            name = f"{name} ({j + 1})"
        while name in places:
            name += "'"
        places[name] = j
    return places


def _check_wanted(extent: Extent, places: dict[str, int], wanted: Sequence[str]) -> None:
    for name in wanted:
        if name not in places:
            raise ValueError(
                f"there is no column {name!r} among {some([*map(repr, places)], MOST_NAMED)}."
            )
        j, column = places[name], extent.grid.column(places[name])
        if len(column.texts) == len(extent.grid) and not any(map(has_value, column.texts)):
            cause = [UncomputedFormulas([name])] if j in extent.uncomputed else []
            raise ValueError(f"the column {name!r} holds no numbers. {sentences(cause)}".strip())
        if common_unit(column) is None:
            raise ValueError(sentence(_mixed_units(extent.grid, name, j)))


def _why_unfit(extent: Extent, j: int, sample: Ints, options: Options) -> Unfit | None:
    if extent.is_text is not None and (j >= len(extent.is_text) or extent.is_text[j]):
        return Unfit.TEXT
    column = extent.grid.column(j)
    plain = column.numbers[sample]
    texts = [str(cell) for cell in column.at(sample[np.isnan(plain)])]
    readings = [reading for reading in map(read, texts) if reading.has_value]
    numbers = np.r_[plain[~np.isnan(plain)], [np.fmax(r.point, r.comma) for r in readings]]
    n_filled = len(sample) - sum(_is_gap(text, options) for text in texts)

    if n_filled and 2 * len(numbers) <= n_filled:
        return Unfit.TEXT
    if n_filled == 0 or (2 * n_filled < len(sample) and not options.keep_gaps):
        return Unfit.UNCOMPUTED if j in extent.uncomputed else Unfit.MOSTLY_EMPTY
    if common_unit(column) is None:
        return Unfit.MIXED_UNITS
    title = _title(extent, j)
    return None if title is None else _LABELS.get(label_kind(title, numbers))


def _is_gap(text: str, options: Options) -> bool:
    """A code that is a number, such as -999, still shows that the column holds numbers."""
    return is_missing(text) or (text in options.missing and not looks_numeric(text))


def _units(column: Column) -> Counter[str]:
    """How many values have each unit. A bare number has the unit ""."""
    places, texts = column.distinct
    units = Counter({"": len(column.numbers) - len(column.texts)})
    for text, count in zip(texts, np.bincount(places).tolist(), strict=True):
        if has_value(text):
            units[read(text).unit] += count
    return +units


def common_unit(column: Column) -> str | None:
    """The unit that every value has, or "" if most have none. Otherwise None.

    A suffix may change a value, as in 900 and 1.2k. So it is never stripped from some values only.
    """
    if not len(column.texts):
        return ""
    units = _units(column)
    if len(units) == 1:
        return next(iter(units))
    return "" if 2 * units[""] >= units.total() else None


def _mixed_units(grid: Grid, name: str, j: int) -> MixedUnits:
    """With the first value of each of the two commonest units."""
    column, rows = grid.column(j), []
    for unit, _ in _units(column).most_common(2):
        has_unit = column.where_text(partial(_has_unit, unit=unit))
        rows.append(int(np.argmax(has_unit if unit else has_unit | ~np.isnan(column.numbers))))
    one, other = (Quote(grid.typed(row, j), int(grid.lines[row])) for row in sorted(rows))
    return MixedUnits(name, one, other)


def _has_unit(text: str, unit: str) -> bool:
    return has_value(text) and read(text).unit == unit
