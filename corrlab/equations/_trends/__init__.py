"""What the exact rules leave of each column: groups with their own equations, or a trend.

`lines.py` fits mixtures of robust regressions, from the starts in `starts.py`, and `splits.py` fits
segmented ones. `soundness.py` says which may be reported, and `descriptions.py` takes the shortest.
`equations.py` applies it to every row, and `interest.py` says whether it is worth reading.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np

from corrlab._input.types import Bools, Ints
from corrlab.equations._cells import Cells
from corrlab.equations._equation import Equation
from corrlab.equations._sample import Sample
from corrlab.equations._select import tied_among
from corrlab.equations._trends.descriptions import Description, shortest_description
from corrlab.equations._trends.equations import inexact_equations
from corrlab.equations._trends.interest import is_worth_showing, time_order
from corrlab.equations._trends.lines import PENALTY, Target
from corrlab.equations._trends.soundness import FEWEST_ROWS
from corrlab.equations._trends.starts import candidates

_MOST_SHOWN = 5  # columns with a trend, and as many with groups. Nobody reads more.
_LEAST_LEFT = 0.2  # of a column. If its exact rules leave less, those rows are their exceptions.

Progress = Callable[[Iterable[int], str, int], Iterable[int]]


class _Described(NamedTuple):
    """A column with its shortest description."""

    target: Target
    description: Description


def groups_and_trends(
    table: Cells, sample: Sample, exact: list[Equation], asked: Collection[str], progress: Progress
) -> list[Equation]:
    """Take the description that saves most, and so on. No column may follow from itself."""
    order = nx.DiGraph((sample.index[n], sample.index[e.column]) for e in exact for n in e.inputs)
    order.add_nodes_from(range(len(sample.names)))
    taken = _rows_taken(exact, len(table.rows))
    nothing, times = np.zeros(len(table.rows), dtype=bool), time_order(sample)

    def describe(j: int) -> _Described | None:
        left = ~taken.get(sample.names[j], nothing)[sample.rows]
        return _describe(sample, j, left, set(order) - {j} - nx.descendants(order, j))

    each = progress(range(len(sample.names)), "trends", len(sample.names))
    waiting = {j: found for j in each if (found := describe(j))}
    chosen: list[tuple[Description, list[Equation]]] = []
    for j, (target, description) in _best_first(waiting, sample, asked):
        if sum(other.is_trend == description.is_trend for other, _ in chosen) == _MOST_SHOWN:
            continue
        if description.terms & nx.descendants(order, j):  # A term now follows from this column.
            if again := describe(j):
                waiting[j] = again
            continue
        order.add_edges_from((term, j) for term in description.terms)
        columns = frozenset(sample.names[i] for i in {j, *description.terms})
        if sample.names[j] in tied_among(columns, _ties(exact, sample.rows[target.rows])):
            continue  # It only approximates what the exact rules say.
        exact_rows = taken.get(sample.names[j], nothing)
        equations = inexact_equations(table, target, description, exact_rows)
        if equations and is_worth_showing(equations, sample, times):
            chosen.append((description, equations))
    chosen.sort(key=lambda each: -each[0].saving)
    return [equation for _, equations in chosen for equation in equations]


def _ties(exact: list[Equation], rows: Ints) -> list[frozenset[str]]:
    """The columns of each exact rule that holds on any of these rows."""
    held = [e for e in exact if e.holds.to_numpy(bool, na_value=False)[rows].any()]
    return list({frozenset([e.column, *e.inputs]) for e in held})


def _rows_taken(exact: list[Equation], size: int) -> dict[str, Bools]:
    """For each column, the rows on which an exact rule gives it."""
    taken: dict[str, Bools] = {}
    for equation in exact:
        rows = taken.setdefault(equation.column, np.zeros(size, dtype=bool))
        rows |= equation.holds.to_numpy(bool, na_value=False)
    return taken


def _describe(sample: Sample, j: int, left: Bools, allowed: set[int]) -> _Described | None:
    """Column `j` on the rows that are `left`, by the `allowed` columns."""
    rows, surprise = np.flatnonzero(left & np.isfinite(sample.values[:, j])), sample.surprise[:, j]
    is_measured = sample.many[j] and j not in sample.ids and len(rows) > FEWEST_ROWS
    if not (is_measured and allowed) or surprise[rows].sum() < _LEAST_LEFT * surprise.sum():
        return None
    if not np.ptp(sample.values[rows, j]):
        return None
    target = Target(sample, j, rows, np.array(sorted(allowed)))
    description = shortest_description(target, candidates(target))
    # A trend in an id shows only how the rows are sorted. Sorting makes no tight lines, though.
    if description and description.is_trend and description.terms & sample.ids:
        return _describe(sample, j, left, allowed - sample.ids)
    return _Described(target, description) if description else None


def _best_first(
    waiting: dict[int, _Described], sample: Sample, asked: Collection[str]
) -> Iterator[tuple[int, _Described]]:
    """Empties `waiting`, to which the caller may add on the way."""
    while waiting:
        # An evenly spaced column, such as a dose, was set and not measured, so it comes last. Of
        # two columns that explain each other about as well, the later name is solved for.
        first_ones = [j for j in waiting if not sample.is_regular[j]] or waiting
        savings = {j: waiting[j].description.saving for j in first_ones}
        target, description = waiting[best := max(savings, key=savings.__getitem__)]
        enough = savings[best] - (PENALTY * len(target.y) if description.is_trend else 0)
        j = max(
            waiting, key=lambda j: (sample.names[j] in asked, savings.get(j, -np.inf) >= enough, j)
        )
        yield j, waiting.pop(j)
