"""Which of a table's rows cannot be used, and why."""

from collections.abc import Iterator, Mapping

import numpy as np

from corrlab._input.conventions import is_missing
from corrlab._input.types import Bools, Floats, Ints
from corrlab._reader.columns import Choice
from corrlab._reader.delimited import SPACES
from corrlab._reader.extent import Extent
from corrlab._reader.grid import Column
from corrlab._reader.numbers import has_value, looks_numeric, read
from corrlab._reader.options import Options
from corrlab._reader.reasons import CostlyGaps, Fault, Flaw, Note, ReadAsGaps, RowsLeftOut
from corrlab._reader.totals import find_totals

_LABEL_COLUMNS = 3  # A total's label is sought in so many columns from the left.
_JUDGED = 20  # rows that show which columns hold numbers
_COSTLY = 0.1  # the share of rows whose loss to gaps is worth advice
_MOST_BLAMED = 5  # columns


class Faults:
    """For each row the one fault that it is left out for, if any."""

    def __init__(self, lines: Ints) -> None:
        self.lines = lines
        self.known: list[Fault | None] = [None]
        self.codes = np.zeros(len(lines), dtype=int)  # places in `known`

    def blame(self, rows: Ints, fault: Fault) -> None:
        """A row keeps the fault that it was given first."""
        rows = rows[self.codes[rows] == 0]
        if len(rows):
            self.codes[rows] = len(self.known)
            self.known.append(fault)

    @property
    def are_sound(self) -> Bools:
        return np.asarray(self.codes == 0)

    def have(self, *flaws: Flaw) -> Bools:
        chosen = [fault is not None and fault.flaw in flaws for fault in self.known]
        return np.array(chosen)[self.codes]

    def notes(self) -> list[Note]:
        """One for each fault, in the order of their first rows."""
        notes = [
            RowsLeftOut(fault, self.lines[self.codes == code].tolist())
            for code, fault in enumerate(self.known)
            if fault is not None
        ]
        return [*sorted(notes, key=lambda note: note.lines[0])]


def find_faults(
    extent: Extent, choice: Choice, values: Mapping[str, Floats], options: Options
) -> tuple[Faults, list[Note]]:
    """The gravest come first: a wrong number of fields, a total, a text, and a gap."""
    grid, faults, notes = extent.grid, Faults(extent.grid.lines), list[Note]()
    for flaw, rows in _misfits(extent, choice):
        for fields in np.unique(grid.lengths[rows]).tolist():
            fault = Fault(flaw, fields=fields, width=extent.width)
            faults.blame(rows[grid.lengths[rows] == fields], fault)
    if extent.is_text is None:
        totals = find_totals(_label_columns(extent, choice), list(values.values()))
        faults.blame(np.array(totals, dtype=int), Fault(Flaw.TOTAL))

    gaps = {name: np.isnan(column) for name, column in values.items()}
    gaps = {name: where for name, where in gaps.items() if where.any()}
    for name in gaps:
        for flaw, where in _texts(grid.column(choice.places[name]), options):
            rows = np.flatnonzero(where & gaps[name])
            if not options.keep_gaps:
                faults.blame(rows, Fault(flaw, name))
            elif len(rows):
                notes.append(ReadAsGaps(Fault(flaw, name), grid.lines[rows].tolist()))
    for name in () if options.keep_gaps else gaps:
        faults.blame(np.flatnonzero(gaps[name]), Fault(Flaw.GAP, name))
    return faults, notes + faults.notes() + _costly_gaps(gaps, len(values), faults)


def _misfits(extent: Extent, choice: Choice) -> Iterator[tuple[Flaw, Ints]]:
    """In a row with too few or too many fields, the cells may have shifted."""
    grid = extent.grid
    if (grid.lengths == extent.width).all():
        return
    first = np.arange(min(len(grid), _JUDGED))
    numeric = [j for j in choice.places.values() if any(map(has_value, grid.column(j).at(first)))]
    needed = min(extent.width, max(numeric, default=-1) + 1)  # Trailing text may be absent.
    yield Flaw.TOO_FEW_FIELDS, np.flatnonzero(grid.lengths < needed)

    # ELKI's format allows any number of words as labels.
    is_surplus = looks_numeric if extent.delimiter == SPACES else bool
    surplus = np.zeros(len(grid), dtype=bool)
    for column in grid.columns[max(extent.width, len(extent.header or [])) :]:
        surplus |= column.where_text(is_surplus)
    yield Flaw.TOO_MANY_FIELDS, np.flatnonzero(surplus)


def _label_columns(extent: Extent, choice: Choice) -> list[Column]:
    """A total's label stands in a column that is not used, or in place of the first number."""
    names, used = list(choice.places), set(choice.used)
    labels = [name for name in names if name not in used]
    if names[0] in used:
        labels.append(names[0])
    return [extent.grid.column(choice.places[name]) for name in labels[:_LABEL_COLUMNS]]


def _texts(column: Column, options: Options) -> Iterator[tuple[Flaw, Bools]]:
    """The cells that are more than a gap, among those that gave no number."""

    def is_gap(text: str) -> bool:
        return is_missing(text) or text in options.missing

    yield Flaw.ODD_UNIT, column.where_text(lambda text: bool(read(text).unit) and not is_gap(text))
    yield Flaw.NOT_A_NUMBER, column.where_text(lambda text: not (has_value(text) or is_gap(text)))


def _costly_gaps(gaps: Mapping[str, Bools], n_columns: int, faults: Faults) -> list[Note]:
    """The few columns without which most of the rows that were lost to gaps could be used."""
    lost = faults.have(Flaw.GAP)
    if lost.mean() <= _COSTLY:
        return []
    worst = sorted(gaps, key=lambda name: -gaps[name].sum())
    for count in range(1, min(n_columns - 2, _MOST_BLAMED) + 1):  # Two columns must be left.
        still_lost = np.any([gaps[name] for name in worst[count:]], axis=0)
        regained = int((lost & ~still_lost).sum())
        if 2 * regained > lost.sum():
            return [CostlyGaps(worst[:count], regained, len(lost))]
    return []
