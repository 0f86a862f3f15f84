"""From all the exact rules that were seen, the simplest set that says each relation once."""

from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np

from corrlab._input.types import Bools, Ints
from corrlab.equations._columns import Sample
from corrlab.equations._constants import ERRORS, FINEST, HANDFUL, MOST, PLAIN, STAND_OUT
from corrlab.equations._lines import Fit, Target
from corrlab.equations._rules import Rule, exact_rules


@dataclass(frozen=True, eq=False)
class Relation:
    """One exact rule solved for each of its columns, first as a person would solve it."""

    ways: list[Rule]
    held: Bools
    share: float  # of the rows that have its columns
    cost: float

    @property
    def columns(self) -> set[int]:
        return set(self.ways[0].columns)


class Pool:
    """The exact relations that any search has met."""

    def __init__(self, sample: Sample, liked: list[int]) -> None:
        self.sample, self.liked = sample, liked
        self.relations: list[Relation] = []
        self._tried: set[tuple[object, ...]] = set()

    def add_lines(self, target: Target, fits: list[Fit]) -> Bools:
        """Take the lines that are exact. Returns the rows of `target` that they hold on."""
        held = np.zeros(len(self.sample.values), dtype=bool)
        tried = set()
        for line in (line for fit in fits for line in fit.lines):
            y, A, known = target.design(line)
            errors = np.abs(y - A @ line.weights)
            near = known & (errors < ERRORS * line.scale)
            key = (line.form, line.terms, near.tobytes())
            if (
                key not in tried
                and near.any()
                and STAND_OUT * np.median(errors[near]) < y[near].std()
            ):
                tried.add(key)
                columns = (*line.terms, target.column)
                for relation in self._add(line.form, columns, target.rows[near]):
                    held |= relation.held * (target.column in relation.columns)
        return held[target.rows]

    def _add(self, form: str, columns: tuple[int, ...], rows: Ints) -> list[Relation]:
        def same(columns: tuple[int, ...], rows: Ints | Bools) -> list[Relation]:
            alike = (r for r in self.relations if r.ways[0].formula.form == form)
            return [
                r
                for r in alike
                if r.columns == set(columns) and r.held[rows].mean() > 1 - PLAIN / 2
            ]

        found = same(columns, rows)
        for rule in [] if found else exact_rules(self.sample, form, columns, rows):
            held = rule.held(self.sample)
            if held.any() and not same(rule.columns, held):
                self.relations.append(self._solved_every_way(rule, held))
            found += same(rule.columns, held) if held.any() else []
        return found

    def _solved_every_way(self, rule: Rule, held: Bools) -> Relation:
        sample, form, ways = self.sample, rule.formula.form, [rule]
        for j in rule.columns[:-1] if form != "log" else ():
            columns = (*sorted(set(rule.columns) - {j}), j)
            for way in exact_rules(sample, form, columns, np.flatnonzero(held)):
                own = way.held(sample)
                if way.columns == columns and (own != held).sum() <= PLAIN * held.sum():
                    ways.append(way)

        signed = (sample.values[held] < 0).mean(axis=0) > 1 - MOST  # Such a column is a difference.

        def awkwardness(way: Rule) -> tuple[float, ...]:
            """A person solves for the column that was computed last, and prefers sums."""
            errors, parts = (array[held] for array in way.on(sample))
            fill = np.mean(np.nan_to_num(np.abs(errors) / (parts.sum(axis=1) + 1e-300)))
            return (
                way.columns[-1] not in self.liked,
                any(way.rounded[:-1]),
                way.rounded[-1] and not any(way.rounded[:-1]) and ERRORS * fill < 1,
                not -np.log10(FINEST) < sample.roundings[way.columns[-1]].digits < np.inf,
                signed[list(way.columns[:-1])].any() and not signed[way.columns[-1]],
                sum(weight < 0 for weight in way.formula.weights),
                round(way.cost(sample) + (way.formula.constant < 0) * PLAIN, 6),
                -round(sample.surprise[held, way.columns[-1]].mean(), 1),
                -way.columns[-1],
            )

        ways.sort(key=awkwardness)
        held, known = ways[0].held(sample), np.isfinite(ways[0].on(sample)[0])
        return Relation(ways, held, held.sum() / known.sum(), min(way.cost(sample) for way in ways))

    def choose(self) -> tuple[list[tuple[Rule, Relation]], nx.DiGraph]:
        """The rules, and which column follows from which. Shorter ones are sought on the way."""
        chosen, order = self._greedy()
        for _ in range(HANDFUL):
            before = [relation for _, relation in chosen]
            for a, b in combinations(before, 2):
                self._add_shorter(a, b)
            chosen, order = self._greedy()
            if [relation for _, relation in chosen] == before:
                break
        return chosen, order

    def _add_shorter(self, a: Relation, b: Relation) -> None:
        """Cancel a column that both have, if that leaves fewer than the longer one has."""
        form, rows = a.ways[0].formula.form, np.flatnonzero(a.held & b.held)
        if form != b.ways[0].formula.form or form == "log" or not len(rows):
            return
        first, second = np.zeros((2, len(self.sample.names)))
        for vector, rule in ((first, a.ways[0]), (second, b.ways[0])):
            vector[list(rule.columns)] = [*rule.formula.weights, -1]
        for j in a.columns & b.columns:
            left = np.flatnonzero(~np.isclose(first / first[j], second / second[j], 1e-6, 0))
            key = (form, *left.tolist(), len(rows))
            if 1 < len(left) <= max(len(a.columns), len(b.columns)) and key not in self._tried:
                self._tried.add(key)
                any(
                    self._add(form, tuple(np.roll(left, i).tolist()), rows)
                    for i in range(len(left))
                )

    def _greedy(self) -> tuple[list[tuple[Rule, Relation]], nx.DiGraph]:
        """Of the relations that hold on about the most rows, take the cheapest, and so on."""

        def is_part(a: Relation, b: Relation) -> bool:
            """As `total = net` is of `total = net + tax`, where there is no tax."""
            more = (b.held & ~a.held).sum() > max(len(b.columns), (a.held & ~b.held).sum())
            if not (a.columns < b.columns and more and b.held[a.held].mean() > MOST):
                return False
            extra = self.sample.values[a.held & b.held][:, list(b.columns - a.columns)]
            return bool((extra == np.median(extra, axis=0)).all(axis=1).mean() > MOST)

        left = [a for a in self.relations if not any(is_part(a, b) for b in self.relations)]
        chosen, order = [], nx.DiGraph()
        order.add_nodes_from(range(len(self.sample.names)))
        surprise = self.sample.surprise.copy()
        while left:
            enough = (1 - PLAIN) * max(relation.share for relation in left)
            best = min(
                left,
                key=lambda r: (r.share < enough, round(r.cost, 6), -r.share, sorted(r.columns)),
            )
            left.remove(best)
            for way in best.ways:
                *terms, j = way.columns
                new = surprise[best.held, j].sum() > self.sample.surprise[best.held, j].sum() / 2
                if new and not nx.descendants(order, j) & set(terms):
                    surprise[best.held, j] = 0
                    order.add_edges_from((term, j) for term in terms)
                    chosen.append((way, best))
                    break
        return chosen, order
