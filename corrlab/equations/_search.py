"""The whole search: exact rules for every column, then inexact accounts of what they leave."""

from itertools import permutations
from typing import NamedTuple

import networkx as nx
import numpy as np

from corrlab._input.types import Bools
from corrlab.equations._columns import Sample
from corrlab.equations._constants import FEW, HANDFUL, MOST, PLAIN
from corrlab.equations._exact import Pool, Relation
from corrlab.equations._inexact import Account, best_account
from corrlab.equations._lines import Target
from corrlab.equations._proposals import candidates
from corrlab.equations._rules import Rule


class Found(NamedTuple):
    families: list[list[Rule]]  # the rules that share out one column's rows
    accounts: list[tuple[Target, Account]]


def search(sample: Sample, liked: list[int]) -> Found:
    """`liked` has the columns to solve for, where there is a choice."""
    pool, every = Pool(sample, liked), set(range(len(sample.names)))
    everyone = np.ones(len(sample.values), dtype=bool)
    first = {j: _explain(pool, j, everyone, every - {j}) for j in sorted(every)}
    for _ in range(HANDFUL):
        chosen, order = pool.choose()
        count, left = len(pool.relations), dict.fromkeys(every, everyone)
        families: dict[int, list[tuple[Rule, Relation]]] = {}
        for rule, relation in chosen:
            families.setdefault(rule.columns[-1], []).append((rule, relation))
            left[rule.columns[-1]] = left[rule.columns[-1]] & ~relation.held
        for (_, copy), (_, other) in permutations(chosen, 2):
            if len(copy.columns) == 2 and other.ways[0].columns[-1] in copy.columns:
                for j in copy.columns:  # A copy of a column that has a rule needs no trend.
                    left[j] = left[j] & ~(copy.held & other.held)
        accounts = _accounts(pool, order, left, first, {j for r, _ in chosen for j in r.columns})
        if len(pool.relations) == count:  # Otherwise a narrower search has met a new exact rule.
            break
    # The order may have forced a rule onto an awkward column. Alone, it can be shown at its best.
    shown = [
        [family[0][1].ways[0]]
        if len(family) == 1 and family[0][1].share > MOST
        else [r for r, _ in family]
        for family in families.values()
    ]
    return Found(shown, accounts)


def _explain(
    pool: Pool, column: int, rows: Bools, allowed: set[int]
) -> tuple[Target, Account] | None:
    """Give the pool the column's exact rules. Returns an account of the rows that they leave."""
    sample = pool.sample
    left = np.flatnonzero(rows & np.isfinite(sample.values[:, column]))
    while allowed and len(left) > HANDFUL and np.ptp(sample.values[left, column]) > 0:
        target = Target(sample, column, left, np.array(sorted(allowed)))
        fits = candidates(target)
        if not (held := pool.add_lines(target, fits)).any():
            surprise = sample.surprise[:, column]
            exceptions = surprise[left].sum() < (1 - MOST) * surprise.sum()
            if exceptions or len(left) <= FEW or column in sample.ids:
                return None
            account = best_account(target, fits)
            if account and account.is_trend and account.terms & sample.ids:
                return _explain(
                    pool, column, rows, allowed - sample.ids
                )  # It shows only the sorting.
            return account and (target, account)
        left = left[~held]
    return None


def _accounts(
    pool: Pool,
    order: nx.DiGraph,
    left: dict[int, Bools],
    first: dict[int, tuple[Target, Account] | None],
    in_rules: set[int],
) -> list[tuple[Target, Account]]:
    """Take the account that saves most, and so on. No column may follow from itself in the end."""
    surprise = pool.sample.surprise
    taken: list[tuple[Target, Account]] = []

    def again(j: int) -> tuple[Target, Account] | None:
        return _explain(pool, j, left[j], set(left) - {j} - nx.descendants(order, j))

    due = [j for j in left if surprise[left[j], j].sum() >= (1 - MOST) * surprise[:, j].sum()]
    offers = {j: offer for j in due if (offer := again(j) if j in in_rules else first[j])}
    while offers:
        # A column that was set explains others. Of two that explain each other alike, the later
        # name is solved for.
        first_ones = [j for j in offers if not pool.sample.set[j]] or offers
        savings = {j: offers[j][1].saving for j in first_ones}
        j = max(savings, key=savings.__getitem__)
        enough = savings[j] - PLAIN * len(offers[j][0].y) * offers[j][1].is_trend
        j = max(offers, key=lambda j: (j in pool.liked, savings.get(j, -np.inf) >= enough, j))
        target, account = offers.pop(j)
        if sum(other.is_trend == account.is_trend for _, other in taken) == HANDFUL:
            continue
        if not account.terms & nx.descendants(order, j):
            order.add_edges_from((term, j) for term in account.terms)
            taken.append((target, account))
        elif offer := again(j):
            offers[j] = offer
    return taken
