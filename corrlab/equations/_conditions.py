"""Where an equation holds: on some kinds of rows, or on one side of a threshold."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import entr

from corrlab._geometry.equations import quoted, shortest
from corrlab._input.types import Bools, Floats
from corrlab.equations._columns import labels, numbers
from corrlab.equations._sample import Sample

_WRONG_SHARE = 0.2  # Of the smaller side. A condition that misplaces more would mislead.


class Condition(NamedTuple):
    column: str
    sign: str  # =, ≠, ≤ or >
    values: tuple[str, ...]

    def picks(self, frame: pd.DataFrame) -> tuple[Bools, Bools]:
        """The rows that meet it, and those for which that is known."""
        if self.sign in "=≠":
            kinds = labels(frame[self.column])
            known, inside = kinds.notna().to_numpy(), kinds.isin(self.values).to_numpy()
        else:
            values = numbers(frame[self.column])
            known, inside = np.isfinite(values), values <= float(self.values[0])
        return known & (inside == (self.sign in "=≤")), known

    def __str__(self) -> str:
        return f"{quoted(self.column)} {self.sign} {' or '.join(self.values)}"


def threshold(name: str, low: float, high: float) -> tuple[Condition, Condition]:
    """Both sides of the roundest number from `low` up to, but not including, `high`."""
    value = shortest((low + high) / 2, (high - low) / 2)
    text = f"{value if low <= value < high else low:.15g}"
    return Condition(name, "≤", (text,)), Condition(name, ">", (text,))


def of_kinds(name: str, chosen: Collection[str], every: Collection[str]) -> Condition:
    others = [kind for kind in every if kind not in chosen]
    if len(others) == 1 and len(chosen) > 2:
        return Condition(name, "≠", tuple(others))
    return Condition(name, "=", tuple(chosen))


def describe(sample: Sample, held: Bools, others: Bools, column: int) -> Condition | None:
    """The condition, on any column but `column`, that best tells the rows `held` from `others`.

    It must get nearly all of the smaller side right, and save more than it costs to state.
    """
    best, least = None, _WRONG_SHARE * min(held.sum(), others.sum())
    total = _nats(np.array([held.sum(), others.sum()]))
    for condition, cost in _conditions(sample, held, others, column):
        picked = condition.picks(sample.frame)[0]
        counts = np.array(
            [[(side & rows).sum() for rows in (held, others)] for side in (picked, ~picked)]
        )
        wrong = counts[0, 1] + counts[1, 0]
        if wrong < least and total - sum(map(_nats, counts)) > cost + np.log(sample.frame.shape[1]):
            best, least = condition, wrong
    return best


def _nats(counts: Floats) -> float:
    return float(counts.sum() * entr(counts / max(counts.sum(), 1)).sum())


def _conditions(
    sample: Sample, held: Bools, others: Bools, column: int
) -> Iterator[tuple[Condition, float]]:
    """The best of each column, with its cost. Text comes first, so that it wins a tie."""
    votes = held.astype(int) - others
    for name in sorted(sample.kinds, key=sample.names.__contains__):
        kinds = sample.kinds[name]
        chosen = [kind for kind, rows in kinds.items() if votes[rows].sum() > 0]
        named = name not in sample.names or len(chosen) in (1, len(kinds) - 1)
        if chosen and named and name != sample.names[column]:
            yield of_kinds(name, chosen, kinds), len(kinds) * np.log(2)
    for j, name in enumerate(sample.names):
        known = np.isfinite(sample.values[:, j]) & (votes != 0)
        values, back = np.unique(sample.values[known, j], return_inverse=True)
        if j != column and len(values) > 1:
            below = np.cumsum(np.bincount(back, votes[known]))
            leads = np.array([below[:-1], below[-1] - below[:-1]])
            side, i = np.unravel_index(leads.argmax(), leads.shape)
            yield threshold(name, values[i], values[i + 1])[side], np.log(2 * len(values))
