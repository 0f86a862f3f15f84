"""What the exact rules leave of each column: groups with their own equations, or a trend."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np

from corrlab._input.types import Bools
from corrlab.equations._cells import Cells
from corrlab.equations._equation import Equation
from corrlab.equations._sample import Sample
from corrlab.equations._select import tied_among
from corrlab.equations._trends.accounts import FEWEST_ROWS, Account, best_account
from corrlab.equations._trends.equations import inexact_equations
from corrlab.equations._trends.interest import is_worth_showing, time_order
from corrlab.equations._trends.lines import PRICE, Target
from corrlab.equations._trends.starts import candidates

_MOST_SHOWN = 5  # columns with a trend, and as many with groups. Nobody reads more.
_LEAST_LEFT = 0.2  # of a column. If its exact rules leave less, those rows are their exceptions.

Progress = Callable[[Iterable[int], str, int], Iterable[int]]


class _Offer(NamedTuple):
    target: Target
    account: Account


def groups_and_trends(
    table: Cells, sample: Sample, exact: list[Equation], asked: Collection[str], progress: Progress
) -> list[Equation]:
    """Take the account that saves most, and so on. No column may follow from itself in the end."""
    order = nx.DiGraph((sample.index[n], sample.index[e.column]) for e in exact for n in e.inputs)
    order.add_nodes_from(range(len(sample.names)))
    ties = list({frozenset([e.column, *e.inputs]) for e in exact})
    taken = _rows_taken(exact, len(table.rows))
    nothing, times = np.zeros(len(table.rows), dtype=bool), time_order(sample)

    def offer(j: int) -> _Offer | None:
        left = ~taken.get(sample.names[j], nothing)[sample.rows]
        return _offer(sample, j, left, set(order) - {j} - nx.descendants(order, j))

    each = progress(range(len(sample.names)), "trends", len(sample.names))
    offers = {j: found for j in each if (found := offer(j))}
    chosen: list[tuple[Account, list[Equation]]] = []
    for j, (target, account) in _best_first(offers, sample, asked):
        if sum(other.is_trend == account.is_trend for other, _ in chosen) == _MOST_SHOWN:
            continue
        if account.terms & nx.descendants(order, j):
            if again := offer(j):
                offers[j] = again
            continue
        order.add_edges_from((term, j) for term in account.terms)
        if sample.names[j] in tied_among(
            frozenset(sample.names[i] for i in {j, *account.terms}), ties
        ):
            continue  # It only approximates what the exact rules say.
        equations = inexact_equations(table, target, account, taken.get(sample.names[j], nothing))
        if equations and is_worth_showing(equations, sample, times):
            chosen.append((account, equations))
    chosen.sort(key=lambda each: -each[0].saving)
    return [equation for _, equations in chosen for equation in equations]


def _rows_taken(exact: list[Equation], size: int) -> dict[str, Bools]:
    """For each column, the rows on which an exact rule gives it."""
    taken: dict[str, Bools] = {}
    for equation in exact:
        rows = taken.setdefault(equation.column, np.zeros(size, dtype=bool))
        rows |= equation.holds.to_numpy(bool, na_value=False)
    return taken


def _offer(sample: Sample, j: int, left: Bools, allowed: set[int]) -> _Offer | None:
    rows, surprise = np.flatnonzero(left & np.isfinite(sample.values[:, j])), sample.surprise[:, j]
    is_measured = sample.many[j] and j not in sample.ids and len(rows) > FEWEST_ROWS
    if not (is_measured and allowed) or surprise[rows].sum() < _LEAST_LEFT * surprise.sum():
        return None
    if not np.ptp(sample.values[rows, j]):
        return None
    target = Target(sample, j, rows, np.array(sorted(allowed)))
    account = best_account(target, candidates(target))
    if account and account.terms & sample.ids:
        return _offer(sample, j, left, allowed - sample.ids)  # It shows only the sorting.
    return _Offer(target, account) if account else None


def _best_first(
    offers: dict[int, _Offer], sample: Sample, asked: Collection[str]
) -> Iterator[tuple[int, _Offer]]:
    """Empties `offers`, to which the caller may add on the way."""
    while offers:
        # A regular column, as of doses, explains others. Of two that explain each other alike,
        # the later name is solved for.
        first_ones = [j for j in offers if not sample.is_regular[j]] or offers
        savings = {j: offers[j].account.saving for j in first_ones}
        target, account = offers[best := max(savings, key=savings.__getitem__)]
        enough = savings[best] - (PRICE * len(target.y) if account.is_trend else 0)
        j = max(
            offers, key=lambda j: (sample.names[j] in asked, savings.get(j, -np.inf) >= enough, j)
        )
        yield j, offers.pop(j)
