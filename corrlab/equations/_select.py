"""Step 3: the simplest set of rules that says each relation once, solved as a person would."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from corrlab._input.types import Bools
from corrlab.equations._numbers import length
from corrlab.equations._rule import Rule
from corrlab.equations._sample import MOST_KINDS, Sample
from corrlab.equations._solve import awkwardness, ways
from corrlab.equations._verify import GENERAL, Verified

# In the units of a formula's length, in which a column counts 1.
_ALL_ROWS_FAIL = 20.0  # So one more column is worth a twentieth of the rows.
_DEFINED_TWICE = 0.8  # for solving a second rule for the same column
_NOT_ASKED_FOR = 100.0  # More than any formula's length, so that `solve_for` always wins.
_TIE = 0.2  # Awkwardness counts this much in choosing a relation, and fully in solving it.
_LEVEL = 0.8  # A column counts as constant if more than this share of the rows has one value.
_RAREST_CONSTANT = 0.1  # of the rows, for a rule that differs from a general one only in that
_SAME_ROWS = 0.98  # Two forms of one relation differ only in rows at the edge of the rounding.
#: A shorter form needs this share of the tightest one's evidence. With less, its rounder numbers
#: pass only because it is solved for a coarse column.
_AS_TIGHT = 0.5


class Relation(NamedTuple):
    """What some columns have to do with each other, on some rows."""

    columns: frozenset[str]
    branches: list[Bools]  # the rows of each of its rules
    known: Bools
    share: float
    #: For each column that it can be solved for: one rule, or one for each rate or constant.
    ways: dict[str, list[Rule]]

    @property
    def held(self) -> Bools:
        return np.asarray(np.any(self.branches, axis=0))

    def covers(self, rows: Bools) -> bool:
        """Whether it holds on most of those rows that have its columns."""
        return bool(self.held[rows].sum() > self.known[rows].sum() / 2)


def select(
    verified: Iterable[Verified], sample: Sample, asked: Collection[str]
) -> list[list[Rule]]:
    """For each relation, its rules. `asked` has the columns to solve for, if there is a choice."""
    relations = list(_relations(verified, sample))
    whole = [a for a in relations if not any(_is_special_case(a, b, sample) for b in relations)]
    queue = [
        (_cost(r, column, sample), i, column) for i, r in enumerate(whole) for column in r.ways
    ]
    heapq.heapify(queue)
    chosen: list[Relation] = []
    decided, defined, put_off = set(), set(), set()
    while queue:
        (is_partial, cost), i, column = heapq.heappop(queue)
        if i in decided:
            continue
        if column in defined and (i, column) not in put_off:
            # Of two relations that say the same, prefer the one that explains a new column.
            put_off.add((i, column))
            heapq.heappush(queue, ((is_partial, cost + _DEFINED_TWICE), i, column))
            continue
        decided.add(i)
        if _says_something_new(whole[i], chosen, sample):
            chosen.append(whole[i])
            defined.add(column)
    return _without_rival_rules(_solved(chosen, sample, asked), chosen)


def _cost(relation: Relation, column: str, sample: Sample) -> tuple[bool, float]:
    """General relations come first, and then the short ones."""
    rules = relation.ways[column]
    total = sum(length(rule.formula) for rule in rules) + _TIE * awkwardness(rules[0], sample)
    return relation.share < GENERAL, round(total + _ALL_ROWS_FAIL * (1 - relation.share), 6)


def _without_rival_rules(solved: list[list[Rule]], relations: list[Relation]) -> list[list[Rule]]:
    """A column may be the total of two sets of parts. From the same inputs, one rule is enough."""
    kept: list[tuple[list[Rule], Relation]] = []
    for rules, relation in zip(solved, relations, strict=True):
        rivals = [other for others, other in kept if others[0].column == rules[0].column]
        rivals = [other for other in rivals if other.covers(relation.held)]
        shares_an_input = any(len(other.columns & relation.columns) > 1 for other in rivals)
        if not (shares_an_input or (rivals and relation.share < GENERAL)):
            kept.append((rules, relation))
    return [rules for rules, _ in kept]


def _relations(verified: Iterable[Verified], sample: Sample) -> Iterator[Relation]:
    """One for each set of columns, with every way in which it was found or can be solved."""
    found: dict[frozenset[str], dict[str, list[Verified]]] = defaultdict(lambda: defaultdict(list))
    for each in verified:
        found[each.rule.columns][each.rule.column].append(each)
    for columns, by_column in sorted(found.items(), key=lambda item: sorted(item[0])):
        versions = sorted(map(_branches, by_column.values()), key=_merit, reverse=True)
        share = sum(branch.share for branch in versions[0])
        yield Relation(
            columns,
            [branch.held for branch in versions[0]],
            versions[0][0].known,
            min(share, 1.0),
            _best_ways(versions),
        )


def _best_ways(versions: list[list[Verified]]) -> dict[str, list[Rule]]:
    """The first version is the tightest. It shows which column was rounded, so its ways lead."""
    shares = [sum(branch.share for branch in branches) for branches in versions]
    nats = [sum(branch.nats for branch in branches) for branches in versions]
    best: dict[str, list[Rule]] = {}
    for branches, share, own_nats in zip(versions, shares, nats, strict=True):
        if share < _SAME_ROWS * shares[0]:
            continue
        for rules in _common_ways([branch.rule for branch in branches]):
            first = best.setdefault(rules[0].column, rules)
            is_shorter = length(rules[0].formula) < length(first[0].formula)
            if is_shorter and len(rules) == len(first) and own_nats >= _AS_TIGHT * nats[0]:
                best[rules[0].column] = rules
    return best


def _merit(branches: list[Verified]) -> tuple[bool, float]:
    is_general = sum(branch.share for branch in branches) >= GENERAL
    return is_general, round(sum(branch.nats for branch in branches) / len(branches) ** 0.5, 6)


def _branches(rules: list[Verified]) -> list[Verified]:
    """The best rule, and those that hold on other rows than it, such as a second rate of tax."""

    def cost(each: Verified) -> tuple[float, int, bool]:
        order = each.rule.formula.order
        total = length(each.rule.formula) + _ALL_ROWS_FAIL * (1 - each.share)
        return round(total, 6), -each.held.sum(), not (order and order.within)

    best, *others = sorted(rules, key=cost)
    branches, taken = [best], best.held
    for other in others:
        is_alike = other.rule.formula.order == best.rule.formula.order
        # Beside a general rule, a few rows that are off by the same amount are exceptions.
        has_same_slopes = other.rule.formula.terms == best.rule.formula.terms
        is_error = has_same_slopes and best.share >= GENERAL and other.share < _RAREST_CONSTANT
        if is_alike and not is_error and taken[other.held].mean() < 1 / 2:
            own = (other.held & ~taken).sum() / other.held.sum()
            branches.append(other._replace(share=other.share * own))
            taken = taken | other.held
    return branches


def _common_ways(rules: list[Rule]) -> Iterator[list[Rule]]:
    each = [{way.column: way for way in ways(rule)} for rule in rules]
    for column in each[0]:
        if all(column in own for own in each):
            yield [own[column] for own in each]


def _is_special_case(part: Relation, whole: Relation, sample: Sample) -> bool:
    """Whether `part` is a case of `whole`, as `total = net` is of `total = net + tax`."""
    if not part.columns < whole.columns:
        return False
    gained, lost = (whole.held & ~part.held).sum(), (part.held & ~whole.held).sum()
    has_more_rows = gained > max(lost, 1) and whole.share > part.share
    has_fewer_rules = len(whole.branches) < len(part.branches)
    if not (has_more_rows or has_fewer_rules) or lost > (1 - GENERAL) * part.held.sum():
        return False
    extra = whole.columns - part.columns
    return all(extra <= _level_columns(sample, rows, False) for rows in part.branches)


def _says_something_new(relation: Relation, chosen: list[Relation], sample: Sample) -> bool:
    """Whether it does not follow from the chosen ones, on most of its own rows."""
    rule, new = next(iter(relation.ways.values()))[0], 0
    is_partial = relation.share < GENERAL or len(relation.branches) > 1
    for rows in relation.branches:
        together = [other.columns for other in chosen if other.covers(rows)]
        if relation.share < 1 or is_partial:
            # `net = 2 price` follows where the quantity is always 2.
            level = _level_columns(sample, rows, is_partial) - relation.columns
            together = [columns - level for columns in together]
        if rule.formula.order:  # From row to row, a counter changes by a constant.
            counters = {sample.names[j] for j in np.flatnonzero(sample.is_regular & sample.many)}
            together = [columns - counters for columns in together]
        tied = tied_among(relation.columns, together)
        # Columns that are tied already can stand in for each other in many a close fit.
        is_suspect = is_partial or bool(rule.formula.numbers and rule.rounded)
        if not (tied == relation.columns or (tied and is_suspect)):
            new += rows.sum()
    return bool(new > relation.held.sum() / 2)


def _level_columns(sample: Sample, rows: Bools, is_partial: bool) -> set[str]:
    """The columns that have one value on nearly all these rows, or a few if `is_partial`."""
    values = np.sort(sample.values[rows], axis=0)
    is_level = ((values == values[len(values) // 2]) | np.isnan(values)).mean(axis=0) > _LEVEL
    if is_partial:
        is_level |= (np.diff(values, axis=0) > 0).sum(axis=0) < min(MOST_KINDS, len(values) / 4)
    return {sample.names[j] for j in np.flatnonzero(is_level)}


def tied_among(columns: frozenset[str], others: list[frozenset[str]]) -> frozenset[str]:
    """Those of the columns that the `others` already tie together.

    A relation with a column that no other has can take no part in that, since it only defines the
    column. Such relations are peeled off, until none is left.
    """
    while True:
        uses = Counter(name for each in (columns, *others) for name in each)
        tied = [each for each in others if all(uses[name] > 1 for name in each)]
        if len(tied) == len(others):
            return frozenset(name for name in columns if uses[name] > 1)
        others = tied


def _solved(relations: list[Relation], sample: Sample, asked: Collection[str]) -> list[list[Rule]]:
    """Give each relation a column of its own, so that all together are least awkward."""
    d = len(sample.names)
    costs = np.full((len(relations), d + len(relations)), np.inf)
    for i, relation in enumerate(relations):
        for column, rules in relation.ways.items():
            each = [length(rule.formula) + awkwardness(rule, sample) for rule in rules]
            costs[i, sample.index[column]] = np.mean(each)
            costs[i, sample.index[column]] += 0 if column in asked else _NOT_ASKED_FOR
        # Or it shares its best column with another rule, which is free if their rows differ.
        costs[i, d + i] = costs[i, :d].min() + (_DEFINED_TWICE if relation.share >= GENERAL else 0)
    columns = [
        j if j < d else costs[i, :d].argmin()
        for i, j in zip(*linear_sum_assignment(costs), strict=True)
    ]
    return [relation.ways[sample.names[j]] for relation, j in zip(relations, columns, strict=True)]
