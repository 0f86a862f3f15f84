"""A table as the search sees it: numbers with gaps, their rounding, and kinds of rows."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from corrlab._input.conventions import is_missing, label_kind
from corrlab._input.rows import ROUNDING
from corrlab._input.types import Bools, Floats, Ints
from corrlab._input.validation import LARGEST_VALUE, as_frame, column_names
from corrlab.equations._constants import FEW, FINEST, MOST, SAMPLE, WIDEST

_INDEX = re.compile(r"rownames|Unnamed: \d+")  # as R and pandas write their row numbers


def named_frame(table: Any) -> pd.DataFrame:
    """A DataFrame with distinct names that are text."""
    table = as_frame(table)
    if np.ndim(table) != 2:
        raise ValueError(f"A table has rows and columns, but this has {np.ndim(table)} axes.")
    frame = pd.DataFrame(table)
    frame = frame.set_axis(column_names(frame, frame.shape[1]), axis=1)
    if frame.columns.has_duplicates:
        raise ValueError(f"Two columns are named {frame.columns[frame.columns.duplicated()][0]!r}.")
    return frame


def numbers(column: pd.Series) -> Floats:
    """As floats, with NaN for whatever is no finite number."""
    if column.dtype.kind not in "iufb":
        column = pd.to_numeric(column.astype(object), errors="coerce")
    values = column.to_numpy(float, na_value=np.nan)
    return np.where(np.abs(values) < LARGEST_VALUE, values, np.nan)


def logarithms(values: Floats) -> Floats:
    """With NaN for a value that has none."""
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))


def measurements(frame: pd.DataFrame) -> dict[str, Floats]:
    """The columns that hold numbers and vary. They come sorted by name."""
    found = {}
    for name in sorted(frame):
        column = frame[name]
        if column.dtype.kind in "iufO" and not isinstance(column.dtype, pd.CategoricalDtype):
            some = column.dropna().iloc[:: 1 + len(column) // SAMPLE]
            other = some[np.isnan(numbers(some))].astype(str)
            if len(other) < len(some) and all(map(is_missing, other)):
                values = numbers(column)
                known = values[np.isfinite(values)]
                if np.ptp(known) > 0 and not _INDEX.fullmatch(name):
                    found[name] = values
    if len(found) > WIDEST:
        raise ValueError(
            f"The table has {len(found):,} columns of numbers, and the most is {WIDEST}. "
            "Choose some of them."
        )
    return found


class Rounding(NamedTuple):
    """How finely a column is written: in steps, and with so many significant digits at most."""

    step: float
    digits: float

    @classmethod
    def of(cls, column: Floats) -> "Rounding":
        values = np.unique(column[np.abs(column) > 0])
        if not len(values):
            return cls(1.0, np.inf)
        counts = np.arange(1, 2 - np.log10(FINEST))[:, None]
        places = 10.0 ** (np.floor(np.log10(np.abs(values))) + 1 - counts)
        fits = np.abs(values - np.round(values / places) * places) <= 8 * ROUNDING * np.abs(values)
        own = np.where(fits, places, places[-1]).max(axis=0)
        # A few values with more decimals, such as filled gaps, do not set the step.
        step = float(np.quantile(own, 1 - MOST, method="lower"))
        digits = np.where(fits, counts, counts[-1]).min(axis=0)[own >= step].max()
        # What a program worked out in single precision is good for six digits, however written.
        single = np.allclose(values, values.astype(np.float32), 1e-13, 0)
        if single if digits == counts[-1] else step <= FINEST**0.5:
            digits = min(digits, np.finfo(np.float32).precision)
        if len(values) > FEW:  # Halves, or converted units.
            step = max(step, _common_divisor(np.diff(values), FINEST * np.abs(values).max()))
        return cls(step, digits if digits > 2 else np.inf)

    def width(self, values: Floats) -> Floats:
        """Of the interval that each value stands for."""
        size = np.floor(np.log10(np.fmax(np.abs(values), self.step)))
        return np.asarray(np.maximum(self.step, 10.0 ** (size + 1 - self.digits)))


def _common_divisor(gaps: Floats, finest: float) -> float:
    """Euclid's algorithm, for all gaps at once."""
    step = gaps.min()
    while step > finest:
        rest = np.abs(gaps - np.round(gaps / step) * step)
        if (rest <= finest).all():
            return float(step)
        step = rest[rest > finest].min()
    return 0.0


class Code(NamedTuple):
    """What each value of a column costs by that column's own distribution."""

    density: Floats  # from the spacing of the values around it
    surprise: Floats  # in nats; a repeated value is cheap

    @classmethod
    def of(cls, values: Floats, rounding: Rounding) -> "Code":
        distinct, back, counts = np.unique(values, return_inverse=True, return_counts=True)
        m, below, width = len(distinct), np.r_[0, np.cumsum(counts)], rounding.width(distinct)
        # The mean of three windows, so that the rim of a clump is not taken for the void beside it.
        span = min(m - 1, int(np.ceil(m**0.5)))
        first = np.clip(np.arange(m) - np.array([[0], [span // 2], [span]]), 0, m - 1 - span)
        inside = below[first + span + 1] - below[first] - (counts[first] + counts[first + span]) / 2
        length = np.maximum(distinct[first + span] - distinct[first], width)
        density = (np.maximum(inside, 1) / length).mean(axis=0) / len(values)
        chance = np.maximum(density * width, (counts - 1) / len(values))
        return cls(density[back], -np.log(np.minimum(chance, 1))[back])


class Sample:
    """Some rows of a table, in an order that neither its own order nor its units decide."""

    def __init__(self, frame: pd.DataFrame, columns: dict[str, Floats], random: Any) -> None:
        rows = np.lexsort(list(columns.values()))
        rows = rows[np.random.default_rng(random).permutation(len(rows))[:SAMPLE]]
        self.rows, self.frame, self.names = rows, frame.iloc[rows], list(columns)
        self.random = random
        self.values = np.column_stack([values[rows] for values in columns.values()])
        self.logs = logarithms(self.values)
        self.roundings = [Rounding.of(column) for column in self.values.T]
        self.widths = np.column_stack(list(map(Rounding.width, self.roundings, self.values.T)))
        counts = pd.DataFrame(self.values).nunique().to_numpy()
        self.many, self.flags = counts > FEW, counts == 2
        given = (column[np.isfinite(column)] for column in self.values.T)
        self.ids = {j for j, kind in enumerate(map(label_kind, self.names, given)) if kind}
        self.set = np.array(list(map(_was_set, self.values.T)))
        self.surprise = np.zeros_like(self.values)
        for j, known in enumerate(np.isfinite(self.values.T)):
            if known.any():
                self.surprise[known, j] = Code.of(self.values[known, j], self.roundings[j]).surprise
        #: For each column of a few values, text or numbers, the rows of each value.
        self.kinds: dict[str, dict[Any, Bools]] = {}
        for name in sorted(frame):
            codes, kinds = pd.factorize(labels(self.frame[name]), sort=True)
            if 1 < len(kinds) <= FEW:
                self.kinds[name] = {kind: codes == i for i, kind in enumerate(kinds)}

    def distinct(self, rows: Ints, columns: Any) -> Ints:
        """One of `rows` for each distinct point in those columns."""
        points = self.values[np.ix_(rows, columns)]
        order = np.lexsort(points.T)
        return rows[order[np.r_[True, np.diff(points[order], axis=0).any(axis=1)][: len(rows)]]]


def _was_set(column: Floats) -> bool:
    """Whether its values are evenly spaced and equally common, as years or doses are."""
    values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    gaps = np.diff(values)
    return bool(len(gaps) and np.ptp(gaps) < gaps.mean() / 2 and counts.var() <= counts.mean())


def labels(column: pd.Series) -> pd.Series:
    """Each cell as the text that names its kind, so that 1 and 1.0 are one. Gaps are NaN."""
    try:
        codes, kinds = pd.factorize(column)
    except TypeError:  # Cells such as lists have no hash.
        codes, kinds = pd.factorize(column.astype(str))
    texts = [f"{kind:.15g}" if isinstance(kind, float) else str(kind) or None for kind in kinds]
    return pd.Series(np.array([*texts, None], dtype=object)[codes], column.index, dtype=object)
